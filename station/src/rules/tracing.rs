//! Finds the track of a route whose row lists train detection sections, as a railway's control table does.

use rustc_hash::FxHashSet;

use crate::file::Name;
use crate::{End, Lie, Route, SectionId, Station};

/// Whether a list names an element, or the section that it is in.
fn lists(station: &Station, names: &[Name], element: SectionId) -> bool {
    names.iter().any(|name| is_named(station, name, element))
}

pub(super) fn is_named(station: &Station, name: &Name, element: SectionId) -> bool {
    name.value == station[element].name || station[element].detection.is_some_and(|it| station[it].name == name.value)
}

/// Whether each element of a route adjoins the one before, and its path ends at its destination.
pub(super) fn is_whole(station: &Station, route: &Route) -> bool {
    let track: Vec<SectionId> = [station[route.source].section].into_iter().chain(route.sections()).collect();
    route.path.last() == Some(&station[route.destination].section)
        && track.windows(2).all(|pair| station[pair[0]].end_towards(pair[1]).is_some())
}

/// The way from a route's source to its destination over listed track, track with no detection, and the rest of its
/// berth. Where there is a choice, the route's lies decide. `Err` has the unlisted element at which the first try ended.
pub(super) fn path(station: &Station, route: &Route, listed: &[Name]) -> Result<Vec<SectionId>, Option<SectionId>> {
    let (source, goal) = (&station[route.source], station[route.destination].section);
    let is_free =
        |it: SectionId| station[it].detection.is_none_or(|own| station[source.section].detection == Some(own));
    let (mut way, mut seen, mut obstacle) = (Vec::new(), FxHashSet::default(), None);
    let mut open = vec![(0, source.section, End::Linear(source.direction))];
    while let Some((length, behind, exit)) = open.pop() {
        way.truncate(length);
        let Some((next, entry)) =
            station.beyond(behind, exit).filter(|_| seen.insert((behind, station[behind].neighbour(exit))))
        else {
            continue;
        };
        if !is_free(next) && !lists(station, listed, next) {
            obstacle = obstacle.or(Some(next));
            continue;
        }
        way.push(next);
        if next == goal {
            return Ok(way);
        }
        let mut exits = entry.onward().to_vec();
        exits.sort_by_key(|&exit| exit == End::Branch(route.lie(next).unwrap_or(Lie::Plus)));
        open.extend(exits.into_iter().map(|exit| (way.len(), next, exit)));
    }
    Err(obstacle)
}

/// The track past a route's destination, along its lies, for as far as the listed sections reach.
pub(super) fn overlap(station: &Station, route: &Route, listed: &[Name]) -> Vec<SectionId> {
    let last = station[station[route.destination].section].detection;
    let mut track: Vec<SectionId> = ahead(station, route, station[route.destination].section)
        .map(|(element, _)| element)
        .take_while(|&it| lists(station, listed, it) || station[it].detection.is_none_or(|own| Some(own) == last))
        .collect();
    track.truncate(track.iter().rposition(|&it| lists(station, listed, it)).map_or(0, |at| at + 1));
    track
}

/// The track that follows an element of a route, each point with the lie that a train takes over it. At a facing point
/// that is the route's lie, or else plus. It ends where the track does, or comes back to itself.
pub(super) fn ahead<'a>(
    station: &'a Station,
    route: &'a Route,
    after: SectionId,
) -> impl Iterator<Item = (SectionId, Option<Lie>)> + 'a {
    let mut passed: Vec<SectionId> = [station[route.source].section].into_iter().chain(route.sections()).collect();
    passed.truncate(passed.iter().position(|&it| it == after).map_or(passed.len(), |at| at + 1));
    let exit_of = move |element: SectionId, entry: End| match entry {
        End::Stem if station[element].is_derailer => End::Branch(Lie::Minus),
        End::Stem => End::Branch(route.lie(element).unwrap_or(Lie::Plus)),
        _ => entry.onward()[0],
    };
    std::iter::from_fn(move || {
        let [behind, here] = *passed.last_chunk()?;
        let (next, entry) = station.beyond(here, exit_of(here, station[here].end_towards(behind)?))?;
        if passed.contains(&next) {
            return None;
        }
        passed.push(next);
        Some((next, [entry, exit_of(next, entry)].into_iter().find_map(End::lie)))
    })
}
