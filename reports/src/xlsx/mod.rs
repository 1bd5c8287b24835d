//! `report.xlsx`: the ticked control table for a spreadsheet, with a sheet for each of the report's main chapters.

mod control;
mod styles;

use std::collections::HashMap;
use std::io;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Url, Workbook, Worksheet, XlsxError};

use crate::content::Content;
use crate::document::{self, Block, Cell, Chapter, Medium, Table};
use styles::Styles;

/// The limits of the format.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
const MOST_LINKS: usize = 65_000;
const MOST_CHARACTERS: usize = 32_767;
/// Text outside a table is as wide as the columns, in characters, within these bounds.
const TEXT_WIDTH: (usize, usize) = (100, 170);
/// A column is as wide as its texts, within these bounds.
const COLUMN_WIDTH: (usize, usize) = (8, 60);
/// In points: of a line of text, and the most of a row.
const LINE_HEIGHT: usize = 15;
const MOST_HEIGHT: usize = 409;

/// The chapters that become sheets as they are. The rest are for reading.
const PLAIN: [&str; 14] = [
    "findings",
    "retest",
    "changes",
    "times",
    "failures",
    "anomalies",
    "differences",
    "gaps",
    "requirements",
    "faults",
    "program",
    "tests",
    "specification",
    "map",
];

pub(crate) fn render(content: &Content) -> io::Result<Vec<u8>> {
    workbook(content).map_err(io::Error::other)
}

fn workbook(content: &Content) -> Result<Vec<u8>, XlsxError> {
    let (styles, chapters) = (Styles::new(), document::chapters(content, Medium::Workbook));
    let mut sheets = vec![front(content, &chapters[0], &styles)?];
    if !content.control.rows.is_empty() {
        sheets.extend(control::sheets(content, &styles)?);
    }
    for chapter in chapters.iter().filter(|chapter| PLAIN.contains(&chapter.id)) {
        let mut sheet = Sheet::new(chapter.title, &styles)?;
        sheet.chapter(chapter)?;
        sheets.push(sheet);
    }
    let mut anchors = HashMap::new();
    for sheet in &mut sheets {
        let name = sheet.cells.name();
        anchors
            .extend(sheet.anchors.drain(..).map(|(address, row)| (address, format!("internal:'{name}'!A{}", row + 1))));
    }
    let mut workbook = Workbook::new();
    // A report reads no clock.
    let properties = DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?);
    workbook.set_properties(&properties);
    for sheet in sheets {
        workbook.push_worksheet(sheet.linked(&anchors)?);
    }
    workbook.save_to_buffer()
}

fn front<'s>(content: &Content, result: &Chapter, styles: &'s Styles) -> Result<Sheet<'s>, XlsxError> {
    let (mut sheet, summary) = (Sheet::new("Result", styles)?, &content.summary);
    sheet.title(&format!("Test report: {}", tappet_station::printable(&content.results.subject().station.name)))?;
    sheet.title(&format!("{}. {}", summary.conclusion.word(), summary.counts()))?;
    if let Some(stand_in) = summary.stand_in() {
        sheet.line(&stand_in, &styles.bold)?;
    }
    sheet.line(&format!("Made from the journal whose last record is {}.", content.results.last_hash), &styles.line)?;
    sheet.row += 1;
    sheet.chapter(result)?;
    Ok(sheet)
}

/// A cell whose link is written once all sheets are laid out.
struct Link<'s> {
    at: (u32, u16),
    text: String,
    format: &'s Format,
    to: String,
}

/// A sheet that is written from top to bottom. All that it is given is written as text, and never as a formula.
struct Sheet<'s> {
    cells: Worksheet,
    styles: &'s Styles,
    row: u32,
    /// In characters, of each column whose texts wrap.
    widths: Vec<usize>,
    /// How many lines the present row needs.
    lines: usize,
    links: Vec<Link<'s>>,
    /// Each address that leads here, and its row.
    anchors: Vec<(String, u32)>,
}

impl<'s> Sheet<'s> {
    fn new(name: &str, styles: &'s Styles) -> Result<Self, XlsxError> {
        let mut cells = Worksheet::new();
        cells.set_name(name)?.set_landscape().set_paper_size(9).set_print_fit_to_pages(1, 0);
        cells.set_footer("&L&A&RPage &P of &N");
        Ok(Self { cells, styles, row: 0, widths: Vec::new(), lines: 1, links: Vec::new(), anchors: Vec::new() })
    }

    fn put(&mut self, column: usize, text: &str, format: &'s Format, to: Option<String>) -> Result<(), XlsxError> {
        if self.row >= MOST_ROWS - 1 || column >= MOST_COLUMNS {
            let more = "There is more than a sheet can hold. All of it is in report.html.";
            return self.cells.write_string(self.row.min(MOST_ROWS - 1), 0, more).map(drop);
        }
        let text = match text.char_indices().nth(MOST_CHARACTERS / 2 - 4) {
            Some((end, _)) => &format!("{} ...", &text[..end]),
            None => text,
        };
        let at = (self.row, column as u16);
        self.lines = self.lines.max(self.widths.get(column).map_or(1, |&width| wrapped(text, width).len()));
        self.links.extend(to.map(|to| Link { at, text: text.to_owned(), format, to }));
        self.cells.write_string_with_format(at.0, at.1, text, format).map(drop)
    }

    /// Text outside a table, which runs on over the cells beside it.
    fn line(&mut self, text: &str, format: &'s Format) -> Result<(), XlsxError> {
        self.put(0, text, format, None)?;
        (self.row, self.lines) = (self.row + 1, 1);
        Ok(())
    }

    /// Makes a table's row as high as its texts, which not every program does by itself.
    fn end_row(&mut self) -> Result<(), XlsxError> {
        if self.lines > 1 && self.row < MOST_ROWS {
            self.cells.set_row_height(self.row, (self.lines * LINE_HEIGHT).min(MOST_HEIGHT) as f64)?;
        }
        (self.row, self.lines) = (self.row + 1, 1);
        Ok(())
    }

    fn set_widths(&mut self, widths: Vec<usize>) -> Result<(), XlsxError> {
        for (column, &width) in (0..).zip(widths.iter().take(MOST_COLUMNS)) {
            self.cells.set_column_width(column, width as f64)?;
        }
        self.widths = widths;
        Ok(())
    }

    fn title(&mut self, text: &str) -> Result<(), XlsxError> {
        self.line(text, &self.styles.title)
    }

    /// A text in rows that fit the sheet's width, since a cell outside a table has none to wrap in.
    fn paragraph(&mut self, text: &str) -> Result<(), XlsxError> {
        let width = self.widths.iter().sum::<usize>().clamp(TEXT_WIDTH.0, TEXT_WIDTH.1);
        wrapped(text, width).into_iter().try_for_each(|line| self.line(line, &self.styles.line))
    }

    fn chapter(&mut self, chapter: &Chapter) -> Result<(), XlsxError> {
        let tables = || chapter.blocks.iter().filter_map(|it| if let Block::Table(it) = it { Some(it) } else { None });
        self.set_widths(column_widths(tables()))?;
        for block in &chapter.blocks {
            match block {
                Block::Heading(cell) => {
                    self.anchors.extend(cell.anchor.clone().map(|address| (address, self.row)));
                    self.line(&cell.text, &self.styles.bold)?;
                    continue;
                }
                Block::Text(text) => self.paragraph(text)?,
                Block::List(items) => items.iter().try_for_each(|item| self.paragraph(&format!("\u{2022} {item}")))?,
                Block::Facts(facts) => {
                    for (label, text) in facts {
                        self.put(1, text, &self.styles.line, None)?;
                        self.line(label, &self.styles.bold)?;
                    }
                }
                Block::Table(table) => self.table(table, tables().count() == 1)?,
                Block::Line(_) | Block::Figure(_) | Block::Schematic(_) | Block::RouteAgainstRoute => continue,
            }
            self.row += 1;
        }
        Ok(())
    }

    fn headings<'h>(&mut self, headings: impl IntoIterator<Item = &'h str>) -> Result<(), XlsxError> {
        headings
            .into_iter()
            .enumerate()
            .try_for_each(|(column, text)| self.put(column, text, &self.styles.heading, None))?;
        self.end_row()
    }

    fn table(&mut self, table: &Table, is_alone: bool) -> Result<(), XlsxError> {
        let top = self.row;
        self.headings(table.columns.iter().map(|(name, _)| *name))?;
        for cells in &table.rows {
            cells.iter().enumerate().try_for_each(|(column, cell)| self.cell(column, cell))?;
            self.end_row()?;
        }
        if is_alone {
            self.cells.autofilter(top, 0, self.row.min(MOST_ROWS) - 1, table.columns.len() as u16 - 1)?;
        }
        Ok(())
    }

    fn cell(&mut self, column: usize, cell: &Cell) -> Result<(), XlsxError> {
        self.anchors.extend(cell.anchor.clone().map(|address| (address, self.row)));
        let link = cell
            .link
            .clone()
            .or_else(|| cell.parts.first()?.link.clone())
            .filter(|_| cell.link != cell.anchor || cell.link.is_none());
        self.put(column, &text_of(cell), self.styles.of(cell), link)
    }

    /// A link to a step or an attempt leads to its test, if the workbook has no steps.
    fn linked(mut self, anchors: &HashMap<String, String>) -> Result<Worksheet, XlsxError> {
        let place = |to: &str| anchors.get(to).or_else(|| anchors.get(to.split('&').next()?));
        let links = self.links.iter().filter_map(|link| Some((link, place(&link.to)?)));
        // LibreOffice shows a link on one line, whatever its text.
        let fits = |link: &Link| link.text.len() <= 255 && !link.text.contains('\n');
        for (link, place) in links.filter(|(link, _)| fits(link)).take(MOST_LINKS) {
            self.cells.write_url_with_format(
                link.at.0,
                link.at.1,
                Url::new(place).set_text(&link.text),
                link.format,
            )?;
        }
        Ok(self.cells)
    }
}

/// A cell's own text and those of its parts, a line each.
fn text_of(cell: &Cell) -> String {
    let texts = [cell].into_iter().chain(&cell.parts).filter(|it| !it.text.is_empty());
    let texts = texts.map(|it| it.mark.map_or(it.text.clone(), |mark| format!("{} {}", mark.sign(), it.text)));
    texts.collect::<Vec<_>>().join("\n")
}

/// Widths that suit all of some tables, which share the sheet's columns.
fn column_widths<'t>(tables: impl Iterator<Item = &'t Table>) -> Vec<usize> {
    let mut widths = Vec::new();
    for table in tables {
        widths.resize(widths.len().max(table.columns.len()), COLUMN_WIDTH.0);
        let headings = table.columns.iter().map(|(name, _)| (*name).to_owned()).enumerate();
        for (column, text) in headings.chain(table.rows.iter().flat_map(|row| row.iter().map(text_of).enumerate())) {
            let longest = text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
            widths[column] = widths[column].max((longest + 3).min(COLUMN_WIDTH.1));
        }
    }
    widths
}

/// A text's lines, broken between words to fit so many characters.
fn wrapped(text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    for mut rest in text.lines() {
        while let Some((limit, _)) = rest.char_indices().nth(width) {
            let (line, after) = rest.split_at(rest[..limit].rfind(' ').map_or(limit, |space| space + 1));
            lines.push(line);
            rest = after;
        }
        lines.push(rest);
    }
    lines
}
