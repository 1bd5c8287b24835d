//! Where the names of points, detection sections and crossings stand. Each takes the first of its places that is free.

use std::collections::BTreeMap;
use std::ops::Range;

use tappet_station::{End, LevelCrossingId, Lie, SectionId, SignalId, Station};

use super::geometry::{Point, distance, towards};
use super::layout::{Host, MINUS, PLUS, Place, point_label};
use super::look::{Barriers, Blades, Track};
use super::plan::Plan;
use super::roads::{Road, VERGE};
use super::shapes::{Anchor, Colour, LABEL, Shape, text_width};

/// How far from a line the middle of a name is.
const BESIDE: i32 = 15;
/// Half the height of a name.
const HALF: i32 = 6;

/// The middle of a name, and 1 if that is below what it names or else -1.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Name {
    pub at: Point,
    pub side: i32,
}

impl Name {
    /// Its text in a line: 0 for the name itself, and 1 for a remark on the far side of it.
    fn line(self, nth: i32, text: impl Into<String>, colour: Colour, bold: bool) -> Shape {
        Shape::label((self.at.0, self.at.1 + 4 + nth * self.side * 13), text, Anchor::Middle, colour, bold)
    }
}

#[derive(Default)]
pub(super) struct Names {
    /// For each element of track: its own name if it is a point, that of its detection section, and that of its diamond
    /// with the diamond's position, each if it stands by this element.
    pub points: Vec<Option<Name>>,
    pub sections: Vec<Option<Name>>,
    diamonds: Vec<Option<(Name, usize)>>,
    /// For each level crossing, one for each piece of its road.
    roads: Vec<Vec<Name>>,
}

/// The boxes that are drawn in, by the columns that they touch.
#[derive(Default)]
struct Taken(BTreeMap<i32, Vec<[Range<i32>; 2]>>);

impl Taken {
    fn columns(x: &Range<i32>) -> Range<i32> {
        x.start.div_euclid(64)..x.end.div_euclid(64) + 1
    }

    fn add(&mut self, x: Range<i32>, y: Range<i32>) {
        Self::columns(&x).for_each(|column| self.0.entry(column).or_default().push([x.clone(), y.clone()]));
    }

    fn add_shape(&mut self, shape: &Shape) {
        let points = shape.points();
        let heights = || points.iter().map(|point| point.1);
        let (top, bottom) = (heights().min().unwrap_or(0), heights().max().unwrap_or(0));
        match *shape {
            Shape::Line { .. } => points.windows(2).for_each(|two| self.add_segment(two[0], two[1])),
            Shape::Polygon { .. } => self.add(shape.reach(), top..bottom),
            Shape::Disc { radius, .. } => self.add(shape.reach(), top - radius..top + radius),
            Shape::Text { .. } => self.add(shape.reach(), top - 4 - HALF..top - 4 + HALF),
        }
    }

    /// A sloping line is taken as a row of small boxes.
    fn add_segment(&mut self, a: Point, b: Point) {
        let step = if a.0 == b.0 || a.1 == b.1 { distance(a, b).max(1) } else { 6 };
        for far in (0..distance(a, b)).step_by(step as usize) {
            let (p, q) = (towards(a, b, far), towards(a, b, far + step));
            self.add(p.0.min(q.0) - 2..p.0.max(q.0) + 2, p.1.min(q.1) - 2..p.1.max(q.1) + 2);
        }
    }

    /// Takes the first of some places that overlaps least with what is there, for a name of what lies at a height.
    fn place(&mut self, half: i32, height: i32, places: impl IntoIterator<Item = Point>) -> Name {
        let area = |(x, y): Point| [x - half..x + half, y - HALF..y + HALF];
        let shared = |a: &Range<i32>, b: &Range<i32>| (a.end.min(b.end) - a.start.max(b.start)).max(0);
        let mut best = (i32::MAX, (0, 0));
        for at in places {
            let [x, y] = area(at);
            let near = self.0.range(Self::columns(&x)).flat_map(|(_, boxes)| boxes);
            let overlap = near.map(|other| shared(&x, &other[0]) * shared(&y, &other[1])).sum();
            best = std::cmp::min_by_key(best, (overlap, at), |it| it.0);
            if overlap == 0 {
                break;
            }
        }
        let [x, y] = area(best.1);
        self.add(x.start - 2..x.end + 2, y);
        Name { at: best.1, side: if best.1.1 > height { 1 } else { -1 } }
    }
}

/// Places round about a point on a line, from the best: first on one side of the line, and first to one hand.
fn around((x, y): Point, half: i32, side: i32, hand: i32) -> impl Iterator<Item = Point> {
    let shifts = move |dy: i32| {
        let shifts = [0, half / 2, half, half + 12, half + 24].into_iter().flat_map(move |dx| [hand * dx, -hand * dx]);
        shifts.map(move |dx| (x + dx, y + dy))
    };
    [1, -1, 2, -2, 3, -3].into_iter().flat_map(move |lines| shifts(side * lines * BESIDE))
}

/// Places for a name by an element's centre: beside its line if that slopes, and otherwise above it.
fn by_centre(place: &Place, end: End, half: i32) -> impl Iterator<Item = Point> {
    let (x, y) = place.centre;
    let beside = [(x + half + 10, y), (x - half - 10, y)].into_iter();
    let slopes = place.leg(end)[1].1 != y;
    beside.filter(move |_| slopes).chain(around(place.centre, half, -1, 1))
}

fn half_width(text: &str) -> i32 {
    text_width(text, LABEL) / 2 + 1
}

impl Names {
    pub fn new(station: &Station, plan: &Plan, hosts: &[Option<Host>]) -> Self {
        let (mut taken, count) = (Taken::default(), station.sections().len());
        let track = (0..count).flat_map(|at| plan.track(station, SectionId(at), Track::Free, Blades::Unstated));
        let signals = (0..station.signals().len()).flat_map(|at| plan.signal(station, SignalId(at), false, false));
        let roads = plan.roads.iter().flatten().flat_map(|road| road.draw(Some(Barriers::Open)));
        track.chain(signals).chain(roads).for_each(|shape| taken.add_shape(&shape));
        let mut names =
            Self { points: vec![None; count], sections: vec![None; count], diamonds: vec![None; count], roads: vec![] };
        for (at, place) in plan.places.iter().enumerate().filter(|&(at, _)| station.sections()[at].is_point) {
            // In bold, and with the sign of its lie.
            let half = half_width(&point_label(station, SectionId(at))) * 11 / 10 + 6;
            let rises = place.leg(MINUS)[1].1 < place.centre.1;
            let away = if place.in_slip { place.limit(PLUS).1 } else { 1 };
            let places = around(place.centre, half, if rises { 1 } else { -1 }, away);
            names.points[at] = Some(taken.place(half, place.centre.1, places));
        }
        for (crossing, pieces) in station.level_crossings().iter().zip(&plan.roads) {
            let half = half_width(&crossing.name);
            let place = |road: &Road| {
                let ends = [(road.x, road.top - VERGE - 11), (road.x, road.bottom + VERGE + 11)];
                taken.place(half, road.top, ends.into_iter().chain(around((road.x, road.top), half, -1, 1)))
            };
            names.roads.push(pieces.iter().map(place).collect());
        }
        for (detection, host) in station.detection().iter().zip(hosts) {
            let Some(Host { section, leg }) = *host else { continue };
            let (place, half) = (&plan.places[section.0], half_width(&detection.name));
            names.sections[section.0] = Some(match leg {
                Some(end) => {
                    let ((x, y), way) = place.limit(end);
                    taken.place(half, y, around((x - way * (half + 8), y), half, -1, -way))
                }
                None => {
                    let end = station[section].ends()[1];
                    taken.place(half, place.centre.1, by_centre(place, end, half))
                }
            });
        }
        for (at, crossing) in station.crossings().iter().enumerate() {
            let (centre, half) = (plan.places[crossing.track[0].0].centre, half_width(&crossing.name));
            let beside = [(centre.0 + half + 22, centre.1), (centre.0 - half - 22, centre.1)];
            let name = taken.place(half, centre.1, beside.into_iter().chain(around(centre, half, -1, 1)));
            names.diamonds[crossing.track[0].0] = Some((name, at));
        }
        names
    }

    /// The names that stand by an element of track. A point's has its lie.
    pub fn of_section(&self, station: &Station, id: SectionId, blades: Blades, told: Option<Lie>) -> Vec<Shape> {
        let mut shapes = Vec::new();
        if let Some(name) = self.points[id.0] {
            let sign = |lie| if lie == Lie::Plus { "+" } else { "\u{2013}" };
            let lie = match blades {
                Blades::Unstated => String::new(),
                Blades::Detected(lie) => format!(" {}", sign(lie)),
                Blades::Undetected => " ?".to_owned(),
            };
            shapes.push(name.line(0, point_label(station, id) + &lie, Colour::INK, true));
            shapes.extend(told.map(|lie| name.line(1, format!("told {}", sign(lie)), Colour::AMBER, false)));
        }
        if let Some((name, detection)) = self.sections[id.0].zip(station[id].detection) {
            shapes.push(name.line(0, &station[detection].name, Colour::GREY, false));
        }
        if let Some((name, diamond)) = self.diamonds[id.0] {
            shapes.push(name.line(0, &station.crossings()[diamond].name, Colour::INK, true));
        }
        shapes
    }

    pub fn of_level_crossing(&self, station: &Station, id: LevelCrossingId, told: Option<Barriers>) -> Vec<Shape> {
        let told = told.map(|told| if told == Barriers::Open { "told to open" } else { "told to close" });
        let lines = |name: &Name| {
            let remark = told.map(|told| name.line(1, told, Colour::AMBER, false));
            [name.line(0, &station[id].name, Colour::INK, true)].into_iter().chain(remark)
        };
        self.roads[id.0].iter().flat_map(lines).collect()
    }
}
