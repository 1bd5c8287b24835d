//! The numbered list of findings.

use std::collections::{BTreeSet, HashMap};

use super::{Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::control::Mark;
use crate::findings::Finding;
use crate::results::Status;
use crate::words::count;

const ON_FIRST_PAGE: usize = 3;
const ON_PAPER: usize = 300;

fn number(finding: &Finding) -> Cell {
    Cell { status: Some(Status::Failed), ..finding.label().into() }
}

fn tests(content: &Content, finding: &Finding, most: usize) -> Cell {
    let test = |&at: &usize| Cell::from(content.title(at)).link(address::test(&content.results.cases[at]));
    Cell::some_parts(finding.cases.iter().map(test).collect(), most)
}

/// The first few, for the first page.
pub(super) fn foremost(chapter: &mut Chapter, content: &Content) {
    let most = if content.has_short_names { 8 } else { 2 };
    let row = |finding: &Finding| {
        let text = Cell::lines(vec![finding.text.clone()]);
        row![number(finding).link(address::finding(finding.number)), text, tests(content, finding, most)]
    };
    let what = if content.results.is_closed_loop() { "What the device does" } else { "Likely cause" };
    let rows = content.findings.iter().take(ON_FIRST_PAGE).map(row).collect();
    chapter.table(None, &[("Finding", 14), (what, 58), ("Failed tests", 28)], rows);
    if content.findings.len() > ON_FIRST_PAGE {
        chapter.text(format!("The chapter Findings has all {}.", count(content.findings.len(), "finding")));
    }
}

/// For the number of each finding, the entries of the control table that its tests have failed.
pub(super) fn failed_entries(content: &Content) -> HashMap<usize, Vec<Cell>> {
    let mut entries: HashMap<usize, Vec<Cell>> = HashMap::new();
    for (route, entry) in content.control.entries().filter(|(_, it)| it.mark == Mark::Failed) {
        let failed = entry.checks.iter().filter(|it| it.status == Status::Failed).filter_map(|it| it.place);
        for number in failed.filter_map(|(case, _)| content.finding_of(case)).collect::<BTreeSet<_>>() {
            entries.entry(number).or_default().push(content.named_entry_cell(route, entry));
        }
    }
    entries
}

pub(super) fn findings(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("findings", "Findings").wide();
    if content.findings.is_empty() {
        return chapter;
    }
    chapter.text(match content.results.is_closed_loop() {
        true => "A finding gathers the tests that broke one principle for the same routes and elements, or in one kind \
                 of step. It tells of the first of them.",
        false => {
            "A finding gathers the tests that one thing would explain. A likely cause names faults that, seeded into the \
             model, would give the same wrong outputs. It is a lead for whoever mends the device, and no test's verdict \
             rests on it."
        }
    });
    let mut entries = failed_entries(content);
    let most = if medium == Medium::Screen { usize::MAX } else { 8 };
    let row = |finding: &Finding| {
        row![
            number(finding).anchored(address::finding(finding.number)),
            Cell::lines(vec![finding.text.clone()]),
            Cell::some_parts(entries.remove(&finding.number).unwrap_or_default(), most),
            finding.cases.len(),
            tests(content, finding, most),
        ]
    };
    let mut rows: Vec<_> = content.findings.iter().map(row).collect();
    chapter.shorten(medium, &mut rows, ON_PAPER);
    let what = if content.results.is_closed_loop() { "What the device does" } else { "Likely cause" };
    let columns = [("Finding", 13), (what, 34), ("In the control table", 20), ("Failed", 7), ("Tests", 26)];
    chapter.table(Some("findings"), &columns, rows);
    chapter
}
