//! The numbered list of findings.

use std::collections::HashMap;

use super::{Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::control::{Column, Mark};
use crate::findings::Finding;
use crate::results::Status;
use crate::words::{capitalised, count};

const ON_FIRST_PAGE: usize = 3;
const ON_PAPER: usize = 300;

fn number(finding: &Finding) -> Cell {
    Cell { status: Some(Status::Failed), ..format!("{} {}", finding.number, finding.kind).into() }
}

fn tests(content: &Content, finding: &Finding, most: usize) -> Cell {
    let test = |&at: &usize| Cell::from(content.title(at)).link(address::test(&content.results.cases[at]));
    Cell::some_parts(finding.cases.iter().map(test).collect(), most)
}

/// The first few, for the first page.
pub(super) fn foremost(chapter: &mut Chapter, content: &Content) {
    let row = |finding: &Finding| {
        let text = Cell::lines(vec![capitalised(&finding.text)]);
        row![number(finding).link(address::finding(finding.number)), text, tests(content, finding, 3)]
    };
    let what = if content.results.is_closed_loop() { "What the device does" } else { "Likely cause" };
    let rows = content.findings.iter().take(ON_FIRST_PAGE).map(row).collect();
    chapter.table(None, &[("Finding", 14), (what, 58), ("Failed tests", 28)], rows);
    if content.findings.len() > ON_FIRST_PAGE {
        chapter.text(format!("The next chapter has all {}.", count(content.findings.len(), "finding")));
    }
}

pub(super) fn findings(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("findings", "Findings");
    if content.findings.is_empty() {
        return chapter;
    }
    chapter.text(match content.results.is_closed_loop() {
        true => "A finding gathers the tests that broke one principle in one kind of step, on whatever routes.",
        false => {
            "A finding gathers the tests that one thing would explain. A likely cause names faults that, seeded into the \
             model, would give the same wrong outputs. It is a lead for whoever mends the device, and no test's verdict \
             rests on it."
        }
    });
    let mut entries: HashMap<usize, Vec<Cell>> = HashMap::new();
    for (route, entry) in content.control.entries().filter(|(_, it)| it.mark == Mark::Failed) {
        let name = &content.view.station.routes()[route].name;
        let with = if entry.column == Column::Together { "with " } else { "" };
        let failed = entry.checks.iter().filter(|it| it.status == Status::Failed).filter_map(|it| it.place);
        let mut numbers: Vec<usize> = failed.filter_map(|(case, _)| content.finding_of(case)).collect();
        numbers.sort_unstable();
        numbers.dedup();
        for number in numbers {
            entries.entry(number).or_default().push(content.entry_cell(
                route,
                entry,
                &format!("{name}: {with}{}", entry.label),
            ));
        }
    }
    let most = if medium == Medium::Paper { 12 } else { usize::MAX };
    let row = |finding: &Finding| {
        row![
            number(finding).anchored(address::finding(finding.number)),
            Cell::lines(vec![capitalised(&finding.text)]),
            Cell::some_parts(entries.remove(&finding.number).unwrap_or_default(), most),
            finding.cases.len(),
            tests(content, finding, most),
        ]
    };
    let mut rows: Vec<_> = content.findings.iter().map(row).collect();
    chapter.shorten(medium, &mut rows, ON_PAPER);
    let what = if content.results.is_closed_loop() { "What the device does" } else { "Likely cause" };
    let columns = [("Finding", 13), (what, 38), ("Route and entry", 17), ("Failed", 7), ("Tests", 25)];
    chapter.table(Some("findings"), &columns, rows);
    chapter
}
