//! A station as a list of entries in its own words, so that two versions can be compared.

use indexmap::IndexMap;
use tappet_model::show_time;
use tappet_station::{Direction, End, Lie, Route, Section, SectionId, Station};

/// What a station says of one thing: one cell of its table, or one fact of its layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Such as `Route`.
    pub kind: String,
    pub element: String,
    /// Such as `points`.
    pub column: String,
    pub value: String,
}

impl Entry {
    /// Such as `Route 2a, points`.
    pub fn place(&self) -> String {
        format!("{} {}, {}", self.kind, self.element, self.column)
    }
}

/// All of a station's entries that are not empty. Lists whose order has no meaning are sorted.
pub fn entries(station: &Station) -> Vec<Entry> {
    let mut all = Vec::new();
    let mut add = |kind: &str, element: &str, columns: Vec<(&str, String)>| {
        for (column, value) in columns.into_iter().filter(|(_, value)| !value.is_empty()) {
            all.push(Entry { kind: kind.to_owned(), element: element.to_owned(), column: column.to_owned(), value });
        }
    };
    let track = |ids: &[SectionId]| ids.iter().map(|&it| &*station[it].name).collect::<Vec<_>>().join(", ");
    for route in station.routes() {
        add("Route", &route.name, of_route(station, route, track));
    }
    for section in station.sections() {
        add(if section.is_point { "Point" } else { "Section" }, &section.name, of_track(station, section));
    }
    for it in station.signals() {
        let place =
            format!("{} on {}, {}, {} m from its end", it.kind, station[it.section].name, it.direction, it.distance);
        add("Signal", &it.name, vec![("place", place)]);
    }
    for it in station.detection().iter().filter(|it| track(&it.track) != it.name) {
        add("Train detection section", &it.name, vec![("track", track(&it.track))]);
    }
    station.level_crossings().iter().for_each(|it| add("Level crossing", &it.name, vec![("track", track(&it.track))]));
    station.trains().iter().for_each(|it| add("Train", &it.name, vec![("path", track(&it.path))]));
    station.own_elements().iter().for_each(|it| add("Element", &it.name, vec![("kind", it.kind.clone())]));
    station.attributes().iter().for_each(|it| add("Element", &it.element, vec![(&it.name, it.values.join(", "))]));
    all
}

fn of_route(station: &Station, route: &Route, track: impl Fn(&[SectionId]) -> String) -> Vec<(&'static str, String)> {
    let time = |time: Option<std::time::Duration>| time.map(|it| show_time(it.as_millis() as u64)).unwrap_or_default();
    vec![
        ("source", station[route.source].name.clone()),
        ("destination", station[route.destination].name.clone()),
        ("path", track(&route.path)),
        ("overlap", track(&route.overlap)),
        ("points", set(route.points.iter().map(|&(point, lie)| format!("{} {lie}", station[point].name)))),
        ("signals", set(route.signals.iter().map(|&it| station[it].name.clone()))),
        ("conflicts", set(route.conflicts.iter().map(|&it| station[it].name.clone()))),
        ("level crossings", set(route.level_crossings.iter().map(|&it| station[it].name.clone()))),
        ("approach time", time(route.approach_time)),
        ("overlap time", time(route.overlap_time)),
        ("kind", if route.is_shunting { "shunting" } else { "" }.to_owned()),
    ]
}

fn of_track(station: &Station, section: &Section) -> Vec<(&'static str, String)> {
    let name = |id: Option<SectionId>| id.map(|it| station[it].name.clone()).unwrap_or_default();
    let ends =
        [Direction::Down, Direction::Up].map(End::Linear).into_iter().chain([Lie::Plus, Lie::Minus].map(End::Branch));
    let links =
        ends.chain([End::Stem]).filter_map(|end| Some(format!("{end} {}", station[section.neighbour(end)?].name)));
    vec![
        ("links", links.collect::<Vec<_>>().join(", ")),
        ("length", format!("{} m", section.length)),
        ("one way", section.one_way.map(|it| it.to_string()).unwrap_or_default()),
        ("worked by", name(section.worked_by)),
        ("crosses", name(section.crosses)),
        ("train detection", if section.detection.is_none() { "none" } else { "" }.to_owned()),
    ]
}

fn set(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.collect();
    items.sort();
    items.dedup();
    items.join(", ")
}

/// Each entry that differs between two stations, with its earlier and its later value. One of those may be empty.
pub(super) fn changed_entries(before: &Station, now: &Station) -> Vec<(Entry, [String; 2])> {
    let mut both: IndexMap<String, (Entry, [String; 2])> = IndexMap::new();
    for (side, station) in [(1, now), (0, before)] {
        for entry in entries(station) {
            both.entry(entry.place()).or_insert_with(|| (entry.clone(), Default::default())).1[side]
                .clone_from(&entry.value);
        }
    }
    both.into_values().filter(|(_, [before, now])| before != now).collect()
}
