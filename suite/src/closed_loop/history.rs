//! The states in which the bench's side has been at rest since some moment.

use tappet_model::{Millis, VariableId};

use super::Condition;

pub(super) struct History {
    first: Vec<u8>,
    changes: Vec<(VariableId, u8)>,
    /// For each state, when it began and how many changes lead to it. Several may begin at one time.
    states: Vec<(Millis, usize)>,
}

impl History {
    pub fn new(now: Millis, state: &[u8]) -> Self {
        Self { first: state.to_vec(), changes: Vec::new(), states: vec![(now, 0)] }
    }

    pub fn first(&self) -> &[u8] {
        &self.first
    }

    pub fn note_change(&mut self, variable: VariableId, value: u8) {
        self.changes.push((variable, value));
    }

    pub fn note_rest(&mut self, now: Millis) {
        if self.states.last().is_none_or(|&(_, changes)| changes < self.changes.len()) {
            self.states.push((now, self.changes.len()));
        }
    }

    /// The first time up to `until` at which a condition was false, however briefly. Of the states at the time `from`
    /// only the last counts. With no such time, all count.
    pub fn first_miss(&self, condition: &Condition<VariableId>, from: Option<Millis>, until: Millis) -> Option<Millis> {
        let first = from.map_or(0, |from| self.states.partition_point(|&(time, _)| time <= from).saturating_sub(1));
        let (mut state, mut applied) = (self.first.clone(), 0);
        for &(time, changes) in self.states[first..].iter().take_while(|&&(time, _)| time <= until) {
            self.changes[applied..changes].iter().for_each(|&(variable, value)| state[variable.index()] = value);
            applied = changes;
            if !condition.holds(&state) {
                return Some(time.max(from.unwrap_or(0)));
            }
        }
        None
    }
}
