//! The suite: one self-contained file of tests, with all that they were made from and all that they claim.
//! These types are the file's format, so a field is never removed or given another meaning. Evidence holds the hash of
//! a suite as it is written here, so a new field is left out while it has its default.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tappet_model::procedure::Intention;
use tappet_model::{Application, Model, Pairs, Principle};
use tappet_station::{Diagnostic, Source, Station, StationFile};

use crate::closed_loop::Condition;

/// Tests, and what they are for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Suite {
    /// What the tests were made from.
    pub subject: Subject,
    /// What the tests are for.
    pub catalogue: Catalogue,
    /// Each starts from the initial state.
    pub tests: Vec<Test>,
}

/// A station and an application, in full.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Subject {
    /// The version of Tappet that read them.
    pub tappet: String,
    /// The station under its own name, as a YAML station file with its table.
    pub station: File,
    /// The application's name.
    pub application: String,
    /// The application's files, the main one first.
    pub files: Vec<File>,
    /// Which pairs of routes the requirements were applied to.
    pub pairs: Pairs,
    /// All that was added, assumed and ignored when the station was read from another format, a line for each kind.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub import_notes: Vec<String>,
    /// The joints, signals and borders that the import added, which the real station does not have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub invented: Vec<String>,
}

/// A text that is stored whole.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct File {
    /// Its name, with no folder.
    pub name: String,
    /// Its content.
    pub text: String,
}

/// Requirements, their instances and their objectives. All shards of one generation list the same ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Catalogue {
    /// Which part of the generation this is, if not all of it.
    pub shard: Option<Shard>,
    /// How many pairs of routes are in no instance, because they are far apart.
    pub pairs_left_out: usize,
    /// How many faults that could be seeded are in no instance, because those that are make a random sample.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub faults_left_out: usize,
    /// What the application says that it cannot test in this station, a sentence each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<String>,
    /// The generic requirements.
    pub requirements: Vec<Requirement>,
    /// The requirements, applied to the station.
    pub instances: Vec<Instance>,
    /// What the tests set out to bring about.
    pub objectives: Vec<Objective>,
    /// Instances that the model itself breaks. No device is judged by them.
    pub violations: Vec<Violation>,
    /// Where devices are judged by principles: what the bench does in each step, by the step's `event`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub intentions: Vec<Intention<String, Condition>>,
    /// In a suite of scenarios in closed loop: how many of the instances, from the first, are those of the principles.
    /// They are monitored throughout, and no test is for them. The others are the scenarios'.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub only_monitored: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// A generic requirement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Requirement {
    /// Such as `SR-08`.
    pub id: String,
    /// The requirement in words. May be empty.
    pub text: String,
    /// Why it is not tested, if it is not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub out_of_scope: Option<String>,
    /// Set if this is no requirement of the application's, but stands for the seeded faults of this kind. Each instance
    /// is then one fault: covered means exposed at the outputs, and infeasible means proved equivalent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fault_kind: Option<String>,
    /// Set if it is a principle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub principle: Option<Principle>,
}

/// A requirement for particular elements.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Instance {
    /// A position in [`Catalogue::requirements`].
    pub requirement: usize,
    /// Such as `SR-08(2a)`.
    pub name: String,
    /// The elements that it is for, by their ids in the station file.
    pub elements: Vec<String>,
    /// Why the user has waived it, if so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waived: Option<String>,
}

/// One situation that an instance asks for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Objective {
    /// A position in [`Catalogue::instances`].
    pub instance: usize,
    /// The situation, in the station's names.
    pub situation: String,
    /// How it ended.
    pub status: Status,
    /// An instance that the device must have been seen to meet too, for this objective to count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relies_on: Option<usize>,
}

/// How an objective ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Status {
    /// A test brings it about, and follows it until it is settled.
    Covered {
        /// A position in [`Suite::tests`].
        test: usize,
        /// The position in [`Test::steps`] of the step that settles it.
        step: usize,
    },
    /// No test can, for this proved reason.
    Infeasible(String),
    /// Neither a test nor a proof was found, for this reason.
    Undecided(String),
    /// It belongs to another shard.
    Elsewhere,
}

/// A requirement instance that the model breaks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Violation {
    /// A position in [`Catalogue::instances`].
    pub instance: usize,
    /// What does not hold at the end of the run.
    pub broken: String,
    /// The run from the initial state, in words: one line for each event, with the controller's answer.
    pub run: Vec<String>,
    /// The same run as steps.
    pub steps: Vec<Step>,
    /// Whether the instance asks for a situation that is proved impossible. No run shows that, so there is none.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub impossible: bool,
}

/// A sequence of steps from the initial state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Test {
    /// Such as `14`, or `2.14` in the second shard. No two tests have the same, in any shard.
    pub name: String,
    /// The kinds of field fault that its steps use. A bench that cannot express one cannot run it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<String>,
    /// In closed loop: the inputs that it moves on purpose. A device that lacks one cannot take it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub needs: Vec<String>,
    /// Never empty.
    pub steps: Vec<Step>,
}

/// One event of the environment, and the controller's answer. In closed loop it is one intention, and `set` and `expect`
/// only say how that went on the model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Step {
    /// The name of the environment's rule, or of the intention.
    pub event: String,
    /// The event in words.
    pub text: String,
    /// The inputs that it changes.
    pub set: Vec<(String, u8)>,
    /// Each output that changes, with the values that it takes in turn. All other outputs stay as they are.
    pub expect: Vec<(String, Vec<u8>)>,
    /// The instances, by position, whose situation arises or is settled in this step.
    pub exercises: Vec<usize>,
    /// In closed loop: the objectives, by position, that count if their premises hold at the end of this step.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checks: Vec<(usize, Condition)>,
}

/// The `index`th of `count` parts, counted from 1. Written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// K.
    pub fn index(self) -> usize {
        self.index
    }

    /// N.
    pub fn count(self) -> usize {
        self.count
    }

    /// Whether the item at a position is this shard's, when items are dealt out in turn.
    pub fn takes(self, position: usize) -> bool {
        position % self.count == self.index - 1
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if 1 <= index && index <= count && count <= 10_000 => Ok(Self { index, count }),
            _ => Err("a shard is K/N, with K from 1 to N and N at most 10000, as in 2/4".to_owned()),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Suite {
    /// All of its parts.
    pub fn new(subject: Subject, catalogue: Catalogue, tests: Vec<Test>) -> Self {
        Self { subject, catalogue, tests }
    }
}

impl Requirement {
    /// One that is in scope, and does not stand for seeded faults.
    pub fn new(id: String, text: String) -> Self {
        Self { id, text, out_of_scope: None, fault_kind: None, principle: None }
    }
}

impl Instance {
    /// All of its parts.
    pub fn new(requirement: usize, name: String, elements: Vec<String>) -> Self {
        Self { requirement, name, elements, waived: None }
    }
}

impl Objective {
    /// All of its parts.
    pub fn new(instance: usize, situation: String, status: Status) -> Self {
        Self { instance, situation, status, relies_on: None }
    }
}

impl Violation {
    /// An instance that a run breaks.
    pub fn new(instance: usize, broken: String, run: Vec<String>, steps: Vec<Step>) -> Self {
        Self { instance, broken, run, steps, impossible: false }
    }

    /// An instance whose situation is proved impossible.
    pub fn impossible(instance: usize, broken: String) -> Self {
        Self { impossible: true, ..Self::new(instance, broken, Vec::new(), Vec::new()) }
    }
}

impl Subject {
    /// Takes a copy of a station and an application.
    pub fn new(station: &Station, application: &Application, pairs: Pairs) -> Self {
        let file = |source: &Source| File {
            name: source.name().rsplit(['/', '\\']).next().unwrap_or_default().to_owned(),
            text: source.text().to_owned(),
        };
        let invented = station.assumed().iter().filter(|it| it.needs_a_wire());
        Self {
            tappet: env!("CARGO_PKG_VERSION").to_owned(),
            station: File { name: station.name().to_owned(), text: station.to_yaml() },
            application: application.name().to_owned(),
            files: application.sources().iter().map(file).collect(),
            pairs,
            import_notes: station.import_notes().to_vec(),
            invented: invented.map(|it| format!("{} {}", it.kind, it.name)).collect(),
        }
    }

    /// The station.
    pub fn station(&self) -> Result<Station, Diagnostic> {
        let checked = StationFile::parse(&Source::new("station", &self.station.text))?.check();
        let first = checked.findings.into_iter().next();
        checked.station.ok_or_else(|| first.unwrap_or_else(|| Diagnostic::error("the station cannot be modelled")))
    }

    /// The application.
    pub fn load_application(&self) -> Result<Application, Diagnostic> {
        Application::from_sources(self.files.iter().map(|it| Source::new(&it.name, &it.text)))
    }

    /// The application, applied to the station.
    pub fn model(&self) -> Result<Model, Diagnostic> {
        Model::new(&self.load_application()?, &self.station()?, self.pairs).map_err(|mut errors| errors.swap_remove(0))
    }
}

impl Catalogue {
    /// How the objectives of the application's requirements ended. Those of other shards are not counted.
    pub fn counts(&self) -> Counts {
        self.count(false)
    }

    /// The same for the seeded faults: covered means exposed, and infeasible means equivalent.
    pub fn fault_counts(&self) -> Counts {
        self.count(true)
    }

    /// The positions of the objectives that stand for seeded faults.
    pub(crate) fn fault_objectives(&self) -> impl Iterator<Item = usize> {
        (0..self.objectives.len()).filter(|&at| self.is_fault(&self.objectives[at]))
    }

    pub(crate) fn is_fault(&self, objective: &Objective) -> bool {
        self.requirements[self.instances[objective.instance].requirement].fault_kind.is_some()
    }

    fn count(&self, faults: bool) -> Counts {
        let count = |is: fn(&Status) -> bool| {
            self.objectives.iter().filter(|it| self.is_fault(it) == faults && is(&it.status)).count()
        };
        Counts {
            total: count(|status| *status != Status::Elsewhere),
            covered: count(|status| matches!(status, Status::Covered { .. })),
            infeasible: count(|status| matches!(status, Status::Infeasible(_))),
            undecided: count(|status| matches!(status, Status::Undecided(_))),
        }
    }
}

/// How a suite's objectives ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The sum of the others.
    pub total: usize,
    /// A test brings them about.
    pub covered: usize,
    /// No test can.
    pub infeasible: usize,
    /// Not known.
    pub undecided: usize,
}
