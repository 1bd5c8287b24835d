//! The bench file as it is written. These types are its format: a field is never removed or given another meaning.

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU32;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Deserializer, Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde_saphyr::Spanned;

use super::eulynx::Eulynx;

pub(crate) type Text = Spanned<String>;

#[derive(Deserialize)]
pub(super) struct Version {
    pub format: Text,
}

/// The top of the file also describes the device, where there is only one. Each entry of `devices` is read as this too.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Content {
    pub format: Option<Text>,
    pub timing: Option<Spanned<Timing>>,
    pub clock: Option<Spanned<Clock>>,
    pub faults: Option<Vec<String>>,
    pub map: Option<Entries<Entries<Definition>>>,
    pub elements: Entries<Entries<Definition>>,
    pub absent: Vec<Text>,
    pub pulsed_inputs: Entries<NonZeroU32>,
    pub pulsed_outputs: Vec<Text>,
    pub blank_after_reset: Vec<Text>,
    pub buttons: Option<Spanned<Buttons>>,
    pub devices: Entries<Content>,

    pub link: Option<Text>,
    pub owns: Option<Vec<Text>>,
    pub checksum: Option<bool>,
    pub serial: Option<Spanned<Serial>>,
    pub can: Option<Can>,
    pub modbus: Option<Modbus>,
    pub eulynx: Option<Eulynx>,
    pub reset: Option<Spanned<Reset>>,
    pub handshake: Option<Handshake>,
}

impl Content {
    /// The first key that describes the whole bench and not one device, if there is one.
    pub fn key_of_bench(&self) -> Option<&'static str> {
        let keys = [
            ("format", self.format.is_some()),
            ("timing", self.timing.is_some()),
            ("clock", self.clock.is_some()),
            ("faults", self.faults.is_some()),
            ("map", self.map.is_some()),
            ("elements", !self.elements.0.is_empty()),
            ("absent", !self.absent.is_empty()),
            ("pulsed_inputs", !self.pulsed_inputs.0.is_empty()),
            ("pulsed_outputs", !self.pulsed_outputs.is_empty()),
            ("blank_after_reset", !self.blank_after_reset.is_empty()),
            ("buttons", self.buttons.is_some()),
            ("devices", !self.devices.0.is_empty()),
        ];
        keys.into_iter().find(|&(_, is_given)| is_given).map(|(key, _)| key)
    }
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Timing {
    pub reply_ms: Option<NonZeroU32>,
    pub reset_ms: Option<NonZeroU32>,
    pub give_up_ms: Option<u32>,
    pub deadline_ms: Option<NonZeroU32>,
    pub quiet_ms: Option<NonZeroU32>,
    pub skew_ms: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Simulated,
    Real(RealClock),
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RealClock {
    pub speed: Option<f64>,
    pub jitter_ms: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Serial {
    pub baud: Option<NonZeroU32>,
    pub data_bits: Option<u8>,
    pub parity: Parity,
    pub stop_bits: Option<u8>,
    pub flow_control: FlowControl,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Parity {
    #[default]
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FlowControl {
    #[default]
    None,
    Software,
    Hardware,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Can {
    pub dbc: Text,
    pub bitrate: Option<Spanned<u32>>,
    pub cycle_ms: Option<u32>,
    /// By a pattern for the names of messages.
    #[serde(default)]
    pub protection: Entries<Protection>,
}

/// The rolling counter and the checksum of some CAN messages.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Protection {
    pub counter: Option<String>,
    pub last_count: Option<u64>,
    pub checksum: Option<String>,
    pub algorithm: Option<Algorithm>,
    pub polynomial: Option<u64>,
    pub start: Option<u64>,
    pub final_xor: Option<u64>,
    pub reflected: bool,
    pub before: Vec<u8>,
    pub after: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Algorithm {
    Xor,
    Sum,
    Crc,
}

/// The one kind of write that a Modbus device has.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Writes {
    Single,
    Multiple,
}

/// Each table is a mapping from a first address to what lies there and at the addresses that follow.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Modbus {
    pub unit: Option<Spanned<u8>>,
    pub writes: Option<Writes>,
    pub poll_ms: Option<NonZeroU32>,
    pub coils: Entries<Vec<Slot>>,
    pub discrete_inputs: Entries<Vec<Slot>>,
    pub holding_registers: Entries<Vec<Slot>>,
    pub input_registers: Entries<Vec<Slot>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reset {
    pub wire: Option<Text>,
    pub command: Option<String>,
    pub hold_ms: Option<u32>,
    pub wait_ms: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Handshake {
    pub send: Text,
    pub echo: Text,
}

/// The names of a signal's buttons, in which `{id}` stands for its id.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Buttons {
    pub entrance: Text,
    pub exit: Text,
    pub cancel: Text,
    pub press_ms: Option<NonZeroU32>,
}

/// What a wire carries.
pub(crate) enum Definition {
    Line(String),
    Codes(Entries<String>),
}

/// What lies at a Modbus address.
pub(crate) enum Slot {
    /// One wire, or a pattern for several at successive addresses.
    Wires(String),
    /// The bits of a register, from the lowest.
    Bits(Vec<String>),
}

/// A mapping in the file's order, with the place of each key.
pub(crate) struct Entries<T>(pub Vec<(Text, T)>);

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Entries<T> {
    pub fn keys(&self) -> impl Iterator<Item = &Text> {
        self.0.iter().map(|(key, _)| key)
    }

    pub fn get(&self, key: &str) -> Option<&T> {
        self.0.iter().find(|(other, _)| other.value == key).map(|(_, value)| value)
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a mapping")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

struct TextOr<T>(PhantomData<T>);

impl<'de> Visitor<'de> for TextOr<Definition> {
    type Value = Definition;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a variable, a condition, or a mapping from levels to conditions")
    }

    fn visit_str<E>(self, text: &str) -> Result<Definition, E> {
        Ok(Definition::Line(text.to_owned()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Definition, A::Error> {
        Entries::deserialize(MapAccessDeserializer::new(map)).map(Definition::Codes)
    }
}

impl<'de> Visitor<'de> for TextOr<Slot> {
    type Value = Slot;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a wire's name (in quotes if it looks like a number), or a list of wires for a register's bits")
    }

    fn visit_str<E>(self, text: &str) -> Result<Slot, E> {
        Ok(Slot::Wires(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Slot, A::Error> {
        std::iter::from_fn(|| list.next_element().transpose()).collect::<Result<_, _>>().map(Slot::Bits)
    }
}

impl<'de> Visitor<'de> for TextOr<Clock> {
    type Value = Clock;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`simulated`, `real`, or a real clock's settings such as {speed: 20}")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Clock, E> {
        match text {
            "simulated" => Ok(Clock::Simulated),
            "real" => Ok(Clock::Real(RealClock::default())),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Clock, A::Error> {
        RealClock::deserialize(MapAccessDeserializer::new(map)).map(Clock::Real)
    }
}

impl<'de> Deserialize<'de> for Clock {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOr::<Self>(PhantomData))
    }
}

impl<'de> Deserialize<'de> for Definition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOr::<Self>(PhantomData))
    }
}

impl<'de> Deserialize<'de> for Slot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOr::<Self>(PhantomData))
    }
}
