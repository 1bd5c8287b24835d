//! All that a journal says, gathered for the reports. Of a step that went as expected only its time is kept.

mod load;
mod status;
mod summary;
mod trace;

use std::collections::BTreeMap;
use std::ops::Range;

use tappet_objectives::suite::{Catalogue, Shard, Subject, Test};

use crate::journal::{Baseline, Digest, Ending, Failure, Listed, Outcome, Proof, Seen, Start, Verdict};

pub(crate) use status::{Status, Tally};
pub use summary::{Conclusion, Summary};
pub(crate) use trace::{Row, Trace, Traced};

pub(crate) struct Dossier {
    pub merged: bool,
    pub records: usize,
    pub last_hash: String,
    /// Never empty, and all of one station and application.
    pub suites: Vec<Source>,
    /// Never empty.
    pub runs: Vec<Run>,
    pub cases: Vec<Case>,
    pub listed: Vec<Listed>,
    pub baseline: Option<Baseline>,
    /// How often each reaction time occurs.
    pub reactions: BTreeMap<u64, usize>,
}

/// A suite that tests came from.
pub(crate) struct Source {
    pub sha256: String,
    pub subject: Subject,
    pub catalogue: Catalogue,
    pub cases: Range<usize>,
}

pub(crate) struct Run {
    pub suite: usize,
    /// The start, then each resumption.
    pub sittings: Vec<Sitting>,
    pub devices: Vec<String>,
    pub simulator: bool,
}

pub(crate) struct Sitting {
    pub at: String,
    pub tappet: Digest,
    pub start: Start,
    pub torn_bytes: u64,
    pub seal_broken: bool,
    pub end: Option<(String, Ending)>,
}

/// A test, and all that happened to it.
pub(crate) struct Case {
    /// Its name, made unique among all suites.
    pub name: String,
    pub suite: usize,
    pub spec: Test,
    pub attempts: Vec<Tried>,
    pub excuse: Option<String>,
    pub diagnosis: Vec<String>,
    /// A clause on each line.
    pub likely_cause: Option<String>,
    pub longest_reaction: Option<u64>,
}

pub(crate) struct Tried {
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
}

/// Why a test has no attempt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Untried<'a> {
    Excused(&'a str),
    Unselected,
    OtherShard,
    Unreached,
}

impl<'a> Untried<'a> {
    pub fn reason(self) -> &'a str {
        match self {
            Self::Excused(reason) => reason,
            Self::Unselected => "it was not selected",
            Self::OtherShard => "its shard of the run is not in this evidence",
            Self::Unreached => "the run ended before it",
        }
    }
}

impl Run {
    pub fn start(&self) -> &Start {
        &self.sittings[0].start
    }

    /// How its last sitting ended. None if the runner died.
    pub fn ending(&self) -> Option<&Ending> {
        self.sittings.last()?.end.as_ref().map(|(_, ending)| ending)
    }
}

impl Tried {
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

impl Case {
    /// The attempt that gives the test its verdict: the first failure, or else the first pass, or else the first.
    pub fn decisive(&self) -> Option<&Tried> {
        self.attempts.iter().rev().max_by_key(|attempt| attempt.verdict.outcome())
    }

    pub fn status(&self) -> Status {
        self.decisive().map_or(Status::NotRun, Tried::status)
    }
}

impl Dossier {
    pub fn subject(&self) -> &Subject {
        &self.suites[0].subject
    }

    pub fn on_simulator(&self) -> bool {
        self.runs.iter().any(|run| run.simulator)
    }

    pub fn sittings(&self) -> impl Iterator<Item = &Sitting> {
        self.runs.iter().flat_map(|run| &run.sittings)
    }

    /// The weightiest result of any proof.
    pub fn proof(&self) -> &Proof {
        let weight = |proof: &&Proof| match proof {
            Proof::Violated(_) => 3,
            Proof::Proved(_) => 2,
            Proof::Undecided(_) => 1,
            Proof::NotAttempted => 0,
        };
        self.sittings().map(|sitting| &sitting.start.proof).max_by_key(weight).unwrap_or(&Proof::NotAttempted)
    }

    /// Why the test at a position has no attempt, if it has none.
    pub fn untried(&self, at: usize) -> Option<Untried<'_>> {
        let case = &self.cases[at];
        if !case.attempts.is_empty() {
            return None;
        }
        let position = at - self.suites[case.suite].cases.start;
        let takes = |run: &&Run| run.suite == case.suite && run.start().shard.is_none_or(|it| it.takes(position));
        let chose_others = |run: &Run| {
            run.ending() == Some(&Ending::Complete) && run.sittings.iter().all(|it| it.start.selection.is_some())
        };
        let mut runs = self.runs.iter().filter(takes).peekable();
        Some(match &case.excuse {
            Some(reason) => Untried::Excused(reason),
            None if runs.peek().is_none() => Untried::OtherShard,
            None if runs.all(chose_others) => Untried::Unselected,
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

    /// Each shard of a generation or of a run that is not here, in words.
    pub fn missing_shards(&self) -> Vec<String> {
        let mut missing = Vec::new();
        let mut name = |present: Vec<Shard>, of: &str| {
            let mut counts: Vec<usize> = present.iter().map(|shard| shard.count()).collect();
            counts.sort_unstable();
            counts.dedup();
            for count in counts {
                let absent = (1..=count).filter(|&k| !present.iter().any(|it| (it.index(), it.count()) == (k, count)));
                missing.extend(absent.map(|k| format!("shard {k}/{count} of {of}")));
            }
        };
        for (at, suite) in self.suites.iter().enumerate() {
            let same = |other: &&Source| other.catalogue.instances == suite.catalogue.instances;
            if suite.catalogue.shard.is_some() && !self.suites[..at].iter().any(|other| same(&other)) {
                let shards: Option<_> = self.suites.iter().filter(same).map(|it| it.catalogue.shard).collect();
                name(shards.unwrap_or_default(), "the generation");
            }
            let shards: Option<_> = self.runs.iter().filter(|it| it.suite == at).map(|it| it.start().shard).collect();
            let of = if self.suites.len() > 1 { format!("the run of suite {}", at + 1) } else { "the run".to_owned() };
            name(shards.unwrap_or_default(), &of);
        }
        missing
    }
}
