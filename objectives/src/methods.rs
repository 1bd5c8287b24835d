//! How many objectives each of the generator's methods has settled.

use std::collections::BTreeMap;

/// A way of settling an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// A test that was made for another objective covers it.
    OnTheWay,
    /// The roadmap brought trains to it.
    Roadmap,
    /// Backward chaining found a way to it, in the whole model.
    Chaining,
    /// Backward chaining found a test for a seeded fault, in a cut-out of the model.
    CutOut,
    /// Guided random simulation found a way to it.
    Simulation,
    /// One SAT question showed that the invariants exclude it.
    Invariants,
    /// Induction showed that a seeded fault only sets local variables early.
    Induction,
    /// PDR found a way to it, or proved that there is none.
    Pdr,
}

/// For each method that has settled any objectives, how many.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Methods {
    /// Of the requirements' objectives.
    pub requirements: BTreeMap<Method, usize>,
    /// Of the seeded faults.
    pub seeded_faults: BTreeMap<Method, usize>,
}

pub(crate) fn count(methods: impl Iterator<Item = Method>) -> BTreeMap<Method, usize> {
    let mut counts = BTreeMap::new();
    methods.for_each(|method| *counts.entry(method).or_default() += 1);
    counts
}
