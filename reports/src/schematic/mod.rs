//! The station as a track diagram, laid out from its links alone. Up is to the right, and nothing is to scale.
//! A picture is a list of plain shapes, so that the SVG and the PDF show the same.

mod columns;
mod lanes;
mod plan;
mod shapes;
mod signs;
mod symbols;
mod view;

use tappet_station::Station;

pub(crate) use plan::Plan;
pub(crate) use shapes::{Anchor, Colour, Picture, Shape, svg_shapes};
pub(crate) use symbols::{Look, legend};
pub(crate) use view::{Snapshot, StationView};

/// The station's track diagram, as an SVG file.
pub fn schematic(station: &Station) -> String {
    let plan = Plan::new(station);
    let looks =
        station.sections().iter().map(|_| Look::BARE_SECTION).chain(station.signals().iter().map(|_| Look::STOP));
    let shapes = looks.enumerate().flat_map(|(element, look)| plan.draw(station, element, look)).collect();
    let picture = plan.picture(shapes, format!("Schematic of {}", station.name()));
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", picture.svg())
}
