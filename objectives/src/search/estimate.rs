//! How far conditions are from one state, if nothing that a rule does ever had to be undone.
//! Only what is false and within a horizon of the goals is looked at.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tappet_model::RuleId;

use super::atlas::{Atlas, Edge, Kind, Node, NodeId};

pub const UNREACHED: u32 = u32::MAX;

/// How much further away a rule is taken to be for each false condition that it has more than another.
const DETOUR: usize = 5;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The estimate that the rest belongs to.
    stamp: u32,
    met: bool,
    lacks: u8,
    cost: u32,
    /// The longest chain of rules that the cost counts.
    depth: u32,
    /// For a conjunction: its parts whose cost is not known yet, and the sum of the others.
    waiting: u32,
    sum: u32,
    best: Option<Edge>,
    /// The last of `Estimate::users` that needs this node.
    user: Option<u32>,
}

#[derive(Default)]
pub struct Estimate {
    stamp: u32,
    entries: Vec<Entry>,
    /// A node, the rule through which it needs another, and the previous user of that other.
    users: Vec<(NodeId, Option<RuleId>, Option<u32>)>,
    /// How many rules back from the goals it has looked.
    pub horizon: u32,
    /// Whether a wider horizon would take in more.
    pub cut_off: bool,
}

impl Estimate {
    /// `weight` is a rule's cost, or none if it must not be used.
    pub fn run(
        &mut self,
        atlas: &mut Atlas,
        state: &[u8],
        goals: &[NodeId],
        horizon: u32,
        weight: impl Fn(RuleId) -> Option<u32>,
    ) {
        (self.stamp, self.horizon, self.cut_off) = (self.stamp + 1, horizon, false);
        self.users.clear();
        let mut ready: BinaryHeap<Reverse<(u32, NodeId)>> = BinaryHeap::new();
        // The nodes to look into, by their distance from the goals.
        let mut open: Vec<Vec<NodeId>> =
            vec![goals.iter().copied().filter(|&goal| !self.is_true(atlas, state, goal)).collect()];
        let (mut distance, mut ways) = (0, Vec::new());
        while distance < open.len() && !atlas.theory.cx.stopped() {
            let Some(node) = open[distance].pop() else {
                distance += 1;
                continue;
            };
            if std::mem::replace(&mut self.entries[node as usize].met, true) {
                continue;
            }
            ways.clear();
            for &edge in atlas.edges(node).iter() {
                match edge.rule.map(&weight) {
                    Some(None) => {}
                    Some(Some(cost)) => ways.push((edge, self.lacks(atlas, state, edge.to), cost)),
                    None => ways.extend((!self.is_true(atlas, state, edge.to)).then_some((edge, 1, 0))),
                }
            }
            let fewest = ways.iter().map(|&(_, lacks, _)| lacks).min().unwrap_or(0);
            for &(edge, lacks, cost) in &ways {
                // Nothing is cheaper than a rule that is ready, and a way that lacks more than another is seldom so.
                if lacks == 0 {
                    self.offer(node, edge, cost, 1, &mut ready);
                } else if fewest > 0 {
                    let previous = self.entries[edge.to as usize].user.replace(self.users.len() as u32);
                    self.users.push((node, edge.rule, previous));
                    self.entries[node as usize].waiting += 1;
                    let further = distance + usize::from(edge.rule.is_some()) + DETOUR * (lacks - fewest).min(3);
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
            let Entry { cost: least, depth, mut user, .. } = self.entries[node as usize];
            while let Some(at) = user.filter(|_| cost == least) {
                let (parent, rule, previous) = self.users[at as usize];
                user = previous;
                if atlas.nodes[parent as usize].kind == Kind::All {
                    let entry = &mut self.entries[parent as usize];
                    (entry.sum, entry.depth) = (add(entry.sum, cost), entry.depth.max(depth));
                    entry.waiting -= 1;
                    if entry.waiting == 0 {
                        entry.cost = entry.sum;
                        ready.push(Reverse((entry.sum, parent)));
                    }
                } else {
                    let cost = add(cost, rule.and_then(&weight).unwrap_or(0));
                    self.offer(parent, Edge { to: node, rule }, cost, depth + u32::from(rule.is_some()), &mut ready);
                }
            }
        }
    }

    fn is_true(&mut self, atlas: &mut Atlas, state: &[u8], node: NodeId) -> bool {
        self.lacks(atlas, state, node) == 0
    }

    /// How many of the facts that a node needs are false, counting up to a few.
    #[inline]
    fn lacks(&mut self, atlas: &mut Atlas, state: &[u8], node: NodeId) -> usize {
        match self.entry(node) {
            Some(entry) => entry.lacks.into(),
            None => self.enter(atlas, state, node),
        }
    }

    fn enter(&mut self, atlas: &mut Atlas, state: &[u8], node: NodeId) -> usize {
        let Node { kind, ref leaves, .. } = atlas.nodes[node as usize];
        let lacks = match kind {
            Kind::Fact => {
                usize::from(leaves.iter().any(|&(variable, values)| values >> state[variable.index()] & 1 == 0))
            }
            Kind::All => atlas.edges(node).iter().filter(|edge| !self.is_true(atlas, state, edge.to)).take(5).count(),
            Kind::Any => usize::from(!atlas.edges(node).iter().any(|edge| self.is_true(atlas, state, edge.to))),
        };
        if self.entries.len() <= node as usize {
            self.entries.resize(atlas.nodes.len(), Entry::default());
        }
        let cost = if lacks == 0 { 0 } else { UNREACHED };
        self.entries[node as usize] = Entry { stamp: self.stamp, cost, lacks: lacks as u8, ..Entry::default() };
        lacks
    }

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
        self.entries.get(node as usize).filter(|entry| entry.stamp == self.stamp)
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

fn add(a: u32, b: u32) -> u32 {
    a.saturating_add(b).min(UNREACHED - 1)
}
