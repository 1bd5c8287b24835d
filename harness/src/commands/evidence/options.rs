//! The options of every command that runs tests and writes evidence.

use std::path::{Path, PathBuf};

use clap::Args;
use tappet_objectives::suite::Suite;
use tappet_reports::Folder;
use tappet_reports::journal::{Particulars, Progress, Start, Writer};
use tappet_station::printable;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};

#[derive(Args, Default)]
#[command(next_help_heading = "Evidence")]
pub struct EvidenceArgs {
    /// Who runs the tests
    #[arg(long, value_name = "NAME")]
    tester: Option<String>,
    /// Where and with what the tests are run
    #[arg(long, value_name = "TEXT")]
    environment: Option<String>,
    /// The date for the report, beside the clock's
    #[arg(long, value_name = "TEXT")]
    date: Option<String>,
    /// Your own list of requirements, to lay over the results
    #[arg(long, value_name = "CSV")]
    requirements: Option<PathBuf>,
    /// Sign the manifest with this minisign secret key
    #[arg(long, value_name = "KEY")]
    sign: Option<PathBuf>,
    /// Replace evidence that is already in the folder
    #[arg(long)]
    pub overwrite: bool,
}

/// A folder that is ready for a run's evidence.
pub struct Evidence {
    folder: Folder,
    particulars: Particulars,
    overwrite: bool,
}

impl EvidenceArgs {
    /// Reads the files that the options name and checks the folder. Call it before any long work: it removes nothing.
    pub fn open(&self, out: &Path, resume: bool) -> Result<Evidence> {
        let mut particulars = Particulars::default();
        particulars.tester.clone_from(&self.tester);
        particulars.environment.clone_from(&self.environment);
        particulars.date.clone_from(&self.date);
        let folder = Folder::new(out);
        if !resume {
            folder.prepare(self.overwrite)?;
        }
        Ok(Evidence { folder, particulars, overwrite: self.overwrite })
    }
}

impl Evidence {
    /// Starts the journal. The particulars in `run` are filled in here.
    pub fn start(&self, suite: &Suite, mut run: Start) -> Result<Writer> {
        run.particulars = self.particulars.clone();
        Ok(self.folder.start(suite, run, self.overwrite)?)
    }

    /// Goes on with the journal, and refuses another suite, shard or bench file.
    pub fn resume(&self, suite: &Suite, mut run: Start) -> Result<(Writer, Progress)> {
        run.particulars = self.particulars.clone();
        Ok(self.folder.resume(suite, run)?)
    }

    /// Renders all reports from the journal, once that is ended, seals them and says where they are.
    pub fn finish(&self, console: &Console) -> Result<()> {
        self.folder.render()?;
        console.say(format!("Report: {}", printable(&self.folder.path().join("report.html").display().to_string())));
        Ok(())
    }
}

impl From<tappet_reports::Error> for Error {
    fn from(error: tappet_reports::Error) -> Self {
        let exit = match error {
            tappet_reports::Error::Refused(_) => Exit::BadInput,
            tappet_reports::Error::Altered(_) => Exit::AtFault,
            _ => Exit::NoVerdict,
        };
        Self::new(exit, error.to_string())
    }
}
