//! One device of a bench: its wires, and how it is reached and reset.

use std::path::PathBuf;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::address::{NEW_TERMINAL, Place};
use crate::bench_file::Timing;
use crate::bench_file::format::Serial;
use crate::{Address, Level, SignalMap, WireId};

/// A handshake counts from 1 to this, and starts again. 0 is a device that has just started.
pub(crate) const LAST_COUNT: Level = 255;

/// What all devices of a bench share.
#[derive(Clone, Copy)]
pub(crate) struct Wiring<'s> {
    pub map: &'s SignalMap,
    pub timing: &'s Timing,
    /// The map's wires, and those for resets and handshakes.
    pub wires: usize,
    pub devices: usize,
}

/// One device of the bench.
#[derive(Clone)]
pub(crate) struct Unit {
    /// Its position among the bench's devices.
    pub position: usize,
    /// Empty if it is the only one.
    pub name: String,
    pub address: Address,
    /// Its link was given in place of the file's.
    pub is_relinked: bool,
    pub serial: Serial,
    pub checksum: bool,
    pub reset: Reset,
    /// How long it needs after a reset by a wire or a command.
    pub wait: Duration,
    pub handshake: Option<Handshake>,
    /// Whether it cannot be asked for a sign of life, and gives none by itself.
    pub is_mute: bool,
    /// In the order of their wires.
    pub terminals: Vec<Terminal>,
    /// The position in `terminals` of each wire's name.
    pub named: FxHashMap<String, usize>,
}

#[derive(Clone)]
pub(crate) struct Terminal {
    pub wire: WireId,
    pub name: String,
    pub is_input: bool,
    pub highest: Level,
}

#[derive(Clone)]
pub(crate) enum Reset {
    Protocol,
    Wire { wire: WireId, hold: Duration },
    Command { line: String, folder: PathBuf },
}

/// Tappet counts its steps on one wire, and the device repeats the count on another once it is at rest.
#[derive(Clone, Copy)]
pub(crate) struct Handshake {
    pub send: WireId,
    pub echo: WireId,
}

impl Unit {
    pub fn add(&mut self, terminal: Terminal) {
        self.named.insert(terminal.name.clone(), self.terminals.len());
        self.terminals.push(terminal);
    }

    /// The same device with the wires of another link too.
    pub fn joined_with(&self, other: &Self) -> Self {
        let mut terminals = [&self.terminals[..], &other.terminals].concat();
        terminals.sort_by_key(|terminal| terminal.wire);
        let mut joined = Self { terminals: Vec::new(), named: FxHashMap::default(), ..self.clone() };
        terminals.into_iter().for_each(|terminal| joined.add(terminal));
        joined
    }

    pub fn named(&self, name: &str) -> Option<&Terminal> {
        self.named.get(name).map(|&at| &self.terminals[at])
    }

    pub fn owns(&self, wire: WireId) -> bool {
        self.terminals.binary_search_by_key(&wire, |it| it.wire).is_ok()
    }

    pub fn name_of(&self, wire: WireId) -> &str {
        self.terminals.binary_search_by_key(&wire, |it| it.wire).map_or("", |at| &self.terminals[at].name)
    }

    /// The path of its serial port, unless that is a pseudo-terminal that is yet to be made.
    pub fn port(&self) -> Option<&str> {
        match &self.address.place {
            Place::Port { path, .. } if path != NEW_TERMINAL => Some(path),
            _ => None,
        }
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Terminal> {
        self.terminals.iter().filter(|terminal| terminal.is_input)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Terminal> {
        self.terminals.iter().filter(|terminal| !terminal.is_input)
    }

    /// A text, after the device's name if it has one.
    pub fn labelled(&self, joint: &str, text: impl std::fmt::Display) -> String {
        if self.name.is_empty() { text.to_string() } else { format!("{}{joint}{text}", self.name) }
    }
}
