//! The interlocking table as a spreadsheet: CSV or XLSX, one route a row.
//!
//! Reading goes from the `header` to the `columns` that are read, to the `rows` that are routes, to the `routes`.

mod approach;
mod attributes;
mod cells;
mod columns;
mod fields;
mod header;
mod ids;
mod lies;
mod lists;
mod routes;
mod rows;
mod writing;

use std::path::Path;

use tappet_input::{FindTable, Sheet, TableKind};

use crate::{Diagnostic, Source, StationFile};
use fields::{Field, REQUIRED};
use header::{Headings, is_same};
use ids::Known;

/// Whether a text that was given as a station is a table instead.
pub(super) fn is_table(source: &Source) -> bool {
    fn usual() -> Headings<'static> {
        Headings::new(Vec::new(), Known::new(std::iter::empty()))
    }
    let kind = TableKind {
        name: "an interlocking table",
        likeness: |row| usual().likeness(row),
        is_in: |sheet| sheet.rows.iter().take(10).any(|row| usual().named_in(row) > REQUIRED.len()),
        missing: |name| usual().missing(name, &[]),
    };
    !source.text().contains("linears") && Sheet::parse(source, &kind).is_ok()
}

impl StationFile {
    /// Takes the table from a CSV or XLSX file, told apart by their content, in place of any that this file has.
    pub fn with_table(self, path: &Path) -> Result<Self, Diagnostic> {
        self.with_mapped_table(path, &[])
    }

    /// Like [`with_table`](Self::with_table), for a table with headings of its own. Each of `columns` is a heading and
    /// the field that its column holds, such as `("Fahrweg", "path")`. The field `ignore` leaves a column out.
    pub fn with_mapped_table(mut self, path: &Path, columns: &[(String, String)]) -> Result<Self, Diagnostic> {
        let headings = self.headings(columns)?;
        let (name, sheet) = (path.display().to_string(), Sheet::read(path, &headings)?);
        let mut notes = Vec::from_iter(sheet.source.note().into_iter().chain(sheet.notes.iter().cloned()));
        if self.has_table() {
            notes.push(format!("took the table from {name}, and not the one in {}", self.source.name()));
        }
        let mut header = headings.find(&sheet).ok_or_else(|| headings.missing(&name, &[]))?;
        let columns = columns::settle(&sheet, &headings, &mut header, &mut notes)?;
        let rows = rows::routes(&sheet, &header, &columns, &mut notes)?;
        let table = routes::read(&sheet, &rows, &self, &mut notes)?;
        self.routes = table.routes;
        notes.extend(self.replace_route_attributes(table.attributes));
        self.notes.extend(notes.into_iter().chain(table.unmodelled.iter().cloned()));
        self.import_notes.extend(table.unmodelled);
        self.table_source = sheet.source;
        Ok(self)
    }

    fn headings<'a>(&'a self, columns: &'a [(String, String)]) -> Result<Headings<'a>, Diagnostic> {
        let points = Known::new(self.sections.iter().filter(|it| it.is_point).map(|it| it.name.value.as_str()));
        let mut mapped: Vec<(&str, Field)> = Vec::new();
        for (heading, name) in columns {
            let Some(field) = Field::named(name) else {
                let message = format!("`{name}` is not a field, so `{heading}` cannot be mapped to it");
                return Err(Diagnostic::error(message).help(format!("name one of {}", Field::choices())));
            };
            if let Some((_, other)) = mapped.iter().find(|it| is_same(it.0, heading) && it.1 != field) {
                return Err(Diagnostic::error(format!("`{heading}` is mapped to both {other} and {field}")));
            }
            mapped.push((heading, field));
        }
        Ok(Headings::new(mapped, points))
    }
}
