//! What changed since earlier evidence.

use indexmap::{IndexMap, IndexSet};

use super::{RunResults, Trace};
use crate::journal::{Baseline, Proof, sha256};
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

pub(crate) fn snapshot(results: &RunResults, trace: &Trace) -> Baseline {
    let short = |text: &str| sha256(text.as_bytes())[..12].to_owned();
    let subject = results.subject();
    let application: String = subject.files.iter().map(|file| &*file.text).collect();
    let all = |mut items: Vec<String>| {
        items.sort();
        items.dedup();
        if items.is_empty() { "none".to_owned() } else { items.join(", ") }
    };
    let benches = results.sessions().filter_map(|it| it.start.bench.file.as_ref());
    let begins = |hash: &str| hash.chars().take(12).collect::<String>();
    let mut facts = vec![
        ("Station".to_owned(), format!("{} ({})", subject.station.name, short(&subject.station.text))),
        ("Application".to_owned(), format!("{} ({})", subject.application, short(&application))),
        ("Device".to_owned(), devices(results)),
        (
            "Bench file".to_owned(),
            all(benches.map(|file| format!("{} ({})", file.name, begins(&file.sha256))).collect()),
        ),
        ("Suite".to_owned(), all(results.suites.iter().map(|suite| begins(&suite.sha256)).collect())),
        ("Tappet".to_owned(), all(results.sessions().map(|it| it.tappet.name.clone()).collect())),
        ("Invariants".to_owned(), proof(results.proof()).0.to_owned()),
    ];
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
fn differences(before: &Baseline, now: &Baseline) -> Vec<[String; 3]> {
    let mut facts: IndexMap<&str, [&str; 2]> = IndexMap::new();
    for (side, baseline) in [(1, now), (0, before)] {
        baseline.facts.iter().for_each(|(what, how)| facts.entry(what).or_insert(["absent"; 2])[side] = how);
    }
    let changed = facts.into_iter().filter(|(_, [before, now])| before != now);
    changed.map(|(what, [before, now])| [what, before, now].map(str::to_owned)).collect()
}

impl RunResults {
    /// What changed since the earlier evidence, if the journal has any.
    pub fn changes(&self, trace: &Trace) -> Option<Vec<[String; 3]>> {
        Some(differences(self.baseline.as_ref()?, &snapshot(self, trace)))
    }
}
