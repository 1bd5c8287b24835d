//! Track as railML has it, in terms that both versions share, and its joining into stretches.

use rustc_hash::FxHashSet;

use super::notes::Notes;
use crate::formats::listed;
use crate::{Diagnostic, Direction, End, Lie, Source, Span};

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

#[derive(Default)]
pub(super) struct Plan {
    pub pieces: Vec<Piece>,
    pub switches: Vec<Label>,
    /// For each switch, the lie that leads to the left, if the file tells.
    pub left: Vec<Option<Lie>>,
    pub signals: Vec<Label>,
    /// What cannot be modelled, in words, with its place in the file.
    pub refused: Vec<(String, Span)>,
}

impl Piece {
    fn reversed(mut self) -> Self {
        self.ends.reverse();
        for mark in &mut self.marks {
            mark.at = self.length - mark.at;
            if let MarkKind::Signal(_, faces) = &mut mark.what {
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
    pub fn switch(&mut self, label: Label, tips: [PieceEnd; 3], left: Option<Lie>) {
        for (tip, end) in tips.into_iter().zip(End::OF_POINT) {
            *self.end(tip) = Adjoining::Switch(self.switches.len(), end);
        }
        self.switches.push(label);
        self.left.push(left);
    }

    /// A double slip is two points with their stems joined: every way over it uses both, so any two ways conflict.
    pub fn double_slip(&mut self, label: &Label, sides: [[PieceEnd; 2]; 2], notes: &mut Notes) {
        let middle = self.piece(label.clone(), 0);
        for (([plus, minus], end), half) in sides.into_iter().zip(Direction::BOTH).zip(["a", "b"]) {
            self.switch(label.half(half), [(middle, end), plus, minus], None);
        }
        notes.about("modelled each double slip as two points, a and b, with their stems joined", label.shown());
    }

    /// Joins the pieces into *stretches*, each of which runs from a switch or an end of the track to the next. All are
    /// turned so that up is one way throughout the station.
    pub fn stretches(&self, source: &Source) -> Result<Vec<Piece>, Diagnostic> {
        if let Some((_, span)) = self.refused.first() {
            let all: Vec<String> = self.refused.iter().map(|(what, _)| what.clone()).collect();
            let error = Diagnostic::error(format!("Tappet cannot model {}", listed(&all))).at(source, span.clone());
            return Err(error.help("export a part of the network without it, or write the station file for that part"));
        }
        let reversed = self.orientation(source)?;
        let turned =
            |at: usize| if reversed[at] { self.pieces[at].clone().reversed() } else { self.pieces[at].clone() };
        let (mut stretches, mut used) = (Vec::new(), vec![false; self.pieces.len()]);
        for (first, piece) in self.pieces.iter().enumerate() {
            if matches!(piece.ends[usize::from(reversed[first])], Adjoining::Piece(_)) {
                continue;
            }
            let (mut stretch, mut longest) = (turned(first), piece.length);
            used[first] = true;
            while let Adjoining::Piece((at, _)) = stretch.ends[1] {
                let Piece { label, length, marks, ends: [_, end] } = turned(at);
                stretch.marks.extend(marks.into_iter().map(|mark| Mark { at: mark.at + stretch.length, ..mark }));
                (stretch.length, stretch.ends[1], used[at]) = (stretch.length.saturating_add(length), end, true);
                if length > longest {
                    (stretch.label, longest) = (label, length);
                }
            }
            stretches.push(stretch);
        }
        match used.iter().position(|used| !used).map(|at| &self.pieces[at].label) {
            Some(label) => {
                Err(Diagnostic::error(format!("track {} is in a ring with no switch or end", label.shown()))
                    .at(source, label.span.clone()))
            }
            None => Ok(stretches),
        }
    }

    /// For each piece, whether it must be reversed to agree with the first piece of its connected part of the network.
    fn orientation(&self, source: &Source) -> Result<Vec<bool>, Diagnostic> {
        let mut legs: Vec<Vec<(End, PieceEnd)>> = vec![Vec::new(); self.switches.len()];
        for (at, piece) in self.pieces.iter().enumerate() {
            for (beyond, end) in piece.ends.iter().zip(Direction::BOTH) {
                if let Adjoining::Switch(switch, leg) = beyond {
                    legs[*switch].push((*leg, (at, end)));
                }
            }
        }
        let mut reversed: Vec<Option<bool>> = vec![None; self.pieces.len()];
        for root in 0..self.pieces.len() {
            let mut open = vec![(root, reversed[root].unwrap_or(false))];
            while let Some((at, is_reversed)) = open.pop() {
                match reversed[at].replace(is_reversed) {
                    Some(known) if known == is_reversed => continue,
                    Some(_) => {
                        let Piece { label, length, .. } = &self.pieces[at];
                        let (track, length) = (label.shown(), to_metres(*length));
                        let message = format!(
                            "Tappet cannot model the reversing loop or triangle that takes in {length} m of track {track}"
                        );
                        let help = "up must be one way throughout a station: export the network with the loop cut open";
                        return Err(Diagnostic::error(message).at(source, label.span.clone()).help(help));
                    }
                    None => {}
                }
                for (beyond, end) in self.pieces[at].ends.iter().zip(Direction::BOTH) {
                    match beyond {
                        Adjoining::Piece((next, entry)) => open.push((*next, is_reversed != (end == *entry))),
                        Adjoining::Switch(switch, own) => {
                            open.extend(legs[*switch].iter().map(|&(leg, (next, entry))| {
                                let same_side = (leg == End::Stem) == (*own == End::Stem);
                                (next, is_reversed != ((end == entry) != same_side))
                            }))
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(reversed.into_iter().map(|it| it == Some(true)).collect())
    }
}

/// Gives out ids, no two the same.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        // After 49, go on from the number of ids so far. Counting up from 2 each time would take quadratic time for a
        // file in which everything has the same id.
        let numbers = (2..50).chain(self.0.len()..);
        let mut candidates =
            std::iter::once(wanted.to_owned()).chain(numbers.map(|number| format!("{wanted}_{number}")));
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }

    /// The names of all elements of a kind, if those tell them apart, and else their ids.
    pub fn all(&mut self, kind: &str, labels: &[Label], notes: &mut Notes) -> Vec<String> {
        let mut seen = FxHashSet::default();
        let by_name = labels.iter().filter_map(|it| it.name.as_ref()).all(|it| !self.0.contains(it) && seen.insert(it));
        if !by_name {
            notes.about("used ids, because names repeat, for", kind);
        }
        let mut name = |label: &Label| {
            let wanted = label.name.as_ref().filter(|_| by_name).unwrap_or(&label.id);
            let given = self.fresh(wanted);
            if given != *wanted {
                notes.about("renamed, because the id was taken", format!("{wanted} to {given}"));
            }
            given
        };
        labels.iter().map(&mut name).collect()
    }
}
