//! Appends records. Each is handed to the system whole before the call returns, so `kill -9` loses no verdict.

use std::borrow::Cow;
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use crate::Suite;

use super::Error;
use super::chain::{self, Hashing};
use super::{Attempt, Digest, Ending, Extent, FORMAT, LogicCoverage, Outcome, Progress, Reader, Record, Start};

/// A power cut loses at most this much of a run, and never a failure.
const SYNC_EVERY: Duration = Duration::from_secs(1);

/// An open journal. No other process can write to it meanwhile. After one error it takes no more records.
pub struct Writer {
    path: PathBuf,
    file: File,
    hash: String,
    synced: Instant,
    broken: bool,
    devices: Vec<String>,
}

impl Writer {
    /// Starts a journal, which must not exist, with the circumstances and the whole suite.
    #[doc(hidden)]
    pub fn create(path: &Path, suite: &Suite, run: Start) -> Result<Self, Error> {
        Self::open(path, true)?.start(suite, run)
    }

    /// The same for a retest, whose journal begins with an earlier one.
    #[doc(hidden)]
    pub fn create_after(path: &Path, earlier: (&Path, &Extent), suite: &Suite, run: Start) -> Result<Self, Error> {
        let (mut writer, (from, extent)) = (Self::open(path, true)?, earlier);
        let Extent { records, bytes, last_record, .. } = extent.clone();
        writer.append(&Record::Earlier { format: FORMAT, records, bytes, last_record })?;
        let from = File::open(from).map_err(Error::reading(from))?;
        io::copy(&mut from.take(bytes), &mut writer.file).map_err(Error::writing(path))?;
        writer.start(suite, run)
    }

    fn start(mut self, suite: &Suite, run: Start) -> Result<Self, Error> {
        self.hash.clear();
        self.append(&Record::Start { format: FORMAT, at: now(), tappet: this_program(), run: run.into() })?;
        self.specify(suite, 0)?;
        Ok(self)
    }

    /// Goes on with a run of the same suite, shard and bench file. If it is refused, the journal stays as it was.
    #[doc(hidden)]
    pub fn resume(path: &Path, suite: &Suite, run: Start, seal_broken: bool) -> Result<(Self, Progress), Error> {
        let refuse = |why: &str| Err(Error::Refused(format!("cannot resume {}: {why}", path.display())));
        let mut writer = Self::open(path, false)?;
        let (mut reader, mut progress) = (Reader::open(path)?, Progress::default());
        let (mut started, mut specified) = (false, 0);
        for entry in &mut reader {
            match entry?.record {
                Record::Merge { .. } => return refuse("it was merged by `tappet report`; resume the run itself"),
                Record::Start { run: first, .. } => match difference(&first, &run) {
                    Some(why) => return refuse(why),
                    None => {
                        (started, progress) = (true, Progress::at_start(&first));
                        progress.rounds = first.rounds;
                    }
                },
                Record::Suite { sha256, .. } if sha256 != suite_sha256(suite) => {
                    return refuse("it is the run of another suite");
                }
                Record::Suite { .. } | Record::Test(_) => specified += 1,
                record => progress.note(&record),
            }
        }
        if !started && reader.earlier().is_some() {
            return refuse("the retest died before it had started; start it again");
        }
        progress.begin_company();
        writer.file.set_len(reader.whole_bytes()).map_err(Error::writing(path))?;
        reader.hash().clone_into(&mut writer.hash);
        let (at, tappet, run) = (now(), this_program(), Box::new(run));
        if started {
            // A run can die while the suite is being written.
            writer.specify(suite, specified)?;
            writer.append(&Record::Resume { at, tappet, torn_bytes: reader.torn_bytes(), seal_broken, run })?;
        } else {
            writer.append(&Record::Start { format: FORMAT, at, tappet, run })?;
            writer.specify(suite, 0)?;
        }
        Ok((writer, progress))
    }

    /// Records who a device says it is. Call it at each connection: only a new identity is written.
    pub fn device(&mut self, identity: &str, simulator: bool) -> Result<(), Error> {
        if self.devices.iter().any(|known| known == identity) {
            return Ok(());
        }
        self.devices.push(identity.to_owned());
        self.append(&Record::Device { identity: identity.to_owned(), simulator })
    }

    /// Records that a test is about to be tried, so that an attempt in which the run dies stays on record.
    pub fn begin(&mut self, test: &str) -> Result<(), Error> {
        self.append(&Record::Begin { test: test.to_owned(), at: now() })
    }

    /// The same for some tests that are about to be tried side by side.
    #[doc(hidden)]
    pub fn begin_company(&mut self, tests: Vec<String>) -> Result<(), Error> {
        self.append(&Record::Company { tests, at: now() })
    }

    /// Records how the test that was begun went.
    pub fn attempt(&mut self, attempt: &Attempt) -> Result<(), Error> {
        self.append(&Record::Attempt(Cow::Borrowed(attempt)))?;
        if attempt.verdict.outcome() == Outcome::Failed || self.synced.elapsed() >= SYNC_EVERY {
            self.sync()?;
        }
        Ok(())
    }

    /// Records why a test is left out. Tests of other shards, and those that a selection leaves out, need no record.
    pub fn not_run(&mut self, test: &str, reason: &str) -> Result<(), Error> {
        self.append(&Record::NotRun { test: test.to_owned(), reason: reason.to_owned() })
    }

    /// Records what may explain a test's failure.
    pub fn diagnosis(&mut self, test: &str, lines: Vec<String>) -> Result<(), Error> {
        self.append(&Record::Diagnosis { test: test.to_owned(), lines })
    }

    /// Records the likely cause of some tests' failures.
    pub fn cause(&mut self, tests: Vec<String>, lines: Vec<String>) -> Result<(), Error> {
        self.append(&Record::Cause { tests, lines })
    }

    /// Records how much of a program the tests of this session have exercised.
    #[doc(hidden)]
    pub fn coverage(&mut self, coverage: LogicCoverage) -> Result<(), Error> {
        self.append(&Record::Coverage(coverage))
    }

    /// Closes the run.
    pub fn end(mut self, ending: Ending) -> Result<(), Error> {
        self.append(&Record::End { at: now(), ending })?;
        self.sync()
    }

    fn open(path: &Path, new: bool) -> Result<Self, Error> {
        let file = File::options().read(true).append(true).create_new(new).open(path).map_err(Error::opening(path))?;
        lock(file.try_lock(), path)?;
        super::sync_folder(path.parent().unwrap_or(path)).map_err(Error::writing(path))?;
        let (path, hash, synced) = (path.to_owned(), String::new(), Instant::now());
        Ok(Self { path, file, hash, synced, broken: false, devices: Vec::new() })
    }

    /// Writes the suite's records, but for the first few.
    fn specify(&mut self, suite: &Suite, written: usize) -> Result<(), Error> {
        if written == 0 {
            let (subject, catalogue) = (Cow::Borrowed(&suite.subject), Cow::Borrowed(&suite.catalogue));
            self.append(&Record::Suite { sha256: suite_sha256(suite), tests: suite.tests.len(), subject, catalogue })?;
        }
        let mut tests = suite.tests.iter().skip(written.saturating_sub(1));
        tests.try_for_each(|test| self.append(&Record::Test(Cow::Borrowed(test))))
    }

    fn append(&mut self, record: &Record) -> Result<(), Error> {
        let mut write = || {
            if std::mem::replace(&mut self.broken, true) {
                return Err(io::Error::other("an earlier record could not be written"));
            }
            let body = serde_json::to_vec(record)?;
            self.hash = chain::link(&self.hash, &body);
            self.file.write_all(&chain::line(&self.hash, &body))?;
            self.broken = false;
            Ok(())
        };
        write().map_err(Error::writing(&self.path))
    }

    fn sync(&mut self) -> Result<(), Error> {
        self.synced = Instant::now();
        self.file.sync_data().inspect_err(|_| self.broken = true).map_err(Error::writing(&self.path))
    }
}

/// Judges an attempt to lock a journal, which keeps other runs out until the file is closed.
/// Only a file system that has no locks at all may go on without one: see [`crate::Folder::lacks_locks`].
#[doc(hidden)]
pub fn lock(attempt: Result<(), TryLockError>, path: &Path) -> Result<(), Error> {
    match attempt {
        Ok(()) => Ok(()),
        Err(TryLockError::WouldBlock) => Err(Error::Refused(format!("another run is writing {}", path.display()))),
        Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
        Err(TryLockError::Error(error)) => {
            let help = "mend the locking of that file system, or choose a folder on another";
            Err(Error::Refused(format!("cannot lock {}: {error}; {help}", path.display())))
        }
    }
}

fn difference(first: &Start, now: &Start) -> Option<&'static str> {
    let bench_file = |run: &Start| run.bench.file.as_ref().map(|file| file.sha256.clone());
    let signals = |run: &Start| {
        let files = run.inputs.iter().filter(|file| file.name.to_lowercase().ends_with(".dbc"));
        files.map(|file| file.sha256.clone()).collect::<Vec<_>>()
    };
    if signals(first) != signals(now) {
        Some("it was run with another DBC file")
    } else if bench_file(first) != bench_file(now) || first.bench.not_observed != now.bench.not_observed {
        Some("it was run with another bench file")
    } else if first.bench.simulator != now.bench.simulator {
        Some("a run cannot be part on the simulator and part on a device")
    } else if first.bench.program_hashes() != now.bench.program_hashes() {
        Some("it was run on another program, or another version of it")
    } else if first.shard != now.shard {
        Some("it is the run of another shard")
    } else {
        None
    }
}

#[doc(hidden)]
pub fn suite_sha256(suite: &Suite) -> String {
    let mut hashing = Hashing::default();
    let mut buffer = BufWriter::new(&mut hashing);
    // Hashing takes every byte, and a suite has nothing that JSON cannot hold.
    let _ = suite.write(&mut buffer);
    drop(buffer);
    hashing.finish()
}

/// The SHA-256 is empty where the system does not let a program read itself.
#[doc(hidden)]
pub fn this_program() -> Digest {
    static SHA256: LazyLock<String> = LazyLock::new(|| {
        let mut hashing = Hashing::default();
        let read = std::env::current_exe().and_then(File::open).and_then(|mut file| io::copy(&mut file, &mut hashing));
        read.map(|_| hashing.finish()).unwrap_or_default()
    });
    Digest { name: env!("CARGO_PKG_VERSION").to_owned(), sha256: SHA256.clone() }
}

/// The line of a record that has none before it.
#[doc(hidden)]
pub fn first_line(record: &Record) -> io::Result<Vec<u8>> {
    let body = serde_json::to_vec(record)?;
    Ok(chain::line(&chain::link("", &body), &body))
}

fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}
