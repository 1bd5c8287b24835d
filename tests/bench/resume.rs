//! Runs that are cut short and taken up again.

use std::process::Stdio;
use std::time::Duration;

use super::rig::*;
use crate::support::Desk;

/// A device on which route 1a never locks.
fn faulty(turn: &mut Turn) {
    turn.answer = turn.answer.replace("1a.DSPL=3", "");
}

/// Tests 1 and 4 fail on that device.
fn five_tests() -> Desk {
    let (fails, passes) = (&SET_AND_CANCEL[..], &SET_AND_CANCEL[..2]);
    desk_with(&[fails, passes, passes, fails, passes].iter().fold(mini(), |walks, events| walks.test(events, &[])))
}

/// Each attempt as its test's name and the first letter of its verdict.
fn attempts(desk: &Desk) -> String {
    let letter = |verdict: &serde_json::Value| verdict.to_string().chars().find(char::is_ascii_alphabetic).unwrap();
    let each = records(desk, "attempt")
        .into_iter()
        .map(|it| format!("{}{}", it["test"].as_str().unwrap(), letter(&it["verdict"])));
    each.collect::<Vec<_>>().join(" ")
}

/// Starts a run, and gives it back once it hangs in the third test.
fn stalled(desk: &Desk, simulator: &Served) -> std::process::Child {
    let url =
        meddler(
            simulator,
            |turn| if turn.test < 3 { faulty(turn) } else { std::thread::sleep(Duration::from_secs(30)) },
        );
    let running =
        desk.command(&arguments(desk, &["--device", &url])).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    await_journal(desk, "\"begin\"", 3);
    running.unwrap()
}

#[test]
fn a_run_that_is_killed_and_resumed_gives_the_verdicts_of_an_unbroken_one() {
    let desk = five_tests();
    let simulator = Served::mini(&desk);
    let mut running = stalled(&desk, &simulator);
    running.kill().and_then(|()| running.wait()).unwrap();
    desk.write("out/journal.jsonl", desk.read("out/journal.jsonl") + "{\"torn");

    let device = meddler(&simulator, faulty);
    let mut resumed = (run(&desk, 1, &["--device", &device, "--resume"]).json(), attempts(&desk));
    let mut unbroken = (run(&desk, 1, &["--device", &device]).json(), attempts(&desk));
    assert!(resumed.0["steps_run"].take().as_u64() < unbroken.0["steps_run"].take().as_u64());
    assert_eq!(resumed, unbroken);
    assert_eq!(resumed.1, "1f 2p 3p 4f 5p");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_reports_and_a_run_to_resume() {
    let desk = desk_with(&(0..4).fold(mini(), |walks, _| walks.test(&SET_AND_CANCEL[..2], &[])));
    let simulator = Served::mini(&desk);
    let mut running = stalled(&desk, &simulator);
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", running.id())]).status().unwrap();
    assert_eq!(running.wait().unwrap().code(), Some(3));
    assert!(desk.path("out/junit.xml").exists());
    run(&desk, 0, &["--device", &simulator.url, "--resume"]);
    assert_eq!(attempts(&desk), "1p 2p 3i 3p 4p");
}

#[test]
fn another_suite_or_bench_file_is_refused() {
    let desk = three_tests();
    run(&desk, 0, &[]);
    desk.write("suite", mini().test(&SET_AND_CANCEL, &[]).suite());
    assert_says(&run(&desk, 2, &["--resume"]), "another suite");
    desk.write("bench.yaml", IMPATIENT);
    assert_says(&run(&desk, 2, &["--resume"]), "another bench file");
}

#[test]
fn a_retry_stays_on_record_and_turns_no_fail_into_a_pass() {
    let desk = five_tests();
    let simulator = Served::mini(&desk);
    run(&desk, 1, &["--device", &meddler(&simulator, faulty)]);
    let anew = desk.tappet(0, &["run", "suite", "--json", "--failed-in", "out", "--out", "again"]);
    assert_eq!(counts(&anew), [2, 0, 0]);
    assert_eq!(counts(&run(&desk, 1, &["--device", &simulator.url, "--resume", "--failed-in", "out"])), [3, 2, 0]);
    assert_eq!(attempts(&desk), "1f 2p 3p 4f 5p 1p 4p");
}

#[test]
fn one_failure_among_repeats_fails_the_test() {
    let desk = three_tests();
    let simulator = Served::mini(&desk);
    let flaky = meddler(&simulator, |turn| _ = (turn.test == 2).then(|| faulty(turn)));
    assert_eq!(counts(&run(&desk, 1, &["--device", &flaky, "--repeat", "2"])), [2, 1, 0]);
    assert_eq!(attempts(&desk), "1p 2f 3p 1p 2p 3p");
}

#[cfg(unix)]
#[test]
fn a_full_disk_ends_the_run_which_can_be_resumed() {
    let desk = desk_with(&mini().random(6, 50));
    run(&desk, 0, &[]);
    // A limit on the size of files, in blocks of 512 bytes, stands in for the disk. It ends within the last tests.
    let blocks = desk.read("out/journal.jsonl").len() / 512 - 16;
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh", &crate::support::binary()]);
    let output = limited.args(arguments(&desk, &[])).current_dir(desk.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("--resume"), "{output:?}");
    assert_eq!(counts(&run(&desk, 0, &["--resume"])), [6, 0, 0]);
    assert_eq!(attempts(&desk), "1p 2p 3p 4p 5p 6p");
}
