//! Which routes the layout forbids to be set together (CR-01 to CR-05).

use crate::{Detected, DetectionId, Route, SectionId, SignalId, Station};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    SharedSection(SectionId),
    /// They run over different track in one train detection section.
    SharedDetection(DetectionId),
    /// One runs over this linear section, and the other over the one that crosses it.
    Crossing(SectionId),
    OpposedLies(SectionId),
    /// One route starts at a signal that protects the other.
    Signal(SignalId),
}

/// Each conflicting pair once, as positions in `routes`, the lower first.
pub(crate) fn pairs(station: &Station, routes: &[&Route]) -> Vec<(usize, usize, Cause)> {
    // Only routes that name the same element or section can conflict, which keeps this linear in the length of a line.
    // A section stands under the number of its first element, and so does a crossing.
    let group = |element: SectionId| match station[element].detection {
        Some(section) => station[section].track[0],
        None => station[element].crosses.map_or(element, |other| other.min(element)),
    };
    let detected: Vec<Detected> = routes.iter().map(|route| station.detected(route)).collect();
    let elements = |route: &Route| -> Vec<usize> {
        let sections = route.sections().chain(route.points.iter().map(|&(point, _)| point)).map(|id| group(id).0);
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
        let cause = |other: usize| cause(station, (route, &detected[index]), (routes[other], &detected[other]));
        found.extend(others.into_iter().filter_map(|other| Some((index, other, cause(other)?))));
    }
    found
}

/// Why two routes conflict, if they do. Where one ends at the signal at which the other starts, overlaps do not count.
fn cause(station: &Station, (a, of_a): (&Route, &Detected), (b, of_b): (&Route, &Detected)) -> Option<Cause> {
    let concatenated = a.destination == b.source || b.destination == a.source;
    fn used<'a, T: Copy>(path: &'a [T], overlap: &'a [T], concatenated: bool) -> impl Iterator<Item = T> + 'a {
        path.iter().chain(if concatenated { &[] } else { overlap }).copied()
    }
    let b_uses = |element: SectionId| used(&b.path, &b.overlap, concatenated).any(|it| it == element);
    let shared = used(&a.path, &a.overlap, concatenated).find(|&it| b_uses(it));
    let crossed = || used(&a.path, &a.overlap, concatenated).find(|&it| station[it].crosses.is_some_and(b_uses));
    let detected_together = || {
        let is_shared = |own: &DetectionId| used(&of_b.path, &of_b.overlap, concatenated).any(|it| it == *own);
        used(&of_a.path, &of_a.overlap, concatenated).find(is_shared)
    };
    let opposed = || a.points.iter().find(|&&(point, lie)| b.lie(point) == Some(lie.opposite()));
    let protects = |a: &Route, b: &Route| b.signals.contains(&a.source).then_some(Cause::Signal(a.source));
    shared
        .map(Cause::SharedSection)
        .or_else(|| crossed().map(Cause::Crossing))
        .or_else(|| detected_together().map(Cause::SharedDetection))
        .or_else(|| opposed().map(|&(point, _)| Cause::OpposedLies(point)))
        .or_else(|| protects(a, b))
        .or_else(|| protects(b, a))
}
