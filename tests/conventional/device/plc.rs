//! The controller's memory, and its scan cycle.

use tappet_station::{Detected, DetectionId, LevelCrossingId, Lie, RouteId, SectionId, SignalId, Station};

use super::build::{Build, Fault, Habit};
use super::inputs::Inputs;

const START_UP_MS: u64 = 60_000;
const PICK_UP_MS: u64 = 8000;

/// An on-delay timer: the time for which its input has been on, to the scan.
#[derive(Clone, Copy, Default)]
pub struct OnDelay(Option<u64>);

impl OnDelay {
    pub fn run(&mut self, is_on: bool, scan_ms: u64) {
        self.0 = is_on.then(|| self.0.map_or(0, |elapsed| elapsed + scan_ms));
    }

    pub fn has_reached(self, ms: u64) -> bool {
        self.0.is_some_and(|elapsed| elapsed >= ms)
    }
}

/// The relays of one route. All are down at rest.
#[derive(Clone, Default)]
pub struct RouteRelays {
    /// A request stands.
    pub called: bool,
    /// The route is locked against those that conflict with it, and no train has entered.
    pub locked: bool,
    /// Its signal has cleared since it was locked.
    pub approach_locked: bool,
    /// It commands its signal to proceed.
    pub proceed: bool,
    /// A fault has put its signal back, and it needs a new request.
    pub replaced: bool,
    /// One lock for each section of the path, which holds the section and any point in it.
    pub subroutes: Vec<bool>,
    /// The lock on the points that are not in the path.
    pub flank: bool,
    /// The lock on the overlap's sections and points.
    pub overlap: bool,
    /// How many sections of the path the train's head has reached.
    pub reached: usize,
    pub approach_timer: OnDelay,
    pub overlap_timer: OnDelay,
    pub clear_timer: OnDelay,
    pub stop_timer: OnDelay,
}

impl RouteRelays {
    pub fn holds_path(&self) -> bool {
        self.subroutes.contains(&true)
    }

    pub fn holds_anything(&self) -> bool {
        self.flank || self.overlap || self.holds_path()
    }
}

/// The relays of one point.
#[derive(Clone, Copy)]
pub struct PointRelays {
    pub command: Lie,
    /// The lie of a key that has been accepted.
    pub keyed: Option<Lie>,
    pub free_timer: OnDelay,
}

/// An interlocking as a program that a controller runs once in each scan.
pub struct Plc<'a> {
    pub station: &'a Station,
    pub build: &'a Build,
    pub inputs: Inputs,
    /// The sections of each route.
    pub sections: Vec<Detected>,
    pub routes: Vec<RouteRelays>,
    /// Indexed like the elements of track.
    pub points: Vec<PointRelays>,
    /// Whether each signal is commanded to proceed.
    pub signals: Vec<bool>,
    /// Whether each level crossing is commanded to close.
    pub crossings: Vec<bool>,
    /// The point that the power supply is driving, and since when.
    pub throwing: Option<(SectionId, u64)>,
    pub scan_ms: u64,
    /// When the last scan ran.
    pub scanned_at: u64,
    now: u64,
    clear_timers: Vec<OnDelay>,
}

impl<'a> Plc<'a> {
    /// The controller just after a reset.
    pub fn new(station: &'a Station, build: &'a Build) -> Self {
        let point = PointRelays { command: Lie::Plus, keyed: None, free_timer: OnDelay::default() };
        Self {
            station,
            build,
            inputs: Inputs::new(station),
            routes: vec![RouteRelays::default(); station.routes().len()],
            points: vec![point; station.sections().len()],
            signals: station.signals().iter().map(|it| build.is_faulty(Fault::ProceedAtReset, &it.name)).collect(),
            sections: station.routes().iter().map(|route| station.detected(route)).collect(),
            crossings: vec![false; station.level_crossings().len()],
            throwing: None,
            scan_ms: if build.has(Habit::SlowScan) { 300 } else { 100 },
            scanned_at: 0,
            now: 0,
            clear_timers: vec![OnDelay::default(); station.detection().len()],
        }
    }

    /// Every output wire and its value.
    pub fn outputs(&self) -> Vec<String> {
        let points = self.point_ids().map(|point| self.point_output(point));
        let signals = (0..self.signals.len()).map(SignalId).filter(|&signal| !self.station[signal].kind.is_end());
        let crossings = (0..self.crossings.len()).map(|crossing| self.crossing_output(LevelCrossingId(crossing)));
        points.chain(signals.map(|signal| self.signal_output(signal))).chain(crossings).collect()
    }

    /// Lets time pass, and gives each change of an output in its order.
    pub fn wait(&mut self, ms: u64) -> Vec<String> {
        let mut changes = Vec::new();
        self.now += ms;
        while self.scanned_at + self.scan_ms <= self.now && self.build.fault != Some(Fault::Halted) {
            self.scanned_at += self.scan_ms;
            self.scan(&mut changes);
        }
        changes
    }

    fn scan(&mut self, changes: &mut Vec<String>) {
        self.inputs.scan(if self.build.has(Habit::SlowScan) { 3 } else { 2 });
        for (section, timer) in self.clear_timers.iter_mut().enumerate() {
            timer.run(!self.inputs.is_occupied(DetectionId(section)), self.scan_ms);
        }
        self.scan_routes();
        let thrown = self.scan_points();
        let crossings = self.scan_crossings();
        let (cleared, stopped): (Vec<_>, Vec<_>) = self.scan_signals().into_iter().partition(|it| self.signals[it.0]);
        changes.extend(stopped.into_iter().map(|signal| self.signal_output(signal)));
        changes.extend(thrown.map(|point| self.point_output(point)));
        changes.extend(crossings.into_iter().map(|crossing| self.crossing_output(crossing)));
        changes.extend(cleared.into_iter().map(|signal| self.signal_output(signal)));
    }

    fn point_output(&self, point: SectionId) -> String {
        format!("{}.CMD={}", self.station[point].name, if self.points[point.0].command == Lie::Plus { 0 } else { 1 })
    }

    fn signal_output(&self, signal: SignalId) -> String {
        format!("{}.CMD={}", self.station[signal].name, if self.signals[signal.0] { 1 } else { 0 })
    }

    fn crossing_output(&self, crossing: LevelCrossingId) -> String {
        format!("{}.CMD={}", self.station[crossing].name, u8::from(self.crossings[crossing.0]))
    }

    /// The points of a route that have wires, with their lies.
    pub fn points_of(&self, id: RouteId) -> impl Iterator<Item = (SectionId, Lie)> + use<'a> {
        let station = self.station;
        station[id].points.iter().copied().filter(move |&(point, _)| station[point].worked_by.is_none())
    }

    /// The sections that must be clear for a route.
    pub fn checked_sections(&self, id: RouteId) -> impl Iterator<Item = DetectionId> {
        let Detected { path, overlap, .. } = &self.sections[id.0];
        let skips_last =
            self.station[id].is_shunting && path.len() > 1 && self.build.has(Habit::ShuntsOntoOccupiedTrack);
        path[..path.len() - usize::from(skips_last)].iter().chain(overlap).copied()
    }

    /// Whether a route still locks the subroute that covers some track of its path.
    pub fn holds_track(&self, id: RouteId, track: &[SectionId]) -> bool {
        let section = self.station.releasing_section(&self.station[id], track);
        let at = self.sections[id.0].path.iter().position(|&it| Some(it) == section);
        at.is_some_and(|at| self.routes[id.0].subroutes.get(at) == Some(&true))
    }

    pub fn is_track_clear(&self, track: &[SectionId]) -> bool {
        track.iter().filter_map(|&it| self.station[it].detection).all(|section| self.is_proved_clear(section))
    }

    pub fn route_ids(&self) -> impl Iterator<Item = RouteId> + use<> {
        (0..self.routes.len()).map(RouteId)
    }

    pub fn point_ids(&self) -> impl Iterator<Item = SectionId> + use<'a> {
        let sections = self.station.sections().iter().enumerate();
        sections.filter(|(_, section)| section.is_point && section.worked_by.is_none()).map(|(at, _)| SectionId(at))
    }

    pub fn takes_orders(&self) -> bool {
        !self.build.has(Habit::StartsLate) || self.scanned_at >= START_UP_MS
    }

    pub fn is_proved_clear(&self, section: DetectionId) -> bool {
        self.clear_timers[section.0].has_reached(if self.build.has(Habit::SlowPickUp) { PICK_UP_MS } else { 0 })
    }
}
