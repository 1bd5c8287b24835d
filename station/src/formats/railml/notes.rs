//! What was assumed, added and ignored: one line for each kind of thing.

use std::collections::BTreeMap;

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

    /// `list` puts the names of one line together.
    pub fn lines(&self, list: fn(&[String]) -> String) -> Vec<String> {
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
