//! Parses expressions and temporal formulas.

use super::ast::{Arithmetic, Binder, Expr, Kind, Name, Operator, Order, Place, Quantifier, Temporal};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

/// Words that take one operand with no parentheses.
const PREFIXES: [&str; 6] = ["elems", "hd", "tl", "dom", "rng", "len"];

/// An infix operator and how tightly it binds: C's order, with `=>` below it and the set operators within it.
fn infix(token: Token) -> Option<(Operator, u8)> {
    Some(match token {
        Token::Implies => (Operator::Implies, 1),
        Token::Or => (Operator::Or, 2),
        Token::Xor => (Operator::Xor, 3),
        Token::And => (Operator::And, 4),
        Token::BitOr => (Operator::Arithmetic(Arithmetic::BitOr), 5),
        Token::BitXor => (Operator::Arithmetic(Arithmetic::BitXor), 6),
        Token::BitAnd => (Operator::Arithmetic(Arithmetic::BitAnd), 7),
        Token::Equal => (Operator::Equal, 8),
        Token::Unequal => (Operator::Unequal, 8),
        Token::Less => (Operator::Order(Order::Less), 9),
        Token::AtMost => (Operator::Order(Order::AtMost), 9),
        Token::Greater => (Operator::Order(Order::Greater), 9),
        Token::AtLeast => (Operator::Order(Order::AtLeast), 9),
        Token::Member | Token::In => (Operator::Member, 9),
        Token::NotMember => (Operator::NotMember, 9),
        Token::Union => (Operator::Union, 10),
        Token::Without => (Operator::Without, 10),
        Token::Intersection => (Operator::Intersection, 11),
        Token::ShiftLeft => (Operator::Arithmetic(Arithmetic::ShiftLeft), 12),
        Token::ShiftRight => (Operator::Arithmetic(Arithmetic::ShiftRight), 12),
        Token::Plus => (Operator::Arithmetic(Arithmetic::Add), 13),
        Token::Minus => (Operator::Arithmetic(Arithmetic::Subtract), 13),
        Token::Times => (Operator::Arithmetic(Arithmetic::Multiply), 14),
        Token::Divide => (Operator::Arithmetic(Arithmetic::Divide), 14),
        Token::Remainder => (Operator::Arithmetic(Arithmetic::Remainder), 14),
        _ => return None,
    })
}

/// What the word `in` does: in the value of a `let`, it ends the value.
#[derive(Clone, Copy, PartialEq)]
enum In {
    Tests,
    Ends,
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.conditional(In::Tests)
    }

    fn node(&self, start: Place, kind: Kind) -> Expr {
        Expr { kind: Box::new(kind), place: self.since(start) }
    }

    fn conditional(&mut self, word: In) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.place();
            let condition = parser.binary(0, word)?;
            if !parser.take(Token::Question) {
                return Ok(condition);
            }
            let then = parser.expression()?;
            parser.expect(Token::Colon, "`:`")?;
            let otherwise = parser.conditional(word)?;
            Ok(parser.node(start, Kind::If(condition, then, otherwise)))
        })
    }

    fn binary(&mut self, loosest: u8, word: In) -> Parsed<Expr> {
        let start = self.place();
        let mut negated = self.peek() == Token::Not;
        let mut left = self.unary()?;
        loop {
            let not_in = (self.peek(), self.peek_at(1).0) == (Token::Not, Token::In);
            let token = if not_in { Token::NotMember } else { self.peek() };
            let found = infix(token).filter(|&(_, level)| level >= loosest && (token, word) != (Token::In, In::Ends));
            let Some((operator, level)) = found else { return Ok(left) };
            if std::mem::take(&mut negated) && matches!(level, 8 | 9) {
                let error = left.place.error("it is unclear whether this negates the operand or the comparison");
                return Err(error.help("add parentheses: `not (a = b)` or `(not a) = b`"));
            }
            (0..=usize::from(not_in)).for_each(|_| drop(self.advance()));
            self.deepen()?;
            let right = self.nested(|it| it.binary(level + u8::from(operator != Operator::Implies), word))?;
            left = self.node(start, Kind::Binary(operator, left, right));
        }
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.place();
        if self.take(Token::Not) {
            let operand = self.nested(Self::unary)?;
            return Ok(self.node(start, Kind::Not(operand)));
        }
        if PREFIXES.contains(&self.peek_at(0).1) {
            let (name, operand) = (self.advance(), self.nested(Self::unary)?);
            return Ok(self.node(start, Kind::Call(name, vec![operand])));
        }
        self.nested(|parser| {
            let mut operand = parser.primary()?;
            loop {
                let kind = if parser.take(Token::Dot) {
                    let name = parser.name("a variable's name")?;
                    let is_indexed = parser.place().start == name.place.end && parser.take(Token::Open);
                    Kind::Field(operand, name, if is_indexed { parser.arguments()? } else { Vec::new() })
                } else if parser.take(Token::Prime) {
                    Kind::Primed(operand)
                } else if parser.place().start == operand.place.end && parser.take(Token::OpenSquare) {
                    let index = parser.expression()?;
                    let until = parser.take(Token::Colon).then(|| parser.expression()).transpose()?;
                    parser.expect(Token::CloseSquare, "`]`")?;
                    Kind::Index(operand, index, until)
                } else {
                    return Ok(operand);
                };
                parser.deepen()?;
                operand = parser.node(start, kind);
            }
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.place();
        let kind = match self.peek() {
            Token::Number => Kind::Number(self.number()?),
            Token::Text => Kind::Element(self.text("an id")?.text),
            Token::All => self.quantified(Quantifier::All)?,
            Token::Exists => self.quantified(Quantifier::Some)?,
            Token::ExistsOne => self.quantified(Quantifier::One)?,
            _ if self.take(Token::Open) => {
                let inner = self.expression()?;
                self.expect(Token::Close, "`)`")?;
                *inner.kind
            }
            _ if self.take(Token::OpenCurly) => Kind::Set(self.list((Token::CloseCurly, "}"), Self::expression)?),
            _ if self.take_word("let") => {
                let kind = self.bindings()?;
                self.expect_word("end")?;
                kind
            }
            _ if self.take_word("if") => self.if_then_else()?,
            _ if self.take_word("case") => self.case()?,
            _ => {
                let name = self.name("an expression")?;
                if self.take(Token::Open) { Kind::Call(name, self.arguments()?) } else { Kind::Name(name.text) }
            }
        };
        Ok(self.node(start, kind))
    }

    /// The arguments after an opening parenthesis.
    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.list((Token::Close, ")"), Self::expression)
    }

    /// `x : Kind :-` or `x in set :-`.
    pub fn binder(&mut self) -> Parsed<Binder> {
        let binder = self.name_and_range()?;
        self.expect(Token::SuchThat, "`:-`").map(|()| binder)
    }

    /// `x : Kind` or `x in set`.
    pub fn name_and_range(&mut self) -> Parsed<Binder> {
        let name = self.name("a name for the element")?;
        if ![Token::Colon, Token::In, Token::Member].into_iter().any(|token| self.take(token)) {
            return self.expected("`:` or `in`");
        }
        Ok(Binder { name, range: self.expression()? })
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<Kind> {
        self.advance();
        Ok(Kind::Quantified(quantifier, self.binder()?, self.expression()?))
    }

    fn bindings(&mut self) -> Parsed<Kind> {
        let name: Name = self.name("a name")?;
        self.expect(Token::Equal, "`=`")?;
        let value = self.conditional(In::Ends)?;
        let body = if self.take(Token::Comma) {
            let (start, rest) = (self.place(), self.nested(Self::bindings)?);
            self.node(start, rest)
        } else {
            self.expect(Token::In, "`in`")?;
            self.expression()?
        };
        Ok(Kind::Let(name, value, body))
    }

    fn if_then_else(&mut self) -> Parsed<Kind> {
        let mut part = |after: &str| self.expression().and_then(|part| self.expect_word(after).map(|()| part));
        Ok(Kind::If(part("then")?, part("else")?, part("end")?))
    }

    fn case(&mut self) -> Parsed<Kind> {
        let subject = self.expression()?;
        self.expect_word("of")?;
        let mut branches = Vec::new();
        loop {
            self.deepen()?;
            let pattern = if self.take_word("_") { None } else { Some(self.expression()?) };
            self.expect(Token::Arrow, "`->`")?;
            let last = pattern.is_none();
            branches.push((pattern, self.expression()?));
            if last || !self.take(Token::Comma) {
                self.expect_word("end")?;
                return Ok(Kind::Case(subject, branches));
            }
        }
    }

    /// A formula of linear temporal logic. From the loosest: `=>`, `or`, `and`, `U`, then the prefixes.
    pub fn temporal(&mut self) -> Parsed<Temporal> {
        self.temporal_from(0)
    }

    fn temporal_from(&mut self, level: usize) -> Parsed<Temporal> {
        type Join = fn(Box<Temporal>, Box<Temporal>) -> Temporal;
        const LEVELS: [(Token, Join); 4] = [
            (Token::Implies, Temporal::Implies),
            (Token::Or, Temporal::Or),
            (Token::And, Temporal::And),
            (Token::Word, Temporal::Until),
        ];
        let Some(&(token, join)) = LEVELS.get(level) else { return self.nested(Self::temporal_prefix) };
        let left = self.temporal_from(level + 1)?;
        if if token == Token::Word { self.take_word("U") } else { self.take(token) } {
            return Ok(join(Box::new(left), Box::new(self.nested(|parser| parser.temporal_from(level))?)));
        }
        Ok(left)
    }

    fn temporal_prefix(&mut self) -> Parsed<Temporal> {
        let wrap: fn(Box<Temporal>) -> Temporal = match self.peek_at(0) {
            (Token::Not, _) => Temporal::Not,
            (Token::Word, "G") => Temporal::Always,
            (Token::Word, "F") => Temporal::Eventually,
            (Token::Word, "X") => Temporal::Next,
            (Token::Word, "E") => {
                let error = self.place().error("`E x :` has no stated meaning in IDL, so Tappet does not take it");
                return Err(error.help("use `exists` inside the brackets, or `[=]` before the formula"));
            }
            (Token::OpenSquare, _) => return self.bracketed().map(Temporal::State),
            _ => {
                self.expect(Token::Open, "`[`, `(`, `G`, `F` or `X`")?;
                let inner = self.temporal()?;
                return self.expect(Token::Close, "`)`").map(|()| inner);
            }
        };
        self.advance();
        Ok(wrap(Box::new(self.nested(Self::temporal_prefix)?)))
    }

    /// A condition on one state, in square brackets.
    pub fn bracketed(&mut self) -> Parsed<Expr> {
        self.expect(Token::OpenSquare, "`[`")?;
        let condition = self.expression()?;
        self.expect(Token::CloseSquare, "`]`").map(|()| condition)
    }
}
