//! How far a run came, from its records.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{Attempt, Company, Error, Outcome, Reader, Record, SetAside, Start};

/// How far a run came.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The tests that were begun, by name, each with the outcome that counts over all of its attempts.
    pub outcomes: BTreeMap<String, Outcome>,
    /// For each test that has failed, the first attempt that did.
    pub failures: BTreeMap<String, Attempt>,
    /// For each test, how many of its attempts have passed or failed.
    pub verdicts: BTreeMap<String, u32>,
    /// How often each test is to be run, if the run has asked for more than once.
    pub rounds: Option<u32>,
    /// In a retest: the tests whose passes are carried over from the earlier evidence.
    pub carried_over: BTreeSet<String>,
    company: Company,
    /// The tests whose only failure is in the latest company.
    first_failed_in_company: BTreeSet<String>,
}

impl Progress {
    /// That of a run which has only started.
    pub fn at_start(start: &Start) -> Self {
        Self { carried_over: start.retest.iter().flat_map(|it| it.carried_over.clone()).collect(), ..Self::default() }
    }

    /// Reads a journal of any kind, for a rerun of the failed.
    pub fn read(journal: &Path) -> Result<Self, Error> {
        let mut progress = Self::default();
        Reader::open(journal)?.try_for_each(|entry| entry.map(|entry| progress.note(&entry.record)))?;
        Ok(progress)
    }

    /// Takes in how an attempt went.
    pub fn attempt(&mut self, attempt: &Attempt) {
        let (test, outcome) = (&attempt.test, attempt.verdict.outcome());
        if outcome != Outcome::Inconclusive && !self.company.repeats_verdict(attempt) {
            *self.verdicts.entry(test.clone()).or_default() += 1;
        }
        for (other, why) in self.company.take(attempt) {
            if self.first_failed_in_company.remove(&other) {
                self.failures.remove(&other);
                if why != SetAside::FailsAlone {
                    self.outcomes.insert(other, Outcome::Passed);
                }
            }
        }
        self.count(test, outcome);
        if outcome == Outcome::Failed && !self.failures.contains_key(test) {
            self.failures.insert(test.clone(), attempt.clone());
            if attempt.is_in_company() {
                self.first_failed_in_company.insert(test.clone());
            }
        }
    }

    /// Takes in that some tests are about to be tried side by side.
    #[doc(hidden)]
    pub fn begin_company(&mut self) {
        (self.company, self.first_failed_in_company) = Default::default();
    }

    /// Whether a test's failure in the latest company stands.
    #[doc(hidden)]
    pub fn has_failed_in_company(&self, test: &str) -> bool {
        self.company.has_failed(test)
    }

    /// Takes in any record.
    #[doc(hidden)]
    pub fn note(&mut self, record: &Record) {
        match record {
            Record::Start { run, .. } | Record::Resume { run, .. } => {
                self.rounds = self.rounds.max(run.rounds);
                self.carried_over.extend(Self::at_start(run).carried_over);
                self.begin_company();
            }
            Record::Begin { test, .. } => self.count(test, Outcome::Inconclusive),
            Record::Company { tests, .. } => {
                tests.iter().for_each(|test| self.count(test, Outcome::Inconclusive));
                self.begin_company();
            }
            Record::Attempt(attempt) => self.attempt(attempt),
            _ => {}
        }
    }

    fn count(&mut self, test: &str, outcome: Outcome) {
        let counts = self.outcomes.entry(test.to_owned()).or_insert(outcome);
        *counts = outcome.max(*counts);
    }
}
