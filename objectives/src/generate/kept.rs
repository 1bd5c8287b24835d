//! The tests of an earlier suite that a retest keeps, so that their passes can be carried over.

use rayon::prelude::*;
use tappet_model::{Model, RuleId};
use tappet_station::Diagnostic;
use tappet_suite::retest::{Difference, Version, unchanged_events};
use tappet_suite::{Subject, Test};

/// Tests that a new suite begins with, under their own names. They count for nothing that has changed: that gets new
/// tests, which are shorter than all those that happen to pass through it.
#[derive(Debug, Default)]
pub struct Kept {
    pub(super) names: Vec<String>,
    pub(super) events: Vec<Vec<RuleId>>,
    difference: Difference,
    /// The highest number in the name of any earlier test.
    pub(super) last_number: usize,
}

impl Kept {
    /// Keeps as much of each test as goes the same way on the new model.
    pub fn new(earlier: Version, subject: &Subject, model: &Model) -> Result<Self, Diagnostic> {
        let (suite, difference) = (earlier.0, Difference::new((&earlier.0.subject, earlier.1), (subject, model))?);
        if difference.bears_on_all() || model.has_principles() || !suite.catalogue.is_of(earlier.1) {
            return Ok(Self::default());
        }
        let keep = |test: &Test| Some((test.name.clone(), unchanged_events(test, model))).filter(|it| !it.1.is_empty());
        let (names, events) = suite.tests.par_iter().filter_map(keep).unzip();
        let last_number = suite.tests.iter().filter_map(|test| test.name.parse().ok()).max().unwrap_or(0);
        Ok(Self { names, events, difference, last_number })
    }

    /// Whether a kept test may count for an instance of a requirement.
    pub(super) fn counts_for(&self, model: &Model, instance: usize) -> bool {
        let instance = &model.instances()[instance];
        !self.difference.bears_on_instance(&instance.name, instance.elements.iter().map(|&it| &*model[it].name))
    }

    /// The same for the seeded faults of a rule.
    pub(super) fn counts_for_faults_of(&self, model: &Model, rule: RuleId) -> bool {
        let written = model[rule].updates.first().map(|update| &model[model[update.variable].element].name);
        written.is_none_or(|element| !self.difference.bears_on_fault(element))
    }
}
