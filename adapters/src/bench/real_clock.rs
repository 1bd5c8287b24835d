//! Watches devices that keep their own time, and measures how far that watch can be trusted.
//!
//! An output is timed when it is read, and an input when it is written. Either is off by as much as this program, the
//! link or the device was held up. So the devices are probed after each input and all through each wait, and the worst
//! round trip, or the worst lateness of this program, counts as the delay of every event in the test.

use std::time::Duration;

use tappet_model::Millis;
use tokio::time::Instant;

use super::Bench;
use crate::address::Protocol;
use crate::driver::{Levels, ms};
use crate::unit::Unit;
use crate::{Clock, Fault};

/// The time on the device's clock between two probes. A hold-up that is shorter can go unmeasured, so this adds to the
/// jitter. A shorter time puts more traffic on the link.
const PROBE_GAP: Millis = 20;
/// The least real time between two probes: twice the resolution of the runtime's timers.
const MIN_PROBE_GAP: Duration = Duration::from_millis(2);

#[derive(Clone, Copy)]
pub(super) struct RealClock {
    zero: Instant,
    /// The longest round trip or lateness in this test.
    worst: Duration,
    /// When the links were last read.
    attended: Instant,
    /// When the round trip began that is under way, if one is.
    asked: Option<Instant>,
    /// When the last whole round trip began, and when it ended.
    answered: (Instant, Instant),
}

impl RealClock {
    pub fn start() -> Self {
        let now = Instant::now();
        Self { zero: now, worst: Duration::ZERO, attended: now, asked: None, answered: (now, now) }
    }

    pub fn note_delay(&mut self, delay: Duration) {
        self.worst = self.worst.max(delay);
    }

    /// Notes that the links are read now, and should have been at `due`.
    fn attend(&mut self, due: Instant) -> Instant {
        self.attended = Instant::now();
        let late = self.attended.saturating_duration_since(self.asked.map_or(due, |asked| asked.min(due)));
        self.note_delay(late);
        self.attended
    }
}

impl Bench<'_> {
    pub(super) async fn start_real_clock(&mut self, inputs: &Levels) -> Result<(), Fault> {
        let patience = self.setup.timing().reset;
        self.distribute(inputs);
        self.finish("reply", patience).await?;
        self.order_probes();
        self.finish("sign of life", patience).await?;
        self.real = RealClock::start();
        Ok(())
    }

    pub(super) fn real_now(&self) -> Millis {
        self.setup.timing().clock.device_time(self.real.attended - self.real.zero)
    }

    /// A time between an input and an output has the errors of both, hence twice the worst delay.
    pub(super) fn real_jitter(&self) -> Millis {
        let clock @ Clock::Real { jitter: stated, .. } = self.setup.timing().clock else { return 0 };
        let measured = 2 * self.real.worst + self.setup.sampling_time().max(self.probe_gap());
        clock.device_time(stated.max(measured))
    }

    fn probe_gap(&self) -> Duration {
        self.setup.timing().clock.real_time(PROBE_GAP).max(MIN_PROBE_GAP)
    }

    /// A CAN node with no handshake cannot be asked anything. The cycle of its messages counts instead. RaSTA answers
    /// only with its next heartbeat, so its link reports the delays that its time stamps show.
    fn order_probes(&mut self) {
        let answers_at_once = |unit: &&Unit| match unit.address.protocol {
            Protocol::Can => unit.handshake.is_some(),
            other => other != Protocol::Eulynx,
        };
        self.setup.units.iter().filter(answers_at_once).for_each(|it| self.order_probe(it));
    }

    /// Waits for the answer to a probe that is under way: a device is given one order at a time.
    pub(super) async fn finish_round_trip(&mut self) -> Result<(), Fault> {
        self.finish("sign of life", self.setup.timing().reply).await?;
        self.attend(self.real.attended).map(drop)
    }

    /// Measures this program's lateness and the round trip that is under way, and gives the time.
    fn attend(&mut self, due: Instant) -> Result<Instant, Fault> {
        let (now, patience) = (self.real.attend(due), self.setup.timing().reply);
        match (self.real.asked, self.busy_unit()) {
            (Some(asked), None) => (self.real.asked, self.real.answered) = (None, (asked, now)),
            (Some(asked), Some(unit)) if due > asked + patience => {
                return Err(Fault(unit.labelled(": ", format!("no sign of life within {}", ms(patience)))));
            }
            _ => {}
        }
        Ok(now)
    }

    /// No round trip may be under way. This begins one, which the next call ends.
    pub(super) async fn send_on_real_clock(&mut self, levels: &Levels) -> Result<(), Fault> {
        let sent = self.real.attended;
        self.distribute(levels);
        self.finish("reply", self.setup.timing().reply).await?;
        self.real.asked = Some(sent);
        self.order_probes();
        Ok(())
    }

    /// Silence until `until` counts only once the devices have answered a probe that was sent after it.
    pub(super) async fn wait_on_real_clock(&mut self, until: Millis) -> Result<(), Fault> {
        let (end, gap) = (self.real.zero + self.setup.timing().clock.real_time(until), self.probe_gap());
        let mut now = self.attend(self.real.attended)?;
        while self.seen.is_empty() && self.real.answered.0 < end {
            let next_probe = end.min(self.real.answered.1 + gap);
            if self.real.asked.is_none() && now >= next_probe {
                self.real.asked = Some(now);
                self.order_probes();
            }
            let due = match (self.real.asked, self.busy_unit()) {
                (None, _) => next_probe,
                (Some(_), Some(_)) => now + gap,
                (Some(_), None) => now,
            };
            self.listen(due).await?;
            self.take_waiting()?;
            now = self.attend(due)?;
        }
        Ok(())
    }
}
