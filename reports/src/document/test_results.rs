//! The list of the tests, and their specification.

use std::collections::BTreeSet;

use tappet_suite::Step;

use super::{Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::control::Column;
use crate::results::{AttemptRecord, Status};
use crate::words::{count, duration, some_of};

/// About a hundred pages of steps.
const STEPS_ON_PAPER: usize = 5000;
const TESTS_ON_PAPER: usize = 300;

/// The tests whose steps the PDF and the workbook have: all, or those that were run and that the control table
/// cites, or none.
fn printed(content: &Content) -> BTreeSet<usize> {
    let cases = &content.results.cases;
    let entries = content.control.entries().filter(|(_, entry)| entry.column != Column::Together);
    let cited = entries.filter_map(|(_, entry)| Some(entry.place()?.0)).filter(|&at| !cases[at].attempts.is_empty());
    let fits =
        |tests: &BTreeSet<usize>| tests.iter().map(|&at| cases[at].spec.steps.len()).sum::<usize>() <= STEPS_ON_PAPER;
    [(0..cases.len()).collect(), cited.collect()].into_iter().find(fits).unwrap_or_default()
}

pub(super) fn step_columns(content: &Content) -> [(&'static str, u32); 5] {
    let last = if content.results.is_closed_loop() { "" } else { "Reaction" };
    [("Step", 6), ("Event", 27), ("Stimulus", 31), (content.outputs_heading(), 27), (last, 9)]
}

pub(super) fn step_rows(
    content: &Content,
    steps: &[Step],
    from: usize,
    attempt: Option<&AttemptRecord>,
) -> Vec<Vec<Cell>> {
    let rows = steps.iter().enumerate().skip(from).map(|(at, step)| {
        let reaction = attempt.and_then(|attempt| *attempt.reactions.get(at)?).map(duration).unwrap_or_default();
        let failed = attempt.and_then(AttemptRecord::failure).is_some_and(|failure| failure.step == Some(at));
        let outcome = match attempt {
            _ if failed => Cell::from(Status::Failed),
            Some(attempt) if at >= attempt.sent => "not sent".into(),
            _ => reaction.into(),
        };
        row![at + 1, &*step.text, content.stimulus(step).join("; "), content.expectation(step).join("; "), outcome]
    });
    rows.collect()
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
    let (mut shown, printed) = (Vec::from_iter(0..results.cases.len()), printed(content));
    if medium == Medium::Paper && shown.len() > TESTS_ON_PAPER {
        shown.retain(|&at| results.cases[at].status() != Status::Passed || results.cases[at].attempts.len() > 1);
        chapter.text(match printed.len() == results.cases.len() {
            true => "Tests that passed at their only attempt are left to the test specification.",
            false => "Tests that passed at their only attempt are left to report.html and report.xlsx.",
        });
        chapter.shorten(medium, &mut shown, TESTS_ON_PAPER);
    }
    let rows = shown.into_iter().map(|at| {
        let case = &results.cases[at];
        let name = Cell::from(content.title(at)).link(address::test(case));
        let name =
            if medium == Medium::Screen || printed.contains(&at) { name } else { name.anchored(address::test(case)) };
        row![name, case.status(), &*content.purposes[at], case.spec.steps.len(), remarks(content, at).join("; ")]
    });
    let names = if results.cases.iter().any(|case| case.name.len() > 8) { 26 } else { 10 };
    let columns = [("Test", names), ("Verdict", 13), ("Purpose", 42), ("Steps", 7), ("Remarks", 22)];
    chapter.table(Some("tests"), &columns, rows.collect());
    chapter
}

fn outcome(attempt: &AttemptRecord) -> String {
    format!("{}{}", attempt.status().word(), if attempt.company.is_some() { " side by side" } else { "" })
}

/// What there is to say of a test beside its verdict, a clause each.
fn remarks(content: &Content, at: usize) -> Vec<String> {
    let case = &content.results.cases[at];
    let failure = case.decisive().and_then(AttemptRecord::failure).map(|failure| content.headline(case, failure));
    let attempts: Vec<_> = case.attempts.iter().map(outcome).collect();
    let attempts = (attempts.len() > 1).then(|| format!("attempts: {}", some_of(&attempts, 12)));
    let cut_short = case.decisive().filter(|it| it.reached.as_ref().is_some_and(|it| it.is_cut_short));
    let cut_short =
        cut_short.map(|it| format!("ended in step {}: the device did not do what the test goes on from", it.sent));
    let longest = case.longest_reaction.map(|it| format!("longest reaction {}", duration(it)));
    let remarks = [failure, cut_short, content.results.cause(at).map(str::to_owned), attempts].into_iter().flatten();
    remarks.chain(case.decisive().into_iter().flat_map(|it| content.circumstances(it))).chain(longest).collect()
}

pub(super) fn specification(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("specification", "Test specification");
    if content.results.is_closed_loop() {
        super::principles::criteria(&mut chapter)
    } else {
        criteria(&mut chapter)
    }
    if medium == Medium::Screen {
        chapter.text("Open a test in the chapter Tests for its objectives, steps and expected results.");
        return chapter;
    }
    let printed = printed(content);
    if printed.len() < content.results.cases.len() {
        chapter.text(format!(
            "The steps and expected results of every test are in report.html and in the journal, and their objectives in \
             traceability.csv. They are too many to print.{}",
            match printed.len() {
                0 => String::new(),
                cited => format!(" Here are those of the {} that the control table cites.", count(cited, "test")),
            }
        ));
    }
    for at in printed {
        let case = &content.results.cases[at];
        chapter.heading(Cell::from(content.title(at)).anchored(address::test(case)));
        let verdict = [vec![case.status().word().to_owned()], remarks(content, at)].concat();
        chapter.facts([("Purpose", content.purposes[at].clone()), ("Verdict", verdict.join("; "))]);
        let mut rows = step_rows(content, case.steps_in(case.decisive()), 0, case.decisive());
        rows.iter_mut().enumerate().for_each(|(step, row)| row[0].anchor = Some(address::step(case, step)));
        chapter.table(None, &step_columns(content), rows);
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
