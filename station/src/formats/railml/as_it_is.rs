//! Makes a station of format 2 from the stretches, with no joint, signal or border that the file does not have.

use rustc_hash::FxHashMap;

use super::names::Names;
use super::network::Network;
use super::notes::Notes;
use super::origins::Origins;
use super::parts::Kind;
use super::plan::{Label, Length, METRE, Piece, Plan, to_metres};
use super::regions::{self, Region};
use crate::file::{GroupRow, Name, Placed, SectionRow, SignalRow};
use crate::{Direction, End, SignalKind, Source, StationFile};

/// The length of an element for which the file leaves no room, as behind a signal at the very end of a track.
const SHORTEST: Length = METRE / 10;

struct Builder<'a> {
    plan: &'a Plan,
    network: &'a Network,
    names: Names,
    /// The id of each of the network's elements.
    ids: Vec<String>,
    origins: Origins,
    notes: &'a mut Notes,
}

fn named(id: &str, label: &Label) -> Name {
    Name { value: id.to_owned(), span: label.span.clone() }
}

pub(super) fn build(source: &Source, plan: &Plan, stretches: &[Piece], notes: &mut Notes) -> (StationFile, Origins) {
    let network = Network::new(plan, stretches);
    let regions = regions::find(plan, &network, notes);
    let (names, ids, origins) = Default::default();
    let mut builder = Builder { plan, network: &network, names, ids, origins, notes };
    let kinds = [
        ("points", &plan.switches),
        ("signals", &plan.signals),
        ("derailers", &plan.derailers),
        ("crossings", &plan.crossings),
        ("level crossings", &plan.level_crossings),
    ];
    let [points, signals, derailers, crossings, roads] = kinds.map(|(kind, labels)| {
        let ids = builder.names.all(kind, labels, builder.notes);
        builder.origins.elements.extend(labels.iter().map(|it| it.id.clone()).zip(ids.iter().cloned()));
        ids
    });
    let id = |(at, element): (usize, &super::network::Element)| match element.kind {
        None => points[at].clone(),
        Some(Kind::Derailer(derailer, _)) => derailers[derailer].clone(),
        Some(_) => String::new(),
    };
    builder.ids = network.elements.iter().enumerate().map(id).collect();
    builder.origins.points = points;
    let declared = builder.name_declared_sections(&regions);
    builder.name_linears();
    let mut file = StationFile::new(source, String::new(), builder.track(), builder.signals(&signals));
    file.format = 2;
    builder.detection(&regions, declared, &mut file);
    let crossings = crossings.iter().zip(&plan.crossings).zip(&network.crossings);
    file.crossings = crossings.map(|((id, label), track)| builder.group(named(id, label), track)).collect();
    let mut crossed: Vec<Vec<usize>> = vec![Vec::new(); roads.len()];
    for (at, element) in network.elements.iter().enumerate() {
        element.level_crossings.iter().for_each(|&road| crossed[road].push(at));
    }
    crossed.iter_mut().for_each(Vec::dedup);
    let roads = roads.iter().zip(&plan.level_crossings).zip(&crossed);
    file.level_crossings = roads.map(|((id, label), track)| builder.group(named(id, label), track)).collect();
    (file, builder.origins)
}

impl Builder<'_> {
    fn name(&self, element: usize) -> Name {
        named(&self.ids[element], &self.network.elements[element].label)
    }

    fn group(&self, name: Name, track: &[usize]) -> GroupRow {
        GroupRow { name, track: track.iter().map(|&it| self.name(it)).collect() }
    }

    /// The id of each region that the file declares: its name if that tells it apart, and else its id. A linear section
    /// that is the whole of one takes that id.
    fn name_declared_sections(&mut self, regions: &[Region]) -> Vec<Option<Name>> {
        let plan = self.plan;
        let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
        plan.areas.iter().filter_map(|it| it.label.name.as_deref()).for_each(|it| *uses.entry(it).or_default() += 1);
        let name = |region: &Region| {
            let label = &plan.areas[*region.areas.first()?].label;
            let is_own = |name: &str| region.elements.iter().any(|&it| self.ids[it] == name);
            let name = label.name.as_deref().filter(|&it| uses[it] == 1 && (is_own(it) || !self.names.is_taken(it)));
            let wanted = name.unwrap_or(&label.id);
            let id = if is_own(wanted) { wanted.to_owned() } else { self.names.fresh(wanted) };
            if let [only] = region.elements[..]
                && self.ids[only].is_empty()
            {
                self.ids[only] = id.clone();
            }
            Some(named(&id, label))
        };
        regions.iter().map(name).collect()
    }

    /// Numbers the linear sections that have no id yet along their tracks.
    fn name_linears(&mut self) {
        let mut numbered: FxHashMap<&str, usize> = FxHashMap::default();
        for (id, element) in self.ids.iter_mut().zip(&self.network.elements).filter(|(id, _)| id.is_empty()) {
            let number = numbered.entry(&element.label.id).or_default();
            *number += 1;
            *id = self.names.fresh(&format!("{}_{number}", element.label.id));
        }
    }

    fn track(&mut self) -> Vec<SectionRow> {
        let mut rows = Vec::new();
        for (at, element) in self.network.elements.iter().enumerate() {
            if element.length == 0 {
                let note = format!("gave {} m to track for which the file leaves no room", to_metres(SHORTEST));
                self.notes.assume("length", &note, &self.ids[at]);
            }
            let metres = to_metres(if element.length == 0 { SHORTEST } else { element.length });
            let length = Placed { value: metres, span: element.label.span.clone() };
            let is_derailer = matches!(element.kind, Some(Kind::Derailer(..)));
            let row = SectionRow::new(self.name(at), is_derailer || element.kind.is_none(), Vec::new(), length);
            rows.push(SectionRow { is_derailer, ..row });
        }
        for link in &self.network.links {
            let [(a, from), (b, to)] = link.ends;
            rows[a].neighbours.push((from, self.name(b)));
            rows[b].neighbours.push((to, self.name(a)));
            let sides = [a, b].map(|it| self.ids[it].clone());
            self.origins.detectors.extend(link.detectors.iter().map(|id| (id.clone(), sides.clone())));
        }
        for row in &mut rows {
            row.neighbours.sort_by_key(|(end, _)| End::OF_LINEAR.iter().chain(&End::OF_POINT).position(|it| it == end));
        }
        rows
    }

    /// The signals, which have these ids, and the ends of the track.
    fn signals(&mut self, ids: &[String]) -> Vec<SignalRow> {
        let (plan, mut rows) = (self.plan, Vec::new());
        for (at, element) in self.network.elements.iter().enumerate() {
            for (signal, direction) in element.signals.into_iter().zip(Direction::BOTH) {
                let Some((signal, distance)) = signal else { continue };
                let name = named(&ids[signal], &plan.signals[signal]);
                let kind = self.kind_of(signal, at);
                let distance = if kind.is_end() { 0 } else { distance.min(element.length - 1).max(0) };
                let distance = Placed { value: to_metres(distance), span: name.span.clone() };
                rows.push(SignalRow { name, section: self.name(at), direction, distance, kind });
            }
        }
        for &(signal, kept) in &self.network.doubled {
            let note = "took signals that stand exactly where another does as that other";
            self.notes.assume("left_out", note, plan.signals[signal].shown());
            self.origins.elements.insert(plan.signals[signal].id.clone(), ids[kept].clone());
        }
        for end in &self.network.ends {
            let id = end.signal.map_or_else(|| self.names.fresh(&end.id), |signal| ids[signal].clone());
            if end.signal.is_none() {
                let section = self.name(end.element);
                let (name, distance) =
                    (Name { value: id.clone(), ..section.clone() }, Placed { value: 0.0, span: section.span.clone() });
                let kind = if end.is_buffer { SignalKind::BufferStop } else { SignalKind::Edge };
                rows.push(SignalRow { name, section, direction: end.direction, distance, kind });
            }
            self.origins.elements.insert(end.id.clone(), id);
        }
        rows
    }

    /// A signal with no wires that stands at an end of the track is that end.
    fn kind_of(&mut self, signal: usize, element: usize) -> SignalKind {
        if self.plan.unwired.contains(&signal) {
            match self.network.ends.iter().find(|it| it.signal == Some(signal) && it.element == element) {
                Some(end) => return if end.is_buffer { SignalKind::BufferStop } else { SignalKind::Edge },
                None => {
                    let note = "took signals that the file marks as not wired as any other";
                    self.notes.assume("signal_type", note, self.plan.signals[signal].shown());
                }
            }
        }
        if self.plan.shunting.contains(&signal) { SignalKind::Shunting } else { SignalKind::Main }
    }

    /// A section that the file does not declare has the id of its first point, or else of its first linear section.
    fn detection(&mut self, regions: &[Region], declared: Vec<Option<Name>>, file: &mut StationFile) {
        let has_sections = regions.iter().any(|it| it.is_section);
        for (region, declared) in regions.iter().zip(declared) {
            let areas: Vec<String> = region.areas.iter().map(|&it| self.plan.areas[it].label.id.clone()).collect();
            self.origins.areas.extend(region.elements.iter().map(|&it| (self.ids[it].clone(), areas.clone())));
            let first = self.name(region.elements[0]);
            if region.is_section {
                let name = declared.unwrap_or(first.clone());
                if region.elements.len() > 1 || name.value != first.value {
                    file.detection.push(self.group(name, &region.elements));
                }
                continue;
            }
            let note = match has_sections {
                true => "took as having no train detection the track that no detectors close in, around",
                false => "no detectors close in any track, so there is no train detection, around",
            };
            self.notes.assume("undetected", note, &first.value);
            let track = self.group(first, &region.elements).track;
            file.undetected.extend(track);
        }
    }
}
