//! Reads a decision table's names and entries. Nothing is filled in: a blank is not a dash.

use std::path::Path;

use indexmap::IndexSet;
use tappet_input::{Cell, Diagnostic, Sheet, Source, Span, csv_cell};

use crate::grid::{DECISION_TABLE, Grid};
use crate::words::{entry, heads_result, is_else, one_line};
use crate::{MAX_CONDITIONS, Rule, Table};

impl Table {
    /// Reads a table from CSV or another text with separators.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let sheet = Sheet::parse(source, &DECISION_TABLE)?;
        let Grid { lines, rule_per_row, notes } = Grid::find(&sheet)?;
        let reader = Reader { source: &sheet.source, lines: &lines, rule_per_row };
        let mut conditions = reader.names()?;
        let (mut rules, mut taken) = (Vec::new(), IndexSet::new());
        for at in 1..lines.len() {
            let rule = reader.rule(at, &conditions)?;
            if !taken.insert(if rule.is_else { "else".to_owned() } else { rule.name.clone() }) {
                return Err(reader.error(at, 0, format!("this is a second rule `{}`", rule.name)));
            }
            rules.push(rule);
        }
        let result = conditions.pop().filter(|_| !rules.is_empty());
        let result = result.ok_or_else(|| reader.error(0, 0, "the table has no rules".to_owned()))?;
        let spans = lines[0][1..].iter().flatten().take(conditions.len()).map(|it| verbatim(&sheet.source, it));
        let origin = Some((sheet.source.clone(), spans.collect()));
        Ok(Self { conditions, result, rules, rule_per_row, origin, notes })
    }

    /// A table's file as a text in which each condition stands as it is written, with no quoting, for a program that
    /// gives the conditions a meaning.
    pub fn read_verbatim(path: &Path) -> Result<Source, Diagnostic> {
        let sheet = Sheet::parse(&Sheet::read_as_text(path, &DECISION_TABLE)?, &DECISION_TABLE)?;
        let is_verbatim = |cell: &Cell| sheet.source.text().get(verbatim(&sheet.source, cell)) == Some(&cell.text);
        if sheet.rows.iter().flatten().all(is_verbatim) { Ok(sheet.source) } else { sheet.flattened() }
    }

    /// Where its text names each condition. Empty if it was not read from one.
    pub fn condition_spans(&self) -> &[Span] {
        self.origin.as_ref().map_or(&[], |(_, spans)| spans)
    }
}

/// The whole of a cell, if it stands in the text as it is. A cell's own span ends at its first quotation mark.
fn verbatim(source: &Source, cell: &Cell) -> Span {
    let near = (cell.span.start..=cell.span.start + 2)
        .find(|&at| source.text().get(at..).is_some_and(|it| it.starts_with(&cell.text)));
    near.map_or(cell.span.clone(), |start| start..start + cell.text.len())
}

/// A name, less the apostrophes that keep it as text in a spreadsheet.
fn name(cell: &Cell) -> String {
    let plain = cell.text.strip_prefix('\'').unwrap_or(&cell.text).replace(";'", ";");
    one_line(if csv_cell(&plain) == cell.text { &plain } else { &cell.text })
}

struct Reader<'a> {
    source: &'a Source,
    lines: &'a [Vec<Option<&'a Cell>>],
    rule_per_row: bool,
}

impl Reader<'_> {
    /// Where a cell is in the file. A blank cell has no place, so it gets that of the nearest cell before it in the
    /// file's row, or else after it.
    fn span(&self, line: usize, at: usize) -> Span {
        let (own, length) = if self.rule_per_row { (at, self.lines[line].len()) } else { (line, self.lines.len()) };
        let cell = |it: usize| if self.rule_per_row { self.lines[line][it] } else { self.lines[it][at] };
        (0..=own).rev().chain(own..length).find_map(cell).map_or(0..0, |cell| cell.span.clone())
    }

    fn error(&self, line: usize, at: usize, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.span(line, at))
    }

    /// The names of the conditions, followed by that of the result.
    fn names(&self) -> Result<Vec<String>, Diagnostic> {
        let mut names = IndexSet::new();
        for (at, cell) in self.lines[0].iter().enumerate().skip(1) {
            let Some(cell) = cell else {
                let filled = self.lines.iter().position(|line| line[at].is_some()).unwrap_or(0);
                let error = self.error(filled, at, "no condition is named for this entry".to_owned());
                return Err(error.help("name the conditions in the first column, or in a row of headings"));
            };
            if !names.insert(name(cell)) {
                return Err(self.error(0, at, format!("`{}` is named a second time", cell.text)));
            } else if names.len() > MAX_CONDITIONS + 1 {
                return Err(self.error(0, at, format!("there are more than {MAX_CONDITIONS} conditions")));
            }
        }
        let is_result = |name: &String| heads_result(name.trim_end_matches('_'));
        match names.iter().position(is_result) {
            Some(at) if !names.last().is_some_and(is_result) => {
                let error = self.error(0, at + 1, format!("`{}` stands among the conditions", names[at]));
                Err(error.help("put the result last; if this is a condition, name the last one `result`"))
            }
            _ => Ok(Vec::from_iter(names)),
        }
    }

    fn rule(&self, line: usize, names: &[String]) -> Result<Rule, Diagnostic> {
        let cells = &self.lines[line];
        let name = cells[0].map_or_else(|| format!("R{line}"), name);
        let (is_else, mut entries) = (is_else(&name), Vec::new());
        for (at, condition) in (1..).zip(names) {
            let error = |message: String, help: &str| Err(self.error(line, at, message).help(help));
            let is_result = at == names.len();
            entries.push(match cells[at].map(|cell| (&cell.text, entry(&cell.text))) {
                Some((_, Some(Some(value)))) if is_result || !is_else => Some(value),
                Some((text, _)) if is_result => {
                    let help = "the result comes last, after the conditions";
                    return error(
                        format!("the result `{condition}` of rule {name} must be Y or N, not `{text}`"),
                        help,
                    );
                }
                Some((_, Some(None))) => None,
                Some((_, Some(_))) => {
                    let help = "it is for the situations that no other rule has: write -";
                    return error(format!("the rule `{name}` has an entry for `{condition}`"), help);
                }
                Some((text, None)) => {
                    let help =
                        "in CSV, put a name that has the separator in quotation marks; head other columns `notes`";
                    return error(format!("expected Y, N or - for `{condition}`, found `{text}`"), help);
                }
                None if is_else && !is_result => None,
                None => {
                    let help = if is_result { "write Y or N" } else { "write Y, N, or - if it does not matter" };
                    return error(format!("rule {name} has no entry for `{condition}`"), help);
                }
            });
        }
        let span = cells.iter().flatten().next().map_or(0..0, |cell| cell.span.clone());
        Ok(Rule { name, allows: entries.pop() == Some(Some(true)), entries, is_else, span })
    }
}
