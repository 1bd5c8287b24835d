//! XLSX. For messages, a sheet is laid out as text with one line for each row, so line numbers are row numbers.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::appearance::{Position, Styles};
use super::{Cell, Doubt, FindTable, MAX_CELLS, MISREAD_MARK, Sheet, showing, unmisread};
use crate::source::MAX_BYTES;
use crate::{Diagnostic, Source};

pub(super) const MAX_ROW: u32 = 1 << 20;

/// Which of a cell's values to read.
#[derive(PartialEq)]
pub(super) enum Values {
    Stored,
    Shown,
}

pub(super) fn read(name: &str, bytes: &[u8], kind: &dyn FindTable, values: Values) -> Result<Sheet, Diagnostic> {
    let refuse = |why: String| Diagnostic::error(format!("cannot read {name}: {why}"));
    let not_xlsx = |why: String| refuse(why).help("save it as XLSX with no password, or as CSV");
    unpacks_within_limits(bytes).map_err(not_xlsx)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| not_xlsx(error.to_string()))?;
    let mut styles = (values == Values::Shown).then(|| Styles::read(bytes)).transpose().map_err(not_xlsx)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (mut visible, mut hidden, mut left) = (Vec::new(), Vec::new(), (MAX_CELLS, MAX_BYTES as usize));
    for about in worksheets.cloned().collect::<Vec<_>>() {
        let (mut cells, mut conditional) = (cells(&mut workbook, &about.name, &mut left).map_err(refuse)?, Vec::new());
        if let Some(styles) = &mut styles {
            let appearance = styles.sheet(&about.name).map_err(not_xlsx)?;
            showing::show(&mut cells, &appearance, styles).map_err(refuse)?;
            conditional = appearance.struck_on_condition;
        }
        let mut sheet = laid_out(&format!("{name}[{}]", about.name), cells);
        if !conditional.is_empty() {
            let ranges = conditional.join(", ");
            sheet.notes.push(format!("read all of {ranges}, though a conditional format may strike some through"));
        }
        if about.visible == SheetVisible::Visible { &mut visible } else { &mut hidden }.push(sheet);
    }
    hidden.retain(|sheet| kind.fit(sheet) > 0);
    choose(name, kind, visible, &hidden)
}

/// The visible sheet that holds the table. `hidden` has the hidden sheets that seem to hold one.
fn choose(name: &str, kind: &dyn FindTable, mut visible: Vec<Sheet>, hidden: &[Sheet]) -> Result<Sheet, Diagnostic> {
    let fits: Vec<usize> = visible.iter().map(|sheet| kind.fit(sheet)).collect();
    let surest = fits.iter().copied().max().unwrap_or(0).max(1);
    let (tables, others): (Vec<usize>, _) =
        (0..fits.len()).filter(|&at| fits[at] > 0).partition(|&at| fits[at] == surest);
    let title = |at: usize| visible[at].source.name();
    match (&tables[..], hidden.first()) {
        (&[only], _) => {
            let hidden = hidden.iter().map(|it| format!("ignored the hidden sheet {}", it.source.name()));
            let others = others.into_iter().map(|at| format!("ignored {}, whose headings fit less well", title(at)));
            let notes: Vec<String> = hidden.chain(others).collect();
            let mut sheet = visible.swap_remove(only);
            sheet.notes.extend(notes);
            Ok(sheet)
        }
        (&[first, second, ..], _) => {
            let message = format!("both {} and {} hold {}", title(first), title(second), kind.name());
            Err(Diagnostic::error(message).help("keep one of them, or save that sheet as CSV"))
        }
        ([], Some(sheet)) => {
            let message = format!("only the hidden sheet {} holds {}", sheet.source.name(), kind.name());
            Err(Diagnostic::error(message).help("show that sheet if it is the one to read, or else delete it"))
        }
        ([], None) => Err(kind.missing(name, &visible)),
    }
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

pub(super) type Cells = BTreeMap<Position, Content>;

/// A [`Cell`] that has no place in a text yet.
#[derive(Clone, Default)]
pub(super) struct Content {
    pub text: String,
    pub is_typed: bool,
    /// Its value, if that is a number and no date.
    pub number: Option<f64>,
    /// How many columns it is merged across, besides its own.
    pub more_columns: u32,
    pub is_repeated: bool,
    pub doubt: Option<Doubt>,
}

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
        let (number, doubt) = match cell.get_value() {
            DataRef::Int(_) | DataRef::Float(_) => (text.parse().ok(), None),
            DataRef::Error(_) => (None, Some(Doubt::ErrorValue)),
            _ => (None, None),
        };
        if !text.is_empty() {
            cells.insert(cell.get_position(), Content { text, is_typed, number, doubt, ..Content::default() });
        }
    }
    Ok(cells)
}

fn laid_out(name: &str, cells: Cells) -> Sheet {
    let (mut text, mut rows, mut line) = (String::from(" "), Vec::<Vec<Cell>>::new(), None);
    let is_misread = cells.values().any(|content| content.text.starts_with(MISREAD_MARK));
    for ((row, column), Content { text: content, is_typed, more_columns, is_repeated, doubt, .. }) in cells {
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
            let (column, last_column) = (column as usize, column as usize + more_columns as usize);
            row.push(Cell { column, text: content, span, is_typed, last_column, is_repeated, doubt });
        }
    }
    Sheet { source: Source::new(name, &text), rows, notes: Vec::new() }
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
