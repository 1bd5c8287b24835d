//! The station as a track diagram: as its file has it drawn, or else laid out from its links. Nothing is to scale.
//! A picture is a list of plain shapes, so that the SVG and the PDF show the same.
//!
//! `layout` finds where the track lies, and a [`Plan`] draws each element in any state. Only `view`, `snapshot` and
//! `signs` know of the model: they say which state that is.

pub mod diagram;
mod geometry;
mod layout;
mod legend;
mod look;
mod marks;
mod names;
mod plan;
mod roads;
mod shapes;
mod signals;
mod signs;
mod snapshot;
mod track;
mod view;

use tappet_station::Station;

pub(crate) use look::{Blades, Look, Track};
use plan::Plan;
pub(crate) use shapes::{Anchor, Colour, Picture, Shape, svg_shapes};
pub(crate) use snapshot::Snapshot;
pub(crate) use view::StationView;

/// The station's track diagram, as an SVG file.
pub fn schematic(station: &Station) -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", Plan::new(station).overview(station).svg())
}
