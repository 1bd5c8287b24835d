//! Runs that are judged by principles: verdicts, coded wires, and the audit of those.

use serde_json::Value;

use super::rig::*;
use crate::evidence::audit::chained_again;
use crate::support::{Desk, QUICK, Said, edited, station};

pub const APP: [&str; 2] = ["--app", "conventional"];
pub const SIMULATED: &str = "format: 1\nclock: simulated\n";
/// A wire for each lamp and each way of a point.
pub const RELAYS: &str = include_str!("samples/field-relays.yaml");
/// About a twentieth of the tests.
pub const SAMPLE: [&str; 2] = ["--shard", "1/20"];

/// A desk with the suite of Terminus and a bench file.
pub fn desk_for(bench: &str) -> Desk {
    let desk = Desk::new();
    desk.tappet(0, &[&["generate", &station("terminus"), "--out", "suite", QUICK], &APP[..]].concat());
    desk.write("bench.yaml", bench);
    desk
}

/// Serves a station as the desk's bench file describes it.
pub fn serve_station(desk: &Desk, station_file: &str, url: &str) -> Served {
    Served::simulator(desk, station_file, url, &[&APP[..], &["--bench", "bench.yaml"]].concat())
}

pub fn serve_terminus(desk: &Desk) -> Served {
    serve_station(desk, &station("terminus"), "tcp://127.0.0.1:0")
}

/// The name of the first test that sets a route on the model.
pub fn route_test(desk: &Desk) -> String {
    let suite: Value = serde_json::from_str(&desk.read("suite")).unwrap();
    let clears = |test: &&Value| test["steps"].to_string().contains(r#"["mb001.CMD",[1"#);
    suite["tests"].as_array().unwrap().iter().find(clears).unwrap()["name"].as_str().unwrap().to_owned()
}

/// Runs that test on the simulator, whose answers are changed on their way.
#[track_caller]
pub fn run_meddled(desk: &Desk, code: i32, meddle: impl Fn(&mut Turn) + Send + Sync + 'static) -> Said {
    let simulator = serve_terminus(desk);
    run(desk, code, &["--device", &meddler(&simulator, meddle), "--test", &route_test(desk)])
}

/// Checks a bench file for Terminus.
#[track_caller]
pub fn check(desk: &Desk, code: i32, more: &[&str]) -> Said {
    desk.tappet(code, &[&["bench", "check", &station("terminus"), "--bench", "bench.yaml"], &APP[..], more].concat())
}

#[track_caller]
pub fn assert_refused(bench: &str, words: &str) {
    let desk = Desk::new();
    desk.write("bench.yaml", bench);
    let said = check(&desk, 2, &[]);
    assert_says(&said, words);
    assert_says(&said, "bench.yaml:");
}

fn faulty_terminus(desk: &Desk, from: &str, to: &str) -> Served {
    desk.write("faulty.yaml", std::fs::read_to_string(station("terminus")).unwrap().replace(from, to));
    serve_station(desk, "faulty.yaml", "tcp://127.0.0.1:0")
}

#[test]
fn many_failures_of_one_principle_are_shown_as_a_few_and_as_findings() {
    let desk = desk_for(SIMULATED);
    let device = faulty_terminus(&desk, "    signals: [", "    # signals: [");
    let said = run(&desk, 1, &["--device", &device.url, "--shard", "1/3"]);
    let (shown, failed) = (said.err.matches("UNSAFE  test").count(), counts(&said)[1] as usize);
    assert!(shown > 0 && shown < failed, "{shown} of {failed}");
    assert_says(&said, "FINDING  in");
    assert!(said.json()["broken"].as_array().unwrap().iter().any(|id| id.as_str().unwrap().starts_with("CP-04")));
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_device_that_never_clears_a_signal_is_restrictive() {
    let said =
        run_meddled(&desk_for(SIMULATED), 1, |turn| turn.answer = turn.answer.replace("mb001.CMD=1", "mb001.CMD=0"));
    assert_says(&said, "RESTRICTIVE  test");
    assert_eq!(said.json()["broken"], serde_json::json!(["CP-10"]));
}

#[test]
fn a_level_that_is_no_value_fails() {
    let desk = desk_for(SIMULATED);
    let said = run_meddled(&desk, 1, |turn| turn.answer = turn.answer.replace("mb001.CMD=1", "mb001.CMD=300"));
    assert_says(&said, "illegal code (mb001.CMD=300)");
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn coded_wires_express_every_field_fault() {
    let desk = desk_for(RELAYS);
    let said = run(&desk, 0, &[&SAMPLE[..], &["--device", &serve_terminus(&desk).url]].concat());
    assert_eq!(said.json()["not_run"], 0);
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn the_wires_of_a_code_may_change_in_turn_only_within_the_skew() {
    let in_turn =
        |turn: &mut Turn| turn.answer = turn.answer.replace("mb001_G=1 mb001_R=0", "mb001_G=1\nOUT mb001_R=0");
    let desk = desk_for(RELAYS);
    assert_says(&run_meddled(&desk, 1, in_turn), "illegal code (mb001_G=1 mb001_R=1)");
    desk.write("bench.yaml", format!("{RELAYS}timing: {{skew_ms: 50}}\n"));
    run_meddled(&desk, 0, in_turn);
    desk.tappet(0, &["audit", "out"]);
    for stays_or_goes_back in ["mb001_G=1", "mb001_G=1\nOUT mb001_G=0"] {
        let said = run_meddled(&desk, 1, move |turn| {
            turn.answer = turn.answer.replace("mb001_G=1 mb001_R=0", stays_or_goes_back)
        });
        assert_says(&said, "illegal code (mb001_G=1 mb001_R=1)");
        desk.tappet(0, &["audit", "out"]);
    }
}

#[test]
fn the_audit_notices_outputs_that_do_not_follow_from_the_wires() {
    let desk = desk_for(RELAYS);
    run_meddled(&desk, 0, |_| {});
    let forged =
        edited(&desk.read("out/journal.jsonl"), r#"["mb001_G",1],["mb001_R",0]"#, r#"["mb001_G",1],["mb001_R",1]"#);
    std::fs::create_dir(desk.path("forged")).unwrap();
    desk.write("forged/journal.jsonl", chained_again(&forged));
    desk.command(&["report", "forged", "--out", "sealed"]).output().unwrap();
    assert_says(&desk.tappet(1, &["audit", "sealed"]), "the outputs do not follow from the wires");
}

#[test]
fn a_bench_on_which_the_loop_cannot_be_closed_is_refused() {
    let without = |wires: &[&str]| {
        RELAYS
            .lines()
            .filter(|line| wires.iter().all(|it| !line.contains(it)))
            .map(|line| format!("{line}\n"))
            .collect::<String>()
    };
    assert_refused(&without(&["_G\"", "_R\""]), "the output mb001.CMD is on no wire");
    assert_refused(&without(&["_RWK"]), "minus and moving in p001.POS look alike");
    assert_refused(&without(&["_NK", "_RK"]), "or list what the device lacks under `absent`");
}
