//! What the timelines of tests in closed loop say beside their verdicts: differences from the model, and times.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use tappet_model::Millis;
use tappet_suite::{Step, Test};

use super::{RunResults, Status};
use crate::journal::{Exchange, Seen};

/// A test's steps with what was really sent and seen. Empty if all went as on the model.
pub(super) fn happened(test: &Test, exchanges: &[Exchange]) -> Vec<Step> {
    let mut steps = test.steps.clone();
    for (step, exchange) in steps.iter_mut().zip(exchanges) {
        (step.set, step.expect) = exchange.as_step();
    }
    if steps == test.steps { Vec::new() } else { steps }
}

/// The outputs of a timeline, each with the time since its first moment.
pub(super) fn seen(exchange: &Exchange) -> Vec<Seen> {
    let (start, mut all) = (exchange.timeline.first().map_or(0, |moment| moment.at_ms), Vec::new());
    for moment in &exchange.timeline {
        let after_us = moment.at_ms.saturating_sub(start).saturating_mul(1000);
        all.extend(moment.seen.iter().map(|(output, value)| Seen::new(output, value.clone(), after_us)));
    }
    all
}

/// The tests that passed, and first departed from the model in the same way in the same kind of step.
pub(crate) struct Difference<'d> {
    pub cases: Vec<usize>,
    /// The first of those departures: the position of the step, and the step on the model and on the device.
    pub example: (usize, &'d Step, &'d Step),
}

/// All that was measured of one thing.
pub(crate) struct Times<'d> {
    pub what: &'d str,
    pub specified: Millis,
    pub measured: Vec<Millis>,
}

impl RunResults {
    /// `kind_of` gives the kind of an output's element.
    pub fn differences(&self, kind_of: impl Fn(&str) -> &'static str) -> Vec<Difference<'_>> {
        let mut groups: IndexMap<_, Difference> = IndexMap::new();
        for (at, case) in self.cases.iter().enumerate().filter(|(_, case)| case.status() == Status::Passed) {
            let steps = case.spec.steps.iter().zip(case.steps_in(case.decisive())).enumerate();
            for (step, (planned, real)) in steps {
                let only_in = |one: &Step, other: &Step| {
                    let outputs = one.expect.iter().filter(|output| !other.expect.contains(output));
                    let mut kinds: Vec<&str> = outputs.map(|(name, _)| kind_of(name)).collect();
                    kinds.sort_unstable();
                    kinds.dedup();
                    kinds
                };
                let (missing, surplus) = (only_in(planned, real), only_in(real, planned));
                if !missing.is_empty() || !surplus.is_empty() {
                    let first = Difference { cases: Vec::new(), example: (step, planned, real) };
                    groups.entry((planned.event.split('(').next(), missing, surplus)).or_insert(first).cases.push(at);
                    break;
                }
            }
        }
        groups.into_values().collect()
    }

    /// In the order in which they were first measured.
    pub fn times(&self) -> Vec<Times<'_>> {
        let mut times: IndexMap<(&str, Millis), Vec<Millis>> = IndexMap::new();
        let attempts =
            self.cases.iter().flat_map(|case| &case.attempts).filter(|it| it.status() != Status::Inconclusive);
        for it in attempts.flat_map(|attempt| &attempt.reached).flat_map(|reached| &reached.measurements) {
            times.entry((&it.what, it.specified_ms)).or_default().push(it.measured_ms);
        }
        times.into_iter().map(|((what, specified), measured)| Times { what, specified, measured }).collect()
    }

    /// The names of the instances of which some objective came about in a test that passed.
    pub(super) fn instances_met(&self) -> BTreeSet<&str> {
        let mut met = BTreeSet::new();
        for case in self.cases.iter().filter(|case| case.status() == Status::Passed) {
            let catalogue = &self.suites[case.suite].catalogue;
            let passes = case.attempts.iter().filter(|attempt| attempt.status() == Status::Passed);
            let reached = passes.flat_map(|attempt| &attempt.reached).flat_map(|it| &it.objectives);
            for objective in reached.filter_map(|&at| catalogue.objectives.get(at)) {
                met.insert(catalogue.instances[objective.instance].name.as_str());
            }
        }
        met
    }
}
