//! Commands that work on a station's model.

mod engine;
mod export;
mod generate;
mod instance;
mod mutate;
mod prove;
mod test;

use clap::Subcommand;
pub use engine::{Solving, seconds};

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    /// The whole job on a built-in station, against the simulator over loopback TCP
    #[command(display_order = 0)]
    Demo(test::Demo),
    /// Check, prove, generate, run and report in one go
    #[command(display_order = 0)]
    Test(Box<test::Test>),
    /// Prove the application's invariants for a station, or show a run that breaks one
    Prove(prove::Arguments),
    /// Generate the tests for a station, as one self-contained suite
    Generate(generate::Arguments),
    /// Measure which seeded faults a suite finds
    Mutate(mutate::Arguments),
    /// Write the model as AIGER or SMV, for other tools
    Export(export::Arguments),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Demo(arguments) => arguments.run(console),
            Self::Test(arguments) => arguments.run(console),
            Self::Export(arguments) => arguments.run(console),
            Self::Mutate(arguments) => arguments.run(console),
            Self::Prove(arguments) => arguments.run(console),
            Self::Generate(arguments) => arguments.run(console),
        }
    }
}
