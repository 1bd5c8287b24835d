//! An evidence folder: a journal, the reports made from it, and the seal.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tappet_suite::Suite;
use tappet_suite::audit::Judge;
use tempfile::NamedTempFile;

use crate::content::Content;
use crate::journal::{Digest, Progress, Start, Writer, create_folder, lock, sync_folder};
use crate::results::RunResults;
use crate::seal::{self, MANIFEST, Manifest, SIGNATURE};
use crate::{Earlier, Error, Merge, SigningKey, Summary, html, junit, pdf, traceability, xlsx};

type Render = fn(&Content) -> io::Result<Vec<u8>>;

pub(crate) const JOURNAL: &str = crate::journal::FILE_NAME;
/// So many of the reports, from the first, are in all evidence. An earlier Tappet did not write the others.
pub(crate) const ALWAYS_THERE: usize = 4;
pub(crate) const REPORTS: [(&str, Render); 6] = [
    ("junit.xml", junit::render),
    ("report.html", html::render),
    ("report.pdf", pdf::render),
    ("traceability.csv", traceability::render),
    ("report.xlsx", xlsx::render),
    ("seeded-faults.csv", traceability::render_faults),
];

/// All that is made from the journal. The seal comes first, so that it never outlives a file that it lists.
fn derived() -> impl Iterator<Item = &'static str> {
    [SIGNATURE, MANIFEST].into_iter().chain(REPORTS.map(|(name, _)| name))
}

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

    /// The names that a run or a merge writes or removes in any folder: the seal, the reports and the journal.
    pub fn file_names() -> impl Iterator<Item = &'static str> {
        derived().chain([JOURNAL])
    }

    /// The names that its manifest lists. None if it has no manifest, or one that cannot be read.
    pub fn sealed_names(&self) -> Option<Vec<String>> {
        Some(Manifest::read(&self.0).ok()??.files.into_iter().map(|file| file.name).collect())
    }

    /// Whether its file system has no locks. Evidence can be written there, but a second run is not kept out.
    pub fn lacks_locks(&self) -> bool {
        let attempt = self.temporary().map(|file| file.as_file().try_lock());
        matches!(attempt, Ok(Err(TryLockError::Error(error))) if error.kind() == ErrorKind::Unsupported)
    }

    /// Makes the folder, and refuses one that has evidence in it unless that may be overwritten. Removes nothing.
    /// A folder that a run is writing to is always refused.
    pub fn prepare(&self, overwrite: bool) -> Result<(), Error> {
        // This comes first, because a path such as `new/../old` leads nowhere until `new` is made.
        create_folder(&self.0).map_err(Error::opening(&self.0))?;
        if !overwrite && self.holds_evidence() {
            let help = "choose another folder, or give --overwrite to replace it";
            return Err(Error::Refused(format!("{} already holds evidence: {help}", self.0.display())));
        }
        self.hold()?;
        let trial = self.temporary().map_err(Error::opening(&self.0))?;
        lock(trial.as_file().try_lock(), &self.journal())
    }

    /// Starts the journal of a new run.
    pub fn start(&self, suite: &Suite, run: Start, overwrite: bool) -> Result<Writer, Error> {
        self.clear(overwrite)?;
        Writer::create(&self.journal(), suite, run)
    }

    /// The same for a run that goes on from earlier evidence in another folder, as its [plan](Earlier::plan) says.
    pub fn start_retest(&self, earlier: &Earlier, suite: &Suite, run: Start, overwrite: bool) -> Result<Writer, Error> {
        self.clear(overwrite)?;
        Writer::create_after(&self.journal(), (&earlier.journal, &earlier.extent), suite, run)
    }

    fn clear(&self, overwrite: bool) -> Result<(), Error> {
        self.prepare(overwrite)?;
        if overwrite {
            let _held = self.hold()?;
            self.remove(Self::file_names())?;
        }
        Ok(())
    }

    /// Goes on with the run that is in the folder. Its reports are out of date from then on, so they are removed.
    pub fn resume(&self, suite: &Suite, run: Start) -> Result<(Writer, Progress), Error> {
        if !self.journal().is_file() {
            return Err(Error::Refused(format!("there is no run to resume in {}", self.0.display())));
        }
        let sealed = Manifest::read(&self.0).and_then(|it| it.map_or(Ok(()), |it| it.check(&self.0, JOURNAL)));
        let resumed = Writer::resume(&self.journal(), suite, run, sealed.is_err())?;
        self.remove(derived())?;
        Ok(resumed)
    }

    /// Writes all reports from the journal, and seals them together with other files of the folder, by name.
    pub fn render(&self, others: &[&str], key: Option<&SigningKey>) -> Result<Summary, Error> {
        let _held = self.hold()?;
        self.publish(None, others, key, None)
    }

    /// Makes this folder the evidence of other folders' runs. It may be one of them, if it may be overwritten.
    pub fn merge(&self, merge: &Merge, overwrite: bool, key: Option<&SigningKey>) -> Result<Summary, Error> {
        self.merge_with(merge, overwrite, key, None)
    }

    /// The same, and has a judge assess each run that an earlier Tappet recorded, which may have claimed more.
    pub fn merge_with(
        &self,
        merge: &Merge,
        overwrite: bool,
        key: Option<&SigningKey>,
        judge: Option<&dyn Judge>,
    ) -> Result<Summary, Error> {
        self.prepare(overwrite)?;
        let _held = self.hold()?;
        let journal = self.temporary().map_err(Error::opening(&self.0))?;
        merge.write(journal.as_file(), &self.journal(), judge)?;
        self.publish(Some(journal), &[], key, judge)
    }

    /// Nothing in the folder is replaced before all that replaces it is on the disk.
    fn publish(
        &self,
        journal: Option<NamedTempFile>,
        others: &[&str],
        key: Option<&SigningKey>,
        judge: Option<&dyn Judge>,
    ) -> Result<Summary, Error> {
        let path = journal.as_ref().map_or(self.journal(), |journal| journal.path().to_owned());
        let results = RunResults::load_assessed(&path, judge)?;
        let content = Content::new(&results)?;
        let mut files = vec![seal::digest(&path, JOURNAL)?];
        let mut ready: Vec<_> = journal.map(|journal| (JOURNAL, journal)).into_iter().collect();
        let mut write_temporary = |name: &'static str, content: io::Result<Vec<u8>>| {
            let write = |content: Vec<u8>| {
                let mut file = self.temporary()?;
                file.write_all(&content)?;
                ready.push((name, file));
                Ok(Digest::of(name, &content))
            };
            content.and_then(write).map_err(Error::writing(&self.0.join(name)))
        };
        for (name, render) in REPORTS {
            files.push(write_temporary(name, render(&content))?);
        }
        for name in others {
            files.push(seal::digest(&self.0.join(name), name)?);
        }
        let manifest = Manifest::new(results.records, &results.last_hash, files, key).bytes();
        if let Some(key) = key {
            write_temporary(SIGNATURE, key.sign(&manifest, &results.last_hash))?;
        }
        write_temporary(MANIFEST, Ok(manifest))?;
        ready.iter().try_for_each(|(_, file)| file.as_file().sync_all()).map_err(Error::writing(&self.0))?;
        self.remove([SIGNATURE, MANIFEST])?;
        for (name, file) in ready {
            if name == MANIFEST {
                // After a power cut, the seal must not be there without the files that it lists.
                self.sync()?;
            }
            let path = self.0.join(name);
            file.persist(&path).map_err(|error| Error::writing(&path)(error.error))?;
        }
        self.sync()?;
        Ok(content.summary)
    }

    pub(crate) fn holds_evidence(&self) -> bool {
        Self::file_names().any(|name| self.0.join(name).symlink_metadata().is_ok())
    }

    /// Refuses a folder that a run is writing to. Where locks would bar the holder's own reads, it is only a check.
    fn hold(&self) -> Result<Option<File>, Error> {
        let path = self.journal();
        if !path.is_file() {
            return Ok(None);
        }
        // NFS gives an exclusive lock only on a file that is open for writing. A write-protected journal gets a
        // shared lock, which keeps a run out just as well.
        let (attempt, journal) = match File::options().write(true).open(&path) {
            Ok(journal) => (journal.try_lock(), journal),
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                let journal = File::open(&path).map_err(Error::reading(&path))?;
                (journal.try_lock_shared(), journal)
            }
            Err(error) => return Err(Error::opening(&path)(error)),
        };
        lock(attempt, &path)?;
        Ok(cfg!(unix).then_some(journal))
    }

    fn sync(&self) -> Result<(), Error> {
        sync_folder(&self.0).map_err(Error::writing(&self.0))
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new().prefix(".tappet-").make_in(&self.0, |path| File::create_new(path))
    }

    fn remove(&self, names: impl IntoIterator<Item = &'static str>) -> Result<(), Error> {
        names.into_iter().map(|name| self.0.join(name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::opening(&path)(error)),
            _ => Ok(()),
        })?;
        self.sync()
    }
}
