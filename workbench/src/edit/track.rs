//! Draws and deletes track: plain track, points, diamonds, derailers and level crossings.

use tappet_reports::diagram::{Point, along, distance, intersection, nearest, towards};
use tappet_station::rows::{GroupRow, unplaced};
use tappet_station::{Diagnostic, End, Lie};

use super::lines::{DOWN, GRID, NEAR, Port, UP, course_about, course_along, other_end};
use super::{Editor, Item, Kind};
use crate::Result;

const PLUS: End = End::Branch(Lie::Plus);
const MINUS: End = End::Branch(Lie::Minus);

fn step(from: Point, to: Point) -> (i64, i64) {
    (i64::from(to.0 - from.0), i64::from(to.1 - from.1))
}

/// Whether two straight lines have a stretch in common.
fn coincide([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let (way, whole) = (step(a, b), i64::from(distance(a, b).max(1)));
    let measure = |to: Point| {
        let (x, y) = step(a, to);
        ((x * way.0 + y * way.1) / whole, (x * way.1 - y * way.0).abs() / whole)
    };
    let ((first, first_aside), (second, second_aside)) = (measure(c), measure(d));
    first_aside.max(second_aside) <= 2 && first.max(second).min(whole) - first.min(second).max(0) > 2
}

impl Editor {
    pub(super) fn draw_track(&mut self, from: Point, to: Point) -> Result<()> {
        let [from, to] = [from, to].map(|at| self.snapped(at));
        let is_loose_end = |at: Point| self.port_at(at, |port| self.is_loose(port)).is_some();
        let (from, to) = if is_loose_end(to) && !is_loose_end(from) { (to, from) } else { (from, to) };
        if distance(from, to) < GRID {
            return Err(Diagnostic::error("track must be at least one step of the grid long"));
        }
        let is_taken = |port: &Port| self.leg(*port).windows(2).any(|two| coincide([from, to], [two[0], two[1]]));
        if let Some((element, _)) = self.ports().find(is_taken) {
            let error = Diagnostic::error(format!("that would lie along {}", self.name(element)));
            return Err(error.help("lead a branch off at an angle"));
        }
        let (first, last) = (self.open_end(from, to)?, self.open_end(to, from)?);
        // A point at the second end may have cut the very element that the track starts from.
        let first = self.port_at(from, |port| self.is_loose(port) && self.limit(port) == from).or(first);
        if first.zip(last).is_some_and(|(a, b)| a.0 == b.0) {
            return Err(Diagnostic::error("track cannot join an element to itself").help("put a joint in first"));
        }
        // An edge or a buffer stop moves on with the end of the track.
        let [old_end, _] = [first, last].map(|port| self.take_track_end(port?));
        let line = [first.map_or(from, |it| self.limit(it)), last.map_or(to, |it| self.limit(it))];
        let runs_up = match (first, last) {
            (Some((_, end @ End::Linear(_))), _) => end == UP,
            _ => line[0] < line[1],
        };
        let (near, new) = if runs_up { (DOWN, line) } else { (UP, [line[1], line[0]]) };
        let new = self.add_linear(&new);
        for (end, port, track_end) in [(near, first, None), (other_end(near), last, old_end)] {
            match port {
                Some(port) => self.link((new, end), port),
                None => self.mark_track_end((new, end), track_end),
            }
        }
        self.cross_other_track(new);
        if let Some(first) = first.filter(|&it| self.can_merge(it)) {
            let (name, next) = (self.name(first.0), self.beyond(first).map(|(it, _)| self.name(it)));
            if next.is_some_and(|it| !self.is_in_a_group(&it)) {
                self.merge(first);
                self.made.get_or_insert(Item::new(Kind::Track, &name));
            }
        } else {
            self.made = self.made.take().or(Some(Item::new(Kind::Track, &self.name(new))));
        }
        Ok(())
    }

    /// The loose end or the place on the track that a position is near, or else the position itself.
    fn snapped(&self, at: Point) -> Point {
        if let Some(port) = self.port_at(at, |port| self.is_loose(port)) {
            return self.limit(port);
        }
        let line = self.element_at(at, NEAR).filter(|&it| self.is_plain(it)).map(|it| self.line(it));
        line.map_or(at, |line| along(&line, nearest(&line, at)))
    }

    /// The end that new track from a position is joined to: a loose one, or the branch of a new point.
    fn open_end(&mut self, at: Point, other: Point) -> Result<Option<Port>> {
        if let Some(port) = self.port_at(at, |port| self.is_loose(port) && self.limit(port) == at) {
            return Ok(Some(port));
        } else if self.element_at(at, 2).is_none() {
            return Ok(None);
        }
        let (element, far) = self.plain_track_at(at, NEAR, "a point")?;
        let line = self.line(element);
        let (up, branch) = (step(along(&line, far - NEAR.min(far)), along(&line, far + NEAR)), step(at, other));
        let stem = if up.0 * branch.0 + up.1 * branch.1 >= 0 { DOWN } else { UP };
        let point = self.cut_out(element, far)?;
        self.make_point(point, at, stem, PLUS, "P")?;
        let limit = towards(at, other, (distance(at, other) / 3).min(GRID + GRID / 4));
        if let Some(course) = &mut self.rows.sections[point].course {
            course.legs.push((MINUS, vec![course.centre, limit]));
        }
        Ok(Some((point, MINUS)))
    }

    /// Turns a piece of plain track into a point, with `through` as the branch that the track now runs over.
    fn make_point(&mut self, piece: usize, toe: Point, stem: End, through: End, prefix: &str) -> Result<()> {
        let line = self.line(piece);
        let mut course = course_about(&line, nearest(&line, toe));
        let turned = |end: End| if end == stem { End::Stem } else { through };
        course.legs.iter_mut().for_each(|(end, _)| *end = turned(*end));
        let row = &mut self.rows.sections[piece];
        row.neighbours.iter_mut().for_each(|(end, _)| *end = turned(*end));
        (row.course, row.is_point, row.is_derailer, row.one_way) = (Some(course), true, through == MINUS, None);
        let name = self.fresh(prefix);
        self.rename(&Item::new(Kind::Track, &self.name(piece)), &name)?;
        for route in &mut self.rows.routes {
            if route.path.iter().chain(&route.overlap).any(|it| it.value == name) {
                route.points.push((unplaced(&name), if through == PLUS { Lie::Plus } else { Lie::Minus }));
            }
        }
        Ok(())
    }

    /// Makes a diamond wherever a new straight section crosses other track.
    fn cross_other_track(&mut self, new: usize) {
        let line = self.line(new);
        let ends = [line[0], line[line.len() - 1]];
        let legs = self.ports().filter(|port| port.0 != new).flat_map(|port| self.leg(port).windows(2));
        let mut places: Vec<Point> = legs.filter_map(|two| intersection(ends, [two[0], two[1]])).collect();
        places.retain(|&at| ends.iter().all(|&end| distance(at, end) > NEAR));
        // From the up end, since each cut leaves the lower piece its position.
        places.sort_by_key(|&at| distance(at, ends[1]));
        places.dedup_by(|a, b| distance(*a, *b) <= NEAR);
        for at in places {
            let before = self.rows.clone();
            if let Err(why) = self.make_diamond(new, at) {
                self.rows = before;
                self.notes.push(format!("The track crosses on a bridge, as no diamond fits: {}.", why.message()));
            }
        }
    }

    fn make_diamond(&mut self, new: usize, at: Point) -> Result<()> {
        let passes = |&it: &usize| {
            let line = self.line(it);
            distance(along(&line, nearest(&line, at)), at) <= 2
        };
        let mut plain = (0..self.rows.sections.len()).filter(|&it| self.is_plain(it)).filter(passes);
        let (Some(old), true) = (plain.find(|&it| it != new), self.is_plain(new) && passes(&new)) else {
            return Err(Diagnostic::error("a point or another diamond is in the way"));
        };
        let mut track = Vec::new();
        for element in [old, new] {
            let piece = self.cut_out(element, nearest(&self.line(element), at))?;
            let line = self.line(piece);
            self.rows.sections[piece].course = Some(course_about(&line, nearest(&line, at)));
            track.push(unplaced(&self.name(piece)));
        }
        self.join_detection(&track[0].value, &track[1].value);
        self.rows.crossings.push(GroupRow { name: unplaced(&self.fresh("X")), track });
        Ok(())
    }

    /// One track then passes over the other.
    pub(super) fn delete_crossing(&mut self, name: &str) {
        let Some(at) = self.rows.crossings.iter().position(|it| it.name.value == name) else { return };
        let crossing = self.rows.crossings.remove(at);
        crossing.track.last().into_iter().for_each(|it| self.leave_detection(&it.value));
    }

    pub(super) fn place_derailer(&mut self, at: Point) -> Result<()> {
        let (element, far) = self.plain_track_at(at, NEAR, "a derailer")?;
        let (toe, piece) = (along(&self.line(element), far), self.cut_out(element, far)?);
        // It throws off what comes from its stem, and is most often put in to guard a point.
        let guards_below = self.beyond((element, DOWN)).is_some_and(|(it, _)| self.rows.sections[it].is_point);
        self.make_point(piece, toe, if guards_below { UP } else { DOWN }, MINUS, "D")?;
        self.made = Some(Item::new(Kind::Track, &self.name(piece)));
        Ok(())
    }

    pub(super) fn place_level_crossing(&mut self, at: Point) -> Result<()> {
        let (element, _) = self.plain_track_at(at, NEAR, "a level crossing")?;
        let name = self.fresh("LC");
        self.rows.level_crossings.push(GroupRow { name: unplaced(&name), track: vec![unplaced(&self.name(element))] });
        self.made = Some(Item::new(Kind::LevelCrossing, &name));
        Ok(())
    }

    pub(super) fn delete_level_crossing(&mut self, name: &str) {
        self.rows.level_crossings.retain(|it| it.name.value != name);
        self.rows.routes.iter_mut().for_each(|route| route.level_crossings.retain(|it| it.value != name));
    }

    /// Exchanges a point's plus and minus, and with them the routes' lies. A derailer is turned round.
    pub(super) fn swap_branches(&mut self, name: &str) -> Result<()> {
        let element = self.section(name)?;
        let row = &mut self.rows.sections[element];
        let first = if row.is_derailer { End::Stem } else { PLUS };
        let swap = |end: &mut End| {
            *end = [(first, MINUS), (MINUS, first)].iter().find(|it| it.0 == *end).map_or(*end, |it| it.1)
        };
        row.neighbours.iter_mut().for_each(|(end, _)| swap(end));
        row.course.iter_mut().flat_map(|it| &mut it.legs).for_each(|(end, _)| swap(end));
        let lies = self.rows.routes.iter_mut().flat_map(|it| &mut it.points);
        lies.filter(|(point, _)| point.value == name && first == PLUS).for_each(|(_, lie)| *lie = lie.opposite());
        Ok(())
    }

    /// A point leaves plain track where a line ran through it. Any other element leaves a gap.
    pub(super) fn delete_track(&mut self, element: usize) {
        let (name, is_point) = (self.name(element), self.rows.sections[element].is_point);
        let through = [PLUS, MINUS].into_iter().find(|&branch| self.beyond((element, branch)).is_some());
        let through = through.filter(|_| is_point && self.beyond((element, End::Stem)).is_some());
        let ends = self.rows.sections[element].ends().iter().copied();
        let opened = ends.filter(|&end| through.is_none_or(|it| end != it && end != End::Stem));
        for port in opened.filter_map(|end| self.beyond((element, end))).collect::<Vec<_>>() {
            self.rows.sections[port.0].neighbours.retain(|(end, _)| *end != port.1);
            self.mark_track_end(port, None);
        }
        self.rows.sections.iter_mut().for_each(|row| drop(row.worked_by.take_if(|it| it.value == name)));
        self.rows.routes.iter_mut().for_each(|route| route.points.retain(|(point, _)| point.value != name));
        match through {
            Some(branch) => self.make_plain(element, branch),
            None => self.remove(element),
        }
    }

    fn make_plain(&mut self, point: usize, branch: End) {
        let is_stem_down = self.limit((point, End::Stem)) < self.limit((point, branch));
        let (down, up) = if is_stem_down { (End::Stem, branch) } else { (branch, End::Stem) };
        let course = course_along(&self.line_between(point, down, up));
        let (old, new, row) = (self.name(point), self.fresh("T"), &mut self.rows.sections[point]);
        row.neighbours.retain(|(end, _)| [down, up].contains(end));
        row.neighbours.iter_mut().for_each(|(end, _)| *end = if *end == down { DOWN } else { UP });
        (row.course, row.is_point, row.is_derailer, row.worked_by) = (Some(course), false, false, None);
        self.give_name(&Item::new(Kind::Track, &old), &new);
    }

    fn remove(&mut self, element: usize) {
        let name = self.rows.sections.remove(element).name.value;
        self.leave_detection(&name);
        self.rows.sections.iter_mut().for_each(|row| row.neighbours.retain(|(_, it)| it.value != name));
        self.rows.signals.retain(|signal| signal.section.value != name);
        self.rows.crossings.retain(|crossing| crossing.track.iter().all(|it| it.value != name));
        self.rows.level_crossings.iter_mut().for_each(|it| it.track.retain(|it| it.value != name));
        let bare = self.rows.level_crossings.iter().filter(|it| it.track.is_empty()).map(|it| it.name.value.clone());
        bare.collect::<Vec<_>>().iter().for_each(|it| self.delete_level_crossing(it));
    }
}
