//! Finds each of a device's wires among the signals of a DBC file.

use std::time::Duration;

use rustc_hash::FxHashMap;
use tappet_model::Model;
use tappet_station::{Diagnostic, Source};
use wildmatch::WildMatch;

use super::dbc::{Reader, parse};
use super::field::Field;
use super::protection::Protection;
use super::{Frame, Id, slcan};
use crate::address::Place;
use crate::bench_file::format::Can;
use crate::bench_file::millis;
use crate::driver::{Levels, fault, ms};
use crate::unit::{Terminal, Unit};
use crate::{BenchFile, Fault, Level, WireId};

/// The messages that carry a device's wires.
pub(crate) struct Layout {
    pub source: Source,
    pub bitrate: Option<u32>,
    pub(super) messages: Vec<Message>,
    pub(super) places: FxHashMap<WireId, (usize, Field)>,
    by_id: FxHashMap<Id, usize>,
}

pub(super) struct Message {
    pub name: String,
    /// With every signal at its start value.
    pub blank: Frame,
    pub cycle: Option<Duration>,
    pub is_input: bool,
    pub protection: Protection,
    pub wires: Vec<(WireId, Field)>,
}

impl Layout {
    pub fn new(file: &BenchFile, model: &Model, settings: Option<&Can>, unit: &Unit) -> Result<Self, Diagnostic> {
        let settings =
            settings.ok_or_else(|| file.complaint(format!("{} needs `can` with a `dbc` file", unit.address)))?;
        if let Some(bitrate) = settings.bitrate.as_ref().filter(|it| slcan::speed_command(it.value).is_none()) {
            let known = slcan::BITRATES.map(|it| it.0);
            return Err(file.error(bitrate, format!("an slcan adapter's bit rate is one of {known:?}")));
        }
        let source = Source::read(&file.folder.join(&settings.dbc.value))
            .map_err(|it| file.error(&settings.dbc, it.message()))?;
        let dbc = parse(&source)?;
        let reader = Reader::new(&dbc, &source);
        let (messages, places, by_id) = Default::default();
        let mut layout = Self {
            source: source.clone(),
            bitrate: settings.bitrate.as_ref().map(|it| it.value),
            messages,
            places,
            by_id,
        };
        unit.terminals.iter().try_for_each(|terminal| layout.place(&reader, unit, terminal))?;
        if let Some(ms) = settings.cycle_ms {
            layout.messages.iter_mut().filter(|it| it.is_input).for_each(|it| it.cycle = (ms > 0).then(|| millis(ms)));
        }
        layout.protect(file, settings, &reader, unit)?;
        layout.check_cycles(file, model)?;
        layout.check_load(file, settings, unit).map(|()| layout)
    }

    /// Gives each message the first entry of `protection` that matches its name.
    fn protect(&mut self, file: &BenchFile, settings: &Can, reader: &Reader, unit: &Unit) -> Result<(), Diagnostic> {
        let mut open: Vec<&mut Message> = self.messages.iter_mut().collect();
        for (pattern, protection) in &settings.protection.0 {
            let glob = WildMatch::new(&pattern.value);
            let matched: Vec<_> = open.extract_if(.., |it| glob.matches(&it.name)).collect();
            if matched.is_empty() {
                let why = format!("no message that carries a wire is left for {} to protect", pattern.value);
                return Err(file.error(pattern, why));
            }
            for message in matched {
                let refuse = |why: String| file.error(pattern, format!("message {}: {why}", message.name));
                let (declared, _) = reader.find(unit.name_of(message.wires[0].0))?;
                let protection = Protection::new(protection, &reader.fields(declared)).map_err(refuse)?;
                if let Some((wire, _)) = message.wires.iter().find(|(_, field)| protection.overlaps(*field)) {
                    return Err(refuse(format!(
                        "wire {} has the bits of its counter or checksum",
                        unit.name_of(*wire)
                    )));
                }
                message.protection = protection;
            }
        }
        Ok(())
    }

    /// A device may show a change only with the next copy of its message, so each wait must outlast the slowest cycle.
    /// In closed loop no step rests on the quiet time, and the cycle counts as jitter.
    fn check_cycles(&self, file: &BenchFile, model: &Model) -> Result<(), Diagnostic> {
        let Some((at, cycle)) = self.cyclic_messages().max_by_key(|it| it.1) else { return Ok(()) };
        let timing = file.timing();
        let mut waits = vec![("reply_ms", timing.reply, ""), ("reset_ms", timing.reset, "")];
        if let Some(it) = timing.free_running.filter(|_| !model.has_principles()) {
            waits.push(("quiet_ms", it.quiet, ", or a change in it would not be seen"));
            waits.push(("deadline_ms", it.deadline, ", or a prompt change would be seen late"));
        }
        let Some((key, _, why)) = waits.into_iter().find(|it| it.1 < cycle * 2) else { return Ok(()) };
        let name = &self.messages[at].name;
        let error = file.complaint(format!("{key} must be twice the cycle of {name}, or more{why}"));
        Err(error.help(format!("{} gives that cycle as {}", self.source.name(), ms(cycle))))
    }

    /// Tappet's own cyclic messages must fit on the bus. Only on slcan is its bit rate known.
    fn check_load(&self, file: &BenchFile, settings: &Can, unit: &Unit) -> Result<(), Diagnostic> {
        let is_slcan = !matches!(unit.address.place, Place::Interface(_));
        let Some(bitrate) = settings.bitrate.as_ref().filter(|_| is_slcan) else { return Ok(()) };
        let share = |it: &Message| Some(it.blank.longest_time(bitrate.value).div_duration_f64(it.cycle?));
        let load: f64 = self.messages.iter().filter(|it| it.is_input).filter_map(share).sum();
        if load > 1.0 {
            let why = format!("at this bit rate Tappet's cyclic messages can take {:.0}% of the bus", load * 100.0);
            return Err(file.error(bitrate, why).help("raise the bit rate, or give a longer `cycle_ms`"));
        }
        Ok(())
    }

    fn place(&mut self, reader: &Reader, unit: &Unit, terminal: &Terminal) -> Result<(), Diagnostic> {
        let (message, signal) = reader.find(&terminal.name)?;
        let refuse = |why: String| reader.error(message, Some(signal), format!("wire {}: {why}", terminal.name));
        let field = reader.field(message, signal, terminal.highest).map_err(refuse)?;
        let new = reader.message(message, terminal.is_input)?;
        let name = new.name.clone();
        let at = *self.by_id.entry(new.blank.id).or_insert(self.messages.len());
        if at == self.messages.len() {
            self.messages.push(new);
        }
        let ours = &mut self.messages[at];
        if ours.name != name {
            return Err(refuse(format!("messages {} and {name} have one id", ours.name)));
        }
        if ours.is_input != terminal.is_input {
            return Err(refuse(format!(
                "message {} has both inputs and outputs, but only one node can send it",
                ours.name
            )));
        }
        if let Some((other, _)) = ours.wires.iter().find(|(_, it)| it.overlaps(field)) {
            return Err(refuse(format!("its bits are also those of wire {}", unit.name_of(*other))));
        }
        ours.wires.push((terminal.wire, field));
        self.places.insert(terminal.wire, (at, field));
        Ok(())
    }

    /// The ids of the device's inputs, or of its outputs.
    pub fn ids(&self, of_inputs: bool) -> Vec<Id> {
        self.messages.iter().filter(|it| it.is_input == of_inputs).map(|it| it.blank.id).collect()
    }

    /// The position and the cycle of each message that the device sends again and again.
    pub(super) fn cyclic_messages(&self) -> impl Iterator<Item = (usize, Duration)> {
        self.messages.iter().enumerate().filter(|(_, it)| !it.is_input).filter_map(|(at, it)| Some((at, it.cycle?)))
    }

    /// The wires in those messages.
    pub fn cyclic_outputs(&self) -> impl Iterator<Item = WireId> {
        self.cyclic_messages().flat_map(|(at, _)| &self.messages[at].wires).map(|it| it.0)
    }

    pub fn has_cyclic_output(&self) -> bool {
        self.cyclic_messages().next().is_some()
    }

    pub fn longest_output_cycle(&self) -> Duration {
        self.cyclic_messages().map(|it| it.1).max().unwrap_or_default()
    }

    /// The message and the wires in a frame, unless it is foreign or runs the other way.
    pub(super) fn decode(&self, frame: &Frame, of_inputs: bool) -> Result<Option<(usize, Levels)>, Fault> {
        let Some(&at) = self.by_id.get(&frame.id).filter(|&&at| self.messages[at].is_input == of_inputs) else {
            return Ok(None);
        };
        let Message { name, blank, wires, protection, .. } = &self.messages[at];
        let levels: Option<Levels> =
            wires.iter().map(|&(wire, field)| Some((wire, field.get(&frame.data)? as Level))).collect();
        let short = || {
            fault!(
                "message {name} came with {} bytes, and the DBC file gives it {}",
                frame.data.len(),
                blank.data.len()
            )
        };
        let levels = levels.ok_or_else(short)?;
        if !protection.has_right_checksum(&frame.data) {
            return Err(fault!("message {name} came with a wrong checksum: {:02X?}", frame.data));
        }
        Ok(Some((at, levels)))
    }
}
