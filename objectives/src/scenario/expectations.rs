//! Holds a script's expectations against the model. A device that passes the test has taken every output through the
//! model's values, so it meets the expectations that the model meets, as far as the bench's wires show them.

use tappet_model::logic::{Formula, Logic, Shape};
use tappet_model::{Machine, Model, Role, RuleId, VariableId};

use super::script_planner::Played;
use super::{Alike, Demand, Script};

/// The most variables that a contradiction names. More would say more, but make the message hard to read.
const MAX_NAMED_VARIABLES: usize = 6;

/// An expectation that the model does not meet.
pub struct Contradiction {
    pub line: usize,
    pub seen: String,
}

/// Returns the lines that the bench cannot judge, and whether it can judge any. Fails with the first expectation that
/// the model does not meet.
pub fn check_expectations(
    model: &Model,
    logic: &Logic,
    script: &Script,
    played: &Played,
    alike: Alike,
) -> Result<(Vec<usize>, bool), Contradiction> {
    let (mut machine, mut done) = (Machine::new(model), 0);
    // The state and the number of steps at the start of the latest run of consecutive actions.
    let (mut before, mut since) = (machine.clone(), 0);
    let (mut unseen, mut is_judged) = (Vec::new(), false);
    for (at, (line, &end)) in script.lines.iter().zip(&played.ends).enumerate() {
        let follows_action = at > 0 && matches!(script.lines[at - 1].demand, Demand::Do(_));
        if matches!(line.demand, Demand::Do(_)) && !follows_action {
            (before, since) = (machine.clone(), done);
        }
        played.events[done..end].iter().for_each(|&event| step(&mut machine, event, |_| {}));
        machine.forget();
        done = end;
        let actions = &played.events[since..end];
        let (contradiction, is_shown) = match line.demand {
            Demand::Do(_) => continue,
            Demand::Reach(_) | Demand::SetUp(_) => {
                (before, since) = (machine.clone(), done);
                continue;
            }
            Demand::Holds(condition) => (
                why_false(model, logic, condition, machine.state()),
                is_shown(model, logic, condition, machine.state(), alike),
            ),
            Demand::Kept(condition) => {
                let hidden =
                    |state: &[u8]| (is_shown(model, logic, condition, state, alike) == Some(false)).then(String::new);
                let is_shown = is_shown(model, logic, condition, machine.state(), alike)
                    .map(|_| throughout(&before, actions, hidden).is_none());
                (throughout(&before, actions, |state| why_false(model, logic, condition, state)), is_shown)
            }
            Demand::Unchanged => {
                // The test is worth running for the outputs that the bench does see.
                is_judged = true;
                let mut outputs = (0..model.variables().len()).filter(|&at| model.variables()[at].role == Role::Output);
                let is_shown = outputs.all(|at| alike(VariableId::new(at), machine.state()[at]).count_ones() == 1);
                (throughout(&before, actions, |state| changed(&before, state)), Some(is_shown))
            }
        };
        if let Some(seen) = contradiction {
            return Err(Contradiction { line: at, seen });
        }
        match is_shown {
            Some(true) => is_judged = true,
            Some(false) => unseen.push(at),
            None => {}
        }
    }
    Ok((unseen, is_judged))
}

/// `watch` sees the state after the event and after each rule of the answer.
fn step(machine: &mut Machine, event: RuleId, mut watch: impl FnMut(&[u8])) {
    machine.fire(event);
    watch(machine.state());
    // The step has settled once, so it does again.
    let _ = machine.settle(|machine, _, _| watch(machine.state()));
}

/// Plays some events, and returns the first complaint that `check` has about a state on the way, with when it arose.
fn throughout(start: &Machine, events: &[RuleId], check: impl Fn(&[u8]) -> Option<String>) -> Option<String> {
    if let Some(seen) = check(start.state()) {
        return Some(format!("{seen} before the first action"));
    }
    let mut machine = start.clone();
    events.iter().find_map(|&event| {
        let mut seen = None;
        step(&mut machine, event, |state| seen = seen.take().or_else(|| check(state)));
        Some(format!("{} after {}", seen?, start.model()[event].text))
    })
}

fn describe_values(model: &Model, variables: impl IntoIterator<Item = VariableId>, state: &[u8]) -> Option<String> {
    let value = |id: VariableId| format!("{} is {}", model[id].name, model[id].show(state[id.index()]));
    let values: Vec<String> = variables.into_iter().take(MAX_NAMED_VARIABLES).map(value).collect();
    (!values.is_empty()).then(|| values.join(", "))
}

/// The values that make a condition false, if it is.
fn why_false(model: &Model, logic: &Logic, condition: Formula, state: &[u8]) -> Option<String> {
    let part = logic.conjuncts(condition).into_iter().find(|&part| !logic.holds(part, state))?;
    describe_values(model, logic.support(part), state)
        .or_else(|| Some("the station's data alone makes it false".to_owned()))
}

fn changed(before: &Machine, state: &[u8]) -> Option<String> {
    let model = before.model();
    let differs = |&at: &usize| state[at] != before.state()[at] && model.variables()[at].role == Role::Output;
    describe_values(model, (0..state.len()).filter(differs).map(VariableId::new), state)
}

/// Whether the wires would differ if outputs made a condition false. None if the condition reads no output.
fn is_shown(model: &Model, logic: &Logic, condition: Formula, state: &[u8], alike: Alike) -> Option<bool> {
    let reads_output = logic.support(condition).into_iter().any(|variable| model[variable].role == Role::Output);
    reads_output.then(|| surely_holds(model, logic, condition, state, alike))
}

/// Whether a condition holds whichever values the outputs have, of those that look like the ones in a state.
fn surely_holds(model: &Model, logic: &Logic, condition: Formula, state: &[u8], alike: Alike) -> bool {
    let is_sure = |part: Formula| surely_holds(model, logic, part, state, alike);
    match logic.shape(condition) {
        Shape::Is(output, values) if model[output].role == Role::Output => {
            alike(output, state[output.index()]) & !values == 0
        }
        Shape::Is(..) => logic.holds(condition, state),
        Shape::All(mut parts) => parts.all(is_sure),
        Shape::Any(mut parts) => parts.any(is_sure),
    }
}
