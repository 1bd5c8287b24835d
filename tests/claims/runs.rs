//! Late and stray outputs, soak tests, shards and a full disk.

use std::process::Stdio;
use std::time::Duration;

use super::*;
use crate::bench::rig::*;

const FREE_RUNNING: &str = "format: 1\ntiming: {deadline_ms: 2000, quiet_ms: 30}\n";
const WRONG: &str = "OUT mb11.CMD=1\n";

#[test]
fn an_output_after_the_last_done_of_a_test_fails_it() {
    let at_once = meddled(IMPATIENT, 1, |turn| turn.answer += if turn.is_step(4) { WRONG } else { "" });
    let later = meddled(IMPATIENT, 1, |turn| {
        if turn.is_step(4) {
            let answer = std::mem::replace(&mut turn.answer, WRONG.to_owned());
            turn.send(answer);
            std::thread::sleep(Duration::from_millis(50));
        }
    });
    for said in [at_once, later] {
        assert_eq!(counts(&said), [2, 1, 0]);
        assert_says(&said, "FAIL  test 2, step 4");
    }
}

#[test]
fn an_output_after_the_closing_hello_fails_the_test() {
    let said = meddled(FREE_RUNNING, 1, |turn| {
        turn.answer += if turn.test == 2 && turn.asked == "HELLO 1" { WRONG } else { "" }
    });
    assert_eq!(counts(&said), [2, 1, 0]);
}

#[test]
fn the_right_output_of_a_step_is_wrong_on_the_heels_of_the_step_before() {
    let said =
        meddled(IMPATIENT, 1, |turn| turn.answer += if turn.is_step(2) { "OUT 1a.DSPL=3 mb10.CMD=1\n" } else { "" });
    assert_says(&said, "FAIL  test 2, step 2");
}

#[track_caller]
fn assert_anomaly(desk: &Desk, said: &Said, words: &str) {
    assert_says(said, "ANOMALY");
    assert_says(said, words);
    assert_eq!(said.json()["anomalies"].as_array().unwrap().len(), 1);
    let junit = desk.read("out/junit.xml");
    assert!(junit.contains("errors=\"1\"") && junit.contains(words) && desk.read("out/report.html").contains(words));
}

#[test]
fn a_wrong_output_before_a_hang_up_stays_an_anomaly_when_a_retry_passes() {
    // The output comes by itself, or in one piece with the news of a restart.
    for ending in ["", "HELLO 1 again\n"] {
        let desk = three_tests();
        let simulator = Served::mini(&desk);
        let device = meddler(&simulator, move |turn| {
            if turn.is_step(2) {
                turn.send(format!("{WRONG}{ending}"));
                turn.runner.shutdown(std::net::Shutdown::Both).unwrap();
            }
        });
        assert_says(&run(&desk, 3, &["--device", &device]), "signal mb11 went to proceed");
        let said = run(&desk, 0, &["--device", &simulator.url, "--resume"]);
        assert_eq!(counts(&said), [3, 0, 0]);
        assert_anomaly(&desk, &said, "Test 2, attempt 1, step 2: mb11.CMD went to proceed");
    }
}

#[test]
fn an_output_between_two_tests_that_neither_explains_is_an_anomaly() {
    let desk = three_tests();
    let simulator = Served::mini(&desk);
    let device =
        meddler(&simulator, |turn| turn.answer.insert_str(0, if (turn.test, turn.set) == (2, 0) { WRONG } else { "" }));
    assert_anomaly(&desk, &run(&desk, 0, &["--device", &device]), "mb11.CMD went to 1");
}

#[test]
fn a_soak_test_that_died_is_incomplete_and_is_resumed_where_it_was() {
    let desk = three_tests();
    let simulator = Served::mini(&desk);
    let device =
        meddler(&simulator, |turn| std::thread::sleep(Duration::from_secs(if turn.test > 7 { 30 } else { 0 })));
    let mut command = desk.command(&arguments(&desk, &["--device", &device, "--repeat", "5"]));
    let mut running = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    await_journal(&desk, "\"begin\"", 8);
    running.kill().and_then(|()| running.wait()).unwrap();
    assert_says(&desk.tappet(3, &["report", "out", "--out", "died"]), "ended after 2 of 5 rounds");

    run(&desk, 0, &["--device", &simulator.url, "--resume"]);
    assert_eq!(records(&desk, "attempt").len(), 15);
    desk.tappet(0, &["report", "out", "--out", "whole"]);
}

#[test]
fn a_rerun_does_not_stand_for_a_missing_shard() {
    let desk = three_tests();
    for (out, options) in
        [("one", &["--shard", "1/2"][..]), ("two", &["--shard", "2/2"]), ("rerun", &["--test", "1"]), ("all", &[])]
    {
        desk.tappet(0, &[&["run", "suite", "--out", out], options].concat());
    }
    let missing = |code: i32, folders: &[&str]| {
        desk.tappet(code, &[&["report", "--json", "--out", "merged", "--overwrite"], folders].concat()).json()["missing_shards"].take()
    };
    assert_eq!(missing(3, &["one", "rerun"]), serde_json::json!(["shard 2/2 of the run"]));
    assert_eq!(missing(0, &["one", "two", "rerun"]), serde_json::json!([]));
    assert_eq!(missing(0, &["one", "all"]), serde_json::json!([]));
}

#[test]
fn strict_minds_what_is_undecided_but_not_what_the_user_left_out() {
    let desk = Desk::new();
    desk.tappet(0, &["generate", &station("terminus"), QUICK, "--out", "suite"]);
    run(&desk, 0, &["--strict", "--test", "1"]);
    desk.write("suite", edited(&desk.read("suite"), r#"{"infeasible":"#, r#"{"undecided":"#));
    run(&desk, 0, &[]);
    run(&desk, 3, &["--strict"]);
    desk.tappet(3, &["report", "out", "--out", "again", "--strict"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_does_not_take_back_a_failure() {
    let desk = three_tests();
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, |turn| turn.answer = turn.answer.replace("1a.DSPL=3", ""));
    run(&desk, 1, &["--device", &device]);
    // A limit on the size of files, in blocks of 512 bytes, stands in for the disk. It ends within the last tests.
    let blocks = desk.read("out/journal.jsonl").len() / 512 - 4;
    for limit in [format!("ulimit -f {blocks}"), "exec > /dev/full".to_owned()] {
        let mut limited = std::process::Command::new("sh");
        limited.args(["-c", &format!("trap '' XFSZ; {limit}; exec \"$@\""), "sh", &crate::support::binary()]);
        let output =
            limited.args(arguments(&desk, &["--device", &device])).current_dir(desk.path("")).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"), "{output:?}");
    }
}
