//! railML 2: tracks that carry their switches, signals and detectors at positions along them.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::notes::Notes;
use super::plan::{Adjoining, Label, Length, METRE, Mark, MarkKind, PieceEnd, Plan, from_metres, to_metres};
use crate::Direction::{Down, Up};
use crate::formats::keyword;
use crate::formats::xml::{Xml, attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, Direction};

struct Reader<'a, 'd, 't> {
    xml: Xml<'a>,
    plan: Plan,
    notes: &'a mut Notes,
    /// Each `<connection>` with the end of a piece that it stands for.
    connections: Vec<(Node<'d, 't>, PieceEnd)>,
}

/// How positions are measured along one track.
struct Scale {
    track: String,
    start: f64,
    /// The mileage at its beginning and its end.
    mileage: Option<(f64, f64)>,
    length: Length,
    /// `pos` holds mileage, as only `absPos` should.
    pos_is_mileage: bool,
}

pub(super) fn plan(xml: Xml, root: Node, notes: &mut Notes) -> Result<Plan, Diagnostic> {
    let mut reader = Reader { xml, plan: Plan::default(), notes, connections: Vec::new() };
    for (number, track) in (1..).zip(descendants_named(root, "track")) {
        match child(track, "trackTopology") {
            Some(topology) => reader.track(track, topology, number)?,
            None if track.parent().is_some_and(|it| has_tag(&it, "tracks")) => {
                return Err(xml.error(track, "this <track> has no <trackTopology>"));
            }
            None => {}
        }
    }
    reader.connect()?;
    Ok(reader.plan)
}

fn is_detector(node: &Node) -> bool {
    has_tag(node, "trainDetector") || has_tag(node, "trackCircuitBorder")
}

impl Scale {
    fn along(&self, mileage: f64) -> Option<f64> {
        self.mileage.map(|(first, last)| if last < first { first - mileage } else { mileage - first })
    }

    /// A position on the track. Rounding in the file may put one a little past an end.
    fn on_track(&self, metres: f64) -> Option<Length> {
        let at = from_metres(metres);
        (-METRE..=self.length + METRE).contains(&at).then(|| at.clamp(0, self.length))
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    fn label(&self, node: Node, otherwise: &str) -> Label {
        let name = attribute(node, "name").or(attribute(node, "code"));
        let id = attribute(node, "id").or(name).unwrap_or(otherwise).to_owned();
        Label { id, name: name.map(str::to_owned), span: self.xml.span(node) }
    }

    fn scale(&mut self, label: &Label, [begin, end]: [Node; 2], placed: &[Node]) -> Result<Scale, Diagnostic> {
        let xml = self.xml;
        let mileage = xml.number(begin, "absPos")?.zip(xml.number(end, "absPos")?);
        let start = xml.number(begin, "pos")?.unwrap_or(0.0);
        let length =
            xml.number(end, "pos")?.map(|end| end - start).or(mileage.map(|(first, last)| (last - first).abs()));
        let length = length.filter(|&length| length >= 0.0).map(from_metres);
        let length =
            length.ok_or_else(|| xml.error(end, format!("track {} has no `pos` past its beginning", label.id)))?;
        let mut scale = Scale { track: label.id.clone(), start, mileage, length, pos_is_mileage: false };
        let given: Vec<f64> =
            placed.iter().filter_map(|&it| xml.number(it, "pos").transpose()).collect::<Result<_, _>>()?;
        scale.pos_is_mileage = given.iter().any(|pos| scale.on_track(pos - start).is_none())
            && given.iter().all(|&pos| scale.along(pos).and_then(|it| scale.on_track(it)).is_some());
        if scale.pos_is_mileage {
            self.notes.about("read `pos` as mileage, because only then does everything lie on the track", &label.id);
        }
        Ok(scale)
    }

    fn position(&self, scale: &Scale, node: Node) -> Result<Length, Diagnostic> {
        let metres = match self.xml.number(node, "pos")? {
            Some(pos) if scale.pos_is_mileage => scale.along(pos),
            Some(pos) => Some(pos - scale.start),
            None => self.xml.number(node, "absPos")?.and_then(|mileage| scale.along(mileage)),
        };
        let what = format!("{} {}", node.tag_name().name(), self.label(node, "").shown());
        let metres = metres.ok_or_else(|| self.xml.error(node, format!("{what} has no `pos`")))?;
        scale.on_track(metres).ok_or_else(|| {
            let (track, length) = (&scale.track, to_metres(scale.length));
            self.xml.error(node, format!("{what} is {metres} m along track {track}, which is {length} m long"))
        })
    }

    fn track(&mut self, track: Node<'d, 't>, topology: Node<'d, 't>, number: usize) -> Result<(), Diagnostic> {
        let label = self.label(track, &format!("track{number}"));
        let [begin, end] = ["trackBegin", "trackEnd"].map(|name| {
            child(topology, name).ok_or_else(|| self.xml.error(topology, format!("track {} has no <{name}>", label.id)))
        });
        let ends = [begin?, end?];
        let is_junction = |node: &Node| has_tag(node, "switch") || has_tag(node, "crossing");
        let mut placed: Vec<Node> = topology.descendants().filter(is_junction).collect();
        let groups = ["ocsElements", "trackElements"].into_iter().filter_map(|name| child(track, name));
        for node in groups.flat_map(|it| it.children()).flat_map(|it| it.children()).filter(Node::is_element) {
            if is_detector(&node) || has_tag(&node, "signal") && self.is_main(node) {
                placed.push(node);
            } else if !has_tag(&node, "signal") {
                self.notes.ignore(node.tag_name().name());
            }
        }
        let scale = self.scale(&label, ends, &placed)?;
        let mut placed: Vec<(Length, Node)> = placed
            .into_iter()
            .map(|node| Ok((self.position(&scale, node)?, node)))
            .collect::<Result<_, Diagnostic>>()?;
        // Things at the same position are put in the order in which a train going up meets them, so that a signal comes
        // before the switch that it guards.
        let rank = |node: &Node| match is_junction(node) {
            true => {
                1 + usize::from(
                    descendants_named(*node, "connection").all(|it| attribute_is(it, "orientation", "outgoing")),
                )
            }
            false => 3 * usize::from(attribute_is(*node, "dir", "down")),
        };
        placed.sort_by_key(|(at, node)| (*at, rank(node)));
        let (first, mut start) = (self.plan.piece(label.clone(), 0), 0);
        let mut piece = first;
        for (at, node) in placed {
            if is_junction(&node) {
                self.plan.pieces[piece].length = at - start;
                let place = format!("{} m along track {}", to_metres(at), label.id);
                (piece, start) = (self.junction(node, piece, &place)?, at);
            } else {
                let what = self.mark(node)?;
                self.plan.pieces[piece].marks.push(Mark { at: at - start, what });
            }
        }
        self.plan.pieces[piece].length = scale.length - start;
        for (node, tip) in ends.into_iter().zip([(first, Down), (piece, Up)]) {
            let id = |inner: Node| attribute(inner, "id").map_or(format!("{}_{}", label.id, tip.1), str::to_owned);
            if let Some(connection) = child(node, "connection") {
                self.connections.push((connection, tip));
            } else if let Some(buffer) = child(node, "bufferStop") {
                *self.plan.end(tip) = Adjoining::Buffer(id(buffer));
            } else if let Some(open) = child(node, "openEnd") {
                *self.plan.end(tip) = Adjoining::Open(id(open));
            }
        }
        Ok(())
    }

    fn is_main(&mut self, signal: Node) -> bool {
        const BOARDS: [&str; 7] = ["speed", "milepost", "levelCrossing", "catenary", "line", "trainRadio", "stopPost"];
        let is_board = BOARDS.iter().any(|name| child(signal, name).is_some());
        let is_main = match attribute(signal, "type") {
            Some(_) => attribute_is(signal, "type", "main") || attribute_is(signal, "type", "combined"),
            None => !is_board || attribute(signal, "function").is_some(),
        };
        let shown = self.label(signal, "signal").shown();
        if !is_main {
            self.notes.about("ignored signals that are not main signals", shown);
        } else if attribute(signal, "type").is_none() {
            self.notes.about("took signals with no type as main signals", shown);
        }
        is_main
    }

    fn mark(&mut self, node: Node) -> Result<MarkKind, Diagnostic> {
        if is_detector(&node) {
            return Ok(MarkKind::Detector(self.label(node, "detector").id));
        }
        let faces = self.xml.required(node, "dir").and_then(|dir| keyword(self.xml.source, &dir, &Direction::BOTH));
        self.plan.signals.push(self.label(node, "signal"));
        Ok(MarkKind::Signal(self.plan.signals.len() - 1, faces.map_err(|it| it.help("a main signal faces one way"))?))
    }

    /// Ends a piece at a switch or a crossing, and gives the piece with which its track goes on.
    fn junction(&mut self, node: Node<'d, 't>, mut piece: usize, place: &str) -> Result<usize, Diagnostic> {
        let (label, track) = (self.label(node, "switch"), self.plan.pieces[piece].label.clone());
        let mut branches: Vec<(bool, Node)> = Vec::new();
        for connection in descendants_named(node, "connection") {
            let outgoing = [("outgoing", "up", true), ("incoming", "down", false)];
            let by_orientation = outgoing.iter().find(|it| attribute_is(connection, "orientation", it.0));
            let found = by_orientation
                .or(outgoing.iter().find(|it| has_tag(&node, "switch") && attribute_is(node, "dir", it.1)));
            branches.extend(found.map(|it| (it.2, connection)));
        }
        branches.sort_by_key(|(outgoing, _)| *outgoing);
        let is_whole = branches.len() == descendants_named(node, "connection").count();
        let is_double_slip = attribute_is(node, "type", "doubleSwitchCrossing");
        match branches[..] {
            [(false, before), (true, after)] if is_double_slip && is_whole => {
                let next = self.plan.piece(track.clone(), 0);
                let [before, after] = [(before, Up), (after, Down)].map(|(it, end)| self.stub(it, &track, end));
                self.plan.double_slip(&label, [[(piece, Up), before], [(next, Down), after]], self.notes);
                return Ok(next);
            }
            [_] | [(true, _), (true, _)] | [(false, _), (false, _)] if has_tag(&node, "switch") && is_whole => {}
            _ if has_tag(&node, "switch") && !(is_whole && branches.len() > 1) => {
                let message = format!("switch {} has no branch that is `incoming` or `outgoing`", label.shown());
                return Err(self.xml.error(node, message).help("give its <connection> an `orientation`"));
            }
            _ => {
                let kind = if attribute_is(node, "type", "simpleSwitchCrossing") { "single slip" } else { "crossing" };
                self.plan.refused.push((format!("{kind} {} at {place}", label.shown()), label.span.clone()));
                branches.clear();
            }
        }
        if branches.len() > 1 {
            self.notes.about("modelled each three-way switch as two points, a and b, in a row", label.shown());
        }
        for (&(outgoing, connection), half) in
            branches.iter().zip(if branches.len() > 1 { ["a", "b"] } else { [""; 2] })
        {
            let (before, after) = ((piece, Up), (self.plan.piece(track.clone(), 0), Down));
            let branch = self.stub(connection, &track, if outgoing { Down } else { Up });
            let tips = if outgoing { [before, after, branch] } else { [after, before, branch] };
            self.plan.switch(label.half(half), tips, None);
            piece = after.0;
        }
        Ok(piece)
    }

    /// Adds a piece of no length from a switch to its `<connection>`, and returns its end at the switch.
    fn stub(&mut self, connection: Node<'d, 't>, track: &Label, at_switch: Direction) -> PieceEnd {
        let stub = self.plan.piece(track.clone(), 0);
        self.connections.push((connection, (stub, at_switch.opposite())));
        (stub, at_switch)
    }

    fn connect(&mut self) -> Result<(), Diagnostic> {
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
            self.notes
                .about("took connections to nothing in the file as open ends", attribute(node, "ref").unwrap_or("?"));
        }
        Ok(())
    }
}
