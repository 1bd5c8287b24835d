//! The track of a plan as elements of format 2, before they have names.

use rustc_hash::FxHashMap;

use super::parts::{Kind, LEG, Parts};
use super::plan::{Adjoining, Label, Length, METRE, Piece, Plan};
use crate::{Direction, End, Lie};

pub(super) struct Element {
    /// None for a point, whose position among the elements is that of its switch in the plan.
    pub kind: Option<Kind>,
    /// That of the switch, the derailer or the track.
    pub label: Label,
    pub length: Length,
    /// The signal for each direction, and its distance from the end.
    pub signals: [Option<(usize, Length)>; 2],
    pub level_crossings: Vec<usize>,
}

/// Where two elements meet.
pub(super) struct Link {
    pub ends: [(usize, End); 2],
    /// The ids of the detectors there.
    pub detectors: Vec<String>,
}

/// A buffer stop or an open end.
pub(super) struct TrackEnd {
    pub id: String,
    pub is_buffer: bool,
    pub element: usize,
    pub direction: Direction,
    pub detectors: Vec<String>,
    /// The main signal that stands right there, facing out.
    pub signal: Option<usize>,
}

pub(super) struct Network {
    pub elements: Vec<Element>,
    pub links: Vec<Link>,
    pub ends: Vec<TrackEnd>,
    /// The two elements of each of the plan's crossings.
    pub crossings: Vec<Vec<usize>>,
    /// Each signal that stands exactly where another of its direction does, with that other.
    pub doubled: Vec<(usize, usize)>,
}

/// The points at the two ends of a stretch, the lower first.
fn between(stretch: &Piece) -> Option<(usize, usize)> {
    match stretch.ends {
        [Adjoining::Switch(a, _), Adjoining::Switch(b, _)] => Some((a.min(b), a.max(b))),
        _ => None,
    }
}

/// How much of the plain track on its legs a point takes: on its stem, and on each branch. It takes the same on both
/// branches, so that every way has the length that the file gives it.
fn reach([stem, plus, minus]: [Length; 3]) -> [Length; 2] {
    let branch = plus.min(minus);
    [if stem > LEG { METRE } else { stem }, if branch > 2 * LEG { LEG } else { branch }]
}

impl Network {
    pub fn new(plan: &Plan, stretches: &[Piece]) -> Self {
        let mut parallel: FxHashMap<(usize, usize), usize> = FxHashMap::default();
        stretches.iter().filter_map(between).for_each(|pair| *parallel.entry(pair).or_default() += 1);
        let least = |stretch: &Piece| {
            between(stretch).map_or(0, |(a, b)| if a == b { 2 } else { usize::from(parallel[&(a, b)] > 1) })
        };
        let cut: Vec<Parts> = stretches.iter().map(|it| Parts::new(it, plan, least(it))).collect();
        let mut spare = vec![[0; 3]; plan.switches.len()];
        for (stretch, parts) in stretches.iter().zip(&cut) {
            for (beyond, length) in stretch.ends.iter().zip(parts.spare(stretch)) {
                if let Adjoining::Switch(point, leg) = *beyond {
                    spare[point][leg.lie().map_or(0, |lie| 1 + lie as usize)] = length;
                }
            }
        }
        let point = |(label, &spare): (&Label, _)| Element {
            kind: None,
            label: label.clone(),
            length: reach(spare).iter().sum(),
            signals: [None; 2],
            level_crossings: Vec::new(),
        };
        let (links, ends, doubled) = Default::default();
        let elements = plan.switches.iter().zip(&spare).map(point).collect();
        let mut network = Self { elements, links, ends, crossings: vec![Vec::new(); plan.crossings.len()], doubled };
        for (stretch, mut parts) in stretches.iter().zip(cut) {
            parts.shorten([0, 1].map(|end| match stretch.ends[end] {
                Adjoining::Switch(point, leg) => reach(spare[point])[usize::from(leg != End::Stem)],
                _ => 0,
            }));
            network.add(plan, stretch, parts);
        }
        network
    }

    fn add(&mut self, plan: &Plan, stretch: &Piece, cut: Parts) {
        let point_at = |end: Direction| match stretch.ends[end as usize] {
            Adjoining::Switch(point, leg) => Some((point, leg)),
            _ => None,
        };
        let (first, mut below) = (self.elements.len(), point_at(Direction::Down));
        for (part, detectors) in cut.parts.iter().zip(&cut.joints) {
            let here = self.elements.len();
            let (label, ends) = match part.kind {
                Kind::Linear => (&stretch.label, End::OF_LINEAR),
                Kind::Crossing(crossing) => {
                    self.crossings[crossing].push(here);
                    (&plan.crossings[crossing], End::OF_LINEAR)
                }
                Kind::Derailer(at, Direction::Up) => (&plan.derailers[at], [End::Stem, End::Branch(Lie::Minus)]),
                Kind::Derailer(at, Direction::Down) => (&plan.derailers[at], [End::Branch(Lie::Minus), End::Stem]),
            };
            self.elements.push(Element {
                kind: Some(part.kind),
                label: label.clone(),
                length: part.length(),
                signals: [0, 1].map(|way| part.signals[way].map(|(signal, at)| (signal, (part.ends[way] - at).abs()))),
                level_crossings: part.level_crossings.iter().map(|it| it.0).collect(),
            });
            if let Some(lower) = below.replace((here, ends[1])) {
                self.links.push(Link { ends: [lower, (here, ends[0])], detectors: detectors.clone() });
            }
        }
        let outer_joints = [&cut.joints[0], &cut.joints[cut.parts.len()]];
        if let Some((lower, upper)) = below.zip(point_at(Direction::Up)) {
            self.links.push(Link { ends: [lower, upper], detectors: outer_joints[1].clone() });
        }
        for direction in Direction::BOTH {
            let (id, is_buffer) = match &stretch.ends[direction as usize] {
                Adjoining::Open(id) => (id.clone(), false),
                Adjoining::Buffer(id) => (id.clone(), true),
                _ => continue,
            };
            let element = if direction == Direction::Up { self.elements.len() - 1 } else { first };
            let (detectors, signal) = (outer_joints[direction as usize].clone(), cut.end_signals[direction as usize]);
            self.ends.push(TrackEnd { id, is_buffer, element, direction, detectors, signal });
        }
        self.doubled.extend(cut.doubled);
    }
}
