//! Modbus TCP and RTU: where each wire lies in the four tables, and each end in a module.

mod client;
mod line;
mod server;

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tappet_station::Diagnostic;
use wildmatch::WildMatch;

pub(crate) use client::ModbusDriver;
pub(crate) use line::OpenLines;
pub(crate) use server::{serve_rtu, serve_tcp};

use crate::address::Place;
use crate::bench_file::format::{Modbus, Slot, Writes};
use crate::bench_file::millis;
use crate::driver::Levels;
use crate::unit::{Terminal, Unit};
use crate::{BenchFile, Level, WireId};

/// In a list of wires, an address or a bit that is not used.
const SPARE: &str = "-";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Table {
    Coils,
    DiscreteInputs,
    HoldingRegisters,
    InputRegisters,
}

type Location = (Table, u16);

impl Table {
    fn has_bits(self) -> bool {
        matches!(self, Self::Coils | Self::DiscreteInputs)
    }

    /// The most addresses that the protocol lets one request read, and write.
    fn longest(self) -> u16 {
        if self.has_bits() { 1968 } else { 123 }
    }
}

/// What lies at one address.
struct Cell {
    is_input: bool,
    /// One wire that has it all, or a wire for each of some bits.
    wires: Vec<(WireId, Option<usize>)>,
}

impl Cell {
    fn pack(&self, level: impl Fn(WireId) -> Level) -> u16 {
        self.wires.iter().fold(0, |word, &(wire, bit)| word | (level(wire) as u16) << bit.unwrap_or(0))
    }

    fn unpack(&self, word: u16, levels: &mut Levels) {
        levels.extend(self.wires.iter().map(|&(wire, bit)| (wire, bit.map_or(word, |bit| word >> bit & 1).into())));
    }
}

pub(crate) struct Layout {
    pub unit: u8,
    writes: Option<Writes>,
    pub poll: Duration,
    cells: BTreeMap<Location, Cell>,
    places: FxHashMap<WireId, Location>,
}

impl Layout {
    pub fn new(file: &BenchFile, settings: Option<&Modbus>, unit: &Unit) -> Result<Self, Diagnostic> {
        let settings =
            settings.ok_or_else(|| file.complaint(format!("{} needs `modbus` with its addresses", unit.address)))?;
        let poll = millis(settings.poll_ms.map_or(5, u32::from));
        if file.timing().free_running.is_some_and(|timing| timing.quiet < poll * 2) {
            return Err(file.complaint("quiet_ms must be twice poll_ms or more, or a change in it would not be seen"));
        }
        if let (Some(number), Place::Port { .. }) =
            (settings.unit.as_ref().filter(|it| it.value == 0), &unit.address.place)
        {
            let error =
                file.error(number, "on a serial line unit 0 is the broadcast: all units obey it, and none answers");
            return Err(error.help("give the device's own number, from 1 to 247"));
        }
        let (number, (cells, places)) = (settings.unit.as_ref().map_or(1, |it| it.value), Default::default());
        let mut layout = Self { unit: number, writes: settings.writes, poll, cells, places };
        let tables = [
            (Table::Coils, &settings.coils),
            (Table::DiscreteInputs, &settings.discrete_inputs),
            (Table::HoldingRegisters, &settings.holding_registers),
            (Table::InputRegisters, &settings.input_registers),
        ];
        for (table, blocks) in tables {
            for (first, slots) in &blocks.0 {
                layout.place_block(unit, table, &first.value, slots).map_err(|why| file.error(first, why))?;
            }
        }
        match unit.terminals.iter().find(|terminal| !layout.places.contains_key(&terminal.wire)) {
            Some(terminal) => Err(file.complaint(format!("wire {} has no Modbus address", terminal.name))),
            None => Ok(layout),
        }
    }

    fn place_block(&mut self, unit: &Unit, table: Table, first: &str, slots: &[Slot]) -> Result<(), String> {
        let named = |name: &str| unit.named(name).ok_or_else(|| format!("the device has no wire {name}"));
        let mut cells: Vec<Vec<(&Terminal, Option<usize>)>> = Vec::new();
        for slot in slots {
            match slot {
                Slot::Wires(name) if name == SPARE => cells.push(Vec::new()),
                Slot::Wires(pattern) if unit.named(pattern).is_none() && pattern.contains(['*', '?']) => {
                    let glob = WildMatch::new(pattern);
                    cells.extend(unit.terminals.iter().filter(|it| glob.matches(&it.name)).map(|it| vec![(it, None)]));
                }
                Slot::Wires(name) => cells.push(vec![(named(name)?, None)]),
                Slot::Bits(names) if table.has_bits() || names.len() > 16 => {
                    return Err("only a register has bits, and it has 16".to_owned());
                }
                Slot::Bits(names) => {
                    let used = names.iter().enumerate().filter(|(_, name)| *name != SPARE);
                    cells.push(used.map(|(bit, name)| Ok((named(name)?, Some(bit)))).collect::<Result<_, String>>()?);
                }
            }
        }
        let first =
            first.strip_prefix("0x").map_or_else(|| first.parse().ok(), |hex| u16::from_str_radix(hex, 16).ok());
        let first =
            first.filter(|&first| usize::from(first) + cells.len() <= 1 << 16).ok_or("addresses go from 0 to 65535")?;
        (first..=u16::MAX).zip(cells).try_for_each(|(address, wires)| self.place((table, address), &wires))
    }

    fn place(&mut self, at @ (table, address): Location, wires: &[(&Terminal, Option<usize>)]) -> Result<(), String> {
        let Some(is_input) = wires.first().map(|(terminal, _)| terminal.is_input) else { return Ok(()) };
        for (Terminal { wire, name, highest, is_input: own }, bit) in wires {
            if self.places.insert(*wire, at).is_some() {
                return Err(format!("wire {name} is named twice"));
            } else if *highest > if table.has_bits() || bit.is_some() { 1 } else { u16::MAX.into() } {
                return Err(format!("the levels of wire {name} go up to {highest}, which does not fit there"));
            } else if *own != is_input {
                return Err(format!("register {address} has both inputs and outputs"));
            } else if is_input && matches!(table, Table::DiscreteInputs | Table::InputRegisters) {
                return Err(format!("Tappet drives wire {name}, so it must be a coil or a holding register"));
            }
        }
        let cell = Cell { is_input, wires: wires.iter().map(|(terminal, bit)| (terminal.wire, *bit)).collect() };
        self.cells.insert(at, cell).map_or(Ok(()), |_| Err(format!("address {address} is used twice")))
    }

    /// As few spans as cover some sorted locations, each by its start and length. A span takes in what lies between
    /// only if `may_join` allows all of it.
    fn spans(locations: impl Iterator<Item = Location>, may_join: impl Fn(Location) -> bool) -> Vec<(Location, u16)> {
        let mut spans: Vec<(Location, u16)> = Vec::new();
        for (table, address) in locations {
            match spans.last_mut() {
                Some(((same, first), length))
                    if *same == table
                        && address - *first < table.longest()
                        && (*first + *length..address).all(|between| may_join((table, between))) =>
                {
                    *length = address - *first + 1;
                }
                _ => spans.push(((table, address), 1)),
            }
        }
        spans
    }
}

/// The locations of a span, as far as there are any.
fn along(((table, first), length): (Location, u16)) -> impl Iterator<Item = Location> {
    (first..=u16::MAX).take(length.into()).map(move |address| (table, address))
}
