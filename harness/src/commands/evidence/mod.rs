//! Commands that work on evidence.

mod options;

use clap::Subcommand;
pub use options::{Evidence, EvidenceArgs};

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _console: &Console) -> Result<Exit> {
        match self {}
    }
}
