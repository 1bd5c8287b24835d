//! Finding steps that lead from a known state to a goal. Backward chaining cuts a long way into legs, each leg is a
//! small SAT problem, and every step is played on the interpreter before it counts.

mod atlas;
mod chain;
mod estimate;
mod leg;
mod narrow;
mod repair;
mod tangle;
#[cfg(test)]
mod tests;
mod unroll;
mod walk;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{RuleId, VariableId};

pub use estimate::UNREACHED;
pub use walk::{Goal, Walk, shortest};

use crate::context::Theory;
use crate::proof::Target;
use atlas::{Atlas, Kind, NodeId};
use estimate::Estimate;

/// A fact at most so many rules deep is left to one leg.
const NEAR: u32 = 11;
/// How many events apart the waypoints are.
const STRIDE: usize = 6;
/// How many events beyond a waypoint are taken into account on the way to it.
const FORESIGHT: usize = 16;
/// How deep waypoints may have waypoints of their own.
const NESTING: usize = 4;
/// How often the way to one goal is planned anew.
const ROUNDS: usize = 6;

/// A way of up to so many events is trimmed as a whole, and not only leg by leg.
const TRIMMED: usize = 40;

/// How hard, and how differently, a search tries.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many widths a leg goes through.
    width: usize,
    /// How many states a tangled leg looks at.
    states: usize,
    /// How many estimates it may make, besides those that each waypoint brings.
    fuel: usize,
    /// The horizon beyond which it does not look for its goal.
    horizon: u32,
    /// Varies the cost of rules, unless it is 0.
    seed: u64,
}

impl Effort {
    pub const PLAIN: Self = Self { width: 1, states: 8, fuel: 20, horizon: u32::MAX, seed: 0 };

    /// For goals of which there are many, and many of those out of reach.
    pub const BRIEF: Self = Self { width: 1, states: 6, fuel: 14, horizon: 4 * Planner::HORIZON, seed: 0 };

    /// The same for a goal that is known to be within a horizon.
    pub fn within(self, horizon: u32) -> Self {
        Self { horizon, ..self }
    }

    /// The same effort, spent otherwise.
    pub fn reseeded(self, attempt: usize) -> Self {
        Self { seed: attempt as u64 + 1, ..self }
    }

    /// The `attempt`th try at something that has resisted.
    pub fn varied(attempt: usize, thorough: bool) -> Self {
        let (width, states, fuel) = if thorough { (2 + attempt % 3, 300, 1000) } else { (1, 12, 60) };
        Self { width, states, fuel, horizon: u32::MAX, seed: attempt as u64 + 1 }
    }
}

struct Waypoint {
    condition: Formula,
    /// What the next events will need, the furthest first, so that an early choice does not bar the way.
    later: Vec<(VariableId, Values)>,
}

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

    /// Whether an event waits for others, and none for it: in a railway, whether a train moves.
    pub fn is_patient(&self, event: RuleId) -> bool {
        !self.atlas.theory.model()[event].yields_to.is_empty() && !self.atlas.theory.cx.is_urgent(event)
    }

    pub fn holds(&self, condition: Formula) -> bool {
        self.atlas.logic.holds(condition, self.walk.machine.state())
    }

    /// How many rules back from a goal an estimate looks at first.
    pub const HORIZON: u32 = 9;

    /// About how costly each condition is to bring about at rest, or [`UNREACHED`] if it is beyond the horizon.
    pub fn costs(&mut self, conditions: &[Formula], horizon: Option<u32>) -> Vec<u32> {
        let nodes: Vec<NodeId> = conditions.iter().map(|&condition| self.steady_node(condition)).collect();
        self.banned.clear();
        self.held_up_by = None;
        let tolls = std::mem::take(&mut self.tolls);
        self.run_estimate(&nodes, horizon.unwrap_or(u32::MAX));
        self.tolls = tolls;
        // A sum counts a long preparation again for each fact that needs it, which the longest chain does not.
        let measure = |node: NodeId| match self.estimate.cost(node) {
            UNREACHED => UNREACHED,
            cost => cost.min(5 * self.estimate.depth(node) + 10),
        };
        nodes.into_iter().map(measure).collect()
    }

    /// Makes searches avoid, by so much, the controller's rules that write what a condition reads.
    pub fn set_toll(&mut self, condition: Formula, toll: u8) {
        let theory = self.atlas.theory;
        let writers = self.atlas.logic.support(condition).into_iter().flat_map(|variable| theory.writers(variable));
        writers.filter(|&rule| theory.model()[rule].by_controller).for_each(|rule| self.tolls[rule.index()] = toll);
    }

    /// Whether the last call of `costs` reached one of its conditions.
    pub fn has_cost(&self, condition: Formula) -> bool {
        self.steady.get(&condition).is_some_and(|&node| self.estimate.cost(node) != UNREACHED)
    }

    fn steady_node(&mut self, condition: Formula) -> NodeId {
        *self.steady.entry(condition).or_insert_with(|| {
            let steady = self.atlas.steady(condition);
            self.atlas.node(if steady == Formula::FALSE { condition } else { steady })
        })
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

    fn may_use(&self, rule: RuleId) -> bool {
        let waits = self.held_up_by.is_some_and(|pending| self.atlas.theory.model()[rule].yields(pending));
        !waits && !self.banned.contains(&rule)
    }

    /// Runs the estimate with ever wider horizons until it reaches a goal. Only the search's own goal may be far away.
    fn estimate_for(&mut self, goal: NodeId, nesting: usize) -> bool {
        let furthest = self.effort.horizon.min(if nesting == 0 { u32::MAX } else { 4 * Self::HORIZON });
        let mut horizon = Self::HORIZON;
        while let Some(fuel) = self.fuel.checked_sub(1) {
            self.run_estimate(&[goal], horizon);
            if self.estimate.cost(goal) != UNREACHED || !self.estimate.cut_off || horizon >= furthest {
                self.fuel = fuel;
                return self.estimate.cost(goal) != UNREACHED;
            }
            horizon = horizon.saturating_mul(if horizon < 20 { 2 } else { 4 });
        }
        false
    }

    fn run_estimate(&mut self, goals: &[NodeId], horizon: u32) {
        let (model, seed) = (self.atlas.theory.model(), self.effort.seed);
        let (banned, held_up_by, tolls) = (&self.banned, self.held_up_by, &self.tolls);
        let weight = |rule: RuleId| {
            let noise = if seed == 0 { 0 } else { fastrand::Rng::with_seed(seed << 32 | rule.index() as u64).u32(..4) };
            let waits = held_up_by.is_some_and(|pending| model[rule].yields(pending));
            (!waits && !banned.contains(&rule)).then(|| {
                noise
                    + u32::from(tolls.get(rule.index()).copied().unwrap_or(0))
                    + if model[rule].by_controller { 1 } else { 3 + u32::from(model[rule].fault.is_some()) }
            })
        };
        self.estimate.run(&mut self.atlas, self.walk.machine.state(), goals, horizon, weight);
    }

    /// Conditions to pass through, in order, on the longest chain of rules that leads to a goal.
    fn waypoints(&mut self, goal: NodeId) -> Vec<Waypoint> {
        let (model, mut needed, mut chain) = (self.atlas.theory.model(), self.facts(goal), Vec::new());
        while let Some(&deepest) = needed.iter().max_by_key(|&&fact| self.estimate.depth(fact))
            && self.estimate.depth(deepest) > NEAR
            && let Some(edge) = self.estimate.best(deepest)
        {
            needed = self.facts(edge.to);
            if edge.rule.is_some_and(|rule| !model[rule].by_controller) {
                chain.push(needed.iter().map(|&fact| self.atlas.nodes[fact as usize].formula).collect::<Vec<_>>());
            }
        }
        let waypoint = |at: usize| {
            let later = chain[at.saturating_sub(FORESIGHT)..at].iter().flatten();
            let later = later.flat_map(|&fact| self.atlas.logic.leaves(fact)).collect();
            Waypoint { condition: self.atlas.logic.all(self.kept.iter().chain(&chain[at]).copied()), later }
        };
        (1..chain.len()).rev().step_by(STRIDE).map(waypoint).collect()
    }

    /// The facts that a node needs, by the cheapest of its alternatives.
    fn facts(&mut self, node: NodeId) -> Vec<NodeId> {
        let (mut facts, mut open) = (Vec::new(), vec![node]);
        while let Some(node) = open.pop() {
            match self.atlas.nodes[node as usize].kind {
                Kind::Fact => facts.push(node),
                Kind::All => open.extend(self.atlas.edges(node).iter().map(|edge| edge.to)),
                Kind::Any => open.extend(self.estimate.best(node).map(|edge| edge.to)),
            }
        }
        facts
    }
}
