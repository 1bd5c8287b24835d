//! Finding steps that lead from a known state to a goal. A roadmap brings movers to where they are needed, backward
//! chaining cuts any other long way into legs, and a leg that cannot be played as it stands is a small SAT problem. Every
//! step is played on the interpreter before it counts.

mod atlas;
mod chain;
mod costs;
mod effort;
mod estimate;
mod leg;
mod narrow;
mod repair;
mod roadmap;
mod tangle;
#[cfg(test)]
mod tests;
mod unroll;
mod walk;
mod waypoints;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{RuleId, VariableId};

pub use effort::Effort;
pub use estimate::UNREACHED;
pub use roadmap::{Need, Roadmap, Stage};
pub use walk::{Goal, Refusal, Walk, shortest};

use crate::context::Theory;
use crate::proof::Target;
use atlas::{Atlas, NodeId};
use estimate::Estimate;
use waypoints::Waypoint;

/// How deep waypoints may have waypoints of their own.
const NESTING: usize = 4;
/// How often the way to one goal is planned anew.
const ROUNDS: usize = 6;

/// A way of up to so many events is trimmed as a whole, and not only leg by leg.
const TRIMMED: usize = 40;

pub struct Planner<'a> {
    pub walk: Walk<'a>,
    pub effort: Effort,
    atlas: Atlas<'a>,
    estimate: Estimate,
    /// What the present search keeps true.
    kept: Vec<Formula>,
    /// Rules that would end some of that.
    banned: FxHashSet<RuleId>,
    /// An urgent event that the present search cannot see to its end, so that it must do without all that wait for it.
    held_up_by: Option<RuleId>,
    /// What is needed after the waypoint that is being made for.
    later: Vec<(VariableId, Values)>,
    tolls: Vec<u8>,
    enders: FxHashMap<Formula, Vec<RuleId>>,
    steady: FxHashMap<Formula, NodeId>,
    /// How many more estimates the present search may make.
    fuel: usize,
}

impl<'a> Planner<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        Self::extending(theory, theory.model().logic())
    }

    /// A planner whose goals may use the formulas of a logic that extends the model's.
    pub fn extending(theory: Theory<'a>, base: &Arc<Logic>) -> Self {
        let (estimate, kept, banned, held_up_by, enders, steady) = Default::default();
        let (walk, atlas) = (Walk::new(theory.cx), Atlas::new(theory, base));
        Self {
            walk,
            effort: Effort::PLAIN,
            atlas,
            estimate,
            kept,
            banned,
            held_up_by,
            later: Vec::new(),
            tolls: vec![0; theory.model().rules().len()],
            enders,
            steady,
            fuel: 0,
        }
    }

    /// Where the formulas of goals live.
    pub fn logic(&mut self) -> &mut Logic {
        &mut self.atlas.logic
    }

    pub fn holds(&self, condition: Formula) -> bool {
        self.atlas.logic.holds(condition, self.walk.machine.state())
    }

    /// Takes steps until a bench would see a condition: at rest, or just after an event. If that fails, the walk is as
    /// it was.
    pub fn show(&mut self, condition: Formula) -> bool {
        let (start, parts) = (self.walk.events.len(), self.atlas.logic.conjuncts(condition));
        let missing: Vec<Formula> = parts.iter().copied().filter(|&part| !self.holds(part)).collect();
        // Several things that the controller must do are best had one after another. But what holds now may also be in
        // the way of the rest: then it is let go, and had again.
        let in_turn = missing.len() > 1 && self.is_of_controller(condition);
        let first = missing.first().copied().filter(|_| parts.len() > 1);
        for by_parts in [in_turn, !in_turn] {
            if (!by_parts || first.is_some_and(|part| self.show_keeping(part))) && self.show_keeping(condition) {
                return true;
            }
            self.walk.back_to(start);
        }
        false
    }

    /// Takes steps until a condition holds at rest. If that fails, the walk is as it was.
    pub fn show_at_rest(&mut self, condition: Formula) -> bool {
        let condition = self.atlas.steady(condition);
        condition != Formula::FALSE && self.attain(Goal { condition, in_passing: false }, &[])
    }

    /// Whether only the controller writes what a condition reads.
    fn is_of_controller(&self, condition: Formula) -> bool {
        let (theory, read) = (self.atlas.theory, self.atlas.logic.support(condition));
        read.into_iter().flat_map(|variable| theory.writers(variable)).all(|rule| theory.model()[rule].by_controller)
    }

    /// Like `show`, but the condition's parts that hold now are kept true on the way.
    fn show_keeping(&mut self, condition: Formula) -> bool {
        let (theory, start) = (self.atlas.theory, self.walk.events.len());
        let kept: Vec<Formula> =
            self.atlas.logic.conjuncts(condition).into_iter().filter(|&it| self.holds(it)).collect();
        let at_rest = if self.is_of_controller(condition) {
            // Many conditions share such parts, and each is steady for reasons of its own.
            let parts = self.atlas.logic.conjuncts(condition).into_iter().map(|part| self.steady_node(part));
            let parts: Vec<NodeId> = parts.collect();
            self.atlas.logic.all(parts.into_iter().map(|part| self.atlas.nodes[part as usize].formula))
        } else {
            self.atlas.steady(condition)
        };
        if at_rest != Formula::FALSE && self.attain(Goal { condition: at_rest, in_passing: false }, &kept) {
            return true;
        }
        for Target { condition: before, turn } in Target::observable(theory, &mut self.atlas.logic, condition) {
            let Some(event) = turn else { continue };
            let before = self.atlas.logic.all([before, !condition]);
            let before = self.atlas.steady(before);
            if before != Formula::FALSE
                && self.attain(Goal { condition: before, in_passing: false }, &[])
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

    /// Follows rules that may lead to where a bench sees a condition, and searches on from where they end.
    pub fn retrace(&mut self, rules: &[RuleId], condition: Formula) -> bool {
        let (model, start) = (self.atlas.theory.model(), self.walk.events.len());
        let events: Vec<RuleId> = rules.iter().copied().filter(|&rule| !model[rule].by_controller).collect();
        for &event in &events[..events.len().saturating_sub(1)] {
            self.walk.play_in_turn(event);
        }
        let shown = self.show(condition);
        if !shown {
            self.walk.back_to(start);
        }
        shown
    }

    /// The goal of a condition in any state, without the alternatives that the invariants rule out.
    pub fn goal_in_passing(&mut self, condition: Formula) -> Goal {
        let condition = self.atlas.simplified(condition);
        Goal {
            condition: self.atlas.narrowing.refine(&mut self.atlas.logic, Formula::TRUE, condition, false),
            in_passing: true,
        }
    }

    /// Takes steps until a goal is met, keeping some conditions true on the way. If that fails, the walk is as it was.
    pub fn attain(&mut self, goal: Goal, kept: &[Formula]) -> bool {
        let start = self.walk.events.len();
        self.fuel = self.effort.fuel;
        let can_calm_down = self.walk.can_calm_down(&self.atlas.logic, kept);
        self.held_up_by = self.walk.machine.urgent().first().copied().filter(|_| !can_calm_down);
        self.kept.clear();
        self.banned.clear();
        kept.iter().for_each(|&condition| self.keep(condition));
        let attained = self.approach(goal, 0);
        if !attained {
            self.walk.back_to(start);
        } else if self.walk.events.len() - start <= TRIMMED {
            self.walk.trim(&self.atlas.logic, goal, &[], start);
        }
        attained
    }

    fn approach(&mut self, goal: Goal, nesting: usize) -> bool {
        let node = self.atlas.node(goal.condition);
        for round in 0..ROUNDS {
            if self.holds(goal.condition) {
                return true;
            }
            if nesting > NESTING || self.atlas.theory.cx.stopped() || !self.estimate_for(node, nesting) {
                return false;
            }
            tracing::trace!(
                "{:nesting$}towards {}",
                "",
                self.atlas.theory.model().show_in(&self.atlas.logic, goal.condition)
            );
            let before = (self.walk.events.len(), self.banned.len());
            let waypoints = if nesting < NESTING { self.waypoints(node) } else { Vec::new() };
            if waypoints.is_empty() && self.leg(goal, node, nesting) {
                return true;
            }
            for Waypoint { condition, later } in waypoints {
                let outer = std::mem::replace(&mut self.later, later);
                let passed = self.approach(Goal { condition, in_passing: false }, nesting + 1);
                self.later = outer;
                if !passed {
                    break;
                }
                self.fuel += if round == 0 && nesting <= 1 { 3 } else { 0 };
            }
            if (self.walk.events.len(), self.banned.len()) == before {
                return false;
            }
        }
        false
    }

    fn keep(&mut self, condition: Formula) {
        let (theory, logic) = (self.atlas.theory, &mut self.atlas.logic);
        let enders = self.enders.entry(condition).or_insert_with(|| {
            let mut writers = theory.writers_of(&logic.support(condition));
            writers.retain(|&rule| Target::before(theory, logic, rule, condition).condition == Formula::FALSE);
            writers
        });
        self.banned.extend(enders.iter());
        self.kept.push(condition);
    }

    fn all_kept(&self) -> bool {
        self.kept.iter().all(|&condition| self.holds(condition))
    }
}
