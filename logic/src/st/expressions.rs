//! Parses expressions.

use super::ast::{Argument, Expression, Kind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

/// The binary operators, from those that bind least to those that bind most.
const PRECEDENCE: [&[&str]; 7] =
    [&["OR"], &["XOR"], &["AND", "&"], &["=", "<>"], &["<", ">", "<=", ">="], &["+", "-"], &["*", "/", "MOD"]];

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expression> {
        self.nested(1, |it| it.chain(0))
    }

    fn chain(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = PRECEDENCE.get(level) else { return self.unary() };
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some(&operator) = operators.iter().find(|it| self.take(it)) {
            rest.push((operator, self.chain(level + 1)?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Expression { span: self.since(first.span.start), kind: Kind::Chain(Box::new(first), rest) })
    }

    fn unary(&mut self) -> Parsed<Expression> {
        let start = self.span().start;
        let kind = match self.ahead(0).clone() {
            Token::Integer(value) => self.literal(Kind::Integer(value)),
            Token::Time(value) => self.literal(Kind::Time(value)),
            _ if self.take("TRUE") => Kind::Bool(true),
            _ if self.take("FALSE") => Kind::Bool(false),
            _ if self.take("NOT") => Kind::Not(Box::new(self.nested(1, Self::unary)?)),
            _ if self.take("-") => Kind::Minus(Box::new(self.nested(1, Self::unary)?)),
            _ if self.take("+") => self.nested(1, Self::unary)?.kind,
            _ if self.take("(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                inner.kind
            }
            _ if !self.is_at_name() => return Err(self.unexpected("a value")),
            _ if self.is_ahead(1, "(") => Kind::Call(self.name()?, self.arguments()?),
            _ if self.is_ahead(1, "#") => {
                let data_type = self.name()?;
                self.advance();
                Kind::Typed(data_type, Box::new(self.nested(1, Self::unary)?))
            }
            _ => return self.variable(),
        };
        Ok(Expression { kind, span: self.since(start) })
    }

    fn literal(&mut self, kind: Kind) -> Kind {
        self.advance();
        kind
    }

    /// A name, with any members and indices after it.
    pub fn variable(&mut self) -> Parsed<Expression> {
        let name = self.name()?;
        self.selections(Expression { span: name.span.clone(), kind: Kind::Name(name) }, false)
    }

    fn selections(&mut self, whole: Expression, is_in_brackets: bool) -> Parsed<Expression> {
        let start = whole.span.start;
        let (kind, is_in_brackets) = if is_in_brackets || self.take("[") {
            let (index, has_more) = (self.expression()?, self.take(","));
            if !has_more {
                self.expect("]")?;
            }
            (Kind::Index(Box::new([whole, index])), has_more)
        } else if !self.take(".") {
            return Ok(whole);
        } else if let Token::Integer(_) | Token::Address(_) = self.ahead(0) {
            return Err(self.error("access to one bit of a number is not supported"));
        } else {
            (Kind::Member(Box::new(whole), self.name()?), false)
        };
        let part = Expression { kind, span: self.since(start) };
        self.nested(1, |it| it.selections(part, is_in_brackets))
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        self.expect("(")?;
        let arguments = if self.is_at(")") { Vec::new() } else { self.list(Self::argument)? };
        self.expect(")").map(|()| arguments)
    }

    fn argument(&mut self) -> Parsed<Argument> {
        let (is_output, mut name) = (self.is_ahead(1, "=>"), None);
        if is_output || self.is_ahead(1, ":=") {
            name = Some(self.name()?);
            self.advance();
        }
        Ok(Argument { name, is_output, value: self.expression()? })
    }
}
