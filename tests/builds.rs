//! The binary that users get must do what the test build does. See docs/building.md.
//!
//! The comparisons hold the binary that `TAPPET_BINARY` names against the test build. Without that variable they show
//! only that the test build gives the same results twice.

use std::process::Command;

use serde_json::Value;

use crate::bench::rig::{Served, records, write_faulty_station};
use crate::support::{Desk, QUICK, TEST_BUILD, binary, repository, station};

/// Rust 1.95.0 once miscompiled the parser so that it stayed on each of these tokens.
#[test]
fn a_formula_may_have_every_operator() {
    let desk = Desk::new();
    desk.write("false.txt", "a & ~a");
    for formula in ["~a & a", "(a) & ~(a)", "a <=> ~a", "~(a => a)", "~(a | ~a)"] {
        desk.write("formula.txt", formula);
        desk.tappet(0, &["decide", "compare", "formula.txt", "false.txt"]);
    }
    for example in ["overlap-by-point.txt", "overlap-by-route.txt"] {
        desk.tappet(0, &["decide", "table", &repository(&format!("examples/decisions/{example}"))]);
    }
}

/// Each build with a desk of its own, on which it leaves what it writes.
struct Builds([(String, Desk); 2]);

impl Builds {
    fn new() -> Self {
        Self([TEST_BUILD.to_owned(), binary()].map(|program| (program, Desk::new())))
    }

    /// Both must end with this exit code, and print the same JSON.
    #[track_caller]
    fn run(&self, code: i32, arguments: &[&str]) {
        let [test_build, other] = self.0.each_ref().map(|(program, desk)| {
            let output =
                Command::new(program).args(arguments).arg("--json").current_dir(desk.path("")).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(code), "{program} {arguments:?}\n{said}");
            serde_json::from_slice::<Value>(&output.stdout).unwrap()
        });
        assert_eq!(test_build, other, "{arguments:?}");
    }

    /// Both must write the same bytes as `suite`.
    #[track_caller]
    fn generate(&self, arguments: &[&str]) {
        self.run(0, &[&["generate", "--out", "suite"], arguments].concat());
        let [test_build, other] = self.0.each_ref().map(|(_, desk)| desk.read("suite"));
        assert!(test_build == other, "the suites differ: {arguments:?}");
    }

    /// Both must record the same verdict for each test.
    #[track_caller]
    fn judge(&self, code: i32, arguments: &[&str]) {
        self.run(code, &[arguments, &["--out", "out", "--overwrite"]].concat());
        let [test_build, other] = self.0.each_ref().map(|(_, desk)| verdicts(desk));
        assert!(!test_build.is_empty());
        assert_eq!(test_build, other, "{arguments:?}");
    }
}

/// Each attempt's test and verdict, without the measured times in "went to locked after 0.1 ms".
fn verdicts(desk: &Desk) -> Vec<String> {
    let verdict = |attempt: &Value| {
        let text = format!("{} {}", attempt.get("test").unwrap(), attempt.get("verdict").unwrap());
        let parts = text.split(" after ").map(|part| {
            let unit = part.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.');
            unit.strip_prefix(" ms").or(unit.strip_prefix(" s")).unwrap_or(part)
        });
        parts.collect::<Vec<_>>().join(" after ")
    };
    records(desk, "attempt").iter().map(verdict).collect()
}

#[test]
#[ignore = "compares the test build with TAPPET_BINARY"]
fn both_builds_write_the_same_suites_and_pass_a_correct_device() {
    let builds = Builds::new();
    for (name, options) in [
        ("terminus", &[][..]),
        ("mini", &[QUICK, "--solver", "varisat"]),
        ("overlaps", &[QUICK]),
        ("crossovers", &[QUICK]),
        ("mini", &[QUICK, "--app", "geographical"]),
        ("switch-boxes", &[QUICK, "--app", "switch-boxes"]),
    ] {
        builds.generate(&[&[station(name).as_str()], options].concat());
        builds.judge(0, &["run", "suite"]);
    }
    builds.generate(&[&repository("examples/stations/loop.railml"), QUICK]);
    builds.judge(0, &["scenarios", &repository("features"), "--station", &station("mini")]);
}

#[test]
#[ignore = "compares the test build with TAPPET_BINARY"]
fn both_builds_find_the_same_faults() {
    let (builds, desk) = (Builds::new(), Desk::new());
    write_faulty_station(&desk);
    let device = Served::simulator(&desk, "faulty.yaml", "tcp://127.0.0.1:0", &[]);
    builds.generate(&[&station("mini"), QUICK]);
    builds.judge(1, &["run", "suite", "--device", &device.url]);
    builds.run(1, &["prove", &station("mini"), "--app", &repository("examples/applications/both-refused.idl")]);
}
