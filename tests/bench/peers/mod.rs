//! Mini's generated suite against other people's CAN and Modbus stacks, and against the kernel's.
#![cfg(target_os = "linux")]

use std::process::Command;

use super::rig::*;
use crate::support::{Desk, QUICK, binary, edited, repository, station};

fn generated() -> Desk {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &station("mini"), QUICK, "--out", "suite"]);
    desk
}

fn python(desk: &Desk, script: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(repository("target/peers/bin/python"));
    command
        .arg("-B")
        .arg(repository(&format!("tests/bench/peers/{script}")))
        .args(arguments)
        .current_dir(desk.path(""));
    command
}

/// The suite passes through a gateway, and route 1a's test fails through it if the interlocking behind it is faulty.
fn judges_through(desk: &Desk, script: &str, arguments: &[&str]) {
    write_faulty_station(desk);
    for (station, code) in [(station("mini"), 0), ("faulty.yaml".to_owned(), 1)] {
        let logic = Served::simulator(desk, &station, "tcp://127.0.0.1:0", &[]);
        let gateway = Served::start(python(desk, script, &[&[logic.url.as_str()], arguments].concat()));
        assert_eq!(counts(&run(desk, code, &["--device", &gateway.url]))[2], 0);
        desk.write("suite", mini().test(&SET_AND_CANCEL, &[]).suite());
    }
}

#[test]
#[ignore = "needs python-can and cantools: .ci/peers/bench.sh"]
fn the_suite_passes_over_slcan_against_python_can() {
    let desk = generated();
    init(&desk, "slcan:pty", &[]);
    judges_through(&desk, "can_gateway.py", &["bench.dbc"]);
}

#[test]
#[ignore = "needs python-can and cantools: .ci/peers/bench.sh"]
fn cyclic_big_endian_fd_frames_with_extended_ids_agree_with_cantools() {
    let desk = desk_with(&mini().random(2, 60));
    init(&desk, "slcan:pty", &["--free-running"]);
    desk.write("bench.yaml", edited(&desk.read("bench.yaml"), "1000, quiet_ms: 50", "3000, quiet_ms: 100"));
    assert!(python(&desk, "recode_dbc.py", &["bench.dbc"]).status().unwrap().success());
    judges_through(&desk, "can_gateway.py", &["bench.dbc"]);
}

#[test]
#[ignore = "needs pymodbus: .ci/peers/bench.sh"]
fn the_suite_passes_over_modbus_tcp_against_pymodbus() {
    let desk = generated();
    init(&desk, "modbus://127.0.0.1:0", &[]);
    judges_through(&desk, "modbus_gateway.py", &["bench.yaml", "tcp"]);
}

#[test]
#[ignore = "needs pymodbus: .ci/peers/bench.sh"]
fn random_walks_pass_over_modbus_rtu_against_pymodbus() {
    let desk = desk_with(&mini().random(2, 100));
    init(&desk, "modbus-rtu:pty", &[]);
    judges_through(&desk, "modbus_gateway.py", &["bench.yaml", "rtu"]);
}

#[test]
#[ignore = "needs QEMU, a kernel and can-utils: .ci/peers/bench.sh"]
fn the_suite_passes_over_a_kernels_vcan_whose_faults_are_told_apart() {
    let desk = generated();
    desk.write("short", (0..2).fold(mini(), |walks, _| walks.test(&SET_AND_CANCEL, &[])).suite());
    std::fs::copy(station("mini"), desk.path("mini.yaml")).unwrap();
    init(&desk, "can:vcan0", &[]);
    desk.write("bench.yaml", desk.read("bench.yaml") + "timing: {reply_ms: 30000, reset_ms: 30000}\n");
    desk.write("fd.yaml", edited(&desk.read("bench.yaml"), "bench.dbc", "fd.dbc"));
    desk.write("fd.dbc", desk.read("bench.dbc"));
    assert!(python(&desk, "recode_dbc.py", &["fd.dbc"]).status().unwrap().success());

    let mut machine = Command::new("bash");
    machine
        .arg(repository("tests/bench/peers/boot.sh"))
        .arg(binary())
        .arg(desk.path(""))
        .arg(repository("target/peers/kernel"));
    let output = machine.output().unwrap();
    let console = String::from_utf8_lossy(&output.stdout).replace('\r', "") + &String::from_utf8_lossy(&output.stderr);
    let cases = [
        ("whole suite", "0 failed, 0 inconclusive"),
        ("foreign ids", "2 passed"),
        ("full queue", "2 passed"),
        ("error frame", "an error on the CAN bus at vcan0"),
        ("bus-off", "bus off"),
        ("restarted", "2 passed"),
        ("recovered", "2 passed"),
        ("fd", "2 passed"),
        ("interface down", "Network is down"),
    ];
    for (case, words) in cases {
        let said = console.split("CASE ").find(|part| part.starts_with(case)).unwrap_or_default();
        assert!(said.contains(words), "{case}:\n{console}");
    }
    assert_eq!(console.matches("1 passed, 0 failed, 1 inconclusive").count(), 2, "{console}");
    assert!(console.contains("QUEUE dropped") && !console.contains("QUEUE dropped 0"), "{console}");
}
