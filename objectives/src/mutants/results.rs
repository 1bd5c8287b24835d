//! What is known of each mutant so far, and the methods that find out more.

use rayon::prelude::*;
use tappet_model::logic::Formula;
use tappet_model::{RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator};

use super::bench::TargetBench;
use super::equivalence::{EquivalenceCheck, Finding, never_differing};
use super::killing_tests::find_killing_tests;
use crate::search::Planner;
use crate::search::roadmap::LazyRoadmap;

/// How many mutants one thread finds tests for. In a larger lane one test kills more mutants, but fewer lanes run in
/// parallel.
const MUTANTS_PER_LANE: usize = 250;
/// PDR is not started if a mutant would get fewer questions than this. A lower limit gives more mutants a try, each
/// with less chance of success.
const MIN_QUESTIONS: usize = 500;
/// The most questions that one mutant gets. A higher limit decides harder mutants, but lets one use up the budget of
/// the rest.
const MAX_QUESTIONS: usize = 30_000;
/// How many mutants PDR works on in parallel before the remaining budget is counted. The number is fixed, so that the
/// result does not depend on the threads. A larger batch may overspend by more.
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
}

impl<'a> MutantResults<'a> {
    /// Divided by the number of rules, this is PDR's budget of questions for all open mutants together. It is divided
    /// because a question costs more in a larger model. A larger budget leaves fewer undecided, and takes longer.
    pub const QUESTIONS: usize = 600_000_000;
    /// A limit on the variables of a SAT problem that is quick, and enough for most mutants.
    pub const SMALL_PROBLEM: usize = 300;
    /// A limit that proves more mutants equivalent, but is slow on those that are not. It is for the few that are left.
    pub const LARGE_PROBLEM: usize = 1200;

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

    /// Keeps about `most` mutants open, and returns the others, which are not pursued.
    ///
    /// Mutants that let the controller act without checking the field or an output are kept first, because they are the
    /// dangerous ones. Within each kind, those come first whose rules need no train, and then those whose rules are
    /// nearest to the initial state. Dangerous mutants that need no train are all kept, since each costs the same in
    /// any station.
    pub fn skip_all_but(&mut self, roadmap: &LazyRoadmap, most: usize) -> Vec<usize> {
        if self.open.len() <= most {
            return Vec::new();
        }
        let (model, seeds, mut planner) = (self.theory.model(), self.seeds, Planner::new(self.theory));
        let guards = model.rules().iter().map(|rule| if rule.by_controller { rule.guard } else { Formula::TRUE });
        let guards: Vec<Formula> = guards.collect();
        let costs = planner.costs(&guards, None);
        let needs_no_train: Vec<bool> =
            guards.iter().map(|&guard| roadmap.get(self.theory.cx).needs(model.logic(), guard).is_empty()).collect();
        let rank = |&at: &usize| {
            let (mutant, rule) = (&seeds.mutants[at], seeds.mutants[at].rule.index());
            (!seeds.drops_an_outer_check(model, mutant), !needs_no_train[rule], costs[rule])
        };
        self.open.sort_by_cached_key(rank);
        let cheap = self.open.partition_point(|at| matches!(rank(at), (false, false, _)));
        let mut skipped = self.open.split_off(most.max(cheap));
        self.open.sort_unstable();
        skipped.sort_unstable();
        skipped
    }

    /// Searches for tests of about `length` steps that kill open mutants. No kill counts until the tests are given to
    /// [`run`](Self::run).
    pub fn find_killing_tests(&mut self, length: usize) -> Vec<Vec<RuleId>> {
        self.theory.cx.control.progress.begin("Finding tests for seeded faults", self.open.len());
        let (theory, bench) = self.bench.map_or((self.theory, None), |it| (it.theory, Some(it.observability)));
        let lanes = self
            .open
            .par_chunks(MUTANTS_PER_LANE)
            .with_max_len(1)
            .map(|lane| find_killing_tests(theory, self.seeds, lane, length, bench));
        let (tests, strayed): (Vec<_>, Vec<_>) = lanes.unzip();
        self.strayed.extend(strayed.into_iter().flatten());
        tests.concat()
    }

    /// Takes out the open mutants that the search kills with every field fault and output, and returns them. They are
    /// not equivalent, and the same search has missed them on the bench, so PDR would spend its whole budget on each.
    pub fn skip_those_beyond_the_bench(&mut self, length: usize) -> Vec<usize> {
        let mut anywhere = Self::new(self.theory, self.seeds, self.open.clone());
        let tests = anywhere.find_killing_tests(length);
        anywhere.run(&tests, 0);
        self.strayed.extend(anywhere.strayed);
        self.open.extract_if(.., |&mut mutant| anywhere.killed_at[mutant].is_some()).collect()
    }

    /// Closes the mutants that the invariants alone prove equivalent, in SAT problems of at most `variables` variables.
    pub fn prove_equivalent(&mut self, variables: usize) {
        for mutant in never_differing(self.theory, self.seeds, &self.open, variables) {
            self.equivalence_reasons[mutant] =
                Some("by the proved invariants, the changed rule always acts as the true one".into());
        }
        self.close("invariants");
    }

    /// Spends about `questions` of PDR's questions on the open mutants, and closes those that it proves equivalent.
    /// Returns tests that kill others, which count only once they are given to [`run`](Self::run).
    pub fn decide_with_pdr(&mut self, mut questions: usize) -> Vec<Vec<RuleId>> {
        let (theory, seeds, mut runs) = (self.theory, self.seeds, Vec::new());
        theory.cx.control.progress.begin("Proving seeded faults equivalent", self.open.len());
        for batch in self.open.chunks(BATCH) {
            let each = (questions / (BATCH / 8)).min(MAX_QUESTIONS);
            if each < MIN_QUESTIONS || theory.cx.stopped() {
                break;
            }
            let findings = batch.par_iter().with_max_len(1).map(|&mutant| {
                let strayed = self.strayed.range((mutant, VariableId::new(0))..(mutant + 1, VariableId::new(0)));
                let mut check = EquivalenceCheck { theory, seeds, mutant, questions: each };
                let mut finding = check.run(strayed.clone().map(|it| it.1));
                let mut spent = each - check.questions;
                if let (Finding::KilledBy(events), Some(bench)) = (&finding, self.bench)
                    && !bench.can_run(events)
                {
                    // Most such mutants have no test on the bench, so looking for one may cost as much again, and no more.
                    (check.theory, check.questions) = (bench.theory, spent);
                    finding = match check.run(strayed.map(|it| it.1)) {
                        killed @ Finding::KilledBy(_) => killed,
                        Finding::Equivalent(_) | Finding::Unknown => Finding::Unknown,
                    };
                    spent = 2 * spent - check.questions;
                }
                let name = || seeds.describe(theory.model(), &seeds.mutants[mutant]);
                tracing::debug!(spent, "examined {}: {finding:?}", name());
                theory.cx.control.progress.advance(1);
                (mutant, finding, spent)
            });
            for (mutant, finding, spent) in findings.collect::<Vec<_>>() {
                questions = questions.saturating_sub(spent);
                match finding {
                    Finding::Equivalent(reason) => self.equivalence_reasons[mutant] = Some(reason),
                    Finding::KilledBy(events) => runs.push(events),
                    Finding::Unknown => {}
                }
            }
        }
        tracing::info!(questions, "left");
        self.close("PDR");
        runs
    }

    fn close(&mut self, by: &str) {
        let before = self.open.len();
        self.open.retain(|&mutant| self.killed_at[mutant].is_none() && self.equivalence_reasons[mutant].is_none());
        tracing::info!(settled = before - self.open.len(), open = self.open.len(), "seeded faults, by {by}");
    }
}
