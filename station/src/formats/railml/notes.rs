//! What was assumed, added and ignored: one line for each kind of thing.

use std::collections::BTreeMap;

use crate::formats::listed;

#[derive(Default)]
pub(super) struct Notes {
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

    pub fn ignore(&mut self, element: &str) {
        *self.ignored.entry(element.to_owned()).or_default() += 1;
    }

    pub fn lines(mut self) -> Vec<String> {
        for (element, count) in std::mem::take(&mut self.ignored) {
            self.about("ignored", format!("{count} <{element}>"));
        }
        let line = |(line, names): (String, Vec<String>)| match names.is_empty() {
            true => line,
            false => format!("{line}: {}", listed(&names)),
        };
        self.lines.into_iter().map(line).collect()
    }
}
