//! Rules for one route, which make up T-03.

use super::{Checker, Element};
use crate::file::{Name, RouteRow};
use crate::protection::{self, Protection, Threat};
use crate::table::{SAFETY_DISTANCE, safety_distance};
use crate::{End, Route, SectionId, SignalId, Station};

impl Checker<'_> {
    /// The route without its conflicts, if its ends and its sections exist.
    pub(super) fn route(&mut self, station: &Station, row: &RouteRow) -> Option<Route> {
        let route = self.names_exist(row)?;
        let stands = |id: SignalId| station[station[id].section].signal(station[id].direction) == Some(id);
        let damaged = route.sections().chain([station[route.source].section]).any(|it| self.damaged[it.0]);
        if stands(route.source) && stands(route.destination) && !damaged {
            self.ends_agree(station, row, &route);
            if self.follows_the_track(station, row, &route) {
                self.overlap_is_long_enough(station, row, &route);
                self.is_protected(station, row, &route);
            }
        }
        Some(route)
    }

    fn signal(&mut self, rule: &'static str, owner: &str, name: &Name) -> Option<SignalId> {
        self.resolve(rule, (owner, "signal"), name, |it| if let Element::Signal(id) = it { Some(id) } else { None })
    }

    ///
    fn names_exist(&mut self, row: &RouteRow) -> Option<Route> {
        let owner = format!("route {}", row.name.value);
        let [source, destination] = [&row.source, &row.destination].map(|name| self.signal("R-01", &owner, name));
        let signals = row.signals.iter().filter_map(|name| self.signal("R-02", &owner, name)).collect();
        for name in row.signals.iter().filter(|it| it.value == row.source.value || it.value == row.destination.value) {
            let message = format!("{owner} lists its own signal {} as a protecting signal", name.value);
            self.error("R-02", name, message, "remove it from `signals`");
        }
        let points = row.points.iter();
        let points = points.filter_map(|(name, lie)| Some((self.section("R-03", &owner, name, Some(true))?, *lie)));
        let points = points.collect();
        let [path, overlap] = [&row.path, &row.overlap].map(|names| {
            let sections: Vec<_> = names.iter().map(|name| self.section("R-04", &owner, name, None)).collect();
            sections.into_iter().collect::<Option<Vec<SectionId>>>()
        });
        if row.path.is_empty() {
            let help = "list the sections from its source to its destination in `path`";
            self.error("R-06", &row.name, format!("{owner} has no path"), help);
            return None;
        }
        let name = row.name.value.clone();
        let (source, destination, path, overlap) = (source?, destination?, path?, overlap?);
        let (conflicts, approach_time, overlap_time) = (Vec::new(), row.times.approach, row.times.overlap);
        Some(Route {
            name,
            source,
            destination,
            path,
            overlap,
            points,
            signals,
            conflicts,
            approach_time,
            overlap_time,
        })
    }

    ///
    fn ends_agree(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        let (name, source, destination) = (&route.name, &station[route.source], &station[route.destination]);
        let way = source.direction;
        if destination.direction != way {
            let (from, to, other) = (&source.name, &destination.name, destination.direction);
            let message = format!("route {name} starts at {from}, facing {way}, but ends at {to}, facing {other}");
            self.error("R-01", &row.destination, message, format!("end it at the next signal that faces {way}"));
        }
        let Some((&last, before)) = route.path.split_last() else { return };
        if last != destination.section {
            let (last, signal, on) = (&station[last].name, &destination.name, &station[destination.section].name);
            let message = format!("the path of route {name} ends in {last}, but its destination {signal} is on {on}");
            self.error("R-09", &row.destination, message, format!("end the path in {on}, or correct the destination"));
        }
        for (&section, place) in before.iter().zip(&row.path) {
            if let Some(passed) = station[section].signal(way).filter(|&it| it != route.destination) {
                let passed = &station[passed].name;
                let message = format!("route {name} passes signal {passed}, which faces its way");
                self.error("R-10", place, message, format!("split it into two routes at {passed}"));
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
            self.error("R-08", &row.path[0], message, help);
        }
        for (index, place) in (1..).zip(row.path.iter().chain(&row.overlap)) {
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
                let needed =
                    [entry, exit].iter().find_map(|it| if let Some(End::Branch(lie)) = it { Some(*lie) } else { None });
                let help = format!("put `{here}: {}` in its points", needed.unwrap_or(crate::Lie::Plus));
                match row.points.iter().find(|(point, _)| point.value == *here) {
                    None => self.error("R-05", place, format!("route {name} gives no lie for its point {here}"), help),
                    Some((point, lie)) if needed == Some(lie.opposite()) => {
                        let message = format!("route {name} sets point {here} {lie}, but runs over its other branch");
                        self.error("R-05", point, message, help);
                    }
                    Some(_) => {}
                }
            }
        }
        follows
    }

    /// an overrunning train stays within the route, unless the track ends there.
    fn overlap_is_long_enough(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        let distance = safety_distance(station, route);
        let at_the_end = route.sections().last().is_some_and(|last| station[last].neighbours.len() == 1);
        if distance < SAFETY_DISTANCE && !at_the_end {
            let message = format!(
                "route {} keeps {distance} m clear past signal {}, and needs {SAFETY_DISTANCE} m",
                route.name, row.destination.value
            );
            let place = row.overlap.last().unwrap_or(&row.destination);
            self.error("R-07", place, message, "add the next section to its overlap");
            self.about(&[&route.name, &row.destination.value]);
        }
    }

    /// the route has its closest protection, or signals in place of a protecting point.
    fn is_protected(&mut self, station: &Station, row: &RouteRow, route: &Route) {
        let mut reported = Vec::new();
        for (protector, threat) in protection::required(station, route) {
            let (place, help) = match protector {
                _ if reported.contains(&protector) => continue,
                Protection::Signal(signal) if route.signals.contains(&signal) => continue,
                Protection::Signal(signal) => (row.signals.first(), format!("add signal {}", station[signal].name)),
                Protection::Point(point, lie) if route.lie(point) == Some(lie) => continue,
                Protection::Point(point, lie) => {
                    let mut help = format!("put `{}: {lie}` in its points", station[point].name);
                    if let Some(signals) = protection::replacing_signals(station, route, point, lie) {
                        let missing = signals.iter().filter(|signal| !route.signals.contains(signal));
                        let missing: Vec<&str> = missing.map(|&signal| station[signal].name.as_str()).collect();
                        if missing.is_empty() {
                            continue;
                        }
                        help += &format!(", or add {} to its signals", missing.join(" and "));
                    }
                    (row.points.first().map(|(point, _)| point), help)
                }
            };
            let lack = match threat {
                Threat::Flank { at, from } => {
                    let (at, from) = (&station[at].name, &station[from].name);
                    format!("flank protection at point {at}: a train could run in from {from}")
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
            reported.push(protector);
        }
    }
}
