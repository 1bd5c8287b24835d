//! What was not tested, with one plain sentence for each cause. The formulas are in the traceability.

use indexmap::{IndexMap, IndexSet};

use super::{Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::control::Mark;
use crate::results::{Status, TracedRequirement};
use crate::words::{as_sentence, count, some_apart, some_of};

pub(super) fn gaps(content: &Content, medium: Medium) -> Chapter {
    let Content { results, trace, summary, .. } = content;
    let mut chapter = Chapter::new("gaps", "What was not tested");
    let mut rows = Vec::new();
    for shard in &summary.missing_shards {
        rows.push(row![Status::NotRun, "A shard is not in this evidence.", &**shard]);
    }
    let mut tests: IndexMap<_, Vec<Cell>> = IndexMap::new();
    for (at, case) in results.cases.iter().enumerate() {
        if let Some(cause) = results.cause(at) {
            tests
                .entry((case.status(), cause))
                .or_default()
                .push(Cell::from(content.title(at)).link(address::test(case)));
        }
    }
    for ((status, cause), tests) in tests {
        rows.push(row![status, as_sentence(cause), Cell::some_parts(tests, 8)]);
    }
    let benches = || results.sessions().map(|session| &session.start.bench);
    let unseen = Vec::from_iter(benches().flat_map(|bench| &bench.not_observed).collect::<IndexSet<_>>());
    if !unseen.is_empty() {
        let most = if medium == Medium::Paper { 60 } else { usize::MAX };
        let outputs = format!("{}: {}", count(unseen.len(), "output"), some_of(&unseen, most));
        rows.push(row![Status::NotObserved, "The device does not offer these outputs to this bench.", outputs]);
    }
    for note in benches().flat_map(|bench| &bench.notes).collect::<IndexSet<_>>() {
        rows.push(row![Status::NotObserved, as_sentence(note), "A limit of the bench"]);
    }
    if let Some(far) = results.suites.iter().map(|suite| suite.catalogue.pairs_left_out).max().filter(|&far| far > 0) {
        let why = "The suite keeps only pairs of routes that share or adjoin an element.";
        rows.push(row![Status::NoTest, why, format!("{} of routes", count(far, "pair"))]);
    }
    for listed in results.listed.iter().filter(|listed| trace.overlay(listed).0 == Status::NoTest) {
        let why = "It is in the tester's own list, and the suite lacks it or what should cover it.";
        rows.push(row![Status::NoTest, why, format!("{} {}", listed.id, listed.text)]);
    }
    for it in trace.requirements.iter().filter(|it| it.instances.total() == 0 && it.fault_kind.is_none()) {
        let why = as_sentence(it.out_of_scope.unwrap_or(it.status.meaning()));
        rows.push(row![it.status, why, format!("{} {}", it.id, it.text)]);
    }
    rows.extend(objectives(content));
    rows.sort_by_key(|row| row[0].status);
    for mark in [Mark::InPart, Mark::NotTested] {
        if let entries @ 1.. = content.control.count(mark) {
            let what = format!("{entries} {} of the control table", if entries == 1 { "entry" } else { "entries" });
            let why = "The control table gives the reason for each.";
            rows.push(row![Cell::from(mark.word()).marked(mark), why, Cell::from(what).link("table".into())]);
        }
    }
    if rows.is_empty() {
        chapter.text("Nothing is infeasible, undecided, not observed, not run or out of scope.");
    } else {
        chapter.text(
            "Each objective is in traceability.csv with its own reason, and each seeded fault in seeded-faults.csv.",
        );
        chapter.shorten(medium, &mut rows, 200);
        chapter.table(Some("gaps"), &[("Status", 14), ("Why", 48), ("What", 38)], rows);
    }
    chapter
}

/// The objectives that share a cause.
#[derive(Default)]
struct Group<'d> {
    size: usize,
    requirements: IndexSet<&'d str>,
    instances: IndexSet<&'d str>,
}

/// Objectives and seeded faults that neither passed nor failed.
fn objectives(content: &Content) -> Vec<Vec<Cell>> {
    let trace = &content.trace;
    let mut sentences = std::collections::HashMap::new();
    let mut groups: IndexMap<_, Group> = IndexMap::new();
    for row in trace.rows.iter().filter(|row| !matches!(row.status, Status::Passed | Status::Failed)) {
        let (instance, requirement) = (&trace.instances[row.instance], trace.requirement_of(row));
        let why = sentences.entry((row.status, row.reason, instance.requirement));
        let why = why.or_insert_with(|| sentence(content, row.status, row.reason, Some(requirement)));
        let group = groups.entry((row.status, requirement.fault_kind.is_some(), why.clone())).or_default();
        group.size += 1;
        group.requirements.insert(requirement.id);
        group.instances.insert(instance.name);
    }
    let mut causes: IndexMap<_, Vec<Cell>> = IndexMap::new();
    for ((status, are_faults, why), group) in groups {
        let ids = Vec::from_iter(group.requirements);
        let only = if let [id] = ids[..] { Some(id) } else { None };
        let what = match only {
            _ if are_faults => count(group.size, "seeded fault"),
            Some(_) => {
                format!("{}: {}", count(group.size, "objective"), some_apart(&Vec::from_iter(group.instances), 4, "; "))
            }
            None => format!("{} of {}", count(group.size, "objective"), some_of(&ids, 30)),
        };
        causes.entry((status, why)).or_default().push(Cell::from(what).link(address::with_verdict(
            are_faults,
            only,
            Some(status),
        )));
    }
    causes.into_iter().map(|((status, why), what)| row![status, why, Cell::of_parts(what)]).collect()
}

/// Why something stands as it does, from the reason that is on record for it.
pub(super) fn sentence(content: &Content, status: Status, reason: &str, of: Option<&TracedRequirement>) -> String {
    match status {
        Status::Blocked => "Its test failed, and only a test that passes as a whole counts.".to_owned(),
        Status::Equivalent | Status::Harmless | Status::Alive | Status::ModelOnly => status.meaning().to_owned(),
        Status::Undecided if reason.contains("PDR") => status.meaning().to_owned(),
        Status::Inconclusive => "The bench or the link failed in its test, which therefore has no verdict.".to_owned(),
        Status::Waived => as_sentence(&format!("it is waived: {reason}")),
        Status::Infeasible if let Some(formula) = impossible(reason) => never(content, formula).unwrap_or_else(|| {
            let text = of.map_or("", |it| it.text.trim_end_matches('.'));
            let text = if text.is_empty() { String::new() } else { format!(" (\"{text}\")") };
            let id = of.map_or("it", |it| it.id);
            format!("It is proved that some situations which {id} speaks of cannot arise in this station{text}.")
        }),
        Status::NotObserved => as_sentence(&with_kinds(content, reason)),
        _ => as_sentence(reason),
    }
}

/// The formula that a proof has ruled out.
fn impossible(reason: &str) -> Option<&str> {
    let formula = reason.strip_prefix("no state at rest")?.split_once(" has ")?.1.rsplit_once(", by ")?.0;
    Some(formula.trim_end_matches(" but by way of a race"))
}

/// A formula that is never true in words, if it says only that a section has a train or how routes stand.
fn never(content: &Content, formula: &str) -> Option<String> {
    let Content { view, .. } = content;
    if let Some((kind @ ("section" | "point"), name)) = formula.strip_suffix(" != empty").map(|it| view.element_of(it))
    {
        let mut paths = view.station.routes().iter().flat_map(|route| &route.path);
        return Some(match paths.any(|&it| view.station[it].name == name) {
            true => format!("It is proved that no train can come into these {kind}s from one of their ends."),
            false => format!("No train can reach {kind} {name}, because no route leads there."),
        });
    }
    let state_of_route = |part: &'_ str| {
        let (variable, state) = part.split_once(" = ")?;
        (view.element_of(variable).0 == "route" && variable.ends_with(".DSPL")).then(|| state.to_owned())
    };
    match &formula.split(" and ").map(state_of_route).collect::<Option<Vec<_>>>()?[..] {
        [state] if state == "occupied" => Some("It is proved that no train can get to these routes.".to_owned()),
        [state] => Some(format!("It is proved that these routes are never {state} for long enough to be seen.")),
        [one, other] if one == other => {
            Some(format!("It is proved that the two routes of each of these pairs are never {one} at the same time."))
        }
        _ => None,
    }
}

/// A reason with each variable named by its kind, so that it serves all elements: `a route's DSPL`.
fn with_kinds(content: &Content, reason: &str) -> String {
    let word = |word: &str| {
        let name = word.trim_end_matches(',');
        match content.view.element_of(name) {
            ("", _) => word.to_owned(),
            (kind, element) => format!("a {kind}'s {}", &word[element.len() + 1..]),
        }
    };
    reason.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
