//! Seeded faults: which of them tests expose, more tests for those that they do not, and proofs that none can.

mod census;

mod hunt;

mod probe;
mod scene;

#[cfg(test)]
mod tests;
mod twin;
mod verdict;

use serde::Serialize;
use tappet_model::RuleId;

pub use census::Census;

pub use tappet_suite::faults::MOST_IN_A_SUITE;
pub use tappet_suite::faults::seed::{Kind, SeededFaults};
use tappet_suite::faults::{seed, simulator};

use crate::context::Theory;
use crate::suite::Suite;

/// `mutate` seeds at most so many faults.
const MOST: usize = 20_000;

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

pub fn score(theory: Theory, suite: &Suite) -> Score {
    let (model, seeds) = (theory.model(), SeededFaults::new(&theory.cx.index, MOST));
    let events = |test: &crate::suite::Test| test.steps.iter().map_while(|it| model.rule_named(&it.event)).collect();
    let tests: Vec<Vec<RuleId>> = suite.tests.iter().map(events).collect();
    let mut census = Census::new(theory, &seeds, (0..seeds.mutants.len()).collect());
    census.run(&tests, 0);
    census.excuse(Census::SMALL);
    census.excuse(Census::LARGE);
    census.examine(Census::QUESTIONS / model.rules().len().max(1));
    let outcome = |(at, mutant): (usize, &seed::Mutant)| Outcome {
        kind: Kind::ALL[mutant.kind as usize].1,
        fault: seeds.describe(model, mutant),
        killed_at: census.killed_at[at],
        equivalent: census.excuses[at].is_some(),
    };
    Score { population: seeds.population, mutants: seeds.mutants.iter().enumerate().map(outcome).collect() }
}
