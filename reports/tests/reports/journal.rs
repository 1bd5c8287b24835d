//! Writing, resuming and reading the journal.

use std::fs;

use serde_json::json;
use tappet_reports::journal::{Digest, Ending, Outcome, Start, Verdict};
use tappet_reports::{Conclusion, Error, Folder};
use tempfile::tempdir;

use crate::fixture::{attempt, failure, passes, read, run, suite};

#[test]
fn a_run_that_dies_anywhere_can_be_resumed() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let (whole, _) = run(&out.path().join("whole"), &suite, Start::default(), passes(0..3));
    let text = read(&whole, "journal.jsonl");
    for end in text.match_indices('\n').map(|(at, _)| at) {
        let folder = Folder::new(out.path().join(end.to_string()));
        folder.prepare(false).unwrap();
        fs::write(folder.journal(), &text[..end]).unwrap();
        let (mut journal, progress) = folder.resume(&suite, Start::default()).unwrap();
        let open = suite.tests.iter().filter(|test| progress.outcomes.get(&test.name) != Some(&Outcome::Passed));
        open.for_each(|test| attempt(&mut journal, test, Verdict::Pass));
        journal.end(Ending::Complete).unwrap();
        assert_eq!(folder.render(&[], None).unwrap().conclusion, Conclusion::Passed);
        assert_eq!(read(&folder, "journal.jsonl").matches(r#"{"attempt":"#).count(), 3);
    }
}

#[test]
fn another_suite_bench_or_shard_is_not_resumed_and_nothing_is_lost() {
    let (out, first) = (tempdir().unwrap(), suite(|_| ()));
    let (folder, _) = run(out.path(), &first, Start::default(), passes(0..1));
    let before = (read(&folder, "journal.jsonl"), read(&folder, "manifest.json"));
    let [mut bench, mut shard, mut simulator]: [Start; 3] = Default::default();
    bench.bench.file = Some(Digest::of("relay.yaml", b"format: 1"));
    shard.shard = "1/2".parse().ok();
    simulator.bench.simulator = true;
    let other = suite(|suite| suite["tests"][0]["name"] = json!("other"));
    for (suite, start) in [(&other, Start::default()), (&first, bench), (&first, shard), (&first, simulator)] {
        assert!(matches!(folder.resume(suite, start), Err(Error::Refused(_))));
    }
    assert!(matches!(folder.start(&first, Start::default(), false), Err(Error::Refused(_))));
    assert_eq!((read(&folder, "journal.jsonl"), read(&folder, "manifest.json")), before);
}

#[test]
fn two_runs_cannot_write_to_one_folder() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let folder = Folder::new(out.path());
    let _running = folder.start(&suite, Start::default(), false).unwrap();
    for second in [folder.start(&suite, Start::default(), true).err(), folder.resume(&suite, Start::default()).err()] {
        assert!(second.unwrap().to_string().contains("another run is writing"));
    }
}

#[test]
fn cutting_a_failure_off_a_sealed_journal_and_resuming_shows_in_the_report() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let (folder, _) = run(out.path(), &suite, Start::default(), vec![(0, failure(&suite.tests[0], 0, "it changed"))]);
    fs::write(folder.journal(), read(&folder, "journal.jsonl").split_inclusive('\n').take(5).collect::<String>())
        .unwrap();
    folder.resume(&suite, Start::default()).unwrap().0.end(Ending::Complete).unwrap();
    assert!(
        folder.render(&[], None).unwrap().caveats.iter().any(|caveat| caveat.contains("no longer matched its seal"))
    );
}
