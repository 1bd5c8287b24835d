//! Commands that work on a device.

use clap::Subcommand;

use crate::console::Console;
use crate::exit::{Exit, Result};

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _console: &Console) -> Result<Exit> {
        match self {}
    }
}
