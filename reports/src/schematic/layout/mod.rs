//! Where the track lies in the picture, as `drawn` has it from the file, or else worked out from its links alone.
//!
//! 1. `runs` cuts the track at points, diamonds and ends, and `graph` makes each piece go from left to right.
//! 2. `order` puts the nodes in order from left to right, and `stacking` the lines from top to bottom. These two decide
//!    where lines cross, and put a bridge there.
//! 3. `lanes` and `columns` turn the two orders into positions, and add no crossing.
//! 4. `lines` shares each line among its elements, by what `room` says that they need.

mod columns;
mod drawn;
mod graph;
mod lanes;
mod lines;
mod order;
mod parity;
mod planarity;
mod room;
mod runs;
mod spacing;
mod stacking;

use tappet_station::{End, SectionId, Station};

use self::columns::Columns;
use self::graph::{Graph, Kind, LEFT, RIGHT};
use self::lanes::Lanes;
use self::lines::Lines;
use self::room::Room;
pub(super) use self::room::{Host, point_label};
pub(super) use self::runs::{DOWN, MINUS, PLUS, UP};
use self::runs::{Leg, Runs};
use super::geometry::Point;

/// An element of track in the picture.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// A point's toe, or the middle of a linear section.
    pub centre: Point,
    legs: Vec<(End, Vec<Point>)>,
    /// Where its run passes under a bridge.
    pub under: Vec<Point>,
    /// The bridges that are drawn with it. Each is drawn with one element of the run that passes under it.
    pub bridges: Vec<Point>,
    /// Whether it is a point of a single or a double slip.
    pub in_slip: bool,
    /// The length of line that each road over it takes, in the order of the station's level crossings.
    pub roads: Vec<i32>,
}

impl Place {
    /// The line from the centre to the limit at one of the element's ends. It has at least two points.
    pub fn leg(&self, end: End) -> &[Point] {
        self.legs.iter().find(|(at, _)| *at == end).map_or(&[], |(_, line)| line)
    }

    /// The limit at an end, and 1 if the line goes to the right there or -1 if to the left.
    pub fn limit(&self, end: End) -> (Point, i32) {
        match *self.leg(end) {
            [.., before, last] => (last, if last.0 < before.0 { -1 } else { 1 }),
            _ => (self.centre, 1),
        }
    }
}

pub(super) struct Layout {
    pub places: Vec<Place>,
    /// Where each detection section's name stands, unless it has the name of one of its points.
    pub hosts: Vec<Option<Host>>,
}

impl Layout {
    pub fn new(station: &Station) -> Self {
        let runs = Runs::new(station);
        let mut graph = Graph::new(station, &runs);
        let room = Room::new(station, &runs, &graph);
        let places = vec![Place::default(); station.sections().len()];
        let mut layout = Self { places, hosts: room.hosts.clone() };
        for (at, place) in layout.places.iter_mut().enumerate() {
            let section = SectionId(at);
            place.in_slip = runs.in_slip[at] || !station[section].is_derailer && room.in_double_slip(section);
            place.roads.clone_from(&room.roads[at]);
        }
        if let Some(courses) = station.drawing() {
            drawn::follow(station, &courses, &mut layout.places);
            return layout;
        }

        let is_slip: Vec<bool> = graph.spans.iter().map(|span| room.double_slips[span.run]).collect();
        set_widths(&mut graph, &runs, &room);
        let order = order::order(&graph);
        let stacked = stacking::stack(&mut graph, &order, &is_slip);
        set_widths(&mut graph, &runs, &room);
        let lanes = Lanes::new(station, &runs, &graph, &stacked);
        let columns = Columns::new(station, &runs, &graph, &lanes, &stacked);
        let lines = Lines { station, runs: &runs, graph: &graph, room: &room, lanes: &lanes, columns: &columns };

        (0..runs.all.len()).for_each(|run| layout.add(lines.legs(run)));
        for curve in runs.slips.iter().map(|slip| &slip.curve.legs) {
            let toes = [curve[0], curve[curve.len() - 1]].map(|leg| layout.places[leg.section.0].centre);
            layout.add(Lines::curve(curve, toes));
        }
        for (at, node) in graph.nodes.iter().enumerate().filter(|(_, node)| node.kind == Kind::Bridge) {
            for lower in node.spans[LEFT].iter().map(|&span| &graph.spans[span]).filter(|span| !span.straight[RIGHT]) {
                let legs = &runs.all[lower.run].legs;
                legs.iter().for_each(|leg| layout.places[leg.section.0].under.push(lines.node(at)));
                layout.places[legs[0].section.0].bridges.push(lines.node(at));
            }
        }
        layout
    }

    /// Moves it all so that the track starts a margin from the top and the left, and gives the far corner of the margin.
    pub fn frame(&mut self, margin: i32) -> Point {
        let track = || self.places.iter().flat_map(|place| &place.legs).flat_map(|(_, line)| line);
        let corner = |pick: fn(i32, i32) -> i32| track().copied().reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1)));
        let (least, most) = (corner(i32::min).unwrap_or_default(), corner(i32::max).unwrap_or_default());
        let points = self.places.iter_mut().flat_map(|Place { centre, legs, under, bridges, .. }| {
            legs.iter_mut().flat_map(|(_, line)| line).chain(under).chain(bridges).chain([centre])
        });
        for point in points {
            *point = (point.0 - least.0 + margin, point.1 - least.1 + margin);
        }
        (most.0 - least.0 + 2 * margin, most.1 - least.1 + 2 * margin)
    }

    fn add(&mut self, legs: Vec<(Leg, Vec<Point>)>) {
        for (leg, line) in legs {
            let place = &mut self.places[leg.section.0];
            place.centre = line[0];
            place.legs.push((leg.end, line));
        }
    }
}

/// Gives each level span the width that its legs need, and each crossover that of the names beside it.
fn set_widths(graph: &mut Graph, runs: &Runs, room: &Room) {
    for span in graph.spans.iter_mut().filter(|span| span.marks.start > 0) {
        let legs = runs.all[span.run].legs[span.marks.start - 1..span.marks.end].iter();
        span.width = match span.level {
            true => legs.map(|&leg| room.width(leg)).sum(),
            false => legs.filter_map(|leg| room.name(leg.section, None)).max().unwrap_or(0),
        };
    }
}
