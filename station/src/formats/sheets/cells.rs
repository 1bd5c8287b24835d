//! Reads ids, lists, lies and times from cells.

use std::time::Duration;

use rustc_hash::FxHashMap;
use tappet_input::{Cell, Sheet};

use super::fields::Field;
use super::ids::{Known, date, is_nothing, number, unquoted};
use super::lies;
use super::lists::{Item, JOINS, items};
use super::rows::Row;
use crate::file::Name;
use crate::formats::seconds;
use crate::{Diagnostic, Lie};

/// The ways to write the unit of a time, each before any that it ends in.
pub(super) const SECONDS: [&str; 5] = ["seconds", "second", "secs", "sec", "s"];

pub(super) struct Reader<'a> {
    pub sheet: &'a Sheet,
    /// Each cell's text that was taken for another spelling, in words.
    pub respelt: Vec<String>,
    /// The columns of single points have lies as `+` and `-`, or at least none as a letter or a word.
    pub has_signs: bool,
}

/// Whether the kind of route that a text names is shunting.
pub(super) fn is_shunting(text: &str) -> Option<bool> {
    match text.to_lowercase().trim_end_matches("route").trim_end() {
        "shunting" | "shunt" | "s" => Some(true),
        "train" | "main" | "m" => Some(false),
        _ => is_nothing(text).then_some(false),
    }
}

impl Reader<'_> {
    pub fn error(&self, item: Item, message: String) -> Diagnostic {
        Diagnostic::error(message).at(&self.sheet.source, item.span())
    }

    /// The id that an entry stands for. One that is not known is left for the static rules to report.
    pub fn id(&mut self, item: Item, known: &Known) -> Result<Name, Diagnostic> {
        const REMEDY: &str = "format the column as text, and type the id again";
        let Item { cell, text } = item;
        let named = |value: String| Ok(item.name(value));
        if let Some((_, id)) = unquoted(text).filter(|(length, id)| *length == text.len() && !id.is_empty()) {
            return named(id);
        }
        match known.candidates(text, cell.is_typed)[..] {
            [only] => {
                self.respelt.extend((only != text).then(|| format!("{text} is {only}")));
                named(only.to_owned())
            }
            [first, second, ..] => Err(self.error(item, format!("`{text}` could be {first} or {second}")).help(REMEDY)),
            [] if number(text).is_none() && (cell.is_typed || date(text).is_some_and(|it| it.len() == 3)) => {
                let message = format!("`{text}` is no id: a spreadsheet seems to have made a date or a time of one");
                Err(self.error(item, message).help(REMEDY))
            }
            [] if cell.is_typed && text.contains('.') => {
                let message =
                    format!("`{text}` is no id: a spreadsheet may have made one number of a list with a comma");
                Err(self.error(item, message).help("part a list with semicolons"))
            }
            [] => named(text.to_owned()),
        }
    }

    /// A route's own id. It is looked up among other spellings only if a spreadsheet may have changed it.
    pub fn route_id(&mut self, item: Item, spellings: &Known) -> Result<Name, Diagnostic> {
        let Item { cell, text } = item;
        let is_free = cell.is_typed && number(text).is_some() && spellings.candidates(text, true).is_empty();
        match !is_free
            && (cell.is_typed || text.starts_with(['"', '\'']) || number(text).is_some() || date(text).is_some())
        {
            true => self.id(item, spellings),
            false => Ok(item.name(text)),
        }
    }

    pub fn list<'c>(
        &mut self,
        cells: impl Iterator<Item = &'c Cell>,
        joins: &[&str],
        known: &Known,
    ) -> Result<Vec<Name>, Diagnostic> {
        let mut first_cells = FxHashMap::default();
        let mut names = Vec::new();
        for item in cells.flat_map(|cell| items(cell, joins, |text| known.has(text))) {
            let name = self.id(item, known)?;
            // Two columns may both have an id. One that a single cell repeats is left for the static rules.
            if *first_cells.entry(name.value.clone()).or_insert(item.cell.span.start) == item.cell.span.start {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// The one cell that a route has for a field.
    pub fn only<'c>(&self, row: &Row<'c>, field: &Field) -> Result<Option<&'c Cell>, Diagnostic> {
        let mut cells = row.all(field.clone());
        let first = cells.next();
        match cells.find(|other| first.is_some_and(|it| it.text != other.text)) {
            Some(other) => Err(self.error(Item::whole(other), format!("route {} has a second {field}", row.id.text))),
            None => Ok(first),
        }
    }

    pub fn time(&self, item: Item) -> Result<Duration, Diagnostic> {
        let lower = item.text.to_lowercase();
        let bare = SECONDS.iter().find_map(|unit| lower.trim_end_matches('.').strip_suffix(unit)).map(str::trim_end);
        seconds::read(&self.sheet.source, &item.name(bare.filter(|it| number(it).is_some()).unwrap_or(item.text)))
    }

    /// A route's points, from all of its columns that have any.
    pub fn points(&mut self, row: &Row, known: &Known) -> Result<Vec<(Name, Lie)>, Diagnostic> {
        let (mut points, mut seen) = (Vec::new(), FxHashMap::default());
        // The order of the points must not depend on that of the columns.
        let mut cells = row.cells.clone();
        cells.sort_by_key(|(field, _)| *field);
        for (field, cell) in cells {
            let found = match field {
                Field::Points => self.points_in(cell, None, known)?,
                Field::Lying(lie) => self.points_in(cell, Some(*lie), known)?,
                Field::Point(id) => Vec::from_iter(self.lie_of(id, cell)?),
                _ => continue,
            };
            for (point, lie) in found {
                let message = match seen.insert(point.value.clone(), (lie, &cell.span)) {
                    Some((_, span)) if *span == cell.span => format!("this route lists point {} twice", point.value),
                    Some((other, _)) if other != lie => format!("this route lists point {} in both lies", point.value),
                    Some(_) => continue,
                    None => {
                        points.push((point, lie));
                        continue;
                    }
                };
                return Err(Diagnostic::error(message).at(&self.sheet.source, point.span));
            }
        }
        Ok(points)
    }

    /// The points of a cell. Each has its lie with it, unless the column is for one `lie`.
    fn points_in(&mut self, cell: &Cell, lie: Option<Lie>, known: &Known) -> Result<Vec<(Name, Lie)>, Diagnostic> {
        let has_lie = |text: &str| lies::readings(text, |it| known.has(it)).iter().any(|it| known.has(it.0));
        let point = |item: Item| {
            let mut readings = lies::readings(item.text, |it| known.has(it));
            if let Some(lie) = lie.filter(|_| known.has(item.text) || !has_lie(item.text)) {
                readings = vec![(item.text, lie)];
            }
            match readings[..] {
                [(text, own)] if lie.is_some_and(|it| it != own) => {
                    Err(self.error(item, format!("point {text} is {own} here, in the column for the other lie")))
                }
                // Without this, a point 101R that lacks its lie would be read as point 101.
                [(text, own)] if text == item.text || !known.is_exactly(item.text) || item.text.contains(':') => {
                    Ok((self.id(Item { text, ..item }, known)?, own))
                }
                [(a, _), (b, _), ..] => {
                    let error = self.error(item, format!("`{}` could be about point {a} or point {b}", item.text));
                    Err(error.help("put a colon between the point and its lie"))
                }
                _ => Err(self.error(item, format!("`{}` is not a point with its lie", item.text)).help(
                    "write t11:p or t11 N for plus, which is normal, and t11:m or t11 R for minus, which is reverse",
                )),
            }
        };
        items(cell, &JOINS, |text| lie.is_some() && known.has(text) || has_lie(text)).into_iter().map(point).collect()
    }

    /// What a cell says in the column of one point.
    fn lie_of(&self, point: &str, cell: &Cell) -> Result<Option<(Name, Lie)>, Diagnostic> {
        let (item, text) = (Item::whole(cell), cell.text.trim_start_matches('\''));
        // A dash is the minus lie in a table of signs, and an empty cell in a table of letters.
        match lies::named(text) {
            Some(_) if is_nothing(text) && !self.has_signs => Ok(None),
            Some(lie) => Ok(Some((item.name(point), lie))),
            None if is_nothing(text) => Ok(None),
            None => {
                Err(self.error(item, format!("`{text}` is not a lie of point {point}")).help("write N or R, or + or -"))
            }
        }
    }
}
