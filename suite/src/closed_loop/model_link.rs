//! The model's controller as a device, on a simulated clock.

use tappet_model::{Millis, Role, Side, TimedMachine, VariableId, Variation};

use super::{Heard, Link};
use crate::journal::Reading;

/// A controller with a seeded fault that fires so many rules in a row is taken to hang.
const MAX_FIRINGS: usize = 2000;

type Watch<'s> = &'s mut dyn FnMut(&TimedMachine);

/// The model as a device.
pub struct ModelLink<'s> {
    machine: TimedMachine<'s>,
    has_fault: bool,
    /// Whether it hangs: then it does nothing until the next reset.
    hangs: bool,
    has_hung: bool,
    watch: Option<Watch<'s>>,
}

impl<'s> ModelLink<'s> {
    /// In its initial state.
    pub fn new(controller: &'s Side<'s>) -> Self {
        Self::of(TimedMachine::new(controller), false)
    }

    /// The same with a seeded fault.
    pub fn with_fault(controller: &'s Side<'s>, fault: Variation<'s>) -> Self {
        Self::of(TimedMachine::varied(controller, fault), true)
    }

    /// The same without, where `watch` sees the controller after each change.
    pub fn watched(controller: &'s Side<'s>, watch: Watch<'s>) -> Self {
        Self { watch: Some(watch), ..Self::new(controller) }
    }

    /// Whether its seeded fault has kept it from coming to rest since the last reset.
    pub fn hangs(&self) -> bool {
        self.hangs
    }

    /// Whether its seeded fault has ever kept it from coming to rest, before the last reset or since.
    pub fn has_hung(&self) -> bool {
        self.has_hung
    }

    fn of(machine: TimedMachine<'s>, has_fault: bool) -> Self {
        Self { machine, has_fault, hangs: false, has_hung: false, watch: None }
    }

    fn settle(&mut self) -> Result<Heard, String> {
        let mut heard = Heard { now: self.machine.now(), ..Heard::default() };
        let mut note = |machine: &TimedMachine| {
            let outputs =
                machine.changes().iter().filter(|change| machine.model()[change.variable].role == Role::Output);
            heard.outputs.extend(outputs.map(|change| (change.variable, Reading::Value(change.to))));
            self.watch.iter_mut().for_each(|watch| watch(machine));
        };
        note(&self.machine);
        if !self.has_fault {
            self.machine.settle(|machine, _, _| note(machine)).map_err(|restless| restless.to_string())?;
        } else if !self.hangs {
            self.hangs = (0..MAX_FIRINGS).all(|_| self.machine.react().inspect(|_| note(&self.machine)).is_some());
            self.has_hung |= self.hangs;
        }
        Ok(heard)
    }
}

impl Link for ModelLink<'_> {
    /// It leaves out the outputs that have their initial values.
    fn reset(&mut self) -> Result<Heard, String> {
        self.machine.restart();
        self.hangs = false;
        self.settle()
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
