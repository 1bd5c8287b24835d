//! Cuts a long way into legs, because the methods that finish a leg work well only over a few steps.

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Values};

use super::estimate::Estimate;
use super::heuristic::Heuristic;
use super::regression::{NodeId, NodeKind, RegressionGraph};

/// How many events lie between two waypoints. Longer legs need fewer estimates, but are harder to finish.
const EVENTS_PER_LEG: usize = 6;

pub struct Waypoint {
    pub condition: Formula,
    /// The values that the following events will need, so that no choice on this leg blocks them. The furthest event
    /// comes first, so that a nearer one overrides it.
    pub needed_later: Vec<(VariableId, Values)>,
}

/// The conditions to pass through, in order, on the longest chain of rules to a goal. Each includes the conditions
/// in `kept`. There are none if the goal is near. The latest estimate must be for this goal.
pub fn waypoints(heuristic: &mut Heuristic, goal: NodeId, kept: &[Formula]) -> Vec<Waypoint> {
    let (graph, estimate) = (&mut heuristic.graph, &heuristic.estimate);
    let (model, mut needed, mut chain) = (graph.theory.model(), facts(graph, estimate, goal), Vec::new());
    while let Some(&deepest) = needed.iter().max_by_key(|&&fact| estimate.depth(fact))
        // A leg has about one rule of the controller for each event.
        && estimate.depth(deepest) as usize >= 2 * EVENTS_PER_LEG
        && let Some(edge) = estimate.best(deepest)
    {
        needed = facts(graph, estimate, edge.to);
        if edge.rule.is_some_and(|rule| !model[rule].by_controller) {
            chain.push(needed.iter().map(|&fact| graph.nodes[fact as usize].formula).collect::<Vec<_>>());
        }
    }
    let waypoint = |at: usize| {
        let needed_later = chain[at.saturating_sub(3 * EVENTS_PER_LEG)..at].iter().flatten();
        let needed_later = needed_later.flat_map(|&fact| graph.logic.leaves(fact)).collect();
        Waypoint { condition: graph.logic.all(kept.iter().chain(&chain[at]).copied()), needed_later }
    };
    (1..chain.len()).rev().step_by(EVENTS_PER_LEG).map(waypoint).collect()
}

/// The facts that a node needs, if the cheapest alternative of each disjunction is taken.
fn facts(graph: &mut RegressionGraph, estimate: &Estimate, node: NodeId) -> Vec<NodeId> {
    let (mut facts, mut open) = (Vec::new(), vec![node]);
    while let Some(node) = open.pop() {
        match graph.nodes[node as usize].kind {
            NodeKind::Fact => facts.push(node),
            NodeKind::All => open.extend(graph.edges(node).iter().map(|edge| edge.to)),
            NodeKind::Any => open.extend(estimate.best(node).map(|edge| edge.to)),
        }
    }
    facts
}
