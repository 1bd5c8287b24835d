//! Addresses within the report: what follows `#` in the HTML. They have names, and count from 1. `page/address.js` reads
//! them, and the PDF and the workbook link by them too.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tappet_station::printable;

use crate::control::Entry;
use crate::results::{Status, TestRecord};

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b' ');

fn encoded(name: &str) -> String {
    utf8_percent_encode(&printable(name), ENCODED).to_string().replace(' ', "+")
}

pub(crate) fn test(case: &TestRecord) -> String {
    format!("test={}", encoded(&case.name))
}

/// `step` is a position in the test's steps.
pub(crate) fn step(case: &TestRecord, step: usize) -> String {
    format!("{}&step={}", test(case), step + 1)
}

/// `nth` is a position in the test's attempts.
pub(crate) fn attempt(case: &TestRecord, nth: usize) -> String {
    format!("{}&attempt={}", test(case), nth + 1)
}

pub(crate) fn counterexample(name: &str) -> String {
    format!("counterexample={}", encoded(name))
}

pub(crate) fn requirement(id: &str) -> String {
    format!("objectives&requirement={}", encoded(id))
}

/// The objectives, or the seeded faults, that stand one way: of one requirement or kind, or of all.
pub(crate) fn with_verdict(are_faults: bool, id: Option<&str>, status: Option<Status>) -> String {
    let only = id.map(|id| format!("&requirement={}", encoded(id))).unwrap_or_default();
    let verdict = status.map(|status| format!("&verdict={}", encoded(status.word()))).unwrap_or_default();
    format!("{}{only}{verdict}", if are_faults { "seeded" } else { "objectives" })
}

/// All about a route, a point, a signal or a section.
pub(crate) fn element(name: &str) -> String {
    format!("search={}", encoded(name))
}

pub(crate) fn entry(route: &str, entry: &Entry) -> String {
    format!("route={}&column={}&entry={}", encoded(route), entry.column.key(), encoded(&entry.element))
}

pub(crate) fn finding(number: usize) -> String {
    format!("finding-{number}")
}
