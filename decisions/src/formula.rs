//! Propositional formulas, and their text.

use indexmap::IndexSet;
use logos::Logos;
use tappet_input::{Diagnostic, Source, Span};

use crate::words::one_line;
use crate::{Entries, MAX_CONDITIONS};

/// Bounds the stack of everything that walks a formula.
const MAX_DEPTH: usize = 200;
const MAX_TOKENS: usize = 1_000_000;

/// A formula over numbered conditions.
#[derive(Clone, Debug)]
pub enum Expr {
    /// The condition at this position holds.
    Condition(usize),
    /// It does not hold.
    Not(Box<Expr>),
    /// Every part holds. With none, this is true.
    All(Vec<Expr>),
    /// Some part holds. With none, this is false.
    Any(Vec<Expr>),
    /// Both parts hold, or neither.
    Same(Box<[Expr; 2]>),
}

/// A formula with the names of its conditions.
#[derive(Clone, Debug)]
pub struct Formula {
    conditions: Vec<String>,
    pub(crate) expr: Expr,
    pub(crate) notes: Vec<String>,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"(#|//)[^\n]*", allow_greedy = true))]
enum Token {
    /// Its first character. [`rest_of_name`] takes the others.
    #[regex(r#"[^\s&|~!=<>()"“”#/,;¬∧∨→⇒↔⇔∼\-]"#, rest_of_name)]
    Name,
    #[regex(r#""([^"\n]|"")*"|[“”][^“”\n]*[“”]"#)]
    Quoted,
    #[regex("[~!¬∼]")]
    Not,
    #[regex("&&?|∧")]
    And,
    #[regex(r"\|\|?|∨")]
    Or,
    #[regex("=>|->|→|⇒")]
    Implies,
    #[regex("<=>|<->|↔|⇔")]
    Same,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    True,
    False,
    End,
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '.'
}

/// A name is a word, and may end in a word in parentheses: `locked(t11)`.
fn rest_of_name(lexer: &mut logos::Lexer<Token>) -> bool {
    let word = |text: &str| text.find(|it| !is_in_name(it)).unwrap_or(text.len());
    if !lexer.slice().starts_with(is_in_name) {
        return false;
    }
    lexer.bump(word(lexer.remainder()));
    if keyword(lexer.slice()).is_none()
        && let Some(inner) = lexer.remainder().strip_prefix('(')
        && inner[word(inner)..].starts_with(')')
    {
        lexer.bump(word(inner) + 2);
    }
    true
}

fn keyword(word: &str) -> Option<Token> {
    let keywords =
        [("not", Token::Not), ("and", Token::And), ("or", Token::Or), ("true", Token::True), ("false", Token::False)];
    keywords.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|(_, token)| token)
}

impl Formula {
    /// A formula that a program has made. Each [`Expr::Condition`] must be a position in `conditions`.
    pub fn new(conditions: Vec<String>, expr: Expr) -> Self {
        Self { conditions, expr, notes: Vec::new() }
    }

    /// The names of its conditions.
    pub fn conditions(&self) -> &[String] {
        &self.conditions
    }

    pub(crate) fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let mut parser = Parser { source, tokens: tokens(source)?, at: 0, conditions: IndexSet::new() };
        let expr = parser.equivalence(0)?;
        match parser.peek() {
            Token::End => {
                Ok(Self { conditions: Vec::from_iter(parser.conditions), expr, notes: Vec::from_iter(source.note()) })
            }
            Token::Close => Err(parser.error("this parenthesis closes nothing")),
            _ => Err(parser.unjoined()),
        }
    }
}

fn tokens(source: &Source) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let (text, mut tokens) = (source.text(), Vec::new());
    for (token, span) in Token::lexer(text).spanned() {
        let error = |message: String| Diagnostic::error(message).at(source, span.clone());
        let token = match (token, text[span.start..].chars().next().unwrap_or_default()) {
            _ if tokens.len() == MAX_TOKENS => Err(error(format!("the formula has more than {MAX_TOKENS} symbols"))),
            (Ok(Token::Name), _) => Ok(keyword(&text[span.clone()]).unwrap_or(Token::Name)),
            (Ok(token), _) => Ok(token),
            (Err(()), '"' | '“' | '”') => Err(error("this quotation mark is not closed on its line".to_owned())),
            (Err(()), other) => Err(error(format!("`{other}` has no meaning in a formula"))
                .help("the operators are ~, &, |, => and <=>; put a name that has other signs in \"quotes\"")),
        };
        tokens.push((token?, span));
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

struct Parser<'a> {
    source: &'a Source,
    /// Ends with `End`, which is never taken.
    tokens: Vec<(Token, Span)>,
    at: usize,
    conditions: IndexSet<String>,
}

type Parsed = Result<Expr, Diagnostic>;

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.at].0
    }

    fn text(&self) -> &str {
        &self.source.text()[self.tokens[self.at].1.clone()]
    }

    fn take(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        // Rust 1.95.0 can miscompile `+= usize::from(found)` here: see docs/building.md.
        if found {
            self.at += 1;
        }
        found
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.tokens[self.at].1.clone())
    }

    fn unjoined(&self) -> Diagnostic {
        self.error(format!("expected &, |, => or <=>, found `{}`", self.text()))
            .help("a file is one formula, so join its lines too; put a name that has spaces in \"quotes\"")
    }

    fn equivalence(&mut self, depth: usize) -> Parsed {
        let left = self.implication(depth)?;
        if !self.take(Token::Same) {
            return Ok(left);
        }
        let right = self.implication(depth)?;
        match self.peek() {
            Token::Same => Err(self.error("a chain of <=> can be read in two ways").help("add parentheses")),
            _ => Ok(Expr::Same(Box::new([left, right]))),
        }
    }

    /// `a => b => c` is `a => (b => c)`.
    fn implication(&mut self, depth: usize) -> Parsed {
        let conjunction = |it: &mut Self| it.chain(Token::And, Expr::All, |it| it.operand(depth));
        let premises_denied = |mut parts: Vec<Expr>| {
            let conclusion = parts.pop();
            Expr::Any(parts.into_iter().map(|it| Expr::Not(Box::new(it))).chain(conclusion).collect())
        };
        self.chain(Token::Implies, premises_denied, |it| it.chain(Token::Or, Expr::Any, conjunction))
    }

    fn chain(&mut self, joint: Token, join: fn(Vec<Expr>) -> Expr, part: impl Fn(&mut Self) -> Parsed) -> Parsed {
        let mut parts = vec![part(self)?];
        while self.take(joint) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { join(parts) })
    }

    fn operand(&mut self, depth: usize) -> Parsed {
        let start = self.tokens[self.at].1.clone();
        if depth > MAX_DEPTH {
            Err(self.error(format!("this is nested more than {MAX_DEPTH} deep")))
        } else if self.take(Token::Not) {
            Ok(Expr::Not(Box::new(self.operand(depth + 1)?)))
        } else if self.take(Token::True) {
            Ok(Expr::All(Vec::new()))
        } else if self.take(Token::False) {
            Ok(Expr::Any(Vec::new()))
        } else if self.take(Token::Open) {
            let inner = self.equivalence(depth + 1)?;
            match self.peek() {
                _ if self.take(Token::Close) => Ok(inner),
                Token::End => Err(Diagnostic::error("this parenthesis is never closed").at(self.source, start)),
                _ => Err(self.unjoined()),
            }
        } else {
            self.condition()
        }
    }

    fn condition(&mut self) -> Parsed {
        let name = match self.peek() {
            Token::Name if self.text().parse::<u8>().is_ok_and(|it| it < 2) => {
                let error = self.error(format!("`{}` could be a constant or a name", self.text()));
                return Err(error.help("write true or false, or put the name in \"quotes\""));
            }
            Token::Name => self.text().to_owned(),
            Token::Quoted => {
                let mut inner = self.text().chars();
                inner.next();
                inner.next_back();
                one_line(&inner.as_str().replace("\"\"", "\""))
            }
            Token::End if self.at == 0 => return Err(self.error("the file has no formula and no table")),
            Token::End => return Err(self.error("expected a condition, but the formula ends")),
            _ => return Err(self.error(format!("expected a condition, found `{}`", self.text()))),
        };
        if name.is_empty() {
            return Err(self.error("this condition has no name"));
        }
        let position = self.conditions.insert_full(name).0;
        if position == MAX_CONDITIONS {
            return Err(self.error(format!("there are more than {MAX_CONDITIONS} conditions")));
        }
        self.at += 1;
        Ok(Expr::Condition(position))
    }
}

/// A conjunction for each of some rules, joined by "or".
pub(crate) fn sum_of_products(conditions: &[String], rules: &[Entries]) -> String {
    let product = |entries: &Entries| match literals(conditions, entries, false) {
        all if all.is_empty() => "true".to_owned(),
        all => all.join(" & "),
    };
    if rules.is_empty() { "false".to_owned() } else { rules.iter().map(product).collect::<Vec<_>>().join("\n| ") }
}

/// A formula that is false exactly where one of the rules applies: a clause for each rule, joined by "and".
pub(crate) fn product_of_sums(conditions: &[String], rules: &[Entries]) -> String {
    let sum = |entries: &Entries| match &literals(conditions, entries, true)[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        all => format!("({})", all.join(" | ")),
    };
    if rules.is_empty() { "true".to_owned() } else { rules.iter().map(sum).collect::<Vec<_>>().join("\n& ") }
}

fn literals(conditions: &[String], entries: &Entries, negated: bool) -> Vec<String> {
    let literal = |(name, entry): (&String, &Option<bool>)| {
        let sign = if (*entry)? == negated { "~" } else { "" };
        let mut lexer = Token::lexer(name);
        let is_plain = lexer.next() == Some(Ok(Token::Name)) && lexer.slice() == name && keyword(name).is_none();
        Some(match is_plain && name.parse::<u8>().is_err() {
            true => format!("{sign}{name}"),
            false => format!("{sign}\"{}\"", name.replace('"', "\"\"")),
        })
    };
    conditions.iter().zip(entries).filter_map(literal).collect()
}
