//! Drives all devices of a bench through steps, and records what they show.

mod closed_loop;
mod closing;
mod command;
mod connection;
mod pulses;
mod real_clock;
mod reset;
mod simulated_clock;

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use tappet_model::{Model, VariableId};
use tokio::time::{Instant, sleep_until};

use crate::address::Protocol;
use crate::device::{Device, SharedDevice};
use crate::driver::{Levels, Order, Report, fault, ms};
use crate::modbus::OpenLines;
use crate::unit::{LAST_COUNT, Unit};
use crate::{Fault, FreeRunning, Level, Setup, WireId};
use connection::Connection;
use pulses::Pulses;
use real_clock::RealClock;
use simulated_clock::SimulatedClock;

/// More changes in one step than this, and four for each wire, are a device that babbles.
const MAX_CHANGES: usize = 1000;

/// Output wires that changed together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seen {
    /// How long after the step's inputs were sent, in whole microseconds.
    pub after: Duration,
    /// Their new levels.
    pub wires: Vec<(WireId, Level)>,
}

/// The devices of a [`Setup`]. After a [`Fault`], or a call that was cancelled, [`disconnect`](Self::disconnect) it:
/// the next reset connects again.
pub struct Bench<'s> {
    model: &'s Model,
    setup: &'s Setup,
    own_device: Option<&'s dyn SharedDevice>,
    connections: Vec<Option<Connection<'s>>>,
    numbers: Vec<Rc<Cell<u64>>>,
    modbus_lines: Rc<OpenLines>,
    identities: Vec<String>,
    /// The inputs that were sent and the outputs that are due, as the model has them.
    state: Vec<u8>,
    /// Each output's level, once it has been reported.
    levels: Vec<Option<Level>>,
    /// The first stage of a reset, in which outputs and counts may do anything.
    is_resetting: bool,
    began: Instant,
    last_change: Instant,
    seen: Vec<Seen>,
    changes: usize,
    /// Whether a test has been watched to its end, and nothing has happened since.
    is_closed: bool,
    /// Levels that outputs showed during the last reset.
    during_reset: Levels,
    /// Which link was heard last, so that none can drown the others.
    turn: usize,
    /// In closed loop, one of these two keeps the time.
    simulated: SimulatedClock,
    real: RealClock,
    pulses: Pulses,
}

impl<'s> Bench<'s> {
    /// Connects nothing yet.
    pub fn new(model: &'s Model, setup: &'s Setup) -> Self {
        Self {
            model,
            setup,
            own_device: None,
            connections: setup.units.iter().map(|_| None).collect(),
            numbers: setup.units.iter().map(|_| Rc::default()).collect(),
            modbus_lines: Rc::default(),
            identities: vec![String::new(); setup.units.len()],
            state: model.initial_state(),
            levels: vec![None; setup.map().wires().len()],
            is_resetting: false,
            began: Instant::now(),
            last_change: Instant::now(),
            seen: Vec::new(),
            changes: 0,
            is_closed: false,
            during_reset: Levels::new(),
            turn: 0,
            simulated: SimulatedClock::default(),
            real: RealClock::start(),
            pulses: Pulses::default(),
        }
    }

    /// A bench whose setup is [for a device of your own](Setup::for_own_device).
    pub fn with_own_device(model: &'s Model, setup: &'s Setup, device: &'s RefCell<impl Device>) -> Self {
        Self { own_device: Some(device), ..Self::new(model, setup) }
    }

    /// What the devices said of themselves when they were last connected.
    pub fn identity(&self) -> String {
        let each = self.setup.units.iter().zip(&self.identities).map(|(unit, text)| unit.labelled(": ", text));
        each.collect::<Vec<_>>().join("; ")
    }

    /// Whether a device said that it is Tappet's simulator, of any version.
    pub fn is_simulator(&self) -> bool {
        self.identities.iter().any(|identity| identity.starts_with("Tappet ") && identity.ends_with(" simulator"))
    }

    /// An output's level, if it has been reported since the reset.
    pub fn level(&self, wire: WireId) -> Option<Level> {
        self.levels[wire.index()]
    }

    /// The changes since the last call, whether or not their step ended well.
    pub fn take_seen(&mut self) -> Vec<Seen> {
        std::mem::take(&mut self.seen)
    }

    /// Closes every link.
    pub fn disconnect(&mut self) {
        self.connections.fill_with(|| None);
        self.is_closed = false;
    }

    /// Sends inputs and watches until the devices are at rest. `due` has the last value of each output that is to
    /// change; it only tells how long to watch a free-running device.
    pub async fn step(&mut self, inputs: &[(VariableId, u8)], due: &[(VariableId, u8)]) -> Result<(), Fault> {
        inputs.iter().chain(due).for_each(|&(variable, value)| self.state[variable.index()] = value);
        let (inputs, due) = (self.wired(inputs), self.wired(due));
        self.begin();
        self.exchange(&inputs, &due, self.setup.timing().reply).await?;
        // An output that came on the heels of the answer must not pass for the answer to the next step.
        if self.has_arrived(&due) {
            self.take_waiting()?;
        }
        Ok(())
    }

    fn has_arrived(&self, due: &Levels) -> bool {
        due.iter().all(|&(wire, level)| self.level(wire) == Some(level))
    }

    fn begin(&mut self) {
        (self.began, self.changes) = (Instant::now(), 0);
    }

    /// The wires that carry some variables, at the levels that they should have.
    fn wired(&self, values: &[(VariableId, u8)]) -> Levels {
        let map = self.setup.map();
        let mut levels = Levels::new();
        for &wire in values.iter().filter_map(|&(variable, _)| map.group_of(variable)).flat_map(|group| &group.wires) {
            if levels.iter().all(|&(other, _)| other != wire) {
                levels.push((wire, map[wire].level(&self.state)));
            }
        }
        levels
    }

    async fn exchange(&mut self, inputs: &Levels, due: &Levels, patience: Duration) -> Result<(), Fault> {
        self.distribute(inputs);
        let began = Instant::now();
        self.finish("reply", patience).await?;
        match self.setup.timing().free_running {
            Some(timing) => self.watch(due, timing).await,
            None => self.rest_together(began, patience).await,
        }
    }

    /// Orders each device to take its share of some inputs.
    fn distribute(&mut self, inputs: &Levels) {
        let mut shares = vec![Levels::new(); self.connections.len()];
        inputs.iter().for_each(|&(wire, level)| shares[self.setup.owners[wire.index()]].push((wire, level)));
        shares
            .into_iter()
            .enumerate()
            .filter(|(_, share)| !share.is_empty())
            .for_each(|(at, share)| self.set(at, share));
    }

    /// One device may act on what another did, so all are asked again until none has anything to add.
    async fn rest_together(&mut self, began: Instant, patience: Duration) -> Result<(), Fault> {
        let mut before = None;
        while self.connections.len() > 1 && before.replace(self.changes) != Some(self.changes) {
            if Instant::now() > began + 2 * patience {
                return Err(fault!("the devices do not come to rest together within {}", ms(2 * patience)));
            }
            (0..self.connections.len()).for_each(|at| self.set(at, Levels::new()));
            self.finish("reply", patience).await?;
        }
        Ok(())
    }

    fn set(&mut self, at: usize, mut levels: Levels) {
        let Some(connection) = &mut self.connections[at] else { return };
        if let Some(handshake) = self.setup.units[at].handshake {
            connection.count = connection.count % LAST_COUNT + 1;
            levels.push((handshake.send, connection.count));
        }
        connection.order(Order::Set(levels));
    }

    /// A device that has not done what it was last told.
    fn busy_unit(&self) -> Option<&'s Unit> {
        let lags = |(unit, connection): &(&Unit, &Option<Connection>)| {
            let unechoed = |it: &Connection| unit.handshake.is_some() && it.count != 0 && it.echo != Some(it.count);
            connection.as_ref().is_some_and(|it| it.is_busy || unechoed(it))
        };
        self.setup.units.iter().zip(&self.connections).find(lags).map(|(unit, _)| unit)
    }

    async fn finish(&mut self, awaited: &str, patience: Duration) -> Result<(), Fault> {
        let (end, mut reports) = (Instant::now() + patience, 0);
        while let Some(unit) = self.busy_unit() {
            if !self.listen(end).await? && self.busy_unit().is_some() {
                let babble = if reports > MAX_CHANGES { ": the device sends outputs without end" } else { "" };
                return Err(Fault(unit.labelled(": ", format!("no {awaited} within {}{babble}", ms(patience)))));
            }
            reports += 1;
        }
        Ok(())
    }

    /// Waits for the due levels until the deadline, and then for the quiet time.
    async fn watch(&mut self, due: &Levels, FreeRunning { deadline, quiet }: FreeRunning) -> Result<(), Fault> {
        let (sent, deadline) = (Instant::now(), self.began + deadline);
        while self.last_change <= deadline.max(sent) {
            if !self.listen(if self.has_arrived(due) { self.last_change.max(sent) + quiet } else { deadline }).await? {
                break;
            }
        }
        // On a slow or shared line a poll can take longer than the quiet time, which then has shown nothing.
        for unit in self.setup.units.iter().filter(|unit| unit.address.protocol == Protocol::Modbus) {
            self.connections[unit.position].iter_mut().for_each(|connection| connection.order(Order::Probe));
        }
        self.finish("reply", self.setup.timing().reply).await
    }

    /// Takes one report from any device. False if the time is up.
    async fn listen(&mut self, end: Instant) -> Result<bool, Fault> {
        // What is waiting is taken even after the end, in case it was this program that was held up. But not for ever.
        const GRACE: Duration = Duration::from_millis(250);
        let (mut timer, count) = (pin!(sleep_until(end)), self.connections.len());
        let heard = poll_fn(|context| {
            for at in (1..=count).map(|offset| (self.turn + offset) % count) {
                if let Some(Poll::Ready(report)) = self.connections[at].as_mut().map(|it| it.poll(context)) {
                    return Poll::Ready(Some((at, report)));
                }
            }
            timer.as_mut().poll(context).map(|()| None)
        });
        let Some((at, report)) = heard.await else { return Ok(false) };
        self.turn = at;
        let noted = report.and_then(|report| self.note(at, report));
        noted.map_err(|fault| Fault(self.setup.units[at].labelled(": ", fault)))?;
        Ok(Instant::now() < end + GRACE)
    }

    /// Takes the reports that have already been read, and waits for none.
    fn take_waiting(&mut self) -> Result<(), Fault> {
        for at in 0..self.connections.len() {
            while let Some(report) = self.connections[at].as_mut().and_then(Connection::waiting) {
                self.note(at, report).map_err(|fault| Fault(self.setup.units[at].labelled(": ", fault)))?;
            }
        }
        Ok(())
    }

    fn note(&mut self, at: usize, report: Report) -> Result<(), Fault> {
        let Some(connection) = &mut self.connections[at] else { return Ok(()) };
        let mut levels = match report {
            Report::Outputs(levels) => levels,
            Report::Delayed(delay) => {
                self.real.note_delay(delay);
                return Ok(());
            }
            Report::Done | Report::Connected(_) => {
                connection.is_busy = false;
                if let Report::Connected(identity) = report {
                    self.identities[at] = identity;
                }
                return Ok(());
            }
        };
        for (_, echo) in levels.extract_if(.., |(wire, _)| wire.index() >= self.levels.len()) {
            let count = connection.count;
            if connection.echo.replace(echo) != Some(echo) && echo != count && !self.is_resetting {
                let cause = if echo == 0 { "it has restarted" } else { "that is an old or wrong number" };
                return Err(fault!("the device repeated the count {echo} where {count} was sent: {cause}"));
            }
        }
        levels.retain(|&(wire, level)| self.levels[wire.index()].replace(level) != Some(level));
        if levels.is_empty() {
            return Ok(());
        }
        self.last_change = Instant::now();
        if !self.is_resetting {
            self.changes += levels.len();
            if self.changes > MAX_CHANGES + 4 * self.levels.len() {
                return Err(fault!("the device sends outputs without end: {} changes in one step", self.changes));
            }
            let after = Duration::from_micros((self.last_change - self.began).as_micros() as u64);
            self.seen.push(Seen { after, wires: levels });
        } else if self.during_reset.len() < MAX_CHANGES + 4 * self.levels.len() {
            self.during_reset.extend(levels);
        }
        Ok(())
    }
}
