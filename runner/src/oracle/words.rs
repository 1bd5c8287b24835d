//! A wrong output in a tester's words.

use std::time::Duration;

use tappet_adapters::{Group, Level, SignalMap};
use tappet_model::logic::{Formula, Shape};
use tappet_model::{Model, Role, Rule, VariableId};
use tappet_suite::journal::Mismatch;

use super::Oracle;
use super::blame::FailedStep;
use super::sequence::{Deviation, WrongOutput};

pub fn mismatch(oracle: &Oracle, failed: &FailedStep, wrong: &WrongOutput) -> Mismatch {
    let (model, group) = (oracle.model, &oracle.map.groups()[wrong.sequence.group]);
    let in_turn = |(&variable, in_turn): (&VariableId, &Vec<u8>)| {
        let values: Vec<String> = in_turn.iter().map(|&value| model[variable].show(value)).collect();
        match &values[..] {
            [only] => format!("{} stays at {only}", subject(model, variable)),
            _ => format!("{} goes to {}", subject(model, variable), values[1..].join(", then ")),
        }
    };
    let mut expected =
        group.variables.iter().zip(&wrong.sequence.values_in_turn).map(in_turn).collect::<Vec<_>>().join(" and ");
    let deadline = oracle.timing.free_running.map(|timing| timing.deadline);
    if let (Some(deadline), Deviation::Late(_) | Deviation::Stayed | Deviation::Stopped) = (deadline, wrong.how) {
        expected += &format!(" within {}", time(deadline));
    }
    expected.extend(reason(model, failed, group, wrong).map(|reason| format!(", because {reason}")));

    Mismatch::new(&model[group.variables[0]].name, expected, observed(oracle, wrong))
}

/// What the device did, as a clause.
pub fn observed(oracle: &Oracle, wrong: &WrongOutput) -> String {
    let (model, group) = (oracle.model, &oracle.map.groups()[wrong.sequence.group]);
    let who = group.variables.iter().map(|&variable| subject(model, variable)).collect::<Vec<_>>().join(" and ");
    let what = meaning(model, &oracle.map, group, &wrong.code);
    match wrong.how {
        Deviation::Strayed(after) if after.is_zero() => format!("{who} showed {what}"),
        Deviation::Strayed(after) => format!("{who} went to {what} after {}", time(after)),
        Deviation::Late(after) => format!("{who} changed only after {}", time(after)),
        Deviation::Stayed => format!("{who} stayed at {what}"),
        Deviation::Stopped => format!("{who} went no further than {what}"),
    }
}

/// What a code stands for: `stop`, or `locked or occupied (1a_SET=1)`, or `an illegal code (mb10_G=1 mb10_R=1)`.
pub fn meaning(model: &Model, map: &SignalMap, group: &Group, code: &[Level]) -> String {
    const LISTED: usize = 4;
    let wires = map.show(group, code);
    let Some(codes) = map.codes(model, group) else { return wires };
    let say = |values: &Vec<u8>| {
        group.variables.iter().zip(values).map(|(&it, &value)| model[it].show(value)).collect::<Vec<_>>().join("/")
    };
    let meanings: Vec<String> =
        codes.iter().filter(|(_, other)| other == code).map(|(values, _)| say(values)).collect();
    match &meanings[..] {
        [] => format!("an illegal code ({wires})"),
        [only] if group.wires.iter().all(|&wire| map[wire].plain().is_some()) => only.clone(),
        _ if meanings.len() > LISTED => wires,
        _ => format!("{} ({wires})", meanings.join(" or ")),
    }
}

/// The element, and which of its outputs if it has several.
fn subject(model: &Model, id: VariableId) -> String {
    let (variable, element) = (&model[id], &model[model[id].element]);
    let outputs = model.variables().iter().filter(|it| it.element == variable.element && it.role == Role::Output);
    format!("{} {}", element.kind, if outputs.count() > 1 { &variable.name } else { &element.name })
}

fn time(duration: Duration) -> String {
    match duration.as_micros() {
        micros @ ..10_000 => format!("{:.1} ms", micros as f64 / 1000.0),
        micros => format!("{} ms", micros / 1000),
    }
}

/// Why the model does not do what the device did, or does what the device did not.
fn reason(model: &Model, failed: &FailedStep, group: &Group, wrong: &WrongOutput) -> Option<String> {
    if !matches!(wrong.how, Deviation::Strayed(_)) {
        let (rule, _) =
            failed.fired.iter().rfind(|(_, changed)| changed.iter().any(|it| group.variables.contains(it)))?;
        return Some(model[*rule].text.clone()).filter(|text| !text.is_empty());
    }
    // The rule that the device seems to have applied is the one that explains most, with the least against it.
    let ([variable], Some([value])) = (&group.variables[..], wrong.values.first().map(|values| &values[..])) else {
        return None;
    };
    let sets = |rule: &Rule, variable: VariableId, value: u8| {
        rule.updates.iter().any(|update| update.variable == variable && update.cases.iter().any(|case| case.0 == value))
    };
    let reads_output =
        |formula: &Formula| model.logic().support(*formula).iter().any(|&it| model[it].role == Role::Output);
    let weigh = |rule: &Rule| {
        let mut against = model.logic().conjuncts(rule.guard);
        against.retain(|&condition| !model.logic().holds(condition, &failed.at_rest));
        let unexplained = failed.shown.iter().filter(|(it, value)| value.is_none_or(|value| !sets(rule, *it, value)));
        (unexplained.count(), against.iter().filter(|it| reads_output(it)).count(), against.len(), against)
    };
    let (.., against) =
        model.rules().iter().filter(|it| it.by_controller && sets(it, *variable, *value)).map(weigh).min()?;
    let fact = |&condition: &Formula| match model.logic().shape(condition) {
        Shape::Is(it, _) => format!("{} is {}", model[it].name, model[it].show(failed.at_rest[it.index()])),
        _ => model.show(!condition),
    };
    matches!(against.len(), 1..=3).then(|| against.iter().map(fact).collect::<Vec<_>>().join(" and "))
}
