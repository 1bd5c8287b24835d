//! Scenarios for an application with principles, on a device that was not built from it.

use serde_json::Value;

use super::{CONVENTIONAL, desk_at, run_text, scenario};
use crate::bench::rig::assert_says;
use crate::conventional::device::Fault::{self, *};
use crate::conventional::device::{Build, Habit};
use crate::conventional::{against, broken};
use crate::support::{Desk, Said, repository};

const CANCELLED: &str = "Given a train is approaching route 1a\nAnd route 1a is set\nWhen route 1a is cancelled";

#[track_caller]
fn on_device(desk: &Desk, code: i32, build: Build, more: &[&str]) -> Said {
    against(desk, code, build, &[&["scenarios", "--station", "station.yaml"], &CONVENTIONAL[..], more].concat())
}

/// Runs one scenario, tagged `@REQ-1`, on Mini.
#[track_caller]
fn play(steps: &str, code: i32, habits: &[Habit], fault: Option<Fault>) -> (Desk, Said) {
    let desk = desk_at("mini");
    desk.write("a.feature", format!("@REQ-1\n{}", scenario(steps)));
    let said = on_device(&desk, code, Build { habits: habits.to_vec(), fault }, &["a.feature", "--strict"]);
    (desk, said)
}

fn step_results(desk: &Desk) -> Vec<String> {
    let features: Value = serde_json::from_str(&desk.read("out/cucumber.json")).unwrap();
    let steps = features[0]["elements"][0]["steps"].as_array().unwrap();
    steps.iter().map(|step| step["result"]["status"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_shipped_features_pass_on_a_correct_device_and_can_be_audited() {
    for (name, habits) in [("throat", &[][..]), ("overlaps", &Habit::ALL)] {
        let (desk, build) = (desk_at(name), Build { habits: habits.to_vec(), fault: None });
        on_device(&desk, 0, build, &[&repository("features-conventional"), "--strict"]);
        desk.tappet(0, &["audit", "out"]);
    }
}

#[test]
fn the_feature_of_a_principle_fails_on_a_device_that_breaks_it() {
    for (principle, fault) in [
        ("CP-01", CancelLostWhileSetting("1a")),
        ("CP-02", DetectionNotSupervised("1a", "t11")),
        ("CP-03", SectionLeftOut("1a", "t12")),
        ("CP-04", AspectLeftOut("1a", "mb12")),
        ("CP-06", NoTrackLocking("t11")),
        ("CP-07", ShortApproachTime("1a")),
        ("CP-11", DeadKey("t11")),
    ] {
        let (features, tag) = (repository("features-conventional"), format!("@{principle}"));
        let build = Build { habits: Vec::new(), fault: Some(fault) };
        let said = on_device(&desk_at("mini"), 1, build, &[&features, "--tags", &tag, "--fail-fast"]);
        assert!(broken(&said).iter().any(|it| it == principle), "{}", said.err);
    }
}

#[test]
fn a_then_that_is_stricter_than_the_principles_fails_by_its_own_requirement() {
    let steps = format!("{CANCELLED}\nThen signal mb10 shows stop\nAnd route 1a remains locked for 130 seconds");
    play(&steps, 0, &[], None);
    let (desk, said) = play(&steps, 1, &[Habit::EarlyTimers], None);
    assert_eq!(broken(&said), ["REQ-1"]);
    assert_says(&said, "expected  route 1a stays locked for 130 s, less 10%");
    assert_eq!(step_results(&desk), ["passed", "passed", "passed", "passed", "failed"]);
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_lock_is_allowed_its_tolerance_at_both_ends() {
    let steps = format!("{CANCELLED}\nThen route 1a is released after 120 s");
    play(&steps, 0, &[Habit::EarlyTimers, Habit::Stores], None);
    play(&steps, 0, &[Habit::LateTimers], None);
    assert_eq!(broken(&play(&steps, 1, &[], Some(ShortApproachTime("1a"))).1), ["CP-05", "CP-07", "REQ-1"]);
    assert!(broken(&play(&steps, 1, &[], Some(EndlessApproachTime("1a"))).1).contains(&"REQ-1".to_owned()));
}

#[test]
fn a_refusal_is_watched_for_the_settling_time() {
    let steps = "Given track t12 is occupied\nWhen route 1a is requested\nThen route 1a is refused";
    play(steps, 0, &[Habit::ClearsLate], None);
    assert_eq!(broken(&play(steps, 1, &[Habit::ClearsLate], Some(SectionLeftOut("1a", "t12"))).1), ["CP-03", "REQ-1"]);
}

#[test]
fn a_given_that_the_device_does_not_reach_is_no_pass() {
    // After a field fault no principle demands that a route be given.
    let steps = "Given track t20 fails\nAnd route 3 is set\nWhen route 3 is cancelled\nThen signal mb12 shows stop";
    let (desk, said) = play(steps, 3, &[], Some(Halted));
    assert_says(&said, "not reached on this device: route 3 is set");
    assert!(said.json()["passed"] == 0 && !step_results(&desk).contains(&"passed".to_owned()));
}

#[test]
fn a_principle_that_is_broken_in_the_set_up_does_not_count_against_the_scenario() {
    let (_, said) = play(&format!("{CANCELLED}\nThen signal mb10 shows stop"), 1, &[], Some(Halted));
    assert_eq!(broken(&said), ["CP-10"]);
}

#[test]
fn a_scenario_that_the_model_does_not_meet_blames_no_device() {
    for steps in [
        &format!("{CANCELLED}\nThen route 1a remains locked for 5 minutes"),
        "When route 3 is requested\nThen route 3 is refused",
        "When points t11 are called reverse\nThen points t11 do not move",
        "When route 3 is requested\nAnd route 3 is cancelled\nThen signal mb12 never shows proceed",
    ] {
        let (_, said) = run_text(scenario(steps), 1, &CONVENTIONAL);
        assert!(said.json()["contradicted"] == 1 && said.json()["failed"] == 0, "{}", said.err);
    }
}

#[test]
fn a_scenario_that_could_not_fail_or_cannot_be_played_is_refused() {
    for (steps, words) in [
        ("Then route 3 is refused", "nothing to refuse"),
        (
            &format!("{CANCELLED}\nThen signal mb10 stays at stop for 115 s\nAnd route 1a is locked for 120 s"),
            "too little is left",
        ),
        (
            "When a train enters route 3\nThen signal mb12 shows stop",
            "not possible at this point that a train enters route 3",
        ),
    ] {
        assert_says(&run_text(scenario(steps), 2, &CONVENTIONAL).1, words);
    }
}
