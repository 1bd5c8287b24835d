//! What is known of each mutant so far, and the methods that decide most of them.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tappet_model::{RuleId, VariableId};
use tappet_prover::target::{Example, Start};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator};

use super::ahead::only_ahead;
use super::bench::TargetBench;
use super::equivalence::{NEVER_DIFFERS, where_differing, where_harmful};
use super::killing_tests::Finder;
use crate::Method;
use crate::search::budget::BRIEF;
use crate::search::hint::Hint;
use crate::search::roadmap::LazyRoadmap;

const ONLY_AHEAD: &str = "by induction, the changed rule only sets local variables early, and no output ever differs";

/// For each mutant, whether it is killed, equivalent or still open.
pub struct MutantResults<'a> {
    pub(super) theory: Theory<'a>,
    roadmap: &'a LazyRoadmap,
    pub(super) seeds: &'a SeededFaults,
    /// The bench that new tests are for, and on which a kill must show. None has every field fault and sees everything.
    pub bench: Option<TargetBench<'a>>,
    /// The mutants that are neither killed nor proved equivalent, in order.
    pub open: Vec<usize>,
    /// For each mutant, the first test and step that kills it.
    pub killed_at: Vec<Option<(usize, usize)>>,
    /// For each mutant that is proved equivalent, the reason.
    pub equivalence_reasons: Vec<Option<String>>,
    /// The variables in which each mutant has been seen to differ from the true controller.
    pub(super) strayed: DifferingVariables,
    /// For each mutant, where it may be killed, to guide the search.
    pub(super) hints: Vec<Vec<Hint>>,
    /// For each mutant, whether PDR on a miter has given a run as a hint.
    pub(super) has_run: Vec<bool>,
    /// For each mutant, the last method that was tried on it.
    pub(super) tried: Vec<Method>,
}

impl<'a> MutantResults<'a> {
    /// Starts with the mutants in `open` undecided. The theory's invariants must be inductive together.
    pub fn new(theory: Theory<'a>, roadmap: &'a LazyRoadmap, seeds: &'a SeededFaults, open: Vec<usize>) -> Self {
        let count = seeds.mutants.len();
        Self {
            theory,
            roadmap,
            seeds,
            bench: None,
            open,
            killed_at: vec![None; count],
            equivalence_reasons: vec![None; count],
            strayed: DifferingVariables::new(),
            hints: vec![Vec::new(); count],
            has_run: vec![false; count],
            tried: vec![Method::OnTheWay; count],
        }
    }

    /// Runs tests, numbered from `first`, against the open mutants. Returns for each test how many of its steps are
    /// needed for the mutants that it kills. A stop cuts short only the suite's first tests, so that no later one which
    /// has been found is lost.
    pub fn run(&mut self, tests: &[Vec<RuleId>], first: usize) -> Vec<usize> {
        let (cx, mut lengths) = (self.theory.cx, vec![0; tests.len()]);
        cx.control.progress.begin("Running tests on seeded faults", self.open.len());
        let shares = self.open.par_chunks(self.open.len().div_ceil(rayon::current_num_threads()).max(1)).map(|share| {
            let (mut simulator, mut found) =
                (MutantSimulator::new(&cx.index, self.seeds, share.iter().copied()), Vec::new());
            if let Some(bench) = self.bench {
                simulator = simulator.on(bench.observability);
            }
            for (test, events) in tests.iter().enumerate().take_while(|_| first > 0 || !cx.stopped()) {
                simulator.restart();
                for (step, &event) in events.iter().enumerate() {
                    found.extend(simulator.step(event).into_iter().map(|mutant| (mutant, test, step)));
                }
            }
            cx.control.progress.advance(share.len());
            (found, simulator.strayed)
        });
        for (found, strayed) in shares.collect::<Vec<_>>() {
            for (mutant, test, step) in found {
                (self.killed_at[mutant], lengths[test]) = (Some((first + test, step)), lengths[test].max(step + 1));
            }
            self.strayed.extend(strayed);
        }
        self.close("tests");
        lengths
    }

    /// The same, but a kill counts even if the bench would not see it. A run on that bench reports such a fault as not
    /// observed.
    pub fn run_with_all_outputs(&mut self, tests: &[Vec<RuleId>], first: usize) {
        let bench = self.bench.take();
        self.run(tests, first);
        self.bench = bench;
    }

    /// Searches for tests of about `length` steps that kill open mutants, and closes those that turn out never to differ.
    /// No kill counts until the tests are given to [`run`](Self::run).
    pub fn find_killing_tests(&mut self, length: usize) -> Vec<Vec<RuleId>> {
        if self.theory.cx.stopped() {
            return Vec::new();
        }
        let (theory, none, mut tests, mut missed) = (self.theory, Hint::default(), Vec::new(), Vec::new());
        self.note(&self.open.clone(), Method::CutOut);
        theory.cx.control.progress.begin("Finding tests for seeded faults", self.open.len());
        let mutants = Vec::from_iter(self.open.iter().map(|&at| (at, self.hints[at].first().unwrap_or(&none))));
        for lane in self.finder().in_lanes(&mutants, length) {
            missed.extend(lane.missed);
            tests.extend(lane.tests);
            self.strayed.extend(lane.strayed);
        }
        missed.sort_unstable();
        tracing::info!(sought = self.open.len(), missed = missed.len(), "tests for seeded faults");
        self.prove_only_overtaking(&missed);
        missed.retain(|&mutant| self.equivalence_reasons[mutant].is_none());
        self.prove_never_differing(&missed, Start::anywhere_in(theory.model()));
        missed.retain(|&mutant| self.equivalence_reasons[mutant].is_none() && !theory.cx.stopped());
        tests.extend(self.simulate(&missed, BRIEF, 0));
        tests
    }

    /// Gives each of some mutants one more hint of where it may do harm, if there is another.
    pub(super) fn add_hints(&mut self, mutants: &[usize]) {
        let known = Vec::from_iter(mutants.iter().map(|&it| (it, &self.hints[it][..])));
        for (&mutant, example) in mutants.iter().zip(where_harmful(self.theory, self.seeds, &known)) {
            if let Example::State(state) = example {
                self.hints[mutant].push(Hint { state, rules: Vec::new(), is_harmful: true });
            }
        }
    }

    pub(super) fn finder(&self) -> Finder<'a> {
        let (theory, bench) = self.bench.map_or((self.theory, None), |it| (it.theory, Some(it.observability)));
        Finder::new(theory, self.roadmap.get(self.theory.cx), self.seeds, bench)
    }

    /// Takes out the open mutants that the search kills with every field fault and output, and returns them. They are
    /// not equivalent, and the same search has missed them on the bench, so PDR would spend its whole budget on each.
    pub fn skip_those_beyond_the_bench(&mut self, length: usize) -> Vec<usize> {
        let mut anywhere = Self::new(self.theory, self.roadmap, self.seeds, self.open.clone());
        anywhere.hints.clone_from(&self.hints);
        let tests = anywhere.find_killing_tests(length);
        anywhere.run(&tests, 0);
        self.strayed.extend(anywhere.strayed);
        self.open.extract_if(.., |&mut mutant| anywhere.killed_at[mutant].is_some()).collect()
    }

    /// Closes the mutants that the invariants prove equivalent, with no search for further ones.
    pub fn prove_equivalent(&mut self) {
        if self.theory.cx.stopped() {
            return;
        }
        self.note(&self.open.clone(), Method::Invariants);
        for (&mutant, example) in self.open.iter().zip(where_differing(self.theory, self.seeds, &self.open)) {
            match example {
                Example::None => {
                    self.equivalence_reasons[mutant] = Some(format!("by the proved invariants, {NEVER_DIFFERS}"))
                }
                Example::State(state) => self.hints[mutant].push(Hint { state, ..Hint::default() }),
                Example::Unknown => {}
            }
        }
        self.close("invariants");
        self.prove_only_ahead(None);
    }

    /// Closes the mutants that are proved only to set local variables early, with or without the lemmas of one label.
    pub(super) fn prove_only_ahead(&mut self, left_out: Option<usize>) {
        for mutant in only_ahead(self.theory, self.seeds, &self.open, left_out) {
            (self.equivalence_reasons[mutant], self.tried[mutant]) = (Some(ONLY_AHEAD.to_owned()), Method::Induction);
        }
        self.close("induction");
    }

    /// For each mutant that is killed or equivalent, the method that has shown it.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        let is_settled = |&at: &usize| self.killed_at[at].is_some() || self.equivalence_reasons[at].is_some();
        (0..self.tried.len()).filter(is_settled).map(|at| self.tried[at])
    }

    pub(super) fn strayed_in(&self, mutant: usize) -> BTreeSet<VariableId> {
        self.strayed.range((mutant, VariableId::new(0))..(mutant + 1, VariableId::new(0))).map(|it| it.1).collect()
    }

    fn note(&mut self, mutants: &[usize], method: Method) {
        mutants.iter().for_each(|&mutant| self.tried[mutant] = method);
    }

    pub(super) fn close(&mut self, by: &str) {
        let before = self.open.len();
        self.open.retain(|&mutant| self.killed_at[mutant].is_none() && self.equivalence_reasons[mutant].is_none());
        tracing::info!(settled = before - self.open.len(), open = self.open.len(), "seeded faults, by {by}");
    }
}
