//! Finds tests for mutants that the other tests leave alive. It first reaches a state in which the changed rule acts
//! differently, and then goes on until the difference shows at an output.

use tappet_model::RuleId;
use tappet_model::logic::Formula;
use tappet_prover::theory::Theory;
use tappet_suite::Observability;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator, StepEffect};

use super::novelty::NoveltySearch;
use super::slice::Slice;
use crate::search::{Effort, HORIZON, Planner};

/// The next mutant is the nearest among this many open ones. A wider window gives shorter tests, but makes every choice
/// cost more.
const WINDOW: usize = 24;
/// How many states the search for a differing output may expand in the middle of a test. More states kill more mutants
/// there, but are wasted on each that has to be tried again anyway.
const STATES: usize = 60;
/// The same at the start of a test. This is the mutant's last chance before PDR, which costs far more.
const STATES_AT_START: usize = 1000;
/// How often a mutant may be missed in the middle of a test before it gets a last try from the start of one. More tries
/// save new tests, but repeat searches that fail.
const MAX_MISSES: u8 = 1;

struct TestFinder<'a> {
    theory: Theory<'a>,
    seeds: &'a SeededFaults,
    bench: Option<&'a Observability>,
    planner: Planner<'a>,
    simulator: MutantSimulator<'a>,
    /// The mutants that are still pursued, each with how often it has been missed.
    open: Vec<(usize, u8)>,
    tests: Vec<Vec<RuleId>>,
}

/// Returns tests of about `length` steps that kill as many of the mutants as it can, and the variables in which they
/// were seen to differ. With a bench, a kill must show on that.
pub fn find_killing_tests(
    theory: Theory,
    seeds: &SeededFaults,
    mutants: &[usize],
    length: usize,
    bench: Option<&Observability>,
) -> (Vec<Vec<RuleId>>, DifferingVariables) {
    let (mut planner, mut simulator) = (
        Planner::extending(theory, &seeds.logic),
        MutantSimulator::new(&theory.cx.index, seeds, mutants.iter().copied()),
    );
    if let Some(bench) = bench {
        simulator = simulator.on(bench);
    }
    planner.effort = Effort::BRIEF;
    let mut open: Vec<(usize, u8)> = mutants.iter().map(|&mutant| (mutant, 0)).collect();
    open.retain(|&(mutant, _)| planner.goal_in_passing(seeds.mutants[mutant].differs).condition != Formula::FALSE);
    theory.cx.control.progress.advance(mutants.len() - open.len());
    let mut finder = TestFinder { theory, seeds, bench, planner, simulator, open, tests: Vec::new() };
    while !finder.open.is_empty() && !theory.cx.stopped() {
        let before = finder.open.len();
        finder.pursue_one(length);
        theory.cx.control.progress.advance(before - finder.open.len());
    }
    finder.end_test();
    (finder.tests, finder.simulator.strayed)
}

impl TestFinder<'_> {
    /// Goes for the nearest open mutant. Ends the test if it has grown too long or no mutant is left for it.
    fn pursue_one(&mut self, length: usize) {
        let start = self.planner.walk.events.len();
        let eligible = (0..self.open.len()).filter(|&at| start == 0 || self.open[at].1 < MAX_MISSES);
        // At the start of a test, a mutant that has been missed before goes first, because this is its last chance.
        let missed = self.open.iter().position(|&(_, misses)| start == 0 && misses >= MAX_MISSES);
        let window: Vec<usize> = missed.map_or_else(|| eligible.take(WINDOW).collect(), |at| vec![at]);
        let goals: Vec<Formula> = window.iter().map(|&at| self.seeds.mutants[self.open[at].0].differs).collect();
        let costs = self.planner.costs(&goals, Some(HORIZON));
        let Some((at, _)) = window.into_iter().zip(costs).min_by_key(|&(_, cost)| cost) else {
            return self.end_test();
        };
        let mutant = self.open[at].0;
        let killed = self.kill(mutant, start);
        tracing::debug!(
            killed,
            start,
            end = self.planner.walk.events.len(),
            "{}",
            self.seeds.describe(self.theory.model(), &self.seeds.mutants[mutant])
        );
        if !killed {
            self.planner.walk.back_to(start);
            self.open[at].1 += 1;
            if start == 0 {
                self.open.remove(at);
            }
        } else if start > 0 && self.planner.walk.events.len() > length {
            self.planner.walk.back_to(start);
            self.end_test();
        } else {
            let dead: Vec<usize> =
                self.planner.walk.events[start..].iter().flat_map(|&it| self.simulator.step(it)).collect();
            self.open.retain(|(other, _)| *other != mutant && !dead.contains(other));
            if !self.planner.walk.can_finish_urgent_events(&self.seeds.logic, &[]) {
                self.end_test();
            }
        }
    }

    fn end_test(&mut self) {
        let events = self.planner.walk.back_to(0);
        if !events.is_empty() {
            self.tests.push(events);
        }
        self.simulator.restart();
    }

    /// Extends the walk, which has `start` events, until it kills the mutant at position `at`.
    fn kill(&mut self, at: usize, start: usize) -> bool {
        let (seeds, mutant) = (self.seeds, &self.seeds.mutants[at]);
        if self.simulator.difference(at).is_empty() && !self.planner.make_true_at_rest(mutant.differs) {
            let goal = self.planner.goal_in_passing(mutant.differs);
            self.planner.reach_goal(goal, &[]);
        }
        let (effect, taken) = self.simulator.trial(at, &self.planner.walk.events[start..]);
        let StepEffect::Hidden(difference) = effect else {
            self.planner.walk.back_to(start + taken);
            return true;
        };
        // Anything that is under way and reads a differing variable may bring the difference to an output, so it joins
        // the slice.
        let (model, state) = (self.theory.model(), self.planner.walk.machine.state());
        let readers = difference.iter().flat_map(|&(variable, _)| model.watchers(variable));
        let written = readers.flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        let busy: Vec<_> = written.filter(|&it| state[it.index()] != model[it].initial).collect();
        let slice = Slice::new(self.theory, &seeds.logic, mutant, &busy);
        let search = NoveltySearch {
            seeds,
            mutant,
            bench: self.bench,
            slice: &slice,
            wanted: (&seeds.logic, &seeds.logic.conjuncts(mutant.differs)),
        };
        let states = if start == 0 { STATES_AT_START } else { STATES };
        let found = search.run(&mut self.planner.walk.machine, difference, states, |it| self.simulator.note(at, it));
        found.is_some_and(|events| events.into_iter().all(|event| self.planner.walk.play(event).is_ok()))
    }
}
