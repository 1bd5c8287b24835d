//! Which routes the layout forbids to be set together (CR-01 to CR-05).

use crate::{Route, SectionId, SignalId, Station};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    SharedSection(SectionId),
    OpposedLies(SectionId),
    /// One route starts at a signal that protects the other.
    Signal(SignalId),
}

/// Each conflicting pair once, as positions in `routes`, the lower first.
pub(crate) fn pairs(station: &Station, routes: &[&Route]) -> Vec<(usize, usize, Cause)> {
    // Only routes that name the same element can conflict, which keeps this linear in the length of a line.
    let elements = |route: &Route| -> Vec<usize> {
        let sections = route.sections().chain(route.points.iter().map(|&(point, _)| point)).map(|id| id.0);
        sections.chain(route.signals.iter().chain([&route.source]).map(|id| station.sections.len() + id.0)).collect()
    };
    let mut users = vec![Vec::new(); station.sections.len() + station.signals.len()];
    for (index, route) in routes.iter().enumerate() {
        elements(route).into_iter().for_each(|element| users[element].push(index));
    }
    let mut found = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        let sharing = elements(route).into_iter().flat_map(|element| &users[element]);
        let mut others: Vec<usize> = sharing.copied().filter(|&other| other > index).collect();
        others.sort_unstable();
        others.dedup();
        found.extend(others.into_iter().filter_map(|other| Some((index, other, cause(route, routes[other])?))));
    }
    found
}

/// Why two routes conflict, if they do. Where one ends at the signal at which the other starts, overlaps do not count.
fn cause(a: &Route, b: &Route) -> Option<Cause> {
    let concatenated = a.destination == b.source || b.destination == a.source;
    let shared = match concatenated {
        true => a.path.iter().copied().find(|section| b.path.contains(section)),
        false => a.sections().find(|&section| b.sections().any(|other| other == section)),
    };
    let opposed = || a.points.iter().find(|&&(point, lie)| b.lie(point) == Some(lie.opposite()));
    let protects = |a: &Route, b: &Route| b.signals.contains(&a.source).then_some(Cause::Signal(a.source));
    shared
        .map(Cause::SharedSection)
        .or_else(|| opposed().map(|&(point, _)| Cause::OpposedLies(point)))
        .or_else(|| protects(a, b))
        .or_else(|| protects(b, a))
}
