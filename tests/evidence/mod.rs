//! Reports, the seal and the audit, through the binary.

pub mod audit;
mod control_table;
mod page;
mod peers;
mod report;

use crate::bench::rig::{Served, meddler, run, three_tests};
use crate::support::Desk;

const FILES: [&str; 8] = [
    "journal.jsonl",
    "junit.xml",
    "manifest.json",
    "report.html",
    "report.pdf",
    "report.xlsx",
    "seeded-faults.csv",
    "traceability.csv",
];
const HOSTILE: &str = "=<script>alert(\"x\")</script> ]]> &amp;";

/// A desk with evidence in `out`: of three tests the second fails, when signal mb10 clears in its second step.
fn failed_run(more: &[&str]) -> Desk {
    let desk = three_tests();
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, |turn| {
        if turn.asked.starts_with("HELLO") {
            turn.answer = format!("HELLO 1 {HOSTILE}\n");
        } else if turn.is_step(2) {
            turn.answer.insert_str(0, "OUT mb10.CMD=1\n");
        }
    });
    run(&desk, 1, &[&["--device", &device], more].concat());
    desk
}

fn bytes(desk: &Desk, name: &str) -> Vec<u8> {
    std::fs::read(desk.path(name)).unwrap()
}
