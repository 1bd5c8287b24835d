//! Cutting a long way into legs.

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Values};

use super::Planner;
use super::atlas::{Kind, NodeId};

/// A fact at most so many rules deep is left to one leg.
const NEAR: u32 = 11;
/// How many events apart the waypoints are.
const STRIDE: usize = 6;
/// How many events beyond a waypoint are taken into account on the way to it.
const FORESIGHT: usize = 16;

pub struct Waypoint {
    pub condition: Formula,
    /// What the next events will need, the furthest first, so that an early choice does not bar the way.
    pub later: Vec<(VariableId, Values)>,
}

impl Planner<'_> {
    /// Conditions to pass through, in order, on the longest chain of rules that leads to a goal.
    pub(super) fn waypoints(&mut self, goal: NodeId) -> Vec<Waypoint> {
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
