//! A route's time as a file has it: seconds, to the millisecond.

use std::time::Duration;

use crate::file::Name;
use crate::{Diagnostic, Source};

/// A day. A longer time is a slip, such as milliseconds written for seconds.
const MAX_SECONDS: u64 = 86_400;

/// Reads `90`, `7.5` or `7,5`, with or without an `s` after it.
pub(crate) fn read(source: &Source, text: &Name) -> Result<Duration, Diagnostic> {
    let error = |message: String, help: &str| Diagnostic::error(message).at(source, text.span.clone()).help(help);
    let written = text.value.trim();
    let number = written.strip_suffix('s').map_or(written, str::trim_end);
    let (whole, decimals) = number.split_once(['.', ',']).unwrap_or((number, "0"));
    if [whole, decimals].iter().any(|part| part.is_empty() || !part.bytes().all(|it| it.is_ascii_digit())) {
        return Err(error(format!("`{written}` is not a number of seconds"), "write a number above 0, such as 90"));
    }
    if number.contains(',') && whole.len() <= 3 && whole != "0" && decimals.len() == 3 {
        let message = format!("the comma in `{written}` could mark decimals or thousands");
        return Err(error(message, "write a decimal point, and nothing between thousands"));
    }
    let decimals = decimals.trim_end_matches('0');
    if decimals.len() > 3 {
        return Err(error(format!("{number} s is not a whole number of milliseconds"), "write at most three decimals"));
    }
    match format!("{whole}{decimals:0<3}").parse::<u64>() {
        Ok(0) => Err(error("a time must be above 0".to_owned(), "leave it out to have the application's time")),
        Ok(milliseconds) if milliseconds <= MAX_SECONDS * 1000 => Ok(Duration::from_millis(milliseconds)),
        _ => Err(error(format!("{number} s is more than a day"), "give the time in seconds")),
    }
}

/// The seconds, with no unit and no more decimals than they need.
pub(super) fn written(time: Duration) -> String {
    let digits = format!("{}.{:03}", time.as_secs(), time.subsec_millis());
    digits.trim_end_matches('0').trim_end_matches('.').to_owned()
}
