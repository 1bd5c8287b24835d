//! What the steps of a run that is judged by the model show of two routes: that one waits for the other, or is set beside it.
//!
//! Most conflicts follow from the rest of the table, so no seeded fault stands for them. They are read from the route
//! states that the steps expect instead, which needs an application that shows those as `danish` does.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Check, Column, Sheet};
use crate::journal::Reading;
use crate::results::{AttemptRecord, Run, RunResults, Status, TestRecord};
use crate::schematic::StationView;

/// The requirements that a route can be seen marked, and locked.
const MARKED: &str = "FR-01";
const LOCKED: &str = "FR-03";

/// A route that is asked for while another is set.
struct Pair {
    /// `Conflicts` if it waits for the other alone, and `Together` if it is locked.
    column: Column,
    route: usize,
    other: usize,
    /// The positions of the steps from when it could be allocated until that shows.
    steps: std::ops::RangeInclusive<usize>,
}

pub(super) fn tick(sheet: &mut Sheet, results: &RunResults, view: &StationView) {
    let seen: Vec<_> =
        results.runs.iter().map(|run| [MARKED, LOCKED].map(|id| routes_seen(results, run, view, id))).collect();
    let (routes, mut told) = (view.station.routes(), HashSet::new());
    for (at, case) in results.cases.iter().enumerate() {
        let Some(attempt) = case.decisive() else { continue };
        let [seen_marked, seen_locked] = &seen[attempt.run];
        for pair in pairs_in(sheet, case, view) {
            let Pair { column, route, other, .. } = pair;
            let [name, other_name] = [route, other].map(|it| &*routes[it].name);
            let is_seen = if column == Column::Conflicts { seen_marked } else { seen_locked }.contains(name);
            let outcome = match attempt.status() {
                Status::Passed => (is_seen && seen_locked.contains(other_name)).then_some((Status::Passed, "")),
                _ => breach(case, attempt, view, &pair),
            };
            let Some((status, reason)) = outcome.filter(|(status, _)| told.insert((route, other, *status))) else {
                continue;
            };
            let step = attempt.failure().and_then(|it| it.step).unwrap_or(*pair.steps.end());
            let check = |instance: String, situation: String| {
                let (instance, situation) = (instance.into(), situation.into());
                Check { instance, situation, status, reason, place: Some((at, step)), is_telling: true }
            };
            if column == Column::Conflicts {
                let situation = format!("it is requested, and only route {other_name} is in its way");
                sheet.add(route, column, other_name, check(format!("route {name} waits"), situation));
            } else {
                let situation = format!("route {other_name} was set before it, and still is");
                sheet.add_together(route, other, check(format!("route {name} locks"), situation));
            }
        }
    }
}

/// What a failure says of a pair, if it came in the pair's steps and the route's state was wrong.
fn breach(
    case: &TestRecord,
    attempt: &AttemptRecord,
    view: &StationView,
    pair: &Pair,
) -> Option<(Status, &'static str)> {
    let failure = attempt.failure().filter(|it| it.step.is_some_and(|step| pair.steps.contains(&step)))?;
    let is_wrong = |route| failure.mismatches.iter().any(|it| it.output == state_of(view, route));
    let is_broken = pair.column == Column::Conflicts && is_set_wrongly(case, view, pair.route) && !is_wrong(pair.other);
    is_wrong(pair.route).then_some(match is_broken {
        true => (Status::Failed, "the device set both routes"),
        false => (Status::Blocked, "its test failed"),
    })
}

/// Whether the device showed a route as allocating or locked in the step that failed a test, which the model does not.
pub(super) fn is_set_wrongly(case: &TestRecord, view: &StationView, route: usize) -> bool {
    let Some((attempt, step)) = case.decisive().and_then(|it| Some((it, it.failure()?.step?))) else { return false };
    let state = state_of(view, route);
    let expected = case.spec.steps[step].expect.iter().find(|it| it.0 == state).map_or(&[][..], |it| &it.1);
    let is_wrong = |value: u8| is_set(&view.show(&state, value)) && !expected.contains(&value);
    attempt
        .last_seen
        .iter()
        .any(|it| it.output == state && matches!(it.value, Reading::Value(value) if is_wrong(value)))
}

/// The output that says how a route stands.
fn state_of(view: &StationView, route: usize) -> String {
    format!("{}.DSPL", view.station.routes()[route].name)
}

fn is_set(state: &str) -> bool {
    matches!(state, "allocating" | "locked")
}

/// The routes for which a run's wires can judge a requirement. Scenarios have no objectives for it, so a run of another
/// suite on the same wires may say.
fn routes_seen<'d>(results: &'d RunResults, run: &Run, view: &'d StationView, id: &str) -> HashSet<&'d str> {
    let (wires, mut routes) = (&run.start().bench, HashSet::new());
    if run.sessions.iter().all(|it| it.start.bench.file.is_none() && it.start.bench.not_observed.is_empty()) {
        return view.station.routes().iter().map(|it| &*it.name).collect();
    }
    for run in &results.runs {
        let (bench, catalogue) = (&run.start().bench, &results.suites[run.suite].catalogue);
        let is_alike = bench.text == wires.text && bench.not_observed == wires.not_observed;
        let Some(assessment) = run.assessment.as_ref().filter(|_| is_alike) else { continue };
        let unobserved: HashSet<usize> = assessment.unobserved.iter().flat_map(|it| &it.objectives).copied().collect();
        let judged = catalogue.objectives.iter().enumerate().filter(|(at, objective)| {
            matches!(objective.status, tappet_suite::Status::Covered { .. }) && !unobserved.contains(at)
        });
        let instances = judged.map(|(_, objective)| &catalogue.instances[objective.instance]);
        let own = instances.filter(|it| catalogue.requirements[it.requirement].id == id);
        routes.extend(own.filter_map(|it| it.elements.first()).map(String::as_str));
    }
    routes
}

/// The pairs that a test's steps expect.
fn pairs_in(sheet: &Sheet, case: &TestRecord, view: &StationView) -> Vec<Pair> {
    let station = &view.station;
    let (mut states, mut occupations) = (BTreeMap::<usize, String>::new(), BTreeSet::<&str>::new());
    // For each route that is allocating: since which step, and the routes that have been set since before that.
    let mut allocating = BTreeMap::<usize, (usize, BTreeSet<usize>)>::new();
    let (mut set_before, mut pairs) = (BTreeSet::new(), Vec::new());
    for (at, step) in case.spec.steps.iter().enumerate() {
        for (input, value) in &step.set {
            let is_of_track = matches!(view.element_of(input).0, "section" | "point") && !input.ends_with(".POS");
            if is_of_track && view.variable(input).is_some_and(|it| it.initial != *value) {
                occupations.insert(input);
            } else {
                occupations.remove(&**input);
            }
        }
        for (output, values) in &step.expect {
            let route = output.strip_suffix(".DSPL").and_then(|name| sheet.route(name));
            states.extend(route.zip(values.last().map(|&value| view.show(output, value))));
        }
        states.retain(|_, state| state != "free");
        let set: BTreeSet<usize> = states.iter().filter(|(_, state)| is_set(state)).map(|(&route, _)| route).collect();
        allocating.extend(set.difference(&set_before).map(|&route| (route, (at, set_before.clone()))));
        allocating.retain(|&route, (since, others)| {
            others.retain(|other| set.contains(other));
            let state = states.get(&route).map_or("free", String::as_str);
            if state == "locked" {
                let column = Column::Together;
                pairs.extend(others.iter().map(|&other| Pair { column, route, other, steps: *since..=at }));
            }
            state == "allocating"
        });
        for (&route, _) in states.iter().filter(|(_, state)| *state == "marked") {
            let row = &station.routes()[route];
            let in_use =
                row.conflicts.iter().map(|it| it.0).filter(|it| states.get(it).is_some_and(|it| it != "marked"));
            let is_in_its_way = |input: &&str| {
                row.path.iter().chain(&row.overlap).any(|&it| station[it].name == view.element_of(input).1)
            };
            if let [other] = in_use.collect::<Vec<_>>()[..]
                && set.contains(&other)
                && !occupations.iter().any(is_in_its_way)
            {
                pairs.push(Pair { column: Column::Conflicts, route, other, steps: at..=at });
            }
        }
        set_before = set;
    }
    pairs
}
