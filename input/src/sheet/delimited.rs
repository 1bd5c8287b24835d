//! CSV, with whichever separator makes its headings readable.

use super::{Cell, FindTable, MAX_CELLS, MISREAD_MARK, Sheet, unmisread};
use crate::{Diagnostic, Source};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Rows that may stand above the headings.
const MAX_TITLE_ROWS: usize = 200;
/// A last row that no file has. If it does not come back as one, a quotation mark was left open.
const SENTINEL: &str = "\0";

pub(super) fn read(mut source: Source, kind: &dyn FindTable) -> Result<Sheet, Diagnostic> {
    if source.text().trim_start_matches('"').starts_with(MISREAD_MARK)
        && let Some(text) = unmisread(source.text())
    {
        source = Source::new(source.name(), &text);
    }
    let text = format!("{}\n{SENTINEL}", source.text());
    let score = |&separator: &u8| rows(&text, separator).take(MAX_TITLE_ROWS).map(|row| kind.likeness(&row)).max();
    let separator = SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b',');
    let (mut all, mut cells) = (Vec::new(), 0);
    for row in rows(&text, separator) {
        cells += row.len();
        if cells > MAX_CELLS {
            return Err(Diagnostic::error(format!("{} has more than {MAX_CELLS} cells", source.name())));
        }
        all.push(row);
    }
    if let Some(open) = all.pop().and_then(|mut row| row.pop()).filter(|cell| cell.text != SENTINEL) {
        return Err(Diagnostic::error("a quotation mark in this row is never closed").at(&source, open.span));
    }
    let sheet = Sheet { source, rows: all, notes: Vec::new() };
    if kind.fit(&sheet) > 0 { Ok(sheet) } else { Err(kind.missing(sheet.source.name(), std::slice::from_ref(&sheet))) }
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Vec<Cell>> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let rows = std::iter::from_fn(move || {
        let mut at = reader.position().byte() as usize;
        reader.read_record(&mut record).ok().filter(|&more| more)?;
        let end = reader.position().byte() as usize;
        at = end - text[at..end].trim_start_matches('\n').len();
        let filled = record.iter().map(str::trim).enumerate().filter(|(_, field)| !field.is_empty());
        let cell = |(column, field): (usize, &str)| {
            // The reader gives no places within a row. A cell that has quotation marks is placed by what precedes them.
            let plain = field.split(['"', '\0']).next().unwrap_or_default();
            let start = at + text[at..end].find(plain).unwrap_or(0);
            at = start + plain.len();
            let (text, span) = (field.to_owned(), start..at);
            Cell { column, text, span, is_typed: false, last_column: column, is_repeated: false, doubt: None }
        };
        Some(filled.take(MAX_CELLS + 1).map(cell).collect::<Vec<_>>())
    });
    rows.filter(|row| !row.is_empty())
}

pub(super) fn write(rows: &[impl AsRef<[String]>]) -> String {
    // A spreadsheet may split at semicolons too, so a list is quoted although CSV would not need it.
    let field = |cell: &String| match cell.contains([',', ';', '"', '|', ' ', '\t', '\n']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.clone(),
    };
    let text: String =
        rows.iter().map(|row| row.as_ref().iter().map(field).collect::<Vec<_>>().join(",") + "\n").collect();
    // Without a byte-order mark, Excel takes UTF-8 for a legacy code page.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}
