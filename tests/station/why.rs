//! Axioms and explanations.

use super::{EXAMPLES, example};
use crate::support::{Desk, edited, repository, station};

fn domain() -> String {
    repository("examples/axioms/domain.idl")
}

#[test]
fn the_example_axioms_hold_in_every_example_station() {
    for (name, _) in EXAMPLES {
        Desk::new().tappet(0, &["check", &station(name), "--axioms", &domain()]);
    }
}

#[test]
fn a_one_sided_conflict_breaks_an_axiom_and_why_names_both_routes() {
    let desk = Desk::new();
    desk.write("mini.yaml", edited(&example("mini"), "3, 4, 5a", "3, 5a"));
    let json = desk.tappet(1, &["check", "mini.yaml", "--axioms", &domain(), "--json"]).json();
    let finding = &json["findings"][1];
    assert_eq!(finding["rule"], "conflicts_are_mutual");
    assert_eq!(finding["because"][0], r#"for r = "4", other = "1a""#);
    let expected = r#"conflicts_are_mutual is false
  for r = "4", other = "1a"
    conflict("1a", "4") is false
      "4" in conflicts("1a") is false: conflicts("1a") is {"1b", "2a", "2b", "3", "5a", "5b", "6b", "7"}
"#;
    assert_eq!(desk.tappet(1, &["why", "mini.yaml", "conflicts_are_mutual", "--axioms", &domain()]).out, expected);
    assert_eq!(desk.tappet(1, &["why", "mini.yaml", "--axioms", &domain()]).out, expected);
    assert_eq!(desk.tappet(0, &["why", &station("mini"), "--axioms", &domain()]).out, "nothing is false\n");
}

#[test]
fn a_false_axiom_is_an_error_in_a_station_that_breaks_no_static_rule() {
    let desk = Desk::new();
    desk.write("own.idl", "axiom [long \"platforms take a train\"] all r : Route :- length(last(r)) >= 150");
    let said = desk.tappet(1, &["check", &station("mini"), "--axioms", "own.idl"]).out;
    assert!(said.contains("platforms take a train") && said.contains(r#"length(last("1a")) is 100"#), "{said}");
    assert!(desk.tappet(1, &["table", &station("mini"), "--axioms", "own.idl"]).out.is_empty());
}

#[test]
fn the_tuples_of_a_relation_are_listed() {
    let arguments = ["check", &station("terminus"), "--axioms", &domain(), "--list", "is_entry", "--json"];
    let tuples = Desk::new().tappet(0, &arguments).json()["relations"]["is_entry"].take();
    assert_eq!((tuples.as_array().unwrap().len(), &tuples[1]), (6, &serde_json::json!(["mb001", "2"])));
}

#[test]
fn axioms_that_cannot_be_judged_are_bad_input() {
    let desk = Desk::new();
    let cases = [
        ("macro def nothing = 1", "has no axiom"),
        ("axiom [a] all r : Route :- r in conflict(r)", "did you mean `conflicts`?"),
        ("import \"danish\" axiom [a] all r : Route :- r.DSPL = free", "depends on the state"),
        ("relation def wrong(s : Signal) = first(s) axiom [a] true", "expected a route"),
    ];
    for (text, cause) in cases {
        desk.write("own.idl", text);
        let said = desk.tappet(2, &["check", &station("mini"), "--axioms", "own.idl"]).err;
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_requirement_is_explained_down_to_the_variable_that_breaks_it() {
    let (desk, mini) = (Desk::new(), station("mini"));
    let state = ["--suppose", "2a.DSPL=locked", "--suppose", "t13.POS=moving"];
    let said = desk.tappet(1, &[&["why", &mini, "SR-08(2a)"], &state[..]].concat()).out;
    for part in ["SR-08(2a) is false\n", "points_lie_right(\"2a\") is false", "for p = t13", "t13.POS is moving"] {
        assert!(said.contains(part), "{said}");
    }
    assert!(desk.tappet(0, &[&["why", &mini, "SR-08(1a)"], &state[..]].concat()).out.starts_with("SR-08(1a) holds"));
    assert!(desk.tappet(2, &["why", &mini, "SR-08(99)"]).err.contains("no instance SR-08(99)"));
    assert!(desk.tappet(2, &["why", &mini, "no_derailmnet"]).err.contains("did you mean `no_derailment`?"));
    assert!(desk.tappet(2, &["why", &mini, "--suppose", "2a.DSPL=lost"]).err.contains("free, marked"));
}

#[test]
fn a_suite_is_asked_about_at_a_step_or_on_the_run_that_breaks_an_instance() {
    let desk = Desk::new();
    let application = r#"
        encoding Route :: CTRL -> [INPUT, {none, dispatch}], DSPL -> [OUTPUT, {free, locked}]
        transrel [SUT] [>] [ask "route 3 is requested"] "3".CTRL = none --> "3".CTRL' = dispatch
        module SUT [lock "route 3 is locked"] "3".CTRL = dispatch and "3".DSPL = free --> "3".DSPL' = locked
        requirement "R-1" "" G (["3".CTRL = dispatch] => F ["3".DSPL = locked])"#;
    desk.write("own.idl", application);
    desk.tappet(0, &["generate", &station("mini"), "--app", "own.idl", "--out", "suite"]);
    let condition = r#""3".DSPL = locked"#;
    desk.tappet(1, &["why", "suite", condition, "--test", "1", "--step", "0"]);
    desk.tappet(0, &["why", "suite", condition, "--test", "1", "--step", "1"]);
    let said = desk.tappet(0, &["why", "suite", "R-1", "--test", "1", "--suppose", "3.DSPL=free"]).out;
    assert!(said.starts_with("R-1 is still waiting") && said.contains("3.DSPL is free, not locked"), "{said}");
    assert!(desk.tappet(2, &["why", "suite", "--test", "1", "--step", "99"]).err.contains("has only"));

    desk.write("own.idl", format!("{application} requirement \"R-2\" \"\" G [\"3\".DSPL = free]"));
    desk.tappet(1, &["generate", &station("mini"), "--app", "own.idl", "--out", "broken"]);
    let expected = "R-2 is false\n  at step 1, after route 3 is locked\n    3.DSPL is locked, not free\n";
    assert_eq!(desk.tappet(1, &["why", "broken", "R-2"]).out, expected);
}
