//! Locking a route, and releasing it after a cancellation or behind a train.

use std::time::Duration;

use tappet_station::{DetectionId, RouteId};

use super::build::{Fault, Habit, Id};
use super::inputs::Button;
use super::plc::{OnDelay, Plc, RouteRelays};

const APPROACH_TIME: Duration = Duration::from_secs(120);
const OVERLAP_TIME: Duration = Duration::from_secs(60);
/// The settling time, less what the slowest scan takes to heed an input and to end a timer.
const MOST_LATENESS_MS: u64 = 8500;

impl Plc<'_> {
    pub fn scan_routes(&mut self) {
        for id in self.route_ids() {
            self.take_button(id);
            if self.routes[id.0].approach_locked {
                self.approach_locking(id);
            }
            if self.routes[id.0].reached > 0 {
                self.sectional_release(id);
            }
        }
        for id in self.route_ids() {
            if self.routes[id.0].called && !self.routes[id.0].locked {
                self.lock(id);
            }
        }
    }

    fn has_fault(&self, kind: fn(Id) -> Fault, id: RouteId) -> bool {
        self.build.is_faulty(kind, &self.station[id].name)
    }

    fn is_approached(&self, id: RouteId) -> bool {
        self.sections[id.0].berth.is_some_and(|berth| self.inputs.is_occupied(berth))
    }

    /// The time that a timer is set to.
    fn preset(&self, time: Duration, is_short: bool) -> u64 {
        let ms = time.as_millis() as u64;
        if is_short {
            ms * 85 / 100
        } else if self.build.has(Habit::EarlyTimers) {
            ms * 90 / 100
        } else if self.build.has(Habit::LateTimers) {
            ms * 110 / 100 + MOST_LATENESS_MS
        } else {
            ms
        }
    }

    fn take_button(&mut self, id: RouteId) {
        let Some(button) = self.inputs.pressed(id).filter(|_| self.takes_orders()) else { return };
        let is_lost = self.has_fault(Fault::CancelLostWhileSetting, id)
            && self.points_of(id).any(|(point, lie)| self.inputs.detected(point) != Some(lie));
        let releases_under_train = self.has_fault(Fault::CancelsUnderTrain, id);
        let relays = &mut self.routes[id.0];
        match button {
            Button::Request => (relays.called, relays.replaced) = (true, false),
            Button::Cancel if relays.approach_locked || relays.reached > 0 && !releases_under_train => {
                relays.called = false;
            }
            Button::Cancel if relays.locked && is_lost => {}
            Button::Cancel => *relays = RouteRelays::default(),
        }
    }

    /// A route whose signal has cleared is let go by a train, or by a cancellation that no train is too close to obey.
    fn approach_locking(&mut self, id: RouteId) {
        let route = &self.station[id];
        let time = route.approach_time.unwrap_or(APPROACH_TIME);
        let preset = self.preset(time, self.has_fault(Fault::ShortApproachTime, id));
        let is_endless = self.has_fault(Fault::EndlessApproachTime, id);
        let keeps_request = self.has_fault(Fault::RequestOutlastsTrain, id);
        let is_approached = self.is_approached(id);
        let relays = &mut self.routes[id.0];
        let is_cancelled_now = !relays.called && !relays.approach_timer.has_reached(0);
        relays.approach_timer.run(!relays.called, self.scan_ms);
        let looks_at_berth = is_cancelled_now || !relays.called && self.build.has(Habit::ReleasesEarly);
        if self.sections[id.0].path.first().is_some_and(|&first| self.inputs.is_occupied(first)) {
            relays.called &= keeps_request;
            (relays.locked, relays.approach_locked, relays.reached) = (false, false, 1);
            relays.approach_timer = OnDelay::default();
        } else if looks_at_berth && !is_approached || relays.approach_timer.has_reached(preset) && !is_endless {
            *relays = RouteRelays::default();
        }
    }

    /// A subroute is released once the one behind it is, its section is clear, and the train is seen in the next.
    fn sectional_release(&mut self, id: RouteId) {
        let (route, is_approached, path) = (&self.station[id], self.is_approached(id), &self.sections[id.0].path);
        let time = route.overlap_time.unwrap_or(OVERLAP_TIME);
        let preset = self.preset(time, self.has_fault(Fault::ShortOverlapTime, id));
        let needs_no_sequence = self.has_fault(Fault::ReleasesOnBob, id);
        let (inputs, relays, last) = (&self.inputs, &mut self.routes[id.0], path.len() - 1);
        if path.get(relays.reached).is_some_and(|&next| inputs.is_occupied(next)) {
            relays.reached += 1;
        }
        if let Some(rearmost) = relays.subroutes.iter().position(|&is_locked| is_locked) {
            let is_clear = !inputs.is_occupied(path[rearmost]);
            relays.subroutes[rearmost] = !if last == 0 {
                is_clear || !is_approached
            } else if rearmost == last {
                relays.reached > last
            } else {
                is_clear && relays.reached > if needs_no_sequence { rearmost } else { rearmost + 1 }
            };
        }
        relays.overlap_timer.run(relays.reached > last, self.scan_ms);
        relays.overlap &= !relays.overlap_timer.has_reached(preset);
        relays.flank &= match self.build.has(Habit::ReleasesEarly) {
            true => relays.subroutes[0],
            false => relays.holds_path() || relays.overlap,
        };
        if !relays.holds_anything() {
            *relays = RouteRelays { called: relays.called, ..RouteRelays::default() };
        }
    }

    /// Locks a called route if it can. If not, the request is stored or dropped.
    fn lock(&mut self, id: RouteId) {
        let route = &self.station[id];
        if self.is_available(id) {
            let (subroutes, overlap) = (vec![true; self.sections[id.0].path.len()], !route.overlap.is_empty());
            self.routes[id.0] =
                RouteRelays { called: true, locked: true, subroutes, flank: true, overlap, ..RouteRelays::default() };
        } else if !self.build.has(Habit::Stores) && !self.has_fault(Fault::RequestOutlastsTrain, id) {
            self.routes[id.0].called = false;
        }
    }

    fn is_available(&self, id: RouteId) -> bool {
        let route = &self.station[id];
        let is_in_the_way = |other: RouteId| {
            let has_fault = |kind| self.build.is_faulty_for(kind, &route.name, &self.station[other].name);
            let conflicts = route.conflicts.contains(&other) && !has_fault(Fault::ConflictLeftOut);
            conflicts && self.bars(other, id) || self.routes[other.0].locked && has_fault(Fault::ConflictAdded)
        };
        let is_clear = |section: DetectionId| {
            self.is_proved_clear(section)
                || self.build.is_faulty_for(Fault::SectionLeftOut, &route.name, &self.station[section].name)
        };
        !self.routes[id.0].holds_anything()
            && (self.build.has(Habit::LocksOccupiedTrack) || self.checked_sections(id).all(is_clear))
            && self.points_of(id).all(|(point, lie)| {
                self.points[point.0].keyed.is_none_or(|keyed| keyed == lie) && self.is_free_for(point, lie, Some(id))
            })
            && !self.route_ids().any(is_in_the_way)
    }

    /// Whether a conflicting route's locks keep this one from being set, apart from those on points.
    fn bars(&self, holder: RouteId, id: RouteId) -> bool {
        let (relays, held, route) = (&self.routes[holder.0], &self.station[holder], &self.station[id]);
        if !self.build.has(Habit::ReleasesEarly) {
            return relays.holds_anything();
        }
        let (of_holder, own) = (&self.sections[holder.0], &self.sections[id.0]);
        let path = of_holder.path.iter().zip(&relays.subroutes).filter(|(_, is_locked)| **is_locked).map(|(it, _)| it);
        let overlap = of_holder.overlap.iter().filter(|_| relays.overlap && held.destination != route.source);
        relays.locked || path.chain(overlap).any(|section| own.path.contains(section))
    }
}
