//! The likely causes of failures.

use serde_json::{Value, json};

use super::rig::*;
use crate::support::Desk;

/// The first seeded fault of each part of each cause, after the cause's tests.
fn gist(result: &Value) -> Value {
    let firsts = |cause: &Value| cause["faults"].as_array().unwrap().iter().map(|it| it[0].clone()).collect::<Value>();
    result["causes"].as_array().unwrap().iter().map(|cause| json!([cause["tests"], firsts(cause)])).collect()
}

fn conflicts() -> Desk {
    let tests: [&[&str]; 4] = [
        &["request(1a)", "request(4)"],
        &["request(5a)"],
        &["request(1a)", "point_starts(t13)", "request(4)"],
        &["request(6a)"],
    ];
    desk_with(&tests.into_iter().fold(mini(), |walks, events| walks.test(events, &[])))
}

#[test]
fn failures_are_grouped_by_the_fault_that_explains_them_in_the_output_and_every_report() {
    let desk = conflicts();
    let two_faults =
        [&NO_CONFLICT[..], &[("{t11: minus, t13: plus}\n    signals: [mb13", "{t13: plus}\n    signals: [mb13")]]
            .concat();
    let said = run(&desk, 1, &["--device", &faulty_mini(&desk, &two_faults).url]);
    let one = "allocate(4) does not check 1a.DSPL in {free, marked, occupied}";
    let other = ["lock(5a) does not check t11.POS = minus", "allocate(5a) does not set t11.CMD"];
    assert_eq!(gist(&said.json()), json!([[["1", "3"], [one]], [["2"], other]]));
    assert_says(&said, &format!("LIKELY CAUSE  of 2 tests: 1; 3\n  the device behaves as if {one}\n"));
    for file in ["out/report.html", "out/junit.xml"] {
        assert!(desk.read(file).contains(one), "{file}");
    }
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_resumed_run_diagnoses_the_earlier_failures_too() {
    let desk = conflicts();
    let device = faulty_mini(&desk, &NO_CONFLICT);
    run(&desk, 1, &["--device", &device.url, "--test", "1"]);
    assert_eq!(run(&desk, 1, &["--device", &device.url, "--resume"]).json()["causes"][0]["tests"], json!(["1", "3"]));
}

#[test]
fn what_the_wires_hide_does_not_rule_a_fault_out() {
    let desk = desk_with(&mini().test(&["request(1a)", "request(4)"], &[]).test(&["request(1b)", "request(4)"], &[]));
    desk.write("bench.yaml", "format: 1\nelements:\n  4: {4_ASK: CTRL, 4_SET: 'DSPL in (locked, occupied)'}\n");
    drop(faulty_mini(&desk, &NO_CONFLICT));
    let device = Served::simulator(&desk, "faulty.yaml", "tcp://127.0.0.1:0", &["--bench", "bench.yaml"]);
    let said = run(&desk, 1, &["--device", &device.url]);
    assert_says(&said, "as if allocate(4) does not check 1a.DSPL");
    assert_eq!(said.json()["causes"][0]["unexplained"], json!([]));
}

#[test]
fn failures_that_no_seeded_fault_explains_are_grouped_by_what_was_seen() {
    let said = meddled("format: 1\n", 1, |turn| turn.answer = turn.answer.replace("mb21.CMD=0", "mb21.CMD=1"));
    assert_eq!(said.json()["causes"], json!([{ "tests": ["1", "2", "3"], "faults": [], "unexplained": ["mb21.CMD"] }]));
    assert_says(&said, "no seeded fault explains what it did with mb21.CMD");
}
