//! How the tracks of railML 2 meet: at switches and crossings along them, and by connections.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::notes::WORKED_BY_HAND;
use super::plan::{Adjoining, Label, PieceEnd, Plan};
use super::version2::{Reader, label};
use crate::Direction::{Down, Up};
use crate::formats::xml::{attribute, attribute_is, descendants_named, has_tag, is_false, is_true};
use crate::{Diagnostic, Direction, Lie};

/// Whether a connection leaves its track as that runs up, if the file says.
fn is_outgoing(junction: Node, connection: Node) -> Option<bool> {
    let ways = [("outgoing", "up", true), ("incoming", "down", false)];
    let by_orientation = ways.iter().find(|it| attribute_is(connection, "orientation", it.0));
    let by_direction = || ways.iter().find(|it| has_tag(&junction, "switch") && attribute_is(junction, "dir", it.1));
    by_orientation.or_else(by_direction).map(|it| it.2)
}

impl<'d, 't> Reader<'_, 'd, 't> {
    /// Ends a piece at a switch or a crossing, and gives the piece with which its track goes on.
    pub fn junction(&mut self, node: Node<'d, 't>, piece: usize, place: &str) -> Result<usize, Diagnostic> {
        let label = label(self.xml, node, "switch");
        if is_false(node, "remoteOperated") {
            self.notes.assume("switch", WORKED_BY_HAND, label.shown());
        }
        let connections: Vec<Node> = descendants_named(node, "connection").collect();
        let branches = connections.iter().map(|&it| Some((is_outgoing(node, it)?, it)));
        let mut branches: Vec<(bool, Node)> = branches.collect::<Option<_>>().unwrap_or_default();
        branches.sort_by_key(|(outgoing, _)| *outgoing);
        let (is, as_it_is) = (|kind: &str| attribute_is(node, "type", kind), self.options.as_it_is);
        let passable = |it: Node| is_true(it, "passable");
        let is_slip = is("simpleSwitchCrossing") || is("doubleSwitchCrossing");
        let is_diamond = has_tag(&node, "crossing")
            && !is_slip
            && (is("simpleCrossing") || !connections.iter().any(|&it| passable(it)));
        match (&branches[..], &connections[..]) {
            (&[(false, before), (true, after)], _)
                if is("doubleSwitchCrossing")
                    || as_it_is
                        && !is_slip
                        && !is_diamond
                        && (has_tag(&node, "switch") || passable(before) && passable(after)) =>
            {
                let [[near, far], [before, after]] = self.four_ends(piece, before, after);
                self.plan.double_slip(&label, [[near, before], [far, after]], self.notes);
                Ok(far.0)
            }
            (&[(false, before), (true, after)], _) if as_it_is && !is_diamond => {
                if passable(before) == passable(after) {
                    let message = format!("single slip {} does not say which way its curve runs", label.shown());
                    return Err(self.xml.error(node, message).help("give one <connection> `passable=\"true\"`"));
                }
                let joins_from_behind = passable(before);
                let [[near, far], [before, after]] = self.four_ends(piece, before, after);
                let lines =
                    if joins_from_behind { [[far, near], [before, after]] } else { [[near, far], [after, before]] };
                self.plan.single_slip(&label, lines, self.notes);
                Ok(far.0)
            }
            ([_] | [(true, _), (true, _)] | [(false, _), (false, _)], _) if has_tag(&node, "switch") => {
                Ok(self.switch(node, &label, piece, &branches))
            }
            ([], _) if has_tag(&node, "switch") => {
                let message = format!("switch {} has no branch that is `incoming` or `outgoing`", label.shown());
                Err(self.xml.error(node, message).help("give its <connection> an `orientation`"))
            }
            (_, &[first, second]) if as_it_is && is_diamond => {
                let [before, after] =
                    if is_outgoing(node, first) == Some(true) { [second, first] } else { [first, second] };
                let lines = self.four_ends(piece, before, after);
                self.plan.diamond(&label, lines);
                Ok(lines[0][1].0)
            }
            (_, [_]) if as_it_is && is_diamond => {
                let next = self.plan.piece(self.plan.pieces[piece].label.clone(), 0);
                self.half_crossings.push((node, [(piece, Up), (next, Down)]));
                Ok(next)
            }
            _ => {
                let kind = if is("simpleSwitchCrossing") { "single slip" } else { "crossing" };
                self.plan.refused.push((format!("{kind} {} at {place}", label.shown()), label.span.clone()));
                let next = self.plan.piece(self.plan.pieces[piece].label.clone(), 0);
                self.plan.join((piece, Up), (next, Down));
                Ok(next)
            }
        }
    }

    /// Adds a point for each branch, in a row. Gives the piece with which their track goes on.
    fn switch(&mut self, node: Node, label: &Label, mut piece: usize, branches: &[(bool, Node<'d, 't>)]) -> usize {
        let track = self.plan.pieces[piece].label.clone();
        if branches.len() > 1 {
            let note = "modelled each three-way switch as two points, a and b, in a row";
            self.notes.assume("switch", note, label.shown());
        }
        let halves = if branches.len() > 1 { ["a", "b"] } else { [""; 2] };
        for (&(outgoing, connection), half) in branches.iter().zip(halves) {
            let (before, after) = ((piece, Up), (self.plan.piece(track.clone(), 0), Down));
            let branch = self.stub(connection, &track, if outgoing { Down } else { Up });
            let tips = if outgoing { [before, after, branch] } else { [after, before, branch] };
            let (point, _) = self.plan.switch(label.half(half), tips);
            if branches.len() == 1 {
                let own = attribute(node, "trackContinueCourse").unwrap_or("straight");
                let words = [(Some(own), Lie::Plus), (attribute(connection, "course"), Lie::Minus)].into_iter();
                let words = words.filter_map(|(word, lie)| Some((word?.to_lowercase(), lie)));
                self.plan.positions.insert(label.id.clone(), (point, words.collect()));
            }
            piece = after.0;
        }
        piece
    }

    /// The ends that meet where another line crosses the end of a piece: its own track's, then the other line's.
    fn four_ends(&mut self, piece: usize, before: Node<'d, 't>, after: Node<'d, 't>) -> [[PieceEnd; 2]; 2] {
        let track = self.plan.pieces[piece].label.clone();
        let own = [(piece, Up), (self.plan.piece(track.clone(), 0), Down)];
        [own, [(before, Up), (after, Down)].map(|(it, end)| self.stub(it, &track, end))]
    }

    /// Adds a piece of no length from a switch to its `<connection>`, and returns its end at the switch.
    fn stub(&mut self, connection: Node<'d, 't>, track: &Label, at_switch: Direction) -> PieceEnd {
        let stub = self.plan.piece(track.clone(), 0);
        self.connections.push((connection, (stub, at_switch.opposite())));
        (stub, at_switch)
    }

    /// Makes one diamond of each two crossings that lie on tracks of their own and name each other.
    pub fn pair_crossings(&mut self) {
        let of_connection = |node: Node<'d, 't>, name| attribute(descendants_named(node, "connection").next()?, name);
        let mut waiting: Vec<(Node, [PieceEnd; 2])> = Vec::new();
        for &(node, own) in &self.half_crossings {
            let target = of_connection(node, "ref");
            match waiting.iter().position(|it| target.is_some() && of_connection(it.0, "id") == target) {
                Some(at) => {
                    let (first, other) = waiting.remove(at);
                    self.plan.diamond(&label(self.xml, first, "crossing"), [other, own]);
                }
                None => waiting.push((node, own)),
            }
        }
        for label in waiting.into_iter().map(|(node, _)| label(self.xml, node, "crossing")) {
            self.plan.refused.push((format!("crossing {}, which has only one branch", label.shown()), label.span));
        }
    }

    pub fn connect(&mut self) -> Result<(), Diagnostic> {
        let mut by_id: FxHashMap<&str, PieceEnd> = FxHashMap::default();
        for &(node, tip) in &self.connections {
            if let Some(id) = attribute(node, "id").filter(|id| by_id.insert(id, tip).is_some()) {
                return Err(self.xml.error(node, format!("a second connection has the id {id}")));
            }
        }
        for &(node, tip) in &self.connections {
            let target = self.xml.required(node, "ref")?.value;
            let Some(&other) = by_id.get(target.as_str()) else { continue };
            let is_free =
                |plan: &mut Plan, a: PieceEnd, b: PieceEnd| !matches!(*plan.end(a), Adjoining::Piece(it) if it != b);
            if other == tip || !is_free(&mut self.plan, tip, other) || !is_free(&mut self.plan, other, tip) {
                return Err(self.xml.error(node, format!("this connects to {target}, which connects elsewhere")));
            }
            self.plan.join(tip, other);
        }
        for &(node, _) in self.connections.iter().filter(|(_, tip)| matches!(self.plan.end(*tip), Adjoining::Unstated))
        {
            self.notes.assume(
                "end",
                "took connections to nothing in the file as open ends",
                attribute(node, "ref").unwrap_or("?"),
            );
        }
        Ok(())
    }
}
