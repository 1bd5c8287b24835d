//! The options of every command that writes evidence.

use std::path::{Path, PathBuf};

use clap::Args;
use tappet_reports::{Earlier, Folder, SigningKey, Summary};
use tappet_station::printable;
use tappet_suite::Suite;
use tappet_suite::journal::{Listed, Particulars, Progress, Start, Writer};

use super::read_text;
use crate::console::Console;
use crate::exit::Result;
use crate::show::evidence::{announce, conclude};

const HEADING: &str = "Evidence";

#[derive(Args, Default)]
pub struct EvidenceArgs {
    /// Who runs the tests
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    tester: Option<String>,
    /// Where and with what the tests are run
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    environment: Option<String>,
    /// The date for the report, beside the clock's
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    date: Option<String>,
    /// A YAML file with any of `tester`, `environment` and `date`; a flag overrides it
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    particulars: Option<PathBuf>,
    #[command(flatten)]
    seal: SealArgs,
}

#[derive(Args, Default)]
pub struct SealArgs {
    /// Your own list of requirements, to lay over the results
    #[arg(long, value_name = "CSV", help_heading = HEADING)]
    requirements: Option<PathBuf>,
    /// Sign the manifest with this minisign secret key; its password is asked for, or taken from TAPPET_KEY_PASSWORD
    #[arg(long, value_name = "KEY", help_heading = HEADING)]
    sign: Option<PathBuf>,
    /// Replace evidence that is already in the folder
    #[arg(long, help_heading = HEADING)]
    pub overwrite: bool,
}

impl SealArgs {
    pub fn requirements(&self, console: &Console) -> Result<Vec<Listed>> {
        let Some(path) = &self.requirements else { return Ok(Vec::new()) };
        Ok(Listed::read(&read_text(console, path)?)?)
    }

    pub fn key(&self) -> Result<Option<SigningKey>> {
        let read = |path| SigningKey::read(path, std::env::var("TAPPET_KEY_PASSWORD").ok());
        Ok(self.sign.as_deref().map(read).transpose()?)
    }
}

/// A folder that is ready for a run's evidence.
pub struct Evidence {
    folder: Folder,
    particulars: Particulars,
    key: Option<SigningKey>,
    overwrite: bool,
}

impl EvidenceArgs {
    /// Reads the files that the options name and checks the folder. Call it before any long work: it removes nothing.
    pub fn open(&self, console: &Console, out: &Path, resume: bool) -> Result<Evidence> {
        let mut particulars = match &self.particulars {
            Some(path) => Particulars::read(&read_text(console, path)?)?,
            None => Particulars::default(),
        };
        particulars.tester = self.tester.clone().or(particulars.tester);
        particulars.environment = self.environment.clone().or(particulars.environment);
        particulars.date = self.date.clone().or(particulars.date);
        particulars.requirements = self.seal.requirements(console)?;
        let (folder, key, overwrite) = (Folder::new(out), self.seal.key()?, self.seal.overwrite);
        if !resume {
            folder.prepare(overwrite)?;
        }
        warn_if_unlocked(console, &folder);
        Ok(Evidence { folder, particulars, key, overwrite })
    }
}

impl Evidence {
    /// Starts the journal. The particulars in `run` are filled in here.
    pub fn start(&self, suite: &Suite, mut run: Start) -> Result<Writer> {
        run.particulars = self.particulars.clone();
        Ok(self.folder.start(suite, run, self.overwrite)?)
    }

    /// The same for a retest.
    pub fn start_after(&self, earlier: &Earlier, suite: &Suite, mut run: Start) -> Result<Writer> {
        run.particulars = self.particulars.clone();
        Ok(self.folder.start_retest(earlier, suite, run, self.overwrite)?)
    }

    /// Goes on with the journal, and refuses another suite, shard or bench file.
    pub fn resume(&self, suite: &Suite, mut run: Start) -> Result<(Writer, Progress)> {
        run.particulars = self.particulars.clone();
        Ok(self.folder.resume(suite, run)?)
    }

    /// Renders all reports from the journal, once that is ended, seals them and says where they are. The seal also has
    /// other files that the command has written into the folder, by name.
    pub fn finish(&self, console: &Console, others: &[&str]) -> Result<Summary> {
        let summary = self.folder.render(others, self.key.as_ref())?;
        conclude(console, &summary);
        announce(console, &self.folder);
        Ok(summary)
    }
}

pub fn warn_if_unlocked(console: &Console, folder: &Folder) {
    if folder.lacks_locks() {
        let path = folder.path().display().to_string();
        let warning = format!("warning: the file system of {path} has no locks, so a second run there is not kept out");
        console.note(printable(&warning));
    }
}

/// A journal stands for its folder.
pub fn folder(path: PathBuf) -> Folder {
    match path.parent().filter(|_| path.is_file() && path.ends_with("journal.jsonl")) {
        Some(parent) if parent.as_os_str().is_empty() => Folder::new("."),
        Some(parent) => Folder::new(parent),
        None => Folder::new(path),
    }
}
