//! The application's own controller: its proof, its seeded faults, and what a railway adds to it.

use std::collections::BTreeSet;

use serde_json::Value;
use tappet_model::index::rule_ids;
use tappet_model::{Application, Model, Pairs, RuleId, Side, TimedMachine};
use tappet_station::{Alternatives, Source, StationFile};

use super::*;

fn desk_with_halt() -> Desk {
    let desk = Desk::new();
    desk.write("station.yaml", std::fs::read(repository("tests/conventional/samples/halt.yaml")).unwrap());
    desk
}

#[test]
fn the_model_is_proved_on_a_station_with_overlaps() {
    let said = Desk::new().tappet(0, &["prove", &station("overlaps"), "--app", "conventional"]);
    assert!(said.out.starts_with("proved"), "{}", said.out);
}

#[test]
fn a_controller_that_breaks_a_principle_is_not_proved() {
    let desk = desk_with_halt();
    desk.write("own.idl", "import \"conventional\"\nmacro override def may_move(p) = reads_clear(p)");
    let said = desk.tappet(1, &["prove", "station.yaml", "--app", "own.idl"]);
    assert!(said.out.starts_with("violated"), "{}", said.out);
}

/// Each seeded fault's name, with how it ended.
fn seeded_faults(suite: &Value) -> Vec<(String, String)> {
    let catalogue = &suite["catalogue"];
    let fault = |objective: &Value| {
        let instance = &catalogue["instances"][objective["instance"].as_u64()? as usize];
        catalogue["requirements"][instance["requirement"].as_u64()? as usize].get("fault_kind")?;
        Some((instance["name"].as_str()?.to_owned(), objective["status"].as_object()?.keys().next()?.clone()))
    };
    catalogue["objectives"].as_array().unwrap().iter().filter_map(fault).collect()
}

#[test]
fn a_seeded_fault_is_exposed_only_if_it_breaks_a_principle() {
    let desk = desk_with_halt();
    desk.tappet(0, &["test", "station.yaml", "--app", "conventional", "--out", "out"]);
    let faults = seeded_faults(&serde_json::from_str(&desk.read("out/suite.json")).unwrap());
    let status = |name: &str| faults.iter().find(|it| it.0 == name).unwrap_or_else(|| panic!("no {name}")).1.as_str();
    for name in [
        "timer 1.APPROACH_TIMER ends after a third of its time",
        "timer 1.APPROACH_TIMER never ends",
        "clear_signal(1) does not check p1.POS = plus",
        "lock(1) does not check 1.CTRL = request",
        "watch_section(2, loop) never fires",
    ] {
        assert_eq!(status(name), "covered", "{name}");
    }
    // The outputs differ, but a key may lose against a route.
    assert_eq!(status("lock(2) does not check p1.KEY != key_plus"), "infeasible");
    assert!(desk.tappet(0, &["audit", "out"]).out.contains("claims proved again"));
}

#[test]
fn no_seeded_fault_is_left_alive_and_the_audit_proves_the_harmless_ones_again() {
    let desk = Desk::new();
    desk.tappet(0, &["test", &station("throat"), "--app", "conventional", "--out", "out"]);
    let suite = desk.read("out/suite.json");
    let faults = seeded_faults(&serde_json::from_str(&suite).unwrap());
    assert_eq!(faults.iter().find(|it| it.1 == "undecided"), None);
    // No principle asks that a crossing opens again.
    assert!(faults.contains(&("open_crossing(LC1) never fires".into(), "infeasible".into())));
    assert!(suite.contains("with this fault the controller still keeps every principle"));
    assert!(desk.tappet(0, &["audit", "out"]).out.contains("claims proved again"));
}

#[test]
fn a_seeded_fault_that_hangs_is_not_harmless_even_if_no_test_exposes_it() {
    let desk = desk_with_halt();
    let without_keying_to_and_fro = "import \"conventional\"
override procedure try_key(p, lie) \"nothing is keyed\"\n  wait reaction
override procedure free_points(r, life)\n  let_settle()";
    desk.write("own.idl", without_keying_to_and_fro);
    desk.tappet(0, &["generate", "station.yaml", "--app", "own.idl", "--out", "suite"]);
    let faults = seeded_faults(&serde_json::from_str(&desk.read("suite")).unwrap());
    assert!(faults.contains(&("throw_plus(p1) does not check p1.KEY = key_plus".into(), "undecided".into())));
}

#[test]
fn a_suite_whose_test_was_made_easier_is_refused() {
    let desk = desk_with_halt();
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite"]);
    desk.write("suite", crate::support::edited(&desk.read("suite"), r#"{"do":"false_occupation(main)"},"#, ""));
    assert!(desk.tappet(2, &["run", "suite", "--out", "out"]).err.contains("not the application's"));
}

#[test]
fn a_check_does_not_count_without_the_test_that_shows_the_route_can_be_set() {
    let desk = desk_with_halt();
    let only = "1: heeds its track before the request and while the signal is clear";
    let command = ["test", "station.yaml", "--app", "conventional", QUICK, "--test", only, "--strict", "--out", "out"];
    desk.tappet(3, &command);
    assert!(desk.read("out/traceability.csv").contains("could otherwise be set"));
}

#[test]
fn the_manuals_application_adds_a_principle_that_is_proved_and_passes() {
    let (desk, page) = (desk_with_halt(), std::fs::read_to_string(repository("docs/idl-principles.md")).unwrap());
    desk.write("railway.idl", page.split("```idl\n").nth(1).unwrap().split("```").next().unwrap());
    desk.tappet(0, &["test", "station.yaml", "--app", "railway.idl", QUICK, "--strict", "--out", "out"]);
    let suite = desk.read("out/suite.json");
    assert!(desk.read("out/traceability.csv").contains("OWN-1(1, p1)") && !suite.contains(r#""faults":["bob"]"#));
}

#[test]
fn a_stored_run_in_closed_loop_is_judged_again_with_the_same_verdicts() {
    let desk = Desk::new();
    desk.tappet(1, &["report", &repository("tests/conventional/samples/journal-1"), "--out", "out"]);
    assert!(desk.tappet(0, &["audit", "out"]).out.contains("The device is unsafe"));
}

#[test]
fn an_element_that_a_cell_names_twice_is_tested_once() {
    let (desk, plain) = (Desk::new(), std::fs::read_to_string(station("terminus")).unwrap());
    let tests = |text: &str| {
        desk.write("station.yaml", text);
        let command = ["generate", "station.yaml", "--app", "conventional", QUICK, "--out", "suite", "--json"];
        desk.tappet(0, &command).json()["tests"].take()
    };
    let twice = crate::support::edited(&plain, "signals: [mb002, ", "signals: [mb002, mb002, ");
    assert_eq!(tests(&crate::support::edited(&twice, "conflicts: [2, ", "conflicts: [2, 2, ")), tests(&plain));
}

/// This layout has overlaps, and routes that conflict with one that goes on from their destination.
#[test]
fn a_request_for_an_onward_route_spoils_no_test_of_an_overlap() {
    let desk = Desk::new();
    desk.write("layout.yaml", tappet_layouts::random(4, 1));
    desk.tappet(0, &["table", "layout.yaml", "--closest-only", "--out", "station.yaml"]);
    desk.tappet(0, &["generate", "station.yaml", "--app", "conventional", QUICK, "--strict", "--out", "suite"]);
}

#[test]
fn all_attempts_fit_into_a_short_approach_time_and_beside_a_long_settling_time() {
    let (desk, terminus) = (Desk::new(), station("terminus"));
    for setting in ["approach=9s", "approach=20s", "approach=40s", "settling=30s"] {
        let command = ["generate", &terminus, "--app", "conventional", QUICK, "--set", setting, "--strict"];
        desk.tappet(0, &[&command[..], &["--out", "suite"]].concat());
    }
}

#[test]
fn a_device_is_reset_between_two_trials_only_if_it_does_not_show_that_it_has_let_go() {
    let desk = desk_with_halt();
    let resets = |more: &[&str]| {
        let only = "1: heeds its track before the request and while the signal is clear";
        let command = ["test", "station.yaml", "--app", "conventional", QUICK, "--test", only, "--device", "sim"];
        desk.tappet(0, &[&command[..], &["--out", "out", "--overwrite"], more].concat());
        let attempt = crate::bench::rig::records(&desk, "attempt").remove(0);
        assert_eq!(attempt["reached"]["objectives"].as_array().unwrap().len(), 4, "{more:?}");
        attempt["steps"].to_string().matches(r#""what":"reset""#).count()
    };
    assert_eq!(resets(&[]), 0);
    assert_eq!(resets(&["--set", "times_every_cancellation=1"]), 1);
    desk.write("bench.yaml", std::fs::read_to_string(bench()).unwrap() + "absent: [point.KEY]\n");
    assert_eq!(resets(&["--bench", "bench.yaml"]), 1);
}

/// The line is long enough for the conditions on the whole station to be followed part by part.
#[test]
fn the_observer_always_fires_the_first_of_its_rules_whose_guard_holds() {
    let line = Source::new("line", &tappet_layouts::single_line(3));
    let station = StationFile::parse(&line).unwrap().generate_table(Alternatives::ClosestOnly);
    let model = Model::new(&Application::load("conventional").unwrap(), &station.station.unwrap(), Pairs::All).unwrap();
    let (own, mut others): (Vec<RuleId>, Vec<RuleId>) =
        rule_ids(&model).partition(|&it| model[it].by_controller && model[it].by_observer);
    others.retain(|&it| !model[it].label().starts_with("timer_"));
    let (side, mut rng, mut fired) = (Side::observer(&model), fastrand::Rng::with_seed(1), Vec::new());
    let mut started = TimedMachine::new(&side);
    while started.advance(60_000) {
        started.settle(|_, _, _| {}).unwrap();
    }
    for _ in 0..30 {
        let mut machine = started.clone();
        for step in 0..40 {
            let mut enabled = Vec::from_iter(others.iter().copied().filter(|&it| machine.holds(model[it].guard)));
            let wanted = ["request_route", "lock", "point_starts", "point_arrives", "clear_signal", "signal_follows"];
            if step < 20 && enabled.iter().any(|&it| model[it].label() == wanted[step % 6]) {
                enabled.retain(|&it| model[it].label() == wanted[step % 6]);
            }
            machine.fire(rng.choice(enabled).unwrap());
            while let Some(first) = own.iter().copied().find(|&it| machine.holds(model[it].guard)) {
                assert_eq!(machine.react(), Some(first), "{}", model[first].name);
                fired.push(&model[first].name);
            }
            assert_eq!(machine.react(), None);
        }
    }
    for (label, variable) in [("timer_starts", "OVERDUE"), ("timer_stops", "OVERDUE"), ("end_route_due", "")] {
        assert!(fired.iter().filter(|it| it.starts_with(label) && it.contains(variable)).count() > 10, "{label}");
    }
}

#[test]
fn near_pairs_leave_out_only_what_is_about_routes_that_are_apart() {
    let desk = Desk::new();
    desk.write("layout.yaml", tappet_layouts::single_line(2));
    desk.tappet(0, &["table", "layout.yaml", "--out", "station.yaml"]);
    let [all, near] = ["all", "near"].map(|pairs| {
        let options = ["--app", "conventional", "--no-seeded-faults", "--pairs", pairs, "--out", "suite.json"];
        desk.tappet(0, &[&["generate", "station.yaml"], &options[..]].concat());
        let catalogue = &serde_json::from_str::<Value>(&desk.read("suite.json")).unwrap()["catalogue"];
        let in_words = |objective: &Value| {
            let instance = &catalogue["instances"][objective["instance"].as_u64().unwrap() as usize];
            assert!(objective["status"]["covered"].is_object(), "{objective}");
            (instance["name"].to_string(), objective["situation"].as_str().unwrap().to_owned())
        };
        BTreeSet::from_iter(catalogue["objectives"].as_array().unwrap().iter().map(in_words))
    });
    let is_of_a_group = |it: &&(String, String)| it.1.starts_with("route ") && it.1.ends_with(" is given");
    assert!(near.is_subset(&all) && all.difference(&near).all(|it| is_of_a_group(&it)));
    let kept = near.iter().filter(is_of_a_group).count();
    assert!(kept > 100 && all.difference(&near).count() > kept, "{kept}");
}

#[test]
fn a_restart_after_a_run_of_any_length_leaves_the_controller_as_it_began() {
    let line = Source::new("line", &tappet_layouts::single_line(1));
    let station = StationFile::parse(&line).unwrap().generate_table(Alternatives::ClosestOnly);
    let model = Model::new(&Application::load("conventional").unwrap(), &station.station.unwrap(), Pairs::All).unwrap();
    let (side, mut rng) = (Side::controller(&model), fastrand::Rng::with_seed(1));
    let (fresh, mut machine) = (TimedMachine::new(&side), TimedMachine::new(&side));
    for length in [3, 2000, 10, 1] {
        for _ in 0..length {
            let enabled = rule_ids(&model).filter(|&it| !model[it].by_controller && machine.holds(model[it].guard));
            machine.fire(rng.choice(Vec::from_iter(enabled)).unwrap());
            machine.settle(|_, _, _| {}).unwrap();
            machine.skip_to(machine.now() + 1);
        }
        assert!(machine.state() != fresh.state());
        machine.restart();
        assert_eq!(
            (machine.state(), machine.now(), machine.next_deadline()),
            (fresh.state(), 0, fresh.next_deadline())
        );
        assert_eq!(machine.react(), None);
    }
}
