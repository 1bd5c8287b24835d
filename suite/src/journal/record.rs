//! The records. These types are the file's format, so a field is never removed or given another meaning.

use std::borrow::Cow;

use crate::{Catalogue, Subject, Test};
use serde::{Deserialize, Serialize};

use super::{Digest, Listed, LogicCoverage, Moment, Reached, Start};

/// One line of the journal. Times are UTC, as in RFC 3339.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Record<'a> {
    /// Opens a merged journal: the last hash of each run that follows, a list of requirements to lay over them, and
    /// earlier evidence to compare them with.
    #[non_exhaustive]
    Merge { format: u32, runs: Vec<String>, requirements: Vec<Listed>, baseline: Option<Baseline> },
    /// Opens a retest. The whole earlier journal follows: so many records in so many bytes, the last with this hash.
    /// A [`Reader`](super::Reader) passes over them.
    #[non_exhaustive]
    Earlier { format: u32, records: usize, bytes: u64, last_record: String },
    /// Opens a run. `tappet` is the program's version and the SHA-256 of its executable.
    #[non_exhaustive]
    Start { format: u32, at: String, tappet: Digest, run: Box<Start> },
    /// The suite, but for its tests. `sha256` is that of the suite's file, and `tests` says how many follow.
    #[non_exhaustive]
    Suite { sha256: String, tests: usize, subject: Cow<'a, Subject>, catalogue: Cow<'a, Catalogue> },
    /// The specification of the suite's next test, whether or not this run takes it.
    Test(Cow<'a, Test>),
    /// A device said who it is.
    #[non_exhaustive]
    Device { identity: String, simulator: bool },
    /// A test is about to be tried. If no `attempt` follows, the run died in it.
    #[non_exhaustive]
    Begin { test: String, at: String },
    /// Some tests are about to be tried side by side. An `attempt` follows for each, unless the run died in them.
    #[non_exhaustive]
    Company { tests: Vec<String>, at: String },
    /// How the test that was begun went.
    Attempt(Cow<'a, Attempt>),
    /// A test that this run leaves out, and why.
    #[non_exhaustive]
    NotRun { test: String, reason: String },
    /// What may explain a test's failure.
    #[non_exhaustive]
    Diagnosis { test: String, lines: Vec<String> },
    /// Failed tests that one thing would explain, and what that is. For a test, the last such record counts.
    #[non_exhaustive]
    Cause { tests: Vec<String>, lines: Vec<String> },
    /// How much of a program that Tappet has run the tests of this session have exercised.
    Coverage(LogicCoverage),
    /// The run goes on after an end or a crash. `torn_bytes` of an unfinished last line were dropped.
    /// `seal_broken` says that the folder had a manifest, and that the journal no longer matched it.
    #[non_exhaustive]
    Resume { at: String, tappet: Digest, torn_bytes: u64, seal_broken: bool, run: Box<Start> },
    /// The runner stopped of its own accord.
    #[non_exhaustive]
    End { at: String, ending: Ending },
}

impl Record<'_> {
    /// The first record of a merged journal, in the present format.
    pub fn merge(runs: Vec<String>, requirements: Vec<Listed>, baseline: Option<Baseline>) -> Self {
        Self::Merge { format: super::FORMAT, runs, requirements, baseline }
    }
}

/// How a body of evidence stands, in enough detail to say what changed since.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The hash of its journal's last record.
    pub last_record: String,
    /// When its first run started.
    pub at: String,
    /// Each thing that can change, such as `Device` or `Requirement SR-08`, and how it stood.
    pub facts: Vec<(String, String)>,
}

impl Baseline {
    /// All of its parts.
    pub fn new(last_record: String, at: String, facts: Vec<(String, String)>) -> Self {
        Self { last_record, at, facts }
    }
}

/// Why the runner stopped.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// It tried every test that it had to.
    Complete,
    /// It did not, for this reason: Ctrl-C, or a device that stays dead.
    Interrupted(String),
}

/// One try of one test.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attempt {
    /// The test's name.
    pub test: String,
    /// The reset: `seen` has the value of every output that is observed. `set` may be left empty.
    pub reset: Exchange,
    /// The test's steps, in order, as far as it came.
    pub steps: Vec<Exchange>,
    /// What the oracle made of them.
    pub verdict: Verdict,
    /// Wires, each with a level that it showed after the test before had passed and until this reset was done, and that
    /// neither explains.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unexplained: Vec<(String, u32)>,
    /// In closed loop: what came about on the device.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reached: Option<Reached>,
}

impl Attempt {
    /// All of its parts.
    pub fn new(test: impl Into<String>, reset: Exchange, steps: Vec<Exchange>, verdict: Verdict) -> Self {
        Self { test: test.into(), reset, steps, verdict, unexplained: Vec::new(), reached: None }
    }

    /// Whether it was made side by side with attempts at other tests.
    pub fn is_in_company(&self) -> bool {
        self.reset.timeline.first().is_some_and(|moment| moment.elsewhere.is_some())
    }
}

/// A stimulus and all that the device showed in answer, in the model's variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exchange {
    /// The inputs that were sent.
    pub set: Vec<(String, u8)>,
    /// The outputs that were seen, in order.
    pub seen: Vec<Seen>,
    /// Where a signal map stands between: the device's own reports, from which `seen` was decoded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wires: Vec<Wires>,
    /// Microseconds from the stimulus until the device was at rest, or the bench stopped watching.
    pub took_us: u64,
    /// Why the bench could not watch to the end, if it could not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broken: Option<String>,
    /// In closed loop: all that happened, in place of `set`, `seen` and `wires`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Moment>,
}

/// An output that showed a value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seen {
    /// The model's name for it.
    pub output: String,
    /// What it showed.
    pub value: Reading,
    /// Microseconds since the stimulus.
    pub after_us: u64,
}

impl Seen {
    /// All of its parts.
    pub fn new(output: impl Into<String>, value: Reading, after_us: u64) -> Self {
        Self { output: output.into(), value, after_us }
    }
}

/// Wires that the device reported together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wires {
    /// Each wire's name and value.
    pub values: Vec<(String, u32)>,
    /// Microseconds since the stimulus.
    pub after_us: u64,
}

impl Wires {
    /// All of its parts.
    pub fn new(values: Vec<(String, u32)>, after_us: u64) -> Self {
        Self { values, after_us }
    }
}

/// What an output's wires showed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Reading {
    /// A value, in the model's code.
    Value(u8),
    /// Something that is no value, in words: both lamps lit.
    Illegal(String),
}

/// The oracle's word on an attempt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Every step went as expected.
    Pass,
    /// The device is at fault.
    Fail(Failure),
    /// The bench is at fault, for this reason.
    Inconclusive(String),
}

/// The first thing in a test that went wrong.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The position in the test's steps, or none if the outputs were wrong after the reset.
    pub step: Option<usize>,
    /// The outputs that were wrong.
    pub mismatches: Vec<Mismatch>,
    /// The catalogue's instances, by position, that the failure bears on, the likeliest first.
    pub instances: Vec<usize>,
}

/// An output that was wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// The model's name for it.
    pub output: String,
    /// What it should have done, as a clause: `signal mb10 stays at stop`.
    pub expected: String,
    /// What it did, as a clause: `signal mb10 went to proceed after 12 ms`.
    pub observed: String,
}

impl Mismatch {
    /// All of its parts.
    pub fn new(output: impl Into<String>, expected: impl Into<String>, observed: impl Into<String>) -> Self {
        Self { output: output.into(), expected: expected.into(), observed: observed.into() }
    }
}

/// A verdict without its details. Over several attempts the greatest counts, so a retry never undoes a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// No attempt came to a verdict on the device.
    Inconclusive,
    /// An attempt passed, and none failed.
    Passed,
    /// An attempt failed.
    Failed,
}

impl Verdict {
    /// Which of the three it is.
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Pass => Outcome::Passed,
            Self::Fail(_) => Outcome::Failed,
            Self::Inconclusive(_) => Outcome::Inconclusive,
        }
    }
}
