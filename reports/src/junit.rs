//! `junit.xml`. Whatever keeps the evidence from passing is a failure or an error here, so no CI server shows green.

use std::io;

use junit_report::{Duration, OffsetDateTime, Report, TestCase, TestCaseBuilder, TestSuite};
use tappet_station::printable;

use crate::content::Content;
use crate::journal::{Proof, Verdict};
use crate::results::{AttemptRecord, Untried};
use crate::words::{clean, time};

pub(crate) fn render(content: &Content) -> io::Result<Vec<u8>> {
    let Content { results, summary, .. } = content;
    let station = printable(&results.subject().station.name);
    let mut suite = TestSuite::new(&station);
    let started = results.runs[0].sessions[0].at.parse::<jiff::Timestamp>().map_or(0, |at| at.as_second());
    suite.set_timestamp(OffsetDateTime::from_unix_timestamp(started.max(0)).unwrap_or(OffsetDateTime::UNIX_EPOCH));
    let mut cases: Vec<_> =
        content.requirement_ids().iter().enumerate().filter_map(|(at, ids)| test(content, at, ids)).collect();
    for it in content.counterexamples() {
        let (name, message) = (printable(it.name), printable(it.broken.lines().next().unwrap_or_default()));
        let mut case =
            TestCaseBuilder::failure(&format!("{name} holds in the model"), Duration::ZERO, "violated", &message);
        cases.push(case.set_trace(&cdata(&format!("{}\n{}", it.broken, it.run.join("\n")))).build());
    }
    for proof in results.logic_proofs() {
        for (id, result) in &proof.claims {
            let Proof::Violated(run) = result else { continue };
            let name = printable(&format!("{id} holds of {}", proof.program.name)).into_owned();
            let message = printable(run.lines().next().unwrap_or_default());
            cases.push(
                TestCaseBuilder::failure(&name, Duration::ZERO, "violated", &message).set_trace(&cdata(run)).build(),
            );
        }
    }
    // The job that runs one shard has done its part. It is the merge that must have them all.
    let missing = summary.missing_shards.iter().filter(|_| results.merged);
    cases.extend(missing.map(|shard| TestCase::error(shard, Duration::ZERO, "missing", "it is not in this evidence")));
    for (anomaly, number) in summary.anomalies.iter().zip(1..) {
        cases.push(TestCase::error(&format!("anomaly {number}"), Duration::ZERO, "anomaly", &printable(anomaly)));
    }
    if (0..results.runs.len()).any(|run| results.unfinished_rounds(run).is_some()) {
        cases.push(TestCase::error("the soak test", Duration::ZERO, "inconclusive", "it ended before its last round"));
    }
    if summary.tests == summary.not_run {
        cases.push(TestCase::error("the run", Duration::ZERO, "inconclusive", "no test ran"));
    }
    cases.iter_mut().for_each(|case| case.set_classname(&format!("tappet.{station}")));
    suite.add_testcases(cases);
    let lines = [format!("{}. {}.", summary.conclusion.word(), summary.counts())].into_iter().chain(summary.stand_in());
    suite.set_system_out(&cdata(
        &lines.chain(summary.caveats.iter().chain(&summary.assumptions).cloned()).collect::<Vec<_>>().join("\n"),
    ));
    let (mut report, mut xml) = (Report::new(), Vec::new());
    report.add_testsuite(suite);
    report.write_xml(&mut xml).map_err(|error| io::Error::other(error.to_string()))?;
    xml.push(b'\n');
    Ok(xml)
}

fn test(content: &Content, at: usize, requirements: &[&str]) -> Option<TestCase> {
    let case = &content.results.cases[at];
    let name = format!("test {}", printable(&case.name));
    let took = case.attempts.iter().fold(0_u64, |sum, attempt| sum.saturating_add(attempt.took_us));
    let took = Duration::microseconds(took.try_into().unwrap_or(0));
    let mut built = match (case.decisive().map(|attempt| &attempt.verdict), content.results.untried(at)) {
        (Some(Verdict::Pass), _) => TestCase::success(&name, took),
        (Some(Verdict::Fail(failure)), _) => {
            let note = content.note(case, failure).into_iter().map(|(label, text)| format!("{label}: {text}\n"));
            let headline = content.headline(case, failure);
            let mut builder = TestCaseBuilder::failure(&name, took, "fail", &printable(&headline));
            builder.set_trace(&cdata(&format!("{headline}\n{}", note.collect::<String>()))).build()
        }
        (Some(Verdict::Inconclusive(cause)), _) => TestCase::error(&name, took, "inconclusive", &printable(cause)),
        (None, Some(Untried::OtherShard) | None) => return None,
        (None, Some(why @ Untried::Unreached)) => TestCase::error(&name, took, "not run", why.reason()),
        (None, Some(why)) => TestCase::skipped_with_cause(&name, "not run", &printable(why.reason())),
    };
    let attempt = |it: &AttemptRecord| format!("\n{}: {} (journal line {})", time(&it.at), it.status().word(), it.line);
    let attempts: String = case.attempts.iter().map(attempt).collect();
    built.set_system_out(&cdata(&format!("Requirements: {}{attempts}", requirements.join(", "))));
    Some(built)
}

/// `junit-report` puts text into a CDATA section as it is, so an end marker has to be split over two sections.
fn cdata(text: &str) -> String {
    clean(text).replace("]]>", "]]]]><![CDATA[>")
}
