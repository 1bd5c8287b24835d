//! Parses statements.

use super::ast::{Label, Statement, StatementKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    /// Up to the first token that starts none.
    pub fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut all = Vec::new();
        loop {
            while self.take(";") {}
            let start = self.span().start;
            let kind = if self.take("IF") {
                self.nested(1, Self::if_statement)?
            } else if self.take("CASE") {
                self.nested(1, Self::case_statement)?
            } else if self.take("FOR") {
                self.nested(1, Self::for_statement)?
            } else if self.take("RETURN") {
                StatementKind::Return
            } else if self.take("EXIT") {
                StatementKind::Exit
            } else if self.is_at_name() && !self.is_at_label() {
                self.assignment_or_call()?
            } else {
                return Ok(all);
            };
            all.push(Statement { kind, span: self.since(start) });
        }
    }

    fn assignment_or_call(&mut self) -> Parsed<StatementKind> {
        let target = self.variable()?;
        let kind = if self.is_at("(") {
            StatementKind::Call(target, self.arguments()?)
        } else {
            self.expect(":=")?;
            StatementKind::Assign(target, self.expression()?)
        };
        self.expect(";").map(|()| kind)
    }

    fn if_statement(&mut self) -> Parsed<StatementKind> {
        let mut arms = Vec::new();
        while arms.is_empty() || self.take("ELSIF") {
            let condition = self.expression()?;
            self.expect("THEN")?;
            arms.push((condition, self.statements()?));
        }
        Ok(StatementKind::If(arms, self.otherwise("END_IF")?))
    }

    fn otherwise(&mut self, end: &str) -> Parsed<Vec<Statement>> {
        let otherwise = if self.take("ELSE") { self.statements()? } else { Vec::new() };
        self.expect(end).map(|()| otherwise)
    }

    fn case_statement(&mut self) -> Parsed<StatementKind> {
        let (selector, mut arms) = (self.expression()?, Vec::new());
        self.expect("OF")?;
        while self.is_at_label() {
            let labels = self.list(Self::label)?;
            self.expect(":")?;
            arms.push((labels, self.statements()?));
        }
        Ok(StatementKind::Case(selector, arms, self.otherwise("END_CASE")?))
    }

    fn label(&mut self) -> Parsed<Label> {
        Ok((self.expression()?, if self.take("..") { Some(self.expression()?) } else { None }))
    }

    /// Whether the labels of a `CASE` start here, and no statement.
    fn is_at_label(&self) -> bool {
        let after_name = if self.is_ahead(1, ".") { 3 } else { 1 };
        match self.ahead(0) {
            Token::Integer(_) | Token::Symbol("-" | "+") => true,
            _ => self.is_at_name() && [":", ",", "..", "#"].iter().any(|it| self.is_ahead(after_name, it)),
        }
    }

    fn for_statement(&mut self) -> Parsed<StatementKind> {
        let counter = self.name()?;
        self.expect(":=")?;
        let first = self.expression()?;
        self.expect("TO")?;
        let bounds = Box::new([first, self.expression()?]);
        let step = if self.take("BY") { Some(self.expression()?) } else { None };
        self.expect("DO")?;
        let body = self.statements()?;
        self.expect("END_FOR").map(|()| StatementKind::For { counter, bounds, step, body })
    }
}
