//! Which steps of a run that is judged by the model checked which entry.
//!
//! A requirement such as "a locked route is secure" passes whether or not the device heeds each entry. What shows that is a
//! seeded fault: if a rule of the route that ignored the entry would have failed a step, that step checked it.

use std::collections::HashMap;

use tappet_model::Role;

use super::{Check, Column, Sheet, route_pairs};
use crate::results::{Row, RunResults, Status, Trace};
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
        if matches!(requirement.fault_kind, Some("condition dropped" | "effect dropped")) {
            for (route, column, element) in reader.entries(sheet, instance.name) {
                let check = Check::of(trace, row, true);
                let is_effect = requirement.fault_kind == Some("effect dropped");
                let check = match breach(results, view, row, route, is_effect.then_some(element)) {
                    Some(reason) if column != Column::Conflicts => Check { status: Status::Failed, reason, ..check },
                    _ => check.blocked(),
                };
                sheet.add(route, column, element, check);
            }
        }
    }
    likely_causes(sheet, results, &reader);
    route_pairs::tick(sheet, results, view);
    if results.suites.iter().any(|suite| suite.catalogue.faults_left_out > 0) {
        let entries = sheet.rows.iter_mut().flatten().filter(|it| it.column != Column::Together);
        entries.for_each(|entry| entry.shortfall = entry.shortfall.or(Some(SAMPLED)));
    }
    match trace.requirements.iter().any(|it| it.fault_kind.is_some()) {
        true => "No rule of the application for this route reads or sets it, so no step can be said to check it.",
        false => "The suite has no seeded faults, and without them no step can be said to check this very entry.",
    }
}

/// How the device broke an entry in the step that would expose one of its faults, if it did. `commanded` is the element, if
/// the fault is that the route does not command it.
fn breach(
    results: &RunResults,
    view: &StationView,
    row: &Row,
    route: usize,
    commanded: Option<&str>,
) -> Option<&'static str> {
    let (case, step) = row.place.map(|(case, step)| (&results.cases[case], step))?;
    let failure = case.decisive()?.failure().filter(|it| it.step == Some(step))?;
    let is_wrong = |element: &str| failure.mismatches.iter().any(|it| view.element_of(&it.output).1 == element);
    let is_set_wrongly = route_pairs::is_set_wrongly(case, view, route);
    let Some(element) = commanded else {
        return is_set_wrongly.then_some("the device set the route, which this entry alone was against");
    };
    // A route that is refused commands nothing, which is not this entry's fault.
    let is_refused = is_wrong(&view.station.routes()[route].name) && !is_set_wrongly;
    (is_wrong(element) && !is_refused).then_some("the device did not command it")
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
                    match sheet.route(element).filter(|_| column == Column::Together) {
                        Some(other) => sheet.add_together(route, other, check),
                        None => sheet.add(route, column, element, check),
                    }
                }
            }
        }
    }
}

/// What a seeded fault changes in its rule.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Condition,
    FurtherCondition,
    Effect,
}

/// The words between the rule and what is changed in it.
const VERBS: [(&str, Change); 5] = [
    (" does not check ", Change::Condition),
    (" checks the opposite of ", Change::Condition),
    (" also checks ", Change::FurtherCondition),
    (" does not set ", Change::Effect),
    (" sets ", Change::Effect),
];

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

    /// The entries that a device with the fault does not keep to, each as its route, its column and its element.
    fn entries(&self, sheet: &Sheet, fault: &str) -> Vec<(usize, Column, &'v str)> {
        let station = &self.view.station;
        let Some((change, (rule, what))) = VERBS.into_iter().find_map(|(verb, it)| Some((it, fault.split_once(verb)?)))
        else {
            return Vec::new();
        };
        let arguments = rule.split_once('(').and_then(|(_, rest)| rest.rsplit_once(')')).map_or("", |it| it.0);
        let Some(at) = [arguments].into_iter().chain(arguments.split(", ")).find_map(|it| sheet.route(it)) else {
            return Vec::new();
        };
        let (route, mut found) = (&station.routes()[at], Vec::new());
        let mut look = |column, element: &'v str, role| {
            // A point is track too, and has wires of both kinds.
            let is_of_column = |wire: &str| match column {
                Column::Points | Column::Crossings => is_of_machine(wire),
                Column::Path | Column::Overlap => !is_of_machine(wire),
                _ => true,
            };
            let mut wires = self.wires.get(element).into_iter().flatten();
            if wires.any(|it| it.1 == role && is_of_column(it.0) && names(what, it.0)) {
                found.push((at, column, element));
            }
        };
        if change == Change::FurtherCondition {
            let others = station.routes().iter().enumerate().filter(|&(other, _)| other != at);
            others.for_each(|(_, other)| look(Column::Together, &other.name, Role::Output));
            return found;
        }
        let role = if change == Change::Effect { Role::Output } else { Role::Input };
        route.points.iter().for_each(|&(it, _)| look(Column::Points, &station[it].name, role));
        route.signals.iter().for_each(|&it| look(Column::Protection, &station[it].name, role));
        route.level_crossings.iter().for_each(|&it| look(Column::Crossings, &station[it].name, role));
        if change == Change::Effect {
            look(Column::Signal, &station[route.source].name, role);
        } else {
            route.path.iter().for_each(|&it| look(Column::Path, &station[it].name, role));
            route.overlap.iter().for_each(|&it| look(Column::Overlap, &station[it].name, role));
            route.conflicts.iter().for_each(|&it| look(Column::Conflicts, &station[it].name, Role::Output));
        }
        found
    }
}

fn is_of_machine(wire: &str) -> bool {
    wire.ends_with(".POS") || wire.ends_with(".CMD")
}

/// Whether a formula has a wire's whole name.
fn names(formula: &str, wire: &str) -> bool {
    formula.match_indices(wire).any(|(start, _)| {
        formula[..start].chars().next_back().is_none_or(|it| " (".contains(it))
            && formula[start + wire.len()..].chars().next().is_none_or(|it| it == ' ')
    })
}
