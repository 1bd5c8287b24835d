//! How sections and signals are drawn. Every state differs in form as well as in colour.

use tappet_station::{Direction, End, Lie, SectionId, SignalId, Station};

use super::plan::{Place, Plan};
use super::shapes::{Anchor, Colour, Picture, Point, Shape, text_width};

/// The size of a name.
pub(super) const LABEL: i32 = 12;

/// What a section shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Track {
    Free,
    Allocating,
    Locked,
    /// With the train's heading, 1 for up and -1 for down, or 0 if that is not known.
    Occupied(i32),
}

/// Where a point's blades are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Blades {
    /// No state is shown, or this is no point.
    Unstated,
    Detected(Lie),
    Undetected,
}

/// All that decides how an element is drawn. `told` is a command that the element has not yet followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Look {
    Section { track: Track, blades: Blades, told: Option<Lie> },
    Signal { proceed: bool, told_otherwise: bool },
}

impl Look {
    pub const BARE_SECTION: Self = Self::Section { track: Track::Free, blades: Blades::Unstated, told: None };
    pub const STOP: Self = Self::Signal { proceed: false, told_otherwise: false };
}

fn text(at: Point, text: impl Into<String>, anchor: Anchor, colour: Colour, bold: bool) -> Shape {
    Shape::Text { at, text: text.into(), size: LABEL, anchor, colour, bold }
}

fn rail(shapes: &mut Vec<Shape>, points: Vec<Point>, track: Track) {
    match track {
        Track::Free => shapes.push(Shape::line(points, Colour::GREY, 3)),
        Track::Allocating => shapes.push(Shape::Line { points, colour: Colour::AMBER, width: 6, dashed: true }),
        Track::Locked => {
            shapes.extend([Shape::line(points.clone(), Colour::GREEN, 8), Shape::line(points, Colour::WHITE, 2)])
        }
        Track::Occupied(_) => shapes.push(Shape::line(points, Colour::RED, 10)),
    }
}

fn arrow(shapes: &mut Vec<Shape>, (x, y): Point, track: Track) {
    if let Track::Occupied(way @ (1 | -1)) = track {
        let points = vec![(x - 5 * way, y - 4), (x + 6 * way, y), (x - 5 * way, y + 4)];
        shapes.push(Shape::Polygon { points, colour: Colour::WHITE });
    }
}

/// The point that lies this far from one towards another.
fn towards(from: Point, to: Point, distance: i32) -> Point {
    let (dx, dy) = (i64::from(to.0 - from.0), i64::from(to.1 - from.1));
    let length = (dx * dx + dy * dy).isqrt().max(1);
    let part = |d: i64| (d * i64::from(distance).min(length) / length) as i32;
    (from.0 + part(dx), from.1 + part(dy))
}

/// A mast at a joint, with its head facing the way that trains go: `way` is 1 for up and -1 for down.
fn signal(shapes: &mut Vec<Shape>, (x, y): Point, way: i32, proceed: bool, told_otherwise: bool) {
    let colour = |proceed| if proceed { Colour::GREEN } else { Colour::RED };
    let (foot, head) = (x - way * 30, (x - way * 12, y + way * 18));
    shapes.push(Shape::line([(foot, y + way * 7), (foot, head.1), head], Colour::INK, 2));
    if told_otherwise {
        shapes.push(Shape::Disc { centre: head, radius: 11, colour: colour(!proceed) });
        shapes.push(Shape::Disc { centre: head, radius: 9, colour: Colour::WHITE });
    }
    let (dx, dy) = if proceed { (0, 5) } else { (5, 0) };
    shapes.push(Shape::Disc { centre: head, radius: 7, colour: colour(proceed) });
    shapes.push(Shape::line([(head.0 - dx, head.1 - dy), (head.0 + dx, head.1 + dy)], Colour::WHITE, 2));
}

fn point(shapes: &mut Vec<Shape>, place: &Place, track: Track, blades: Blades) {
    let (left, right, toe) = ((place.span.start + 2, place.y), (place.span.end - 2, place.y), (place.middle, place.y));
    let (stem, plus) = if place.stem == Direction::Down { (left, right) } else { (right, left) };
    let mut minus = place.leg.clone();
    if let [.., before, last] = &mut minus[..] {
        *last = towards(*last, *before, 2);
    }
    let mut through = vec![stem, toe];
    for (lie, mut leg) in [(Lie::Plus, vec![toe, plus]), (Lie::Minus, minus)] {
        match blades {
            _ if leg.is_empty() => {}
            Blades::Unstated => rail(shapes, leg, track),
            Blades::Detected(detected) if detected == lie => through.extend(&leg[1..]),
            _ => {
                leg[0] = towards(toe, leg[1], 14);
                shapes.push(Shape::line(leg, Colour::PALE, 3));
            }
        }
    }
    rail(shapes, through, track);
    arrow(shapes, (stem.0.midpoint(toe.0), place.y), track);
}

impl Plan {
    /// The shapes of an element. The sections come first, then the signals.
    pub fn draw(&self, station: &Station, element: usize, look: Look) -> Vec<Shape> {
        let mut shapes = Vec::new();
        match look {
            Look::Section { track, blades, told } => self.section(&mut shapes, station, element, track, blades, told),
            Look::Signal { proceed, told_otherwise } => {
                let id = SignalId(element - self.places.len());
                let ((x, y), way) = self.mast(station, id);
                signal(&mut shapes, (x, y), way, proceed, told_otherwise);
                let (at, anchor) =
                    if way > 0 { ((x - 2, y + 40), Anchor::End) } else { ((x + 2, y - 31), Anchor::Start) };
                shapes.push(text(at, &station[id].name, anchor, Colour::INK, false));
            }
        }
        shapes
    }

    fn mast(&self, station: &Station, signal: SignalId) -> (Point, i32) {
        let place = &self.places[station[signal].section.0];
        match station[signal].direction {
            Direction::Up => ((place.span.end, place.y), 1),
            Direction::Down => ((place.span.start, place.y), -1),
        }
    }

    fn section(
        &self,
        shapes: &mut Vec<Shape>,
        station: &Station,
        at: usize,
        track: Track,
        blades: Blades,
        told: Option<Lie>,
    ) {
        let (place, section) = (&self.places[at], &station[SectionId(at)]);
        if section.is_point {
            point(shapes, place, track, blades);
            let sign = |lie| if lie == Lie::Plus { "+" } else { "\u{2013}" };
            let lie = match blades {
                Blades::Unstated => String::new(),
                Blades::Detected(lie) => format!(" {}", sign(lie)),
                Blades::Undetected => " ?".to_owned(),
            };
            let side = place.side();
            let y = place.y + 4 + side * 16;
            shapes.push(text((place.middle, y), format!("{}{lie}", section.name), Anchor::Middle, Colour::INK, true));
            let told = told.map(|lie| format!("told {}", sign(lie)));
            shapes.extend(
                told.map(|told| text((place.middle, y + side * 13), told, Anchor::Middle, Colour::AMBER, false)),
            );
        } else {
            rail(shapes, vec![(place.span.start + 2, place.y), (place.span.end - 2, place.y)], track);
            arrow(shapes, (place.middle, place.y), track);
            shapes.push(text((place.middle, place.y - 10), &section.name, Anchor::Middle, Colour::GREY, false));
            for (direction, x) in [(Direction::Down, place.span.start + 2), (Direction::Up, place.span.end - 2)] {
                if section.neighbour(End::Linear(direction)).is_none() {
                    shapes.push(Shape::line([(x, place.y - 7), (x, place.y + 7)], Colour::GREY, 3));
                }
            }
        }
        for &((x, y), other) in &place.goes_on {
            let to = format!("to {}", station[SectionId(other)].name);
            let (x, anchor) = if x > place.middle { (x + 4, Anchor::Start) } else { (x - 4, Anchor::End) };
            shapes.push(text((x, y + 4), to, anchor, Colour::GREY, false));
        }
    }

    /// The room that an element's symbol and name take.
    pub fn spot(&self, station: &Station, element: usize) -> Spot {
        match element.checked_sub(self.places.len()) {
            None => {
                let place = &self.places[element];
                let half = text_width(&station[SectionId(element)].name, LABEL) / 2 + 16;
                Spot { x: place.middle, half, near: place.y - place.side() * 10, far: place.y + place.side() * 40 }
            }
            Some(signal) => {
                let ((x, y), way) = self.mast(station, SignalId(signal));
                let half = text_width(&station[SignalId(signal)].name, LABEL).max(30) / 2 + 6;
                Spot { x: x - way * (half - 4), half, near: y + way * 5, far: y + way * 46 }
            }
        }
    }

    /// A frame round each wrong output's element, with a flag that names the outputs. A flag gives way to earlier ones.
    pub fn marks(&self, wrong: impl IntoIterator<Item = (Spot, String)>) -> Vec<Shape> {
        let (mut shapes, mut flags) = (Vec::new(), Vec::<(Point, i32)>::new());
        for (spot, outputs) in wrong {
            let label = format!("wrong: {outputs}");
            let (half, way) = (text_width(&label, LABEL) / 2, (spot.far - spot.near).signum());
            let (x, mut y) = (spot.x.min(self.width - half).max(half), spot.far + way * 9);
            if flags.iter().any(|&(at, other)| (at.0 - x).abs() < half + other && (at.1 - y).abs() < 18) {
                y += way * 19;
            }
            flags.push(((x, y), half));
            shapes.extend([spot.frame(), Shape::line([(spot.x, spot.far), (spot.x, y)], Colour::VIOLET, 2)]);
            shapes.push(Shape::line([(x - half, y), (x + half, y)], Colour::VIOLET, 18));
            shapes.push(text((x, y + 4), label, Anchor::Middle, Colour::WHITE, true));
        }
        shapes
    }
}

/// A box about an element: its middle and half its width, and its edges near the track and far from it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub x: i32,
    half: i32,
    near: i32,
    far: i32,
}

impl Spot {
    fn frame(self) -> Shape {
        let Self { x, half, near, far } = self;
        let corners = [(x, far), (x - half, far), (x - half, near), (x + half, near), (x + half, far), (x, far)];
        Shape::line(corners, Colour::VIOLET, 2)
    }
}

impl Place {
    /// 1 if its name stands below the track, away from a point's minus leg, and -1 if above.
    fn side(&self) -> i32 {
        if self.leg.get(1).is_some_and(|next| next.1 < self.y) { 1 } else { -1 }
    }
}

/// What the symbols of a replay mean.
pub(crate) fn legend() -> Picture {
    const Y: i32 = 20;
    let (mut shapes, mut x) = (Vec::new(), 6);
    let mut item = |word: &str, width: i32, draw: &dyn Fn(&mut Vec<Shape>, i32)| {
        draw(&mut shapes, x);
        shapes.push(text((x + width + 6, Y + 4), word, Anchor::Start, Colour::GREY, false));
        x += width + text_width(word, LABEL) + 16;
    };
    let tracks = [
        ("free", Track::Free),
        ("allocating", Track::Allocating),
        ("locked", Track::Locked),
        ("occupied", Track::Occupied(1)),
    ];
    for (word, track) in tracks {
        item(word, 30, &|shapes, x| {
            rail(shapes, vec![(x, Y), (x + 30, Y)], track);
            arrow(shapes, (x + 15, Y), track);
        });
    }
    for (word, proceed, told) in [("stop", false, false), ("proceed", true, false), ("told to change", false, true)] {
        item(word, 28, &|shapes, x| signal(shapes, (x + 30, Y - 18), 1, proceed, told));
    }
    item("lie; ? is not detected", 20, &|shapes, x| {
        shapes.push(text((x, Y + 4), "+ \u{2013}", Anchor::Start, Colour::INK, true))
    });
    item("wrong output", 22, &|shapes, x| shapes.push(Spot { x: x + 10, half: 10, near: Y - 9, far: Y + 9 }.frame()));
    Picture { shapes, x: 0..x, y: 0..2 * Y, title: "Key to the schematic".to_owned() }
}
