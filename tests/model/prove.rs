//! `tappet prove`.

use serde_json::Value;

use super::{WEAKENINGS, danish_with, small_desk};
use crate::bench::rig::assert_says;
use crate::support::{Desk, edited, station};

#[test]
fn danish_is_proved_on_the_small_stations_with_no_strengthening() {
    for name in ["mini", "terminus", "overlaps", "crossovers", "lvr"] {
        let proof = Desk::new().tappet(0, &["prove", &station(name), "--json"]).json();
        assert_eq!((&proof["result"], &proof["clauses_added"]), (&"proved".into(), &0.into()), "{name}");
    }
}

#[test]
fn each_solver_proves_mini_and_the_other_confirms_it() {
    for solver in ["sparse", "cadical", "varisat"] {
        let said = Desk::new().tappet(0, &["prove", &station("mini"), "--solver", solver, "--cross-check"]);
        let confirmed = said.out.split("confirmed all ").nth(1).and_then(|rest| rest.split(' ').next());
        assert!(confirmed.unwrap().parse::<usize>().unwrap() > 50, "{}", said.out);
        assert_says(&said, "proved: ");
    }
}

#[test]
fn a_safety_condition_taken_out_is_violated_with_a_run() {
    for (at, weakening) in WEAKENINGS.into_iter().enumerate() {
        let solver = ["sparse", "cadical", "varisat"][at % 3];
        let arguments = ["prove", &station("mini"), "--app", "danish.idl", "--solver", solver, "--json"];
        let proof = danish_with(weakening).tappet(1, &arguments).json();
        assert_eq!(proof["result"], "violated", "{weakening:?}");
        assert!(proof["run"][0].as_str().unwrap().contains("is requested"), "{proof}");
        assert_ne!(proof["reasons"], Value::Array(Vec::new()), "{proof}");
    }
}

#[test]
fn a_wrong_table_is_violated_in_the_station_s_names() {
    let (desk, mini) = (Desk::new(), std::fs::read_to_string(station("mini")).unwrap());
    desk.write(
        "wrong.yaml",
        edited(&mini, "conflicts: [1a, 2b, 5a, 5b, 6a, 6b, 8]", "conflicts: [2b, 5a, 5b, 6a, 6b, 8]"),
    );
    let said = desk.tappet(1, &["prove", "wrong.yaml"]);
    assert!(said.out.starts_with("violated: ") && said.out.contains("route 1a is requested"), "{}", said.out);
}

#[test]
fn a_true_invariant_that_is_not_inductive_is_proved_by_strengthening() {
    let proof = small_desk().tappet(0, &["prove", "halt.yaml", "--app", "tiny.idl", "--json", "--cross-check"]).json();
    assert_eq!(proof["result"], "proved");
    assert!(proof["clauses_added"].as_u64().unwrap() > 0, "{proof}");
}

#[test]
fn a_failed_induction_step_with_no_run_is_undecided_and_names_invariant_and_rule() {
    let said = small_desk().tappet(3, &["prove", &station("lvr"), "--app", "odometer.idl", "--json"]);
    assert_eq!(said.json()["result"], "undecided");
    assert_says(&said, "count(1) may break never_full");
}

#[test]
fn a_proof_that_is_stopped_is_undecided_and_says_why() {
    let said = Desk::new().tappet(3, &["prove", &station("mini"), "--time-limit", "0", "--json"]);
    assert_eq!((&said.json()["result"], &said.json()["stopped"]), (&"undecided".into(), &true.into()));
    let gaps = said.json()["gaps"].as_array().unwrap().clone();
    let rules: std::collections::BTreeSet<&str> = gaps.iter().map(|gap| gap["rule"].as_str().unwrap()).collect();
    assert!(rules.len() > 100 && gaps.len() < 2 * rules.len(), "{} gaps of {} rules", gaps.len(), rules.len());
}

#[test]
fn an_invariant_that_is_false_from_the_start_is_violated_with_no_steps() {
    let desk = small_desk();
    desk.write("start.idl", "import \"tiny.idl\"\ninvariant [busy] all r : Route :- r.DSPL = locked\n");
    assert_says(&desk.tappet(1, &["prove", "halt.yaml", "--app", "start.idl"]), "is broken in the initial state");
}
