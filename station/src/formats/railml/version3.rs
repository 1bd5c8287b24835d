//! railML 3: net elements, and the things that are located on them.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::Notes;
use super::plan::{Adjoining, Label, Length, METRE, Mark, MarkKind, PieceEnd, Plan, from_metres, to_metres};
use super::sections::Area;
use crate::formats::keyword;
use crate::formats::xml::{Xml, attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, Direction};

/// The length of a net element for which the file gives none in any way.
const ASSUMED_LENGTH: f64 = 500.0;

pub(super) struct Reader<'a, 'd, 't> {
    pub xml: Xml<'a>,
    pub plan: Plan,
    pub notes: &'a mut Notes,
    /// The net elements that are track, each with its piece.
    pub elements: FxHashMap<&'d str, (usize, Node<'d, 't>)>,
    /// The net elements that stand for several others at a coarser level, and are not track themselves.
    pub aggregates: FxHashSet<&'d str>,
}

pub(super) fn plan(xml: Xml, root: Node, notes: &mut Notes) -> Result<Plan, Diagnostic> {
    let mut reader =
        Reader { xml, plan: Plan::default(), notes, elements: FxHashMap::default(), aggregates: aggregates(root) };
    reader.pieces(root)?;
    reader.junctions(root)?;
    let interlocked = Interlocked::new(root);
    let groups = descendants_named(root, "functionalInfrastructure").flat_map(|it| it.children());
    for node in groups.flat_map(|it| it.children()).filter(Node::is_element) {
        if has_tag(&node, "trainDetectionElement") {
            reader.detector(node)?;
        } else if has_tag(&node, "signalIS") {
            reader.signal(node, &interlocked)?;
        } else if has_tag(&node, "bufferStop") || has_tag(&node, "border") && attribute_is(node, "isOpenEnd", "true") {
            reader.end(node)?;
        } else if !["switchIS", "crossing", "track"].iter().any(|name| has_tag(&node, name)) {
            reader.notes.ignore(node.tag_name().name());
        }
    }
    Ok(reader.plan)
}

/// The `ref` of a child.
pub(super) fn reference<'d>(node: Node<'d, '_>, name: &str) -> Option<&'d str> {
    attribute(child(node, name)?, "ref")
}

/// The `ref` of each child of a name.
pub(super) fn references<'d>(node: Node<'d, '_>, name: &'static str) -> impl Iterator<Item = &'d str> {
    node.children().filter(move |it| has_tag(it, name)).filter_map(|it| attribute(it, "ref"))
}

fn name<'d>(node: Node<'d, '_>) -> Option<&'d str> {
    ["name", "assetName", "objectName"].iter().find_map(|tag| attribute(child(node, tag)?, "name"))
}

pub(super) fn label(xml: Xml, node: Node) -> Label {
    let id = attribute(node, "id").or(name(node)).unwrap_or(node.tag_name().name());
    Label { id: id.to_owned(), name: name(node).map(str::to_owned), span: xml.span(node) }
}

pub(super) fn detection_areas(xml: Xml, root: Node) -> Vec<Area> {
    let limits = |node: Node| {
        let all = references(node, "hasDemarcatingTraindetector").chain(references(node, "hasDemarcatingBufferstop"));
        all.map(str::to_owned).collect()
    };
    descendants_named(root, "tvdSection").map(|node| (label(xml, node), limits(node))).collect()
}

fn aggregates<'d>(root: Node<'d, '_>) -> FxHashSet<&'d str> {
    let listed = |micro: bool| {
        let levels =
            descendants_named(root, "level").filter(move |&it| attribute_is(it, "descriptionLevel", "micro") == micro);
        levels.flat_map(|level| references(level, "networkResource"))
    };
    let fine: FxHashSet<&str> = listed(true).collect();
    let has_parts = |node: &Node| descendants_named(*node, "elementPart").next().is_some();
    let sums = descendants_named(root, "netElement").filter(has_parts).filter_map(|it| attribute(it, "id"));
    sums.chain(listed(false).filter(|id| !fine.contains(id))).collect()
}

/// What the interlocking part says of signals.
struct Interlocked<'d, 't> {
    /// The `<signalIL>` of each `<signalIS>`.
    signals: FxHashMap<&'d str, Node<'d, 't>>,
}

impl<'d, 't> Interlocked<'d, 't> {
    fn new(root: Node<'d, 't>) -> Self {
        Self {
            signals: descendants_named(root, "signalIL")
                .filter_map(|it| Some((reference(it, "refersTo")?, it)))
                .collect(),
        }
    }

    /// Whether a signal is a main signal, if the file says or implies it.
    fn is_main(&self, signal: Node) -> Option<bool> {
        const LESSER: [&str; 4] = ["distant", "repeater", "shunt", "barrage"];
        let interlocked = attribute(signal, "id").and_then(|id| self.signals.get(id));
        let movement = child(signal, "isTrainMovementSignal");
        let words =
            [movement.and_then(|it| attribute(it, "type")), interlocked.and_then(|&it| attribute(it, "function"))];
        let mut words = words.into_iter().flatten().map(str::to_lowercase);
        let is_board =
            signal.children().any(|it| it.tag_name().name().starts_with("is") && !has_tag(&it, "isEtcsSignal"));
        match words.next() {
            Some(word) => Some(word.contains("main") || !LESSER.iter().any(|lesser| word.contains(lesser))),
            None if interlocked.is_some() || !self.signals.is_empty() => Some(interlocked.is_some()),
            None if movement.is_none() && is_board => Some(false),
            None => None,
        }
    }
}

impl<'d, 't> Reader<'_, 'd, 't> {
    fn pieces(&mut self, root: Node<'d, 't>) -> Result<(), Diagnostic> {
        let mut of_tracks: FxHashMap<&str, f64> = FxHashMap::default();
        for track in descendants_named(root, "track") {
            let parts: Vec<Node> = descendants_named(track, "associatedNetElement").collect();
            if let ([only], Some(length)) = (&parts[..], child(track, "length"))
                && let Some(id) = attribute(*only, "netElementRef")
            {
                *of_tracks.entry(id).or_default() += self.xml.number(length, "value")?.unwrap_or(0.0);
            }
        }
        for node in descendants_named(root, "netElement") {
            self.xml.required(node, "id")?;
            let Some(id) = attribute(node, "id").filter(|id| !self.aggregates.contains(id)) else { continue };
            let measured = self.measures(node, None)?.map(|[(a, from), (b, to)]| ((to - from) / (b - a)).abs());
            let given =
                [self.xml.number(node, "length")?, of_tracks.get(id).copied(), measured, self.geometric_length(node)?];
            let length = given.into_iter().flatten().find(|&length| length > 0.0).unwrap_or_else(|| {
                self.notes.about(&format!("assumed {ASSUMED_LENGTH} m for net elements with no length"), id);
                ASSUMED_LENGTH
            });
            let piece = self.plan.piece(label(self.xml, node), from_metres(length));
            if self.elements.insert(id, (piece, node)).is_some() {
                return Err(self.xml.error(node, format!("a second net element has the id {id}")));
            }
        }
        Ok(())
    }

    /// The mileage at the two outermost intrinsic coordinates of a net element that have one, in one system.
    fn measures(&self, element: Node, system: Option<&str>) -> Result<Option<[(f64, f64); 2]>, Diagnostic> {
        let mut known: Vec<(f64, f64)> = Vec::new();
        let mut first = system.map(str::to_owned);
        for coordinate in descendants_named(element, "linearCoordinate") {
            let own = attribute(coordinate, "positioningSystemRef").unwrap_or_default();
            if let Some(parent) = coordinate.parent().filter(|_| first.get_or_insert_with(|| own.to_owned()) == own) {
                known.extend(self.xml.number(parent, "intrinsicCoord")?.zip(self.xml.number(coordinate, "measure")?));
            }
        }
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(known.first().zip(known.last()).filter(|(a, b)| a.0 < b.0 && a.1 != b.1).map(|(a, b)| [*a, *b]))
    }

    /// The length of a net element by its geometric coordinates. `None` if that is below 1, since the coordinates must
    /// then be degrees and not metres.
    fn geometric_length(&self, element: Node) -> Result<Option<f64>, Diagnostic> {
        let mut points = Vec::new();
        for point in child(element, "associatedPositioningSystem")
            .into_iter()
            .flat_map(|it| descendants_named(it, "geometricCoordinate"))
        {
            points.extend(self.xml.number(point, "x")?.zip(self.xml.number(point, "y")?));
        }
        Ok(Some(points.windows(2).map(|it| (it[1].0 - it[0].0).hypot(it[1].1 - it[0].1)).sum()).filter(|&it| it >= 1.0))
    }

    /// Where something stands: its `<spotLocation>` on a net element that is track, the piece, and how far along it.
    pub fn spot(&self, node: Node<'d, 't>) -> Result<Option<(Node<'d, 't>, usize, Length)>, Diagnostic> {
        let on_track = |spot: Node<'d, 't>| Some((spot, *self.elements.get(attribute(spot, "netElementRef")?)?));
        let spots = node.children().filter(|it| has_tag(it, "spotLocation"));
        let Some((spot, (piece, element))) = spots.into_iter().find_map(on_track) else { return Ok(None) };
        let length = self.plan.pieces[piece].length;
        let mut share = self.xml.number(spot, "intrinsicCoord")?;
        if let Some(coordinate) = child(spot, "linearCoordinate").filter(|_| share.is_none()) {
            let scale = self.measures(element, attribute(coordinate, "positioningSystemRef"))?;
            let measure = self.xml.number(coordinate, "measure")?.zip(scale);
            share = measure.map(|(at, [(a, from), (b, to)])| a + (at - from) / (to - from) * (b - a));
        }
        let given =
            [self.xml.number(spot, "pos")?, share.map(|share| share * to_metres(length))].map(|it| it.map(from_metres));
        let found = given.iter().flatten().find(|at| (-METRE..=length + METRE).contains(at));
        match (found, given.iter().flatten().next()) {
            (Some(at), _) => Ok(Some((spot, piece, (*at).clamp(0, length)))),
            (None, None) => Ok(None),
            (None, Some(at)) => {
                let (what, on) = (label(self.xml, node).shown(), &self.plan.pieces[piece].label.id);
                let (at, length) = (to_metres(*at), to_metres(length));
                Err(self.xml.error(spot, format!("{what} is {at} m along net element {on}, which is {length} m long")))
            }
        }
    }

    /// The end of a piece that is nearest to where something stands.
    pub fn tip(&self, node: Node<'d, 't>) -> Result<Option<PieceEnd>, Diagnostic> {
        let nearest =
            |piece: usize, at| if 2 * at > self.plan.pieces[piece].length { Direction::Up } else { Direction::Down };
        Ok(self.spot(node)?.map(|(_, piece, at)| (piece, nearest(piece, at))))
    }

    fn detector(&mut self, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        // A track circuit is the stretch between joints, and a clearance point only marks where vehicles foul.
        let is_limit = !["trackCircuit", "clearancePoint", "virtualClearancePoint"]
            .iter()
            .any(|it| attribute_is(node, "type", it));
        match self.spot(node)? {
            _ if !is_limit => self.notes.ignore(node.tag_name().name()),
            Some((_, piece, at)) => self.plan.pieces[piece].marks.push(Mark { at, what: MarkKind::Detector(label.id) }),
            None => self.notes.about("ignored detectors that have no position on the track", label.shown()),
        }
        Ok(())
    }

    fn signal(&mut self, node: Node<'d, 't>, interlocked: &Interlocked) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        match interlocked.is_main(node) {
            Some(true) => {}
            Some(false) => {
                self.notes.about("ignored signals that are not main signals of the interlocking", label.shown());
                return Ok(());
            }
            None => self.notes.about("took signals with no type as main signals", label.shown()),
        }
        let unplaced = || self.xml.error(node, format!("signal {} has no position on the track", label.shown()));
        let (spot, piece, at) = self.spot(node)?.ok_or_else(unplaced)?;
        let word = self.xml.required(spot, "applicationDirection");
        let word = word.and_then(|word| keyword(self.xml.source, &word, &["normal", "reverse"]));
        let faces =
            match word.map_err(|error| error.help(format!("main signal {} must face one way", label.shown())))? {
                "normal" => Direction::Up,
                _ => Direction::Down,
            };
        self.plan.pieces[piece].marks.push(Mark { at, what: MarkKind::Signal(self.plan.signals.len(), faces) });
        self.plan.signals.push(label);
        Ok(())
    }

    fn end(&mut self, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let tips = self.tip(node)?.into_iter().flat_map(|(piece, end)| [(piece, end), (piece, end.opposite())]);
        match tips.into_iter().find(|&tip| matches!(self.plan.end(tip), Adjoining::Unstated)) {
            Some(tip) if has_tag(&node, "bufferStop") => *self.plan.end(tip) = Adjoining::Buffer(label.id),
            Some(tip) => *self.plan.end(tip) = Adjoining::Open(label.id),
            None => self
                .notes
                .about("ignored buffer stops and open ends that are not at an end of the track", label.shown()),
        }
        Ok(())
    }
}
