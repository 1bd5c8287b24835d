//! Stations with what format 2 adds: a correct device passes, and each new kind of element has a fault that is exposed.

use tappet_station::{Source, StationFile};

use super::device::Fault::{self, *};
use super::device::Habit;
use super::*;
use crate::support::edited;

/// The id that the generated table gives the route between two signals or ends.
fn route(desk: &Desk, from: &str, to: &str) -> &'static str {
    let station =
        StationFile::parse(&Source::read(&desk.path("station.yaml")).unwrap()).unwrap().check().station.unwrap();
    let found =
        station.routes().iter().find(|it| station[it.source].name == from && station[it.destination].name == to);
    found.unwrap().name.clone().leak()
}

#[track_caller]
fn assert_breaks(desk: &Desk, principle: &str, fault: Fault, element: &str) {
    let build = Build { habits: Vec::new(), fault: Some(fault) };
    let said = against(desk, 1, build, &["run", "suite", "--fail-fast", "--element", element]);
    assert_eq!(broken(&said), [principle], "{fault:?}\n{}", said.err);
}

#[test]
fn correct_devices_pass_on_a_throat() {
    let desk = desk_with_suite("throat");
    let quick = [Habit::EarlyTimers, Habit::ReleasesEarly, Habit::Stores, Habit::ShuntsOntoOccupiedTrack];
    for habits in [&quick[..], &Habit::ALL] {
        let said = against(&desk, 0, Build { habits: habits.to_vec(), fault: None }, &["run", "suite", "--strict"]);
        assert!(broken(&said).is_empty());
    }
}

#[test]
fn routes_that_cross_at_a_diamond_and_do_not_conflict_are_exposed() {
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(repository("tests/conventional/samples/diamond.yaml")).unwrap());
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    against(&desk, 0, Build::default(), &["run", "suite", "--strict"]);
    assert_breaks(&desk, "CP-05", ConflictLeftOut("1", "2"), "1");
}

#[test]
fn faults_of_a_level_crossing_break_cp_08() {
    // Without signal C the crossing is not in its route's first section, so a train is some time in coming to it.
    let (desk, throat) = (Desk::new(), std::fs::read_to_string(station("throat")).unwrap());
    desk.write("station.yaml", edited(&throat, "  C: {section: a3, direction: up, distance: 60}\n", ""));
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    let over_it = route(&desk, "A", "east_a");
    for fault in [ClearsOverOpenCrossing(over_it), OpensBeforeTheTrain(over_it), OpensWhileOccupied("LC1")] {
        assert_breaks(&desk, "CP-08", fault, "LC1");
    }
}

#[test]
fn the_second_point_of_a_section_that_moves_under_a_train_is_exposed() {
    assert_breaks(&desk_with_suite("throat"), "CP-06", NoTrackLocking("w2"), "w2");
}

#[test]
fn a_derailer_and_its_point_that_a_route_does_not_lock_are_exposed() {
    let desk = desk_with_suite("throat");
    assert_breaks(&desk, "CP-07", PointNotLocked(route(&desk, "B", "west_b"), "w4"), "w4");
}

#[test]
fn a_shunting_route_must_still_check_its_sections_before_the_last() {
    let desk = desk_with_suite("throat");
    let shunting = route(&desk, "Sh1", "east_b");
    assert_breaks(&desk, "CP-03", SectionLeftOut(shunting, "w4"), shunting);
}

#[test]
fn shunting_onto_occupied_track_is_demanded_only_on_request() {
    let desk = desk_with_suite("throat");
    let only = format!("{}: requested onto occupied track", route(&desk, "Sh1", "east_b"));
    let command =
        ["test", "station.yaml", "--app", "conventional", QUICK, "--set", "shunts_onto_occupied=1", "--test", &only];
    assert_eq!(broken(&against(&desk, 1, Build::default(), &command)), ["CP-10"]);
    against(&desk, 0, Build { habits: vec![Habit::ShuntsOntoOccupiedTrack], fault: None }, &command);
}

#[test]
fn danish_says_what_it_cannot_model_and_names_conventional() {
    let said = Desk::new().tappet(2, &["prove", &station("throat")]);
    assert!(said.err.contains("a crossing (X1)") && said.err.contains("--app conventional"), "{}", said.err);
}

#[test]
fn the_model_is_proved_on_the_generated_tables_of_random_throats() {
    let count = std::env::var("TAPPET_FUZZ").map_or(4, |count| count.parse().unwrap());
    for seed in 0..count {
        let desk = Desk::new();
        desk.write("station.yaml", tappet_layouts::random_throat(seed, 2));
        let said = desk.tappet(0, &["prove", "station.yaml", "--app", "conventional"]);
        assert!(said.out.starts_with("proved"), "seed {seed}: {}", said.out);
    }
}

#[test]
fn no_seeded_fault_is_alive_on_a_throat() {
    let command = ["generate", &station("throat"), "--app", "conventional", "--out", "suite", "--json"];
    let faults = Desk::new().tappet(0, &command).json()["seeded_faults"].take();
    assert!(faults["undecided"] == 0 && faults["covered"].as_u64() > Some(500), "{faults}");
}

/// On each of these a train or a short cut of the layout hides some check from the tests that most stations need.
#[test]
fn awkward_layouts_leave_no_objective_undecided_and_no_seeded_fault_alive() {
    let sample =
        |name| std::fs::read_to_string(repository(&format!("tests/conventional/samples/{name}.yaml"))).unwrap();
    let samples = ["shunting-onto-a-train", "point-under-the-head", "undetected-point"].map(sample);
    let throats =
        [(0, 3), (2, 3), (11, 3), (39, 2), (47, 3)].map(|(seed, size)| tappet_layouts::random_throat(seed, size));
    for layout in samples.into_iter().chain(throats).chain([tappet_layouts::ladder(2)]) {
        let desk = Desk::new();
        desk.write("station.yaml", &layout);
        let said = desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", "--out", "suite", "--json"]);
        let undecided = ["objectives", "seeded_faults"].map(|kind| said.json()[kind]["undecided"].take());
        assert!(undecided == [0, 0], "{}\n{layout}", said.err);
    }
}

#[test]
fn a_correct_device_passes_with_shunting_onto_a_train() {
    let desk = Desk::new();
    desk.write(
        "station.yaml",
        std::fs::read(repository("tests/conventional/samples/shunting-onto-a-train.yaml")).unwrap(),
    );
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    let result = against(&desk, 0, Build { habits: Habit::ALL.to_vec(), fault: None }, &["run", "suite"]).json();
    assert!(result["passed"].as_u64() > Some(200) && result["inconclusive"] == 0, "{result}");
}
