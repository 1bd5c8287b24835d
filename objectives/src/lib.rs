//! Test generation and proof with SAT, and the suite that generation writes.
//!
//! Nothing here knows of routes or trains: an [`Engine`] works on a model's variables, rules, invariants and
//! requirements. Its budgets count work, not time, so the same model gives the same result on any number of threads.
//! It runs on the current `rayon` pool.

#[cfg(test)]
mod brute_force;
mod confirm;
mod context;
pub mod explore;
pub mod export;
mod generate;

#[cfg(test)]
mod monitor_tests;
mod mutants;

mod proof;
#[cfg(test)]
mod random_models;
#[cfg(test)]
mod samples;
mod sat;
pub mod scenario;
mod search;

pub mod suite;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use tappet_model::Model;

pub use mutants::{Outcome, Score};
pub use proof::Proof;
pub use sat::Solver;
pub use tappet_model::Progress;
pub use tappet_suite::{Cause, Symptom, Witness};

use tappet_suite::{faults, monitor, story};

use context::{Context, Runs, Theory};
use generate::Budget;
use proof::Induction;
use suite::{Shard, Subject, Suite};

/// How an [`Engine`] works.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// Which solver answers.
    pub solver: Solver,
    /// Whether the other solver repeats every unsatisfiable answer that a proof or an infeasible objective rests on.
    pub cross_check: bool,
    /// Once this is true, the work ends soon, and what is not settled is undecided.
    pub stop: &'a AtomicBool,
    /// Told how the work is going.
    pub progress: &'a dyn Progress,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self { solver: Solver::default(), cross_check: false, stop: &NEVER, progress: &() }
    }
}

/// What the second solver has said of the first one's unsatisfiable answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// It agreed.
    pub confirmed: usize,
    /// It did not. Nothing rests on these answers, but one of the solvers is wrong.
    pub contradicted: usize,
}

/// Proves and generates for one model.
pub struct Engine<'a> {
    cx: Context<'a>,
    induction: OnceLock<Induction>,
    proved: OnceLock<Proof>,
    despite_faults: OnceLock<Vec<bool>>,
}

impl<'a> Engine<'a> {
    /// An engine for a model.
    pub fn new(model: &'a Model, settings: Settings<'a>) -> Self {
        let (induction, proved, despite_faults) = Default::default();
        Self { cx: Context::new(model, settings), induction, proved, despite_faults }
    }

    fn induction(&self) -> &Induction {
        self.induction.get_or_init(|| Induction::new(&self.cx, Runs::Sound))
    }

    /// Proves the invariants, or finds a run that breaks one.
    pub fn prove(&self) -> &Proof {
        self.proved.get_or_init(|| proof::prove(&self.cx, self.induction()))
    }

    /// Generates the suite, or one shard of it. `subject` is what the model was made from.
    pub fn generate(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.suite(subject, shard, None)
    }

    /// The same, with seeded faults as further objectives, and further tests that expose them. Those use field faults.
    pub fn generate_for_seeded_faults(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.suite(subject, shard, Some(Budget::Limited))
    }

    /// The same, with no budget for the seeded faults as a whole. That matters on a large station, and may take hours.
    pub fn generate_thoroughly(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.suite(subject, shard, Some(Budget::Unlimited))
    }

    fn suite(&self, subject: Subject, shard: Option<Shard>, faults: Option<Budget>) -> Suite {
        let proved = || self.induction().inductive(&self.cx);
        let (catalogue, tests) =
            generate::generate(&self.cx, proved, shard, faults.map(|budget| (|| self.despite_faults(), budget)));
        let suite = Suite::new(subject, catalogue, tests);
        if let Err(error) = suite.verify(self.cx.model) {
            self.cx.report_internal_error(format!("the new suite does not replay: {}", error.message()));
        }
        suite
    }

    /// Seeds single faults into the controller, and runs a suite of this model against each.
    pub fn mutate(&self, suite: &Suite) -> Score {
        mutants::score(self.despite_faults(), suite)
    }

    /// Groups the failures by their likely cause, in the order of their first tests. Each is in one group.
    /// If the engine is stopped there is no group, for a fault may not have met the test that rules it out.
    pub fn diagnose(&self, witnesses: &[Witness], alike: scenario::Alike) -> Vec<Cause> {
        faults::diagnose::diagnose(&self.cx.index, witnesses, alike, self.cx.control())
    }

    /// All runs of tests, with the invariants that are proved of them.
    fn despite_faults(&self) -> Theory<'_> {
        let assumed = self.despite_faults.get_or_init(|| Induction::new(&self.cx, Runs::Faulty).inductive(&self.cx));
        Theory { cx: &self.cx, runs: Runs::Faulty, assumed }
    }

    /// Each time so far that one of the engine's checks has contradicted one of its results, in words. Any of these is
    /// a defect of Tappet's, and no result of this engine is to be used.
    pub fn internal_errors(&self) -> Vec<String> {
        self.cx.internal_errors()
    }

    /// The cross-check so far, if there is one.
    pub fn cross_check(&self) -> Option<CrossCheck> {
        let [confirmed, contradicted] =
            [&self.cx.audit.confirmed, &self.cx.audit.contradicted].map(|it| it.load(Ordering::Relaxed));
        self.cx.settings.cross_check.then_some(CrossCheck { confirmed, contradicted })
    }
}
