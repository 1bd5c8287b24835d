//! The chapters on what changed since earlier evidence, and on what a retest has run for that.

use super::{Chapter, Medium, row};
use crate::content::Content;
use crate::results::{Status, Tally};
use crate::retest::change_in_words;
use crate::words::{count, time};

const ROWS_ON_PAPER: usize = 200;

pub(super) fn changes(content: &Content, medium: Medium) -> Chapter {
    let is_retest = content.results.runs.iter().any(|run| run.retested.is_some());
    let mut chapter = if is_retest { Chapter::new("retest", "Retest") } else { Chapter::new("changes", "Changes") };
    for run in 0..content.results.runs.len() {
        retest(&mut chapter, content, run, medium);
    }
    if let Some((earlier, changes)) = content.results.baseline.as_ref().zip(content.summary.changes.as_ref()) {
        let (at, last) = (time(&earlier.at), &earlier.last_record);
        chapter.text(format!(
            "Compared with the evidence of {at}, whose last record is {last}. It is no part of this result."
        ));
        table(&mut chapter, changes, medium);
    }
    chapter
}

fn table(chapter: &mut Chapter, changes: &[[String; 3]], medium: Medium) {
    if changes.is_empty() {
        chapter.text("Nothing has changed.");
    }
    let row = |[what, before, now]: &[String; 3]| {
        row![&**what, &**before, &**now, change_in_words(before, now).unwrap_or_default()]
    };
    let mut rows: Vec<_> = changes.iter().map(row).collect();
    chapter.shorten(medium, &mut rows, ROWS_ON_PAPER);
    chapter.table(Some("changes"), &[("What", 22), ("Before", 28), ("Now", 28), ("Change", 22)], rows);
}

fn retest(chapter: &mut Chapter, content: &Content, run: usize, medium: Medium) {
    let (results, run) = (content.results, &content.results.runs[run]);
    let Some((retested, retest)) = run.retested.as_ref().zip(run.start().retest.as_ref()) else { return };
    chapter.text(
        "This run tests what can have changed since earlier evidence, which its journal holds whole. The other passes are \
         carried over. That assumes that the device was changed only as its station was, so a sample of them was run too.",
    );
    chapter.facts([
        ("Earlier run", time(&retested.earlier.at)),
        ("Its device", retested.earlier.device.clone()),
        ("Its last record", retest.earlier.clone()),
    ]);
    chapter.heading("What has changed");
    table(chapter, &retested.changes, medium);
    chapter.heading("What was run");
    retest.widened.iter().for_each(|why| chapter.text(format!("No pass is carried over, because {why}.")));
    let mut groups: [(&str, Vec<Status>, usize); 3] = [
        "Retested: a change can affect them, or they had no clean pass",
        "Retested as a sample of the rest",
        "Carried over",
    ]
    .map(|name| (name, Vec::new(), 0));
    for case in &results.cases[results.suites[run.suite].cases.clone()] {
        let group = if case.carried().is_some() { 2 } else { usize::from(retest.sampled.contains(&case.spec.name)) };
        groups[group].1.push(case.status());
        groups[group].2 += case.spec.steps.len();
    }
    let row = |(name, statuses, steps): (&str, Vec<Status>, usize)| {
        row![name, count(statuses.len(), "test"), count(steps, "step"), Tally::from_iter(statuses).words(|_| true)]
    };
    chapter.table(None, &[("", 44), ("Tests", 14), ("Steps", 14), ("Verdicts", 28)], groups.map(row).into());
}
