//! The numbered findings: failed tests, gathered by what would explain them.

use indexmap::IndexMap;
use tappet_model::Principle;

use crate::results::{RunResults, TestRecord};

pub(crate) struct Finding {
    /// From 1.
    pub number: usize,
    /// `Unsafe` or `Restrictive` if a principle is broken, and else `Failed`.
    pub kind: &'static str,
    /// A clause on each line.
    pub text: String,
    /// The positions of its tests. Each failed test is in one finding.
    pub cases: Vec<usize>,
}

/// Unsafe ones first. Tests that the run has given no likely cause are gathered by what was first seen to be wrong.
pub(crate) fn findings(results: &RunResults) -> Vec<Finding> {
    let mut groups: IndexMap<(&str, &str), (String, Vec<usize>)> = IndexMap::new();
    for (at, case) in results.cases.iter().enumerate() {
        let Some(failure) = case.decisive().and_then(|attempt| attempt.failure()) else { continue };
        let first = failure.mismatches.first();
        let text = || {
            let after = failure.step.map_or("the device is reset", |step| &case.spec.steps[step].text);
            format!("when {after}: {}", first.map_or("an output was wrong", |it| &it.observed))
        };
        let key = case.likely_cause.as_deref().or(first.map(|it| &*it.expected)).unwrap_or_default();
        let group = groups.entry((kind(results, case), key));
        group.or_insert_with(|| (case.likely_cause.clone().unwrap_or_else(text), Vec::new())).1.push(at);
    }
    groups.sort_by_cached_key(|&(kind, _), _| kind != "Unsafe");
    let finding = |(((kind, _), (text, cases)), number)| Finding { number, kind, text, cases };
    groups.into_iter().zip(1..).map(finding).collect()
}

fn kind(results: &RunResults, case: &TestRecord) -> &'static str {
    let catalogue = &results.suites[case.suite].catalogue;
    let first = case.decisive().and_then(|attempt| attempt.failure()?.instances.first());
    match first.and_then(|&at| catalogue.requirements[catalogue.instances[at].requirement].principle) {
        Some(Principle::Availability) => "Restrictive",
        Some(_) => "Unsafe",
        None => "Failed",
    }
}
