//! The entry point of the search. It decides which goals would let a bench see a condition, and in what order to try
//! them.

use std::sync::Arc;

use tappet_model::logic::{Formula, Logic};
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;

use super::budget::Effort;
use super::by_sat::{self, Solution, When};
use super::goal_search::GoalSearch;
use super::heuristic::Heuristic;
use super::walk::{Goal, Walk};

/// Extends one walk towards one condition after another. What it learns about the rules is kept between searches.
pub struct Planner<'a> {
    pub walk: Walk<'a>,
    /// The budget that each new search gets.
    pub effort: Effort,
    heuristic: Heuristic<'a>,
    theory: Theory<'a>,
}

impl<'a> Planner<'a> {
    /// A planner with an empty walk, for conditions in the model's own logic.
    pub fn new(theory: Theory<'a>) -> Self {
        Self::extending(theory, theory.model().logic())
    }

    /// A planner whose conditions may also use the formulas of `base`, which must extend the model's logic.
    pub fn extending(theory: Theory<'a>, base: &Arc<Logic>) -> Self {
        Self { walk: Walk::new(theory.cx), effort: Effort::PLAIN, heuristic: Heuristic::new(theory, base), theory }
    }

    /// The logic in which callers must build the conditions that they give to this planner.
    pub fn logic(&mut self) -> &mut Logic {
        &mut self.heuristic.graph.logic
    }

    /// Whether a condition holds at the end of the walk.
    pub fn holds(&self, condition: Formula) -> bool {
        self.heuristic.graph.logic.holds(condition, self.walk.machine.state())
    }

    /// Estimates what it costs to make each condition hold at rest, from the end of the walk. A condition beyond the
    /// horizon costs [`UNREACHED`](super::UNREACHED).
    pub fn costs(&mut self, conditions: &[Formula], horizon: Option<u32>) -> Vec<u32> {
        self.heuristic.costs(self.walk.machine.state(), conditions, horizon.unwrap_or(u32::MAX), self.effort.seed)
    }

    /// Extends the walk until a bench would see a condition, either at rest or just after an event. If that fails, the
    /// walk is unchanged.
    pub fn make_visible(&mut self, condition: Formula) -> bool {
        let (start, parts) = (self.walk.events.len(), self.logic().conjuncts(condition));
        let missing: Vec<Formula> = parts.iter().copied().filter(|&part| !self.holds(part)).collect();
        // There are two strategies: go for the whole condition, or for its first missing part and then the whole. The
        // second is tried first if the controller has several things to do, because it does those best one after
        // another. It also helps when a part that holds now blocks the others, since that part may be lost and
        // regained.
        let prefers_parts = missing.len() > 1 && self.only_controller_writes(condition);
        let first = missing.first().copied().filter(|_| parts.len() > 1);
        for by_parts in [prefers_parts, !prefers_parts] {
            let is_prepared = !by_parts || first.is_some_and(|part| self.make_visible_keeping_parts(part));
            if is_prepared && self.make_visible_keeping_parts(condition) {
                return true;
            }
            self.walk.back_to(start);
        }
        false
    }

    /// Like [`make_visible`](Self::make_visible), but gives up if the condition is beyond a horizon.
    pub fn make_visible_within(&mut self, horizon: u32, condition: Formula) -> bool {
        let usual = self.effort;
        self.effort = usual.within(horizon);
        let reached = self.make_visible(condition);
        self.effort = usual;
        reached
    }

    /// Extends the walk to a condition by the general method, with a budget of PDR's questions.
    pub fn solve(&mut self, condition: Formula, when: When, questions: usize) -> Solution {
        by_sat::solve(self.theory, &mut self.walk, &self.heuristic.graph.logic, condition, when, questions)
    }

    /// Extends the walk until a condition holds with the controller at rest, and keeps the conditions in `kept` true on
    /// the way. If that fails, the walk is unchanged.
    pub fn make_true_at_rest(&mut self, condition: Formula, kept: &[Formula]) -> bool {
        let condition = self.heuristic.graph.stable(condition);
        condition != Formula::FALSE && self.reach_goal(Goal::at_rest(condition), kept)
    }

    /// Extends the walk until a condition holds in some state of its last step. If that fails, the walk is unchanged.
    pub fn make_true_in_passing(&mut self, condition: Formula) -> bool {
        let goal = self.goal_in_passing(condition);
        goal.condition != Formula::FALSE && self.reach_goal(goal, &[])
    }

    /// The goal of meeting a condition in any state of a step. Alternatives that the invariants rule out are dropped,
    /// so that the search spends nothing on them.
    pub fn goal_in_passing(&mut self, condition: Formula) -> Goal {
        let graph = &mut self.heuristic.graph;
        let condition = graph.simplified(condition);
        Goal { condition: graph.narrowing.refine(&mut graph.logic, Formula::TRUE, condition, false), in_passing: true }
    }

    /// Extends the walk until a goal is met, and keeps the conditions in `kept` true on the way. If that fails, the
    /// walk is unchanged.
    pub fn reach_goal(&mut self, goal: Goal, kept: &[Formula]) -> bool {
        GoalSearch::run(&mut self.walk, &mut self.heuristic, self.effort, goal, kept)
    }

    /// Whether no event writes any variable that a condition reads.
    fn only_controller_writes(&self, condition: Formula) -> bool {
        self.heuristic.graph.logic.support(condition).into_iter().all(|it| self.walk.cx.kinds.is_controlled(it))
    }

    /// First tries to make a condition hold at rest, without losing those of its parts that hold now. If that fails,
    /// tries each event that could make it true for a moment, before the controller answers.
    fn make_visible_keeping_parts(&mut self, condition: Formula) -> bool {
        let (theory, start) = (self.theory, self.walk.events.len());
        let kept: Vec<Formula> = self.logic().conjuncts(condition).into_iter().filter(|&it| self.holds(it)).collect();
        let at_rest = self.heuristic.graph.stable(condition);
        if at_rest != Formula::FALSE && self.reach_goal(Goal::at_rest(at_rest), &kept) {
            return true;
        }
        for Target { condition: before, turn } in Target::observable(theory, self.logic(), condition) {
            let Some(event) = turn else { continue };
            let before = self.logic().all([before, !condition]);
            let before = self.heuristic.graph.stable(before);
            if before != Formula::FALSE
                && self.reach_goal(Goal::at_rest(before), &[])
                && self.walk.prepare_for(event)
                && self.holds(before)
                && self.walk.play(event).is_ok()
            {
                return true;
            }
            self.walk.back_to(start);
        }
        false
    }
}
