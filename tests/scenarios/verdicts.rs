//! What scenarios come to, on sound and on faulty devices.

use serde_json::Value;

use super::{run, run_text, scenario};
use crate::bench::rig::{NO_CONFLICT, assert_says, counts, faulty_mini, records};
use crate::support::{Desk, edited, repository, station};

const WAITS: &str = "Feature: F\n@REQ-017 @smoke\nScenario: Waits\nGiven route 1a is locked\n\
    When route 4 is requested\nThen route 4 is marked\n";

fn step_results(desk: &Desk) -> Vec<String> {
    let json: Value = serde_json::from_str(&desk.read("out/cucumber.json")).unwrap();
    let steps = json[0]["elements"][0]["steps"].as_array().unwrap();
    steps.iter().map(|step| step["result"]["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_shipped_features_pass_with_nothing_undecided() {
    for name in ["mini", "overlaps"] {
        let (desk, features) = (Desk::new(), repository("features"));
        let said = desk
            .tappet(0, &["scenarios", &features, "--station", &station(name), "--out", "out", "--strict", "--json"]);
        assert!(counts(&said)[0] > 200, "{}", said.out);
    }
}

#[test]
fn the_shipped_features_find_a_missing_point_and_a_missing_conflict() {
    for edits in [&[("{t11: plus, t13: minus}", "{t11: plus}")][..], &NO_CONFLICT] {
        let (desk, features) = (Desk::new(), repository("features"));
        let device = faulty_mini(&desk, edits);
        let selection = ["--tags", "@SR-06", "--device", &device.url];
        let said = desk.tappet(
            1,
            &[&["scenarios", &features, "--station", &station("mini"), "--out", "out"], &selection[..]].concat(),
        );
        assert_says(&said, "FAIL  test A conflicting route waits until the other is cancelled (R = 1a, C = 4)");
    }
}

#[test]
fn a_tag_is_a_requirement_in_all_of_the_evidence() {
    let (desk, said) = run_text(WAITS, 0, &[]);
    assert_eq!(counts(&said), [1, 0, 0]);
    for file in ["journal.jsonl", "junit.xml", "traceability.csv", "cucumber.json"] {
        assert!(desk.read(&format!("out/{file}")).contains("REQ-017"), "{file}");
    }
    assert!(!desk.read("out/traceability.csv").contains("smoke"));
    assert_eq!(step_results(&desk), ["passed"; 3]);
    desk.tappet(0, &["audit", "out"]);
    desk.write("out/cucumber.json", "[]");
    desk.tappet(1, &["audit", "out"]);
}

#[test]
fn a_device_that_breaks_a_then_fails_at_that_step() {
    let desk = Desk::new();
    desk.write("a.feature", WAITS);
    let said = run(&desk, 1, &["--device", &faulty_mini(&desk, &NO_CONFLICT).url]);
    assert_eq!(counts(&said), [0, 1, 0]);
    ["REQ-017", "route 4 is requested (a.feature:5)", "route 4 goes to marked", "route 4 went to allocating"]
        .into_iter()
        .for_each(|words| assert_says(&said, words));
    assert_eq!(step_results(&desk), ["passed", "passed", "failed"]);
}

#[test]
fn a_failure_fails_every_requirement_of_its_scenario() {
    let desk = Desk::new();
    desk.write("a.feature", edited(WAITS, "@smoke", "@SR-06"));
    run(&desk, 1, &["--device", &faulty_mini(&desk, &NO_CONFLICT).url]);
    assert_eq!(records(&desk, "attempt")[0]["verdict"]["fail"]["instances"], serde_json::json!([0, 1]));
    assert!(["REQ-017,failed", "SR-06,failed"].iter().all(|row| desk.read("out/traceability.csv").contains(row)));
}

#[test]
fn a_scenario_that_is_not_for_every_station_is_listed_and_never_passes() {
    let optional = "@if-applicable\nScenario: None\nGiven any section S of the overlap of 1a\nThen route 1a is free\n\
        @if-applicable\nScenario: Never\nGiven route 1a is locked\nAnd route 4 is locked\nThen route 3 is free\n";
    let (_, said) = run_text(format!("{WAITS}{optional}"), 0, &[]);
    assert_eq!((counts(&said), &said.json()["not_applicable"]), ([1, 0, 0], &2.into()));
    ["not applicable  None", "not applicable  Never"].into_iter().for_each(|words| assert_says(&said, words));
    run_text(format!("Feature: F\n{optional}"), 3, &[]);
}

#[test]
fn a_then_that_the_model_contradicts_is_not_blamed_on_the_device() {
    let (desk, said) = run_text(edited(WAITS, "is marked", "is locked"), 1, &[]);
    assert_eq!((counts(&said), &said.json()["contradicted"]), ([0, 0, 0], &1.into()));
    ["a.feature:6: Then route 4 is locked", "4.DSPL is marked"].into_iter().for_each(|words| assert_says(&said, words));
    assert!(records(&desk, "attempt").is_empty() && !said.err.contains("no verdict"));
    assert!(desk.read("out/junit.xml").contains("<failure"));
    assert_eq!(step_results(&desk), ["skipped", "skipped", "failed"]);
}

#[test]
fn stays_and_never_see_passing_states() {
    let set = "When route 1b is requested\nThen route 1b is locked\nAnd ";
    run_text(scenario(&format!("{set}signal mb11 stays at stop\nAnd route 1b is never occupied")), 0, &[]);
    for (then, seen) in [
        ("route 1b is never marked", "1b.DSPL is marked after route 1b is requested"),
        ("route 1b stays locked", "1b.DSPL is free before the first action"),
        ("no output changes", "1b.DSPL is marked"),
    ] {
        assert_says(&run_text(scenario(&format!("{set}{then}")), 1, &[]).1, seen);
    }
}

#[test]
fn a_given_brings_up_a_train_and_a_train_is_given_its_way_on() {
    let steps = "Given any route R\nAnd the last section S of R\nAnd route R is locked\nWhen a train enters route R\n\
        Then route R is occupied\nWhen the train clears section S\nThen route R is free";
    assert_eq!(counts(&run_text(scenario(steps), 0, &["--strict"]).1), [12, 0, 0]);
}

#[test]
fn a_given_avoids_a_race_in_a_later_action() {
    let steps = "Given route 1a is allocating\nWhen route 1a is cancelled\nThen route 1a is free";
    let (desk, _) = run_text(scenario(steps), 0, &[]);
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_scenario_may_ask_about_the_initial_state() {
    assert_eq!(counts(&run_text(scenario("Given any route R\nThen route R is free"), 0, &[]).1), [12, 0, 0]);
}

#[test]
fn a_choice_that_cannot_be_reached_is_not_applicable() {
    let steps = "Given any route R\nAnd route 1a is locked\nAnd route R is locked\nThen signal mb10 shows proceed";
    let (_, said) = run_text(scenario(steps), 0, &["--strict"]);
    assert_eq!((counts(&said), &said.json()["not_applicable"]), ([3, 0, 0], &9.into()));
    assert_says(&said, "R = 1b; R = 2a");
}

#[test]
fn a_then_that_the_wires_do_not_show_never_passes() {
    let (desk, relay) = (Desk::new(), ["--bench", "bench.yaml"]);
    desk.write("bench.yaml", "format: 1\nelements:\n  4: {4_ASK: CTRL, 4_SET: 'DSPL in (locked, occupied)'}\n");
    desk.write("a.feature", WAITS);
    let said = run(&desk, 3, &relay);
    assert_eq!((counts(&said), &said.json()["not_observed"]), ([0, 0, 0], &1.into()));
    desk.write("a.feature", format!("{WAITS}And signal mb13 stays at stop\n"));
    assert_eq!(counts(&run(&desk, 0, &relay)), [1, 0, 0]);
    assert_eq!(step_results(&desk), ["passed", "passed", "pending", "passed"]);
    run(&desk, 3, &[&relay[..], &["--strict"]].concat());
}

#[test]
fn rules_backgrounds_outlines_and_tags_select_and_combine() {
    let text = "@all\nFeature: F\nBackground:\nGiven route 1a is locked\n@inner\nRule: R\nBackground:\n\
        Given route 8 is locked\nScenario Outline: O\nWhen route <r> is requested\nThen route <r> is marked\n\
        And signal mb21 stays at proceed\n@one\nExamples:\n| r |\n| 4 |\n@two\nExamples:\n| r |\n| 3 |\n| 7 |\n";
    let (desk, said) = run_text(text, 0, &["--tags", "@all and @inner"]);
    assert_eq!(counts(&said), [3, 0, 0]);
    assert_eq!(counts(&run(&desk, 0, &["--tags", "not (@one or @other)"])), [2, 0, 0]);
    assert_says(&run(&desk, 3, &["--tags", "@one and @two"]), "no scenario is selected");
}

#[test]
fn the_tests_are_the_same_with_any_number_of_threads() {
    let steps = "Given any route R\nAnd any route C that conflicts with R\nAnd route R is occupied\n\
        When route C is requested\nThen route C is not free";
    let tests = ["1", "3"].map(|threads| records(&run_text(scenario(steps), 0, &["-j", threads]).0, "test"));
    assert!(tests[0].len() == 104 && tests[0] == tests[1]);
}
