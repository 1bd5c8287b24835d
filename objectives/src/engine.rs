//! The entry point of the crate. Each public method that does any work moves it to threads with a deep stack.

use std::num::NonZeroUsize;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use tappet_model::{Control, Model};
use tappet_prover::CrossCheck;
use tappet_prover::context::Context;
use tappet_prover::sat::SolverSettings;
use tappet_prover::theory::Theory;
use tappet_prover::threads::with_deep_stack;
use tappet_station::Diagnostic;
use tappet_suite::faults::diagnose::diagnose;
use tappet_suite::{Cause, Observability, Shard, Subject, Suite, Witness, closed_loop};

use crate::assumptions::Assumptions;
use crate::generate::{self, Budget, Kept};
use crate::invariants::{self, Proof};
use crate::methods::Methods;
use crate::mutants::{self, Score};
use crate::principles;
use crate::scenario::{self, Alike, Fate, Programme};
use crate::search::roadmap::LazyRoadmap;
use crate::settings::Settings;

/// Proves and generates for one model.
pub struct Engine<'a> {
    pub(crate) cx: Context<'a>,
    threads: Option<NonZeroUsize>,
    bench: Option<&'a Observability>,
    kept: &'a Kept,
    // The rest is worked out when it is first needed, and then kept.
    /// None if no short cuts are to be used.
    roadmap: Option<LazyRoadmap>,
    methods: Mutex<Methods>,
    pub(crate) assumptions: Assumptions,
    proved: OnceLock<Proof>,
}

impl<'a> Engine<'a> {
    /// An engine for a model.
    pub fn new(model: &'a Model, settings: Settings<'a>) -> Self {
        let Settings { solver, cross_check, stop, progress, threads, bench, sat_only, kept } = settings;
        static NONE_KEPT: LazyLock<Kept> = LazyLock::new(Kept::default);
        let kept = kept.unwrap_or(&NONE_KEPT);
        let (solvers, control) = (SolverSettings { solver, cross_check }, Control { stop, progress });
        let cx = with_deep_stack(Some(NonZeroUsize::MIN), || Context::new(model, solvers, control));
        let (roadmap, (methods, assumptions, proved)) = ((!sat_only).then(LazyRoadmap::default), Default::default());
        Self { cx, threads, bench, kept, roadmap, methods, assumptions, proved }
    }

    /// Runs some work on the engine's own threads.
    pub(crate) fn on_own_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        with_deep_stack(self.threads, work)
    }

    /// Proves the invariants, or finds a run that breaks one.
    pub fn prove(&self) -> &Proof {
        self.on_own_threads(|| {
            self.proved.get_or_init(|| invariants::prove(&self.cx, self.assumptions.induction(&self.cx)))
        })
    }

    /// Generates the suite, or one shard of it. `subject` is what the model was made from.
    pub fn generate(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.on_own_threads(|| self.suite(subject, shard, None))
    }

    /// The same, with seeded faults as further objectives, and further tests that expose them. Those use field faults.
    pub fn generate_for_seeded_faults(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.on_own_threads(|| self.suite(subject, shard, Some(Budget::Limited)))
    }

    /// The same, with no budget for the seeded faults as a whole. That matters on a large station, and may take hours.
    pub fn generate_thoroughly(&self, subject: Subject, shard: Option<Shard>) -> Suite {
        self.on_own_threads(|| self.suite(subject, shard, Some(Budget::Unlimited)))
    }

    /// Generates the suite, or one shard of it, for a model with principles. The other ways to generate do the same for
    /// such a model, but can report a mistake in the application's tests only as an internal error.
    pub fn generate_for_principles(
        &self,
        subject: Subject,
        shard: Option<Shard>,
        has_seeded_faults: bool,
    ) -> Result<Suite, Diagnostic> {
        self.on_own_threads(|| self.suite_for_principles(subject, shard, has_seeded_faults.then_some(Budget::Limited)))
    }

    /// The same, with seeded faults in rules of any size.
    #[doc(hidden)]
    pub fn generate_thoroughly_for_principles(
        &self,
        subject: Subject,
        shard: Option<Shard>,
    ) -> Result<Suite, Diagnostic> {
        self.on_own_threads(|| self.suite_for_principles(subject, shard, Some(Budget::Unlimited)))
    }

    fn suite_for_principles(
        &self,
        subject: Subject,
        shard: Option<Shard>,
        faults: Option<Budget>,
    ) -> Result<Suite, Diagnostic> {
        let mut suite = closed_loop::plan_until_stopped(subject, self.cx.model, self.cx.control)?;
        principles::keep_tests(&mut suite, self.cx.model, None, self.bench);
        let is_cut_short = self.cx.stopped() && suite.catalogue.counts().undecided > 0;
        if suite.catalogue.violations.is_empty() && !is_cut_short && faults.is_some_and(|it| it.is_enough_for(&self.cx))
        {
            self.despite_faults(|theory| principles::add_seeded_faults(&mut suite, theory, self.bench));
        }
        principles::keep_tests(&mut suite, self.cx.model, shard, None);
        Ok(suite)
    }

    fn suite(&self, subject: Subject, shard: Option<Shard>, faults: Option<Budget>) -> Suite {
        if self.cx.model.has_principles() {
            return self.suite_for_principles(subject.clone(), shard, faults).unwrap_or_else(|error| {
                self.cx.checks.report_internal_error(error.to_string());
                Suite::new(subject, Default::default(), Vec::new())
            });
        }
        let faults = faults.map(|budget| (budget, self.bench));
        let (catalogue, tests, methods) =
            generate::generate(&self.cx, self.roadmap.as_ref(), &self.assumptions, shard, faults, self.kept);
        *self.methods.lock().unwrap_or_else(PoisonError::into_inner) = methods;
        let suite = Suite::new(subject, catalogue, tests);
        if let Err(error) = suite.verify(self.cx.model) {
            self.cx.checks.report_internal_error(format!("the new suite does not replay: {}", error.message()));
        }
        suite
    }

    /// Makes a test of each script that can have one, and says what became of each.
    pub fn stage(&self, subject: Subject, programme: &Programme, alike: Alike) -> (Suite, Vec<Fate>) {
        let proved = || self.assumptions.sound(&self.cx).to_vec();
        self.on_own_threads(|| scenario::make_tests(&self.cx, proved, subject, programme, alike))
    }

    /// Seeds single faults into the controller, and runs a suite of this model against each.
    pub fn mutate(&self, suite: &Suite) -> Score {
        let score = |theory: Theory| match self.cx.model.has_principles() {
            true => principles::score(suite, theory),
            false => mutants::score(theory, self.roadmap.as_ref().unwrap_or(&LazyRoadmap::default()), suite),
        };
        self.on_own_threads(|| self.despite_faults(score))
    }

    /// Groups the failures by their likely cause, in the order of their first tests. Each is in one group.
    /// If the engine is stopped there is no group, for a fault may not have met the test that rules it out.
    pub fn diagnose(&self, witnesses: &[Witness], alike: Alike) -> Vec<Cause> {
        self.on_own_threads(|| diagnose(&self.cx.index, witnesses, alike, self.cx.control))
    }

    /// Does some work on the runs of all tests, with the invariants that are proved of them.
    pub(crate) fn despite_faults<T>(&self, work: impl FnOnce(Theory) -> T) -> T {
        self.assumptions.despite_faults(&self.cx, work)
    }

    /// Each time so far that one of the engine's checks has contradicted one of its results, in words. Any of these is
    /// a defect of Tappet's, and no result of this engine is to be used.
    pub fn internal_errors(&self) -> Vec<String> {
        self.cx.checks.internal_errors()
    }

    /// How the objectives of the last suite were settled. It is empty for a model with principles, whose tests are not
    /// searched for.
    pub fn methods(&self) -> Methods {
        self.methods.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The cross-check so far, if there is one.
    pub fn cross_check(&self) -> Option<CrossCheck> {
        self.cx.solvers.cross_check.then(|| self.cx.checks.cross_check())
    }
}
