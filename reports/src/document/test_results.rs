//! Failures, results and the specification of the tests.

use indexmap::IndexMap;
use tappet_suite::Step;

use super::identity::STRIP;
use super::{Block, Cell, Chapter, Medium, row};
use crate::content::Content;
use crate::journal::Failure;
use crate::results::{AttemptRecord, Status, TestRecord};
use crate::schematic::Snapshot;
use crate::words::{count, duration, some_apart, some_of, time};

/// Failures and counterexamples that get a picture. The others have their row, and their replay in the HTML.
const TOLD_IN_FULL: usize = 10;
/// A suite with more steps than this leaves those that passed out of the PDF.
const STEPS_ON_PAPER: usize = 600;
const TESTS_ON_PAPER: usize = 300;
fn step_columns(content: &Content) -> [(&'static str, u32); 5] {
    [("Step", 6), ("Event", 34), ("Stimulus", 20), (content.outputs_heading(), 29), ("Reaction", 11)]
}

fn step_rows(content: &Content, steps: &[Step], from: usize, attempt: Option<&AttemptRecord>) -> Vec<Vec<Cell>> {
    let rows = steps.iter().enumerate().skip(from).map(|(at, step)| {
        let reaction = attempt.and_then(|attempt| *attempt.reactions.get(at)?).map(duration).unwrap_or_default();
        let failed = attempt.and_then(AttemptRecord::failure).is_some_and(|failure| failure.step == Some(at));
        let outcome = match attempt {
            _ if failed => Cell::from(Status::Failed),
            Some(attempt) if at >= attempt.sent => "not sent".into(),
            _ => reaction.into(),
        };
        row![at + 1, &*step.text, Cell::lines(content.stimulus(step)), Cell::lines(content.expectation(step)), outcome]
    });
    rows.collect()
}

pub(super) fn failures(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("failures", "Failures");
    causes(&mut chapter, content, medium);
    if content.summary.failed > 0 {
        chapter.blocks.push(Block::Figure(content.view.legend()));
    }
    let mut others = Vec::new();
    for (told, (at, nth, attempt, failure)) in content.failures().enumerate() {
        let case = &content.results.cases[at];
        let link = format!("test={at}&attempt={nth}");
        let again = if case.attempts.len() > 1 { format!(", attempt {}", nth + 1) } else { String::new() };
        let title = Cell::from(format!("Test {}{again}, {}", case.name, content.headline(case, failure))).link(link);
        if told < TOLD_IN_FULL {
            chapter.heading(title);
            tell(&mut chapter, content, medium, case, attempt, failure);
        } else {
            let note = content.note(case, failure);
            let said = |label| note.iter().filter(|it| it.0 == label).map(|it| &*it.1).collect::<Vec<_>>().join("; ");
            others.push(row![title, said("After"), said("Expected"), said("Observed")]);
        }
    }
    if !others.is_empty() {
        chapter.heading("Further failures");
        chapter.shorten(medium, &mut others, TESTS_ON_PAPER);
        chapter.table(Some("failures"), &[("Test", 25), ("After", 25), ("Expected", 25), ("Observed", 25)], others);
    }
    let mut others = Vec::new();
    for (at, it) in content.counterexamples().into_iter().enumerate() {
        let title = Cell::from(format!("{} does not hold in the model", it.name));
        let title = if it.steps.is_empty() { title } else { title.link(format!("counterexample={at}")) };
        if at >= TOLD_IN_FULL {
            others.push(row![title, it.broken]);
            continue;
        }
        chapter.heading(title);
        chapter.facts([("Broken", it.broken.to_owned()), ("At fault", "the application, not the device".to_owned())]);
        if medium == Medium::Paper || it.steps.is_empty() {
            chapter.list(it.run);
        }
    }
    chapter.table(Some("counterexamples"), &[("Further counterexamples", 40), ("Broken", 60)], others);
    chapter
}

pub(super) fn anomalies(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("anomalies", "Anomalies");
    if content.anomalies.is_empty() {
        return chapter;
    }
    chapter.text(
 "The device showed these wrong outputs where they could decide no verdict: a device that restarts also drops its \
         outputs. A later pass does not explain them. Someone must find the cause of each, and account for it.",
 );
    let rows = content.anomalies.iter().map(|it| {
        let test = Cell::from(format!("Test {}", content.results.cases[it.case].name));
        row![test.link(format!("test={}&attempt={}", it.case, it.attempt)), &*it.text]
    });
    let mut rows: Vec<_> = rows.collect();
    chapter.shorten(medium, &mut rows, TESTS_ON_PAPER);
    chapter.table(Some("anomalies"), &[("Test", 14), ("Anomaly", 86)], rows);
    chapter
}

/// The failed tests, grouped by what would explain them.
fn causes(chapter: &mut Chapter, content: &Content, medium: Medium) {
    let mut groups: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for case in &content.results.cases {
        case.likely_cause.iter().for_each(|cause| groups.entry(cause).or_default().push(&case.name));
    }
    if groups.is_empty() {
        return;
    }
    let (heading, meaning) = match content.results.is_closed_loop() {
        true => {
            ("Finding", "A finding gathers the tests that broke one principle in one kind of step, on whatever routes.")
        }
        false => (
            "Likely cause",
            "A likely cause names faults that, seeded into the model, would give the same wrong outputs. It is a lead for \
             whoever mends the device, and no verdict rests on it.",
        ),
    };
    chapter.text(meaning);
    let most = if medium == Medium::Paper || content.results.is_closed_loop() { 12 } else { usize::MAX };
    let row = |(cause, tests): (&str, Vec<&str>)| {
        // The names of tests in closed loop have commas in them.
        let names = some_apart(&tests, most, if content.results.is_closed_loop() { "; " } else { ", " });
        row![Cell::lines(vec![cause.to_owned()]), tests.len(), names]
    };
    let mut rows: Vec<_> = groups.into_iter().map(row).collect();
    chapter.shorten(medium, &mut rows, TESTS_ON_PAPER);
    chapter.table(None, &[(heading, 55), ("Failed", 8), ("Tests", 37)], rows);
}

fn tell(
    chapter: &mut Chapter,
    content: &Content,
    medium: Medium,
    case: &TestRecord,
    attempt: &AttemptRecord,
    failure: &Failure,
) {
    const LEAD_UP: usize = 8;
    let record = format!("journal line {}, {}", attempt.line, time(&attempt.at));
    chapter.facts(content.note(case, failure).into_iter().chain([("Record", record)]));
    let (view, steps) = (&content.view, case.steps_in(Some(attempt)));
    let mut snapshot = Snapshot::new(view);
    steps[..failure.step.unwrap_or(0)].iter().for_each(|step| drop(snapshot.step(step)));
    snapshot.last_step(failure.step.map(|step| &steps[step]), attempt);
    let middle = view.focus(failure).unwrap_or(0);
    chapter.blocks.push(Block::Figure(snapshot.picture(view.marks(failure)).about(middle, STRIP)));
    if let (Medium::Paper, Some(step)) = (medium, failure.step) {
        chapter.table(
            None,
            &step_columns(content),
            step_rows(content, &steps[..=step], step.saturating_sub(LEAD_UP), Some(attempt)),
        );
    }
}

pub(super) fn tests(content: &Content, medium: Medium) -> Chapter {
    let results = content.results;
    let mut chapter = Chapter::new("tests", "Tests");
    let attempts = || results.cases.iter().flat_map(|case| &case.attempts);
    let steps: usize = results.cases.iter().map(|case| case.spec.steps.len()).sum();
    let (tests, tried) = (content.summary.counts(), count(attempts().count(), "attempt"));
    chapter.text(format!("{tests}. They have {}, and there are records of {tried}.", count(steps, "step")));
    let reactions: usize = results.reactions.values().sum();
    if reactions > 0 {
        let share = |percent: usize| {
            let mut so_far = 0;
            let reached = results.reactions.iter().find(|(_, times)| {
                so_far += **times;
                so_far * 100 >= reactions * percent
            });
            duration(reached.map_or(0, |(&us, _)| us))
        };
        chapter.text(format!(
            "Reaction time runs from a stimulus to the last output that it should change, and includes the link. Over {}: \
             shortest {}, median {}, 99% within {}, longest {}.",
            count(reactions, "reaction"),
            share(0),
            share(50),
            share(99),
            share(100),
        ));
    }
    let mut shown: Vec<usize> = (0..results.cases.len()).collect();
    if medium == Medium::Paper && shown.len() > TESTS_ON_PAPER {
        shown.retain(|&at| results.cases[at].status() != Status::Passed || results.cases[at].attempts.len() > 1);
        chapter.text("Tests that passed at their only attempt are left to report.html and the journal.");
        chapter.shorten(medium, &mut shown, TESTS_ON_PAPER);
    }
    let purposes = content.purposes();
    let rows = shown.into_iter().map(|at| {
        let case = &results.cases[at];
        let longest = case.longest_reaction.map(duration);
        let failure = case.decisive().and_then(AttemptRecord::failure).map(|failure| content.headline(case, failure));
        let attempts: Vec<_> = case.attempts.iter().map(|attempt| attempt.status().word()).collect();
        let attempts = (attempts.len() > 1).then(|| format!("attempts: {}", some_of(&attempts, 12)));
        let cut_short = case.decisive().filter(|it| it.reached.as_ref().is_some_and(|it| it.is_cut_short));
        let cut_short =
            cut_short.map(|it| format!("ended in step {}: the device did not do what the test goes on from", it.sent));
        let remarks: Vec<_> =
            [failure, cut_short, results.cause(at).map(str::to_owned), attempts].into_iter().flatten().collect();
        let name = Cell::from(format!("Test {}", case.name)).link(format!("test={at}"));
        let purposes = some_of(&purposes[at], if medium == Medium::Paper { 4 } else { 6 });
        row![name, case.status(), case.spec.steps.len(), longest.unwrap_or_default(), purposes, remarks.join("; ")]
    });
    let names = if results.cases.iter().any(|case| case.name.len() > 8) { 30 } else { 11 };
    let columns =
        [("Test", names), ("Verdict", 14), ("Steps", 7), ("Longest reaction", 11), ("For", 33), ("Remarks", 24)];
    chapter.table(Some("tests"), &columns, rows.collect());
    chapter
}

pub(super) fn specification(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("specification", "Test specification");
    if content.results.is_closed_loop() {
        super::principles::criteria(&mut chapter)
    } else {
        criteria(&mut chapter)
    }
    let cases = &content.results.cases;
    if medium == Medium::Screen {
        chapter.text("Open a test in the list above for its objectives, steps and expected results.");
    } else if cases.iter().map(|case| case.spec.steps.len()).sum::<usize>() > STEPS_ON_PAPER {
        chapter.text(
            "The steps and expected results of every test are in report.html and in the journal, and their objectives in \
             traceability.csv. They are too many to print.",
        );
    } else {
        for (at, case) in cases.iter().enumerate() {
            chapter.heading(format!("Test {}: {}", case.name, case.status().word()));
            let own =
                content.trace.rows.iter().filter(|row| row.is_objective && row.place.is_some_and(|it| it.0 == at));
            let mut names: Vec<&str> = own.map(|row| content.trace.instances[row.instance].name).collect();
            names.dedup();
            chapter.facts([("Objectives for", some_of(&names, 60))]);
            chapter.table(
                None,
                &step_columns(content),
                step_rows(content, case.steps_in(case.decisive()), 0, case.decisive()),
            );
        }
    }
    chapter
}

fn criteria(chapter: &mut Chapter) {
    chapter.text(
        "Each test starts with a reset of the device. A step is one event in the field or at the signaller's panel, sent as \
         a change of the device's inputs. The expected results come from the application's model of this station. A \
         test's objectives are the situations that it brings about for the requirements.",
    );
    chapter.heading("Pass criteria");
    chapter.list([
        "After the reset, every observed output has its initial value.",
        "In each step, every observed output ends at its expected value, and passes only through values that the model \
         passes through. All others stay as they are.",
        "Where the bench states a timing, the outputs show within its deadline, and none changes in the quiet time after it.",
        "A test ends at its first failure. Where the bench or the link fails, it is inconclusive.",
        "Of several attempts at a test, any failure stands. An objective has passed only if its whole test has.",
        "A requirement has passed only if all of its feasible instances were exercised and passed, on wires that would have \
         shown a device that broke it.",
    ]);
}
