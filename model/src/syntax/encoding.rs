//! Parses the variables of an `encoding`.

use super::ast::{Domain, Expr, Name, Peer, Place, Timer, Variable};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::Role;
use crate::logic::MAX_VALUE;
use crate::timed::TIMER_VALUES;

const INTEGERS: [&str; 6] = ["int", "unsigned int", "long", "unsigned long", "long long", "unsigned long long"];

impl Parser<'_> {
    pub(super) fn variables(&mut self) -> Parsed<Vec<Variable>> {
        let mut heading = None;
        self.items(|parser| {
            let (owner, kind) = match heading.take() {
                Some(same) if !matches!(parser.peek_at(1).0, Token::DoubleColon | Token::Colon) => same,
                _ => parser.heading()?,
            };
            heading = Some((owner.clone(), kind.clone()));
            parser.variable(owner, kind)
        })
    }

    /// `Kind ::` or `x : Kind ::`
    fn heading(&mut self) -> Parsed<(Option<Name>, Name)> {
        let owner = (self.peek_at(1).0 == Token::Colon).then(|| self.name("a name for the element")).transpose()?;
        self.take(Token::Colon);
        let kind = self.name("a kind of element, such as `Route`")?;
        self.expect(Token::DoubleColon, "`::`").map(|()| (owner, kind))
    }

    /// `NAME(x in set) where condition -> [ROLE, VALUES] to x initially value`
    fn variable(&mut self, owner: Option<Name>, kind: Name) -> Parsed<Variable> {
        let (name, mut indices) = (self.name("a variable's name")?, Vec::new());
        if self.take(Token::Open) {
            indices = self.list((Token::Close, ")"), |it| it.deepen().and_then(|()| it.name_and_range()))?;
            self.depth -= indices.len();
        }
        let filter = self.take_word("where").then(|| self.expression()).transpose()?;
        self.expect(Token::Arrow, "`->`")?;
        self.expect(Token::OpenSquare, "`[`")?;
        if self.peek_at(0).1 == "TIMER" {
            let place = self.advance().place;
            let (timer, initially) = (Some(self.timer(&name)?), self.optional_suffix("initially")?);
            let values = (0..).zip(TIMER_VALUES).map(|(value, text)| (value, Some(Name { text: text.into(), place })));
            let (role, values) = (Role::Local, values.collect());
            return Ok(Variable {
                kind,
                owner,
                name,
                indices,
                filter,
                role,
                values,
                initial: 0,
                initially,
                peer: None,
                timer,
            });
        }
        let roles = [("INPUT", Role::Input), ("OUTPUT", Role::Output), ("LOCAL", Role::Local)];
        let Some((_, role)) = roles.into_iter().find(|(word, _)| self.take_word(word)) else {
            return self.expected("`INPUT`, `OUTPUT` or `LOCAL`, or `TIMER`");
        };
        self.expect(Token::Comma, "`,`")?;
        let (values, initial) = if self.take(Token::OpenCurly) { self.named_values() } else { self.range() }?;
        self.expect(Token::CloseSquare, "`]`")?;
        let peer = match self.optional_suffix("from")? {
            Some(sender) => Some(Peer::From(sender)),
            None => self.optional_suffix("to")?.map(Peer::To),
        };
        let initially = self.optional_suffix("initially")?;
        Ok(Variable { kind, owner, name, indices, filter, role, values, initial, initially, peer, timer: None })
    }

    /// `, duration] while condition outlasts x.A outlasts y.B`
    fn timer(&mut self, name: &Name) -> Parsed<Timer> {
        if !self.take(Token::Comma) || self.peek() == Token::CloseSquare {
            let error = name.place.error(format!("timer {} has no duration", name.text));
            return Err(error.help("write it as in `[TIMER, 120s]`, or name a parameter"));
        }
        let duration = self.expression()?;
        self.expect(Token::CloseSquare, "`]`")?;
        self.expect_word("while")?;
        let (condition, mut outlasts) = (self.expression()?, Vec::new());
        while self.take_word("outlasts") {
            outlasts.push(self.expression()?);
        }
        Ok(Timer { duration, condition, outlasts })
    }

    /// Parses `word expression` if `word` comes next. A `word` before `->` is the name of the next variable, and is
    /// left.
    fn optional_suffix(&mut self, word: &str) -> Parsed<Option<Expr>> {
        (self.peek_at(1).0 != Token::Arrow && self.take_word(word)).then(|| self.expression()).transpose()
    }

    fn value(&mut self) -> Parsed<u8> {
        let (place, number) = (self.place(), self.number()?);
        in_range(place, number)
    }

    /// `"unsigned int", initial, low, high`
    fn range(&mut self) -> Parsed<(Domain, u8)> {
        let Name { text, place } = self.text("named values in `{ }`, or a type in quotes")?;
        if !INTEGERS.contains(&text.as_str()) {
            let message = format!("the type \"{text}\" has no stated meaning in IDL, so Tappet does not take it");
            return Err(place.error(message).help("use \"unsigned int\", or named values in `{ }`"));
        }
        let start = self.place();
        let mut value = || self.expect(Token::Comma, "`,`").and_then(|()| self.value());
        let (initial, low, high) = (value()?, value()?, value()?);
        if !(low..=high).contains(&initial) {
            let message = format!("the initial value {initial} is out of the range {low} to {high}");
            return Err(self.since(start).error(message).help("the order is initial value, lowest, highest"));
        }
        Ok(((low..=high).map(|value| (value, None)).collect(), initial))
    }

    /// `{a, b, c = 5}`. The first is the initial value.
    pub(super) fn named_values(&mut self) -> Parsed<(Domain, u8)> {
        let (start, mut next, mut taken) = (self.place(), 0, Vec::new());
        let values = self.list((Token::CloseCurly, "}"), |parser| {
            let name = parser.name("a value's name")?;
            let value = if parser.take(Token::Equal) { parser.value() } else { in_range(name.place, next) }?;
            if taken.contains(&value) {
                return Err(name.place.error(format!("the value {value} already has a name")));
            }
            taken.push(value);
            next = i64::from(value) + 1;
            Ok((value, Some(name)))
        })?;
        let initial = values.first().ok_or_else(|| start.error("a variable needs at least one value"))?.0;
        Ok((values, initial))
    }
}

fn in_range(place: Place, number: i64) -> Parsed<u8> {
    let value = u8::try_from(number).ok().filter(|&value| value <= MAX_VALUE);
    value.ok_or_else(|| place.error(format!("{number} is out of range: a variable's values go from 0 to {MAX_VALUE}")))
}
