//! Elements and attributes that an application declares. The station carries them as text, and only the application
//! knows what they mean.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::Name;
use crate::formats::listed;
use crate::{Source, Span, Station, StationFile, counterparts};

/// An element of a kind that an application declares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OwnElement {
    /// Such as `Platform`.
    pub kind: String,
    /// Its id in the station file.
    pub name: String,
}

/// What a station file or a table states for one attribute of one element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// The id of the element or the route that has it.
    pub element: String,
    /// Such as `speed`.
    pub name: String,
    /// Its value as written, or the members of a list.
    pub values: Vec<String>,
    pub(crate) source: Source,
    pub(crate) span: Span,
    /// It is part of the table, and goes when that is replaced.
    pub(crate) is_of_route: bool,
}

/// A row of the block `elements`.
#[derive(Clone, Debug)]
pub struct OwnRow {
    /// Such as `Platform`.
    pub kind: String,
    /// Its id.
    pub name: Name,
}

/// Where each element's id stands.
pub(crate) type Places = FxHashMap<String, (Source, Span)>;

impl Attribute {
    /// Where it is stated.
    pub fn place(&self) -> (&Source, Span) {
        (&self.source, self.span.clone())
    }
}

impl Station {
    /// The elements of kinds that an application declares.
    pub fn own_elements(&self) -> &[OwnElement] {
        &self.own_elements
    }

    /// The attributes that are stated, of elements of any kind.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// Where the station file or the table has the row of an element or a route. None if it has no row there.
    pub fn place_of(&self, id: &str) -> Option<(&Source, Span)> {
        self.places.get(id).map(|(source, span)| (source, span.clone()))
    }
}

impl StationFile {
    /// Takes the routes' attributes from a new table. Gives a note if it lacks some that the old one had.
    pub(crate) fn replace_route_attributes(&mut self, new: Vec<Attribute>) -> Option<String> {
        let mut seen: FxHashSet<&str> = new.iter().map(|it| it.name.as_str()).collect();
        let lost = self.attributes.iter().filter(|it| it.is_of_route && seen.insert(&it.name));
        let lost: Vec<String> = lost.map(|it| it.name.clone()).collect();
        self.attributes.retain(|it| !it.is_of_route);
        self.attributes.extend(new);
        (!lost.is_empty()).then(|| format!("the table gives no route the attributes {}", listed(&lost)))
    }

    /// The attributes of each element, in the order of their names.
    pub(crate) fn attributes_by_element(&self) -> FxHashMap<&str, Vec<&Attribute>> {
        let mut sorted: Vec<&Attribute> = self.attributes.iter().collect();
        sorted.sort_by_key(|it| &it.name);
        let mut all: FxHashMap<&str, Vec<&Attribute>> = FxHashMap::default();
        for attribute in sorted {
            all.entry(&attribute.element).or_default().push(attribute);
        }
        all
    }
}

/// Gives a station what its file has of own elements and attributes. Returns notes on what a generated table loses.
pub(crate) fn carry_over(file: &StationFile, station: &mut Station, is_generated: bool) -> Vec<String> {
    let groups = file.detection.iter().chain(&file.crossings).chain(&file.level_crossings).map(|it| &it.name);
    let layout = groups.chain(file.sections.iter().map(|it| &it.name)).chain(file.signals.iter().map(|it| &it.name));
    let others = file.trains.iter().map(|it| &it.name).chain(file.own_elements.iter().map(|it| &it.name));
    let routes = file.routes.iter().filter(|_| !is_generated).map(|it| (&it.name, &file.table_source));
    let placed = layout.chain(others).map(|name| (name, &file.source)).chain(routes).filter(|it| !it.0.span.is_empty());
    station.places = placed.map(|(name, source)| (name.value.clone(), (source.clone(), name.span.clone()))).collect();
    station.attributes = file.attributes.iter().filter(|it| !(is_generated && it.is_of_route)).cloned().collect();
    if is_generated && !file.attributes.is_empty() { to_generated_routes(file, station) } else { Vec::new() }
}

/// Gives each generated route the attributes of the given routes with its signals and path, if those agree.
fn to_generated_routes(file: &StationFile, station: &mut Station) -> Vec<String> {
    let by_element = file.attributes_by_element();
    let of = |route: &Name| by_element.get(&*route.value).into_iter().flatten().copied();
    let stated = |route: &Name| of(route).map(|it| (&it.name, &it.values)).collect::<Vec<_>>();
    let (mut notes, mut kept, mut same_ids) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for (route, rows) in station.routes.iter().zip(counterparts::of_each_route(&file.routes, station)) {
        let Some(first) = rows.first() else { continue };
        same_ids.extend(rows.iter().map(|row| &row.name.value).filter(|&id| *id == route.name));
        if rows.iter().all(|row| stated(&row.name) == stated(&first.name)) {
            kept.extend(rows.iter().map(|row| &row.name.value));
            station
                .attributes
                .extend(of(&first.name).map(|it| Attribute { element: route.name.clone(), ..it.clone() }));
        } else {
            let name = &route.name;
            notes.push(format!("route {name} has no attributes: the given routes over its path differ in theirs"));
        }
    }
    let ids = || file.routes.iter().map(|row| &row.name);
    let lost = ids().filter(|id| of(id).next().is_some() && !kept.contains(&id.value));
    notes.extend(lost.map(|id| format!("no generated route has the attributes of the given route {}", id.value)));
    let changed: FxHashSet<&String> = ids().map(|id| &id.value).filter(|id| !same_ids.contains(id)).collect();
    let stale = station.attributes.iter().filter(|it| it.values.iter().any(|value| changed.contains(value)));
    let stale: Vec<String> = stale.map(|it| format!("{} of {}", it.name, it.element)).collect();
    if !stale.is_empty() {
        notes.push(format!("the routes have new ids, but these may still name the old: {}", listed(&stale)));
    }
    notes
}
