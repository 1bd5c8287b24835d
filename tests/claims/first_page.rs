//! What the first page says that a result assumes and leaves out.

use super::*;
use crate::bench::rig::assert_says;

#[track_caller]
fn assert_on_first_page(desk: &Desk, words: &[&str]) {
    let html = desk.read("out/report.html");
    let first_page = html.split("<section").find(|section| section.contains("id=\"result\"")).unwrap();
    for words in words {
        assert!(
            first_page.contains(words) && desk.read("out/junit.xml").contains(words),
            "no {words:?} in {first_page}"
        );
    }
}

#[test]
fn a_station_that_no_train_can_enter_is_said_to_be_so_and_does_not_pass() {
    let desk = Desk::new();
    let said = desk.tappet(3, &["test", &sample("loop-with-siding.yaml"), QUICK, "--strict", "--out", "out"]);
    assert_says(&said, "No train ran, because none can enter");
    assert_on_first_page(&desk, &["No train ran, because none can enter: the station has no border."]);
    assert_eq!(summary(&desk)["conclusion"], "passed_in_part");
}

#[test]
fn a_caveat_of_the_application_keeps_a_run_from_a_plain_pass_where_it_applies() {
    let desk = Desk::new();
    for (condition, code) in [("exists p : Point :- true", 0), ("not (exists p : Point :- true)", 3)] {
        desk.write("app.idl", format!("{}caveat \"No point was tested.\" {condition}\n", sample_text("either.idl")));
        test_one(&desk, code, "app.idl", &["--strict"]);
    }
    assert_on_first_page(&desk, &["No point was tested."]);
    desk.write("app.idl", sample_text("either.idl") + "caveat \"Off.\" exists s : Signal :- s.POWER = off\n");
    assert_says(&test_one(&desk, 2, "app.idl", &[]), "only about the station's data");
}

#[test]
fn a_pass_states_its_assumptions_and_all_that_the_import_invented() {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &repository("examples/stations/fork.railml"), QUICK, "--out", "suite"]);
    desk.tappet(0, &["run", "suite", "--out", "out"]);
    let stated = [
        "a sound field",
        "No race was tested",
        "No field fault was tested",
        "has no seeded faults",
        "inner state (MODE, PREV)",
    ];
    assert_on_first_page(&desk, &stated);
    assert_on_first_page(&desk, &["From the import of the station: added"]);
}

#[test]
fn a_time_limit_that_leaves_no_test_still_leaves_evidence() {
    let desk = Desk::new();
    desk.tappet(3, &["test", &station("mini"), "--time-limit", "0", "--out", "out"]);
    assert_eq!(summary(&desk)["conclusion"], "incomplete");
    assert!(desk.path("out/suite.json").is_file());
}

#[test]
fn a_proof_that_does_not_end_leaves_half_of_the_time_limit_for_tests() {
    let (desk, odometer) = (Desk::new(), repository("tests/model/samples/odometer.idl"));
    let said = desk.tappet(
        0,
        &["test", &station("lvr"), "--app", &odometer, QUICK, "--time-limit", "4", "--json", "--out", "out"],
    );
    assert_eq!((&said.json()["proof"]["result"], &said.json()["passed"]), (&"undecided".into(), &1.into()));
}
