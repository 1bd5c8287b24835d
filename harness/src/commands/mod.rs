//! The commands, in groups by what they work on.

mod bench;
mod decide;
mod evidence;
mod model;
mod scenarios;
mod station;
mod ttcn;

use clap::Subcommand;

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Station(station::Command),
    #[command(flatten)]
    Model(model::Command),
    #[command(flatten)]
    Bench(bench::Command),
    #[command(flatten)]
    Scenarios(scenarios::Command),
    #[command(flatten)]
    Evidence(evidence::Command),
    /// Convert, check, compare and evaluate decision tables and formulas
    #[command(subcommand)]
    Decide(decide::Command),
    /// Write a suite as a TTCN-3 module with an abstract port
    Ttcn(ttcn::Arguments),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Station(command) => command.run(console),
            Self::Model(command) => command.run(console),
            Self::Bench(command) => command.run(console),
            Self::Scenarios(command) => command.run(console),
            Self::Evidence(command) => command.run(console),
            Self::Decide(command) => command.run(console),
            Self::Ttcn(arguments) => arguments.run(console),
        }
    }
}
