//! Signals, and the edges and buffer stops at the ends of the track.

use serde::Deserialize;
use tappet_reports::diagram::{Point, distance};
use tappet_station::rows::{SignalRow, unplaced};
use tappet_station::{Diagnostic, End, SignalKind};

use super::lines::{DOWN, GRID, NEAR, Port, UP};
use super::{Editor, Item, Kind};
use crate::Result;

/// A signal stands beside its track, so it may be put this far from that.
const BESIDE: i32 = 2 * GRID;
/// A new signal's distance from the end of its section, in metres, where there is room for that.
const DISTANCE: f64 = 50.0;

/// The way that trains go in the drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Way {
    Left,
    Right,
}

impl Editor {
    /// The signal, edge or buffer stop at an end.
    pub(super) fn signal_at(&self, (element, end): Port) -> Option<usize> {
        let section = &self.rows.sections[element].name.value;
        self.rows.signals.iter().position(|it| it.section.value == *section && End::Linear(it.direction) == end)
    }

    /// The way of a train that leaves an element at an end.
    fn way_out(&self, port: Port) -> Way {
        if matches!(*self.leg(port), [.., before, last] if last.0 < before.0) { Way::Left } else { Way::Right }
    }

    /// At the joint that is near, or else at a new one.
    pub(super) fn place_signal(&mut self, at: Point, way: Way, name: Option<&str>) -> Result<()> {
        let moved = name.map(|name| self.signal(name)).transpose()?.map(|it| self.rows.signals.remove(it));
        if let Some(end) = moved.as_ref().filter(|it| it.kind.is_end()) {
            let error = Diagnostic::error(format!("{} {} stays at the end of its track", end.kind, end.name.value));
            return Err(error.help("move the end of the track"));
        }
        let port = self.port_for_signal(at, way)?;
        let (section, End::Linear(direction)) = (unplaced(&self.name(port.0)), port.1) else { return Ok(()) };
        if let Some(other) = self.signal_at(port) {
            return Err(Diagnostic::error(format!("{} stands there already", self.rows.signals[other].name.value)));
        }
        let length = self.rows.sections[port.0].length.value;
        let distance = unplaced(&if length > DISTANCE { DISTANCE } else { (length / 2.0).floor() });
        let row = match moved {
            Some(old) => SignalRow { section, direction, ..old },
            None => {
                SignalRow { name: unplaced(&self.fresh("S")), section, direction, distance, kind: SignalKind::Main }
            }
        };
        self.made = Some(Item::new(Kind::Signal, &row.name.value));
        self.rows.signals.push(row);
        Ok(())
    }

    fn port_for_signal(&mut self, at: Point, way: Way) -> Result<Port> {
        let is_near = |port: Port| {
            let limit = self.limit(port);
            (limit.0 - at.0).abs() <= NEAR + 2 && (limit.1 - at.1).abs() <= NEAR + GRID
        };
        let fits = |&port: &Port| matches!(port.1, End::Linear(_)) && self.way_out(port) == way && is_near(port);
        let nearest = self.ports().filter(fits).min_by_key(|&port| distance(self.limit(port), at));
        if let Some(port) = nearest {
            return Ok(port);
        }
        let (lower, far) = self.plain_track_at(at, BESIDE, "a signal")?;
        let upper = self.cut(lower, far)?;
        if super::detection_of(&self.rows, &self.name(upper)).is_some() {
            self.put_joint((upper, DOWN))?;
        }
        Ok(if self.way_out((lower, UP)) == way { (lower, UP) } else { (upper, DOWN) })
    }

    pub(super) fn place_edge(&mut self, at: Point) -> Result<()> {
        let is_bare =
            |port: Port| self.is_loose(port) && matches!(port.1, End::Linear(_)) && self.signal_at(port).is_none();
        let port = self.port_at(at, is_bare).ok_or_else(|| Diagnostic::error("there is no bare end of track here"))?;
        self.rows.format = self.rows.format.max(2);
        self.rows.sections[port.0].neighbours.retain(|(end, _)| *end != port.1);
        self.mark_track_end(port, None);
        self.made = self.rows.signals.last().map(|it| Item::new(Kind::Signal, &it.name.value));
        Ok(())
    }

    /// Takes away the edge or buffer stop at an end, and gives it.
    pub(super) fn take_track_end(&mut self, port: Port) -> Option<SignalRow> {
        let at = self.signal_at(port).filter(|&it| self.rows.signals[it].kind.is_end())?;
        Some(self.rows.signals.remove(at))
    }

    /// Puts a given edge or buffer stop at a loose end, or else a new edge, so that routes can end there. Format 1 has
    /// neither.
    pub(super) fn mark_track_end(&mut self, port: Port, given: Option<SignalRow>) {
        let End::Linear(direction) = port.1 else { return };
        if self.rows.format > 1 && self.signal_at(port).is_none() {
            let (name, kind) = given.map_or((unplaced(&self.fresh("E")), SignalKind::Edge), |it| (it.name, it.kind));
            let (section, distance) = (unplaced(&self.name(port.0)), unplaced(&0.0));
            self.rows.signals.push(SignalRow { name, section, direction, distance, kind });
        }
    }
}
