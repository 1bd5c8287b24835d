//! Which steps of a run that is judged by the model checked which entry.
//!
//! A requirement such as "a locked route is secure" passes whether or not the device heeds each entry. What shows that is a
//! seeded fault: if a rule of the route that ignored the entry would have failed a step, that step checked it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use tappet_model::Role;

use super::{Check, Column, Sheet};
use crate::results::{Row, RunResults, Status, TestRecord, Trace};
use crate::schematic::StationView;

const SAMPLED: &str = "The seeded faults are a sample, so other faults of this entry may not have been tried.";

/// Gives what to say of an entry with no check.
pub(super) fn tick<'d>(
    sheet: &mut Sheet<'d, '_>,
    results: &'d RunResults,
    trace: &Trace<'d>,
    view: &StationView,
) -> &'static str {
    let reader = FaultReader::new(view);
    for row in trace.rows.iter().filter(|row| row.is_objective) {
        let (instance, requirement) = (&trace.instances[row.instance], trace.requirement_of(row));
        if let ("FR-09", [one, other]) = (requirement.id, instance.elements) {
            let pair = sheet.route(one).zip(sheet.route(other));
            for (route, other) in pair.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]) {
                sheet.add_together(route, other, || Check::of(trace, row, true).blocked());
            }
        } else if matches!(requirement.fault_kind, Some("condition dropped" | "effect dropped")) {
            for (route, column, element) in reader.entries(sheet, instance.name) {
                let is_own = shows_wrong(results, view, row, element) && column != Column::Conflicts;
                sheet.add(route, column, element, || match Check::of(trace, row, true) {
                    check if is_own && !matches!(column, Column::Path | Column::Overlap) => check,
                    check => check.blocked(),
                });
            }
        }
    }
    likely_causes(sheet, results, &reader);
    waits(sheet, results, view);
    if results.suites.iter().any(|suite| suite.catalogue.faults_left_out > 0) {
        let entries = sheet.rows.iter_mut().flatten().filter(|it| it.column != Column::Together);
        entries.for_each(|entry| entry.shortfall = entry.shortfall.or(Some(SAMPLED)));
    }
    match trace.requirements.iter().any(|it| it.fault_kind.is_some()) {
        true => "No rule of the application for this route reads or sets it, so no step can be said to check it.",
        false => "The suite has no seeded faults, and without them no step can be said to check this very entry.",
    }
}

/// Whether an output of an element was wrong in a row's step.
fn shows_wrong(results: &RunResults, view: &StationView, row: &Row, element: &str) -> bool {
    let Some((case, step)) = row.place else { return false };
    let failures = results.cases[case].attempts.iter().filter_map(|it| it.failure()).filter(|it| it.step == Some(step));
    failures.flat_map(|it| &it.mismatches).any(|it| view.element_of(&it.output).1 == element)
}

/// An entry has failed if all the faults that would explain a failure are of that entry. If only some are, it is in doubt.
fn likely_causes<'d>(sheet: &mut Sheet<'d, '_>, results: &'d RunResults, reader: &FaultReader) {
    for (at, case) in results.cases.iter().enumerate() {
        let Some((cause, failure)) = case.likely_cause.as_ref().zip(case.decisive().and_then(|it| it.failure())) else {
            continue;
        };
        for alternatives in cause.split("\nand as if ") {
            let faults = alternatives.lines().filter(|line| !line.starts_with("no seeded fault"));
            let faults: Vec<&str> = faults.map(|line| line.split_once("as if ").map_or(line, |it| it.1)).collect();
            let named: Vec<_> = faults.iter().map(|fault| reader.entries(sheet, fault)).collect();
            for (fault, entries) in faults.iter().zip(&named) {
                for entry @ &(route, column, element) in entries {
                    let (status, reason) = match named.iter().all(|others| others[..] == [*entry]) {
                        true => (Status::Failed, "the device behaves as if it had this fault"),
                        false => (Status::Blocked, "this is one of several faults that would explain a failure"),
                    };
                    let (place, situation) = (Some((at, failure.step.unwrap_or(0))), "".into());
                    let check = Check { instance: (*fault).into(), situation, status, reason, place, is_telling: true };
                    sheet.add(route, column, element, || Check {
                        instance: check.instance.clone(),
                        situation: check.situation.clone(),
                        ..check
                    });
                }
            }
        }
    }
}

/// Reads a seeded fault's description, such as `lock(2a) does not check mb12.ACT = stop`.
struct FaultReader<'v> {
    view: &'v StationView,
    /// The names of each element's inputs and outputs.
    wires: HashMap<&'v str, Vec<(&'v str, Role)>>,
}

impl<'v> FaultReader<'v> {
    fn new(view: &'v StationView) -> Self {
        let mut wires: HashMap<_, Vec<_>> = HashMap::new();
        for it in view.model.variables().iter().filter(|it| it.role != Role::Local) {
            wires.entry(&*view.model[it.element].name).or_default().push((&*it.name, it.role));
        }
        Self { view, wires }
    }

    /// The entries that a device with the fault does not heed, each as its route, its column and its element.
    fn entries(&self, sheet: &Sheet, fault: &str) -> Vec<(usize, Column, &'v str)> {
        let station = &self.view.station;
        let parts = [(" does not check ", Role::Input), (" does not set ", Role::Output)];
        let Some(((rule, what), role)) =
            parts.into_iter().find_map(|(verb, role)| Some((fault.split_once(verb)?, role)))
        else {
            return Vec::new();
        };
        let arguments = rule.split_once('(').and_then(|(_, rest)| rest.rsplit_once(')')).map_or("", |it| it.0);
        let Some(at) = [arguments].into_iter().chain(arguments.split(", ")).find_map(|it| sheet.route(it)) else {
            return Vec::new();
        };
        let route = &station.routes()[at];
        // Whether the fault speaks of a wire of an element: one of a point's machine, or any other.
        let names = |element: &str, wanted: Role, of_machine: bool| {
            self.wires.get(element).into_iter().flatten().any(|&(wire, role)| {
                let is_whole = |(start, _): (usize, &str)| {
                    what[..start].chars().next_back().is_none_or(|it| " (".contains(it))
                        && what[start + wire.len()..].chars().next().is_none_or(|it| it == ' ')
                };
                let is_machine = wire.ends_with(".POS") || wire.ends_with(".CMD");
                role == wanted
                    && (!of_machine || is_machine)
                    && (of_machine || wanted == Role::Output || !is_machine)
                    && what.match_indices(wire).any(is_whole)
            })
        };
        let mut found = Vec::new();
        let mut look = |column, element: &'v String, wanted, of_machine| {
            if names(element, wanted, of_machine) {
                found.push((at, column, &**element));
            }
        };
        route.points.iter().for_each(|&(it, _)| look(Column::Points, &station[it].name, role, true));
        route.signals.iter().for_each(|&it| look(Column::Protection, &station[it].name, role, false));
        route.level_crossings.iter().for_each(|&it| look(Column::Crossings, &station[it].name, role, true));
        if role == Role::Output {
            look(Column::Signal, &station[route.source].name, role, false);
        } else {
            route.path.iter().for_each(|&it| look(Column::Path, &station[it].name, role, false));
            route.overlap.iter().for_each(|&it| look(Column::Overlap, &station[it].name, role, false));
            route.conflicts.iter().for_each(|&it| look(Column::Conflicts, &station[it].name, Role::Output, false));
        }
        found
    }
}

/// Most conflicts follow from the rest of the table, so no seeded fault stands for them. One is also checked by a step
/// after which the device shows a route as marked, and nothing but the other route is in its way.
fn waits(sheet: &mut Sheet, results: &RunResults, view: &StationView) {
    let seen: Vec<HashSet<&str>> = (0..results.runs.len()).map(|run| seen_waiting(results, run)).collect();
    let mut told = HashSet::new();
    for (at, case) in results.cases.iter().enumerate().filter(|(_, case)| case.status() == Status::Passed) {
        let seen = case.decisive().map(|attempt| &seen[attempt.run]);
        for (step, route, other, state) in waits_in(sheet, case, view) {
            let [name, other_name] = [route, other].map(|it| &view.station.routes()[it].name);
            if seen.is_some_and(|it| it.contains(&**name)) && told.insert((route, other)) {
                sheet.add(route, Column::Conflicts, other_name, || Check {
                    instance: format!("route {name} waits").into(),
                    situation: format!("it is requested, and only route {other_name} is in its way, which is {state}")
                        .into(),
                    status: Status::Passed,
                    reason: "",
                    place: Some((at, step)),
                    is_telling: true,
                });
            }
        }
    }
}

/// The routes of which a run's wires show whether they are marked: those for which they can judge FR-01.
fn seen_waiting(results: &RunResults, run: usize) -> HashSet<&str> {
    let (run, catalogue) = (&results.runs[run], &results.suites[results.runs[run].suite].catalogue);
    let Some(assessment) = &run.assessment else { return HashSet::new() };
    let unobserved: HashSet<usize> = assessment.unobserved.iter().flat_map(|it| &it.objectives).copied().collect();
    let objectives = catalogue.objectives.iter().enumerate().filter(|(at, objective)| {
        matches!(objective.status, tappet_suite::Status::Covered { .. }) && !unobserved.contains(at)
    });
    let instances = objectives.map(|(_, objective)| &catalogue.instances[objective.instance]);
    let of_marking = instances.filter(|it| catalogue.requirements[it.requirement].id == "FR-01");
    of_marking.filter_map(|it| Some(&**it.elements.first()?)).collect()
}

/// Each step after which a route waits for just one other: its position, the two routes, and the state of the other.
fn waits_in(sheet: &Sheet, case: &TestRecord, view: &StationView) -> Vec<(usize, usize, usize, String)> {
    let station = &view.station;
    let (mut states, mut occupations) = (BTreeMap::<usize, String>::new(), BTreeSet::<&str>::new());
    let mut found = Vec::new();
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
        for (&waiting, _) in states.iter().filter(|(_, state)| *state == "marked") {
            let route = &station.routes()[waiting];
            let in_use =
                route.conflicts.iter().filter_map(|it| states.get_key_value(&it.0)).filter(|it| it.1 != "marked");
            let is_occupied = |input: &&str| {
                route.path.iter().chain(&route.overlap).any(|&it| station[it].name == view.element_of(input).1)
            };
            if let [(&other, state)] = in_use.collect::<Vec<_>>()[..]
                && matches!(&**state, "allocating" | "locked")
                && !occupations.iter().any(is_occupied)
            {
                found.push((at, waiting, other, state.clone()));
            }
        }
    }
    found
}
