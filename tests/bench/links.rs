//! Each link against the simulator, from the files that `bench init` writes; timing, resets and several devices.
#![cfg(unix)]

use std::time::Duration;

use super::rig::*;
use crate::support::{Desk, repository, station};

fn walks() -> Desk {
    desk_with(&mini().test(&SET_AND_CANCEL, &[]).random(1, 30))
}

fn passes_and_finds_a_fault(url: &str, options: &[&str]) {
    let desk = walks();
    init(&desk, url, options);
    desk.write("bench.yaml", desk.read("bench.yaml").replace("deadline_ms: 1000", "deadline_ms: 2000"));
    assert_eq!(counts(&run(&desk, 0, &["--device", &serve(&desk, url).url])), [2, 0, 0], "{url}");
    write_faulty_station(&desk);
    let faulty = Served::simulator(&desk, "faulty.yaml", url, &["--bench", "bench.yaml"]);
    assert_says(&run(&desk, 1, &["--device", &faulty.url, "--test", "1"]), "FAIL  test 1, step 1: SR-08 (route 1a)");
}

const LINKS: [&str; 4] = ["serial:pty", "slcan:pty", "modbus://127.0.0.1:0", "modbus-rtu:pty"];

#[test]
fn every_link_works_with_a_device_that_says_when_it_is_at_rest() {
    LINKS.into_iter().for_each(|url| passes_and_finds_a_fault(url, &[]));
}

#[test]
fn every_link_works_with_a_free_running_device() {
    std::thread::scope(|scope| {
        LINKS.map(|url| drop(scope.spawn(move || passes_and_finds_a_fault(url, &["--free-running"]))))
    });
}

#[test]
fn the_handshake_counts_past_its_last_number() {
    let desk = desk_with(&mini().random(1, 300));
    run(&desk, 0, &["--device", &init_and_serve(&desk, "slcan:pty", &[]).url]);
}

#[test]
fn a_change_in_the_quiet_time_fails() {
    let said = meddled("format: 1\ntiming: {deadline_ms: 2000, quiet_ms: 200}\n", 1, |turn| {
        if turn.is_step(3) {
            let answer = std::mem::replace(&mut turn.answer, "OUT mb10.CMD=0\n".to_owned());
            turn.send(answer);
            std::thread::sleep(Duration::from_millis(10));
        }
    });
    assert_says(&said, "signal mb10 went to stop after");
    assert_eq!(counts(&said), [2, 1, 0]);
}

#[test]
fn an_output_after_the_deadline_fails_and_its_time_is_on_record() {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL[..1], &[]));
    let simulator = Served::mini(&desk);
    let slow =
        meddler(&simulator, |turn| std::thread::sleep(Duration::from_millis(if turn.set == 2 { 300 } else { 0 })));
    desk.write("bench.yaml", "format: 1\ntiming: {deadline_ms: 100, quiet_ms: 10}\n");
    assert_says(&run(&desk, 1, &["--device", &slow]), "point t13 changed only after");
    desk.write("bench.yaml", "format: 1\ntiming: {deadline_ms: 5000, quiet_ms: 10}\n");
    run(&desk, 0, &["--device", &slow]);
    assert!(records(&desk, "attempt")[0]["steps"][0]["seen"][0]["after_us"].as_u64().unwrap() >= 300_000);
}

#[test]
fn the_free_running_example_serves_any_station() {
    let (desk, bench) =
        (desk_with(&super::walks::Walks::on(&station("terminus")).random(1, 20)), "examples/benches/free-running.yaml");
    std::fs::copy(repository(bench), desk.path("bench.yaml")).unwrap();
    let device = Served::simulator(&desk, &station("terminus"), "tcp://127.0.0.1:0", &["--bench", "bench.yaml"]);
    run(&desk, 0, &["--device", &device.url]);
}

#[test]
fn a_reset_command_runs_before_each_test_but_never_for_the_simulator() {
    let desk = three_tests();
    let device = Served::mini(&desk);
    desk.write("bench.yaml", "format: 1\nreset: {command: echo cycled | tee -a power.log}\n");
    run(&desk, 0, &[]);
    assert_eq!(counts(&run(&desk, 0, &["--device", &device.url])), [3, 0, 0]);
    assert_eq!(desk.read("power.log"), "cycled\n".repeat(3));
    for (command, cause) in [("echo no relay >&2; exit 7", "no relay"), ("exec sleep 20", "did not end within 200 ms")]
    {
        desk.write(
            "bench.yaml",
            format!("format: 1\ntiming: {{reset_ms: 200, give_up_ms: 0}}\nreset: {{command: {command}}}\n"),
        );
        assert_says(&run(&desk, 3, &["--device", &device.url]), cause);
    }
}

#[test]
fn a_reset_wire_works_on_the_line_protocol() {
    let desk = three_tests();
    desk.write("bench.yaml", "format: 1\nreset: {wire: RST, hold_ms: 1}\n");
    let simulator = serve(&desk, "tcp://127.0.0.1:0");
    let (log, heard) = std::sync::mpsc::channel();
    let device = meddler(&simulator, move |turn| {
        turn.asked.split(' ').filter(|it| it.starts_with("RST")).for_each(|it| _ = log.send(it.to_owned()))
    });
    run(&desk, 0, &["--device", &device]);
    assert_eq!(heard.try_iter().collect::<Vec<_>>(), ["RST=1", "RST=0"].repeat(3));
}

/// Two devices with one interlocking behind them. The second has the signals' commands, and tells of them only when it
/// is asked something.
#[test]
fn several_devices_share_the_wires() {
    use std::sync::{Arc, Mutex};

    let desk = three_tests();
    let (simulator, lamps) = (Served::mini(&desk), Arc::new(Mutex::new(String::new())));
    let told = lamps.clone();
    let core = meddler(&simulator, move |turn| {
        for word in turn.answer.clone().split_whitespace().filter(|it| it.starts_with("mb") && turn.set > 0) {
            *told.lock().unwrap() += &format!("OUT {word}\n");
            turn.answer = turn.answer.replace(word, "");
        }
    });
    let signals =
        meddler(&simulator, move |turn| turn.answer.insert_str(0, &std::mem::take(&mut *lamps.lock().unwrap())));
    desk.write(
        "bench.yaml",
        format!("format: 1\ndevices:\n  core: {{link: '{core}'}}\n  signals: {{owns: ['mb*.CMD']}}\n"),
    );
    assert_says(&run(&desk, 2, &[]), "device signals has no link");
    assert_says(&run(&desk, 2, &["--device", &signals]), "NAME=URL");
    assert_eq!(counts(&run(&desk, 0, &["--device", &format!("signals={signals}")])), [3, 0, 0]);
    assert_says(&run(&desk, 1, &["--device", &format!("signals={}", simulator.url)]), "signal mb10 stayed at stop");
}

#[test]
fn a_bench_check_shows_each_output_and_marks_the_wrong() {
    let desk = Desk::new();
    let (simulator, mini) = (Served::mini(&desk), station("mini"));
    let check = |code: i32, url: &str| desk.tappet(code, &["bench", "check", &mini, "--device", url, "--json"]);
    assert_eq!(check(0, &simulator.url).json()["outputs"].as_array().unwrap().len(), 22);
    let wrong = meddler(&simulator, |turn| turn.answer = turn.answer.replace("t11.CMD=0", "t11.CMD=1"));
    assert_says(&check(1, &wrong), "minus  WRONG: expected plus");
    assert_says(&check(3, "serial:no-such-port"), "is it plugged in?");
}

#[test]
fn starting_files_replace_none_and_serve_any_ids() {
    let desk = Desk::new();
    let text = std::fs::read_to_string(station("mini")).unwrap();
    desk.write("odd.yaml", text.replace("t11", "'Wø 3'").replace("mb10", "'07'"));
    desk.write("suite", super::walks::Walks::on(desk.path("odd.yaml").to_str().unwrap()).random(1, 20).suite());
    for url in ["slcan:pty", "modbus://127.0.0.1:0"] {
        desk.tappet(0, &["bench", "init", "odd.yaml", "--device", url, "--out", ".", "--overwrite"]);
        run(&desk, 0, &["--device", &Served::simulator(&desk, "odd.yaml", url, &["--bench", "bench.yaml"]).url]);
    }
    assert_says(&desk.tappet(2, &["bench", "init", "odd.yaml", "--device", "sim", "--out", "."]), "--overwrite");
}
