//! Turns an estimate into a chain: a list of events for a goal, in which each event comes after those that it needs.

use rustc_hash::FxHashSet;
use tappet_model::RuleId;

use super::estimate::UNREACHED;
use super::heuristic::Heuristic;
use super::regression::{Edge, NodeId, NodeKind};
use super::restrictions::Restrictions;

/// A rule of a chain, with the fact that it is there to make true.
pub type Link = (RuleId, NodeId);

/// Every goal must be one that the latest estimate was made for.
impl Heuristic<'_> {
    /// The events of the cheapest way to a goal, in the order in which to play them.
    pub fn cheapest(&mut self, goal: NodeId) -> Vec<RuleId> {
        let links = self.links(goal);
        self.events_of(links)
    }

    /// The rules of the cheapest way to a goal, the controller's included. If a rule that is already in the chain also
    /// makes a fact true, it is preferred to the cheapest rule for that fact, since it costs nothing more.
    pub fn links(&mut self, goal: NodeId) -> Vec<Link> {
        self.gather(goal, |this, node, chosen| {
            let is_chosen = |edge: &Edge| edge.rule.is_some_and(|rule| chosen.contains(&rule));
            let best = this.estimate.best(node);
            let edges = this.graph.edges(node);
            let mut others =
                edges.iter().copied().filter(is_chosen).filter(|_| best.is_some_and(|best| !is_chosen(&best)));
            let other =
                others.find(|edge| this.estimate.cost(edge.to) != UNREACHED && !this.passes_through(edge.to, node));
            other.or(best).into_iter().collect()
        })
    }

    /// The events among some links, in order and each only once.
    pub fn events_of(&self, links: Vec<Link>) -> Vec<RuleId> {
        let (model, mut listed) = (self.graph.theory.model(), FxHashSet::default());
        links
            .into_iter()
            .map(|(rule, _)| rule)
            .filter(|&rule| !model[rule].by_controller && listed.insert(rule))
            .collect()
    }

    /// Whether the cheapest way to one node goes through another.
    fn passes_through(&mut self, node: NodeId, other: NodeId) -> bool {
        let (mut open, mut seen) = (vec![node], FxHashSet::default());
        while let Some(node) = open.pop() {
            if node == other {
                return true;
            } else if self.estimate.cost(node) < self.estimate.cost(other) || !seen.insert(node) {
                continue;
            }
            match self.graph.nodes[node as usize].kind {
                NodeKind::All => open.extend(self.graph.edges(node).iter().map(|edge| edge.to)),
                _ => open.extend(self.estimate.best(node).map(|edge| edge.to)),
            }
        }
        false
    }

    /// The events of the cheapest way to a goal, and of every allowed alternative whose precondition costs at most
    /// `slack` more than the node that it leads to.
    pub fn alternatives(&mut self, goal: NodeId, slack: u32, restrictions: &Restrictions) -> Vec<RuleId> {
        let model = self.graph.theory.model();
        let links = self.gather(goal, |this, node, _| {
            let limit = this.estimate.cost(node).saturating_add(slack).min(UNREACHED - 1);
            let edges = this.graph.edges(node);
            let usable = |edge: &Edge| {
                this.estimate.cost(edge.to) <= limit && edge.rule.is_none_or(|it| restrictions.allow(model, it))
            };
            edges.iter().copied().filter(usable).collect()
        });
        self.events_of(links)
    }

    /// Walks depth first through what a goal needs, and lists each rule after the rules that prepare it. The part with
    /// the longest chain is prepared first. `choose` picks the edges to follow from a fact or a disjunction, and is
    /// given the rules chosen so far.
    fn gather(
        &mut self,
        goal: NodeId,
        mut choose: impl FnMut(&mut Self, NodeId, &FxHashSet<RuleId>) -> Vec<Edge>,
    ) -> Vec<Link> {
        let (mut links, mut chosen, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        // Each item is a node, an edge from it, and whether the rules that prepare this edge have been listed.
        let mut open = vec![(goal, Edge { to: goal, rule: None }, false)];
        while let Some((from, edge, prepared)) = open.pop() {
            chosen.extend(edge.rule);
            if prepared || self.estimate.cost(edge.to) == 0 || !seen.insert(edge.to) {
                links.extend(edge.rule.map(|rule| (rule, from)));
                continue;
            }
            let mut needs = match self.graph.nodes[edge.to as usize].kind {
                NodeKind::All => self.graph.edges(edge.to).to_vec(),
                _ => choose(self, edge.to, &chosen),
            };
            needs.retain(|need| need.rule.is_some() || self.estimate.cost(need.to) != 0);
            for need in needs.iter().filter(|need| need.rule.is_none()) {
                if let [only] = self.graph.edges(need.to)[..] {
                    chosen.extend(only.rule);
                }
            }
            needs.sort_by_key(|need| self.estimate.depth(need.to));
            open.push((from, edge, true));
            open.extend(needs.into_iter().map(|need| (edge.to, need, false)));
        }
        links
    }
}
