//! The bench file as YAML, and errors that name what an editor does not show.

use serde::de::DeserializeOwned;
use serde_saphyr::{Location, UserMessageFormatter};
use tappet_station::{Diagnostic, Source, Span};

const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

pub(super) fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    let options = serde_saphyr::options! {
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! { max_nodes: 2_000_000, max_events: 4_000_000 },
    };
    serde_saphyr::from_str_with_options(source.text(), options).map_err(|error| {
        let message = error.render_with_formatter(&UserMessageFormatter);
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let place = error.location().map_or(0..0, |location| span(source, location));
        let unquoted = source.text().get(place.clone()).and_then(|text| text.strip_prefix(['"', '\'']));
        let unquoted = unquoted.and_then(|text| text.strip_suffix(['"', '\'']));
        let error = match unquoted.filter(|text| text.parse::<f64>().is_ok() || matches!(*text, "true" | "false")) {
            Some(value) => Diagnostic::error(cause).help(format!("in quotes this is text: write {value} without them")),
            None => Diagnostic::error(cause),
        };
        // The parser can stumble some lines after the one that it has misread.
        let line = source.position(place.start).0;
        let lines = std::iter::once(line).chain(1..=source.text().lines().count());
        with_no_break_space(error.at(source, place), source, lines)
    })
}

pub(super) fn error_at(source: &Source, location: Location, message: impl Into<String>) -> Diagnostic {
    let error = Diagnostic::error(message).at(source, span(source, location));
    with_no_break_space(error, source, std::iter::once(location.line() as usize))
}

/// Names the first of some lines that has such a space outside its comment.
fn with_no_break_space(error: Diagnostic, source: &Source, mut lines: impl Iterator<Item = usize>) -> Diagnostic {
    let has_one = |&line: &usize| {
        source.text()[source.line(line)].split('#').next().is_some_and(|text| text.contains(NO_BREAK_SPACES))
    };
    match lines.find(has_one) {
        Some(line) => error.help(format!("line {line} has a no-break space: type a plain one")),
        None => error,
    }
}

fn span(source: &Source, location: Location) -> Span {
    let bytes = location.span().byte_offset().zip(location.span().byte_len());
    bytes.map_or_else(
        || source.line(location.line() as usize),
        |(start, length)| start as usize..(start + length) as usize,
    )
}
