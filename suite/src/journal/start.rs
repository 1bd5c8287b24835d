//! What is known before the first test: who tests what, on which bench.

use crate::{Assessment, Shard, Step};
use serde::{Deserialize, Serialize};

use super::{LogicProof, sha256};

/// The circumstances of a run, or of a resumption.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Start {
    /// Who tested, when and where.
    pub particulars: Particulars,
    /// What was tested on.
    pub bench: Bench,
    /// The result of proving the application's invariants for the station.
    pub proof: Proof,
    /// The run that breaks an invariant, if the proof found one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub counterexample: Vec<Step>,
    /// The result of proving a vendor's program, if that was part of the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub logic_proof: Option<LogicProof>,
    /// Which part of the suite's tests this run takes, if not all: those whose position the shard takes.
    pub shard: Option<Shard>,
    /// The options that chose some of the tests, in words.
    pub selection: Option<String>,
    /// Other files that the run was made from, as they were on disk: a station file, Gherkin files, a DBC file.
    pub inputs: Vec<Digest>,
    /// How often each test is to be run, if more than once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u32>,
    /// Which of the suite's claims a pass on this bench supports.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assessment: Option<Assessment>,
    /// Set if the run goes on from earlier evidence, whose journal then stands before it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retest: Option<Retest>,
}

/// Which tests a retest takes, and why. Any that is in neither list is run because a change can affect it, or because
/// it has no clean pass in the earlier evidence.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Retest {
    /// The hash of the earlier journal's last record.
    pub earlier: String,
    /// The tests whose passes are carried over.
    pub carried_over: Vec<String>,
    /// The tests that could have been, and are run as a sample.
    pub sampled: Vec<String>,
    /// Why no pass is carried over, if something rules that out for all tests.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub widened: Option<String>,
}

/// What only the tester can say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Particulars {
    /// Who tested.
    pub tester: Option<String>,
    /// The date that the tester gave. The clock's time is recorded too.
    pub date: Option<String>,
    /// Where, and with what.
    pub environment: Option<String>,
    /// The user's own list of requirements.
    pub requirements: Vec<Listed>,
}

/// A requirement in the user's own list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Listed {
    /// The user's id for it.
    pub id: String,
    /// The requirement in words. May be empty.
    pub text: String,
    /// The ids in the suite that stand for it, beside its own.
    pub covered_by: Vec<String>,
}

/// The bench, as far as verdicts depend on it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bench {
    /// The link to each device, as a URL.
    pub links: Vec<String>,
    /// Whether the run is known beforehand to be on Tappet's simulator, of the model or of a vendor's program.
    pub simulator: bool,
    /// The programs that Tappet runs in place of devices.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<Digest>,
    /// The bench file.
    pub file: Option<Digest>,
    /// The bench file's text.
    pub text: Option<String>,
    /// The timing of a device that does not say when it is at rest.
    pub timing: Option<Timing>,
    /// The model's outputs that the device does not offer.
    pub not_observed: Vec<String>,
    /// The catalogue's instances, by position, that its wires cannot judge.
    pub not_judged: Vec<usize>,
    /// Whatever else limits what this bench shows, in words.
    pub notes: Vec<String>,
}

impl Bench {
    /// The SHA-256 of each of its [`programs`](Self::programs).
    #[doc(hidden)]
    pub fn program_hashes(&self) -> Vec<String> {
        self.programs.iter().map(|program| program.sha256.clone()).collect()
    }
}

/// How long a free-running device is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// Microseconds from the stimulus within which the expected outputs must show.
    pub deadline_us: u64,
    /// Microseconds after that in which no output may change.
    pub quiet_us: u64,
}

impl Timing {
    /// Both in microseconds.
    pub fn new(deadline_us: u64, quiet_us: u64) -> Self {
        Self { deadline_us, quiet_us }
    }
}

/// A file's name and SHA-256.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Digest {
    /// Its name.
    pub name: String,
    /// Lower-case hex.
    pub sha256: String,
}

impl Digest {
    /// A name and a SHA-256 that is known.
    pub fn new(name: impl Into<String>, sha256: String) -> Self {
        Self { name: name.into(), sha256 }
    }

    /// Hashes a file's content.
    pub fn of(name: impl Into<String>, content: &[u8]) -> Self {
        Self { name: name.into(), sha256: sha256(content) }
    }
}

/// How the proof of the invariants ended, with a text for the reader.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "result", content = "text", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Proof {
    /// They hold in every reachable state.
    Proved(String),
    /// A run breaks one.
    Violated(String),
    /// Neither was shown.
    Undecided(String),
    /// No proof was part of this run.
    #[default]
    NotAttempted,
}
