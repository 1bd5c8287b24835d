//! What `audit` finds.

use std::fs;

use sha2::{Digest, Sha256};

use super::{FILES, bytes, failed_run};
use crate::support::{Desk, edited, repository};

const JOURNAL: &str = "out/journal.jsonl";

#[track_caller]
fn audit_finds(desk: &Desk, folder: &str, words: &str) {
    let said = desk.tappet(1, &["audit", folder]);
    assert!(said.err.contains(words), "no {words:?} in {}", said.err);
}

/// A journal with every hash computed again, by the rule in the manual.
pub fn chained_again(journal: &str) -> String {
    let mut hash = String::new();
    let lines = journal.lines().map(|line| {
        let record = line.split_once(r#""record":"#).unwrap().1.strip_suffix('}').unwrap();
        if record.starts_with(r#"{"start":"#) {
            hash.clear();
        }
        hash = Sha256::digest(format!("{hash}{record}")).iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{{\"hash\":\"{hash}\",\"record\":{record}}}\n")
    });
    lines.collect()
}

#[test]
fn fresh_evidence_of_a_failed_run_is_sound_and_says_what_its_seal_is_worth() {
    let desk = failed_run(&[]);
    desk.write("out/notes.txt", "added later");
    let said = desk.tappet(0, &["audit", "out", "--json"]);
    let audit = said.json();
    assert_eq!((&audit["attempts"], &audit["reports_follow"]), (&3.into(), &true.into()));
    assert_eq!((&audit["summary"]["conclusion"], &audit["unsealed"][0]), (&"failed".into(), &"notes.txt".into()));
    assert!(said.err.contains("accidents, not forgery"));
    desk.tappet(2, &["audit", "elsewhere"]);
}

#[test]
fn a_changed_byte_in_any_file_and_a_missing_file_are_named() {
    let desk = failed_run(&[]);
    for name in FILES {
        let path = format!("out/{name}");
        let whole = bytes(&desk, &path);
        let places = if name == "manifest.json" { 40 } else { 3 };
        for at in (0..=places).map(|nth| nth * (whole.len() - 1) / places) {
            let mut changed = whole.clone();
            changed[at] ^= 1;
            desk.write(&path, changed);
            audit_finds(&desk, "out", name);
        }
        fs::remove_file(desk.path(&path)).unwrap();
        audit_finds(&desk, "out", &format!("{name} is missing"));
        desk.write(&path, whole);
    }
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_removed_repeated_or_reordered_record_and_a_cut_end_are_placed() {
    let desk = failed_run(&[]);
    let journal = desk.read(JOURNAL);
    let lines: Vec<&str> = journal.split_inclusive('\n').collect();
    for at in 1..lines.len() - 1 {
        let (before, this, next, after) = (lines[..at].concat(), lines[at], lines[at + 1], lines[at + 2..].concat());
        for (middle, line) in
            [(next.to_owned(), at + 1), ([this, this, next].concat(), at + 2), ([next, this].concat(), at + 1)]
        {
            desk.write(JOURNAL, format!("{before}{middle}{after}"));
            audit_finds(&desk, "out", &format!("journal.jsonl, line {line}: the hash chain breaks"));
        }
        desk.write(JOURNAL, before);
        audit_finds(&desk, "out", &format!("cut off: it has {at} whole records"));
    }
    desk.write(JOURNAL, format!("{}{journal}", lines[0]));
    audit_finds(&desk, "out", "added to");
}

#[test]
fn a_forgery_with_fresh_hashes_is_found_where_the_verdicts_do_not_follow() {
    let desk = failed_run(&[]);
    let journal = desk.read(JOURNAL);
    assert_eq!(chained_again(&journal), journal);
    let attempts: Vec<&str> = journal.lines().filter(|line| line.contains(r#"{"attempt":"#)).collect();
    let excused = format!(
        r#"{}"verdict":{{"inconclusive":"a cable"}}}}}}}}"#,
        attempts[1].split_once(r#""verdict":"#).unwrap().0
    );
    let forgeries = [
        (edited(&journal, attempts[1], &excused), "by its stimuli and outputs it failed in step 2 on mb10.CMD"),
        (edited(&journal, r#""output":"t13.CMD","value":1"#, r#""output":"t11.CMD","value":1"#), "test 1: it "),
        (
            edited(&journal, attempts[0], &edited(attempts[0], r#"["1a.CTRL",1]"#, r#"["7.CTRL",1]"#)),
            "the stimulus of step 1",
        ),
        (edited(&journal, r#"["t13.CMD",[1]]"#, r#"["t13.CMD",[0]]"#), "does not follow from its model"),
        (edited(&journal, r#""not_judged":[]"#, r#""not_judged":[0]"#), "does not follow from its bench file"),
    ];
    fs::create_dir(desk.path("forged")).unwrap();
    for (forged, finding) in forgeries {
        desk.write("forged/journal.jsonl", chained_again(&forged));
        desk.command(&["report", "forged", "--out", "sealed", "--overwrite"]).output().unwrap();
        audit_finds(&desk, "sealed", finding);
    }
}

#[test]
fn evidence_in_format_1_is_still_audited_and_rendered() {
    let (desk, sample) = (Desk::new(), repository("tests/evidence/format-1"));
    let audit = desk.tappet(0, &["audit", &sample, "--key", &format!("{sample}.pub"), "--json"]).json();
    assert_eq!((&audit["signature"]["state"], &audit["summary"]["failed"]), (&"trusted".into(), &1.into()));
    desk.tappet(1, &["report", &sample, "--out", "again"]);
    assert_eq!(bytes(&desk, "again/journal.jsonl"), fs::read(format!("{sample}/journal.jsonl")).unwrap());
}
