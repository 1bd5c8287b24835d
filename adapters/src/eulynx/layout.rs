//! A station's elements as EULYNX has them: each in a subsystem, and each subsystem on a RaSTA connection.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tappet_eulynx::rasta::{self, Codes};
use tappet_eulynx::sci::{Aspect, Message, Name, Protocol, Side, Telegram};
use tappet_model::{Model, show_time};
use tappet_station::Diagnostic;

use super::settings::{self, Applied, RastaId};
use super::wires::{PROCEED, Purpose, SILENCES, STOP, noun, purpose};
use crate::address::Place;
use crate::bench_file::format::Content;
use crate::bench_file::millis;
use crate::unit::Unit;
use crate::{BenchFile, Clock, Level, SignalMap, WireId};

pub(crate) struct Layout {
    pub(super) interlocking: Name,
    pub(super) codes: Codes,
    /// The interlocking's address on each channel, as the link gives it.
    pub(super) channels: Vec<String>,
    pub(super) connections: Vec<Connection>,
    pub(super) subsystems: Vec<Subsystem>,
    pub(super) elements: Vec<Element>,
    /// The position of each wire's element.
    pub(super) of_wire: FxHashMap<WireId, usize>,
    by_technical_name: FxHashMap<(Protocol, Name), usize>,
    by_operational_name: FxHashMap<(Protocol, Name), usize>,
}

pub(super) struct Connection {
    /// Those of the field's end.
    pub settings: rasta::Settings,
    /// The field's address on each channel, if it has a fixed one.
    pub local: Option<Vec<String>>,
    pub remote: Vec<String>,
    pub subsystems: Vec<usize>,
    /// Its id was counted and not given, so no other subsystem can be meant to share it.
    is_counted: bool,
}

pub(super) struct Subsystem {
    pub protocol: Protocol,
    pub name: Name,
    pub version: u8,
    pub checksum: Vec<u8>,
    pub connection: usize,
    pub elements: Vec<usize>,
}

pub(super) struct Element {
    pub name: Name,
    pub kind: Kind,
    pub subsystem: usize,
    pub wires: Wires,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Wires {
    /// A point or a signal whose status is absent from the bench follows its command at once.
    pub status: Option<WireId>,
    pub command: Option<WireId>,
    pub link: Option<WireId>,
}

pub(super) enum Kind {
    Point {
        plus: Side,
        minus: Side,
    },
    /// The basic aspects that mean each. Neither list is empty.
    Signal {
        stop: Vec<u8>,
        proceed: Vec<u8>,
    },
    Section,
}

impl Kind {
    /// Whether an aspect of a signal is stop or proceed, if it is either.
    pub fn level_of(&self, aspect: &Aspect) -> Option<Level> {
        match self {
            Self::Signal { stop, .. } if stop.contains(&aspect.basic()) => Some(STOP),
            Self::Signal { proceed, .. } if proceed.contains(&aspect.basic()) => Some(PROCEED),
            _ => None,
        }
    }
}

/// The subsystem or the element that a telegram is from or for.
#[derive(Clone, Copy)]
pub(super) enum Party {
    Subsystem(usize),
    Element(usize),
}

impl Layout {
    pub fn new(
        file: &BenchFile,
        model: &Model,
        map: &SignalMap,
        device: &Content,
        unit: &Unit,
    ) -> Result<Self, Diagnostic> {
        let (Some(settings), Place::Channels(channels)) = (&device.eulynx, &unit.address.place) else {
            let why = format!("{} needs a bench file with `eulynx` settings", unit.address);
            return Err(file.complaint(why).help("`tappet bench init` writes one"));
        };
        let ((codes, rasta), name) = (settings::rasta(file, settings)?, &settings.interlocking.name);
        let local = settings.local.as_ref().map(|it| settings::channels(file, it, channels.len())).transpose()?;
        let mut layout = Self {
            interlocking: name.value.parse().map_err(|why: String| file.error(name, why))?,
            codes,
            channels: channels.clone(),
            connections: Vec::new(),
            subsystems: Vec::new(),
            elements: Vec::new(),
            of_wire: FxHashMap::default(),
            by_technical_name: FxHashMap::default(),
            by_operational_name: FxHashMap::default(),
        };
        let usual =
            Connection { settings: rasta, local, remote: channels.clone(), subsystems: Vec::new(), is_counted: false };
        let mut counts = FxHashMap::default();
        for protocol in [Protocol::Point, Protocol::LightSignal, Protocol::TrainDetection] {
            let elements = elements(file, model, map, unit, protocol)?;
            settings::check_entries(file, settings, protocol, &Vec::from_iter(elements.iter().map(|it| it.0)))?;
            for (id, wires) in elements {
                let applied = Applied::new(file, settings, protocol, id);
                let subsystem = layout.subsystem_for(&applied, protocol, &usual, &mut counts)?;
                layout.add_element(&applied, subsystem, wires)?;
            }
        }
        layout.check_silence(file, model, map).map(|()| layout)
    }

    /// `counts` has how many ids have been counted from each first one.
    fn subsystem_for(
        &mut self,
        applied: &Applied,
        protocol: Protocol,
        usual: &Connection,
        counts: &mut FxHashMap<(Protocol, u32), u32>,
    ) -> Result<usize, Diagnostic> {
        let ((_, name), version, checksum) = (applied.names()?, applied.version()?, applied.checksum()?);
        let known = self.by_technical_name.get(&(protocol, name)).copied();
        let (id, is_counted) = match (applied.rasta_id()?, known) {
            (RastaId::Given(id), _) => (id, false),
            (RastaId::CountedFrom(_), Some(at)) => {
                (self.connections[self.subsystems[at].connection].settings.own_id, false)
            }
            (RastaId::CountedFrom(first), None) => {
                let count = counts.entry((protocol, first)).or_default();
                *count += 1;
                (first.checked_add(*count - 1).ok_or_else(|| applied.error("its RaSTA id is too large"))?, true)
            }
        };
        let connection = Connection {
            settings: rasta::Settings { own_id: id, ..usual.settings },
            local: applied.channels(|it| it.local.as_ref(), usual.remote.len())?.or(usual.local.clone()),
            remote: applied.channels(|it| it.remote.as_ref(), usual.remote.len())?.unwrap_or(usual.remote.clone()),
            subsystems: Vec::new(),
            is_counted,
        };
        let connection = self.add_connection(connection, known.is_none()).map_err(|why| applied.error(why))?;
        match known.map(|at| (at, &self.subsystems[at])) {
            Some(_) if protocol != Protocol::TrainDetection => {
                Err(applied.error(format!("another {} is in subsystem {name} already", noun(protocol))))
            }
            Some((at, it)) if (it.version, &it.checksum, it.connection) == (version, &checksum, connection) => Ok(at),
            Some(_) => Err(applied.error(format!("all of subsystem {name} needs one rasta_id, version and checksum"))),
            None => {
                let at = self.subsystems.len();
                self.subsystems.push(Subsystem { protocol, name, version, checksum, connection, elements: Vec::new() });
                self.connections[connection].subsystems.push(at);
                self.by_technical_name.insert((protocol, name), at);
                Ok(at)
            }
        }
    }

    /// Gives the position of the connection with that id, which may be there already.
    fn add_connection(&mut self, new: Connection, is_for_new_subsystem: bool) -> Result<usize, String> {
        let (id, interlocking) = (new.settings.own_id, new.settings.peer_id);
        match self.connections.iter().enumerate().find(|(_, it)| it.settings.own_id == id) {
            _ if id == interlocking => Err(format!("its RaSTA id, {id}, is the interlocking's")),
            _ if new.local.is_none() && !new.settings.is_client() => Err(format!(
                "its RaSTA id, {id}, is above the interlocking's, so the interlocking connects to it, and `local` must \
                 say where"
            )),
            Some((at, old)) if is_for_new_subsystem && (old.is_counted || new.is_counted) => {
                Err(format!("`first_rasta_id` gives it the same id, {id}, as {}", self.describe_subsystems(at)))
            }
            Some((at, old)) if (&old.local, &old.remote) != (&new.local, &new.remote) => Err(format!(
                "it shares a RaSTA id with {}, and so needs the same addresses",
                self.describe_subsystems(at)
            )),
            Some((at, _)) => Ok(at),
            None => {
                self.connections.push(new);
                Ok(self.connections.len() - 1)
            }
        }
    }

    fn add_element(&mut self, applied: &Applied, subsystem: usize, wires: Wires) -> Result<(), Diagnostic> {
        let (at, protocol, (name, _)) = (self.elements.len(), self.subsystems[subsystem].protocol, applied.names()?);
        if self.by_operational_name.insert((protocol, name), at).is_some() {
            return Err(applied.error(format!("another {} has the name {name} already", noun(protocol))));
        }
        if protocol == Protocol::TrainDetection && wires.status.is_none() {
            return Err(applied.error("the link must own its OCC too"));
        }
        if protocol != Protocol::TrainDetection && wires.command.is_none() {
            return Err(applied.error("the link must own its CMD too"));
        }
        self.of_wire.extend([wires.status, wires.command, wires.link].into_iter().flatten().map(|wire| (wire, at)));
        self.subsystems[subsystem].elements.push(at);
        self.elements.push(Element { name, kind: applied.kind()?, subsystem, wires });
        Ok(())
    }

    /// A silent element takes its whole connection with it, and no interlocking can notice that before Tmax.
    fn check_silence(&self, file: &BenchFile, model: &Model, map: &SignalMap) -> Result<(), Diagnostic> {
        let link = self.elements.iter().find_map(|it| it.wires.link);
        let Some(link) = link.filter(|_| SILENCES.iter().any(|it| map.expresses(it))) else { return Ok(()) };
        let is_signal = |&at: &usize| self.subsystems[at].protocol == Protocol::LightSignal;
        if let Some(at) =
            self.connections.iter().position(|it| it.subsystems.len() > 1 && it.subsystems.iter().any(is_signal))
        {
            let why = format!("{} has a signal and more, which cannot go silent apart", self.describe(at));
            let help = "give each signal a RaSTA id of its own, or leave the parameter `silence` at 0";
            return Err(file.complaint(why).help(help));
        }
        let is_of_link =
            |timer: &&tappet_model::Timer| model.logic().support(timer.condition) == map[link].plain().as_slice();
        let (clock, t_max) = (file.timing().clock, millis(self.connections[0].settings.t_max as u32));
        match model.timers().iter().find(is_of_link).map(|it| it.duration) {
            Some(silence) if clock != Clock::Simulated && silence < clock.device_time(t_max) => {
                let (silence, t_max) = (show_time(silence), show_time(clock.device_time(t_max)));
                let why = format!("the parameter `silence` is {silence}, but Tmax is {t_max} on the device's clock");
                Err(file.complaint(why).help("no interlocking need notice a silence sooner than Tmax: set it longer"))
            }
            _ => Ok(()),
        }
    }

    fn describe_subsystems(&self, connection: usize) -> String {
        let subsystems = &self.connections[connection].subsystems;
        let first = &self.subsystems[subsystems[0]];
        let more = if subsystems.len() > 1 { format!(" and {} more", subsystems.len() - 1) } else { String::new() };
        format!("{} {}{more}", first.protocol, first.name)
    }

    pub(super) fn describe(&self, connection: usize) -> String {
        let id = self.connections[connection].settings.own_id;
        format!("the connection of {} (RaSTA id {id})", self.describe_subsystems(connection))
    }

    /// Who a telegram on a connection is from or for. `name` is that of the field's side, and `other` the interlocking's.
    pub(super) fn party(&self, connection: usize, telegram: &Telegram, name: Name, other: Name) -> Option<Party> {
        let party = match telegram.message.is_generic() {
            true => Party::Subsystem(*self.by_technical_name.get(&(telegram.protocol, name))?),
            false => Party::Element(*self.by_operational_name.get(&(telegram.protocol, name))?),
        };
        (other == self.interlocking && self.subsystems[self.subsystem_of(party)].connection == connection)
            .then_some(party)
    }

    pub(super) fn connection_of(&self, wire: WireId) -> usize {
        self.subsystems[self.elements[self.of_wire[&wire]].subsystem].connection
    }

    pub(super) fn subsystem_of(&self, party: Party) -> usize {
        match party {
            Party::Subsystem(at) => at,
            Party::Element(at) => self.elements[at].subsystem,
        }
    }

    /// A telegram from the field, and its connection.
    pub(super) fn telegram(&self, party: Party, message: Message) -> (usize, Telegram) {
        let subsystem = &self.subsystems[self.subsystem_of(party)];
        let sender = if let Party::Element(at) = party { self.elements[at].name } else { subsystem.name };
        (subsystem.connection, Telegram { protocol: subsystem.protocol, sender, receiver: self.interlocking, message })
    }
}

/// The id and the wires of each element of one kind that a device has, in the model's order.
fn elements<'m>(
    file: &BenchFile,
    model: &'m Model,
    map: &SignalMap,
    unit: &Unit,
    protocol: Protocol,
) -> Result<Vec<(&'m str, Wires)>, Diagnostic> {
    let mut elements = BTreeMap::<_, Wires>::new();
    for terminal in &unit.terminals {
        let wire = &map[terminal.wire];
        let plain = wire.plain().filter(|_| map.groups()[wire.group].wires.len() == 1);
        let Some((variable, (its_protocol, purpose))) = plain.and_then(|it| Some((it, purpose(model, it)?))) else {
            let help = "it carries OCC, a point's POS and CMD, and a signal's ACT and CMD, each as one plain wire; give \
                        other wires to another device";
            return Err(file.complaint(format!("EULYNX cannot carry wire {}", terminal.name)).help(help));
        };
        if its_protocol == protocol {
            let wires = elements.entry(model[variable].element).or_default();
            match purpose {
                Purpose::Status => wires.status = Some(terminal.wire),
                Purpose::Command => wires.command = Some(terminal.wire),
                Purpose::Link => wires.link = Some(terminal.wire),
            }
        }
    }
    Ok(elements.into_iter().map(|(element, wires)| (model[element].name.as_str(), wires)).collect())
}
