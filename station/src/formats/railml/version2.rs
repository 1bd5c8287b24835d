//! railML 2: tracks that carry their switches, signals and detectors at positions along them.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::misplaced::{NO_DIRECTION, NO_POSITION, Placement, ROUNDING};
use super::notes::Notes;
use super::plan::{Adjoining, Area, Label, Length, Mark, MarkKind, PieceEnd, Plan, from_metres, to_metres};
use super::version3::references;
use crate::Direction::{Down, Up};
use crate::formats::xml::{Xml, attribute, attribute_is, child, descendants_named, has_tag, is_false, is_true};
use crate::{Diagnostic, Direction, Import};

/// Level crossings of one name on different tracks are one road if their mileages differ by no more metres than this.
const SAME_ROAD: f64 = 50.0;

pub(super) struct Reader<'a, 'd, 't> {
    pub xml: Xml<'a>,
    pub options: &'a Import,
    pub plan: Plan,
    pub notes: &'a mut Notes,
    /// Each `<connection>` with the end of a piece that it stands for.
    pub connections: Vec<(Node<'d, 't>, PieceEnd)>,
    /// Each crossing that only names its counterpart on the other track, with its own track's ends on its two sides.
    pub half_crossings: Vec<(Node<'d, 't>, [PieceEnd; 2])>,
    /// The ids that declared sections name as their limits.
    limits: FxHashSet<String>,
    /// The level crossings of each name: the position in the plan, the track and the mileage.
    roads: FxHashMap<String, Vec<(usize, String, Option<f64>)>>,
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
    open: [bool; 2],
}

pub(super) fn plan(xml: Xml, root: Node, options: &Import, notes: &mut Notes) -> Result<Plan, Diagnostic> {
    let (plan, connections, half_crossings, limits, roads) = Default::default();
    let mut reader = Reader { xml, options, plan, notes, connections, half_crossings, limits, roads };
    let is_section = |area: &Node| options.as_it_is && attribute_is(*area, "type", "trackSection");
    for area in descendants_named(root, "area").filter(is_section) {
        let limits: Vec<String> = references(area, "isLimitedBy").map(str::to_owned).collect();
        reader.limits.extend(limits.iter().cloned());
        reader.plan.areas.push(Area { label: label(xml, area, "section"), limits, elements: Vec::new() });
    }
    for (number, track) in (1..).zip(descendants_named(root, "track")) {
        match child(track, "trackTopology") {
            Some(topology) => reader.track(track, topology, number)?,
            None if track.parent().is_some_and(|it| has_tag(&it, "tracks")) => {
                return Err(xml.error(track, "this <track> has no <trackTopology>"));
            }
            None => {}
        }
    }
    reader.pair_crossings();
    reader.connect()?;
    Ok(reader.plan)
}

pub(super) fn label(xml: Xml, node: Node, otherwise: &str) -> Label {
    let name = attribute(node, "name").or(attribute(node, "code"));
    let id = attribute(node, "id").or(name).unwrap_or(otherwise).to_owned();
    Label { id, name: name.map(str::to_owned), span: xml.span(node) }
}

fn is_detector(node: &Node) -> bool {
    has_tag(node, "trainDetector") || has_tag(node, "trackCircuitBorder")
}

fn is_junction(node: &Node) -> bool {
    has_tag(node, "switch") || has_tag(node, "crossing")
}

fn direction(node: Node) -> Option<Direction> {
    Direction::BOTH.into_iter().find(|it| attribute_is(node, "dir", &it.to_string()))
}

impl Scale {
    fn along(&self, mileage: f64) -> Option<f64> {
        self.mileage.map(|(first, last)| if last < first { first - mileage } else { mileage - first })
    }

    fn is_on_track(&self, metres: f64) -> bool {
        (-ROUNDING..=self.length + ROUNDING).contains(&from_metres(metres))
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    fn scale(&mut self, label: &Label, [begin, end]: [Node; 2], placed: &[Node]) -> Result<Scale, Diagnostic> {
        let xml = self.xml;
        let mileage = xml.number(begin, "absPos")?.zip(xml.number(end, "absPos")?);
        let start = xml.number(begin, "pos")?.unwrap_or(0.0);
        let length =
            xml.number(end, "pos")?.map(|end| end - start).or(mileage.map(|(first, last)| (last - first).abs()));
        let length = length.filter(|&length| length >= 0.0).map(from_metres);
        let length =
            length.ok_or_else(|| xml.error(end, format!("track {} has no `pos` past its beginning", label.id)))?;
        let open = [begin, end].map(|it| child(it, "openEnd").is_some());
        let mut scale = Scale { track: label.id.clone(), start, mileage, length, pos_is_mileage: false, open };
        let given: Vec<f64> =
            placed.iter().filter_map(|&it| xml.number(it, "pos").transpose()).collect::<Result<_, _>>()?;
        scale.pos_is_mileage = given.iter().any(|pos| !scale.is_on_track(pos - start))
            && given.iter().all(|&pos| scale.along(pos).is_some_and(|it| scale.is_on_track(it)));
        if scale.pos_is_mileage {
            let note = "read `pos` as mileage, because only then does everything lie on the track";
            self.notes.assume("position", note, &label.id);
        }
        Ok(scale)
    }

    /// None if it is left out.
    fn position(&mut self, scale: &Scale, node: Node) -> Result<Option<Length>, Diagnostic> {
        let metres = match self.xml.number(node, "pos")? {
            Some(pos) if scale.pos_is_mileage => scale.along(pos),
            Some(pos) => Some(pos - scale.start),
            None => self.xml.number(node, "absPos")?.and_then(|mileage| scale.along(mileage)),
        };
        let (kind, is_junction) = (node.tag_name().name(), is_junction(&node));
        let label = &label(self.xml, node, "with no id");
        match metres.map(from_metres) {
            Some(at) => {
                let (track, length, open) = (format!("track {}", scale.track), scale.length, scale.open);
                let placement = Placement { kind, label, at, track, length, open, is_junction };
                Ok(self.plan.place(placement, self.options, self.notes))
            }
            None if is_junction => Err(self.xml.error(node, format!("{kind} {} has no `pos`", label.shown()))),
            None => {
                self.plan.cannot_place(kind, label, NO_POSITION, self.options, self.notes);
                Ok(None)
            }
        }
    }

    fn track(&mut self, track: Node<'d, 't>, topology: Node<'d, 't>, number: usize) -> Result<(), Diagnostic> {
        let label = label(self.xml, track, &format!("track{number}"));
        let [begin, end] = ["trackBegin", "trackEnd"].map(|name| {
            child(topology, name).ok_or_else(|| self.xml.error(topology, format!("track {} has no <{name}>", label.id)))
        });
        let ends = [begin?, end?];
        let mut nodes: Vec<Node> = topology.descendants().filter(is_junction).collect();
        nodes.extend(descendants_named(topology, "border").filter(|it| self.is_limit(it)));
        let groups = ["ocsElements", "trackElements"].into_iter().filter_map(|name| child(track, name));
        let things = groups.flat_map(|it| it.children()).flat_map(|it| it.children()).filter(Node::is_element);
        nodes.extend(things.filter(|&node| self.is_read(node) || self.is_limit(&node)));
        let scale = self.scale(&label, ends, &nodes)?;
        let mut placed: Vec<(Length, Node)> = Vec::new();
        for node in nodes {
            placed.extend(self.position(&scale, node)?.map(|at| (at, node)));
        }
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
                let limit =
                    self.is_limit(&node).then(|| MarkKind::Detector(self::label(self.xml, node, "detector").id));
                let marks = [self.mark(node, &label.id)?, limit].into_iter().flatten();
                self.plan.pieces[piece].marks.extend(marks.map(|what| Mark { at: at - start, what }));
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

    fn is_limit(&self, node: &Node) -> bool {
        is_detector(node) || attribute(*node, "id").is_some_and(|id| self.limits.contains(id))
    }

    /// Whether something along a track has a part in the station. If it has none, the notes say so.
    fn is_read(&mut self, node: Node) -> bool {
        let shown = label(self.xml, node, node.tag_name().name()).shown();
        let is_read = is_detector(&node) || self.is_modelled(node);
        if has_tag(&node, "signal") && !is_read {
            let kinds = if self.options.as_it_is { "main or shunting" } else { "main" };
            self.notes.about(&format!("ignored signals that are not {kinds} signals"), &shown);
        } else if has_tag(&node, "signal") && attribute(node, "type").is_none() {
            self.notes.assume("signal_type", "took signals with no type as main signals", &shown);
        } else if !is_read && self.options.as_it_is && has_tag(&node, "levelCrossing") {
            self.notes.about("ignored level crossings that have no protection to work", &shown);
        } else if !is_read {
            self.notes.ignore(node.tag_name().name());
        }
        if is_read && descendants_named(node, "state").any(|it| is_true(it, "disabled")) {
            self.notes.assume("state", "took as in use what the file marks as disabled", shown);
        }
        is_read
    }

    /// Whether it is a signal, derailer or level crossing that an interlocking works, and that the station can have.
    fn is_modelled(&self, node: Node) -> bool {
        const BOARDS: [&str; 7] = ["speed", "milepost", "levelCrossing", "catenary", "line", "trainRadio", "stopPost"];
        const UNPROTECTED: [&str; 3] = ["none", "unprotected", "passive"];
        let as_it_is = self.options.as_it_is;
        if !has_tag(&node, "signal") {
            let is_protected = !UNPROTECTED.iter().any(|it| attribute_is(node, "protection", it));
            return as_it_is && (has_tag(&node, "derailer") || has_tag(&node, "levelCrossing") && is_protected);
        }
        let is_board =
            BOARDS.iter().any(|name| child(node, name).is_some()) || as_it_is && is_false(node, "switchable");
        let is = |kind: &str| attribute_is(node, "type", kind);
        match attribute(node, "type") {
            Some(_) => is("main") || is("combined") || as_it_is && is("shunting"),
            None => !is_board || attribute(node, "function").is_some(),
        }
    }

    /// Adds a signal, a derailer or a level crossing to the plan.
    fn mark(&mut self, node: Node, track: &str) -> Result<Option<MarkKind>, Diagnostic> {
        if !self.is_modelled(node) {
            return Ok(None);
        } else if has_tag(&node, "levelCrossing") {
            return self.level_crossing(node, track).map(Some);
        } else if has_tag(&node, "derailer") {
            self.plan.derailers.push(label(self.xml, node, "derailer"));
            return Ok(Some(MarkKind::Derailer(self.plan.derailers.len() - 1, direction(node).unwrap_or(Up))));
        }
        let (label, index) = (label(self.xml, node, "signal"), self.plan.signals.len());
        let Some(faces) = direction(node) else {
            self.plan.cannot_place("signal", &label, NO_DIRECTION, self.options, self.notes);
            return Ok(None);
        };
        if attribute_is(node, "type", "shunting") {
            self.plan.shunting.insert(index);
        }
        self.plan.signals.push(label);
        Ok(Some(MarkKind::Signal(index, faces)))
    }

    /// railML 2 has a `<levelCrossing>` for each track that a road crosses.
    fn level_crossing(&mut self, node: Node, track: &str) -> Result<MarkKind, Diagnostic> {
        let (label, mileage) = (label(self.xml, node, "road"), self.xml.number(node, "absPos")?);
        let mut index = self.plan.level_crossings.len();
        if let Some(name) = &label.name {
            let known = self.roads.entry(name.clone()).or_default();
            let is_near = |other: Option<f64>| mileage.zip(other).is_none_or(|(a, b)| (a - b).abs() <= SAME_ROAD);
            index = known.iter().find(|it| it.1 != track && is_near(it.2)).map_or(index, |it| it.0);
            known.push((index, track.to_owned(), mileage));
        }
        match self.plan.level_crossings.get(index) {
            Some(first) => {
                self.notes.assume("level_crossing", "took level crossings of one name as one road", label.shown());
                self.plan.parts.push((label.id, first.id.clone()));
            }
            None => self.plan.level_crossings.push(label),
        }
        Ok(MarkKind::LevelCrossing(index))
    }
}
