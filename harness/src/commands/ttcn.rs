//! `tappet ttcn`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use tappet_station::{Diagnostic, Source, printable};
use tappet_suite::Suite;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::output::Output;

#[derive(Args)]
pub struct Arguments {
    /// A file that `tappet generate` wrote
    suite: PathBuf,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (suite, model) = Suite::read(&Source::read(&self.suite)?)?;
        if model.has_principles() {
            let message =
                "TTCN-3 is written only for tests that expect fixed outputs, and these are judged by principles";
            let help =
                "in closed loop each stimulus depends on what the device has done; run the suite with `tappet run`";
            return Err(Diagnostic::error(message).help(help).into());
        } else if suite.tests.is_empty() {
            return Err(Error::new(Exit::NoVerdict, "the suite has no tests"));
        }
        let module = tappet_reports::TtcnModule::new(&suite, &model);
        let Some(path) = &self.out else { return console.document("ttcn", &module.to_string()).map(|()| Exit::Well) };
        Output::open(path)?.write(|file| write!(file, "{module}"))?;
        let (name, tests) = (module.name(), suite.tests.len());
        console.say(printable(&format!("Wrote the module {name}, with {tests} test case(s), to {}", path.display())));
        console
            .json(&json!({ "written": path.display().to_string(), "module": name, "tests": tests }))
            .map(|()| Exit::Well)
    }
}
