//! `tappet import`.

use clap::Args;
use tappet_station::Diagnostic;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{Destination, StationInput};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: StationInput,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.input.axioms.is_some() {
            return Err(Diagnostic::error("`import` checks nothing, so it takes no axioms").help("use `check`").into());
        }
        self.destination.write(console, &self.input.read(console)?)
    }
}
