//! The interlocking table as a spreadsheet: CSV or XLSX, one route a row.

mod ids;
mod rows;

use std::path::Path;

use tappet_input::{Cell, Sheet, TableKind};

use super::seconds;
use crate::file::Name;
use crate::{Diagnostic, Lie, Source, StationFile};
use ids::Known;

/// Each column's heading, then the other headings that are read as it.
const COLUMNS: [&[&str]; 10] = [
    &["id", "route", "routeid"],
    &["src", "source", "from", "start", "entry"],
    &["dst", "destination", "dest", "to", "end", "exit"],
    &["path"],
    &["overlap", "overlaps"],
    &["points"],
    &["signals", "protectingsignals"],
    &["conflicts", "conflictingroutes"],
    &["approach_time", "approachtime", "approachtimes", "approachtimeseconds"],
    &["overlap_time", "overlaptime", "overlaptimes", "overlaptimeseconds"],
];
/// How many of the columns, from the first, a table must have.
const REQUIRED: usize = 4;
/// How many of the columns, from the first, are written even if they are empty.
const ALWAYS_WRITTEN: usize = 8;

const MAX_CELL_CHARACTERS: usize = 32_767;

const INTERLOCKING: TableKind = TableKind {
    name: "an interlocking table",
    likeness: headings,
    is_in: |it| header(it).is_some(),
    missing: no_header,
};

/// The position in [`COLUMNS`] that a heading names.
fn column_named(heading: &str) -> Option<usize> {
    let word: String = heading.trim().trim_end_matches("(r)").chars().filter(|c| c.is_alphanumeric()).collect();
    let word = word.to_lowercase();
    let bare = word.strip_suffix("signal").unwrap_or(&word);
    COLUMNS.iter().position(|names| names.contains(&word.as_str())).or((1..3).find(|&it| COLUMNS[it].contains(&bare)))
}

/// How many of the table's columns a row names.
fn headings(row: &[Cell]) -> usize {
    let named: Vec<usize> = row.iter().filter_map(|cell| column_named(&cell.text)).collect();
    (0..COLUMNS.len()).filter(|column| named.contains(column)).count()
}

/// The position of the first row that reads as the table's headings.
fn header(sheet: &Sheet) -> Option<usize> {
    let first_with = |least: usize| sheet.rows.iter().position(|row| headings(row) >= least);
    first_with(REQUIRED).or_else(|| first_with(REQUIRED - 1))
}

fn no_header(name: &str) -> Diagnostic {
    Diagnostic::error(format!("{name} has no row of headings, so it is not an interlocking table"))
        .help(format!("head the columns {}", COLUMNS.map(|names| names[0])[..ALWAYS_WRITTEN].join(", ")))
}

/// Whether a text that was given as a station is a table instead.
pub(super) fn is_table(source: &Source) -> bool {
    Sheet::parse(source, &INTERLOCKING)
        .is_ok_and(|sheet| sheet.rows.iter().take(10).any(|row| headings(row) > REQUIRED))
        && !source.text().contains("linears")
}

impl StationFile {
    /// Takes the table from a CSV or XLSX file, told apart by their content, in place of any that this file has.
    pub fn with_table(mut self, path: &Path) -> Result<Self, Diagnostic> {
        let (name, sheet) = (path.display(), Sheet::read(path, &INTERLOCKING)?);
        let mut notes = Vec::from_iter(sheet.source.note());
        if self.has_table() {
            notes.push(format!("took the table from {name}, and not the one in {}", self.source.name()));
        }
        self.routes = rows::read(&sheet, &self, &mut notes)?;
        self.notes.extend(notes);
        self.table_source = sheet.source;
        Ok(self)
    }

    /// The table as CSV.
    pub fn to_csv(&self) -> String {
        Sheet::csv(&self.cells())
    }

    /// The table as an XLSX workbook in which every cell is text.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Diagnostic> {
        let (rows, most) = (self.cells(), MAX_CELL_CHARACTERS);
        if let Some(row) = rows.iter().find(|row| row.iter().any(|cell| cell.chars().count() > most)) {
            let message = format!("route {} has a list longer than the {most} characters of a cell", row[0]);
            return Err(Diagnostic::error(message).help("write the table as CSV"));
        }
        Sheet::xlsx("Routes", &rows)
    }

    fn cells(&self) -> Vec<Vec<String>> {
        let elements = self.sections.iter().map(|it| &it.name).chain(self.signals.iter().map(|it| &it.name));
        let known = Known::new(elements.chain(self.routes.iter().map(|it| &it.name)).map(|it| it.value.as_str()));
        let id = |name: &Name| known.written(&name.value);
        let list = |names: &[Name]| names.iter().map(id).collect::<Vec<_>>().join(";");
        let lie = |(point, lie): &(Name, Lie)| format!("{}:{}", id(point), if *lie == Lie::Plus { 'p' } else { 'm' });
        let rows = self.routes.iter().map(|it| {
            let points = it.points.iter().map(lie).collect::<Vec<_>>().join(";");
            let (path, overlap) = (list(&it.path), list(&it.overlap));
            [
                id(&it.name),
                id(&it.source),
                id(&it.destination),
                path,
                overlap,
                points,
                list(&it.signals),
                list(&it.conflicts),
                it.times.approach.map(seconds::written).unwrap_or_default(),
                it.times.overlap.map(seconds::written).unwrap_or_default(),
            ]
        });
        let rows: Vec<_> = std::iter::once(COLUMNS.map(|names| names[0].to_owned())).chain(rows).collect();
        let is_written = |&at: &usize| at < ALWAYS_WRITTEN || rows[1..].iter().any(|row| !row[at].is_empty());
        let written: Vec<usize> = (0..COLUMNS.len()).filter(is_written).collect();
        rows.into_iter().map(|mut row| written.iter().map(|&at| std::mem::take(&mut row[at])).collect()).collect()
    }
}
