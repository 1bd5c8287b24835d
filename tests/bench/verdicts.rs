//! What passes and what fails.

use super::rig::*;
use crate::support::Desk;

const PLAIN: &str = "format: 1\n";

fn inserted(step: usize, lines: &'static str) -> impl Fn(&mut Turn) {
    move |turn| {
        if turn.is_step(step) {
            turn.answer.insert_str(0, lines);
        }
    }
}

#[test]
fn random_walks_pass_in_process_and_over_tcp() {
    let desk = desk_with(&mini().random(10, 100));
    assert_eq!(counts(&run(&desk, 0, &[])), [10, 0, 0]);
    assert_eq!(counts(&run(&desk, 0, &["--device", &Served::mini(&desk).url])), [10, 0, 0]);
    assert_eq!(records(&desk, "device")[0]["simulator"], true);
}

#[test]
fn a_point_left_out_of_a_route_fails_with_the_step_and_the_requirement() {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL, &[]).test(&["request(1b)"], &[]));
    write_faulty_station(&desk);
    let device = Served::simulator(&desk, "faulty.yaml", "tcp://127.0.0.1:0", &[]);
    let said = run(&desk, 1, &["--device", &device.url]);
    assert_eq!(counts(&said), [1, 1, 0]);
    assert_says(&said, "FAIL  test 1, step 1: SR-08 (route 1a)\n  after     route 1a is requested\n");
    assert_says(&said, "expected  signal mb10 stays at stop, because t13.POS is plus");
    assert_says(&said, "observed  point t13 stayed at plus");
}

#[test]
fn a_signal_that_flashes_fails_even_within_one_line() {
    for flash in ["OUT mb10.CMD=1\nOUT mb10.CMD=0\n", "OUT mb10.CMD=1 mb10.CMD=0\n"] {
        let said = meddled(PLAIN, 1, inserted(2, flash));
        assert_eq!(counts(&said), [2, 1, 0]);
        assert_says(&said, "FAIL  test 2, step 2: SR-11 (signal mb10)");
        assert_says(&said, "signal mb10 went to proceed");
    }
}

#[test]
fn a_passing_value_may_be_skipped_but_not_shown_out_of_order() {
    meddled(PLAIN, 0, |turn| turn.answer = turn.answer.replace("OUT 1a.DSPL=1\n", ""));
    assert_says(&meddled(PLAIN, 1, inserted(1, "OUT 1a.DSPL=2\n")), "route 1a went to marked");
}

#[test]
fn an_output_that_stops_on_the_way_fails() {
    let said = meddled(PLAIN, 1, |turn| turn.answer = turn.answer.replace("1a.DSPL=2", ""));
    assert_says(&said, "route 1a went no further than marked");
}

#[test]
fn a_value_that_the_model_lacks_fails() {
    assert_says(&meddled(PLAIN, 1, inserted(2, "OUT mb10.CMD=256\n")), "an illegal code (mb10.CMD=256)");
}

#[test]
fn a_wrong_output_after_the_reset_fails() {
    let said = meddled(PLAIN, 1, |turn| turn.answer = turn.answer.replace("mb21.CMD=0", "mb21.CMD=1"));
    assert_eq!(counts(&said), [0, 3, 0]);
    assert_says(&said, "FAIL  test 1, reset");
}

#[test]
fn a_device_that_lacks_an_output_is_inconclusive() {
    let bench = "format: 1\ntiming: {give_up_ms: 0}\n";
    let said = meddled(bench, 3, |turn| turn.answer = turn.answer.replace(" mb21.CMD=0", ""));
    assert_eq!(counts(&said), [0, 0, 3]);
    assert_says(&said, "such as mb21.CMD");
}

#[test]
fn an_empty_suite_does_not_pass() {
    assert_says(&run(&desk_with(&mini()), 3, &[]), "No test ran");
}

#[test]
fn earlier_evidence_is_replaced_only_on_request() {
    let desk = three_tests();
    run(&desk, 0, &[]);
    let before = desk.read("out/journal.jsonl");
    assert_says(&desk.tappet(2, &["run", "suite", "--out", "out"]), "--overwrite");
    assert_eq!(desk.read("out/journal.jsonl"), before);
}

#[test]
fn shards_take_each_test_once() {
    let desk = three_tests();
    let taken = |desk: &Desk, shard: &str| {
        run(desk, 0, &["--shard", shard]);
        records(desk, "attempt").iter().map(|it| it["test"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!([taken(&desk, "1/2"), taken(&desk, "2/2")], [vec!["1", "3"], vec!["2"]]);
    run(&desk, 3, &["--shard", "4/4"]);
}

#[test]
fn tests_are_chosen_by_name_requirement_and_element() {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL, &[]).test(&["request(7)"], &[]).test(&["request(1b)"], &[]));
    assert_eq!(counts(&run(&desk, 0, &["--test", "1", "--test", "3"])), [2, 0, 0]);
    assert_eq!(counts(&run(&desk, 0, &["--element", "7"])), [1, 0, 0]);
    assert_eq!(counts(&run(&desk, 0, &["--requirement", "FR-03", "--element", "1a"])), [1, 0, 0]);
    run(&desk, 3, &["--requirement", "FR-04"]);
    assert_says(&run(&desk, 2, &["--requirement", "FR03"]), "did you mean FR-03?");
}

#[test]
fn a_test_whose_field_fault_the_wires_cannot_express_is_not_run() {
    let walks = mini().test(&SET_AND_CANCEL, &["lost_detection"]).test(&SET_AND_CANCEL, &["partial_occupation"]);
    let desk = desk_with(&walks);
    assert_eq!(counts(&run(&desk, 0, &[])), [2, 0, 0]);
    desk.write("bench.yaml", "format: 1\nfaults: [lost_detection]\n");
    let said = run(&desk, 0, &[]);
    assert_eq!((counts(&said), &said.json()["not_run"]), ([1, 0, 0], &1.into()));
    assert_eq!(records(&desk, "not_run")[0]["reason"], "the bench cannot express partial_occupation");
    desk.write("bench.yaml", "format: 1\nfaults: []\n");
    run(&desk, 3, &[]);
}

#[test]
fn fail_fast_ends_at_the_first_failure_with_evidence_that_can_be_audited_and_resumed() {
    let desk = three_tests();
    let faulty = faulty_mini(&desk, &[("{t11: plus, t13: minus}", "{t11: plus}")]);
    let said = run(&desk, 1, &["--device", &faulty.url, "--fail-fast"]);
    assert_eq!(counts(&said), [0, 1, 2]);
    assert_eq!((&said.json()["broken"], &said.json()["steps_run"]), (&serde_json::json!(["SR-08"]), &1.into()));
    desk.tappet(0, &["audit", "out"]);
    assert_eq!(counts(&run(&desk, 1, &["--device", &faulty.url, "--resume"])), [0, 3, 0]);
}
