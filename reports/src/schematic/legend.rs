//! The key to the schematic.

use tappet_station::{SignalKind, Station};

use super::geometry::Point;
use super::look::{Barriers, Track};
use super::marks::Spot;
use super::plan::Plan;
use super::roads::Road;
use super::shapes::{Anchor, Colour, LABEL, Picture, Shape, text_width};
use super::signals::{buffer_stop, edge, signal};
use super::track::{arrow, bridge, derailer, rail};

/// A row of symbols, each with its meaning.
struct Row {
    shapes: Vec<Shape>,
    /// Where the next symbol starts.
    next: Point,
}

impl Row {
    fn item<S: IntoIterator<Item = Shape>>(&mut self, words: &str, width: i32, draw: impl FnOnce(Point) -> S) {
        let (x, y) = self.next;
        self.shapes.extend(draw((x, y)));
        self.shapes.push(Shape::label((x + width + 6, y + 4), words, Anchor::Start, Colour::GREY, false));
        self.next.0 += width + text_width(words, LABEL) + 16;
    }

    /// An item with a piece of free track under its symbol.
    fn on_track<S: IntoIterator<Item = Shape>>(&mut self, words: &str, width: i32, draw: impl FnOnce(Point) -> S) {
        let line = |(x, y): Point| rail(vec![(x, y), (x + width, y)], Track::Free, true);
        self.item(words, width + 8, |at| line(at).into_iter().chain(draw(at)));
    }
}

impl Plan {
    /// What the symbols of a replay mean: the states, and below them the equipment that this station has.
    pub fn legend(&self, station: &Station) -> Picture {
        let (mut states, equipment) = (states(), self.equipment(station));
        let height = match (equipment.shapes.is_empty(), station.level_crossings().is_empty()) {
            (true, _) => 40,
            (false, true) => 84,
            (false, false) => 112,
        };
        states.shapes.extend(equipment.shapes);
        let x = 0..states.next.0.max(equipment.next.0);
        Picture { shapes: states.shapes, x, y: 0..height, title: "Key to the schematic".to_owned() }
    }

    fn equipment(&self, station: &Station) -> Row {
        let has_roads = !station.level_crossings().is_empty();
        let mut row = Row { shapes: Vec::new(), next: (6, if has_roads { 74 } else { 58 }) };
        let has = |kind| station.signals().iter().any(|it| it.kind == kind);
        if station.sections().iter().any(|it| it.detection.is_none()) {
            row.item("no detection", 29, |(x, y)| rail(vec![(x, y), (x + 29, y)], Track::Free, false));
        }
        if has(SignalKind::Shunting) {
            row.item("shunting", 20, |(x, y)| signal((x + 26, y - 18), 1, true, false, false));
        }
        if has(SignalKind::BufferStop) {
            row.on_track("buffer stop", 14, |(x, y)| [buffer_stop((x + 14, y), 1)]);
        }
        if has(SignalKind::Edge) {
            row.on_track("edge", 14, |(x, y)| [edge((x + 10, y), 1)]);
        }
        if station.sections().iter().any(|it| it.is_derailer) {
            row.on_track("derailer", 28, |(x, y)| {
                let (spur, tip) = derailer((x + 6, y), 1);
                rail(spur, Track::Free, true).into_iter().chain([tip])
            });
        }
        if self.places.iter().any(|place| !place.bridges.is_empty()) {
            row.on_track("bridge", 44, |(x, y)| bridge((x + 22, y)));
        }
        let barriers = [("road open", Barriers::Open), ("moving", Barriers::Moving), ("closed", Barriers::Closed)];
        for (words, barriers) in barriers.into_iter().filter(|_| has_roads) {
            row.on_track(words, 32, |(x, y)| Road { x: x + 16, top: y, bottom: y }.draw(Some(barriers)));
        }
        row
    }
}

/// The key to the states alone, and its width.
pub(super) fn key_to_states() -> (Vec<Shape>, i32) {
    let Row { shapes, next } = states();
    (shapes, next.0)
}

fn states() -> Row {
    let mut row = Row { shapes: Vec::new(), next: (6, 20) };
    let tracks = [
        ("free", Track::Free),
        ("allocating", Track::Allocating),
        ("locked", Track::Locked),
        ("occupied", Track::Occupied(1)),
    ];
    for (word, track) in tracks {
        row.item(word, 30, |(x, y)| {
            rail(vec![(x, y), (x + 30, y)], track, true).into_iter().chain(arrow((x + 15, y), (x + 30, y), track))
        });
    }
    for (word, proceed, told) in [("stop", false, false), ("proceed", true, false), ("told to change", false, true)] {
        row.item(word, 28, |(x, y)| signal((x + 30, y - 18), 1, false, proceed, told));
    }
    row.item("lie; ? is not detected", 20, |(x, y)| {
        [Shape::label((x, y + 4), "+ \u{2013}", Anchor::Start, Colour::INK, true)]
    });
    row.item("wrong output", 22, |(x, y)| [Spot { x: x + 10, half: 10, near: y - 9, far: y + 9 }.frame()]);
    row
}
