//! `tappet export`. What the files mean is held against the interpreter in `tappet-objectives`.

use std::process::Command;

use super::{WEAKENINGS, danish_with, small_desk};
use crate::bench::rig::assert_says;
use crate::support::{Desk, station};

#[test]
fn standard_output_and_a_file_get_the_same() {
    let desk = small_desk();
    for (format, start) in [("aiger", &b"aig "[..]), ("smv", b"MODULE main")] {
        let printed = desk.command(&["export", "halt.yaml", "--format", format]).output().unwrap().stdout;
        desk.tappet(0, &["export", "halt.yaml", "--format", format, "--out", "file"]);
        assert!(printed.starts_with(start) && printed == std::fs::read(desk.path("file")).unwrap());
    }
    assert_says(&desk.tappet(2, &["export", "halt.yaml", "--format", "aiger", "--json"]), "give --out FILE");
}

/// What ABC says of the desk's `model.aig`.
pub fn abc(desk: &Desk, script: &str) -> String {
    let mut command = Command::new("berkeley-abc");
    let output = command.args(["-c", &format!("read model.aig; {script}")]).current_dir(desk.path("")).output();
    String::from_utf8_lossy(&output.expect("berkeley-abc is installed").stdout).into_owned()
}

fn export(desk: &Desk, station: &str, more: &[&str]) {
    desk.tappet(0, &[&["export", station, "--format", "aiger", "--out", "model.aig"], more].concat());
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_proves_what_tappet_proves() {
    let desk = small_desk();
    for name in ["mini", "overlaps"] {
        export(&desk, &station(name), &[]);
        let said = abc(&desk, "print_io; orpos; ind -F 2");
        assert!(said.contains("no_derailment") && said.contains("Networks are equivalent"), "{said}");
    }
    export(&desk, "halt.yaml", &["--app", "tiny.idl"]);
    let said = abc(&desk, "pdr");
    assert!(said.contains("Property proved"), "{said}");
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_breaks_the_invariant_that_tappet_breaks() {
    let (desk, mini) = (danish_with(WEAKENINGS[2]), station("mini"));
    let proof = desk.tappet(1, &["prove", &mini, "--app", "danish.idl", "--json"]).json();
    let label = proof["invariant"].as_str().unwrap().split('(').next().unwrap();
    export(&desk, &mini, &["--app", "danish.idl"]);
    let file = String::from_utf8_lossy(&std::fs::read(desk.path("model.aig")).unwrap()).into_owned();
    let output = file.lines().find_map(|line| line.strip_prefix('o')?.strip_suffix(label)).unwrap();
    let said = abc(&desk, &format!("cone -s -O {output}; bmc3 -F 30"));
    assert!(said.contains("was asserted in frame"), "{said}");
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_reaches_the_objectives() {
    let desk = small_desk();
    export(&desk, "halt.yaml", &["--app", "tiny.idl", "--outputs", "objectives"]);
    let said = abc(&desk, "bmc3 -a -x -F 10");
    assert_eq!(said.matches("was asserted in frame  3").count(), 2, "{said}");
}
