//! The events that an estimate suggests for a goal, each after those that it needs.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::Values;
use tappet_model::{RuleId, VariableId};

use super::atlas::{Edge, Kind, NodeId};
use super::{Planner, UNREACHED};

/// How often the estimate is run again without the rules that clash with the rest of a chain.
const REDRAFTS: usize = 3;

/// A rule of a chain, and the fact that it is there for.
type Link = (RuleId, NodeId);

impl Planner<'_> {
    /// The events of one way to a goal.
    pub(super) fn chain(&mut self, goal: NodeId) -> Vec<RuleId> {
        let links = self.links(goal);
        self.events_of(links)
    }

    /// The same, but if the cheapest way to one fact does not go with the events that follow it, by a way that does.
    /// So a signal is cleared by the route that the train is to take.
    pub(super) fn coherent_chain(&mut self, goal: NodeId) -> Vec<RuleId> {
        let (mut links, banned, horizon) = (self.links(goal), self.banned.clone(), self.estimate.horizon);
        for _ in 0..REDRAFTS {
            let clashing = self.clashing(goal, &links);
            if clashing.is_empty() {
                break;
            }
            self.banned.extend(clashing);
            self.run_estimate(&[goal], horizon);
            if self.estimate.cost(goal) == UNREACHED {
                self.run_estimate(&[goal], horizon.saturating_mul(2));
            }
            if self.estimate.cost(goal) == UNREACHED {
                break;
            }
            links = self.links(goal);
        }
        self.banned = banned;
        self.events_of(links)
    }

    /// For each of the controller's rules in a chain that needs a variable otherwise than the next event that reads
    /// it: all such rules for the same fact.
    fn clashing(&mut self, goal: NodeId, links: &[Link]) -> Vec<RuleId> {
        let (model, is_patient) = (self.atlas.theory.model(), |rule| self.walk.cx.is_patient(rule));
        // What such events change themselves is wanted in one way now and in another later.
        let moving = |variable: VariableId| {
            self.atlas.theory.writers(variable).any(|it| is_patient(it) || model[it].by_controller)
        };
        let mut wanted: FxHashMap<VariableId, Values> = self.later.iter().copied().collect();
        wanted.extend(self.atlas.logic.leaves(self.atlas.nodes[goal as usize].formula));
        let mut clashing = Vec::new();
        for &(rule, fact) in links.iter().rev() {
            let clashes = |rule: RuleId| {
                let mut leaves = model.logic().leaves(model[rule].guard).into_iter();
                leaves.any(|(variable, values)| {
                    wanted.get(&variable).is_some_and(|it| it & values == 0) && !moving(variable)
                })
            };
            if is_patient(rule) {
                wanted.extend(model.logic().leaves(model[rule].guard));
            } else if model[rule].by_controller && !wanted.is_empty() && clashes(rule) {
                let ways = self.atlas.known_edges(fact).iter().filter_map(|edge| edge.rule);
                let (bad, good): (Vec<RuleId>, Vec<RuleId>) = ways.partition(|&other| clashes(other));
                clashing.extend(bad.into_iter().filter(|_| !good.is_empty()));
            }
        }
        clashing
    }

    /// The cheapest way to each fact, unless the chain has already settled on a rule that brings it about.
    fn links(&mut self, goal: NodeId) -> Vec<Link> {
        self.gather(goal, |planner, node, settled| {
            let is_settled = |edge: &Edge| edge.rule.is_some_and(|rule| settled.contains(&rule));
            let best = planner.estimate.best(node);
            let edges = planner.atlas.edges(node);
            let mut others =
                edges.iter().copied().filter(is_settled).filter(|_| best.is_some_and(|best| !is_settled(&best)));
            let other =
                others.find(|edge| planner.estimate.cost(edge.to) != UNREACHED && !planner.rests_on(edge.to, node));
            other.or(best).into_iter().collect()
        })
    }

    fn events_of(&self, links: Vec<Link>) -> Vec<RuleId> {
        let (model, mut listed) = (self.atlas.theory.model(), FxHashSet::default());
        links
            .into_iter()
            .map(|(rule, _)| rule)
            .filter(|&rule| !model[rule].by_controller && listed.insert(rule))
            .collect()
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
        let links = self.gather(goal, |planner, node, _| {
            let limit = planner.estimate.cost(node).saturating_add(slack).min(UNREACHED - 1);
            let edges = planner.atlas.edges(node);
            let usable =
                |edge: &Edge| planner.estimate.cost(edge.to) <= limit && edge.rule.is_none_or(|it| planner.may_use(it));
            edges.iter().copied().filter(usable).collect()
        });
        self.events_of(links)
    }

    /// Goes depth first through what a goal needs, the deepest part first. `choose` picks among the ways to a fact or a
    /// disjunction, and is told the rules that the chain has settled on.
    fn gather(
        &mut self,
        goal: NodeId,
        mut choose: impl FnMut(&mut Self, NodeId, &FxHashSet<RuleId>) -> Vec<Edge>,
    ) -> Vec<Link> {
        let (mut links, mut settled, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        // Each edge with the node that it starts from, and whether what it needs has been gathered.
        let mut open = vec![(goal, Edge { to: goal, rule: None }, false)];
        while let Some((from, edge, prepared)) = open.pop() {
            settled.extend(edge.rule);
            if prepared || self.estimate.cost(edge.to) == 0 || !seen.insert(edge.to) {
                links.extend(edge.rule.map(|rule| (rule, from)));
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
            open.push((from, edge, true));
            open.extend(needs.into_iter().map(|need| (edge.to, need, false)));
        }
        links
    }
}
