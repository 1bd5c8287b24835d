//! `tappet run`.

use std::path::PathBuf;

use clap::Args;
use tappet_station::Source;
use tappet_suite::Suite;
use tappet_suite::journal::Start;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{RetestArgs, RunArgs, Solving};

#[derive(Args)]
pub struct Arguments {
    /// A file that `tappet generate` wrote
    suite: PathBuf,
    /// Exit with 3 if anything in scope was not run, not observed or undecided, and with 1 if the model breaks a
    /// requirement
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    options: RunArgs,
    #[command(flatten)]
    retest: RetestArgs,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (suite, model) = Suite::read(&Source::read(&self.suite)?)?;
        let mut run = self.options.open(console, &suite.subject.station()?)?;
        run.check(&model)?;
        self.options.check_out(&[])?;
        run.retest = self.retest.open(console, &self.options, &Solving::default())?;
        let Some(finished) = run.execute(console, &suite, &model, Start::default(), || Ok(Vec::new()))? else {
            return Ok(Exit::Well);
        };
        console.json(&finished).map(|()| finished.exit(self.strict))
    }
}
