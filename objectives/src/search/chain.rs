//! The events that an estimate suggests for a goal, each after those that it needs.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::Values;
use tappet_model::{RuleId, VariableId};

use super::atlas::{Edge, Kind, NodeId};
use super::{Planner, UNREACHED};

impl Planner<'_> {
    /// The events of one way to a goal. Where a fact has several ways, the cheapest may not go with the others that are
    /// chosen. So a first chain only tells what its events need, and the second prefers what agrees with that.
    pub(super) fn chain(&mut self, goal: NodeId) -> Vec<RuleId> {
        let model = self.atlas.theory.model();
        let draft = self.gather(goal, |planner, node, _| planner.estimate.best(node).into_iter().collect());
        let mut wanted: FxHashMap<VariableId, Values> = FxHashMap::default();
        let conditions =
            draft.iter().filter(|&&event| !model[event].yields_to.is_empty()).map(|&event| model[event].guard);
        for condition in conditions.chain([self.atlas.nodes[goal as usize].formula]) {
            for (variable, values) in self.atlas.logic.leaves(condition) {
                *wanted.entry(variable).or_insert(values) &= values;
            }
        }
        // What the chain's own events change is wanted in one way now and in another later.
        let moving =
            draft.iter().filter(|&&event| !model[event].yields_to.is_empty() && !self.atlas.theory.cx.is_urgent(event));
        moving.flat_map(|&event| &model[event].updates).for_each(|update| _ = wanted.remove(&update.variable));
        self.gather(goal, |planner, node, settled| planner.agreeable(node, settled, &wanted).into_iter().collect())
    }

    /// The way to a fact that the chain has settled on, or else the cheapest of those that clash least with it.
    fn agreeable(
        &mut self,
        node: NodeId,
        settled: &FxHashSet<RuleId>,
        wanted: &FxHashMap<VariableId, Values>,
    ) -> Option<Edge> {
        let (model, best, edges) = (self.atlas.theory.model(), self.estimate.best(node)?, self.atlas.edges(node));
        if best.rule.is_none_or(|rule| !model[rule].by_controller || settled.contains(&rule)) {
            return Some(best);
        }
        let rank = |planner: &Self, edge: Edge| {
            let leaves = planner.atlas.logic.leaves(planner.atlas.nodes[edge.to as usize].formula).into_iter();
            let clashes =
                leaves.filter(|(variable, values)| wanted.get(variable).is_some_and(|&it| it != 0 && it & values == 0));
            (edge.rule.is_none_or(|rule| !settled.contains(&rule)), clashes.count(), planner.estimate.cost(edge.to))
        };
        let (mut chosen, mut least) = (best, rank(self, best));
        for &edge in edges.iter() {
            let Some(rule) = edge.rule.filter(|_| self.estimate.cost(edge.to) != UNREACHED) else { continue };
            if (least.1 > 0 || settled.contains(&rule)) && self.may_use(rule) {
                let rank = rank(self, edge);
                if rank < least && !self.rests_on(edge.to, node) {
                    (chosen, least) = (edge, rank);
                }
            }
        }
        Some(chosen)
    }

    /// Whether the cheapest way to one node goes through another.
    fn rests_on(&mut self, node: NodeId, other: NodeId) -> bool {
        let (mut open, mut seen) = (vec![node], FxHashSet::default());
        while let Some(node) = open.pop() {
            if node == other {
                return true;
            } else if self.estimate.cost(node) < self.estimate.cost(other) || !seen.insert(node) {
                continue;
            }
            match self.atlas.nodes[node as usize].kind {
                Kind::All => open.extend(self.atlas.edges(node).iter().map(|edge| edge.to)),
                _ => open.extend(self.estimate.best(node).map(|edge| edge.to)),
            }
        }
        false
    }

    /// The events of all ways to a goal that cost up to so much more than the cheapest.
    pub(super) fn chains(&mut self, goal: NodeId, slack: u32) -> Vec<RuleId> {
        self.gather(goal, |planner, node, _| {
            let limit = planner.estimate.cost(node).saturating_add(slack).min(UNREACHED - 1);
            let edges = planner.atlas.edges(node);
            let usable =
                |edge: &Edge| planner.estimate.cost(edge.to) <= limit && edge.rule.is_none_or(|it| planner.may_use(it));
            edges.iter().copied().filter(usable).collect()
        })
    }

    /// Goes depth first through what a goal needs, the deepest part first. `choose` picks among the ways to a fact or a
    /// disjunction, and is told the rules that the chain has settled on.
    fn gather(
        &mut self,
        goal: NodeId,
        mut choose: impl FnMut(&mut Self, NodeId, &FxHashSet<RuleId>) -> Vec<Edge>,
    ) -> Vec<RuleId> {
        let model = self.atlas.theory.model();
        let (mut events, mut settled, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        let mut open = vec![(Edge { to: goal, rule: None }, false)];
        while let Some((edge, prepared)) = open.pop() {
            settled.extend(edge.rule);
            if prepared || self.estimate.cost(edge.to) == 0 || !seen.insert(edge.to) {
                events.extend(edge.rule.filter(|&rule| !model[rule].by_controller));
                continue;
            }
            let mut needs = match self.atlas.nodes[edge.to as usize].kind {
                Kind::All => self.atlas.edges(edge.to).to_vec(),
                _ => choose(self, edge.to, &settled),
            };
            needs.retain(|need| need.rule.is_some() || self.estimate.cost(need.to) != 0);
            for need in needs.iter().filter(|need| need.rule.is_none()) {
                if let [only] = self.atlas.edges(need.to)[..] {
                    settled.extend(only.rule);
                }
            }
            needs.sort_by_key(|need| self.estimate.depth(need.to));
            open.push((edge, true));
            open.extend(needs.into_iter().map(|need| (need, false)));
        }
        let mut listed = FxHashSet::default();
        events.retain(|&event| listed.insert(event));
        events
    }
}
