//! Small pieces of wording that all reports share.

use tappet_station::printable;

/// Such as `1 test` or `2 tests`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// The first few items, and how many more there are.
pub(crate) fn some_of(items: &[impl AsRef<str>], most: usize) -> String {
    some_apart(items, most, ", ")
}

/// The same with another separator.
pub(crate) fn some_apart(items: &[impl AsRef<str>], most: usize, separator: &str) -> String {
    let shown = items.iter().take(most).map(AsRef::as_ref).collect::<Vec<_>>().join(separator);
    if items.len() > most { format!("{shown} and {} more", items.len() - most) } else { shown }
}

/// The text as the end of a sentence. A question keeps its question mark.
pub(crate) fn with_full_stop(text: &str) -> String {
    if text.ends_with(['.', '?']) { text.to_owned() } else { format!("{text}.") }
}

/// Microseconds, for people.
pub(crate) fn duration(us: u64) -> String {
    match us {
        ..10_000 => format!("{:.2} ms", us as f64 / 1e3),
        10_000..1_000_000 => format!("{} ms", us / 1000),
        _ => format!("{:.1} s", us as f64 / 1e6),
    }
}

/// A journal's time, to the second.
pub(crate) fn time(at: &str) -> String {
    at.parse::<jiff::Timestamp>().map_or_else(|_| at.to_owned(), |at| at.strftime("%Y-%m-%d %H:%M:%S UTC").to_string())
}

/// Text of several lines, with every other control character written as an escape.
pub(crate) fn clean(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// Text that is safe in an element or a quoted attribute of HTML or SVG.
pub(crate) fn markup(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
