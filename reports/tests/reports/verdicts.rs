//! How verdicts on tests become verdicts on requirements, and reach each report.

use serde_json::json;
use tappet_reports::Conclusion;
use tappet_reports::Folder;
use tappet_reports::journal::{Ending, Proof, Start, Verdict};
use tempfile::tempdir;

use crate::fixture::{attempt, failure, junit, passes, read, run, suite, suite_of, trace};

#[test]
fn a_requirement_passes_when_all_of_its_feasible_instances_do() {
    let out = tempdir().unwrap();
    let (folder, summary) = run(out.path(), &suite(|_| ()), Start::default(), passes(0..3));
    assert_eq!((summary.conclusion, summary.caveats.len()), (Conclusion::Passed, 0));
    assert_eq!(
        trace(&folder, &[0, 1, 2, 5, 7, 8, 11]),
        [
            "A|passed|A(1)|passed|test 1|1|7",
            "A|passed|A(2)|passed|test 2|1|9",
            "B|passed|B(3)|passed|test 3|2|11",
            "B|passed|B(4)|infeasible|||",
            "C|out of scope|||||",
        ]
    );
    assert!(read(&folder, "journal.jsonl").lines().nth(8).unwrap().contains(r#"{"attempt":{"test":"2""#));
}

#[test]
fn an_objective_does_not_pass_in_a_test_that_fails_later() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let late = |at: usize| (at, failure(&suite.tests[at], 1, "it changed"));
    let (folder, summary) = run(out.path(), &suite, Start::default(), vec![late(0), (1, Verdict::Pass), late(2)]);
    assert_eq!(summary.conclusion, Conclusion::Failed);
    assert_eq!(trace(&folder, &[1, 5])[..3], ["blocked|blocked", "blocked|passed", "failed|failed"]);
}

#[test]
fn a_failure_fails_the_instance_that_it_names_though_its_own_test_passed() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let Verdict::Fail(mut names_b) = failure(&suite.tests[0], 0, "it changed") else { unreachable!() };
    names_b.instances = vec![2];
    let (folder, _) =
        run(out.path(), &suite, Start::default(), [vec![(0, Verdict::Fail(names_b))], passes(1..3)].concat());
    assert_eq!(trace(&folder, &[1, 3, 5, 7])[2..4], ["failed|failed|passed|test 3", "failed|failed|failed|test 1"]);
}

#[test]
fn a_retry_never_undoes_a_failure_but_may_settle_an_inconclusive_test() {
    let (out, suite) = (tempdir().unwrap(), suite(|_| ()));
    let lost = || Verdict::Inconclusive("the link was lost".into());
    let first = vec![(0, failure(&suite.tests[0], 0, "it changed")), (1, lost()), (2, lost())];
    let (folder, summary) = run(out.path(), &suite, Start::default(), [first, passes(0..2)].concat());
    assert_eq!((summary.passed, summary.failed, summary.inconclusive), (1, 1, 1));
    assert_eq!(junit(&folder), ["test 1: failure", "test 2: pass", "test 3: error"]);
    assert!(read(&folder, "report.html").contains("attempts: failed, passed"));
}

#[test]
fn what_the_bench_cannot_see_or_run_has_not_passed() {
    let (out, suite, mut start) = (tempdir().unwrap(), suite(|_| ()), Start::default());
    start.bench.not_judged = vec![0];
    let folder = Folder::new(out.path());
    let mut journal = folder.start(&suite, start, false).unwrap();
    suite.tests[..2].iter().for_each(|test| attempt(&mut journal, test, Verdict::Pass));
    journal.not_run("3", "the wires cannot say it").unwrap();
    journal.end(Ending::Complete).unwrap();
    assert_eq!(folder.render(&[], None).unwrap().conclusion, Conclusion::PassedInPart);
    assert_eq!(trace(&folder, &[1, 5])[..3], ["not observed|not observed", "not observed|passed", "not run|not run"]);
    assert_eq!(junit(&folder)[2], "test 3: skipped");
}

#[test]
fn a_run_that_stops_short_or_has_no_tests_is_never_green() {
    let out = tempdir().unwrap();
    let (folder, summary) = run(&out.path().join("short"), &suite(|_| ()), Start::default(), passes(0..2));
    assert_eq!((summary.conclusion, &*junit(&folder)[2]), (Conclusion::Incomplete, "test 3: error"));
    let empty = suite(|suite| (suite["tests"], suite["catalogue"]["objectives"]) = (json!([]), json!([])));
    let (folder, summary) = run(&out.path().join("empty"), &empty, Start::default(), Vec::new());
    assert_eq!((summary.conclusion, junit(&folder)), (Conclusion::Incomplete, vec!["the run: error".to_owned()]));
}

#[test]
fn faults_of_the_application_fail_the_evidence_and_undecided_objectives_limit_it() {
    let out = tempdir().unwrap();
    let conclude = |name: &str, suite, start| run(&out.path().join(name), &suite, start, passes(0..3));
    let undecided = suite(|suite| suite["catalogue"]["objectives"][3]["status"] = json!({ "undecided": "no budget" }));
    let (folder, summary) = conclude("undecided", undecided, Start::default());
    assert_eq!((summary.conclusion, &*trace(&folder, &[1])[2]), (Conclusion::PassedInPart, "undecided"));
    let broken = suite(|suite| {
        let steps = suite["tests"][0]["steps"].clone();
        suite["catalogue"]["violations"] = json!([{ "instance": 0, "broken": "x", "run": ["y"], "steps": steps }]);
    });
    let (folder, summary) = conclude("broken", broken, Start::default());
    assert_eq!((summary.conclusion, &*junit(&folder)[3]), (Conclusion::Failed, "A(1) holds in the model: failure"));
    assert!(read(&folder, "report.html").contains("#counterexample=A%281%29"));
    let mut start = Start::default();
    start.proof = Proof::Violated("two trains meet".into());
    assert_eq!(conclude("violated", suite(|_| ()), start).1.conclusion, Conclusion::Failed);
}

#[test]
fn seeded_faults_are_scored_apart_from_requirements() {
    let (out, suite) =
        (tempdir().unwrap(), suite(|it| it["catalogue"]["requirements"][0]["fault_kind"] = json!("rule lost")));
    let (folder, _) = run(out.path(), &suite, Start::default(), passes([0, 2]));
    let page = read(&folder, "report.html");
    assert!(page.contains("rule lost</a></td><td>2</td><td>1</td><td>0</td><td>1 not run</td><td>50.0%</td>"));
    assert!(page.contains(">Requirements</a></td><td>2</td>"));
}

#[test]
fn a_seeded_fault_that_is_alive_limits_the_result_under_its_own_name() {
    let alive = suite(|it| {
        it["catalogue"]["requirements"][0]["fault_kind"] = json!("rule lost");
        it["catalogue"]["objectives"][0]["status"] = json!({ "undecided": "no test was found" });
    });
    let out = tempdir().unwrap();
    let (folder, _) = run(out.path(), &alive, Start::default(), passes([0, 1, 2]));
    let page = read(&folder, "report.html");
    assert!(page.contains("The tests leave 1 seeded fault alive.") && !page.contains("Test generation left"));
}

#[test]
fn hostile_text_stays_text() {
    const HOSTILE: &str = "=1+1 </script><script>alert(\"x\")</script> ]]> & \u{1b}[31m\u{0}\u{ffff} 駅";
    let layout = tappet_layouts::single_line(1).replace("t0001", "\"<b>t\\\"\"");
    let suite = suite_of(&layout, |suite| {
        suite["catalogue"]["requirements"][0] = json!({ "id": HOSTILE, "text": HOSTILE });
        suite["catalogue"]["instances"][0]["name"] = json!(HOSTILE);
        suite["catalogue"]["objectives"][0]["situation"] = json!(HOSTILE);
        suite["tests"][0]["name"] = json!(HOSTILE);
        let text = &mut suite["tests"][0]["steps"][0]["text"];
        *text = json!(format!("{} {HOSTILE}", text.as_str().unwrap()));
    });
    let (out, mut start) = (tempdir().unwrap(), Start::default());
    start.particulars.tester = Some(HOSTILE.into());
    let attempts = vec![(0, failure(&suite.tests[0], 0, HOSTILE)), (1, Verdict::Inconclusive(HOSTILE.into()))];
    let (folder, _) = run(out.path(), &suite, start, attempts);
    let (page, xml) = (read(&folder, "report.html"), read(&folder, "junit.xml"));
    assert_eq!(
        (page.matches("<script").count(), page.matches("</script").count(), page.matches("<b>").count()),
        (2, 2, 0)
    );
    let parsed = roxmltree::Document::parse(&xml).unwrap();
    let told = parsed.descendants().find(|node| node.has_tag_name("failure")).unwrap().text().unwrap();
    assert!(told.contains(r#"Observed: =1+1 </script><script>alert("x")</script> ]]> & \u{1b}"#), "{told}");
    assert!(trace(&folder, &[0, 2, 4, 14])[0].split('|').all(|cell| cell.starts_with("'=1+1 </script>")));
    assert!(
        [page, xml, read(&folder, "traceability.csv")].iter().all(|text| !text.contains(['\u{1b}', '\0', '\u{ffff}']))
    );
}
