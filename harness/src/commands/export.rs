//! `tappet export`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use tappet_logic_prover::Verdict;
use tappet_model::Pairs;
use tappet_objectives::export;
use tappet_station::Diagnostic;

use crate::applied::Applied;
use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{AppInput, LogicArgs, Solving, StationInput, WhichPairs, seconds};
use crate::output::Output;

const UNFINISHED: &str = "Tappet's own proof has left something undecided, so a run that another tool finds in this circuit \
    may be one that the real timers do not allow";

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
    /// The file's format
    #[arg(long, value_enum)]
    format: Format,
    /// What the other tool is to look for
    #[arg(long, value_enum, default_value_t)]
    outputs: Outputs,
    /// Which pairs of routes the objectives speak of
    #[arg(long, value_enum, default_value_t)]
    pairs: WhichPairs,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    logic: LogicArgs,
    /// With --logic: stop the proof that shapes the circuit after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "logic")]
    time_limit: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// Binary AIGER, as ABC reads it
    Aiger,
    /// The language of NuSMV and nuXmv
    Smv,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Outputs {
    /// One output for each invariant, 1 when it is broken
    #[default]
    Invariants,
    /// One output for each objective, 1 when its situation holds
    Objectives,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        if self.format == Format::Aiger && self.out.is_none() && (console.is_json() || io::stdout().is_terminal()) {
            let error = Diagnostic::error("AIGER is binary, so it cannot go to a terminal or into JSON");
            return Err(error.help("give --out FILE").into());
        }
        let format = if self.format == Format::Aiger { export::Format::Aiger } else { export::Format::Smv };
        let (outputs, pairs) = match self.outputs {
            Outputs::Invariants => (export::Outputs::Invariants, WhichPairs::Near),
            Outputs::Objectives => (export::Outputs::Objectives, self.pairs),
        };
        let (station, application) = self.app.with_modellable(console, &self.station)?;
        let logic = self.logic.read(console, &station)?;
        let applied = Applied::new(station, application, if logic.is_some() { Pairs::All } else { pairs.into() })?;
        if logic.is_some() && (format, outputs) != (export::Format::Aiger, export::Outputs::Invariants) {
            let error = Diagnostic::error("a program is exported only as AIGER, with an output for each principle");
            return Err(error.help("give `--format aiger`, and no `--outputs`").into());
        }
        let (output, mut bytes) = (self.out.as_deref().map(Output::open).transpose()?, Vec::new());
        let written = match logic {
            Some((logic, file)) => {
                let solving = self.time_limit.map_or_else(Solving::default, |limit| Solving::default().within(limit));
                let proof = logic.prove(console, &solving, &file, (&applied.subject(), &applied.model))?;
                if proof.claims.iter().any(|(_, verdict)| matches!(verdict, Verdict::Undecided(_))) {
                    console.notes(&[UNFINISHED.to_owned()]);
                }
                proof.write_aiger(&mut bytes)
            }
            None => export::write(&applied.model, format, outputs, &mut bytes),
        };
        written.map_err(|error| Error::new(Exit::NoVerdict, error.to_string()))?;
        match output {
            Some(output) => {
                output.write(|file| file.write_all(&bytes))?;
                console.json(&serde_json::json!({ "bytes": bytes.len() }))?;
            }
            None if self.format == Format::Smv => console.document("smv", &String::from_utf8_lossy(&bytes))?,
            None => console.write(&bytes)?,
        }
        Ok(Exit::Well)
    }
}
