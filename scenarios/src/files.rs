//! Finds feature files, and selects their scenarios.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use gherkin::tagexpr::TagOperation;

use tappet_reports::journal::Digest;
use tappet_station::{Diagnostic, Source};

use crate::Lexicon;
use crate::parse::{Feature, parse};

/// The most bytes in a tag expression. Its parser is recursive, so a longer one could overflow the stack.
const MAX_TAG_EXPRESSION: usize = 1000;

/// A tag expression, such as `@SR-08 and not @slow`.
#[derive(Clone, Debug)]
pub struct Tags(TagOperation);

impl FromStr for Tags {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > MAX_TAG_EXPRESSION {
            return Err(format!("a tag expression has at most {MAX_TAG_EXPRESSION} characters"));
        }
        text.trim().parse().map(Self).map_err(|error| {
            let form = "tags with their @, joined by and, or, not and parentheses";
            format!("it cannot be read from character {}: give {form}", error.location.column)
        })
    }
}

/// Feature files, with the scenarios that are selected.
pub struct Features {
    pub(crate) features: Vec<Feature>,
    digests: Vec<Digest>,
}

/// Whether a scenario's tags meet an expression.
fn meet(tags: &[String], expression: &TagOperation) -> bool {
    match expression {
        TagOperation::Tag(wanted) => tags.contains(wanted),
        TagOperation::Not(inner) => !meet(tags, inner),
        TagOperation::And(first, second) => meet(tags, first) && meet(tags, second),
        TagOperation::Or(first, second) => meet(tags, first) || meet(tags, second),
    }
}

impl Features {
    /// Reads files, and the `.feature` files in and below folders. The errors are those of all files.
    pub fn read(paths: &[PathBuf], lexicon: &Lexicon, tags: Option<&Tags>) -> Result<Self, Vec<Diagnostic>> {
        let (mut files, mut seen, mut errors) = (Vec::new(), BTreeSet::new(), Vec::new());
        paths.iter().for_each(|path| errors.extend(collect(path, &mut seen, &mut files).err()));
        let (mut features, mut digests) = (Vec::new(), Vec::new());
        for path in files {
            match Source::read(&path).map_err(|error| vec![error]).and_then(|source| parse(source, lexicon)) {
                Ok(mut feature) => {
                    feature.scenarios.retain(|scenario| tags.is_none_or(|tags| meet(&scenario.tags, &tags.0)));
                    // Hash the bytes on disk. A pipe cannot be read again, so for one the decoded text is hashed.
                    let stored = path.is_file().then(|| std::fs::read(&path).ok()).flatten();
                    let source = &feature.source;
                    digests.push(Digest::of(source.name(), stored.as_deref().unwrap_or(source.text().as_bytes())));
                    features.push(feature);
                }
                Err(more) => errors.extend(more),
            }
        }
        if errors.is_empty() { Ok(Self { features, digests }) } else { Err(errors) }
    }

    /// One feature that is in no file.
    pub(crate) fn of(feature: Feature) -> Self {
        Self { features: vec![feature], digests: Vec::new() }
    }

    /// How many scenarios are selected. Each row of examples is one.
    pub fn scenarios(&self) -> usize {
        self.features.iter().map(|feature| feature.scenarios.len()).sum()
    }

    /// The files, as they are on disk.
    pub fn digests(&self) -> &[Digest] {
        &self.digests
    }
}

/// Adds a file, or the feature files in and below a folder in the order of their names. `seen` keeps any from being
/// added twice.
fn collect(path: &Path, seen: &mut BTreeSet<PathBuf>, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
        return Ok(());
    } else if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let entries: BTreeSet<PathBuf> =
        entries.map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    let is_wanted = |path: &&PathBuf| {
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden && (path.is_dir() || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("feature")))
    };
    entries.iter().filter(is_wanted).try_for_each(|entry| collect(entry, seen, files))
}
