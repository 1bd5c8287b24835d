//! Joins the pieces of a plan into *stretches*, each of which runs from a switch or an end of the track to the next.

use std::collections::VecDeque;

use super::plan::{Adjoining, Mark, Piece, PieceEnd, Plan, to_metres};
use crate::formats::listed;
use crate::{Diagnostic, Direction, End, Source};

impl Plan {
    /// The stretches, turned so that up is one way throughout the station. Where it cannot be, that is an error unless
    /// `may_reverse`.
    pub fn stretches(&self, source: &Source, may_reverse: bool) -> Result<Vec<Piece>, Diagnostic> {
        if let Some((_, span)) = self.refused.first() {
            let all: Vec<String> = self.refused.iter().map(|(what, _)| what.clone()).collect();
            let error = Diagnostic::error(format!("Tappet cannot model {}", listed(&all))).at(source, span.clone());
            return Err(error.help("export a part of the network without it, or write the station file for that part"));
        }
        let (reversed, reversal) = self.orientation();
        if let Some(Piece { label, length, .. }) = reversal.filter(|_| !may_reverse).map(|at| &self.pieces[at]) {
            let (track, length) = (label.shown(), to_metres(*length));
            let message =
                format!("Tappet cannot model the reversing loop or triangle that takes in {length} m of track {track}");
            let help = "up must be one way throughout a station: export the network with the loop cut open";
            return Err(Diagnostic::error(message).at(source, label.span.clone()).help(help));
        }
        let (mut stretches, mut used) = (Vec::new(), vec![false; self.pieces.len()]);
        // Round a reversing loop, both ends of a stretch may be up ends. The second pass finds those.
        for against in [false, true] {
            for (first, piece) in self.pieces.iter().enumerate() {
                let start = Direction::BOTH[usize::from(reversed[first] != against)];
                if !used[first] && !matches!(piece.ends[start as usize], Adjoining::Piece(_)) {
                    stretches.push(self.stretch_from((first, start), &mut used));
                }
            }
        }
        match used.iter().position(|used| !used).map(|at| &self.pieces[at].label) {
            Some(label) => {
                Err(Diagnostic::error(format!("track {} is in a ring with no switch or end", label.shown()))
                    .at(source, label.span.clone()))
            }
            None => Ok(stretches),
        }
    }

    /// The stretch that has its down end here. It is labelled as its longest piece, and has its marks piece by piece.
    fn stretch_from(&self, start: PieceEnd, used: &mut [bool]) -> Piece {
        let mut enter = |(at, end): PieceEnd| {
            used[at] = true;
            if end == Direction::Up { self.pieces[at].clone().reversed() } else { self.pieces[at].clone() }
        };
        let mut stretch = enter(start);
        let mut longest = stretch.length;
        while let Adjoining::Piece(next) = stretch.ends[1] {
            let Piece { label, length, marks, ends: [_, end] } = enter(next);
            stretch.marks.extend(marks.into_iter().map(|mark| Mark { at: mark.at + stretch.length, ..mark }));
            (stretch.length, stretch.ends[1]) = (stretch.length.saturating_add(length), end);
            if length > longest {
                (stretch.label, longest) = (label, length);
            }
        }
        stretch
    }

    /// For each piece, whether it must be reversed to agree with the first piece of its connected part of the network.
    /// Also a piece that cannot agree with all its neighbours, if there is one.
    fn orientation(&self) -> (Vec<bool>, Option<usize>) {
        let mut legs: Vec<Vec<(End, PieceEnd)>> = vec![Vec::new(); self.switches.len()];
        for (at, piece) in self.pieces.iter().enumerate() {
            for (beyond, end) in piece.ends.iter().zip(Direction::BOTH) {
                if let Adjoining::Switch(switch, leg) = beyond {
                    legs[*switch].push((*leg, (at, end)));
                }
            }
        }
        let (mut reversed, mut reversal): (Vec<Option<bool>>, _) = (vec![None; self.pieces.len()], None);
        for root in 0..self.pieces.len() {
            let mut open = VecDeque::from([(root, reversed[root].unwrap_or(false))]);
            while let Some((at, is_reversed)) = open.pop_front() {
                if let Some(known) = reversed[at] {
                    reversal = reversal.or((known != is_reversed).then_some(at));
                    continue;
                }
                reversed[at] = Some(is_reversed);
                for (beyond, end) in self.pieces[at].ends.iter().zip(Direction::BOTH) {
                    match beyond {
                        Adjoining::Piece((next, entry)) => open.push_back((*next, is_reversed != (end == *entry))),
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
        (reversed.into_iter().map(|it| it == Some(true)).collect(), reversal)
    }
}
