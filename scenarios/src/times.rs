//! A time in a step, such as `120 seconds`, `1.5 s` or `two minutes`.

use tappet_model::Millis;

use crate::reading::StepError;

const UNITS: [(Millis, &[&str]); 4] = [
    (1, &["ms", "millisecond", "milliseconds"]),
    (1000, &["s", "sec", "secs", "second", "seconds"]),
    (60_000, &["min", "mins", "minute", "minutes"]),
    (3_600_000, &["h", "hour", "hours"]),
];
const NUMBERS: [&str; 10] = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];
/// The longest time that IDL can wait for.
const MAX_TIME: Millis = 24 * 3_600_000;

fn spelt_out(word: &str) -> Option<usize> {
    let word = if ["a", "an"].iter().any(|it| word.eq_ignore_ascii_case(it)) { "one" } else { word };
    NUMBERS.iter().position(|it| word.eq_ignore_ascii_case(it)).map(|at| at + 1)
}

pub(crate) fn may_begin_with(word: &str) -> bool {
    word.trim_start_matches(['-', '+', '.']).starts_with(|it: char| it.is_ascii_digit()) || spelt_out(word).is_some()
}

/// A number and a unit, as one word or two.
pub(crate) fn parse(words: &[String]) -> Result<Millis, StepError> {
    let text = words.join(" ");
    let error = |why: &str| {
        (format!("`{text}` {why}"), Some("write a time as `120 seconds`, `1.5 s` or `2 minutes`".to_owned()))
    };
    let (number, unit) = match words {
        [number, unit] => (spelt_out(number).map_or(number.clone(), |it| it.to_string()), unit.as_str()),
        _ => {
            let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
            (number.to_owned(), unit)
        }
    };
    let factor = UNITS.iter().find(|(_, names)| names.iter().any(|it| unit.eq_ignore_ascii_case(it)));
    let &(factor, _) = factor.ok_or_else(|| error(if unit.is_empty() { "has no unit" } else { "is not a time" }))?;
    let is_plain = number.chars().all(|it| it.is_ascii_digit() || it == '.');
    let number: f64 = number.parse().ok().filter(|_| is_plain).ok_or_else(|| error("is not a time"))?;
    let time = number * factor as f64;
    if time > MAX_TIME as f64 {
        Err(error("is more than 24 hours"))
    } else if (time - time.round()).abs() > 1e-6 {
        Err(error("is not a whole number of milliseconds"))
    } else {
        Ok(time.round() as Millis)
    }
}
