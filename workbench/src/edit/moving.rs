//! Moves what is drawn. No length in metres changes, since nothing is to scale.

use tappet_reports::diagram::{Point, distance};
use tappet_station::Diagnostic;

use super::Editor;
use super::lines::{NEAR, Port, course_along};
use crate::Result;

impl Editor {
    pub(super) fn move_node(&mut self, from: Point, to: Point) -> Result<()> {
        let loose = self.port_at(from, |port| self.is_loose(port) && self.limit(port) == from);
        let met = loose.and_then(|own| self.port_at(to, |port| self.is_loose(port) && self.may_join(own, port)));
        let to = met.map_or(to, |port| self.limit(port));
        let has_node = |&element: &usize| self.nodes(element).contains(&from);
        let moved: Vec<usize> = (0..self.rows.sections.len()).filter(has_node).collect();
        if moved.is_empty() {
            return Err(Diagnostic::error("there is no bend, joint or end here"));
        }
        for element in moved {
            self.move_nodes(element, |at| if at == from { to } else { at })?;
        }
        if let Some((own, other)) = loose.zip(met) {
            self.join_ends(own, other);
        }
        Ok(())
    }

    /// The neighbours stretch to follow, and loose ends that come to meet are joined.
    pub(super) fn move_track(&mut self, names: &[String], by: Point) -> Result<()> {
        let mut moved: Vec<usize> = names.iter().map(|name| self.section(name)).collect::<Result<_>>()?;
        let crossings = self.rows.crossings.iter().filter(|it| it.track.iter().any(|it| names.contains(&it.value)));
        moved.extend(crossings.flat_map(|it| &it.track).filter_map(|it| self.section(&it.value).ok()));
        moved.sort_unstable();
        moved.dedup();
        let shifted = |(x, y): Point| (x + by.0, y + by.1);
        let ports: Vec<Port> = self.ports().filter(|port| moved.contains(&port.0)).collect();
        let outside = ports.iter().filter_map(|&port| self.beyond(port)).filter(|port| !moved.contains(&port.0));
        let outside: Vec<(usize, Point)> = outside.map(|port| (port.0, self.limit(port))).collect();
        for element in 0..self.rows.sections.len() {
            if moved.contains(&element) {
                self.move_nodes(element, shifted)?;
            } else if outside.iter().any(|it| it.0 == element) {
                self.move_nodes(element, |at| if outside.contains(&(element, at)) { shifted(at) } else { at })?;
            }
        }
        for own in ports {
            let at = self.limit(own);
            let meets = |port: Port| self.is_loose(port) && self.limit(port) == at && self.may_join(own, port);
            if let Some(other) = self.port_at(at, meets).filter(|_| self.is_loose(own)) {
                self.join_ends(own, other);
            }
        }
        Ok(())
    }

    pub(super) fn delete_node(&mut self, at: Point) -> Result<()> {
        if self.port_at(at, |port| self.limit(port) == at && self.beyond(port).is_some()).is_some() {
            return self.take_out_joint(at);
        }
        let is_bend = |&element: &usize| {
            let line = self.line(element);
            self.is_plain(element) && line[1..line.len() - 1].contains(&at)
        };
        let linears = (0..self.rows.sections.len()).filter(|&it| !self.rows.sections[it].is_point);
        let bent = linears.clone().find(is_bend);
        let element = bent.ok_or_else(|| Diagnostic::error("there is no joint or bend here to take out"))?;
        let line: Vec<Point> = self.line(element).into_iter().filter(|&it| it != at).collect();
        self.redraw(element, &line)
    }

    /// No two elements are joined at more than one end.
    fn may_join(&self, a: Port, b: Port) -> bool {
        let names_elsewhere = |(element, end): Port, other: usize| {
            self.rows.sections[element].neighbours.iter().any(|(at, it)| *at != end && it.value == self.name(other))
        };
        a.0 != b.0 && !names_elsewhere(a, b.0) && !names_elsewhere(b, a.0)
    }

    fn join_ends(&mut self, a: Port, b: Port) {
        self.take_track_end(a);
        self.take_track_end(b);
        self.link(a, b);
    }

    /// The positions that make an element's shape.
    fn nodes(&self, element: usize) -> Vec<Point> {
        let legs = self.rows.sections[element].course.iter().flat_map(|course| &course.legs);
        if self.is_plain(element) { self.line(element) } else { legs.flat_map(|(_, line)| line.clone()).collect() }
    }

    fn move_nodes(&mut self, element: usize, moved: impl Fn(Point) -> Point) -> Result<()> {
        if self.is_plain(element) {
            return self.redraw(element, &self.line(element).into_iter().map(moved).collect::<Vec<_>>());
        }
        let row = &mut self.rows.sections[element];
        let Some(course) = &mut row.course else { return Ok(()) };
        course.centre = moved(course.centre);
        course.legs.iter_mut().flat_map(|(_, line)| line).for_each(|at| *at = moved(*at));
        let is_crushed = course.legs.iter().any(|(_, line)| line.last() == Some(&course.centre));
        if is_crushed { Err(no_room(&row.name.value)) } else { Ok(()) }
    }

    fn redraw(&mut self, element: usize, line: &[Point]) -> Result<()> {
        if line.len() < 2 || distance(line[0], line[line.len() - 1]) < NEAR / 2 {
            return Err(no_room(&self.name(element)));
        }
        self.rows.sections[element].course = Some(course_along(line));
        Ok(())
    }
}

fn no_room(name: &str) -> Diagnostic {
    Diagnostic::error(format!("that leaves no room for {name}")).help("move its other end first, or delete it")
}
