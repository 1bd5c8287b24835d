//! `tappet test` and `tappet demo`.

use super::{HALT, WEAKENINGS, danish_with, small_desk, with_a_false_requirement};
use crate::bench::rig::{Served, assert_says, counts, records};
use crate::evidence::FILES;
use crate::support::{Desk, QUICK, edited, station};

/// What `tappet test` leaves in its folder, in order.
fn evidence() -> Vec<&'static str> {
    let mut names = [&FILES[..], &["suite.json"]].concat();
    names.sort_unstable();
    names
}

fn files(desk: &Desk, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(desk.path(folder)).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn tiny<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&["test", "halt.yaml", "--app", "tiny.idl", "--out", "out", "--json"], more].concat()
}

#[test]
fn the_demo_runs_over_tcp_and_never_overwrites_evidence() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("tappet-demo")).unwrap();
    let said = desk.tappet(0, &["demo", "--json"]);
    let ([passed, failed, inconclusive], result) = (counts(&said), said.json());
    assert!(passed > 0 && failed + inconclusive == 0);
    assert!(result["seeded_faults"]["covered"].as_u64() > Some(2000), "{result}");
    assert!(result["seeded_faults"]["undecided"] == 0 && result["steps"].as_u64() < Some(5000), "{result}");
    let journal = desk.read("tappet-demo-2/journal.jsonl");
    assert!(journal.lines().next().unwrap().contains("tcp://127.0.0.1:"));
    assert_says(&desk.tappet(2, &["demo", "--out", "tappet-demo-2"]), "already holds evidence");
    assert!(desk.read("tappet-demo-2/journal.jsonl") == journal && files(&desk, "tappet-demo").is_empty());
    assert_eq!(files(&desk, "tappet-demo-2"), evidence());
    desk.tappet(0, &["audit", "tappet-demo-2"]);
}

#[test]
fn a_station_with_no_table_goes_all_the_way_to_evidence() {
    let desk = small_desk();
    let result = desk.tappet(0, &["test", "halt.yaml", "--out", "out", "--json"]).json();
    assert!(result["tests"] == result["passed"] && result["objectives"]["covered"].as_u64().unwrap() > 20, "{result}");
    assert!(result["methods"]["requirements"]["on_the_way"].as_u64() > Some(0), "{result}");
    assert_eq!(files(&desk, "out"), evidence());
    let run = &records(&desk, "start")[0]["run"];
    assert_eq!(run["proof"]["result"], "proved");
    assert_eq!(run["inputs"][0]["sha256"], tappet_reports::journal::Digest::of("", HALT.as_bytes()).sha256);
    desk.tappet(0, &["run", "out/suite.json", "--out", "again"]);
    assert_eq!(
        desk.tappet(0, &["audit", "out", "--json"]).json()["coverage_confirmed"],
        result["objectives"]["covered"]
    );
    desk.write("out/suite.json", desk.read("out/suite.json") + " ");
    assert_says(&desk.tappet(1, &["audit", "out"]), "suite.json was changed");
}

#[test]
fn a_device_with_a_wrong_table_fails_by_step_and_requirement() {
    let (desk, mini) = (Desk::new(), std::fs::read_to_string(station("mini")).unwrap());
    desk.write("wrong.yaml", edited(&mini, "points: {t11: plus, t13: minus}", "points: {t11: plus}"));
    let device = Served::simulator(&desk, "wrong.yaml", "tcp://127.0.0.1:0", &[]);
    let said = desk.tappet(1, &["test", &station("mini"), "--device", &device.url, QUICK, "--out", "out"]);
    let names_both = |line: &str| line.starts_with("FAIL") && line.contains(", step ") && line.contains("R-");
    assert!(said.out.lines().any(names_both), "{}", said.out);
}

#[test]
fn a_table_that_breaks_a_rule_is_not_tested() {
    let (desk, mini) = (Desk::new(), std::fs::read_to_string(station("mini")).unwrap());
    desk.write("wrong.yaml", edited(&mini, "conflicts: [1b, 2a, 2b, 3,", "conflicts: [2a, 2b, 3,"));
    assert_says(&desk.tappet(1, &["test", "wrong.yaml", "--out", "out"]), "error[T-");
    assert!(!desk.path("out").exists());
}

#[test]
fn a_violated_proof_stops_the_job_and_is_in_the_evidence() {
    let desk = danish_with(WEAKENINGS[2]);
    let result = desk.tappet(1, &["test", &station("mini"), "--app", "danish.idl", "--out", "out", "--json"]).json();
    assert!(result["proof"]["result"] == "violated" && result["tests"] == 0, "{result}");
    assert!(records(&desk, "start")[0]["run"]["counterexample"][0]["event"].is_string());
    assert!(records(&desk, "attempt").is_empty() && !desk.path("out/suite.json").exists());
    assert!(desk.read("out/report.html").contains("breaks one of its invariants"));
}

#[test]
fn an_undecided_proof_is_recorded_and_only_strict_minds() {
    let (desk, lvr) = (small_desk(), station("lvr"));
    let arguments = ["test", &lvr, "--app", "odometer.idl", "--out", "out", "--json"];
    assert_eq!(counts(&desk.tappet(0, &arguments))[1..], [0, 0]);
    assert_eq!(records(&desk, "start")[0]["run"]["proof"]["result"], "undecided");
    assert!(counts(&desk.tappet(3, &[&arguments[..], &["--strict", "--overwrite"]].concat()))[0] > 0);
}

#[test]
fn a_false_requirement_is_a_fault_though_all_tests_pass() {
    let desk = small_desk();
    with_a_false_requirement(&desk);
    let result = desk.tappet(1, &["test", "halt.yaml", "--app", "false.idl", "--out", "out", "--json"]).json();
    assert!(
        result["violated"][0] == "R-9(1)" && result["passed"] == result["tests"] && result["tests"] != 0,
        "{result}"
    );
}

#[test]
fn bad_options_are_found_before_any_solving() {
    let desk = small_desk();
    desk.write("bench.yaml", "format: 1\nnonsense: 1\n");
    for options in [&["--device", "ftp://x"][..], &["--bench", "bench.yaml"], &["--resume"], &["--sign", "no.key"]] {
        let said = desk.tappet(2, &tiny(options));
        assert!(!said.err.contains("Proving"), "{}", said.err);
    }
    assert_says(&desk.tappet(0, &tiny(&[])), "Proving");
    let said = desk.tappet(2, &tiny(&[]));
    assert!(said.err.contains("already holds evidence") && !said.err.contains("Proving"), "{}", said.err);
}

#[test]
fn a_resumed_job_keeps_its_suite_and_refuses_another_station() {
    let desk = small_desk();
    assert_eq!(counts(&desk.tappet(0, &tiny(&["--test", "1"]))), [1, 0, 0]);
    let (suite, said) = (desk.read("out/suite.json"), desk.tappet(0, &tiny(&["--resume"])));
    assert!(counts(&said)[0] > 1 && !said.err.contains("Settling"), "{}", said.err);
    desk.write("halt.yaml", edited(HALT, "length: 100", "length: 200"));
    assert_says(&desk.tappet(2, &tiny(&["--resume"])), "another station");
    assert_eq!(desk.read("out/suite.json"), suite);
}
