//! How a workbook shows its cells, which calamine does not tell: what is struck through, hidden, merged or formatted.

use std::collections::{BTreeMap, BTreeSet};

use super::number_format;
use super::package::{Attributes, Package, Step};

/// The most columns that a sheet can have.
const MAX_COLUMNS: u32 = 1 << 14;

/// A row and a column, counted from 0.
pub(super) type Position = (u32, u32);

/// What all sheets of a workbook share.
pub(super) struct Styles<'a> {
    package: Package<'a>,
    /// Each sheet's part, by its title.
    parts: BTreeMap<String, String>,
    /// For each cell style, whether its font is struck through, and its number format.
    styles: Vec<(bool, u32)>,
    formats: BTreeMap<u32, String>,
    /// For each conditional style, whether it strikes text through.
    conditional: Vec<bool>,
    strings: Vec<Runs>,
    /// The program that wrote it asks for every formula to be worked out. Such programs store 0 for each.
    is_uncalculated: bool,
}

/// How one sheet is shown.
#[derive(Default)]
pub(super) struct Appearance {
    pub struck: BTreeSet<Position>,
    /// Formulas with no stored value.
    pub uncalculated: BTreeSet<Position>,
    /// The number format of each cell that has a value, unless it is the general one.
    pub formats: BTreeMap<Position, u32>,
    pub hidden_rows: BTreeSet<u32>,
    pub hidden_columns: BTreeSet<u32>,
    /// The first and the last cell of each merged range.
    pub merged: Vec<(Position, Position)>,
    /// Ranges, such as `A2:H9`, that a conditional format may strike through.
    pub struck_on_condition: Vec<String>,
}

/// The runs of a text, each of which may have a font of its own.
#[derive(Clone, Copy, Default)]
struct Runs {
    has_struck_run: bool,
    has_run_in_cell_font: bool,
    /// Whether the font of the run being read is struck through, if it has one.
    font: Option<bool>,
}

impl Runs {
    fn take(&mut self, step: &Step) {
        match step {
            // A phonetic guide is no part of the text.
            Step::Open("rPr" | "rPh", _) => self.font = Some(false),
            Step::Open("strike", it) => self.font = Some(is_on(it)),
            Step::Close("r" | "rPh") => self.font = None,
            Step::Text(_) => {
                self.has_struck_run |= self.font == Some(true);
                self.has_run_in_cell_font |= self.font.is_none();
            }
            _ => {}
        }
    }
}

fn is_on(property: &Attributes) -> bool {
    property.truth("val").unwrap_or(true)
}

/// A cell as far as it has been read.
#[derive(Default)]
struct Stored {
    style: usize,
    kind: String,
    has_formula: bool,
    value: Option<String>,
    runs: Runs,
}

impl<'a> Styles<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, String> {
        let mut package = Package::open(bytes)?;
        let main = package.relationships("")?.into_iter().find(|it| it.kind == "officeDocument");
        let main = main.map_or("xl/workbook.xml".to_owned(), |it| it.part);
        let links = package.relationships(&main)?;
        let by_id: BTreeMap<&str, &String> = links.iter().map(|it| (it.id.as_str(), &it.part)).collect();
        let (mut parts, mut is_uncalculated) = (BTreeMap::new(), false);
        package.walk(&main, |step| match step {
            Step::Open("sheet", it) => {
                parts.extend(it.get("name").zip(it.get("id").and_then(|id| Some((*by_id.get(&*id)?).clone()))));
            }
            Step::Open("calcPr", it) => is_uncalculated = it.truth("fullCalcOnLoad") == Some(true),
            _ => {}
        })?;
        let [styles_part, strings_part] = ["styles", "sharedStrings"].map(|kind| {
            let part = links.iter().find(|it| it.kind == kind).map_or(format!("xl/{kind}.xml"), |it| it.part.clone());
            Some(part).filter(|it| package.has(it))
        });
        let (styles, formats, conditional, strings) = Default::default();
        let mut all = Self { package, parts, styles, formats, conditional, strings, is_uncalculated };
        if let Some(part) = styles_part {
            all.read_styles(&part)?;
        }
        if let Some(part) = strings_part {
            all.package.walk(&part, |step| match (&step, all.strings.last_mut()) {
                (Step::Open("si", _), _) => all.strings.push(Runs::default()),
                (_, Some(runs)) => runs.take(&step),
                (_, None) => {}
            })?;
        }
        Ok(all)
    }

    fn read_styles(&mut self, part: &str) -> Result<(), String> {
        let (mut list, mut fonts) = (String::new(), Vec::new());
        self.package.walk(part, |step| match (list.as_str(), step) {
            (_, Step::Open(tag @ ("numFmts" | "fonts" | "cellXfs" | "dxfs"), _)) => list = tag.to_owned(),
            (_, Step::Close(tag)) if tag == list => list.clear(),
            ("numFmts", Step::Open("numFmt", it)) => {
                self.formats.extend(it.number("numFmtId").zip(it.get("formatCode")))
            }
            ("fonts", Step::Open("font", _)) => fonts.push(false),
            ("dxfs", Step::Open("dxf", _)) => self.conditional.push(false),
            ("fonts" | "dxfs", Step::Open("strike", it)) => {
                if let Some(last) = if list == "fonts" { fonts.last_mut() } else { self.conditional.last_mut() } {
                    *last = is_on(it);
                }
            }
            ("cellXfs", Step::Open("xf", it)) => {
                let is_struck = fonts.get(it.number("fontId").unwrap_or(0_usize)) == Some(&true);
                self.styles.push((is_struck, it.number("numFmtId").unwrap_or(0)));
            }
            _ => {}
        })
    }

    /// The code of a number format.
    pub fn format(&self, id: u32) -> &str {
        self.formats.get(&id).map_or(number_format::built_in(id), String::as_str)
    }

    pub fn sheet(&mut self, title: &str) -> Result<Appearance, String> {
        let part = self.parts.get(title).ok_or_else(|| format!("its sheet {title} is missing"))?;
        let (mut sheet, mut at, mut range) = (Appearance::default(), (0_u32, 0_u32), None);
        let (mut cell, mut within, mut hidden_count) = (Stored::default(), "", 0);
        let is_hidden = |it: &Attributes, size| it.truth("hidden") == Some(true) || it.number(size) == Some(0.0);
        self.package.walk(part, |step| match step {
            Step::Open("col", it) if is_hidden(it, "width") => {
                let [first, last] = ["min", "max"].map(|end| it.number(end).unwrap_or(0).min(MAX_COLUMNS));
                let columns = first.saturating_sub(1)..last;
                // Ranges do not overlap, so this bounds the work without losing any.
                hidden_count += columns.len();
                if hidden_count <= MAX_COLUMNS as usize {
                    sheet.hidden_columns.extend(columns);
                }
            }
            Step::Open("row", it) => {
                at = (it.number("r").map_or(at.0, |row: u32| row.saturating_sub(1)), 0);
                if is_hidden(it, "ht") {
                    sheet.hidden_rows.insert(at.0);
                }
            }
            Step::Close("row") => at.0 = at.0.saturating_add(1),
            Step::Open("c", it) => {
                at = it.get("r").and_then(|name| position(&name)).unwrap_or(at);
                let (style, kind) = (it.number("s").unwrap_or(0), it.get("t").unwrap_or_default());
                cell = Stored { style, kind, ..Stored::default() };
            }
            Step::Open("f", _) => cell.has_formula = true,
            Step::Open("v", _) => (within, cell.value) = ("v", Some(String::new())),
            Step::Open("is", _) => (within, cell.value) = ("is", Some(String::new())),
            Step::Close("v" | "is") => within = "",
            Step::Text(text) if within == "v" => cell.value.get_or_insert_default().push_str(text.trim()),
            _ if within == "is" => cell.runs.take(&step),
            Step::Close("c") => {
                let (is_font_struck, format) = self.styles.get(cell.style).copied().unwrap_or_default();
                let runs = match (cell.kind.as_str(), &cell.value) {
                    ("s", Some(index)) => index.parse().ok().and_then(|it: usize| self.strings.get(it)),
                    ("inlineStr", _) => Some(&cell.runs),
                    _ => None,
                };
                let is_struck =
                    runs.map_or(is_font_struck, |it| it.has_struck_run || is_font_struck && it.has_run_in_cell_font);
                let has_result = match cell.value.as_deref() {
                    None => false,
                    Some("") => matches!(cell.kind.as_str(), "str" | "inlineStr"),
                    Some(value) => value != "0" || !self.is_uncalculated,
                };
                if cell.has_formula && !has_result {
                    sheet.uncalculated.insert(at);
                }
                if cell.value.is_some() && is_struck {
                    sheet.struck.insert(at);
                }
                if cell.value.is_some() && format != 0 {
                    sheet.formats.insert(at, format);
                }
                at.1 = at.1.saturating_add(1);
            }
            Step::Open("mergeCell", it) => sheet.merged.extend(it.get("ref").and_then(|it| corners(&it))),
            Step::Open("conditionalFormatting", it) => range = it.get("sqref"),
            Step::Open("cfRule", it)
                if it.number("dxfId").and_then(|id: usize| self.conditional.get(id)) == Some(&true) =>
            {
                sheet.struck_on_condition.extend(range.take());
            }
            _ => {}
        })?;
        Ok(sheet)
    }
}

/// The position of a cell such as `B7`.
fn position(name: &str) -> Option<Position> {
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_alphabetic()).filter(|it| *it <= 3)?);
    let column = letters.bytes().fold(0, |sum, it| sum * 26 + u32::from(it.to_ascii_uppercase() - b'A') + 1);
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

fn corners(range: &str) -> Option<(Position, Position)> {
    let (first, last) = range.split_once(':')?;
    position(first).zip(position(last)).filter(|(first, last)| first.0 <= last.0 && first.1 <= last.1)
}
