//! How track is drawn. A gap in the line is a joint, and a dashed line has no train detection.

use tappet_station::{End, Lie, SectionId, Station};

use super::geometry::{Point, along, distance, length, part, towards};
use super::layout::{DOWN, MINUS, PLUS, UP};
use super::look::{Blades, Track};
use super::plan::Plan;
use super::shapes::{Colour, Shape};

/// Half the gap at a joint.
const JOINT: i32 = 2;
/// The gap at the toe of a leg that a point is not set for.
const OPEN: i32 = 14;
/// Half the gap in a line that passes under a bridge.
const UNDER: i32 = 17;

pub(super) fn rail(points: Vec<Point>, track: Track, is_detected: bool) -> Vec<Shape> {
    match track {
        Track::Free => vec![Shape::Line { points, colour: Colour::GREY, width: 3, dashed: !is_detected }],
        Track::Allocating => vec![Shape::Line { points, colour: Colour::AMBER, width: 6, dashed: true }],
        Track::Locked => vec![Shape::line(points.clone(), Colour::GREEN, 8), Shape::line(points, Colour::WHITE, 2)],
        Track::Occupied(_) => vec![Shape::line(points, Colour::RED, 10)],
    }
}

/// A train's heading, at a place on a line whose positive way is towards `ahead`.
pub(super) fn arrow(at: Point, ahead: Point, track: Track) -> Option<Shape> {
    let Track::Occupied(way @ (1 | -1)) = track else { return None };
    let (dx, dy, whole) = (way * (ahead.0 - at.0), way * (ahead.1 - at.1), distance(at, ahead).max(1));
    let corner =
        |(on, aside): (i32, i32)| (at.0 + (on * dx - aside * dy) / whole, at.1 + (on * dy + aside * dx) / whole);
    Some(Shape::Polygon { points: [(-5, -4), (6, 0), (-5, 4)].map(corner).into(), colour: Colour::WHITE })
}

/// The parapets of a bridge, along the upper line.
pub(super) fn bridge((x, y): Point) -> [Shape; 2] {
    let parapet = |side| [(-21, 14), (-16, 9), (16, 9), (21, 14)].map(|(dx, dy)| (x + dx, y + side * dy));
    [-1, 1].map(|side| Shape::line(parapet(side), Colour::INK, 2))
}

/// The pieces of a line that do not lie under bridges.
fn visible(line: Vec<Point>, bridges: &[Point]) -> Vec<Vec<Point>> {
    if bridges.is_empty() {
        return vec![line];
    }
    let shows = |far: i32| bridges.iter().all(|&bridge| distance(along(&line, far), bridge) >= UNDER);
    let steps: Vec<(i32, bool)> = (0..=length(&line)).map(|far| (far, shows(far))).collect();
    let pieces = steps.chunk_by(|a, b| a.1 == b.1).filter(|piece| piece[0].1);
    pieces.map(|piece| part(&line, piece[0].0, piece[piece.len() - 1].0)).collect()
}

/// The line from the limit of one leg, through the centre, to that of another.
fn joined(first: &[Point], second: &[Point]) -> Vec<Point> {
    first.iter().rev().chain(&second[1..]).copied().collect()
}

/// The spur along which a derailer throws a vehicle, and the arrowhead at its end. `way` is 1 for right and -1 for left.
pub(super) fn derailer((x, y): Point, way: i32) -> (Vec<Point>, Shape) {
    let corner = |(dx, dy): (i32, i32)| (x + way * dx, y + dy);
    let points = [(21, 21), (19, 9), (9, 19)].map(corner).into();
    (vec![(x, y), corner((15, 15))], Shape::Polygon { points, colour: Colour::INK })
}

impl Plan {
    /// An element of track, without its names.
    pub(super) fn track(&self, station: &Station, id: SectionId, track: Track, blades: Blades) -> Vec<Shape> {
        let (place, section) = (&self.places[id.0], &station[id]);
        let leg = |end: End| {
            let line = place.leg(end);
            let is_joint = section.neighbour(end).is_some_and(|next| station[next].detection != section.detection);
            match end {
                PLUS if section.is_derailer => derailer(place.centre, place.limit(MINUS).1).0,
                _ if is_joint => part(line, 0, (length(line) - JOINT).max(0)),
                _ => line.to_vec(),
            }
        };
        let rails = |line: Vec<Point>| {
            let pieces = visible(line, &place.under).into_iter();
            pieces.flat_map(|piece| rail(piece, track, section.detection.is_some()))
        };
        let mut shapes = Vec::new();
        if section.is_point {
            // In a section with more track, a leg that is not set still shows that the section is occupied.
            let shares_section = section.detection.is_some_and(|it| station[it].track.len() > 1);
            let (stem, mut through) = (leg(End::Stem), vec![place.centre]);
            for (lie, line) in [(Lie::Plus, leg(PLUS)), (Lie::Minus, leg(MINUS))] {
                let apart = || part(&line, OPEN.min(length(&line) / 2), length(&line));
                match blades {
                    Blades::Unstated if (lie == Lie::Minus) == section.is_derailer => through = line,
                    Blades::Unstated => shapes.extend(rails(line)),
                    Blades::Detected(detected) if detected == lie => through = line,
                    _ => {
                        let is_occupied = shares_section && matches!(track, Track::Occupied(_));
                        let (colour, width) = if is_occupied { (Colour::RED, 5) } else { (Colour::PALE, 3) };
                        let dashed = section.detection.is_none();
                        let pieces = visible(apart(), &place.under).into_iter();
                        shapes.extend(pieces.map(|points| Shape::Line { points, colour, width, dashed }));
                    }
                }
            }
            shapes.extend(rails(joined(&stem, &through)));
            shapes.extend(arrow(towards(place.centre, stem[1], 18), place.centre, track));
            if section.is_derailer {
                shapes.push(derailer(place.centre, place.limit(MINUS).1).1);
            }
        } else {
            shapes.extend(rails(joined(&leg(DOWN), &leg(UP))));
            shapes.extend(arrow(place.centre, place.leg(UP)[1], track));
        }
        // An end that the station does not call a buffer stop or an edge.
        for &end in section.ends().iter().filter(|&&end| section.neighbour(end).is_none()) {
            let named = if let End::Linear(direction) = end { section.signal(direction) } else { None };
            if !named.is_some_and(|it| station[it].kind.is_end()) {
                let (x, y) = place.limit(end).0;
                shapes.push(Shape::line([(x, y - 7), (x, y + 7)], Colour::GREY, 3));
            }
        }
        shapes.extend(place.bridges.iter().copied().flat_map(bridge));
        shapes
    }
}
