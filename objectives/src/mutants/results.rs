//! What is known of each mutant so far, and the methods that find out more.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use tappet_model::{RuleId, VariableId};
use tappet_prover::target::{Example, Start};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator};

use super::ahead::only_ahead;
use super::bench::TargetBench;
use super::equivalence::{Finding, NEVER_DIFFERS, ever_differs, ever_shows, where_differing, where_noticed};
use super::killing_tests::Finder;
use crate::Method;
use crate::search::budget::{ROUNDS, SHORTLIST};
use crate::search::hint::Hint;
use crate::search::roadmap::LazyRoadmap;

const ONLY_AHEAD: &str = "by induction, the changed rule only sets local variables early, and no output ever differs";

/// For each mutant, whether it is killed, equivalent or still open.
pub struct MutantResults<'a> {
    theory: Theory<'a>,
    roadmap: &'a LazyRoadmap,
    seeds: &'a SeededFaults,
    /// The bench that new tests are for, and on which a kill must show. None has every field fault and sees everything.
    pub bench: Option<TargetBench<'a>>,
    /// The mutants that are neither killed nor proved equivalent, in order.
    pub open: Vec<usize>,
    /// For each mutant, the first test and step that kills it.
    pub killed_at: Vec<Option<(usize, usize)>>,
    /// For each mutant that is proved equivalent, the reason.
    pub equivalence_reasons: Vec<Option<String>>,
    /// The variables in which each mutant has been seen to differ from the true controller.
    strayed: DifferingVariables,
    /// For each mutant, where it may be killed, to guide the search.
    hints: Vec<Vec<Hint>>,
    /// For each mutant, whether PDR on a miter has given a run as a hint.
    has_run: Vec<bool>,
    /// For each mutant, the last method that was tried on it.
    tried: Vec<Method>,
}

impl<'a> MutantResults<'a> {
    /// Starts with the mutants in `open` undecided. The theory's invariants must be proved ones.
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
        let (theory, seeds, none, mut tests, mut missed) =
            (self.theory, self.seeds, Hint::default(), Vec::new(), Vec::new());
        self.note(&self.open.clone(), Method::CutOut);
        theory.cx.control.progress.begin("Finding tests for seeded faults", self.open.len());
        let mutants = Vec::from_iter(self.open.iter().map(|&at| (at, self.hints[at].first().unwrap_or(&none))));
        for lane in self.finder().in_cut_outs(&mutants, length) {
            missed.extend(lane.missed);
            tests.extend(lane.tests);
            self.strayed.extend(lane.strayed);
        }
        missed.sort_unstable();
        tracing::info!(sought = self.open.len(), missed = missed.len(), "tests for seeded faults");
        self.prove_never_differing(&missed, Start::anywhere_in(theory.model()));
        missed.retain(|&mutant| self.equivalence_reasons[mutant].is_none() && !theory.cx.stopped());
        for (&mutant, hints) in missed.iter().zip(where_noticed(theory, seeds, &missed)) {
            hints.into_iter().for_each(|hint| self.add_hint(mutant, hint));
        }
        tests.extend(self.simulate(&missed, ROUNDS[0] / 4));
        tests
    }

    /// Closes those of some mutants for which PDR proves that they never act otherwise than a true rule may.
    pub fn prove_never_differing(&mut self, mutants: &[usize], start: Start) {
        let (theory, seeds) = (self.theory, self.seeds);
        self.decide_each(mutants, Method::Pdr, |mutant, _, _| ever_differs(theory, seeds, mutant, start, ROUNDS[1]));
    }

    /// Gives the open mutants to PDR on a miter and to the simulation in turn, with ever larger budgets. It closes those
    /// that are proved equivalent. Tests that kill others are handed to `accept`, which must [`run`](Self::run) them.
    pub fn decide(&mut self, is_thorough: bool, mut accept: impl FnMut(&mut Self, &[Vec<RuleId>])) {
        let (finder, mut last) = (self.finder(), 0);
        for most in ROUNDS {
            // The mutants of a round share the largest budget, which bounds the time lost on a hard station.
            let pool = if is_thorough { usize::MAX } else { ROUNDS[2] };
            let share = |results: &Self| most.min(pool / results.open.len().max(1));
            let questions = share(self);
            if self.open.is_empty() || self.theory.cx.stopped() || questions < 2 * last {
                break;
            }
            self.kind_by_kind(is_thorough, &mut accept, |results, mutants| {
                results.ask_pdr(mutants, questions, most == ROUNDS[2])
            });
            let twice = 2 * share(self);
            self.kind_by_kind(is_thorough, &mut accept, |results, mutants| results.simulate(mutants, twice));
            if most == ROUNDS[0] {
                let find = |mutant, _: &[Hint], _: &mut _| {
                    finder.in_whole_model(mutant).map_or(Finding::Unknown, Finding::KilledBy)
                };
                self.kind_by_kind(is_thorough, &mut accept, |results, mutants| {
                    results.decide_each(mutants, Method::Chaining, find)
                });
            }
            last = questions;
        }
    }

    /// To start from any state at rest is cheap. If that has given a run for which no test was found, PDR starts from the
    /// initial state, which on a miter is left to the last round.
    fn ask_pdr(&mut self, mutants: &[usize], questions: usize, is_last: bool) -> Vec<Vec<RuleId>> {
        let (theory, seeds, has_run) = (self.theory, self.seeds, self.has_run.clone());
        let hints: Vec<usize> = mutants.iter().map(|&mutant| self.hints[mutant].len()).collect();
        let mut tests = self.decide_each(mutants, Method::Pdr, |mutant, _, strayed| match has_run[mutant] {
            false => ever_shows(theory, seeds, mutant, Start::anywhere_in(theory.model()), questions, strayed),
            true if strayed.is_empty() => ever_differs(theory, seeds, mutant, Start::Initially, questions),
            true if is_last => ever_shows(theory, seeds, mutant, Start::Initially, questions, strayed),
            true => Finding::Unknown,
        });
        mutants
            .iter()
            .zip(hints)
            .for_each(|(&mutant, before)| self.has_run[mutant] |= self.hints[mutant].len() > before);
        tests.retain(|events| self.bench.is_none_or(|bench| bench.can_run(events)));
        tests
    }

    /// Tries a method on a few open mutants of each kind, and then on the rest of those kinds for which it has got
    /// somewhere with a third of them. The same fault in the same rule for another element is much the same problem.
    fn kind_by_kind(
        &mut self,
        is_thorough: bool,
        accept: &mut impl FnMut(&mut Self, &[Vec<RuleId>]),
        method: impl Fn(&mut Self, &[usize]) -> Vec<Vec<RuleId>>,
    ) {
        let (model, seeds, mut kinds) = (self.theory.model(), self.seeds, BTreeMap::<_, Vec<usize>>::new());
        for &mutant in &self.open {
            kinds
                .entry((model[seeds.mutants[mutant].rule].label(), seeds.mutants[mutant].kind))
                .or_default()
                .push(mutant);
        }
        let sample = |all: &Vec<usize>| Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(SHORTLIST / 2)));
        let (samples, had_run) = (Vec::from_iter(kinds.values().map(sample)), self.has_run.clone());
        let tests = method(self, &samples.concat());
        accept(self, &tests);
        let is_open = |mutant: &usize| self.open.binary_search(mutant).is_ok();
        let mut rest = Vec::new();
        for (all, sample) in kinds.values().zip(&samples) {
            let helped = sample.iter().filter(|&it| !is_open(it) || self.has_run[*it] != had_run[*it]).count();
            if is_thorough || 3 * helped >= sample.len() {
                rest.extend(all.iter().filter(|&it| is_open(it) && !sample.contains(it)));
            }
        }
        let tests = method(self, &rest);
        accept(self, &tests);
    }

    /// Looks for tests by simulation, with each hint in turn, for about as long as so many of PDR's questions take.
    fn simulate(&mut self, mutants: &[usize], questions: usize) -> Vec<Vec<RuleId>> {
        let finder = self.finder();
        self.decide_each(mutants, Method::Simulation, |mutant, hints, strayed| {
            let share = questions / hints.len().max(1);
            let found = hints.iter().rev().find_map(|hint| finder.by_simulation(mutant, hint, share, strayed));
            found.map_or(Finding::Unknown, Finding::KilledBy)
        })
    }

    /// Tries a method on each of some mutants, and returns the tests that it finds. It is given the mutant's hints, and
    /// the variables in which that has differed.
    fn decide_each(
        &mut self,
        mutants: &[usize],
        method: Method,
        decide: impl Fn(usize, &[Hint], &mut BTreeSet<VariableId>) -> Finding + Sync,
    ) -> Vec<Vec<RuleId>> {
        let (cx, mut tests) = (self.theory.cx, Vec::new());
        cx.control.progress.begin("Examining seeded faults", mutants.len());
        let findings = mutants.par_iter().with_max_len(1).filter(|_| !cx.stopped()).map(|&mutant| {
            let mut strayed = self.strayed_in(mutant);
            let finding = decide(mutant, &self.hints[mutant], &mut strayed);
            let name = || self.seeds.describe(cx.model, &self.seeds.mutants[mutant]);
            tracing::debug!(?method, "examined {}: {}", name(), finding.kind());
            cx.control.progress.advance(1);
            (mutant, finding, strayed)
        });
        for (mutant, finding, strayed) in findings.collect::<Vec<_>>() {
            self.strayed.extend(strayed.into_iter().map(|variable| (mutant, variable)));
            self.tried[mutant] = method;
            match finding {
                Finding::Equivalent(reason) => self.equivalence_reasons[mutant] = Some(reason),
                Finding::KilledBy(events) => tests.push(events),
                Finding::Hinted(hint) => self.hints[mutant].push(hint),
                Finding::Unknown => {}
            }
        }
        tracing::info!(?method, mutants = mutants.len(), tests = tests.len(), "examined");
        self.close("proofs");
        tests
    }

    fn add_hint(&mut self, mutant: usize, hint: Hint) {
        if self.hints[mutant].iter().all(|known| known.state != hint.state) {
            self.hints[mutant].push(hint);
        }
    }

    fn finder(&self) -> Finder<'a> {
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
                Example::State(state) => self.hints[mutant].push(Hint { state, rules: Vec::new() }),
                Example::Unknown => {}
            }
        }
        self.close("invariants");
        self.note(&self.open.clone(), Method::Induction);
        for mutant in only_ahead(self.theory, self.seeds, &self.open) {
            self.equivalence_reasons[mutant] = Some(ONLY_AHEAD.to_owned());
        }
        self.close("induction");
    }

    /// For each mutant that is killed or equivalent, the method that has shown it.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        let is_settled = |&at: &usize| self.killed_at[at].is_some() || self.equivalence_reasons[at].is_some();
        (0..self.tried.len()).filter(is_settled).map(|at| self.tried[at])
    }

    fn strayed_in(&self, mutant: usize) -> BTreeSet<VariableId> {
        self.strayed.range((mutant, VariableId::new(0))..(mutant + 1, VariableId::new(0))).map(|it| it.1).collect()
    }

    fn note(&mut self, mutants: &[usize], method: Method) {
        mutants.iter().for_each(|&mutant| self.tried[mutant] = method);
    }

    fn close(&mut self, by: &str) {
        let before = self.open.len();
        self.open.retain(|&mutant| self.killed_at[mutant].is_none() && self.equivalence_reasons[mutant].is_none());
        tracing::info!(settled = before - self.open.len(), open = self.open.len(), "seeded faults, by {by}");
    }
}
