//! What is known of each mutant so far, and the methods that find out more.

use rayon::prelude::*;
use tappet_model::{RuleId, VariableId};
use tappet_prover::pdr::Reachability;
use tappet_prover::target::Example;
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator};

use super::ahead::only_ahead;
use super::bench::TargetBench;
use super::equivalence::{EquivalenceCheck, Finding, ever_differs, where_differing};
use super::killing_tests::{Finder, Found};
use super::pursuit::Hint;
use crate::Method;

const NEVER_DIFFERS: &str = "the changed rule acts only as a true one may";
const ONLY_AHEAD: &str = "by induction, the changed rule only sets local variables early, and no output ever differs";

/// The most questions that PDR gets for one miter. A higher limit decides harder mutants, but is spent in full on each
/// that stays undecided.
const MAX_QUESTIONS: usize = 30_000;
/// Unless it is to be thorough, it also gets at most this divided by the number of rules, since a question costs more in
/// a larger model.
const MAX_WORK: usize = 18_000_000;
/// How many mutants PDR works on in parallel. Unless it is to be thorough, it ends after a batch in which it has decided
/// less than half. The number is fixed, so that the result does not depend on the threads.
const BATCH: usize = 48;

/// For each mutant, whether it is killed, equivalent or still open.
pub struct MutantResults<'a> {
    theory: Theory<'a>,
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
    /// For each mutant, a state in which it may differ, to guide the search.
    hints: Vec<Hint>,
    /// For each mutant, the last method that was tried on it.
    tried: Vec<Method>,
}

impl<'a> MutantResults<'a> {
    /// Starts with the mutants in `open` undecided. The theory's invariants must be proved ones.
    pub fn new(theory: Theory<'a>, seeds: &'a SeededFaults, open: Vec<usize>) -> Self {
        let count = seeds.mutants.len();
        Self {
            theory,
            seeds,
            bench: None,
            open,
            killed_at: vec![None; count],
            equivalence_reasons: vec![None; count],
            strayed: DifferingVariables::new(),
            hints: vec![Hint::default(); count],
            tried: vec![Method::OnTheWay; count],
        }
    }

    /// Runs tests, numbered from `first`, against the open mutants. Returns for each test how many of its steps are
    /// needed for the mutants that it kills.
    pub fn run(&mut self, tests: &[Vec<RuleId>], first: usize) -> Vec<usize> {
        let (cx, mut lengths) = (self.theory.cx, vec![0; tests.len()]);
        cx.control.progress.begin("Running tests on seeded faults", self.open.len());
        let shares = self.open.par_chunks(self.open.len().div_ceil(rayon::current_num_threads()).max(1)).map(|share| {
            let (mut simulator, mut found) =
                (MutantSimulator::new(&cx.index, self.seeds, share.iter().copied()), Vec::new());
            if let Some(bench) = self.bench {
                simulator = simulator.on(bench.observability);
            }
            for (test, events) in tests.iter().enumerate().take_while(|_| !cx.stopped()) {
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
        let (finder, mut tests) = (self.finder(length), Vec::new());
        self.note(&self.open.clone(), Method::CutOut);
        let mut missed = self.search(&self.open.clone(), &mut tests, |mutants| finder.in_cut_outs(mutants));
        self.note(&missed, Method::Pdr);
        missed = self.improve_hints(missed, true);
        missed = self.search(&missed, &mut tests, |mutants| finder.in_cut_outs(mutants));
        // What is left to do for a mutant that has differed takes a miter.
        missed.retain(|&mutant| self.strayed_in(mutant).next().is_none());
        missed = self.improve_hints(missed, false);
        missed = self.search(&missed, &mut tests, |mutants| finder.in_cut_outs(mutants));
        missed.iter().for_each(|&mutant| self.hints[mutant].rules.clear());
        self.note(&missed, Method::Chaining);
        self.search(&missed, &mut tests, |mutants| finder.in_whole_model(mutants));
        tests
    }

    /// Adds the tests that one search finds for some mutants, and returns the mutants that it misses.
    fn search(
        &mut self,
        mutants: &[usize],
        tests: &mut Vec<Vec<RuleId>>,
        find: impl FnOnce(&[(usize, &Hint)]) -> Vec<Found>,
    ) -> Vec<usize> {
        self.theory.cx.control.progress.begin("Finding tests for seeded faults", mutants.len());
        let mut missed = Vec::new();
        for lane in find(&mutants.iter().map(|&at| (at, &self.hints[at])).collect::<Vec<_>>()) {
            missed.extend(lane.missed);
            tests.extend(lane.tests);
            self.strayed.extend(lane.strayed);
        }
        missed.sort_unstable();
        tracing::info!(sought = mutants.len(), missed = missed.len(), "tests for seeded faults");
        missed
    }

    /// Asks PDR how the true controller comes to where each of some mutants differs. Closes those for which it never
    /// does, and returns the others.
    pub fn improve_hints(&mut self, mut mutants: Vec<usize>, from_anywhere: bool) -> Vec<usize> {
        let (cx, count) = (self.theory.cx, mutants.len());
        cx.control.progress.begin("Examining seeded faults", count);
        let answers = mutants
            .par_iter()
            .with_max_len(1)
            .map(|&mutant| ever_differs(self.theory, self.seeds, mutant, from_anywhere));
        for (&mutant, answer) in
            mutants.iter().zip(answers.inspect(|_| cx.control.progress.advance(1)).collect::<Vec<_>>())
        {
            match answer {
                Reachability::Unreachable(clauses) => {
                    let by = format!("by the proved invariants and {clauses} clauses that PDR proved");
                    self.equivalence_reasons[mutant] = Some(format!("{by}, {NEVER_DIFFERS}"));
                }
                Reachability::Candidate(run) => self.hints[mutant] = Hint::of(&run, &cx.index.initial),
                Reachability::Unknown => {}
            }
        }
        self.close("PDR on the true controller");
        mutants.retain(|&mutant| self.equivalence_reasons[mutant].is_none());
        mutants
    }

    fn finder(&self, length: usize) -> Finder<'a> {
        let (theory, bench) = self.bench.map_or((self.theory, None), |it| (it.theory, Some(it.observability)));
        Finder::new(theory, self.seeds, bench, length)
    }

    /// Takes out the open mutants that the search kills with every field fault and output, and returns them. They are
    /// not equivalent, and the same search has missed them on the bench, so PDR would spend its whole budget on each.
    pub fn skip_those_beyond_the_bench(&mut self, length: usize) -> Vec<usize> {
        let mut anywhere = Self::new(self.theory, self.seeds, self.open.clone());
        anywhere.hints.clone_from(&self.hints);
        let tests = anywhere.find_killing_tests(length);
        anywhere.run(&tests, 0);
        self.strayed.extend(anywhere.strayed);
        self.open.extract_if(.., |&mut mutant| anywhere.killed_at[mutant].is_some()).collect()
    }

    /// Closes the mutants that the invariants prove equivalent, with no search for further ones.
    pub fn prove_equivalent(&mut self) {
        self.note(&self.open.clone(), Method::Invariants);
        for (&mutant, example) in self.open.iter().zip(where_differing(self.theory, self.seeds, &self.open)) {
            match example {
                Example::None => {
                    self.equivalence_reasons[mutant] = Some(format!("by the proved invariants, {NEVER_DIFFERS}"))
                }
                Example::State(state) => self.hints[mutant].state = state,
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

    /// Gives the open mutants to PDR on a miter, and closes those that it proves equivalent. Returns tests that kill
    /// others, which count only once they are given to [`run`](Self::run).
    pub fn decide_with_pdr(&mut self, is_thorough: bool) -> Vec<Vec<RuleId>> {
        let (theory, seeds, finder, mut runs) = (self.theory, self.seeds, self.finder(usize::MAX), Vec::new());
        let questions =
            MAX_QUESTIONS.min(if is_thorough { usize::MAX } else { MAX_WORK / theory.model().rules().len() });
        theory.cx.control.progress.begin("Proving seeded faults equivalent", self.open.len());
        for batch in self.open.chunks(BATCH).take_while(|_| !theory.cx.stopped()) {
            let findings = batch.par_iter().with_max_len(1).map(|&mutant| {
                let mut check = EquivalenceCheck { theory, seeds, finder: &finder, mutant, questions };
                let mut finding = check.run(self.strayed_in(mutant));
                let spent = questions - check.questions;
                if let (Finding::KilledBy(events), Some(bench)) = (&finding, self.bench)
                    && !bench.can_run(events)
                {
                    // Most such mutants have no test on the bench, so looking for one may cost as much again, and no more.
                    (check.theory, check.questions) = (bench.theory, spent);
                    finding = match check.run(self.strayed_in(mutant)) {
                        killed @ Finding::KilledBy(_) => killed,
                        Finding::Equivalent(_) | Finding::Unknown => Finding::Unknown,
                    };
                }
                let name = || seeds.describe(theory.model(), &seeds.mutants[mutant]);
                tracing::debug!(spent, "examined {}: {finding:?}", name());
                theory.cx.control.progress.advance(1);
                (mutant, finding)
            });
            let mut undecided = 0;
            for (mutant, finding) in findings.collect::<Vec<_>>() {
                self.tried[mutant] = Method::Pdr;
                match finding {
                    Finding::Equivalent(reason) => self.equivalence_reasons[mutant] = Some(reason),
                    Finding::KilledBy(events) => runs.push(events),
                    Finding::Unknown => undecided += 1,
                }
            }
            if !is_thorough && 2 * undecided > BATCH {
                break;
            }
        }
        self.close("PDR");
        runs
    }

    /// For each mutant that is killed or equivalent, the method that has shown it.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        let is_settled = |&at: &usize| self.killed_at[at].is_some() || self.equivalence_reasons[at].is_some();
        (0..self.tried.len()).filter(is_settled).map(|at| self.tried[at])
    }

    fn strayed_in(&self, mutant: usize) -> impl Iterator<Item = VariableId> {
        self.strayed.range((mutant, VariableId::new(0))..(mutant + 1, VariableId::new(0))).map(|it| it.1)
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
