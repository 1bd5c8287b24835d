//! What can be read from a schematic's SVG.

use tappet_station::Station;

pub type Point = (i64, i64);
pub type Segment = [Point; 2];

#[derive(Default)]
pub struct Drawing {
    /// Every name, with the corners of a box that it is sure to fill.
    pub names: Vec<(String, [Point; 2])>,
    /// Every line of track, with whether it is dashed.
    pub rails: Vec<(Vec<Point>, bool)>,
    pub bridges: Vec<Point>,
    pub svg: String,
}

impl Drawing {
    pub fn of(station: &Station) -> Self {
        let svg = tappet_reports::schematic(station);
        let mut drawing = Self::default();
        for node in roxmltree::Document::parse(&svg).unwrap().descendants() {
            let number = |name| node.attribute(name).unwrap().parse::<i64>().unwrap();
            if node.has_tag_name("text") {
                let text = node.text().unwrap();
                let width = 6 * text.chars().count() as i64;
                let halves =
                    ["start", "middle", "end"].iter().position(|&it| node.attribute("text-anchor") == Some(it));
                let (x, y) = (number("x") - width * halves.unwrap() as i64 / 2, number("y"));
                drawing.names.push((text.to_owned(), [(x, y - 8), (x + width, y)]));
            } else if node.has_tag_name("polyline") {
                let numbers = node.attribute("points").unwrap().split([' ', ',']).map(|it| it.parse().unwrap());
                let points: Vec<Point> = Vec::from_iter(numbers).chunks(2).map(|it| (it[0], it[1])).collect();
                match (number("stroke-width"), &points[..]) {
                    // The bar across an end of the track.
                    (3, [a, b]) if a.0 == b.0 && b.1 - a.1 == 14 => {}
                    (3, _) => drawing.rails.push((points, node.has_attribute("stroke-dasharray"))),
                    (2, [a, b, c, _]) if a.1 < b.1 => drawing.bridges.push((b.0.midpoint(c.0), b.1 + 9)),
                    _ => {}
                }
            }
        }
        Self { svg, ..drawing }
    }

    pub fn texts(&self) -> Vec<&str> {
        self.names.iter().map(|(name, _)| &**name).collect()
    }

    /// Every straight piece of track, with the position of its line.
    pub fn segments(&self) -> Vec<(usize, Segment)> {
        let lines = self.rails.iter().enumerate();
        let all = lines.flat_map(|(at, (line, _))| line.windows(2).map(move |two| (at, [two[0], two[1]])));
        all.filter(|(_, [a, b])| a != b).collect()
    }

    /// Where two lines go through the same place, and neither ends there. It panics if lines touch in any other way than
    /// at a corner or an end of both.
    pub fn crossings(&self) -> Vec<Point> {
        let (segments, mut crossings) = (self.segments(), Vec::new());
        for (nth, &(line, a)) in segments.iter().enumerate() {
            for &(other, b) in segments[..nth].iter().filter(|(_, b)| touch(a, *b)) {
                let shared = a.into_iter().find(|end| b.contains(end));
                let overlap =
                    |[p, q]: Segment, of: Segment| [p, q].iter().any(|it| !of.contains(it) && lies_on(*it, of));
                let Some(shared) = shared.filter(|_| !overlap(a, b) && !overlap(b, a)) else {
                    panic!("{a:?} meets {b:?} in {}", self.svg);
                };
                let goes_through = |line: usize| {
                    let points = &self.rails[line].0;
                    points[0] != shared && points[points.len() - 1] != shared
                };
                if line != other && goes_through(line) && goes_through(other) && !crossings.contains(&shared) {
                    crossings.push(shared);
                }
            }
        }
        crossings
    }

    /// How many ends of lines touch no other line. There are two at each joint and bridge, and one at an end of the track.
    pub fn loose_ends(&self) -> usize {
        let corners: Vec<Point> =
            self.rails.iter().flat_map(|(line, _)| line.chunk_by(|a, b| a == b)).map(|it| it[0]).collect();
        let ends = self.rails.iter().flat_map(|(line, _)| [line[0], line[line.len() - 1]]);
        ends.filter(|end| corners.iter().filter(|&corner| corner == end).count() == 1).count()
    }

    /// The names that lie on another name or on track.
    pub fn obscured(&self) -> Vec<&str> {
        let segments = self.segments();
        let is_obscured = |&(at, (_, [a, b])): &(usize, &(String, [Point; 2]))| {
            let sides = [[*a, (b.0, a.1)], [(a.0, b.1), *b], [*a, *b]];
            self.names[..at].iter().any(|(_, [c, d])| a.0 < d.0 && c.0 < b.0 && a.1 < d.1 && c.1 < b.1)
                || segments.iter().any(|&(_, segment)| sides.iter().any(|&side| touch(side, segment)))
        };
        self.names.iter().enumerate().filter(is_obscured).map(|(_, (name, _))| &**name).collect()
    }
}

fn side([p, q]: Segment, r: Point) -> i64 {
    ((q.0 - p.0) * (r.1 - p.1) - (q.1 - p.1) * (r.0 - p.0)).signum()
}

fn lies_on(p: Point, [a, b]: Segment) -> bool {
    side([a, b], p) == 0 && (a.0 - p.0) * (b.0 - p.0) <= 0 && (a.1 - p.1) * (b.1 - p.1) <= 0
}

fn touch(a: Segment, b: Segment) -> bool {
    if a[0].0.max(a[1].0) < b[0].0.min(b[1].0) || b[0].0.max(b[1].0) < a[0].0.min(a[1].0) {
        return false;
    }
    let crosses = side(a, b[0]) * side(a, b[1]) < 0 && side(b, a[0]) * side(b, a[1]) < 0;
    crosses || a.iter().any(|&end| lies_on(end, b)) || b.iter().any(|&end| lies_on(end, a))
}
