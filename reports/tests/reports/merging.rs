//! Several journals, one report.

use std::path::Path;

use serde_json::json;
use tappet_reports::journal::Start;
use tappet_reports::{Conclusion, Error, Folder, Merge, Summary};
use tempfile::tempdir;

use crate::fixture::{failure, junit, passes, read, run, suite, suite_of, trace};

fn merge(out: &Path, sources: &[&Folder]) -> Result<(Folder, Summary), Error> {
    let (folder, mut merge) = (Folder::new(out), Merge::default());
    merge.sources = sources.iter().copied().cloned().collect();
    folder.merge(&merge, false, None).map(|summary| (folder, summary))
}

#[test]
fn shards_of_a_run_merge_in_any_order_and_a_missing_one_is_named() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let at = |name: &str| out.path().join(name);
    let [one, two, three] = [0, 1, 2].map(|test| {
        let mut start = Start::default();
        start.shard = format!("{}/3", test + 1).parse().ok();
        run(&at(&test.to_string()), &suite, start, passes([test])).0
    });
    assert_eq!(junit(&two), ["test 2: pass"]);
    let (part, summary) = merge(&at("part"), &[&one, &three]).unwrap();
    assert_eq!(
        (summary.conclusion, summary.missing_shards),
        (Conclusion::Incomplete, vec!["shard 2/3 of the run".into()])
    );
    assert_eq!(junit(&part)[2], "shard 2/3 of the run: error");
    let (all, summary) = merge(&at("all"), &[&one, &two, &three]).unwrap();
    assert_eq!(summary.conclusion, Conclusion::Passed);
    let (again, _) = merge(&at("again"), &[&two, &part, &one]).unwrap();
    assert_eq!(read(&all, "manifest.json"), read(&again, "manifest.json"));
    assert!(read(&all, "journal.jsonl").contains(&read(&two, "journal.jsonl")));
}

#[test]
fn shards_of_a_generation_fill_in_each_others_objectives() {
    let out = tempdir().unwrap();
    let [one, two] = [("1/2", [2, 3]), ("2/2", [0, 1])].map(|(shard, elsewhere)| {
        let suite = suite(|suite| {
            suite["catalogue"]["shard"] = json!(shard);
            elsewhere.into_iter().for_each(|at| suite["catalogue"]["objectives"][at]["status"] = json!("elsewhere"));
        });
        run(&out.path().join(&shard[..1]), &suite, Start::default(), passes(0..3)).0
    });
    let (part, summary) = merge(&out.path().join("part"), &[&one]).unwrap();
    assert_eq!(
        (summary.missing_shards, &*trace(&part, &[1])[2]),
        (vec!["shard 2/2 of the generation".into()], "not run")
    );
    let (all, summary) = merge(&out.path().join("all"), &[&one, &two]).unwrap();
    assert_eq!(summary.conclusion, Conclusion::Passed);
    assert_eq!(trace(&all, &[5, 7])[1..4], ["passed|test 2 of suite 1", "passed|test 3 of suite 2", "infeasible|"]);
}

#[test]
fn a_failed_scenario_fails_the_requirement_that_generated_tests_passed() {
    let out = tempdir().unwrap();
    let (generated, _) = run(&out.path().join("generated"), &suite(|_| ()), Start::default(), passes(0..3));
    let scenarios = suite(|suite| suite["catalogue"]["instances"][0]["name"] = json!("A route waits"));
    let attempts = [vec![(0, failure(&scenarios.tests[0], 0, "it changed"))], passes(1..3)].concat();
    let (scenarios, _) = run(&out.path().join("scenarios"), &scenarios, Start::default(), attempts);
    let (all, _) = merge(&out.path().join("all"), &[&generated, &scenarios]).unwrap();
    assert_eq!(
        trace(&all, &[1, 2, 3])[..3],
        ["failed|A(1)|passed", "failed|A(2)|passed", "failed|A route waits|failed"]
    );
}

#[test]
fn a_rerun_leaves_the_failure_standing_but_can_be_compared_with_it() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let attempts = [vec![(0, failure(&suite.tests[0], 0, "it changed"))], passes(1..3)].concat();
    let (before, _) = run(&out.path().join("before"), &suite, Start::default(), attempts);
    let (after, _) = run(&out.path().join("after"), &suite, Start::default(), passes(0..3));
    assert_eq!(merge(&out.path().join("both"), &[&after, &before]).unwrap().1.failed, 1);
    let mut since = Merge::default();
    (since.sources, since.since) = (vec![after], Some(before));
    let summary = Folder::new(out.path().join("since")).merge(&since, false, None).unwrap();
    let changes = summary.changes.unwrap();
    assert_eq!((summary.conclusion, changes.len(), &*changes[0][0]), (Conclusion::Passed, 2, "Requirement A"));
    assert!(changes[1][0].starts_with("Test 1 ") && changes[1][1..] == ["failed", "passed"]);
}

#[test]
fn journals_that_do_not_belong_together_are_refused() {
    let out = tempdir().unwrap();
    let (base, _) = run(&out.path().join("base"), &suite(|_| ()), Start::default(), passes(0..3));
    let mut simulated = Start::default();
    simulated.bench.simulator = true;
    let commented = suite(|suite| {
        let text = &mut suite["subject"]["files"][0]["text"];
        *text = json!(format!("{}// changed\n", text.as_str().unwrap()));
    });
    let others = [
        ("two versions of station", suite_of(&tappet_layouts::single_line(2), |_| ()), Start::default()),
        ("different applications", commented, Start::default()),
        ("the simulator and a real device", suite(|_| ()), simulated),
    ];
    for (why, suite, start) in others {
        let (other, _) = run(&out.path().join(why), &suite, start, passes(0..3));
        let refusal = merge(&out.path().join("all"), &[&base, &other]).unwrap_err();
        assert!(matches!(&refusal, Error::Refused(text) if text.contains(&format!("they are of {why}"))), "{refusal}");
    }
}

#[test]
fn a_journal_that_was_cut_after_it_was_sealed_gets_no_new_seal() {
    let out = tempdir().unwrap();
    let (cut, _) = run(&out.path().join("cut"), &suite(|_| ()), Start::default(), passes(0..3));
    std::fs::write(cut.journal(), read(&cut, "journal.jsonl").split_inclusive('\n').take(7).collect::<String>())
        .unwrap();
    assert!(matches!(merge(&out.path().join("new"), &[&cut]), Err(Error::Altered(text)) if text.contains("cut off")));
}
