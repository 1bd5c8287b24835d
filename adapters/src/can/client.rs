//! Tappet as a node on the bus: it sends the device's inputs and hears its outputs.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::{Bus, Frame, Layout, Outbox, Slcan};
use crate::address::Place;
use crate::driver::{Driver, Order, Report};
use crate::unit::Unit;
use crate::{Fault, Timing, stream};

pub(crate) struct CanDriver<'s> {
    layout: &'s Layout,
    bus: Bus,
    outbox: Outbox<'s>,
    patience: Duration,
    next_due: Instant,
    received: Option<Frame>,
    /// The cyclic messages that a probe still waits for.
    awaited: Vec<usize>,
}

impl<'s> CanDriver<'s> {
    pub async fn open(unit: &Unit, layout: &'s Layout, timing: &Timing) -> Result<(Self, String), Fault> {
        // Shorter than the wait for the reply, so that a full queue is the cause that is told.
        let patience = timing.reply * 9 / 10;
        let bus = match &unit.address.place {
            Place::Interface(name) => Bus::socket(name, &layout.ids(false))?,
            port => Bus::Slcan(
                Slcan::host(stream::open(port, &unit.serial, patience).await?, layout.bitrate, patience).await?,
            ),
        };
        let (outbox, next_due) = (Outbox::new(layout), Instant::now());
        let device = Self { layout, bus, outbox, patience, next_due, received: None, awaited: Vec::new() };
        Ok((device, format!("a CAN node on {}, which gives no name", unit.address)))
    }
}

impl Driver for CanDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let messages = &self.layout.messages;
        match order {
            Order::Reset | Order::Wait(_) => {}
            Order::Set(levels) => self.outbox.send(&mut self.bus, &levels, self.patience).await?,
            Order::Probe => {
                self.awaited =
                    (0..messages.len()).filter(|&at| !messages[at].is_input && messages[at].cycle.is_some()).collect();
            }
        }
        self.next_due = self.next_due.min(self.outbox.next_due());
        reports.extend(self.awaited.is_empty().then_some(Report::Done));
        Ok(())
    }

    async fn wait(&mut self) -> Result<(), Fault> {
        self.received = timeout_at(self.next_due, self.bus.receive()).await.unwrap_or(Ok(None))?;
        Ok(())
    }

    async fn attend(&mut self, reports: &mut Vec<Report>) -> Result<(), Fault> {
        if let Some(frame) = self.received.take()
            && let Some((message, levels)) = self.layout.decode(&frame, false)?
        {
            reports.push(Report::Outputs(levels));
            let was_awaited = self.awaited.extract_if(.., |&mut at| at == message).count() > 0;
            reports.extend((was_awaited && self.awaited.is_empty()).then_some(Report::Done));
        }
        if Instant::now() >= self.next_due {
            self.outbox.repeat(&mut self.bus, self.patience).await?;
            self.next_due = self.outbox.next_due();
        }
        Ok(())
    }
}
