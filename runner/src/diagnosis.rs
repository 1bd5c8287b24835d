//! What may explain a failure: the facts that break a requirement, and the seeded faults that would look the same.
//! No verdict rests on any of this.

use std::cell::OnceCell;

use tappet_model::index::ModelIndex;
use tappet_model::{Application, Control, Standing, VariableId};
use tappet_station::Station;
use tappet_suite::faults::diagnose::diagnose;
use tappet_suite::journal::{Attempt, Failure, Reading, Verdict};
use tappet_suite::{Cause, Suite, Symptom, Test, Witness};

use crate::Oracle;

/// Of faults that would look the same, so many are named. The [`Cause`] has them all.
const FAULTS_NAMED: usize = 4;
const OUTPUTS_NAMED: usize = 10;

/// Traces a broken requirement down to the facts that break it.
pub struct Explainer<'a> {
    suite: &'a Suite,
    /// Read only once a test fails.
    subject: OnceCell<Option<(Application, Station)>>,
}

impl<'a> Explainer<'a> {
    /// For the failures of a suite's tests.
    pub fn new(suite: &'a Suite) -> Self {
        Self { suite, subject: OnceCell::new() }
    }

    /// An indented tree. Empty if the blamed instance is not false in that state alone.
    pub fn why(&self, failure: &Failure, state: &[u8]) -> Vec<String> {
        let Suite { subject, catalogue, .. } = self.suite;
        let read = || subject.load_application().ok().zip(subject.station().ok());
        let explanation = failure.instances.first().and_then(|&blamed| {
            let (application, station) = self.subject.get_or_init(read).as_ref()?;
            application.why(station, &catalogue.instances[blamed].name, state).ok()
        });
        explanation.filter(|it| it.standing == Standing::False).map_or_else(Vec::new, |it| it.reason.lines())
    }
}

/// Groups failures by their likely cause. `results` has each test that passed, with none, and each that failed, with
/// that attempt. There is no cause if the work is stopped, or if the device is judged by principles and so need not
/// act as the model would.
pub fn likely_causes(oracle: &Oracle, results: &[(&Test, Option<&Attempt>)], control: Control) -> Vec<Cause> {
    if oracle.model().has_principles() || results.iter().all(|(_, failed)| failed.is_none()) {
        return Vec::new();
    }
    let witnesses: Vec<Witness> =
        results.iter().map(|&(test, failed)| (test, failed.and_then(|it| symptom(oracle, it)))).collect();
    let (model, map) = (oracle.model(), oracle.map());
    diagnose(&ModelIndex::new(model), &witnesses, &|output, value| map.alike(model, output, value), control)
}

/// None unless the attempt failed.
fn symptom(oracle: &Oracle, attempt: &Attempt) -> Option<Symptom> {
    let Verdict::Fail(failure) = &attempt.verdict else { return None };
    // A mismatch names only the first of the outputs that share its wires.
    let sharing = |output: VariableId| oracle.map().group_of(output).map_or(&[][..], |group| &group.variables);
    let wrong = failure.mismatches.iter().filter_map(|it| oracle.variable(&it.output).ok()).flat_map(sharing);
    let shown = attempt.steps.last().unwrap_or(&attempt.reset).seen.iter().filter_map(|seen| {
        let value = if let Reading::Value(value) = seen.value { Some(value) } else { None };
        Some((oracle.variable(&seen.output).ok()?, value))
    });
    Some(Symptom { step: failure.step, wrong: wrong.copied().collect(), shown: shown.collect() })
}

/// A cause in words, a clause on each line.
pub fn cause_in_words(cause: &Cause) -> Vec<String> {
    let mut lines = Vec::new();
    for alike in &cause.faults {
        let first = if lines.is_empty() { "the device behaves as if" } else { "and as if" };
        let words = [first].into_iter().chain(std::iter::repeat("  or as if"));
        lines.extend(words.zip(alike).take(FAULTS_NAMED).map(|(words, fault)| format!("{words} {fault}")));
        if alike.len() > FAULTS_NAMED {
            lines.push(format!("  or as if it had another of {} such faults", alike.len()));
        }
    }
    if !cause.unexplained.is_empty() {
        let (named, others) = cause.unexplained.split_at(OUTPUTS_NAMED.min(cause.unexplained.len()));
        let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        lines.push(format!("no seeded fault explains what it did with {}{more}", named.join(", ")));
    }
    lines
}
