//! The audit proves again what a suite claims.

use super::*;
use crate::bench::rig::{assert_says, run};
use crate::evidence::audit::chained_again;

/// The signal's rules check the power, which is always on by then, so some seeded faults are equivalent.
fn desk_with_suite() -> (Desk, Value) {
    let desk = Desk::new();
    let text = sample_text("either.idl").replace("and s.CMD = proceed", "and s.CMD = proceed and s.POWER = on");
    let text = edited(&text, "{off, on}", "{off, on, standby}");
    let never = "requirement \"E-2\" \"\" where_possible ([=] s : Signal :- G F [s.POWER = off and s.CMD = stop])\n";
    desk.write("app.idl", text + never);
    desk.tappet(0, &["generate", &sample("one.yaml"), "--app", "app.idl", "--strict", "--out", "suite"]);
    let suite = serde_json::from_str(&desk.read("suite")).unwrap();
    (desk, suite)
}

fn objective<'s>(suite: &'s mut Value, words: &str) -> &'s mut Value {
    let mut all = suite["catalogue"]["objectives"].as_array_mut().unwrap().iter_mut();
    all.find(|it| it["situation"].as_str().unwrap().contains(words)).unwrap()
}

/// The run believes the suite, a quick audit says what it skips, and a full one finds the claim.
#[track_caller]
fn assert_found(desk: &Desk, suite: &Value, words: &str) {
    desk.write("suite", suite.to_string());
    run(desk, 0, &[]);
    assert!(desk.tappet(0, &["audit", "out", "--quick", "--json"]).json()["claims_skipped"].as_u64() > Some(0));
    assert_says(&desk.tappet(1, &["audit", "out"]), words);
}

#[test]
fn true_claims_are_all_proved_again() {
    let (desk, _) = desk_with_suite();
    run(&desk, 0, &["--strict"]);
    let [full, quick] =
        [&[][..], &["--quick"]].map(|more| desk.tappet(0, &[&["audit", "out", "--json"], more].concat()).json());
    assert_eq!((&full["claims_skipped"], &quick["claims_proved"]), (&0.into(), &0.into()));
    assert!(full["claims_proved"] == quick["claims_skipped"] && full["claims_proved"].as_u64() > Some(10));
}

#[test]
fn an_undecided_objective_that_is_called_infeasible_is_found() {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &station("terminus"), QUICK, "--out", "suite"]);
    let mut suite: Value = serde_json::from_str(&desk.read("suite")).unwrap();
    // Without the last test, what it covered is open.
    let last = suite["tests"].as_array().unwrap().len() - 1;
    suite["tests"].as_array_mut().unwrap().pop();
    for objective in suite["catalogue"]["objectives"].as_array_mut().unwrap() {
        if objective["status"]["covered"]["test"] == last {
            objective["status"] = serde_json::json!({ "infeasible": "trust me" });
        }
    }
    assert_found(&desk, &suite, "is said to be infeasible where");
}

#[test]
fn an_infeasible_objective_that_a_test_covers_is_refused_before_a_run() {
    let (desk, mut suite) = desk_with_suite();
    objective(&mut suite, "s.TRACK = occupied")["status"] = serde_json::json!({ "infeasible": "trust me" });
    desk.write("suite", suite.to_string());
    assert_says(&run(&desk, 2, &[]), "is said to be infeasible, but test");
}

#[test]
fn false_claims_about_seeded_faults_are_found() {
    let (desk, suite) = desk_with_suite();
    let mut forged = suite.clone();
    objective(&mut forged, "for_track(s) never fires")["status"] = serde_json::json!({ "infeasible": "trust me" });
    assert_found(&desk, &forged, "\"for_track(s) never fires\" is said to be equivalent");

    let mut forged = suite.clone();
    let equivalent = objective(&mut forged, "for_track(s) does not check s.POWER = on");
    equivalent["status"] = serde_json::json!({ "covered": { "test": 0, "step": 0 } });
    let instance = equivalent["instance"].as_u64().unwrap();
    let exercises = forged["tests"][0]["steps"][0]["exercises"].as_array_mut().unwrap();
    exercises.push(instance.into());
    exercises.sort_by_key(Value::as_u64);
    assert_found(&desk, &forged, "is said to be exposed by test 1");

    let mut forged = suite;
    forged["catalogue"]["objectives"].as_array_mut().unwrap().pop();
    assert_found(&desk, &forged, "its objectives are not those of its model");
}

#[test]
fn a_forged_assessment_and_a_forged_proof_are_found() {
    let desk = Desk::new();
    let false_invariant = "invariant [never] all s : Signal :- s.DONE = no\n";
    desk.write("app.idl", sample_text("pulse.idl") + false_invariant);
    desk.tappet(0, &["generate", &sample("one.yaml"), "--app", "app.idl", QUICK, "--out", "suite"]);
    run(&desk, 0, &[]);
    let journal = desk.read("out/journal.jsonl");
    let forgeries = [
        (
            edited(&journal, r#"a pulse","objectives":[0,"#, r#"a pulse","objectives":["#),
            "was observed does not follow",
        ),
        (edited(&journal, r#"{"result":"not_attempted"}"#, r#"{"result":"proved","text":""}"#), "cannot be proved"),
    ];
    std::fs::create_dir(desk.path("forged")).unwrap();
    for (forged, finding) in forgeries {
        desk.write("forged/journal.jsonl", chained_again(&forged));
        desk.tappet(0, &["report", "forged", "--out", "sealed", "--overwrite"]);
        assert_says(&desk.tappet(1, &["audit", "sealed"]), finding);
    }
}
