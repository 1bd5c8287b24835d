//! What even a plain pass assumes and leaves out, for the first page.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{RunResults, Status, Trace};
use crate::words::{count, some_of};

/// A sentence names so many requirements.
const NAMED: usize = 8;

/// A sentence each.
pub(super) fn assumptions(results: &RunResults, trace: &Trace) -> Vec<String> {
    let way_of_judging = match results.is_closed_loop() {
        true => [
            "The device is judged by the application's principles alone. What they do not speak of was not tested, and \
             what it does otherwise than Tappet's model is only a difference.",
            "The tests take the station's table to be right, and have one field fault at a time.",
        ],
        false => [
            "Requirements are judged with a sound field: every input is true, and the field does only what the model lets it.",
            "No race was tested: no test has a step whose outcome depends on the order of the controller's rules.",
        ],
    };
    let mut all = Vec::from(way_of_judging.map(str::to_owned));
    all.extend([field_faults(results), seeded_faults(results, trace)]);
    let ids = |status: Status| {
        let rows = trace.rows.iter().filter(|row| row.status == status).map(|row| trace.requirement_of(row));
        let ids: IndexSet<&str> = rows.filter(|it| it.fault_kind.is_none()).map(|it| it.id).collect();
        (!ids.is_empty()).then(|| some_of(&Vec::from_iter(ids), NAMED))
    };
    if let Some(ids) = ids(Status::ModelOnly) {
        all.push(format!("These are properties of the model, and were not tested on the device: {ids}."));
    }
    let inner: BTreeSet<&String> =
        results.runs.iter().flat_map(|run| &run.assessment).flat_map(|it| &it.inner_state).collect();
    if !inner.is_empty() {
        let names = some_of(&Vec::from_iter(inner), NAMED);
        all.push(format!(
            "No wire shows the controller's inner state ({names}). Where a requirement reads it, it is the model's."
        ));
    }
    if let Some(ids) = ids(Status::Infeasible) {
        all.push(format!("The suite says that some situations of {ids} cannot arise, so they have no test; an audit proves that again."));
    }
    let imports: IndexSet<&String> = results.suites.iter().flat_map(|suite| &suite.subject.import_notes).collect();
    all.extend(imports.into_iter().map(|note| format!("From the import of the station: {note}.")));
    all
}

fn field_faults(results: &RunResults) -> String {
    let judged = results.cases.iter().filter(|case| matches!(case.status(), Status::Passed | Status::Failed));
    let kinds: BTreeSet<&String> = judged.flat_map(|case| &case.spec.faults).collect();
    if kinds.is_empty() {
        return "No field fault was tested.".to_owned();
    }
    format!("These kinds of field fault were tested, and no others: {}.", some_of(&Vec::from_iter(kinds), usize::MAX))
}

fn seeded_faults(results: &RunResults, trace: &Trace) -> String {
    if trace.requirements.iter().all(|it| it.fault_kind.is_none()) {
        return "The suite has no seeded faults, so nothing measures which faults of a device its tests would find."
            .to_owned();
    }
    let sample = match results.suites.iter().map(|suite| suite.catalogue.faults_left_out).max().unwrap_or(0) {
        0 => String::new(),
        left_out => format!(" They are a sample, which leaves out {}.", count(left_out, "fault")),
    };
    format!(
        "The seeded faults are single changes to the model's rules. Faults of other kinds are not ruled out.{sample}"
    )
}
