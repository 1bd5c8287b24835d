//! A bench file applied to a model: which device has which wire, and how each is reached and reset.

use std::time::Duration;

use rustc_hash::FxHashMap;
use tappet_logic::{Coverage, Program};
use tappet_model::{Model, Side};
use tappet_station::{Diagnostic, Source};
use wildmatch::WildMatch;

use crate::address::{Place, Protocol};
use crate::bench_file::format::{Content, Text};
use crate::bench_file::{BenchFile, Timing, millis};
use crate::simulator::Simulator;
use crate::unit::{Handshake, LAST_COUNT, Reset, Terminal, Unit, Wiring};
use crate::{Address, Clock, Level, SignalMap, WireId, can, eulynx, logic, modbus};

/// A bench that is checked and ready to be connected. Making one sends nothing.
pub struct Setup {
    map: SignalMap,
    timing: Timing,

    pub(crate) units: Vec<Unit>,
    /// One for each unit.
    links: Vec<Link>,
    /// For each wire, the position of its device. The wires for reset and handshake follow those of the map.
    pub(crate) owners: Vec<usize>,
}

/// Where a link has each wire.
pub(crate) enum Link {
    Sim,
    Own,
    Logic(Box<logic::Layout>),
    Line,
    Can(can::Layout),
    Modbus(modbus::Layout),
    Eulynx(eulynx::Layout),
}

impl Setup {
    /// Fails if a wire is missed, named twice, or has no place on its link.
    pub fn new(file: &BenchFile, model: &Model) -> Result<Self, Diagnostic> {
        Self::with_links(file, model, |name, device| file.address(name, device))
    }

    /// The same for one [`Device`](crate::Device) of your own, in place of the file's link and reset.
    pub fn for_own_device(file: &BenchFile, model: &Model) -> Result<Self, Diagnostic> {
        if file.devices().count() > 1 {
            return Err(file.complaint("a device in this process cannot stand for several devices"));
        }
        Self::with_links(file, model, |_, _| Ok(Address::OWN))
    }

    fn with_links(
        file: &BenchFile,
        model: &Model,
        address: impl Fn(&str, &Content) -> Result<Address, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        if file.devices().any(|(_, device)| device.eulynx.is_some()) {
            eulynx::require_field_wires(model)?;
        }
        let map = SignalMap::new(file, model)?;
        let owners = owners(file, model, &map)?;
        let mut setup = Self { owners, map, timing: file.timing(), units: Vec::new(), links: Vec::new() };
        for (name, device) in file.devices() {
            let (unit, link) = setup.unit(file, model, name, device, address(name, device)?)?;
            setup.units.push(unit);
            setup.links.push(link);
        }
        setup.check_shared_ports().map_err(|why| file.complaint(why))?;
        setup.check_eulynx_has_controls().map_err(|why| file.complaint(why))?;
        if model.has_principles() {
            setup.time_for_closed_loop();
            logic::check_clock(&setup.units, setup.timing.clock).map_err(|why| file.complaint(why))?;
        }
        for unit in setup.units.iter().filter(|unit| unit.address == Address::SIM) {
            Simulator::new(&Side::controller(model), setup.wiring(), unit)
                .map_err(|why| file.complaint(why).help("give the real device's link"))?;
        }
        Ok(setup)
    }

    /// Only Modbus units can share a serial port.
    fn check_shared_ports(&self) -> Result<(), String> {
        for (at, unit) in self.units.iter().enumerate() {
            let Some(path) = unit.port() else { continue };
            for other in self.units[..at].iter().filter(|other| other.port() == Some(path)) {
                let why = match (self.link(other), self.link(unit)) {
                    (Link::Modbus(first), Link::Modbus(second)) if first.unit == second.unit => {
                        "so each needs a `unit` of its own"
                    }
                    (Link::Modbus(_), Link::Modbus(_))
                        if (&other.address, other.serial) == (&unit.address, unit.serial) =>
                    {
                        continue;
                    }
                    (Link::Modbus(_), Link::Modbus(_)) => "so both need the same `serial` settings",
                    _ => "which only Modbus units can share",
                };
                return Err(format!("devices {} and {} are both on {path}, {why}", other.name, unit.name));
            }
        }
        Ok(())
    }

    /// EULYNX can neither reset an interlocking nor move its clock, so something else must.
    fn check_eulynx_has_controls(&self) -> Result<(), &'static str> {
        let has = |protocol: Protocol| self.units.iter().any(|unit| unit.address.protocol == protocol);
        if !has(Protocol::Eulynx) || has(Protocol::Line) {
            Ok(())
        } else if self.timing.clock == Clock::Simulated {
            Err("EULYNX cannot carry a simulated clock, so that needs a device on the line protocol too")
        } else if self.units.iter().all(|unit| matches!(unit.reset, Reset::Protocol)) {
            Err("EULYNX has no reset, so the bench needs a `reset` by a command, or another link that has one")
        } else {
            Ok(())
        }
    }

    /// In closed loop the clock decides what is waited for: on a real one, no device need say when it is at rest.
    fn time_for_closed_loop(&mut self) {
        if self.units.iter().all(|unit| matches!(unit.address.protocol, Protocol::Sim | Protocol::Logic)) {
            (self.timing.clock, self.timing.free_running) = (Clock::Simulated, None);
        }
        self.timing.awaits_done = self.timing.clock == Clock::Simulated;
    }

    /// The wires.
    pub fn map(&self) -> &SignalMap {
        &self.map
    }

    /// How long things may take.
    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// The URL of the device, or `NAME=URL` for each of several.
    pub fn links(&self) -> Vec<String> {
        self.units.iter().map(|unit| unit.labelled("=", &unit.address)).collect()
    }

    /// Whether a device is the model, in this process.
    pub fn is_simulated(&self) -> bool {
        self.units.iter().any(|unit| unit.address == Address::SIM)
    }

    /// The vendor's programs that are devices here, each with how much of it has been exercised so far.
    pub fn programs(&self) -> impl Iterator<Item = (&Program, Coverage)> {
        let layouts = self.links.iter().filter_map(|it| if let Link::Logic(layout) = it { Some(layout) } else { None });
        layouts.map(|layout| (&layout.program, layout.coverage().clone()))
    }

    /// The time that the bench file sets aside for each reset: to hold a wire, and for the devices to start.
    pub fn least_reset_time(&self) -> Duration {
        let hold = |unit: &Unit| if let Reset::Wire { hold, .. } = unit.reset { hold } else { Duration::ZERO };
        self.units.iter().map(|unit| hold(unit) + unit.wait).max().unwrap_or_default()
    }

    /// Whether a command resets any device.
    pub fn resets_by_command(&self) -> bool {
        self.units.iter().any(|unit| matches!(unit.reset, Reset::Command { .. }))
    }

    /// The files that the bench file names and that were read.
    pub fn other_files(&self) -> impl Iterator<Item = &Source> {
        self.units
            .iter()
            .filter_map(|unit| if let Link::Can(layout) = self.link(unit) { Some(&layout.source) } else { None })
    }

    /// Whether the wires can express a kind of field fault. If the file does not say, they can if they carry each
    /// input as it is, or the model has principles.
    pub fn expresses(&self, fault: &str) -> bool {
        self.map.expresses(fault)
    }

    /// What can go unnoticed on these links, in words.
    pub fn caveats(&self) -> Vec<String> {
        let caveat = |unit: &Unit| match (self.link(unit), &unit.reset) {
            (Link::Modbus(_), _) => {
                Some("outputs are polled, so a change that is undone between two polls is not seen")
            }
            (Link::Eulynx(_), _) => {
                Some("a signal is judged only on stop and proceed, and not on which aspect or indicator it is given")
            }
            (_, Reset::Command { .. }) if unit.is_mute => {
                Some("the device has no handshake and no cyclic message, so its death within a test looks like rest")
            }
            _ => None,
        };
        self.units.iter().filter_map(|unit| Some(unit.labelled(": ", caveat(unit)?))).collect()
    }

    pub(crate) fn wiring(&self) -> Wiring<'_> {
        Wiring { map: &self.map, timing: &self.timing, wires: self.owners.len(), devices: self.units.len() }
    }

    pub(crate) fn link(&self, unit: &Unit) -> &Link {
        &self.links[unit.position]
    }

    /// The map's outputs that their device sends again and again by itself.
    pub(crate) fn cyclic_outputs(&self) -> impl Iterator<Item = WireId> {
        let layouts =
            self.links.iter().filter_map(|link| if let Link::Can(layout) = link { Some(layout) } else { None });
        layouts.flat_map(can::Layout::cyclic_outputs).filter(|wire| wire.index() < self.map.wires().len())
    }

    /// How long a change of an output can go unreported on a sound link, because the link carries samples.
    pub(crate) fn sampling_time(&self) -> Duration {
        let of_link = |link: &Link| match link {
            Link::Sim | Link::Logic(_) | Link::Line | Link::Eulynx(_) => Duration::ZERO,
            Link::Own => crate::device::POLL,
            Link::Can(layout) => layout.longest_output_cycle(),
            Link::Modbus(layout) => layout.poll,
        };
        self.links.iter().map(of_link).max().unwrap_or_default()
    }

    fn unit(
        &mut self,
        file: &BenchFile,
        model: &Model,
        name: &str,
        device: &Content,
        address: Address,
    ) -> Result<(Unit, Link), Diagnostic> {
        file.check_clock_on(&address)?;
        let mut unit = Unit {
            position: self.units.len(),
            name: name.to_owned(),
            checksum: device.checksum == Some(true) || matches!(address.place, Place::Port { .. }),
            address,
            is_relinked: file.is_relinked(name),
            serial: device.serial.as_ref().map(|it| it.value).unwrap_or_default(),
            reset: Reset::Protocol,
            wait: Duration::ZERO,
            handshake: None,
            is_mute: false,
            terminals: Vec::new(),
            named: FxHashMap::default(),
        };
        for (at, wire) in self.map.wires().iter().enumerate().filter(|&(at, _)| self.owners[at] == self.units.len()) {
            let is_input = self.map.groups()[wire.group].is_input;
            unit.add(Terminal { wire: WireId(at), name: wire.name.clone(), is_input, highest: wire.highest(model) });
        }
        // A device in this process stands in for the hardware, which a command must then leave alone.
        if !unit.address.is_in_process() {
            self.add_controls(file, device, &mut unit)?;
        }
        let link = match unit.address.protocol {
            Protocol::Sim => Link::Sim,
            Protocol::Own => Link::Own,
            Protocol::Logic => Link::Logic(Box::new(logic::Layout::new(file, &unit, &self.map, model)?)),
            Protocol::Line => Link::Line,
            Protocol::Can => Link::Can(can::Layout::new(file, model, device.can.as_ref(), &unit)?),
            Protocol::Modbus => Link::Modbus(modbus::Layout::new(file, device.modbus.as_ref(), &unit)?),
            Protocol::Eulynx => Link::Eulynx(eulynx::Layout::new(file, model, &self.map, device, &unit)?),
        };
        unit.is_mute = unit.handshake.is_none() && matches!(&link, Link::Can(layout) if !layout.has_cyclic_output());
        Ok((unit, link))
    }

    fn add_controls(&mut self, file: &BenchFile, device: &Content, unit: &mut Unit) -> Result<(), Diagnostic> {
        let mut control = |unit: &mut Unit, name: &Text, is_input: bool, highest: Level| {
            if unit.named(&name.value).is_some() {
                return Err(file.error(name, format!("wire {} is named twice", name.value)));
            }
            let wire = WireId(self.owners.len());
            self.owners.push(self.units.len());
            unit.add(Terminal { wire, name: name.value.clone(), is_input, highest });
            Ok(wire)
        };
        let mut reset = device.reset.as_ref().or(file.content.reset.as_ref()).map(|it| &it.value);
        if unit.address.protocol == Protocol::Eulynx {
            let own_wire = device.reset.as_ref().and_then(|it| it.value.wire.as_ref());
            if let Some(wire) = own_wire.or(device.handshake.as_ref().map(|it| &it.send)) {
                let error = file.error(wire, "EULYNX has no wire for a reset or a handshake");
                return Err(error.help("give this to another device, or reset by a command"));
            }
            // A wire at the top of the file is for the other devices.
            reset = reset.filter(|it| it.wire.is_none());
        }
        if let Some(reset) = reset {
            unit.wait = millis(reset.wait_ms.unwrap_or(0));
            unit.reset = match &reset.wire {
                Some(name) => {
                    Reset::Wire { wire: control(unit, name, true, 1)?, hold: millis(reset.hold_ms.unwrap_or(100)) }
                }
                None => Reset::Command { line: reset.command.clone().unwrap_or_default(), folder: file.folder.clone() },
            };
        }
        // The line protocol has DONE for that.
        if let Some(names) = device.handshake.as_ref().filter(|_| unit.address.protocol != Protocol::Line) {
            let send = control(unit, &names.send, true, LAST_COUNT)?;
            unit.handshake = Some(Handshake { send, echo: control(unit, &names.echo, false, LAST_COUNT)? });
        }
        if matches!(unit.address.protocol, Protocol::Line | Protocol::Eulynx) {
            return Ok(());
        }
        let lacks = |what: &str| Err(file.complaint(format!("{} needs a bench file with {what}", unit.address)));
        match (&unit.reset, unit.handshake, self.timing.free_running) {
            (Reset::Protocol, ..) => lacks("a `reset` by a wire or a command; `tappet bench init` writes one"),
            (_, None, None) => lacks("a `handshake`, or `timing` with deadline_ms and quiet_ms"),
            _ => Ok(()),
        }
    }
}

/// For each wire of the map, the one device that owns it. Of the wires that none lists, a EULYNX device that lists
/// none has those that it can carry, and another that lists none has the rest.
fn owners(file: &BenchFile, model: &Model, map: &SignalMap) -> Result<Vec<usize>, Diagnostic> {
    let devices: Vec<_> = file.devices().collect();
    let mut owners = vec![None; map.wires().len()];
    for (at, (_, device)) in devices.iter().enumerate() {
        for pattern in device.owns.iter().flatten() {
            let glob = WildMatch::new(&pattern.value);
            for (wire, owner) in map.wires().iter().zip(&mut owners).filter(|(wire, _)| glob.matches(&wire.name)) {
                if let Some(other) = owner.replace(at).filter(|&other| other != at) {
                    let message = format!("wire {} is named twice: {} owns it too", wire.name, devices[other].0);
                    return Err(file.error(pattern, message));
                }
            }
        }
    }
    let field = devices.iter().position(|(_, device)| device.eulynx.is_some() && device.owns.is_none());
    for (at, owner) in owners.iter_mut().enumerate() {
        *owner = owner.or(field.filter(|_| devices.len() == 1 || eulynx::carries(model, map, WireId(at))));
    }
    let mut open = (0..devices.len()).filter(|&at| devices[at].1.owns.is_none() && Some(at) != field);
    let rest = open.next();
    if open.next().is_some() {
        return Err(file.complaint("only one device may leave out `owns`, and have the rest of the wires"));
    }
    let owner = |(owner, wire): (Option<usize>, &crate::Wire)| {
        owner.or(rest).ok_or_else(|| file.complaint(format!("no device owns wire {}", wire.name)))
    };
    let owners: Vec<usize> = owners.into_iter().zip(map.wires()).map(owner).collect::<Result<_, _>>()?;
    match (0..devices.len()).find(|at| !owners.contains(at)) {
        Some(idle) => Err(file.complaint(format!("device {} owns no wire", devices[idle].0))),
        None => Ok(owners),
    }
}
