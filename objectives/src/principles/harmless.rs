//! Proves that a controller with a seeded fault keeps every principle.

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_prover::target::{Target, excluded};
use tappet_prover::theory::Theory;

use super::seed::{Change, Mutant, Seeds};

/// How many mutants share a SAT problem. A larger batch encodes the invariants less often, but makes each problem larger.
const BATCH: usize = 48;

/// Those of some mutants whose changed rule keeps all of the model's invariants, the principles among them. The theory
/// assumes all invariants, and the true controller is proved to keep them.
pub fn by_induction(theory: Theory, seeds: &Seeds, mutants: &[usize]) -> Vec<usize> {
    theory.cx.control.progress.begin("Proving seeded faults harmless", mutants.len());
    let prove = |batch: &[usize]| {
        let mut logic = Logic::extending(&seeds.logic);
        let targets: Vec<Target> =
            batch.iter().map(|&at| counterexamples(theory, &mut logic, &seeds.mutants[at])).collect();
        let proved = batch.iter().copied().zip(excluded(theory, &logic, &targets));
        theory.cx.control.progress.advance(batch.len());
        proved.filter_map(|(at, is_proved)| is_proved.then_some(at)).collect::<Vec<_>>()
    };
    mutants.par_chunks(BATCH).flat_map_iter(prove).collect()
}

/// The states in which the proof of the true controller does not carry over: the changed rule breaks an invariant, or
/// it does not fire where the true one would, and so lets others fire that had to wait.
fn counterexamples(theory: Theory, logic: &mut Logic, mutant: &Mutant) -> Target {
    // A fault of a timer does nothing if the timer never runs while time passes.
    let Change::Rule(id, rule) = &mutant.change else { return Target { condition: mutant.differs, turn: None } };
    let mut lemmas: Vec<usize> = rule.updates.iter().flat_map(|update| theory.lemmas(update.variable)).collect();
    lemmas.sort_unstable();
    lemmas.dedup();
    let broken: Vec<Formula> = lemmas.into_iter().map(|lemma| rule.regress(logic, !theory.lemma(lemma))).collect();
    let goes_wrong = logic.any(broken.into_iter().chain([!rule.guard]));
    Target { condition: logic.all([mutant.differs, goes_wrong]), turn: Some(*id) }
}
