//! Classifies a model's rules by their priorities and their effects.

use tappet_model::index::ModelIndex;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Machine, Model, Role, RuleId, Update, VariableId};

/// Which rules are urgent, which are movements, and which are reset events.
pub struct RuleKinds<'m> {
    model: &'m Model,
    urgent: Vec<bool>,
    /// The urgent rules that are enabled in the initial state.
    pub urgent_initially: Vec<RuleId>,
    resets: Vec<Vec<RuleId>>,
    controlled: Vec<bool>,
}

impl<'m> RuleKinds<'m> {
    pub(crate) fn new(index: &ModelIndex<'m>) -> Self {
        let model = index.model;
        let mut urgent = vec![false; model.rules().len()];
        for rule in model.urgent_rules() {
            urgent[rule.index()] = true;
        }
        let resets = model.rules().iter().map(|rule| {
            let others = rule.updates.iter().flat_map(|update| index.writers(update.variable));
            others.copied().filter(|&other| only_resets(model, other)).collect()
        });
        let is_controlled = |at: usize| index.writers(VariableId::new(at)).iter().all(|&it| model[it].by_controller);
        let (resets, controlled) = (resets.collect(), (0..model.variables().len()).map(is_controlled).collect());
        Self { model, urgent, urgent_initially: Machine::new(model).urgent().to_vec(), resets, controlled }
    }

    /// Whether no event writes a variable.
    pub fn is_controlled(&self, variable: VariableId) -> bool {
        self.controlled[variable.index()]
    }

    /// Whether a variable is an output that the controller reads, as it does a route's state.
    pub fn is_read_output(&self, variable: VariableId) -> bool {
        let model = self.model;
        model[variable].role == Role::Output && model.watchers(variable).iter().any(|&rule| model[rule].by_controller)
    }

    /// The parts of a condition that read only the controller's own variables, and the others.
    pub fn split(&self, logic: &Logic, condition: Formula) -> (Vec<Formula>, Vec<Formula>) {
        let is_own = |&part: &Formula| logic.support(part).into_iter().all(|it| self.is_controlled(it));
        logic.conjuncts(condition).into_iter().partition(is_own)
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
