//! An application's files: finding them, following their imports and parsing them.

use std::path::{Path, PathBuf};

use tappet_decisions::Table;
use tappet_station::{Diagnostic, Source};

use crate::syntax::ast::{Declarations, IdlError, Name};
use crate::{amend, own, syntax, with_deep_stack};

macro_rules! embedded {
    ($folder:literal: $($file:literal),*) => {
        &[$(($file, include_str!(concat!("../applications/", $folder, "/", $file)))),*]
    };
}

/// The name of the file whose parameters prevail over those that any other sets.
const SETTINGS: &str = "settings.idl";

type Files = &'static [(&'static str, &'static str)];

/// Each built-in application with all of its files, the main one first.
const BUILT_IN: &[(&str, Files)] = &[
    (
        "danish",
        embedded!("danish": "danish.idl", "interlocking.idl", "field.idl", "trains.idl", "faults.idl", "invariants.idl",
            "despite-faults.idl", "requirements.idl", "vocabulary.idl"),
    ),
    (
        "conventional",
        embedded!("conventional": "conventional.idl", "interlocking.idl", "field.idl", "trains.idl", "faults.idl",
            "observer.idl", "principles.idl", "invariants.idl", "despite-faults.idl", "procedures.idl", "tests.idl",
            "exploring.idl", "vocabulary.idl", "scenario-steps.idl", "layout.idl", "level-crossing-tests.idl",
            "occupied-track-tests.idl", "silence.idl", "release-tests.idl", "group-tests.idl", "signal-tests.idl", "holding-tests.idl",
            "timer-tests.idl", "race-tests.idl", "trials.idl"),
    ),
    (
        "switch-boxes",
        embedded!("switch-boxes": "switch-boxes.idl", "line.idl", "boxes.idl", "computers.idl", "field.idl", "invariants.idl"),
    ),
    (
        "train-computer",
        embedded!("switch-boxes": "train-computer.idl", "line.idl", "boxes.idl", "computers.idl", "field.idl", "invariants.idl"),
    ),
    (
        "geographical",
        embedded!("geographical": "geographical.idl", "layout.idl", "routes.idl", "flanks.idl", "field.idl", "invariants.idl", "requirements.idl"),
    ),
];

/// Generic signalling rules in IDL: parsed, but not yet applied to a station.
#[derive(Debug)]
pub struct Application {
    pub(crate) sources: Vec<Source>,
    pub(crate) declarations: Declarations,
}

impl Application {
    /// A built-in application by its name, or else an IDL file with all that it imports.
    pub fn load(name_or_path: &str) -> Result<Self, Diagnostic> {
        let mut application = Self { sources: Vec::new(), declarations: Declarations::default() };
        let mut loaded: Vec<PathBuf> = Vec::new();
        let mut wanted: Vec<(PathBuf, Option<Name>)> = vec![(name_or_path.into(), None)];
        while let Some((path, import)) = wanted.pop() {
            let name = import.as_ref().map_or(name_or_path, |import| &import.text);
            let built_in = BUILT_IN.iter().find(|(known, _)| *known == name);
            let identity = if built_in.is_some() { name.into() } else { path.canonicalize().unwrap_or(path.clone()) };
            if loaded.contains(&identity) {
                continue;
            }
            loaded.push(identity);
            if let Some((_, files)) = built_in {
                application.add_all(files.iter().map(|(name, text)| Source::new(name, text)))?;
                continue;
            }
            let source = Source::read(&path).map_err(|error| match &import {
                Some(import) => application.diagnose(import.place.error(error.message())),
                None => {
                    let names: Vec<String> = BUILT_IN.iter().map(|(name, _)| format!("`{name}`")).collect();
                    error.help(format!("name an IDL file, or a built-in application: {}", names.join(", ")))
                }
            })?;
            let folder = path.parent().unwrap_or(Path::new(""));
            let imports = application.add(source)?.into_iter().rev();
            application.add_tables(|file| Table::read_verbatim(&folder.join(file)))?;
            wanted.extend(imports.map(|import| (folder.join(&import.text), Some(import))));
        }
        application.amended()
    }

    /// An application from all of its files, as [`sources`](Self::sources) gave them. Imports are not followed.
    pub fn from_sources(sources: impl IntoIterator<Item = Source>) -> Result<Self, Diagnostic> {
        let mut application = Self { sources: Vec::new(), declarations: Declarations::default() };
        application.add_all(sources.into_iter())?;
        match application.sources.is_empty() {
            true => Err(Diagnostic::error("the application has no files")),
            false => application.amended(),
        }
    }

    /// The same with one more IDL file, such as one that sets parameters. Its imports are not followed.
    pub fn with(self, source: Source) -> Result<Self, Diagnostic> {
        Self::from_sources(self.sources.into_iter().chain([source]))
    }

    /// The name after `kripke`.
    pub fn name(&self) -> &str {
        self.declarations.name.as_ref().map_or("unnamed", |name| &name.text)
    }

    /// Every file of the application, the main one first.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Adds files that are already in memory. After each IDL file must come the decision tables that it names, in
    /// order.
    fn add_all(&mut self, mut sources: impl Iterator<Item = Source>) -> Result<(), Diagnostic> {
        while let Some(source) = sources.next() {
            self.add(source)?;
            self.add_tables(|file| sources.next().ok_or_else(|| Diagnostic::error(format!("{file} is missing"))))?;
        }
        Ok(())
    }

    /// Parses one IDL file into the declarations, and returns the names that it imports.
    fn add(&mut self, source: Source) -> Result<Vec<Name>, Diagnostic> {
        let file = self.sources.len();
        self.sources.push(source.clone());
        if source.name() == SETTINGS {
            self.declarations.settings = Some(file);
        }
        let declarations = &mut self.declarations;
        with_deep_stack(|| syntax::parse(file, source.text(), declarations))?.map_err(|error| self.diagnose(error))
    }

    pub(crate) fn is_built_in(&self, file: usize) -> bool {
        let source = &self.sources[file];
        BUILT_IN.iter().flat_map(|(_, files)| *files).any(|&file| file == (source.name(), source.text()))
    }

    fn amended(mut self) -> Result<Self, Diagnostic> {
        amend::apply(&mut self.declarations).map_err(|error| self.diagnose(error))?;
        own::check(&self.declarations).map_err(|error| self.diagnose(error))?;
        Ok(self)
    }

    pub(crate) fn diagnose(&self, error: IdlError) -> Diagnostic {
        error.diagnose(&self.sources)
    }
}

impl IdlError {
    pub(crate) fn diagnose(self, sources: &[Source]) -> Diagnostic {
        let Self { place, message, help } = self;
        let diagnostic = Diagnostic::error(message).at(&sources[place.file], place.start..place.end);
        help.into_iter().fold(diagnostic, Diagnostic::help)
    }
}
