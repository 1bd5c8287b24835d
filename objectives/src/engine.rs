//! The entry point of the crate. Each public method that does any work moves it to threads with a deep stack.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use tappet_model::{Control, Model};
use tappet_prover::CrossCheck;
use tappet_prover::context::Context;
use tappet_prover::induction::{Gap, Induction};
use tappet_prover::runs::Runs;
use tappet_prover::sat::SolverSettings;
use tappet_prover::theory::Theory;
use tappet_prover::threads::with_deep_stack;
use tappet_station::Diagnostic;
use tappet_suite::faults::diagnose::diagnose;
use tappet_suite::{Cause, Observability, Shard, Subject, Suite, Witness, closed_loop};

use crate::generate::{self, Budget};
use crate::invariants::{self, Proof};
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
    // The rest is worked out when it is first needed, and then kept.
    roadmap: LazyRoadmap,
    induction: OnceLock<Induction>,
    proved: OnceLock<Proof>,
    induction_despite_faults: OnceLock<Induction>,
    despite_faults: OnceLock<Vec<bool>>,
}

impl<'a> Engine<'a> {
    /// An engine for a model.
    pub fn new(model: &'a Model, settings: Settings<'a>) -> Self {
        let Settings { solver, cross_check, stop, progress, threads, bench } = settings;
        let (solvers, control) = (SolverSettings { solver, cross_check }, Control { stop, progress });
        let cx = with_deep_stack(Some(NonZeroUsize::MIN), || Context::new(model, solvers, control));
        let (roadmap, induction, proved, induction_despite_faults, despite_faults) = Default::default();
        Self { cx, threads, bench, roadmap, induction, proved, induction_despite_faults, despite_faults }
    }

    /// Runs some work on the engine's own threads.
    pub(crate) fn on_own_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        with_deep_stack(self.threads, work)
    }

    pub(crate) fn induction(&self) -> &Induction {
        self.induction.get_or_init(|| Induction::new(&self.cx, Runs::Sound))
    }

    /// Proves the invariants, or finds a run that breaks one.
    pub fn prove(&self) -> &Proof {
        self.on_own_threads(|| self.proved.get_or_init(|| invariants::prove(&self.cx, self.induction())))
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
        self.on_own_threads(|| self.suite_for_principles(subject, shard, has_seeded_faults))
    }

    fn suite_for_principles(
        &self,
        subject: Subject,
        shard: Option<Shard>,
        has_seeded_faults: bool,
    ) -> Result<Suite, Diagnostic> {
        let mut suite = closed_loop::plan(subject, self.cx.model)?;
        principles::keep_tests(&mut suite, self.cx.model, None, self.bench);
        if has_seeded_faults && suite.catalogue.violations.is_empty() {
            principles::add_seeded_faults(&mut suite, self.despite_faults(), self.bench);
        }
        principles::keep_tests(&mut suite, self.cx.model, shard, None);
        Ok(suite)
    }

    fn suite(&self, subject: Subject, shard: Option<Shard>, faults: Option<Budget>) -> Suite {
        if self.cx.model.has_principles() {
            return self.suite_for_principles(subject.clone(), shard, faults.is_some()).unwrap_or_else(|error| {
                self.cx.checks.report_internal_error(error.to_string());
                Suite::new(subject, Default::default(), Vec::new())
            });
        }
        let proved = || self.induction().inductive(&self.cx);
        let (catalogue, tests) = generate::generate(
            &self.cx,
            &self.roadmap,
            proved,
            shard,
            faults.map(|budget| (|| self.despite_faults(), budget, self.bench)),
        );
        let suite = Suite::new(subject, catalogue, tests);
        if let Err(error) = suite.verify(self.cx.model) {
            self.cx.checks.report_internal_error(format!("the new suite does not replay: {}", error.message()));
        }
        suite
    }

    /// Makes a test of each script that can have one, and says what became of each.
    pub fn stage(&self, subject: Subject, programme: &Programme, alike: Alike) -> (Suite, Vec<Fate>) {
        let proved = || self.induction().inductive(&self.cx);
        self.on_own_threads(|| scenario::make_tests(&self.cx, proved, subject, programme, alike))
    }

    /// Seeds single faults into the controller, and runs a suite of this model against each.
    pub fn mutate(&self, suite: &Suite) -> Score {
        self.on_own_threads(|| match self.cx.model.has_principles() {
            true => principles::score(suite, self.despite_faults()),
            false => mutants::score(self.despite_faults(), suite),
        })
    }

    /// Groups the failures by their likely cause, in the order of their first tests. Each is in one group.
    /// If the engine is stopped there is no group, for a fault may not have met the test that rules it out.
    pub fn diagnose(&self, witnesses: &[Witness], alike: Alike) -> Vec<Cause> {
        self.on_own_threads(|| diagnose(&self.cx.index, witnesses, alike, self.cx.control))
    }

    /// All runs of tests, with the invariants that are proved of them.
    pub(crate) fn despite_faults(&self) -> Theory<'_> {
        if self.cx.model.has_principles() {
            // The proof of principles has the field faults already.
            let assumed = self.despite_faults.get_or_init(|| self.induction().inductive(&self.cx));
            return Theory { cx: &self.cx, runs: Runs::Sound, assumed };
        }
        let induction = self.induction_despite_faults.get_or_init(|| Induction::new(&self.cx, Runs::Faulty));
        let assumed = self.despite_faults.get_or_init(|| induction.inductive(&self.cx));
        Theory { cx: &self.cx, runs: Runs::Faulty, assumed }
    }

    /// The application's invariants and lemmas that the work so far has found not to be inductive. Each is given once,
    /// as the first of its instances that a rule may break, and that rule. Tests are sound without them, but fewer
    /// objectives and seeded faults can be decided.
    pub fn not_inductive(&self) -> Vec<(String, String)> {
        let (model, ordinary) = (self.cx.model, self.cx.model.invariants().len());
        // An ordinary invariant is only tried despite field faults, and need not hold there.
        let inductions = [(&self.induction, 0), (&self.induction_despite_faults, ordinary)];
        let mut gaps: Vec<Gap> = Vec::new();
        for (induction, first) in inductions {
            let finished = induction.get().filter(|it| !it.is_cut_short());
            gaps.extend(finished.into_iter().flat_map(Induction::gaps).filter(|gap| gap.lemma >= first));
        }
        gaps.dedup_by_key(|gap| (gap.lemma < ordinary, self.cx.lemmas[gap.lemma].label));
        gaps.into_iter().map(|gap| (self.cx.lemmas[gap.lemma].name.clone(), model[gap.rule].name.clone())).collect()
    }

    /// Each time so far that one of the engine's checks has contradicted one of its results, in words. Any of these is
    /// a defect of Tappet's, and no result of this engine is to be used.
    pub fn internal_errors(&self) -> Vec<String> {
        self.cx.checks.internal_errors()
    }

    /// The cross-check so far, if there is one.
    pub fn cross_check(&self) -> Option<CrossCheck> {
        self.cx.solvers.cross_check.then(|| self.cx.checks.cross_check())
    }
}
