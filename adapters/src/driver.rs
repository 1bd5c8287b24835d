//! What every kind of link offers to the bench. A new link implements [`Driver`], and `Connection::open` opens it.

use std::time::Duration;

use tappet_model::Millis;
use tokio::sync::mpsc::{Sender, UnboundedReceiver};

use crate::{Level, WireId};

/// Why the bench cannot go on with a test. It says nothing of whether the interlocking is right.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub(crate) String);

/// A [`Fault`] with a formatted cause.
macro_rules! fault {
    ($($cause:tt)*) => { $crate::Fault(format!($($cause)*)) };
}
pub(crate) use fault;

/// Wires, each with its level.
pub(crate) type Levels = Vec<(WireId, Level)>;

/// What the bench asks of a device. Each is answered with one [`Report::Done`], and the next waits for that.
#[derive(Debug)]
pub(crate) enum Order {
    /// Reset by the protocol, if it can, and report all outputs, if it can.
    Reset,
    /// Drive these inputs, as one change if the link can.
    Set(Levels),
    /// Show a sign of life, and change nothing.
    Probe,
    /// Move a simulated clock on. A link that cannot is never asked to.
    Wait(Millis),
}

#[derive(Debug)]
pub(crate) enum Report {
    /// The link is open, to a device that describes itself so.
    Connected(String),
    /// Outputs that were seen together. They need not have changed.
    Outputs(Levels),
    /// Something was held up on the link for so long, either way. A link that cannot be probed often says this instead.
    Delayed(Duration),
    /// The link has done all that it can for the last order.
    Done,
}

/// Tappet's end of one open link.
pub(crate) trait Driver {
    /// Starts on an order.
    async fn obey(&mut self, order: Order, reports: &mut Vec<Report>) -> Result<(), Fault>;

    /// Ends when there is something to attend to, which for a device that only obeys is never. Nothing is lost if it is
    /// cancelled.
    async fn wait(&mut self) -> Result<(), Fault> {
        std::future::pending().await
    }

    /// Deals with what ended the wait.
    async fn attend(&mut self, _reports: &mut Vec<Report>) -> Result<(), Fault> {
        Ok(())
    }
}

/// How a driver gets its orders from the bench, and gives its reports.
pub(crate) struct Channels {
    pub orders: UnboundedReceiver<Order>,
    pub reports: Sender<Report>,
}

impl Channels {
    /// Serves the bench until the link fails.
    pub async fn drive(mut self, (mut device, identity): (impl Driver, String)) -> Result<(), Fault> {
        let (mut reports, mut outcome) = (vec![Report::Connected(identity)], Ok(()));
        loop {
            // What the device showed before the link failed is part of the record.
            for report in reports.drain(..) {
                if self.reports.send(report).await.is_err() {
                    return Ok(());
                }
            }
            outcome?;
            outcome = tokio::select! {
                biased;
                order = self.orders.recv() => match order {
                    Some(order) => device.obey(order, &mut reports).await,
                    None => return Ok(()),
                },
                woken = device.wait() => {
                    woken?;
                    device.attend(&mut reports).await
                }
            };
        }
    }
}

/// A duration as a message gives it.
pub(crate) fn ms(duration: Duration) -> String {
    format!("{} ms", duration.as_millis())
}
