//! Finds each of a device's wires among the signals of a DBC file.

use std::time::Duration;

use can_dbc::{
    AttributeValue, ByteOrder, Dbc, MessageId, MultiplexIndicator, Signal, SignalExtendedValueType, ValueType,
};
use rustc_hash::FxHashMap;
use tappet_station::{Diagnostic, Source, nearest};

use super::field::Field;
use super::{Frame, Id, Kind, LENGTHS, slcan};
use crate::bench_file::format::Can;
use crate::bench_file::millis;
use crate::driver::{Levels, fault};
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
    wires: Vec<(WireId, Field)>,
}

/// A wire's name as a DBC file can have it: `1a.CTRL` is `_1a_CTRL`, and `Wø3` is `W_xf8_3`.
pub(crate) fn signal_name(wire: &str) -> String {
    let spell = |character: char| match character {
        '.' | '_' => "_".to_owned(),
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        _ => format!("_x{:x}_", u32::from(character)),
    };
    let start = if wire.starts_with(|first: char| first.is_ascii_digit()) { "_" } else { "" };
    start.to_owned() + &wire.chars().map(spell).collect::<String>()
}

struct Reader<'a> {
    dbc: &'a Dbc,
    source: &'a Source,
    /// Each signal under its own name and as `Message_Signal`.
    signals: FxHashMap<String, Vec<(&'a can_dbc::Message, &'a Signal)>>,
}

impl Layout {
    pub fn new(file: &BenchFile, settings: Option<&Can>, unit: &Unit) -> Result<Self, Diagnostic> {
        let settings =
            settings.ok_or_else(|| file.complaint(format!("{} needs `can` with a `dbc` file", unit.address)))?;
        if let Some(bitrate) = settings.bitrate.as_ref().filter(|it| !slcan::BITRATES.contains(&it.value)) {
            return Err(file.error(bitrate, format!("an slcan adapter's bit rate is one of {:?}", slcan::BITRATES)));
        }
        let source = Source::read(&file.folder.join(&settings.dbc.value))
            .map_err(|it| file.error(&settings.dbc, it.message()))?;
        let dbc = parse(&source)?;
        let mut reader = Reader { dbc: &dbc, source: &source, signals: FxHashMap::default() };
        for (message, signal) in dbc.messages.iter().flat_map(|it| it.signals.iter().map(move |signal| (it, signal))) {
            for name in [signal.name.clone(), format!("{}.{}", message.name, signal.name)] {
                reader.signals.entry(name).or_default().push((message, signal));
            }
        }
        let (messages, places, by_id) = Default::default();
        let mut layout = Self {
            source: source.clone(),
            bitrate: settings.bitrate.as_ref().map(|it| it.value),
            messages,
            places,
            by_id,
        };
        unit.terminals.iter().try_for_each(|terminal| layout.place(&reader, unit, terminal))?;
        for message in &mut layout.messages {
            if let Some(ms) = settings.cycle_ms.filter(|_| message.is_input) {
                message.cycle = (ms > 0).then(|| millis(ms));
            }
            if !message.is_input && message.cycle.is_some_and(|cycle| cycle * 2 > file.timing().reply) {
                return Err(file.complaint(format!("reply_ms must be twice the cycle of {}, or more", message.name)));
            }
        }
        Ok(layout)
    }

    fn place(&mut self, reader: &Reader, unit: &Unit, terminal: &Terminal) -> Result<(), Diagnostic> {
        let (message, signal) = reader.find(&terminal.name)?;
        let refuse = |why: String| reader.error(message, Some(signal), format!("wire {}: {why}", terminal.name));
        let field = reader.field(message, signal, terminal.highest).map_err(refuse)?;
        let new = reader.message(message, terminal.is_input)?;
        let at = *self.by_id.entry(new.blank.id).or_insert(self.messages.len());
        if at == self.messages.len() {
            self.messages.push(new);
        }
        let ours = &mut self.messages[at];
        if ours.name != message.name {
            return Err(refuse(format!("messages {} and {} have one id", ours.name, message.name)));
        }
        if ours.is_input != terminal.is_input {
            return Err(refuse(format!(
                "message {} has both inputs and outputs, but only one node can send it",
                ours.name
            )));
        }
        if let Some((other, _)) =
            ours.wires.iter().find(|(_, it)| it.bits().any(|bit| field.bits().any(|own| own == bit)))
        {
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

    pub fn has_cyclic_output(&self) -> bool {
        self.messages.iter().any(|message| !message.is_input && message.cycle.is_some())
    }

    pub fn longest_output_cycle(&self) -> Duration {
        self.messages.iter().filter(|it| !it.is_input).filter_map(|it| it.cycle).max().unwrap_or_default()
    }

    /// The message and the wires in a frame, unless it is foreign or runs the other way.
    pub(super) fn decode(&self, frame: &Frame, of_inputs: bool) -> Result<Option<(usize, Levels)>, Fault> {
        let Some(&at) = self.by_id.get(&frame.id).filter(|&&at| self.messages[at].is_input == of_inputs) else {
            return Ok(None);
        };
        let Message { name, blank, wires, .. } = &self.messages[at];
        let levels: Option<Levels> =
            wires.iter().map(|&(wire, field)| Some((wire, field.get(&frame.data)? as Level))).collect();
        let short = || {
            fault!(
                "message {name} came with {} bytes, and the DBC file gives it {}",
                frame.data.len(),
                blank.data.len()
            )
        };
        Ok(Some((at, levels.ok_or_else(short)?)))
    }
}

fn parse(source: &Source) -> Result<Dbc, Diagnostic> {
    Dbc::try_from(format!("{}\n", source.text()).as_str()).map_err(|error| {
        // The parser gives a syntax error's place only as text: ` --> LINE:COLUMN`.
        let text = error.to_string();
        let line = text.trim_start().strip_prefix("--> ").and_then(|rest| rest.split(':').next()?.parse().ok());
        match line {
            Some(line) => Diagnostic::error("this is not as a DBC file has it")
                .at(source, source.line(line))
                .help("keywords such as `BO_` and `SG_` are in upper case, and numbers have a decimal point"),
            None => Diagnostic::error(format!("{} is not a DBC file: {text}", source.name())),
        }
    })
}

fn number(value: &AttributeValue) -> Option<u64> {
    match value {
        AttributeValue::Uint(number) => Some(*number),
        AttributeValue::Int(number) => Some(*number as u64),
        AttributeValue::Double(number) => Some(*number as u64),
        AttributeValue::String(text) => text.parse().ok(),
    }
}

impl<'a> Reader<'a> {
    fn find(&self, wire: &str) -> Result<(&'a can_dbc::Message, &'a Signal), Diagnostic> {
        let name = signal_name(wire);
        match self.signals.get(wire).or(self.signals.get(&name)).map_or(&[][..], Vec::as_slice) {
            [only] => Ok(*only),
            [] => {
                let error = Diagnostic::error(format!("{} has no signal {name}, for wire {wire}", self.source.name()));
                let known = self.dbc.messages.iter().flat_map(|it| &it.signals).map(|it| it.name.as_str());
                Err(nearest(&name, known)
                    .into_iter()
                    .fold(error, |it, other| it.help(format!("did you mean {other}?"))))
            }
            [(first, _), (second, signal), ..] => {
                let error = self.error(second, Some(signal), format!("message {} has a signal {name} too", first.name));
                Err(error.help(format!("call the wire {}.{name} or {}.{name}", first.name, second.name)))
            }
        }
    }

    fn field(&self, message: &can_dbc::Message, signal: &Signal, highest: Level) -> Result<Field, String> {
        let is_float = self.dbc.signal_extended_value_type_list.iter().any(|it| {
            (it.message_id, &it.signal_name) == (message.id, &signal.name)
                && it.signal_extended_value_type != SignalExtendedValueType::SignedOrUnsignedInteger
        });
        if is_float || signal.multiplexer_indicator != MultiplexIndicator::Plain || signal.size > Level::BITS.into() {
            return Err("a wire is a whole number of up to 32 bits, and is not multiplexed".to_owned());
        }
        if u64::from(highest) >> signal.size.saturating_sub((signal.value_type == ValueType::Signed).into()) != 0 {
            return Err(format!("its levels go up to {highest}, which this signal cannot hold"));
        }
        within(message, signal).ok_or_else(|| format!("it lies outside the {} bytes of {}", message.size, message.name))
    }

    fn attribute(&self, message: MessageId, name: &str) -> Option<&AttributeValue> {
        let own = self.dbc.attribute_values_message.iter().find(|it| it.message_id == message && it.name == name);
        own.map(|it| &it.value).or(self.dbc.attribute_defaults.iter().find(|it| it.name == name).map(|it| &it.value))
    }

    fn message(&self, message: &can_dbc::Message, is_input: bool) -> Result<Message, Diagnostic> {
        let id = match message.id {
            MessageId::Standard(id @ ..0x800) => Id::Standard(id),
            MessageId::Extended(id) => Id::Extended(id),
            MessageId::Standard(_) => {
                return Err(self.error(
                    message,
                    None,
                    "an id above 2047 must be marked as extended, by adding 2147483648".into(),
                ));
            }
        };
        let size = LENGTHS.into_iter().find(|&length| length as u64 == message.size);
        let size = size.ok_or_else(|| self.error(message, None, format!("no CAN frame has {} bytes", message.size)))?;
        // In Vector's list of frame formats, 14 and 15 are StandardCAN_FD and ExtendedCAN_FD.
        let is_marked_fd = self.attribute(message.id, "VFrameFormat").is_some_and(|format| {
            matches!(number(format), Some(14 | 15))
                || matches!(format, AttributeValue::String(it) if it.ends_with("_FD"))
        });
        let switches_rate = self.attribute(message.id, "CANFD_BRS").and_then(number) == Some(1);
        let kind = if is_marked_fd || size > 8 { Kind::Fd { switches_rate } } else { Kind::Classic };
        let mut blank = Frame { id, kind, data: vec![0; size] };
        for start in self
            .dbc
            .attribute_values_signal
            .iter()
            .filter(|it| it.message_id == message.id && it.name == "GenSigStartValue")
        {
            let signal = message.signals.iter().find(|it| it.name == start.signal_name);
            if let Some((field, value)) = signal.and_then(|signal| within(message, signal)).zip(number(&start.value)) {
                field.put(&mut blank.data, value);
            }
        }
        let cycle =
            self.attribute(message.id, "GenMsgCycleTime").and_then(number).and_then(|ms| u32::try_from(ms).ok());
        Ok(Message {
            name: message.name.clone(),
            blank,
            cycle: cycle.filter(|&ms| ms > 0).map(millis),
            is_input,
            wires: Vec::new(),
        })
    }

    /// An error on the line of a message, or of one of its signals.
    fn error(&self, message: &can_dbc::Message, signal: Option<&Signal>, text: String) -> Diagnostic {
        let declares = |line: &str, keyword: &str, at: usize, name: &str| {
            let mut words = line.split([' ', '\t', ':']).filter(|word| !word.is_empty());
            words.next() == Some(keyword) && words.nth(at) == Some(name)
        };
        let mut lines =
            self.source.text().lines().enumerate().skip_while(|(_, it)| !declares(it, "BO_", 1, &message.name));
        let line = lines.find(|(_, line)| signal.is_none_or(|signal| declares(line, "SG_", 0, &signal.name)));
        Diagnostic::error(text).at(self.source, self.source.line(line.map_or(1, |(at, _)| at + 1)))
    }
}

/// A signal's bits, if they are all in its message.
fn within(message: &can_dbc::Message, signal: &Signal) -> Option<Field> {
    let (start, size) = (signal.start_bit.min(1 << 16) as usize, signal.size.min(65) as usize);
    let field = Field { start, size, is_big_endian: signal.byte_order == ByteOrder::BigEndian };
    ((1..=64).contains(&size) && field.bits().all(|bit| (bit as u64) < message.size.min(64) * 8)).then_some(field)
}
