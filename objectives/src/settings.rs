//! How an engine works: its solver, its threads, and how it is stopped.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use tappet_model::Progress;
use tappet_prover::Solver;
use tappet_suite::Observability;

use crate::Kept;

/// How an [`Engine`](crate::Engine) works.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// Which solver answers.
    pub solver: Solver,
    /// Whether a second solver repeats every unsatisfiable answer that a proof or an infeasible objective rests on.
    pub cross_check: bool,
    /// Once this is true, the work ends soon, and what is not settled is undecided.
    pub stop: &'a AtomicBool,
    /// Told how the work is going.
    pub progress: &'a dyn Progress,
    /// How many threads do the work. With `None`, each call uses as many as its caller's current `rayon` pool has.
    pub threads: Option<NonZeroUsize>,
    /// The bench that a suite is to fit, if any: it gets only tests that this bench can run. No proof depends on this.
    pub bench: Option<&'a Observability>,
    /// Whether PDR finds every way to a requirement's objective, with none of the short cuts. That is far slower.
    pub sat_only: bool,
    /// For a retest: the earlier tests that a suite is to begin with.
    pub kept: Option<&'a Kept>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self {
            solver: Solver::default(),
            cross_check: false,
            stop: &NEVER,
            progress: &(),
            threads: None,
            bench: None,
            sat_only: false,
            kept: None,
        }
    }
}
