//! What changed since earlier evidence.

use indexmap::IndexMap;

use super::identity::{devices, proof};
use super::{Chapter, Medium, row};
use crate::dossier::{Dossier, Trace};
use crate::evidence::Evidence;
use crate::journal::{Baseline, sha256};
use crate::words::time;

pub(crate) fn snapshot(dossier: &Dossier, trace: &Trace) -> Baseline {
    let short = |text: &str| sha256(text.as_bytes())[..12].to_owned();
    let subject = dossier.subject();
    let application: String = subject.files.iter().map(|file| &*file.text).collect();
    let all = |mut items: Vec<String>| {
        items.sort();
        items.dedup();
        if items.is_empty() { "none".to_owned() } else { items.join(", ") }
    };
    let benches = dossier.sittings().filter_map(|it| it.start.bench.file.as_ref());
    let begins = |hash: &str| hash.chars().take(12).collect::<String>();
    let mut facts = vec![
        ("Station".to_owned(), format!("{} ({})", subject.station.name, short(&subject.station.text))),
        ("Application".to_owned(), format!("{} ({})", subject.application, short(&application))),
        ("Device".to_owned(), devices(dossier)),
        (
            "Bench file".to_owned(),
            all(benches.map(|file| format!("{} ({})", file.name, begins(&file.sha256))).collect()),
        ),
        ("Suite".to_owned(), all(dossier.suites.iter().map(|suite| begins(&suite.sha256)).collect())),
        ("Tappet".to_owned(), all(dossier.sittings().map(|it| it.tappet.name.clone()).collect())),
        ("Invariants".to_owned(), proof(dossier.proof()).0.to_owned()),
    ];
    for it in &trace.requirements {
        let instances = it.instances.words(|_| true);
        let detail = if instances.is_empty() { instances } else { format!(" (instances: {instances})") };
        facts.push((format!("Requirement {}", it.id), format!("{}{detail}", it.status.word())));
    }
    // Another suite's test 14 is another test, so a test is known by its steps too.
    for case in &dossier.cases {
        let steps: String = case.spec.steps.iter().map(|step| format!("{}\n", step.event)).collect();
        facts.push((
            format!("Test {} (steps {})", case.spec.name, &short(&steps)[..6]),
            case.status().word().to_owned(),
        ));
    }
    Baseline { last_record: dossier.last_hash.clone(), at: dossier.runs[0].sittings[0].at.clone(), facts }
}

impl Baseline {
    /// Each thing that stands otherwise now, with how it stood and how it stands.
    fn changes(&self, now: &Self) -> Vec<[String; 3]> {
        let mut facts: IndexMap<&str, [&str; 2]> = IndexMap::new();
        for (side, baseline) in [(1, now), (0, self)] {
            baseline.facts.iter().for_each(|(what, how)| facts.entry(what).or_insert(["absent"; 2])[side] = how);
        }
        let changed = facts.into_iter().filter(|(_, [before, now])| before != now);
        changed.map(|(what, [before, now])| [what, before, now].map(str::to_owned)).collect()
    }
}

impl Dossier {
    /// What changed since the earlier evidence, if the journal has any.
    pub fn changes(&self, trace: &Trace) -> Option<Vec<[String; 3]>> {
        Some(self.baseline.as_ref()?.changes(&snapshot(self, trace)))
    }
}

pub(super) fn changes(evidence: &Evidence, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("changes", "Changes");
    let Some((earlier, changes)) = evidence.dossier.baseline.as_ref().zip(evidence.summary.changes.as_ref()) else {
        return chapter;
    };
    let (at, last) = (time(&earlier.at), &earlier.last_record);
    chapter.text(format!(
        "Compared with the evidence of {at}, whose last record is {last}. It is no part of this result."
    ));
    if changes.is_empty() {
        chapter.text("Nothing has changed.");
    }
    let mut rows: Vec<_> = changes.iter().map(|[what, before, now]| row![&**what, &**before, &**now]).collect();
    chapter.shorten(medium, &mut rows, 200);
    chapter.table(Some("changes"), &[("What", 28), ("Before", 36), ("Now", 36)], rows);
    chapter
}
