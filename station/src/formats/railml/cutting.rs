//! Cuts one stretch of track into the sections of format 1: at its detectors, and where the model needs a joint that
//! the file lacks.
//!
//! The model needs each board on a linear section, at most one each way, and no two points in one section.

use std::collections::BTreeMap;

use super::plan::{Adjoining, Length, METRE, MarkKind, Piece};
use crate::Direction;
use crate::file::SAFETY_DISTANCE;

/// Detectors are seldom exactly at their signal. One that is at most this far behind it still ends the signal's
/// section.
pub(super) const DETECTOR_TOLERANCE: Length = 10 * METRE;
/// How far an added joint is from the switch or the signal that calls for it, where there is room.
pub(super) const JOINT_DISTANCE: Length = SAFETY_DISTANCE as Length * METRE;

/// A stretch and its joints.
pub(super) struct Cut {
    pub length: Length,
    /// Each joint with the ids of its detectors. An added joint has none.
    joints: BTreeMap<Length, Vec<String>>,
    /// Each signal, the way that it faces, where it stands, and where its section ends.
    signals: Vec<(usize, Direction, Length, Length)>,
    at_switch: [bool; 2],
    /// Signals that stand exactly where another of the same direction does.
    pub doubled: Vec<usize>,
    /// Detectors that lie outside the station, or at the very end of the track.
    pub unused: Vec<String>,
    /// The ends whose last part is a border section.
    pub borders: [bool; 2],
}

/// Track between two joints.
pub(super) struct Part {
    pub length: Length,
    /// The signal for each direction, and its distance from the end.
    pub signals: [Option<(usize, Length)>; 2],
    /// The detectors at its up end.
    pub detectors: Vec<String>,
}

/// The position at the distance `by` from `at`, in a direction.
fn offset(at: Length, towards: Direction, by: Length) -> Length {
    if towards == Direction::Up { at + by } else { at - by }
}

impl Cut {
    pub fn new(stretch: &Piece) -> Self {
        // Switches that meet with no track between them still need room for a joint.
        let length = stretch.length.max(METRE);
        let at_switch = [0, 1].map(|end| matches!(stretch.ends[end], Adjoining::Switch(..)));
        let (joints, signals, doubled, unused) = Default::default();
        let mut cut = Self { length, joints, signals, at_switch, doubled, unused, borders: [false; 2] };
        let mut standing = Vec::new();
        for mark in &stretch.marks {
            let at = mark.at.clamp(METRE / 10, length - METRE / 10);
            match &mark.what {
                MarkKind::Detector(id) if at != mark.at && !at_switch[usize::from(mark.at > at)] => {
                    cut.unused.push(id.clone())
                }
                MarkKind::Detector(id) => cut.joints.entry(at).or_default().push(id.clone()),
                // Round to centimetres, so that a joint, in millimetres, fits between any two signals.
                MarkKind::Signal(signal, faces) => standing.push((at / 10 * 10, *faces as usize, *signal)),
                MarkKind::Derailer(..) | MarkKind::Crossing(_) | MarkKind::LevelCrossing(_) => {}
            }
        }
        standing.sort_unstable();
        cut.doubled =
            standing.windows(2).filter(|it| (it[0].0, it[0].1) == (it[1].0, it[1].1)).map(|it| it[1].2).collect();
        standing.dedup_by_key(|&mut (at, faces, _)| (at, faces));
        for faces in Direction::BOTH {
            let places = |way: Direction| standing.iter().filter(move |it| it.1 == way as usize);
            let opposed: Vec<Length> = places(faces.opposite()).map(|it| it.0).collect();
            let mut own: Vec<(Length, usize)> = places(faces).map(|it| (it.0, it.2)).collect();
            if faces == Direction::Down {
                own.reverse();
            }
            for (index, &(at, signal)) in own.iter().enumerate() {
                let joint = cut.joint_for(at, faces, own.get(index + 1).map(|it| it.0), &opposed);
                cut.signals.push((signal, faces, at, joint));
            }
        }
        cut.signals.sort_by_key(|&(_, faces, _, joint)| (joint, faces as usize));
        for end in Direction::BOTH {
            match stretch.ends[end as usize] {
                Adjoining::Switch(..) => cut.keep_signals_off_the_point(end),
                Adjoining::Buffer(_) => {}
                _ => cut.border(end),
            }
        }
        // A section needs a neighbour, even on a track that joins nothing.
        if cut.joints.is_empty()
            && stretch.ends.iter().all(|it| matches!(it, Adjoining::Buffer(_)))
            && standing.is_empty()
        {
            cut.joints.insert(length / 2, Vec::new());
        } else if cut.joints.is_empty() && at_switch != [false; 2] {
            let room = JOINT_DISTANCE.min(length / 2);
            let at = [room, length - room, length / 2][usize::from(at_switch[1]) + usize::from(at_switch == [true; 2])];
            cut.joints.insert(at, Vec::new());
        }
        cut
    }

    fn end(&self, end: Direction) -> Length {
        if end == Direction::Up { self.length } else { 0 }
    }

    /// The first joint beyond a place.
    fn next_joint(&self, from: Length, towards: Direction) -> Option<Length> {
        match towards {
            Direction::Up => self.joints.range(from + 1..).next(),
            Direction::Down => self.joints.range(..from).next_back(),
        }
        .map(|(&at, _)| at)
    }

    /// The joint at which a signal's section ends. One is added if none is suitable. `following` is the position of the
    /// next signal of the same direction, and `opposed` has those of the signals of the other.
    fn joint_for(&mut self, at: Length, faces: Direction, following: Option<Length>, opposed: &[Length]) -> Length {
        let away = |other: Length| (other - at).abs();
        let taken = self.signals.last().filter(|it| it.1 == faces).map(|it| it.3);
        let behind =
            self.next_joint(at, faces.opposite()).filter(|&it| away(it) <= DETECTOR_TOLERANCE && Some(it) != taken);
        // A joint at or just before the following signal is that signal's.
        let is_own = |&joint: &Length| {
            following.is_none_or(|next| 2 * away(joint) < away(next).max(2 * (away(next) - DETECTOR_TOLERANCE)))
        };
        let ahead = self.next_joint(offset(at, faces.opposite(), 1), faces);
        let is_near = |joint: &Length| !self.joints[joint].is_empty() || away(*joint) <= JOINT_DISTANCE;
        if let Some(joint) =
            [ahead.filter(is_own).filter(is_near), behind].into_iter().flatten().min_by_key(|&it| away(it))
        {
            return joint;
        } else if ahead.is_none() && following.is_none() && !self.at_switch[faces as usize] {
            return self.end(faces);
        }
        let nearest = &opposed[opposed.partition_point(|&it| it < at).saturating_sub(1)..];
        let nearest = &nearest[..nearest.len().min(2)];
        let in_front = nearest.iter().copied().filter(|&it| (it > at) == (faces == Direction::Up));
        let room = ahead.into_iter().chain(following).chain(in_front).chain([self.end(faces)]).map(away).min();
        let is_paired = nearest.iter().any(|&it| away(it) <= DETECTOR_TOLERANCE);
        let joint = offset(at, faces, if is_paired { 0 } else { JOINT_DISTANCE.min(room.unwrap_or(0) / 2) });
        self.joints.entry(joint).or_default();
        joint
    }

    /// The signals in the order in which a train from an end meets their joints.
    fn signals_from(&self, end: Direction) -> impl Iterator<Item = (usize, Direction, Length, Length)> {
        let count = self.signals.len();
        (0..count).map(move |at| self.signals[if end == Direction::Up { count - 1 - at } else { at }])
    }

    /// The track from a switch to the first joint becomes the point's section, which may have no signal. If one stands
    /// there, this adds a joint between it and the switch.
    fn keep_signals_off_the_point(&mut self, end: Direction) {
        let (switch, inward) = (self.end(end), end.opposite());
        let first = self.next_joint(switch, inward).unwrap_or(self.end(inward));
        let standing = self.signals_from(end).find(|&(_, faces, _, joint)| faces == inward && joint == first);
        if let Some((_, _, at, _)) = standing {
            let room = (at - switch).abs().min((first - switch).abs());
            self.joints.entry(offset(switch, inward, JOINT_DISTANCE.min(room / 2))).or_default();
        }
    }

    /// If the outermost signal at an open end faces inwards, makes all track beyond it one border section, by removing
    /// the joints there.
    fn border(&mut self, end: Direction) {
        let Some((.., joint)) = self.signals_from(end).next() else { return };
        let is_entry = self.signals_from(end).take(2).any(|(_, faces, _, at)| at == joint && faces != end);
        let inner = self.next_joint(joint, end.opposite());
        let far_end = end.opposite() as usize;
        if !is_entry || !self.joints.contains_key(&joint) || inner.is_none() && self.borders[far_end] {
            return;
        }
        while let Some(outside) = self.next_joint(joint, end) {
            self.unused.extend(self.joints.remove(&outside).unwrap_or_default());
        }
        self.borders[end as usize] = true;
        // The exit board needs a linear section next to the border.
        if inner.is_none() && self.at_switch[far_end] {
            let switch = self.end(end.opposite());
            self.joints.entry(offset(switch, end, JOINT_DISTANCE.min((joint - switch).abs() / 2))).or_default();
        }
    }

    /// Makes sure that a linear section lies between the points at the two ends.
    pub fn keep_points_apart(&mut self) {
        if let (1, Some(&only)) = (self.joints.len(), self.joints.keys().next()) {
            let at = if only > self.length / 2 {
                JOINT_DISTANCE.min(only / 2)
            } else {
                self.length - JOINT_DISTANCE.min((self.length - only) / 2)
            };
            self.joints.entry(at).or_default();
        }
    }

    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// From down to up.
    pub fn parts(&self) -> Vec<Part> {
        let limits: Vec<Length> = [0].into_iter().chain(self.joints.keys().copied()).chain([self.length]).collect();
        let part = |it: &[Length]| Part {
            length: it[1] - it[0],
            signals: [None; 2],
            detectors: self.joints.get(&it[1]).cloned().unwrap_or_default(),
        };
        let mut parts: Vec<Part> = limits.windows(2).map(part).collect();
        for &(signal, faces, at, joint) in &self.signals {
            let part = &mut parts[limits.partition_point(|&it| it < joint) - faces as usize];
            let distance = if faces == Direction::Up { joint - at } else { at - joint };
            part.signals[faces as usize] = Some((signal, distance.clamp(0, part.length - 1)));
        }
        parts
    }
}
