//! Keeps the tests for seeded faults to what one bench can run and see.
//!
//! Only the searches for tests are confined. A proof of equivalence is always of the whole model, for a fault that this
//! bench cannot expose is a fault all the same.

use tappet_model::logic::Formula;
use tappet_model::{Model, Rule, RuleId};
use tappet_prover::theory::Theory;
use tappet_suite::Observability;

/// A bench, and the runs that it can make.
#[derive(Clone, Copy)]
pub struct TargetBench<'a> {
    pub observability: &'a Observability,
    /// Of the model that [`runnable_model`] gives.
    pub theory: Theory<'a>,
}

impl TargetBench<'_> {
    pub fn can_run(&self, events: &[RuleId]) -> bool {
        events.iter().all(|&event| !is_missing(&self.theory.model()[event], self.observability))
    }
}

/// The model with the same rules in the same places, but those of field faults that the bench lacks never fire.
pub fn runnable_model(model: &Model, bench: &Observability) -> Model {
    let confined = |rule: &Rule| {
        let mut rule = rule.clone();
        if is_missing(&rule, bench) {
            rule.guard = Formula::FALSE;
        }
        rule
    };
    model.variant(model.logic(), Vec::new(), |_| model.rules().iter().map(confined).collect())
}

fn is_missing(rule: &Rule, bench: &Observability) -> bool {
    rule.fault.as_ref().is_some_and(|fault| bench.missing_faults.contains(fault))
}
