//! Fills in, on request, what a given table does not state. Each addition is recorded as an assumption.

use super::{Checker, tracing};
use crate::protection::{self, Protection};
use crate::table::kept_clear;
use crate::{Assumption, Route, RouteId, Station, StationFile};

/// A part of a table that Tappet can work out from the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TablePart {
    /// As much overlap as the safety distance needs.
    Overlaps,
    /// The closest flank and front protection.
    Protection,
    /// The conflicts that the layout demands, and each listed one in both directions.
    Conflicts,
}

impl StationFile {
    /// Has [`check`](Self::check) add to the file's table what it lacks of these parts.
    pub fn working_out(mut self, parts: &[TablePart]) -> Self {
        self.work_out = parts.to_vec();
        self
    }
}

impl Checker<'_> {
    pub(super) fn works_out(&self, part: TablePart) -> bool {
        self.file.work_out.contains(&part)
    }

    fn worked_out(&mut self, kind: &str, name: String) {
        let note = format!("worked out from the layout, on request, the {kind} that the table does not state");
        self.assumed.push(Assumption::new(kind, name, note));
    }

    pub(super) fn work_out_overlap(&mut self, station: &Station, route: &mut Route) {
        let given = route.clone();
        let Some(end) = given.sections().last().filter(|_| !route.is_shunting) else { return };
        for (element, lie) in tracing::ahead(station, &given, end) {
            let is_opposed = lie.is_some_and(|lie| route.lie(element) == Some(lie.opposite()));
            if kept_clear(station, route) >= station.safety_distance || is_opposed {
                break;
            }
            route.overlap.push(element);
            lie.into_iter().for_each(|lie| station.require(route, element, lie));
            self.worked_out("overlap", format!("{} for route {}", station[element].name, route.name));
        }
    }

    pub(super) fn work_out_protection(&mut self, station: &Station, route: &mut Route) {
        for (protector, _) in protection::lacking(station, route) {
            let name = match protector {
                Protection::Signal(signal) => {
                    route.signals.push(signal);
                    format!("signal {}", station[signal].name)
                }
                Protection::Point(point, lie) if route.lie(point).is_none() => {
                    station.require(route, point, lie);
                    format!("point {} {lie}", station[point].name)
                }
                Protection::Point(..) => continue,
            };
            self.worked_out("protection", format!("{name} for route {}", route.name));
        }
    }

    /// Lists two routes as conflicting, in whichever direction they are not yet.
    pub(super) fn work_out_conflict(&mut self, listed: &mut [Vec<RouteId>], a: usize, b: usize) {
        let lacking = [(a, b), (b, a)].map(|(a, b)| (!listed[a].contains(&RouteId(b))).then_some((a, b)));
        lacking.into_iter().flatten().for_each(|(a, b)| listed[a].push(RouteId(b)));
        if lacking != [None; 2] {
            let rows = &self.file.routes;
            self.worked_out("conflict", format!("{} with {}", rows[a].name.value, rows[b].name.value));
        }
    }
}
