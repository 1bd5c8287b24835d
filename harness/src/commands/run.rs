//! `tappet run`.

use std::path::PathBuf;

use clap::Args;
use tappet_station::Source;
use tappet_suite::Suite;
use tappet_suite::journal::Start;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{LogicProofArgs, RetestArgs, RunArgs, Solving};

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
    #[command(flatten)]
    logic: LogicProofArgs,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (suite, model) = Suite::read(&Source::read(&self.suite)?)?;
        let mut run = self.options.open(console, &suite.subject.station()?)?;
        run.check(&model)?;
        let logic = self.logic.read(console, &run, &model)?.filter(|_| !self.options.estimate);
        self.options.check_out(&[])?;
        run.retest = self.retest.open(console, &self.options, &Solving::default())?;
        let logic = logic.map(|it| it.prove_for_evidence(console, &Solving::default(), &run.file, &suite.subject));
        let (logic, mut start) = (logic.transpose()?, Start::default());
        start.logic_proof = logic.as_ref().map(|it| it.record.clone());
        let Some(finished) = run.execute(console, &suite, &model, start, || Ok(Vec::new()))? else {
            return Ok(Exit::Well);
        };
        let mut json = serde_json::json!(finished);
        logic.iter().for_each(|it| json["logic"] = it.json.clone());
        console.json(&json)?;
        let exits = [finished.exit(self.strict), logic.map_or(Exit::Well, |it| it.exit_of_run(self.strict))];
        Ok([Exit::AtFault, Exit::NoVerdict].into_iter().find(|it| exits.contains(it)).unwrap_or(Exit::Well))
    }
}
