//! Commands that work on a device.

mod check;
mod diagnosis;
mod explore;
mod init;
mod notes;
mod oracle;
mod run;
mod runner;
mod selection;
mod simulate;

use std::path::PathBuf;

use clap::{Args, Subcommand};
pub use oracle::{Oracle, observability};
pub use run::{BenchArgs, Run, RunArgs, Tally};
pub use simulate::with_simulator;
use tappet_adapters::{Address, Template};
use tappet_model::{Model, Pairs};
use tappet_objectives::suite::Suite;
use tappet_reports::Folder;
use tappet_reports::journal::Start;
use tappet_station::Source;

use crate::console::Console;
use crate::exit::{Exit, Result, interrupted};
use crate::inputs::{AppInput, StationInput};
use crate::output::{check_apart, check_folder};

#[derive(Subcommand)]
pub enum Command {
    /// Run a suite against a device, and write the evidence
    Run {
        /// A file that `tappet generate` wrote
        suite: PathBuf,
        /// Exit with 3 if anything in scope was not run, not observed or undecided
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        options: Box<RunArgs>,
    },
    /// Run random tests against a device, and save one that fails as a short suite
    Explore(Box<explore::Explore>),
    /// Serve the model as a device, until Ctrl-C
    Simulate {
        #[command(flatten)]
        subject: ModelInput,
        /// Where: any device URL. Port 0 takes a free port, and the path `pty` makes a pseudo-terminal.
        /// NAME=URL serves only that device of the bench file
        #[arg(long, value_name = "URL")]
        listen: String,
        /// Offer the wires of this bench file, with its timing and reset
        #[arg(long, value_name = "FILE")]
        bench: Option<PathBuf>,
    },
    /// Write a bench file to start from, or try one
    #[command(subcommand)]
    Bench(BenchCommand),
}

#[derive(Subcommand)]
pub enum BenchCommand {
    /// Write bench.yaml for a link, and bench.dbc if the link is CAN
    Init {
        #[command(flatten)]
        subject: ModelInput,
        /// The device's URL
        #[arg(long, value_name = "URL")]
        device: Address,
        /// For a device that does not say when it is at rest
        #[arg(long)]
        free_running: bool,
        /// The folder for the files
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Replace files that are already there
        #[arg(long)]
        overwrite: bool,
    },
    /// Try the link and the reset, and show each output
    Check {
        #[command(flatten)]
        subject: ModelInput,
        #[command(flatten)]
        bench: BenchArgs,
    },
}

/// A model that no requirement is tested on, so its table may break a rule.
#[derive(Args)]
pub struct ModelInput {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
}

impl ModelInput {
    fn model(&self, console: &Console) -> Result<Model> {
        Ok(Model::new(&self.app.load()?, &self.station.modellable(console)?, Pairs::Near)?)
    }
}

impl RunArgs {
    /// Refuses a folder in which the evidence, or one of the `others` that the command adds, would replace an input.
    /// Call it after [`Run::check`], which reads the files that the bench file names.
    pub fn check_out(&self, others: &[&'static str]) -> Result<()> {
        if let Some(earlier) = &self.selection.failed_in
            && !self.resume
        {
            check_apart(&Folder::new(&self.out), &Folder::new(earlier), "--failed-in")?;
        }
        check_folder(&self.out, others)
    }
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Exit> {
        match self {
            Self::Run { suite, strict, options } => {
                let (suite, model) = Suite::read(&Source::read(&suite)?)?;
                let run = options.open(console)?;
                run.check(&model)?;
                options.check_out(&[])?;
                let tally = run.execute(console, &suite, &model, Start::default())?;
                console.json(&tally).map(|()| tally.strict_exit(strict))
            }
            Self::Explore(explore) => explore.run(console),
            Self::Bench(BenchCommand::Init { subject, device, free_running, out, overwrite }) => {
                init::init(console, &Template::new(&subject.model(console)?, &device, free_running)?, &out, overwrite)
            }
            Self::Bench(BenchCommand::Check { subject, bench }) => {
                check::check(console, &bench.read()?, &subject.model(console)?)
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
