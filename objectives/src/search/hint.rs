//! What the solver says of where a goal may be met, and the few events that matter there. A search that keeps to those
//! costs the same on a station of any size.
//!
//! A *phase variable* is a variable of the controller that some of its rules wait for, as a route's rules wait for its
//! state to leave `free`.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, Role, RuleId, VariableId};
use tappet_prover::context::Context;
use tappet_prover::pdr::Run;
use tappet_prover::theory::Theory;

/// A goal may be met in this state, or after these rules from there. No test need reach the state.
#[derive(Clone, Debug, Default)]
pub struct Hint {
    /// The values that are not initial.
    pub state: Vec<(VariableId, u8)>,
    pub rules: Vec<RuleId>,
    /// Whether the state was asked to be one in which a seeded fault may do harm.
    pub is_harmful: bool,
}

impl Hint {
    /// A run of the model, or of one that has further variables.
    pub fn of(run: &Run, initial: &[u8]) -> Self {
        let changed = (0..initial.len()).filter(|&at| run.start[at] != initial[at]);
        Self {
            state: changed.map(|at| (VariableId::new(at), run.start[at])).collect(),
            rules: run.rules.clone(),
            is_harmful: false,
        }
    }

    /// For each of some rules that is *ready* in the hint's state and not at first, what it asks of the controller's own
    /// variables. A ready rule waits only for inputs, so these conditions tell how far the controller has come.
    pub fn progress(&self, cx: &Context, logic: &mut Logic, rules: &[RuleId]) -> Vec<(RuleId, Formula)> {
        let mut state = cx.index.initial.clone();
        self.state.iter().for_each(|&(variable, value)| state[variable.index()] = value);
        let ready = |&rule: &RuleId| {
            let own = cx.kinds.split(logic, cx.model[rule].guard).0;
            let holds = |state: &[u8]| own.iter().all(|&part| logic.holds(part, state));
            (holds(&state) && !holds(&cx.index.initial)).then(|| (rule, logic.all(own)))
        };
        rules.iter().filter_map(ready).collect()
    }

    /// The phase variables that the hint changes, or that some conditions wait for, or that a rule writes. With
    /// each come those that its inputs wait for, as a message waits for its sender.
    pub fn phases(
        &self,
        theory: Theory,
        logic: &Logic,
        conditions: &[Formula],
        rule: Option<RuleId>,
    ) -> BTreeSet<VariableId> {
        let model = theory.model();
        let mut phases: BTreeSet<VariableId> = self.state.iter().map(|&(variable, _)| variable).collect();
        phases.extend(self.rules.iter().chain(&rule).flat_map(|&rule| written(model, rule)));
        phases.extend(conditions.iter().flat_map(|&condition| awaited(model, logic, condition)));
        let is_phase = |it: VariableId, role: Role| model[it].role == role && rules_of(model, it).next().is_some();
        // Local variables are shared by many outputs, and would bring in all of those.
        let role = if phases.iter().any(|&phase| is_phase(phase, Role::Output)) { Role::Output } else { Role::Local };
        phases.retain(|&phase| is_phase(phase, role));
        let waits_for = |rule: RuleId| awaited(model, model.logic(), model[rule].guard);
        let mut open = Vec::from_iter(phases.iter().copied());
        while let Some(phase) = open.pop() {
            let inputs = rules_of(model, phase).flat_map(waits_for).filter(|&it| !theory.cx.kinds.is_controlled(it));
            let senders = inputs.flat_map(|input| theory.writers(input)).flat_map(waits_for);
            open.extend(senders.filter(|&it| is_phase(it, role) && phases.insert(it)));
        }
        phases
    }
}

/// For each of some phase variables, the controller's rules that belong to it.
pub fn rules_for(model: &Model, phases: &BTreeSet<VariableId>) -> Vec<Vec<RuleId>> {
    phases.iter().map(|&phase| rules_of(model, phase).collect()).collect()
}

/// The events that some rules or conditions can notice.
pub fn events_for(theory: Theory, logic: &Logic, rules: &[RuleId], conditions: &[Formula]) -> Vec<RuleId> {
    let model = theory.model();
    let guards = rules.iter().map(|&rule| model[rule].guard).chain(conditions.iter().copied());
    let read: BTreeSet<VariableId> = guards.flat_map(|it| logic.support(it)).collect();
    theory.writers_of(&Vec::from_iter(read)).into_iter().filter(|&event| !model[event].by_controller).collect()
}

fn written(model: &Model, rule: RuleId) -> impl Iterator<Item = VariableId> {
    model[rule].updates.iter().map(|update| update.variable)
}

/// The variables that must leave their initial values for a formula to hold.
pub fn awaited(model: &Model, logic: &Logic, formula: Formula) -> impl Iterator<Item = VariableId> {
    let leaves = logic.leaves(formula).into_iter();
    leaves.filter(|&(variable, values)| values >> model[variable].initial & 1 == 0).map(|it| it.0)
}

/// The controller's rules that read a variable, and write it or wait for it.
fn rules_of(model: &Model, phase: VariableId) -> impl Iterator<Item = RuleId> {
    let concerns = move |it: RuleId| {
        written(model, it).any(|it| it == phase) || awaited(model, model.logic(), model[it].guard).any(|it| it == phase)
    };
    model.watchers(phase).iter().copied().filter(move |&it| model[it].by_controller && concerns(it))
}
