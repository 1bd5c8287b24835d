//! Which of a suite's tests a run takes.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use tappet_objectives::suite::{Instance, Shard, Suite, Test};
use tappet_reports::Folder;
use tappet_reports::journal::{Outcome, Reader, Record};
use tappet_station::{Diagnostic, nearest};

use crate::exit::Result;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Which tests")]
pub struct Selection {
    /// Take every Nth test, from the Kth
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Take the test of this name; repeat for more
    #[arg(long = "test", value_name = "NAME")]
    tests: Vec<String>,
    /// Take the tests that exercise this requirement; repeat for more
    #[arg(long = "requirement", value_name = "ID")]
    requirement_ids: Vec<String>,
    /// Take the tests that exercise a requirement of this route, point, signal or section; repeat for more
    #[arg(long = "element", value_name = "ID")]
    elements: Vec<String>,
    /// Take the tests that failed in this evidence folder
    #[arg(long, value_name = "DIR")]
    pub failed_in: Option<PathBuf>,
}

impl Selection {
    /// The tests that meet every kind of option that is given. A name that the suite lacks is an error.
    pub fn tests<'a>(&self, suite: &'a Suite) -> Result<Vec<&'a Test>> {
        let catalogue = &suite.catalogue;
        check_known("test", &self.tests, suite.tests.iter().map(|test| &test.name))?;
        check_known("requirement", &self.requirement_ids, catalogue.requirements.iter().map(|it| &it.id))?;
        check_known("element", &self.elements, catalogue.instances.iter().flat_map(|it| &it.elements))?;
        let failed = self.failed_in.as_ref().map(|folder| failed(&Folder::new(folder), suite)).transpose()?;

        let allows =
            |wanted: &[String], names: &[String]| wanted.is_empty() || names.iter().any(|it| wanted.contains(it));
        let is_wanted = |instance: &Instance| {
            let id = &catalogue.requirements[instance.requirement].id;
            allows(&self.requirement_ids, std::slice::from_ref(id)) && allows(&self.elements, &instance.elements)
        };
        let takes = |&(at, test): &(usize, &Test)| {
            let mut exercised = test.steps.iter().flat_map(|step| &step.exercises);
            self.shard.is_none_or(|shard| shard.takes(at))
                && allows(&self.tests, std::slice::from_ref(&test.name))
                && failed.as_ref().is_none_or(|failed| failed.contains(&test.name))
                && (self.requirement_ids.is_empty() && self.elements.is_empty()
                    || exercised.any(|&instance| is_wanted(&catalogue.instances[instance])))
        };
        Ok(suite.tests.iter().enumerate().filter(takes).map(|(_, test)| test).collect())
    }

    /// The options, but for the shard, as they were given.
    pub fn in_words(&self) -> Option<String> {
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

fn check_known<'a>(kind: &str, wanted: &[String], known: impl Iterator<Item = &'a String> + Clone) -> Result<()> {
    let Some(name) = wanted.iter().find(|&name| !known.clone().any(|other| other == name)) else { return Ok(()) };
    let error = Diagnostic::error(format!("the suite has no {kind} {name}"));
    Err(match nearest(name, known.map(String::as_str)) {
        Some(other) => error.help(format!("did you mean {other}?")).into(),
        None => error.into(),
    })
}

fn failed(folder: &Folder, suite: &Suite) -> Result<BTreeSet<String>> {
    let mut failed = BTreeSet::new();
    let mut is_same = false;
    for entry in Reader::open(&folder.journal())? {
        match entry?.record {
            Record::Suite { subject, catalogue, .. } => {
                is_same = *subject == suite.subject && *catalogue == suite.catalogue
            }
            Record::Attempt(attempt) if attempt.verdict.outcome() == Outcome::Failed => {
                if !is_same {
                    return Err(
                        Diagnostic::error(format!("{} is the run of another suite", folder.path().display())).into()
                    );
                }
                failed.insert(attempt.test.clone());
            }
            _ => {}
        }
    }
    Ok(failed)
}
