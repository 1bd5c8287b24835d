//! What a run tells the person who watches it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use tappet_adapters::Setup;
use tappet_model::{Model, Principle};
use tappet_runner::{Estimate, Tally, Visibility, cause_in_words};
use tappet_station::printable;
use tappet_suite::closed_loop::Finding;
use tappet_suite::journal::{Attempt, Failure, Retest, Verdict};
use tappet_suite::{Catalogue, Cause, Suite, Test};

use crate::console::Console;

/// The report has the rest.
const SHOWN: usize = 4;

/// Of a cause's tests and of a run's causes, so many are shown.
const CAUSES_SHOWN: usize = 10;

const CHANGES_SHOWN: usize = 20;

/// Of the failures of one principle, so many are shown as they come. The findings at the end have them all.
const FAILURES_SHOWN: usize = 3;

/// Keeps one defect on many routes from filling the terminal.
#[derive(Default)]
pub struct Repeats(BTreeMap<Option<usize>, usize>);

impl Repeats {
    /// Counts an attempt, and says whether to show it. A failure against the model is always shown.
    pub fn is_shown(&mut self, console: &Console, catalogue: &Catalogue, attempt: &Attempt) -> bool {
        let (Verdict::Fail(failure), Some(_)) = (&attempt.verdict, &attempt.reached) else { return true };
        let principle = failure.instances.first().map(|&at| catalogue.instances[at].requirement);
        let count = self.0.entry(principle).or_default();
        *count += 1;
        if *count == FAILURES_SHOWN + 1 {
            let what =
                principle.map_or("with illegal codes".to_owned(), |at| format!("of {}", catalogue.requirements[at].id));
            console.say(printable(&format!("Further failures {what} are left to the findings at the end.")));
        }
        *count <= FAILURES_SHOWN
    }
}

/// Says how an attempt went, unless it passed. `why` explains a failure.
pub fn attempt(
    console: &Console,
    catalogue: &Catalogue,
    model: &Model,
    test: &Test,
    attempt: &Attempt,
    why: &[String],
) {
    match &attempt.verdict {
        Verdict::Pass => tracing::info!("test {} passed", test.name),
        Verdict::Fail(it) => console.say(failure(catalogue, model, test, it, why)),
        Verdict::Inconclusive(cause) => console.say(printable(&format!("INCONCLUSIVE  test {}, {cause}", test.name))),
    }
}

fn failure(catalogue: &Catalogue, model: &Model, test: &Test, failure: &Failure, why: &[String]) -> String {
    let with_kind = |name: &String| match model.elements().iter().find(|element| element.name == *name) {
        Some(element) => format!("{} {name}", element.kind),
        None => name.clone(),
    };
    let blamed = failure.instances.first().map(|&at| {
        let instance = &catalogue.instances[at];
        let (id, elements) =
            (&catalogue.requirements[instance.requirement].id, instance.elements.iter().map(with_kind));
        let elements = elements.collect::<Vec<_>>().join(", ");
        if elements.is_empty() { format!(": {id}") } else { format!(": {id} ({elements})") }
    });
    let principle = |&at: &usize| catalogue.requirements[catalogue.instances[at].requirement].principle;
    let verdict = match failure.instances.first().and_then(principle) {
        Some(Principle::Availability) => "RESTRICTIVE",
        Some(_) => "UNSAFE",
        None => "FAIL",
    };
    let mut lines = vec![
        format!(
            "{verdict}  test {}, {}{}",
            test.name,
            failure.step.map_or("reset".to_owned(), |at| format!("step {}", at + 1)),
            blamed.unwrap_or_default()
        ),
        format!("  after     {}", failure.step.map_or("the device is reset", |at| &test.steps[at].text)),
    ];
    for mismatch in failure.mismatches.iter().take(SHOWN) {
        lines.extend([format!("  expected  {}", mismatch.expected), format!("  observed  {}", mismatch.observed)]);
    }
    if failure.mismatches.len() > SHOWN {
        lines.push(format!("  and {} more wrong outputs", failure.mismatches.len() - SHOWN));
    }
    let labels = ["why"].into_iter().chain(std::iter::repeat(""));
    lines.extend(labels.zip(why).take(3 * SHOWN).map(|(label, line)| format!("  {label:10}{line}")));
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}

/// Says what the bench cannot show.
pub fn limits(console: &Console, setup: &Setup, visibility: &Visibility, catalogue: &Catalogue) {
    let mut notes = [visibility.notes.clone(), setup.caveats()].concat();
    if !visibility.not_observed.is_empty() {
        let (some, more) = visibility.not_observed.split_at(SHOWN.min(visibility.not_observed.len()));
        let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        notes.push(format!("not observed, being on no wire: {}{more}", some.join(", ")));
    }
    let requirements: BTreeSet<usize> =
        visibility.not_judged.iter().map(|&at| catalogue.instances[at].requirement).collect();
    if !requirements.is_empty() {
        let ids: Vec<&str> = requirements.into_iter().map(|at| catalogue.requirements[at].id.as_str()).collect();
        notes.push(format!(
            "not observed on these wires: {} instances of {}",
            visibility.not_judged.len(),
            ids.join(", ")
        ));
    }
    console.notes(&notes);
}

pub fn summary(tally: &Tally, links: &[String]) -> String {
    let Tally { tests, passed, failed, inconclusive, not_run, .. } = tally;
    let mut text = match tests {
        0 => "No test ran, so there is no verdict".to_owned(),
        _ => format!(
            "{tests} {} on {}: {passed} passed, {failed} failed, {inconclusive} inconclusive",
            if *tests == 1 { "test" } else { "tests" },
            printable(&links.join(" "))
        ),
    };
    if tally.carried_over > 0 {
        text += &format!("; {} more carried over", tally.carried_over);
    }
    if *not_run > 0 {
        let why = if tally.lacks_inputs { "cannot send their inputs" } else { "cannot express their field faults" };
        text += &format!("; {not_run} more not run, as the bench {why}");
    }
    text
}

pub fn estimate(console: &Console, estimate: &Estimate) {
    let Estimate { tests, steps, resets, seconds, seconds_one_by_one, .. } = *estimate;
    console.say(format!("The run would have {tests} tests, {steps} steps and {resets} resets."));
    if seconds > 0.0 {
        console.say(format!("  on the device's clock  {}", time_in_words(seconds)));
    }
    if seconds_one_by_one > seconds {
        console.say(format!("  with --one-by-one      {}", time_in_words(seconds_one_by_one)));
    }
    let real = estimate.real_seconds.map_or("as long as the device takes to answer".to_owned(), time_in_words);
    console.say(format!("  in real time           {real}"));
    estimate.not_counted.iter().for_each(|it| console.say(format!("  not counted            {it}")));
}

fn time_in_words(seconds: f64) -> String {
    let (seconds, minutes) = (seconds.ceil() as u64, (seconds / 60.0).round() as u64);
    match seconds {
        0..120 => format!("{seconds} s"),
        _ if minutes < 120 => format!("{minutes} min"),
        _ => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}

/// Says what has changed since the earlier evidence, and which tests are run for that.
pub fn retest(console: &Console, suite: &Suite, changes: &[String], plan: &Retest) {
    console.say(if changes.is_empty() { "Nothing has changed in what Tappet was given." } else { "What has changed:" });
    changes.iter().take(CHANGES_SHOWN).for_each(|change| console.say(format!("  {}", printable(change))));
    if changes.len() > CHANGES_SHOWN {
        console.say(format!("  and {} more, which the report lists", changes.len() - CHANGES_SHOWN));
    }
    if let Some(why) = &plan.widened {
        return console.say(format!("All tests are run again: {why}."));
    }
    let carried: HashSet<&String> = plan.carried_over.iter().collect();
    let due: Vec<&Test> = suite.tests.iter().filter(|test| !carried.contains(&test.name)).collect();
    console.say(format!(
        "The retest has {} of {} tests and {} of {} steps. {} of them are a sample of the {} that no change can affect.",
        due.len(),
        suite.tests.len(),
        due.iter().map(|test| test.steps.len()).sum::<usize>(),
        suite.tests.iter().map(|test| test.steps.len()).sum::<usize>(),
        plan.sampled.len(),
        plan.sampled.len() + carried.len(),
    ));
}

pub fn causes(console: &Console, causes: &[Cause]) {
    for cause in causes.iter().take(CAUSES_SHOWN) {
        let tests = tests(&cause.tests);
        let lines: String = cause_in_words(cause).iter().map(|line| format!("  {}\n", printable(line))).collect();
        console.say(format!("LIKELY CAUSE  of {}\n{lines}", printable(&tests)));
    }
    if causes.len() > CAUSES_SHOWN {
        console.say(format!("The report has {} more causes.\n", causes.len() - CAUSES_SHOWN));
    }
}

pub fn findings(console: &Console, findings: &[Finding]) {
    for finding in findings.iter().take(CAUSES_SHOWN) {
        let lines: String = finding.lines.iter().map(|line| format!("  {}\n", printable(line))).collect();
        console.say(format!("FINDING  in {}\n{lines}", printable(&tests(&finding.tests))));
    }
    if findings.len() > CAUSES_SHOWN {
        console.say(format!("The report has {} more findings.\n", findings.len() - CAUSES_SHOWN));
    }
}

fn tests(names: &[String]) -> String {
    match names {
        [only] => format!("test {only}"),
        all => format!("{} tests: {}", all.len(), some(all, "; ")),
    }
}

fn some(names: &[String], joint: &str) -> String {
    let (shown, more) = names.split_at(CAUSES_SHOWN.min(names.len()));
    shown.join(joint) + &if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) }
}
