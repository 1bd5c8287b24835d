//! Random tests for an application with principles.

use super::{CONVENTIONAL, desk_at};
use crate::bench::rig::assert_says;
use crate::conventional::device::{Build, Fault, Habit};
use crate::conventional::{against, broken};
use crate::support::{Desk, Said};

/// A failing test is saved as `out`.
#[track_caller]
fn explore(desk: &Desk, code: i32, build: Build, count: &str) -> Said {
    against(desk, code, build, &[&["explore", "station.yaml", "--count", count], &CONVENTIONAL[..]].concat())
}

#[test]
fn a_correct_device_takes_every_step_and_passes() {
    let quick = [Habit::EarlyTimers, Habit::ReleasesEarly, Habit::ClearsAgain];
    for (name, habits) in [("mini", &[][..]), ("overlaps", &quick), ("overlaps", &Habit::ALL)] {
        let said = explore(&desk_at(name), 0, Build { habits: habits.to_vec(), fault: None }, "10");
        assert_eq!(said.json()["steps"], 10 * 201);
    }
}

#[test]
fn a_signal_that_clears_for_a_cancelled_route_is_found_shrunk_and_saved() {
    let (desk, faulty) =
        (desk_at("mini"), Build { habits: Vec::new(), fault: Some(Fault::CancelLostWhileSetting("1a")) });
    let failure = explore(&desk, 1, faulty.clone(), "200").json()["failure"].take();
    let saved: serde_json::Value = serde_json::from_str(&desk.read("out")).unwrap();
    let steps: Vec<_> = saved["tests"][0]["steps"].as_array().unwrap().iter().map(|it| &it["event"]).collect();
    // Shrinking only leaves steps out, so how many stay depends on the way that the random test happened to take.
    assert!(failure["fails_again"] == true && steps.len() <= 20, "{failure}\n{steps:?}");
    std::fs::rename(desk.path("out"), desk.path("found")).unwrap();
    assert_eq!(broken(&against(&desk, 1, faulty, &["run", "found"])), ["CP-01"]);
    against(&desk, 0, Build::default(), &["run", "found"]);
    assert_says(&desk.tappet(2, &["feature", "found"]), "judged by principles");
    assert_says(&desk.tappet(2, &["ttcn", "found"]), "judged by principles");
}
