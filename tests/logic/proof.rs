//! `prove --logic`.

use serde_json::{Value, json};

use super::{change, desk, on_halt};
use crate::bench::rig::assert_says;
use crate::support::{Desk, QUICK, repository, station};

fn violated(proof: &Value) -> Vec<&str> {
    let principles = proof["principles"].as_object().unwrap();
    principles.iter().filter(|(_, result)| *result == "violated").map(|(id, _)| id.as_str()).collect()
}

#[test]
fn a_right_program_is_proved_by_either_solver_and_says_what_is_waived() {
    let desk = desk();
    let proof = on_halt(&desk, 0, "prove", &["--logic", "halt.st", "--cross-check", "--json"]).json();
    let all: Value = (1..=9).map(|number| (format!("CP-0{number}"), "proved")).collect();
    assert_eq!((&proof["result"], &proof["principles"]), (&json!("proved"), &all));
    let said = on_halt(&desk, 0, "prove", &["--logic", "halt.st", "--solver", "cadical", "--waive", "CP-06: not here"]);
    assert_says(&said, "CP-06          not tried");
}

#[test]
fn overlaps_is_proved() {
    let (bench, program) = (repository("examples/benches/plc.yaml"), repository("examples/logic/overlaps.st"));
    let arguments = ["prove", &station("overlaps"), "--app", "conventional", "--bench", &bench, "--logic", &program];
    assert_says(&Desk::new().tappet(0, &arguments), "CP-07          proved");
}

#[test]
fn each_fault_is_traced_to_its_line_and_its_run_fails_only_the_faulty_program() {
    let desk = desk();
    on_halt(&desk, 0, "generate", &[QUICK, "--out", "default"]);
    let faults = [
        ("lies_right AND last_clear;", "lies_right;", "CP-03"),
        ("p1_RW AND p1_RWK", "p1_RW", "CP-02"),
        ("ELSIF p1_TR AND", "ELSIF", "CP-06"),
        ("T#120s", "T#107s", "CP-07"),
        ("IF first_clear AND NOT last_clear", "IF first_clear", "CP-07"),
    ];
    for (from, to, id) in faults {
        let line = change(&desk, from, to);
        let proof = on_halt(&desk, 1, "prove", &["--logic", "changed.st", "--out", "found", "--json"]).json();
        assert!(violated(&proof).contains(&id), "{from}: {proof}");
        let violation = proof["violations"].as_array().unwrap().iter().find(|it| it["id"] == id).unwrap();
        assert!(violation["lines"].as_array().unwrap().contains(&line.into()), "line {line}: {violation}");
        let run = |code: i32, suite: &str, device: &str| {
            let options = ["--bench", "plc.yaml", "--out", "out", "--overwrite", "--json"];
            desk.tappet(code, &[&["run", suite, "--device", device], &options[..]].concat()).json()
        };
        for suite in ["found", "default"] {
            let broken = run(1, suite, "logic:changed.st")["broken"].take();
            assert!(broken.as_array().unwrap().iter().any(|it| violated(&proof).contains(&it.as_str().unwrap())));
        }
        assert_eq!(run(0, "found", "logic:halt.st")["failed"], 0);
    }
}

#[test]
fn a_timer_is_too_short_just_below_its_tolerance() {
    let desk = desk();
    for (time, code) in [("T#108s", 0), ("T#107s999ms", 1)] {
        change(&desk, "T#120s", time);
        on_halt(&desk, code, "prove", &["--logic", "changed.st"]);
    }
}

#[test]
fn a_signal_that_clears_for_one_scan_has_cleared() {
    let desk = desk();
    change(&desk, "end1_R := TRUE;", "end1_G := r1.push.Q; end1_R := NOT end1_G;");
    assert!(violated(&on_halt(&desk, 1, "prove", &["--logic", "changed.st", "--json"]).json()).contains(&"CP-01"));
}

#[test]
fn logic_that_never_comes_to_rest_and_an_illegal_code_are_findings_and_nothing_is_proved() {
    let desk = desk();
    let faults = [
        ("IF r2.stage = InUse THEN end1_G := NOT end1_G; END_IF; end1_R := NOT end1_G;", "comes_to_rest"),
        ("end1_R := r2.stage <> InUse;", "legal_outputs"),
        ("end1_R := FALSE;", "legal_outputs"),
    ];
    for (fault, claim) in faults {
        let line = change(&desk, "end1_R := TRUE;", fault);
        let proof = on_halt(&desk, 1, "prove", &["--logic", "changed.st", "--json"]).json();
        assert_eq!(
            (&proof[claim], &proof["principles"]["CP-02"]),
            (&json!("violated"), &json!("undecided")),
            "{proof}"
        );
        let violation = proof["violations"].as_array().unwrap().iter().find(|it| it["id"] == claim).unwrap();
        assert!(violation["lines"].as_array().unwrap().contains(&line.into()), "{violation}");
    }
}

#[test]
fn a_proof_that_is_stopped_proves_nothing() {
    let proof = on_halt(&desk(), 3, "prove", &["--logic", "halt.st", "--time-limit", "0", "--json"]).json();
    assert!(proof["principles"].as_object().unwrap().values().all(|it| it == "undecided"), "{proof}");
}

#[test]
fn two_versions_are_the_same_or_a_run_tells_them_apart() {
    let (desk, compare) = (desk(), ["--logic", "halt.st", "--against", "changed.st"]);
    change(&desk, "home_R := NOT home_G;", "home_R := NOT r1.proceed AND NOT r2.proceed;");
    assert_says(&on_halt(&desk, 0, "prove", &compare), "give the same outputs");
    // Both of these keep the principles.
    for (from, to) in [("T#120s", "T#121s"), (" AND NOT p1_RKEY", "")] {
        change(&desk, from, to);
        assert_says(&on_halt(&desk, 1, "prove", &compare), "a run tells halt.st and changed.st apart");
    }
}

#[test]
fn aiger_is_proved_too() {
    // It keeps all signals at stop, and puts the point to minus for as long as its key says so.
    let inputs = "west_TR p1_TR main_TR loop_TR p1_NWK p1_RWK p1_NKEY p1_RKEY home_DK end1_DK end2_DK R1_REQ R1_CAN R2_REQ R2_CAN";
    let outputs = "p1_NW p1_RW home_G home_R end1_G end1_R end2_G end2_R";
    let symbols = |kind: char, names: &str| -> String {
        names.split(' ').zip(0..).map(|(it, at)| format!("{kind}{at} {it}\n")).collect()
    };
    let literals: String = (1..=15).map(|input| format!("{}\n", 2 * input)).collect();
    let desk = desk();
    for (point, broken) in [("1\n0", vec![]), ("17\n16", vec!["CP-06"])] {
        let names = symbols('i', inputs) + &symbols('o', outputs);
        desk.write("p.aag", format!("aag 15 15 0 8 0\n{literals}{point}\n0\n1\n0\n1\n0\n1\n{names}"));
        let proof = on_halt(&desk, broken.len() as i32, "prove", &["--logic", "p.aag", "--json"]).json();
        assert_eq!(violated(&proof), broken);
    }
}

#[test]
fn a_program_that_does_not_fit_the_map_or_the_application_is_refused() {
    let desk = desk();
    change(&desk, "end2_DK", "end2_LAMP");
    let said = on_halt(&desk, 2, "prove", &["--logic", "changed.st"]);
    assert_says(
        &said,
        "lacks these wires of the map: end2_DK; the map does not drive these inputs of changed.st: end2_LAMP",
    );
    assert_says(&desk.tappet(2, &["prove", "halt.yaml", "--logic", "halt.st"]), "this application has none");
}
