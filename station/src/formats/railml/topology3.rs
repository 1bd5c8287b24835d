//! How the net elements of railML 3 meet. The relations decide what a junction is, and a switch only gives its name.

use std::collections::BTreeMap;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::plan::{Adjoining, Label, PieceEnd, to_metres};
use super::sections::UnionFind;
use super::version3::{Reader, label};
use crate::formats::keyword;
use crate::formats::xml::{attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, Direction, Lie};

/// Two ends of pieces between which a train can pass.
#[derive(Clone, Copy)]
struct Passage<'d, 't> {
    relation: Node<'d, 't>,
    tips: [PieceEnd; 2],
}

fn number((piece, end): PieceEnd) -> usize {
    2 * piece + end as usize
}

impl Passage<'_, '_> {
    fn leads_from(&self, tip: PieceEnd) -> Option<PieceEnd> {
        [self.tips, [self.tips[1], self.tips[0]]].into_iter().find(|it| it[0] == tip).map(|it| it[1])
    }

    /// Whether a child of a switch, such as `<leftBranch>`, names it.
    fn is_branch_of(&self, switch: Node, branch: &str) -> bool {
        let mut named =
            switch.children().filter(|it| has_tag(it, branch)).filter_map(|it| attribute(it, "netRelationRef"));
        named.any(|id| attribute(self.relation, "id") == Some(id))
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    pub fn junctions(&mut self, root: Node<'d, 't>) -> Result<(), Diagnostic> {
        let (mut passages, mut barred) = (Vec::new(), Vec::new());
        let mut groups = UnionFind::new(2 * self.plan.pieces.len());
        for relation in descendants_named(root, "netRelation") {
            let (Some(a), Some(b)) = (self.related(relation, "A")?, self.related(relation, "B")?) else { continue };
            if attribute_is(relation, "navigability", "None") {
                barred.push(Passage { relation, tips: [a, b] });
                continue;
            } else if attribute_is(relation, "navigability", "AB") || attribute_is(relation, "navigability", "BA") {
                self.notes.about("took one-way relations as open both ways", label(self.xml, relation).id);
            }
            groups.unite(number(a), number(b));
            passages.push(Passage { relation, tips: [a, b] });
        }
        let by_relation: FxHashMap<&str, PieceEnd> =
            passages.iter().filter_map(|it| Some((attribute(it.relation, "id")?, it.tips[0]))).collect();
        let mut junctions: BTreeMap<usize, (Vec<Passage>, Vec<Node>)> = BTreeMap::new();
        passages.into_iter().for_each(|it| junctions.entry(groups.find(number(it.tips[0]))).or_default().0.push(it));
        for switch in descendants_named(root, "switchIS").filter(|&it| !attribute_is(it, "type", "switchCrossingPart"))
        {
            let mut branches = switch.children().filter_map(|it| by_relation.get(attribute(it, "netRelationRef")?));
            let tip = branches.next().copied().map_or_else(|| self.tip(switch), |tip| Ok(Some(tip)))?;
            match tip.and_then(|tip| junctions.get_mut(&groups.find(number(tip)))).filter(|(all, _)| all.len() > 1) {
                Some((_, switches)) => switches.push(switch),
                None => {
                    let message = format!("switch {} is not where track divides", label(self.xml, switch).shown());
                    return Err(self
                        .xml
                        .error(switch, message)
                        .help("give it two branches that are navigable relations"));
                }
            }
        }
        for (passages, switches) in junctions.values() {
            self.junction(passages, switches)?;
        }
        for crossing in descendants_named(root, "crossing") {
            self.refuse("crossing", crossing)?;
        }
        // A relation that is not navigable, between two tracks that each go on, is a crossing that the file has not
        // declared.
        let is_plain = |plan: &mut super::plan::Plan, tip| matches!(plan.end(tip), Adjoining::Piece(_));
        for Passage { relation, tips: [a, b] } in barred {
            let crosses = is_plain(&mut self.plan, a)
                && is_plain(&mut self.plan, b)
                && groups.find(number(a)) != groups.find(number(b));
            if crosses && self.plan.refused.is_empty() {
                let what = format!("the crossing at {}", self.place(a));
                self.plan.refused.push((what, self.xml.span(relation)));
            }
        }
        Ok(())
    }

    /// One end of a relation. `None` if it is on an aggregate net element, which stands for several others.
    fn related(&self, relation: Node, side: &str) -> Result<Option<PieceEnd>, Diagnostic> {
        let tag = format!("element{side}");
        let element = child(relation, &tag).ok_or_else(|| self.xml.error(relation, format!("this has no <{tag}>")))?;
        let id = self.xml.required(element, "ref")?.value;
        let Some(&(piece, _)) = self.elements.get(id.as_str()) else {
            let unknown = self.xml.error(element, format!("there is no net element {id}"));
            return if self.aggregates.contains(id.as_str()) { Ok(None) } else { Err(unknown) };
        };
        let position = self.xml.required(relation, &format!("positionOn{side}"))?;
        let is_start = keyword(self.xml.source, &position, &["0", "1", "0.0", "1.0"])?.starts_with('0');
        Ok(Some((piece, if is_start { Direction::Down } else { Direction::Up })))
    }

    fn place(&self, (piece, end): PieceEnd) -> String {
        let piece = &self.plan.pieces[piece];
        format!(
            "{} m along net element {}",
            if end == Direction::Up { to_metres(piece.length) } else { 0.0 },
            piece.label.id
        )
    }

    fn refuse(&mut self, kind: &str, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let place = self.spot(node)?.map(|(_, piece, at)| {
            format!(" at {} m along net element {}", to_metres(at), self.plan.pieces[piece].label.id)
        });
        self.plan.refused.push((format!("{kind} {}{}", label.shown(), place.unwrap_or_default()), label.span));
        Ok(())
    }

    fn junction(&mut self, all: &[Passage<'d, 't>], switches: &[Node<'d, 't>]) -> Result<(), Diagnostic> {
        let mut passages = all.to_vec();
        passages.sort_by_key(|it| (it.tips.map(number).into_iter().min(), it.tips.map(number).into_iter().max()));
        passages.dedup_by(|a, b| a.leads_from(b.tips[0]) == Some(b.tips[1]));
        let named = |branch: &str, passage: &Passage| {
            let mut same = all.iter().filter(|it| it.leads_from(passage.tips[0]) == Some(passage.tips[1]));
            same.any(|it| switches.iter().any(|&switch| it.is_branch_of(switch, branch)))
        };
        let onward = |tip: PieceEnd| passages.iter().filter_map(|it| it.leads_from(tip)).collect::<Vec<_>>();
        let first = passages[0];
        let label = |this: &mut Self| match switches.first() {
            Some(&switch) => label(this.xml, switch),
            None => {
                let id = format!("{}_switch", this.plan.pieces[first.tips[0].0].label.id);
                this.notes.about("added points where track divides with no switch", &id);
                Label { id, name: None, span: this.xml.span(first.relation) }
            }
        };
        match passages[..] {
            [only] if only.tips[0] != only.tips[1] => {
                self.plan.join(only.tips[0], only.tips[1]);
                return Ok(());
            }
            [a, b] if switches.len() < 2 && a.tips[0] != a.tips[1] && b.tips[0] != b.tips[1] => {
                let stem = if b.leads_from(a.tips[0]).is_some() { a.tips[0] } else { a.tips[1] };
                let [left, right] = if named("rightBranch", &a) || named("leftBranch", &b) { [b, a] } else { [a, b] };
                let sides_known = named("leftBranch", &left) || named("rightBranch", &right);
                let left_is_plus = switches.first().is_some_and(|&it| continues_left(it));
                let [plus, minus] = if left_is_plus || !sides_known { [left, right] } else { [right, left] };
                let [plus, minus] = [plus, minus].map(|it| it.leads_from(stem).unwrap_or(stem));
                let label = label(self);
                let left = sides_known.then_some(if left_is_plus { Lie::Plus } else { Lie::Minus });
                self.plan.switch(label, [stem, plus, minus], left);
                return Ok(());
            }
            [_, _, _, _] => {
                let straight = passages.iter().find(|it| named("straightBranch", it)).unwrap_or(&first);
                let [near, far] = straight.tips;
                let other =
                    |from: PieceEnd, not: PieceEnd| onward(from).into_iter().find(|&it| it != not && it != from);
                if let (Some(beside_near), Some(beside_far)) = (other(far, near), other(near, far))
                    && beside_near != beside_far
                    && onward(beside_near).contains(&beside_far)
                {
                    let label = label(self);
                    self.plan.double_slip(&label, [[near, beside_near], [far, beside_far]], self.notes);
                    return Ok(());
                }
            }
            _ => {}
        }
        match switches.first() {
            Some(&switch) if attribute_is(switch, "type", "singleSwitchCrossing") => self.refuse("single slip", switch),
            Some(&switch) => self.refuse(&format!("the {} ways through switch", passages.len()), switch),
            None => {
                let what = format!("the {} ways through the junction at {}", passages.len(), self.place(first.tips[0]));
                self.plan.refused.push((what, self.xml.span(first.relation)));
                Ok(())
            }
        }
    }
}

/// Whether the left branch is the continuing one, which becomes plus: as the file states, or else if only the left is
/// straight.
fn continues_left(switch: Node) -> bool {
    let is_straight = |branch| child(switch, branch).and_then(|it| attribute(it, "radius")?.parse().ok()) == Some(0.0);
    match attribute(switch, "continueCourse").or(attribute(switch, "branchCourse")) {
        Some(_) => attribute_is(switch, "continueCourse", "left") || attribute_is(switch, "branchCourse", "right"),
        None => is_straight("leftBranch") && !is_straight("rightBranch"),
    }
}
