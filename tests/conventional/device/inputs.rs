//! The input image: each wire is sampled once a scan, and debounced.

use tappet_station::{DetectionId, LevelCrossingId, Lie, RouteId, SectionId, SignalId, Station};

/// One input wire.
#[derive(Clone, Copy, Default)]
pub struct Input {
    terminal: u32,
    sample: u32,
    /// For how many scans running the sample has been the same.
    steady_for: u32,
    value: u32,
    has_changed: bool,
}

impl Input {
    fn scan(&mut self, samples_needed: u32) {
        self.steady_for = if self.terminal == self.sample { self.steady_for.saturating_add(1) } else { 1 };
        self.sample = self.terminal;
        self.has_changed = self.steady_for >= samples_needed && self.value != self.sample;
        if self.has_changed {
            self.value = self.sample;
        }
    }

    /// The value that it has taken in this scan, if it has changed.
    fn edge(self) -> Option<u32> {
        self.has_changed.then_some(self.value)
    }
}

/// A route's button.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Button {
    Request,
    Cancel,
}

/// All inputs. Those of points are indexed like the elements of track.
pub struct Inputs {
    occupancy: Vec<Input>,
    detection: Vec<Input>,
    keys: Vec<Input>,
    aspects: Vec<Input>,
    barriers: Vec<Input>,
    buttons: Vec<Input>,
}

impl Inputs {
    /// Until its wire has been read, a section is occupied and a point is not detected.
    pub fn new(station: &Station) -> Self {
        let all = |count: usize, value: u32| vec![Input { value, ..Input::default() }; count];
        let sections = station.sections().len();
        Self {
            occupancy: all(station.detection().len(), 1),
            detection: all(sections, 2),
            keys: all(sections, 0),
            aspects: all(station.signals().len(), 0),
            barriers: all(station.level_crossings().len(), 2),
            buttons: all(station.routes().len(), 0),
        }
    }

    /// Puts a value on a wire's terminal. None if there is no such wire or value.
    pub fn set(&mut self, station: &Station, wire: &str, value: u32) -> Option<()> {
        let (name, kind) = wire.rsplit_once('.')?;
        let section = || station.detection().iter().position(|it| it.name == name);
        let point =
            || station.sections().iter().position(|it| it.name == name && it.is_point && it.worked_by.is_none());
        let crossing = station.level_crossings().iter().position(|it| it.name == name);
        let (input, highest) = match kind {
            "OCC" => (&mut self.occupancy[section()?], 1),
            "POS" if crossing.is_some() => (&mut self.barriers[crossing?], 2),
            "POS" => (&mut self.detection[point()?], 2),
            "KEY" => (&mut self.keys[point()?], 2),
            "ACT" => {
                (&mut self.aspects[station.signals().iter().position(|it| it.name == name && !it.kind.is_end())?], 1)
            }
            "CTRL" => (&mut self.buttons[station.routes().iter().position(|it| it.name == name)?], 2),
            _ => return None,
        };
        (value <= highest).then(|| input.terminal = value)
    }

    pub fn scan(&mut self, samples_needed: u32) {
        let Self { occupancy, detection, keys, aspects, barriers, buttons } = self;
        for inputs in [occupancy, detection, keys, aspects, barriers, buttons] {
            for input in inputs {
                input.scan(samples_needed);
            }
        }
    }

    pub fn is_occupied(&self, section: DetectionId) -> bool {
        self.occupancy[section.0].value == 1
    }

    pub fn detected(&self, point: SectionId) -> Option<Lie> {
        [Some(Lie::Plus), Some(Lie::Minus), None][self.detection[point.0].value as usize]
    }

    pub fn key(&self, point: SectionId) -> Option<Lie> {
        [None, Some(Lie::Plus), Some(Lie::Minus)][self.keys[point.0].value as usize]
    }

    pub fn key_has_moved(&self, point: SectionId) -> bool {
        self.keys[point.0].has_changed
    }

    pub fn is_closed(&self, crossing: LevelCrossingId) -> bool {
        self.barriers[crossing.0].value == 1
    }

    pub fn shows_proceed(&self, signal: SignalId) -> bool {
        self.aspects[signal.0].value == 1
    }

    /// The button that has been pressed in this scan.
    pub fn pressed(&self, route: RouteId) -> Option<Button> {
        [None, Some(Button::Request), Some(Button::Cancel)][self.buttons[route.0].edge()? as usize]
    }
}
