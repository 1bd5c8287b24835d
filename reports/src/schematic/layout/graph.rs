//! The runs as a directed acyclic graph, whose edges are spans: lines that go from left to right.
//!
//! A span lies on one lane. At each end it either meets its node straight, or slopes to the node's lane. A run is one
//! span, or several if it turns back or passes a bridge.

use std::ops::Range;

use tappet_station::{End, SectionId, SignalKind, Station};

use super::parity::{Equations, Literal};
use super::runs::{DOWN, Leg, MINUS, Run, Runs, UP};

pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    End,
    /// An end at which the line goes on beyond the station.
    Edge,
    /// The centre of a point, or of a linear section.
    Centre,
    Diamond,
    /// Where a run turns back, as in a reversing loop.
    Turn,
    /// Where a sloping line passes under a straight one.
    Bridge,
}

pub(super) struct Node {
    pub kind: Kind,
    /// The spans on its left and on its right, at most two of each. At a diamond, the two firsts are one line until
    /// `stacking` puts each side in order from the top.
    pub spans: [Vec<usize>; 2],
}

#[derive(Clone)]
pub(super) struct Span {
    pub nodes: [usize; 2],
    pub straight: [bool; 2],
    pub run: usize,
    /// Whether its run goes along it from right to left.
    pub backwards: bool,
    /// The marks of its run that lie on it, without those at the run's ends.
    pub marks: Range<usize>,
    /// Whether it has a level part. One with none is a crossover, and slopes all the way if there is room.
    pub level: bool,
    /// The least width of its level part.
    pub width: i32,
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub spans: Vec<Span>,
    /// The spans of each run, in its order.
    pub paths: Vec<Vec<usize>>,
    /// The node at each element's centre, if there is one.
    pub centres: Vec<Option<usize>>,
}

impl Graph {
    pub fn new(station: &Station, runs: &Runs) -> Self {
        let centres = vec![None; station.sections().len()];
        let mut graph = Self { nodes: Vec::new(), spans: Vec::new(), paths: Vec::new(), centres };
        let sloping = sloping_diamond_lines(station, runs);
        // For each end of a run at a diamond: the diamond's node, the span, its side of the node, and the line.
        let mut lines = Vec::new();
        for (at, (run, [sets_out_right, arrives_right])) in runs.all.iter().zip(headings(station, runs)).enumerate() {
            let ends = run.ends();
            let tips = [run.legs[0], run.legs[run.legs.len() - 1]];
            let nodes = [0, 1].map(|end| graph.node_at(station, tips[end], ends[end].is_some()));
            let slopes = |leg: Leg| sloping[leg.section.0] || leg.end == MINUS && !station[leg.section].is_derailer;
            let straight = ends.map(|leg| !leg.is_some_and(slopes));
            let (marks, first) = (1..run.legs.len(), graph.spans.len());
            if sets_out_right == arrives_right {
                let level = straight.contains(&true) || !run.is_bare(station);
                graph.add(Span { nodes, straight, run: at, backwards: !sets_out_right, marks, level, width: 0 });
            } else {
                let (turn, half) = (graph.node(Kind::Turn), marks.end.div_ceil(2));
                let span = |nodes, straight, backwards, marks| Span {
                    nodes,
                    straight,
                    run: at,
                    backwards,
                    marks,
                    level: true,
                    width: 0,
                };
                graph.add(span([nodes[0], turn], [straight[0], false], !sets_out_right, 1..half));
                graph.add(span([turn, nodes[1]], [false, straight[1]], !arrives_right, half..marks.end));
            }
            graph.paths.push((first..graph.spans.len()).collect());
            let sides = [(first, sets_out_right), (graph.spans.len() - 1, !arrives_right)];
            for (end, (span, on_right)) in sides.into_iter().enumerate() {
                if ends[end].is_some_and(|leg| station[leg.section].crosses > Some(leg.section)) {
                    lines.push((nodes[end], span, usize::from(on_right)));
                }
            }
        }
        for (node, span, side) in lines {
            graph.nodes[node].spans[side].sort_by_key(|&it| it != span);
        }
        graph.close_rings();
        graph
    }

    pub fn node(&mut self, kind: Kind) -> usize {
        self.nodes.push(Node { kind, spans: Default::default() });
        self.nodes.len() - 1
    }

    /// The node at the centre of a leg's element, or else at the leg's limit.
    fn node_at(&mut self, station: &Station, leg: Leg, at_centre: bool) -> usize {
        let section = &station[leg.section];
        if !at_centre {
            let end = if let End::Linear(direction) = leg.end { section.signal(direction) } else { None };
            let is_edge = end.is_some_and(|it| station[it].kind == SignalKind::Edge);
            return self.node(if is_edge { Kind::Edge } else { Kind::End });
        }
        let known = self.centres[leg.section.0].or(section.crosses.and_then(|other| self.centres[other.0]));
        let kind = if section.crosses.is_some() { Kind::Diamond } else { Kind::Centre };
        let node = known.unwrap_or_else(|| self.node(kind));
        *self.centres[leg.section.0].insert(node)
    }

    /// Adds a span whose ends are given in the order of its run.
    fn add(&mut self, mut span: Span) {
        if span.backwards {
            span.nodes.reverse();
            span.straight.reverse();
        }
        self.nodes[span.nodes[LEFT]].spans[RIGHT].push(self.spans.len());
        self.nodes[span.nodes[RIGHT]].spans[LEFT].push(self.spans.len());
        self.spans.push(span);
    }

    /// Ends a span at a node, and gives a new one with no marks that goes on from there. The node does not list them.
    pub fn split(&mut self, span: usize, node: usize, straight: bool) -> usize {
        let (old, new) = (self.spans[span].clone(), self.spans.len());
        self.spans.push(Span {
            nodes: [node, old.nodes[RIGHT]],
            straight: [straight, old.straight[RIGHT]],
            marks: 0..0,
            level: straight || old.straight[RIGHT],
            width: 0,
            ..old
        });
        let first = &mut self.spans[span];
        (first.nodes[RIGHT], first.straight[RIGHT], first.level) = (node, straight, old.level || straight);
        self.nodes[old.nodes[RIGHT]].spans[LEFT].iter_mut().filter(|it| **it == span).for_each(|it| *it = new);
        let path = &mut self.paths[old.run];
        let at = path.iter().position(|&it| it == span).unwrap_or(0);
        path.insert(at + usize::from(!old.backwards), new);
        new
    }

    /// Finds by depth-first search each span that would close a cycle, and leads it back between two turns.
    fn close_rings(&mut self) {
        let count = self.nodes.len();
        let (mut seen, mut on_path, mut closing) = (vec![false; count], vec![false; count], Vec::new());
        for root in (0..count).filter(|&it| self.nodes[it].spans[LEFT].is_empty()).chain(0..count) {
            let mut path = if seen[root] { Vec::new() } else { vec![(root, 0)] };
            while let Some((here, nth)) = path.pop() {
                let span = self.nodes[here].spans[RIGHT].get(nth).copied();
                (seen[here], on_path[here]) = (true, span.is_some());
                let Some(span) = span else { continue };
                path.push((here, nth + 1));
                match self.spans[span].nodes[RIGHT] {
                    next if on_path[next] => closing.push(span),
                    next if !seen[next] => path.push((next, 0)),
                    _ => {}
                }
            }
        }
        for out in closing {
            let [right, left] = [self.node(Kind::Turn), self.node(Kind::Turn)];
            let back = self.split(out, right, false);
            let home = self.split(back, left, false);
            self.spans[back].marks = std::mem::take(&mut self.spans[out].marks);
            self.spans[back].nodes.reverse();
            self.spans[back].backwards ^= true;
            [out, back, home].into_iter().for_each(|span| self.spans[span].level = true);
            self.nodes[right].spans[LEFT] = vec![out, back];
            self.nodes[left].spans[RIGHT] = vec![home, back];
        }
    }

    /// Whether a node is a diamond with no straight line, as in a scissors crossover.
    pub fn is_scissors(&self, node: usize) -> bool {
        let node = &self.nodes[node];
        node.kind == Kind::Diamond && node.spans[LEFT].iter().all(|&span| !self.spans[span].straight[RIGHT])
    }
}

/// Whether each run goes to the right as it sets out, and as it arrives. The two differ for one run in each reversing
/// loop or triangle. As much track as possible has up to the right.
fn headings(station: &Station, runs: &Runs) -> Vec<[bool; 2]> {
    let mut equations = Equations::default();
    let mirrored: Vec<Literal> = station.sections().iter().map(|_| equations.unknown()).collect();
    let faces_right = |section: SectionId, end: End| mirrored[section.0] ^ !matches!(end, DOWN | End::Stem);
    for slip in &runs.slips {
        let [a, b] = slip.arms.map(|(section, end)| faces_right(section, end));
        equations.equate(a, b ^ true);
    }
    // The last run of a cycle is the one that turns, so long runs and those that branch off go last.
    let room_to_turn = |run: &Run| {
        let branches = run.ends().iter().flatten().filter(|leg| leg.end == MINUS).count();
        run.length(station) * (1 + 2 * branches) as f64
    };
    let mut order: Vec<(f64, usize)> = runs.all.iter().map(room_to_turn).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut headings = vec![[Literal::default(); 2]; runs.all.len()];
    for (_, run) in order {
        let heading = |leg: Leg| faces_right(leg.section, leg.end) ^ !leg.outward;
        let [first, last] = runs.all[run].ends().map(|leg| leg.map(heading));
        let first = first.or(last).unwrap_or_else(|| equations.unknown());
        headings[run] = [first, last.unwrap_or(first)];
        equations.equate(first, headings[run][1]);
    }
    // For each class of unknowns, how many more legs have up to the right if it is true than if it is false.
    let mut votes = vec![0; mirrored.len() + runs.all.len()];
    for (run, heading) in runs.all.iter().zip(&mut headings) {
        *heading = heading.map(|it| equations.solve(it));
        for leg in run.legs.iter().filter(|leg| heading[0] == heading[1] && !station[leg.section].is_point) {
            let goes_up = (leg.end == UP) == leg.outward;
            votes[heading[0].unknown] += if goes_up != heading[0].negated { 1 } else { -1 };
        }
    }
    headings.into_iter().map(|both| both.map(|it| (votes[it.unknown] > 0) != it.negated)).collect()
}

/// Whether each element is a line of a diamond that is drawn sloping: the one that is more like a crossover, or both if
/// both are crossovers.
fn sloping_diamond_lines(station: &Station, runs: &Runs) -> Vec<bool> {
    let likeness = |line: SectionId| {
        let (mut score, mut length) = (0, 0.0);
        for (end, run) in [DOWN, UP].into_iter().filter_map(|end| Some((end, &runs.all[runs.of(line, end)?]))) {
            let has_slip = run.legs.iter().any(|leg| runs.in_slip[leg.section.0]);
            score += match run.far_end(line, end) {
                Some(far) if far.end == MINUS && run.is_bare(station) && !has_slip => 3,
                Some(far) if far.end == MINUS => 2,
                Some(far) if station[far.section].crosses.is_some() => 1,
                _ => 0,
            };
            length += run.length(station);
        }
        (score, -length)
    };
    let mut sloping = vec![false; station.sections().len()];
    for crossing in station.crossings() {
        let [a, b] = crossing.track.map(likeness);
        let scissors = a.0 == 6 && b.0 == 6;
        sloping[crossing.track[0].0] = scissors || a > b;
        sloping[crossing.track[1].0] = scissors || a <= b;
    }
    sloping
}
