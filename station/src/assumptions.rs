//! What a station has that its source did not state.

use serde::Serialize;

/// One thing that Tappet added to a station or took for granted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Assumption {
    /// `joint`, `signal` or `border` for something that a device would need a wire for. Any other word otherwise.
    pub kind: String,
    /// What it is about.
    pub name: String,
    /// What was assumed, in words that fit all of its like.
    pub note: String,
}

impl Assumption {
    /// Whether it is something invented that a device would need a wire for.
    pub fn needs_a_wire(&self) -> bool {
        ["joint", "signal", "border"].contains(&self.kind.as_str())
    }

    pub(crate) fn new(kind: &str, name: impl Into<String>, note: impl Into<String>) -> Self {
        Self { kind: kind.to_owned(), name: name.into(), note: note.into() }
    }
}

/// One line for each note, with the names that it is about. `list` puts those together.
pub(crate) fn lines(all: &[Assumption], list: fn(&[String]) -> String) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<String>)> = Vec::new();
    for it in all {
        match groups.iter_mut().find(|(note, _)| *note == it.note) {
            Some((_, names)) => names.push(it.name.clone()),
            None => groups.push((&it.note, vec![it.name.clone()])),
        }
    }
    groups.into_iter().map(|(note, names)| format!("{note}: {}", list(&names))).collect()
}
