//! Classifies a model's rules by their priorities and their effects.

use tappet_model::index::ModelIndex;
use tappet_model::logic::Formula;
use tappet_model::{Machine, Model, RuleId, Update, VariableId};

/// Which rules are urgent, which are movements, and which are reset events.
pub struct RuleKinds<'m> {
    model: &'m Model,
    urgent: Vec<bool>,
    /// The urgent rules that are enabled in the initial state.
    pub urgent_initially: Vec<RuleId>,
    resets: Vec<Vec<RuleId>>,
}

impl<'m> RuleKinds<'m> {
    pub(crate) fn new(index: &ModelIndex<'m>) -> Self {
        let model = index.model;
        let mut urgent = vec![false; model.rules().len()];
        for rule in (0..model.variables().len()).flat_map(|at| model.watchers(VariableId::new(at))) {
            urgent[rule.index()] = true;
        }
        let resets = model.rules().iter().map(|rule| {
            let others = rule.updates.iter().flat_map(|update| index.writers(update.variable));
            others.copied().filter(|&other| only_resets(model, other)).collect()
        });
        Self { model, urgent, urgent_initially: Machine::new(model).urgent().to_vec(), resets: resets.collect() }
    }

    /// Whether another rule may have to wait for this one.
    pub fn is_urgent(&self, rule: RuleId) -> bool {
        self.urgent[rule.index()]
    }

    /// Whether a rule is an event that waits for others, that none waits for, and that is no field fault. In a railway
    /// these are the events that move a train.
    pub fn is_movement(&self, rule: RuleId) -> bool {
        let it = &self.model[rule];
        !it.yields_to.is_empty() && !it.by_controller && it.fault.is_none() && !self.is_urgent(rule)
    }

    /// Whether a rule is an event that waits for nothing and only puts variables back to their initial values.
    pub fn is_reset(&self, rule: RuleId) -> bool {
        self.resets_after(rule).contains(&rule)
    }

    /// The reset events for the variables that a rule writes.
    pub fn resets_after(&self, rule: RuleId) -> &[RuleId] {
        &self.resets[rule.index()]
    }
}

fn only_resets(model: &Model, id: RuleId) -> bool {
    let rule = &model[id];
    let restores = |update: &Update| update.cases == [(model[update.variable].initial, Formula::TRUE)];
    !rule.by_controller && rule.fault.is_none() && rule.yields_to.is_empty() && rule.updates.iter().all(restores)
}
