//! The HTML report in a browser, used as an assessor would use it.

use super::{HOSTILE, failed_run, retested_run};
use crate::bench::rig::{IMPATIENT, SET_AND_CANCEL, Served, desk_with, meddler, run, three_tests};
use crate::bench::walks::Walks;
use crate::browser::Browser;
use crate::conventional::device::{Build, Fault};
use crate::conventional::{against, desk_with_suite};
use crate::support::{Desk, QUICK, edited, station};

fn url(desk: &Desk, place: &str) -> String {
    format!("file://{}{place}", desk.path("out/report.html").display())
}

fn opened(desk: &Desk) -> Browser {
    let mut page = Browser::start();
    page.open(&url(desk, ""));
    page
}

/// The tests that the one search finds.
fn tests_found(page: &mut Browser, search: &str) -> Vec<String> {
    page.fill("#find", search);
    page.texts("[data-found=tests] tbody td:first-child")
}

/// Mini with points `sw1` and `sw10`. Test 1 moves `sw10`, test 2 moves `sw1`, and test 3 requests route 3. Tests 4 to 15
/// move nothing, and the device fails each by commanding a point: `sw10` in test 4, and then `sw1`.
fn searched_run() -> Desk {
    let elsewhere = Desk::new();
    let mini = std::fs::read_to_string(station("mini")).unwrap();
    elsewhere.write("station.yaml", mini.replace("t11", "sw1").replace("t13", "sw10"));
    let file = elsewhere.path("station.yaml").display().to_string();
    let walks = Walks::on(&file).test(&["request(1a)", "point_starts(sw10)", "point_arrives(sw10)", "cancel(1a)"], &[]);
    let walks = walks.test(&["request(2b)", "point_starts(sw1)"], &[]).test(&["request(3)"], &[]);
    let desk = desk_with(&(0..12).fold(walks, |walks, _| walks.test(&["request(4)"], &[])));
    let simulator = Served::simulator(&desk, &file, "tcp://127.0.0.1:0", &[]);
    let device = meddler(&simulator, |turn| {
        if turn.test >= 4 && turn.set == 2 && turn.asked.starts_with("SET") {
            turn.answer.insert_str(0, if turn.test == 4 { "OUT sw10.CMD=1\n" } else { "OUT sw1.CMD=1\n" });
        }
    });
    run(&desk, 1, &["--device", &device]);
    desk
}

#[test]
#[ignore = "needs Chromium"]
fn a_search_or_a_click_finds_all_about_an_element_and_nothing_else() {
    let desk = searched_run();
    let mut page = opened(&desk);
    assert_eq!(tests_found(&mut page, "sw10"), ["Test 1", "Test 4"]);
    assert_eq!(tests_found(&mut page, "point SW10 failed"), ["Test 4"]);
    assert_eq!(tests_found(&mut page, "sw10.CMD"), ["Test 1", "Test 4"]);
    assert_eq!(tests_found(&mut page, "route 3"), ["Test 3"]);
    assert_eq!(tests_found(&mut page, "test 1"), ["Test 1"]);
    assert_eq!(tests_found(&mut page, "sw1")[..2], ["Test 2", "Test 5"]);
    assert!(["Tests (12)", "Failures (11)", "Findings (1)"].iter().all(|it| page.text("#view").contains(it)));
    assert!(page.texts("#view .sought").iter().all(|it| it == "sw1" || it.contains("sw1 ")));
    page.fill("#find", "route 99");
    assert!(page.text("#view").contains("nothing about \"route 99\""));
    page.fill("#find", "1a");
    assert!(page.text(".course").contains("runs from signal mb10 to signal mb13, over t10, sw1 (plus) and t12"));
    page.back();
    assert_eq!(page.text(".conclusion strong"), "Failed");

    page.fill("#failures input", "sw10");
    assert_eq!(page.texts("#failures [data-filter] tbody tr").len(), 1);
    page.fill("#tests input", "sw10");
    page.choose("#tests select", "failed");
    assert_eq!(page.texts("#tests tbody a"), ["Test 4"]);
    let copied = page.address();
    page.open(&copied);
    assert!(page.texts("#tests tbody a") == ["Test 4"] && page.is_in_view("#tests tbody a", "Test 4"));

    page.click("#station text", "sw10");
    assert!(page.address().ends_with("#search=sw10") && page.text("#view").contains("Tests (2)"));
    page.click("#view .diagram text", "mb12");
    assert!(page.text("#view h2").starts_with("All about signal mb12"));
    page.open(&url(&desk, "#test=1&step=2"));
    page.click("#diagram text", "sw1");
    assert!(page.text("#about").contains("Tests (12)") && page.address().contains("about=sw1"));
    page.press("ArrowRight");
    assert!(page.text("#caption").starts_with("Step 3 of 4"));
}

#[test]
#[ignore = "needs Chromium"]
fn back_and_a_copied_link_show_the_same_and_a_wrong_address_says_so() {
    let desk = Desk::new();
    desk.tappet(0, &["test", &station("mini"), QUICK, "--out", "out"]);
    let mut page = opened(&desk);
    page.click("nav a", "Traceability");
    page.choose("#view select[aria-label=requirement]", "SR-08");
    page.choose("#view select[aria-label=requirement]", "FR-03");
    let (copied, shown) = (page.address(), page.text("#view"));
    assert!(copied.ends_with("#objectives&requirement=FR-03"));
    page.click("#view tbody a", "step");
    assert!(page.text("#settled").contains("FR-03"));
    page.back();
    assert_eq!(page.text("#view"), shown);
    page.back();
    assert!(page.text("#view p").contains("SR-08"));
    page.open(&copied);
    assert_eq!(page.text("#view"), shown);

    let desk = failed_run(&[]);
    page.open(&url(&desk, ""));
    assert!(page.text("#result").contains(HOSTILE));
    page.open(&url(&desk, "#test=2&attempt=1&step=1"));
    assert!(page.text("#replay h2").starts_with("Test 2") && page.text("#caption").starts_with("Step 1 of 4"));
    for (place, message) in [
        ("#test=0", "There is no test \"0\"."),
        ("#test=2&attempt=2", "Test 2 has no attempt 2. It has 1 attempt."),
        ("#test=2&attempt=0", "Test 2 has no attempt 0. It has 1 attempt."),
        ("#test=2&step=5", "Test 2 has no step 5. It has 4 steps."),
        ("#test=2&stpe=1", "\"stpe\" has no meaning in this address."),
        ("#counterexample=1", "There is no counterexample \"1\"."),
        ("#objectives&requirement=7", "There is no requirement \"7\" here."),
        ("#route=1a&column=points&entry=t10", "The row of route 1a has no entry \"t10\" under \"points\"."),
        ("#finding-2", "This report has no place called \"finding-2\"."),
    ] {
        page.open(&url(&desk, place));
        assert_eq!((page.text("[role=alert]"), page.texts(".status").len()), (message.to_owned(), 0));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_first_screen_has_the_cause_and_each_entry_leads_to_its_steps() {
    let desk = desk_with_suite("terminus");
    against(&desk, 1, Build { habits: Vec::new(), fault: Some(Fault::SectionLeftOut("2", "p002")) }, &["run", "suite"]);
    let mut page = opened(&desk);
    page.picture("report-first-page");
    assert!(page.is_in_view("#result td", "CP-03") && page.is_in_view("#result .parts a", ""));
    let counts = page.texts("#result tr").into_iter().find(|it| it.starts_with("Their objectives")).unwrap();
    let failed: usize = counts.split(' ').nth(4).unwrap().parse().unwrap();
    page.click("#result a", "Their objectives");
    page.choose("#view select[aria-label=verdict]", "failed");
    assert_eq!(page.texts("#objectives-found tbody tr").len(), failed);

    page.click("nav a", "Control table");
    page.click("#table tbody td:nth-child(n+2) .Failed", "p002");
    assert!(page.text("#view h2").starts_with("Route 2, path clear: p002"));
    page.click("#view tbody a", "step");
    assert!(
        page.text("#note").contains("section p002") && page.text("#courses").contains("Route 2 runs from signal mb001")
    );
    assert!(page.is_in_view("#note dd", "") && page.is_in_view("#diagram .marks text", ""));
    page.back();
    page.back();
    assert!(page.is_in_view("#table tbody td:nth-child(n+2) .Failed", "p002"));
    page.click("#sheet .conflict a", "");
    assert!(page.text("#view p").contains("Route 1 is not given while route 2 is held."));
}

#[test]
#[ignore = "needs Chromium"]
fn the_replay_follows_the_action_both_ways_and_zooms() {
    let desk = failed_run(&[]);
    let mut page = Browser::start();
    page.open(&url(&desk, "#test=1"));
    (0..4).for_each(|_| page.click("#diagram button", "+"));
    let scroll = "(({scrollLeft, scrollTop}) => [scrollLeft, scrollTop])(document.querySelector('#diagram .frame'))";
    page.eval("document.querySelector('#diagram .frame').scrollTo(0, 9999)");
    let before = page.eval(scroll);
    page.click("#diagram .frame", "");
    page.press("ArrowRight");
    page.press("ArrowRight");
    assert!(page.text("#caption").contains("t13") && page.is_in_view("#diagram text", "t13"));
    let after = page.eval(scroll);
    assert!(after[0] != before[0] && after[1] != before[1], "{before} {after}");
    assert!(!page.is_in_view("#diagram text", "b10"));
    page.click("#diagram button", "Fit");
    assert!(page.is_in_view("#diagram text", "b10") && page.is_in_view("#diagram text", "b14"));
}

#[test]
#[ignore = "needs Chromium"]
fn each_attempt_of_a_retry_and_an_inconclusive_test_shows_as_it_went() {
    let desk = three_tests();
    desk.write("bench.yaml", IMPATIENT);
    let simulator = Served::mini(&desk);
    // Test 2 fails, and passes in the second round. The link is lost in each attempt at test 3.
    let device = meddler(&simulator, |turn| {
        if turn.is_step(2) {
            turn.answer.insert_str(0, "OUT mb10.CMD=1\n");
        } else if turn.test.is_multiple_of(3) && turn.set == 2 {
            turn.runner.shutdown(std::net::Shutdown::Both).unwrap();
        }
    });
    run(&desk, 1, &["--device", &device, "--repeat", "2"]);
    let mut page = opened(&desk);
    assert!(page.text("#tests").contains("attempts: failed, passed"));
    page.click("#result a", "Test 2");
    assert!(page.address().ends_with("#test=2&attempt=1&step=2") && page.is_in_view(".marks text", "mb10.CMD"));
    page.choose("#replay-head select", "Attempt 2: passed");
    assert_eq!(
        (page.texts("#replay h2 .status"), page.text("#note")),
        (vec!["failed".into(), "passed".into()], "".into())
    );
    page.press("End");
    assert!(page.address().ends_with(&format!("attempt=2&step={}", SET_AND_CANCEL.len())));
    page.back();
    assert!(page.text("#note").contains("mb10"));
    page.click("nav a", "What was not tested");
    page.click("#gaps a", "Test 3");
    assert_eq!(page.text("#replay h2"), "Test 3 inconclusive");
    assert!(page.text("#note").starts_with("Inconclusive") && page.text("#steps").contains("not sent"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_counterexample_is_replayed_as_the_models_run() {
    let desk = crate::model::danish_with(crate::model::WEAKENINGS[2]);
    desk.tappet(1, &["test", &station("mini"), "--app", "danish.idl", "--out", "out"]);
    let mut page = opened(&desk);
    page.click("#failures a", "does not hold in the model");
    assert!(page.text("#replay-head").contains("not a device's") && page.text("#note").starts_with("Broken"));
    let (copied, last) = (page.address(), page.text("#caption"));
    page.press("Home");
    assert_eq!(page.text("#caption"), "After the reset");
    page.open(&copied);
    assert_eq!(page.text("#caption"), last);
}

#[test]
#[ignore = "needs Chromium"]
fn merged_runs_keep_their_tests_and_attempts_apart() {
    let desk = failed_run(&[]);
    desk.tappet(0, &["generate", &station("mini"), QUICK, "--out", "other"]);
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, |turn| {
        if turn.asked.starts_with("HELLO") {
            turn.answer = "HELLO 1 mended\n".to_owned();
        }
    });
    desk.tappet(0, &["run", "suite", "--device", &device, "--out", "again"]);
    desk.tappet(0, &["run", "other", "--device", &device, "--out", "more"]);
    desk.tappet(1, &["report", "out", "again", "more", "--out", "out", "--overwrite"]);
    let mut page = opened(&desk);
    assert!(page.text("#result").contains("not all on the same device"));
    page.click("#result a", "2 of suite");
    let (failed, first) = (page.address(), page.text("#record"));
    let passed = page.texts("#replay-head select").concat();
    assert!(passed.contains("failed") && passed.contains("passed") && first.starts_with("Run "), "{passed} {first}");
    let other = if failed.contains("suite+1") {
        edited(&failed, "suite+1", "suite+2")
    } else {
        edited(&failed, "suite+2", "suite+1")
    };
    page.open(other.split_once("&attempt").unwrap().0);
    assert!(page.text("#replay h2").ends_with("passed") && page.text("#record") != first);
}

#[test]
#[ignore = "needs Chromium"]
fn a_retest_says_of_each_verdict_whether_it_is_carried_over() {
    let desk = retested_run();
    let mut page = opened(&desk);
    assert!(page.text(".conclusion").contains("carried over") && page.text("#retest").contains("mb14 added"));
    let [new, old] = ["route=7&column=signals&entry=mb14", "route=4&column=path&entry=t14"];
    assert_eq!([new, old].map(|it| page.text(&format!("#table a[href='#{it}']"))), ["mb14", "t14 (c)"]);
    for (entry, words, not) in
        [(new, "Retested", "Carried"), (old, "Carried over from the device \"Scanning", "Retested")]
    {
        page.click(&format!("#table a[href='#{entry}']"), "");
        let check = page.texts("#view tbody tr").iter().position(|it| it.contains(words)).unwrap();
        page.click(&format!("#view tbody tr:nth-child({}) a", check + 1), "step");
        assert!(page.text("#record").starts_with(words) && !page.text("#record").contains(not));
        page.back();
        page.back();
    }
    page.fill("#tests input", "carried over");
    let status = page.text("#tests [role=status]");
    let (carried, all) = status.split_once(" of ").unwrap();
    assert!(page.text(".conclusion").contains(&format!("({carried} of them carried over)")), "{carried}");
    // A long list shows only its first rows until it is asked for more.
    page.fill("#tests input", "");
    assert_eq!(page.texts("#tests tbody tr").len(), 300);
    page.click("#tests button", "Show more");
    assert_eq!(page.texts("#tests tbody tr").len(), 600.min(all.split(' ').next().unwrap().parse().unwrap()));
}

#[test]
#[ignore = "needs Chromium"]
fn a_test_that_failed_side_by_side_with_others_shows_both_attempts() {
    let desk = desk_with_suite("mini");
    let build = Build { habits: Vec::new(), fault: Some(Fault::SlowToStop("3")) };
    against(&desk, 1, build, &["run", "suite"]);
    let mut page = opened(&desk);
    assert!(page.text("#result").contains("side by side"));
    page.fill("#tests input", "attempts inconclusive side");
    page.choose("#tests select", "failed");
    page.click("#tests tbody a", "");
    assert!(page.text("#replay h2").ends_with("failed") && !page.text("#record").contains("side by side"));
    page.choose("#replay-head select", "Attempt 1: inconclusive");
    assert!(
        page.text("#record").starts_with("Side by side with") && page.text("#note").contains("failure alone counts")
    );
}
