//! The events that would finish or withdraw what is under way in a test. They are put off for as long as possible,
//! because a train whose tail stays behind holds more routes and costs fewer steps.

use rustc_hash::FxHashSet;
use tappet_model::{RuleId, VariableId};

use super::{LocationId, Roadmap};
use crate::search::Walk;

/// An event that is not urgent, together with the urgent events that follow from it. `changed` has the variables that
/// any of their steps change.
pub struct MacroStep {
    pub event: RuleId,
    pub changed: Vec<VariableId>,
}

impl MacroStep {
    /// Takes back all but the first `length` events of a walk, and returns them as macro steps. No urgent event may be
    /// pending after those first events.
    pub fn take_back(walk: &mut Walk, length: usize) -> Vec<Self> {
        let (mut steps, mut changed) = (Vec::new(), Vec::new());
        for at in (length..walk.events.len()).rev() {
            changed.extend(walk.changes_from(at).iter().map(|change| change.variable));
            let event = walk.back_to(at)[0];
            if !walk.cx.kinds.is_urgent(event) {
                steps.push(Self { event, changed: std::mem::take(&mut changed) });
            }
        }
        steps.reverse();
        steps
    }

    fn changes_any(&self, variables: &FxHashSet<VariableId>) -> bool {
        self.changed.iter().any(|variable| variables.contains(variable))
    }
}

/// Where the trains would stand if everything that is under way in a walk were finished.
pub struct RestState {
    /// The steps that would finish it, in order.
    pub steps: Vec<MacroStep>,
    /// The locations of the trains then.
    pub free: Vec<LocationId>,
}

impl RestState {
    /// Finds the rest state by playing it out and taking it back. Returns `None` if the urgent events never end, since
    /// no train can move then.
    pub fn new(map: &Roadmap, walk: &mut Walk) -> Option<Self> {
        let (cx, start) = (walk.cx, walk.events.len());
        let rest = walk.finish_urgent_events().then(|| {
            let (settled_length, state) = (walk.events.len(), walk.machine.state());
            let changed = (0..state.len()).filter(|&at| state[at] != cx.index.initial[at]).map(VariableId::new);
            let is_newly_enabled = |event: RuleId| !cx.model.logic().holds(cx.model[event].guard, &cx.index.initial);
            walk.run_to_completion(&changed.collect::<Vec<_>>(), is_newly_enabled);
            let free = map.occupied(walk.machine.state());
            Self { steps: MacroStep::take_back(walk, settled_length), free }
        });
        walk.back_to(start);
        rest
    }

    /// Returns the given variables, and all others that cannot come to rest for as long as those must not change.
    pub fn waiting_for(&self, variables: impl Iterator<Item = VariableId>) -> FxHashSet<VariableId> {
        let mut held: FxHashSet<VariableId> = variables.collect();
        for step in &self.steps {
            if step.changes_any(&held) {
                held.extend(&step.changed);
            }
        }
        held
    }
}

/// The macro steps that have been put off, in the order in which they would be played.
pub struct Backlog<'a>(pub Vec<&'a MacroStep>);

impl Backlog<'_> {
    /// Removes the steps that change any of `variables`, with the earlier steps that they depend on, and returns their
    /// events in order.
    pub fn take_all(&mut self, variables: &[VariableId]) -> Vec<RuleId> {
        self.take(self.0.len(), variables)
    }

    /// Like [`take_all`](Self::take_all), but only for the first step that changes the variable.
    pub fn take_first(&mut self, variable: VariableId) -> Vec<RuleId> {
        let first = self.0.iter().position(|step| step.changed.contains(&variable));
        first.map(|at| self.take(at + 1, &[variable])).unwrap_or_default()
    }

    fn take(&mut self, end: usize, variables: &[VariableId]) -> Vec<RuleId> {
        let (mut wanted, mut is_due) = (variables.iter().copied().collect(), vec![false; end]);
        for (at, step) in self.0[..end].iter().enumerate().rev() {
            if step.changes_any(&wanted) {
                is_due[at] = true;
                wanted.extend(&step.changed);
            }
        }
        let mut is_due = is_due.into_iter();
        self.0.extract_if(..end, |_| is_due.next() == Some(true)).map(|step| step.event).collect()
    }
}
