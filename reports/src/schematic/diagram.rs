//! The schematic, element by element, for the workbench. This is no part of the library's public face.

use tappet_station::{Course, Section, Station};

pub use super::geometry::{Point, along, distance, intersection, length, nearest, part, towards};
use super::layout::{Layout, Place};
pub use super::look::{Barriers, Blades, Look, Track};
use super::plan::{Element, Plan};
use super::shapes::svg_shapes;

/// A station's plan, at the positions that its drawing has. An element is a position among the elements of track, then
/// the signals, then the level crossings.
pub struct Diagram(Plan);

impl Diagram {
    /// The station must have some track.
    pub fn new(station: &Station) -> Self {
        Self(Plan::of(station, Layout::new(station), (0, 0)))
    }

    /// Where each element of track lies.
    pub fn courses(&self, station: &Station) -> Vec<Course> {
        let places = self.0.places.iter().zip(station.sections());
        let course = |(place, section): (&Place, &Section)| {
            Course::new(place.centre, section.ends().iter().map(|&end| (end, place.leg(end).to_vec())).collect())
        };
        places.map(course).collect()
    }

    /// An element as SVG shapes: with a look of its own kind, or with no state.
    pub fn svg(&self, station: &Station, element: usize, look: Option<Look>) -> String {
        let look = look.unwrap_or_else(|| Element::at(station, element).stateless());
        svg_shapes(&self.0.draw(station, element, look))
    }

    /// The box about an element's symbol and name: its left, top, width and height.
    pub fn frame(&self, station: &Station, element: usize) -> [i32; 4] {
        let spot = self.0.spot(station, element);
        [spot.x - spot.half, spot.near.min(spot.far), 2 * spot.half, (spot.far - spot.near).abs()]
    }
}

/// What the states of an element mean: SVG shapes in a row that is 40 high, and its width.
pub fn key() -> (String, i32) {
    let (shapes, width) = super::legend::key_to_states();
    (svg_shapes(&shapes), width)
}
