//! Splits Structured Text into tokens. Comments, pragmas and white space are dropped.

use crate::code::Millis;
use tappet_input::{Diagnostic, Source, Span, printable};

/// Longer ones first.
const SYMBOLS: [&str; 25] = [
    ":=", "=>", "<=", ">=", "<>", "..", "**", "(", ")", "[", "]", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*",
    "/", "&", "#", "^",
];
/// A longer time is refused, so that sums of times cannot overflow. It is about 50 days.
const LONGEST_TIME: Millis = u32::MAX as Millis;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    /// A name or a keyword, in upper case.
    Word(String),
    Integer(i64),
    Time(Millis),
    /// Such as `%IX0.1`, in upper case.
    Address(String),
    Symbol(&'static str),
    End,
}

type Lexed = Result<(Option<Token>, usize), (String, usize)>;

/// The last token is [`Token::End`].
pub fn tokens(source: &Source) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let (text, mut at, mut tokens) = (source.text(), 0, Vec::new());
    while at < text.len() {
        let (token, length) =
            next(&text[at..]).map_err(|(why, length)| Diagnostic::error(why).at(source, at..at + length))?;
        tokens.extend(token.map(|token| (token, at..at + length)));
        at += length;
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn run(text: &str, is_part: impl Fn(char) -> bool) -> usize {
    text.find(|it| !is_part(it)).unwrap_or(text.len())
}

fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The token at the start of some text, and its length.
fn next(text: &str) -> Lexed {
    let first = text.chars().next().unwrap_or(' ');
    match first {
        // Older editors end a file with Ctrl-Z, and files that are joined have byte order marks inside.
        _ if first.is_whitespace() || first == '\u{1a}' || first == '\u{feff}' => Ok((None, first.len_utf8())),
        '(' if text.starts_with("(*") => comment(text, "(*", "*)"),
        '/' if text.starts_with("/*") => comment(text, "/*", "*/"),
        '/' if text.starts_with("//") => Ok((None, run(text, |it| it != '\n'))),
        '{' => pragma(text),
        '\'' | '"' => Err(("strings are not supported".to_owned(), 1)),
        '%' => {
            let length = 1 + run(&text[1..], |it| it.is_ascii_alphanumeric() || it == '.' || it == '*');
            Ok((Some(Token::Address(text[..length].to_uppercase())), length))
        }
        '0'..='9' => number(text),
        _ if is_word_part(first) => word(text),
        _ => match SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)) {
            Some(symbol) => Ok((Some(Token::Symbol(symbol)), symbol.len())),
            None => Err((format!("`{}` has no meaning here", printable(&first.to_string())), first.len_utf8())),
        },
    }
}

/// Comments of one kind nest.
fn comment(text: &str, open: &str, close: &str) -> Lexed {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 1, open.len());
    while depth > 0 {
        match bytes.get(at..at + 2) {
            None => {
                return Err((format!("this comment has no end; each {open} in it needs a {close} too"), open.len()));
            }
            Some(pair) if pair == close.as_bytes() => (depth, at) = (depth - 1, at + 2),
            Some(pair) if pair == open.as_bytes() => (depth, at) = (depth + 1, at + 2),
            Some(_) => at += 1,
        }
    }
    Ok((None, at))
}

fn pragma(text: &str) -> Lexed {
    let length = text.find('}').ok_or(("this pragma has no end".to_owned(), 1))? + 1;
    let inner = text[1..length].trim_start_matches(|it: char| it.is_whitespace() || it == '#');
    match inner[..run(inner, is_word_part)].to_uppercase().as_str() {
        name @ ("IF" | "IFDEF" | "IFNDEF" | "ELSIF" | "ELSE" | "END_IF" | "INCLUDE") => {
            Err((format!("the pragma {name} is not supported, as it changes which text is compiled"), length))
        }
        _ => Ok((None, length)),
    }
}

fn number(text: &str) -> Lexed {
    let mut length = run(text, is_word_part);
    let (mut base, mut digits) = (Some(10), &text[..length]);
    if let Some(rest) = text[length..].strip_prefix('#') {
        base = digits.parse().ok().filter(|base| [2, 8, 16].contains(base));
        digits = &rest[..run(rest, is_word_part)];
        length += 1 + digits.len();
    } else if text[length..].strip_prefix('.').is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit())) {
        return Err(("REAL numbers are not supported".to_owned(), length + 1 + run(&text[length + 1..], is_word_part)));
    }
    match base.and_then(|base| u32::from_str_radix(&digits.replace('_', ""), base).ok()) {
        Some(value) => Ok((Some(Token::Integer(value.into())), length)),
        None => Err((format!("{} is not a whole number of at most 32 bits", printable(&text[..length])), length)),
    }
}

fn word(text: &str) -> Lexed {
    let length = run(text, is_word_part);
    let word = text[..length].to_uppercase();
    match text[length..].strip_prefix('#') {
        Some(rest) if ["T", "TIME", "LT", "LTIME"].contains(&word.as_str()) => {
            let written = &rest[..run(rest, |it| is_word_part(it) || it == '.')];
            let whole = length + 1 + written.len();
            let why = "this is not a time in whole milliseconds, from T#0s to 49 days, such as T#1m30s";
            Ok((Some(Token::Time(time(written).ok_or((why.to_owned(), whole))?)), whole))
        }
        _ => Ok((Some(Token::Word(word)), length)),
    }
}

fn time(written: &str) -> Option<Millis> {
    const NANOS: u128 = 1_000_000;
    let text = written.to_lowercase().replace('_', "");
    let (mut rest, mut nanos) = (Some(text.as_str()).filter(|it| !it.is_empty())?, 0_u128);
    while !rest.is_empty() {
        let (number, after) = rest.split_at(run(rest, |it| it.is_ascii_digit() || it == '.'));
        let (unit, after) = after.split_at(run(after, char::is_alphabetic));
        let unit: u128 = match unit {
            "d" => 86_400_000 * NANOS,
            "h" => 3_600_000 * NANOS,
            "m" => 60_000 * NANOS,
            "s" => 1000 * NANOS,
            "ms" => NANOS,
            "us" => 1000,
            "ns" => 1,
            _ => return None,
        };
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let scaled = u128::from(format!("{whole}{fraction}").parse::<u64>().ok()?) * unit;
        let scale = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
        nanos = nanos.checked_add(scaled.is_multiple_of(scale).then_some(scaled / scale)?)?;
        rest = after;
    }
    Millis::try_from(nanos / NANOS).ok().filter(|&ms| nanos.is_multiple_of(NANOS) && ms <= LONGEST_TIME)
}
