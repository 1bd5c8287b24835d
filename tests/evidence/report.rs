//! `report`, `schematic`, and the options that all evidence shares.

use super::{FILES, bytes, failed_run};
use crate::bench::rig::{run, three_tests};
use crate::support::{Desk, station};

#[test]
fn the_same_journal_renders_to_the_same_bytes() {
    let desk = failed_run(&[]);
    desk.tappet(1, &["report", "out", "--out", "again"]);
    for name in FILES {
        assert!(bytes(&desk, &format!("out/{name}")) == bytes(&desk, &format!("again/{name}")), "{name} differs");
    }
}

#[test]
fn shards_merge_into_evidence_that_audits_and_a_missing_one_leaves_no_verdict() {
    let desk = three_tests();
    for (shard, out) in [("1/2", "one"), ("2/2", "two")] {
        desk.tappet(0, &["run", "suite", "--shard", shard, "--out", out]);
    }
    assert!(desk.tappet(3, &["report", "one", "--out", "all"]).out.contains("Missing: shard 2/2 of the run"));
    let before = bytes(&desk, "all/journal.jsonl");
    assert!(desk.tappet(2, &["report", "one", "two", "--out", "all"]).err.contains("--overwrite"));
    desk.tappet(2, &["report", "one", "absent", "--out", "all", "--overwrite"]);
    assert_eq!(bytes(&desk, "all/journal.jsonl"), before);
    let merged =
        desk.tappet(0, &["report", "all", "two/journal.jsonl", "--out", "all", "--overwrite", "--json"]).json();
    assert_eq!((&merged["passed"], &merged["simulator"]), (&3.into(), &true.into()));
    assert_eq!(desk.tappet(0, &["audit", "all", "--json"]).json()["attempts"], 3);
}

#[test]
fn particulars_and_the_testers_own_requirements_reach_the_report() {
    let desk = three_tests();
    desk.write("me.yaml", "tester: In the file\nenvironment: Bench 2\n");
    desk.write("ours.csv", b"id;text\nREQ-9;Sporskifte p\xe5 stationen\n");
    let said = run(&desk, 0, &["--particulars", "me.yaml", "--tester", "On the flag", "--requirements", "ours.csv"]);
    assert!(said.err.contains("ours.csv is not Unicode, so it is read as Windows-1252"));
    let page = desk.read("out/report.html");
    for words in
        ["<dd>On the flag</dd>", "<dd>Bench 2</dd>", "REQ-9 Sporskifte på stationen", "No real device was tested"]
    {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn a_bad_list_or_key_is_refused_before_anything_is_run() {
    let desk = three_tests();
    desk.write("wrong", "id\nREQ-1\nREQ-1\n");
    for (option, cause) in
        [("--requirements", "wrong:3:1"), ("--particulars", "wrong:1"), ("--sign", "not a minisign secret key")]
    {
        assert!(run(&desk, 2, &[option, "wrong"]).err.contains(cause), "{option}");
    }
    assert!(!desk.path("out").exists());
}

#[test]
fn the_schematic_is_svg_with_every_name_in_it() {
    let svg = Desk::new().tappet(0, &["schematic", &station("mini")]).out;
    let document = roxmltree::Document::parse(&svg).unwrap();
    let names: Vec<_> =
        document.descendants().filter(|it| it.has_tag_name("text")).filter_map(|it| it.text()).collect();
    assert_eq!(names.join(" "), "b10 t10 t12 t20 t14 b14 t11 t13 mb10 mb11 mb12 mb13 mb14 mb15 mb20 mb21");
}
