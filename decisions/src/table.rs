//! Decision tables, and their cells.

use serde::{Serialize, Serializer};
use tappet_input::{Diagnostic, Sheet, Source, Span, csv_cell};
use unicode_width::UnicodeWidthStr;

use crate::cover::overlap;

/// For each condition: it holds, it does not, or it does not matter.
pub type Entries = Vec<Option<bool>>;

/// A table with more rules than this is written with a row for each, since very wide sheets are hard to read.
const MAX_COLUMNS: usize = 200;

/// Conditions, and rules that give some of their situations a result.
#[derive(Clone, Debug, Serialize)]
pub struct Table {
    pub(crate) conditions: Vec<String>,
    pub(crate) result: String,
    pub(crate) rules: Vec<Rule>,
    #[serde(skip)]
    pub(crate) rule_per_row: bool,
    /// Its file, and where that names each condition.
    #[serde(skip)]
    pub(crate) origin: Option<(Source, Vec<Span>)>,
    #[serde(skip)]
    pub(crate) notes: Vec<String>,
}

/// One rule of a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Such as `R3`. No two rules of a table have the same.
    pub name: String,
    /// Its situations.
    #[serde(serialize_with = "as_letters")]
    pub entries: Entries,
    /// Its result.
    pub allows: bool,
    /// It is for the situations that no other rule has. Its entries are all dashes.
    #[serde(rename = "else")]
    pub is_else: bool,
    #[serde(skip)]
    pub(crate) span: Span,
}

impl Rule {
    /// Whether both rules apply to some situation.
    pub fn overlaps(&self, other: &Self) -> bool {
        !self.is_else && !other.is_else && overlap(&self.entries, &other.entries)
    }
}

/// An entry as a table has it.
pub fn entry(entry: Option<bool>) -> &'static str {
    entry.map_or("-", |holds| if holds { "Y" } else { "N" })
}

pub(crate) fn letters(entries: &Entries) -> String {
    entries.iter().map(|&it| entry(it)).collect()
}

pub(crate) fn as_letters<S: Serializer>(entries: &Entries, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&letters(entries))
}

impl Table {
    /// Rules that are numbered in turn, and perhaps the result for all other situations.
    pub(crate) fn numbered(conditions: &[String], rules: Vec<(Entries, bool)>, otherwise: Option<bool>) -> Self {
        let rule = |name, entries, allows, is_else| Rule { name, entries, allows, is_else, span: 0..0 };
        let numbered =
            rules.into_iter().zip(1..).map(|((entries, allows), n)| rule(format!("R{n}"), entries, allows, false));
        let otherwise = otherwise.map(|allows| rule("else".to_owned(), vec![None; conditions.len()], allows, true));
        let rules: Vec<Rule> = numbered.chain(otherwise).collect();
        let mut result = "result".to_owned();
        while conditions.contains(&result) {
            result.push('_');
        }
        let rule_per_row = rules.len() > MAX_COLUMNS;
        Self { conditions: conditions.to_vec(), result, rules, rule_per_row, origin: None, notes: Vec::new() }
    }

    /// The names of its conditions.
    pub fn conditions(&self) -> &[String] {
        &self.conditions
    }

    /// The name of its result.
    pub fn result(&self) -> &str {
        &self.result
    }

    /// Its rules.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// An error at a rule, or at the table's start.
    pub(crate) fn error(&self, rule: Option<&Rule>, message: String) -> Diagnostic {
        let error = Diagnostic::error(message);
        match &self.origin {
            Some((source, _)) => error.at(source, rule.or(self.rules.first()).map_or(0..0, |it| it.span.clone())),
            None => error,
        }
    }

    fn cells(&self, name: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let corner = if self.rule_per_row { "rule" } else { "condition" };
        let names = self.conditions.iter().chain([&self.result]).map(|it| name(it));
        let mut lines = vec![std::iter::once(corner.to_owned()).chain(names).collect::<Vec<_>>()];
        for rule in &self.rules {
            let entries = rule.entries.iter().copied().chain([Some(rule.allows)]).map(|it| entry(it).to_owned());
            lines.push(std::iter::once(name(&rule.name)).chain(entries).collect());
        }
        match self.rule_per_row {
            true => lines,
            false => (0..lines[0].len()).map(|at| lines.iter().map(|line| line[at].clone()).collect()).collect(),
        }
    }

    /// As text in columns, which reads back as the same table.
    pub fn to_text(&self) -> String {
        let quoted = |name: &str| match name.contains('|') || name.starts_with('"') {
            true => format!("\"{}\"", name.replace('"', "\"\"")),
            false => name.to_owned(),
        };
        aligned(&self.cells(quoted))
    }

    /// As CSV.
    pub fn to_csv(&self) -> String {
        Sheet::csv(&self.cells(csv_cell))
    }

    /// As an XLSX workbook in which every cell is text.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Diagnostic> {
        Sheet::xlsx("Decision", &self.cells(str::to_owned))
    }
}

/// Rows of equal length as text, with a bar between the columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    // A quotation mark counts as quoting only right after the bar.
    let cell =
        |at: usize, text: &String| if at == 0 || text.starts_with('"') { text.clone() } else { format!(" {text}") };
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().enumerate().map(|(at, it)| cell(at, it)).collect()).collect();
    let widest = |at: usize| rows.iter().map(|row| row[at].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(widest).collect();
    let line = |row: &Vec<String>| {
        let padded =
            row.iter().zip(&widths).map(|(text, width)| format!("{text}{}", " ".repeat(width + 1 - text.width())));
        format!("{}\n", padded.collect::<Vec<_>>().join("|").trim_end())
    };
    rows.iter().map(line).collect()
}
