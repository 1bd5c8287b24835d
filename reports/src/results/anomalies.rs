//! Wrong outputs that decide no verdict. No retry takes one away: someone must account for it.

use std::collections::HashMap;

use tappet_model::{Model, Variable};

use super::{AttemptRecord, RunResults, TestRecord};
use crate::journal::{Reading, Seen, Verdict};
use crate::words::some_of;

/// An anomaly names so many outputs.
const NAMED: usize = 6;

pub(crate) struct Anomaly {
    /// The positions of the test and of the attempt.
    pub case: usize,
    pub attempt: usize,
    /// A sentence, which names the test.
    pub text: String,
}

impl RunResults {
    pub fn anomalies(&self, model: &Model) -> Vec<Anomaly> {
        let variables: HashMap<&str, &Variable> = model.variables().iter().map(|it| (it.name.as_str(), it)).collect();
        let mut anomalies = Vec::new();
        for (at, case) in self.cases.iter().enumerate() {
            for (attempt, tried) in case.attempts.iter().enumerate() {
                for what in between_tests(tried).into_iter().chain(before_link_failed(case, tried, &variables)) {
                    let text =
                        format!("Test {}, attempt {}, {what} (journal line {}).", case.name, attempt + 1, tried.line);
                    anomalies.push(Anomaly { case: at, attempt, text });
                }
            }
        }
        anomalies
    }
}

fn between_tests(tried: &AttemptRecord) -> Option<String> {
    let wires: Vec<String> = tried.unexplained.iter().map(|(wire, level)| format!("{wire} went to {level}")).collect();
    let when = "after the test before it had passed, and before its own reset was done";
    (!wires.is_empty()).then(|| format!("{when}: {}", some_of(&wires, NAMED)))
}

/// What an inconclusive attempt showed in its last step that the model does not, or not in that order.
fn before_link_failed(
    case: &TestRecord,
    tried: &AttemptRecord,
    variables: &HashMap<&str, &Variable>,
) -> Option<String> {
    let Verdict::Inconclusive(_) = tried.verdict else { return None };
    if let Some(reached) = &tried.reached {
        let when = match reached.is_only_restrictive {
            true => "side by side with other tests. Alone it passes, so the device may not keep its parts independent",
            false => "before the attempt broke off",
        };
        return Some(format!("{}, which is wrong, {when}", reached.unconfirmed.as_ref()?));
    }
    let (last, earlier) = case.spec.steps[..tried.sent].split_last().unzip();
    // For each output, the value that it has reached and those that it may still take.
    let mut allowed: HashMap<&str, Vec<u8>> = HashMap::new();
    let mut wrong = Vec::new();
    for Seen { output, value, .. } in &tried.last_seen {
        let Some(variable) = variables.get(output.as_str()) else { continue };
        let values = allowed.entry(output).or_insert_with(|| {
            let before = earlier.into_iter().flatten().flat_map(|step| &step.expect).rfind(|(name, _)| name == output);
            let start = before.and_then(|(_, values)| values.last().copied()).unwrap_or(variable.initial);
            let due = last.into_iter().flat_map(|step| &step.expect).filter(|(name, _)| name == output);
            std::iter::once(start).chain(due.flat_map(|(_, values)| values.iter().copied())).collect()
        });
        match value {
            Reading::Value(value) => match values.iter().position(|it| it == value) {
                Some(at) => drop(values.drain(..at)),
                None => wrong.push(format!("{output} went to {}", variable.show(*value))),
            },
            Reading::Illegal(code) => wrong.push(format!("{output} went to an illegal code ({code})")),
        }
    }
    let place = if tried.sent == 0 { "the reset".to_owned() } else { format!("step {}", tried.sent) };
    (!wrong.is_empty())
        .then(|| format!("{place}: {}, which is wrong, before the attempt broke off", some_of(&wrong, NAMED)))
}
