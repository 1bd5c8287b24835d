//! The height of every node and span, in rows. A track is nodes and spans that meet straight, and lies in one row.

use std::collections::BTreeSet;

use tappet_station::Station;

use super::graph::{Graph, LEFT, RIGHT};
use super::runs::Runs;
use super::spacing::Spacing;
use super::stacking::Stacked;

/// The height of a row.
pub(super) const ROW: i32 = 24;
/// The rows on each side of a level line that its signals and names take.
pub(super) const BESIDE: i32 = 2;

pub(super) struct Lanes {
    /// The track of each node, and of each span.
    pub of_node: Vec<usize>,
    pub of_span: Vec<usize>,
    /// The row of each track.
    pub rows: Vec<i32>,
    /// Whether each track is a level line, as opposed to a crossover or a lone node.
    pub level: Vec<bool>,
    /// The diamonds of scissors crossovers that fit between two lines at the usual distance.
    pub flat_scissors: Vec<usize>,
}

impl Lanes {
    pub fn new(station: &Station, runs: &Runs, graph: &Graph, stacked: &[Stacked]) -> Self {
        let (mut of_node, mut of_span, mut level) = (vec![0; graph.nodes.len()], vec![0; graph.spans.len()], vec![]);
        let mut new_track = || {
            level.push(false);
            level.len() - 1
        };
        for &Stacked { node, .. } in stacked {
            let [left, right] = &graph.nodes[node].spans;
            let through = left.iter().find(|&&span| graph.spans[span].straight[RIGHT]);
            of_node[node] = through.map_or_else(&mut new_track, |&span| of_span[span]);
            for &span in right {
                of_span[span] = if graph.spans[span].straight[LEFT] { of_node[node] } else { new_track() };
            }
        }
        graph.spans.iter().zip(&of_span).for_each(|(span, &track)| level[track] |= span.level);
        // The arms of a flat scissors run where the signals between its points would stand.
        let has_room = |diamond: usize, side: usize| {
            graph.nodes[diamond].spans[side].iter().map(|&arm| &graph.spans[arm]).all(|arm| {
                let beside = &graph.nodes[arm.nodes[side]].spans[1 - side];
                !arm.level && beside.iter().all(|&span| runs.all[graph.spans[span].run].is_bare(station))
            })
        };
        let is_flat = |&node: &usize| graph.is_scissors(node) && has_room(node, LEFT) && has_room(node, RIGHT);
        let flat_scissors = (0..graph.nodes.len()).filter(is_flat).collect();
        let mut lanes = Self { of_node, of_span, rows: Vec::new(), level, flat_scissors };
        lanes.rows = lanes.solve(graph, stacked);
        lanes
    }

    /// Keeps the tracks in their order, with the least total of sloping line.
    fn solve(&self, graph: &Graph, stacked: &[Stacked]) -> Vec<i32> {
        // Each arm of a flat scissors, with the track that it leaves or joins.
        let mut close = BTreeSet::new();
        for &arm in self.flat_scissors.iter().flat_map(|&node| graph.nodes[node].spans.iter().flatten()) {
            close.extend(graph.spans[arm].nodes.map(|node| (self.of_span[arm], self.of_node[node])));
        }
        let beside = |track: usize| if self.level[track] { BESIDE } else { 0 };
        let least = |a: usize, b: usize| match close.contains(&(a, b)) || close.contains(&(b, a)) {
            true => 1,
            false => (beside(a) + beside(b)).max(1),
        };
        let (mut spacing, mut neighbours, mut open) = (Spacing::new(self.level.len()), BTreeSet::new(), Vec::new());
        let mut note = |tracks: &[usize]| {
            let level: Vec<usize> = tracks.iter().copied().filter(|&it| self.level[it]).collect();
            neighbours.extend(tracks.windows(2).chain(level.windows(2)).map(|two| (two[0], two[1])));
        };
        for &Stacked { node, depth } in stacked {
            let (spans, track) = (&graph.nodes[node].spans, self.of_node[node]);
            open.splice(depth..depth + spans[LEFT].len(), [track]);
            note(&open);
            open.splice(depth..=depth, spans[RIGHT].iter().map(|&span| self.of_span[span]));
            note(&open);
            for (nth, &span) in spans.iter().flat_map(|side| side.iter().enumerate()) {
                let other = self.of_span[span];
                let (upper, lower) = if nth == 0 { (other, track) } else { (track, other) };
                if upper != lower {
                    spacing.keep(upper, lower, least(upper, lower), 1);
                }
            }
        }
        neighbours.into_iter().for_each(|(upper, lower)| spacing.keep(upper, lower, least(upper, lower), 0));
        spacing.solve()
    }

    /// How many rows a span's node on one side is below the span.
    pub fn fall(&self, graph: &Graph, span: usize, side: usize) -> i32 {
        self.rows[self.of_node[graph.spans[span].nodes[side]]] - self.rows[self.of_span[span]]
    }
}
