//! The place of every section and signal in the picture.

use std::ops::Range;

use tappet_station::{Direction, Station};

use super::columns::{Columns, Link, RUN, STUB};
use super::lanes::{Leg, lanes};
use super::shapes::{Picture, Point, Shape, text_width};
use super::symbols::LABEL;

/// The distance between two lanes.
const PITCH: i32 = 96;
/// Half the gap between two tracks in one lane, so that they are not taken for one.
const CLEARANCE: i32 = 24;
const MARGIN: i32 = 80;

/// A section in the picture.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// Its straight part.
    pub span: Range<i32>,
    pub y: i32,
    /// A point's toe, or where a linear section's name stands.
    pub middle: i32,
    pub stem: Direction,
    /// A point's minus leg, from the toe to the joint.
    pub leg: Vec<Point>,
    /// Where a ring is cut: the end, and the section that it goes on to.
    pub goes_on: Vec<(Point, usize)>,
}

pub(crate) struct Plan {
    pub places: Vec<Place>,
    pub width: i32,
    pub height: i32,
}

impl Plan {
    pub fn new(station: &Station) -> Self {
        let columns = Columns::new(station, widths(station));
        let Columns { lefts, widths, stems, .. } = &columns;
        let shift = MARGIN - lefts.iter().min().unwrap_or(&0);
        let place = |at: usize| {
            let (left, stem) = (lefts[at] + shift, stems[at]);
            Place {
                span: left..left + widths[at],
                y: 0,
                middle: left + widths[at] / 2,
                stem,
                leg: vec![],
                goes_on: vec![],
            }
        };
        let mut plan = Self { places: (0..lefts.len()).map(place).collect(), width: 0, height: 0 };
        columns.links.iter().for_each(|&link| plan.close_up(station, link));
        plan.choose_lanes(&columns.links);
        columns.links.iter().for_each(|&link| plan.lay_leg(link));
        for (place, section) in plan.places.iter_mut().zip(station.sections()) {
            if !section.is_point {
                place.middle = place.span.start.midpoint(place.span.end);
            }
        }
        columns.cut.iter().for_each(|&link| plan.cut(link));
        plan.width = plan.places.iter().map(|place| place.span.end).max().unwrap_or(0) + MARGIN;
        plan.height = plan.places.iter().map(|place| place.y).max().unwrap_or(0) + MARGIN;
        plan
    }

    /// Stretches sections until they meet. Linear sections take the slack before points do.
    fn close_up(&mut self, station: &Station, Link { from, to, minus }: Link) {
        let (left, right) = (&self.places[from], &self.places[to]);
        let joint = match (minus, station.sections()[from].is_point, station.sections()[to].is_point) {
            ((true, true), ..) => return,
            ((true, false), ..) => left.middle + RUN + STUB,
            ((false, true), ..) => right.middle - RUN - STUB,
            (_, true, false) => left.span.end,
            (_, false, true) => right.span.start,
            _ => left.span.end.midpoint(right.span.start),
        };
        if !minus.0 {
            self.places[from].span.end = joint;
        }
        if !minus.1 {
            self.places[to].span.start = joint;
        }
    }

    fn choose_lanes(&mut self, links: &[Link]) {
        let mut straight: Vec<_> = links.iter().filter(|link| link.minus == (false, false)).collect();
        straight.sort_by_key(|link| self.places[link.from].span.start);
        let mut first: Vec<usize> = (0..self.places.len()).collect();
        straight.iter().for_each(|link| first[link.to] = first[link.from]);
        let (mut spans, mut tracks) = (Vec::new(), vec![0; first.len()]);
        for at in (0..first.len()).filter(|&at| first[at] == at) {
            tracks[at] = spans.len();
            spans.push(self.places[at].span.start - STUB - CLEARANCE..0);
        }
        let track = |section: usize| tracks[first[section]];
        for (at, place) in self.places.iter().enumerate() {
            spans[track(at)].end = spans[track(at)].end.max(place.span.end + STUB + CLEARANCE);
        }
        let leg = |link: &Link| {
            let (from, to) = (&self.places[link.from], &self.places[link.to]);
            let start = if link.minus.0 { from.middle } else { from.span.end };
            let end = if link.minus.1 { to.middle } else { to.span.start };
            Leg { tracks: [track(link.from), track(link.to)], span: start..end }
        };
        let legs: Vec<Leg> = links.iter().filter(|link| link.minus != (false, false)).map(leg).collect();
        let lanes = lanes(&spans, &legs);
        self.places.iter_mut().enumerate().for_each(|(at, place)| place.y = MARGIN + lanes[track(at)] * PITCH);
    }

    fn lay_leg(&mut self, Link { from, to, minus }: Link) {
        let (a, b) = (&self.places[from], &self.places[to]);
        let (left, right) = ((a.middle, a.y), (b.middle, b.y));
        match minus {
            (false, false) => {}
            (true, false) => {
                self.places[from].leg = vec![left, (left.0 + RUN, right.1), (left.0 + RUN + STUB, right.1)]
            }
            (false, true) => self.places[to].leg = vec![right, (right.0 - RUN, left.1), (right.0 - RUN - STUB, left.1)],
            // A leg that comes back to its own track with no section between swings out to stay visible.
            (true, true) => {
                let y = if left.1 == right.1 { left.1 + PITCH / 2 } else { left.1.midpoint(right.1) };
                let joint = (left.0.midpoint(right.0), y);
                (self.places[from].leg, self.places[to].leg) = (vec![left, joint], vec![right, joint]);
            }
        }
    }

    fn cut(&mut self, Link { from, to, minus }: Link) {
        for (at, other, is_minus, way) in [(from, to, minus.0, 1), (to, from, minus.1, -1)] {
            let place = &mut self.places[at];
            let mut end = (if way > 0 { place.span.end } else { place.span.start }, place.y);
            if is_minus {
                end = (place.middle + way * RUN / 3, place.y + PITCH / 3);
                place.leg = vec![(place.middle, place.y), end];
            }
            place.goes_on.push((end, other));
        }
    }

    /// The whole station.
    pub fn picture(&self, shapes: Vec<Shape>, title: String) -> Picture {
        Picture { shapes, x: 0..self.width, y: 0..self.height, title }
    }
}

/// Room for a section's name between its signals, and for their names.
fn widths(station: &Station) -> Vec<i32> {
    let width = |section: &tappet_station::Section| {
        let name = text_width(&section.name, LABEL);
        let signals = [Direction::Down, Direction::Up].into_iter().filter_map(|direction| section.signal(direction));
        let widest = signals.map(|signal| text_width(&station[signal].name, LABEL)).max();
        match widest {
            Some(widest) => (name + 72).max(widest + 24),
            None if section.is_point => (name + 32).max(72),
            None => (name + 28).max(56),
        }
    };
    station.sections().iter().map(width).collect()
}
