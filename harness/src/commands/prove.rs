//! `tappet prove`.

use clap::Args;
use tappet_model::Pairs;

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{AppInput, Solving, StationInput};
use crate::show::proof::prove;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (station, application) = self.app.with_modellable(console, &self.station)?;
        // A proof reads no requirement, so it is spared most of their instances.
        let applied = Applied::new(station, application, Pairs::Near)?;
        let proof = self.solving.with(console, &applied.model, |engine, stop| prove(&applied, engine, stop))?;
        console.say(proof.in_words());
        console.json(&proof.json).map(|()| proof.exit())
    }
}
