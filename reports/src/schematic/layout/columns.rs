//! How far to the right each node is. Whatever shares a height keeps the order of the nodes, so nothing collides.

use std::collections::BTreeMap;

use tappet_station::Station;

use super::graph::{Graph, Kind, LEFT, RIGHT};
use super::lanes::{BESIDE, Lanes};
use super::runs::Runs;
use super::spacing::Spacing;
use super::stacking::Stacked;

/// How far a sloping line goes to the right in each row.
const SLOPE: i32 = 16;
/// The gap between two lines at one height.
const CLEARANCE: i32 = 32;
/// The length of level line on each side of a bridge that has nothing else on it.
pub(super) const AT_BRIDGE: i32 = 28;
/// A run of fewer metres is stretched only if no longer one can be.
const SHORT: f64 = 80.0;

pub(super) struct Columns {
    pub of_node: Vec<i32>,
    /// How far each span goes to the right in each row where it slopes.
    pub slopes: Vec<i32>,
}

/// A distance to the right of a node.
#[derive(Clone, Copy)]
struct Offset {
    node: usize,
    by: i32,
}

struct Problem<'a> {
    station: &'a Station,
    runs: &'a Runs,
    graph: &'a Graph,
    lanes: &'a Lanes,
    /// The position of each node in the order.
    ranks: Vec<usize>,
}

impl Columns {
    pub fn new(station: &Station, runs: &Runs, graph: &Graph, lanes: &Lanes, stacked: &[Stacked]) -> Self {
        let mut ranks = vec![0; stacked.len()];
        stacked.iter().enumerate().for_each(|(rank, it)| ranks[it.node] = rank);
        let (problem, mut slopes) = (Problem { station, runs, graph, lanes, ranks }, vec![SLOPE; graph.spans.len()]);
        let mut of_node = problem.solve(&slopes);
        // A flat scissors is drawn as a cross that is as wide as its points are apart.
        for &diamond in &lanes.flat_scissors {
            let [left, right] = &graph.nodes[diamond].spans;
            let slope = |(&a, &b): (&usize, &usize)| {
                let width = of_node[graph.spans[b].nodes[RIGHT]] - of_node[graph.spans[a].nodes[LEFT]];
                let rows = |arm| (lanes.fall(graph, arm, LEFT) - lanes.fall(graph, arm, RIGHT)).abs();
                (width - 1) / (rows(a) + rows(b)) + 1
            };
            let slope = left.iter().zip(right).map(slope).max().unwrap_or(SLOPE).min(4 * SLOPE);
            left.iter().chain(right).for_each(|&arm| slopes[arm] = slope);
        }
        if !lanes.flat_scissors.is_empty() {
            of_node = problem.solve(&slopes);
        }
        Self { of_node, slopes }
    }
}

impl Problem<'_> {
    fn solve(&self, slopes: &[i32]) -> Vec<i32> {
        let Self { station, runs, graph, lanes, .. } = *self;
        let mut spacing = Spacing::new(graph.nodes.len());
        // The left and right of all that is drawn at each height, in half rows.
        let mut heights: BTreeMap<i32, Vec<[Offset; 2]>> = BTreeMap::new();
        let mut tracks: Vec<Option<[Offset; 2]>> = vec![None; lanes.rows.len()];
        let mut extend = |track: usize, [left, right]: [Offset; 2]| {
            let known = tracks[track].get_or_insert([left, right]);
            known[LEFT] = std::cmp::min_by_key(known[LEFT], left, |it| self.ranks[it.node]);
            known[RIGHT] = std::cmp::max_by_key(known[RIGHT], right, |it| self.ranks[it.node]);
        };
        (0..graph.nodes.len()).for_each(|node| extend(lanes.of_node[node], [Offset { node, by: 0 }; 2]));
        for (at, span) in graph.spans.iter().enumerate() {
            let row = lanes.rows[lanes.of_span[at]];
            let [left, right] = [(LEFT, 1), (RIGHT, -1)].map(|(side, inwards)| {
                let (node, fall) = (span.nodes[side], lanes.fall(graph, at, side));
                for step in 1..2 * fall.abs() {
                    let height = 2 * (row + fall) - step * fall.signum();
                    heights.entry(height).or_default().push([Offset { node, by: inwards * step * slopes[at] / 2 }; 2]);
                }
                Offset { node, by: inwards * fall.abs() * slopes[at] }
            });
            let bridges = span.nodes.iter().filter(|&&it| graph.nodes[it].kind == Kind::Bridge).count() as i32;
            let (width, weight) = match span.level {
                true if runs.all[span.run].length(station) < SHORT => (span.width.max(24) + bridges * AT_BRIDGE, 4),
                true => (span.width.max(24) + bridges * AT_BRIDGE, 2),
                false => (0, 24),
            };
            let is_end = span.nodes.iter().any(|&it| matches!(graph.nodes[it].kind, Kind::End | Kind::Edge));
            spacing.keep(left.node, right.node, left.by + width - right.by, weight + i32::from(is_end));
            // A name beside a crossover stands on its right.
            let name = if span.level { 0 } else { span.width };
            extend(lanes.of_span[at], [left, Offset { by: right.by + name, ..right }]);
        }
        for (track, extent) in tracks.into_iter().enumerate() {
            let (middle, reach) = (2 * lanes.rows[track], if lanes.level[track] { 2 * BESIDE - 1 } else { 0 });
            (middle - reach..=middle + reach).for_each(|height| heights.entry(height).or_default().extend(extent));
        }
        for ((from, to), least) in self.clearances(heights.into_values()) {
            spacing.keep(from, to, least, 0);
        }
        self.line_up_roads(&mut spacing);
        let mut positions = spacing.solve();
        positions.truncate(graph.nodes.len());
        positions
    }

    /// The least distances between nodes that keep each thing clear of those that end before it starts.
    fn clearances(&self, heights: impl Iterator<Item = Vec<[Offset; 2]>>) -> BTreeMap<(usize, usize), i32> {
        let (rank, mut least) = (|offset: Offset| self.ranks[offset.node], BTreeMap::new());
        for mut extents in heights {
            extents.sort_by_key(|it| rank(it[LEFT]));
            let mut earlier: Vec<[Offset; 2]> = Vec::new();
            for extent @ [left, _] in extents {
                let has_ended = |it: &&[Offset; 2]| rank(it[RIGHT]) < rank(left);
                // What ended before the last of these started is kept clear through that one.
                let last_start = earlier.iter().filter(has_ended).map(|it| rank(it[LEFT])).max().unwrap_or(0);
                earlier.retain(|it| rank(it[RIGHT]) >= last_start);
                for [_, right] in earlier.iter().filter(has_ended) {
                    let known = least.entry((right.node, left.node)).or_insert(i32::MIN);
                    *known = (right.by + CLEARANCE - left.by).max(*known);
                }
                earlier.push(extent);
            }
        }
        least
    }

    /// Draws the tracks of each level crossing towards one column.
    fn line_up_roads(&self, spacing: &mut Spacing) {
        for crossing in self.station.level_crossings().iter().filter(|it| it.track.len() > 1) {
            let (first, last) = (spacing.variable(), spacing.variable());
            let linears = crossing.track.iter().filter(|&&it| !self.station[it].is_point);
            for node in linears.filter_map(|it| self.graph.centres[it.0]) {
                spacing.keep(first, node, 0, 0);
                spacing.keep(node, last, 0, 0);
                spacing.keep(first, last, 0, 16);
            }
        }
    }
}
