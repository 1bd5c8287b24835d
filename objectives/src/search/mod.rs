//! Finding steps that lead from a known state to a goal. Backward chaining cuts a long way into legs, each leg is a
//! small SAT problem, and every step is played on the interpreter before it counts.

mod atlas;
mod chain;
mod estimate;
mod leg;
mod narrow;
mod repair;
mod tangle;
mod unroll;
mod walk;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};

pub use estimate::UNREACHED;
pub use walk::{Goal, Walk, shortest};

use crate::context::Theory;
use crate::proof::Target;
use atlas::{Atlas, Kind, NodeId};
use estimate::Estimate;

/// A fact at most so many rules deep is left to one leg.
const NEAR: u32 = 11;
/// How many events apart the waypoints are.
const STRIDE: usize = 4;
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
    /// The horizon beyond which it does not look for the way to a waypoint.
    furthest: u32,
    /// Varies the cost of rules, unless it is 0.
    seed: u64,
    /// For how many rules ahead a waypoint prepares.
    foresight: usize,
}

impl Effort {
    pub const PLAIN: Self = Self { width: 1, states: 8, fuel: 28, furthest: 36, seed: 0, foresight: 12 };

    /// The `attempt`th try at something that has resisted.
    pub fn varied(attempt: usize, thorough: bool) -> Self {
        let (width, states, fuel) = if thorough { (2 + attempt % 3, 300, 1000) } else { (1, 12, 60) };
        Self { width, states, fuel, furthest: 100, seed: attempt as u64 + 1, foresight: [12, 6, 2][attempt / 2 % 3] }
    }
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
    enders: FxHashMap<Formula, Vec<RuleId>>,
    steady: FxHashMap<Formula, NodeId>,
    /// How many more estimates the present search may make.
    fuel: usize,
}

impl<'a> Planner<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let (estimate, kept, banned, held_up_by, enders, steady) = Default::default();
        let (walk, atlas) = (Walk::new(theory.cx), Atlas::new(theory));
        Self { walk, effort: Effort::PLAIN, atlas, estimate, kept, banned, held_up_by, enders, steady, fuel: 0 }
    }

    /// Where the formulas of goals live.
    pub fn logic(&mut self) -> &mut Logic {
        &mut self.atlas.logic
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
        self.run_estimate(&nodes, horizon.unwrap_or(u32::MAX));
        nodes.iter().map(|&node| self.estimate.cost(node)).collect()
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
            for condition in waypoints {
                if !self.approach(Goal { condition, in_passing: false }, nesting + 1) {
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
        let furthest = if nesting == 0 { u32::MAX } else { self.effort.furthest };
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
        let (banned, held_up_by) = (&self.banned, self.held_up_by);
        let weight = |rule: RuleId| {
            let noise = if seed == 0 { 0 } else { fastrand::Rng::with_seed(seed << 32 | rule.index() as u64).u32(..4) };
            let waits = held_up_by.is_some_and(|pending| model[rule].yields(pending));
            (!waits && !banned.contains(&rule)).then(|| noise + if model[rule].by_controller { 1 } else { 3 })
        };
        self.estimate.run(&mut self.atlas, self.walk.machine.state(), goals, horizon, weight);
    }

    /// Conditions to pass through, in order, on the longest chain of rules that leads to a goal. Each also asks for
    /// what the next rules will need besides, so that an early choice does not bar the way later.
    fn waypoints(&mut self, goal: NodeId) -> Vec<Formula> {
        let model = self.atlas.theory.model();
        // Facts that are needed, each with how many rules ahead.
        let mut needed: Vec<(NodeId, usize)> = self.facts(goal).into_iter().map(|fact| (fact, 0)).collect();
        let mut chain: Vec<Vec<(NodeId, usize)>> = Vec::new();
        while let Some(&(deepest, _)) = needed.iter().max_by_key(|&&(fact, _)| self.estimate.depth(fact))
            && self.estimate.depth(deepest) > NEAR
            && let Some(edge) = self.estimate.best(deepest)
            && let Some(rule) = edge.rule.map(|rule| &model[rule])
        {
            needed.retain(|&(fact, ahead)| {
                let read = self.atlas.logic.support(self.atlas.nodes[fact as usize].formula);
                let is_written = rule.updates.iter().any(|update| read.contains(&update.variable));
                ahead < self.effort.foresight && self.estimate.depth(fact) <= NEAR && !is_written
            });
            let later = needed.iter().map(|&(fact, ahead)| (fact, ahead + 1));
            needed = self.facts(edge.to).into_iter().map(|fact| (fact, 0)).chain(later).collect();
            chain.extend((!rule.by_controller).then(|| needed.clone()));
        }
        let waypoint = |needed: Vec<(NodeId, usize)>| {
            let facts = needed.iter().map(|&(fact, _)| self.atlas.nodes[fact as usize].formula);
            let all: Vec<Formula> = self.kept.iter().copied().chain(facts).collect();
            let fits = self.atlas.narrowing.fitting(&self.atlas.logic, all.iter().copied(), true);
            self.atlas.logic.all(all.into_iter().zip(fits).filter_map(|(fact, fits)| fits.then_some(fact)))
        };
        chain.into_iter().rev().step_by(STRIDE).map(waypoint).collect()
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
