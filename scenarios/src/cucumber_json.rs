//! A run's journal as Cucumber JSON. Each choice of a scenario is a scenario of its own there.
//!
//! The format has no result for a scenario, so each reader works one out from the steps. Some count any scenario
//! without a failed step as passed. To keep them from that, a test that has no verdict gets a failed step, as it gets
//! an error in JUnit. A scenario that was not judged on a device gets no passed step.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use tappet_model::Model;
use tappet_objectives::scenario::{Demand, Fate, Script};
use tappet_reports::journal::{self, Failure, Reader, Record, Verdict};

use crate::Outcome;
use crate::outcome::details;
use crate::playbook::Play;

/// This and the types below have the fields that Cucumber's published schema for its Ruby implementation asks for.
/// The schemas for other implementations contradict it, and each other.
#[derive(Serialize)]
struct Feature {
    uri: String,
    id: String,
    line: usize,
    keyword: String,
    name: String,
    description: &'static str,
    tags: Vec<Tag>,
    elements: Vec<Element>,
}

#[derive(Serialize)]
struct Element {
    keyword: String,
    r#type: &'static str,
    id: String,
    line: usize,
    name: String,
    description: &'static str,
    tags: Vec<Tag>,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Tag {
    name: String,
    line: usize,
}

#[derive(Serialize)]
struct Step {
    keyword: String,
    line: usize,
    name: String,
    result: RunResult,
}

#[derive(Serialize)]
struct RunResult {
    status: Status,
    /// In nanoseconds.
    duration: u128,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_message: Option<String>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Passed,
    Failed,
    Skipped,
    Pending,
}

/// What a journal says of its tests, by their names.
#[derive(Default)]
struct Results {
    /// The attempt that decides each: its verdict, and the microseconds of each step.
    decisive: HashMap<String, (Verdict, Vec<u64>)>,
    /// For each test that was not run, the reason.
    left_out: HashMap<String, String>,
    /// Whether the run has tried every test that it was to try.
    is_complete: bool,
}

/// The line at which a script ends, how, and why. The lines before it have passed, if a device has judged them.
type Ending = (usize, Status, String);

fn id(name: &str) -> String {
    name.to_lowercase().replace(char::is_whitespace, "-")
}

impl Outcome<'_> {
    /// Writes the results that a journal holds. No step has passed unless a device has passed it.
    pub fn write_cucumber_json(&self, model: &Model, journal: &Path, to: &mut dyn Write) -> io::Result<()> {
        let results = Results::read(journal).map_err(io::Error::other)?;
        let feature = |plays: &[Play]| {
            let scripts = plays.iter().flat_map(|play| play.scripts.clone().map(move |at| (play, at)));
            let element = |(play, at): (&Play, usize)| self.element(model, play, at, &results);
            Feature {
                uri: plays[0].feature.source.name().to_owned(),
                id: id(&plays[0].feature.name),
                line: plays[0].feature.line,
                keyword: plays[0].feature.keyword.clone(),
                name: plays[0].feature.name.clone(),
                description: "",
                tags: Vec::new(),
                elements: scripts.map(element).collect(),
            }
        };
        let by_file = self.playbook.plays.chunk_by(|a, b| std::ptr::eq(a.feature, b.feature));
        serde_json::to_writer(&mut *to, &by_file.map(feature).collect::<Vec<_>>())?;
        writeln!(to)
    }

    fn element(&self, model: &Model, play: &Play, at: usize, results: &Results) -> Element {
        let (script, fate, scenario) = (&self.playbook.scripts[at], &self.fates[at], play.scenario);
        let judged = results.decisive.get(&script.name).filter(|(it, _)| !matches!(it, Verdict::Inconclusive(_)));
        let result = |status, error_message| RunResult { status, duration: 0, error_message };
        let ending = self.ending(model, script, fate, results);
        let line_result = |line: usize| match (&ending, fate, judged) {
            (Some((last, status, why)), ..) if line == *last => result(*status, Some(why.clone())),
            (_, Fate::Test { unseen, .. }, _) if unseen.contains(&line) => {
                result(Status::Pending, Some(details(script, fate).concat()))
            }
            (_, Fate::Test { ends, .. }, Some((_, took))) if ending.as_ref().is_none_or(|it| line < it.0) => {
                let steps = took.iter().take(ends[line]).skip(line.checked_sub(1).map_or(0, |it| ends[it]));
                RunResult { duration: steps.map(|&us| u128::from(us) * 1000).sum(), ..result(Status::Passed, None) }
            }
            _ => result(Status::Skipped, None),
        };
        let chosen = || result(if judged.is_some() { Status::Passed } else { Status::Skipped }, None);
        let steps = scenario.steps.iter().enumerate().map(|(at, step)| Step {
            keyword: format!("{} ", step.keyword),
            line: step.line,
            name: step.text.clone(),
            result: play.steps.binary_search(&at).map_or_else(|_| chosen(), line_result),
        });
        Element {
            keyword: scenario.keyword.clone(),
            r#type: "scenario",
            id: format!("{};{}", id(&play.feature.name), id(&script.name)),
            line: scenario.line,
            name: script.name.clone(),
            description: "",
            tags: scenario.tags.iter().map(|tag| Tag { name: format!("@{tag}"), line: scenario.line }).collect(),
            steps: steps.collect(),
        }
    }

    fn ending(&self, model: &Model, script: &Script, fate: &Fate, results: &Results) -> Option<Ending> {
        let explanation = || details(script, fate).join("\n");
        Some(match (fate, results.decisive.get(&script.name).map(|(verdict, _)| verdict)) {
            (Fate::Contradicted { line, .. }, _) => (*line, Status::Failed, explanation()),
            (Fate::Impossible { line, why }, _) => (*line, Status::Skipped, format!("not applicable: {why}")),
            (Fate::Undecided { line, why }, _) => (*line, Status::Pending, format!("undecided: {why}")),
            (Fate::Unseen, _) => (0, Status::Pending, explanation()),
            (Fate::Test { .. }, None) => results.untried(&script.name),
            (Fate::Test { .. }, Some(Verdict::Pass)) => return None,
            (Fate::Test { .. }, Some(Verdict::Inconclusive(why))) => {
                (0, Status::Failed, format!("inconclusive: {why}"))
            }
            (Fate::Test { ends, .. }, Some(Verdict::Fail(failure))) => {
                let wrong =
                    failure.mismatches.iter().map(|it| format!("expected {}\nobserved {}", it.expected, it.observed));
                (self.failed_line(model, script, ends, failure), Status::Failed, wrong.collect::<Vec<_>>().join("\n"))
            }
        })
    }

    /// The line to mark as failed: the first `Then` after the failing event that reads a wrong output, or else the line
    /// of that event.
    fn failed_line(&self, model: &Model, script: &Script, ends: &[usize], failure: &Failure) -> usize {
        let Some(step) = failure.step else { return 0 };
        let playing = ends.partition_point(|&end| end <= step).min(ends.len() - 1);
        let is_wrong = |name: &str| failure.mismatches.iter().any(|it| it.output == name);
        let later = script.lines.iter().enumerate().skip(playing);
        let mut checks = later.skip_while(|(_, it)| !it.demand.is_check()).take_while(|(_, it)| it.demand.is_check());
        let reading_wrong_output = checks.find(|(_, line)| match line.demand {
            Demand::Holds(it) | Demand::Kept(it) => {
                self.playbook.logic.support(it).iter().any(|&x| is_wrong(&model[x].name))
            }
            _ => true,
        });
        reading_wrong_output
            .filter(|_| matches!(script.lines[playing].demand, Demand::Do(_)))
            .map_or(playing, |(line, _)| line)
    }
}

impl Results {
    fn read(journal: &Path) -> Result<Self, tappet_reports::Error> {
        let mut results = Self::default();
        for entry in Reader::open(journal)? {
            match entry?.record {
                Record::Attempt(attempt) => {
                    let known = results.decisive.get(&attempt.test);
                    if known.is_none_or(|(known, _)| known.outcome() < attempt.verdict.outcome()) {
                        let took = attempt.steps.iter().map(|step| step.took_us).collect();
                        results.decisive.insert(attempt.test.clone(), (attempt.verdict.clone(), took));
                    }
                }
                Record::NotRun { test, reason, .. } => drop(results.left_out.insert(test, reason)),
                Record::Resume { .. } => results.is_complete = false,
                Record::End { ending, .. } => results.is_complete = ending == journal::Ending::Complete,
                _ => {}
            }
        }
        Ok(results)
    }

    /// The ending of a test that has no attempt in the journal.
    fn untried(&self, test: &str) -> Ending {
        match self.left_out.get(test) {
            Some(reason) => (0, Status::Pending, format!("not run: {reason}")),
            None if self.is_complete => (0, Status::Pending, "not run: this run did not select it".to_owned()),
            None => (0, Status::Failed, "not reached: the run ended before it".to_owned()),
        }
    }
}
