//! Picks the few events that matter to one mutant, so that a search for it costs the same on a station of
//! any size.
//!
//! A *phase variable* is a variable of the controller that some of its rules wait for, as a route's rules wait for its
//! state to leave `free`. A slice starts from a few of those, and has the events that their rules can notice.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, Role, RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::Mutant;

/// The phase variables of a mutant's own rule, and any that are among `others`.
pub fn phases(
    model: &Model,
    logic: &Logic,
    mutant: &Mutant,
    others: impl Iterator<Item = VariableId>,
) -> BTreeSet<VariableId> {
    let own = awaited(model, logic, model[mutant.rule].guard).chain(written(model, mutant.rule));
    let mut phases: BTreeSet<VariableId> = own.chain(awaited(model, logic, mutant.differs)).chain(others).collect();
    let is_phase = |phase: VariableId, role: Role| model[phase].role == role && rules_of(model, phase).next().is_some();
    // Local variables are shared by many outputs, and would bring in all of those.
    let role = if phases.iter().any(|&phase| is_phase(phase, Role::Output)) { Role::Output } else { Role::Local };
    phases.retain(|&phase| is_phase(phase, role));
    phases
}

/// The events that the rules of some phase variables, or some mutants, can notice.
pub fn events_for(theory: Theory, logic: &Logic, phases: &BTreeSet<VariableId>, mutants: &[&Mutant]) -> Vec<RuleId> {
    let model = theory.model();
    let guards = phases.iter().flat_map(|&phase| rules_of(model, phase)).map(|rule| model[rule].guard);
    let guards = guards.chain(mutants.iter().flat_map(|mutant| [model[mutant.rule].guard, mutant.differs]));
    let read: BTreeSet<VariableId> = guards.flat_map(|it| logic.support(it)).collect();
    theory.writers_of(&Vec::from_iter(read)).into_iter().filter(|&event| !model[event].by_controller).collect()
}

fn written(model: &Model, rule: RuleId) -> impl Iterator<Item = VariableId> {
    model[rule].updates.iter().map(|update| update.variable)
}

/// The variables that must leave their initial values for a formula to hold.
fn awaited(model: &Model, logic: &Logic, formula: Formula) -> impl Iterator<Item = VariableId> {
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
