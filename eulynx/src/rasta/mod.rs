//! RaSTA's safety and retransmission layer, and its redundancy layer. All numbers on the wire are little-endian.

mod codes;
mod connection;
mod datagram;
mod md4;
mod redundancy;
mod sent;
mod transit;

pub use codes::{CheckCode, Codes, SafetyCode};
pub use connection::{Cause, Connection, Event, Settings};
pub use datagram::{Body, Datagram, Flaw, Greeting, Pdu, Reason};

/// A time in milliseconds, on a clock that never goes back. A time stamp is its lowest 32 bits.
pub type Millis = u64;
