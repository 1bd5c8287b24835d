//! Tappet as a node on the bus: it sends the device's inputs and hears its outputs.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::{Bus, Frame, Layout, Outbox, Slcan};
use crate::address::Place;
use crate::driver::{Driver, Levels, Order, Report};
use crate::unit::{Reset, Unit};
use crate::{Fault, Level, Timing, WireId, stream};

pub(crate) struct CanDriver<'s> {
    layout: &'s Layout,
    bus: Bus,
    outbox: Outbox<'s>,
    patience: Duration,
    next_due: Instant,
    received: Option<Frame>,
    /// The cyclic messages that a probe still waits for.
    awaited: Vec<usize>,
    /// The cyclic messages whose next frame may have been sent before the reset was over.
    doubted: Vec<usize>,
    /// The last value of each message's rolling counter.
    counts: Vec<Option<u64>>,
    /// The handshake's echo, if it ends a step.
    echo: Option<Echo>,
}

/// A device that sends its outputs in cycles can repeat the count before a slower message has shown what it did. So a
/// new count is passed on only once each cyclic message has come again.
struct Echo {
    wire: WireId,
    count: Option<Level>,
    awaited: Vec<usize>,
    /// The reset wire, if there is one. A device that is held in reset need send no outputs.
    reset: Option<WireId>,
    is_held_in_reset: bool,
}

impl Echo {
    fn new(unit: &Unit, wire: WireId) -> Self {
        let reset = if let Reset::Wire { wire, .. } = unit.reset { Some(wire) } else { None };
        Self { wire, count: None, awaited: Vec::new(), reset, is_held_in_reset: false }
    }

    fn note_sent(&mut self, levels: &Levels) {
        if let Some(&(_, level)) = levels.iter().find(|it| Some(it.0) == self.reset) {
            self.is_held_in_reset = level != 0;
        }
    }

    /// Takes the count out of a message's levels, and puts it back into the message that completes it.
    fn hold_back(&mut self, layout: &Layout, message: usize, is_fresh: bool, levels: &mut Levels) {
        for (_, count) in levels.extract_if(.., |it| it.0 == self.wire) {
            if self.count.replace(count) != Some(count) {
                self.awaited = layout.cyclic_messages().map(|it| it.0).filter(|_| !self.is_held_in_reset).collect();
            }
        }
        self.awaited.retain(|&at| at != message || !is_fresh);
        levels.extend(self.count.filter(|_| self.awaited.is_empty()).map(|count| (self.wire, count)));
    }
}

impl<'s> CanDriver<'s> {
    pub async fn open(unit: &Unit, layout: &'s Layout, timing: &Timing) -> Result<(Self, String), Fault> {
        // Shorter than the wait for the reply, so that a full queue is the cause that is told.
        let patience = timing.reply * 9 / 10;
        let bus = match &unit.address.place {
            Place::Interface(name) => Bus::socket(name, &layout.ids(false))?,
            place => {
                let (stream, is_serial) = (stream::open(place, &unit.serial, patience).await?, unit.port().is_some());
                Bus::Slcan(Slcan::host(stream, is_serial, layout.bitrate, patience).await?)
            }
        };
        let echo = unit.handshake.filter(|_| timing.awaits_done);
        let device = Self {
            layout,
            bus,
            outbox: Outbox::new(layout),
            patience,
            next_due: Instant::now(),
            received: None,
            awaited: Vec::new(),
            doubted: Vec::new(),
            counts: vec![None; layout.messages.len()],
            echo: echo.map(|it| Echo::new(unit, it.echo)),
        };
        Ok((device, format!("a CAN node on {}, which gives no name", unit.address)))
    }

    fn hear(&mut self, frame: &Frame, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let Some((message, mut levels)) = self.layout.decode(frame, false)? else { return Ok(()) };
        if self.doubted.extract_if(.., |&mut at| at == message).count() > 0 {
            return Ok(());
        }
        // A CAN controller can go on repeating the last frame of a program that has stopped.
        let count = self.layout.messages[message].protection.count(&frame.data);
        let is_fresh = std::mem::replace(&mut self.counts[message], count) != count || count.is_none();
        if let Some(echo) = &mut self.echo {
            echo.hold_back(self.layout, message, is_fresh, &mut levels);
        }
        reports.push(Report::Outputs(levels));
        let was_awaited = self.awaited.extract_if(.., |&mut at| is_fresh && at == message).count() > 0;
        reports.extend((was_awaited && self.awaited.is_empty()).then_some(Report::Done));
        Ok(())
    }
}

impl Driver for CanDriver<'_> {
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault> {
        let cyclic = self.layout.cyclic_messages().map(|it| it.0);
        match order {
            Order::Wait(_) => {}
            Order::Reset => self.doubted = cyclic.collect(),
            Order::Set(levels) => {
                self.echo.iter_mut().for_each(|echo| echo.note_sent(&levels));
                self.outbox.send(&mut self.bus, &levels, self.patience).await?;
            }
            Order::Probe => self.awaited = cyclic.collect(),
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
        if let Some(frame) = self.received.take() {
            self.hear(&frame, reports)?;
        }
        if Instant::now() >= self.next_due {
            self.outbox.repeat(&mut self.bus, self.patience).await?;
            self.next_due = self.outbox.next_due();
        }
        Ok(())
    }
}
