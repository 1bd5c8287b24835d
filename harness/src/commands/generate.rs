//! `tappet generate`.

use std::path::PathBuf;

use clap::Args;
use tappet_suite::Shard;

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{Generation, StationInput};
use crate::output::Output;
use crate::show;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    /// Where to write the suite
    #[arg(long, short, value_name = "SUITE")]
    out: PathBuf,
    /// Generate only the Kth of N parts
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    generation: Generation,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let Generation { app, pairs, solving, .. } = &self.generation;
        let (station, application) = app.with_sound(console, &self.station)?;
        let applied = Applied::new(station, application, (*pairs).into())?;
        let output = Output::open(&self.out)?;
        let suite = solving
            .with(console, &applied.model, |engine, _| self.generation.suite(engine, applied.subject(), self.shard))?;
        let exit = show::suite::report(console, &applied, &suite, self.generation.strict);
        output.write(|file| suite.write(file))?;
        console.json(&show::suite::to_json(&suite))?;
        Ok(exit)
    }
}
