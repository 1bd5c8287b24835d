//! The likely causes of a run's failures.

use tappet_model::VariableId;
use tappet_objectives::suite::Test;
use tappet_objectives::{Cause, Engine, Settings, Symptom, Witness};
use tappet_reports::journal::{Attempt, Outcome, Progress, Reading, Verdict};
use tappet_station::printable;

use super::oracle::Oracle;
use crate::console::Console;
use crate::exit::interrupted;

/// Of faults that would look the same, so many are named. `--json` has them all.
const NAMED: usize = 4;
/// Of a cause's tests and of a run's causes, so many are shown. The report has the rest.
const SHOWN: usize = 10;

/// Each of some tests that has a verdict.
pub fn witnesses<'a>(oracle: &Oracle, tests: &'a [Test], progress: &Progress) -> Vec<Witness<'a>> {
    let witness = |test: &'a Test| match progress.outcomes.get(&test.name)? {
        Outcome::Passed => Some((test, None)),
        Outcome::Failed => Some((test, Some(symptom(oracle, progress.failures.get(&test.name)?)?))),
        Outcome::Inconclusive => None,
    };
    tests.iter().filter_map(witness).collect()
}

/// Groups the failures by their likely cause, and shows that. Ctrl-C ends this with no cause.
pub fn diagnose(console: &Console, oracle: &Oracle, witnesses: &[Witness]) -> Vec<Cause> {
    if witnesses.iter().all(|(_, symptom)| symptom.is_none()) {
        return Vec::new();
    }
    let (model, map) = (oracle.model(), oracle.map());
    let (stop, mut settings) = (interrupted(), Settings::default());
    (settings.stop, settings.progress) = (&stop, console);
    let causes = Engine::new(model, settings).diagnose(witnesses, &|output, value| map.alike(model, output, value));
    console.end();
    show(console, &causes);
    causes
}

/// None unless the attempt failed.
pub fn symptom(oracle: &Oracle, attempt: &Attempt) -> Option<Symptom> {
    let Verdict::Fail(failure) = &attempt.verdict else { return None };
    // A mismatch names only the first of the outputs that share its wires.
    let sharing = |output: VariableId| oracle.map().group_of(output).map_or(&[][..], |group| &group.variables);
    let wrong = failure.mismatches.iter().filter_map(|it| oracle.variable(&it.output).ok()).flat_map(sharing);
    let shown = attempt.steps.last().unwrap_or(&attempt.reset).seen.iter().filter_map(|seen| {
        let value = if let Reading::Value(value) = seen.value { Some(value) } else { None };
        Some((oracle.variable(&seen.output).ok()?, value))
    });
    Some(Symptom { step: failure.step, wrong: wrong.copied().collect(), shown: shown.collect() })
}

/// A cause in words, a clause on each line.
pub fn lines(cause: &Cause) -> Vec<String> {
    let mut lines = Vec::new();
    for alike in &cause.faults {
        let first = if lines.is_empty() { "the device behaves as if" } else { "and as if" };
        let words = [first].into_iter().chain(std::iter::repeat("  or as if"));
        lines.extend(words.zip(alike).take(NAMED).map(|(words, fault)| format!("{words} {fault}")));
        if alike.len() > NAMED {
            lines.push(format!("  or as if it had another of {} such faults", alike.len()));
        }
    }
    if !cause.unexplained.is_empty() {
        lines.push(format!("no seeded fault explains what it did with {}", some(&cause.unexplained, ", ")));
    }
    lines
}

fn show(console: &Console, causes: &[Cause]) {
    for cause in causes.iter().take(SHOWN) {
        let tests = match &cause.tests[..] {
            [only] => format!("test {only}"),
            all => format!("{} tests: {}", all.len(), some(all, "; ")),
        };
        let lines: String = lines(cause).iter().map(|line| format!("  {}\n", printable(line))).collect();
        console.say(format!("LIKELY CAUSE  of {}\n{lines}", printable(&tests)));
    }
    if causes.len() > SHOWN {
        console.say(format!("The report has {} more causes.\n", causes.len() - SHOWN));
    }
}

fn some(names: &[String], joint: &str) -> String {
    let (shown, more) = names.split_at(SHOWN.min(names.len()));
    shown.join(joint) + &if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) }
}
