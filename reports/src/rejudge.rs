//! The part of an audit that checks each verdict: those of attempts, and those that a retest carries over.

use std::collections::HashMap;
use std::path::Path;

use tappet_model::Model;
use tappet_suite::audit::{Judge, Rejudge};
use tappet_suite::closed_loop::Player;
use tappet_suite::parts::{IndependentParts, PartFinder};
use tappet_suite::{Suite, Test};

use crate::Error;
use crate::journal::{Attempt, Reader, Record, Verdict};
use crate::results::RunResults;
use crate::retest::may_be_carried;

/// A journal's suites, each with its model.
pub(crate) type Suites = Vec<(Suite, Model)>;

/// Replays the suites of the journal that a reader is at the start of, and judges its attempts again. It does the same
/// for any earlier journal in it. Gives the suites, and how many attempts there were.
pub(crate) fn check_verdicts(
    journal: &Path,
    reader: Reader,
    results: &RunResults,
    judge: &dyn Judge,
) -> Result<(Suites, usize), Error> {
    let suites = (0..results.suites.len()).map(|at| results.replayed(at).map_err(Error::in_journal(journal)));
    let suites: Suites = suites.collect::<Result<_, _>>()?;
    let mut attempts = judge_again(reader, results, &suites, judge)?;
    for run in &results.runs {
        let Some((retested, retest)) = run.retested.as_ref().zip(run.start().retest.as_ref()) else { continue };
        let (earlier, (suite, model)) = (RunResults::load_earlier(journal, &retested.extent)?, &suites[run.suite]);
        let (own, count) = check_verdicts(journal, Reader::open_earlier(journal, &retested.extent)?, &earlier, judge)?;
        let allowed = may_be_carried(&earlier, &own, (suite, model), run.start())?;
        if let Some(name) = retest.carried_over.iter().find(|name| !allowed.contains(name.as_str())) {
            let what = format!("the pass of test {name} is carried over, but a change can affect it");
            return Err(Error::in_journal(journal)(Error::Altered(what)));
        }
        attempts += count;
    }
    Ok((suites, attempts))
}

/// What judges the attempts of one session.
struct Judging<'j> {
    model: &'j Model,
    suite: &'j Suite,
    tests: HashMap<&'j str, &'j Test>,
    oracle: Rejudge<'j>,
    /// Made for the first company.
    parts: Option<(Player<'j>, PartFinder<'j>)>,
}

impl Judging<'_> {
    fn are_independent(&mut self, names: &[String]) -> bool {
        let (model, mut parts) = (self.model, IndependentParts::new(self.model));
        let (player, finder) = self
            .parts
            .get_or_insert_with(|| (Player::new(model, &self.suite.catalogue, &[]), PartFinder::new(model, [])));
        names
            .iter()
            .all(|name| self.tests.get(&**name).is_some_and(|test| parts.add(&finder.part(player.events(test).0))))
    }
}

fn judge_again(mut reader: Reader, results: &RunResults, suites: &Suites, judge: &dyn Judge) -> Result<usize, Error> {
    let mut sessions = results.runs.iter().flat_map(|run| run.sessions.iter().map(|it| (&suites[run.suite], it)));
    let (mut present, mut attempts) = (None::<Judging>, 0);
    while let Some(entry) = reader.next() {
        match (entry?.record, &mut present) {
            (Record::Start { .. } | Record::Resume { .. }, _) => {
                let ((suite, model), session) = sessions.next().ok_or_else(|| reader.altered("it has grown"))?;
                let oracle =
                    judge.oracle(model, suite, &session.start.bench).map_err(|why| reader.altered(&why.to_string()))?;
                let tests = suite.tests.iter().map(|test| (test.name.as_str(), test)).collect();
                present = Some(Judging { model, suite, tests, oracle, parts: None });
            }
            (Record::Company { tests, .. }, Some(judging)) => {
                let flaw = "these tests can affect each other, and must not run side by side";
                judging.are_independent(&tests).then_some(()).ok_or_else(|| reader.altered(flaw))?;
            }
            (Record::Attempt(attempt), Some(Judging { tests, oracle, .. })) => {
                let checked = tests.get(attempt.test.as_str()).ok_or("it is not in the suite".to_owned());
                let checked = checked.and_then(|test| check_attempt(test, &attempt, results.is_closed_loop(), oracle));
                checked.map_err(|why| reader.altered(&format!("test {}: {why}", attempt.test)))?;
                attempts += 1;
            }
            _ => {}
        }
    }
    Ok(attempts)
}

fn check_attempt(test: &Test, attempt: &Attempt, is_closed_loop: bool, oracle: &mut Rejudge) -> Result<(), String> {
    // In closed loop the stimuli follow from the device's outputs, and the oracle checks them.
    let sent = attempt.steps.iter().filter(|_| !is_closed_loop);
    if let Some(at) = sent.zip(&test.steps).position(|(sent, step)| sent.set != step.set) {
        return Err(format!("the stimulus of step {} is not the one that the test specifies", at + 1));
    }
    let verdict = oracle(test, attempt).map_err(|why| why.to_string())?;
    if let (true, Verdict::Fail(recorded), Verdict::Fail(judged)) = (is_closed_loop, &attempt.verdict, &verdict)
        && recorded.instances != judged.instances
    {
        return Err("by its stimuli and outputs it breaks other principles than it is recorded to".to_owned());
    }
    let (recorded, judged) = (gist(&attempt.verdict), gist(&verdict));
    if recorded != judged {
        return Err(format!("it is recorded as {recorded}, but by its stimuli and outputs it {judged}"));
    }
    Ok(())
}

/// A verdict without its wording, which may differ between versions.
fn gist(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Pass => "passed".to_owned(),
        Verdict::Inconclusive(_) => "ended without a verdict".to_owned(),
        Verdict::Fail(failure) => {
            let outputs: Vec<&str> = failure.mismatches.iter().map(|it| it.output.as_str()).collect();
            format!("failed in step {} on {}", failure.step.map_or(0, |step| step + 1), outputs.join(", "))
        }
    }
}
