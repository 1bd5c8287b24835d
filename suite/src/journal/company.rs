//! When a failure in company does not count.
//!
//! A test that fails side by side with others is run again alone. Its failure stands unless one of the rules here sets
//! it aside, so a run that dies in between keeps it.

use std::collections::BTreeMap;

use super::{Attempt, Outcome};

/// Why a failure in company does not count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SetAside {
    /// The test fails alone too, and that failure takes its place.
    FailsAlone,
    /// The test passes alone, and this other test of the company fails alone.
    OtherFailsAlone(String),
    /// The test passes alone, and the device was only restrictive. Someone must account for that.
    OnlyRestrictive,
}

/// Follows the attempts of one company, and the attempts alone that come after them.
#[derive(Clone, Debug, Default)]
pub struct Company {
    /// The tests that have not been run again yet, each with how it ended in company.
    outcomes: BTreeMap<String, Outcome>,
    /// The failures in company that still stand.
    failures: BTreeMap<String, Failed>,
    /// The first test that has failed alone.
    culprit: Option<String>,
}

#[derive(Clone, Copy, Debug)]
struct Failed {
    is_only_restrictive: bool,
    passes_alone: bool,
}

impl Company {
    /// Whether an attempt is the repetition of one that came to a verdict in company.
    pub fn repeats_verdict(&self, attempt: &Attempt) -> bool {
        self.outcomes.get(&attempt.test).is_some_and(|&it| it != Outcome::Inconclusive)
    }

    /// Takes in the next attempt, and gives the tests whose failures in company it sets aside.
    pub fn take(&mut self, attempt: &Attempt) -> Vec<(String, SetAside)> {
        let (test, outcome) = (&attempt.test, attempt.verdict.outcome());
        if attempt.is_in_company() {
            self.outcomes.insert(test.clone(), outcome);
            if outcome == Outcome::Failed {
                let is_only_restrictive = attempt.reached.as_ref().is_some_and(|it| it.is_only_restrictive);
                self.failures.insert(test.clone(), Failed { is_only_restrictive, passes_alone: false });
            }
            return Vec::new();
        } else if outcome == Outcome::Inconclusive || self.outcomes.remove(test).is_none() {
            return Vec::new();
        }
        let mut set_aside = Vec::new();
        if outcome == Outcome::Failed {
            self.culprit.get_or_insert_with(|| test.clone());
            set_aside.extend(self.failures.remove(test).map(|_| (test.clone(), SetAside::FailsAlone)));
        } else if let Some(failed) = self.failures.get_mut(test) {
            failed.passes_alone = true;
        }
        // Until every failed test has been run alone, one of them may yet explain the others.
        let is_settled = self.failures.values().all(|it| it.passes_alone);
        let reason = |failed: &Failed| match &self.culprit {
            Some(other) if failed.passes_alone => Some(SetAside::OtherFailsAlone(other.clone())),
            None if is_settled && failed.is_only_restrictive => Some(SetAside::OnlyRestrictive),
            _ => None,
        };
        set_aside.extend(self.failures.iter().filter_map(|(test, it)| Some((test.clone(), reason(it)?))));
        set_aside.iter().for_each(|(test, _)| _ = self.failures.remove(test));
        set_aside
    }

    /// Whether a test's failure in company stands.
    pub fn has_failed(&self, test: &str) -> bool {
        self.failures.contains_key(test)
    }
}
