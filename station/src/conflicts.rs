//! Which routes the layout forbids to be set together (CR-01 to CR-05).

use crate::{DetectionId, Route, SectionId, SignalId, Station};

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
pub(crate) fn pairs(station: &Station, routes: &[&Route]) -> Vec<(usize, usize)> {
    // Only routes that name the same element or section can conflict, which keeps this linear in the length of a line.
    // A section stands under the number of its first element, and so does a crossing.
    let group = |element: SectionId| match station[element].detection {
        Some(section) => station[section].track[0],
        None => station[element].crosses.map_or(element, |other| other.min(element)),
    };
    let named = |route: &&Route| -> Vec<usize> {
        let sections = route.sections().chain(route.points.iter().map(|&(point, _)| point)).map(|id| group(id).0);
        sections.chain(route.signals.iter().chain([&route.source]).map(|id| station.sections.len() + id.0)).collect()
    };
    let naming = Users::new(station, routes.iter().map(named).collect());
    // In a throat most pairs share a part of their paths, and need no closer look.
    let running = Users::new(station, routes.iter().map(|route| route.path.iter().map(|id| id.0).collect()).collect());
    let mut found = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        let on_its_path = running.sharing_with(index);
        for (at, word) in naming.sharing_with(index).into_iter().enumerate() {
            for other in bits(word).map(|bit| 64 * at + bit).filter(|&other| other > index) {
                if on_its_path[at] >> (other % 64) & 1 == 1 || cause(station, route, routes[other]).is_some() {
                    found.push((index, other));
                }
            }
        }
    }
    found
}

/// Which routes use each element. A set of routes is a row of words with one bit for each.
struct Users {
    /// For each route, the numbers of its elements.
    elements: Vec<Vec<usize>>,
    /// For each element, the words that are not 0, with their positions.
    words: Vec<Vec<(usize, u64)>>,
}

impl Users {
    fn new(station: &Station, elements: Vec<Vec<usize>>) -> Self {
        let mut words: Vec<Vec<(usize, u64)>> = vec![Vec::new(); station.sections.len() + station.signals.len()];
        for (route, own) in elements.iter().enumerate() {
            for &element in own {
                match words[element].last_mut() {
                    Some((at, word)) if *at == route / 64 => *word |= 1 << (route % 64),
                    _ => words[element].push((route / 64, 1 << (route % 64))),
                }
            }
        }
        Self { elements, words }
    }

    /// The routes that use any element of one route.
    fn sharing_with(&self, route: usize) -> Vec<u64> {
        let mut row = vec![0; self.elements.len().div_ceil(64)];
        for &element in &self.elements[route] {
            self.words[element].iter().for_each(|&(at, word)| row[at] |= word);
        }
        row
    }
}

/// The positions of the bits that are set.
fn bits(word: u64) -> impl Iterator<Item = usize> {
    (0..64 - word.leading_zeros() as usize).filter(move |bit| word >> bit & 1 == 1)
}

/// Why two routes conflict, if they do. Where one ends at the signal at which the other starts, overlaps do not count.
pub(crate) fn cause(station: &Station, a: &Route, b: &Route) -> Option<Cause> {
    let concatenated = a.destination == b.source || b.destination == a.source;
    fn used<'a, T: Copy>(path: &'a [T], overlap: &'a [T], concatenated: bool) -> impl Iterator<Item = T> + 'a {
        path.iter().chain(if concatenated { &[] } else { overlap }).copied()
    }
    let b_uses = |element: SectionId| used(&b.path, &b.overlap, concatenated).any(|it| it == element);
    let shared = used(&a.path, &a.overlap, concatenated).find(|&it| b_uses(it));
    let crossed = || used(&a.path, &a.overlap, concatenated).find(|&it| station[it].crosses.is_some_and(b_uses));
    let detected_together = || {
        let (of_a, of_b) = (station.detected(a), station.detected(b));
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
