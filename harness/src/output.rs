//! Writing a file so that nothing is lost: no input and no evidence is replaced, and no file is left half written.
//!
//! The inputs are all files that have been read so far, so a command reads them before it opens or checks an output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use tappet_reports::Folder;
use tappet_station::{Diagnostic, Source};
use tappet_suite::journal::Reader;
use tappet_suite::journal::{create_folder, sync_folder};
use tempfile::NamedTempFile;

use crate::exit::{Error, Exit, Result};

/// What `test` adds to an evidence folder.
pub const SUITE: &str = "suite.json";
/// What `scenarios` adds to an evidence folder.
pub const CUCUMBER_JSON: &str = "cucumber.json";

/// A file that is about to be written. Opening it first shows a wrong path before the work is done, not after.
pub struct Output {
    path: PathBuf,
    target: Target,
}

enum Target {
    /// Takes the place of a regular file once it is whole.
    Beside(NamedTempFile, PathBuf),
    /// A pipe or device, which must not be replaced.
    Direct(File),
}

impl Output {
    /// Refuses what [`check_file`] refuses.
    pub fn open(path: &Path) -> Result<Self> {
        check_file(path)?;
        let target = if path.metadata().is_ok_and(|it| !it.is_file()) {
            File::options().write(true).open(path).map(Target::Direct)
        } else {
            Target::beside(resolve(path))
        };
        Self::new(path, target)
    }

    /// A file of the evidence that this command is writing. A symbolic link of that name is replaced, not followed.
    pub fn open_in_evidence(folder: &Path, name: &str) -> Result<Self> {
        let path = folder.join(name);
        refuse_input(&path)?;
        Self::new(&path, Target::beside(resolve(folder).join(name)))
    }

    fn new(path: &Path, target: io::Result<Target>) -> Result<Self> {
        let target = target.map_err(|error| cannot_write(Exit::BadInput, path, &error))?;
        Ok(Self { path: path.to_owned(), target })
    }

    pub fn write(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let fill = |file: &File| {
            let mut buffer = BufWriter::new(file);
            content(&mut buffer).and_then(|()| buffer.flush())
        };
        let written = match self.target {
            Target::Direct(file) => fill(&file),
            Target::Beside(file, real) => fill(file.as_file())
                .and_then(|()| file.as_file().sync_all())
                .and_then(|()| Ok(file.persist(&real).map(drop)?))
                .and_then(|()| sync_folder(folder_of(&real))),
        };
        written.map_err(|error| cannot_write(Exit::NoVerdict, &self.path, &error))
    }
}

impl Target {
    fn beside(real: PathBuf) -> io::Result<Self> {
        let folder = folder_of(&real);
        create_folder(folder)?;
        let temporary = tempfile::Builder::new().prefix(".tappet-").make_in(folder, |path| File::create_new(path))?;
        Ok(Self::Beside(temporary, real))
    }
}

/// Refuses to write a single file over an input, or over a part of any evidence.
pub fn check_file(path: &Path) -> Result<()> {
    refuse_input(path)?;
    refuse_evidence(path)
}

/// Refuses an evidence folder in which an input would be replaced by the journal, a report, the seal or one of `others`.
pub fn check_folder(folder: &Path, others: &[&'static str]) -> Result<()> {
    Folder::file_names().chain(others.iter().copied()).try_for_each(|name| refuse_input(&folder.join(name)))
}

/// Refuses to replace the evidence that an option reads and does not carry over.
pub fn check_apart(out: &Folder, read: &Folder, option: &str) -> Result<()> {
    if is_same_evidence(out, read) {
        let message = format!("{} is the evidence that {option} reads, so it is not overwritten", out.path().display());
        return Err(Diagnostic::error(message).help("give --out another folder").into());
    }
    Ok(())
}

pub fn is_same_evidence(a: &Folder, b: &Folder) -> bool {
    is_same_file(&resolve(&a.journal()), &resolve(&b.journal()))
}

fn refuse_input(path: &Path) -> Result<()> {
    let real = resolve(path);
    let Some(input) = Source::files_read().into_iter().find(|input| is_same_file(input, &real)) else { return Ok(()) };
    let what = if input == path { "an input".to_owned() } else { format!("the input {}", input.display()) };
    let message = format!("{} is {what} of this command, so it is not overwritten", path.display());
    Err(Diagnostic::error(message).help("give --out another place, or move the input").into())
}

fn refuse_evidence(path: &Path) -> Result<()> {
    let refuse = |what: String| {
        let error = Diagnostic::error(format!("{} is {what}, so it is not overwritten", path.display()));
        Err(error.help("give --out another place").into())
    };
    let real = resolve(path);
    // A symbolic link may lead into an evidence folder, or out of one.
    for (folder, name) in [(resolve(folder_of(path)), path.file_name()), (folder_of(&real).into(), real.file_name())] {
        let is_target = |file: &String| name == Some(file.as_ref()) || is_same_file(&folder.join(file), &real);
        if evidence_names(&folder).iter().any(is_target) {
            return refuse(format!("part of the evidence in {}", folder.display()));
        }
    }
    // A journal that was moved or renamed is still the record of a run.
    if real.is_file() && Reader::open(&real).is_ok_and(|mut journal| matches!(journal.next(), Some(Ok(_)))) {
        return refuse("the journal of a run".to_owned());
    }
    Ok(())
}

/// The names that belong to the evidence in a folder, even if no file has them yet. Empty for any other folder.
fn evidence_names(path: &Path) -> Vec<String> {
    let folder = Folder::new(path);
    let others = match folder.sealed_names() {
        Some(sealed) => sealed,
        None if folder.journal().exists() => vec![SUITE.to_owned(), CUCUMBER_JSON.to_owned()],
        None => return Vec::new(),
    };
    Folder::file_names().map(str::to_owned).chain(others).collect()
}

/// Only regular files are compared, because opening a pipe would wait for its other end.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// Where a path will lead once its missing folders are made, with no symbolic links: `new/../a` leads to `a`.
fn resolve(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in std::env::current_dir().unwrap_or_default().join(path).components() {
        if part == Component::ParentDir && real.file_name().is_some() {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn cannot_write(exit: Exit, path: &Path, error: &io::Error) -> Error {
    Error::new(exit, format!("cannot write {}: {error}", path.display()))
}
