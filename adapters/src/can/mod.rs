//! CAN, through SocketCAN or an slcan adapter, with the signals of a DBC file.

mod attributes;
mod client;
mod dbc;
mod field;
mod layout;
mod pace;
mod protection;
mod server;
mod slcan;
#[cfg(target_os = "linux")]
mod socket;

use std::time::Duration;

use tokio::time::{Instant, sleep};

pub(crate) use client::CanDriver;
pub(crate) use dbc::signal_name;
pub(crate) use layout::Layout;
pub(crate) use server::{serve, serve_tcp};
pub(crate) use slcan::Slcan;

use crate::Fault;
use crate::driver::{fault, ms};

/// How the cause starts where the bus has had an error and the link still works.
const BUS_ERROR: &str = "an error on the CAN bus";

/// The lengths that a frame can have, by its length code. Those above 8 are CAN FD's.
const LENGTHS: [usize; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Id {
    Standard(u16),
    Extended(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Classic,
    Fd { switches_rate: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Frame {
    id: Id,
    kind: Kind,
    data: Vec<u8>,
}

impl Frame {
    /// The time that it takes on the bus with the most stuff bits, and for CAN FD with no faster bit rate.
    fn longest_time(&self, bitrate: u32) -> Duration {
        let header = if matches!(self.id, Id::Standard(_)) { 55 } else { 80 };
        let longer_checksum = if self.kind == Kind::Classic { 0 } else { 20 };
        Duration::from_secs(header + longer_checksum + 10 * self.data.len() as u64) / bitrate
    }
}

pub(crate) enum Bus {
    #[cfg(target_os = "linux")]
    Socket(socket::Socket),
    Slcan(Slcan),
}

impl Bus {
    /// A SocketCAN interface, on which only these ids matter.
    #[cfg(target_os = "linux")]
    pub fn socket(interface: &str, heard: &[Id]) -> Result<Self, Fault> {
        socket::Socket::open(interface, heard).map(Self::Socket)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn socket(interface: &str, _: &[Id]) -> Result<Self, Fault> {
        Err(fault!("cannot open {interface}: only Linux has SocketCAN; use an adapter, with slcan:PATH"))
    }

    /// Sends a frame, and waits for room in the queue if need be.
    async fn send(&mut self, frame: &Frame, patience: Duration) -> Result<(), Fault> {
        let end = Instant::now() + patience;
        loop {
            let is_queued = match self {
                #[cfg(target_os = "linux")]
                Self::Socket(socket) => socket.offer(frame)?,
                Self::Slcan(adapter) => adapter.offer(frame, patience).await?,
            };
            if is_queued {
                return Ok(());
            }
            if Instant::now() >= end {
                return Err(fault!(
                    "the CAN send queue has been full for {}; is any other node on the bus?",
                    ms(patience)
                ));
            }
            sleep(Duration::from_millis(1)).await;
        }
    }

    /// Waits until all that was sent is on the bus, where that can be known.
    async fn flush(&mut self) -> Result<(), Fault> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Socket(_) => Ok(()),
            Self::Slcan(adapter) => adapter.flush().await,
        }
    }

    /// The next data frame, or none after other traffic. Nothing is lost if it is cancelled.
    async fn receive(&mut self) -> Result<Option<Frame>, Fault> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Socket(socket) => socket.receive().await,
            Self::Slcan(adapter) => adapter.receive().await,
        }
    }

    /// What an adapter needs done from time to time, and after traffic.
    async fn tend(&mut self, patience: Duration) -> Result<(), Fault> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Socket(_) => Ok(()),
            Self::Slcan(adapter) => adapter.tend(patience).await,
        }
    }
}

/// The frames that one end sends: what each holds now, and when it is next due if it is cyclic.
struct Outbox<'s> {
    layout: &'s Layout,
    frames: Vec<Frame>,
    due: Vec<Option<Instant>>,
    /// How many frames of each message have been sent.
    sent: Vec<u64>,
}

impl<'s> Outbox<'s> {
    /// The bus is tended at least this often.
    const TICK: Duration = Duration::from_millis(100);

    fn new(layout: &'s Layout) -> Self {
        let frames = layout.messages.iter().map(|message| message.blank.clone()).collect();
        Self { layout, frames, due: vec![None; layout.messages.len()], sent: vec![0; layout.messages.len()] }
    }

    async fn send_message(&mut self, bus: &mut Bus, at: usize, patience: Duration) -> Result<(), Fault> {
        self.layout.messages[at].protection.seal(&mut self.frames[at].data, self.sent[at]);
        self.sent[at] += 1;
        bus.send(&self.frames[at], patience).await
    }

    /// Sends each message that has one of the wires, in their order. The message of the last wire goes last.
    async fn send(
        &mut self,
        bus: &mut Bus,
        levels: &[(crate::WireId, crate::Level)],
        patience: Duration,
    ) -> Result<(), Fault> {
        let mut order = Vec::new();
        for (index, &(wire, level)) in levels.iter().enumerate() {
            let Some(&(at, field)) = self.layout.places.get(&wire) else { continue };
            field.put(&mut self.frames[at].data, level.into());
            if index + 1 == levels.len() {
                order.retain(|&other| other != at);
            }
            if !order.contains(&at) {
                order.push(at);
            }
        }
        for at in order {
            self.send_message(bus, at, patience).await?;
            self.due[at] = self.due[at].or(self.layout.messages[at].cycle.map(|cycle| Instant::now() + cycle));
        }
        bus.flush().await
    }

    fn next_due(&self) -> Instant {
        self.due.iter().flatten().copied().fold(Instant::now() + Self::TICK, Instant::min)
    }

    /// Sends the cyclic messages whose time has come. Cycles that were missed are not made up for.
    async fn repeat(&mut self, bus: &mut Bus, patience: Duration) -> Result<(), Fault> {
        let now = Instant::now();
        for (at, message) in self.layout.messages.iter().enumerate() {
            if let (Some(due), Some(cycle)) = (self.due[at].filter(|&due| due <= now), message.cycle) {
                self.due[at] = Some(if due + cycle > now { due + cycle } else { now + cycle });
                self.send_message(bus, at, patience).await?;
            }
        }
        bus.tend(patience).await
    }
}
