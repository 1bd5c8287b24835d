//! Parses procedures and tests.

use super::ast::{Binder, Call, Draw, Name, Procedure, Statement, StatementKind, Test};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::procedure::{Period, Since};

impl Parser<'_> {
    /// `name(a, b) "text" statements`
    pub(super) fn procedure(&mut self) -> Parsed<Procedure> {
        let mut text = None;
        let definition = self.definition(|parser| {
            text = (parser.peek() == Token::Text).then(|| parser.text("text")).transpose()?;
            parser.statements()
        })?;
        Ok(Procedure { text, definition })
    }

    /// `"name" (binders) where condition statements`
    pub(super) fn test(&mut self) -> Parsed<Test> {
        let (name, binders) = (self.text("the test's name in quotes")?, self.listed_binders()?);
        Ok(Test { name, binders, filter: self.after("where")?, body: self.statements()? })
    }

    /// `name(a, b) for (binders) where condition when condition weight number`
    pub(super) fn draw(&mut self) -> Parsed<Draw> {
        let call = self.procedure_call()?;
        let binders = if self.take_word("for") { self.listed_binders()? } else { Vec::new() };
        let (filter, guard) = (self.after("where")?, self.after("when")?);
        self.expect_word("weight")?;
        Ok(Draw { weight: self.expression()?, binders, filter, guard, call })
    }

    fn listed_binders(&mut self) -> Parsed<Vec<Binder>> {
        if !self.take(Token::Open) {
            return Ok(Vec::new());
        }
        let binders = self.list((Token::Close, ")"), |it| it.deepen().and_then(|()| it.name_and_range()))?;
        self.depth -= binders.len();
        Ok(binders)
    }

    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.at_boundary() && !["else", "checks"].contains(&self.peek_at(0).1) {
            statements.push((self.place(), self.nested(Self::statement)?));
        }
        Ok(statements)
    }

    /// Statements, and the `end` after them.
    fn block(&mut self) -> Parsed<Vec<Statement>> {
        let statements = self.statements()?;
        self.expect_word("end").map(|()| statements)
    }

    fn statement(&mut self) -> Parsed<StatementKind> {
        if self.peek() != Token::Word {
            return self.expected("a statement, such as `do`, `wait` or a call of a procedure");
        }
        let word = self.advance();
        Ok(match word.text.as_str() {
            "do" | "try" => StatementKind::Event { rule: self.rule()?, is_optional: word.text == "try" },
            "delay" => StatementKind::Delay(self.rule()?),
            "resume" => StatementKind::Resume(self.rule()?),
            "wait" | "settle" => {
                let time = self.expression()?;
                let from = match word.text.as_str() {
                    "settle" => Since::LastAnswer,
                    _ if self.take_word("on") => self.expect_word("stopwatch").map(|()| Since::Stopwatch)?,
                    _ => Since::Now,
                };
                StatementKind::Wait { time, from, until: self.after("until")? }
            }
            "need" => StatementKind::Need(self.expression()?),
            "expect" => self.expectation()?,
            "give_up" => StatementKind::GiveUp { why: self.text("the reason in quotes")?, after: self.after("after")? },
            "reset" => StatementKind::Reset,
            "stopwatch" => StatementKind::Stopwatch,
            "measure" => {
                let what = self.text("what is measured, in quotes")?;
                self.expect_word("specified")?;
                StatementKind::Measure { what, specified: self.expression()? }
            }
            "repeat" => {
                let times = self.expression()?;
                self.expect_word("until")?;
                let until = self.expression()?;
                self.expect(Token::SuchThat, "`:-`")?;
                StatementKind::Repeat { times, until, body: self.block()? }
            }
            "for" => {
                let (binder, filter) = (self.name_and_range()?, self.after("where")?);
                self.expect(Token::SuchThat, "`:-`")?;
                StatementKind::For(binder, filter, self.block()?)
            }
            "if" => {
                let condition = self.expression()?;
                self.expect_word("then")?;
                let then = self.statements()?;
                self.take_word("else");
                StatementKind::If(condition, then, self.block()?)
            }
            "covers" => StatementKind::Covers {
                principle: self.instance()?,
                situation: self.text("the situation in quotes")?,
                premise: self.after("when")?,
                relies_on: self.take_word("relies_on").then(|| self.instance()).transpose()?,
            },
            _ if self.peek() == Token::Open => StatementKind::Call(self.call(word)?),
            other => {
                let error = word.place.error(format!("`{other}` is not a statement"));
                return Err(error.help("a call of a procedure has parentheses, even with no arguments"));
            }
        })
    }

    /// `unchanged condition within time expected "text" observed "text"`
    fn expectation(&mut self) -> Parsed<StatementKind> {
        let (is_relative, condition) = (self.take_word("unchanged"), self.expression()?);
        let period = if let Some(time) = self.after("within")? {
            Period::Within(time)
        } else if let Some(time) = self.after("for")? {
            Period::For(time)
        } else if self.take_word("throughout") {
            Period::Throughout
        } else {
            Period::Now
        };
        self.expect_word("expected")?;
        let expected = self.text("what a device should do, in quotes")?;
        self.expect_word("observed")?;
        let wording = [expected, self.text("what one that fails this does, in quotes")?];
        Ok(StatementKind::Expect { condition, is_relative, period, wording })
    }

    pub(super) fn procedure_call(&mut self) -> Parsed<Call> {
        let name = self.name("a procedure's name")?;
        self.call(name)
    }

    fn rule(&mut self) -> Parsed<Call> {
        let name = self.name("a rule's label")?;
        self.call(name)
    }

    /// `"ID.label"(a, b)`
    fn instance(&mut self) -> Parsed<Call> {
        let name = self.text("a principle's id in quotes")?;
        self.call(name)
    }

    fn call(&mut self, name: Name) -> Parsed<Call> {
        Ok(Call { name, arguments: if self.take(Token::Open) { self.arguments()? } else { Vec::new() } })
    }
}
