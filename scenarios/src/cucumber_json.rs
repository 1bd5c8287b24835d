//! A run's journal as Cucumber JSON. Each choice of a scenario is a scenario of its own there.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use cucumber::writer::json::{Element, Feature, RunResult, Status, Step, Tag};
use tappet_model::Model;
use tappet_objectives::scenario::{Demand, Fate, Script};
use tappet_reports::journal::{Failure, Reader, Record, Verdict};

use crate::Outcome;
use crate::outcome::details;
use crate::playbook::Play;

/// The attempt that decides a test: its verdict, and the microseconds of each step.
type Tried = (Verdict, Vec<u64>);

/// The line at which a script ends, how, and why. The lines before it have passed, if it was run.
type Ending = (usize, Status, String);

impl Outcome<'_> {
    /// Writes the results that a journal holds. No step has passed unless a device has passed it.
    pub fn write_cucumber_json(&self, model: &Model, journal: &Path, to: &mut dyn Write) -> io::Result<()> {
        let tried = decisive(journal).map_err(io::Error::other)?;
        let feature = |plays: &[Play]| {
            let scripts = plays.iter().flat_map(|play| play.scripts.clone().map(move |at| (play, at)));
            let element = |(play, at): (&Play, usize)| self.element(model, play, at, &tried);
            Feature {
                uri: Some(plays[0].feature.source.name().to_owned()),
                keyword: plays[0].feature.keyword.clone(),
                name: plays[0].feature.name.clone(),
                tags: Vec::new(),
                elements: scripts.map(element).collect(),
            }
        };
        let by_file = self.playbook.plays.chunk_by(|a, b| std::ptr::eq(a.feature, b.feature));
        serde_json::to_writer(&mut *to, &by_file.map(feature).collect::<Vec<_>>())?;
        writeln!(to)
    }

    fn element(&self, model: &Model, play: &Play, at: usize, tried: &HashMap<String, Tried>) -> Element {
        let (script, fate, scenario) = (&self.playbook.scripts[at], &self.fates[at], play.scenario);
        let tried = tried.get(&script.name);
        let result = |status, error_message| RunResult { status, duration: 0, error_message };
        let ending = self.ending(model, script, fate, tried);
        let line_result = |line: usize| match (&ending, fate, tried) {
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
        let chosen = || result(if tried.is_some() { Status::Passed } else { Status::Skipped }, None);
        let steps = scenario.steps.iter().enumerate().map(|(at, step)| Step {
            keyword: format!("{} ", step.keyword),
            line: step.line,
            name: step.text.clone(),
            hidden: false,
            result: play.steps.binary_search(&at).map_or_else(|_| chosen(), line_result),
            embeddings: Vec::new(),
        });
        let id = |name: &str| name.to_lowercase().replace(char::is_whitespace, "-");
        Element {
            after: Vec::new(),
            before: Vec::new(),
            keyword: scenario.keyword.clone(),
            r#type: "scenario",
            id: format!("{};{}", id(&play.feature.name), id(&script.name)),
            line: scenario.line,
            name: script.name.clone(),
            tags: scenario.tags.iter().map(|tag| Tag { name: format!("@{tag}"), line: scenario.line }).collect(),
            steps: steps.collect(),
        }
    }

    fn ending(&self, model: &Model, script: &Script, fate: &Fate, tried: Option<&Tried>) -> Option<Ending> {
        let told = || details(script, fate).join("\n");
        Some(match (fate, tried.map(|(verdict, _)| verdict)) {
            (Fate::Contradicted { line, .. }, _) => (*line, Status::Failed, told()),
            (Fate::Impossible { line, why }, _) => (*line, Status::Skipped, format!("not applicable: {why}")),
            (Fate::Undecided { line, why }, _) => (*line, Status::Pending, format!("undecided: {why}")),
            (Fate::Unseen, _) => (0, Status::Pending, told()),
            (Fate::Test { .. }, None) => (0, Status::Skipped, "this run did not try it".to_owned()),
            (Fate::Test { .. }, Some(Verdict::Pass)) => return None,
            (Fate::Test { .. }, Some(Verdict::Inconclusive(why))) => {
                (0, Status::Pending, format!("inconclusive: {why}"))
            }
            (Fate::Test { ends, .. }, Some(Verdict::Fail(failure))) => {
                let wrong =
                    failure.mismatches.iter().map(|it| format!("expected {}\nobserved {}", it.expected, it.observed));
                (self.failed_line(model, script, ends, failure), Status::Failed, wrong.collect::<Vec<_>>().join("\n"))
            }
        })
    }

    /// The next `Then` that speaks of a wrong output, or else the line whose event was answered wrongly.
    fn failed_line(&self, model: &Model, script: &Script, ends: &[usize], failure: &Failure) -> usize {
        let Some(step) = failure.step else { return 0 };
        let playing = ends.partition_point(|&end| end <= step).min(ends.len() - 1);
        let is_wrong = |name: &str| failure.mismatches.iter().any(|it| it.output == name);
        let later = script.lines.iter().enumerate().skip(playing);
        let mut checks = later.skip_while(|(_, it)| !it.demand.is_check()).take_while(|(_, it)| it.demand.is_check());
        let speaking = checks.find(|(_, line)| match line.demand {
            Demand::Holds(it) | Demand::Kept(it) => {
                self.playbook.logic.support(it).iter().any(|&x| is_wrong(&model[x].name))
            }
            _ => true,
        });
        speaking.filter(|_| matches!(script.lines[playing].demand, Demand::Do(_))).map_or(playing, |(line, _)| line)
    }
}

fn decisive(journal: &Path) -> Result<HashMap<String, Tried>, tappet_reports::Error> {
    let mut tried: HashMap<String, Tried> = HashMap::new();
    for entry in Reader::open(journal)? {
        if let Record::Attempt(attempt) = entry?.record
            && tried.get(&attempt.test).is_none_or(|(known, _)| known.outcome() < attempt.verdict.outcome())
        {
            let took = attempt.steps.iter().map(|step| step.took_us).collect();
            tried.insert(attempt.test.clone(), (attempt.verdict.clone(), took));
        }
    }
    Ok(tried)
}
