//! Clearing a signal, and supervising it for as long as it is clear.

use tappet_station::{RouteId, SignalId};

use super::build::{Fault, Habit};
use super::plc::Plc;

const CLEARING_DELAY_MS: u64 = 8000;
const FAULTY_STOPPING_DELAY_MS: u64 = 2000;

impl Plc<'_> {
    /// Gives the signals whose commands have changed.
    pub fn scan_signals(&mut self) -> Vec<SignalId> {
        for id in self.route_ids() {
            if self.routes[id.0].locked || self.routes[id.0].proceed {
                self.control_signal(id);
            }
        }
        let mut changed = Vec::new();
        for (signal, command) in self.signals.iter_mut().enumerate() {
            let mut routes = self.routes.iter().zip(self.station.routes());
            let proceed = routes.any(|(relays, route)| relays.proceed && route.source.0 == signal);
            if std::mem::replace(command, proceed) != proceed {
                changed.push(SignalId(signal));
            }
        }
        changed
    }

    fn control_signal(&mut self, id: RouteId) {
        let route = &self.station[id];
        let is_proved = self.is_proved(id);
        let stops_slowly = self.build.is_faulty(Fault::SlowToStop, &route.name);
        let delay = if self.build.has(Habit::ClearsLate) { CLEARING_DELAY_MS } else { 0 };
        let relays = &mut self.routes[id.0];
        let is_wanted = relays.called && relays.locked && !relays.replaced;
        relays.clear_timer.run(is_wanted && is_proved, self.scan_ms);
        relays.stop_timer.run(!is_proved, self.scan_ms);
        if relays.proceed {
            let lingers = stops_slowly && !relays.stop_timer.has_reached(FAULTY_STOPPING_DELAY_MS);
            relays.proceed = is_wanted && (is_proved || lingers);
            relays.replaced = is_wanted && !relays.proceed && !self.build.has(Habit::ClearsAgain);
        } else {
            // A signal that another route has had stays at stop for one scan at least.
            relays.proceed = relays.clear_timer.has_reached(delay) && !self.signals[route.source.0];
            relays.approach_locked |= relays.proceed;
        }
    }

    /// Whether the field is as the route needs it.
    fn is_proved(&self, id: RouteId) -> bool {
        let (station, route, is_clear) = (self.station, &self.station[id], self.routes[id.0].proceed);
        let has_fault = |kind, name: &str| self.build.is_faulty_for(kind, &route.name, name);
        let points = self.points_of(id).all(|(point, lie)| {
            let name = &station[point].name;
            self.points[point.0].command == lie
                && (self.inputs.detected(point) == Some(lie)
                    || has_fault(Fault::DetectionLeftOut, name)
                    || is_clear && has_fault(Fault::DetectionNotSupervised, name))
        });
        let sections = self.checked_sections(id).all(|section| {
            let name = &station[section].name;
            self.is_proved_clear(section)
                || has_fault(Fault::SectionLeftOut, name)
                || is_clear && has_fault(Fault::SectionNotSupervised, name)
        });
        let signals = route.signals.iter().all(|&signal| {
            !self.signals[signal.0]
                && (!self.inputs.shows_proceed(signal) || has_fault(Fault::AspectLeftOut, &station[signal].name))
        });
        let crossings = route.level_crossings.iter().all(|&it| self.crossings[it.0] && self.inputs.is_closed(it))
            || self.build.is_faulty(Fault::ClearsOverOpenCrossing, &route.name);
        points && sections && signals && crossings
    }
}
