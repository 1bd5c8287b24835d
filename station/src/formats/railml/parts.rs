//! Cuts one stretch of track into the elements of format 2. A cut is a joint only where the file has a detector.

use super::cutting::DETECTOR_TOLERANCE;
use super::plan::{Adjoining, Length, METRE, Mark, MarkKind, Piece, Plan};
use crate::Direction;
use crate::Direction::{Down, Up};

/// How much plain track on each side a derailer takes for its own length.
const DERAILER_REACH: Length = METRE / 2;
/// The most plain track on one leg that counts as part of a crossing or a point.
pub(super) const LEG: Length = 50 * METRE;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Linear,
    /// A position in [`Plan::derailers`], and the way that the vehicles run which it derails.
    Derailer(usize, Direction),
    /// A position in [`Plan::crossings`].
    Crossing(usize),
}

/// Track between two cuts. Pairs are down, then up, and places are measured along the stretch.
#[derive(Default)]
pub(super) struct Part {
    pub kind: Kind,
    pub ends: [Length; 2],
    /// The signal for each direction, and where it stands.
    pub signals: [Option<(usize, Length)>; 2],
    pub level_crossings: Vec<(usize, Length)>,
    /// It is needed even if it has no length and nothing on it.
    is_kept: bool,
}

/// A stretch as a row of parts. One between two switches may have none.
pub(super) struct Parts {
    pub parts: Vec<Part>,
    /// The ids of the detectors before each part, and after the last.
    pub joints: Vec<Vec<String>>,
    /// For each end of the track, the main signal that stands right at it, facing out.
    pub end_signals: [Option<usize>; 2],
    /// Each signal that stands exactly where another of its direction does, with that other.
    pub doubled: Vec<(usize, usize)>,
}

impl Part {
    pub fn length(&self) -> Length {
        self.ends[1] - self.ends[0]
    }

    fn places(&self) -> impl Iterator<Item = Length> {
        self.signals.iter().flatten().chain(&self.level_crossings).map(|it| it.1)
    }

    fn is_needed(&self) -> bool {
        self.is_kept || self.length() > 0 || self.kind != Kind::Linear || self.places().next().is_some()
    }

    /// Moves an end outwards.
    fn extend(&mut self, end: Direction, by: Length) {
        self.ends[end as usize] += if end == Up { by } else { -by };
    }
}

/// Puts marks in the order in which a train going up meets them. Of those at one place, a signal comes before what it
/// guards, and a crossing stays between the pieces that it joins.
fn in_order(marks: Vec<Mark>, plan: &Plan) -> Vec<Mark> {
    let mut crossings = 0;
    let ranked = marks.into_iter().map(|mark| {
        let (rank, second) = match mark.what {
            MarkKind::Signal(signal, Up) => (1, plan.shunting.contains(&signal)),
            MarkKind::Detector(_) => (2, false),
            MarkKind::Derailer(..) | MarkKind::LevelCrossing(_) => (3, false),
            MarkKind::Signal(signal, Down) => (4, plan.shunting.contains(&signal)),
            MarkKind::Crossing(_) => (0, false),
        };
        crossings += usize::from(rank == 0);
        ((mark.at, crossings, rank, second), mark)
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by_key(|(key, _)| *key);
    ranked.into_iter().map(|(_, mark)| mark).collect()
}

/// Moves each signal back to a detector just behind it, unless one is nearer ahead. It passes only opposing signals.
fn level_with_detectors(marks: &mut [Mark]) {
    for index in 0..marks.len() {
        let Mark { at, what: MarkKind::Signal(_, faces) } = marks[index] else { continue };
        let is_detector = |mark: &&Mark| matches!(mark.what, MarkKind::Detector(_));
        let is_passed = |mark: &&Mark| matches!(mark.what, MarkKind::Signal(_, way) if way != faces || mark.at == at);
        let is_near = |mark: &&Mark| (mark.at - at).abs() <= DETECTOR_TOLERANCE;
        let below = marks[..index].iter().rev().take_while(is_near).find(|it| !is_passed(it)).filter(is_detector);
        let above = marks[index + 1..].iter().take_while(is_near).find(|it| !is_passed(it)).filter(is_detector);
        let (behind, ahead) = if faces == Up { (below, above) } else { (above, below) };
        let is_nearest = |behind: &Length| ahead.is_none_or(|it| (it.at - at).abs() > (behind - at).abs());
        marks[index].at = behind.map(|it| it.at).filter(is_nearest).unwrap_or(at);
    }
}

impl Parts {
    /// Has at least `least` parts, since two elements can be neighbours only once.
    pub fn new(stretch: &Piece, plan: &Plan, least: usize) -> Self {
        let (joints, parts) = (vec![Vec::new()], vec![Part::default()]);
        let mut this = Self { parts, joints, end_signals: [None; 2], doubled: Vec::new() };
        let mut marks = in_order(stretch.marks.clone(), plan);
        marks.dedup_by(|second, first| match (&first.what, &second.what) {
            (&MarkKind::Signal(kept, a), &MarkKind::Signal(other, b)) if a == b && first.at == second.at => {
                this.doubled.push((other, kept));
                true
            }
            _ => false,
        });
        let track_ends =
            Direction::BOTH.into_iter().filter(|&end| !matches!(stretch.ends[end as usize], Adjoining::Switch(..)));
        let mut at_ends: [Vec<String>; 2] = Default::default();
        for end in track_ends.clone() {
            at_ends[end as usize] = this.track_end(stretch, plan, end, &mut marks);
        }
        level_with_detectors(&mut marks);
        this.cut_at(&in_order(marks, plan));
        this.last().ends[1] = stretch.length;
        this.joints.push(Vec::new());
        for end in track_ends {
            let (part, joint) = this.outermost(end);
            this.parts[part].is_kept = true;
            this.joints[joint] = std::mem::take(&mut at_ends[end as usize]);
        }
        while this.parts.len() < least {
            let middle = this.last().places().max().unwrap_or(0).max(this.last().ends[0]).midpoint(stretch.length);
            this.joints.pop();
            this.cut(middle, None);
            this.last().ends[1] = stretch.length;
            this.joints.push(Vec::new());
        }
        let needed = this.parts.iter().filter(|it| it.is_needed()).count();
        let spare = this.parts.iter_mut().filter(|it| !it.is_needed());
        spare.take(least.saturating_sub(needed)).for_each(|it| it.is_kept = true);
        this.drop_empty_parts();
        this.parts.iter_mut().take(least).for_each(|it| it.is_kept = true);
        this.give_length_to_derailers_and_crossings();
        this
    }

    /// Notes the main signal right at an end of the track, and takes out and gives the detectors that are there.
    fn track_end(&mut self, stretch: &Piece, plan: &Plan, end: Direction, marks: &mut Vec<Mark>) -> Vec<String> {
        let away = |mark: &Mark| if end == Up { stretch.length - mark.at } else { mark.at };
        let outward = marks.iter().filter_map(|mark| match mark.what {
            MarkKind::Signal(signal, faces) if faces == end => Some((away(mark), signal)),
            _ => None,
        });
        let outermost = outward.min().filter(|(away, it)| *away <= DETECTOR_TOLERANCE && !plan.shunting.contains(it));
        self.end_signals[end as usize] = outermost.map(|(_, signal)| signal);
        // A train waits at an entry signal outside the section that begins there, so that detector stays as a joint.
        let is_entry = |mark: &Mark| {
            away(mark) <= DETECTOR_TOLERANCE && matches!(mark.what, MarkKind::Signal(_, faces) if faces != end)
        };
        if !matches!(stretch.ends[end as usize], Adjoining::Buffer(_)) && marks.iter().any(is_entry) {
            return Vec::new();
        }
        let mut ids = Vec::new();
        marks.retain(|mark| match &mark.what {
            MarkKind::Detector(id) if away(mark) == 0 => {
                ids.push(id.clone());
                false
            }
            _ => true,
        });
        ids
    }

    fn last(&mut self) -> &mut Part {
        let last = self.parts.len() - 1;
        &mut self.parts[last]
    }

    /// The positions of the part and the joint at an end.
    fn outermost(&self, end: Direction) -> (usize, usize) {
        if end == Up { (self.parts.len().saturating_sub(1), self.parts.len()) } else { (0, 0) }
    }

    fn cut(&mut self, at: Length, detector: Option<&String>) {
        self.last().ends[1] = at;
        self.parts.push(Part { ends: [at; 2], ..Part::default() });
        self.joints.push(detector.into_iter().cloned().collect());
    }

    /// A signal's part ends at the signal, or at a joint or the end of the track with nothing in between.
    fn cut_at(&mut self, marks: &[Mark]) {
        for (index, &Mark { at, ref what }) in marks.iter().enumerate() {
            match *what {
                MarkKind::Detector(ref id) => self.cut(at, Some(id)),
                MarkKind::LevelCrossing(road) => self.last().level_crossings.push((road, at)),
                MarkKind::Derailer(derailer, faces) => self.insert(at, Kind::Derailer(derailer, faces)),
                MarkKind::Crossing(crossing) => self.insert(at, Kind::Crossing(crossing)),
                MarkKind::Signal(signal, faces) => {
                    let ahead = if faces == Up { marks.get(index + 1) } else { marks[..index].last() };
                    let runs_on = match ahead {
                        Some(mark) => matches!(mark.what, MarkKind::Detector(_)),
                        None => self.end_signals[faces as usize] == Some(signal),
                    };
                    if !runs_on && faces == Down {
                        self.cut(at, None);
                    }
                    self.last().signals[faces as usize] = Some((signal, at));
                    if !runs_on && faces == Up {
                        self.cut(at, None);
                    }
                }
            }
        }
    }

    fn insert(&mut self, at: Length, kind: Kind) {
        self.cut(at, None);
        self.last().kind = kind;
        self.cut(at, None);
    }

    fn give_length_to_derailers_and_crossings(&mut self) {
        for at in 0..self.parts.len() {
            for end in Direction::BOTH {
                let beside =
                    if end == Up { Some(at + 1).filter(|&it| it < self.parts.len()) } else { at.checked_sub(1) };
                let Some(beside) = beside else { continue };
                let spare = self.spare_in(beside, end.opposite(), false);
                let taken = match self.parts[at].kind {
                    Kind::Linear => continue,
                    Kind::Crossing(_) if spare <= LEG => spare,
                    _ => spare.min(DERAILER_REACH),
                };
                self.parts[at].extend(end, taken);
                self.parts[beside].extend(end.opposite(), -taken);
            }
        }
        self.drop_empty_parts();
    }

    /// How much plain track a part can give to its neighbour at an end. `is_shared` if the other end wants some too.
    fn spare_in(&self, index: usize, end: Direction, is_shared: bool) -> Length {
        let part = &self.parts[index];
        if part.kind != Kind::Linear || !self.joints[index + end as usize].is_empty() {
            return 0;
        }
        match part.places().map(|at| (at - part.ends[end as usize]).abs()).min() {
            Some(nearest) => nearest / if is_shared { 3 } else { 2 } / METRE * METRE,
            None if part.is_kept => part.length() / 3 / METRE * METRE,
            None if is_shared => (part.length() + end as Length) / 2,
            None => part.length(),
        }
    }

    /// How much plain track can count as part of the point at each end of a stretch.
    pub fn spare(&self, stretch: &Piece) -> [Length; 2] {
        let is_between_points = stretch.ends.iter().all(|it| matches!(it, Adjoining::Switch(..)));
        let is_shared = is_between_points && self.parts.len() == 1 && self.joints.iter().all(Vec::is_empty);
        Direction::BOTH
            .map(|end| if self.parts.is_empty() { 0 } else { self.spare_in(self.outermost(end).0, end, is_shared) })
    }

    /// Gives track to the points at the ends.
    pub fn shorten(&mut self, by: [Length; 2]) {
        for end in Direction::BOTH.into_iter().filter(|&end| by[end as usize] > 0) {
            let (part, _) = self.outermost(end);
            self.parts[part].extend(end, -by[end as usize]);
        }
        self.drop_empty_parts();
    }

    fn drop_empty_parts(&mut self) {
        let mut old = std::mem::take(&mut self.joints).into_iter();
        let mut joint = old.next().unwrap_or_default();
        for (part, after) in self.parts.iter().zip(old) {
            if part.is_needed() {
                self.joints.push(std::mem::take(&mut joint));
            }
            joint.extend(after);
        }
        self.joints.push(joint);
        self.parts.retain(Part::is_needed);
    }
}
