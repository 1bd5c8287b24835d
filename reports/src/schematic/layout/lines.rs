//! The line of each run in the picture, cut into the legs of its elements.

use tappet_station::{End, Station};

use super::columns::{AT_BRIDGE, Columns};
use super::graph::{Graph, Kind, LEFT, RIGHT};
use super::lanes::{Lanes, ROW};
use super::room::{Room, SLIP};
use super::runs::{Leg, Runs};
use crate::schematic::geometry::{Point, distance, length, part, towards};

/// A crossover that is at most this much wider than its slope needs is still drawn as one straight line.
const NEARLY_STRAIGHT: i32 = 16;
/// How much is cut from each side of the tip of a turn.
const CHAMFER: i32 = 26;

pub(super) struct Lines<'a> {
    pub station: &'a Station,
    pub runs: &'a Runs,
    pub graph: &'a Graph,
    pub room: &'a Room<'a>,
    pub lanes: &'a Lanes,
    pub columns: &'a Columns,
}

impl Lines<'_> {
    pub fn node(&self, node: usize) -> Point {
        (self.columns.of_node[node], self.lanes.rows[self.lanes.of_node[node]] * ROW)
    }

    /// A span's first node, the two ends of its level part, and its last node, in the order of its run.
    fn corners(&self, at: usize) -> [Point; 4] {
        let (span, y) = (&self.graph.spans[at], self.lanes.rows[self.lanes.of_span[at]] * ROW);
        let [left, right] = span.nodes.map(|node| self.node(node));
        let [out, back] =
            [LEFT, RIGHT].map(|side| self.lanes.fall(self.graph, at, side).abs() * self.columns.slopes[at]);
        let mut corners = [left, (left.0 + out, y), (right.0 - back, y), right];
        if !span.level && corners[2].0 - corners[1].0 <= NEARLY_STRAIGHT {
            corners = [left, left, right, right];
        }
        for (side, tip, bend) in [(LEFT, 0, 1), (RIGHT, 3, 2)] {
            if self.graph.nodes[span.nodes[side]].kind == Kind::Turn {
                corners[tip] = towards(corners[tip], corners[bend], CHAMFER);
            }
        }
        if span.backwards {
            corners.reverse();
        }
        corners
    }

    /// The line of each leg of a run, from the centre to the limit.
    pub fn legs(&self, run: usize) -> Vec<(Leg, Vec<Point>)> {
        let legs = &self.runs.all[run].legs;
        // How far along the line each mark lies.
        let (mut line, mut marks) = (Vec::new(), vec![0; legs.len() + 1]);
        for &at in &self.graph.paths[run] {
            let (span, corners) = (&self.graph.spans[at], self.corners(at));
            line.push(corners[0]);
            let start = length(&line);
            line.extend(&corners[1..]);
            let (mut from, mut to) = (start, length(&line));
            if span.level {
                let mut kept_clear =
                    span.nodes.map(|it| if self.graph.nodes[it].kind == Kind::Bridge { AT_BRIDGE } else { 0 });
                if span.backwards {
                    kept_clear.reverse();
                }
                from += distance(corners[0], corners[1]) + kept_clear[0];
                to -= distance(corners[2], corners[3]) + kept_clear[1];
            }
            if !span.marks.is_empty() {
                let widths = self.share(&legs[span.marks.start - 1..span.marks.end], to - from, span.level);
                for (mark, width) in span.marks.clone().zip(widths) {
                    from += width;
                    marks[mark] = from;
                }
            }
        }
        line.dedup();
        marks[legs.len()] = length(&line);
        gather_at_slips(&mut marks, self.room.slip_legs(run));
        cut(&line, legs, &marks)
    }

    /// The line of each leg in the curve of a single slip.
    pub fn curve(legs: &[Leg], toes: [Point; 2]) -> Vec<(Leg, Vec<Point>)> {
        let (length, count) = (length(&toes), legs.len() as i32);
        cut(&toes, legs, &Vec::from_iter((0..=count).map(|mark| mark * length / count)))
    }

    /// Shares a length among legs. On a level line each has what it needs, and linear sections take the rest.
    fn share(&self, legs: &[Leg], length: i32, level: bool) -> Vec<i32> {
        let needed: Vec<i32> = legs.iter().map(|&leg| if level { self.room.width(leg) } else { 0 }).collect();
        let weight = |leg: &Leg| match leg.end {
            End::Linear(_) if level => 100 * self.station[leg.section].length.clamp(1.0, 1000.0) as i64,
            End::Linear(_) if self.room.name(leg.section, None).is_none() && legs.len() > 4 => 1,
            _ if level => 1,
            _ => 4,
        };
        let mut spare = i64::from(length - needed.iter().sum::<i32>());
        let mut weights: i64 = legs.iter().map(weight).sum();
        let with_share = |(leg, needed): (&Leg, i32)| {
            let share = spare * weight(leg) / weights;
            (spare, weights) = (spare - share, weights - weight(leg));
            needed + share as i32
        };
        legs.iter().zip(needed).map(with_share).collect()
    }
}

/// Moves the point of a single slip to its place by the diamond, at either end of a run.
fn gather_at_slips(marks: &mut [i32], slip_legs: [usize; 2]) {
    let length = marks[marks.len() - 1];
    let reach = SLIP.min(length / 3);
    for legs in slip_legs {
        if legs > 0 {
            for (nth, mark) in marks.iter_mut().enumerate() {
                *mark = if nth <= legs { reach * nth as i32 / legs as i32 } else { (*mark).max(reach + reach / 3) };
            }
        }
        marks.reverse();
        marks.iter_mut().for_each(|mark| *mark = length - *mark);
    }
}

fn cut(line: &[Point], legs: &[Leg], marks: &[i32]) -> Vec<(Leg, Vec<Point>)> {
    let leg = |(&leg, between): (&Leg, &[i32])| {
        let mut points = part(line, between[0], between[1]);
        if !leg.outward {
            points.reverse();
        }
        (leg, points)
    };
    legs.iter().zip(marks.windows(2)).map(leg).collect()
}
