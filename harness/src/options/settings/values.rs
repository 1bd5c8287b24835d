//! A parameter's value, from the user's spelling to IDL's.

use tappet_model::Parameter;
use tappet_station::Diagnostic;

use super::Given;

/// Each unit of time, and its milliseconds.
const UNITS: [(&str, u64); 3] = [("ms", 1), ("s", 1000), ("min", 60_000)];
const DAY_MS: u64 = 86_400_000;

pub(super) fn in_idl(parameter: &Parameter, value: &Given) -> Result<String, Diagnostic> {
    let Parameter { name, text, default, .. } = parameter;
    let written = value.text.trim();
    if parameter.is_time {
        let ms = milliseconds(written).map_err(|why| {
            let help = format!("{name} is a time: write a number with ms, s or min, such as its default, {default}");
            value.error(format!("`{written}` {why}")).help(help)
        })?;
        return Ok(if ms % 1000 == 0 { format!("{}s", ms / 1000) } else { format!("{ms}ms") });
    }
    written.parse::<u32>().map(|number| number.to_string()).map_err(|_| {
        let help = format!("write digits alone, such as its default, {default}. It is: {text}");
        value.error(format!("{name} is a plain whole number, and `{written}` is not")).help(help)
    })
}

/// Reads `90s`, `1.5 min` or `500 ms`, or says what is wrong with the text.
fn milliseconds(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let (whole, decimals) = number.split_once('.').unwrap_or((number, "0"));
    if whole.is_empty() || decimals.is_empty() || decimals.contains('.') {
        return Err("is not a time");
    } else if unit.is_empty() {
        return Err("has no unit");
    }
    let (_, unit_ms) = UNITS.into_iter().find(|(it, _)| it.eq_ignore_ascii_case(unit.trim())).ok_or("is not a time")?;
    let (too_long, too_fine) = ("is more than a day", "is not a whole number of milliseconds");
    let decimals = decimals.trim_end_matches('0');
    // With more decimals than five, not even minutes come to whole milliseconds.
    let scale =
        Some(decimals.len() as u32).filter(|&count| count <= 5).map(|count| 10_u64.pow(count)).ok_or(too_fine)?;
    let scaled = format!("{whole}{decimals}").parse::<u64>().ok().and_then(|it| it.checked_mul(unit_ms));
    match scaled {
        Some(scaled) if scaled % scale != 0 => Err(too_fine),
        Some(scaled) if scaled / scale <= DAY_MS => Ok(scaled / scale),
        _ => Err(too_long),
    }
}
