//! The result as a whole, and all that limits it.

use serde::Serialize;

use super::{Dossier, Status, Tally, Trace, Untried};
use crate::journal::{Ending, Proof};
use crate::words::{count, some_of};

/// What a body of evidence comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conclusion {
    /// A test failed, or the model breaks a requirement or an invariant.
    Failed,
    /// Nothing failed, but a test is inconclusive or was not reached, a shard is missing, or no test ran.
    Incomplete,
    /// Every test that was asked for and could be run passed, but something is left unshown.
    PassedInPart,
    /// Every test passed, and with them every requirement that is in scope and feasible.
    Passed,
}

impl Conclusion {
    /// In words.
    pub fn word(self) -> &'static str {
        match self {
            Self::Failed => "Failed",
            Self::Incomplete => "Incomplete",
            Self::PassedInPart => "Passed in part",
            Self::Passed => "Passed",
        }
    }
}

/// The first page of a report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// What it comes to.
    pub conclusion: Conclusion,
    /// The sum of the next four.
    pub tests: usize,
    /// Tests with a pass and no failure.
    pub passed: usize,
    /// Tests with a failure.
    pub failed: usize,
    /// Tests with attempts, but neither.
    pub inconclusive: usize,
    /// Tests with no attempt.
    pub not_run: usize,
    /// Whether the device was Tappet's simulator.
    pub simulator: bool,
    /// Each shard that is not in the evidence, in words.
    pub missing_shards: Vec<String>,
    /// What a reader must know beside the conclusion, a sentence each.
    pub caveats: Vec<String>,
    /// Where earlier evidence was given: each thing that changed, how it stood, and how it stands.
    pub changes: Option<Vec<[String; 3]>>,
}

impl Summary {
    pub(crate) fn new(dossier: &Dossier, trace: &Trace) -> Self {
        let tests: Tally = dossier.cases.iter().map(|case| case.status()).collect();
        let missing_shards = dossier.missing_shards();
        let faults = faults(dossier, trace);
        let holes = holes(dossier, &tests, &missing_shards);
        let limits = limits(dossier, trace);
        let conclusion = match () {
            () if tests.of(Status::Failed) > 0 || !faults.is_empty() => Conclusion::Failed,
            () if !holes.is_empty() => Conclusion::Incomplete,
            () if !limits.is_empty() => Conclusion::PassedInPart,
            () => Conclusion::Passed,
        };
        Self {
            conclusion,
            tests: tests.total(),
            passed: tests.of(Status::Passed),
            failed: tests.of(Status::Failed),
            inconclusive: tests.of(Status::Inconclusive),
            not_run: tests.of(Status::NotRun),
            simulator: dossier.on_simulator(),
            missing_shards,
            caveats: [faults, holes, limits, remarks(dossier)].concat(),
            changes: dossier.changes(trace),
        }
    }

    /// Such as `14 tests: 13 passed, 1 failed`.
    pub fn counts(&self) -> String {
        let others = [(self.failed, "failed"), (self.inconclusive, "inconclusive"), (self.not_run, "not run")];
        let others: String = others.iter().filter(|(n, _)| *n > 0).map(|(n, word)| format!(", {n} {word}")).collect();
        format!("{}: {} passed{others}", count(self.tests, "test"), self.passed)
    }
}

fn sentences<const N: usize>(candidates: [(bool, String); N]) -> Vec<String> {
    candidates.into_iter().filter(|(applies, _)| *applies).map(|(_, sentence)| sentence).collect()
}

fn untried(dossier: &Dossier, is: fn(Untried) -> bool) -> usize {
    (0..dossier.cases.len()).filter(|&at| dossier.untried(at).is_some_and(is)).count()
}

/// Faults of the application.
fn faults(dossier: &Dossier, trace: &Trace) -> Vec<String> {
    let violated = trace.rows.iter().filter(|row| row.status == Status::Violated).count();
    sentences([
        (matches!(dossier.proof(), Proof::Violated(_)), "The application breaks one of its invariants.".to_owned()),
        (violated > 0, format!("The application's model breaks {}.", count(violated, "requirement instance"))),
    ])
}

/// What leaves the run without a verdict.
fn holes(dossier: &Dossier, tests: &Tally, missing: &[String]) -> Vec<String> {
    let unreached = untried(dossier, |why| why == Untried::Unreached);
    let inconclusive = tests.of(Status::Inconclusive);
    sentences([
        (tests.total() == tests.of(Status::NotRun), "No test ran.".to_owned()),
        (!missing.is_empty(), format!("Missing: {}.", some_of(missing, 8))),
        (inconclusive > 0, format!("The bench or the link left {} without a verdict.", count(inconclusive, "test"))),
        (unreached > 0, format!("The run ended with {} still to do.", count(unreached, "test"))),
    ])
}

/// What a run that passed has not shown.
fn limits(dossier: &Dossier, trace: &Trace) -> Vec<String> {
    let unselected = untried(dossier, |why| why == Untried::Unselected);
    let excused = untried(dossier, |why| matches!(why, Untried::Excused(_)));
    let rows = |status| trace.rows.iter().filter(|row| row.status == status).count();
    let is_fault = |instance: usize| trace.requirements[trace.instances[instance].requirement].fault_kind.is_some();
    let alive = trace.rows.iter().filter(|row| row.status == Status::Undecided && is_fault(row.instance)).count();
    let (undecided, bare, unjudged) =
        (rows(Status::Undecided) - alive, rows(Status::NoTest), rows(Status::NotObserved));
    let unseen = dossier.sittings().map(|it| it.start.bench.not_observed.len()).max().unwrap_or(0);
    let far = dossier.suites.iter().map(|suite| suite.catalogue.pairs_left_out).max().unwrap_or(0);
    let unmatched = dossier.listed.iter().filter(|listed| trace.overlay(listed).0 == Status::NoTest).count();
    sentences([
        (unselected > 0, format!("A selection left out {}.", count(unselected, "test"))),
        (excused > 0, format!("This bench could not run {}.", count(excused, "test"))),
        (unseen > 0, format!("The bench did not observe {}.", count(unseen, "output"))),
        (unjudged > 0, format!("The bench could not judge {}.", count(unjudged, "objective"))),
        (undecided > 0, format!("Test generation left {} undecided.", count(undecided, "objective"))),
        (alive > 0, format!("The tests leave {} alive.", count(alive, "seeded fault"))),
        (bare > 0, format!("There is no objective for {}.", count(bare, "requirement instance"))),
        (far > 0, format!("The suite leaves out {} of routes that are far apart.", count(far, "pair"))),
        (unmatched > 0, format!("There is no test for {} of the tester's own list.", count(unmatched, "requirement"))),
        (matches!(dossier.proof(), Proof::Undecided(_)), "The proof of the invariants is undecided.".to_owned()),
    ])
}

/// What changes no verdict, but bears on the trust in it.
fn remarks(dossier: &Dossier) -> Vec<String> {
    let after = |first: Status, then: Status| {
        let has = |case: &super::Case, status| case.attempts.iter().any(|attempt| attempt.status() == status);
        dossier.cases.iter().filter(|case| has(case, first) && has(case, then)).count()
    };
    let (flaky, retried) = (after(Status::Failed, Status::Passed), after(Status::Inconclusive, Status::Passed));
    let identities = dossier.runs.iter().map(|run| &run.devices).filter(|devices| !devices.is_empty());
    let devices: Vec<_> = identities.collect();
    let bench_notes = dossier.sittings().any(|it| !it.start.bench.notes.is_empty());
    let mut remarks = sentences([
        (flaky > 0, format!("Attempts disagree on {}: a failure stands whatever a retry gives.", count(flaky, "test"))),
        (retried > 0, format!("An attempt was inconclusive at {} that also passed.", count(retried, "test"))),
        (devices.windows(2).any(|two| two[0] != two[1]), "The runs were not all on the same device.".to_owned()),
        (dossier.runs.iter().any(changed_device), "Another device answered in the course of a run.".to_owned()),
        (bench_notes, "The bench has limits, which are listed under what was not tested.".to_owned()),
        (
            dossier.sittings().any(|sitting| sitting.seal_broken),
            "A run was resumed from a journal that no longer matched its seal: records may have been cut off."
                .to_owned(),
        ),
    ]);
    for (at, run) in dossier.runs.iter().enumerate() {
        let which = if dossier.runs.len() > 1 { format!("Run {}", at + 1) } else { "The run".to_owned() };
        remarks.extend(match run.ending() {
            Some(Ending::Complete) => None,
            Some(Ending::Interrupted(why)) => Some(format!("{which} was interrupted: {}.", why.trim_end_matches('.'))),
            None => Some(format!("{which} has no closing record: it died, or is still going on.")),
        });
    }
    remarks
}

fn changed_device(run: &super::Run) -> bool {
    run.devices.len() > run.start().bench.links.len().max(1)
}
