//! The telegrams of SCI-P, SCI-LS and SCI-TDS, as in baseline 4, and the generic ones that all three have.

mod message;
mod name;

use std::fmt;

pub use message::{Aspect, Closing, Message, Occupancy, Position, Side};
pub use name::Name;

/// The kind of subsystem that an interface leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Protocol {
    TrainDetection = 0x20,
    LightSignal = 0x30,
    Point = 0x40,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Telegram {
    pub protocol: Protocol,
    pub sender: Name,
    pub receiver: Name,
    pub message: Message,
}

/// Why some bytes are no telegram.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("a telegram of {0} bytes, which is less than a header")]
    Short(usize),
    #[error("a telegram of protocol {0:#04x}, which is not SCI-P, SCI-LS or SCI-TDS")]
    Protocol(u8),
    #[error("an {protocol} telegram of type {kind:#06x} whose payload is not as in baseline 4: {payload:02x?}")]
    Payload { protocol: Protocol, kind: u16, payload: Vec<u8> },
}

impl Telegram {
    pub fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        let header = || {
            let (&[protocol, low, high], rest) = bytes.split_first_chunk()?;
            let (&sender, rest) = rest.split_first_chunk()?;
            let (&receiver, payload) = rest.split_first_chunk()?;
            Some((protocol, u16::from_le_bytes([low, high]), Name(sender), Name(receiver), payload))
        };
        let (protocol, kind, sender, receiver, payload) = header().ok_or(Flaw::Short(bytes.len()))?;
        let known = [Protocol::TrainDetection, Protocol::LightSignal, Protocol::Point];
        let protocol = known.into_iter().find(|&it| it as u8 == protocol).ok_or(Flaw::Protocol(protocol))?;
        let message = Message::decode(protocol, kind, payload);
        let message = message.ok_or_else(|| Flaw::Payload { protocol, kind, payload: payload.to_vec() })?;
        Ok(Self { protocol, sender, receiver, message })
    }

    pub fn encode(&self) -> Vec<u8> {
        let (kind, payload) = self.message.encode();
        [&[self.protocol as u8][..], &kind.to_le_bytes(), &self.sender.0, &self.receiver.0, &payload].concat()
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TrainDetection => "SCI-TDS",
            Self::LightSignal => "SCI-LS",
            Self::Point => "SCI-P",
        })
    }
}

impl fmt::Display for Telegram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} to {}: {}", self.protocol, self.sender, self.receiver, self.message)
    }
}
