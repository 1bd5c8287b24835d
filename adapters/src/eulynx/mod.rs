//! EULYNX: Tappet as a station's points, signals and train detection, and the simulator as their interlocking.

mod client;
mod field;
mod interlocking;
mod layout;
mod network;
mod server;
mod settings;
mod template;
mod wires;

pub(crate) use client::EulynxDriver;
pub(crate) use layout::Layout;
pub(crate) use network::Network;
pub(crate) use server::serve;
pub(crate) use template::template;
pub(crate) use wires::{SILENCES, carries, require_field_wires};
