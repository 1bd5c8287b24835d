//! The entries that a station's table has, before any is ticked.

use std::collections::HashMap;

use tappet_model::show_time;
use tappet_station::{Route, SectionId, Station};

use super::{Column, Sheet};
use crate::schematic::StationView;

const UNDETECTED: &str = "This track has no train detection, so no device can tell whether it is clear.";
const ONTO_OCCUPIED: &str = "A shunting route may lead onto occupied track, so its last section need not be clear.";
const NO_BERTH: &str = "No train detection shows a train before the signal, so there is no approach locking to time.";

/// Where a route runs, such as `from signal mb10 to signal mb13, over t10, t11 (plus) and t12`.
pub(crate) fn course(station: &Station, route: &Route) -> String {
    let name = |&id: &SectionId| match route.lie(id) {
        Some(lie) => format!("{} ({lie})", station[id].name),
        None => station[id].name.clone(),
    };
    let track = |ids: &[SectionId]| crate::words::listed(&ids.iter().map(name).collect::<Vec<_>>(), usize::MAX);
    let [from, to] = [route.source, route.destination].map(|it| format!("{} {}", station[it].kind, station[it].name));
    let overlap = if route.overlap.is_empty() {
        String::new()
    } else {
        format!(", with its overlap on {}", track(&route.overlap))
    };
    format!("from {from} to {to}, over {}{overlap}", track(&route.path))
}

impl<'s> Sheet<'_, 's> {
    /// An application that is judged by principles has times for all routes.
    pub(super) fn new(view: &'s StationView, has_times: bool) -> Self {
        let station = &view.station;
        let routes = station.routes().iter().map(|it| &*it.name).zip(0..).collect();
        let rows = station.routes().iter().map(|_| Vec::new()).collect();
        let mut sheet = Self { station, routes, rows, places: HashMap::new() };
        for (at, route) in station.routes().iter().enumerate() {
            let mut plain = |column, name: &'s str| _ = sheet.push(at, column, [name; 2], name.to_owned());
            plain(Column::Signal, &station[route.source].name);
            route.signals.iter().for_each(|&it| plain(Column::Protection, &station[it].name));
            route.level_crossings.iter().for_each(|&it| plain(Column::Crossings, &station[it].name));
            route.conflicts.iter().for_each(|&it| plain(Column::Conflicts, &station[it].name));
            for &(point, lie) in &route.points {
                let names = [point, station.machine(point)].map(|it| &*station[it].name);
                sheet.push(at, Column::Points, names, format!("{} {lie}", names[0]));
            }
            sheet.track(at, route);
            let detected = station.detected(route);
            for (what, own, applies) in [
                ("approach", route.approach_time, detected.berth.is_some()),
                ("overlap", route.overlap_time, !route.overlap.is_empty()),
            ] {
                let usual = view.parameters.iter().find(|it| has_times && applies && it.name == what);
                if let Some(time) = own.map(|it| show_time(it.as_millis() as u64)).or(usual.map(|it| it.value.clone()))
                {
                    let entry = sheet.push(at, Column::Times, [what; 2], format!("{what} {time}"));
                    entry.shortfall = (what == "approach" && !applies).then_some(NO_BERTH);
                }
            }
        }
        sheet
    }

    /// The path and the overlap as train detection sections, and by its own name any track that is in none.
    fn track(&mut self, at: usize, route: &Route) {
        let (station, detected) = (self.station, self.station.detected(route));
        for (column, track, sections) in
            [(Column::Path, &route.path, &detected.path), (Column::Overlap, &route.overlap, &detected.overlap)]
        {
            for element in track.iter().map(|&it| &station[it]) {
                let name = element.detection.map_or(&element.name, |it| &station[it].name);
                let is_listed = element.detection.is_none_or(|it| sections.contains(&it));
                if is_listed && !self.places.contains_key(&(at, column, name)) {
                    let is_last = column == Column::Path && element.detection == sections.last().copied();
                    self.push(at, column, [name; 2], name.to_owned()).shortfall = match element.detection {
                        None => Some(UNDETECTED),
                        Some(_) => (route.is_shunting && is_last).then_some(ONTO_OCCUPIED),
                    };
                }
            }
        }
    }
}
