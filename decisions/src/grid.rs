//! Finds a decision table in a sheet, and which way round it stands.

use std::collections::BTreeSet;

use tappet_input::{Cell, Diagnostic, Sheet, TableKind};

use crate::words::{entry, heads_conditions, heads_notes, heads_result, heads_rules, is_rule_name};

/// The most cells in a table, blank ones included.
const MAX_CELLS: usize = 4_000_000;

pub(crate) const DECISION_TABLE: TableKind = TableKind {
    name: "a decision table",
    likeness: |row| row.iter().filter(|cell| is_entry(cell)).count().min(row.len() - 1),
    is_in: |sheet| sheet.rows.iter().any(|row| has_entries(row)),
    missing: |name| {
        Diagnostic::error(format!("{name} has no row of Y, N and -, so it is not a decision table"))
            .help("give each condition a row, each rule a column, and the result the last row")
    },
};

/// The table's cells, turned so that each rule is a line. The first line has the names of the conditions and of the
/// result, and each other line starts with its rule's name.
pub(crate) struct Grid<'a> {
    pub lines: Vec<Vec<Option<&'a Cell>>>,
    pub rule_per_row: bool,
    pub notes: Vec<String>,
}

fn is_entry(cell: &Cell) -> bool {
    entry(&cell.text).is_some()
}

/// The heading of the column of names.
fn is_corner(cell: &Cell) -> bool {
    heads_conditions(&cell.text) || heads_rules(&cell.text)
}

fn has_entries(row: &[Cell]) -> bool {
    row.len() > 1 && 2 * row[1..].iter().filter(|cell| is_entry(cell)).count() >= row.len() - 1
}

/// Whether a row can be recognised as the headings from its own cells, whatever stands around it.
fn is_header(row: &[Cell]) -> bool {
    let is_number = |cell: &&Cell| cell.text.starts_with(|it: char| it.is_ascii_digit());
    let names: Vec<&Cell> = row.iter().filter(|cell| is_rule_name(&cell.text)).collect();
    let has_letters = row.iter().any(|cell| is_entry(cell) && !is_number(&cell));
    let is_all_entries = row[1..].iter().all(is_entry);
    if row.len() > 1 && row.iter().any(is_corner) {
        return !is_all_entries || row.len() == 2 && !has_letters;
    }
    let is_numbered = names.len() > 1 && names.iter().zip(1..).all(|(cell, number)| cell.text == number.to_string());
    !has_letters && (is_numbered || !is_all_entries && !names.iter().all(is_number))
}

impl<'a> Grid<'a> {
    pub fn find(sheet: &'a Sheet) -> Result<Self, Diagnostic> {
        let finder = Finder(sheet);
        let (header, mut rows, ignored) = finder.rows()?;
        let mut notes = Vec::from_iter(sheet.source.note());
        notes.extend(ignored.first().map(|first| {
            let (name, line, count) = (sheet.source.name(), finder.line(first), ignored.len());
            format!("{name}: ignored {count} row(s) around the table, the first on line {line}")
        }));
        let mut columns: BTreeSet<usize> = rows.iter().copied().chain([header]).flatten().map(|it| it.column).collect();
        let at = |row: &'a [Cell], column| row.binary_search_by_key(&column, |it| it.column).ok().map(|at| &row[at]);
        for heading in header.iter().skip(1).filter(|cell| heads_notes(&cell.text)) {
            if !rows.iter().all(|row| at(row, heading.column).is_some_and(is_entry)) {
                notes.push(format!("{}: ignored the column `{}`", sheet.source.name(), heading.text));
                columns.remove(&heading.column);
            }
        }
        rows.insert(0, header);
        if rows.len() * columns.len() > MAX_CELLS {
            return Err(finder.error(&rows[1][0], format!("the table has more than {MAX_CELLS} cells")));
        }
        let mut cells: Vec<Vec<_>> = rows.iter().map(|row| columns.iter().map(|&it| at(row, it)).collect()).collect();
        let has_names =
            |cells: &[Vec<Option<&Cell>>], at: usize| !cells[1..].iter().all(|row| row[at].is_some_and(is_entry));
        if let Some(at) = cells[0].iter().position(|it| it.is_some_and(is_corner)).filter(|&at| has_names(&cells, at)) {
            cells.iter_mut().for_each(|row| row[..=at].rotate_right(1));
        }
        let has_labels = cells[0][0].is_some_and(is_corner) || has_names(&cells, 0);
        if !has_labels {
            cells.iter_mut().for_each(|row| row.insert(0, None));
        }
        let rule_per_row = !has_labels || finder.has_rule_per_row(&cells)?;
        if !rule_per_row {
            cells = (0..cells[0].len()).map(|at| cells.iter().map(|row| row[at]).collect()).collect();
        }
        Ok(Self { lines: cells, rule_per_row, notes })
    }
}

struct Finder<'a>(&'a Sheet);

type Row<'a> = &'a [Cell];

impl<'a> Finder<'a> {
    fn error(&self, cell: &Cell, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.0.source, cell.span.clone())
    }

    fn line(&self, row: Row) -> usize {
        self.0.source.position(row[0].span.start).0
    }

    /// The headings, which may be none; the rows of entries, at least one; and the titles and notes around them.
    fn rows(&self) -> Result<(Row<'a>, Vec<Row<'a>>, Vec<Row<'a>>), Diagnostic> {
        let all = &self.0.rows;
        let first = all.iter().position(|row| has_entries(row)).unwrap_or(0);
        let header = all.iter().position(|row| is_header(row));
        let header = header.or(first.checked_sub(1).filter(|&at| all[at].len() > 1));
        let (above, below) = header.map_or(all.split_at(first), |at| (&all[..at], &all[at + 1..]));
        let header: Row = header.map_or(&[], |at| &all[at]);
        if let Some(row) = above.iter().find(|row| has_entries(row) && row.len() >= header.len()) {
            return Err(self.error(&row[0], "this row of entries stands above the table's headings"));
        }
        let mut end = below.iter().rposition(|row| row.len() > 1).map_or(0, |at| at + 1);
        // A row of one cell directly below the table is a result whose entries are missing, and belongs to the table.
        // After a blank row it is a note.
        if 0 < end
            && below.get(end).is_some_and(|row| row[0].text.contains(char::is_alphanumeric))
            && self.line(&below[end]) == self.line(&below[end - 1]) + 1
        {
            end += 1;
        }
        let (mut rows, mut result_at) = (Vec::new(), None);
        for row in &below[..end] {
            let is_repeated = row.iter().map(|it| &it.text).eq(header.iter().map(|it| &it.text));
            let is_ruling = row.iter().all(|it| it.text.len() > 2 && it.text.chars().all(|it| "-=+:".contains(it)));
            match &row[..] {
                [only] if heads_result(&only.text) && !std::ptr::eq(row, &below[end - 1]) => {
                    result_at = Some(rows.len())
                }
                [only] if heads_conditions(&only.text) => {}
                _ if is_repeated || is_ruling => {}
                _ => rows.push(&row[..]),
            }
        }
        if let Some(second) = result_at.and_then(|at| rows.get(at + 1)) {
            return Err(self.error(&second[0], "this is a second result").help("make a table for each result"));
        } else if rows.is_empty() {
            return Err(self.error(header.first().unwrap_or(&all[0][0]), "the table has no entries below its headings"));
        }
        Ok((header, rows, above.iter().chain(&below[end..]).map(|row| &row[..]).collect()))
    }

    /// Whether the rules are the rows, and not the columns. If the headings do not show which, that is an error: a
    /// wrong guess would silently give another decision.
    fn has_rule_per_row(&self, cells: &[Vec<Option<&Cell>>]) -> Result<bool, Diagnostic> {
        let (top, side): (Vec<&Cell>, Vec<&Cell>) =
            (cells[0][1..].iter().flatten().copied().collect(), cells[1..].iter().filter_map(|row| row[0]).collect());
        let are_rules = |names: &[&Cell]| names.iter().all(|it| is_rule_name(&it.text));
        let ends_in_result = |names: &[&Cell]| names.last().is_some_and(|it| heads_result(&it.text));
        let corner = cells[0][0].map_or("", |it| &it.text);
        if are_rules(&top) || heads_conditions(corner) && !are_rules(&side) {
            Ok(false)
        } else if are_rules(&side) || ends_in_result(&top) && !ends_in_result(&side) {
            Ok(true)
        } else if ends_in_result(&side) != heads_rules(corner) {
            Ok(heads_rules(corner))
        } else {
            Err(self
                .error(top[0], "it is unclear whether these headings are rules or conditions")
                .help("head the first column `condition` if it names the conditions, or `rule` if it names the rules"))
        }
    }
}
