//! What each rule costs the present search, and the estimates that follow from that.

use rustc_hash::FxHashSet;
use tappet_model::logic::Formula;
use tappet_model::{Model, RuleId};

use super::atlas::NodeId;
use super::{Planner, UNREACHED};

impl Planner<'_> {
    /// How many rules back from a goal an estimate looks at first.
    pub const HORIZON: u32 = 9;

    /// About how costly each condition is to bring about at rest, or [`UNREACHED`] if it is beyond the horizon.
    pub fn costs(&mut self, conditions: &[Formula], horizon: Option<u32>) -> Vec<u32> {
        let cx = self.walk.cx;
        let conditions = conditions.iter().map(|&condition| if cx.stopped() { Formula::FALSE } else { condition });
        let nodes: Vec<NodeId> = conditions.map(|condition| self.steady_node(condition)).collect();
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

    pub(super) fn steady_node(&mut self, condition: Formula) -> NodeId {
        *self.steady.entry(condition).or_insert_with(|| {
            let steady = self.atlas.steady(condition);
            self.atlas.node(if steady == Formula::FALSE { condition } else { steady })
        })
    }

    pub(super) fn may_use(&self, rule: RuleId) -> bool {
        is_usable(self.atlas.theory.model(), &self.banned, self.held_up_by, rule)
    }

    /// Runs the estimate with ever wider horizons until it reaches a goal. Only the search's own goal may be far away.
    pub(super) fn estimate_for(&mut self, goal: NodeId, nesting: usize) -> bool {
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

    pub(super) fn run_estimate(&mut self, goals: &[NodeId], horizon: u32) {
        let (model, seed) = (self.atlas.theory.model(), self.effort.seed);
        let (banned, held_up_by, tolls) = (&self.banned, self.held_up_by, &self.tolls);
        let weight = |rule: RuleId| {
            let noise = if seed == 0 { 0 } else { fastrand::Rng::with_seed(seed << 32 | rule.index() as u64).u32(..4) };
            is_usable(model, banned, held_up_by, rule).then(|| {
                noise
                    + u32::from(tolls.get(rule.index()).copied().unwrap_or(0))
                    + if model[rule].by_controller { 1 } else { 3 + u32::from(model[rule].fault.is_some()) }
            })
        };
        self.estimate.run(&mut self.atlas, self.walk.machine.state(), goals, horizon, weight);
    }
}

fn is_usable(model: &Model, banned: &FxHashSet<RuleId>, held_up_by: Option<RuleId>, rule: RuleId) -> bool {
    held_up_by.is_none_or(|pending| !model[rule].yields(pending)) && !banned.contains(&rule)
}
