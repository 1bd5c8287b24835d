//! Seeded faults: which of them tests expose, more tests for those that they do not, and proofs that none can.

mod colony;
pub mod diagnose;
mod hunt;
mod seed;

use rayon::prelude::*;
use serde::Serialize;
use tappet_model::RuleId;

pub use colony::Colony;
pub use hunt::hunt;
pub use seed::{Kind, Seeds};

use crate::context::{Context, Runs, Theory};
use crate::proof::{Induction, Reach, Target, reach};
use crate::suite::Suite;

/// `mutate` seeds at most so many faults, and gives PDR so many questions for all survivors together.
const MOST: usize = 20_000;
const QUESTIONS: usize = 60_000;

/// What a suite does with the seeded faults.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// How many faults there are to seed. If there are more than `mutants`, those are a seeded random sample.
    pub population: usize,
    /// Each fault that was seeded.
    pub mutants: Vec<Outcome>,
}

/// One seeded fault, and how it ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Such as `condition dropped`.
    pub kind: &'static str,
    /// Such as `lock(2a) does not check mb12.ACT = stop`.
    pub fault: String,
    /// The positions of the first test that fails, and of its step.
    pub killed_at: Option<(usize, usize)>,
    /// Whether it is proved that no test can fail.
    pub equivalent: bool,
}

pub fn score(cx: &Context, suite: &Suite) -> Score {
    let (model, seeds, hoped) = (cx.model, Seeds::new(cx, MOST), cx.true_at_first());
    let events = |test: &crate::suite::Test| test.steps.iter().map_while(|it| model.rule_named(&it.event)).collect();
    let tests: Vec<Vec<RuleId>> = suite.tests.iter().map(events).collect();
    let all: Vec<usize> = (0..seeds.mutants.len()).collect();
    let killed_at = kills(Theory { cx, runs: Runs::Faulty, assumed: &hoped }, &seeds, &all, &tests);
    let survivors: Vec<usize> = all.into_iter().filter(|&mutant| killed_at[mutant].is_none()).collect();
    let equivalent = equivalent(cx, &seeds, &survivors, QUESTIONS);
    let outcome = |(at, mutant): (usize, &seed::Mutant)| Outcome {
        kind: Kind::ALL[mutant.kind as usize].1,
        fault: seeds.describe(model, mutant),
        killed_at: killed_at[at],
        equivalent: equivalent.binary_search(&at).is_ok(),
    };
    Score { population: seeds.population, mutants: seeds.mutants.iter().enumerate().map(outcome).collect() }
}

/// For each seeded mutant, the first test and step that kills it, if it is one of `mutants` and any does.
pub fn kills(theory: Theory, seeds: &Seeds, mutants: &[usize], tests: &[Vec<RuleId>]) -> Vec<Option<(usize, usize)>> {
    theory.cx.settings.progress.begin("Running tests on seeded faults", mutants.len());
    let shares =
        mutants.par_chunks(mutants.len().div_ceil(rayon::current_num_threads()).max(1)).flat_map_iter(|share| {
            let (mut colony, mut found) = (Colony::new(theory, seeds, share.iter().copied()), Vec::new());
            for (test, events) in tests.iter().enumerate().take_while(|_| !theory.cx.stopped()) {
                colony.restart();
                for (step, &event) in events.iter().enumerate() {
                    found.extend(colony.step(event).into_iter().map(|mutant| (mutant, (test, step))));
                }
            }
            theory.cx.settings.progress.advance(share.len());
            found
        });
    let mut killed_at = vec![None; seeds.mutants.len()];
    shares.collect::<Vec<_>>().into_iter().for_each(|(mutant, at)| killed_at[mutant] = Some(at));
    killed_at
}

/// Those of some mutants whose rule is proved to act as the true one in every state of every test, with any field
/// fault. The proof rests only on invariants that field faults keep.
pub fn equivalent(cx: &Context, seeds: &Seeds, mutants: &[usize], questions: usize) -> Vec<usize> {
    if mutants.is_empty() || questions < mutants.len() {
        return Vec::new();
    }
    let assumed = Induction::new(cx, Runs::Faulty).inductive(cx);
    let theory = Theory { cx, runs: Runs::Faulty, assumed: &assumed };
    cx.settings.progress.begin("Examining surviving faults", mutants.len());
    let never_differs = |&&mutant: &&usize| {
        let target = Target { condition: seeds.mutants[mutant].differs, turn: Some(seeds.mutants[mutant].rule) };
        let answer = reach(theory, &seeds.logic, &[target], (questions / mutants.len()).min(200));
        cx.settings.progress.advance(1);
        matches!(answer, Reach::Never(_))
    };
    mutants.par_iter().filter(never_differs).copied().collect()
}
