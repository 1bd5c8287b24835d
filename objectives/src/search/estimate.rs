//! Estimates how far conditions are from one state, by supposing that no rule ever undoes what another has done. In
//! planning this is called the additive heuristic. To stay cheap on a large station, it looks only at nodes that are
//! false and within a horizon of the goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tappet_model::RuleId;

use super::regression::{Edge, Node, NodeId, NodeKind, RegressionGraph};

/// The cost of something to which no way has been found.
pub const UNREACHED: u32 = u32::MAX;

/// How much of the horizon a way uses up for each false fact that it has more than the best way to the same node. A
/// larger value keeps estimates small, but overlooks more ways that only seem roundabout.
const DETOUR: usize = 5;

/// What an estimate knows about one node.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The run that wrote this entry. Entries of earlier runs are ignored, which saves clearing them.
    generation: u32,
    is_expanded: bool,
    /// How many of the facts that the node needs are false.
    missing: u8,
    cost: u32,
    /// The number of rules in the longest chain that the cost counts.
    depth: u32,
    /// For a conjunction, how many of its parts have no cost yet. `sum` adds up the costs of the others.
    waiting: u32,
    sum: u32,
    best: Option<Edge>,
    /// The start of the list of nodes that need this one, as a position in `Estimate::dependents`.
    dependent: Option<u32>,
}

#[derive(Default)]
pub struct Estimate {
    generation: u32,
    entries: Vec<Entry>,
    /// Linked lists of the nodes that need another. Each item has such a node, the rule through which it needs the
    /// other, and the position of the next item.
    dependents: Vec<(NodeId, Option<RuleId>, Option<u32>)>,
    /// How many rules back from the goals the latest run has looked.
    pub horizon: u32,
    /// Whether the latest run left out nodes that a wider horizon would include.
    pub cut_off: bool,
}

impl Estimate {
    /// Works out the cost of each goal in two passes. The first goes backwards from the goals and collects the false
    /// nodes. The second goes forwards, cheapest node first, and adds up their costs. `rule_cost` returns `None` for a
    /// rule that must not be used.
    pub fn run(
        &mut self,
        graph: &mut RegressionGraph,
        state: &[u8],
        goals: &[NodeId],
        horizon: u32,
        rule_cost: impl Fn(RuleId) -> Option<u32>,
    ) {
        (self.generation, self.horizon, self.cut_off) = (self.generation + 1, horizon, false);
        self.dependents.clear();
        let mut ready: BinaryHeap<Reverse<(u32, NodeId)>> = BinaryHeap::new();
        // The nodes that have yet to be expanded, grouped by their distance from the goals.
        let mut open: Vec<Vec<NodeId>> =
            vec![goals.iter().copied().filter(|&goal| !self.is_true(graph, state, goal)).collect()];
        let (mut distance, mut ways) = (0, Vec::new());
        while distance < open.len() && !graph.theory.cx.stopped() {
            let Some(node) = open[distance].pop() else {
                distance += 1;
                continue;
            };
            if std::mem::replace(&mut self.entries[node as usize].is_expanded, true) {
                continue;
            }
            ways.clear();
            for &edge in graph.edges(node).iter() {
                match edge.rule.map(&rule_cost) {
                    Some(None) => {}
                    Some(Some(cost)) => ways.push((edge, self.missing(graph, state, edge.to), cost)),
                    None if self.is_true(graph, state, edge.to) => {}
                    None => ways.push((edge, 1, 0)),
                }
            }
            let fewest = ways.iter().map(|&(_, missing, _)| missing).min().unwrap_or(0);
            for &(edge, missing, cost) in &ways {
                // If some rule can fire now, the other ways to this node are not followed. Otherwise each way is, but
                // one that misses more facts than another counts as further away, since it is seldom the cheapest.
                if missing == 0 {
                    self.offer(node, edge, cost, 1, &mut ready);
                } else if fewest > 0 {
                    let previous = self.entries[edge.to as usize].dependent.replace(self.dependents.len() as u32);
                    self.dependents.push((node, edge.rule, previous));
                    self.entries[node as usize].waiting += 1;
                    let further = distance + usize::from(edge.rule.is_some()) + DETOUR * (missing - fewest).min(3);
                    if further < horizon as usize {
                        open.resize(open.len().max(further + 1), Vec::new());
                        open[further].push(edge.to);
                    } else {
                        self.cut_off = true;
                    }
                }
            }
        }
        while let Some(Reverse((cost, node))) = ready.pop() {
            let Entry { cost: least, depth, mut dependent, .. } = self.entries[node as usize];
            while let Some(at) = dependent.filter(|_| cost == least) {
                let (parent, rule, previous) = self.dependents[at as usize];
                dependent = previous;
                if graph.nodes[parent as usize].kind == NodeKind::All {
                    let entry = &mut self.entries[parent as usize];
                    (entry.sum, entry.depth) = (add(entry.sum, cost), entry.depth.max(depth));
                    entry.waiting -= 1;
                    if entry.waiting == 0 {
                        entry.cost = entry.sum;
                        ready.push(Reverse((entry.sum, parent)));
                    }
                } else {
                    let cost = add(cost, rule.and_then(&rule_cost).unwrap_or(0));
                    self.offer(parent, Edge { to: node, rule }, cost, depth + u32::from(rule.is_some()), &mut ready);
                }
            }
        }
    }

    fn is_true(&mut self, graph: &mut RegressionGraph, state: &[u8], node: NodeId) -> bool {
        self.missing(graph, state, node) == 0
    }

    /// How many of the facts that a node needs are false. Counting stops at five, since only small differences matter.
    #[inline]
    fn missing(&mut self, graph: &mut RegressionGraph, state: &[u8], node: NodeId) -> usize {
        match self.entry(node) {
            Some(entry) => entry.missing.into(),
            None => self.add_entry(graph, state, node),
        }
    }

    fn add_entry(&mut self, graph: &mut RegressionGraph, state: &[u8], node: NodeId) -> usize {
        let Node { kind, ref leaves, .. } = graph.nodes[node as usize];
        let missing = match kind {
            NodeKind::Fact => {
                usize::from(leaves.iter().any(|&(variable, values)| values >> state[variable.index()] & 1 == 0))
            }
            NodeKind::All => {
                graph.edges(node).iter().filter(|edge| !self.is_true(graph, state, edge.to)).take(5).count()
            }
            NodeKind::Any => usize::from(!graph.edges(node).iter().any(|edge| self.is_true(graph, state, edge.to))),
        };
        if self.entries.len() <= node as usize {
            self.entries.resize(graph.nodes.len(), Entry::default());
        }
        let cost = if missing == 0 { 0 } else { UNREACHED };
        self.entries[node as usize] =
            Entry { generation: self.generation, cost, missing: missing as u8, ..Entry::default() };
        missing
    }

    /// Records `edge` as the best way to a node if it is cheaper than the best so far, and queues the node.
    fn offer(
        &mut self,
        node: NodeId,
        edge: Edge,
        cost: u32,
        depth: u32,
        ready: &mut BinaryHeap<Reverse<(u32, NodeId)>>,
    ) {
        let entry = &mut self.entries[node as usize];
        if cost < entry.cost {
            (entry.cost, entry.depth, entry.best) = (cost, depth, Some(edge));
            ready.push(Reverse((cost, node)));
        }
    }

    fn entry(&self, node: NodeId) -> Option<&Entry> {
        self.entries.get(node as usize).filter(|entry| entry.generation == self.generation)
    }

    pub fn cost(&self, node: NodeId) -> u32 {
        self.entry(node).map_or(UNREACHED, |entry| entry.cost)
    }

    pub fn depth(&self, node: NodeId) -> u32 {
        self.entry(node).map_or(0, |entry| entry.depth)
    }

    /// The cheapest way to a false fact, or the cheapest part of a false disjunction.
    pub fn best(&self, node: NodeId) -> Option<Edge> {
        self.entry(node)?.best
    }
}

/// Adds two costs. The sum stays below [`UNREACHED`], so that a costly way is not mistaken for none.
fn add(a: u32, b: u32) -> u32 {
    a.saturating_add(b).min(UNREACHED - 1)
}
