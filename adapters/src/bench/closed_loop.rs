//! A bench for a model with principles. No output is due at any time: inputs are sent, and time passes.

use tappet_model::{Millis, VariableId};

use super::Bench;
use super::pulses::{Due, Pulses};
use crate::driver::Levels;
use crate::{Clock, Fault};

impl Bench<'_> {
    /// How time passes on the devices. That is as the bench file says, unless all of them are `sim`.
    pub fn clock(&self) -> Clock {
        self.setup.timing().clock
    }

    fn has_simulated_clock(&self) -> bool {
        self.clock() == Clock::Simulated
    }

    /// Ends a reset: sends every input, and puts the time to 0.
    pub(super) async fn start_clock(&mut self, inputs: &Levels) -> Result<(), Fault> {
        self.pulses = Pulses::default();
        if self.has_simulated_clock() {
            self.start_simulated_clock(inputs).await
        } else {
            self.start_real_clock(inputs).await
        }
    }

    /// The time on the devices' [`Clock`] since the reset.
    pub fn now(&self) -> Millis {
        if self.has_simulated_clock() { self.simulated.now } else { self.real_now() }
    }

    /// How far a time since the reset can be from the truth, on the devices' clock, as measured so far.
    pub fn jitter(&self) -> Millis {
        if self.has_simulated_clock() { 0 } else { self.real_jitter() }
    }

    /// Sends inputs as one change, and gives the time at which it did. On a simulated clock, all that the devices do at
    /// that instant is then [seen](Self::take_seen).
    pub async fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Millis, Fault> {
        if !self.has_simulated_clock() {
            self.finish_round_trip().await?;
        }
        let now = self.now();
        let Due { inputs, buttons } = self.pulses.take(self.model, self.setup.map(), inputs, now);
        inputs.iter().for_each(|&(variable, value)| self.state[variable.index()] = value);
        let levels = [self.wired(&inputs), buttons].concat();
        self.begin();
        if self.has_simulated_clock() {
            self.send_on_simulated_clock(&levels).await?;
        } else {
            self.send_on_real_clock(&levels).await?;
        }
        Ok(now)
    }

    /// Lets time pass until a change is there to be [taken](Self::take_seen), or the clock has reached `until`.
    /// Meanwhile it ends the pulses and presses the buttons that earlier inputs call for.
    pub async fn wait(&mut self, until: Millis) -> Result<(), Fault> {
        loop {
            let end = self.pulses.next().map_or(until, |next| next.min(until));
            if self.has_simulated_clock() {
                self.wait_on_simulated_clock(end).await?;
            } else {
                self.wait_on_real_clock(end).await?;
            }
            if self.pulses.next().is_some_and(|next| next <= self.now()) {
                self.send(&[]).await?;
            }
            if end == until || !self.seen.is_empty() {
                return Ok(());
            }
        }
    }

    /// Has each device show that it is alive, and so takes in all that it has sent. Gives the time up to which the
    /// devices were watched. Only a reset may follow.
    pub async fn end_test(&mut self) -> Result<Millis, Fault> {
        if !self.has_simulated_clock() {
            self.finish_round_trip().await?;
            self.send_on_real_clock(&Levels::new()).await?;
            self.finish_round_trip().await?;
        }
        let now = self.now();
        self.require_sign_of_life().await.map(|()| now)
    }
}
