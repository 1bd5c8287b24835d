//! How time passes on a device.

use std::time::Duration;

use tappet_model::Millis;

/// The clock of a bench's devices. It matters only for a model with principles, since no other has timers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Clock {
    /// It moves only when Tappet says so.
    Simulated,
    /// It runs by itself.
    #[non_exhaustive]
    Real {
        /// How many of the device's seconds pass in a real one.
        speed: f64,
        /// How far a measured time may be from the truth, in real time, as the bench file states it.
        jitter: Duration,
    },
}

impl Clock {
    fn speed(self) -> f64 {
        match self {
            Self::Simulated => 1.0,
            Self::Real { speed, .. } => speed,
        }
    }

    /// How far this clock moves in some real time, rounded down. A simulated one counts as having speed 1.
    pub fn device_time(self, real: Duration) -> Millis {
        (real.as_nanos() as f64 * self.speed() / 1e6) as Millis
    }

    /// The real time after which this clock has surely moved by so much.
    pub(crate) fn real_time(self, ms: Millis) -> Duration {
        Duration::from_micros(((ms as f64 * 1e3 / self.speed()) as u64).saturating_add(1))
    }
}
