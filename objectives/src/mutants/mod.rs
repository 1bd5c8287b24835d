//! Decides seeded faults: which of them the tests expose, further tests for the rest, and proofs that no test can
//! expose one.
//!
//! A *mutant* is the controller with one seeded fault. A test *kills* it if some output differs from the true
//! controller's, and it is *equivalent* if no test can. [`MutantResults`] has a method for each way of deciding that.

mod ahead;
mod bench;
mod cut_out;
mod equivalence;
mod killing_tests;
mod miter;
mod overtaking;
mod pursuit;
mod results;
mod rounds;
#[cfg(test)]
mod tests;

use serde::Serialize;
use tappet_model::RuleId;
use tappet_prover::theory::Theory;
use tappet_suite::Suite;
use tappet_suite::faults::seed::{Kind, Mutant, SeededFaults};

use crate::search::roadmap::LazyRoadmap;

pub use bench::{TargetBench, runnable_model};
pub use results::MutantResults;

/// The most faults that are seeded for a score. A larger sample gives a more exact score, and takes longer.
const MAX_SCORED: usize = 20_000;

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

/// Runs a suite against the mutants, and tries to prove the survivors equivalent.
pub fn score(theory: Theory, roadmap: &LazyRoadmap, suite: &Suite) -> Score {
    let (model, seeds) = (theory.model(), SeededFaults::new(&theory.cx.index, MAX_SCORED));
    let events = |test: &tappet_suite::Test| test.steps.iter().map_while(|it| model.rule_named(&it.event)).collect();
    let tests: Vec<Vec<RuleId>> = suite.tests.iter().map(events).collect();
    let mut results = MutantResults::new(theory, roadmap, &seeds, (0..seeds.mutants.len()).collect());
    results.run(&tests, 0);
    results.prove_equivalent();
    // A mutant for which the search finds a test is not equivalent, and is spared the costly proofs.
    let (killed_at, further) = (results.killed_at.clone(), results.find_killing_tests(usize::MAX));
    results.run(&further, 0);
    results.decide(false, |results, tests| drop(results.run(tests, 0)));
    let outcome = |(at, mutant): (usize, &Mutant)| Outcome {
        kind: Kind::ALL[mutant.kind as usize].1,
        fault: seeds.describe(model, mutant),
        killed_at: killed_at[at],
        equivalent: results.equivalence_reasons[at].is_some(),
    };
    Score { population: seeds.population, mutants: seeds.mutants.iter().enumerate().map(outcome).collect() }
}
