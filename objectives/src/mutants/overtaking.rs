//! Proves equivalent the mutants whose changed rule only *overtakes* another: it fires just before a rule that is
//! enabled already, and that would have let it fire.
//!
//! Until the mutant fires the overtaken rule too, the true controller is taken to be ahead by that rule alone. It may
//! choose that order, because a test has only steps in which the order does not matter. So it is enough that each rule
//! which the mutant can fire meanwhile is one that the true controller can fire too, with the same result.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Logic, Values, members};
use tappet_model::{Machine, RuleId, VariableId};
use tappet_prover::runs::Runs;
use tappet_prover::target::{Example, Target, examples, excluded};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::{Mutant, SeededFaults};

use super::ahead::constant;
use crate::search::budget::SHORTLIST;

/// Whether a mutant acts otherwise only by overtaking. It does act otherwise in `state`.
pub fn only_overtakes(theory: Theory, seeds: &SeededFaults, mutant: &Mutant, state: &[(VariableId, u8)]) -> bool {
    let (model, mut logic, mut state) = (theory.model(), Logic::extending(&seeds.logic), state.to_vec());
    if !mutant.is_early() || model.rules().iter().any(|it| it.by_controller && !it.yields_to.is_empty()) {
        return false;
    }
    let (read, mut condition) = (logic.support(model[mutant.rule].guard), mutant.differs);
    loop {
        let mut machine = Machine::new(model);
        machine.set(&state);
        let mut enabled =
            machine.reactions().filter(|&it| model[it].updates.iter().any(|it| read.contains(&it.variable)));
        let Some(rule) = enabled.find(|&it| can_wait(theory, &mut logic, mutant, it)) else { return false };
        condition = logic.all([condition, !model[rule].guard]);
        let target = Target { condition, turn: Some(mutant.rule) };
        match examples(Theory { runs: Runs::InOrder, ..theory }, &logic, &[target]).remove(0) {
            Example::State(other) => state = other,
            example => return example == Example::None,
        }
    }
}

/// Whether the mutant stays just one rule behind, whatever it fires before that one. The invariants are known only of the
/// true controller, so the conditions are about its state. The mutant's values are put in for what the rule writes.
fn can_wait(theory: Theory, logic: &mut Logic, mutant: &Mutant, late: RuleId) -> bool {
    let (model, rule) = (theory.model(), &theory.model()[late]);
    let (written, guarded) = (Vec::from_iter(rule.updates.iter().map(|it| it.variable)), logic.leaves(rule.guard));
    // Inputs stay as they were when the rule was overtaken.
    let mut known = logic.conjuncts(mutant.differs);
    known.retain(|&part| theory.writers_of(&logic.support(part)).into_iter().all(|it| !model[it].by_controller));
    let mut behind: Vec<Vec<(VariableId, Values)>> = vec![Vec::new()];
    for update in &rule.updates {
        let (variable, Some(value), true) = (update.variable, constant(update), behind.len() <= SHORTLIST) else {
            return false;
        };
        known.push(logic.is(variable, 1 << value));
        let before = guarded.iter().find(|it| it.0 == variable).map_or(logic.domain(variable), |it| it.1);
        let extended = |value: u8| behind.iter().map(move |others| [&others[..], &[(variable, 1 << value)]].concat());
        behind = members(before).flat_map(extended).collect();
    }
    let readers = written.iter().flat_map(|&it| model.watchers(it)).copied();
    let writers = theory.writers_of(&[&written[..], &logic.support(rule.guard)].concat());
    let mut others = BTreeSet::from_iter(readers.chain(writers).chain([mutant.rule]));
    // A rule's updates may read what its guard does not.
    let is_conditional = |it: RuleId| model[it].updates.iter().any(|it| constant(it).is_none());
    others.extend((0..late.index()).map(RuleId::new).filter(|&it| is_conditional(it)));
    let mut mishaps = Vec::new();
    for (id, other) in others.range(..late).map(|&it| (it, &model[it])).filter(|it| it.1.by_controller) {
        let cases = other.updates.iter().flat_map(|it| &it.cases).flat_map(|it| logic.support(it.1));
        let is_apart = cases.chain(other.updates.iter().map(|it| it.variable)).all(|it| !written.contains(&it));
        let fires = logic.all([rule.guard, if id == mutant.rule { mutant.guard } else { other.guard }]);
        let stays_enabled = other.regress(logic, rule.guard);
        for values in &behind {
            let [fires, stays_enabled] = [fires, stays_enabled].map(|it| logic.given(it, values));
            let is_followed = logic.all([Formula::from(is_apart), other.guard, stays_enabled]);
            let condition = logic.all(known.iter().copied().chain([fires, !is_followed]));
            mishaps.extend((condition != Formula::FALSE).then_some(Target { condition, turn: Some(id) }));
        }
    }
    !excluded(Theory { runs: Runs::Faulty, ..theory }, logic, &mishaps).contains(&false)
}
