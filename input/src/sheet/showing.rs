//! Makes a sheet's stored cells what a person sees, and marks those of which that cannot be said.

use super::appearance::{Appearance, Styles};
use super::number_format::{self, Shown};
use super::workbook::{Cells, Content, MAX_ROW};
use super::{Doubt, MAX_CELLS};
use crate::source::MAX_BYTES;

/// Spreadsheets allow a format 255 characters.
const MAX_FORMAT_BYTES: usize = 1024;

pub(super) fn show(cells: &mut Cells, sheet: &Appearance, styles: &Styles) -> Result<(), String> {
    if sheet.uncalculated.len() > MAX_CELLS || sheet.uncalculated.last().is_some_and(|at| at.0 >= MAX_ROW) {
        return Err(format!("it has more than {MAX_CELLS} cells or {MAX_ROW} rows"));
    }
    for &at in &sheet.uncalculated {
        cells.insert(at, Content { text: "=…".to_owned(), doubt: Some(Doubt::Uncalculated), ..Content::default() });
    }
    for (at, cell) in cells.iter_mut().filter(|(_, cell)| cell.doubt.is_none()) {
        let shown = match (sheet.formats.get(at).map(|&id| styles.format(id)), cell.number) {
            (Some(code), _) if code.len() > MAX_FORMAT_BYTES => Shown::Otherwise,
            (Some(code), Some(number)) => number_format::number(code, number),
            (Some(code), None) if !cell.is_typed => number_format::text(code, &cell.text),
            _ => Shown::Stored,
        };
        match shown {
            _ if sheet.struck.contains(at) => cell.doubt = Some(Doubt::Struck),
            Shown::Stored => {}
            Shown::As(text) => (cell.text, cell.is_typed) = (text, false),
            Shown::Otherwise => cell.doubt = Some(Doubt::Formatted),
        }
    }
    merge(cells, sheet)?;
    for (&(row, column), cell) in cells.iter_mut() {
        if sheet.hidden_rows.contains(&row) {
            cell.doubt = Some(Doubt::HiddenRow);
        } else if sheet.hidden_columns.contains(&column) {
            cell.doubt = Some(Doubt::HiddenColumn);
        }
    }
    Ok(())
}

/// Drops what a merged cell covers, and repeats the cell in each of its rows that is not blank.
fn merge(cells: &mut Cells, sheet: &Appearance) -> Result<(), String> {
    let (mut steps, mut bytes) = (0, 0);
    for &(first, last) in &sheet.merged {
        let content = cells.get_mut(&first).map(|it| {
            it.more_columns = last.1 - first.1;
            Content { is_repeated: true, ..it.clone() }
        });
        let mut next = first.0;
        while let Some(row) = cells.range((next, 0)..).next().map(|(at, _)| at.0).filter(|&row| row <= last.0) {
            let covered: Vec<_> = cells.range((row, first.1)..=(row, last.1)).map(|(&at, _)| at).collect();
            for at in covered.iter().filter(|&&at| at != first) {
                cells.remove(at);
            }
            if let Some(content) = content.as_ref().filter(|_| row > first.0) {
                bytes += content.text.len() as u64;
                cells.insert((row, first.1), content.clone());
            }
            (next, steps) = (row + 1, steps + 1);
            if steps > MAX_CELLS || bytes > MAX_BYTES {
                return Err("it has too many merged cells".to_owned());
            }
        }
    }
    Ok(())
}
