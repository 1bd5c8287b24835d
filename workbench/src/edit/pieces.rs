//! Cuts linear sections in two and makes one of two, so that all which lies on them or runs over them stays as it was.

use tappet_reports::diagram::{length, part};
use tappet_station::rows::{Name, unplaced};
use tappet_station::{Diagnostic, Direction, End};

use super::lines::{DOWN, GRID, Port, UP, course_along, other_end};
use super::{Editor, Kind};
use crate::Result;

/// No piece is cut shorter than this, in pixels.
const SHORTEST: i32 = 8;

impl Editor {
    /// Cuts plain track this far from its down end, and gives the new piece, which is the upper. It has train detection
    /// of its own only if the old one had.
    pub(super) fn cut(&mut self, lower: usize, far: i32) -> Result<usize> {
        let (line, old) = (self.line(lower), self.name(lower));
        let whole = length(&line);
        if far < SHORTEST || whole - far < SHORTEST {
            let error = Diagnostic::error(format!("that is too near an end of {old}"));
            return Err(error.help("choose a place further from the end, or drag the end away first"));
        }
        let (upper, beyond) = (self.add_linear(&part(&line, far, whole)), self.beyond((lower, UP)));
        let (new, row) = (self.name(upper), &mut self.rows.sections[lower]);
        let (metres, one_way) = (row.length.value, row.one_way);
        let share = metres * f64::from(far) / f64::from(whole);
        row.length.value = if metres >= 100.0 { share.round() } else { (share * 100.0).round() / 100.0 };
        row.course = Some(course_along(&part(&line, 0, far)));
        let rest = ((metres - row.length.value) * 1000.0).round() / 1000.0;
        (self.rows.sections[upper].length.value, self.rows.sections[upper].one_way) = (rest, one_way);

        self.add_to_paths(lower, &new);
        beyond.into_iter().for_each(|beyond| self.link((upper, UP), beyond));
        self.link((lower, UP), (upper, DOWN));
        let moved = self.rows.signals.iter_mut().filter(|it| it.section.value == old && it.direction == Direction::Up);
        moved.for_each(|signal| signal.section = unplaced(&new));
        self.share_detection(&old, &new);
        Ok(upper)
    }

    /// Puts a new upper piece beside the lower in each route's and each train's way.
    fn add_to_paths(&mut self, lower: usize, upper: &str) {
        let [below, above] = [DOWN, UP].map(|end| self.beyond((lower, end)).map(|(it, _)| self.name(it)));
        let (lower, rows) = (self.name(lower), &mut self.rows);
        let add = |list: &mut Vec<Name>, before: Option<&Name>| {
            let Some(at) = list.iter().position(|it| it.value == lower) else { return };
            let is =
                |name: Option<&Name>, other: &Option<String>| name.is_some_and(|it| Some(&it.value) == other.as_ref());
            let runs_up = is(list[..at].last().or(before), &below) || is(list.get(at + 1), &above);
            list.insert(at + usize::from(runs_up), unplaced(&upper.to_owned()));
        };
        for route in &mut rows.routes {
            let berth = rows.signals.iter().find(|it| it.name.value == route.source.value).map(|it| &it.section);
            add(&mut route.overlap, route.path.last());
            add(&mut route.path, berth);
        }
        rows.trains.iter_mut().for_each(|train| add(&mut train.path, None));
    }

    /// Cuts a short piece out of plain track, about a place this far from its down end, and gives that piece. If an end
    /// is near and has a neighbour and no signal, the piece reaches to that end.
    pub(super) fn cut_out(&mut self, element: usize, far: i32) -> Result<usize> {
        let whole = length(&self.line(element));
        let reach = |port: Port, room: i32| {
            let may_take_all = room >= SHORTEST && self.beyond(port).is_some() && self.signal_at(port).is_none();
            if room <= GRID + SHORTEST && may_take_all { None } else { Some(GRID.min(room / 2)) }
        };
        let (below, above) = (reach((element, DOWN), far), reach((element, UP), whole - far));
        if let Some(above) = above {
            self.cut(element, far + above)?;
        }
        below.map_or(Ok(element), |below| self.cut(element, far - below))
    }

    /// Whether the plain track at an end and that beyond it could be one element, and nothing would be lost.
    pub(super) fn can_merge(&self, port: Port) -> bool {
        let Some(next) = self.beyond(port) else { return false };
        let closes_a_ring =
            self.beyond((next.0, other_end(next.1))).is_some_and(|it| self.are_neighbours(port.0, it.0));
        let has_attributes = self.rows.attributes.iter().any(|it| it.element == self.name(next.0));
        [port, next].iter().all(|&it| self.is_plain(it.0) && self.signal_at(it).is_none())
            && !closes_a_ring
            && !has_attributes
    }

    /// Makes the plain track beyond an end part of the element. Positions of elements do not outlast this.
    pub(super) fn merge(&mut self, (kept, end): Port) {
        let (Some((gone, entry)), End::Linear(direction)) = (self.beyond((kept, end)), end) else { return };
        let (name, old, exit) = (self.name(kept), self.name(gone), other_end(entry));
        let mut line = [self.line_between(kept, other_end(end), end), self.line_between(gone, entry, exit)].concat();
        if end == DOWN {
            line.reverse();
        }
        let (beyond, metres) = (self.beyond((gone, exit)), self.rows.sections[gone].length.value);
        let row = &mut self.rows.sections[kept];
        row.length.value = ((row.length.value + metres) * 1000.0).round() / 1000.0;
        row.course = Some(course_along(&line));
        row.neighbours.retain(|(at, _)| *at != end);
        beyond.into_iter().for_each(|beyond| self.link((kept, end), beyond));
        for signal in self.rows.signals.iter_mut().filter(|it| it.section.value == old) {
            signal.direction = direction;
        }
        self.leave_detection(&old);
        self.rows.sections.remove(gone);
        self.replace_references(Kind::Track, &old, &name);
        let rows = &mut self.rows;
        let lists = rows.routes.iter_mut().flat_map(|it| [&mut it.path, &mut it.overlap]);
        let lists = lists.chain(rows.trains.iter_mut().map(|it| &mut it.path));
        for list in lists.chain(rows.level_crossings.iter_mut().map(|it| &mut it.track)) {
            list.dedup_by(|a, b| a.value == b.value);
        }
    }
}
