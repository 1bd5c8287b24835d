//! The few events and variables that matter to one mutant, whatever the size of the station.
//!
//! An actor is a variable of the controller that some of its rules wait for, as a route's rules wait for its state to
//! leave `free`. A scene has the events that a few actors' rules can notice.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Role, RuleId, VariableId};

use super::seed::Mutant;
use crate::context::Theory;

pub struct Scene {
    pub events: Vec<RuleId>,
    /// What those and the actors' rules write.
    pub variables: Vec<VariableId>,
}

impl Scene {
    /// The scene of a mutant's own actors, and of those among `others`.
    pub fn new(theory: Theory, logic: &Logic, mutant: &Mutant, others: &[VariableId]) -> Self {
        let (model, rule, goal) = (theory.model(), mutant.rule, mutant.differs);
        let written = |rule: RuleId| model[rule].updates.iter().map(|update| update.variable);
        let awaited = |formula: Formula| {
            let leaves = logic.leaves(formula).into_iter();
            leaves.filter(|&(variable, values)| values >> model[variable].initial & 1 == 0).map(|it| it.0)
        };
        let rules_of = |actor: VariableId| {
            let readers = model.watchers(actor).iter().copied().filter(|&it| model[it].by_controller);
            readers.filter(move |&it| written(it).chain(awaited(model[it].guard)).any(|other| other == actor))
        };
        let own = awaited(model[rule].guard).chain(written(rule));
        let mut actors: BTreeSet<VariableId> = own.chain(awaited(goal)).chain(others.iter().copied()).collect();
        actors.retain(|&actor| model[actor].role != Role::Input && rules_of(actor).next().is_some());
        // Local variables are shared by many outputs, and would bring in all of those.
        if actors.iter().any(|&actor| model[actor].role == Role::Output) {
            actors.retain(|&actor| model[actor].role == Role::Output);
        }
        let rules: BTreeSet<RuleId> = actors.into_iter().flat_map(rules_of).chain([rule]).collect();
        let read = rules.iter().map(|&rule| model[rule].guard).chain([goal]).flat_map(|it| logic.support(it));
        let mut events = theory.writers_of(&read.collect::<Vec<_>>());
        events.retain(|&event| !model[event].by_controller);
        let variables: BTreeSet<VariableId> = rules.iter().chain(&events).flat_map(|&rule| written(rule)).collect();
        Self { events, variables: variables.into_iter().collect() }
    }
}
