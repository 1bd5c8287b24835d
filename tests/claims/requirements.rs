//! A requirement has passed only if the device was seen to meet it.

use super::*;
use crate::bench::rig::{assert_says, meddler};

#[test]
fn a_situation_that_can_never_come_about_is_violated_unless_it_is_wanted_only_where_possible() {
    let (desk, mini) = (Desk::new(), station("mini"));
    let said = desk.tappet(1, &["test", &mini, "--app", &sample("never-locks.idl"), QUICK, "--json", "--out", "out"]);
    assert_eq!(said.json()["violated"], serde_json::json!(["R-1(3)"]));
    assert_says(&said, "R-1(3) is impossible");
    assert_eq!((verdict_of(&desk, "R-1"), summary(&desk)["conclusion"].clone()), ("violated".into(), "failed".into()));

    desk.write(
        "marked.idl",
        edited(&sample_text("never-locks.idl"), "  ([=] r : Route :- G F", "  where_possible ([=] r : Route :- G F"),
    );
    desk.tappet(0, &["test", &mini, "--app", "marked.idl", QUICK, "--strict", "--out", "out", "--overwrite"]);
    assert_eq!(verdict_of(&desk, "R-1"), "passed");
}

#[test]
fn a_situation_that_comes_about_only_in_passing_is_neither_violated_nor_passed() {
    let desk = Desk::new();
    let more = "requirement \"P-2\" \"There can be a pulse.\" ([=] s : Signal :- G F [s.OUT = 1])\n";
    desk.write("app.idl", sample_text("pulse.idl") + more);
    test_one(&desk, 0, "app.idl", &[]);
    assert_eq!(verdict_of(&desk, "P-2"), "not observed");
}

#[test]
fn a_pulse_that_a_device_may_skip_supports_no_pass() {
    let (desk, pulse) = (Desk::new(), sample("pulse.idl"));
    let simulator = Served::simulator(&desk, &sample("one.yaml"), "tcp://127.0.0.1:0", &["--app", &pulse]);
    let device = meddler(&simulator, |turn| turn.answer = turn.answer.replace("s.OUT=1", "s.OUT=0"));
    let said = test_one(&desk, 3, &pulse, &["--device", &device, "--strict"]);
    assert_eq!((&said.json()["passed"], &said.json()["conclusion"]), (&1.into(), &"passed_in_part".into()));
    assert_eq!(verdict_of(&desk, "P-1"), "not observed");

    desk.write("held.idl", edited(&sample_text("pulse.idl"), "[fall] s.OUT = 1", "[fall] s.OUT = 1 and s.REQ = no"));
    test_one(&desk, 0, "held.idl", &["--strict"]);
    assert_eq!(verdict_of(&desk, "P-1"), "passed");
}

#[test]
fn what_must_hold_from_the_next_state_on_is_looked_at() {
    let desk = Desk::new();
    assert_eq!(test_one(&desk, 1, &sample("next-always.idl"), &[]).json()["violated"], serde_json::json!(["N-1(s)"]));
    assert_eq!(verdict_of(&desk, "N-1"), "violated");
}

#[test]
fn each_alternative_of_a_premise_is_tried_alone_however_it_is_written() {
    let (desk, text) = (Desk::new(), sample_text("either.idl"));
    let premise = "[s.POWER = on and (s.TRACK = occupied or s.DETECTION = lost)] => F [s.CMD = stop]";
    let forms = [
        premise,
        "[s.TRACK = occupied or s.DETECTION = lost] => F [s.CMD = stop]",
        "[s.POWER = on] and ([s.TRACK = occupied] or [s.DETECTION = lost]) => F [s.CMD = stop]",
        "[s.POWER = on] => ([s.TRACK = occupied or s.DETECTION = lost] => F [s.CMD = stop])",
        "[s.POWER = on and not (s.TRACK = clear and s.DETECTION = present)] => F [s.CMD = stop]",
    ];
    for lost_rule in ["[for_track]", "[for_detection]"] {
        desk.write("device.idl", edited(&text, lost_rule, &format!("{lost_rule} s.POWER = off and")));
        let device = Served::simulator(&desk, &sample("one.yaml"), "tcp://127.0.0.1:0", &["--app", "device.idl"]);
        for form in forms {
            desk.write("app.idl", edited(&text, premise, form));
            assert_eq!(test_one(&desk, 1, "app.idl", &["--device", &device.url]).json()["failed"], 1, "{form}");
        }
    }
    test_one(&desk, 0, &sample("either.idl"), &["--strict"]);
}

#[test]
fn a_test_goes_by_way_of_what_via_names() {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &sample("one.yaml"), "--app", &sample("via.idl"), QUICK, "--out", "suite"]);
    let suite: Value = serde_json::from_str(&desk.read("suite")).unwrap();
    let events: Vec<&Value> =
        suite["tests"][0]["steps"].as_array().unwrap().iter().map(|step| &step["event"]).collect();
    assert_eq!(events, ["b(s)", "a(s)"]);
}

#[test]
fn a_requirement_that_no_output_bears_on_is_a_property_of_the_model() {
    let desk = Desk::new();
    desk.tappet(0, &["test", &station("terminus"), QUICK, "--strict", "--out", "out"]);
    let verdicts = ["SR-01", "RR-03", "RR-04", "SR-08", "RR-02"].map(|id| verdict_of(&desk, id));
    assert_eq!(verdicts, ["model only", "model only", "model only", "passed", "passed"]);
    assert_eq!(summary(&desk)["conclusion"], "passed");
}

#[test]
fn an_instance_is_observed_only_if_the_wires_settle_all_that_it_says_of_outputs() {
    let (desk, terminus) = (Desk::new(), station("terminus"));
    desk.tappet(0, &["generate", &terminus, QUICK, "--out", "suite"]);
    let verdicts = |bench: &str, ids: &[&str]| {
        let device = serve_terminus(&desk, bench);
        let run = ["run", "suite", "--bench", "bench.yaml", "--device", &device.url, "--out", "out", "--overwrite"];
        desk.tappet(3, &[&run[..], &["--strict"]].concat());
        assert_eq!(summary(&desk)["conclusion"], "passed_in_part");
        ids.iter().map(|id| verdict_of(&desk, id)).collect::<Vec<_>>()
    };
    let (no_signals, of_signals) = (sample_text("no-signal-wires.yaml"), ["SR-08", "SR-11", "SR-12", "FR-07"]);
    assert_eq!(verdicts(&no_signals, &of_signals), ["not observed"; 4]);
    assert_eq!(verdicts(&no_signals, &["FR-06", "SR-05", "SR-09"]), ["not observed", "not observed", "passed"]);

    // With the whole state of each route on a wire, only the signals' commands are hidden.
    let with_states = edited(&no_signals, "\"{id}_SET\": DSPL in (locked, occupied)", "\"{id}_STATE\": DSPL");
    assert_eq!(verdicts(&with_states, &of_signals), ["not observed"; 4]);
    assert_eq!(verdicts(&with_states, &["FR-03", "SR-05", "SR-10"]), ["passed"; 3]);
}

#[test]
fn an_input_that_follows_a_hidden_output_is_no_evidence() {
    let desk = Desk::new();
    let lamps =
        "requirement \"L-1\" \"\" ([=] r : Route :- G [r.DSPL = locked => (all s in signals(r) :- s.ACT = stop)])";
    desk.write("app.idl", format!("kripke lamps\nimport \"danish\"\n{lamps}\n"));
    let bench = edited(
        &sample_text("no-signal-wires.yaml"),
        "\"{id}_SET\": DSPL in (locked, occupied)",
        "\"{id}_STATE\": DSPL",
    );
    let device = serve_terminus(&desk, &bench);
    let options = ["--app", "app.idl", QUICK, "--bench", "bench.yaml", "--device", &device.url, "--out", "out"];
    desk.tappet(0, &[&["test", &station("terminus")], &options[..]].concat());
    let mut reasons =
        traceability(&desk).into_iter().filter(|row| row["Requirement"] == "L-1").map(|row| row["Reason"].clone());
    assert!(reasons.any(|reason| reason.contains(".CMD, which") && reason.ends_with(".ACT follows")));
}
