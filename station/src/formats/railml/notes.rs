//! What was assumed, added and ignored: one line for each kind of thing.

use std::collections::BTreeMap;

use crate::formats::listed;
use crate::{Assumption, StationFile, assumptions};

pub(super) const WORKED_BY_HAND: &str = "took what is locked by key or worked by hand as worked by the interlocking";

#[derive(Default)]
pub(super) struct Notes {
    pub assumed: Vec<Assumption>,
    lines: Vec<(String, Vec<String>)>,
    /// How often each element that has no part in the model was passed over.
    ignored: BTreeMap<String, usize>,
}

impl Notes {
    pub fn say(&mut self, line: String) {
        self.lines.push((line, Vec::new()));
    }

    /// Adds a name to the line that starts with `what`.
    pub fn about(&mut self, what: &str, name: impl Into<String>) {
        match self.lines.iter_mut().find(|(line, _)| line == what) {
            Some((_, names)) => names.push(name.into()),
            None => self.lines.push((what.to_owned(), vec![name.into()])),
        }
    }

    /// Records something that the station has and the file does not state.
    pub fn assume(&mut self, kind: &str, note: &str, name: impl Into<String>) {
        self.assumed.push(Assumption::new(kind, name, note));
    }

    pub fn ignore(&mut self, element: &str) {
        *self.ignored.entry(element.to_owned()).or_default() += 1;
    }

    /// Gives a station its notes, in short and in full, and its assumptions.
    pub fn write_to(self, file: &mut StationFile, summary: String) {
        let in_full: fn(&[String]) -> String = |names| names.join(", ");
        file.notes = [vec![summary.clone()], assumptions::lines(&self.assumed, listed), self.lines(listed)].concat();
        // From format 2 on the assumptions are in the station file, and checking it adds them to these notes.
        let told = if file.format == 1 { &self.assumed[..] } else { &[] };
        file.import_notes = [vec![summary], assumptions::lines(told, in_full), self.lines(in_full)].concat();
        file.assumed = self.assumed;
    }

    /// `list` puts the names of one line together.
    fn lines(&self, list: fn(&[String]) -> String) -> Vec<String> {
        let ignored: Vec<String> = self.ignored.iter().map(|(element, count)| format!("{count} <{element}>")).collect();
        let line = |(line, names): &(String, Vec<String>)| {
            if names.is_empty() { line.clone() } else { format!("{line}: {}", list(names)) }
        };
        let mut lines: Vec<String> = self.lines.iter().map(line).collect();
        if !ignored.is_empty() {
            lines.push(format!("ignored: {}", list(&ignored)));
        }
        lines
    }
}
