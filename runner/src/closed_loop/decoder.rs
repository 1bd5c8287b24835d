//! From the levels of a device's wires to the values of the model's outputs. The result is a pure function of the
//! bench file, the reports and their times, so an audit can work it out again.

use rustc_hash::FxHashMap;
use tappet_adapters::{Level, SignalMap, Timing, WireId};
use tappet_model::{Millis, Model, VariableId};
use tappet_suite::journal::Reading;

/// Wires that changed together, with their new levels.
pub(crate) type Report = Vec<(WireId, Level)>;

/// Outputs that changed, in order.
pub(crate) type Changes = Vec<(VariableId, Reading)>;

/// Decodes the reports of one test, from its reset on.
pub(crate) struct Decoder<'a> {
    model: &'a Model,
    map: &'a SignalMap,
    meanings: &'a Meanings,
    /// On the device's clock.
    skew: Millis,
    levels: Vec<Option<Level>>,
    /// For each group, its last code that was not illegal.
    last_sound: Vec<Option<Vec<Level>>>,
    /// For each group, whether it has shown a value.
    has_shown: Vec<bool>,
    readings: Vec<Option<Reading>>,
    /// Illegal codes that may yet prove to be the wires of one change arriving in turn, the oldest first.
    mixed: Vec<Mixed>,
}

struct Mixed {
    group: usize,
    code: Vec<Level>,
    since: Millis,
}

/// For each group of output wires, the values that each legal code stands for.
pub(crate) struct Meanings(Vec<FxHashMap<Vec<Level>, Vec<u8>>>);

impl Meanings {
    pub fn new(model: &Model, map: &SignalMap) -> Self {
        let of_group = |group: &tappet_adapters::Group| {
            let codes = (!group.is_input).then(|| map.codes(model, group)).flatten();
            codes.into_iter().flatten().map(|(values, code)| (code, values)).collect()
        };
        Self(map.groups().iter().map(of_group).collect())
    }
}

impl<'a> Decoder<'a> {
    pub fn new(model: &'a Model, map: &'a SignalMap, meanings: &'a Meanings, timing: &Timing) -> Self {
        Self {
            model,
            map,
            meanings,
            skew: timing.clock.device_time(timing.skew),
            levels: vec![None; map.wires().len()],
            last_sound: vec![None; map.groups().len()],
            has_shown: vec![false; map.groups().len()],
            readings: vec![None; model.variables().len()],
            mixed: Vec::new(),
        }
    }

    /// When a mixed code will have lasted too long, if there is one.
    pub fn deadline(&self) -> Option<Millis> {
        self.mixed.first().map(|mixed| mixed.since + self.skew)
    }

    /// Whether every output's wires have been reported.
    pub fn has_every_output(&self) -> bool {
        let outputs = self.map.groups().iter().filter(|group| !group.is_input).flat_map(|group| &group.variables);
        outputs.into_iter().all(|output| self.readings[output.index()].is_some())
    }

    /// Takes the reports that have come by a time, and gives the outputs that change.
    pub fn take(&mut self, now: Millis, reports: &[Report]) -> Changes {
        let mut changes = Changes::new();
        for report in reports {
            let mut unread: Vec<WireId> = Vec::new();
            for &(wire, level) in report {
                // A wire that changes twice in one report has shown both levels.
                if unread.contains(&wire) {
                    unread.drain(..).for_each(|wire| self.read(self.map[wire].group, now, &mut changes));
                }
                self.levels[wire.index()] = Some(level);
                unread.push(wire);
            }
            unread.into_iter().for_each(|wire| self.read(self.map[wire].group, now, &mut changes));
        }
        while self.deadline().is_some_and(|deadline| deadline <= now) {
            let Mixed { group, code, .. } = self.mixed.remove(0);
            self.show_illegal(group, &code, &mut changes);
        }
        changes
    }

    fn read(&mut self, at: usize, now: Millis, changes: &mut Changes) {
        let (group, meanings) = (&self.map.groups()[at], self.meanings);
        let code: Option<Vec<Level>> = group.wires.iter().map(|wire| self.levels[wire.index()]).collect();
        let Some(code) = code else { return };
        let values = meanings.0[at].get(&code);
        if values.is_none() && !self.is_no_command(at, &code) {
            if self.skew == 0 || code.len() == 1 || self.last_sound[at].is_none() {
                self.show_illegal(at, &code, changes);
            } else if !self.mixed.iter().any(|it| it.group == at && it.code == code) {
                self.mixed.push(Mixed { group: at, code, since: now });
            }
            return;
        }
        let old = self.last_sound[at].replace(code.clone()).unwrap_or_default();
        for Mixed { code: mixed, .. } in self.mixed.extract_if(.., |it| it.group == at).collect::<Vec<_>>() {
            if mixed.iter().zip(old.iter().zip(&code)).any(|(level, (old, new))| level != old && level != new) {
                self.show_illegal(at, &mixed, changes);
            }
        }
        for (place, &output) in group.variables.iter().enumerate() {
            match values {
                Some(values) => self.show(output, Reading::Value(values[place]), changes),
                None if !self.has_shown[at] => self.show(output, Reading::Value(self.model[output].initial), changes),
                None => {}
            }
        }
        self.has_shown[at] |= values.is_some();
    }

    /// Whether a code is no command, and the bench file allows that now.
    fn is_no_command(&self, group: usize, code: &[Level]) -> bool {
        let output = self.map.groups()[group].variables[0];
        let is_allowed = self.map.is_pulsed(output) || self.map.is_blank_after_reset(output) && !self.has_shown[group];
        is_allowed && self.map.is_blank(self.model, &self.map.groups()[group], code)
    }

    fn show_illegal(&mut self, group: usize, code: &[Level], changes: &mut Changes) {
        let group = &self.map.groups()[group];
        for &output in &group.variables {
            self.show(output, Reading::Illegal(self.map.show(group, code)), changes);
        }
    }

    fn show(&mut self, output: VariableId, reading: Reading, changes: &mut Changes) {
        if self.readings[output.index()].replace(reading.clone()).as_ref() != Some(&reading) {
            changes.push((output, reading));
        }
    }
}
