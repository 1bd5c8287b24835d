//! All that a journal says, gathered for the reports. Of a step that went as expected only its time is kept.

mod anomalies;
mod assumptions;
mod changes;
mod closed_loop;
mod load;
mod logic;
mod objective;
mod replay;
mod retest;
mod shards;
mod status;
mod summary;
mod trace;

use std::collections::BTreeMap;
use std::ops::Range;

use tappet_suite::{Assessment, Catalogue, Step, Subject, Test};

use crate::journal::{
    Baseline, Digest, Ending, Failure, Listed, LogicCoverage, Outcome, Proof, Reached, Seen, Start, Verdict,
};

pub(crate) use anomalies::Anomaly;
pub(crate) use changes::{devices, differences, facts_of_set_up, proof, snapshot};
pub(crate) use logic::coverage_in_words;
pub(crate) use retest::{Origin, Retested};
pub(crate) use status::{Status, Tally};
pub use summary::{Conclusion, Summary};
pub(crate) use trace::{Row, Trace, TracedRequirement};

pub(crate) struct RunResults {
    pub merged: bool,
    pub records: usize,
    pub last_hash: String,
    /// Of an unfinished line after the last record.
    pub torn_bytes: u64,
    /// Never empty, and all of one station and application.
    pub suites: Vec<SuiteRecord>,
    /// Never empty.
    pub runs: Vec<Run>,
    pub cases: Vec<TestRecord>,
    pub listed: Vec<Listed>,
    pub baseline: Option<Baseline>,
    /// How often each reaction time occurs.
    pub reactions: BTreeMap<u64, usize>,
}

/// A suite that tests came from.
pub(crate) struct SuiteRecord {
    pub sha256: String,
    pub subject: Subject,
    pub catalogue: Catalogue,
    pub cases: Range<usize>,
}

pub(crate) struct Run {
    pub suite: usize,
    /// The start, then each resumption.
    pub sessions: Vec<Session>,
    pub devices: Vec<String>,
    pub simulator: bool,
    /// The latest session's. A run that was recorded without one has none until a judge makes it.
    pub assessment: Option<Assessment>,
    /// Set if it goes on from earlier evidence.
    pub retested: Option<Retested>,
}

pub(crate) struct Session {
    pub at: String,
    pub tappet: Digest,
    pub start: Start,
    pub torn_bytes: u64,
    pub seal_broken: bool,
    pub end: Option<(String, Ending)>,
    /// Of each program that Tappet has run in it.
    pub coverage: Vec<LogicCoverage>,
}

/// A test, and all that happened to it.
pub(crate) struct TestRecord {
    /// Its name, made unique among all suites.
    pub name: String,
    pub suite: usize,
    pub spec: Test,
    pub attempts: Vec<AttemptRecord>,
    pub why_not_run: Option<String>,
    pub diagnosis: Vec<String>,
    /// A clause on each line.
    pub likely_cause: Option<String>,
    pub longest_reaction: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct AttemptRecord {
    pub run: usize,
    pub at: String,
    /// The place and hash of its record.
    pub line: usize,
    pub hash: String,
    pub verdict: Verdict,
    /// How many steps were sent.
    pub sent: usize,
    /// For each of them, the microseconds until the last of its expected outputs, if any showed. Empty for a pass after
    /// the first few, so that a long series of repeats stays small.
    pub reactions: Vec<Option<u64>>,
    /// What was seen in the last exchange of an attempt that did not pass.
    pub last_seen: Vec<Seen>,
    pub took_us: u64,
    /// Wires and levels that showed between the test before and this attempt.
    pub unexplained: Vec<(String, u32)>,
    /// In closed loop: what came about.
    pub reached: Option<Reached>,
    /// In closed loop: the test's steps with what was really sent and seen, if that was not as on the model. Empty for a
    /// pass after the first few.
    pub happened: Vec<Step>,
    /// If it was made side by side with other tests: how many those were.
    pub company: Option<usize>,
    /// Set if it is a pass in earlier evidence that a retest has carried over.
    pub carried: Option<Origin>,
}

/// Why a test has no attempt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Untried<'a> {
    Inexpressible(&'a str),
    Unselected,
    OtherShard,
    Unreached,
}

impl<'a> Untried<'a> {
    pub fn reason(self) -> &'a str {
        match self {
            Self::Inexpressible(reason) => reason,
            Self::Unselected => "it was not selected",
            Self::OtherShard => "its shard of the run is not in this evidence",
            Self::Unreached => "the run ended before it",
        }
    }
}

impl Run {
    pub fn start(&self) -> &Start {
        &self.sessions[0].start
    }

    /// The options that chose some of its tests, unless a session took them all.
    pub fn selection(&self) -> Option<&str> {
        self.start().selection.as_deref().filter(|_| self.sessions.iter().all(|it| it.start.selection.is_some()))
    }

    /// Whether it has an assessment by the present rules.
    pub fn is_assessed(&self) -> bool {
        self.assessment.as_ref().is_some_and(|it| it.rules == Assessment::RULES)
    }

    /// How its last session ended. None if the runner died.
    pub fn ending(&self) -> Option<&Ending> {
        self.sessions.last()?.end.as_ref().map(|(_, ending)| ending)
    }
}

impl AttemptRecord {
    /// One that has only been begun, in the record at a line.
    fn begun(run: usize, at: String, line: usize, hash: String, company: Option<usize>) -> Self {
        let verdict = Verdict::Inconclusive("the run stopped during this attempt".to_owned());
        let (sent, reactions, last_seen, took_us, unexplained, reached, happened, carried) = Default::default();
        Self {
            run,
            at,
            line,
            hash,
            verdict,
            sent,
            reactions,
            last_seen,
            took_us,
            unexplained,
            reached,
            happened,
            company,
            carried,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        if let Verdict::Fail(failure) = &self.verdict { Some(failure) } else { None }
    }

    pub fn status(&self) -> Status {
        match self.verdict.outcome() {
            Outcome::Passed => Status::Passed,
            Outcome::Failed => Status::Failed,
            Outcome::Inconclusive => Status::Inconclusive,
        }
    }
}

impl TestRecord {
    /// The attempt that gives the test its verdict: the first failure, or else the first pass, or else the first.
    /// One that was made alone goes before one in company.
    pub fn decisive(&self) -> Option<&AttemptRecord> {
        self.attempts.iter().rev().max_by_key(|attempt| (attempt.verdict.outcome(), attempt.company.is_none()))
    }

    /// The steps as an attempt took them, and those that it did not come to as they are specified.
    pub fn steps_in<'c>(&'c self, attempt: Option<&'c AttemptRecord>) -> &'c [Step] {
        attempt.map(|it| &it.happened).filter(|steps| !steps.is_empty()).unwrap_or(&self.spec.steps)
    }

    pub fn status(&self) -> Status {
        self.decisive().map_or(Status::NotRun, AttemptRecord::status)
    }
}

/// Of several results of one proof, that with the greatest weight counts.
fn weight(proof: &Proof) -> u8 {
    match proof {
        Proof::Violated(_) => 3,
        Proof::Proved(_) => 2,
        Proof::Undecided(_) => 1,
        _ => 0,
    }
}

impl RunResults {
    pub fn subject(&self) -> &Subject {
        &self.suites[0].subject
    }

    /// Whether the device was judged by principles.
    pub fn is_closed_loop(&self) -> bool {
        self.suites.iter().flat_map(|suite| &suite.catalogue.requirements).any(|it| it.principle.is_some())
    }

    pub fn on_simulator(&self) -> bool {
        self.runs.iter().any(|run| run.simulator)
    }

    pub fn sessions(&self) -> impl Iterator<Item = &Session> {
        self.runs.iter().flat_map(|run| &run.sessions)
    }

    /// The weightiest result of any proof.
    pub fn proof(&self) -> &Proof {
        self.sessions().map(|session| &session.start.proof).max_by_key(|it| weight(it)).unwrap_or(&Proof::NotAttempted)
    }

    /// Why the test at a position has no attempt, if it has none.
    pub fn untried(&self, at: usize) -> Option<Untried<'_>> {
        let case = &self.cases[at];
        if !case.attempts.is_empty() {
            return None;
        }
        let position = at - self.suites[case.suite].cases.start;
        let takes = |run: &&Run| run.suite == case.suite && run.start().shard.is_none_or(|it| it.takes(position));
        let chose_others = |run: &Run| run.ending() == Some(&Ending::Complete) && run.selection().is_some();
        let is_unselected_shard = |run: &Run| run.suite == case.suite && run.selection().is_none() && !takes(&run);
        let mut runs = self.runs.iter().filter(takes).peekable();
        Some(match &case.why_not_run {
            Some(reason) => Untried::Inexpressible(reason),
            None if runs.peek().is_none() => Untried::OtherShard,
            None if runs.all(chose_others) => {
                if self.runs.iter().any(is_unselected_shard) {
                    Untried::OtherShard
                } else {
                    Untried::Unselected
                }
            }
            None => Untried::Unreached,
        })
    }

    /// Why a test has neither passed nor failed, if so.
    pub fn cause(&self, at: usize) -> Option<&str> {
        match self.cases[at].decisive().map(|attempt| &attempt.verdict) {
            Some(Verdict::Inconclusive(cause)) => Some(cause),
            _ => self.untried(at).map(Untried::reason),
        }
    }

    /// If a run that was to repeat its tests has not finished, how many rounds all of them have had, and how many they
    /// were to have. The last is unknown for a run that did not record it.
    pub fn unfinished_rounds(&self, at: usize) -> Option<(usize, Option<u32>)> {
        let run = &self.runs[at];
        let counts = |wanted: fn(&AttemptRecord) -> bool| {
            let is_own = move |it: &AttemptRecord| it.run == at && it.carried.is_none();
            let taken = self.cases.iter().filter(move |case| case.attempts.iter().any(is_own));
            taken.map(move |case| case.attempts.iter().filter(|it| is_own(it) && wanted(it)).count())
        };
        let verdicts = counts(|attempt| attempt.status() != Status::Inconclusive);
        let (done, is_complete) = (verdicts.clone().min().unwrap_or(0), run.ending() == Some(&Ending::Complete));
        let rounds = run.sessions.iter().filter_map(|it| it.start.rounds).max();
        let is_unfinished = match rounds {
            Some(rounds) if is_complete => counts(|_| true).any(|attempts| attempts < rounds as usize),
            Some(rounds) => done < rounds as usize,
            None => !is_complete && run.start().assessment.is_none() && verdicts.max() > Some(1),
        };
        is_unfinished.then_some((done, rounds))
    }
}
