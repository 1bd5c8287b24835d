//! The frames and flags that point out wrong outputs.

use tappet_station::Station;

use super::geometry::Point;
use super::layout::point_label;
use super::plan::{Element, Plan};
use super::roads::{KERB, VERGE};
use super::shapes::{Anchor, Colour, LABEL, Shape, text_width};

/// A box about an element: its middle and half its width, and its edges near the track and far from it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub x: i32,
    pub(super) half: i32,
    pub(super) near: i32,
    pub(super) far: i32,
}

impl Spot {
    pub(super) fn frame(self) -> Shape {
        let Self { x, half, near, far } = self;
        let corners = [(x, far), (x - half, far), (x - half, near), (x + half, near), (x + half, far), (x, far)];
        Shape::line(corners, Colour::VIOLET, 2)
    }
}

impl Plan {
    /// The room that the symbol and name of the element at a position take.
    pub fn spot(&self, station: &Station, element: usize) -> Spot {
        match Element::at(station, element) {
            Element::Section(id) => {
                let (x, y) = self.places[id.0].centre;
                let of_point = self.names.points[id.0].map(|name| (name, point_label(station, id)));
                let of_section =
                    self.names.sections[id.0].zip(station[id].detection.map(|it| station[it].name.clone()));
                let Some((name, text)) = of_point.or(of_section) else {
                    return Spot { x, half: 16, near: y + 10, far: y - 10 };
                };
                let (half, near) = (text_width(&text, LABEL) / 2 + 16, name.at.1 - name.side * 25);
                Spot { x: name.at.0, half, near, far: name.at.1 + name.side * 25 }
            }
            Element::Signal(id) => {
                let ((x, y), way) = self.mast(station, id);
                let half = text_width(&station[id].name, LABEL).max(30) / 2 + 6;
                Spot { x: x - way * (half - 4), half, near: y + way * 5, far: y + way * 46 }
            }
            Element::LevelCrossing(id) => {
                let (x, top, bottom) = self.roads[id.0].first().map_or((0, 0, 0), |it| (it.x, it.top, it.bottom));
                Spot { x, half: KERB + 16, near: top - VERGE - 2, far: bottom + VERGE + 4 }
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
            shapes.push(Shape::label((x, y + 4), label, Anchor::Middle, Colour::WHITE, true));
        }
        shapes
    }
}
