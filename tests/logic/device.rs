//! `--device logic:FILE`, and the program in the evidence.

use sha2::{Digest, Sha256};

use super::{change, desk, on_halt};
use crate::bench::rig::{assert_says, records};
use crate::support::{Desk, QUICK, Said, repository, station};

#[track_caller]
fn test(desk: &Desk, code: i32, program: &str, more: &[&str]) -> Said {
    on_halt(desk, code, "test", &[&[QUICK, "--device", &format!("logic:{program}"), "--out", "out"], more].concat())
}

#[test]
fn the_evidence_has_the_hash_the_proof_and_the_coverage_and_says_that_no_hardware_was_tested() {
    let desk = desk();
    let line = change(&desk, "end2_R := TRUE;", "end2_R := TRUE; IF home_G AND home_R THEN\nend2_G := FALSE; END_IF;");
    let said = test(&desk, 0, "changed.st", &["--json"]);
    assert_eq!(said.json()["logic"]["principles"]["CP-07"], "proved");
    let hash: String = Sha256::digest(desk.read("changed.st")).iter().map(|byte| format!("{byte:02x}")).collect();
    for words in ["no hardware was tested", &hash, "Proof of changed.st", "Coverage of changed.st"] {
        assert!(desk.read("out/report.html").contains(words), "{words}");
    }
    let coverage = records(&desk, "coverage").remove(0);
    assert_eq!(coverage["lines_not_run"], serde_json::json!([line + 1]));
    let open = coverage["contacts_not_covered"].as_array().unwrap();
    assert!(open.iter().any(|it| it["line"] == line && it["variable"] == "home_R"), "{coverage}");
    assert!(open.iter().all(|it| it["variable"] != "p1_NWK"), "{coverage}");

    assert_says(&desk.tappet(0, &["audit", "out", "--quick"]), "11 claims not proved again");
    assert_says(&desk.tappet(0, &["audit", "out", "--logic", "changed.st"]), "11 claims proved again");
    assert_says(
        &desk.tappet(2, &["audit", "out", "--logic", "halt.st"]),
        "no proof of a program with the SHA-256 of halt.st",
    );
}

#[test]
fn a_violation_fails_evidence_whose_tests_pass() {
    let desk = desk();
    change(&desk, "T#120s", "T#100s");
    let said = test(&desk, 1, "halt.st", &["--logic", "changed.st", "--json"]);
    assert_eq!((&said.json()["failed"], &said.json()["conclusion"]), (&0.into(), &"failed".into()));
    assert_says(&said, "Nothing here shows that the device runs the program changed.st");
    assert!(desk.read("out/junit.xml").contains("CP-07 holds of changed.st"));
}

#[test]
fn runs_of_two_programs_are_neither_resumed_nor_merged_into_one() {
    let desk = desk();
    change(&desk, "T#120s", "T#121s");
    on_halt(&desk, 0, "generate", &[QUICK, "--out", "suite"]);
    let run = |code: i32, more: &[&str]| desk.tappet(code, &[&["run", "suite", "--bench", "plc.yaml"], more].concat());
    run(0, &["--device", "logic:halt.st", "--out", "a"]);
    assert_says(&run(2, &["--device", "logic:changed.st", "--out", "a", "--resume"]), "another program");
    run(0, &["--device", "logic:changed.st", "--out", "b"]);
    assert_says(&desk.tappet(2, &["report", "a", "b", "--out", "both"]), "different programs");
}

#[test]
fn a_program_that_never_comes_to_rest_is_named() {
    let desk = desk();
    let line =
        change(&desk, "r1, r2 : Route; END_VAR", "r1, r2 : Route; buzz : BOOL; END_VAR buzz := p1_RKEY AND NOT buzz;");
    let said = test(&desk, 1, "changed.st", &[]);
    assert_says(&said, "never comes to rest");
    assert_says(&said, &format!("buzz (line {line})"));
}

#[test]
fn the_shipped_scenarios_pass_on_the_program_of_mini() {
    let (bench, device) =
        (repository("examples/benches/plc.yaml"), format!("logic:{}", repository("examples/logic/mini.st")));
    let (features, mini) = (repository("features-conventional"), station("mini"));
    let options = ["--app", "conventional", "--bench", &bench, "--device", &device, "--out", "out"];
    let said = Desk::new().tappet(0, &[&["scenarios", &features, "--station", &mini], &options[..]].concat());
    assert_says(&said, "on mini.st with no hardware");
}
