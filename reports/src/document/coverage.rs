//! What was covered, and as plainly what was not.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::{Cell, Chapter, Medium, row};
use crate::content::Content;
use crate::results::{Status, Tally};
use crate::words::{count, some_of};

pub(super) fn gaps(content: &Content, medium: Medium) -> Chapter {
    let Content { results, trace, summary, .. } = content;
    let mut chapter = Chapter::new("gaps", "What was not tested");
    let mut rows = Vec::new();
    for shard in &summary.missing_shards {
        rows.push(row![Status::NotRun, &**shard, "it is not in this evidence"]);
    }
    let mut tests: IndexMap<_, Vec<&str>> = IndexMap::new();
    for (at, case) in results.cases.iter().enumerate() {
        results
            .cause(at)
            .into_iter()
            .for_each(|cause| tests.entry((case.status(), cause)).or_default().push(&case.name));
    }
    for ((status, cause), names) in tests {
        rows.push(row![status, format!("{}: {}", count(names.len(), "test"), some_of(&names, 12)), cause]);
    }
    let benches = || results.sessions().map(|session| &session.start.bench);
    let unseen = Vec::from_iter(benches().flat_map(|bench| &bench.not_observed).collect::<IndexSet<_>>());
    if !unseen.is_empty() {
        let most = if medium == Medium::Paper { 60 } else { usize::MAX };
        let outputs = format!("{}: {}", count(unseen.len(), "output"), some_of(&unseen, most));
        rows.push(row![Status::NotObserved, outputs, "the device does not offer them to this bench"]);
    }
    for note in benches().flat_map(|bench| &bench.notes).collect::<IndexSet<_>>() {
        rows.push(row![Status::NotObserved, "A limit of the bench", &**note]);
    }
    if let Some(far) = results.suites.iter().map(|suite| suite.catalogue.pairs_left_out).max().filter(|&far| far > 0) {
        let why = "the suite keeps only pairs that share or adjoin an element";
        rows.push(row![Status::NoTest, format!("{} of routes", count(far, "pair")), why]);
    }
    for listed in results.listed.iter().filter(|listed| trace.overlay(listed).0 == Status::NoTest) {
        let why = "it is in the tester's own list, and the suite lacks it or what should cover it";
        rows.push(row![Status::NoTest, format!("{} {}", listed.id, listed.text), why]);
    }
    for it in trace.requirements.iter().filter(|it| it.instances.total() == 0) {
        rows.push(row![it.status, format!("{} {}", it.id, it.text), it.out_of_scope.unwrap_or(it.status.meaning())]);
    }
    rows.extend(objectives(content));
    rows.sort_by_key(|row| row[0].status);
    if rows.is_empty() {
        chapter.text("Nothing is infeasible, undecided, not observed, not run or out of scope.");
    } else {
        chapter.text("Every objective and seeded fault is listed singly, with its reason, in traceability.csv.");
        chapter.shorten(medium, &mut rows, 200);
        chapter.table(Some("gaps"), &[("Status", 15), ("What", 47), ("Why", 38)], rows);
    }
    chapter
}

/// Objectives that neither passed nor failed. Those that only wait for their tests are not told apart by requirement.
fn objectives(content: &Content) -> Vec<Vec<Cell>> {
    let trace = &content.trace;
    let mut groups: BTreeMap<_, (usize, IndexSet<&str>, IndexSet<&str>)> = BTreeMap::new();
    for row in trace.rows.iter().filter(|row| !matches!(row.status, Status::Passed | Status::Failed)) {
        let instance = &trace.instances[row.instance];
        let waits = matches!(row.status, Status::Blocked | Status::Inconclusive | Status::NotRun);
        let noun = if trace.requirement_of(row).fault_kind.is_some() { "seeded fault" } else { "objective" };
        let (size, names, reasons) =
            groups.entry((row.status, (!waits).then_some(instance.requirement), noun)).or_default();
        *size += 1;
        names.insert(if waits { trace.requirement_of(row).id } else { instance.name });
        reasons.insert(row.reason);
    }
    let rows = groups.into_iter().map(|((status, requirement, noun), (size, names, reasons))| {
        let names = some_of(&Vec::from_iter(names), if requirement.is_some() { 4 } else { 30 });
        let only = requirement.map(|at| format!("&requirement={at}")).unwrap_or_default();
        let what = Cell::from(format!("{} of {names}", count(size, noun)));
        row![
            status,
            what.link(format!("objectives&status={}{only}", status as usize)),
            some_of(&Vec::from_iter(reasons), 2)
        ]
    });
    rows.collect()
}

pub(super) fn requirements(content: &Content) -> Chapter {
    let Content { results, trace, .. } = content;
    let mut chapter = Chapter::new("requirements", "Requirements");
    chapter.text("An instance is a requirement for particular routes, points, signals or sections.");
    let link = |id: &str, at: usize| Cell::from(id).link(format!("objectives&requirement={at}"));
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
        let requirements: Vec<_> = requirements.iter().map(usize::to_string).collect();
        line(
            Cell::from(kind).link(format!("objectives&requirement={}", requirements.join(","))),
            statuses.into_iter().collect(),
        )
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
