//! Whether a graph can be drawn with no bridge, with its nodes in a given order from left to right.
//!
//! For each two spans that are side by side there is an unknown: whether the first is above the second. A span that
//! passes a node is on the same side of all of that node's spans, and the lines of a diamond change sides. This is the
//! usual test of level planarity: a drawing with no bridge solves these equations.

use std::collections::BTreeMap;

use super::graph::{Graph, Kind, LEFT, RIGHT};
use super::parity::{Equations, Literal};

/// Two pairs of spans. For there to be no bridge further right, the first of each must be above in both or in neither.
pub(super) type Agreement = [[usize; 2]; 2];

/// The equations for the part of the graph that is to the right of a vertical line.
struct Cut<'g> {
    graph: &'g Graph,
    equations: Equations,
    /// The spans that the line cuts. One keeps its slot for as long as it is cut.
    slots: Vec<Option<usize>>,
    /// For two slots, whether the first's span is above the second's.
    above: Vec<Vec<Literal>>,
}

impl<'g> Cut<'g> {
    fn new(graph: &'g Graph) -> Self {
        Self { graph, equations: Equations::default(), slots: Vec::new(), above: Vec::new() }
    }

    fn enter(&mut self, span: usize) -> usize {
        let slot = self.slots.iter().position(Option::is_none).unwrap_or(self.slots.len());
        if slot == self.slots.len() {
            self.slots.push(None);
            self.above.push(Vec::new());
            self.above.iter_mut().for_each(|row| row.resize(slot + 1, Literal::default()));
        }
        self.slots[slot] = Some(span);
        slot
    }

    fn set(&mut self, a: usize, b: usize, above: Literal) {
        (self.above[a][b], self.above[b][a]) = (above, above ^ true);
    }

    /// Moves the line leftwards past a node, and counts the equations that cannot hold.
    fn pass(&mut self, node: usize) -> usize {
        let node = &self.graph.nodes[node];
        let slot_of = |span: &usize| self.slots.iter().position(|it| *it == Some(*span));
        let right: Vec<usize> = node.spans[RIGHT].iter().filter_map(slot_of).collect();
        let left: Vec<usize> = node.spans[LEFT].iter().map(|&span| self.enter(span)).collect();
        right.iter().for_each(|&slot| self.slots[slot] = None);
        let mut broken = 0;
        for other in 0..self.slots.len() {
            if self.slots[other].is_none() || left.contains(&other) {
                continue;
            }
            let above = right.first().map_or_else(|| self.equations.unknown(), |&slot| self.above[slot][other]);
            if right.len() == 2 && !self.equations.equate(above, self.above[right[1]][other]) {
                broken += 1;
            }
            left.iter().for_each(|&slot| self.set(slot, other, above));
        }
        if let [a, b] = left[..] {
            let crossed = node.kind == Kind::Diamond;
            let above = if crossed { self.above[right[1]][right[0]] } else { self.equations.unknown() };
            self.set(a, b, above);
        }
        broken
    }

    /// How some of the spans that are cut must lie, given how the others do.
    fn agreements(&mut self, new: &[usize]) -> Vec<Agreement> {
        let mut cut: Vec<(usize, usize)> = (0..).zip(&self.slots).filter_map(|(at, it)| Some((at, (*it)?))).collect();
        cut.sort_by_key(|(_, span)| new.contains(span));
        let (mut first_of_class, mut agreements) = (BTreeMap::new(), Vec::new());
        for (nth, &(slot, span)) in cut.iter().enumerate() {
            for &(other_slot, other) in &cut[..nth] {
                let above = self.equations.solve(self.above[slot][other_slot]);
                let pair = if above.negated { [other, span] } else { [span, other] };
                let first = *first_of_class.entry(above.unknown).or_insert(pair);
                if first != pair && new.contains(&span) {
                    agreements.push([first, pair]);
                }
            }
        }
        agreements
    }
}

/// A position in the order for each equation that cannot hold. Each stands for about one bridge.
pub(super) fn conflicts(graph: &Graph, order: &[usize]) -> Vec<usize> {
    let mut cut = Cut::new(graph);
    (0..order.len()).rev().flat_map(|at| std::iter::repeat_n(at, cut.pass(order[at]))).collect()
}

/// For each position in the order, how the spans that start there must lie.
pub(super) fn agreements(graph: &Graph, order: &[usize]) -> Vec<Vec<Agreement>> {
    let (mut cut, mut all) = (Cut::new(graph), Vec::new());
    for &node in order.iter().rev() {
        all.push(cut.agreements(&graph.nodes[node].spans[RIGHT]));
        cut.pass(node);
    }
    all.reverse();
    all
}
