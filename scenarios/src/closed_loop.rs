//! Makes tests of scenarios for an application with principles. Each line is one intention, so nothing is searched for.
//! A script is an instance of each of its requirements, and each of its `Then`s is an objective.

use std::collections::HashSet;

use rayon::prelude::*;
use tappet_model::logic::Logic;
use tappet_model::procedure::{Action, Intention, Keyword, Operand};
use tappet_model::vocabulary::Vocabulary;
use tappet_model::{Model, Role, VariableId};
use tappet_objectives::scenario::{Demand, Fate, Script};
use tappet_station::Diagnostic;
use tappet_suite::closed_loop::{Condition, Obstacle, Rehearsal};
use tappet_suite::journal::Verdict;
use tappet_suite::{Catalogue, Instance, Objective, Requirement, Status, Subject, Suite, Test, Violation};

use crate::parse::at_line;
use crate::playbook::Play;
use crate::{Lexicon, Playbook};

const NO_EVENT: &str = "the application has no event for this with these elements";
const CANNOT_FAIL: &str = "no `Then` of the scenario asks anything of the device";

/// A line of a script, as a phrase with its operands.
pub(crate) struct PhraseCall {
    pub phrase: usize,
    pub keyword: Keyword,
    pub operands: Vec<Operand>,
    pub text: String,
}

/// The scripts as positions in `intentions`.
pub(crate) struct Planned {
    intentions: Vec<Intention>,
    prologue: Vec<usize>,
    /// For each script, its lines. None is one that needs an event that the model lacks.
    lines: Vec<Vec<Option<usize>>>,
}

impl Planned {
    /// `calls` has the lines of each script.
    pub fn new(
        vocabulary: &mut Vocabulary,
        lexicon: &Lexicon,
        plays: &[Play],
        calls: &[Vec<PhraseCall>],
    ) -> Result<Self, Diagnostic> {
        let mut planner = vocabulary.planner();
        let (prologue, mut lines) = (planner.prologue()?, Vec::new());
        for (play, script) in plays.iter().flat_map(|play| play.scripts.clone().map(move |at| (play, at))) {
            let intention = |(line, call): (usize, &PhraseCall)| {
                planner.phrase(call.phrase, call.keyword, &call.operands, &call.text).map_err(|error| {
                    let message = format!("`{}` has no meaning: {}", call.text, error.message());
                    let help = format!("the phrase is declared at {}", lexicon.phrases[call.phrase].origin);
                    at_line(&play.feature.source, play.step(line).line, message).help(help)
                })
            };
            lines.push(calls[script].iter().enumerate().map(intention).collect::<Result<_, _>>()?);
        }
        Ok(Self { intentions: planner.intentions(), prologue, lines })
    }

    /// For each intention, whether it expects something that a device has a say in.
    fn can_fail(&self, model: &Model, logic: &Logic) -> Vec<bool> {
        let rules =
            model.rules().iter().filter(|rule| rule.by_observer).chain(model.answers().iter().map(|it| &model[it.0]));
        let follow: HashSet<VariableId> = rules.flat_map(|rule| &rule.updates).map(|update| update.variable).collect();
        let is_the_devices = |it: &VariableId| model[*it].role == Role::Output || follow.contains(it);
        let can_fail = |intention: &Intention| {
            let mut expectations = intention.actions.iter().flat_map(Action::expectations);
            expectations.any(|it| logic.support(it.condition).iter().any(is_the_devices))
        };
        self.intentions.iter().map(can_fail).collect()
    }

    /// Plays a script on the model. Gives its fate, and its steps up to the one that decides that.
    fn rehearse(
        &self,
        rehearsal: &Rehearsal,
        model: &Model,
        script: (usize, &Script),
        can_fail: &[bool],
    ) -> (Fate, Test) {
        let ((at, script), first) = (script, self.prologue.len());
        let possible: Vec<usize> = self.lines[at].iter().map_while(|&it| it).collect();
        let mut test = rehearsal.test(&script.name, &[&self.prologue[..], &possible].concat());
        for (step, line) in test.steps[first..].iter_mut().zip(&script.lines) {
            step.text = format!("{} ({})", line.text, line.origin);
        }
        let (attempt, obstacle) = rehearsal.play(&mut test);
        test.steps.truncate(attempt.steps.len());
        let line = attempt.steps.len().saturating_sub(first + 1);
        let fate = match (attempt.verdict, obstacle) {
            (Verdict::Fail(failure), _) => {
                let seen = failure.mismatches.first().map(|it| format!("{}, but {}", it.expected, it.observed));
                let is_check = script.lines[line].demand.is_check();
                let before = &test.steps[..test.steps.len().saturating_sub(if is_check { 1 } else { 0 })];
                let run = before.iter().map(|step| step.text.clone()).collect();
                Fate::Contradicted { line, seen: format!("it should be that {}", seen.unwrap_or_default()), run }
            }
            (_, Some(Obstacle::GivenUp(why))) => Fate::Impossible { line, why },
            (_, Some(obstacle)) => Fate::Undecided { line, why: format!("on the model, {}", obstacle.in_words(model)) },
            (Verdict::Inconclusive(why), None) => Fate::Undecided { line, why: format!("on the model, {why}") },
            _ if possible.len() < script.lines.len() => {
                Fate::Impossible { line: possible.len(), why: NO_EVENT.to_owned() }
            }
            _ if !possible.iter().any(|&it| can_fail[it]) => Fate::Impossible { line, why: CANNOT_FAIL.to_owned() },
            _ => Fate::Test { ends: (first + 1..=test.steps.len()).collect(), unseen: Vec::new() },
        };
        (fate, test)
    }
}

impl Playbook<'_> {
    /// For an application with principles: the suite, and what has become of each script. `model` is the subject's.
    pub fn tests_in_closed_loop(&self, subject: &Subject, model: &Model) -> Option<(Suite, Vec<Fate>)> {
        let (planned, mut catalogue) = (self.planned.as_ref()?, Catalogue::of(model));
        // No principle is claimed to be tested, so none falls short by a pair of routes.
        (catalogue.only_monitored, catalogue.pairs_left_out) = (catalogue.instances.len(), 0);
        let rehearsal = Rehearsal::new(model, &self.logic, &planned.intentions, &mut catalogue);
        let can_fail = planned.can_fail(model, &self.logic);
        let rehearse = |script| planned.rehearse(&rehearsal, model, script, &can_fail);
        let rehearsed: Vec<(Fate, Test)> = self.scripts.par_iter().enumerate().map(rehearse).collect();
        let position = |(id, text): &(String, String)| {
            catalogue.requirements.iter().position(|known| known.id == *id).unwrap_or_else(|| {
                catalogue.requirements.push(Requirement::new(id.clone(), text.clone()));
                catalogue.requirements.len() - 1
            })
        };
        let requirements: Vec<usize> = self.requirements.iter().map(position).collect();
        let (mut suite, mut fates) = (Suite::new(subject.clone(), catalogue, Vec::new()), Vec::new());
        for ((fate, test), script) in rehearsed.into_iter().zip(&self.scripts) {
            enter(&mut suite, script, &requirements, &fate, test);
            fates.push(fate);
        }
        Some((suite, fates))
    }
}

/// Adds a script's instances, objectives and violations to the catalogue, and its test to the suite if it has one.
/// `requirements` has the catalogue's position for each of the playbook's.
fn enter(suite: &mut Suite, script: &Script, requirements: &[usize], fate: &Fate, mut test: Test) {
    let catalogue = &mut suite.catalogue;
    for requirement in script.requirements.iter().map(|&at| requirements[at]) {
        let (instance, name) =
            (catalogue.instances.len(), format!("{}: {}", catalogue.requirements[requirement].id, script.name));
        catalogue.instances.push(Instance::new(requirement, name, script.elements.clone()));
        let objective = |line: usize, status| Objective::new(instance, script.lines[line].text.clone(), status);
        match fate {
            Fate::Test { ends, .. } => {
                // A failure in the set-up says nothing of the scenario's requirements.
                for (line, it) in
                    script.lines.iter().enumerate().filter(|(_, it)| !matches!(it.demand, Demand::Reach(_)))
                {
                    let step = ends[line] - 1;
                    test.steps[step].exercises.push(instance);
                    if it.demand.is_check() {
                        test.steps[step].checks.push((catalogue.objectives.len(), Condition::All(Vec::new())));
                        catalogue.objectives.push(objective(line, Status::Covered { test: suite.tests.len(), step }));
                    }
                }
            }
            Fate::Impossible { line, why } => {
                catalogue.objectives.push(objective(*line, Status::Infeasible(format!("not applicable: {why}"))));
            }
            Fate::Undecided { line, why } => {
                catalogue.objectives.push(objective(*line, Status::Undecided(why.clone())))
            }
            Fate::Contradicted { line, seen, run } => {
                let broken = format!("{}: {}; {seen}", script.lines[*line].origin, script.lines[*line].text);
                catalogue.violations.push(Violation::new(instance, broken, run.clone(), test.steps.clone()));
            }
            Fate::Unseen => {}
        }
    }
    if matches!(fate, Fate::Test { .. }) {
        suite.tests.push(test);
    }
}
