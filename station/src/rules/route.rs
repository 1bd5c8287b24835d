//! Rules for one route, which make up T-03.

use super::{Checker, Element, TablePart, tracing};
use crate::file::{Name, RouteRow};
use crate::protection::{self, Protection, Threat};
use crate::table::kept_clear;
use crate::{Direction, End, Lie, Route, SectionId, Severity, SignalId, SignalKind, Station};

impl Checker<'_> {
    /// The route without its conflicts, if its ends and its sections exist.
    pub(super) fn route(&mut self, station: &Station, row: &RouteRow) -> Option<Route> {
        let mut route = self.names_exist(station, row)?;
        self.level_crossings_are_listed(station, row, &mut route);
        let stands = |id: SignalId| station[station[id].section].signal(station[id].direction) == Some(id);
        let damaged = route.sections().chain([station[route.source].section]).any(|it| self.damaged[it.0]);
        if stands(route.source) && stands(route.destination) && !damaged {
            self.ends_agree(station, row, &route);
            if self.follows_the_track(station, row, &route) {
                if self.works_out(TablePart::Overlaps) {
                    self.work_out_overlap(station, &mut route);
                }
                if self.works_out(TablePart::Protection) {
                    self.work_out_protection(station, &mut route);
                }
                self.overlap_is_long_enough(station, row, &route);
                self.is_protected(station, row, &route);
            }
        }
        Some(route)
    }

    /// A signal, or if `or_end`, an end of the track too.
    fn signal(&mut self, rule: &'static str, owner: &str, name: &Name, or_end: bool) -> Option<SignalId> {
        let rows = &self.file.signals;
        self.resolve(rule, (owner, "signal"), name, |element| match element {
            Element::Signal(id) if or_end || !rows[id.0].kind.is_end() => Some(id),
            _ => None,
        })
    }

    ///
    fn names_exist(&mut self, station: &Station, row: &RouteRow) -> Option<Route> {
        let owner = format!("route {}", row.name.value);
        let source = self.signal("R-01", &owner, &row.source, false);
        let destination = self.signal("R-01", &owner, &row.destination, true);
        let signals = row.signals.iter().filter_map(|name| self.signal("R-02", &owner, name, false)).collect();
        for name in row.signals.iter().filter(|it| it.value == row.source.value || it.value == row.destination.value) {
            let message = format!("{owner} lists its own signal {} as a protecting signal", name.value);
            self.error("R-02", name, message, "remove it from `signals`");
        }
        let points = row.points.iter();
        let points = points.filter_map(|(name, lie)| Some((self.section("R-03", &owner, name, Some(true))?, *lie)));
        let points: Vec<(SectionId, Lie)> = points.collect();
        // A train detection section stands for its first element, until the route's own track in it is traced.
        let [path, overlap] = [&row.path, &row.overlap].map(|names| {
            let pick = |element: Element| match element {
                Element::Section(id) => Some(id),
                Element::Detection(id) => Some(station[id].track[0]),
                _ => None,
            };
            let track: Vec<_> = names.iter().map(|it| self.resolve("R-04", (&owner, "section"), it, pick)).collect();
            track.into_iter().collect::<Option<Vec<SectionId>>>()
        });
        if row.path.is_empty() && self.file.undetected.is_empty() {
            let help = "list the sections from its source to its destination in `path`";
            self.error("R-06", &row.name, format!("{owner} has no path"), help);
            return None;
        }
        let is_shunting = row.is_shunting || station[source?].kind == SignalKind::Shunting;
        let mut route = Route {
            name: row.name.value.clone(),
            path: path?,
            overlap: overlap?,
            points: points.clone(),
            signals,
            approach_time: row.times.approach,
            overlap_time: row.times.overlap,
            ..Route::between(source?, destination?, is_shunting)
        };
        for (point, lie) in points {
            station.require(&mut route, point, lie);
            self.coupled_points_agree(station, row, &route, point);
        }
        self.on_its_track(station, row, route)
    }

    /// points that are worked as one have one lie.
    fn coupled_points_agree(&mut self, station: &Station, row: &RouteRow, route: &Route, point: SectionId) {
        let is_opposed = |other: &SectionId| *other < point && route.lie(*other) != route.lie(point);
        if let Some(other) = station.worked_as_one(point).into_iter().find(is_opposed) {
            let (a, b) = (&station[other].name, &station[point].name);
            let message =
                format!("route {} needs points {a} and {b} in different lies, but they are worked as one", route.name);
            self.error("R-05", place_of(station, row, point), message, "give both the same lie");
        }
    }

    /// R-11, for a row that lists train detection sections. Gives the route the track that it runs over in those.
    fn on_its_track(&mut self, station: &Station, row: &RouteRow, mut route: Route) -> Option<Route> {
        let listed = || row.path.iter().chain(&row.overlap);
        let names_elements = listed().zip(route.sections()).all(|(name, element)| name.value == station[element].name);
        let has_only_own_sections = self.file.detection.is_empty() && self.file.undetected.is_empty();
        if has_only_own_sections || names_elements && tracing::is_whole(station, &route) {
            return Some(route);
        }
        let (name, from, to) = (&row.name.value, &row.source.value, &row.destination.value);
        route.path = match tracing::path(station, &route, &row.path) {
            Ok(path) => path,
            Err(obstacle) => {
                let help = match obstacle.and_then(|it| station[it].detection) {
                    Some(section) => {
                        format!("its points lead into section {}: list that, or correct them", station[section].name)
                    }
                    None => "correct its source or its destination".to_owned(),
                };
                let message = format!("the path of route {name} does not lead from {from} to {to}");
                self.error("R-11", row.path.first().unwrap_or(&row.name), message, help);
                return None;
            }
        };
        route.overlap.clear();
        route.overlap = tracing::overlap(station, &route, &row.overlap);
        for (names, track, part) in [(&row.path, &route.path, "path"), (&row.overlap, &route.overlap, "overlap")] {
            for unused in names.iter().filter(|name| track.iter().all(|&it| !tracing::is_named(station, name, it))) {
                let message = format!("route {name} lists {} in its {part}, which does not run over it", unused.value);
                self.error("R-11", unused, message, "remove it, or correct the route's points");
            }
        }
        Some(route)
    }

    /// A route closes the level crossings in its path whether or not its row lists them.
    fn level_crossings_are_listed(&mut self, station: &Station, row: &RouteRow, route: &mut Route) {
        let owner = format!("route {}", route.name);
        let pick = |element: Element| if let Element::LevelCrossing(id) = element { Some(id) } else { None };
        let mut all = station.level_crossings_on(&route.path);
        let listed: Vec<_> = row
            .level_crossings
            .iter()
            .filter_map(|it| self.resolve("R-04", (&owner, "level crossing"), it, pick))
            .collect();
        if self.file.routes.iter().any(|row| !row.level_crossings.is_empty()) {
            for crossing in all.iter().filter(|it| !listed.contains(it)).map(|&it| &station[it].name) {
                let message = format!("{owner} runs over level crossing {crossing}, but does not list it");
                let help = format!("add {crossing} to its level crossings");
                self.report(Severity::Error, "R-14", &row.name.span, message, help);
                self.about(&[&route.name, crossing]);
            }
        }
        all.extend(listed);
        all.sort_unstable();
        all.dedup();
        route.level_crossings = all;
    }

    ///
    fn ends_agree(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        let (name, source, destination) = (&route.name, &station[route.source], &station[route.destination]);
        let Some((&last, before)) = route.path.split_last() else { return };
        // The way that the route runs along each element of its path. It changes only round a reversing loop.
        let (mut behind, mut way) = (source.section, source.direction);
        let ways = route.path.iter().map(|&here| {
            if let Some(End::Linear(back)) = station[here].end_towards(behind).filter(|_| station.format > 1) {
                way = back.opposite();
            }
            behind = here;
            way
        });
        let ways: Vec<Direction> = ways.collect();
        if destination.direction != way {
            let (from, to, other) = (&source.name, &destination.name, destination.direction);
            let message = format!("route {name} starts at {from}, facing {way}, but ends at {to}, facing {other}");
            self.error("R-01", &row.destination, message, format!("end it at the next signal that faces {way}"));
        }
        if last != destination.section {
            let (last, signal, on) = (&station[last].name, &destination.name, &station[destination.section].name);
            let message = format!("the path of route {name} ends in {last}, but its destination {signal} is on {on}");
            self.error("R-09", &row.destination, message, format!("end the path in {on}, or correct the destination"));
        }
        let ends_it =
            |&it: &SignalId| it != route.destination && (route.is_shunting || station[it].kind != SignalKind::Shunting);
        for (&section, way) in before.iter().zip(ways) {
            if let Some(passed) = station[section].signal(way).filter(ends_it) {
                let passed = &station[passed].name;
                let message = format!("route {name} passes signal {passed}, which faces its way");
                self.error(
                    "R-10",
                    place_in_way(station, row, section),
                    message,
                    format!("split it into two routes at {passed}"),
                );
                if station.format > 1 {
                    self.about(&[name, passed]);
                }
            }
        }
    }

    /// True if a train could run along the path and overlap.
    fn follows_the_track(&mut self, station: &Station, row: &RouteRow, route: &Route) -> bool {
        let (name, source) = (&route.name, &station[route.source]);
        let sections: Vec<SectionId> = [source.section].into_iter().chain(route.sections()).collect();
        let mut follows = station[source.section].neighbour(End::Linear(source.direction)) == Some(sections[1]);
        if !follows {
            let (first, signal) = (&station[sections[1]].name, &source.name);
            let message = format!("route {name} starts in {first}, which is not the section beyond signal {signal}");
            let help = match station[source.section].neighbour(End::Linear(source.direction)) {
                Some(beyond) => format!("start the path in {}, or correct the source", station[beyond].name),
                None => format!("correct the source: no track lies beyond {signal}"),
            };
            self.error("R-08", row.path.first().unwrap_or(&row.name), message, help);
        }
        let listed: Vec<&Name> = row.path.iter().chain(&row.overlap).collect();
        for index in 1..sections.len() {
            let as_listed = listed.get(index - 1).copied().filter(|it| it.value == station[sections[index]].name);
            let place = as_listed.unwrap_or_else(|| place_in_way(station, row, sections[index]));
            let (section, behind) = (&station[sections[index]], &station[sections[index - 1]].name);
            let entry = section.end_towards(sections[index - 1]);
            let exit = sections.get(index + 1).and_then(|&ahead| section.end_towards(ahead));
            let here = &section.name;
            let broken = match (entry, exit) {
                _ if sections[..index].contains(&sections[index]) => {
                    Some(("R-11", format!("route {name} comes to section {here} twice")))
                }
                (None, _) if index > 1 => Some(("R-11", format!("route {name} jumps from {behind} to {here}"))),
                (Some(End::Branch(a)), Some(End::Branch(b))) if a != b => {
                    Some(("R-12", format!("route {name} crosses point {here} from {a} to {b}")))
                }
                _ => None,
            };
            if let Some((rule, message)) = broken {
                self.error(rule, place, message, "list the sections in the order in which a train runs over them");
                follows = false;
            } else if section.is_point {
                let needed = [entry, exit].into_iter().flatten().find_map(End::lie);
                let help = format!("put `{here}: {}` in its points", needed.unwrap_or(Lie::Plus));
                match route.lie(sections[index]) {
                    None => self.error("R-05", place, format!("route {name} gives no lie for its point {here}"), help),
                    Some(lie) if needed == Some(lie.opposite()) => {
                        let message = format!("route {name} sets point {here} {lie}, but runs over its other branch");
                        self.error("R-05", place_of(station, row, sections[index]), message, help);
                    }
                    Some(_) => {}
                }
            }
        }
        if let Some(section) = station.section_entered_twice(route).filter(|_| follows) {
            let message = format!("route {name} leaves section {} and enters it again", station[section].name);
            self.error("R-11", &row.name, message, "correct the track that the section has, or split the route");
        }
        follows
    }

    /// an overrunning train stays within the route, unless the track ends there.
    fn overlap_is_long_enough(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        let (distance, needed) = (kept_clear(station, route), station.safety_distance);
        let Some(last) = route.sections().last().filter(|_| distance < needed && !route.is_shunting) else { return };
        // The track may also come back to the route, or lead over a point that must lie the other way for it.
        let goes_on = |(next, lie): (SectionId, Option<Lie>)| {
            station.worked_as_one(next).iter().all(|&it| !route.sections().any(|own| own == it) || route.lie(it) == lie)
        };
        let at_the_end = match station.format {
            1 => station[last].neighbours.len() == 1,
            _ => !tracing::ahead(station, route, last).next().is_some_and(goes_on),
        };
        if !at_the_end {
            let message = format!(
                "route {} keeps {distance} m clear past signal {}, and needs {needed} m",
                route.name, row.destination.value
            );
            let place = row.overlap.last().unwrap_or(&row.destination);
            self.error("R-07", place, message, "add the next section to its overlap");
            self.about(&[&route.name, &row.destination.value]);
        }
    }

    /// the route has its closest protection, or signals in place of a protecting point.
    fn is_protected(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        for (protector, threat) in protection::lacking(station, route) {
            let (place, help) = match protector {
                Protection::Signal(signal) => (row.signals.first(), format!("add signal {}", station[signal].name)),
                Protection::Point(point, lie) => {
                    let mut help = format!("put `{}: {lie}` in its points", station[point].name);
                    if let Some(signals) = protection::replacing_signals(station, route, point, lie) {
                        let missing = signals.iter().filter(|signal| !route.signals.contains(signal));
                        let missing: Vec<&str> = missing.map(|&signal| station[signal].name.as_str()).collect();
                        help += &format!(", or add {} to its signals", missing.join(" and "));
                    }
                    (row.points.first().map(|(point, _)| point), help)
                }
            };
            let lack = match threat {
                Threat::Flank { at, from } => {
                    let crossing = station.crossings.iter().find(|it| it.track.contains(&at));
                    let at =
                        crossing.map_or(format!("point {}", station[at].name), |it| format!("crossing {}", it.name));
                    let from = &station[from].name;
                    format!("flank protection at {at}: a train could run in from {from}")
                }
                Threat::Front { from } => format!("front protection: a train could run in from {}", station[from].name),
                Threat::Opposing => "protection against a train that starts back along its own track".to_owned(),
            };
            self.error("R-13", place.unwrap_or(&row.name), format!("route {} has no {lack}", route.name), help);
            let protecting = match protector {
                Protection::Signal(signal) => &station[signal].name,
                Protection::Point(point, _) => &station[point].name,
            };
            self.about(&[&route.name, protecting]);
        }
    }
}

/// Where a row's path or overlap names an element or its section. Failing that, the route's id.
fn place_in_way<'r>(station: &Station, row: &'r RouteRow, element: SectionId) -> &'r Name {
    row.path.iter().chain(&row.overlap).find(|name| tracing::is_named(station, name, element)).unwrap_or(&row.name)
}

/// Where a row gives the lie of a point. Failing that, the route's id.
fn place_of<'r>(station: &Station, row: &'r RouteRow, point: SectionId) -> &'r Name {
    row.points.iter().map(|(name, _)| name).find(|name| name.value == station[point].name).unwrap_or(&row.name)
}
