//! The result as a whole, and all that limits it.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use serde::Serialize;
use tappet_model::Principle;

use super::assumptions::assumptions;
use super::objective::ELSEWHERE;
use super::{Anomaly, Row, RunResults, Status, Tally, Trace, Untried};
use crate::journal::{Ending, Proof};
use crate::words::{count, some_of, with_full_stop};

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
    /// Those of the passed tests that a retest has carried over from earlier evidence.
    pub carried_over: usize,
    /// Whether the device was Tappet's simulator, of the model or of a vendor's program.
    pub simulator: bool,
    /// The names of the programs that Tappet ran in place of devices.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub programs: Vec<String>,
    /// Each shard that is not in the evidence, in words.
    pub missing_shards: Vec<String>,
    /// What a reader must know beside the conclusion, a sentence each.
    pub caveats: Vec<String>,
    /// Wrong outputs that decide no verdict and that someone must account for, a sentence each.
    pub anomalies: Vec<String>,
    /// What even a plain pass assumes and leaves out, a sentence each.
    pub assumptions: Vec<String>,
    /// Whether anything was not run, not observed or undecided, beside what the user's options left out.
    pub falls_short: bool,
    /// Where earlier evidence was given: each thing that changed, how it stood, and how it stands.
    pub changes: Option<Vec<[String; 3]>>,
}

impl Summary {
    pub(crate) fn new(results: &RunResults, trace: &Trace, anomalies: &[Anomaly]) -> Self {
        let tests: Tally = results.cases.iter().map(|case| case.status()).collect();
        let missing_shards = results.missing_shards();
        let faults = [faults(results, trace), results.logic_violations()].concat();
        let gaps_in_verdict = gaps_in_verdict(results, &tests, &missing_shards);
        let shortfalls = [shortfalls(results, trace, anomalies), results.logic_undecided()].concat();
        let left_out = left_out(results, trace);
        let mut of_station: IndexSet<String> =
            results.suites.iter().flat_map(|it| it.catalogue.caveats.clone()).collect();
        of_station.extend(results.suites.iter().filter_map(|it| invented(&it.subject.invented)));
        let falls_short = !shortfalls.is_empty() || !of_station.is_empty();
        let conclusion = match () {
            () if tests.of(Status::Failed) > 0 || !faults.is_empty() => Conclusion::Failed,
            () if !gaps_in_verdict.is_empty() => Conclusion::Incomplete,
            () if falls_short || !left_out.is_empty() => Conclusion::PassedInPart,
            () => Conclusion::Passed,
        };
        Self {
            conclusion,
            tests: tests.total(),
            passed: tests.of(Status::Passed),
            failed: tests.of(Status::Failed),
            inconclusive: tests.of(Status::Inconclusive),
            not_run: tests.of(Status::NotRun),
            carried_over: results.cases.iter().filter(|case| case.carried().is_some()).count(),
            simulator: results.on_simulator(),
            programs: results.programs().iter().map(|program| program.name.clone()).collect(),
            missing_shards,
            caveats: [
                Vec::from_iter(of_station),
                broken_principles(results),
                faults,
                gaps_in_verdict,
                shortfalls,
                left_out,
                results.retest_caveats(),
                results.logic_remarks(),
                remarks(results),
            ]
            .concat(),
            anomalies: anomalies.iter().map(|it| it.text.clone()).collect(),
            assumptions: assumptions(results, trace),
            falls_short,
            changes: results.changes(trace),
        }
    }

    /// What stood in for a real device, if anything did.
    pub(crate) fn stand_in(&self) -> Option<String> {
        let what = match &self.programs[..] {
            [] => "This run was on Tappet's simulator".to_owned(),
            names => format!("Tappet ran {} on a simulated clock, so no hardware was tested", some_of(names, 6)),
        };
        self.simulator.then(|| format!("No real device was tested. {}.", tappet_station::printable(&what)))
    }

    /// Such as `14 tests: 13 passed, 1 failed`.
    pub fn counts(&self) -> String {
        let others = [(self.failed, "failed"), (self.inconclusive, "inconclusive"), (self.not_run, "not run")];
        let others: String = others.iter().filter(|(n, _)| *n > 0).map(|(n, word)| format!(", {n} {word}")).collect();
        let carried = if self.carried_over > 0 {
            format!(" ({} of them carried over)", self.carried_over)
        } else {
            String::new()
        };
        format!("{}: {} passed{carried}{others}", count(self.tests, "test"), self.passed)
    }
}

fn sentences<const N: usize>(candidates: [(bool, String); N]) -> Vec<String> {
    candidates.into_iter().filter(|(applies, _)| *applies).map(|(_, sentence)| sentence).collect()
}

fn invented(all: &[String]) -> Option<String> {
    (!all.is_empty()).then(|| {
        format!(
            "The station that was tested is not the one in its file. The import invented what the application needs: {}.",
            crate::words::some_of(all, 8)
        )
    })
}

fn untried(results: &RunResults, is: fn(Untried) -> bool) -> usize {
    (0..results.cases.len()).filter(|&at| results.untried(at).is_some_and(is)).count()
}

/// Whether the device is unsafe, or restrictive, and by which principles.
fn broken_principles(results: &RunResults) -> Vec<String> {
    let mut broken: BTreeMap<Principle, BTreeSet<&str>> = BTreeMap::new();
    for case in &results.cases {
        let catalogue = &results.suites[case.suite].catalogue;
        for &instance in case.attempts.iter().filter_map(|attempt| attempt.failure()).flat_map(|it| &it.instances) {
            let requirement = &catalogue.requirements[catalogue.instances[instance].requirement];
            if let Some(kind) = requirement.principle {
                broken.entry(kind).or_default().insert(&requirement.id);
            }
        }
    }
    let sentence = |(kind, ids): (Principle, BTreeSet<&str>)| {
        let word = if kind == Principle::Availability { "restrictive" } else { "unsafe" };
        format!("The device is {word}: it breaks {}.", some_of(&Vec::from_iter(ids), usize::MAX))
    };
    broken.into_iter().map(sentence).collect()
}

/// Faults of the application.
fn faults(results: &RunResults, trace: &Trace) -> Vec<String> {
    let violated = || trace.rows.iter().filter(|row| row.status == Status::Violated);
    let mut faults = sentences([
        (matches!(results.proof(), Proof::Violated(_)), "The application breaks one of its invariants.".to_owned()),
        (
            violated().count() > 0,
            format!("The application's model breaks {}.", count(violated().count(), "requirement instance")),
        ),
    ]);
    let mut impossible = IndexSet::new();
    for (suite, places) in results.suites.iter().zip(&trace.places) {
        impossible.extend(suite.catalogue.violations.iter().filter(|it| it.impossible).map(|it| places[it.instance]));
    }
    for (at, requirement) in trace.requirements.iter().enumerate() {
        let own = impossible.iter().map(|&it| &trace.instances[it]).filter(|instance| instance.requirement == at);
        let names: Vec<&str> = own.map(|instance| instance.name).collect();
        if !names.is_empty() {
            let text = if requirement.text.is_empty() { String::new() } else { format!(" (\"{}\")", requirement.text) };
            faults.push(format!(
                "{}{text} is proved impossible in this station: {}.",
                requirement.id,
                some_of(&names, 6)
            ));
        }
    }
    faults
}

/// What leaves the run without a verdict.
fn gaps_in_verdict(results: &RunResults, tests: &Tally, missing: &[String]) -> Vec<String> {
    let unreached = untried(results, |why| why == Untried::Unreached);
    let inconclusive = tests.of(Status::Inconclusive);
    let cause = match results.is_closed_loop() {
        true => "The bench, the link, or a situation that did not come about on the device",
        false => "The bench or the link",
    };
    let mut gaps_in_verdict = sentences([
        (tests.total() == tests.of(Status::NotRun), "No test ran.".to_owned()),
        (!missing.is_empty(), format!("Missing: {}.", some_of(missing, 8))),
        (inconclusive > 0, format!("{cause} left {} without a verdict.", count(inconclusive, "test"))),
        (unreached > 0, format!("The run ended with {} still to do.", count(unreached, "test"))),
    ]);
    for (done, rounds) in (0..results.runs.len()).filter_map(|run| results.unfinished_rounds(run)) {
        gaps_in_verdict.push(match rounds {
            Some(rounds) => format!("The soak test ended after {done} of {rounds} rounds."),
            None => format!("The soak test ended early, after {}.", count(done, "round")),
        });
    }
    gaps_in_verdict
}

/// What a run set out to show, and has not.
fn shortfalls(results: &RunResults, trace: &Trace, anomalies: &[Anomaly]) -> Vec<String> {
    let inexpressible = untried(results, |why| matches!(why, Untried::Inexpressible(_)));
    let is_fault = |row: &Row| trace.requirement_of(row).fault_kind.is_some();
    let rows = |status: Status, of_faults: bool| {
        trace.rows.iter().filter(move |row| row.status == status && is_fault(row) == of_faults)
    };
    let [undecided, bare, unjudged, passed] = [Status::Undecided, Status::NoTest, Status::NotObserved, Status::Passed]
        .map(|status| rows(status, false).count());
    let unreached = rows(Status::NotReached, false).count();
    let unreached_faults = rows(Status::NotReached, true).count();
    let [alive, unexposed] = [Status::Alive, Status::NotObserved].map(|status| rows(status, true).count());
    let unjudged_ids: IndexSet<&str> =
        rows(Status::NotObserved, false).map(|row| trace.requirement_of(row).id).collect();
    let unjudged_ids = some_of(&Vec::from_iter(unjudged_ids), 24);
    let unseen = results.sessions().map(|it| it.start.bench.not_observed.len()).max().unwrap_or(0);
    let is_all_passed = !results.cases.is_empty() && results.cases.iter().all(|case| case.status() == Status::Passed);
    sentences([
        (
            !anomalies.is_empty(),
            format!(
                "Someone must account for wrong outputs that decided no verdict, in {}.",
                count(anomalies.len(), "place")
            ),
        ),
        (inexpressible > 0, format!("This bench could not run {}.", count(inexpressible, "test"))),
        (unseen > 0, format!("The bench did not observe {}.", count(unseen, "output"))),
        (unjudged > 0, format!("The bench could not judge {}, of {unjudged_ids}.", count(unjudged, "objective"))),
        (unreached > 0, format!("On this device the tests did not reach {}.", count(unreached, "objective"))),
        (
            unreached_faults > 0,
            format!(
                "Tests that went otherwise than planned have not ruled out {}.",
                count(unreached_faults, "seeded fault")
            ),
        ),
        (unexposed > 0, format!("On this bench the tests would not expose {}.", count(unexposed, "seeded fault"))),
        (undecided > 0, format!("Test generation left {} undecided.", count(undecided, "objective"))),
        (alive > 0, format!("The tests leave {} alive.", count(alive, "seeded fault"))),
        (bare > 0, format!("There is no objective for {}.", count(bare, "requirement instance"))),
        (is_all_passed && passed == 0, "The device was not seen to meet any requirement.".to_owned()),
        (matches!(results.proof(), Proof::Undecided(_)), "The proof of the invariants is undecided.".to_owned()),
    ])
}

/// What the user's own options and files leave out.
fn left_out(results: &RunResults, trace: &Trace) -> Vec<String> {
    let unselected = untried(results, |why| why == Untried::Unselected);
    let elsewhere = trace.rows.iter().filter(|row| row.reason == ELSEWHERE).count();
    let far = results.suites.iter().map(|suite| suite.catalogue.pairs_left_out).max().unwrap_or(0);
    let unmatched = results.listed.iter().filter(|listed| trace.overlay(listed).0 == Status::NoTest).count();
    sentences([
        (unselected > 0, format!("A selection left out {}.", count(unselected, "test"))),
        (elsewhere > 0, format!("The suite leaves {} to other shards.", count(elsewhere, "objective"))),
        (far > 0, format!("The suite leaves out {} of routes that are far apart.", count(far, "pair"))),
        (unmatched > 0, format!("There is no test for {} of the tester's own list.", count(unmatched, "requirement"))),
    ])
}

/// What changes no verdict, but bears on the trust in it.
fn remarks(results: &RunResults) -> Vec<String> {
    let after = |first: Status, then: Status| {
        let has = |case: &super::TestRecord, status| case.attempts.iter().any(|attempt| attempt.status() == status);
        results.cases.iter().filter(|case| has(case, first) && has(case, then)).count()
    };
    let (flaky, retried) = (after(Status::Failed, Status::Passed), after(Status::Inconclusive, Status::Passed));
    let identities = results.runs.iter().map(|run| &run.devices).filter(|devices| !devices.is_empty());
    let devices: Vec<_> = identities.collect();
    let bench_notes = results.sessions().any(|it| !it.start.bench.notes.is_empty());
    let mut remarks = sentences([
        (flaky > 0, format!("Attempts disagree on {}: a failure stands whatever a retry gives.", count(flaky, "test"))),
        (retried > 0, format!("An attempt was inconclusive at {} that also passed.", count(retried, "test"))),
        (devices.windows(2).any(|two| two[0] != two[1]), "The runs were not all on the same device.".to_owned()),
        (results.runs.iter().any(changed_device), "Another device answered in the course of a run.".to_owned()),
        (bench_notes, "The bench has limits, which are listed under what was not tested.".to_owned()),
        (
            results.sessions().any(|session| session.seal_broken),
            "A run was resumed from a journal that no longer matched its seal: records may have been cut off."
                .to_owned(),
        ),
    ]);
    for (at, run) in results.runs.iter().enumerate() {
        let which = if results.runs.len() > 1 { format!("Run {}", at + 1) } else { "The run".to_owned() };
        remarks.extend(match run.ending() {
            Some(Ending::Interrupted(why)) => Some(match why.ends_with("was interrupted") {
                true => format!("{which} was interrupted."),
                false => format!("{which} was interrupted: {}", with_full_stop(why)),
            }),
            Some(_) => None,
            None => Some(format!("{which} has no closing record: it died, or is still going on.")),
        });
    }
    remarks
}

fn changed_device(run: &super::Run) -> bool {
    run.devices.len() > run.start().bench.links.len().max(1)
}
