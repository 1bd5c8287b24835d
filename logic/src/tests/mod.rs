//! What programs mean, what is refused, and that no text makes the reader panic.

mod aiger;
mod fuzz;
mod refusals;
mod semantics;

use tappet_input::Source;

use crate::Program;
use crate::code::{Millis, Slot, Value};
use crate::machine::Machine;

fn read(text: &str) -> Program {
    Program::parse(Source::new("p.st", text)).unwrap_or_else(|error| panic!("{error}"))
}

/// The whole message with which a text is refused.
fn refusal(text: &str) -> String {
    Program::parse(Source::new("p.st", text)).map(drop).expect_err(text).to_string()
}

/// A program that is being run, with its variables by name.
struct Running<'p> {
    program: &'p Program,
    machine: Machine<'p>,
}

impl<'p> Running<'p> {
    fn new(program: &'p Program) -> Self {
        let mut machine = Machine::new(program.code());
        machine.settle(&mut ()).unwrap();
        Self { program, machine }
    }

    fn slot(&self, name: &str) -> Slot {
        self.program.code().variables.iter().position(|it| it.name == name).expect(name)
    }

    fn get(&self, name: &str) -> Value {
        self.machine.values()[self.slot(name)]
    }

    fn set(&mut self, name: &str, value: Value) -> &mut Self {
        self.machine.set(self.slot(name), value);
        self.machine.settle(&mut ()).unwrap();
        self
    }

    fn wait(&mut self, time: Millis) -> &mut Self {
        let until = self.machine.now() + time;
        while self.machine.advance(until) {
            self.machine.settle(&mut ()).unwrap();
        }
        self
    }
}
