//! How signals, buffer stops and edges are drawn. A signal stands on the right of the trains that it is for.

use tappet_station::{SignalId, SignalKind, Station};

use super::geometry::Point;
use super::plan::Plan;
use super::shapes::{Anchor, Colour, Shape};

fn colour(proceed: bool) -> Colour {
    if proceed { Colour::GREEN } else { Colour::RED }
}

/// A mast at a limit of track, with its head facing the way that trains go: `way` is 1 for right and -1 for left.
/// A main signal has a round head, and a shunting signal a small square one.
pub(super) fn signal((x, y): Point, way: i32, is_shunting: bool, proceed: bool, told_otherwise: bool) -> Vec<Shape> {
    let (foot, head) = (x - way * if is_shunting { 24 } else { 30 }, (x - way * 12, y + way * 18));
    let face = |size: i32, colour| match is_shunting {
        true => {
            let corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)];
            let points = corners.map(|(dx, dy)| (head.0 + dx * (size - 2), head.1 + dy * (size - 2)));
            Shape::Polygon { points: points.into(), colour }
        }
        false => Shape::Disc { centre: head, radius: size, colour },
    };
    let mut shapes = vec![Shape::line([(foot, y + way * 7), (foot, head.1), head], Colour::INK, 2)];
    if told_otherwise {
        shapes.extend([face(11, colour(!proceed)), face(9, Colour::WHITE)]);
    }
    let bar = if is_shunting { 3 } else { 5 };
    let (dx, dy) = if proceed { (0, bar) } else { (bar, 0) };
    shapes.push(face(7, colour(proceed)));
    shapes.push(Shape::line([(head.0 - dx, head.1 - dy), (head.0 + dx, head.1 + dy)], Colour::WHITE, 2));
    shapes
}

pub(super) fn buffer_stop((x, y): Point, way: i32) -> Shape {
    Shape::line([(x - way * 7, y - 9), (x, y - 9), (x, y + 9), (x - way * 7, y + 9)], Colour::INK, 4)
}

/// An arrowhead, for a line that goes on beyond the station.
pub(super) fn edge((x, y): Point, way: i32) -> Shape {
    Shape::Polygon { points: vec![(x, y - 6), (x + way * 12, y), (x, y + 6)], colour: Colour::GREY }
}

impl Plan {
    /// A signal or an end of the track, with its name.
    pub(super) fn signal(&self, station: &Station, id: SignalId, proceed: bool, told_otherwise: bool) -> Vec<Shape> {
        let ((x, y), way) = self.mast(station, id);
        let kind = station[id].kind;
        let mut shapes = match kind {
            SignalKind::BufferStop => vec![buffer_stop((x, y), way)],
            SignalKind::Edge => vec![edge((x, y), way)],
            _ => signal((x, y), way, kind == SignalKind::Shunting, proceed, told_otherwise),
        };
        let anchor = if way > 0 { Anchor::End } else { Anchor::Start };
        let below = match kind.is_end() {
            true => 24,
            false if way > 0 => 40,
            false => -31,
        };
        let at = (x - way * 2, y + below);
        shapes.push(Shape::label(at, &station[id].name, anchor, Colour::INK, false));
        shapes
    }
}
