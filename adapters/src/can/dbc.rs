//! Reads a DBC file, and finds messages and signals in it.

use can_dbc::{ByteOrder, Dbc, MessageId, MultiplexIndicator, Signal, SignalExtendedValueType, ValueType};
use rustc_hash::FxHashMap;
use tappet_station::{Diagnostic, Source, nearest};

use super::attributes::Attributes;
use super::field::Field;
use super::layout::Message;
use super::{Frame, Id, LENGTHS};
use crate::Level;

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

pub(super) struct Reader<'a> {
    dbc: &'a Dbc,
    source: &'a Source,
    pub attributes: Attributes<'a>,
    /// Each signal under its own name and as `Message.Signal`, short and long.
    signals: FxHashMap<String, Vec<(&'a can_dbc::Message, &'a Signal)>>,
}

pub(super) fn parse(source: &Source) -> Result<Dbc, Diagnostic> {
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

impl<'a> Reader<'a> {
    pub fn new(dbc: &'a Dbc, source: &'a Source) -> Self {
        let (attributes, mut signals) = (Attributes::new(dbc), FxHashMap::<String, Vec<_>>::default());
        for (message, signal) in dbc.messages.iter().flat_map(|it| it.signals.iter().map(move |signal| (it, signal))) {
            let mut names = Vec::new();
            for name in [&signal.name, attributes.long_name(message, Some(signal))] {
                names.push(name.to_owned());
                names.extend([&message.name, attributes.long_name(message, None)].map(|of| format!("{of}.{name}")));
            }
            names.sort();
            names.dedup();
            names.into_iter().for_each(|name| signals.entry(name).or_default().push((message, signal)));
        }
        Self { dbc, source, attributes, signals }
    }

    /// The signals that lie within a message, by their long names.
    pub fn fields(&self, message: &'a can_dbc::Message) -> Vec<(&str, Field)> {
        let named = |signal| Some((self.attributes.long_name(message, Some(signal)), within(message, signal)?));
        message.signals.iter().filter_map(named).collect()
    }

    pub fn find(&self, wire: &str) -> Result<(&'a can_dbc::Message, &'a Signal), Diagnostic> {
        let name = signal_name(wire);
        match self.signals.get(wire).or(self.signals.get(&name)).map_or(&[][..], Vec::as_slice) {
            [only] => Ok(*only),
            [] => {
                let error = Diagnostic::error(format!("{} has no signal {name}, for wire {wire}", self.source.name()));
                let known = self.dbc.messages.iter().flat_map(|it| self.fields(it)).map(|it| it.0);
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

    pub fn field(&self, message: &can_dbc::Message, signal: &Signal, highest: Level) -> Result<Field, String> {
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

    pub fn message(&self, message: &can_dbc::Message, is_input: bool) -> Result<Message, Diagnostic> {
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
        let refuse = |why: String| self.error(message, None, format!("message {}: {why}", message.name));
        let mut blank = Frame { id, kind: self.attributes.kind(message).map_err(refuse)?, data: vec![0; size] };
        for signal in &message.signals {
            if let Some((field, value)) = within(message, signal).zip(self.attributes.start_value(message, signal)) {
                field.put(&mut blank.data, value);
            }
        }
        let cycle = self.attributes.cycle(message, is_input).map_err(refuse)?;
        let (name, (protection, wires)) = (self.attributes.long_name(message, None).to_owned(), Default::default());
        Ok(Message { name, blank, cycle, is_input, protection, wires })
    }

    /// An error on the line of a message, or of one of its signals.
    pub fn error(&self, message: &can_dbc::Message, signal: Option<&Signal>, text: String) -> Diagnostic {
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
