//! `geographical`.

use super::{broken, goes_all_the_way, page_data};
use crate::bench::rig::counts;
use crate::support::{Desk, QUICK, edited, repository, station};

const FLAWED: &str = "examples/applications/both-refused.idl";

#[test]
fn mini_goes_all_the_way_and_its_objects_stand_alone() {
    let desk = Desk::new();
    goes_all_the_way(&desk, &station("mini"), "geographical");
    let devices = "{t11: {link: sim, owns: [t11.*]}, mb10: {link: sim, owns: [mb10.*]}, others: {link: sim}}";
    desk.write("bench.yaml", format!("format: 1\ndevices: {devices}\n"));
    let run = ["run", "out/suite.json", "--bench", "bench.yaml", "--test", "1", "--out", "apart", "--json"];
    assert_eq!(counts(&desk.tappet(0, &run)), [1, 0, 0]);
}

#[test]
fn the_invariants_are_inductive_where_points_protect_each_other() {
    let proof = Desk::new().tappet(0, &["prove", &station("crossovers"), "--app", "geographical", "--json"]).json();
    assert_eq!(proof["clauses_added"], 0);
}

#[test]
fn the_tables_conflicts_and_protection_play_no_part() {
    let (desk, mini) = (Desk::new(), std::fs::read_to_string(station("mini")).unwrap());
    let lines = mini.lines().filter(|line| !line.starts_with("    conflicts:") && !line.starts_with("    signals:"));
    desk.write("bare.yaml", edited(&lines.collect::<Vec<_>>().join("\n"), "{t11: plus, t13: minus}", "{t11: plus}"));
    let model = |station: &str| desk.tappet(0, &["export", station, "--app", "geographical", "--format", "smv"]).out;
    assert!(model("bare.yaml") == model(&station("mini")));
}

#[test]
fn without_the_check_for_a_reservation_trains_collide() {
    let application = "import \"geographical\" macro override def is_unused(r, x) = true";
    let (invariant, said) = broken(&Desk::new(), &station("mini"), application);
    assert!(invariant.starts_with("no_collision("), "{said}");
}

#[test]
fn two_opposing_requests_that_are_both_refused_are_found_and_charted() {
    let desk = Desk::new();
    let said = desk.tappet(1, &["test", &station("mini"), "--app", &repository(FLAWED), QUICK, "--out", "out"]).out;
    assert!(said.starts_with("violated: one_of_two_opposing_requests_stands("), "{said}");
    let chart = said.split_once("as a sequence chart").unwrap().1;
    let refusals = chart.lines().filter(|line| line.ends_with("= gave_way")).count();
    assert!(refusals == 2 && chart.contains("o--->|") && chart.contains("|<---o"), "{chart}");

    let data = page_data(&desk);
    let moves = data["counterexamples"][0]["moves"].as_array().unwrap();
    let message = &data["moves"][moves.last().unwrap().as_u64().unwrap() as usize]["set"][0];
    let [from, to] = [0, 1].map(|end| &data["lifelines"][message[4][end].as_u64().unwrap() as usize]);
    assert!(*to == message[1] && from != to && from.is_string(), "{message}");
}
