//! Picks out the rows of a sheet that are routes.

use std::collections::BTreeMap;

use tappet_input::{Cell, Sheet};

use super::columns::Columns;
use super::fields::{Field, of_heading};
use super::header::{Header, is_same};
use super::ids::is_nothing;
use crate::Diagnostic;
use crate::formats::listed;

/// A route's cells that are read, each with its field. Its id is among them.
pub(super) struct Row<'a> {
    pub id: &'a Cell,
    pub cells: Vec<(&'a Field, &'a Cell)>,
}

impl<'a> Row<'a> {
    pub fn all(&self, field: Field) -> impl Iterator<Item = &'a Cell> {
        self.cells.iter().filter(move |it| *it.0 == field).map(|it| it.1)
    }
}

pub(super) fn routes<'a>(
    sheet: &'a Sheet,
    header: &Header,
    columns: &'a Columns,
    notes: &mut Vec<String>,
) -> Result<Vec<Row<'a>>, Diagnostic> {
    let error = |cell: &Cell, message: String| Diagnostic::error(message).at(&sheet.source, cell.span.clone());
    let (mut rows, mut skipped) = (Vec::<Row>::new(), Vec::new());
    let read: BTreeMap<usize, &Field> =
        columns.iter().filter(|it| *it.1 != Field::Ignore).map(|it| (*it.0, it.1)).collect();
    for all in &sheet.rows[header.rows.end..] {
        if sheet.rows[header.rows.clone()].iter().any(|headings| repeats(all, headings)) {
            continue;
        }
        let mut cells: Vec<(&Field, &Cell)> = all.iter().filter_map(|it| Some((*read.get(&it.column)?, it))).collect();
        let id = cells.iter().find(|it| *it.0 == Field::Id).map(|it| it.1);
        let is_banner = all.len() == 1 && read.range(all[0].column..=all[0].last_column).count() > 2;
        if is_banner || cells.iter().all(|(field, cell)| **field == Field::Id || cell.is_repeated && id.is_none()) {
            skipped.push(format!("{} ({})", sheet.source.position(all[0].span.start).0, all[0].text));
            continue;
        }
        for (_, cell) in &cells {
            sheet.check_seen(cell)?;
            if read.range(cell.column..=cell.last_column).count() > 1 && !is_nothing(&cell.text) {
                let message =
                    format!("cell {} is merged across columns that hold different things", sheet.name_of(cell));
                return Err(error(cell, message).help("give each column a cell of its own"));
            }
        }
        let is_headed = |cell: &Cell| cell.is_repeated || columns.contains_key(&cell.column);
        if let Some(stray) = all.iter().find(|cell| !is_headed(cell)) {
            let help = "give its column a heading; in CSV, put a list that has the separator in quotation marks";
            return Err(error(stray, format!("`{}` is in a column with no heading", stray.text)).help(help));
        }
        match (id, rows.last_mut()) {
            // A route whose id is merged down over several rows has its lists spread over those.
            (Some(id), Some(above)) if id.is_repeated && above.id.text == id.text => {
                cells.retain(|(_, cell)| !cell.is_repeated);
                above.cells.extend(cells);
            }
            (Some(id), _) => rows.push(Row { id, cells }),
            (None, _) => {
                let help = "keep each route on one row, or merge its id over its rows";
                return Err(error(&all[0], "this row has no id".to_owned()).help(help));
            }
        }
    }
    if !skipped.is_empty() {
        notes.push(format!("ignored rows that are not routes: {}", listed(&skipped)));
    }
    let corner = &sheet.rows[header.rows.start][0];
    if rows.is_empty() { Err(error(corner, "the table has no routes".to_owned())) } else { Ok(rows) }
}

/// Whether a row repeats a row of the headings, as at the top of each printed page.
fn repeats(row: &[Cell], headings: &[Cell]) -> bool {
    let field = |cell: &Cell| of_heading(&cell.text).map(|it| it.0);
    let is_copy = row.len() == headings.len()
        && row.iter().zip(headings).all(|(a, b)| a.column == b.column && is_same(&a.text, &b.text));
    is_copy
        || row.iter().zip(headings).all(|(a, b)| a.column == b.column && field(a) == field(b))
            && row.iter().filter_map(field).count() >= super::fields::REQUIRED.len()
}
