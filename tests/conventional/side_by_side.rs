//! Tests that run side by side give the verdicts that they give alone, in less time, which is known beforehand.

use std::collections::BTreeSet;

use serde_json::Value;

use super::device::{Fault, Habit};
use super::*;
use crate::bench::rig::records;

/// A desk with two halts that have nothing to do with each other, and their suite. Routes 1 and 2 are of the first.
fn two_halts() -> Desk {
    let desk = Desk::new();
    desk.write("layout.yaml", include_str!("samples/two-halts.yaml"));
    desk.tappet(0, &["table", "layout.yaml", "--out", "station.yaml"]);
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    desk
}

/// Runs the suite, and gives what was printed and the seconds that passed on the device's clock.
#[track_caller]
fn timed(desk: &Desk, code: i32, build: Build, more: &[&str]) -> (Value, f64) {
    let device = Device::serve(desk.path("station.yaml"), build);
    let rest = ["--bench", &bench(), "--device", &device.url(), "--out", "out", "--json"];
    (desk.tappet(code, &[&["run", "suite"][..], &rest, more].concat()).json(), device.seconds())
}

fn failed_tests(desk: &Desk) -> BTreeSet<String> {
    let text = desk.read("out/junit.xml");
    let junit = roxmltree::Document::parse(&text).unwrap();
    let failed = junit.descendants().filter(|it| it.has_tag_name("failure"));
    failed.map(|it| it.parent().unwrap().attribute("name").unwrap().replacen("test ", "", 1)).collect()
}

#[test]
fn they_take_less_time_and_the_estimate_of_both_ways_is_within_a_quarter() {
    let (desk, build) = (two_halts(), || Build { habits: vec![Habit::Stores, Habit::Restores], fault: None });
    let (estimate, asked) = timed(&desk, 0, build(), &["--estimate"]);
    assert!(asked == 0.0 && !desk.path("out").exists());
    let (together, side_by_side) = timed(&desk, 0, build(), &[]);
    desk.tappet(0, &["audit", "out", "--quick"]);
    let (alone, one_by_one) = timed(&desk, 0, build(), &["--one-by-one", "--overwrite"]);
    assert!(records(&desk, "company").is_empty());
    assert!(together["passed"] == estimate["tests"] && alone["passed"] == estimate["tests"]);
    assert!(side_by_side < 0.7 * one_by_one, "{side_by_side} s and {one_by_one} s");
    for (name, taken) in [("seconds", side_by_side), ("seconds_one_by_one", one_by_one)] {
        assert!((estimate[name].as_f64().unwrap() / taken - 1.0).abs() < 0.25, "{estimate}, and {taken} s");
    }
}

#[test]
fn the_same_tests_fail_as_one_by_one_and_each_has_failed_alone() {
    let desk = two_halts();
    for fault in [Fault::PointNotLocked("1", "ap"), Fault::SectionNotSupervised("4", "b4")] {
        let build = || Build { habits: Vec::new(), fault: Some(fault) };
        timed(&desk, 1, build(), &["--overwrite"]);
        let failed = failed_tests(&desk);
        let alone: Vec<Value> = records(&desk, "begin").into_iter().map(|it| it["test"].clone()).collect();
        assert!(!records(&desk, "company").is_empty() && failed.iter().all(|it| alone.contains(&it.as_str().into())));
        desk.tappet(0, &["audit", "out", "--quick"]);
        timed(&desk, 1, build(), &["--overwrite", "--one-by-one"]);
        assert_eq!(failed, failed_tests(&desk), "{fault:?}");
    }
}

#[test]
fn a_run_that_is_cut_off_within_a_company_is_resumed() {
    let desk = two_halts();
    let (whole, _) = timed(&desk, 0, Build::default(), &[]);
    let journal = desk.read("out/journal.jsonl");
    let company = journal.lines().position(|line| line.contains(r#""record":{"company""#)).unwrap();
    std::fs::remove_dir_all(desk.path("out")).unwrap();
    std::fs::create_dir(desk.path("out")).unwrap();
    desk.write("out/journal.jsonl", String::from_iter(journal.split_inclusive('\n').take(company + 3)));
    let (resumed, _) = timed(&desk, 0, Build::default(), &["--resume"]);
    assert_eq!(resumed["passed"], whole["passed"]);
    desk.tappet(0, &["audit", "out", "--quick"]);
}

#[test]
fn a_route_that_waits_for_one_of_another_station_is_found() {
    let desk = two_halts();
    let build = Build { habits: Vec::new(), fault: Some(Fault::ConflictAdded("3", "2")) };
    assert_eq!(timed(&desk, 1, build, &[]).0["broken"], serde_json::json!(["CP-10"]));
    assert!(failed_tests(&desk).iter().any(|it| it.contains("routes that do not conflict")));
}

#[test]
fn each_route_has_a_test_before_any_has_its_last() {
    let desk = two_halts();
    timed(&desk, 0, Build::default(), &["--one-by-one"]);
    let begun = records(&desk, "begin");
    let routes = Vec::from_iter(begun.iter().map(|it| it["test"].as_str().unwrap().split_once(':').unwrap().0));
    let distinct = BTreeSet::from_iter(&routes).len();
    assert!(distinct > 4 && BTreeSet::from_iter(&routes[..distinct]).len() == distinct, "{routes:?}");
}
