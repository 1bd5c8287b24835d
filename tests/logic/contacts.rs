//! Single faults in the program of Mini. A test run takes a few, and all if `TAPPET_ALL_CONTACTS` is set.

use serde_json::Value;

use crate::conventional::desk_with_suite;
use crate::support::repository;

/// Without that setting, one fault in so many is tried.
const STRIDE: usize = 45;

/// The line with a shorter approach time, or without one of the track, detection or lamp contacts of its equation.
fn faults_of(line: &str) -> Vec<String> {
    if line.contains("T#120s") {
        return vec![line.replace("T#120s", "T#100s")];
    }
    let is_equation = line.contains("_HR :=") || line.ends_with(" THEN");
    let contacts =
        line.split([' ', ';']).filter(|word| ["_TR", "_NWK", "_RWK", "_DK"].iter().any(|it| word.ends_with(it)));
    let without = |contact: &str| {
        let forms = [format!(" AND NOT {contact}"), format!(" AND {contact}"), format!("{contact} AND ")];
        line.replacen(forms.iter().find(|form| line.contains(*form)).unwrap(), "", 1)
    };
    contacts.filter(|_| is_equation).map(without).collect()
}

#[test]
fn the_proof_names_the_line_of_a_fault_and_the_tests_agree() {
    let (desk, bench) = (desk_with_suite("mini"), repository("examples/benches/plc.yaml"));
    let text = std::fs::read_to_string(repository("examples/logic/mini.st")).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    let faults: Vec<_> =
        (0..lines.len()).flat_map(|at| faults_of(lines[at]).into_iter().map(move |it| (at, it))).collect();
    assert_eq!(faults.len(), 104);
    let stride = if std::env::var_os("TAPPET_ALL_CONTACTS").is_some() { 1 } else { STRIDE };
    for (at, faulty) in faults.iter().skip(stride / 2).step_by(stride) {
        desk.write("p.st", [&lines[..*at], &[faulty.as_str()], &lines[at + 1..]].concat().join("\n"));
        let json = |arguments: &[&str]| -> Value {
            let output = desk.command(&[arguments, &["--bench", &bench, "--json"]].concat()).output().unwrap();
            serde_json::from_slice(&output.stdout).unwrap()
        };
        let proof = json(&["prove", "station.yaml", "--app", "conventional", "--logic", "p.st"]);
        let run = json(&["run", "suite", "--device", "logic:p.st", "--fail-fast", "--out", "out", "--overwrite"]);
        let names_line = |violation: &Value| violation["lines"].as_array().unwrap().contains(&(at + 1).into());
        match proof["result"].as_str() {
            Some("proved") => assert_eq!((&run["failed"], &run["inconclusive"]), (&0.into(), &0.into()), "{faulty}"),
            _ => {
                assert!(proof["violations"].as_array().unwrap().iter().any(names_line), "{faulty}: {proof}");
                let broken = run["broken"].as_array().unwrap();
                assert!(!broken.is_empty(), "{faulty}");
                assert!(
                    broken.iter().all(|id| proof["principles"][id.as_str().unwrap()] != "proved"),
                    "{faulty}: {run}"
                );
            }
        }
    }
}
