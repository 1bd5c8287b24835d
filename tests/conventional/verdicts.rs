//! A correct device passes whatever its habits, and a faulty one fails by the principle that it breaks.

use super::device::Fault::{self, *};
use super::device::Habit::{self, *};
use super::*;

#[track_caller]
fn assert_passes(name: &'static str, habits: &[Habit]) {
    let build = Build { habits: habits.to_vec(), fault: None };
    println!("{name}, {habits:?}");
    let said = against(&desk_with_suite(name), 0, build, &["run", "suite", "--strict"]);
    assert!(broken(&said).is_empty());
}

/// Each case is a station, the device's habits, and its fault.
#[track_caller]
fn assert_break(principle: &str, cases: &[(&'static str, &[Habit], Fault)]) {
    for &(name, habits, fault) in cases {
        println!("{name}, {habits:?}, {fault:?}");
        let build = Build { habits: habits.to_vec(), fault: Some(fault) };
        let said = against(&desk_with_suite(name), 1, build, &["run", "suite", "--fail-fast"]);
        assert!(broken(&said).iter().any(|it| it == principle), "{fault:?} breaks {principle}\n{}", said.err);
    }
}

#[test]
fn a_correct_device_passes_the_whole_job() {
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(station("terminus")).unwrap());
    let said =
        against(&desk, 0, Build::default(), &["test", "station.yaml", "--app", "conventional", QUICK, "--strict"]);
    assert!(broken(&said).is_empty() && said.json()["steps_run"].as_u64() > Some(0));
}

#[test]
fn a_device_that_is_as_quick_to_release_as_it_may_be_passes() {
    assert_passes("overlaps", &[EarlyTimers, ReleasesEarly, Stores, LocksOccupiedTrack, ClearsAgain, Restores]);
    assert_passes("mini", &[EarlyTimers, ReleasesEarly]);
}

#[test]
fn a_device_that_is_as_slow_as_it_may_be_passes() {
    assert_passes("overlaps", &[SlowScan, LateTimers, ClearsLate, SlowPickUp, StartsLate]);
}

#[test]
fn a_device_with_all_habits_passes() {
    assert_passes("mini", &Habit::ALL);
}

#[test]
fn a_signal_that_clears_for_no_request_breaks_cp_01() {
    assert_break(
        "CP-01",
        &[("terminus", &[], RequestOutlastsTrain("4")), ("terminus", &[Stores], CancelLostWhileSetting("2"))],
    );
}

#[test]
fn a_signal_that_does_not_heed_its_points_breaks_cp_02() {
    let cases: &[(_, &[_], _)] = &[
        ("terminus", &[], DetectionLeftOut("1", "p001")),
        ("mini", &[SlowScan, ClearsAgain], DetectionNotSupervised("1a", "t13")),
    ];
    assert_break("CP-02", cases);
}

#[test]
fn a_signal_that_does_not_heed_its_track_breaks_cp_03() {
    let cases: &[(_, &[_], _)] = &[
        ("overlaps", &[], SectionLeftOut("5", "t002")),
        ("terminus", &[ClearsLate], SectionNotSupervised("2", "t004")),
    ];
    assert_break("CP-03", cases);
}

#[test]
fn a_signal_that_does_not_heed_another_breaks_cp_04() {
    assert_break("CP-04", &[("terminus", &[Restores], AspectLeftOut("1", "mb007"))]);
}

#[test]
fn a_signal_that_is_late_to_go_to_stop_breaks_one_of_the_three() {
    let build = Build { habits: Vec::new(), fault: Some(SlowToStop("1")) };
    let broken = broken(&against(&desk_with_suite("terminus"), 1, build, &["run", "suite", "--fail-fast"]));
    assert!(matches!(&*broken[0], "CP-02" | "CP-03" | "CP-04"), "{broken:?}");
}

#[test]
fn a_missing_conflict_that_no_point_makes_up_for_breaks_cp_05() {
    assert_break("CP-05", &[("terminus", &[], ConflictLeftOut("4", "1"))]);
}

#[test]
fn a_point_that_moves_in_an_occupied_section_breaks_cp_06() {
    assert_break("CP-06", &[("terminus", &[], NoTrackLocking("p002"))]);
}

#[test]
fn a_point_that_is_let_go_too_soon_breaks_cp_07() {
    let cases: &[(_, &[_], _)] = &[
        ("mini", &[], PointNotLocked("1a", "t13")),
        ("terminus", &[Restores], ShortApproachTime("2")),
        ("overlaps", &[Restores], ShortOverlapTime("4")),
        ("terminus", &[], ReleasesOnBob("5")),
        ("terminus", &[], CancelsUnderTrain("3")),
    ];
    assert_break("CP-07", cases);
}

#[test]
fn a_signal_at_proceed_after_a_reset_breaks_cp_09() {
    assert_break("CP-09", &[("terminus", &[], ProceedAtReset("mb003"))]);
}

#[test]
fn a_route_that_is_refused_for_no_reason_breaks_cp_10() {
    assert_break("CP-10", &[("mini", &[], ConflictAdded("4", "3"))]);
}

/// Route 11 has no points, and the only route that conflicts with it runs over its berth. A new request for route 11
/// itself shows nothing, since this device clears the signal of an approach locked route again.
#[test]
fn an_endless_approach_time_that_shows_only_once_the_train_is_gone_breaks_cp_10() {
    assert_break("CP-10", &[("overlaps", &[], EndlessApproachTime("11"))]);
}

#[test]
fn a_key_that_does_nothing_breaks_cp_11() {
    assert_break("CP-11", &[("terminus", &[], DeadKey("p002"))]);
}

#[test]
fn a_device_that_does_nothing_fails_availability_and_passes_no_principle() {
    let desk = desk_with_suite("terminus");
    let said = against(&desk, 1, Build { habits: Vec::new(), fault: Some(Halted) }, &["run", "suite"]);
    assert_eq!(broken(&said), ["CP-10", "CP-11"]);
    let mut table = csv::Reader::from_path(desk.path("out/traceability.csv")).unwrap();
    let rows: Vec<BTreeMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    assert!(rows.iter().any(|row| row["Requirement"] == "CP-01"));
    for row in rows {
        assert!(!row["Requirement verdict"].starts_with("passed"), "{row:?}");
    }
}

#[test]
fn a_route_is_judged_by_its_own_times() {
    let desk = Desk::new();
    let plain = std::fs::read_to_string(station("terminus")).unwrap();
    desk.write("station.yaml", crate::support::edited(&plain, "  2:\n", "  2:\n    approach_time: 30\n"));
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    against(&desk, 0, Build::default(), &["run", "suite", "--element", "2"]);
    desk.write("station.yaml", plain);
    let said = against(&desk, 1, Build::default(), &["run", "suite", "--fail-fast"]);
    assert!(broken(&said).iter().all(|it| it == "CP-10" || it == "CP-11"), "{}", said.err);
}
