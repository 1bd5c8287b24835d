//! Rules that relate the routes of the table: T-01, T-02 and T-04 to T-06.

use rustc_hash::FxHashMap;

use super::{Checker, Element, TablePart};
use crate::conflicts::{self, Cause};
use crate::{Route, RouteId, Station};

impl Checker<'_> {
    /// Checks the table, and returns the routes whose names resolve. The ids in their `conflicts` are valid only if all
    /// routes do.
    pub(super) fn table(&mut self, station: &Station) -> Vec<Route> {
        let rows = &self.file.routes;
        for (index, row) in rows.iter().enumerate() {
            self.declare("T-01", &row.name, Element::Route(RouteId(index)));
        }
        let routes: Vec<Option<Route>> = rows.iter().map(|row| self.route(station, row)).collect();
        let mut listed = self.conflicts_are_mutual();
        let works_out = self.works_out(TablePart::Conflicts);
        for a in (0..rows.len()).filter(|_| works_out) {
            listed[a].clone().into_iter().for_each(|b| self.work_out_conflict(&mut listed, a, b.0));
        }
        let (positions, resolved): (Vec<usize>, Vec<&Route>) =
            routes.iter().enumerate().filter_map(|(index, route)| Some((index, route.as_ref()?))).unzip();
        self.routes_are_distinct(&positions, &resolved);
        let pairs_of = |(a, others): (usize, &Vec<RouteId>)| others.iter().map(|b| (a.min(b.0), a.max(b.0))).collect();
        let mut listed_pairs: Vec<(usize, usize)> = listed.iter().enumerate().flat_map::<Vec<_>, _>(pairs_of).collect();
        listed_pairs.sort_unstable();
        for (first, second) in conflicts::pairs(station, &resolved) {
            let (a, b) = (positions[first], positions[second]);
            if listed_pairs.binary_search(&(a, b)).is_ok() {
                continue;
            }
            if works_out {
                self.work_out_conflict(&mut listed, a, b);
            } else if let Some(cause) = conflicts::cause(station, resolved[first], resolved[second]) {
                self.missing_conflict(station, a, b, cause);
            }
        }
        routes.into_iter().zip(listed).filter_map(|(route, conflicts)| Some(Route { conflicts, ..route? })).collect()
    }

    /// T-02: no two routes differ only in their id and conflicts.
    fn routes_are_distinct(&mut self, positions: &[usize], routes: &[&Route]) {
        let mut seen = FxHashMap::default();
        for (&position, route) in positions.iter().zip(routes) {
            let (mut points, mut signals) = (route.points.clone(), route.signals.clone());
            points.sort_unstable();
            signals.sort_unstable();
            signals.dedup();
            let key =
                (route.source, route.destination, &route.path, &route.overlap, points, signals, route.is_shunting);
            if let Some(twin) = seen.insert(key, &route.name) {
                let message = format!("route {} is the same as route {twin}", route.name);
                self.error("T-02", &self.file.routes[position].name, message, "remove one of them");
                self.about(&[&route.name, twin]);
            }
        }
    }

    /// T-04 and T-05. Gives the conflicts that each route lists.
    fn conflicts_are_mutual(&mut self) -> Vec<Vec<RouteId>> {
        let rows = &self.file.routes;
        // A table may have a million conflicts, so they are compared by number and not by name.
        let numbers: FxHashMap<&str, usize> = rows.iter().map(|row| &*row.name.value).zip(0..).collect();
        let mut listed_by = vec![Vec::new(); rows.len()];
        for row in rows {
            let (own, others) =
                (numbers[&*row.name.value], row.conflicts.iter().filter_map(|it| numbers.get(&*it.value)));
            others.for_each(|&other| listed_by[other].push(own));
        }
        listed_by.iter_mut().for_each(|it| it.sort_unstable());
        let mut all = Vec::new();
        for row in rows {
            let (name, mut listed) = (&row.name.value, Vec::new());
            let (owner, listing) = (format!("route {name}"), &listed_by[numbers[&**name]]);
            for place in &row.conflicts {
                let route = |it| if let Element::Route(id) = it { Some(id) } else { None };
                let Some(id) = self.resolve("T-05", (&owner, "route"), place, route) else {
                    self.about(&[name]);
                    continue;
                };
                let other = &place.value;
                if other == name {
                    self.error("T-04", place, format!("{owner} conflicts with itself"), "remove it from `conflicts`");
                    self.about(&[name]);
                } else if listing.binary_search(&numbers[&**other]).is_err() && !self.works_out(TablePart::Conflicts) {
                    let message = format!("{owner} lists a conflict with {other}, but {other} does not list {name}");
                    self.error("T-05", place, message, format!("add {name} to the conflicts of route {other}"));
                    self.about(&[name, other]);
                }
                listed.push(id);
            }
            all.push(listed);
        }
        all
    }

    /// T-06: routes that the layout forbids together are listed as conflicting.
    fn missing_conflict(&mut self, station: &Station, a: usize, b: usize, cause: Cause) {
        let row = &self.file.routes[a];
        let (a, b) = (&row.name.value, &self.file.routes[b].name.value);
        let why = match cause {
            Cause::SharedSection(id) => format!("both use section {}", station[id].name),
            Cause::SharedDetection(id) => format!("both use section {}", station[id].name),
            Cause::Crossing(id) => {
                let crossing = station.crossings.iter().find(|it| it.track.contains(&id));
                format!("cross at {}", crossing.map_or(&station[id].name, |it| &it.name))
            }
            Cause::OpposedLies(id) => format!("need point {} in different lies", station[id].name),
            Cause::Signal(id) => format!("need signal {} at different aspects", station[id].name),
        };
        let message = format!("routes {a} and {b} {why}, but are not listed as conflicting");
        let help = format!("add {b} to the conflicts of route {a}, and {a} to those of route {b}");
        self.error("T-06", row.conflicts.first().unwrap_or(&row.name), message, help);
        self.about(&[a, b]);
    }
}
