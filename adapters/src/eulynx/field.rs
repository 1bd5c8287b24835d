//! The subsystems as Tappet plays them: what they answer to the interlocking, and what they report.

use tappet_eulynx::sci::{Aspect, Closing, Message, Occupancy, Position, Telegram};

use super::layout::{Kind, Layout, Party};
use super::network::Network;
use super::wires::{CLEAR, MINUS, PLUS, STOP};
use crate::{Level, WireId};

const DAY: u8 = 1;

/// How far a subsystem has come with the interlocking.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unchecked,
    Checked,
    Established,
}

pub(super) struct Field<'s> {
    layout: &'s Layout,
    /// For each subsystem.
    pub stages: Vec<Stage>,
    elements: Vec<State>,
}

#[derive(Clone)]
struct State {
    status: Level,
    command: Level,
    /// A signal's last command, with all that goes with the basic aspect.
    commanded: Option<Aspect>,
    /// SCI forbids sending the same twice running.
    reported: Option<Message>,
    luminosity: u8,
}

impl State {
    const INITIAL: Self = Self { status: 0, command: 0, commanded: None, reported: None, luminosity: DAY };
}

impl<'s> Field<'s> {
    /// As after a reset: points plus, signals at stop and sections clear.
    pub fn new(layout: &'s Layout) -> Self {
        let elements = vec![State::INITIAL; layout.elements.len()];
        Self { layout, stages: vec![Stage::Unchecked; layout.subsystems.len()], elements }
    }

    /// Puts the subsystems of one connection back to that state.
    pub fn start_over(&mut self, connection: usize) {
        for &at in &self.layout.connections[connection].subsystems {
            self.stages[at] = Stage::Unchecked;
            self.layout.subsystems[at].elements.iter().for_each(|&element| self.elements[element] = State::INITIAL);
        }
    }

    /// Takes the level of an element's status.
    pub fn set(&mut self, network: &mut Network, element: usize, level: Level) {
        self.elements[element].status = level;
        self.report(network, element);
    }

    /// Answers a telegram, and gives the command that it changes, if it does. An error says in words why the interlocking
    /// and a subsystem are no longer working together.
    pub fn hear(
        &mut self,
        network: &mut Network,
        party: Party,
        telegram: &Telegram,
    ) -> Result<Option<(WireId, Level)>, String> {
        let at = self.layout.subsystem_of(party);
        let (subsystem, stage) = (&self.layout.subsystems[at], self.stages[at]);
        match (party, &telegram.message, stage) {
            (_, &Message::VersionCheck { version: asked }, _) => {
                let (is_match, version) = (asked == subsystem.version, subsystem.version);
                let checksum = if is_match { subsystem.checksum.clone() } else { Vec::new() };
                network.send(party, Message::VersionAnswer { is_match, version, checksum });
                self.stages[at] = if is_match { Stage::Checked } else { Stage::Unchecked };
                if !is_match {
                    return Err(format!(
                        "the interlocking sent {telegram}, and the bench file gives version {version}"
                    ));
                } else if stage == Stage::Established {
                    return Err(format!("the interlocking has begun anew: it sent {telegram}"));
                }
            }
            (_, Message::InitialisationRequest, Stage::Checked) => self.initialise(network, at),
            (_, Message::Close(_) | Message::ReleaseForMaintenance, _) => {
                self.stages[at] = Stage::Unchecked;
                return Err(format!("the interlocking sent {telegram}"));
            }
            (Party::Element(element), _, Stage::Established) => return self.obey(network, element, telegram),
            _ => {
                network.send(Party::Subsystem(at), Message::Reset(Closing::PROTOCOL_ERROR));
                self.stages[at] = Stage::Unchecked;
                return Err(format!("the interlocking sent a telegram out of turn: {telegram}"));
            }
        }
        Ok(None)
    }

    fn initialise(&mut self, network: &mut Network, at: usize) {
        let subsystem = &self.layout.subsystems[at];
        self.stages[at] = Stage::Established;
        network.send(Party::Subsystem(at), Message::StartInitialisation);
        for &element in &subsystem.elements {
            self.elements[element].reported = None;
            self.report(network, element);
            if let Kind::Signal { .. } = self.layout.elements[element].kind {
                network.send(Party::Element(element), Message::Luminosity(self.elements[element].luminosity));
            }
        }
        network.send(Party::Subsystem(at), Message::InitialisationCompleted);
        network.note_started(subsystem.connection);
    }

    fn obey(
        &mut self,
        network: &mut Network,
        at: usize,
        telegram: &Telegram,
    ) -> Result<Option<(WireId, Level)>, String> {
        let (element, state) = (&self.layout.elements[at], &mut self.elements[at]);
        let before = state.command;
        match (&element.kind, &telegram.message) {
            (Kind::Point { plus, .. }, Message::MovePoint(side)) => {
                state.command = if side == plus { PLUS } else { MINUS }
            }
            (kind, Message::IndicateAspect(aspect)) => {
                let unlisted =
                    || format!("the interlocking sent {telegram}, which is under neither `stop` nor `proceed`");
                (state.command, state.commanded) = (kind.level_of(aspect).ok_or_else(unlisted)?, Some(*aspect));
            }
            (_, &Message::SetLuminosity(luminosity)) => {
                if std::mem::replace(&mut state.luminosity, luminosity) != luminosity {
                    network.send(Party::Element(at), Message::Luminosity(luminosity));
                }
            }
            (_, Message::SectionCommand(..)) => network.send(Party::Element(at), Message::CommandRejected),
            _ => return Err(format!("the interlocking sent a telegram that Tappet cannot obey: {telegram}")),
        }
        if element.wires.status.is_none() {
            state.status = state.command;
        }
        let changed = element.wires.command.filter(|_| state.command != before).map(|wire| (wire, state.command));
        self.report(network, at);
        Ok(changed)
    }

    /// Sends an element's status, if that is news.
    fn report(&mut self, network: &mut Network, at: usize) {
        let (element, state) = (&self.layout.elements[at], &mut self.elements[at]);
        let message = match (&element.kind, state.status) {
            (Kind::Section, CLEAR) => Message::Occupancy(Occupancy::Vacant),
            (Kind::Section, _) => Message::Occupancy(Occupancy::Occupied),
            (&Kind::Point { plus, .. }, PLUS) => Message::PointPosition(Position::End(plus)),
            (&Kind::Point { minus, .. }, MINUS) => Message::PointPosition(Position::End(minus)),
            (Kind::Point { .. }, _) => Message::PointPosition(Position::NoEnd),
            (kind @ Kind::Signal { stop, proceed }, level) => {
                let shown = if let Some(Message::IndicatedAspect(shown)) = state.reported { Some(shown) } else { None };
                let fitting =
                    [state.commanded, shown].into_iter().flatten().find(|it| kind.level_of(it) == Some(level));
                Message::IndicatedAspect(fitting.unwrap_or(Aspect::plain(if level == STOP {
                    stop[0]
                } else {
                    proceed[0]
                })))
            }
        };
        if self.stages[element.subsystem] == Stage::Established && state.reported.as_ref() != Some(&message) {
            state.reported = Some(message.clone());
            network.send(Party::Element(at), message);
        }
    }
}
