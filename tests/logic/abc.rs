//! ABC on the exported problem.

use super::{change, desk, on_halt};
use crate::model::export::abc;
use crate::support::Desk;

fn export(desk: &Desk, program: &str) {
    on_halt(desk, 0, "export", &["--logic", program, "--format", "aiger", "--out", "model.aig"]);
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_proves_the_right_program() {
    let desk = desk();
    export(&desk, "halt.st");
    let said = abc(&desk, "orpos; pdr");
    assert!(said.contains("Property proved"), "{said}");
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_breaks_and_proves_the_same_principles_of_a_wrong_program() {
    let desk = desk();
    for (from, to) in [("lies_right AND last_clear;", "lies_right;"), ("T#120s", "T#100s")] {
        change(&desk, from, to);
        let proof = on_halt(&desk, 1, "prove", &["--logic", "changed.st", "--json"]).json();
        export(&desk, "changed.st");
        let file = String::from_utf8_lossy(&std::fs::read(desk.path("model.aig")).unwrap()).into_owned();
        for id in ["CP-03", "CP-07"] {
            let output = file.lines().find_map(|line| line.strip_prefix('o')?.strip_suffix(id)).unwrap();
            let said = abc(&desk, &format!("cone -s -O {output}; pdr"));
            let agrees = if proof["principles"][id] == "proved" { "Property proved" } else { "was asserted in frame" };
            assert!(said.contains(agrees), "{id} is {}: {said}", proof["principles"][id]);
        }
    }
}
