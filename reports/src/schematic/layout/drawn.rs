//! The track where the station file has it drawn. Lines that meet there, and have no diamond, get a bridge.

use tappet_station::{Course, SectionId, Station};

use super::Place;
use crate::schematic::geometry::{Point, distance, intersection};

/// Lines that meet within this distance of a diamond, a limit or a bridge belong to that.
const SAME_PLACE: i32 = 3;

pub(super) fn follow(station: &Station, courses: &[&Course], places: &mut [Place]) {
    let mut pieces: Vec<(SectionId, [Point; 2])> = Vec::new();
    for (at, (place, course)) in places.iter_mut().zip(courses).enumerate() {
        place.centre = course.centre;
        place.legs = station.sections()[at].ends().iter().map(|&end| (end, course.leg(end).to_vec())).collect();
        let steps = place.legs.iter().flat_map(|(_, line)| line.windows(2));
        pieces.extend(steps.map(|two| (SectionId(at), [two[0].min(two[1]), two[0].max(two[1])])));
    }
    pieces.sort_by_key(|&(_, line)| line);
    let mut bridges: Vec<Point> = Vec::new();
    for (nth, &first) in pieces.iter().enumerate() {
        for &second in pieces[nth + 1..].iter().take_while(|(_, line)| line[0].0 <= first.1[1].0) {
            let Some(at) = intersection(first.1, second.1) else { continue };
            if [[first.0, second.0], [second.0, first.0]].iter().any(|&two| needs_no_bridge(station, places, two, at)) {
                continue;
            }
            let (lower, _) = std::cmp::max_by_key(first, second, |&(_, line)| steepness(line));
            let neighbours = station[lower].ends().iter().filter_map(|&end| station[lower].neighbour(end));
            neighbours.chain([lower]).for_each(|element| places[element.0].under.push(at));
            if bridges.iter().all(|&other| distance(other, at) > SAME_PLACE) {
                bridges.push(at);
                places[lower.0].bridges.push(at);
            }
        }
    }
}

fn steepness([from, to]: [Point; 2]) -> i64 {
    1000 * i64::from((to.1 - from.1).abs()) / i64::from(distance(from, to).max(1))
}

/// Whether the lines of two elements meet where the first has a diamond, or ends, or is joined to the second.
fn needs_no_bridge(station: &Station, places: &[Place], [own, other]: [SectionId; 2], at: Point) -> bool {
    let (element, place) = (&station[own], &places[own.0]);
    let is_at_limit = |end| distance(place.limit(end).0, at) <= SAME_PLACE;
    own == other
        || element.crosses == Some(other)
        || element.crosses.is_some() && distance(place.centre, at) <= SAME_PLACE
        || element.ends().iter().any(|&end| element.neighbour(end).is_none_or(|it| it == other) && is_at_limit(end))
}
