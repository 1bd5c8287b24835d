//! Brings every device to its initial state: by a command, by a wire, and by the protocol, in that order.

use std::path::Path;
use std::pin::pin;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::connection::Connection;
use super::{Bench, Seen, command};
use crate::address::Protocol;
use crate::driver::{Levels, Order};
use crate::stream::RETRY;
use crate::unit::{Reset, Unit};
use crate::{Fault, WireId};

impl<'s> Bench<'s> {
    /// Connects what is not connected, resets all devices and sends every input. The first that is then
    /// [seen](Self::take_seen) is all outputs.
    pub async fn reset(&mut self) -> Result<(), Fault> {
        let (units, timing) = (&self.setup.units, self.setup.timing());
        (self.state, self.is_resetting) = (self.model.initial_state(), true);
        let before = std::mem::take(&mut self.is_closed).then(|| self.levels.clone());
        self.levels.fill(None);
        self.during_reset.clear();
        self.seen.clear();
        // RaSTA's connections end before the interlocking restarts, and new ones begin only after that.
        let is_eulynx = |unit: &Unit| unit.address.protocol == Protocol::Eulynx;
        units.iter().filter(|unit| is_eulynx(unit)).for_each(|unit| self.connections[unit.position] = None);
        self.run_commands().await?;
        self.pulse_wires().await?;
        self.reset_links(|unit| !is_eulynx(unit)).await?;
        self.reset_links(is_eulynx).await?;
        // A cyclic message that came before now may be of the last test, or of a device that is held in reset.
        self.setup.cyclic_outputs().for_each(|wire| self.levels[wire.index()] = None);
        self.gather_outputs().await?;

        self.keep_unexplained(before);
        self.is_resetting = false;
        self.begin();
        let all = self.levels.iter().enumerate().filter_map(|(at, level)| Some((WireId(at), (*level)?)));
        self.seen.push(Seen { after: Duration::ZERO, wires: all.collect() });
        let inputs: Levels = units.iter().flat_map(|unit| self.initial_inputs(unit)).collect();
        if self.model.has_principles() {
            return self.start_clock(&inputs).await;
        }
        self.exchange(&inputs, &Levels::new(), timing.reset).await
    }

    async fn reset_links(&mut self, wanted: impl Fn(&Unit) -> bool) -> Result<(), Fault> {
        for unit in self.setup.units.iter().filter(|unit| wanted(unit)) {
            self.connections[unit.position].iter_mut().for_each(|connection| connection.order(Order::Reset));
        }
        self.finish("reply to the reset", self.setup.timing().reset).await
    }

    fn initial_inputs(&self, unit: &Unit) -> Levels {
        let wires = self.setup.map().wires();
        unit.inputs().filter_map(|it| Some((it.wire, wires.get(it.wire.index())?.level(&self.state)))).collect()
    }

    async fn connect(&mut self, wanted: impl Fn(&Unit) -> bool) -> Result<(), Fault> {
        for (at, unit) in self.setup.units.iter().enumerate().filter(|(_, unit)| wanted(unit)) {
            if self.connections[at].is_none() {
                tracing::info!("connecting to {}", unit.address);
                self.connections[at] = Some(Connection::open(self, unit));
            }
        }
        // Each link gives up sooner, with its own cause.
        self.finish("connection", self.setup.timing().reply * 3).await
    }

    /// Keeps the links served, cyclic frames among them, for a time.
    pub(super) async fn idle(&mut self, time: Duration) -> Result<(), Fault> {
        let end = Instant::now() + time;
        while !time.is_zero() && self.listen(end).await? {}
        Ok(())
    }

    /// Puts a device's inputs to their initial levels, with the count at 0 and its reset wire, if any, raised.
    fn start_over(&mut self, at: usize) {
        let unit = &self.setup.units[at];
        let mut levels = self.initial_inputs(unit);
        if let Reset::Wire { wire, .. } = unit.reset {
            levels.insert(0, (wire, 1));
        }
        levels.extend(unit.handshake.map(|handshake| (handshake.send, 0)));
        if let Some(connection) = &mut self.connections[at] {
            connection.count = 0;
            connection.order(Order::Set(levels));
        }
    }

    async fn run_commands(&mut self) -> Result<(), Fault> {
        let (units, patience) = (&self.setup.units, self.setup.timing().reset);
        let commanded: Vec<usize> =
            (0..units.len()).filter(|&at| matches!(units[at].reset, Reset::Command { .. })).collect();
        let Some(wait) = commanded.iter().map(|&at| units[at].wait).max() else { return self.connect(|_| true).await };
        // A bus outlasts its device, and must be open to hear it start. Any other link goes down with the device.
        let is_bus = |unit: &Unit| unit.address.protocol == Protocol::Can;
        commanded.iter().for_each(|&at| self.connections[at] = None);
        let mut done = Vec::new();
        self.connect(is_bus).await?;
        for &at in &commanded {
            if let Reset::Command { line, folder } = &units[at].reset
                && !done.contains(&line)
            {
                self.run_command(line, folder).await?;
                done.push(line);
            }
        }
        self.idle(wait).await?;
        let end = Instant::now() + patience;
        while let Err(fault) = self.connect(|_| true).await {
            if Instant::now() >= end {
                return Err(fault);
            }
            self.connections.iter_mut().for_each(|it| drop(it.take_if(|it| it.is_busy || it.has_failed())));
            sleep(RETRY).await;
        }
        commanded
            .iter()
            .filter(|&&at| units[at].address.protocol != Protocol::Line)
            .for_each(|&at| self.start_over(at));
        self.finish("reply to the reset", patience).await
    }

    /// Listens meanwhile, so that what a device sends before it is reset is not read as sent after that.
    async fn run_command(&mut self, line: &str, folder: &Path) -> Result<(), Fault> {
        let patience = self.setup.timing().reset;
        let mut running = pin!(command::run(line, folder, patience));
        tokio::select! {
            ended = &mut running => ended,
            // A link that has failed says so again when it is next used.
            _ = self.idle(patience) => running.await,
        }
    }

    async fn pulse_wires(&mut self) -> Result<(), Fault> {
        let (units, patience) = (&self.setup.units, self.setup.timing().reset);
        let wired = units.iter().enumerate().filter_map(|(at, unit)| match unit.reset {
            Reset::Wire { wire, hold } => Some((at, wire, hold)),
            _ => None,
        });
        let Some(hold) = wired.clone().map(|(_, _, hold)| hold).max() else { return Ok(()) };
        wired.clone().for_each(|(at, ..)| self.start_over(at));
        self.finish("reply to the reset", patience).await?;
        self.idle(hold).await?;
        wired
            .clone()
            .filter(|&(at, ..)| units[at].handshake.is_some())
            .for_each(|(at, ..)| self.set(at, Levels::new()));
        self.finish("reply to the reset", patience).await?;
        wired.clone().for_each(|(at, wire, _)| self.set(at, vec![(wire, 0)]));
        self.finish("reply to the reset", patience).await?;
        self.idle(wired.map(|(at, ..)| units[at].wait).max().unwrap_or_default()).await
    }

    /// Waits until every output has been reported and, on a free-running bench, has stopped changing.
    async fn gather_outputs(&mut self) -> Result<(), Fault> {
        let (map, timing) = (self.setup.map(), self.setup.timing());
        let end = Instant::now() + timing.reset;
        for unit in &self.setup.units {
            let outputs = || unit.outputs().filter(|it| it.wire.index() < map.wires().len());
            while let Some(missing) = outputs().find(|it| self.level(it.wire).is_none()) {
                // Only a bus has no way to say that it has told all.
                if unit.address.protocol != Protocol::Can || !self.listen(end).await? {
                    let count = outputs().filter(|it| self.level(it.wire).is_none()).count();
                    let cause = format!(
                        "after the reset the device did not report {count} of its {} outputs, such as {}; is it \
                         there, and does it have this station and these wires?",
                        outputs().count(),
                        missing.name
                    );
                    return Err(Fault(unit.labelled(": ", cause)));
                }
            }
        }
        match timing.free_running {
            Some(free_running) if self.setup.units.iter().any(|unit| unit.address.protocol != Protocol::Line) => {
                self.begin();
                self.watch(&Levels::new(), free_running).await
            }
            _ => Ok(()),
        }
    }
}
