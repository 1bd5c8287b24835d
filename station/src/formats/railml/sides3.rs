//! Which point and which lie railML 3 means by a switch's left and right.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::plan::{Choice, PieceEnd};
use super::topology3::Relations;
use super::version3::{Reader, reference, references};
use crate::Lie;
use crate::formats::xml::{attribute, child, descendants_named};

/// The one point among some whose branches lead to a left and a right end, and its lie for the left.
fn left_of(choices: &[Choice], is_on: impl Fn(usize, PieceEnd) -> bool) -> Option<(usize, Vec<(String, Lie)>)> {
    let all = choices
        .iter()
        .flat_map(|&(point, [plus, minus])| [(point, Lie::Plus, plus, minus), (point, Lie::Minus, minus, plus)]);
    match all.filter(|&(.., left, right)| is_on(0, left) && is_on(1, right)).collect::<Vec<_>>()[..] {
        [(point, left, ..)] => Some((point, vec![("left".into(), left), ("right".into(), left.opposite())])),
        _ => None,
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    /// Fills in the plan's `positions`. `switches` has each `<switchIS>` with the points of its junction.
    ///
    /// A half of a slip chooses between the two tracks on its far side, so it stands for the point that has those as
    /// its branches.
    pub fn switch_positions(&mut self, root: Node, switches: &[(Node<'d, 't>, Vec<Choice>)], relations: &Relations) {
        let mut by_id: FxHashMap<&str, &[Choice]> = FxHashMap::default();
        for (switch, choices) in switches {
            let Some(id) = attribute(*switch, "id") else { continue };
            by_id.insert(id, choices);
            let branches = ["leftBranch", "rightBranch"]
                .map(|side| relations.get(attribute(child(*switch, side)?, "netRelationRef")?));
            let is_on = |side: usize, tip| branches[side].is_none_or(|tips| tips.contains(&tip));
            self.plan.positions.extend(left_of(choices, is_on).map(|found| (id.to_owned(), found)));
        }
        let mut tracks: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        for track in descendants_named(root, "track") {
            let parts =
                descendants_named(track, "associatedNetElement").filter_map(|it| attribute(it, "netElementRef"));
            tracks.extend(attribute(track, "id").map(|id| (id, parts.collect())));
        }
        // The interlocking's view of a slip may name the whole of it, and tell its halves apart by their branches.
        for switch in descendants_named(root, "switchIL") {
            let Some(whole) = references(switch, "refersTo").find(|id| by_id.contains_key(id)) else { continue };
            let branches = ["branchLeft", "branchRight"].map(|side| reference(switch, side));
            let is_on = |side: usize, (piece, _): PieceEnd| {
                let element = self.plan.pieces[piece].label.id.as_str();
                branches[side].is_none_or(|id| id == element || tracks.get(id).is_some_and(|it| it.contains(&element)))
            };
            let found = self.plan.positions.get(whole).cloned().or_else(|| left_of(by_id[whole], is_on));
            self.plan.positions.extend(attribute(switch, "id").map(str::to_owned).zip(found));
        }
    }
}
