//! `tappet demo`: `test` on a built-in station, against the simulator.

use std::io::ErrorKind;
use std::path::PathBuf;

use clap::Args;
use tappet_station::{Diagnostic, Source, StationFile};
use tappet_suite::journal::Digest;

use super::simulate::with_simulator;
use super::test::Job;
use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{EvidenceArgs, Generation, RetestArgs, RunArgs};

const MINI: &str = include_str!("mini.yaml");
const DEMO_FOLDER: &str = "tappet-demo";

#[derive(Args)]
pub struct Arguments {
    /// The folder for the evidence [default: a new one, tappet-demo or tappet-demo-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    evidence: EvidenceArgs,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let checked = StationFile::parse(&Source::new("mini.yaml", MINI))?.check();
        let station = checked.station.ok_or(checked.findings)?;
        let generation = Generation::default();
        let applied = Applied::new(station, generation.app.alone(console)?, generation.pairs.into())?;
        let out = self.out.map_or_else(new_folder, Ok)?;
        let mut options = RunArgs::into_folder(out, self.evidence);
        with_simulator(&applied.model, |url| {
            console.say(format!("Testing the built-in station Mini against Tappet's own simulator, at {url}"));
            options.bench.device = vec![url.to_owned()];
            Job {
                console,
                applied: &applied,
                generation,
                options,
                retest: RetestArgs::default(),
                logic: Default::default(),
            }
            .run(vec![Digest::of("mini.yaml", MINI.as_bytes())])
        })
    }
}

/// Makes a folder that did not exist, so that not even two demos at once share one.
fn new_folder() -> Result<PathBuf> {
    let (mut name, mut count) = (DEMO_FOLDER.to_owned(), 1);
    loop {
        match std::fs::create_dir(&name) {
            Ok(()) => return Ok(name.into()),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => count += 1,
            Err(error) => {
                let error = Diagnostic::error(format!("cannot make the folder {name}: {error}"));
                return Err(error.help("give --out DIR").into());
            }
        }
        name = format!("{DEMO_FOLDER}-{count}");
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_demo_station_is_the_example() {
        let example = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/stations/mini.yaml");
        assert_eq!(super::MINI, std::fs::read_to_string(example).unwrap());
    }
}
