//! The order of the nodes from left to right.
//!
//! The natural order is that of a drawing in which no line is in another's way. It may need bridges that another order
//! does not: a siding inside a loop must end before the loop does. So nodes are moved from it where that saves a bridge.

use super::graph::{Graph, Kind, LEFT, Node, RIGHT};
use super::planarity::conflicts;
use super::spacing::Spacing;

/// How many nodes the search for an order may visit. More would cost time on layouts that need a bridge in any
/// order. With this many, none of 800 random layouts that can lie flat got one.
const SEARCH: usize = 200_000;
/// How many moves in a row may bring no gain.
const PATIENCE: usize = 1500;
/// How far each kind of end is extended: an edge by the width of a large station, and a siding by that of a few points.
const REACH: [(Kind, i32); 2] = [(Kind::Edge, 3000), (Kind::End, 400)];

/// When a node takes its place in the order. It is never before the nodes that lead to it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timing {
    /// At this position, or earlier if a node that it leads to is due.
    At(i32),
    /// As soon as the nodes that lead to it have their places.
    Early,
}

struct Search<'g> {
    graph: &'g Graph,
    timings: Vec<Timing>,
    order: Vec<usize>,
    conflicts: Vec<usize>,
}

pub(super) struct Order {
    pub nodes: Vec<usize>,
    /// The same with the ends of the track further out, where that costs no bridge. Lines are stacked in this order, so
    /// that none is led round the end of another unless it has to be.
    pub extended: Vec<usize>,
}

pub(super) fn order(graph: &Graph) -> Order {
    let natural = natural_positions(graph);
    let mut search = Search::new(graph, natural.iter().copied().map(Timing::At).collect());
    if !search.conflicts.is_empty() {
        // A line cannot cross more for parting or ending earlier, or for starting later.
        let shortest = graph.nodes.iter().zip(&natural).map(|(node, &position)| match node.spans[LEFT].len() {
            0 => Timing::At(i32::MAX),
            1 => Timing::Early,
            _ => Timing::At(position),
        });
        search.adopt_if_no_worse(shortest.collect());
        search.move_at_random(&natural);
        search.adopt_most(&Vec::from_iter(natural.iter().copied().map(Timing::At).enumerate()));
    }
    let nodes = search.order.clone();
    for (kind, reach) in REACH {
        let ends = graph.nodes.iter().enumerate().filter(|(_, node)| node.kind == kind);
        let outwards = |node: &Node| if node.spans[LEFT].is_empty() { -reach } else { reach };
        search.adopt_most(&Vec::from_iter(ends.map(|(at, node)| (at, Timing::At(natural[at] + outwards(node))))));
    }
    Order { nodes, extended: search.order }
}

/// A crossover has no width here, so that its two points come together in the order.
fn natural_positions(graph: &Graph) -> Vec<i32> {
    let mut spacing = Spacing::new(graph.nodes.len());
    for span in &graph.spans {
        let slopes = span.straight.iter().filter(|straight| !**straight).count() as i32;
        let (least, weight) = if span.level { (span.width + 64 * slopes, 1) } else { (0, 8) };
        spacing.keep(span.nodes[LEFT], span.nodes[RIGHT], least, weight);
    }
    spacing.solve()
}

impl<'g> Search<'g> {
    fn new(graph: &'g Graph, timings: Vec<Timing>) -> Self {
        let mut due: Vec<usize> = (0..timings.len()).collect();
        due.sort_by_key(|&node| timings[node]);
        let beside = |node: usize, side: usize| {
            graph.nodes[node].spans[side].iter().map(move |&span| graph.spans[span].nodes[side])
        };
        let (mut placed, mut order) = (vec![false; due.len()], Vec::new());
        due.reverse();
        while let Some(node) = due.pop() {
            if let Some(before) = beside(node, LEFT).filter(|&it| !placed[it]).min_by_key(|&it| timings[it]) {
                due.extend([node, before]);
            } else if !std::mem::replace(&mut placed[node], true) {
                order.push(node);
                let is_ready =
                    |&next: &usize| timings[next] == Timing::Early && beside(next, LEFT).all(|it| placed[it]);
                due.extend(beside(node, RIGHT).filter(is_ready));
            }
        }
        Self { graph, timings, conflicts: conflicts(graph, &order), order }
    }

    fn adopt_if_no_worse(&mut self, timings: Vec<Timing>) -> bool {
        let other = Self::new(self.graph, timings);
        let is_no_worse = other.conflicts.len() <= self.conflicts.len();
        if is_no_worse {
            *self = other;
        }
        is_no_worse
    }

    /// Gives nodes new timings, except those that would cost a bridge. It finds them by halving.
    fn adopt_most(&mut self, changes: &[(usize, Timing)]) {
        let mut timings = self.timings.clone();
        changes.iter().for_each(|&(node, timing)| timings[node] = timing);
        if timings != self.timings && !self.adopt_if_no_worse(timings) && changes.len() > 1 {
            let (first, second) = changes.split_at(changes.len() / 2);
            self.adopt_most(first);
            self.adopt_most(second);
        }
    }

    /// Moves one node at a time, near to a conflict. The choices are the same in every run.
    fn move_at_random(&mut self, natural: &[i32]) {
        let mut seed = 0_u64;
        let mut below = |limit: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (seed >> 33) as usize % limit
        };
        let mut fruitless = 0;
        for _ in 0..SEARCH / self.order.len() {
            let before = self.conflicts.len();
            if before == 0 || fruitless == PATIENCE {
                break;
            }
            let (conflict, reach) = (self.conflicts[below(before)], 4 << below(4));
            let near = &self.order[conflict.saturating_sub(reach)..self.order.len().min(conflict + reach)];
            let (node, mut timings) = (near[below(near.len())], self.timings.clone());
            timings[node] = match below(4) {
                0 => Timing::Early,
                1 => Timing::At(i32::MAX),
                _ => Timing::At(natural[near[below(near.len())]] + below(3) as i32 - 1),
            };
            self.adopt_if_no_worse(timings);
            fruitless = if self.conflicts.len() < before { 0 } else { fruitless + 1 };
        }
    }
}
