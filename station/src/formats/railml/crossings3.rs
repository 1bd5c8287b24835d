//! The diamond crossings of railML 3: those that it declares, and those that only its relations show.

use roxmltree::Node;
use rustc_hash::FxHashSet;

use super::plan::{Adjoining, Label, Mark, MarkKind, PieceEnd};
use super::topology3::{Passage, Relations};
use super::version3::{Reader, label};
use crate::Diagnostic;
use crate::formats::xml::{attribute, descendants_named};

/// The two ends of pieces by which a track runs through a place.
type Line = [PieceEnd; 2];

impl<'d, 't> Reader<'_, 'd, 't> {
    /// `barred` has the relations that are not navigable.
    pub fn crossings(
        &mut self,
        root: Node<'d, 't>,
        relations: &Relations,
        barred: &[Passage],
    ) -> Result<(), Diagnostic> {
        // A relation that is not navigable, between two tracks that each go on, shows that they cross.
        let shown: Vec<(Node, [Line; 2])> =
            barred.iter().filter_map(|it| Some((it.relation, self.lines_through(it.tips)?))).collect();
        let mut diamonds: Vec<(Label, [Line; 2])> = Vec::new();
        let mut taken: FxHashSet<(usize, usize)> = FxHashSet::default();
        let mut is_new = |lines: &[Line; 2]| {
            let tips = lines.as_flattened().iter().map(|&(piece, end)| (piece, end as usize));
            tips.filter(|&tip| taken.insert(tip)).count() == 4
        };
        for crossing in descendants_named(root, "crossing") {
            let named = crossing.children().filter_map(|it| attribute(it, "netRelationRef").or(attribute(it, "ref")));
            let named: Vec<PieceEnd> = named.filter_map(|id| Some(relations.get(id)?[0])).collect();
            let spots = self.spots(crossing)?;
            let tips: Vec<PieceEnd> = named.iter().copied().chain(spots.iter().map(|it| self.tip(it))).collect();
            let by_branches = named.first_chunk().and_then(|&tips| self.lines_through(tips));
            let by_place =
                || shown.iter().map(|it| it.1).find(|it| it.as_flattened().iter().any(|it| tips.contains(it)));
            let label = label(self.xml, crossing);
            match (by_branches.or_else(by_place), &spots[..]) {
                _ if !self.options.as_it_is => self.refuse("crossing", crossing)?,
                (Some(lines), _) if is_new(&lines) => diamonds.push((label, lines)),
                (None, [a, b]) if a.piece != b.piece => {
                    let what = MarkKind::Crossing(self.plan.crossings.len());
                    if let [Some(on_a), Some(on_b)] = [a, b].map(|spot| self.place("crossing", &label, spot)) {
                        self.plan.pieces[a.piece].marks.push(Mark { at: on_a, what: what.clone() });
                        self.plan.pieces[b.piece].marks.push(Mark { at: on_b, what });
                        self.plan.crossings.push(label);
                    }
                }
                _ => self.refuse("without two tracks of its own, crossing", crossing)?,
            }
        }
        for (relation, lines) in shown.into_iter().filter(|(_, lines)| is_new(lines)) {
            let (tip, span) = (lines[0][0], self.xml.span(relation));
            if self.options.as_it_is {
                let id = format!("{}_crossing", self.plan.pieces[tip.0].label.id);
                self.notes.assume("crossing", "took tracks that meet with no way between them as a crossing", &id);
                diamonds.push((Label { id, name: None, span }, lines));
            } else if self.plan.refused.is_empty() {
                self.plan.refused.push((format!("the crossing at {}", self.place_in_words(tip)), span));
            }
        }
        diamonds.iter().for_each(|(label, lines)| self.plan.diamond(label, *lines));
        Ok(())
    }

    /// The tracks that run on through two ends, if each does, and they are not the same.
    fn lines_through(&self, tips: [PieceEnd; 2]) -> Option<[Line; 2]> {
        let [a, b] = tips.map(|tip| match self.plan.pieces[tip.0].ends[tip.1 as usize] {
            Adjoining::Piece(next) => Some([tip, next]),
            _ => None,
        });
        Some([a?, b?]).filter(|[a, b]| !a.contains(&b[0]))
    }
}
