//! Ids: finding them, making new ones, and changing one wherever it stands.

use std::collections::HashSet;

use tappet_station::Diagnostic;
use tappet_station::rows::{GroupRow, Name, Rows};

use super::{Editor, Item, Kind};
use crate::Result;

/// The id of each row of a kind.
fn declared(rows: &mut Rows, kind: Kind) -> Vec<&mut Name> {
    fn of(groups: &mut [GroupRow]) -> Vec<&mut Name> {
        groups.iter_mut().map(|it| &mut it.name).collect()
    }
    match kind {
        Kind::Track => rows.sections.iter_mut().map(|it| &mut it.name).collect(),
        Kind::Signal => rows.signals.iter_mut().map(|it| &mut it.name).collect(),
        Kind::Route => rows.routes.iter_mut().map(|it| &mut it.name).collect(),
        Kind::LevelCrossing => of(&mut rows.level_crossings),
        Kind::Crossing => of(&mut rows.crossings),
        Kind::Detection => of(&mut rows.detection),
    }
}

/// Each place at which a row may name something of a kind.
fn references(rows: &mut Rows, kind: Kind) -> Vec<&mut Name> {
    let routes = rows.routes.iter_mut();
    match kind {
        Kind::Track => {
            let links = rows.sections.iter_mut();
            let links = links.flat_map(|it| it.neighbours.iter_mut().map(|it| &mut it.1).chain(&mut it.worked_by));
            let groups = rows.detection.iter_mut().chain(&mut rows.crossings).chain(&mut rows.level_crossings);
            let table = routes.flat_map(|it| {
                it.path.iter_mut().chain(&mut it.overlap).chain(it.points.iter_mut().map(|it| &mut it.0))
            });
            (links.chain(table).chain(&mut rows.undetected))
                .chain(groups.flat_map(|it| &mut it.track))
                .chain(rows.signals.iter_mut().map(|it| &mut it.section))
                .chain(rows.trains.iter_mut().flat_map(|it| &mut it.path))
                .collect()
        }
        Kind::Signal => {
            routes.flat_map(|it| it.signals.iter_mut().chain([&mut it.source, &mut it.destination])).collect()
        }
        Kind::Route => routes.flat_map(|it| &mut it.conflicts).collect(),
        Kind::LevelCrossing => routes.flat_map(|it| &mut it.level_crossings).collect(),
        Kind::Detection => routes.flat_map(|it| it.path.iter_mut().chain(&mut it.overlap)).collect(),
        Kind::Crossing => Vec::new(),
    }
}

fn missing(what: &str, name: &str) -> Diagnostic {
    Diagnostic::error(format!("the station has no {what} {name}"))
}

impl Editor {
    pub(super) fn section(&self, name: &str) -> Result<usize> {
        self.rows.sections.iter().position(|it| it.name.value == name).ok_or_else(|| missing("track", name))
    }

    /// Refuses a station in which two elements of track have one id.
    pub(super) fn tell_track_apart(&self) -> Result<()> {
        let mut seen = HashSet::new();
        let Some(twice) = self.rows.sections.iter().find(|it| !seen.insert(&it.name.value)) else { return Ok(()) };
        let error = format!("two elements of track have the id {}, so no edit can tell them apart", twice.name.value);
        Err(Diagnostic::error(error).help("give one of them another id in the file"))
    }

    pub(super) fn signal(&self, name: &str) -> Result<usize> {
        self.rows.signals.iter().position(|it| it.name.value == name).ok_or_else(|| missing("signal", name))
    }

    pub(super) fn route(&self, name: &str) -> Result<usize> {
        self.rows.routes.iter().position(|it| it.name.value == name).ok_or_else(|| missing("route", name))
    }

    fn ids(&self) -> impl Iterator<Item = &str> {
        let rows = &self.rows;
        let groups = rows.detection.iter().chain(&rows.crossings).chain(&rows.level_crossings).map(|it| &it.name);
        (groups.chain(rows.sections.iter().map(|it| &it.name)).chain(rows.signals.iter().map(|it| &it.name)))
            .chain(rows.routes.iter().map(|it| &it.name))
            .chain(rows.trains.iter().map(|it| &it.name))
            .chain(rows.own_elements.iter().map(|it| &it.name))
            .map(|it| it.value.as_str())
    }

    /// The first id of a prefix and a number that is free in any letter case. One that the table still names is not free.
    pub(super) fn fresh(&self, prefix: &str) -> String {
        let named =
            self.rows.routes.iter().flat_map(|it| {
                it.path.iter().chain(&it.overlap).chain(&it.signals).chain([&it.source, &it.destination])
            });
        let taken: HashSet<String> = self.ids().chain(named.map(|it| &*it.value)).map(str::to_uppercase).collect();
        (1..).map(|number| format!("{prefix}{number}")).find(|it| !taken.contains(it)).unwrap_or_default()
    }

    pub(super) fn rename(&mut self, item: &Item, to: &str) -> Result<()> {
        if item.kind == Kind::Route {
            self.own_table()?;
        }
        let to = to.trim();
        let group = self.rows.detection.iter().find(|it| item.kind == Kind::Detection && it.name.value == item.name);
        let is_of_own_track = group.is_some_and(|group| group.track.iter().any(|it| it.value == to));
        if to.is_empty() {
            return Err(Diagnostic::error("a name cannot be empty"));
        } else if to != item.name && !is_of_own_track && self.ids().any(|it| it == to) {
            return Err(Diagnostic::error(format!("something else is named {to}")));
        } else if declared(&mut self.rows, item.kind).iter().all(|it| it.value != item.name) {
            return Err(missing("element", &item.name));
        }
        self.give_name(item, to);
        if ![Kind::Detection, Kind::Crossing].contains(&item.kind) {
            self.made = Some(Item::new(item.kind, to));
        }
        Ok(())
    }

    /// A section that has the id of one of its elements follows that element's name.
    pub(super) fn give_name(&mut self, Item { kind, name }: &Item, to: &str) {
        let kinds = if *kind == Kind::Track { &[Kind::Track, Kind::Detection][..] } else { &[*kind] };
        for &kind in kinds {
            let own = declared(&mut self.rows, kind).into_iter().find(|it| it.value == *name);
            own.into_iter().for_each(|it| to.clone_into(&mut it.value));
        }
        // What names a section by the id of one of its elements names that element too.
        if *kind == Kind::Detection && self.section(name).is_ok() {
            return;
        }
        self.replace_references(*kind, name, to);
        let attributes = self.rows.attributes.iter_mut().map(|it| &mut it.element);
        let owners = attributes.chain(self.rows.assumed.iter_mut().map(|it| &mut it.name));
        owners.filter(|it| *it == name).for_each(|it| to.clone_into(it));
        if self.rows.attributes.iter().any(|it| it.values.contains(name)) {
            self.notes
                .push(format!("Some attribute still has the value {name}. Change that in the file, if it is this id."));
        }
    }

    pub(super) fn replace_references(&mut self, kind: Kind, from: &str, to: &str) {
        let places = references(&mut self.rows, kind).into_iter();
        places.filter(|it| it.value == from).for_each(|it| to.clone_into(&mut it.value));
    }
}
