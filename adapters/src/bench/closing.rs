//! The end of a test. What a device shows after its last answer belongs to that test, and must not get lost in the reset.

use std::time::Duration;

use super::Bench;
use crate::address::Protocol;
use crate::driver::{Levels, Order, fault};
use crate::unit::{Reset, Unit};
use crate::{Fault, Level, WireId};

impl Bench<'_> {
    /// Goes on watching after a test's last step, for at least `linger`, and then has each device answer once more. A
    /// device answers in order, so all that it sent after the step has come by then, and is [seen](Self::take_seen).
    /// Only a reset may follow.
    pub async fn close(&mut self, linger: Duration) -> Result<(), Fault> {
        if self.setup.units.iter().all(|unit| unit.address.is_in_process()) {
            return Ok(());
        }
        if let Some(timing) = self.setup.timing().free_running {
            self.probe().await?;
            self.idle(linger.max(timing.quiet)).await?;
            self.confirm().await?;
        } else {
            self.idle(linger).await?;
            (0..self.connections.len()).for_each(|at| self.set(at, Levels::new()));
            self.finish("reply", self.setup.timing().reply).await?;
            self.take_waiting()?;
        }
        self.is_closed = true;
        Ok(())
    }

    /// Makes sure that free-running devices are still there, for a dead one is as quiet as one at rest.
    /// Only a reset may follow. What changes meanwhile belongs to the last step.
    pub async fn confirm(&mut self) -> Result<(), Fault> {
        if self.setup.timing().free_running.is_none() {
            return Ok(());
        }
        self.require_sign_of_life().await
    }

    pub(super) async fn require_sign_of_life(&mut self) -> Result<(), Fault> {
        self.probe().await?;
        // The one thing that such a device is sure to answer is a reset.
        if self.setup.units.iter().any(|unit| unit.is_mute && matches!(unit.reset, Reset::Wire { .. })) {
            let (seen, clock) = (self.take_seen(), self.real);
            let answered = self.reset().await;
            (self.seen, self.real) = (seen, clock);
            answered.map_err(|cause| fault!("no sign of life: {cause}"))?;
        }
        Ok(())
    }

    async fn probe(&mut self) -> Result<(), Fault> {
        self.setup.units.iter().for_each(|unit| self.order_probe(unit));
        self.finish("sign of life", self.setup.timing().reply).await?;
        self.take_waiting()
    }

    pub(super) fn order_probe(&mut self, unit: &Unit) {
        if unit.handshake.is_some() {
            self.set(unit.position, Levels::new());
        } else if let Some(connection) = &mut self.connections[unit.position] {
            connection.order(Order::Probe);
        }
    }

    /// The levels that outputs showed during the last reset, and that neither the closed test before it nor the reset
    /// explains. Nothing tells whether the device sent them before it had the order to reset.
    pub fn take_unexplained(&mut self) -> Vec<(WireId, Level)> {
        std::mem::take(&mut self.during_reset)
    }

    /// Keeps those levels. `before` has the levels at the end of the test, if it was closed. While a device restarts,
    /// its outputs may do anything, so only a reset by the line protocol counts.
    pub(super) fn keep_unexplained(&mut self, before: Option<Vec<Option<Level>>>) {
        let (setup, after) = (self.setup, &self.levels);
        self.during_reset.retain(|&(wire, level)| {
            let unit = &setup.units[setup.owners[wire.index()]];
            let restarts = matches!(unit.reset, Reset::Wire { .. } | Reset::Command { .. });
            let is_new = |levels: &Vec<Option<Level>>| levels[wire.index()] != Some(level);
            unit.address.protocol == Protocol::Line && !restarts && before.as_ref().is_some_and(is_new) && is_new(after)
        });
    }
}
