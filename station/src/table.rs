//! Generates the interlocking table of a layout.

use rustc_hash::FxHashSet;

use crate::protection::{self, Protection};
use crate::{End, Lie, Route, RouteId, SectionId, SignalId, SignalKind, Station, conflicts};

/// Each protecting point that signals can replace doubles a route's alternatives. With more than this many, only two
/// are made: with none replaced, and with all.
const MAX_REPLACEABLE_POINTS: usize = 6;
/// Ways through a ladder of points multiply. No real signal has this many routes.
const MAX_ROUTES_FROM_A_SIGNAL: usize = 1000;
/// Bounds the search itself, since ways that reach no signal multiply too.
const MAX_VISITS_FROM_A_SIGNAL: usize = 200_000;

/// Which protection the generated routes get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alternatives {
    /// One route for each way, with its closest protection.
    ClosestOnly,
    /// Also a route for each choice of protecting points that signals can replace.
    All,
}

/// Fills in the table and returns notes on it, or the signal from which there are too many routes.
pub(crate) fn generate(station: &mut Station, alternatives: Alternatives) -> Result<Vec<String>, SignalId> {
    let mut sources: Vec<SignalId> = (0..station.signals.len()).map(SignalId).collect();
    sources.retain(|&signal| !station[signal].kind.is_end());
    sources.sort_by_key(|&signal| &station[signal].name);
    let sections = station.sections.iter().map(|section| section.name.as_str());
    let mut taken: FxHashSet<&str> =
        sections.chain(station.signals.iter().map(|signal| signal.name.as_str())).collect();
    taken.extend(station.detection.iter().map(|it| it.name.as_str()));
    taken.extend(station.crossings.iter().map(|it| it.name.as_str()));
    taken.extend(station.level_crossings.iter().map(|it| it.name.as_str()));
    taken.extend(station.own_elements.iter().map(|it| it.name.as_str()));
    let (mut routes, mut notes, mut number) = (Vec::new(), Vec::new(), 0);
    for source in sources {
        let before = routes.len();
        for mut way in ways_from(station, source).ok_or(source)? {
            if let Some(section) = station.section_entered_twice(&way) {
                let (from, to) = (&station[source].name, &station[way.destination].name);
                notes.push(format!(
                    "made no route from {from} to {to} that enters section {} twice",
                    station[section].name
                ));
                continue;
            }
            way.level_crossings = station.level_crossings_on(&way.path);
            let mut variants = protect(station, way, alternatives, &mut notes);
            let lettered = variants.len() > 1;
            loop {
                number += 1;
                for (index, route) in variants.iter_mut().enumerate() {
                    route.name = if lettered { format!("{number}{}", letters(index)) } else { number.to_string() };
                }
                match variants.iter().find(|route| taken.contains(route.name.as_str())) {
                    Some(route) => notes.push(format!("no route is numbered {number}: {} is an element", route.name)),
                    None => break,
                }
            }
            routes.extend(variants);
            if routes.len() - before > MAX_ROUTES_FROM_A_SIGNAL {
                return Err(source);
            }
        }
    }
    for (a, b) in conflicts::pairs(station, &routes.iter().collect::<Vec<_>>()) {
        routes[a].conflicts.push(RouteId(b));
        routes[b].conflicts.push(RouteId(a));
    }
    station.routes = routes;
    Ok(notes)
}

/// `a` to `z`, then `aa`, `ab` and so on.
fn letters(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    if index < 26 { last.to_string() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

/// How far a train may run past the destination and still be within the route.
pub(crate) fn kept_clear(station: &Station, route: &Route) -> f64 {
    station[route.destination].distance + route.overlap.iter().map(|&section| station[section].length).sum::<f64>()
}

/// Every way from a signal to the next, with its overlap and its own points, plus before minus.
fn ways_from(station: &Station, source: SignalId) -> Option<Vec<Route>> {
    let is_shunting = station[source].kind == SignalKind::Shunting;
    // Until the destination is found, it is the same as the source.
    let start = Route::between(source, source, is_shunting);
    let ends_it = |signal: &SignalId| is_shunting || station[*signal].kind != SignalKind::Shunting;
    let mut ways = Vec::new();
    let mut open = vec![(start, station[source].section, End::Linear(station[source].direction))];
    for _ in 0..MAX_VISITS_FROM_A_SIGNAL {
        let Some((mut route, behind, exit)) = open.pop() else { return Some(ways) };
        let in_overlap = route.destination != source;
        let Some((section, entry)) = station.beyond(behind, exit) else {
            if in_overlap {
                ways.push(route);
            }
            continue;
        };
        // The track comes back to the route, or leads over a point that must lie the other way for it.
        let has_come_back = section == station[source].section || route.sections().any(|passed| passed == section);
        if has_come_back || entry.lie().is_some_and(|lie| route.lie(section) == Some(lie.opposite())) {
            if in_overlap && station.format > 1 {
                ways.push(route);
            }
            continue;
        }
        if in_overlap { &mut route.overlap } else { &mut route.path }.push(section);
        match entry {
            End::Branch(lie) => station.require(&mut route, section, lie),
            End::Linear(back) if !in_overlap => {
                route.destination = station[section].signal(back.opposite()).filter(ends_it).unwrap_or(source);
            }
            _ => {}
        }
        let is_open = |lie: Lie| {
            station[section].neighbour(End::Branch(lie)).is_some() && route.lie(section) != Some(lie.opposite())
        };
        if entry == End::Stem && !Lie::BOTH.into_iter().any(is_open) {
            continue;
        }
        if route.destination != source && (is_shunting || kept_clear(station, &route) >= station.safety_distance) {
            if let Some(lie) = Lie::BOTH.into_iter().find(|&lie| entry == End::Stem && is_open(lie)) {
                station.require(&mut route, section, lie);
            }
            ways.push(route);
            continue;
        }
        for &exit in entry.onward().iter().rev().filter(|exit| exit.lie().is_none_or(is_open)) {
            let mut route = route.clone();
            if let End::Branch(lie) = exit {
                station.require(&mut route, section, lie);
            }
            open.push((route, section, exit));
        }
    }
    None
}

/// The route with its closest protection, then its alternatives.
fn protect(station: &Station, mut route: Route, alternatives: Alternatives, notes: &mut Vec<String>) -> Vec<Route> {
    let mut protecting: Vec<(SectionId, Lie)> = Vec::new();
    for (protector, _) in protection::required(station, &route) {
        match protector {
            Protection::Signal(signal) => route.signals.push(signal),
            Protection::Point(point, lie) => protecting.push((point, lie)),
        }
    }
    protecting.sort_by_key(|&(point, _)| &station[point].name);
    protecting.dedup();
    let replacements: Vec<(SectionId, Vec<SignalId>)> = protecting
        .iter()
        .filter(|&&(point, _)| alternatives == Alternatives::All && station.worked_as_one(point).len() == 1)
        .filter_map(|&(point, lie)| Some((point, protection::replacing_signals(station, &route, point, lie)?)))
        .collect();
    protecting.into_iter().for_each(|(point, lie)| station.require(&mut route, point, lie));
    route.points.sort_by_key(|&(point, _)| &station[point].name);
    let variant = |is_replaced: &dyn Fn(usize) -> bool| {
        let mut route = route.clone();
        for (_, (point, signals)) in replacements.iter().enumerate().filter(|&(index, _)| is_replaced(index)) {
            route.points.retain(|(listed, _)| listed != point);
            route.signals.extend(signals);
        }
        route.signals.sort_by_key(|&signal| &station[signal].name);
        route.signals.dedup();
        route
    };
    if replacements.len() <= MAX_REPLACEABLE_POINTS {
        return (0..1_usize << replacements.len()).map(|set| variant(&|index| set >> index & 1 == 1)).collect();
    }
    let (from, to, count) = (&station[route.source].name, &station[route.destination].name, replacements.len());
    notes.push(format!("from {from} to {to}, signals can replace {count} points: made only none and all replaced"));
    vec![variant(&|_| false), variant(&|_| true)]
}
