//! `traceability.csv`: a row for each objective, which a spreadsheet can filter by requirement or by test. It only sums the
//! seeded faults up, and `seeded-faults.csv` has a row for each of those.

use std::io;

use tappet_station::csv_cell as cell;

use crate::content::Content;
use crate::results::{Row, Status, Tally, TracedRequirement};
use crate::words::count;

const HEADER: [&str; 16] = [
    "Requirement",
    "Requirement verdict",
    "Instance",
    "Instance verdict",
    "Objective",
    "Objective verdict",
    "Reason",
    "Test",
    "Step",
    "Test verdict",
    "Attempts",
    "Journal line",
    "Journal record",
    "Stands for",
    "Requirement text",
    "Circumstances",
];

fn writer() -> io::Result<csv::Writer<Vec<u8>>> {
    // The mark tells a spreadsheet that the text is UTF-8.
    let mut csv =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer("\u{feff}".as_bytes().to_vec());
    csv.write_record(HEADER)?;
    Ok(csv)
}

pub(crate) fn render_faults(content: &Content) -> io::Result<Vec<u8>> {
    let (trace, mut csv) = (&content.trace, writer()?);
    for row in trace.rows.iter().filter(|row| row.is_objective && trace.requirement_of(row).fault_kind.is_some()) {
        csv.write_record(full(content, trace.requirement_of(row), row, ""))?;
    }
    csv.into_inner().map_err(|error| error.into_error())
}

pub(crate) fn render(content: &Content) -> io::Result<Vec<u8>> {
    let Content { results, trace, .. } = content;
    let mut csv = writer()?;
    let mut stands_for = vec![Vec::new(); trace.requirements.len()];
    let mut own = Vec::new();
    for listed in &results.listed {
        let (status, parts) = trace.overlay(listed);
        parts.iter().filter_map(|(_, at)| *at).for_each(|at| stands_for[at].push(listed.id.as_str()));
        let told = |&(id, at): &(&str, Option<usize>)| format!("{id}{}", at.map_or(" (not in the suite)", |_| ""));
        let reason = match parts.iter().map(told).collect::<Vec<_>>().join(", ") {
            ids if ids.is_empty() => "in the tester's list, but not in the suite".to_owned(),
            ids => format!("in the tester's list, and covered by {ids}"),
        };
        own.push(bare(&listed.id, status, &reason, &listed.text));
    }
    let mut rows = trace.rows.iter().peekable();
    for (at, requirement) in trace.requirements.iter().enumerate() {
        if requirement.instances.total() == 0 {
            let reason = requirement.out_of_scope.unwrap_or(requirement.status.meaning());
            csv.write_record(bare(requirement.id, requirement.status, reason, requirement.text))?;
        }
        let stands_for = stands_for[at].join(", ");
        let own = std::iter::from_fn(|| rows.next_if(|row| trace.instances[row.instance].requirement == at));
        if requirement.fault_kind.is_none() {
            own.into_iter().try_for_each(|row| csv.write_record(full(content, requirement, row, &stands_for)))?;
            continue;
        }
        let faults: Tally = own.filter(|row| row.is_objective).map(|row| row.status).collect();
        for status in Status::ALL.into_iter().filter(|&status| faults.of(status) > 0) {
            let mut record = bare(requirement.id, requirement.status, "each is in seeded-faults.csv", requirement.text);
            (record[4], record[5]) = (count(faults.of(status), "seeded fault"), status.word().to_owned());
            record[13] = cell(&stands_for);
            csv.write_record(record)?;
        }
    }
    own.into_iter().try_for_each(|record| csv.write_record(record))?;
    csv.into_inner().map_err(|error| error.into_error())
}

fn bare(id: &str, status: Status, reason: &str, text: &str) -> [String; 16] {
    [id, status.word(), "", "", "", "", reason, "", "", "", "", "", "", "", text, ""].map(cell)
}

fn full(content: &Content, requirement: &TracedRequirement, row: &Row, stands_for: &str) -> [String; 16] {
    let instance = &content.trace.instances[row.instance];
    let case = row.place.map(|(case, _)| &content.results.cases[case]);
    let decisive = case.and_then(|case| case.decisive());
    let number = |number: Option<usize>| number.map(|number| number.to_string()).unwrap_or_default();
    [
        cell(requirement.id),
        cell(requirement.status.word()),
        cell(instance.name),
        cell(instance.status.word()),
        cell(row.situation),
        cell(row.status.word()),
        cell(row.reason),
        case.map(|case| cell(&format!("test {}", case.name))).unwrap_or_default(),
        number(row.place.map(|(_, step)| step + 1)),
        cell(case.map_or("", |case| case.status().word())),
        number(case.map(|case| case.attempts.len())),
        number(decisive.map(|attempt| attempt.line)),
        decisive.map(|attempt| format!("sha256:{}", &attempt.hash[..16])).unwrap_or_default(),
        cell(stands_for),
        cell(requirement.text),
        cell(&decisive.map(|attempt| content.circumstances(attempt).join("; ")).unwrap_or_default()),
    ]
}
