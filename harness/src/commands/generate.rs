//! `tappet generate`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use tappet_suite::Shard;

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{BenchArgs, Fit, Generation, StationInput, observability};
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
    /// Make only tests that this bench can run and see
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    #[command(flatten)]
    generation: Generation,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (began, Generation { app, pairs, solving, .. }) = (Instant::now(), &self.generation);
        let (station, application) = app.with_sound(console, &self.station)?;
        let file =
            self.bench.map(|path| BenchArgs { device: Vec::new(), bench: Some(path) }.read(&station)).transpose()?;
        let applied = Applied::new(station, application, (*pairs).into())?;
        let bench = file.map(|file| observability(&file, &applied.model)).transpose()?;
        let output = Output::open(&self.out)?;
        let (suite, methods) = solving.since(began).fitted(
            console,
            &applied.model,
            Fit { bench: bench.as_ref(), kept: None },
            |engine, _| self.generation.suite(engine, &applied, self.shard).map(|suite| (suite, engine.methods())),
        )??;
        let exit = show::suite::report(console, &applied, &suite, self.generation.strict);
        output.write(|file| suite.write(file))?;
        console.json(&show::suite::to_json(&suite, &methods))?;
        Ok(exit)
    }
}
