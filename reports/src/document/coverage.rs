//! The verdicts on the requirements, and the score of the seeded faults.

use indexmap::IndexMap;

use super::{Cell, Chapter, row};
use crate::address;
use crate::content::Content;
use crate::control::Mark;
use crate::results::{Status, Tally};
use crate::words::count;

pub(super) fn requirements(content: &Content) -> Chapter {
    let Content { results, trace, .. } = content;
    let mut chapter = Chapter::new("requirements", "Requirements");
    chapter.text("An instance is a requirement for particular routes, points, signals or sections.");
    let link = |id: &str, at: usize| Cell::from(id).link(address::requirement(trace.requirements[at].id));
    let rows = trace.requirements.iter().enumerate().filter(|(_, it)| it.fault_kind.is_none());
    let rows = rows.map(|(at, it)| row![link(it.id, at), it.status, it.text, it.instances.words(|_| true)]);
    let names = if trace.requirements.iter().any(|it| it.fault_kind.is_none() && it.id.len() > 10) { 28 } else { 10 };
    let columns = [("Id", names), ("Verdict", 15), ("Requirement", 55), ("Instances", 20)];
    chapter.table(Some("requirements"), &columns, rows.collect());
    if !results.listed.is_empty() {
        chapter.heading("The tester's own list");
        let rows = results.listed.iter().map(|listed| {
            let (status, parts) = trace.overlay(listed);
            let word = |at: Option<usize>| at.map_or("not in the suite", |at| trace.requirements[at].status.word());
            let told: Vec<_> = parts.iter().map(|&(id, at)| format!("{id} ({})", word(at))).collect();
            let id = parts.first().and_then(|part| part.1).map_or((*listed.id).into(), |at| link(&listed.id, at));
            row![id, status, &*listed.text, told.join(", ")]
        });
        let columns = [("Id", 13), ("Verdict", 15), ("Requirement", 48), ("Covered by", 24)];
        chapter.table(Some("listed requirements"), &columns, rows.collect());
    }
    chapter.heading("What the verdicts mean");
    let rows = Status::ALL.into_iter().map(|status| row![status, status.meaning()]);
    chapter.table(None, &[("Verdict", 17), ("Meaning", 83)], rows.collect());
    let rows = Mark::ALL.map(|mark| row![Cell::from(mark.word()).marked(mark), mark.meaning()]);
    chapter.table(None, &[("In the control table", 17), ("Meaning", 83)], rows.into());
    chapter
}

pub(super) fn faults(content: &Content) -> Chapter {
    let trace = &content.trace;
    let mut chapter = Chapter::new("faults", "Seeded faults");
    let mut kinds: IndexMap<&str, (Vec<usize>, Vec<Status>)> = IndexMap::new();
    for (at, requirement) in trace.requirements.iter().enumerate() {
        requirement.fault_kind.into_iter().for_each(|kind| kinds.entry(kind).or_default().0.push(at));
    }
    if kinds.is_empty() {
        chapter.text("This suite has no seeded faults, so it has no such figure.");
        return chapter;
    }
    for row in trace.rows.iter().filter(|row| row.is_objective) {
        trace.requirement_of(row).fault_kind.into_iter().for_each(|kind| kinds[kind].1.push(row.status));
    }
    let is_closed_loop = content.results.is_closed_loop();
    chapter.text(if is_closed_loop {
        "A seeded fault is one change to the rules or timers of Tappet's own controller. It is ruled out when a test in which \
         it would break a principle has passed on the device, and harmless when it is proved to break none. The score is the \
         share ruled out of those that are not harmless. It says nothing of faults of other kinds."
    } else {
        "A seeded fault is one change to the rules of the controller's model; a dropped condition is what condition coverage counts. \
         It is ruled out when a test that would expose it on the bench's wires has passed on the device, and equivalent when it is \
         proved that no test could expose it. The score is the share ruled out of those that are not equivalent. It says \
         nothing of faults of other kinds."
});
    let left_out = content.results.suites.iter().map(|suite| suite.catalogue.faults_left_out).max().unwrap_or(0);
    if left_out > 0 {
        chapter.text(format!("These are a random sample: {} could be seeded besides.", count(left_out, "fault")));
    }
    let line = |kind: Cell, tally: Tally| {
        let (ruled_out, equivalent) =
            (tally.of(Status::Passed), tally.of(Status::Equivalent) + tally.of(Status::Harmless));
        // Rounded down, so that only all of them make 100%.
        let score =
            (ruled_out * 1000).checked_div(tally.total() - equivalent).map(|it| format!("{}.{}%", it / 10, it % 10));
        row![kind, tally.total(), ruled_out, equivalent, tally.words(Status::is_open), score.unwrap_or_default()]
    };
    let all = line("All kinds".into(), kinds.values().flat_map(|(_, statuses)| statuses).copied().collect());
    let rows = kinds.into_iter().map(|(kind, (requirements, statuses))| {
        let only = if let [at] = requirements[..] { Some(trace.requirements[at].id) } else { None };
        line(Cell::from(kind).link(address::with_verdict(true, only, None)), statuses.into_iter().collect())
    });
    let columns = [
        ("Kind of fault", 26),
        ("Seeded", 11),
        ("Ruled out", 12),
        (if is_closed_loop { "Harmless" } else { "Equivalent" }, 13),
        ("Open", 28),
        ("Score", 10),
    ];
    chapter.table(None, &columns, rows.chain([all]).collect());
    chapter
}
