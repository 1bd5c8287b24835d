//! Makes a suite of the scripts' events. A script is an instance of each of its requirements, and each of its
//! expectations is an objective.

use rayon::prelude::*;

use super::judge::{Contradiction, judge};
use super::stage::{Played, Staged};
use super::{Alike, Demand, Fate, Programme, Script};
use crate::context::{Context, rule_ids};
use crate::search::Walk;
use crate::story;
use crate::suite::{Catalogue, Instance, Objective, Requirement, Status, Step, Subject, Suite, Test, Violation};

const UNSEEN: &str = "the bench's wires do not show it";

pub fn record(
    cx: &Context,
    subject: Subject,
    programme: &Programme,
    staged: Vec<Staged>,
    alike: Alike,
) -> (Suite, Vec<Fate>) {
    let requirement = |(id, text): &(String, String)| Requirement::new(id.clone(), text.clone());
    let mut suite = Suite::new(subject, Catalogue::default(), Vec::new());
    suite.catalogue.requirements = programme.requirements.iter().map(requirement).collect();
    let settle = |(staged, script): (Staged, &Script)| match staged {
        Ok(played) => settle(cx, programme, script, played, alike),
        Err(fate) => (fate, Test::new(cx.model, String::new(), Vec::new())),
    };
    let settled: Vec<(Fate, Test)> = staged.into_par_iter().zip(programme.scripts).map(settle).collect();
    let enter = |((fate, test), script)| {
        enter(&mut suite, script, &fate, test);
        fate
    };
    let fates = settled.into_iter().zip(programme.scripts).map(enter).collect();
    (suite, fates)
}

/// A script's fate, and its steps as far as they bear on that.
fn settle(cx: &Context, programme: &Programme, script: &Script, mut played: Played, alike: Alike) -> (Fate, Test) {
    let model = cx.model;
    let judged = judge(model, programme.logic, script, &played, alike);
    match &judged {
        Err(contradiction) => played.events.truncate(played.ends[contradiction.line]),
        // The outputs after the reset are all that this script asks about, but a test has a step.
        Ok(_) if played.events.is_empty() => {
            let mut walk = Walk::new(cx);
            let mut sound = rule_ids(model).filter(|&it| !model[it].by_controller && model[it].fault.is_none());
            played.events.extend(sound.find(|&event| walk.play(event).is_ok()));
        }
        Ok(_) => {}
    }
    let (run, mut steps) = story::tell(model, &story::with_answers(model, &played.events));
    cite(script, &played, &mut steps);
    let fate = match judged {
        Err(Contradiction { line, seen }) => Fate::Contradicted { line, seen, run },
        Ok((_, false)) => Fate::Unseen,
        Ok(_) if steps.is_empty() => Fate::Undecided { line: 0, why: "nothing can happen in this model".to_owned() },
        Ok((unseen, true)) => Fate::Test { ends: played.ends.clone(), unseen },
    };
    (fate, Test::new(model, script.name.clone(), steps))
}

/// Adds to each step's words the line that it is played for.
fn cite(script: &Script, played: &Played, steps: &mut [Step]) {
    for (at, step) in steps.iter_mut().enumerate() {
        let Some(line) = script.lines.get(played.ends.partition_point(|&end| end <= at)) else { continue };
        let is_plain = line.text.ends_with(&step.text);
        step.text += &match line.demand {
            Demand::Do(_) if is_plain => format!(" ({})", line.origin),
            Demand::Do(_) => format!(" ({}: {})", line.origin, line.text),
            _ => format!(" (set-up for {})", line.origin),
        };
    }
}

fn enter(suite: &mut Suite, script: &Script, fate: &Fate, mut test: Test) {
    let catalogue = &mut suite.catalogue;
    let instances = catalogue.instances.len()..catalogue.instances.len() + script.requirements.len();
    for &requirement in &script.requirements {
        let name = format!("{}: {}", catalogue.requirements[requirement].id, script.name);
        catalogue.instances.push(Instance::new(requirement, name, script.elements.clone()));
    }
    let checks = script.lines.iter().enumerate().filter(|(_, line)| line.demand.is_check()).map(|(at, _)| at);
    let statuses: Vec<(usize, Status)> = match fate {
        Fate::Test { ends, unseen } => {
            // A failure on the way to the situation says nothing of the scenario's requirements.
            let acts = |at: &usize| matches!(script.lines[*at].demand, Demand::Do(_));
            let acted =
                (0..ends.len()).filter(acts).flat_map(|at| at.checked_sub(1).map_or(0, |it| ends[it])..ends[at]);
            let step = |line: usize| ends[line].saturating_sub(1);
            acted.chain(checks.clone().map(step)).for_each(|at| test.steps[at].exercises = instances.clone().collect());
            let covered = |line| Status::Covered { test: suite.tests.len(), step: step(line) };
            let status = |line| if unseen.contains(&line) { Status::Undecided(UNSEEN.into()) } else { covered(line) };
            checks.map(|line| (line, status(line))).collect()
        }
        Fate::Unseen => checks.map(|line| (line, Status::Undecided(UNSEEN.into()))).collect(),
        Fate::Impossible { line, why } => vec![(*line, Status::Infeasible(format!("not applicable: {why}")))],
        Fate::Undecided { line, why } => vec![(*line, Status::Undecided(why.clone()))],
        Fate::Contradicted { line, seen, run } => {
            let line = &script.lines[*line];
            let broken = format!("{}: {}; but {seen}", line.origin, line.text);
            let violation = |instance| Violation::new(instance, broken.clone(), run.clone(), test.steps.clone());
            catalogue.violations.extend(instances.clone().map(violation));
            Vec::new()
        }
    };
    for instance in instances {
        catalogue.objectives.extend(
            statuses
                .iter()
                .map(|(line, status)| Objective::new(instance, script.lines[*line].text.clone(), status.clone())),
        );
    }
    if matches!(fate, Fate::Test { .. }) {
        suite.tests.push(test);
    }
}
