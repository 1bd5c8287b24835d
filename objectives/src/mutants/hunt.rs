//! Tests for mutants that the other tests leave alive: first a state in which the changed rule acts otherwise, then on
//! until the difference shows at the outputs.

use tappet_model::RuleId;
use tappet_model::logic::Formula;

use super::probe::Probe;
use super::scene::Scene;
use super::seed::SeededFaults;
use super::simulator::{DifferingVariables, MutantSimulator, StepEffect};
use crate::context::Theory;
use crate::search::{Effort, Planner};

/// The next mutant is the nearest of the first so many.
const WINDOW: usize = 24;
/// From how many states the search for a difference at the outputs goes on, in the middle of a test and at its start.
const STATES: usize = 60;
const STATES_AT_START: usize = 1000;
/// How often a mutant may escape in the middle of a test before it is tried from the start of one, for the last time.
const ESCAPES: u8 = 1;

struct Hunt<'a> {
    theory: Theory<'a>,
    seeds: &'a SeededFaults,
    planner: Planner<'a>,
    simulator: MutantSimulator<'a>,
    /// The mutants that are still hunted, each with how often it has escaped.
    open: Vec<(usize, u8)>,
    tests: Vec<Vec<RuleId>>,
}

/// Tests of about `length` steps that kill as many of some mutants as it can.
pub fn hunt(
    theory: Theory,
    seeds: &SeededFaults,
    mutants: &[usize],
    length: usize,
) -> (Vec<Vec<RuleId>>, DifferingVariables) {
    let (mut planner, simulator) = (
        Planner::extending(theory, &seeds.logic),
        MutantSimulator::new(&theory.cx.index, seeds, mutants.iter().copied()),
    );
    planner.effort = Effort::BRIEF;
    let mut open: Vec<(usize, u8)> = mutants.iter().map(|&mutant| (mutant, 0)).collect();
    open.retain(|&(mutant, _)| planner.goal_in_passing(seeds.mutants[mutant].differs).condition != Formula::FALSE);
    theory.cx.settings.progress.advance(mutants.len() - open.len());
    let mut hunt = Hunt { theory, seeds, planner, simulator, open, tests: Vec::new() };
    while !hunt.open.is_empty() && !theory.cx.stopped() {
        let before = hunt.open.len();
        hunt.pursue_one(length);
        theory.cx.settings.progress.advance(before - hunt.open.len());
    }
    hunt.end_test();
    (hunt.tests, hunt.simulator.strayed)
}

impl Hunt<'_> {
    fn pursue_one(&mut self, length: usize) {
        let start = self.planner.walk.events.len();
        let eligible = (0..self.open.len()).filter(|&at| start == 0 || self.open[at].1 < ESCAPES);
        // At the start of a test, those that have escaped go first: this is their last chance.
        let escaped = self.open.iter().position(|&(_, escapes)| start == 0 && escapes >= ESCAPES);
        let window: Vec<usize> = escaped.map_or_else(|| eligible.take(WINDOW).collect(), |at| vec![at]);
        let goals: Vec<Formula> = window.iter().map(|&at| self.seeds.mutants[self.open[at].0].differs).collect();
        let costs = self.planner.costs(&goals, Some(Planner::HORIZON));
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
            if !self.planner.walk.can_calm_down(&self.seeds.logic, &[]) {
                self.end_test();
            }
        }
    }

    fn end_test(&mut self) {
        self.tests.extend(Some(self.planner.walk.back_to(0)).filter(|events| !events.is_empty()));
        self.simulator.restart();
    }

    /// Takes the walk on from its first `start` events until it kills a mutant.
    fn kill(&mut self, at: usize, start: usize) -> bool {
        let (seeds, mutant) = (self.seeds, &self.seeds.mutants[at]);
        if self.simulator.difference(at).is_empty() && !self.planner.show_at_rest(mutant.differs) {
            let goal = self.planner.goal_in_passing(mutant.differs);
            self.planner.attain(goal, &[]);
        }
        let (effect, taken) = self.simulator.trial(at, &self.planner.walk.events[start..]);
        let StepEffect::Hidden(difference) = effect else {
            self.planner.walk.back_to(start + taken);
            return true;
        };
        // Whatever is under way, and looks at a variable that differs, may give the mutant away.
        let (model, state) = (self.theory.model(), self.planner.walk.machine.state());
        let readers = difference.iter().flat_map(|&(variable, _)| model.watchers(variable));
        let written = readers.flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        let busy: Vec<_> = written.filter(|&it| state[it.index()] != model[it].initial).collect();
        let scene = Scene::new(self.theory, &seeds.logic, mutant, &busy);
        let probe =
            Probe { seeds, mutant, scene: &scene, wanted: (&seeds.logic, &seeds.logic.conjuncts(mutant.differs)) };
        let states = if start == 0 { STATES_AT_START } else { STATES };
        let found = probe.run(&mut self.planner.walk.machine, difference, states, |it| self.simulator.note(at, it));
        found.is_some_and(|events| events.into_iter().all(|event| self.planner.walk.play(event).is_ok()))
    }
}
