//! The parser's position in the tokens, and its messages.

use rustc_hash::FxHashSet;
use tappet_input::{Diagnostic, Source, Span, printable};

use super::ast::{File, Name};
use super::lexer::{Token, tokens};

/// How deep statements, expressions and types may nest. It bounds the stack of all that walks them.
pub const MAX_DEPTH: usize = 100;

const KEYWORDS: &str = "AND ARRAY AT BY CASE CONFIGURATION CONSTANT DO ELSE ELSIF EXIT FALSE FOR FUNCTION FUNCTION_BLOCK IF \
    MOD NOT OF OR PROGRAM RETURN STRUCT THEN TO TRUE TYPE UNTIL VAR XOR";

/// Words that start something which is not supported, and what that is.
const REFUSED: [(&str, &str); 6] = [
    ("WHILE REPEAT", "a loop with no fixed number of rounds"),
    ("JMP GOTO CONTINUE", "a jump"),
    ("POINTER REF_TO REFERENCE", "a pointer"),
    ("METHOD INTERFACE CLASS PROPERTY EXTENDS IMPLEMENTS NAMESPACE", "object-oriented programming"),
    ("INITIAL_STEP END_STEP END_TRANSITION END_ACTION", "a sequential function chart"),
    ("VAR_ACCESS VAR_CONFIG VAR_STAT VAR_INST R_EDGE F_EDGE UNION", "this kind of declaration"),
];

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Parser<'s> {
    source: &'s Source,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    /// The addresses that variables have been put at.
    addresses: FxHashSet<String>,
}

pub fn parse(source: &Source) -> Parsed<File> {
    Parser { source, tokens: tokens(source)?, at: 0, depth: 0, addresses: FxHashSet::default() }.file()
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|it| it == word)
}

fn refused(word: &str) -> Option<&'static str> {
    REFUSED.iter().find(|(words, _)| is_among(word, words)).map(|&(_, what)| what)
}

impl Parser<'_> {
    pub fn ahead(&self, by: usize) -> &Token {
        &self.tokens[(self.at + by).min(self.tokens.len() - 1)].0
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    /// From a byte to the end of the last token that was taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.at.saturating_sub(1)].1.end.max(start)
    }

    pub fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    /// Whether a token is this keyword or symbol.
    pub fn is_ahead(&self, by: usize, text: &str) -> bool {
        match self.ahead(by) {
            Token::Word(word) => word == text,
            Token::Symbol(symbol) => *symbol == text,
            _ => false,
        }
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.is_ahead(0, text)
    }

    pub fn take(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn is_at_name(&self) -> bool {
        let is_block_word = |word: &str| {
            word.strip_prefix("END_").is_some_and(|rest| is_among(rest, KEYWORDS) || rest == "RESOURCE")
                || word.strip_prefix("VAR_").is_some_and(|it| is_among(it, "INPUT OUTPUT IN_OUT TEMP GLOBAL EXTERNAL"))
        };
        matches!(self.ahead(0), Token::Word(it) if !is_among(it, KEYWORDS) && !is_block_word(it) && refused(it).is_none())
    }

    pub fn name(&mut self) -> Parsed<Name> {
        let (Token::Word(key), true) = (self.ahead(0), self.is_at_name()) else {
            return Err(self.unexpected("a name"));
        };
        let name = Name { text: self.source.text()[self.span()].to_owned(), key: key.clone(), span: self.span() };
        self.advance();
        Ok(name)
    }

    /// One or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses something that lies so many levels deeper.
    pub fn nested<T>(&mut self, levels: usize, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += levels;
        if self.depth > MAX_DEPTH {
            return Err(self.error(format!("this is nested more than {MAX_DEPTH} levels deep")));
        }
        let parsed = parse(self);
        self.depth -= levels;
        parsed
    }

    /// Fails if the token is an address that another variable has, as the two would then be one.
    pub fn note_address(&mut self) -> Parsed<()> {
        match self.ahead(0).clone() {
            Token::Address(it) if !it.ends_with('*') && !self.addresses.insert(it.clone()) => {
                Err(self.error(format!("two variables at {it} are not supported")))
            }
            _ => Ok(()),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.span())
    }

    /// If the token starts something that is not supported, the message says that instead.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = printable(&self.source.text()[self.span()]).into_owned();
        self.error(match self.ahead(0) {
            Token::Word(word) if let Some(what) = refused(word) => format!("{word} is not supported: it is {what}"),
            Token::Symbol("^") => "pointers are not supported".to_owned(),
            Token::Symbol("**") => "the operator ** is not supported".to_owned(),
            Token::Address(_) => format!("{found} is not supported here: give it a name with AT, and use that"),
            Token::End => format!("expected {wanted}, but the file ends"),
            _ => format!("expected {wanted}, but found `{found}`"),
        })
    }
}
