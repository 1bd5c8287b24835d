//! Texts with placeholders, and values that must not depend on the state.

use super::{Evaluated, Evaluator, Value};
use crate::syntax::ast::{Expr, Name};
use crate::{Millis, show_time};

/// A day. A longer time is surely a mistake, and sums of times stay far from overflowing.
const MAX_TIME: i64 = 86_400_000;

impl<'a> Evaluator<'a> {
    /// A text with each placeholder filled in. One is `{x}` or `{f(x, y)}`, where each is a name. A number may be
    /// followed by `:time`, or by a word for each of its values, as in `{lie:plus|minus}`.
    pub fn fill(&mut self, text: &'a Name) -> Evaluated<String> {
        let mut pieces = text.text.split('{');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (placeholder, rest) = piece.split_once('}').unwrap_or((piece, ""));
            let words = self.placeholder(placeholder, text).ok_or_else(|| {
                text.place.error(format!("`{{{placeholder}}}` in this text is not an element of the rule, or a number"))
            })?;
            filled.extend([&words, rest]);
        }
        Ok(filled)
    }

    fn placeholder(&mut self, placeholder: &'a str, text: &Name) -> Option<String> {
        let (term, form) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let value = match term.strip_suffix(')').and_then(|call| call.split_once('(')) {
            Some((function, arguments)) => {
                let arguments = arguments.split(',').map(|it| self.name(it.trim(), text.place).ok());
                let arguments = arguments.collect::<Option<_>>()?;
                self.call(function, arguments, text.place).ok()?
            }
            None => self.name(term, text.place).ok()?,
        };
        match (value, form) {
            (Value::Element(id), "") => Some(self.globals.world.elements[id.index()].name.clone()),
            (Value::Number(number), "") => Some(number.to_string()),
            (Value::Number(number), "time") => Some(show_time(number.try_into().ok()?)),
            (Value::Number(number), words) => {
                words.split('|').nth(number.try_into().ok()?).map(|word| word.trim().to_owned())
            }
            _ => None,
        }
    }

    /// A number that the parameters and the station's data decide.
    pub fn fixed_number(&mut self, expr: &'a Expr) -> Evaluated<i64> {
        match self.value(expr)? {
            Value::Number(number) => Ok(number),
            other => self.mismatch("a number that does not depend on the state", &other, expr.place),
        }
    }

    /// Such a number as a time.
    pub fn time(&mut self, expr: &'a Expr) -> Evaluated<Millis> {
        match self.fixed_number(expr)? {
            time @ 0..=MAX_TIME => Ok(time.unsigned_abs()),
            time => Err(expr.place.error(format!("this comes to {time} ms, but a time is from 0 to 24 hours"))),
        }
    }
}
