//! One search for one goal. It cuts a long way into legs at waypoints, and tries two methods on each leg.

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Values};

use super::budget::{Effort, HORIZON, MAX_REPEATS};
use super::heuristic::Heuristic;
use super::regression::NodeId;
use super::restrictions::Restrictions;
use super::walk::{Goal, Walk};
use super::waypoints::{Waypoint, waypoints};

/// The longest way that is trimmed as a whole, besides leg by leg. Trimming shortens tests, but takes time that grows
/// with the square of the length.
const MAX_TRIMMED: usize = 40;

/// The budget and the restrictions of one search, with the walk that it extends.
pub struct GoalSearch<'s, 'a> {
    pub walk: &'s mut Walk<'a>,
    pub heuristic: &'s mut Heuristic<'a>,
    pub effort: Effort,
    pub restrictions: Restrictions,
    /// The values that the events after the current waypoint will need.
    pub needed_later: Vec<(VariableId, Values)>,
    /// How many more estimates this search may make.
    pub estimates_left: usize,
}

impl<'s, 'a> GoalSearch<'s, 'a> {
    /// Extends a walk until it meets a goal, and keeps the conditions in `kept` true on the way. If that fails, the
    /// walk is unchanged.
    pub fn run(
        walk: &'s mut Walk<'a>,
        heuristic: &'s mut Heuristic<'a>,
        effort: Effort,
        goal: Goal,
        kept: &[Formula],
    ) -> bool {
        let (start, mut restrictions) = (walk.events.len(), Restrictions::default());
        if !walk.can_finish_urgent_events(&heuristic.graph.logic, kept) {
            restrictions.pending = walk.machine.urgent().first().copied();
        }
        for &condition in kept {
            restrictions.keep(&mut heuristic.graph, condition);
        }
        let mut search =
            Self { walk, heuristic, effort, restrictions, needed_later: Vec::new(), estimates_left: effort.estimates };
        let reached = search.approach(goal, 0);
        if !reached {
            search.walk.back_to(start);
        } else if search.walk.events.len() - start <= MAX_TRIMMED {
            search.walk.trim(&search.heuristic.graph.logic, goal, &[], start);
        }
        reached
    }

    /// Goes to a goal through its waypoints, or in one leg if it is near. `nesting` is 0 for the search's own goal, and
    /// one more for each level of subgoal. After a failure the walk stays where it got to.
    pub fn approach(&mut self, goal: Goal, nesting: usize) -> bool {
        let (cx, node) = (self.walk.cx, self.heuristic.graph.node(goal.condition));
        // Each round plans again from where the last plan ended.
        for round in 0..=MAX_REPEATS {
            if self.holds(goal.condition) {
                return true;
            }
            if nesting > MAX_REPEATS || cx.stopped() || !self.estimate_until_found(node, nesting) {
                return false;
            }
            tracing::trace!("{:nesting$}towards {}", "", cx.model.show_in(&self.heuristic.graph.logic, goal.condition));
            let before = (self.walk.events.len(), self.restrictions.banned.len());
            let waypoints = if nesting < MAX_REPEATS {
                waypoints(self.heuristic, node, &self.restrictions.kept)
            } else {
                Vec::new()
            };
            if waypoints.is_empty() && self.finish_leg(goal, node, nesting) {
                return true;
            }
            for Waypoint { condition, needed_later } in waypoints {
                let outer = std::mem::replace(&mut self.needed_later, needed_later);
                let passed = self.approach(Goal::at_rest(condition), nesting + 1);
                self.needed_later = outer;
                if !passed {
                    break;
                }
                // A waypoint that is passed earns more estimates, so that the budget grows with the length of the way.
                if round == 0 && nesting <= 1 {
                    self.estimates_left += 3;
                }
            }
            // A round that has neither played nor banned anything would only be repeated.
            if (self.walk.events.len(), self.restrictions.banned.len()) == before {
                return false;
            }
        }
        false
    }

    /// Reaches a goal that is a few steps away. `node` is the goal's node, and the latest estimate must be for it.
    ///
    /// Playing the estimate's chain of events comes first, because it is the cheapest method and usually works. A
    /// best-first search comes next.
    fn finish_leg(&mut self, goal: Goal, node: NodeId, nesting: usize) -> bool {
        let (start, kept) = (self.walk.events.len(), self.restrictions.kept.len());
        let banned_before = self.restrictions.banned.clone();
        let mut found = self.play_chains(goal, node, nesting);
        if !found {
            self.walk.back_to(start);
            self.restrictions.kept.truncate(kept);
            let banned_by_chains = std::mem::replace(&mut self.restrictions.banned, banned_before);
            found = self.estimate_until_found(node, nesting + 1) && self.search_best_first(goal, node);
            tracing::trace!(found, "after the chains");
            if !found {
                self.restrictions.banned = banned_by_chains;
            }
        }
        if found {
            self.walk.trim(&self.heuristic.graph.logic, goal, &self.restrictions.kept, start);
        }
        found
    }

    /// Estimates with ever wider horizons until a way to the goal is found, and counts that as one estimate. Only the
    /// search's own goal may be far away: the horizon of a subgoal is limited.
    pub fn estimate_until_found(&mut self, goal: NodeId, nesting: usize) -> bool {
        let Some(estimates_left) = self.estimates_left.checked_sub(1) else { return false };
        self.estimates_left = estimates_left;
        let widest = self.effort.horizon.min(if nesting == 0 { u32::MAX } else { 4 * HORIZON });
        let mut horizon = HORIZON;
        while !self.estimate(goal, horizon) {
            if !self.heuristic.estimate.cut_off || horizon >= widest {
                return false;
            }
            horizon = horizon.saturating_mul(if horizon < 20 { 2 } else { 4 });
        }
        true
    }

    /// Estimates once from the end of the walk, without charging the budget. Returns whether a way was found.
    pub fn estimate(&mut self, goal: NodeId, horizon: u32) -> bool {
        self.heuristic.update(self.walk.machine.state(), goal, horizon, &self.restrictions, self.effort.seed)
    }

    /// Whether a condition holds at the end of the walk.
    pub fn holds(&self, condition: Formula) -> bool {
        self.heuristic.graph.logic.holds(condition, self.walk.machine.state())
    }

    /// Whether the last step of the walk has met a goal.
    pub fn meets(&mut self, goal: Goal) -> bool {
        self.walk.meets(&self.heuristic.graph.logic, goal)
    }

    /// Whether every condition that must stay true holds at the end of the walk.
    pub fn all_kept(&self) -> bool {
        self.restrictions.are_met(&self.heuristic.graph.logic, self.walk.machine.state())
    }
}
