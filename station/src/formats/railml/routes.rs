//! The routes of a railML file, as a table.
//!
//! railML lists a route's sections in no order, and often only its facing switches, so the path is traced along the
//! track. Nothing that the file leaves out for safety is filled in: the static rules are to find that.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use super::notes::Notes;
use super::origins::Origins;
use super::paths::Extent;
use super::plan::{Label, Plan};
use super::requirements::Required;
use super::version3::{reference, references};
use super::{version2, version3};
use crate::file::{Name, RouteRow};
use crate::formats::xml::{Xml, attribute, attribute_is, child, descendants_named, has_tag};
use crate::{Diagnostic, SectionId, Signal, SignalKind, Station, StationFile, rules};

pub(super) struct Reader<'a, 'd, 't> {
    pub xml: Xml<'a>,
    pub station: Station,
    pub plan: &'a Plan,
    pub origins: &'a Origins,
    pub by_id: FxHashMap<&'d str, Node<'d, 't>>,
    pub signals: FxHashMap<String, Signal>,
}

fn is_of_railml_2(route: Node) -> bool {
    attribute(route, "entryRef").is_some()
}

pub(super) fn all<'d, 't>(root: Node<'d, 't>) -> impl Iterator<Item = Node<'d, 't>> {
    descendants_named(root, "route")
        .filter(|&it| is_of_railml_2(it) || it.ancestors().any(|it| has_tag(&it, "interlocking")))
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
    let signals = station.signals.iter().map(|it| (it.name.clone(), it.clone())).collect();
    let by_id = root.descendants().filter_map(|node| Some((attribute(node, "id")?, node))).collect();
    let reader = Reader { xml, station, plan, origins, by_id, signals };
    let label = |it| if is_of_railml_2(it) { version2::label(xml, it, "route") } else { version3::label(xml, it) };
    let labels: Vec<Label> = all(root).map(label).collect();
    let mut names = Names::default();
    let groups = file.detection.iter().chain(&file.crossings).chain(&file.level_crossings).map(|it| &it.name);
    let elements = file.sections.iter().map(|it| &it.name).chain(file.signals.iter().map(|it| &it.name));
    for name in elements.chain(groups) {
        if !names.is_taken(&name.value) {
            names.fresh(&name.value);
        }
    }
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
    notes.say("traced each route's path along the track; all in the table that no note names is the file's".into());
    Ok(rows)
}

impl<'d, 't> Reader<'_, 'd, 't> {
    /// `active` has the overlaps that name the route.
    fn route(
        &self,
        route: Node<'d, 't>,
        name: Name,
        active: &[Node<'d, 't>],
        notes: &mut Notes,
    ) -> Result<RouteRow, Diagnostic> {
        let (source, destination) = (self.end(route, &name, "Entry")?, self.end(route, &name, "Exit")?);
        let mut required = Required::default();
        self.require(route, &name.value, &mut required, notes)?;
        let extent = self.extent(route, &name, active, &mut required, notes)?;
        for relation in route.children().filter(|it| has_tag(it, "additionalRelation")) {
            self.require(self.target(relation)?, &name.value, &mut required, notes)?;
        }
        let Required { mut points, wished, signals, level_crossings } = required;
        let watched: FxHashSet<&str> = references(route, "hasTvdSection").collect();
        let (mut path, mut overlap) = (Vec::new(), Vec::new());
        if let (Some(from), Some(to)) = (self.signals.get(&source.value), self.signals.get(&destination.value)) {
            path = self.path(route, &name, [from, to], &points, &watched)?;
            overlap = self.overlap(&extent, to, &points);
            if !self.runs_over_all(&[&path[..], &overlap].concat(), &extent.areas) {
                let note = "left out sections that an overlap lists and does not run over, for";
                notes.assume("left_out", note, &name.value);
            }
            if !self.runs_over_all(&[&path[..], &overlap, &[(from.section, None)]].concat(), &watched) {
                notes.assume(
                    "left_out",
                    "left out sections that a route lists and does not run over, for",
                    &name.value,
                );
            }
        }
        let named = |element: SectionId| Name { value: self.station[element].name.clone(), span: name.span.clone() };
        // A lie that is only wished for tells the way, but protects nothing.
        let is_run_over = |point: &str| path.iter().chain(&overlap).any(|it| self.station[it.0].name == point);
        for point in &wished {
            let what = format!("{point} for {}", name.value);
            if is_run_over(point) {
                notes.assume(
                    "lie",
                    "required lies that the file only wishes for, since the route runs over them",
                    what,
                );
            } else {
                notes.about("did not count as protection points whose lie is only wished for", what);
                points.retain(|(listed, _)| listed.value != *point);
            }
        }
        for &(element, lie) in path.iter().chain(&overlap) {
            let point = named(element);
            if let Some(lie) = lie.filter(|_| points.iter().all(|(listed, _)| listed.value != point.value)) {
                let what = format!("{} {lie} for {}", point.value, name.value);
                notes.assume("lie", "took from the way of a route the lies that it does not state", what);
                points.push((point, lie));
            }
        }
        self.keep_to_watched(&mut path, &watched, &name, self.signals.get(&source.value), notes);
        let [path, overlap] = [path, overlap].map(|way| way.into_iter().map(|(element, _)| named(element)).collect());
        let is_shunting = self.station.format > 1 && self.is_shunting(route, &source);
        let row = RouteRow::new(name.clone(), source, destination);
        Ok(RouteRow { path, overlap, points, signals, level_crossings, is_shunting, ..row })
    }

    /// Where a route starts or ends. `side` is `Entry` or `Exit`.
    fn end(&self, route: Node, name: &Name, side: &str) -> Result<Name, Diagnostic> {
        if is_of_railml_2(route) {
            let id = self.xml.required(route, &format!("{}Ref", side.to_lowercase()))?;
            return Ok(Name { value: self.name_of(self.with_id(&id)?), ..id });
        }
        let missing = || self.xml.error(route, format!("route {} has no <route{side}>", name.value));
        self.element(child(route, &format!("route{side}")).ok_or_else(missing)?, "refersTo")
    }

    fn is_shunting(&self, route: Node, source: &Name) -> bool {
        let kinds: Vec<Node> =
            references(route, "handlesRouteType").filter_map(|id| self.by_id.get(id)).copied().collect();
        !kinds.is_empty() && kinds.iter().all(|&it| attribute_is(it, "genericRouteType", "shunting"))
            || self.signals.get(&source.value).is_some_and(|it| it.kind == SignalKind::Shunting)
    }

    /// The extent of a route's overlap. Adds what that requires.
    fn extent(
        &self,
        route: Node<'d, 't>,
        name: &Name,
        active: &[Node<'d, 't>],
        required: &mut Required,
        notes: &mut Notes,
    ) -> Result<Extent<'d>, Diagnostic> {
        let own: Vec<Node> =
            descendants_named(route, "hasOverlap").map(|it| self.target(it)).collect::<Result<_, _>>()?;
        let overlaps = if own.is_empty() { active } else { &own };
        let Some((&overlap, others)) = overlaps.split_first() else {
            return Ok(Extent { limits: attribute(route, "overlapEndRef").into_iter().collect(), ..Extent::default() });
        };
        for other in others {
            let what = format!("{} for {}", version3::label(self.xml, *other).shown(), name.value);
            notes.assume("left_out", "took the first of a route's overlaps, and left out the others", what);
        }
        self.require(overlap, &name.value, required, notes)?;
        Ok(Extent {
            areas: references(overlap, "hasTvdSection").collect(),
            limits: references(overlap, "isLimitedBy").collect(),
            metres: self.xml.number(overlap, "length")?.unwrap_or(0.0),
        })
    }
}
