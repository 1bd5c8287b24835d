//! Generated tests, written as scenarios and run again.

use serde_json::{Value, json};

use crate::bench::rig::{Served, counts, records};
use crate::support::{Desk, QUICK, edited, station};

/// What a run's tests send and expect, and how each ended.
fn course(desk: &Desk) -> Vec<Value> {
    let step = |step: &Value| json!([step["event"], step["set"], step["expect"]]);
    let tests = records(desk, "test").into_iter().zip(records(desk, "attempt"));
    let told = |(test, attempt): (Value, Value)| {
        let steps: Value = test["steps"].as_array().unwrap().iter().map(step).collect();
        json!([steps, attempt["verdict"] == "pass", attempt["verdict"]["fail"]["step"]])
    };
    let mut course: Vec<Value> = tests.map(told).collect();
    course.sort_by_cached_key(Value::to_string);
    course
}

#[test]
fn generated_tests_run_again_as_features_with_the_same_verdicts() {
    let desk = Desk::new();
    // Ids with a space and a quote, and two that differ only in letter case.
    let mini = std::fs::read_to_string(station("mini")).unwrap();
    let odd = mini.replace("t13", "W 1'").replace("mb12", "MB10");
    desk.write("odd.yaml", &odd);
    desk.write("faulty.yaml", edited(&odd, "{t11: plus, W 1': minus}", "{t11: plus}"));
    desk.tappet(0, &["generate", "odd.yaml", "--out", "suite", QUICK]);
    desk.tappet(0, &["feature", "suite", "--out", "features"]);
    desk.tappet(2, &["feature", "suite", "--out", "features"]);
    let first = desk.tappet(0, &["feature", "suite", "--test", "1"]).out;
    assert_eq!(first, desk.read("features/test-1.feature"));
    assert!(first.contains("When event: route ") && first.contains("Then route "), "{first}");

    let device = Served::simulator(&desk, "faulty.yaml", "tcp://127.0.0.1:0", &[]);
    for (code, url) in [(0, "sim"), (1, device.url.as_str())] {
        let run = |what: &[&str]| {
            let said = desk.tappet(code, &[what, &["--out", "out", "--overwrite", "--json", "--device", url]].concat());
            (counts(&said), course(&desk))
        };
        assert!(run(&["run", "suite"]) == run(&["scenarios", "features", "--station", "odd.yaml"]));
    }
}
