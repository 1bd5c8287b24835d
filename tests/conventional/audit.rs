//! The audit judges a run by the principles again, so fresh hashes do not hide a changed record.

use super::device::Fault;
use super::*;
use crate::bench::rig::assert_says;
use crate::evidence::audit::chained_again;
use crate::support::edited;

/// A desk with sound evidence in `out`, of the tests of one element of Terminus.
fn evidence(code: i32, fault: Option<Fault>, element: &str) -> Desk {
    let desk = desk_with_suite("terminus");
    against(&desk, code, Build { habits: Vec::new(), fault }, &["run", "suite", "--element", element, "--fail-fast"]);
    desk.tappet(0, &["audit", "out"]);
    desk
}

/// Changes the first attempt that has `from`, and seals the journal afresh. The audit must name that test.
#[track_caller]
fn assert_forgery_is_found(desk: &Desk, from: &str, to: &str) {
    let journal = desk.read("out/journal.jsonl");
    let attempt = journal.lines().find(|line| line.contains(r#"{"attempt":"#) && line.contains(from)).unwrap();
    std::fs::create_dir_all(desk.path("forged")).unwrap();
    desk.write("forged/journal.jsonl", chained_again(&edited(&journal, attempt, &edited(attempt, from, to))));
    desk.command(&["report", "forged", "--out", "sealed", "--overwrite"]).output().unwrap();
    let record: serde_json::Value = serde_json::from_str(attempt).unwrap();
    assert_says(
        &desk.tappet(1, &["audit", "sealed", "--quick"]),
        record["record"]["attempt"]["test"].as_str().unwrap(),
    );
}

#[test]
fn a_changed_output_or_time_in_a_passed_test_is_found() {
    let desk = evidence(0, None, "4");
    // The signal never goes back to stop; another one clears; a button is let go later.
    assert_forgery_is_found(&desk, r#"["mb003.CMD",0]"#, r#"["mb003.CMD",1]"#);
    assert_forgery_is_found(&desk, r#"["mb003.CMD",1]"#, r#"["mb005.CMD",1]"#);
    assert_forgery_is_found(&desk, r#""at_ms":61000,"#, r#""at_ms":61500,"#);
}

#[test]
fn a_failure_whose_cause_is_taken_out_of_the_journal_is_found() {
    let desk = evidence(1, Some(Fault::ProceedAtReset("mb003")), "4");
    assert_forgery_is_found(&desk, r#"["mb003.CMD",1]"#, r#"["mb003.CMD",0]"#);
}
