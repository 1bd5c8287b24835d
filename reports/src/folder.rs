//! An evidence folder: a journal, the reports made from it, and the seal.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tappet_objectives::suite::Suite;

use crate::Error;
use crate::journal::{Progress, Start, Writer, lock};

pub(crate) const JOURNAL: &str = "journal.jsonl";
/// All that is made from the journal. The seal comes first, so that it never outlives a file that it lists.
const DERIVED: [&str; 6] =
    ["manifest.json.minisig", "manifest.json", "junit.xml", "report.html", "report.pdf", "traceability.csv"];

/// The place of one body of evidence.
#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    /// Names a folder, which need not exist.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Where its journal is.
    pub fn journal(&self) -> PathBuf {
        self.0.join(JOURNAL)
    }

    /// Makes the folder, and refuses one that has evidence in it unless that may be overwritten. Removes nothing.
    pub fn prepare(&self, overwrite: bool) -> Result<(), Error> {
        fs::create_dir_all(&self.0).map_err(Error::opening(&self.0))?;
        match [JOURNAL].iter().chain(&DERIVED).find(|name| self.0.join(name).symlink_metadata().is_ok()) {
            Some(name) if !overwrite => Err(Error::Refused(format!(
                "{} already holds evidence ({name}): choose another folder, or give --overwrite to replace it",
                self.0.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Starts the journal of a new run.
    pub fn start(&self, suite: &Suite, run: Start, overwrite: bool) -> Result<Writer, Error> {
        self.prepare(overwrite)?;
        if let Ok(earlier) = File::open(self.journal()) {
            lock(&earlier, &self.journal())?;
        }
        if overwrite {
            self.remove(&DERIVED)?;
            self.remove(&[JOURNAL])?;
        }
        Writer::create(&self.journal(), suite, run)
    }

    /// Goes on with the run that is in the folder. Its reports are out of date from then on, so they are removed.
    pub fn resume(&self, suite: &Suite, run: Start) -> Result<(Writer, Progress), Error> {
        if !self.journal().exists() {
            return Err(Error::Refused(format!("there is no run to resume in {}", self.0.display())));
        }
        let resumed = Writer::resume(&self.journal(), suite, run)?;
        self.remove(&DERIVED)?;
        Ok(resumed)
    }

    /// Writes all reports and the manifest from the journal.
    pub fn render(&self) -> Result<(), Error> {
        Progress::read(&self.journal()).map(drop)
    }

    fn remove(&self, names: &[&str]) -> Result<(), Error> {
        names.iter().map(|name| self.0.join(name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::opening(&path)(error)),
            _ => Ok(()),
        })
    }
}
