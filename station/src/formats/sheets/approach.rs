//! The column for approach locking, whose cells have sections, a time, or both: `AA 120s`.

use std::time::Duration;

use tappet_input::Cell;

use super::cells::{Reader, SECONDS};
use super::ids::{Known, is_nothing, number};
use super::lists::Item;
use crate::file::Name;
use crate::{Diagnostic, StationFile};

/// Words that may stand between the sections and the time.
const FILLERS: [&str; 11] = ["occupied", "occ", "for", "or", "and", "after", "when", "&", "+", "/", "-"];
/// The most words that an id or a time may have.
const MAX_WORDS: usize = 4;

#[derive(Default)]
pub(super) struct Approach {
    pub sections: Vec<Name>,
    pub time: Option<Duration>,
}

fn has_unit(text: &str) -> bool {
    let lower = text.to_lowercase();
    SECONDS.iter().any(|unit| lower.strip_suffix(unit).is_some_and(|it| number(it.trim_end()).is_some()))
}

/// A cell's words. A comma between digits is kept, as it may mark decimals.
fn words(cell: &Cell) -> Vec<Item<'_>> {
    let words = cell.text.split(|c: char| c.is_whitespace() || ";:()[]".contains(c)).flat_map(|word| {
        let is_number = has_unit(word) || number(word).is_some();
        word.split(move |c| matches!(c, ',' | '/') && !is_number)
    });
    words.filter(|text| !text.is_empty()).map(|text| Item { cell, text }).collect()
}

impl Reader<'_> {
    /// Adds what a cell says to a route's approach locking.
    pub fn approach(&mut self, cell: &Cell, track: &Known, approach: &mut Approach) -> Result<(), Diagnostic> {
        let words = if is_nothing(&cell.text) { Vec::new() } else { words(cell) };
        let mut rest = &words[..];
        while let [first, ..] = *rest {
            let mut phrases =
                (1..=rest.len().min(MAX_WORDS)).rev().map(|count| (count, first.through(rest[count - 1])));
            let (count, item) = phrases.find(|(_, it)| track.has(it.text) || has_unit(it.text)).unwrap_or((1, first));
            rest = &rest[count..];
            // Where sections have numbers for ids, a bare number could be a slip for one.
            let is_bare_time = || rest.is_empty() && number(item.text).is_some() && !track.has_numbers();
            if track.has(item.text) {
                approach.sections.push(self.id(item, track)?);
            } else if has_unit(item.text) || is_bare_time() {
                self.approach_time(item, approach)?;
            } else if !FILLERS.iter().any(|it| it.eq_ignore_ascii_case(item.text)) {
                let message = format!("`{}` is neither a section of this station nor a time in seconds", item.text);
                let help = format!(
                    "write approach locking as `AA 120s`, or leave it out: `--column 'column {}=ignore'`",
                    cell.column_letters()
                );
                return Err(self.error(item, message).help(help));
            }
        }
        Ok(())
    }

    pub fn approach_time(&self, item: Item, approach: &mut Approach) -> Result<(), Diagnostic> {
        let time = self.time(item)?;
        match approach.time.replace(time) {
            Some(other) if other != time => {
                Err(self.error(item, "this route has two different times for its approach locking".to_owned()))
            }
            _ => Ok(()),
        }
    }
}

/// What to say of a route that its table locks from other sections than its berth, the only one that Tappet models.
pub(super) fn unlike_berth(file: &StationFile, route: &Name, source: &Name, sections: &[Name]) -> Option<String> {
    let first = sections.first()?;
    let element = &file.signals.iter().find(|it| it.name.value == source.value)?.section.value;
    let section_of = |element: &str| {
        let group = file.detection.iter().find(|row| row.track.iter().any(|it| it.value == element));
        group.map_or(element, |it| &it.name.value).to_owned()
    };
    let berth = Some(section_of(element)).filter(|_| file.undetected.iter().all(|it| it.value != *element));
    if sections.iter().all(|it| Some(section_of(&it.value)) == berth) {
        return None;
    }
    let listed = sections[1..].iter().fold(first.value.clone(), |all, it| format!("{all}, {}", it.value));
    let truth = match berth {
        Some(berth) => format!("its berth is {berth}, and only approach locking by that is modelled"),
        None => format!("it has no berth, as the track at {} has no detection", source.value),
    };
    Some(format!("the table has route {} approach locked by {listed}, but {truth}", route.value))
}
