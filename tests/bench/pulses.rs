//! Benches as they are: absent inputs, pulses, a panel's buttons, and outputs that start blank.

use std::sync::mpsc;

use super::closed_loop::*;
use super::rig::*;
use crate::support::{Desk, edited, station};

const BUTTONS: &str = "buttons: {entrance: \"{id}_B\", exit: \"{id}_B\", cancel: \"{id}_C\"}\n";

/// The inputs that the route's test sends after the first, each with its time, as `60000 1_REQ=1`.
fn inputs_sent(desk: &Desk) -> Vec<(u64, String)> {
    let (log, lines) = mpsc::channel();
    run_meddled(desk, 0, move |turn| _ = log.send(turn.asked.to_owned()));
    let (mut now, mut sent) = (0, Vec::new());
    for line in lines.try_iter() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["RESET", _] => now = 0,
            ["WAIT", _, ms] => now += ms.parse::<u64>().unwrap(),
            ["SET", _, ref wires @ ..] if now > 0 => sent.extend(wires.iter().map(|wire| (now, (*wire).to_owned()))),
            _ => {}
        }
    }
    sent
}

#[test]
fn an_absent_input_is_never_sent_and_tests_that_need_it_are_not_run() {
    let desk = desk_for(&format!("{RELAYS}absent: [point.KEY, mb001.ACT]\n"));
    assert!(inputs_sent(&desk).iter().all(|(_, wire)| !wire.starts_with("mb001_DK")));
    let said = run(&desk, 0, &[&SAMPLE[..], &["--device", &serve_terminus(&desk).url]].concat());
    assert_says(&said, "the device lacks the input KEY of points p001, p002");
    let reasons = records(&desk, "not_run");
    assert!(
        !reasons.is_empty() && reasons.iter().all(|it| it["reason"].as_str().unwrap().starts_with("the device lacks"))
    );
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_pulsed_input_lasts_as_long_as_the_file_says() {
    let sent = inputs_sent(&desk_for(&format!("{SIMULATED}pulsed_inputs: {{route.CTRL: 250}}\n")));
    let pulse: Vec<_> = sent.iter().filter(|(_, wire)| wire.contains("CTRL")).take(2).collect();
    assert_eq!((&*pulse[0].1, &*pulse[1].1, pulse[1].0 - pulse[0].0), ("1.CTRL=1", "1.CTRL=0", 250));
}

#[test]
fn a_route_is_asked_for_by_its_two_buttons_in_turn() {
    let sent = inputs_sent(&desk_for(&format!("{SIMULATED}{BUTTONS}")));
    let presses: Vec<_> =
        sent.iter().filter(|(_, wire)| wire.contains("_B") || wire.contains("CTRL")).take(4).collect();
    let presses: Vec<_> = presses.iter().map(|(time, wire)| (time - presses[0].0, wire.as_str())).collect();
    assert_eq!(presses, [(0, "mb001_B=1"), (100, "mb001_B=0"), (200, "mb004_B=1"), (300, "mb004_B=0")]);
}

#[test]
fn a_panel_passes_all_tests_but_those_that_its_cancel_button_cannot_say() {
    let desk = desk_for(&format!("{SIMULATED}{BUTTONS}"));
    run(&desk, 0, &["--shard", "1/3"]);
    let reasons = records(&desk, "not_run");
    assert!(
        !reasons.is_empty() && reasons.iter().all(|it| it["reason"].as_str().unwrap().contains("would also cancel"))
    );
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_pulsed_command_is_kept_until_the_next() {
    let pulsed = |turn: &mut Turn| {
        if turn.asked.starts_with("RESET") {
            turn.answer = edited(&turn.answer, "p001_NW=1", "p001_NW=0");
        } else if turn.answer.contains("p001_NW") {
            turn.answer = edited(&turn.answer, "DONE", "OUT p001_NW=0 p001_RW=0\nDONE");
        }
    };
    let desk = desk_for(&format!("{RELAYS}pulsed_outputs: [point.CMD]\n"));
    let simulator = serve_terminus(&desk);
    let device = meddler(&simulator, pulsed);
    assert_says(&check(&desk, 0, &["--device", &device]), "no command (p001_NW=0 p001_RW=0)");
    run(&desk, 0, &[&SAMPLE[..], &["--device", &device]].concat());
    desk.tappet(0, &["audit", "out"]);
    desk.write("bench.yaml", RELAYS);
    assert_says(&run(&desk, 1, &[&SAMPLE[..], &["--device", &device]].concat()), "illegal code (p001_NW=0 p001_RW=0)");
}

#[test]
fn an_output_may_be_blank_only_until_its_first_command() {
    let dark_at_first = |turn: &mut Turn| {
        if turn.asked.starts_with("RESET") {
            turn.answer = edited(&turn.answer, "mb001_R=1", "mb001_R=0");
        }
    };
    let desk = desk_for(RELAYS);
    run_meddled(&desk, 1, dark_at_first);
    desk.write("bench.yaml", format!("{RELAYS}blank_after_reset: [signal.CMD]\n"));
    run_meddled(&desk, 0, dark_at_first);
    desk.tappet(0, &["audit", "out"]);
    let said = run_meddled(&desk, 1, |turn| turn.answer = turn.answer.replace("mb001_G=1 mb001_R=0", "mb001_R=0"));
    assert_says(&said, "illegal code (mb001_G=0 mb001_R=0)");
}

#[test]
fn settings_that_fit_no_wire_are_refused_with_their_place() {
    assert_refused("format: 1\nabsent: [point.KEYS]\n", "did you mean point.KEY?");
    assert_refused("format: 1\nabsent: [point.CMD]\n", "there is no input point.CMD");
    assert_refused("format: 1\npulsed_inputs: {route.CTRL: 0}\n", "bench.yaml:2");
    assert_refused(&format!("format: 1\n{}", edited(BUTTONS, "{id}_C", "{id}_B")), "named twice");
    assert_refused(&format!("format: 1\n{}", edited(BUTTONS, "{id}_C", "CANCEL")), "needs {id}");
    let plus_is_low = edited(RELAYS, "_NW\": CMD = plus", "_NW\": CMD = minus");
    assert_refused(&format!("{plus_is_low}pulsed_outputs: [point.CMD]\n"), "cannot also be no command");

    let desk = Desk::new();
    desk.write("bench.yaml", "format: 1\nabsent: [signal.ACT]\n");
    let said = desk.tappet(2, &["bench", "check", &station("mini"), "--bench", "bench.yaml"]);
    assert_says(&said, "needs an application with principles");
}
