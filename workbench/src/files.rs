//! The files that the workbench writes: the station, its draft, and new scenarios and evidence beside it.
//! No request names a path.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tappet_station::{Diagnostic, Source};
use tappet_suite::journal::{Digest, sync_folder};
use tempfile::NamedTempFile;

use crate::Result;

/// A draft's first line goes on with the digest of the file that it was made from.
const DRAFT: &str = "# Unsaved changes from Tappet's workbench, to a file with the SHA-256 digest ";
const NO_FILE: &str = "none";

pub(crate) struct Files {
    /// Where the station is saved, as the user would write it.
    pub station: PathBuf,
    /// The digest of that file when it was last read or written.
    known: String,
    /// Files that an earlier start like this one may have made, and that have unsaved changes.
    pub left_unsaved: Vec<PathBuf>,
}

/// `NAME.EXT`, `NAME-2.EXT` and so on.
fn numbered(like: &Path, suffix: &str) -> impl Iterator<Item = PathBuf> {
    let stem = like.file_stem().unwrap_or_default().to_string_lossy();
    let number = |number: u32| if number == 1 { String::new() } else { format!("-{number}") };
    let (word, extension) = suffix.split_at(suffix.find('.').unwrap_or(suffix.len()));
    (1..).map(move |it| like.with_file_name(format!("{stem}{word}{}{extension}", number(it))))
}

fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// The first of those that is not there.
fn unused(like: &Path, suffix: &str) -> PathBuf {
    numbered(like, suffix).find(|path| !is_taken(path)).unwrap_or_default()
}

fn draft_of(station: &Path) -> PathBuf {
    station.with_file_name(format!(".{}.draft", station.file_name().unwrap_or_default().to_string_lossy()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot(verb: &str, path: &Path, error: impl Into<io::Error>) -> Diagnostic {
    Diagnostic::error(format!("cannot {verb} {}: {}", path.display(), error.into()))
}

/// A whole file under another name, ready to take the place of `path`.
fn beside(path: &Path, text: &str) -> io::Result<NamedTempFile> {
    let mut file =
        tempfile::Builder::new().prefix(".tappet-").make_in(folder_of(path), |it| std::fs::File::create_new(it))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

fn digest(path: &Path) -> Result<String> {
    match path.metadata() {
        Ok(it) if !it.is_file() => Err(Diagnostic::error(format!("{} is not a file", path.display()))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(NO_FILE.to_owned()),
        _ => Ok(Digest::of("", &std::fs::read(path).map_err(|error| cannot("read", path, error))?).sha256),
    }
}

/// Whether a name says that a file is for something else than YAML.
fn has_foreign_name(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| ["railml", "railmlx", "xml"].iter().any(|foreign| it.eq_ignore_ascii_case(foreign)))
}

impl Files {
    pub fn choose(input: Option<&Path>, out: Option<&Path>) -> Result<Self> {
        let is_yaml = |path: &Path| {
            let is_xml = || Source::read(path).is_ok_and(|it| it.text().trim_start().starts_with('<'));
            !has_foreign_name(path) && (!path.exists() || path.is_file() && !is_xml())
        };
        let mut left_unsaved = Vec::new();
        let mut new_like = |like: &Path| {
            left_unsaved
                .extend(numbered(like, ".yaml").take_while(|it| is_taken(it)).filter(|it| draft_of(it).exists()));
            unused(like, ".yaml")
        };
        let station = match (input, out) {
            (_, Some(out)) if !is_yaml(out) || out.exists() && input != Some(out) => {
                let error = Diagnostic::error(format!("the station is not saved over {}", out.display()));
                return Err(error.help("give --out a new file whose name ends in .yaml"));
            }
            (_, Some(out)) => out.to_owned(),
            (Some(input), None) if is_yaml(input) => input.to_owned(),
            (Some(input), None) if input.is_file() => new_like(input),
            (Some(input), None) if !input.exists() => return Err(cannot("read", input, io::ErrorKind::NotFound)),
            _ => new_like(Path::new("station")),
        };
        if !folder_of(&station).is_dir() {
            return Err(Diagnostic::error(format!("there is no folder {}", folder_of(&station).display())));
        }
        Ok(Self { known: digest(&station)?, station, left_unsaved })
    }

    /// The station file as it is now, if there is one. From then on a save may replace that.
    pub fn read_anew<T>(&mut self, read: impl FnOnce(&Source) -> Result<T>) -> Result<Option<T>> {
        let now = digest(&self.station)?;
        let content = if now == NO_FILE { None } else { Some(read(&Source::read(&self.station)?)?) };
        self.known = now;
        Ok(content)
    }

    pub fn has_changed_on_disk(&self) -> bool {
        digest(&self.station).map_or(true, |now| now != self.known)
    }

    pub fn save(&mut self, text: &str) -> Result<()> {
        // A symbolic link stays one.
        let real = self.station.canonicalize().unwrap_or_else(|_| self.station.clone());
        let failed = |error: io::Error| cannot("write", &self.station, error);
        let file = beside(&real, text).map_err(failed)?;
        if self.has_changed_on_disk() {
            let error = format!("{} has changed on disk meanwhile, so it is not overwritten", self.station.display());
            return Err(Diagnostic::error(error).help("download your station, or read the file anew"));
        }
        let persisted = match real.metadata().map(|it| it.permissions()) {
            Ok(permissions) if permissions.readonly() => return Err(failed(io::ErrorKind::PermissionDenied.into())),
            Ok(permissions) => file.as_file().set_permissions(permissions).and_then(|()| Ok(file.persist(&real)?)),
            Err(_) => file.persist_noclobber(&real).map_err(io::Error::from),
        };
        persisted.map_err(failed)?;
        self.known = Digest::of("", text.as_bytes()).sha256;
        sync_folder(folder_of(&real)).map_err(failed)
    }

    /// Keeps the unsaved station for the next start. With none, the draft is removed.
    pub fn write_draft(&self, text: Option<&str>) -> Result<()> {
        let path = draft_of(&self.station);
        let written = match text {
            Some(text) => {
                beside(&path, &format!("{DRAFT}{}\n{text}", self.known)).and_then(|it| Ok(it.persist(&path)?)).map(drop)
            }
            None if path.exists() => std::fs::remove_file(&path),
            None => Ok(()),
        };
        written.map_err(|error| cannot("write", &path, error))
    }

    /// The draft of an earlier start, if there is one. A save may then replace only the file that it was made from.
    pub fn take_up_draft(&mut self) -> Result<Option<Source>> {
        let path = draft_of(&self.station);
        let Some(source) = path.exists().then(|| Source::read(&path)).transpose()? else { return Ok(None) };
        let digest = source.text().lines().next().and_then(|line| line.strip_prefix(DRAFT));
        let unknown =
            || Diagnostic::error(format!("{} is no draft of the workbench", path.display())).help("move it away");
        digest.ok_or_else(unknown)?.clone_into(&mut self.known);
        Ok(Some(source))
    }

    /// A folder that is not there yet.
    pub fn new_evidence(&self) -> PathBuf {
        unused(&self.station, "-evidence")
    }

    /// Writes a feature file that was not there, and gives its path.
    pub fn add_scenario(&self, text: &str) -> Result<PathBuf> {
        let path = unused(&self.station, ".feature");
        let written = beside(&path, text).and_then(|file| Ok(file.persist_noclobber(&path)?));
        written.map_err(|error| cannot("write", &path, error)).map(|_| path)
    }
}
