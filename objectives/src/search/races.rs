//! Generalises one race to a set of states in which the same event is sure to start a race.

use tappet_model::logic::Formula;
use tappet_model::{Machine, Role, RuleId};
use tappet_prover::cube::{Cube, justify, narrow};

/// The most states of one race that are examined. A race with more is not generalised.
const MAX_STATES: usize = 200;

/// States at rest, the machine's among them, in which an event starts a race as it does in the machine's.
pub fn same_race(machine: &Machine, event: RuleId) -> Option<Cube> {
    let mut after = machine.clone();
    after.forget();
    after.fire(event);
    if let Some(cube) = rivals(&after) {
        return Some(with_reasons(cube, machine, &[event], &[after], &[]));
    }
    // Otherwise the whole answer must be the same, in every order of the rules.
    let (model, mut fired, mut states) = (machine.model(), vec![event], vec![after]);
    for at in 0..=MAX_STATES {
        let Some(from) = states.get(at).cloned() else {
            fired.sort_unstable();
            fired.dedup();
            let written = fired.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
            let readers = written.flat_map(|variable| model.watchers(variable)).map(|&rule| &model[rule]);
            let guards: Vec<Formula> = readers.filter(|it| it.by_controller).map(|it| it.guard).collect();
            return Some(with_reasons(Cube::new(), machine, &fired, &states, &guards));
        };
        for rule in from.reactions().filter(|&rule| from.can_fire(rule)) {
            let mut next = from.clone();
            next.fire(rule);
            fired.push(rule);
            if states.iter().all(|known| known.state() != next.state()) {
                states.push(next);
            }
        }
    }
    None
}

/// If two rules may fire that give one output two different new values, why they may. That is a race, whatever follows.
fn rivals(machine: &Machine) -> Option<Cube> {
    let (model, state, mut changes) = (machine.model(), machine.state(), Vec::new());
    for rule in machine.reactions().map(|rule| &model[rule]).filter(|rule| rule.yields_to.is_empty()) {
        for update in rule.updates.iter().filter(|update| model[update.variable].role == Role::Output) {
            match update.cases[..] {
                [(value, Formula::TRUE)] if value != state[update.variable.index()] => {
                    changes.push((update.variable, value, rule.guard));
                }
                _ => {}
            }
        }
    }
    changes.sort_unstable();
    let pair = changes.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1)?;
    let mut cube = vec![(pair[0].0, 1 << state[pair[0].0.index()])];
    pair.iter().for_each(|&(.., guard)| justify(model.logic(), state, guard, &mut cube));
    Some(cube)
}

/// Narrows a cube to states that agree with `before` in all that some rules write, and in why each of their cases and
/// each of some guards holds or not in `before` and in the states that follow it.
fn with_reasons(mut cube: Cube, before: &Machine, fired: &[RuleId], states: &[Machine], guards: &[Formula]) -> Cube {
    let model = before.model();
    let updates = || fired.iter().flat_map(|&rule| &model[rule].updates);
    for state in states.iter().chain([before]) {
        // What is written is known exactly in each state, so a reason that rests on it costs nothing.
        cube.retain(|&(variable, _)| updates().all(|update| update.variable != variable));
        updates().for_each(|update| narrow(&mut cube, update.variable, 1 << state.state()[update.variable.index()]));
        for &formula in updates().flat_map(|update| &update.cases).map(|(_, when)| when).chain(guards) {
            justify(model.logic(), state.state(), if state.holds(formula) { formula } else { !formula }, &mut cube);
        }
    }
    cube
}
