//! Which of a suite's tests a run takes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tappet_station::nearest;
use tappet_suite::journal::{self, Outcome, Progress, Reader, Record};
use tappet_suite::{Instance, Shard, Suite, Test};

use crate::Error;

/// Which tests a run takes. A test must meet each field that is set; the default takes all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Every Nth test, from the Kth.
    pub shard: Option<Shard>,
    /// The tests of these names.
    pub tests: Vec<String>,
    /// The tests that exercise one of these requirements.
    pub requirement_ids: Vec<String>,
    /// The tests that exercise a requirement of one of these elements, or in closed loop act on one.
    pub elements: Vec<String>,
    /// The tests that failed in this folder of evidence, which is of the same suite.
    pub failed_in: Option<PathBuf>,
}

impl Selection {
    /// The tests that meet every kind of option that is given. A name that the suite lacks is an error.
    pub fn tests<'a>(&self, suite: &'a Suite) -> Result<Vec<&'a Test>, Error> {
        let catalogue = &suite.catalogue;
        check_known("test", &self.tests, suite.tests.iter().map(|test| &test.name))?;
        check_known("requirement", &self.requirement_ids, catalogue.requirements.iter().map(|it| &it.id))?;
        check_known("element", &self.elements, catalogue.instances.iter().flat_map(|it| &it.elements))?;
        let failed = self.failed_in.as_ref().map(|folder| failed(folder, suite)).transpose()?;

        let allows =
            |wanted: &[String], names: &[String]| wanted.is_empty() || names.iter().any(|it| wanted.contains(it));
        let is_wanted = |instance: &Instance| {
            let id = &catalogue.requirements[instance.requirement].id;
            allows(&self.requirement_ids, std::slice::from_ref(id)) && allows(&self.elements, &instance.elements)
        };
        let is_closed_loop = !catalogue.intentions.is_empty();
        let takes = |&(at, test): &(usize, &Test)| {
            let mut exercised = test.steps.iter().flat_map(|step| &step.exercises);
            self.shard.is_none_or(|shard| shard.takes(at))
                && allows(&self.tests, std::slice::from_ref(&test.name))
                && failed.as_ref().is_none_or(|failed| failed.contains(&test.name))
                && (self.requirement_ids.is_empty() && self.elements.is_empty()
                    || exercised.any(|&instance| is_wanted(&catalogue.instances[instance]))
                    || is_closed_loop && self.requirement_ids.is_empty() && acts_on(test, &self.elements))
        };
        Ok(suite.tests.iter().enumerate().filter(takes).map(|(_, test)| test).collect())
    }

    /// The options, but for the shard, as they were given.
    pub(crate) fn in_words(&self) -> Option<String> {
        let folder: Vec<String> = self.failed_in.iter().map(|folder| folder.display().to_string()).collect();
        let options = [
            ("test", &self.tests),
            ("requirement", &self.requirement_ids),
            ("element", &self.elements),
            ("failed-in", &folder),
        ];
        let words =
            options.iter().flat_map(|(flag, values)| values.iter().map(move |value| format!("--{flag} {value}")));
        Some(words.collect::<Vec<_>>().join(" ")).filter(|words| !words.is_empty())
    }
}

/// Whether one of a test's intentions, such as `set_route(1a)`, has one of some elements as its first argument.
fn acts_on(test: &Test, elements: &[String]) -> bool {
    let arguments = test.steps.iter().filter_map(|step| Some(step.event.split_once('(')?.1));
    let is_first =
        |all: &str, id: &String| all.strip_prefix(id).is_some_and(|rest| rest == ")" || rest.starts_with(", "));
    arguments.into_iter().any(|all| elements.iter().any(|id| is_first(all, id)))
}

fn check_known<'a>(
    kind: &'static str,
    wanted: &[String],
    known: impl Iterator<Item = &'a String> + Clone,
) -> Result<(), Error> {
    let Some(name) = wanted.iter().find(|&name| !known.clone().any(|other| other == name)) else { return Ok(()) };
    Err(Error::UnknownName {
        kind,
        name: name.clone(),
        nearest: nearest(name, known.map(String::as_str)).map(str::to_owned),
    })
}

fn failed(folder: &Path, suite: &Suite) -> Result<BTreeSet<String>, Error> {
    let (mut progress, mut is_same) = (Progress::default(), false);
    for entry in Reader::open(&folder.join(journal::FILE_NAME)).map_err(Error::EarlierJournal)? {
        let record = entry.map_err(Error::EarlierJournal)?.record;
        match &record {
            Record::Suite { subject, catalogue, .. } => {
                is_same = **subject == suite.subject && **catalogue == suite.catalogue
            }
            Record::Attempt(attempt) if attempt.verdict.outcome() == Outcome::Failed && !is_same => {
                return Err(Error::OtherSuite(folder.to_owned()));
            }
            _ => {}
        }
        progress.note(&record);
    }
    Ok(progress.failures.into_keys().collect())
}
