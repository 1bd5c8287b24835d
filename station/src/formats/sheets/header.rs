//! Finds a sheet's headings, which may run over several rows, and what each column holds.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tappet_input::{Cell, FindTable, Sheet};

use super::fields::{self, Basis, Field, REQUIRED};
use super::ids::Known;
use crate::Diagnostic;
use crate::formats::listed;

/// The most rows that the headings may run over.
const MAX_DEPTH: usize = 3;
/// The most rows that may stand above the headings.
const MAX_TITLE_ROWS: usize = 1000;

type Meaning = Option<(Field, Basis)>;

/// What is known of a table's headings before it is read.
pub(super) struct Headings<'a> {
    /// The user's headings, each with its field.
    pub mapped: Vec<(&'a str, Field)>,
    /// A column may be headed with a point's id.
    points: Known<'a>,
    /// What each text means as a heading. The search for the headings tries the same ones many times.
    meanings: RefCell<FxHashMap<String, Meaning>>,
}

pub(super) struct Column<'a> {
    /// The cell that heads it alone: the lowest of its heading.
    pub cell: &'a Cell,
    /// All of its heading, from the top.
    pub parts: Vec<&'a Cell>,
    pub field: Meaning,
    /// How many of the parts, from the lowest, tell the field.
    parts_used: usize,
}

pub(super) struct Header<'a> {
    pub rows: Range<usize>,
    /// From left to right.
    pub columns: Vec<Column<'a>>,
}

fn joined(parts: &[&Cell]) -> String {
    parts.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join(" ")
}

/// Whether two headings differ only in letter case and spacing.
pub(super) fn is_same(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|it| it.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase));
    a.eq(b)
}

impl Column<'_> {
    /// The whole heading, on one line.
    pub fn heading(&self) -> String {
        joined(&self.parts).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Whether a mapping's heading is this one, or its upper or lower part.
    pub fn is_headed(&self, heading: &str) -> bool {
        let is_split_at =
            |at: usize| [&self.parts[at..], &self.parts[..=at]].map(joined).iter().any(|it| is_same(it, heading));
        (0..self.parts.len()).any(is_split_at)
    }
}

impl Header<'_> {
    fn fields(&self) -> BTreeSet<&Field> {
        self.columns.iter().filter_map(|it| Some(&it.field.as_ref()?.0)).collect()
    }

    /// 0 if these are not a table's headings, 1 if they seem to be, 2 if they have every column that a table needs,
    /// and 3 if they name those beyond doubt.
    fn fit(&self) -> usize {
        let has_all = |least: Basis| {
            let found = || self.columns.iter().filter_map(|it| it.field.as_ref());
            REQUIRED.iter().all(|field| found().any(|(it, basis)| it == field && *basis <= least))
        };
        match self.fields().len() {
            _ if has_all(Basis::Name) => 3,
            _ if has_all(Basis::Hint) => 2,
            count => usize::from(count >= REQUIRED.len() - 1),
        }
    }

    /// Of ways to take neighbouring rows as the headings, the greatest by this is right: the one that tells the most
    /// fields and cuts through no merged cell, then the one that makes sense of the most cells, then the shortest.
    fn merit(&self, sheet: &Sheet) -> impl Ord + use<> {
        let edges = [self.rows.start, self.rows.end].into_iter().filter_map(|at| sheet.rows.get(at));
        let cut = edges.flatten().filter(|cell| cell.is_repeated).count();
        let used: usize = self.columns.iter().map(|it| it.parts_used).sum();
        (
            self.fit().min(2),
            self.fields().len() as isize - cut as isize,
            used,
            Reverse((self.rows.len(), self.rows.start)),
        )
    }
}

impl<'a> Headings<'a> {
    pub fn new(mapped: Vec<(&'a str, Field)>, points: Known<'a>) -> Self {
        Self { mapped, points, meanings: RefCell::default() }
    }

    /// The first rows that read as the table's headings.
    pub fn find<'s>(&self, sheet: &'s Sheet) -> Option<Header<'s>> {
        let from = |start: usize| (1..=MAX_DEPTH).filter_map(move |depth| self.header(sheet, start..start + depth));
        let mut first: Option<(usize, usize)> = None;
        for start in 0..sheet.rows.len().min(MAX_TITLE_ROWS) {
            let fit = from(start).map(|it| it.fit().min(2)).max().unwrap_or(0);
            if fit > first.map_or(0, |it| it.1) {
                first = Some((start, fit));
            }
            if fit == 2 {
                break;
            }
        }
        let (start, _) = first?;
        (start..start + MAX_DEPTH).flat_map(from).max_by_key(|it| it.merit(sheet))
    }

    fn header<'s>(&self, sheet: &'s Sheet, range: Range<usize>) -> Option<Header<'s>> {
        let rows = sheet.rows.get(range.clone())?;
        // A cell that stands alone at the left of its row is a title.
        let leftmost = rows.iter().map(|row| row[0].column).min()?;
        if rows.iter().any(|row| row.len() == 1 && row[0].column == leftmost && !row[0].is_repeated) {
            return None;
        }
        let own = |row: &'s [Cell], column: usize| row.get(row.binary_search_by_key(&column, |it| it.column).ok()?);
        let columns: BTreeSet<usize> = rows.iter().flatten().map(|cell| cell.column).collect();
        let column = |column: usize| {
            let lowest = rows.iter().rposition(|row| own(row, column).is_some_and(|it| !it.is_repeated)).unwrap_or(0);
            let cell = own(&rows[lowest], column)?;
            // CSV keeps a merged heading in its first column only, so one that has headings below it reaches to the next.
            let above = (0..lowest).filter_map(|at| {
                let upper = rows[at][..rows[at].partition_point(|it| it.column <= column)].last()?;
                let is_group = own(&rows[at + 1], upper.column).is_some_and(|it| !it.is_repeated);
                let reaches = column <= upper.last_column || upper.last_column == upper.column && is_group;
                Some(upper).filter(|_| reaches && !upper.is_repeated)
            });
            Some(self.column(cell, above.chain([cell]).collect()))
        };
        Some(Header { rows: range, columns: columns.into_iter().filter_map(column).collect() })
    }

    fn column<'s>(&self, cell: &'s Cell, parts: Vec<&'s Cell>) -> Column<'s> {
        let mut column = Column { cell, parts, field: None, parts_used: 0 };
        let (parts, whole) = (&column.parts, joined(&column.parts));
        let exact = self.mapped.iter().find(|(heading, _)| is_same(heading, &whole));
        let mapped = exact.or_else(|| self.mapped.iter().find(|(heading, _)| column.is_headed(heading)));
        let read = |skipped: usize| {
            let (upper, lower) = (joined(&parts[..skipped]), joined(&parts[skipped..]));
            let point = |text: &str| match self.points.candidates(text, false)[..] {
                [id] => Some((Field::Point(id.to_owned()), Basis::Term)),
                _ => None,
            };
            let meaning = |text: &String| fields::of_heading(text).or_else(|| point(text));
            let (field, basis) = self.meanings.borrow_mut().entry(lower).or_insert_with_key(meaning).clone()?;
            let is_unmistakable = matches!(field, Field::Conflicts | Field::LevelCrossings | Field::Point(_));
            (is_unmistakable || skipped == 0 || !fields::qualifies(&upper))
                .then_some(((field, basis), parts.len() - skipped))
        };
        let found = match mapped {
            Some((_, field)) => Some(((field.clone(), Basis::Mapped), if exact.is_some() { parts.len() } else { 1 })),
            None => (0..parts.len()).find_map(read),
        };
        if let Some((field, used)) = found {
            (column.field, column.parts_used) = (Some(field), used);
        }
        column
    }

    /// How many fields a row names by itself.
    pub fn named_in(&self, row: &[Cell]) -> usize {
        let fields = row.iter().filter_map(|cell| Some(self.column(cell, vec![cell]).field?.0));
        fields.filter(|it| !matches!(it, Field::Point(_))).collect::<BTreeSet<_>>().len()
    }
}

/// How many of a row's cells could be headings in any language. Most ids have a digit.
fn wordy(row: &[Cell]) -> usize {
    row.iter().filter(|cell| !cell.text.contains(|c: char| c.is_ascii_digit())).count()
}

/// Says how to have a column read.
pub(super) fn how_to_map() -> String {
    format!("say what a column holds with `--column 'HEADING=FIELD'`, where FIELD is {}", Field::choices())
}

impl FindTable for Headings<'_> {
    fn name(&self) -> &str {
        "an interlocking table"
    }

    fn likeness(&self, row: &[Cell]) -> usize {
        const MOST: usize = 1000;
        self.named_in(row) * MOST + wordy(row).min(MOST - 1)
    }

    fn fit(&self, sheet: &Sheet) -> usize {
        self.find(sheet).map_or(0, |it| it.fit())
    }

    fn missing(&self, name: &str, sheets: &[Sheet]) -> Diagnostic {
        let rows = sheets.iter().flat_map(|sheet| sheet.rows.iter().take(MAX_TITLE_ROWS).map(move |row| (sheet, row)));
        let likeliest =
            rows.filter(|(_, row)| wordy(row) >= REQUIRED.len()).min_by_key(|it| Reverse(self.likeness(it.1)));
        let Some((sheet, row)) = likeliest else {
            return Diagnostic::error(format!("{name} has no row of headings, so it is not an interlocking table"))
                .help("head the columns id, src, dst, path, overlap, points, signals, conflicts");
        };
        let unknown = row.iter().map(|cell| self.column(cell, vec![cell])).filter(|it| it.field.is_none());
        let unknown: Vec<String> = unknown.map(|it| it.heading()).collect();
        Diagnostic::error(format!("{name} has no row of headings that Tappet knows; unknown are {}", listed(&unknown)))
            .at(&sheet.source, row[0].span.clone())
            .help(how_to_map())
    }
}
