//! How the net elements of railML 3 meet. The relations decide what a junction is, and a switch only gives its name.

use std::collections::BTreeMap;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::plan::{Choice, Label, PieceEnd, to_metres};
use super::union_find::UnionFind;
use super::version3::{Reader, label};
use crate::formats::xml::{attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, Direction};

/// Two ends of pieces that a relation names.
#[derive(Clone, Copy)]
pub(super) struct Passage<'d, 't> {
    pub relation: Node<'d, 't>,
    pub tips: [PieceEnd; 2],
}

/// The two ends that each navigable relation joins, by its id.
pub(super) type Relations<'d> = FxHashMap<&'d str, [PieceEnd; 2]>;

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

/// Ends of pieces that navigable relations join, and the switches that the file has there.
#[derive(Default)]
struct Junction<'d, 't> {
    passages: Vec<Passage<'d, 't>>,
    switches: Vec<Node<'d, 't>>,
    /// The halves of a slip.
    parts: Vec<Node<'d, 't>>,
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
                self.notes.assume(
                    "direction",
                    "took one-way relations as open both ways",
                    label(self.xml, relation).id,
                );
            }
            groups.unite(number(a), number(b));
            passages.push(Passage { relation, tips: [a, b] });
        }
        let relations: Relations =
            passages.iter().filter_map(|it| Some((attribute(it.relation, "id")?, it.tips))).collect();
        let mut junctions: BTreeMap<usize, Junction> = BTreeMap::new();
        for passage in passages {
            junctions.entry(groups.find(number(passage.tips[0]))).or_default().passages.push(passage);
        }
        for switch in descendants_named(root, "switchIS") {
            let mut branches = switch.children().filter_map(|it| relations.get(attribute(it, "netRelationRef")?));
            let tip = match branches.next() {
                Some(tips) => Some(tips[0]),
                None => self.spot(switch)?.map(|it| self.tip(&it)),
            };
            let junction = tip.and_then(|tip| junctions.get_mut(&groups.find(number(tip))));
            match (junction.filter(|it| it.passages.len() > 1), attribute_is(switch, "type", "switchCrossingPart")) {
                (Some(junction), false) => junction.switches.push(switch),
                (Some(junction), true) => junction.parts.push(switch),
                (None, true) => {}
                (None, false) => {
                    let message = format!("switch {} is not where track divides", label(self.xml, switch).shown());
                    let help = "give it two branches that are navigable relations";
                    return Err(self.xml.error(switch, message).help(help));
                }
            }
        }
        let mut points: Vec<(Node, Vec<Choice>)> = Vec::new();
        for junction in junctions.values() {
            let choices = self.junction(junction)?;
            points.extend(junction.switches.iter().chain(&junction.parts).map(|&it| (it, choices.clone())));
        }
        self.switch_positions(root, &points, &relations);
        self.crossings(root, &relations, &barred)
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
        match position.value.replacen(',', ".", 1).parse() {
            Ok(0.0) => Ok(Some((piece, Direction::Down))),
            Ok(1.0) => Ok(Some((piece, Direction::Up))),
            _ => Err(Diagnostic::error(format!("expected 0 or 1, found `{}`", position.value))
                .at(self.xml.source, position.span)),
        }
    }

    pub fn place_in_words(&self, (piece, end): PieceEnd) -> String {
        let piece = &self.plan.pieces[piece];
        let metres = if end == Direction::Up { to_metres(piece.length) } else { 0.0 };
        format!("{metres} m along net element {}", piece.label.id)
    }

    pub fn refuse(&mut self, kind: &str, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let place = self
            .spot(node)?
            .map(|it| format!(" at {} m along net element {}", to_metres(it.at), self.plan.pieces[it.piece].label.id));
        self.plan.refused.push((format!("{kind} {}{}", label.shown(), place.unwrap_or_default()), label.span));
        Ok(())
    }

    /// The label of a junction's switch, or one that is made up if it has none.
    fn label_of(&mut self, junction: &Junction, first: Passage) -> Label {
        if let Some(&switch) = junction.switches.first() {
            return label(self.xml, switch);
        }
        let id = format!("{}_switch", self.plan.pieces[first.tips[0].0].label.id);
        self.notes.assume("switch", "added points where track divides with no switch", &id);
        Label { id, name: None, span: self.xml.span(first.relation) }
    }

    /// Adds a junction to the plan, and gives the points that it is modelled as.
    fn junction(&mut self, junction: &Junction<'d, 't>) -> Result<Vec<Choice>, Diagnostic> {
        let Junction { passages: all, switches, .. } = junction;
        let mut passages = all.clone();
        passages.sort_by_key(|it| (it.tips.map(number).into_iter().min(), it.tips.map(number).into_iter().max()));
        passages.dedup_by(|a, b| a.leads_from(b.tips[0]) == Some(b.tips[1]));
        let named = |branch: &str, passage: &Passage| {
            let mut same = all.iter().filter(|it| it.leads_from(passage.tips[0]) == Some(passage.tips[1]));
            same.any(|it| switches.iter().any(|&switch| it.is_branch_of(switch, branch)))
        };
        let onward = |tip: PieceEnd| passages.iter().filter_map(|it| it.leads_from(tip)).collect::<Vec<_>>();
        let other = |from: PieceEnd, not: PieceEnd| onward(from).into_iter().find(|&it| it != not && it != from);
        let first = passages[0];
        match passages[..] {
            _ if passages.iter().any(|it| it.tips[0] == it.tips[1]) => {}
            [only] => {
                self.plan.join(only.tips[0], only.tips[1]);
                return Ok(Vec::new());
            }
            [a, b] if switches.len() < 2 => {
                let stem = if b.leads_from(a.tips[0]).is_some() { a.tips[0] } else { a.tips[1] };
                let [left, right] = if named("rightBranch", &a) || named("leftBranch", &b) { [b, a] } else { [a, b] };
                let sides_known = named("leftBranch", &left) || named("rightBranch", &right);
                let left_is_plus = switches.first().is_some_and(|&it| continues_left(it));
                let [plus, minus] = if left_is_plus || !sides_known { [left, right] } else { [right, left] };
                let [plus, minus] = [plus, minus].map(|it| it.leads_from(stem).unwrap_or(stem));
                let label = self.label_of(junction, first);
                return Ok(vec![self.plan.switch(label, [stem, plus, minus])]);
            }
            [_, _, _] => {
                if let Some(stem) = first.tips.into_iter().find(|&it| onward(it).len() == 3) {
                    // The middle way is the straight one, or else the one that is on neither side or on both.
                    let side = |it: &Passage| i8::from(named("rightBranch", it)) - i8::from(named("leftBranch", it));
                    let mut ways = passages.clone();
                    ways.sort_by_key(|it| (side(it), named("straightBranch", it)));
                    let [left, middle, right] = [0, 1, 2].map(|at| ways[at].leads_from(stem).unwrap_or(stem));
                    return Ok(self.three_way(junction, stem, [left, middle, right]));
                }
                let lines = |curve: &Passage| {
                    let [a, b] = curve.tips;
                    Some([[a, other(a, b)?], [b, other(b, a)?]]).filter(|[a, b]| a[1] != b[1])
                };
                if let Some(lines) = passages.iter().find_map(lines).filter(|_| self.options.as_it_is) {
                    let label = self.label_of(junction, first);
                    return Ok(self.plan.single_slip(&label, lines, self.notes));
                }
            }
            [_, _, _, _] => {
                let [near, far] = passages.iter().find(|it| named("straightBranch", it)).unwrap_or(&first).tips;
                if let (Some(beside_near), Some(beside_far)) = (other(far, near), other(near, far))
                    && beside_near != beside_far
                    && onward(beside_near).contains(&beside_far)
                {
                    let label = self.label_of(junction, first);
                    return Ok(self.plan.double_slip(&label, [[near, beside_near], [far, beside_far]], self.notes));
                }
            }
            _ => {}
        }
        match switches.first() {
            Some(&switch) if attribute_is(switch, "type", "singleSwitchCrossing") => {
                self.refuse("single slip", switch)?
            }
            Some(&switch) => self.refuse(&format!("the {} ways through switch", passages.len()), switch)?,
            None => {
                let place = self.place_in_words(first.tips[0]);
                let what = format!("the {} ways through the junction at {place}", passages.len());
                self.plan.refused.push((what, self.xml.span(first.relation)));
            }
        }
        Ok(Vec::new())
    }

    /// Two points in a row: the first for the left way, and the second for the right.
    fn three_way(&mut self, junction: &Junction, stem: PieceEnd, [left, middle, right]: [PieceEnd; 3]) -> Vec<Choice> {
        let first = self.label_of(junction, junction.passages[0]);
        let note = "modelled each three-way switch as two points, a and b, in a row";
        self.notes.assume("switch", note, first.shown());
        let between = self.plan.piece(first.clone(), 0);
        let (a, _) = self.plan.switch(first.half("a"), [stem, (between, Direction::Down), left]);
        vec![(a, [middle, left]), self.plan.switch(first.half("b"), [(between, Direction::Up), middle, right])]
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
