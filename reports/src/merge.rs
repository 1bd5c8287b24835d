//! Puts the runs of several folders into one journal. Their records are copied byte for byte.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use tappet_suite::Subject;
use tappet_suite::audit::Judge;

use crate::journal::{Baseline, Listed, Reader, Record, first_line};
use crate::results::{RunResults, Trace};
use crate::seal::Manifest;
use crate::{Error, Folder};

/// What to put together.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Merge {
    /// Evidence of one station and application.
    pub sources: Vec<Folder>,
    /// The user's own list of requirements, to take the place of any in the sources.
    pub requirements: Vec<Listed>,
    /// Earlier evidence to compare with. It is not merged, and may be of another version of the station.
    pub since: Option<Folder>,
}

/// One run, where it lies in its journal.
struct RunBytes<'a> {
    folder: &'a Folder,
    bytes: Range<u64>,
    started: String,
    /// The hash of each record.
    hashes: Vec<String>,
    subject: Option<Subject>,
    simulator: bool,
    /// The hashes of the programs that Tappet ran.
    programs: Vec<String>,
    is_shard: bool,
}

impl Merge {
    /// Writes the journal, which an error calls `path`. One whole run with nothing laid over it stays as it is.
    pub(crate) fn write(&self, to: &File, path: &Path, judge: Option<&dyn Judge>) -> Result<(), Error> {
        let (mut runs, mut requirements, mut baseline) = (Vec::new(), Vec::new(), None);
        for folder in &self.sources {
            if let Some((listed, earlier)) = runs_in(folder, &mut runs)? {
                requirements = if listed.is_empty() { requirements } else { listed };
                baseline = earlier.filter(|_| self.sources.len() == 1);
            }
        }
        check_belonging(&runs)?;
        let runs = distinct(runs);
        if !self.requirements.is_empty() {
            requirements.clone_from(&self.requirements);
        }
        if let Some(folder) = &self.since {
            check_seal(folder)?;
            let earlier = RunResults::load_assessed(&folder.journal(), judge)?;
            baseline = Some(crate::results::snapshot(&earlier, &Trace::new(&earlier)));
        }
        let last_hashes = runs.iter().filter_map(|run| run.hashes.last().cloned()).collect();
        let as_it_is = matches!(&runs[..], [run] if !run.is_shard) && requirements.is_empty() && baseline.is_none();
        let merge = Record::merge(last_hashes, requirements, baseline);
        let write = || {
            let mut to = BufWriter::new(to);
            if !as_it_is {
                to.write_all(&first_line(&merge)?)?;
            }
            for run in &runs {
                let mut from = File::open(run.folder.journal())?;
                from.seek(SeekFrom::Start(run.bytes.start))?;
                io::copy(&mut from.take(run.bytes.end - run.bytes.start), &mut to)?;
            }
            to.flush()
        };
        write().map_err(Error::writing(path))
    }
}

/// A journal that was changed after it was sealed must not get a fresh seal. One that was never sealed, because its
/// run died, may.
fn check_seal(folder: &Folder) -> Result<(), Error> {
    if !folder.journal().is_file() {
        return Err(Error::Refused(format!("{} is not a folder with a journal.jsonl", folder.path().display())));
    }
    match Manifest::read(folder.path())? {
        Some(manifest) => folder.check_journal(&manifest),
        // With no seal and no first record, there is no reason to think that it ever was evidence.
        None => {
            Reader::open(&folder.journal())?.next().transpose().map(drop).map_err(|it| Error::Refused(it.to_string()))
        }
    }
}

type Overlay = (Vec<Listed>, Option<Baseline>);

/// Adds a folder's runs, and gives what an earlier merge laid over them.
fn runs_in<'a>(folder: &'a Folder, runs: &mut Vec<RunBytes<'a>>) -> Result<Option<Overlay>, Error> {
    check_seal(folder)?;
    RunResults::load(&folder.journal())?;
    let (mut reader, mut overlay, mut offset) = (Reader::open(&folder.journal())?, None, 0);
    while let Some(entry) = reader.next() {
        let entry = entry?;
        // A retest's earlier journal goes with the run that follows it.
        if matches!(entry.record, Record::Earlier { .. }) {
            continue;
        }
        let bytes = std::mem::replace(&mut offset, reader.whole_bytes())..offset;
        match (entry.record, runs.last_mut()) {
            (Record::Merge { requirements, baseline, .. }, _) => overlay = Some((requirements, baseline)),
            (Record::Start { at, run, .. }, _) => {
                let (hashes, simulator) = (vec![entry.hash], run.bench.simulator);
                runs.push(RunBytes {
                    folder,
                    bytes,
                    started: at,
                    hashes,
                    subject: None,
                    simulator,
                    programs: run.bench.program_hashes(),
                    is_shard: run.shard.is_some(),
                });
            }
            (record, Some(run)) => {
                run.bytes.end = bytes.end;
                run.hashes.push(entry.hash);
                match record {
                    Record::Suite { subject, catalogue, .. } => {
                        run.is_shard |= catalogue.shard.is_some();
                        run.subject = Some(subject.into_owned());
                    }
                    Record::Device { simulator, .. } => run.simulator |= simulator,
                    _ => {}
                }
            }
            (_, None) => {}
        }
    }
    Ok(overlay)
}

fn check_belonging(runs: &[RunBytes]) -> Result<(), Error> {
    let Some((first, others)) = runs.split_first() else { return Err(Error::Refused("nothing to merge".to_owned())) };
    fn texts(subject: &Subject) -> Vec<&str> {
        subject.files.iter().map(|file| file.text.as_str()).collect()
    }
    for other in others {
        let Some((a, b)) = first.subject.as_ref().zip(other.subject.as_ref()) else { continue };
        let why = match () {
            () if a.station.name != b.station.name => format!("stations {} and {}", a.station.name, b.station.name),
            () if a.station != b.station => format!("two versions of station {}", a.station.name),
            () if texts(a) != texts(b) => "different applications, or two versions of one".to_owned(),
            () if first.simulator != other.simulator => "the simulator and a real device".to_owned(),
            () if first.programs != other.programs => "different programs, or two versions of one".to_owned(),
            () => continue,
        };
        let (a, b) = (first.folder.path().display(), other.folder.path().display());
        let hint = "To compare them, give one with --since";
        return Err(Error::Refused(format!("{a} and {b} do not belong together: they are of {why}. {hint}")));
    }
    Ok(())
}

/// In the order of time, whatever that of the arguments, and without a run that a copy or a resumption of it contains.
fn distinct(mut runs: Vec<RunBytes>) -> Vec<RunBytes> {
    runs.sort_by(|a, b| (&a.started, &a.hashes).cmp(&(&b.started, &b.hashes)));
    runs.reverse();
    runs.dedup_by(|shorter, longer| longer.hashes.starts_with(&shorter.hashes));
    runs.reverse();
    runs
}
