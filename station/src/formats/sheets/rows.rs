//! Reads routes from the rows of a sheet.

use std::time::Duration;

use super::ids::{Known, NOTHING, date, number, unquoted};
use super::{COLUMNS, Cell, REQUIRED, Sheet, column_named, headings, no_header};
use crate::file::{Name, RouteRow, Times};
use crate::formats::{listed, seconds};
use crate::{Diagnostic, Lie, Source, Span, StationFile};

/// A route's cells, in the order of [`COLUMNS`].
type Row<'a> = [Option<&'a Cell>; COLUMNS.len()];

/// One entry of a cell.
#[derive(Clone, Copy)]
struct Item<'a> {
    cell: &'a Cell,
    text: &'a str,
}

struct Reader<'a> {
    source: &'a Source,
    /// Each cell's text that was taken for another spelling, in words.
    respelt: Vec<String>,
}

pub(super) fn read(sheet: &Sheet, file: &StationFile, notes: &mut Vec<String>) -> Result<Vec<RouteRow>, Diagnostic> {
    let rows = routes(sheet, notes)?;
    let mut reader = Reader { source: &sheet.source, respelt: Vec::new() };
    // A list of several stays text, so it keeps the spelling of ids that were turned into numbers where they stand alone.
    let lists = rows.iter().map(|row| row[7].map_or_else(Vec::new, pieces)).filter(|items| items.len() > 1);
    let spellings = Known::new(lists.flatten().map(|it| it.text).chain(file.routes.iter().map(|it| &*it.name.value)));
    let names =
        rows.iter().flat_map(|row| row[0]).map(|cell| reader.route_id(Item { cell, text: &cell.text }, &spellings));
    let names: Vec<Name> = names.collect::<Result<_, _>>()?;
    let sections = Known::new(file.sections.iter().map(|it| it.name.value.as_str()));
    let signals = Known::new(file.signals.iter().map(|it| it.name.value.as_str()));
    let known_routes = Known::new(names.iter().map(|it| it.value.as_str()));
    let mut table = Vec::new();
    for (name, row) in names.iter().zip(rows) {
        let [_, source, destination, path, overlap, points, protecting, conflicts, approach_time, overlap_time] = row;
        let mut signal = |cell: Option<&Cell>, column: usize| match cell {
            Some(cell) => reader.id(Item { cell, text: &cell.text }, &signals),
            None => Err(Diagnostic::error(format!("route {} has no {}", name.value, COLUMNS[column][0]))
                .at(&sheet.source, name.span.clone())
                .help("fill it in on every row; a merged cell counts only for its first")),
        };
        table.push(RouteRow {
            name: name.clone(),
            source: signal(source, 1)?,
            destination: signal(destination, 2)?,
            path: reader.list(path, &sections)?,
            overlap: reader.list(overlap, &sections)?,
            points: reader.points(points, &sections)?,
            signals: reader.list(protecting, &signals)?,
            conflicts: reader.list(conflicts, &known_routes)?,
            times: Times { approach: reader.time(approach_time)?, overlap: reader.time(overlap_time)? },
            is_shunting: false,
            level_crossings: Vec::new(),
        });
    }
    reader.respelt.sort_unstable();
    reader.respelt.dedup();
    notes.extend(
        (!reader.respelt.is_empty()).then(|| format!("matched ids by their value: {}", listed(&reader.respelt))),
    );
    Ok(table)
}

/// The rows below the headings that are routes.
fn routes<'a>(sheet: &'a Sheet, notes: &mut Vec<String>) -> Result<Vec<Row<'a>>, Diagnostic> {
    let error = |cell: &Cell, message: String| Diagnostic::error(message).at(&sheet.source, cell.span.clone());
    let start = super::header(sheet).ok_or_else(|| no_header(sheet.source.name()))?;
    let header = &sheet.rows[start];
    let (mut columns, mut unknown) = ([None; COLUMNS.len()], Vec::new());
    for cell in header {
        match column_named(&cell.text) {
            Some(at) if columns[at].replace(cell.column).is_some() => {
                return Err(error(cell, format!("`{}` is a second column for {}", cell.text, COLUMNS[at][0])));
            }
            Some(_) => {}
            None => unknown.push(cell.text.clone()),
        }
    }
    if let Some(missing) = columns[..REQUIRED].iter().position(Option::is_none) {
        let help = format!("head it with one of: {}", COLUMNS[missing].join(", "));
        return Err(error(&header[0], format!("the table has no column `{}`", COLUMNS[missing][0])).help(help));
    }
    notes.extend((!unknown.is_empty()).then(|| format!("ignored the columns {}", listed(&unknown))));
    let (mut rows, mut skipped) = (Vec::new(), Vec::new());
    let same_heading = |(a, b): (&Cell, &Cell)| (a.column, column_named(&a.text)) == (b.column, column_named(&b.text));
    for cells in &sheet.rows[start + 1..] {
        let row: Row = columns.map(|column| cells.iter().find(|cell| Some(cell.column) == column));
        let is_headed = |cell: &&Cell| header.binary_search_by_key(&cell.column, |it| it.column).is_ok();
        if headings(cells) >= REQUIRED && cells.iter().zip(header).all(same_heading) {
            continue;
        } else if row[1..].iter().all(Option::is_none) {
            skipped.push(format!("{} ({})", sheet.source.position(cells[0].span.start).0, cells[0].text));
        } else if let Some(stray) = cells.iter().find(|cell| !is_headed(cell)) {
            let help = "give its column a heading; in CSV, put a list that has the separator in quotation marks";
            return Err(error(stray, format!("`{}` is in a column with no heading", stray.text)).help(help));
        } else if row[0].is_none() {
            return Err(error(&cells[0], "this row has no id".to_owned()).help("keep each route on one row"));
        } else {
            rows.push(row);
        }
    }
    notes.extend((!skipped.is_empty()).then(|| format!("ignored rows that are not routes: {}", listed(&skipped))));
    if rows.is_empty() { Err(error(&header[0], "the table has no routes".to_owned())) } else { Ok(rows) }
}

/// A cell's entries, split at semicolons, commas and line ends outside quotation marks.
fn pieces(cell: &Cell) -> Vec<Item<'_>> {
    let (mut items, mut rest) = (Vec::new(), cell.text.as_str());
    while !rest.is_empty() {
        let quoted = unquoted(rest).map_or(0, |(length, _)| length);
        let end = rest[quoted..].find([';', ',', '\n']).map_or(rest.len(), |at| quoted + at);
        items.extend(Some(Item { cell, text: rest[..end].trim() }).filter(|it| !it.text.is_empty()));
        rest = rest.get(end + 1..).unwrap_or_default().trim_start();
    }
    items
}

/// The entries of a list. Spaces part them too, where that is what makes them known.
fn items<'a>(cell: Option<&'a Cell>, is_known: impl Fn(&str) -> bool) -> Vec<Item<'a>> {
    let Some(cell) = cell else { return Vec::new() };
    let split = |item: Item<'a>| match item.text.split_whitespace() {
        words if !is_known(item.text) && words.clone().all(&is_known) => {
            words.map(|text| Item { cell, text }).collect()
        }
        _ => vec![item],
    };
    let all: Vec<Item> = pieces(cell).into_iter().flat_map(split).collect();
    match &*cell.text {
        _ if all.iter().all(|item| is_known(item.text)) => all,
        text if is_known(text) => vec![Item { cell, text }],
        text if NOTHING.contains(&text.to_lowercase().as_str()) => Vec::new(),
        _ => all,
    }
}

/// A point and its lie: `t11:p`, `t11 = minus`, `t11 m` or `t11+`.
fn with_lie(text: &str) -> Option<(&str, Lie)> {
    let (point, word) = match text.rfind([':', '=', ' ']) {
        Some(at) => (text[..at].trim_end_matches([':', '=', ' ']), &text[at + 1..]),
        None => text.split_at(text.rfind(['+', '-', '−'])?),
    };
    match word.to_lowercase().as_str() {
        "p" | "plus" | "+" => Some((point, Lie::Plus)),
        "m" | "minus" | "-" | "−" => Some((point, Lie::Minus)),
        _ => None,
    }
}

impl Item<'_> {
    fn span(self) -> Span {
        let start = self.cell.span.start + (self.text.as_ptr().addr() - self.cell.text.as_ptr().addr());
        start.min(self.cell.span.end)..(start + self.text.len()).min(self.cell.span.end)
    }
}

impl Reader<'_> {
    fn error(&self, item: Item, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.source, item.span())
    }

    /// The id that an entry stands for. One that is not known is left for the static rules to report.
    fn id(&mut self, item: Item, known: &Known) -> Result<Name, Diagnostic> {
        const REMEDY: &str = "format the column as text, and type the id again";
        let Item { cell, text } = item;
        let named = |value: String| Ok(Name { value, span: item.span() });
        if let Some((_, id)) = unquoted(text).filter(|(length, id)| *length == text.len() && !id.is_empty()) {
            return named(id);
        }
        match known.candidates(text, cell.is_typed)[..] {
            [only] => {
                self.respelt.extend((only != text).then(|| format!("{text} is {only}")));
                named(only.to_owned())
            }
            [first, second, ..] => Err(self.error(item, format!("`{text}` could be {first} or {second}")).help(REMEDY)),
            [] if number(text).is_none() && (cell.is_typed || date(text).is_some_and(|it| it.len() == 3)) => {
                let message =
                    format!("`{text}` is no id: a spreadsheet seems to have made a date, a time or an error of one");
                Err(self.error(item, message).help(REMEDY))
            }
            [] if cell.is_typed && text.contains('.') => {
                let message =
                    format!("`{text}` is no id: a spreadsheet may have made one number of a list with a comma");
                Err(self.error(item, message).help("part a list with semicolons"))
            }
            [] => named(text.to_owned()),
        }
    }

    /// A route's own id. It is looked up among other spellings only if a spreadsheet may have changed it.
    fn route_id(&mut self, item: Item, spellings: &Known) -> Result<Name, Diagnostic> {
        let Item { cell, text } = item;
        let is_free = cell.is_typed && number(text).is_some() && spellings.candidates(text, true).is_empty();
        match !is_free
            && (cell.is_typed || text.starts_with(['"', '\'']) || number(text).is_some() || date(text).is_some())
        {
            true => self.id(item, spellings),
            false => Ok(Name { value: text.to_owned(), span: item.span() }),
        }
    }

    fn list(&mut self, cell: Option<&Cell>, known: &Known) -> Result<Vec<Name>, Diagnostic> {
        items(cell, |text| is_id(text, known)).into_iter().map(|item| self.id(item, known)).collect()
    }

    fn time(&self, cell: Option<&Cell>) -> Result<Option<Duration>, Diagnostic> {
        let cell = cell.filter(|cell| !NOTHING.contains(&cell.text.to_lowercase().as_str()));
        cell.map(|cell| seconds::read(self.source, &Name { value: cell.text.clone(), span: cell.span.clone() }))
            .transpose()
    }

    fn points(&mut self, cell: Option<&Cell>, known: &Known) -> Result<Vec<(Name, Lie)>, Diagnostic> {
        let (mut points, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for item in items(cell, |text| with_lie(text).is_some_and(|(point, _)| is_id(point, known))) {
            let Some((text, lie)) = with_lie(item.text) else {
                let error = self.error(item, format!("`{}` is not a point with its lie", item.text));
                return Err(error.help("write t11:p for plus and t11:m for minus"));
            };
            let point = self.id(Item { text, ..item }, known)?;
            if !seen.insert(point.value.clone()) {
                return Err(self.error(item, format!("this route lists point {} twice", point.value)));
            }
            points.push((point, lie));
        }
        Ok(points)
    }
}

fn is_id(text: &str, known: &Known) -> bool {
    unquoted(text).is_some_and(|(length, _)| length == text.len()) || !known.candidates(text, false).is_empty()
}
