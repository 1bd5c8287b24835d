//! The routes of railML 3's interlocking part, as a table.
//!
//! railML lists a route's sections in no order, and often only its facing switches, so the path is traced along the
//! track. Nothing that the file leaves out for safety is filled in: the static rules are to find that.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::Notes;
use super::plan::{Names, Plan};
use super::sections::Origins;
use super::version3::{label, reference, references};
use crate::file::{Name, RouteRow};
use crate::formats::keyword;
use crate::formats::xml::{Xml, attribute, child, descendants_named, has_tag};
use crate::{Diagnostic, End, Lie, SectionId, Signal, Station, StationFile, rules};

/// The most sections that the tracing of one route may visit.
const MAX_VISITS: usize = 10_000;

/// Sections in running order, each with its lie if it is a point.
type Way = Vec<(SectionId, Option<Lie>)>;

struct Reader<'a, 'd, 't> {
    xml: Xml<'a>,
    station: Station,
    origins: &'a Origins,
    by_id: FxHashMap<&'d str, Node<'d, 't>>,
    signals: FxHashMap<String, Signal>,
    /// The lie of each point that leads to the left.
    left: FxHashMap<&'a str, Lie>,
}

pub(super) fn all<'d, 't>(root: Node<'d, 't>) -> impl Iterator<Item = Node<'d, 't>> {
    descendants_named(root, "interlocking").flat_map(|it| descendants_named(it, "route"))
}

pub(super) fn read(
    xml: Xml,
    root: Node,
    file: &StationFile,
    plan: &Plan,
    origins: &Origins,
    notes: &mut Notes,
) -> Result<Vec<RouteRow>, Diagnostic> {
    let station = rules::layout_of(file);
    let left = plan
        .switches
        .iter()
        .zip(&plan.left)
        .filter_map(|(it, left)| Some((origins.elements.get(&it.id)?.as_str(), (*left)?)));
    let reader = Reader {
        xml,
        signals: station.signals.iter().map(|it| (it.name.clone(), it.clone())).collect(),
        station,
        origins,
        by_id: root.descendants().filter_map(|node| Some((attribute(node, "id")?, node))).collect(),
        left: left.collect(),
    };
    let labels: Vec<_> = all(root).map(|route| label(xml, route)).collect();
    let mut names = Names::default();
    file.sections
        .iter()
        .map(|it| &it.name)
        .chain(file.signals.iter().map(|it| &it.name))
        .for_each(|it| _ = names.fresh(&it.value));
    let names = names.all("routes", &labels, notes);
    let positions: FxHashMap<&str, usize> = labels.iter().enumerate().map(|(at, it)| (it.id.as_str(), at)).collect();
    let mut overlaps: FxHashMap<&str, Vec<Node>> = FxHashMap::default();
    for overlap in descendants_named(root, "overlap") {
        references(overlap, "activeForApproachRoute").for_each(|id| overlaps.entry(id).or_default().push(overlap));
    }
    let mut rows = Vec::new();
    for ((route, label), name) in all(root).zip(&labels).zip(&names) {
        let active = overlaps.get(label.id.as_str()).map_or(&[][..], Vec::as_slice);
        rows.push(reader.route(route, Name { value: name.clone(), span: label.span.clone() }, active, notes)?);
    }
    for conflict in descendants_named(root, "conflictingRoute") {
        let position =
            |id: &str| positions.get(id).copied().ok_or_else(|| xml.error(conflict, format!("there is no route {id}")));
        let route = position(reference(conflict, "refersToRoute").unwrap_or("in <refersToRoute>"))?;
        for other in references(conflict, "conflictsWithRoute") {
            rows[route].conflicts.push(Name { value: names[position(other)?].clone(), span: xml.span(conflict) });
        }
    }
    notes.say(
        "traced each route's path and trailing points along the track; all else in the table is the file's".into(),
    );
    Ok(rows)
}

impl<'d, 't> Reader<'_, 'd, 't> {
    fn target(&self, pointer: Node) -> Result<Node<'d, 't>, Diagnostic> {
        let id = self.xml.required(pointer, "ref")?.value;
        self.by_id.get(id.as_str()).copied().ok_or_else(|| self.xml.error(pointer, format!("nothing has the id {id}")))
    }

    /// The point or board that a reference leads to, directly or by way of the interlocking's view of it.
    fn element(&self, owner: Node, tag: &str) -> Result<Name, Diagnostic> {
        let pointer = child(owner, tag).ok_or_else(|| self.xml.error(owner, format!("this has no <{tag}>")))?;
        let target = self.target(pointer)?;
        let id = reference(target, "refersTo").or(attribute(target, "id")).unwrap_or_default();
        Ok(Name {
            value: self.origins.elements.get(id).map_or(id, String::as_str).to_owned(),
            span: self.xml.span(pointer),
        })
    }

    /// The lies that a route, an overlap or a relation requires.
    fn lies(&self, owner: Node, into: &mut Vec<(Name, Lie)>) -> Result<(), Diagnostic> {
        for node in owner.descendants().filter(|&it| child(it, "refersToSwitch").is_some()) {
            let point = self.element(node, "refersToSwitch")?;
            let side = keyword(self.xml.source, &self.xml.required(node, "inPosition")?, &["left", "right"])?;
            let unknown =
                || self.xml.error(node, format!("the file does not say which way of {} is {side}", point.value));
            let left = *self.left.get(point.value.as_str()).ok_or_else(unknown)?;
            let lie = if side == "left" { left } else { left.opposite() };
            match into.iter().find(|(listed, _)| listed.value == point.value) {
                Some((_, listed)) if *listed != lie => {
                    return Err(self.xml.error(node, format!("one route needs switch {} both ways", point.value)));
                }
                Some(_) => {}
                None => into.push((point, lie)),
            }
        }
        Ok(())
    }

    fn route(&self, route: Node, name: Name, active: &[Node], notes: &mut Notes) -> Result<RouteRow, Diagnostic> {
        let [entry, exit] = ["routeEntry", "routeExit"].map(|tag| {
            child(route, tag).ok_or_else(|| self.xml.error(route, format!("route {} has no <{tag}>", name.value)))
        });
        let (source, destination) = (self.element(entry?, "refersTo")?, self.element(exit.clone()?, "refersTo")?);
        let own: Vec<Node> =
            descendants_named(exit?, "hasOverlap").map(|it| self.target(it)).collect::<Result<_, _>>()?;
        let overlaps = if own.is_empty() { active } else { &own };
        if overlaps.len() > 1 {
            notes.about("took the first of several overlaps for", &name.value);
        }
        let (mut points, mut signals) = (Vec::new(), Vec::new());
        self.lies(route, &mut points)?;
        overlaps.first().map(|&overlap| self.lies(overlap, &mut points)).transpose()?;
        for relation in route.children().filter(|it| has_tag(it, "additionalRelation")) {
            let relation = self.target(relation)?;
            self.lies(relation, &mut points)?;
            for required in relation.descendants().filter(|&it| child(it, "refersToSignal").is_some()) {
                signals.push(self.element(required, "refersToSignal")?);
            }
        }
        let (mut path, mut overlap) = (Vec::new(), Vec::new());
        if let (Some(from), Some(to)) = (self.signals.get(&source.value), self.signals.get(&destination.value)) {
            // If the listed switch positions allow no path, trace one without them. The static rules can then name the
            // switch that is wrong.
            let ways = Some(self.ways(from, to, &points)).filter(|it| !it.is_empty());
            let mut ways = ways.unwrap_or_else(|| self.ways(from, to, &[]));
            if ways.len() > 1 {
                let error = self.xml.error(route, format!("route {} could take more than one way", name.value));
                return Err(error.help("give each facing switch a position with <facingSwitchInPosition>"));
            }
            path = ways.pop().unwrap_or_default();
            overlap = overlaps.first().map(|&it| self.overlap(it, to, &points)).transpose()?.unwrap_or_default();
        }
        let named = |section: SectionId| Name { value: self.station[section].name.clone(), span: name.span.clone() };
        for &(section, lie) in path.iter().chain(&overlap) {
            let is_listed = points.iter().any(|(point, _)| point.value == self.station[section].name);
            points.extend(lie.filter(|_| !is_listed).map(|lie| (named(section), lie)));
        }
        let watched: FxHashSet<&str> = references(route, "hasTvdSection").collect();
        path.retain(|&(section, _)| {
            let is_left_out = !watched.is_empty() && self.is_among(section, &watched) == Some(false);
            if is_left_out {
                let what = format!("{} in {}", self.station[section].name, name.value);
                notes.about("left out of paths, because the route does not list their train detection", what);
            }
            !is_left_out
        });
        let [path, overlap] = [path, overlap].map(|way| way.into_iter().map(|(section, _)| named(section)).collect());
        Ok(RouteRow { path, overlap, points, signals, ..RouteRow::new(name.clone(), source, destination) })
    }

    /// Whether a section lies in one of these `<tvdSection>`s. `None` if it lies in no `<tvdSection>` of the file.
    fn is_among(&self, section: SectionId, areas: &FxHashSet<&str>) -> Option<bool> {
        let own = self.origins.areas.get(&self.station[section].name).filter(|own| !own.is_empty())?;
        Some(own.iter().any(|id| areas.contains(id.as_str())))
    }

    /// The ends by which a train can leave a section under some lies, each with the lie that it takes.
    fn exits(&self, section: SectionId, entry: End, points: &[(Name, Lie)]) -> Vec<(End, Option<Lie>)> {
        let required = points.iter().find(|(point, _)| point.value == self.station[section].name).map(|it| it.1);
        let lie = |exit: End| {
            [entry, exit].into_iter().find_map(|it| if let End::Branch(lie) = it { Some(lie) } else { None })
        };
        let exits = entry.onward().iter().map(|&exit| (exit, lie(exit)));
        exits.filter(|&(_, lie)| entry != End::Stem || required.is_none() || required == lie).collect()
    }

    /// The ways from one signal to another that pass the fewest signals. It stops at two, which shows that the route is
    /// ambiguous.
    fn ways(&self, from: &Signal, to: &Signal, points: &[(Name, Lie)]) -> Vec<Way> {
        let (mut found, mut visits) = (Vec::new(), 0);
        let mut later = vec![(Way::new(), from.section, End::Linear(from.direction))];
        while found.is_empty() && !later.is_empty() {
            let mut open = std::mem::take(&mut later);
            while let Some((way, behind, exit)) = open.pop().filter(|_| visits < MAX_VISITS && found.len() < 2) {
                visits += 1;
                let Some((section, entry)) = self.station.beyond(behind, exit) else { continue };
                for (exit, lie) in self.exits(section, entry, points) {
                    let way = [&way[..], &[(section, lie)]].concat();
                    match self.station[section].signal(from.direction) {
                        _ if section == to.section => found.push(way),
                        _ if section == from.section || way.len() > 1000 => {}
                        Some(_) => later.push((way, section, exit)),
                        None => open.push((way, section, exit)),
                    }
                }
            }
        }
        found
    }

    /// The sections past a signal that an overlap takes in: by its sections, or else its limit, or else its length.
    fn overlap(&self, overlap: Node, signal: &Signal, points: &[(Name, Lie)]) -> Result<Way, Diagnostic> {
        let areas: FxHashSet<&str> = references(overlap, "hasTvdSection").collect();
        let limits: Vec<_> =
            references(overlap, "isLimitedBy").filter_map(|id| self.origins.detectors.get(id)).collect();
        let mut left = self.xml.number(overlap, "length")?.unwrap_or(0.0) - signal.distance;
        let (mut way, mut behind, mut exit) = (Way::new(), signal.section, End::Linear(signal.direction));
        while let Some((section, entry)) =
            self.station.beyond(behind, exit).filter(|it| way.iter().all(|own| own.0 != it.0))
        {
            let joint = [&self.station[behind].name, &self.station[section].name];
            let goes_on = match (areas.is_empty(), limits.is_empty()) {
                (false, _) => self.is_among(section, &areas) == Some(true),
                (true, false) => !limits.iter().any(|it| joint.iter().all(|name| it.contains(name))),
                (true, true) => left > 0.0,
            };
            let exits = self.exits(section, entry, points);
            match exits[..] {
                _ if !goes_on => break,
                [(onward, lie)] => {
                    way.push((section, lie));
                    (behind, exit, left) = (section, onward, left - self.station[section].length);
                }
                // The overlap ends at a facing point that has no position. The static rules then report that it lacks
                // one.
                _ => return Ok([way, vec![(section, None)]].concat()),
            }
        }
        Ok(way)
    }
}
