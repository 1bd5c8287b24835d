//! Reports, the seal and the audit, through the binary.

pub mod audit;
mod control_table;
mod page;
mod peers;
mod report;

use crate::bench::rig::{Served, meddler, run, three_tests};
use crate::conventional::device::Build;
use crate::conventional::{against, desk_with_suite};
use crate::support::{Desk, QUICK, edited};

pub const FILES: [&str; 8] = [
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

/// A desk with a retest of Mini in `out`, after signal mb14 was added to the row of route 7.
fn retested_run() -> Desk {
    let desk = desk_with_suite("mini");
    against(&desk, 0, Build::default(), &["run", "suite"]);
    std::fs::rename(desk.path("out"), desk.path("earlier")).unwrap();
    desk.write("station.yaml", edited(&desk.read("station.yaml"), "[mb10, mb12]", "[mb10, mb12, mb14]"));
    against(
        &desk,
        0,
        Build::default(),
        &["test", "station.yaml", "--app", "conventional", QUICK, "--retest", "earlier"],
    );
    desk
}

fn bytes(desk: &Desk, name: &str) -> Vec<u8> {
    std::fs::read(desk.path(name)).unwrap()
}
