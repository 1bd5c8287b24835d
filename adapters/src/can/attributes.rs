//! What the attributes of a DBC file say of its messages and signals.

use std::time::Duration;

use can_dbc::{AttributeDefinition, AttributeValue, AttributeValueType, Dbc, Message, MessageId, Signal};
use rustc_hash::FxHashMap;

use super::Kind;
use crate::bench_file::millis;

/// Words in the name of a send type. The names are each maker's own, such as `cyclicAndSpontaneous` or `Event`.
const CYCLIC: [&str; 2] = ["cycl", "periodic"];
const ON_EVENT: [&str; 6] = ["event", "spontan", "trigger", "change", "request", "write"];
const ONLY_AT_TIMES: [&str; 2] = ["ifactive", "enabled"];

pub(super) struct Attributes<'a> {
    dbc: &'a Dbc,
    /// By the attribute's name, the message, and the signal if it is of one.
    values: FxHashMap<(&'a str, u32, &'a str), &'a AttributeValue>,
}

fn number(value: &AttributeValue) -> Option<u64> {
    match value {
        AttributeValue::Uint(number) => Some(*number),
        AttributeValue::Int(number) => Some(*number as u64),
        AttributeValue::Double(number) => Some(*number as i128 as u64),
        AttributeValue::String(text) => text.parse().ok(),
    }
}

impl<'a> Attributes<'a> {
    pub fn new(dbc: &'a Dbc) -> Self {
        let of_messages =
            dbc.attribute_values_message.iter().map(|it| ((&*it.name, it.message_id.raw(), ""), &it.value));
        let of_signals = dbc
            .attribute_values_signal
            .iter()
            .map(|it| ((&*it.name, it.message_id.raw(), &*it.signal_name), &it.value));
        Self { dbc, values: of_messages.chain(of_signals).collect() }
    }

    fn value(&self, name: &str, message: MessageId, signal: &str) -> Option<&AttributeValue> {
        let default = || self.dbc.attribute_defaults.iter().find(|it| it.name == name).map(|it| &it.value);
        self.values.get(&(name, message.raw(), signal)).copied().or_else(default)
    }

    /// A message's attribute as text. A number is a position in the list with which the file defines the attribute, if
    /// it does so.
    fn choice(&self, name: &str, message: &Message) -> Result<String, String> {
        let position = match self.value(name, message.id, "") {
            Some(AttributeValue::String(text)) => return Ok(text.clone()),
            Some(value) => number(value).unwrap_or_default(),
            None => return Ok(String::new()),
        };
        let list = self.dbc.attribute_definitions.iter().find_map(|definition| match definition {
            AttributeDefinition::Message(defined, AttributeValueType::Enum(list)) if defined == name => Some(list),
            _ => None,
        });
        let Some(list) = list else { return Ok(position.to_string()) };
        let beyond = || format!("its {name} is {position}, but the file lists only {} values for that", list.len());
        list.get(position as usize).cloned().ok_or_else(beyond)
    }

    /// Tools cut a name to 32 characters, and keep the whole in an attribute.
    pub fn long_name<'b>(&'b self, message: &'b Message, signal: Option<&'b Signal>) -> &'b str {
        let (long, short) = match signal {
            Some(signal) => (self.value("SystemSignalLongSymbol", message.id, &signal.name), &signal.name),
            None => (self.value("SystemMessageLongSymbol", message.id, ""), &message.name),
        };
        match long {
            Some(AttributeValue::String(long)) if !long.is_empty() => long,
            _ => short,
        }
    }

    pub fn start_value(&self, message: &Message, signal: &Signal) -> Option<u64> {
        self.value("GenSigStartValue", message.id, &signal.name).and_then(number)
    }

    pub fn kind(&self, message: &Message) -> Result<Kind, String> {
        // Where the file has no list of its own, Vector's holds: 14 and 15 are StandardCAN_FD and ExtendedCAN_FD.
        let format = self.choice("VFrameFormat", message)?;
        if message.size > 8 || format.ends_with("_FD") || format == "14" || format == "15" {
            return Ok(Kind::Fd { switches_rate: self.choice("CANFD_BRS", message)? == "1" });
        }
        Ok(Kind::Classic)
    }

    /// The time after which a message is sent again. A send type that says nothing leaves that to the cycle time. A
    /// message that is cyclic only at times is repeated by Tappet, and not waited for.
    pub fn cycle(&self, message: &Message, is_input: bool) -> Result<Option<Duration>, String> {
        let send_type = self.choice("GenMsgSendType", message)?.to_lowercase().replace(['_', ' '], "");
        let says = |words: &[&str]| words.iter().any(|word| send_type.contains(word));
        let is_cyclic = if says(&ONLY_AT_TIMES) { is_input } else { says(&CYCLIC) || !says(&ON_EVENT) };
        let ms = self.value("GenMsgCycleTime", message.id, "").and_then(number).and_then(|ms| u32::try_from(ms).ok());
        Ok(ms.filter(|&ms| is_cyclic && ms > 0).map(millis))
    }
}
