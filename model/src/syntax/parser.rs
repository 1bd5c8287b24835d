//! The parser's cursor over the tokens. It stops at the first mistake in a file.

use logos::Logos;

use super::ast::{Declarations, Expr, IdlError, Name, Place, Quantity};
use super::lexer::Token;

/// Bounds the depth of the tree, and so the stack of everything that walks it.
const MAX_DEPTH: usize = 400;
/// The most tokens in one file: a hundred times those of the published application.
const MAX_TOKENS: usize = 1_000_000;

/// Words that start a declaration.
const DECLARATIONS: [&str; 19] = [
    "kripke",
    "import",
    "controller",
    "faults",
    "encoding",
    "macro",
    "init",
    "transrel",
    "module",
    "invariant",
    "lemma",
    "concurrent",
    "despite_faults",
    "test_obj",
    "requirement",
    "axiom",
    "relation",
    "phrase",
    "answers",
];
/// Words that start a declaration only where they begin a line, before a name or a text. Elsewhere they are names.
const LINE_DECLARATIONS: [&str; 16] = [
    "models",
    "observer",
    "parameter",
    "set",
    "require",
    "principle",
    "waive",
    "procedure",
    "test",
    "prologue",
    "explore",
    "synonyms",
    "unsupported",
    "override",
    "extend",
    "drop",
];
const RESERVED: [&str; 9] = ["end", "def", "let", "if", "then", "else", "case", "of", "via"];
const OTHER_KEYWORDS: [&str; 11] =
    ["all", "forall", "exists", "and", "or", "xor", "not", "in", "INPUT", "OUTPUT", "LOCAL"];

pub(super) type Parsed<T> = Result<T, IdlError>;

/// Adds a file's declarations to `into`, and gives the names that it imports.
pub(crate) fn parse(file: usize, text: &str, into: &mut Declarations) -> Parsed<Vec<Name>> {
    parser(file, text, 0)?.file(into)
}

/// A text that is one expression, from the byte `start` on.
pub(crate) fn parse_expression(file: usize, text: &str, start: usize) -> Parsed<Expr> {
    let mut parser = parser(file, text, start)?;
    let expr = parser.expression()?;
    parser.expect(Token::EndOfFile, "the end of the expression").map(|()| expr)
}

fn parser(file: usize, text: &str, start: usize) -> Parsed<Parser<'_>> {
    let (mut tokens, mut lexer) = (Vec::new(), Token::lexer(text));
    lexer.bump(start);
    for (token, span) in lexer.spanned() {
        let place = Place { file, start: span.start, end: span.end };
        if tokens.len() == MAX_TOKENS {
            return Err(place.error(format!("the file has more than {MAX_TOKENS} words and symbols")));
        }
        tokens.push(match token {
            Ok(Token::UnclosedComment) => return Err(place.error("this comment is never closed").help("add `*/`")),
            Ok(token) => (token, place),
            Err(()) if text[span.start..].starts_with('"') => return Err(place.error("this text is never closed")),
            Err(()) => {
                let character = text[span.start..].chars().next().unwrap_or_default();
                return Err(place.error(format!("`{character}` has no meaning in IDL")));
            }
        });
    }
    let end = text.trim_end().len();
    tokens.push((Token::EndOfFile, Place { file, start: end, end }));
    Ok(Parser { text, tokens, at: 0, depth: 0 })
}

pub(super) struct Parser<'a> {
    text: &'a str,
    /// Ends with `EndOfFile`.
    tokens: Vec<(Token, Place)>,
    at: usize,
    pub depth: usize,
}

impl<'a> Parser<'a> {
    pub fn peek_at(&self, ahead: usize) -> (Token, &'a str) {
        let (token, place) = self.tokens[(self.at + ahead).min(self.tokens.len() - 1)];
        (token, &self.text[place.start..place.end])
    }

    pub fn peek(&self) -> Token {
        self.peek_at(0).0
    }

    pub fn place(&self) -> Place {
        self.tokens[self.at].1
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Place) -> Place {
        Place { end: self.tokens[self.at.saturating_sub(1)].1.end.max(start.start), ..start }
    }

    pub fn advance(&mut self) -> Name {
        let name = Name { text: self.peek_at(0).1.to_owned(), place: self.place() };
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        name
    }

    pub fn take(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        // Rust 1.95.0 can miscompile `+= usize::from(found)` here: see docs/building.md.
        if found {
            self.at += 1;
        }
        found
    }

    pub fn take_word(&mut self, word: &str) -> bool {
        self.peek_at(0) == (Token::Word, word) && self.take(Token::Word)
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let error = self.place().error(match self.peek_at(0) {
            (Token::EndOfFile, _) => format!("expected {what}, but the file ends"),
            (_, found) => format!("expected {what}, found `{found}`"),
        });
        // A keyword in capitals is read as a name, so the mistake may show only one token later.
        let words =
            [self.at, self.at.saturating_sub(1)].map(|at| self.tokens[at].1).map(|it| &self.text[it.start..it.end]);
        let miscased = words.into_iter().find_map(|word| {
            let mut keywords = DECLARATIONS.iter().chain(&RESERVED).chain(&OTHER_KEYWORDS);
            keywords.find(|keyword| keyword.eq_ignore_ascii_case(word) && **keyword != word)
        });
        Err(match miscased {
            Some(keyword) => error.help(format!("letter case counts in IDL: write `{keyword}`")),
            None => self.own_declaration_form().into_iter().fold(error, IdlError::help),
        })
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Parsed<()> {
        if self.take(token) { Ok(()) } else { self.expected(what) }
    }

    pub fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.take_word(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    /// At the start of the next declaration, or the end of the last.
    pub fn at_boundary(&self) -> bool {
        let (token, word) = self.peek_at(0);
        // Elsewhere, `decision` and `caveat` are free to be names.
        let is_decision = word == "decision" && [1, 2].iter().all(|&ahead| self.peek_at(ahead).0 == Token::Text);
        is_decision
            || self.at_own_declaration()
            || word == "caveat" && self.peek_at(1).0 == Token::Text
            || token == Token::EndOfFile
            || token == Token::Word && (DECLARATIONS.contains(&word) || word == "end")
            || token == Token::Word && LINE_DECLARATIONS.contains(&word) && self.begins_declaring_line()
    }

    pub fn begins_declaring_line(&self) -> bool {
        let is_first_on_line =
            |at: usize| at == 0 || self.text[self.tokens[at - 1].1.end..self.tokens[at].1.start].contains(['\n', '\r']);
        let (next, word) = self.peek_at(1);
        let is_operand = next == Token::Text || next == Token::Word && !RESERVED.contains(&word) && word != "where";
        is_operand && is_first_on_line(self.at) && !is_first_on_line(self.at + 1)
    }

    pub fn at_name(&self) -> bool {
        self.peek() == Token::Word && !self.at_boundary() && !RESERVED.contains(&self.peek_at(0).1)
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.at_name() { Ok(self.advance()) } else { self.expected(what) }
    }

    /// Text in quotes. A line break in it, with the indentation after it, is one space.
    pub fn text(&mut self, what: &str) -> Parsed<Name> {
        if self.peek() != Token::Text {
            return self.expected(what);
        }
        let Name { text: quoted, place } = self.advance();
        let mut inner = quoted.chars();
        inner.next();
        inner.next_back();
        let mut text = String::new();
        while let Some(character) = inner.next() {
            text.extend(if character == '\\' { inner.next() } else { Some(character) });
        }
        Ok(Name { text: text.lines().map(str::trim).collect::<Vec<_>>().join(" "), place })
    }

    pub fn number(&mut self) -> Parsed<i64> {
        self.quantity().map(|quantity| quantity.number)
    }

    /// A number, or a time such as `120s`.
    pub fn quantity(&mut self) -> Parsed<Quantity> {
        if self.peek() != Token::Number {
            return self.expected("a number");
        }
        let Name { text, place } = self.advance();
        for (unit, milliseconds) in [("ms", 1), ("s", 1000), ("min", 60_000)] {
            if let Some(count) = text.strip_suffix(unit).and_then(|digits| digits.parse::<u32>().ok()) {
                return Ok(Quantity { number: i64::from(count) * milliseconds, is_time: true, place });
            }
        }
        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0b", digits)) => (digits, 2),
            Some(("0x", digits)) => (digits, 16),
            _ => (text.as_str(), 10),
        };
        i64::from_str_radix(digits, radix).map(|number| Quantity { number, is_time: false, place }).map_err(|_| {
            place.error(format!("`{text}` is not a number that IDL can hold")).help("an element's id goes in quotes")
        })
    }

    /// Items with commas between them, up to and including `close`.
    pub fn list<T>(&mut self, close: (Token, &str), mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(close.0) {
            items.push(item(self)?);
            if !self.take(Token::Comma) && self.peek() != close.0 {
                return self.expected(&format!("`,` or `{}`", close.1));
            }
        }
        Ok(items)
    }

    /// Adds one to the depth of the tree, and fails past the limit. The depth is restored when the enclosing
    /// [`nested`](Self::nested) returns.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("this is nested or chained more than {MAX_DEPTH} deep");
            return Err(self.place().error(message).help("split it into macros"));
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let result = self.deepen().and_then(|()| inner(self));
        self.depth = depth;
        result
    }
}
