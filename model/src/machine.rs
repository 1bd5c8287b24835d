//! The interpreter.
//!
//! A rule is *urgent* if it is the controller's, or if another yields to it. After a change, only the urgent rules that
//! read the changed variables are looked at again, so the cost of a step does not grow with the station.

use crate::logic::Formula;
use crate::{Model, RuleId, VariableId};

/// A controller is taken never to come to rest once it has fired this many times the number of the model's rules.
pub(crate) const MAX_FIRINGS_PER_RULE: usize = 64;

/// A variable that took another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// The variable.
    pub variable: VariableId,
    /// Its value before.
    pub from: u8,
    /// Its value after.
    pub to: u8,
}

/// The controller goes on acting with no new input.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the controller never comes to rest: it keeps applying {0}")]
pub struct Restless(pub(crate) String);

/// A state that a [`Machine`] can go back to.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    changes: usize,
    urgent: Vec<RuleId>,
}

/// A model in one of its states.
#[derive(Clone, Debug)]
pub struct Machine<'m> {
    model: &'m Model,
    state: Vec<u8>,
    /// The urgent rules whose guards hold, in order.
    urgent: Vec<RuleId>,
    history: Vec<Change>,
}

impl<'m> Machine<'m> {
    /// The model in its initial state, in which the controller is at rest.
    pub fn new(model: &'m Model) -> Self {
        Self { model, state: model.initial_state(), urgent: model.urgent.at_first.clone(), history: Vec::new() }
    }

    /// The model that it runs.
    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// The value of each variable.
    pub fn state(&self) -> &[u8] {
        &self.state
    }

    /// Whether one of the model's formulas holds now.
    pub fn holds(&self, formula: Formula) -> bool {
        self.model.logic.holds(formula, &self.state)
    }

    /// The rules that others may have to wait for, and whose guards hold now.
    pub fn urgent(&self) -> &[RuleId] {
        &self.urgent
    }

    /// Whether a rule's guard holds and no rule of a higher priority is enabled.
    pub fn can_fire(&self, rule: RuleId) -> bool {
        let rule = &self.model[rule];
        self.holds(rule.guard) && !self.urgent.iter().any(|&other| rule.yields(other))
    }

    /// The controller's enabled rules, in order. None means that it is at rest.
    pub fn reactions(&self) -> impl Iterator<Item = RuleId> {
        self.urgent.iter().copied().filter(|&rule| self.model[rule].by_controller)
    }

    /// Applies a rule's updates, whether or not it [`can_fire`](Self::can_fire), and gives what changed.
    pub fn fire(&mut self, rule: RuleId) -> &[Change] {
        let start = self.history.len();
        for update in &self.model[rule].updates {
            let (variable, from) = (update.variable, self.state[update.variable.index()]);
            if let Some(&(to, _)) = update.cases.iter().find(|&&(_, when)| self.holds(when))
                && to != from
            {
                self.history.push(Change { variable, from, to });
            }
        }
        self.apply(start)
    }

    /// Sets variables from outside, as one change. Each value must be one that its variable can have.
    pub fn set(&mut self, values: &[(VariableId, u8)]) {
        let start = self.history.len();
        let change = |&(variable, to): &(VariableId, u8)| Change { variable, from: self.state[variable.index()], to };
        self.history.extend(values.iter().map(change));
        self.apply(start);
    }

    fn apply(&mut self, start: usize) -> &[Change] {
        let changes = &self.history[start..];
        changes.iter().for_each(|change| self.state[change.variable.index()] = change.to);
        let (model, state) = (self.model, &self.state);
        model.all_watchers().update(&mut self.urgent, changes, |rule| model.logic.holds(model[rule].guard, state));
        changes
    }

    /// Runs the controller until it is at rest. `watch` sees the machine after each rule, and what that rule changed.
    pub fn settle(&mut self, mut watch: impl FnMut(&Self, RuleId, &[Change])) -> Result<(), Restless> {
        let mut left = MAX_FIRINGS_PER_RULE * self.model.rules.len();
        loop {
            let Some(rule) = self.reactions().next() else { return Ok(()) };
            left = left.checked_sub(1).ok_or_else(|| Restless(self.model[rule].name.clone()))?;
            let start = self.history.len();
            self.fire(rule);
            watch(self, rule, &self.history[start..]);
        }
    }

    /// Marks the present state.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { changes: self.history.len(), urgent: self.urgent.clone() }
    }

    /// All changes since a checkpoint, in order.
    pub fn changes_since(&self, checkpoint: &Checkpoint) -> &[Change] {
        &self.history[checkpoint.changes..]
    }

    /// Goes back to a checkpoint. Later checkpoints are void after this.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        for change in self.history.drain(checkpoint.changes..).rev() {
            self.state[change.variable.index()] = change.from;
        }
        self.urgent.clone_from(&checkpoint.urgent);
    }

    /// Drops the history, so that a long run takes no more memory. All checkpoints are void after this.
    pub fn forget(&mut self) {
        self.history.clear();
    }
}
