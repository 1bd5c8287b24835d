//! The model's controller as a device, on a simulated clock.

use tappet_model::{Millis, Role, Side, TimedMachine, VariableId};

use super::{Heard, Link};
use crate::journal::Reading;

/// The model as a device.
pub struct ModelLink<'s> {
    side: &'s Side<'s>,
    machine: TimedMachine<'s>,
}

impl<'s> ModelLink<'s> {
    /// In its initial state.
    pub fn new(controller: &'s Side<'s>) -> Self {
        Self { side: controller, machine: TimedMachine::new(controller) }
    }

    fn settle(&mut self) -> Result<Heard, String> {
        let (model, mut heard) = (self.side.model(), Heard { now: self.machine.now(), ..Heard::default() });
        let settled = self.machine.settle(|_, _, changes| {
            let outputs = changes.iter().filter(|change| model[change.variable].role == Role::Output);
            heard.outputs.extend(outputs.map(|change| (change.variable, Reading::Value(change.to))));
        });
        settled.map(|()| heard).map_err(|restless| restless.to_string())
    }
}

impl Link for ModelLink<'_> {
    /// It leaves out the outputs, which all have their initial values.
    fn reset(&mut self) -> Result<Heard, String> {
        self.machine = TimedMachine::new(self.side);
        Ok(Heard::default())
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        self.machine.set(inputs);
        self.settle()
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        while self.machine.advance(until) {
            let heard = self.settle()?;
            if !heard.outputs.is_empty() {
                return Ok(heard);
            }
        }
        self.close()
    }

    fn close(&mut self) -> Result<Heard, String> {
        Ok(Heard { now: self.machine.now(), ..Heard::default() })
    }
}
