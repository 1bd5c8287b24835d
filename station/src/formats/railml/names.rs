//! The ids of the station's elements.

use rustc_hash::FxHashSet;

use super::notes::Notes;
use super::plan::Label;

/// Gives out ids, no two the same.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        // After 49, go on from the number of ids so far. Counting up from 2 each time would take quadratic time for a
        // file in which everything has the same id.
        let numbers = (2..50).chain(self.0.len()..);
        let mut candidates =
            std::iter::once(wanted.to_owned()).chain(numbers.map(|number| format!("{wanted}_{number}")));
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// The names of all elements of a kind, if those tell them apart, and else their ids.
    pub fn all(&mut self, kind: &str, labels: &[Label], notes: &mut Notes) -> Vec<String> {
        let mut seen = FxHashSet::default();
        let by_name = labels.iter().filter_map(|it| it.name.as_ref()).all(|it| !self.0.contains(it) && seen.insert(it));
        if !by_name {
            notes.about("used ids, because names repeat, for", kind);
        }
        let mut name = |label: &Label| {
            let wanted = label.name.as_ref().filter(|_| by_name).unwrap_or(&label.id);
            let given = self.fresh(wanted);
            if given != *wanted {
                notes.about("renamed, because the id was taken", format!("{wanted} to {given}"));
            }
            given
        };
        labels.iter().map(&mut name).collect()
    }
}
