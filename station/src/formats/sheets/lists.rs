//! Splits a cell into its entries.

use tappet_input::Cell;

use super::ids::{is_nothing, unquoted};
use crate::Span;
use crate::file::Name;

/// What may stand between two entries, besides a semicolon, a comma or a line end.
pub(super) const JOINS: [&str; 6] = [" + ", "&", " and ", "/", "+", "|"];
/// The same for track in running order. In any other list, a dash could mean a range.
pub(super) const TRACK_JOINS: [&str; 11] = [" + ", "&", " and ", "/", "+", "|", "->", "→", ">", "-", "–"];

/// One entry of a cell.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub cell: &'a Cell,
    /// A part of the cell's text.
    pub text: &'a str,
}

impl<'a> Item<'a> {
    pub fn whole(cell: &'a Cell) -> Self {
        Self { cell, text: &cell.text }
    }

    /// Where it starts in its cell's text.
    pub fn offset(self) -> usize {
        self.text.as_ptr().addr() - self.cell.text.as_ptr().addr()
    }

    pub fn span(self) -> Span {
        let start = self.cell.span.start + self.offset();
        start.min(self.cell.span.end)..(start + self.text.len()).min(self.cell.span.end)
    }

    pub fn name(self, value: impl Into<String>) -> Name {
        Name { value: value.into(), span: self.span() }
    }

    /// The text from its start to the end of a later entry.
    pub fn through(self, last: Self) -> Self {
        Self { text: &self.cell.text[self.offset()..last.offset() + last.text.len()], ..self }
    }
}

/// A cell's entries, split at semicolons, commas and line ends outside quotation marks.
pub(super) fn pieces(cell: &Cell) -> Vec<Item<'_>> {
    let (mut items, mut rest) = (Vec::new(), cell.text.as_str());
    while !rest.is_empty() {
        let quoted = unquoted(rest).map_or(0, |(length, _)| length);
        let end = rest[quoted..].find([';', ',', '\n']).map_or(rest.len(), |at| quoted + at);
        items.extend(Some(Item { cell, text: rest[..end].trim() }).filter(|it| !it.text.is_empty()));
        rest = rest.get(end + 1..).unwrap_or_default().trim_start();
    }
    items
}

/// The entries of a list. Spaces or one of the `joins` part them too, where that is what makes them known.
pub(super) fn items<'a>(cell: &'a Cell, joins: &[&str], is_known: impl Fn(&str) -> bool) -> Vec<Item<'a>> {
    let split = |item: Item<'a>| {
        if is_known(item.text) {
            return vec![item];
        }
        let words: Vec<Item> = item.text.split_whitespace().map(|text| Item { cell, text }).collect();
        // Each point may be followed by its lie as a word of its own.
        let pairs = words.chunks(2).map(|pair| pair[0].through(pair[pair.len() - 1])).collect();
        let joined = joins.iter().map(|join| item.text.split(join).map(|it| Item { cell, text: it.trim() }).collect());
        let mut ways = [words, pairs].into_iter().chain(joined);
        ways.find(|way: &Vec<Item>| way.iter().all(|it| is_known(it.text))).unwrap_or_else(|| vec![item])
    };
    let all: Vec<Item> = pieces(cell).into_iter().flat_map(split).collect();
    match &*cell.text {
        _ if all.iter().all(|item| is_known(item.text)) => all,
        text if is_known(text) => vec![Item::whole(cell)],
        text if is_nothing(text) => Vec::new(),
        _ => all,
    }
}
