//! The simulator's side of SCI: it initialises the subsystems, commands them, and takes their statuses as inputs.

use tappet_eulynx::sci::{Aspect, Closing, Message, Occupancy, Position, Telegram};

use super::layout::{Kind, Layout, Party};
use super::network::{Network, Notice};
use super::wires::{CLEAR, MINUS, MOVING, OCCUPIED, PLUS, PROCEED, STOP};
use crate::Level;
use crate::driver::Levels;

pub(super) struct Interlocking<'s> {
    layout: &'s Layout,
    pub network: Network<'s>,
    /// For each subsystem.
    is_established: Vec<bool>,
    /// For each element, its last status and the model's command.
    statuses: Vec<Level>,
    commands: Vec<Level>,
}

/// What must be assumed of an element that is not heard.
fn worst_status(kind: &Kind) -> Level {
    match kind {
        Kind::Point { .. } => MOVING,
        Kind::Signal { .. } => PROCEED,
        Kind::Section => OCCUPIED,
    }
}

impl<'s> Interlocking<'s> {
    pub fn new(network: Network<'s>) -> Self {
        let layout = network.layout();
        let (is_established, levels) = (vec![false; layout.subsystems.len()], vec![0; layout.elements.len()]);
        Self { layout, network, is_established, statuses: levels.clone(), commands: levels }
    }

    /// Begins all connections anew, and gives the model's inputs until they are made.
    pub fn restart(&mut self) -> Levels {
        self.network.start();
        self.commands.fill(0);
        (0..self.layout.subsystems.len()).flat_map(|at| self.lose(at)).collect()
    }

    /// Gives the changes of the model's inputs, in turn.
    pub fn attend(&mut self) -> Vec<Levels> {
        let changes = self.network.attend().into_iter().map(|notice| self.take(notice));
        changes.filter(|change| !change.is_empty()).collect()
    }

    /// Passes on changes of the model's outputs. Those that are another link's are left out.
    pub fn command(&mut self, changes: &[Levels]) {
        for &(wire, level) in changes.iter().flatten() {
            if let Some(&at) = self.layout.of_wire.get(&wire)
                && std::mem::replace(&mut self.commands[at], level) != level
            {
                self.send_command(at);
            }
        }
    }

    fn send_command(&mut self, at: usize) {
        let element = &self.layout.elements[at];
        let message = match (&element.kind, self.commands[at]) {
            (&Kind::Point { plus, .. }, PLUS) => Message::MovePoint(plus),
            (&Kind::Point { minus, .. }, _) => Message::MovePoint(minus),
            (Kind::Signal { stop, .. }, STOP) => Message::IndicateAspect(Aspect::plain(stop[0])),
            (Kind::Signal { proceed, .. }, _) => Message::IndicateAspect(Aspect::plain(proceed[0])),
            (Kind::Section, _) => return,
        };
        if self.is_established[element.subsystem] {
            self.network.send(Party::Element(at), message);
        }
    }

    fn take(&mut self, notice: Notice) -> Levels {
        let layout = self.layout;
        match notice {
            Notice::Up(connection) => layout.connections[connection].subsystems.iter().for_each(|&at| {
                self.network
                    .send(Party::Subsystem(at), Message::VersionCheck { version: layout.subsystems[at].version })
            }),
            Notice::Telegram(Party::Subsystem(at), telegram) => return self.hear_subsystem(at, &telegram),
            Notice::Telegram(Party::Element(at), telegram) => return self.hear_element(at, &telegram.message),
            Notice::Closed(connection, cause) => {
                tracing::info!("{} has ended: {cause}", layout.describe(connection));
                return layout.connections[connection].subsystems.iter().flat_map(|&at| self.lose(at)).collect();
            }
            Notice::Wrong(what) | Notice::Hint(what) => tracing::warn!("{what}"),
        }
        Levels::new()
    }

    fn hear_subsystem(&mut self, at: usize, telegram: &Telegram) -> Levels {
        let (subsystem, party) = (&self.layout.subsystems[at], Party::Subsystem(at));
        match &telegram.message {
            Message::VersionAnswer { is_match: false, .. } => self.network.send(party, Message::ReleaseForMaintenance),
            Message::VersionAnswer { checksum, .. } if *checksum != subsystem.checksum => {
                self.network.send(party, Message::Close(Closing::CHECKSUM));
            }
            Message::VersionAnswer { .. } => self.network.send(party, Message::InitialisationRequest),
            Message::InitialisationCompleted => {
                self.is_established[at] = true;
                self.network.note_started(subsystem.connection);
                for &element in &subsystem.elements {
                    let is_signal = matches!(self.layout.elements[element].kind, Kind::Signal { .. });
                    if is_signal || self.statuses[element] != self.commands[element] {
                        self.send_command(element);
                    }
                }
                return self.inputs(&subsystem.elements);
            }
            Message::Reset(_) => {
                self.network.send(party, Message::VersionCheck { version: subsystem.version });
                return self.lose(at);
            }
            _ => {}
        }
        Levels::new()
    }

    fn hear_element(&mut self, at: usize, message: &Message) -> Levels {
        let element = &self.layout.elements[at];
        self.statuses[at] = match (&element.kind, message) {
            (_, Message::Occupancy(Occupancy::Vacant)) => CLEAR,
            (Kind::Point { plus, .. }, Message::PointPosition(Position::End(side))) if side == plus => PLUS,
            (_, Message::PointPosition(Position::End(_))) => MINUS,
            (kind, Message::IndicatedAspect(aspect)) => kind.level_of(aspect).unwrap_or(PROCEED),
            (kind, Message::Occupancy(_) | Message::PointPosition(_)) => worst_status(kind),
            _ => return Levels::new(),
        };
        if self.is_established[element.subsystem] { self.inputs(&[at]) } else { Levels::new() }
    }

    fn lose(&mut self, subsystem: usize) -> Levels {
        let elements = &self.layout.subsystems[subsystem].elements;
        self.is_established[subsystem] = false;
        elements.iter().for_each(|&at| self.statuses[at] = worst_status(&self.layout.elements[at].kind));
        self.inputs(elements)
    }

    fn inputs(&self, elements: &[usize]) -> Levels {
        elements.iter().filter_map(|&at| Some((self.layout.elements[at].wires.status?, self.statuses[at]))).collect()
    }
}
