//! Suites and journals of the first release that claim too much still open, and count for less.

use super::*;

#[test]
fn a_stored_suite_runs_and_passes_nothing_that_its_tests_do_not_show() {
    let desk = Desk::new();
    let cases =
        [("pulse", "P-1", "may skip"), ("next-always", "N-1", "before the condition"), ("either", "E-1", "each case")];
    for (name, requirement, reason) in cases {
        desk.tappet(0, &["run", &sample(&format!("release-1/{name}.json")), "--out", "out", "--overwrite"]);
        assert_eq!(
            (verdict_of(&desk, requirement), summary(&desk)["conclusion"].take()),
            ("not observed".into(), "passed_in_part".into())
        );
        assert!(traceability(&desk)[0]["Reason"].contains(reason));
    }
}

#[test]
fn a_stored_journal_is_rendered_unchanged_and_by_the_present_rules() {
    let desk = Desk::new();
    desk.tappet(0, &["report", &sample("release-1"), "--out", "out"]);
    assert_eq!(desk.read("out/journal.jsonl"), sample_text("release-1/journal.jsonl"));
    assert_eq!(
        (verdict_of(&desk, "P-1"), summary(&desk)["conclusion"].take()),
        ("not observed".into(), "passed_in_part".into())
    );
}
