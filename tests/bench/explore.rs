//! `tappet explore`.

use std::sync::atomic::{AtomicBool, Ordering};

use super::rig::*;
use crate::support::{Desk, Said, station};

#[track_caller]
fn explore(desk: &Desk, code: i32, more: &[&str]) -> Said {
    desk.tappet(code, &[&["explore", &station("mini"), "--out", "suite", "--json"], more].concat())
}

#[test]
fn a_sound_device_passes_for_a_count_or_a_time_and_nothing_is_written() {
    let desk = Desk::new();
    let said = explore(&desk, 0, &["--count", "7", "--length", "30"]);
    assert_eq!((counts(&said), &said.json()["steps"]), ([7, 0, 0], &210.into()));
    assert!(counts(&explore(&desk, 0, &["--time", "0.2", "--length", "1"]))[0] > 0);
    assert_says(&explore(&desk, 3, &["--time", "0"]), "No test ran");
    assert_eq!(std::fs::read_dir(desk.path(".")).unwrap().count(), 0);
}

#[test]
fn a_failure_is_shrunk_diagnosed_and_saved_as_a_suite_that_fails_again() {
    let desk = Desk::new();
    let device = faulty_mini(&desk, &NO_CONFLICT);
    let said = explore(&desk, 1, &["--device", &device.url, "--seed", "3"]);
    let saved = &said.json()["failure"];
    assert_eq!((&saved["steps"], &saved["fails_again"]), (&2.into(), &true.into()), "{}", said.err);
    assert!(saved["steps_before_shrinking"].as_u64() > Some(2));
    assert_says(&said, "the device behaves as if allocate(");
    assert_eq!(counts(&run(&desk, 1, &["--device", &device.url])), [0, 1, 0]);
    assert_eq!(counts(&run(&desk, 0, &[])), [1, 0, 0]);

    let first = desk.read("suite");
    assert_says(&explore(&desk, 2, &[]), "--overwrite");
    let again = explore(&desk, 1, &["--device", &device.url, "--seed", "3", "--overwrite"]);
    assert!(again.out == said.out && desk.read("suite") == first);
}

#[test]
fn only_the_field_faults_that_the_bench_can_express_are_used() {
    let desk = Desk::new();
    let simulator = Served::mini(&desk);
    // With a sound field no signal shows proceed in the first step.
    let device = meddler(&simulator, |turn| {
        if turn.set == 2 && turn.asked.ends_with(".ACT=1") {
            turn.answer.insert_str(0, "OUT t11.CMD=1\n");
        }
    });
    desk.write("bench.yaml", "format: 1\nfaults: [lost_detection]\n");
    let short = ["--device", &device, "--length", "1", "--count", "400"];
    explore(&desk, 0, &[&short[..], &["--bench", "bench.yaml"]].concat());
    explore(&desk, 0, &[&short[..], &["--sound-field"]].concat());
    explore(&desk, 1, &short);
    assert!(desk.read("suite").contains(r#""faults":["disobedient_signal"]"#));
}

#[test]
fn a_failure_that_does_not_come_again_is_still_saved_and_said_to_be_so() {
    let desk = Desk::new();
    let (simulator, has_struck) = (Served::mini(&desk), AtomicBool::new(false));
    let device = meddler(&simulator, move |turn| {
        if turn.is_step(5) && !has_struck.swap(true, Ordering::Relaxed) {
            turn.answer.insert_str(0, "OUT mb10.CMD=7\n");
        }
    });
    let said = explore(&desk, 1, &["--device", &device, "--length", "10"]);
    assert_eq!((counts(&said), &said.json()["failure"]["steps"]), ([1, 1, 0], &5.into()));
    assert_says(&said, "the fault comes and goes");
}

#[test]
fn a_link_that_fails_gives_no_verdict() {
    let desk = Desk::new();
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, |turn| {
        if turn.is_step(1) {
            turn.answer = "ERROR 0 busy\n".to_owned();
        }
    });
    assert_eq!(counts(&explore(&desk, 3, &["--device", &device, "--count", "3", "--length", "5"])), [2, 0, 1]);
    assert!(!desk.path("suite").exists());
}
