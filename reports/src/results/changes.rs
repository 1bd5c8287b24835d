//! What changed since earlier evidence.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use tappet_suite::Subject;
use tappet_suite::retest::entries;

use super::{RunResults, Trace};
use crate::journal::{Baseline, Proof, Start, sha256};
use crate::words::some_of;

/// Who the devices said they were.
pub(crate) fn devices(results: &RunResults) -> String {
    let all: IndexSet<&String> = results.runs.iter().flat_map(|run| &run.devices).collect();
    if all.is_empty() { "it gave no identity".to_owned() } else { some_of(&Vec::from_iter(all), 6) }
}

/// A proof's result in a word, and its text.
pub(crate) fn proof(proof: &Proof) -> (&'static str, &str) {
    match proof {
        Proof::Proved(text) => ("proved", text),
        Proof::Violated(text) => ("violated", text),
        Proof::Undecided(text) => ("undecided", text),
        _ => ("not attempted in this run", ""),
    }
}

/// Things that can change, each with how it stands.
type Facts = Vec<(String, String)>;

const ABSENT: &str = "absent";

fn short(text: &str) -> String {
    sha256(text.as_bytes())[..12].to_owned()
}

fn begins(hash: &str) -> String {
    hash.chars().take(12).collect()
}

fn all(mut items: Vec<String>) -> String {
    items.sort();
    items.dedup();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

/// The entries of a station, the application with its parameters, and the bench files of some sessions.
pub(crate) fn facts_of_set_up<'s>(subject: &Subject, starts: impl Iterator<Item = &'s Start>) -> Facts {
    let application: String = subject.files.iter().map(|file| &*file.text).collect();
    let benches =
        starts.filter_map(|it| it.bench.file.as_ref()).map(|it| format!("{} ({})", it.name, begins(&it.sha256)));
    let mut facts = vec![
        ("Application".to_owned(), format!("{} ({})", subject.application, short(&application))),
        ("Bench file".to_owned(), all(benches.collect())),
    ];
    let parameters = subject.load_application().map(|it| it.parameters()).unwrap_or_default();
    facts.extend(parameters.into_iter().map(|it| (format!("Parameter {}", it.name), it.value)));
    facts.extend(subject.station().iter().flat_map(entries).map(|entry| (entry.place(), entry.value)));
    facts
}

pub(crate) fn snapshot(results: &RunResults, trace: &Trace) -> Baseline {
    let subject = results.subject();
    let mut facts =
        vec![("Station".to_owned(), format!("{} ({})", subject.station.name, short(&subject.station.text)))];
    facts.extend(facts_of_set_up(subject, results.sessions().map(|it| &it.start)));
    facts.extend([
        ("Device".to_owned(), devices(results)),
        ("Suite".to_owned(), all(results.suites.iter().map(|suite| begins(&suite.sha256)).collect())),
        ("Tappet".to_owned(), all(results.sessions().map(|it| it.tappet.name.clone()).collect())),
        ("Invariants".to_owned(), proof(results.proof()).0.to_owned()),
    ]);
    for it in &trace.requirements {
        let instances = it.instances.words(|_| true);
        let detail = if instances.is_empty() { instances } else { format!(" (instances: {instances})") };
        facts.push((format!("Requirement {}", it.id), format!("{}{detail}", it.status.word())));
    }
    // Another suite's test 14 is another test, so a test is known by its steps too.
    for case in &results.cases {
        let steps: String = case.spec.steps.iter().map(|step| format!("{}\n", step.event)).collect();
        facts.push((
            format!("Test {} (steps {})", case.spec.name, &short(&steps)[..6]),
            case.status().word().to_owned(),
        ));
    }
    Baseline::new(results.last_hash.clone(), results.runs[0].sessions[0].at.clone(), facts)
}

/// Each thing that stands otherwise now, with how it stood and how it stands.
pub(crate) fn differences(before: &[(String, String)], now: &[(String, String)]) -> Vec<[String; 3]> {
    let mut facts: IndexMap<&str, [&str; 2]> = IndexMap::new();
    for (side, list) in [(1, now), (0, before)] {
        list.iter().for_each(|(what, how)| facts.entry(what).or_insert([ABSENT; 2])[side] = how);
    }
    let changed = facts.into_iter().filter(|(_, [before, now])| before != now);
    changed.map(|(what, [before, now])| [what, before, now].map(str::to_owned)).collect()
}

impl RunResults {
    /// What changed since the earlier evidence, if the journal has any.
    pub fn changes(&self, trace: &Trace) -> Option<Vec<[String; 3]>> {
        let Some(before) = &self.baseline else {
            return self.runs.iter().find_map(|run| Some(run.retested.as_ref()?.changes.clone()));
        };
        let mut changes = differences(&before.facts, &snapshot(self, trace).facts);
        // The first release kept no entries of the station and no parameters, so they would all seem to be new.
        if !before.facts.iter().any(|(what, _)| what.ends_with(", links")) {
            let set_up: HashSet<String> =
                facts_of_set_up(self.subject(), [].into_iter()).into_iter().map(|it| it.0).collect();
            changes.retain(|[what, before, _]| before != ABSENT || !set_up.contains(what));
        }
        Some(changes)
    }
}
