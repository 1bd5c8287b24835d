//! Commands that work on a station's model.

mod engine;
mod generate;
mod prove;

use clap::Subcommand;

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    /// Prove the application's invariants for a station, or show a run that breaks one
    Prove(prove::Arguments),
    /// Generate the tests for a station, as one self-contained suite
    Generate(generate::Arguments),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Prove(arguments) => arguments.run(console),
            Self::Generate(arguments) => arguments.run(console),
        }
    }
}
