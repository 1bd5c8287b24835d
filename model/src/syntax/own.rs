//! Parses an application's own kinds of element and attributes.

use super::ast::{Domain, Name, Place, Quantity};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

/// `attribute Route :: speed : number = 40`
#[derive(Debug)]
pub(crate) struct Attribute {
    /// The kind of element that has it.
    pub kind: Name,
    pub name: Name,
    pub shape: Shape,
    /// The type of its value, or of each member.
    pub member: Type,
    /// The default's one value, or its members.
    pub default: Option<Vec<Literal>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Single,
    Set,
    List,
}

#[derive(Debug)]
pub(crate) enum Type {
    Number,
    Time,
    Truth,
    Choice(Domain),
    /// An element of this kind.
    Element(Name),
}

#[derive(Debug)]
pub(crate) enum Literal {
    Quantity(Quantity),
    /// A truth, a choice, a parameter or `none`.
    Word(Name),
    /// An element's id in quotes.
    Id(Name),
}

impl Literal {
    pub fn place(&self) -> Place {
        match self {
            Self::Quantity(it) => it.place,
            Self::Word(it) | Self::Id(it) => it.place,
        }
    }
}

impl Parser<'_> {
    /// Whether `kind` or `attribute` comes next and starts a declaration. Anywhere else, they are free to be names.
    pub(super) fn at_own_declaration(&self) -> bool {
        match self.peek_at(0) {
            (Token::Word, "attribute") => {
                [1, 2, 3, 4].map(|it| self.peek_at(it).0)
                    == [Token::Word, Token::DoubleColon, Token::Word, Token::Colon]
            }
            (Token::Word, "kind") => {
                // `initially` may be followed by a name `kind`, and that by the next variable or heading.
                !matches!(self.peek_at(2).0, Token::Arrow | Token::DoubleColon | Token::Colon | Token::Open)
                    && self.begins_declaring_line()
                    && self.peek_at(1).1.starts_with(|c: char| c.is_ascii_uppercase())
            }
            _ => false,
        }
    }

    /// The help for a mistake at one of those words, which may be a declaration that is not in its form.
    pub(super) fn own_declaration_form(&self) -> Option<&'static str> {
        match self.peek_at(0).1 {
            "attribute" => Some("write it as in `attribute Route :: speed : number = 40`"),
            "kind" => Some("write it as in `kind Platform`, at the start of a line and with a capital letter"),
            _ => None,
        }
    }

    /// `Kind :: name : type = default`
    pub(super) fn attribute(&mut self) -> Parsed<Attribute> {
        let kind = self.name("a kind of element, such as `Route`")?;
        self.expect(Token::DoubleColon, "`::`")?;
        let name = self.name("the attribute's name")?;
        self.expect(Token::Colon, "`:` and its type")?;
        let shapes = [("set", Shape::Set), ("list", Shape::List)];
        let shape = shapes.into_iter().find(|(word, _)| self.take_word(word)).map_or(Shape::Single, |it| it.1);
        if shape != Shape::Single {
            self.expect_word("of")?;
        }
        let member = if self.take(Token::OpenCurly) {
            Type::Choice(self.named_values()?.0)
        } else {
            let word = self.name("a type: `number`, `time`, `truth`, words in `{ }`, or a kind of element")?;
            match word.text.as_str() {
                "number" => Type::Number,
                "time" => Type::Time,
                "truth" => Type::Truth,
                _ => Type::Element(word),
            }
        };
        let default = match (self.take(Token::Equal), shape) {
            (false, _) => None,
            (true, Shape::Single) => Some(vec![self.literal()?]),
            (true, _) => {
                self.expect(Token::OpenCurly, "the default's members in `{ }`")?;
                Some(self.list((Token::CloseCurly, "}"), Self::literal)?)
            }
        };
        Ok(Attribute { kind, name, shape, member, default })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        Ok(match self.peek() {
            Token::Text => Literal::Id(self.text("an id")?),
            Token::Number => Literal::Quantity(self.quantity()?),
            _ if self.take(Token::Minus) => {
                let size = self.quantity()?;
                Literal::Quantity(Quantity { number: -size.number, ..size })
            }
            _ => Literal::Word(self.name("a value")?),
        })
    }
}
