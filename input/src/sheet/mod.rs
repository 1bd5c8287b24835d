//! A sheet of cells, from CSV or XLSX, for any kind of table.

mod appearance;
mod delimited;
mod doubt;
mod number_format;
mod package;
mod showing;
mod workbook;

use std::path::Path;

use crate::source::{self, MAX_BYTES};
use crate::{Diagnostic, Source, Span, printable};
use doubt::Doubt;
use workbook::Values;

const MAX_CELLS: usize = 2_000_000;

/// A cell that is not blank.
#[derive(Debug)]
#[non_exhaustive]
pub struct Cell {
    /// Counted from 0.
    pub column: usize,
    /// With no space around it.
    pub text: String,
    /// Its place in [`Sheet::source`].
    pub span: Span,
    /// A workbook holds it as a number, a date or a truth value, so its spelling is lost.
    #[doc(hidden)]
    pub is_typed: bool,
    /// The last column that it is merged across, or else its own.
    #[doc(hidden)]
    pub last_column: usize,
    /// It is merged with the cell above, whose text it repeats.
    #[doc(hidden)]
    pub is_repeated: bool,
    doubt: Option<Doubt>,
}

/// The rows that are not blank, with a text that messages can point into.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sheet {
    /// The file's text. A workbook's has one line for each row.
    pub source: Source,
    /// None is empty.
    pub rows: Vec<Vec<Cell>>,
    /// What was passed over in a workbook.
    #[doc(hidden)]
    pub notes: Vec<String>,
}

/// How to know one kind of table, which tells a file's separator and a workbook's sheet.
pub struct TableKind {
    /// Such as `an interlocking table`.
    pub name: &'static str,
    /// How much a row looks like one of the table's.
    pub likeness: fn(&[Cell]) -> usize,
    /// Whether a sheet holds such a table.
    pub is_in: fn(&Sheet) -> bool,
    /// The error for the file of this name, which holds none.
    pub missing: fn(&str) -> Diagnostic,
}

/// A [`TableKind`] that may depend on more than the sheet, such as on headings that the user has named.
pub trait FindTable {
    /// Such as `an interlocking table`.
    fn name(&self) -> &str;
    /// How much a row looks like one of the table's.
    fn likeness(&self, row: &[Cell]) -> usize;
    /// How surely a sheet holds such a table, or 0 if it does not. Of a workbook, the one surest sheet is read.
    fn fit(&self, sheet: &Sheet) -> usize;
    /// The error for the file of this name, none of whose sheets holds one.
    fn missing(&self, name: &str, sheets: &[Sheet]) -> Diagnostic;
}

impl FindTable for TableKind {
    fn name(&self) -> &str {
        self.name
    }

    fn likeness(&self, row: &[Cell]) -> usize {
        (self.likeness)(row)
    }

    fn fit(&self, sheet: &Sheet) -> usize {
        usize::from((self.is_in)(sheet))
    }

    fn missing(&self, name: &str, _: &[Sheet]) -> Diagnostic {
        (self.missing)(name)
    }
}

impl Sheet {
    /// Reads a CSV or XLSX file, told apart by their content. Cells are as a spreadsheet shows them, provided that
    /// they pass [`check_seen`](Self::check_seen).
    #[doc(hidden)]
    pub fn read(path: &Path, kind: &dyn FindTable) -> Result<Self, Diagnostic> {
        let (name, bytes) = (path.display().to_string(), source::read_bytes(path)?);
        if source::is_workbook(&bytes) {
            workbook::read(&name, &bytes, kind, Values::Shown)
        } else {
            delimited::read(Source::decode(&name, &bytes)?, kind)
        }
    }

    /// A text file as it is, or a workbook's one sheet with such a table as [`flattened`](Self::flattened) text.
    pub fn read_as_text(path: &Path, kind: &TableKind) -> Result<Source, Diagnostic> {
        let (name, bytes) = (path.display().to_string(), source::read_bytes(path)?);
        match source::is_workbook(&bytes) {
            true => workbook::read(&name, &bytes, kind, Values::Stored)?.flattened(),
            false => Source::decode(&name, &bytes),
        }
    }

    /// Splits a text into cells, at commas, semicolons, tabs or bars.
    pub fn parse(source: &Source, kind: &TableKind) -> Result<Self, Diagnostic> {
        delimited::read(source.clone(), kind)
    }

    /// A text for [`parse`](Self::parse) in which each row keeps its line, and each cell stands with no quoting.
    /// Tabs and line ends within a cell become spaces.
    pub fn flattened(&self) -> Result<Source, Diagnostic> {
        let (mut text, mut line) = (String::new(), 1);
        for row in &self.rows {
            let (own_line, mut column) = (self.source.position(row[0].span.start).0, 0);
            text += &"\n".repeat(own_line - std::mem::replace(&mut line, own_line));
            for cell in row {
                text += &"\t".repeat(cell.column - std::mem::replace(&mut column, cell.column));
                // Only a quotation mark at the very start of a cell would be taken for quoting.
                text.extend(cell.text.starts_with('"').then_some(' '));
                text += &cell.text.replace(['\t', '\n', '\r', '\0'], " ");
            }
            if text.len() as u64 > MAX_BYTES {
                return Err(Diagnostic::error(format!("{} has too many rows and columns", self.source.name())));
            }
        }
        Ok(Source::new(self.source.name(), &text))
    }

    /// Rows as CSV.
    pub fn csv(rows: &[impl AsRef<[String]>]) -> String {
        delimited::write(rows)
    }

    /// Rows as an XLSX workbook with one sheet, in which every cell is text.
    pub fn xlsx(title: &str, rows: &[impl AsRef<[String]>]) -> Result<Vec<u8>, Diagnostic> {
        workbook::write(title, rows)
    }
}

/// A text for a cell of CSV. An apostrophe keeps as text what a spreadsheet would run as a formula, or turn
/// into a number or a date.
pub fn csv_cell(text: &str) -> String {
    let start = text.trim_start();
    let is_number =
        start.contains(|c: char| c.is_ascii_digit()) && start.chars().all(|c| "0123456789.,:/-eE% ".contains(c));
    let guard = if is_number || start.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    // Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
    let mut text = format!("{guard}{}", printable(text));
    for sign in ['=', '+', '-', '@'].into_iter().filter(|_| start.contains(';')) {
        text = text.replace(&format!(";{sign}"), &format!(";'{sign}"));
    }
    text
}

/// A byte-order mark, as a program shows it that opens UTF-8 as a Western code page. It proves that this happened.
const MISREAD_MARK: &str = "ï»¿";

/// What a text was before it was misread so.
fn unmisread(text: &str) -> Option<String> {
    let byte = |c: char| match encoding_rs::WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4])) {
        (bytes, _, false) => Some(bytes[0]),
        _ => u8::try_from(c).ok(),
    };
    String::from_utf8(text.chars().map(byte).collect::<Option<_>>()?).ok()
}
