//! Closing level crossings for the routes over them, and opening them behind trains.

use tappet_station::{LevelCrossingId, RouteId};

use super::build::Fault;
use super::plc::Plc;

impl Plc<'_> {
    /// Gives the crossings whose commands have changed.
    pub fn scan_crossings(&mut self) -> Vec<LevelCrossingId> {
        let mut changed = Vec::new();
        for (at, crossing) in self.station.level_crossings().iter().enumerate() {
            let is_held = self.route_ids().any(|route| self.holds_crossing(route, LevelCrossingId(at)));
            let is_clear =
                self.is_track_clear(&crossing.track) || self.build.is_faulty(Fault::OpensWhileOccupied, &crossing.name);
            let close = is_held || self.crossings[at] && !is_clear;
            if std::mem::replace(&mut self.crossings[at], close) != close {
                changed.push(LevelCrossingId(at));
            }
        }
        changed
    }

    fn holds_crossing(&self, id: RouteId, crossing: LevelCrossingId) -> bool {
        let (route, relays) = (&self.station[id], &self.routes[id.0]);
        let lets_go = self.build.is_faulty(Fault::OpensBeforeTheTrain, &route.name);
        route.level_crossings.contains(&crossing)
            && (relays.locked || !lets_go && self.holds_track(id, &self.station[crossing].track))
    }
}
