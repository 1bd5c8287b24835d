//! What became of the scenarios before any device was asked, in words.

use serde::Serialize;
use tappet_objectives::scenario::{Fate, Script};
use tappet_station::{Diagnostic, printable};

use crate::Playbook;
use crate::parse::{Step, at_line};
use crate::playbook::{Play, is_optional};

/// The most choices that one note lists. The report has the rest.
const MAX_CHOICES_SHOWN: usize = 12;
/// How many of the last events before a contradiction are shown.
const MAX_EVENTS_SHOWN: usize = 25;

/// A playbook with the fate of each script.
pub struct Outcome<'p> {
    pub(crate) playbook: &'p Playbook<'p>,
    pub(crate) fates: Vec<Fate>,
}

/// How many choices have no test or are not fully judged, and why.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The scenarios, however many choices each has.
    pub scenarios: usize,
    /// The model does not meet a `Then`.
    pub contradicted: usize,
    /// It is proved that they cannot be played. A scenario for which the station has no choice counts as one.
    pub not_applicable: usize,
    /// Neither a way to play them nor such a proof was found.
    pub undecided: usize,
    /// The bench's wires do not show a `Then`.
    pub not_observed: usize,
}

fn is_not_observed(fate: &Fate) -> bool {
    matches!(fate, Fate::Unseen) || matches!(fate, Fate::Test { unseen, .. } if !unseen.is_empty())
}

impl Play<'_> {
    pub(crate) fn step(&self, line: usize) -> &Step {
        &self.scenario.steps[self.steps[line]]
    }

    /// Such as `a.feature:7: Then route C is marked`.
    pub(crate) fn cite(&self, line: usize) -> String {
        let step = self.step(line);
        format!("{}:{}: {} {}", self.feature.source.name(), step.line, step.keyword, step.text)
    }
}

impl<'p> Outcome<'p> {
    /// `fates` are those that the engine gave for the playbook's programme.
    pub fn new(playbook: &'p Playbook<'p>, fates: Vec<Fate>) -> Self {
        Self { playbook, fates }
    }

    /// How many choices stand each way.
    pub fn counts(&self) -> Counts {
        let count = |is: fn(&Fate) -> bool| self.fates.iter().filter(|fate| is(fate)).count();
        let without_choice = self.playbook.plays.iter().filter(|play| play.scripts.is_empty()).count();
        Counts {
            scenarios: self.playbook.plays.len(),
            contradicted: count(|fate| matches!(fate, Fate::Contradicted { .. })),
            not_applicable: count(|fate| matches!(fate, Fate::Impossible { .. })) + without_choice,
            undecided: count(|fate| matches!(fate, Fate::Undecided { .. })),
            not_observed: count(is_not_observed),
        }
    }

    /// An error for each scenario that cannot be played with any choice, unless its tag allows that.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let error = |play: &Play| {
            let stuck = self.fates[play.scripts.clone()].iter().map(|fate| match fate {
                Fate::Impossible { line, why } | Fate::Undecided { line, why } => Some((*line, why)),
                _ => None,
            });
            let (line, why) = *stuck.collect::<Option<Vec<_>>>()?.first()?;
            let message = match &play.choices[..] {
                [only] if only.is_empty() => format!("the scenario cannot be played past this step: {why}"),
                all => format!("none of the scenario's {} choices is applicable; with {}, {why}", all.len(), all[0]),
            };
            Some(at_line(&play.feature.source, play.step(line).line, message))
        };
        self.playbook.plays.iter().filter(|play| !is_optional(play.scenario)).filter_map(error).collect()
    }

    /// A paragraph for each way in which a scenario's choices have no test, or are not fully judged.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for play in &self.playbook.plays {
            if play.scripts.is_empty() {
                let because = labelled("because", "this station has no choice for it");
                notes.push(format!("not applicable  {}\n{because}\n", printable(&play.scenario.name)));
            }
            let all = play.scripts.clone().zip(&play.choices);
            let mut groups: Vec<((&str, usize), usize, Vec<&str>)> = Vec::new();
            for (at, choice) in all {
                let key = match &self.fates[at] {
                    Fate::Contradicted { line, .. } => ("CONTRADICTED", *line),
                    Fate::Impossible { line, .. } => ("not applicable", *line),
                    Fate::Undecided { line, .. } => ("undecided", *line),
                    Fate::Test { unseen, .. } if unseen.is_empty() => continue,
                    Fate::Test { unseen, .. } => ("not observed", unseen[0]),
                    Fate::Unseen => {
                        let lines = &self.playbook.scripts[at].lines;
                        ("not run", lines.iter().position(|line| line.demand.is_check()).unwrap_or(0))
                    }
                };
                match groups.iter_mut().find(|(known, ..)| *known == key) {
                    Some((.., choices)) => choices.push(choice),
                    None => groups.push((key, at, vec![choice])),
                }
            }
            for ((word, line), first, choices) in groups {
                let mut lines = vec![format!("{word}  {}", play.scenario.name), labelled("step", &play.cite(line))];
                if !choices[0].is_empty() {
                    let more = choices.len().checked_sub(MAX_CHOICES_SHOWN).filter(|&more| more > 0);
                    let more =
                        more.map(|more| format!("; and {more} more, which the report lists")).unwrap_or_default();
                    lines.push(labelled("with", &(choices[..choices.len().min(MAX_CHOICES_SHOWN)].join("; ") + &more)));
                }
                lines.extend(details(&self.playbook.scripts[first], &self.fates[first]));
                notes.push(lines.iter().map(|line| format!("{}\n", printable(line))).collect());
            }
        }
        notes
    }
}

pub(crate) fn labelled(label: &str, text: &str) -> String {
    format!("  {label:10}{text}")
}

pub(crate) fn details(script: &Script, fate: &Fate) -> Vec<String> {
    match fate {
        Fate::Contradicted { line, seen, run } => {
            let mut lines = vec![labelled("expected", &script.lines[*line].text), labelled("seen", seen)];
            let events = run.iter().enumerate().skip(run.len().saturating_sub(MAX_EVENTS_SHOWN));
            let labels = ["after"].into_iter().chain(std::iter::repeat(""));
            lines.extend(
                labels.zip(events).map(|(label, (at, event))| labelled(label, &format!("{}. {event}", at + 1))),
            );
            lines.push(
                "  The application's own model contradicts the scenario, so no device is judged by it.".to_owned(),
            );
            lines
        }
        Fate::Impossible { why, .. } | Fate::Undecided { why, .. } => vec![labelled("because", why)],
        Fate::Test { .. } | Fate::Unseen => vec![labelled("because", "no output on the bench's wires shows it")],
    }
}
