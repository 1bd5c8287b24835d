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

/// Such as `a, b and c`, or `a, b and 3 more`.
pub(crate) fn listed(items: &[impl AsRef<str>], most: usize) -> String {
    match items.split_last() {
        Some((last, others)) if !others.is_empty() && items.len() <= most => {
            format!("{} and {}", some_of(others, most), last.as_ref())
        }
        _ => some_of(items, most),
    }
}

/// The text with a capital letter, if it starts with a plain word and not with a name such as `mb10`.
pub(crate) fn capitalised(text: &str) -> String {
    let is_plain = text.split_once([' ', ';']).is_some_and(|(word, _)| word.chars().all(|it| it.is_ascii_lowercase()));
    match text.get(..1) {
        Some(first) if is_plain => first.to_uppercase() + &text[1..],
        _ => text.to_owned(),
    }
}

/// A clause as a sentence.
pub(crate) fn as_sentence(clause: &str) -> String {
    with_full_stop(&capitalised(clause))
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
