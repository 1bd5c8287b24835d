//! Commands that work on stations.

mod check;
mod print;
mod why;

use clap::Subcommand;

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {
    /// Apply every static rule to a station, and show all findings
    Check(check::Check),
    /// Print the station file with a generated interlocking table, or that table as a spreadsheet
    Table(print::Table),
    /// Print a station in any format as a YAML station file, or its own table as a spreadsheet
    Import(print::Import),
    /// Explain why an axiom, invariant or requirement is false, down to witnesses and facts
    Why(why::Why),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Check(check) => check.run(console),
            Self::Table(table) => table.run(console),
            Self::Import(import) => import.run(console),
            Self::Why(why) => why.run(console),
        }
    }
}
