//! Picks the few events and variables that matter to one mutant, so that a search for it costs the same on a station of
//! any size.
//!
//! A *phase variable* is a variable of the controller that some of its rules wait for, as a route's rules wait for its
//! state to leave `free`. A slice starts from a few of those, and has the events that their rules can notice.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Role, RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::Mutant;

pub struct Slice {
    pub events: Vec<RuleId>,
    /// The variables that those events and rules write.
    pub variables: Vec<VariableId>,
}

impl Slice {
    /// The slice for the phase variables of a mutant's own rule, and for any that are among `others`.
    pub fn new(theory: Theory, logic: &Logic, mutant: &Mutant, others: &[VariableId]) -> Self {
        let (model, rule, goal) = (theory.model(), mutant.rule, mutant.differs);
        let written = |rule: RuleId| model[rule].updates.iter().map(|update| update.variable);
        let awaited = |formula: Formula| {
            let leaves = logic.leaves(formula).into_iter();
            leaves.filter(|&(variable, values)| values >> model[variable].initial & 1 == 0).map(|it| it.0)
        };
        let rules_of = |phase: VariableId| {
            let readers = model.watchers(phase).iter().copied().filter(|&it| model[it].by_controller);
            readers.filter(move |&it| written(it).chain(awaited(model[it].guard)).any(|other| other == phase))
        };
        let own = awaited(model[rule].guard).chain(written(rule));
        let mut phases: BTreeSet<VariableId> = own.chain(awaited(goal)).chain(others.iter().copied()).collect();
        phases.retain(|&phase| model[phase].role != Role::Input && rules_of(phase).next().is_some());
        // Local variables are shared by many outputs, and would bring in all of those.
        if phases.iter().any(|&phase| model[phase].role == Role::Output) {
            phases.retain(|&phase| model[phase].role == Role::Output);
        }
        let rules: BTreeSet<RuleId> = phases.into_iter().flat_map(rules_of).chain([rule]).collect();
        let read = rules.iter().map(|&rule| model[rule].guard).chain([goal]).flat_map(|it| logic.support(it));
        let mut events = theory.writers_of(&read.collect::<Vec<_>>());
        events.retain(|&event| !model[event].by_controller);
        let variables: BTreeSet<VariableId> = rules.iter().chain(&events).flat_map(|&rule| written(rule)).collect();
        Self { events, variables: variables.into_iter().collect() }
    }
}
