//! `cucumber.json`, whose readers work out a scenario's result from those of its steps.

use serde_json::Value;

use super::{run, run_text};
use crate::bench::rig::{Served, meddler};
use crate::support::Desk;

const EACH_ROUTE: &str =
    "@REQ-1\nFeature: F\nScenario: S\nGiven any route R\nWhen route R is requested\nThen route R is not free\n";

fn features(desk: &Desk) -> Value {
    serde_json::from_str(&desk.read("out/cucumber.json")).unwrap()
}

/// For each scenario, the status of each step, and after a colon the first words of its messages.
fn results(desk: &Desk) -> Vec<String> {
    let told = |scenario: &Value| {
        let results = scenario["steps"].as_array().unwrap().iter().map(|step| &step["result"]);
        let statuses: Vec<&str> = results.clone().map(|it| it["status"].as_str().unwrap()).collect();
        let messages = results.filter_map(|it| it["error_message"].as_str()?.split(':').next());
        format!("{}: {}", statuses.join(" "), messages.collect::<String>())
    };
    features(desk)[0]["elements"].as_array().unwrap().iter().map(told).collect()
}

#[test]
fn a_scenario_on_a_dead_device_has_a_failed_step_and_no_passed_one() {
    let desk = Desk::new();
    desk.write("a.feature", EACH_ROUTE);
    desk.write("bench.yaml", "format: 1\ntiming: {reply_ms: 1000, give_up_ms: 300}\n");
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, |turn| {
        if turn.test > 1 {
            _ = turn.runner.shutdown(std::net::Shutdown::Both);
        }
    });
    run(&desk, 3, &["--bench", "bench.yaml", "--device", &device]);
    let mut results = results(&desk);
    results.dedup();
    let expected =
        ["passed passed passed: ", "skipped failed skipped: inconclusive", "skipped failed skipped: not reached"];
    assert_eq!(results, expected);
}

#[test]
fn a_scenario_that_is_left_out_is_pending() {
    let (desk, _) = run_text(EACH_ROUTE, 0, &["--shard", "1/2"]);
    assert_eq!(results(&desk)[..2], ["passed passed passed: ", "skipped pending skipped: not run"]);
}

#[test]
fn a_scenario_that_is_not_applicable_has_only_skipped_steps() {
    let steps = "Given any route R\nAnd route 1a is locked\nAnd route R is locked\nThen signal mb10 shows proceed";
    let (desk, _) = run_text(super::scenario(steps), 0, &[]);
    assert_eq!(results(&desk)[1], "skipped skipped skipped skipped: not applicable");
}

#[test]
fn each_object_has_just_the_fields_that_cucumbers_schema_allows() {
    let features = features(&run_text(EACH_ROUTE, 0, &[]).0);
    let (feature, scenario) = (&features[0], &features[0]["elements"][0]);
    for (object, fields) in [
        (feature, "description elements id keyword line name tags uri"),
        (scenario, "description id keyword line name steps tags type"),
        (&scenario["tags"][0], "line name"),
        (&scenario["steps"][0], "keyword line name result"),
        (&scenario["steps"][0]["result"], "duration status"),
    ] {
        let mut keys: Vec<&str> = object.as_object().unwrap().keys().map(String::as_str).collect();
        keys.sort_unstable();
        assert_eq!(keys.join(" "), fields);
    }
    assert_eq!((&feature["line"], &scenario["line"]), (&2.into(), &3.into()));
}
