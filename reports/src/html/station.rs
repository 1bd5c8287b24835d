//! The station and its ticked table, for the page's scripts.

use std::collections::HashMap;

use indexmap::IndexSet;
use serde::Serialize;
use tappet_station::{Route, SectionId, Station};

use super::data::plain;
use crate::content::Content;
use crate::control::{Column, Mark, course};
use crate::schematic::{Blades, Look, Track};

#[derive(Serialize)]
pub(super) struct StationData {
    /// All that has a name and can be searched for.
    elements: Vec<Element>,
    /// For each thing that is drawn, the name that a click on it looks for.
    drawn: Vec<String>,
    routes: Vec<RouteData>,
    columns: Vec<(&'static str, &'static str)>,
    marks: Vec<(Mark, &'static str, char)>,
}

/// Its name and kind, where it is drawn, and the names that are wired as one with it.
#[derive(Serialize)]
struct Element(String, String, Vec<usize>, Vec<String>);

#[derive(Serialize)]
struct RouteData {
    name: String,
    course: String,
    mark: usize,
    /// The drawings that show it set.
    redraw: usize,
    entries: Vec<Entry>,
}

/// Its column, element, label and mark, 1 if it is carried over, the texts of its demand and its shortfall, and its checks.
#[derive(Serialize)]
struct Entry(usize, String, String, usize, u8, usize, usize, Vec<Check>);

/// The texts of its instance and its situation, its status, the text of its reason, and its test and step.
#[derive(Serialize)]
struct Check(usize, usize, usize, usize, Option<usize>, usize);

impl StationData {
    /// `redraw` stores some looks, and gives their position.
    pub fn new(
        content: &Content,
        texts: &mut IndexSet<String>,
        mut redraw: impl FnMut(Vec<(usize, Look)>) -> usize,
    ) -> Self {
        let station = &content.view.station;
        let mut text = |text: &str| texts.get_index_of(text).unwrap_or_else(|| texts.insert_full(text.to_owned()).0);
        let mut routes = Vec::new();
        for (row, route) in content.control.rows.iter().zip(station.routes()) {
            let entries = row.entries.iter().map(|entry| {
                let checks = entry.checks.iter().map(|it| {
                    let (test, step) = it.place.unzip();
                    let [instance, situation, reason] = [&*it.instance, it.situation_apart(), it.reason].map(&mut text);
                    Check(instance, situation, it.status as usize, reason, test, step.unwrap_or(0))
                });
                let checks = checks.collect();
                let [demand, shortfall] =
                    [&*entry.demand(&route.name), entry.shortfall.unwrap_or_default()].map(&mut text);
                let (element, label, is_carried) =
                    (plain(&entry.element), plain(&entry.label), entry.is_carried.into());
                Entry(entry.column as usize, element, label, entry.mark as usize, is_carried, demand, shortfall, checks)
            });
            routes.push(RouteData {
                name: plain(&route.name),
                course: plain(&course(station, route)),
                mark: row.mark as usize,
                redraw: redraw(set(station, route)),
                entries: entries.collect(),
            });
        }
        let (elements, drawn) = elements(content);
        let columns = Column::ALL.map(|it| (it.key(), it.heading())).into();
        Self { elements, drawn, routes, columns, marks: Mark::ALL.map(|it| (it, it.word(), it.sign())).into() }
    }
}

/// A route as it looks once it is set: its path locked, its overlap dashed, its points in their lies and its signal clear.
fn set(station: &Station, route: &Route) -> Vec<(usize, Look)> {
    let look = |id: SectionId, track| {
        (id.0, Look::Section { track, blades: route.lie(id).map_or(Blades::Unstated, Blades::Detected), told: None })
    };
    let points = route.points.iter().map(|&(id, _)| look(id, Track::Free));
    let overlap = route.overlap.iter().map(|&id| look(id, Track::Allocating));
    let signal = (station.sections().len() + route.source.0, Look::Signal { proceed: true, told_otherwise: false });
    points.chain(overlap).chain(route.path.iter().map(|&id| look(id, Track::Locked))).chain([signal]).collect()
}

fn elements(content: &Content) -> (Vec<Element>, Vec<String>) {
    let (station, model) = (&content.view.station, &content.view.model);
    let (mut elements, mut drawn, mut known) = (Vec::<Element>::new(), Vec::new(), HashMap::new());
    let mut add = |name: &str, kind: &str, places: Vec<usize>, related: Vec<&String>| {
        let at = *known.entry(name.to_owned()).or_insert(elements.len());
        if at == elements.len() {
            elements.push(Element(plain(name), kind.to_owned(), Vec::new(), Vec::new()));
        }
        elements[at].2.extend(places);
        elements[at].3.extend(related.into_iter().filter(|it| *it != name).map(|it| plain(it)));
    };
    for (at, it) in station.sections().iter().enumerate() {
        let detection = it.detection.map(|id| &station[id].name);
        let machine = it.worked_by.map(|id| &station[id].name);
        add(
            &it.name,
            if it.is_point { "point" } else { "section" },
            vec![at],
            machine.into_iter().chain(detection).collect(),
        );
        drawn.push(plain(if it.is_point { machine.unwrap_or(&it.name) } else { detection.unwrap_or(&it.name) }));
    }
    for it in station.detection() {
        add(&it.name, "section", it.track.iter().map(|id| id.0).collect(), Vec::new());
    }
    let signals = station.signals().iter().map(|it| (&it.name, if it.kind.is_end() { "end" } else { "signal" }));
    for (name, kind) in signals.chain(station.level_crossings().iter().map(|it| (&it.name, "level crossing"))) {
        add(name, kind, vec![drawn.len()], Vec::new());
        drawn.push(plain(name));
    }
    model.elements().iter().for_each(|it| add(&it.name, it.kind, Vec::new(), Vec::new()));
    (elements, drawn)
}
