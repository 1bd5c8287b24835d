//! The order of the spans from top to bottom, and the bridges.
//!
//! A beam search passes the nodes from left to right. It chooses the side to which each point branches and the place at
//! which each line starts. Two spans that meet must first be neighbours, so they pass under those between them.

use std::collections::BTreeSet;

use super::graph::{Graph, Kind, LEFT, RIGHT};
use super::order::Order;
use super::planarity::{Agreement, agreements};

/// How many partial drawings are kept. The agreements lead to a drawing with no bridge; this is for good looks.
const BEAM: usize = 64;
const BRIDGE: i64 = 100_000;
/// The cost of a crossover or a double slip that leaves on the side that it came from.
const BENT: i64 = 12;
/// The cost of each line on the side to which a point branches. It puts loops and sidings outside the main lines.
const INSIDE: i64 = 4;

/// A node, and how many spans pass above it.
#[derive(Clone, Copy)]
pub(super) struct Stacked {
    pub node: usize,
    pub depth: usize,
}

#[derive(Clone, Copy)]
struct Choice {
    /// A position among the drawings that were kept at the node before.
    parent: usize,
    depth: usize,
    /// Whether the spans on the node's right are in the opposite order to that in which it lists them.
    swapped: bool,
}

/// A drawing as far as some node.
#[derive(Clone, Default)]
struct Partial {
    /// The spans that go on, from the top, each with the way that it should go on sloping: 1 for down, -1 for up, or 0.
    open: Vec<(usize, i8)>,
    cost: i64,
    /// Bridges that it has not yet needed, but will.
    owed: i64,
}

/// Puts each node's spans in order and adds the bridges. `is_slip` is for the span in the middle of a double slip.
pub(super) fn stack(graph: &mut Graph, order: &Order, is_slip: &[bool]) -> Vec<Stacked> {
    let (mut beam, mut history) = (vec![Partial::default()], Vec::new());
    let mut depths = vec![0; graph.spans.len()];
    for (&node, agreements) in order.extended.iter().zip(agreements(graph, &order.extended)) {
        let mut next = Vec::new();
        for (parent, partial) in beam.iter().enumerate() {
            for (depth, swapped) in partial.options(graph, node) {
                let choice = Choice { parent, depth, swapped };
                let mut child = partial.pass(graph, node, choice, is_slip);
                child.owed += i64::from(!child.keeps(&agreements, &mut depths));
                next.push((child, choice));
            }
        }
        next.sort_by_key(|(it, _)| it.cost + it.owed * BRIDGE);
        let mut seen = BTreeSet::new();
        let (kept, choices): (_, Vec<_>) =
            next.into_iter().filter(|(it, _)| seen.insert(it.open.clone())).take(BEAM).unzip();
        beam = kept;
        history.push(choices);
    }
    let mut best = 0;
    let mut choices: Vec<Choice> = Vec::new();
    for kept in history.iter().rev() {
        choices.push(kept[best]);
        best = kept[best].parent;
    }
    let stacked = apply(graph, order.extended.iter().copied().zip(choices.into_iter().rev()));
    shorten_ends(graph, &stacked, &order.nodes)
}

impl Partial {
    /// The depths of the spans on a node's left, from the top.
    fn arriving(&self, graph: &Graph, node: usize) -> Vec<usize> {
        (0..self.open.len()).filter(|&at| graph.spans[self.open[at].0].nodes[RIGHT] == node).collect()
    }

    fn options(&self, graph: &Graph, at: usize) -> Vec<(usize, bool)> {
        let (node, arriving) = (&graph.nodes[at], self.arriving(graph, at));
        let depths = match arriving[..] {
            [] => 0..self.open.len() + 1,
            [only] => only..only + 1,
            [upper, .., lower] => upper..lower,
        };
        let swaps = match node.spans[RIGHT].len() {
            2 if node.kind == Kind::Diamond => vec![self.open[arriving[0]].0 == node.spans[LEFT][0]],
            2 => vec![false, true],
            _ => vec![false],
        };
        depths.rev().flat_map(|depth| swaps.iter().map(move |&swapped| (depth, swapped))).collect()
    }

    fn pass(&self, graph: &Graph, node: usize, Choice { depth, swapped, .. }: Choice, is_slip: &[bool]) -> Self {
        let (arriving, mut next) = (self.arriving(graph, node), self.clone());
        arriving.iter().rev().for_each(|&at| _ = next.open.remove(at));
        // The lines above the node and below it. Other things being equal, a branch goes below.
        let beside = [depth as i64 * INSIDE + 1, (next.open.len() - depth) as i64 * INSIDE];
        let (mut slip_heading, mut arrival) = (0, 0);
        for (nth, &at) in arriving.iter().enumerate() {
            let (span, heading) = self.open[at];
            let (bridges, straight) = (at.abs_diff(depth + nth) as i64, graph.spans[span].straight[RIGHT]);
            next.cost += bridges * (BRIDGE + if straight { BENT } else { 0 });
            next.owed = (next.owed - bridges).max(0);
            if straight {
                slip_heading = heading;
            } else {
                arrival = [1, -1][nth];
                next.cost += beside[nth] + if heading == -arrival { BENT } else { 0 };
            }
        }
        let mut leaving = graph.nodes[node].spans[RIGHT].clone();
        if swapped {
            leaving.reverse();
        }
        for (nth, span) in leaving.into_iter().enumerate() {
            let mut heading = if is_slip[span] { arrival } else { 0 };
            if !graph.spans[span].straight[LEFT] {
                let departure = [-1, 1][nth];
                next.cost += beside[nth] + if slip_heading == -departure { BENT } else { 0 };
                heading = if graph.spans[span].level { 0 } else { departure };
            }
            next.open.insert(depth + nth, (span, heading));
        }
        next
    }

    /// `depths` is working space, with a place for each span.
    fn keeps(&self, agreements: &[Agreement], depths: &mut [usize]) -> bool {
        self.open.iter().enumerate().for_each(|(depth, &(span, _))| depths[span] = depth);
        agreements.iter().all(|&[[a, b], [c, d]]| (depths[a] < depths[b]) == (depths[c] < depths[d]))
    }
}

fn apply(graph: &mut Graph, choices: impl Iterator<Item = (usize, Choice)>) -> Vec<Stacked> {
    let (mut open, mut stacked) = (Vec::<usize>::new(), Vec::new());
    for (node, Choice { depth, swapped, .. }) in choices {
        let arriving: Vec<usize> = (0..open.len()).filter(|&at| graph.spans[open[at]].nodes[RIGHT] == node).collect();
        if let [upper, lower] = arriving[..] {
            let descending = (upper..depth).map(|at| (at, [false, true]));
            for (at, straight) in descending.chain((depth + 1..lower).rev().map(|at| (at, [true, false]))) {
                let (bridge, left) = (graph.node(Kind::Bridge), vec![open[at], open[at + 1]]);
                let right = [1, 0].map(|nth| graph.split(left[nth], bridge, straight[nth]));
                open[at..at + 2].copy_from_slice(&right);
                graph.nodes[bridge].spans = [left, right.into()];
                stacked.push(Stacked { node: bridge, depth: at });
            }
        }
        let [left, right] = &mut graph.nodes[node].spans;
        if swapped {
            right.reverse();
        }
        *left = open.splice(depth..depth + left.len(), right.iter().copied()).collect();
        stacked.push(Stacked { node, depth });
    }
    // A crossover that goes back to the side that it came from has a level part after all.
    for at in 0..graph.spans.len() {
        let [from, to] = graph.spans[at].nodes;
        let is_upper = [graph.nodes[from].spans[RIGHT][0] == at, graph.nodes[to].spans[LEFT][0] == at];
        graph.spans[at].level |= is_upper[LEFT] == is_upper[RIGHT];
    }
    stacked
}

/// Moves the ends of the track back to their places in an order. A line that is shorter crosses nothing more.
fn shorten_ends(graph: &Graph, stacked: &[Stacked], order: &[usize]) -> Vec<Stacked> {
    let mut ranks = vec![0; graph.nodes.len()];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    let is_end = |node: usize| matches!(graph.nodes[node].kind, Kind::End | Kind::Edge);
    let (mut placed, mut shortened) = (vec![false; ranks.len()], Vec::new());
    // Gives a node its place, if it has none yet. `above` may have spans that are not drawn this far.
    let mut place = |node: usize, above: &[usize]| {
        if !placed[node] {
            let is_drawn = |&&span: &&usize| graph.spans[span].nodes.map(|it| placed[it]) == [true, false];
            shortened.push(Stacked { node, depth: above.iter().filter(is_drawn).count() });
            placed[node] = true;
        }
    };
    let mut open: Vec<usize> = Vec::new();
    for &Stacked { node, depth } in stacked {
        let [left, right] = &graph.nodes[node].spans;
        for (at, &span) in open.iter().enumerate() {
            let [from, to] = graph.spans[span].nodes;
            let is_due = |end: usize| is_end(end) && !is_end(node) && ranks[end] < ranks[node];
            if is_due(from) || is_due(to) || to == node {
                place(from, &open[..at]);
            }
            if is_due(to) {
                place(to, &open[..at]);
            }
        }
        if !(is_end(node) && left.is_empty()) {
            place(node, &open[..depth]);
        }
        open.splice(depth..depth + left.len(), right.iter().copied());
    }
    shortened
}
