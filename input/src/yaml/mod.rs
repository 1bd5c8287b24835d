//! YAML as people write it, with the place of each value.

mod any_case;
mod texts;

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{DeserializeOwned, Deserializer, MapAccess, Visitor};
use serde_saphyr::{Location, Spanned, UserMessageFormatter};

use crate::{Diagnostic, Source, Span};
pub use any_case::AnyCase;
pub use texts::Texts;

const MAX_NODES: usize = 5_000_000;

/// A scalar as text, whatever it looks like.
pub type Text = Spanned<String>;

/// A mapping in the file's order, with the place of each key.
pub struct Entries<T>(pub Vec<(Text, T)>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collect<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collect<T> {
            type Value = Entries<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a mapping from ids")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entries<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
            }
        }

        deserializer.deserialize_map(Collect(PhantomData))
    }
}

/// Reads a mapping whose field names may be in any letter case.
pub fn read<T: DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    let options = serde_saphyr::options! {
        strict_booleans: true,
        null_as_string: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_nodes: MAX_NODES,
            max_events: 2 * MAX_NODES,
            max_aliases: MAX_NODES,
            enforce_alias_anchor_ratio: false,
        },
    };
    serde_saphyr::from_str_with_options(source.text(), options).map(|AnyCase(it)| it).map_err(|error| {
        let message = error.render_with_formatter(&UserMessageFormatter);
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let span = error.location().map_or(0..0, |location| span_of(source, location));
        let (before, after) = source.text().split_at(source.text().floor_char_boundary(span.start));
        let line = &source.text()[source.line(source.position(span.start).0)];
        let is_digit = |c: char| c.is_ascii_digit();
        let error = Diagnostic::error(cause).at(source, span);
        match before.strip_suffix(',').is_some_and(|it| it.ends_with(is_digit)) && after.starts_with(is_digit) {
            true => error.help("between `{ }` a comma ends the value, so write a decimal point"),
            false if line.contains('\u{a0}') => error.help("this line has a no-break space: type a plain one"),
            false => error,
        }
    })
}

/// Where a file has a scalar.
pub fn span(source: &Source, text: &Text) -> Span {
    span_of(source, text.referenced)
}

fn span_of(source: &Source, location: Location) -> Span {
    match (location.span().byte_offset(), location.span().byte_len()) {
        (Some(start), Some(length)) => start as usize..(start + length) as usize,
        _ => source.span_at(location.line() as usize, location.column() as usize),
    }
}
