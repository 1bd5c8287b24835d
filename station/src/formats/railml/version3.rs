//! railML 3: net elements, and the things that are located on them.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::misplaced::NO_POSITION;
use super::notes::{Notes, WORKED_BY_HAND};
use super::plan::{Adjoining, Area, Label, Mark, MarkKind, Plan};
use super::signals3::Signals;
use crate::formats::xml::{Xml, attribute, attribute_is, child, descendants_named, has_tag, is_false, is_true};
use crate::{Diagnostic, Direction, Import};

pub(super) struct Reader<'a, 'd, 't> {
    pub xml: Xml<'a>,
    pub options: &'a Import,
    pub plan: Plan,
    pub notes: &'a mut Notes,
    /// The net elements that are track, each with its piece.
    pub elements: FxHashMap<&'d str, (usize, Node<'d, 't>)>,
    /// The net elements that stand for several others at a coarser level, and are not track themselves.
    pub aggregates: FxHashSet<&'d str>,
}

pub(super) fn plan(xml: Xml, root: Node, options: &Import, notes: &mut Notes) -> Result<Plan, Diagnostic> {
    let plan = Plan { areas: areas(xml, root), ..Plan::default() };
    let limits: FxHashSet<String> = plan.areas.iter().flat_map(|it| it.limits.iter().cloned()).collect();
    let mut reader = Reader { xml, options, plan, notes, elements: FxHashMap::default(), aggregates: aggregates(root) };
    reader.pieces(root)?;
    reader.junctions(root)?;
    let groups = descendants_named(root, "functionalInfrastructure").flat_map(|it| it.children());
    let (ends, others): (Vec<Node>, Vec<Node>) = groups
        .flat_map(|it| it.children())
        .filter(Node::is_element)
        .partition(|node| has_tag(node, "bufferStop") || has_tag(node, "border") && is_true(*node, "isOpenEnd"));
    ends.into_iter().try_for_each(|node| reader.end(node))?;
    let signals = Signals::new(root, options);
    let worked: FxHashSet<&str> =
        descendants_named(root, "levelCrossingIL").flat_map(|it| references(it, "refersTo")).collect();
    let mut roads = FxHashMap::default();
    for node in others {
        let is_limit = attribute(node, "id").is_some_and(|id| limits.contains(id));
        let is_junction = has_tag(&node, "switchIS") || has_tag(&node, "crossing");
        if has_tag(&node, "trainDetectionElement") || is_limit && options.as_it_is && !is_junction {
            reader.detector(node, is_limit)?;
        }
        if has_tag(&node, "signalIS") {
            reader.signal(node, &signals)?;
        } else if options.as_it_is && has_tag(&node, "derailerIS") {
            reader.derailer(node)?;
        } else if options.as_it_is && has_tag(&node, "levelCrossingIS") {
            reader.level_crossing(node, &worked, &mut roads)?;
        } else if !is_junction && !has_tag(&node, "track") && !has_tag(&node, "trainDetectionElement") {
            reader.notes.ignore(node.tag_name().name());
        }
    }
    note_movable_elements(xml, root, reader.notes);
    Ok(reader.plan)
}

/// Notes what the interlocking part says of switches, derailers and crossings that the station does not have.
fn note_movable_elements(xml: Xml, root: Node, notes: &mut Notes) {
    for crossing in descendants_named(root, "movableCrossing") {
        notes.assume("crossing", "took movable crossings as fixed", label(xml, crossing).shown());
    }
    for node in root.descendants().filter(|it| has_tag(it, "switchIL") || has_tag(it, "derailerIL")) {
        // The relation may be that of the halves of a slip, or an order of moving. It does not say which lies go
        // together.
        if child(node, "relatedMovableElement").or(child(node, "hasPositionRestriction")).is_some() {
            notes.assume(
                "switch",
                "took related switches and derailers as each worked by itself",
                label(xml, node).shown(),
            );
        }
        if is_true(node, "isKeyLocked") {
            notes.assume("switch", WORKED_BY_HAND, label(xml, node).shown());
        }
    }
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

fn areas(xml: Xml, root: Node) -> Vec<Area> {
    let mut elements: FxHashMap<&str, Vec<String>> = FxHashMap::default();
    for movable in root.descendants().filter(|it| has_tag(it, "switchIL") || has_tag(it, "derailerIL")) {
        if let Some(area) = reference(movable, "hasTvdSection") {
            elements.entry(area).or_default().extend(references(movable, "refersTo").map(str::to_owned));
        }
    }
    let area = |node: Node| {
        let limits = node.children().filter(|it| it.tag_name().name().to_lowercase().starts_with("hasdemarcating"));
        let mut limits: Vec<Node> = limits.collect();
        limits.sort_by_key(|it| !has_tag(it, "hasDemarcatingTraindetector"));
        let limits = limits.into_iter().filter_map(|it| attribute(it, "ref")).map(str::to_owned).collect();
        let label = label(xml, node);
        Area { limits, elements: elements.remove(label.id.as_str()).unwrap_or_default(), label }
    };
    descendants_named(root, "tvdSection").map(area).collect()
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

impl<'d, 't> Reader<'_, 'd, 't> {
    /// `is_limit` if a `<tvdSection>` names it as one.
    fn detector(&mut self, node: Node<'d, 't>, is_limit: bool) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let is = |kind: &str| !is_limit && attribute_is(node, "type", kind);
        // A clearance point only marks where vehicles foul. A track circuit may stand for a joint or for the stretch
        // between joints, and the sections tell which, if the file has any.
        if is("clearancePoint") || is("virtualClearancePoint") || is("trackCircuit") && !self.plan.areas.is_empty() {
            self.notes.ignore(node.tag_name().name());
            return Ok(());
        }
        let Some(spot) = self.spot(node)? else {
            self.notes.assume("left_out", "left out detectors that have no position on the track", label.shown());
            return Ok(());
        };
        if let Some(at) = self.place("detector", &label, &spot) {
            if is("trackCircuit") {
                let note = "took detectors of type trackCircuit as the ends of track circuits";
                self.notes.assume("detector", note, label.shown());
            }
            self.plan.pieces[spot.piece].marks.push(Mark { at, what: MarkKind::Detector(label.id) });
        }
        Ok(())
    }

    fn derailer(&mut self, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let Some(spot) = self.spot(node)? else {
            self.plan.cannot_place("derailer", &label, NO_POSITION, self.options, self.notes);
            return Ok(());
        };
        if let Some(at) = self.place("derailer", &label, &spot) {
            let what = MarkKind::Derailer(self.plan.derailers.len(), spot.direction().unwrap_or(Direction::Up));
            self.plan.pieces[spot.piece].marks.push(Mark { at, what });
            self.plan.derailers.push(label);
        }
        Ok(())
    }

    /// `worked` has the ids of those that the interlocking part names, and `roads` the position in the plan of each so
    /// far. Those with one parent are one road.
    fn level_crossing(
        &mut self,
        node: Node<'d, 't>,
        worked: &FxHashSet<&str>,
        roads: &mut FxHashMap<String, usize>,
    ) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let road = attribute(node, "belongsToParent").unwrap_or(&label.id).to_owned();
        let is_passive = attribute_is(node, "activation", "none")
            || child(node, "protection").is_some_and(|it| is_false(it, "hasActiveProtection"));
        if is_passive && !worked.contains(label.id.as_str()) && !worked.contains(road.as_str()) {
            self.notes.about("ignored level crossings that have no protection to work", label.shown());
            return Ok(());
        }
        let spots = Some(self.spots(node)?).filter(|it| !it.is_empty()).map_or_else(|| self.middles(node), Ok)?;
        let is_part = |it: Node| attribute(it, "belongsToParent") == Some(&label.id);
        if spots.is_empty() && !node.parent().is_some_and(|all| all.children().any(is_part)) {
            self.plan.cannot_place("level crossing", &label, NO_POSITION, self.options, self.notes);
        }
        for spot in spots {
            let Some(at) = self.place("level crossing", &label, &spot) else { continue };
            let all = &mut self.plan.level_crossings;
            let index = *roads.entry(road.clone()).or_insert_with(|| {
                all.push(label.clone());
                all.len() - 1
            });
            self.plan.parts.extend([&label.id, &road].map(|id| (id.clone(), all[index].id.clone())));
            self.plan.pieces[spot.piece].marks.push(Mark { at, what: MarkKind::LevelCrossing(index) });
        }
        Ok(())
    }

    fn end(&mut self, node: Node<'d, 't>) -> Result<(), Diagnostic> {
        let label = label(self.xml, node);
        let is_buffer = has_tag(&node, "bufferStop");
        let spot = self.spot(node)?;
        if spot
            .as_ref()
            .is_some_and(|it| self.place(if is_buffer { "buffer stop" } else { "open end" }, &label, it).is_none())
        {
            return Ok(());
        }
        let tips =
            spot.map(|it| self.tip(&it)).into_iter().flat_map(|(piece, end)| [(piece, end), (piece, end.opposite())]);
        match tips.into_iter().find(|&tip| matches!(self.plan.end(tip), Adjoining::Unstated)) {
            Some(tip) if is_buffer => *self.plan.end(tip) = Adjoining::Buffer(label.id),
            Some(tip) => *self.plan.end(tip) = Adjoining::Open(label.id),
            None => self
                .notes
                .about("ignored buffer stops and open ends that are not at an end of the track", label.shown()),
        }
        Ok(())
    }
}
