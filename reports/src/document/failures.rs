//! Each failure, each counterexample and each anomaly.

use super::identity::STRIP;
use super::test_results::{step_columns, step_rows};
use super::{Block, Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::journal::Failure;
use crate::results::{AttemptRecord, TestRecord};
use crate::schematic::Snapshot;
use crate::words::time;

/// Failures and counterexamples that get a picture. The others have their row, and their replay in the HTML.
const TOLD_IN_FULL: usize = 10;
const ROWS_ON_PAPER: usize = 300;

pub(super) fn failures(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("failures", "Failures");
    let title = |at: usize, nth: usize, failure: &Failure| {
        let case = &content.results.cases[at];
        let again = if case.attempts.len() > 1 { format!(", attempt {}", nth + 1) } else { String::new() };
        let text = format!("{}{again}, {}", content.title(at), content.headline(case, failure));
        Cell::from(text).link(address::attempt(case, nth))
    };
    let rows = content.failures().map(|(at, nth, _, failure)| {
        let note = content.note(&content.results.cases[at], failure);
        let said = |label| note.iter().filter(|it| it.0 == label).map(|it| &*it.1).collect::<Vec<_>>().join("; ");
        let finding = content.finding_of(at).map(|it| Cell::from(it).link(address::finding(it))).unwrap_or_default();
        row![title(at, nth, failure), finding, said("After"), said("Expected"), said("Observed")]
    });
    let mut rows: Vec<_> = rows.collect();
    chapter.shorten(medium, &mut rows, ROWS_ON_PAPER);
    let columns = [("Test", 25), ("Finding", 9), ("After", 20), ("Expected", 23), ("Observed", 23)];
    chapter.table(Some("failures"), &columns, rows);
    if medium != Medium::Workbook && !content.findings.is_empty() {
        let which = if content.findings.len() > TOLD_IN_FULL { "the first ten findings" } else { "each finding" };
        chapter.text(format!("One failure of {which} follows in full."));
        chapter.blocks.push(Block::Figure(content.view.legend()));
        for finding in content.findings.iter().take(TOLD_IN_FULL) {
            let Some((at, nth, attempt, failure)) = content.failures().find(|it| it.0 == finding.cases[0]) else {
                continue;
            };
            let title = title(at, nth, failure);
            chapter.heading(Cell { text: format!("Finding {}. {}", finding.number, title.text), ..title });
            tell(&mut chapter, content, medium, &content.results.cases[at], attempt, failure);
        }
    }
    counterexamples(&mut chapter, content, medium);
    chapter
}

fn tell(
    chapter: &mut Chapter,
    content: &Content,
    medium: Medium,
    case: &TestRecord,
    attempt: &AttemptRecord,
    failure: &Failure,
) {
    const LEAD_UP: usize = 8;
    let record = format!("journal line {}, {}", attempt.line, time(&attempt.at));
    chapter.facts(content.note(case, failure).into_iter().chain([("Record", record)]));
    let (view, steps) = (&content.view, case.steps_in(Some(attempt)));
    let mut snapshot = Snapshot::new(view);
    steps[..failure.step.unwrap_or(0)].iter().for_each(|step| drop(snapshot.step(step)));
    snapshot.last_step(failure.step.map(|step| &steps[step]), attempt);
    let middle = view.focus(failure).unwrap_or(0);
    chapter.blocks.push(Block::Schematic(snapshot.picture(view.marks(failure)).about(middle, STRIP)));
    if let (Medium::Paper, Some(step)) = (medium, failure.step) {
        let rows = step_rows(content, &steps[..=step], step.saturating_sub(LEAD_UP), Some(attempt));
        chapter.table(None, &step_columns(content), rows);
    }
}

fn counterexamples(chapter: &mut Chapter, content: &Content, medium: Medium) {
    let mut others = Vec::new();
    for (at, it) in content.counterexamples().into_iter().enumerate() {
        let title = Cell::from(format!("{} does not hold in the model", it.name));
        let title = if it.steps.is_empty() { title } else { title.link(address::counterexample(it.name)) };
        if at >= TOLD_IN_FULL {
            others.push(row![title, it.broken]);
            continue;
        }
        chapter.heading(title);
        chapter.facts([("Broken", it.broken.to_owned()), ("At fault", "the application, not the device".to_owned())]);
        if medium != Medium::Screen || it.steps.is_empty() {
            chapter.list(it.run);
        }
    }
    chapter.table(Some("counterexamples"), &[("Further counterexamples", 40), ("Broken", 60)], others);
}

pub(super) fn anomalies(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("anomalies", "Anomalies");
    if content.anomalies.is_empty() {
        return chapter;
    }
    chapter.text(
        "The device showed these wrong outputs where they could decide no verdict: a device that restarts also drops its \
         outputs. A later pass does not explain them. Someone must find the cause of each, and account for it.",
    );
    let rows = content.anomalies.iter().map(|it| {
        let test = Cell::from(content.title(it.case));
        row![test.link(address::attempt(&content.results.cases[it.case], it.attempt)), &*it.text]
    });
    let mut rows: Vec<_> = rows.collect();
    chapter.shorten(medium, &mut rows, ROWS_ON_PAPER);
    chapter.table(Some("anomalies"), &[("Test", 24), ("Anomaly", 76)], rows);
    chapter
}
