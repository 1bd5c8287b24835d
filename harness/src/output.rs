//! Writing a file so that an earlier one is never left half overwritten.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tappet_station::Diagnostic;
use tempfile::NamedTempFile;

use crate::exit::{Error, Exit, Result};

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
    pub fn open(path: &Path) -> Result<Self> {
        let target = Self::target(path).map_err(|error| cannot_write(Exit::BadInput, path, &error))?;
        Ok(Self { path: path.to_owned(), target })
    }

    /// Refuses a file that was read: what is written has lost the comments and all else that Tappet does not read.
    pub fn open_apart_from<'a>(path: &Path, read: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        if read.into_iter().any(|read| read.canonicalize().is_ok_and(|it| path.canonicalize().ok() == Some(it))) {
            let error = Diagnostic::error(format!("{} is what was read, so it is not overwritten", path.display()));
            return Err(error.help("name another file").into());
        }
        Self::open(path)
    }

    fn target(path: &Path) -> io::Result<Target> {
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return File::options().write(true).open(path).map(Target::Direct);
        }
        let real = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = real.parent().unwrap_or(&real);
        std::fs::create_dir_all(folder)?;
        let temporary = tempfile::Builder::new().prefix(".tappet-").make_in(folder, |path| File::create_new(path))?;
        Ok(Target::Beside(temporary, real))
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
                .and_then(|()| Ok(file.persist(real).map(drop)?)),
        };
        written.map_err(|error| cannot_write(Exit::NoVerdict, &self.path, &error))
    }
}

fn cannot_write(exit: Exit, path: &Path, error: &io::Error) -> Error {
    Error::new(exit, format!("cannot write {}: {error}", path.display()))
}
