//! Commands that work on a device.

mod notes;
mod oracle;
mod run;
mod runner;
mod selection;
mod simulate;

use std::path::PathBuf;

use clap::{Args, Subcommand};
pub use oracle::Oracle;
pub use run::{BenchArgs, Run, RunArgs, Tally};
pub use simulate::with_simulator;
use tappet_model::{Application, Model, Pairs};
use tappet_objectives::suite::Suite;
use tappet_reports::journal::Start;
use tappet_station::Source;

use crate::console::Console;
use crate::exit::{Exit, Result, interrupted};
use crate::inputs::StationInput;

#[derive(Subcommand)]
pub enum Command {
    /// Run a suite against a device, and write the evidence
    Run {
        /// A file that `tappet generate` wrote
        suite: PathBuf,
        #[command(flatten)]
        options: Box<RunArgs>,
    },
    /// Serve the model as a device, until Ctrl-C
    Simulate {
        #[command(flatten)]
        subject: ModelInput,
        /// Where: any device URL. Port 0 takes a free port, and the path `pty` makes a pseudo-terminal
        #[arg(long, value_name = "URL")]
        listen: String,
        /// Offer the wires of this bench file, with its timing and reset
        #[arg(long, value_name = "FILE")]
        bench: Option<PathBuf>,
    },
}

/// A model that no requirement is tested on, so its table may break a rule.
#[derive(Args)]
pub struct ModelInput {
    #[command(flatten)]
    station: StationInput,
    /// The signalling rules: a built-in application or an IDL file
    #[arg(long, value_name = "NAME|FILE", default_value = "danish")]
    app: String,
}

impl ModelInput {
    fn model(&self, console: &Console) -> Result<Model> {
        Ok(Model::new(&Application::load(&self.app)?, &self.station.modellable(console)?, Pairs::Near)?)
    }
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Run { suite, options } => {
                let (suite, model) = Suite::read(&Source::read(&suite)?)?;
                let tally = options.open()?.execute(console, &suite, &model, Start::default())?;
                console.json(&tally).map(|()| tally.exit())
            }
            Self::Simulate { subject, listen, bench } => {
                let file = BenchArgs { device: vec![listen], bench }.read()?;
                let listening = |url: String| {
                    console.say(format!("listening {url}"));
                    console.json(&serde_json::json!({ "listening": url }))
                };
                simulate::serve(&subject.model(console)?, &file, &interrupted(), listening).map(|()| Exit::Well)
            }
        }
    }
}
