//! Locking points, and throwing them one after another.

use tappet_station::{Lie, RouteId, SectionId};

use super::build::{Fault, Habit};
use super::plc::Plc;

/// How long the next throw waits for a point that does not arrive.
const LONGEST_THROW_MS: u64 = 4000;
const RESTORE_MS: u64 = 5000;

impl Plc<'_> {
    /// Gives the point that it has commanded to move.
    pub fn scan_points(&mut self) -> Option<SectionId> {
        self.throwing = self.throwing.filter(|&(point, since)| {
            self.inputs.detected(point) != Some(self.points[point.0].command)
                && self.scanned_at < since + LONGEST_THROW_MS
        });
        let mut thrown = None;
        for point in self.point_ids() {
            self.take_key(point);
            let is_free = self.build.has(Habit::Restores) && self.is_free_for(point, Lie::Plus, None);
            self.points[point.0].free_timer.run(is_free, self.scan_ms);
            if let Some((lie, caller)) = self.call(point)
                && lie != self.points[point.0].command
                && self.throwing.is_none()
                && self.is_free_for(point, lie, caller)
            {
                self.points[point.0].command = lie;
                self.throwing = Some((point, self.scanned_at));
                thrown = Some(point);
            }
        }
        thrown
    }

    fn take_key(&mut self, point: SectionId) {
        if self.inputs.key_has_moved(point) && !self.build.is_faulty(Fault::DeadKey, &self.station[point].name) {
            let is_accepted = |&lie: &Lie| self.build.has(Habit::Stores) || self.is_free_for(point, lie, None);
            self.points[point.0].keyed = self.inputs.key(point).filter(|_| self.takes_orders()).filter(is_accepted);
        }
    }

    /// The lie that a point is called to, and the route that calls it if one does.
    fn call(&self, point: SectionId) -> Option<(Lie, Option<RouteId>)> {
        let relays = &self.points[point.0];
        let mut setting = self.route_ids().filter(|id| self.routes[id.0].locked && !self.routes[id.0].approach_locked);
        let by_route = setting.find_map(|id| Some((self.station[id].lie(point)?, Some(id))));
        let by_itself = relays.free_timer.has_reached(RESTORE_MS).then_some(Lie::Plus);
        by_route.or(relays.keyed.or(by_itself).map(|lie| (lie, None)))
    }

    /// Whether no route locks a point in the other lie, and it lies so already or may move.
    pub fn is_free_for(&self, point: SectionId, lie: Lie, caller: Option<RouteId>) -> bool {
        let may_move = || {
            self.is_track_clear(&self.station.worked_as_one(point))
                || self.build.is_faulty(Fault::NoTrackLocking, &self.station[point].name)
        };
        let is_against = |id: RouteId| self.locks(id, point, caller) && self.station[id].lie(point) != Some(lie);
        (self.points[point.0].command == lie || may_move()) && !self.route_ids().any(is_against)
    }

    fn locks(&self, id: RouteId, point: SectionId, against: Option<RouteId>) -> bool {
        let (route, relays) = (&self.station[id], &self.routes[id.0]);
        if !relays.holds_anything()
            || route.lie(point).is_none()
            || self.build.is_faulty_for(Fault::PointNotLocked, &route.name, &self.station[point].name)
        {
            return false;
        }
        let is_onward = against.is_some_and(|other| self.station[other].source == route.destination);
        let ends = self.station.worked_as_one(point);
        let is_in = |track: &[SectionId]| ends.iter().any(|end| track.contains(end));
        relays.locked
            || if is_in(&route.path) { self.holds_track(id, &ends) } else { relays.flank }
            || relays.overlap && is_in(&route.overlap) && !is_onward
    }
}
