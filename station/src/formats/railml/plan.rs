//! Track as railML has it, in terms that both versions share.

use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::Notes;
use crate::{Direction, End, Lie, Span};

/// Whole millimetres, so that lengths add up exactly.
pub(super) type Length = i64;
pub(super) const METRE: Length = 1000;

/// Converts metres, limited to the circumference of the Earth so that sums of lengths cannot overflow.
pub(super) fn from_metres(metres: f64) -> Length {
    (metres.clamp(-4e7, 4e7) * 1000.0).round() as Length
}

pub(super) fn to_metres(length: Length) -> f64 {
    length as f64 / 1000.0
}

/// What the file calls something.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub id: String,
    pub name: Option<String>,
    pub span: Span,
}

impl Label {
    /// The label of one of the two points that a switch is modelled as.
    pub fn half(&self, letter: &str) -> Self {
        let name = self.name.as_ref().map(|name| format!("{name}{letter}"));
        Self { id: format!("{}{letter}", self.id), name, span: self.span.clone() }
    }

    pub fn shown(&self) -> String {
        match &self.name {
            Some(name) if *name != self.id => format!("{name} ({})", self.id),
            _ => self.id.clone(),
        }
    }
}

/// Something at a place along the track. Up is the way in which `at` grows.
#[derive(Clone, Debug)]
pub(super) struct Mark {
    pub at: Length,
    pub what: MarkKind,
}

#[derive(Clone, Debug)]
pub(super) enum MarkKind {
    /// A limit of train detection, by its id.
    Detector(String),
    /// A position in [`Plan::signals`], and the way that it faces.
    Signal(usize, Direction),
    /// A position in [`Plan::derailers`], and the way that the vehicles run which it derails.
    Derailer(usize, Direction),
    /// A position in [`Plan::crossings`]. Each of the two tracks has one.
    Crossing(usize),
    /// A position in [`Plan::level_crossings`].
    LevelCrossing(usize),
}

/// What lies at an end of a piece.
#[derive(Clone, Debug, Default)]
pub(super) enum Adjoining {
    #[default]
    Unstated,
    Open(String),
    Buffer(String),
    Piece(PieceEnd),
    /// A position in [`Plan::switches`], and its end that the piece leads to.
    Switch(usize, End),
}

/// A position in [`Plan::pieces`], and one of its ends.
pub(super) type PieceEnd = (usize, Direction);

/// Track with no switch along it.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub label: Label,
    pub length: Length,
    pub marks: Vec<Mark>,
    /// Down, then up.
    pub ends: [Adjoining; 2],
}

/// A section of train detection as the file declares it.
pub(super) struct Area {
    pub label: Label,
    /// The ids of what limits it.
    pub limits: Vec<String>,
    /// The ids of the switches and derailers that the file places in it.
    pub elements: Vec<String>,
}

/// One of the points that a junction is modelled as: its position in [`Plan::switches`], and the ends of track outside
/// the junction that its plus and its minus lead to.
pub(super) type Choice = (usize, [PieceEnd; 2]);

#[derive(Default)]
pub(super) struct Plan {
    pub pieces: Vec<Piece>,
    pub switches: Vec<Label>,
    /// For each id by which a route may name a switch: its position in `switches`, and the lie that each word for a
    /// position stands for.
    pub positions: FxHashMap<String, (usize, Vec<(String, Lie)>)>,
    pub signals: Vec<Label>,
    /// The positions in `signals` of those that are for shunting only.
    pub shunting: FxHashSet<usize>,
    /// Likewise, those that have no wires to the interlocking.
    pub unwired: FxHashSet<usize>,
    pub derailers: Vec<Label>,
    pub crossings: Vec<Label>,
    pub level_crossings: Vec<Label>,
    /// Pairs of ids. The first is part of what the second stands for, as the head of a signal is.
    pub parts: Vec<(String, String)>,
    pub areas: Vec<Area>,
    /// What cannot be modelled, in words, with its place in the file.
    pub refused: Vec<(String, Span)>,
    /// What is not on its track, likewise.
    pub misplaced: Vec<(String, Span)>,
}

impl Piece {
    pub fn reversed(mut self) -> Self {
        self.ends.reverse();
        for mark in &mut self.marks {
            mark.at = self.length - mark.at;
            if let MarkKind::Signal(_, faces) | MarkKind::Derailer(_, faces) = &mut mark.what {
                *faces = faces.opposite();
            }
        }
        self
    }
}

impl Plan {
    pub fn piece(&mut self, label: Label, length: Length) -> usize {
        self.pieces.push(Piece { label, length, marks: Vec::new(), ends: Default::default() });
        self.pieces.len() - 1
    }

    pub fn end(&mut self, (piece, end): PieceEnd) -> &mut Adjoining {
        &mut self.pieces[piece].ends[end as usize]
    }

    pub fn join(&mut self, a: PieceEnd, b: PieceEnd) {
        *self.end(a) = Adjoining::Piece(b);
        *self.end(b) = Adjoining::Piece(a);
    }

    /// Adds a switch between three ends of pieces: those at its stem, its plus branch and its minus branch.
    pub fn switch(&mut self, label: Label, tips: [PieceEnd; 3]) -> Choice {
        for (tip, end) in tips.into_iter().zip(End::OF_POINT) {
            *self.end(tip) = Adjoining::Switch(self.switches.len(), end);
        }
        self.switches.push(label);
        (self.switches.len() - 1, [tips[1], tips[2]])
    }

    /// A double slip is two points with their stems joined: every way over it uses both, so any two ways conflict.
    pub fn double_slip(&mut self, label: &Label, sides: [[PieceEnd; 2]; 2], notes: &mut Notes) -> Vec<Choice> {
        let middle = self.piece(label.clone(), 0);
        let note = "modelled each double slip as two points, a and b, with their stems joined";
        notes.assume("switch", note, label.shown());
        let halves = sides.into_iter().zip(Direction::BOTH).zip(["a", "b"]);
        halves.map(|(([plus, minus], end), half)| self.switch(label.half(half), [(middle, end), plus, minus])).collect()
    }

    /// A single slip is two points whose minus branches meet, and whose plus branches cross. Each of `lines` runs
    /// straight across, from the end at which the curve starts.
    pub fn single_slip(&mut self, label: &Label, lines: [[PieceEnd; 2]; 2], notes: &mut Notes) -> Vec<Choice> {
        let note = "modelled each single slip as two points, a and b, and a crossing";
        notes.assume("switch", note, label.shown());
        let (curve, across) = (self.piece(label.clone(), 0), self.crossing_pieces(label));
        let half = |side: usize| {
            let [stem, far] = lines[side];
            self.join((across[side], Direction::Up), far);
            let tips = [stem, (across[side], Direction::Down), (curve, Direction::BOTH[side])];
            (self.switch(label.half(["a", "b"][side]), tips).0, [far, lines[1 - side][0]])
        };
        (0..2).map(half).collect()
    }

    /// Makes two tracks cross, each between two ends of pieces.
    pub fn diamond(&mut self, label: &Label, lines: [[PieceEnd; 2]; 2]) {
        for (piece, [from, to]) in self.crossing_pieces(label).into_iter().zip(lines) {
            self.join(from, (piece, Direction::Down));
            self.join((piece, Direction::Up), to);
        }
    }

    /// Adds a crossing, and two pieces of no length that cross there.
    fn crossing_pieces(&mut self, label: &Label) -> [usize; 2] {
        let mark = Mark { at: 0, what: MarkKind::Crossing(self.crossings.len()) };
        self.crossings.push(label.clone());
        [(); 2].map(|()| {
            let piece = self.piece(label.clone(), 0);
            self.pieces[piece].marks.push(mark.clone());
            piece
        })
    }

    /// Makes an open end of each end that the file does not describe, named after its piece.
    pub fn open_unstated_ends(&mut self, notes: &mut Notes) {
        for piece in &mut self.pieces {
            for (end, direction) in piece.ends.iter_mut().zip(Direction::BOTH) {
                if matches!(end, Adjoining::Unstated) {
                    let id = format!("{}_{direction}", piece.label.id);
                    notes.assume("end", "took ends of the track that the file does not describe as open ends", &id);
                    *end = Adjoining::Open(id);
                }
            }
        }
    }

    /// Lengthens each piece that has marks beyond its ends, so that it takes them in.
    pub fn reach_all_marks(&mut self) {
        for piece in &mut self.pieces {
            let first = piece.marks.iter().map(|it| it.at).fold(0, Length::min);
            piece.length = piece.marks.iter().map(|it| it.at).fold(piece.length, Length::max) - first;
            piece.marks.iter_mut().for_each(|it| it.at -= first);
        }
    }
}
