//! XLSX. For messages, a sheet is laid out as text with one line for each row, so line numbers are row numbers.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, Xlsx};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::{Cell, MAX_CELLS, MISREAD_MARK, Sheet, TableKind, unmisread};
use crate::source::MAX_BYTES;
use crate::{Diagnostic, Source};

const MAX_ROW: u32 = 1 << 20;

pub(super) fn read(name: &str, bytes: &[u8], kind: &TableKind) -> Result<Sheet, Diagnostic> {
    let refuse = |why: String| Diagnostic::error(format!("cannot read {name}: {why}"));
    let not_xlsx = |why: String| refuse(why).help("save it as XLSX with no password, or as CSV");
    unpacks_within_limits(bytes).map_err(not_xlsx)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| not_xlsx(error.to_string()))?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (mut tables, mut left) = (Vec::new(), (MAX_CELLS, MAX_BYTES as usize));
    for title in worksheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let cells = cells(&mut workbook, &title, &mut left).map_err(refuse)?;
        tables.extend(Some(laid_out(&format!("{name}[{title}]"), cells)).filter(kind.is_in));
    }
    if let [first, second, ..] = &tables[..] {
        let message = format!("both {} and {} hold {}", first.source.name(), second.source.name(), kind.name);
        return Err(Diagnostic::error(message).help("keep one of them, or save that sheet as CSV"));
    }
    tables.pop().ok_or_else(|| (kind.missing)(name))
}

/// The sizes that an archive declares may be false, so this counts what comes out of it.
fn unpacks_within_limits(bytes: &[u8]) -> Result<(), String> {
    if !bytes.starts_with(b"PK") {
        return Err("it is a workbook in the old XLS format, or one with a password".to_owned());
    }
    let damaged = |error: &dyn std::error::Error| format!("the workbook is damaged: {error}");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    if archive.index_for_name("content.xml").is_some() {
        return Err("it is an OpenDocument file".to_owned());
    }
    let mut left = MAX_BYTES;
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(|error| damaged(&error))?;
        let size = std::io::copy(&mut file.take(left + 1), &mut std::io::sink()).map_err(|error| damaged(&error))?;
        left = left.checked_sub(size).ok_or(format!("it unpacks to more than {} MiB", MAX_BYTES >> 20))?;
    }
    Ok(())
}

/// By row and column: each cell's text, and whether it is typed.
type Cells = BTreeMap<(u32, u32), (String, bool)>;

/// `left` is how many more cells and bytes of text the workbook may have.
fn cells(workbook: &mut Xlsx<Cursor<&[u8]>>, title: &str, left: &mut (usize, usize)) -> Result<Cells, String> {
    let mut reader = workbook.worksheet_cells_reader(title).map_err(|error| error.to_string())?;
    let mut cells = Cells::new();
    while let Some(cell) = reader.next_cell().map_err(|error| error.to_string())? {
        let (text, is_typed) = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::String(text) => (text.trim().to_owned(), false),
            DataRef::SharedString(text) => (text.trim().to_owned(), false),
            DataRef::Int(number) => (number.to_string(), true),
            DataRef::Float(number) => (number.to_string(), true),
            DataRef::Bool(truth) => (truth.to_string(), true),
            DataRef::DateTime(moment) if (1.0..3e6).contains(&moment.as_f64()) && moment.is_datetime() => {
                let (year, month, day, ..) = moment.to_ymd_hms_milli();
                (format!("{year}-{month:02}-{day:02}"), true)
            }
            DataRef::DateTime(time) => {
                let minutes = (time.as_f64() * 24.0 * 60.0).round() as i64;
                (format!("{}:{:02}", minutes / 60, minutes % 60), true)
            }
            DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                (text.split('T').next().unwrap_or(text).into(), true)
            }
            DataRef::Error(error) => (error.to_string(), true),
        };
        let (Some(count), Some(size), true) =
            (left.0.checked_sub(1), left.1.checked_sub(text.len()), cell.get_position().0 < MAX_ROW)
        else {
            return Err(format!(
                "it has more than {MAX_CELLS} cells, {MAX_ROW} rows or {} MiB of text",
                MAX_BYTES >> 20
            ));
        };
        *left = (count, size);
        cells.extend((!text.is_empty()).then(|| (cell.get_position(), (text, is_typed))));
    }
    Ok(cells)
}

fn laid_out(name: &str, cells: Cells) -> Sheet {
    let (mut text, mut rows, mut line) = (String::from(" "), Vec::<Vec<Cell>>::new(), None);
    let is_misread = cells.values().any(|(content, _)| content.starts_with(MISREAD_MARK));
    for ((row, column), (content, is_typed)) in cells {
        let content = is_misread.then(|| unmisread(&content)).flatten().unwrap_or(content);
        match line.replace(row) {
            Some(same) if same == row => text += " | ",
            earlier => {
                text += &"\n".repeat((row - earlier.unwrap_or(0)) as usize);
                rows.push(Vec::new());
            }
        }
        let span = text.len()..text.len() + content.len();
        text += &content.replace(['\n', '\r'], " ");
        if let Some(row) = rows.last_mut() {
            row.push(Cell { column: column as usize, text: content, span, is_typed });
        }
    }
    Sheet { source: Source::new(name, &text), rows }
}

pub(super) fn write(title: &str, rows: &[impl AsRef<[String]>]) -> Result<Vec<u8>, Diagnostic> {
    build(title, rows).map_err(|error| Diagnostic::error(format!("cannot make the workbook: {error}")))
}

fn build(title: &str, rows: &[impl AsRef<[String]>]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // A fixed date, so that the same table gives the same bytes.
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    let sheet = workbook.add_worksheet().set_name(title)?.set_freeze_panes(1, 1)?;
    let (text, heading) = (Format::new().set_num_format("@"), Format::new().set_bold());
    for (column, _) in (0..).zip(rows.first().map_or(&[][..], AsRef::as_ref)) {
        let cells = rows.iter().filter_map(|row| row.as_ref().get(usize::from(column)));
        let widest = cells.map(|cell| cell.chars().count()).max().unwrap_or(0);
        // Whole columns are text, so that an id typed in later stays as it is typed.
        sheet.set_column_format(column, &text)?.set_column_width(column, widest.min(60) as f64 + 3.0)?;
    }
    for (number, row) in (0..).zip(rows) {
        for (column, cell) in (0..).zip(row.as_ref()) {
            sheet.write_string_with_format(number, column, cell, if number == 0 { &heading } else { &text })?;
        }
    }
    workbook.save_to_buffer()
}
