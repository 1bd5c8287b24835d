//! `tappet ttcn`, and what Eclipse Titan makes of its modules.

use std::fs::File;
use std::process::Command;

use crate::bench::rig::{SET_AND_CANCEL, assert_says, desk_with, mini};
use crate::support::{Desk, QUICK, edited};

const HALT: &str = include_str!("../model/samples/halt.yaml");
const TINY: &str = include_str!("../model/samples/tiny.idl");

/// A desk with `suite`, of two routes with a test of one step for each.
fn generated(station: &str, application: &str) -> Desk {
    let desk = Desk::new();
    desk.write("station.yaml", station);
    desk.write("app.idl", application);
    desk.tappet(0, &["generate", "station.yaml", "--app", "app.idl", QUICK, "--out", "suite"]);
    desk
}

fn with_awkward_words() -> Desk {
    let station = edited(HALT, "name: Halt", "name: '7 Wø */ \"x\"'");
    generated(&station, &edited(TINY, "route {r} is requested", r#"\" } \\ 🚆 {r} //"#))
}

#[test]
fn each_test_becomes_a_test_case_with_its_inputs_and_the_courses_of_its_outputs() {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL, &[]).test(&SET_AND_CANCEL[..1], &["detection"]));
    let module = desk.tappet(0, &["ttcn", "suite"]).out;
    let step = r#"{{"1a.CTRL", 1}}, {{"1a.DSPL", {1, 2}}, {"t13.CMD", {1}}});"#;
    assert_eq!((module.matches(step).count(), module.matches("\n  step(").count()), (2, 5), "{module}");
    assert!(module.contains("  execute(test_1());\n  if (field_faults) { execute(test_2()); }\n"));
    let said = desk.tappet(0, &["ttcn", "suite", "--out", "file", "--json"]).json();
    assert_eq!((&said["module"], &said["tests"], desk.read("file")), (&"Tappet_Mini".into(), &2.into(), module));
    assert_says(&desk.tappet(2, &["ttcn", "suite", "--out", "suite"]), "not overwritten");
    assert_says(&desk_with(&mini()).tappet(3, &["ttcn", "suite"]), "no tests");
}

#[test]
fn users_words_stay_within_strings() {
    let module = with_awkward_words().tappet(0, &["ttcn", "suite"]).out;
    let text = r#"step(char(0, 0, 0, 34) & " } " & char(0, 0, 0, 92) & " " & char(0, 1, 246, 134) & " 1 //", "R-1","#;
    assert!(module.is_ascii() && module.contains("module Tappet_7_W_x {") && module.contains(text), "{module}");
}

/// All that a program prints in the desk's folder. It must succeed.
#[track_caller]
fn output(desk: &Desk, command: &mut Command) -> String {
    let output = command.current_dir(desk.path("")).output().expect("eclipse-titan is installed");
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said}");
    said
}

#[test]
#[ignore = "needs eclipse-titan"]
fn titan_accepts_the_modules_with_no_warning() {
    let long = desk_with(&mini().random(2, 100).test(&SET_AND_CANCEL, &["detection"]));
    for desk in [long, with_awkward_words()] {
        desk.tappet(0, &["ttcn", "suite", "--out", "suite.ttcn"]);
        let said = output(&desk, Command::new("ttcn3_compiler").args(["-s", "suite.ttcn"]));
        assert!(said.contains("Checking modules") && !said.contains("suite.ttcn:"), "{said}");
    }
}

#[test]
#[ignore = "needs eclipse-titan"]
fn under_titan_only_a_right_device_passes() {
    let desk = generated(HALT, TINY);
    desk.tappet(0, &["ttcn", "suite", "--out", "Tappet_Halt.ttcn"]);
    let module = desk.read("Tappet_Halt.ttcn");
    let case = module.split("testcase ").find(|it| it.contains("route 1 is requested")).unwrap().split('(').next();
    desk.write("run.cfg", format!("[MODULE_PARAMETERS]\npatience := 0.5\n[EXECUTE]\nTappet_Halt.{}\n", case.unwrap()));
    desk.write("Bench.hh", include_str!("Bench.hh"));
    output(&desk, Command::new("ttcn3_compiler").args(["-L", "Tappet_Halt.ttcn"]));
    let build = "-DLINUX -I/usr/include/titan Tappet_Halt.cc -o tester -L/usr/lib/titan -lttcn3 -lcrypto -lxml2";
    output(&desk, Command::new("g++").args(build.split(' ')));

    let reset = "out 1.DSPL 0 out 2.DSPL 0 rest";
    let after_reset = [
        ("out 1.DSPL 1 out 1.DSPL 2 rest", "pass"),
        ("out 1.DSPL 0 out 1.DSPL 2 out 1.DSPL 2 out 2.DSPL 0 rest", "pass"),
        ("rest", "fail"),
        ("out 1.DSPL 1 rest", "fail"),
        ("out 1.DSPL 3 out 1.DSPL 2 rest", "fail"),
        ("out 1.DSPL 2 out 1.DSPL 1 out 1.DSPL 2 rest", "fail"),
        ("out 1.DSPL 2 out 2.DSPL 1 out 2.DSPL 0 rest", "fail"),
        ("out 1.DSPL 2 out 3.DSPL 0 rest", "inconc"),
        ("out 1.DSPL 2 silence", "inconc"),
        ("out 1.DSPL 2 stale", "inconc"),
        ("out 2.DSPL 2 fault", "inconc"),
    ];
    let scripts = after_reset.map(|(step, verdict)| (format!("{reset} rest {step}"), verdict)).into_iter().chain([
        ("out 1.DSPL 0 rest rest out 1.DSPL 2 rest".to_owned(), "inconc"),
        ("out 1.DSPL 0 out 2.DSPL 1 rest rest out 1.DSPL 2 rest".to_owned(), "fail"),
        (format!("{reset} out 1.DSPL 2 rest rest"), "fail"),
    ]);
    for (script, verdict) in scripts {
        desk.write("script", &script);
        let mut tester = Command::new(desk.path("tester"));
        let said = output(&desk, tester.arg("run.cfg").stdin(File::open(desk.path("script")).unwrap()));
        assert!(said.contains(&format!("Overall verdict: {verdict}")), "{script}\n{said}");
    }
}
