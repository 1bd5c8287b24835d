//! Simulated and real clocks.

use std::cell::Cell;

use tappet_adapters::{BenchFile, Device, DeviceError, Level, Outputs};
use tappet_runner::{Oracle, TestRunner};
use tappet_station::Source;
use tappet_suite::Suite;
use tappet_suite::journal::Verdict;

use super::closed_loop::*;
use super::rig::*;
use crate::support::{Desk, repository, station};

fn example(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("examples/benches/{name}.yaml"))).unwrap()
}

#[test]
fn a_served_simulator_on_a_simulated_clock_passes() {
    let desk = desk_for(&example("simulated-clock"));
    let said = run(&desk, 0, &[&SAMPLE[..], &["--device", &serve_terminus(&desk).url]].concat());
    assert!(said.json()["steps_run"].as_u64() > said.json()["tests"].as_u64());
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn the_simulator_in_process_has_a_simulated_clock_whatever_the_file_says() {
    let desk = desk_for(&example("real-clock"));
    run(&desk, 0, &[&SAMPLE[..], &["--device", "sim"]].concat());
    assert!(!desk.read("out/journal.jsonl").contains("late_ms"));
}

/// A busy computer may make a test inconclusive, but never a failure.
#[cfg(unix)]
#[test]
fn a_real_clock_works_on_every_link() {
    let suite = desk_for("").read("suite");
    let on_link = |url: &str, options: &[&str]| {
        let desk = Desk::new();
        desk.write("suite", &suite);
        desk.tappet(
            0,
            &[&["bench", "init", &station("terminus"), "--device", url, "--out", "."], &APP[..], options].concat(),
        );
        desk.write("bench.yaml", crate::support::edited(&desk.read("bench.yaml"), "speed: 1}", "speed: 30}"));
        let (device, test) = (serve_station(&desk, &station("terminus"), url), route_test(&desk));
        let ran = desk.command(&arguments(&desk, &["--device", &device.url, "--test", &test])).output().unwrap();
        let attempt = records(&desk, "attempt").pop().unwrap();
        let is_sound = attempt["verdict"] == "pass" || attempt["reached"]["is_within_jitter"] == true;
        assert!(is_sound, "{url}: {}", String::from_utf8_lossy(&ran.stderr));
        desk.tappet(0, &["audit", "out"]);
    };
    let links: [(&str, &[&str]); 5] = [
        ("tcp://127.0.0.1:0", &[]),
        ("serial:pty", &[]),
        ("slcan:pty", &[]),
        ("slcan:pty", &["--free-running"]),
        ("modbus://127.0.0.1:0", &["--free-running"]),
    ];
    std::thread::scope(|scope| links.map(|(url, options)| drop(scope.spawn(move || on_link(url, options)))));
}

#[test]
fn a_failure_within_the_stated_jitter_is_inconclusive_after_three_tries() {
    let desk = desk_for(SIMULATED);
    let simulator = serve_terminus(&desk);
    let deaf = meddler(&simulator, |turn| turn.answer = turn.answer.replace("mb001.CMD=1", "mb001.CMD=0"));
    desk.write("bench.yaml", "format: 1\nclock: {speed: 100, jitter_ms: 1000}\n");
    let said = run(&desk, 3, &["--device", &deaf, "--test", &route_test(&desk)]);
    assert_eq!((counts(&said), records(&desk, "attempt").len()), ([0, 0, 1], 3));
    assert_eq!(said.err.matches("INCONCLUSIVE").count(), 1);
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_device_that_cannot_move_its_clock_is_told_of_the_setting() {
    let desk = Desk::new();
    desk.write("bench.yaml", "format: 1\nclock: real\n");
    let real = serve_terminus(&desk);
    desk.write("bench.yaml", format!("{SIMULATED}timing: {{reset_ms: 1000}}\n"));
    let said = check(&desk, 3, &["--device", &real.url]);
    assert_says(&said, "Tappet sent WAIT because the bench file says `clock: simulated`");
    let free_running = meddler(&real, |turn| {
        if turn.asked.starts_with("SET") {
            turn.answer.clear();
        }
    });
    assert_says(&check(&desk, 3, &["--device", &free_running]), "a free-running one needs `clock: real`");
    desk.write("bench.yaml", "format: 1\n");
    check(&desk, 0, &["--device", &free_running]);
}

#[test]
fn a_clock_that_cannot_be_is_refused_with_its_place() {
    assert_refused("format: 1\nclock: virtual\n", "`simulated`, `real`");
    assert_refused("format: 1\nclock: {speed: 0}\n", "speed is from 0.01 to 1000");
    assert_refused("format: 1\nclock: {speed: .nan}\n", "bench.yaml:2");
    assert_refused("format: 1\nclock: {sped: 2}\n", "sped");
    assert_refused(&format!("{SIMULATED}timing: {{deadline_ms: 9, quiet_ms: 9}}\n"), "cannot be free-running");
    assert_refused(&format!("{SIMULATED}link: modbus://127.0.0.1:0\n"), "cannot carry a simulated clock");
    assert_refused("format: 1\ndevices:\n  a: {link: sim, clock: real}\n", "`clock` belongs to the whole bench");
}

/// It does nothing but keep time.
struct Idle<'a> {
    outputs: Vec<String>,
    clock: &'a Cell<u64>,
}

impl Device for Idle<'_> {
    fn identity(&self) -> String {
        "idle".to_owned()
    }

    fn reset(&mut self, outputs: &mut Outputs) -> Result<(), DeviceError> {
        self.clock.set(0);
        outputs.show_together(self.outputs.iter().map(|name| (name.as_str(), 0)));
        Ok(())
    }

    fn set(&mut self, _: &[(&str, Level)], _: &mut Outputs) -> Result<(), DeviceError> {
        Ok(())
    }

    fn wait(&mut self, ms: u64, _: &mut Outputs) -> Result<(), DeviceError> {
        self.clock.update(|now| now + ms);
        Ok(())
    }
}

#[test]
fn a_device_of_ones_own_has_its_clock_moved() {
    let desk = desk_for(SIMULATED);
    let (suite, model) = Suite::read(&Source::read(&desk.path("suite")).unwrap()).unwrap();
    let file = BenchFile::read(&desk.path("bench.yaml")).unwrap();
    let setup = tappet_adapters::Setup::for_own_device(&file, &model).unwrap();
    let (clock, stop) = Default::default();
    let outputs = model.variables().iter().filter(|it| it.role == tappet_model::Role::Output).map(|it| it.name.clone());
    let device = Idle { outputs: outputs.collect(), clock: &clock }.into();
    let oracle = Oracle::new(&model, &suite.catalogue, &file).unwrap();
    let bench = tappet_adapters::Bench::with_own_device(&model, &setup, &device);
    let attempt = TestRunner::new(bench, &oracle, &stop).unwrap().run(&suite.tests[0]);
    assert!(matches!(attempt.verdict, Verdict::Fail(_)), "{:?}", attempt.verdict);
    assert_eq!(attempt.steps.last().unwrap().timeline.last().unwrap().at_ms, clock.get());
}
