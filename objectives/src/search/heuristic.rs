//! Gives each rule a cost, and estimates from those costs how far conditions are from a state.

use std::sync::Arc;

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, RuleId};
use tappet_prover::theory::Theory;

use super::estimate::{Estimate, UNREACHED};
use super::regression::{NodeId, RegressionGraph};
use super::restrictions::Restrictions;

/// The graph of what each condition needs, with the latest estimate on it.
pub struct Heuristic<'a> {
    pub(super) graph: RegressionGraph<'a>,
    pub(super) estimate: Estimate,
}

impl<'a> Heuristic<'a> {
    pub(super) fn new(theory: Theory<'a>, base: &Arc<Logic>) -> Self {
        Self { graph: RegressionGraph::new(theory, base), estimate: Estimate::default() }
    }

    /// Estimates what it costs to make each condition hold at rest.
    pub(super) fn costs(&mut self, state: &[u8], conditions: &[Formula], horizon: u32, seed: u64) -> Vec<u32> {
        let cx = self.graph.theory.cx;
        let conditions = conditions.iter().map(|&condition| if cx.stopped() { Formula::FALSE } else { condition });
        let nodes: Vec<NodeId> = conditions.map(|condition| self.graph.stable_node(condition)).collect();
        self.estimate.run(&mut self.graph, state, &nodes, horizon, |rule| Some(rule_cost(cx.model, rule, seed)));
        // The estimate is a sum, so it counts a shared preparation again for each fact that needs it. The longest chain
        // of rules has no such repeats, and is used to cap the sum.
        let capped = |node: NodeId| match self.estimate.cost(node) {
            UNREACHED => UNREACHED,
            cost => cost.min(5 * self.estimate.depth(node) + 10),
        };
        nodes.into_iter().map(capped).collect()
    }

    /// Replaces the estimate with one for a single goal, which uses only the rules that are allowed. Returns
    /// whether it has found a way to the goal.
    pub(super) fn update(
        &mut self,
        state: &[u8],
        goal: NodeId,
        horizon: u32,
        restrictions: &Restrictions,
        seed: u64,
    ) -> bool {
        let model = self.graph.theory.model();
        let cost = |rule: RuleId| restrictions.allow(model, rule).then(|| rule_cost(model, rule, seed));
        self.estimate.run(&mut self.graph, state, &[goal], horizon, cost);
        self.estimate.cost(goal) != UNREACHED
    }
}

/// An event costs more than a rule of the controller, because it adds a step to the test, and a field fault costs most.
/// A seed other than 0 adds a little noise, so that another attempt takes another way.
fn rule_cost(model: &Model, rule: RuleId, seed: u64) -> u32 {
    let noise = if seed == 0 { 0 } else { fastrand::Rng::with_seed(seed << 32 | rule.index() as u64).u32(..4) };
    noise + if model[rule].by_controller { 1 } else { 3 + u32::from(model[rule].fault.is_some()) }
}
