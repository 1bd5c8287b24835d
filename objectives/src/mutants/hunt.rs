//! Tests for mutants that the other tests leave alive: first a state in which the changed rule acts otherwise, then on
//! until the difference shows at the outputs.

use tappet_model::logic::Formula;
use tappet_model::{Role, RuleId};

use super::colony::{Colony, Difference, Fate};
use super::seed::Seeds;
use crate::context::Theory;
use crate::search::{Effort, Planner, UNREACHED};

/// The next mutant is the nearest of the first so many.
const WINDOW: usize = 24;
/// A hidden difference is followed through so many rules, trying so many that read it at each.
const LINKS: usize = 3;
const READERS: usize = 5;
/// How often a mutant may escape in the middle of a test before it is tried from the start of one, for the last time.
const ESCAPES: u8 = 1;

struct Hunt<'a> {
    theory: Theory<'a>,
    seeds: &'a Seeds,
    planner: Planner<'a>,
    colony: Colony<'a>,
    /// The mutants that are still hunted, each with how often it has escaped.
    open: Vec<(usize, u8)>,
    tests: Vec<Vec<RuleId>>,
}

/// Tests of about `length` steps that kill as many of some mutants as it can.
pub fn hunt(theory: Theory, seeds: &Seeds, mutants: &[usize], length: usize) -> Vec<Vec<RuleId>> {
    let (mut planner, colony) =
        (Planner::extending(theory, &seeds.logic), Colony::new(theory, seeds, mutants.iter().copied()));
    planner.effort = Effort::BRIEF;
    let mut open: Vec<(usize, u8)> = mutants.iter().map(|&mutant| (mutant, 0)).collect();
    open.retain(|&(mutant, _)| planner.goal_in_passing(seeds.mutants[mutant].differs).condition != Formula::FALSE);
    theory.cx.settings.progress.advance(mutants.len() - open.len());
    let mut hunt = Hunt { theory, seeds, planner, colony, open, tests: Vec::new() };
    while !hunt.open.is_empty() && !theory.cx.stopped() {
        let before = hunt.open.len();
        hunt.pursue_one(length);
        theory.cx.settings.progress.advance(before - hunt.open.len());
    }
    hunt.end_test();
    hunt.tests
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
                self.planner.walk.events[start..].iter().flat_map(|&it| self.colony.step(it)).collect();
            self.open.retain(|(other, _)| *other != mutant && !dead.contains(other));
            if !self.planner.walk.can_calm_down(&self.seeds.logic, &[]) {
                self.end_test();
            }
        }
    }

    fn end_test(&mut self) {
        self.tests.extend(Some(self.planner.walk.back_to(0)).filter(|events| !events.is_empty()));
        self.colony.restart();
    }

    /// Takes the walk on from its first `start` events until it kills a mutant.
    fn kill(&mut self, mutant: usize, start: usize) -> bool {
        let differs = self.seeds.mutants[mutant].differs;
        if !self.colony.difference(mutant).is_empty() && self.follow(mutant, start, LINKS) {
            return true;
        }
        self.planner.walk.back_to(start);
        if self.planner.show_at_rest(differs) && self.follow(mutant, start, LINKS) {
            return true;
        }
        self.planner.walk.back_to(start);
        let goal = self.planner.goal_in_passing(differs);
        self.planner.attain(goal, &[]) && self.follow(mutant, start, LINKS)
    }

    /// Goes on from a hidden difference to a rule that it makes act otherwise, and so on.
    fn follow(&mut self, mutant: usize, start: usize, links: usize) -> bool {
        let (fate, taken) = self.colony.trial(mutant, &self.planner.walk.events[start..]);
        let Fate::Hidden(difference) = fate else {
            self.planner.walk.back_to(start + taken);
            return true;
        };
        let length = self.planner.walk.events.len();
        let goals = if links == 0 { Vec::new() } else { self.telling(&difference) };
        let costs = self.planner.costs(&goals, Some(2 * Planner::HORIZON));
        let mut goals: Vec<(Formula, u32)> =
            goals.into_iter().zip(costs).filter(|&(_, cost)| cost != UNREACHED).collect();
        goals.sort_by_key(|&(_, cost)| cost);
        goals.into_iter().take(if links == LINKS { READERS } else { 2 }).any(|(condition, _)| {
            self.planner.walk.back_to(length);
            let goal = self.planner.goal_in_passing(condition);
            self.planner.attain(goal, &[])
                && self.planner.walk.events.len() > length
                && self.follow(mutant, start, links - 1)
        })
    }

    /// States in which a rule is enabled with the true values of some variables but not with a mutant's, or the reverse.
    fn telling(&mut self, difference: &Difference) -> Vec<Formula> {
        let model = self.theory.model();
        let mut readers: Vec<RuleId> =
            difference.iter().flat_map(|&(variable, _)| model.watchers(variable)).copied().collect();
        readers.retain(|&rule| model[rule].by_controller);
        readers.sort_unstable_by_key(|&rule| {
            (model[rule].updates.iter().all(|it| model[it.variable].role != Role::Output), rule)
        });
        readers.dedup();
        let state = self.planner.walk.machine.state();
        let truly: Vec<_> = difference.iter().map(|&(variable, _)| (variable, 1 << state[variable.index()])).collect();
        let falsely: Vec<_> = difference.iter().map(|&(variable, value)| (variable, 1 << value)).collect();
        let logic = self.planner.logic();
        let as_now: Vec<Formula> = truly.iter().map(|&(variable, values)| logic.is(variable, values)).collect();
        let mut goals = Vec::new();
        for rule in readers {
            let [one, other] = [&truly, &falsely].map(|values| logic.given(model[rule].guard, values));
            for (enabled, disabled) in [(one, other), (other, one)].into_iter().filter(|_| one != other) {
                goals.push(logic.all(as_now.iter().copied().chain([enabled, !disabled])));
            }
        }
        goals.retain(|&goal| self.planner.goal_in_passing(goal).condition != Formula::FALSE);
        goals
    }
}
