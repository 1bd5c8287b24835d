//! Holds a script's expectations against the model. A device that passes the test has taken every output through the
//! model's values, so it meets the expectations that the model meets, as far as the bench's wires show them.

use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Machine, Model, Role, RuleId, VariableId};

use super::stage::Played;
use super::{Alike, Demand, Script};

/// A contradiction names no more variables than this.
const MOST: usize = 6;

/// An expectation that the model does not meet.
pub struct Contradiction {
    pub line: usize,
    pub seen: String,
}

/// The lines that the bench cannot judge, and whether it can judge any.
pub fn judge(
    model: &Model,
    logic: &Logic,
    script: &Script,
    played: &Played,
    alike: Alike,
) -> Result<(Vec<usize>, bool), Contradiction> {
    let (mut machine, mut done) = (Machine::new(model), 0);
    // Where the last row of actions starts.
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
        let (seen, condition) = match line.demand {
            Demand::Do(_) => continue,
            Demand::Reach(_) | Demand::SetUp(_) => {
                (before, since) = (machine.clone(), done);
                continue;
            }
            Demand::Holds(condition) => (against(model, logic, condition, machine.state()), Some(condition)),
            Demand::Kept(condition) => {
                let check = |state: &[u8]| against(model, logic, condition, state);
                (throughout(&before, &played.events[since..end], check), Some(condition))
            }
            Demand::Unchanged => {
                (throughout(&before, &played.events[since..end], |state| changed(&before, state)), None)
            }
        };
        if let Some(seen) = seen {
            return Err(Contradiction { line: at, seen });
        }
        match condition.map_or(Some(true), |it| is_shown(model, logic, it, machine.state(), alike)) {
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

/// The first objection to a state on the way through some events, and when it arose.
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

fn told(model: &Model, variables: impl IntoIterator<Item = VariableId>, state: &[u8]) -> Option<String> {
    let value = |id: VariableId| format!("{} is {}", model[id].name, model[id].show(state[id.index()]));
    let values: Vec<String> = variables.into_iter().take(MOST).map(value).collect();
    (!values.is_empty()).then(|| values.join(", "))
}

/// The values that make a condition false, if it is.
fn against(model: &Model, logic: &Logic, condition: Formula, state: &[u8]) -> Option<String> {
    let part = logic.conjuncts(condition).into_iter().find(|&part| !logic.holds(part, state))?;
    told(model, logic.support(part), state).or_else(|| Some("the station's data alone makes it false".to_owned()))
}

fn changed(before: &Machine, state: &[u8]) -> Option<String> {
    let model = before.model();
    let differs = |&at: &usize| state[at] != before.state()[at] && model.variables()[at].role == Role::Output;
    told(model, (0..state.len()).filter(differs).map(VariableId::new), state)
}

/// Whether the wires would differ if an output made a condition false. None if the condition reads no output.
fn is_shown(model: &Model, logic: &Logic, condition: Formula, state: &[u8], alike: Alike) -> Option<bool> {
    let mut outputs = logic.support(condition);
    outputs.retain(|&variable| model[variable].role == Role::Output);
    let shows = |&output: &VariableId| {
        let mut other = state.to_vec();
        members(alike(output, state[output.index()])).all(|value| {
            other[output.index()] = value;
            logic.holds(condition, &other)
        })
    };
    (!outputs.is_empty()).then(|| outputs.iter().all(shows))
}
