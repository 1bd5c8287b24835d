//! The lines and links of the track. An element is a position among the rows, which holds until one is removed.

use tappet_reports::diagram::{Point, along, distance, length, nearest, part, towards};
use tappet_station::rows::{SectionRow, unplaced};
use tappet_station::{Course, Diagnostic, Direction, End};

use super::Editor;
use crate::Result;

pub(super) const DOWN: End = End::Linear(Direction::Down);
pub(super) const UP: End = End::Linear(Direction::Up);

/// The page's grid, in pixels.
pub(super) const GRID: i32 = 24;
/// A position this near to a line or a limit is on it.
pub(super) const NEAR: i32 = 10;

/// One end of an element.
pub(super) type Port = (usize, End);

pub(super) fn other_end(end: End) -> End {
    if end == UP { DOWN } else { UP }
}

/// The length that new track starts with: 50 m for each step of the grid.
pub(super) fn metres(line: &[Point]) -> f64 {
    (f64::from(length(line)) * 5.0 / f64::from(GRID)).round().max(1.0) * 10.0
}

/// A line without the points at which it does not bend.
pub(super) fn straightened(line: &[Point]) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    for &next in line {
        if let [.., before, last] = kept[..]
            && distance(towards(before, next, nearest(&[before, next], last)), last) <= 1
        {
            kept.pop();
        }
        kept.push(next);
    }
    kept
}

/// The course of a linear section along a line, from its down end. Its centre lies this far along.
pub(super) fn course_about(line: &[Point], far: i32) -> Course {
    let mut down = part(line, 0, far);
    down.reverse();
    Course::new(along(line, far), vec![(DOWN, down), (UP, part(line, far, length(line)))])
}

/// The same, with its centre, and so its name, in the middle of its longest straight.
pub(super) fn course_along(line: &[Point]) -> Course {
    let line = straightened(line);
    let longest = (1..line.len()).max_by_key(|&at| distance(line[at - 1], line[at])).unwrap_or(1);
    course_about(&line, length(&line[..longest]) + distance(line[longest - 1], line[longest]) / 2)
}

fn leg_of(row: &SectionRow, end: End) -> &[Point] {
    row.course.as_ref().map_or(&[], |course| course.leg(end))
}

impl Editor {
    pub(super) fn name(&self, element: usize) -> String {
        self.rows.sections[element].name.value.clone()
    }

    pub(super) fn leg(&self, (element, end): Port) -> &[Point] {
        leg_of(&self.rows.sections[element], end)
    }

    pub(super) fn limit(&self, port: Port) -> Point {
        self.leg(port).last().copied().unwrap_or_default()
    }

    /// The line through an element, from the limit at one end to that at another.
    pub(super) fn line_between(&self, element: usize, from: End, to: End) -> Vec<Point> {
        let points = self.leg((element, from)).iter().rev().chain(self.leg((element, to)).iter().skip(1));
        straightened(&points.copied().collect::<Vec<_>>())
    }

    /// The line of a linear section, from its down end.
    pub(super) fn line(&self, element: usize) -> Vec<Point> {
        self.line_between(element, DOWN, UP)
    }

    pub(super) fn ports(&self) -> impl Iterator<Item = Port> + '_ {
        self.rows.sections.iter().enumerate().flat_map(|(at, row)| row.ends().iter().map(move |&end| (at, end)))
    }

    /// The nearest end that lies at a position.
    pub(super) fn port_at(&self, at: Point, is_wanted: impl Fn(Port) -> bool) -> Option<Port> {
        let near = self.ports().filter(|&port| distance(self.limit(port), at) <= NEAR && is_wanted(port));
        near.min_by_key(|&port| distance(self.limit(port), at))
    }

    /// The nearest element whose line passes within some pixels of a position.
    pub(super) fn element_at(&self, at: Point, within: i32) -> Option<usize> {
        let apart = |port: Port| (distance(along(self.leg(port), nearest(self.leg(port), at)), at), port.0);
        self.ports().map(apart).filter(|&(apart, _)| apart <= within).min().map(|(_, element)| element)
    }

    /// Whether an element is a linear section that is in no diamond.
    pub(super) fn is_plain(&self, element: usize) -> bool {
        let row = &self.rows.sections[element];
        !row.is_point && self.rows.crossings.iter().flat_map(|it| &it.track).all(|it| it.value != row.name.value)
    }

    /// The plain track at a position, and how far along it that is. `what` is to be put there.
    pub(super) fn plain_track_at(&self, at: Point, within: i32, what: &str) -> Result<(usize, i32)> {
        let element = self.element_at(at, within);
        let element = element.ok_or_else(|| Diagnostic::error(format!("there is no track here for {what}")))?;
        if !self.is_plain(element) {
            let message = format!("{what} needs plain track, and {} is a point or a diamond", self.name(element));
            return Err(Diagnostic::error(message).help("choose a place further from it"));
        }
        Ok((element, nearest(&self.line(element), at)))
    }

    /// Whether an end is joined to nothing. A faulty file may still name a neighbour there.
    pub(super) fn is_loose(&self, port: Port) -> bool {
        self.beyond(port).is_none()
    }

    /// The end that is joined to this one, if each names the other.
    pub(super) fn beyond(&self, (element, end): Port) -> Option<Port> {
        let row = &self.rows.sections[element];
        let next = self.section(&row.neighbours.iter().find(|(at, _)| *at == end)?.1.value).ok()?;
        let back = self.rows.sections[next].neighbours.iter().find(|(_, it)| it.value == row.name.value)?;
        Some((next, back.0)).filter(|_| next != element)
    }

    pub(super) fn are_neighbours(&self, a: usize, b: usize) -> bool {
        self.rows.sections[a].neighbours.iter().any(|(_, it)| it.value == self.rows.sections[b].name.value)
    }

    /// Joins two ends, in the place of whatever they were joined to.
    pub(super) fn link(&mut self, a: Port, b: Port) {
        for ((element, end), (other, _)) in [(a, b), (b, a)] {
            let (name, row) = (unplaced(&self.name(other)), &mut self.rows.sections[element]);
            row.neighbours.retain(|(at, _)| *at != end);
            row.neighbours.push((end, name));
        }
    }

    /// Adds a linear section along a line, joined to nothing.
    pub(super) fn add_linear(&mut self, line: &[Point]) -> usize {
        let mut row = SectionRow::new(unplaced(&self.fresh("T")), false, Vec::new(), unplaced(&metres(line)));
        row.course = Some(course_along(line));
        self.rows.sections.push(row);
        self.rows.sections.len() - 1
    }
}
