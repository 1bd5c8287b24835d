//! Moves the clock of devices that keep no time of their own.

use tappet_model::Millis;
use tokio::time::Instant;

use super::Bench;
use crate::Fault;
use crate::driver::{Levels, Order, fault};

/// A device does not say when in a `WAIT` an output changed, so time passes in slices, and a change counts at the end of
/// its slice. The first after any change is this long, and each is twice the last. A shorter one gives closer times,
/// for one more exchange in each wait whenever it is halved.
const FIRST_SLICE: Millis = 100;

#[derive(Default)]
pub(super) struct SimulatedClock {
    pub now: Millis,
    slice: Millis,
    /// Whether the devices have ever moved their clocks.
    has_moved: bool,
}

impl Bench<'_> {
    pub(super) async fn start_simulated_clock(&mut self, inputs: &Levels) -> Result<(), Fault> {
        (self.simulated.now, self.simulated.slice) = (0, FIRST_SLICE);
        let sent = self.exchange(inputs, &Levels::new(), self.setup.timing().reset).await;
        let is_silent = self.connections.iter().flatten().any(|it| it.is_busy && !it.has_failed());
        match sent {
            Err(cause) if is_silent && !self.simulated.has_moved => Err(fault!(
                "{cause}; with `clock: simulated` in the bench file a device must answer SET with DONE, and a \
                 free-running one needs `clock: real` or `clock: {{speed: N}}`"
            )),
            sent => sent,
        }
    }

    pub(super) async fn send_on_simulated_clock(&mut self, levels: &Levels) -> Result<(), Fault> {
        self.simulated.slice = FIRST_SLICE;
        self.exchange(levels, &Levels::new(), self.setup.timing().reply).await
    }

    pub(super) async fn wait_on_simulated_clock(&mut self, until: Millis) -> Result<(), Fault> {
        let patience = self.setup.timing().reply;
        while self.seen.is_empty() && self.simulated.now < until {
            let (slice, began) = (self.simulated.slice.min(until - self.simulated.now), Instant::now());
            self.connections.iter_mut().flatten().for_each(|connection| connection.order(Order::Wait(slice)));
            self.finish("reply to WAIT", patience).await.map_err(|cause| self.wait_failed(cause))?;
            if !self.seen.is_empty() {
                self.rest_together(began, patience).await?;
            }
            let clock = &mut self.simulated;
            (clock.now, clock.has_moved) = (clock.now + slice, true);
            clock.slice = if self.seen.is_empty() { clock.slice.max(slice.saturating_mul(2)) } else { FIRST_SLICE };
        }
        Ok(())
    }

    fn wait_failed(&self, cause: Fault) -> Fault {
        let asked = "Tappet sent WAIT because the bench file says `clock: simulated`";
        if self.simulated.has_moved {
            fault!("{cause}; {asked}")
        } else {
            fault!(
                "{cause}; {asked}, and a device that keeps its own time needs `clock: real` or `clock: {{speed: N}}`"
            )
        }
    }
}
