//! `tappet prove`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use tappet_adapters::BenchFile;
use tappet_logic_prover::Counterexample;
use tappet_model::Pairs;

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{AppInput, Logic, LogicArgs, Solving, StationInput};
use crate::output::{Output, check_file};
use crate::show::logic::{LogicReport, violations};
use crate::show::proof::prove;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
    #[command(flatten)]
    logic: LogicArgs,
    /// Save the runs that break something as a suite, to try them on a device
    #[arg(long, short, value_name = "FILE", requires = "logic")]
    out: Option<PathBuf>,
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let began = Instant::now();
        let (station, application) = self.app.with_modellable(console, &self.station)?;
        if let Some((logic, file)) = self.logic.read(console, &station)? {
            return self.prove_program(console, &Applied::new(station, application, Pairs::All)?, &logic, &file);
        }
        // A proof of the invariants reads no requirement, so it is spared most of their instances.
        let applied = Applied::new(station, application, Pairs::Near)?;
        let proof =
            self.solving.since(began).with(console, &applied.model, |engine, stop| prove(&applied, engine, stop))?;
        console.say(proof.in_words());
        console.json(&proof.json).map(|()| proof.exit())
    }

    fn prove_program(&self, console: &Console, applied: &Applied, logic: &Logic, file: &BenchFile) -> Result<Exit> {
        self.out.as_deref().map(check_file).transpose()?;
        let proof = logic.prove(console, &self.solving, file, (&applied.subject(), &applied.model))?;
        let (report, runs) = (LogicReport::new(logic, &applied.model, &proof), violations(&proof));
        console.say(report.in_words());
        if !runs.is_empty() {
            console.found_fault();
            if let Some(path) = &self.out {
                let suite = Counterexample::suite(applied.subject(), &applied.model, runs);
                Output::open(path)?.write(|file| suite.write(file))?;
                console.say(format!(
                    "\nSaved as a suite. To try it on a device: tappet run {} --bench FILE --out DIR",
                    path.display()
                ));
            } else {
                console.say("\nTo save this as a suite for a device, add --out FILE");
            }
        }
        console.json(&report.json).map(|()| report.exit)
    }
}
