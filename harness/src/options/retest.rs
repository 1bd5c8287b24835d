//! The options of a run that goes on from earlier evidence.

use std::path::PathBuf;

use clap::Args;
use tappet_model::{Control, Model};
use tappet_reports::{Earlier, Folder};
use tappet_runner::RecordJudge;
use tappet_suite::Suite;
use tappet_suite::journal::Start;

use super::{RunArgs, Solving, folder};
use crate::console::Console;
use crate::exit::Result;
use crate::output::check_apart;
use crate::show;

const HEADING: &str = "Retest";

#[derive(Args, Default)]
pub struct RetestArgs {
    /// Run only what the changes since this evidence can affect, and carry its other passes over
    #[arg(long, value_name = "EVIDENCE", help_heading = HEADING, conflicts_with_all = ["shard", "failed_in"])]
    retest: Option<PathBuf>,
    /// Also run this share of the tests that no change can affect
    #[arg(long, value_name = "PERCENT", help_heading = HEADING, requires = "retest", default_value = "1", value_parser = percent)]
    sample: f64,
}

/// Earlier evidence that has passed its audit.
pub struct Retest {
    pub earlier: Earlier,
    sample: f64,
}

fn percent(text: &str) -> std::result::Result<f64, String> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok().filter(|it| (0.0..=100.0).contains(it));
    number.ok_or_else(|| "give a number from 0 to 100".to_owned())
}

impl RetestArgs {
    /// Audits the earlier evidence. A resumed retest has that in its own journal.
    pub fn open(&self, console: &Console, run: &RunArgs, solving: &Solving) -> Result<Option<Retest>> {
        let Some(path) = self.retest.as_ref().filter(|_| !run.resume) else { return Ok(None) };
        let folder = folder(path.clone());
        if let Some(out) = &run.out {
            check_apart(&Folder::new(out), &folder, "--retest")?;
        }
        let earlier = solving.with_settings(console, |settings| {
            folder
                .open_for_retest(&RecordJudge(Control { stop: settings.stop, progress: settings.progress }), &settings)
        })?;
        Ok(Some(Retest { earlier, sample: self.sample / 100.0 }))
    }
}

impl Retest {
    /// Notes in a run's first record which passes are carried over, and says so.
    pub fn plan(&self, console: &Console, suite: &Suite, model: &Model, start: &mut Start) -> Result<()> {
        let plan = self.earlier.plan(suite, model, start, self.sample)?;
        show::run::retest(console, suite, &self.earlier.changes(suite, start), &plan);
        start.retest = Some(plan);
        Ok(())
    }
}
