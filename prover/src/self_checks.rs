//! What the checks on the engine's own results have found.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::sat::CrossCheckCounts;

/// What the second solver has said of the first one's unsatisfiable answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// It agreed.
    pub confirmed: usize,
    /// It did not. Nothing rests on these answers, but one of the solvers is wrong.
    pub contradicted: usize,
}

/// Collects the findings of all threads.
#[derive(Default)]
pub struct SelfChecks {
    pub(crate) counts: CrossCheckCounts,
    internal_errors: Mutex<BTreeSet<String>>,
}

impl SelfChecks {
    /// Notes that two parts of the engine contradict each other. The caller goes on, and claims nothing that rests on
    /// either.
    pub fn report_internal_error(&self, what: String) {
        self.internal_errors.lock().unwrap_or_else(PoisonError::into_inner).insert(what);
    }

    /// The errors that have been reported, sorted so that their order does not depend on the threads.
    pub fn internal_errors(&self) -> Vec<String> {
        self.internal_errors.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    /// How many answers the second solver has confirmed and contradicted so far.
    pub fn cross_check(&self) -> CrossCheck {
        self.counts.result()
    }
}
