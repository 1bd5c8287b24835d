//! The general method, for which all others are short cuts: PDR from the state in which the test stands. It finds a way
//! to a condition, or proves that there is none.
//!
//! PDR knows nothing of races. So its run is played on the interpreter, and if an event starts a race, that event is
//! disabled in the states in which it starts the same race, and PDR is asked again. No test has such a step, so a proof
//! for what is left holds for all tests.

use tappet_model::logic::{Formula, Logic, Shape};
use tappet_model::{Machine, RuleId};
use tappet_prover::cube::{Cube, justify, narrow};
use tappet_prover::pdr::{Reachability, reach_from};
use tappet_prover::target::{Start, Target};
use tappet_prover::theory::Theory;

use super::walk::{Goal, Refusal, Walk, shortest};

/// The most states of one race that are examined. The race of a step with more is not excluded, and PDR gives up.
const MAX_RACE_STATES: usize = 200;

/// When a condition has to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// Where a bench can see it: at rest, or just after an event.
    Visible,
    /// In any state of a step.
    InPassing,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Solution {
    /// The walk now ends in the condition.
    Reached,
    /// No test gets there from the end of the walk. The proof has so many clauses, and excludes so many kinds of race.
    Impossible { clauses: usize, races: usize },
    Unknown,
}

/// Extends a walk to a condition of `logic`, in at most `questions` of PDR's questions. If not, the walk is unchanged.
pub fn solve(theory: Theory, walk: &mut Walk, logic: &Logic, condition: Formula, when: When, mut questions: usize) -> Solution {
    let (model, start, mut races) = (theory.model(), walk.events.len(), Vec::<(RuleId, Cube)>::new());
    loop {
        let variant = (start > 0 || !races.is_empty()).then(|| {
            let variant = model.variant(model.logic(), Vec::new(), |logic| {
                let mut rules = model.rules().to_vec();
                for (event, cube) in &races {
                    let outside: Vec<Formula> = cube.iter().map(|&(it, values)| !logic.is(it, values)).collect();
                    let outside = logic.any(outside);
                    rules[event.index()].guard = logic.all([rules[event.index()].guard, outside]);
                }
                rules
            });
            variant.starting_in(walk.machine.state())
        });
        let cx = variant.as_ref().map(|variant| theory.cx.for_variant(variant));
        let theory = Theory { cx: cx.as_ref().unwrap_or(theory.cx), ..theory };
        let mut own = Logic::extending(theory.model().logic());
        let copied = copy(logic, condition, &mut own);
        let targets = targets(theory, copied, when, &mut own);
        let mut events = match reach_from(Start::Initially, &[], theory, &own, &targets, &mut questions) {
            Reachability::Unreachable(clauses) => return Solution::Impossible { clauses, races: races.len() },
            Reachability::Candidate(run) => run.rules,
            Reachability::Unknown => return Solution::Unknown,
        };
        events.retain(|&rule| !model[rule].by_controller);
        let refused = events.iter().find_map(|&event| Some((event, walk.play(event).err()?)));
        let race = refused.filter(|it| matches!(it.1, Refusal::Race(_))).map(|(event, _)| event);
        let race = race.and_then(|event| Some((event, same_race(&walk.machine, event)?)));
        // A run has needless events, and one of those may be all that starts a race.
        let mut passes = |events: &[RuleId]| {
            walk.back_to(start);
            let is_met = events.iter().any(|&event| walk.play(event).is_ok() && meets(walk, logic, condition, when));
            is_met.then(|| walk.events[start..].to_vec())
        };
        let events = shortest(events, &mut passes);
        if passes(&events).is_some() || events.is_empty() && logic.holds(condition, walk.machine.state()) {
            return Solution::Reached;
        }
        walk.back_to(start);
        // An event that may start a race still keeps others waiting, which it would not if its guard were false. So the
        // variant may have more runs than the tests have, but never fewer.
        let Some(race) = race.filter(|race| !races.contains(race)) else { return Solution::Unknown };
        races.push(race);
    }
}

fn targets(theory: Theory, condition: Formula, when: When, logic: &mut Logic) -> Vec<Target> {
    if when == When::Visible {
        return Target::observable(theory, logic, condition);
    }
    let writers = theory.writers_of(&logic.support(condition));
    writers.into_iter().map(|rule| Target::before(theory, logic, rule, condition)).collect()
}

/// Whether the last step of a walk has met a condition.
fn meets(walk: &mut Walk, logic: &Logic, condition: Formula, when: When) -> bool {
    walk.meets(logic, Goal { condition, in_passing: when == When::InPassing }) || {
        let event = walk.back_to(walk.events.len() - 1)[0];
        let before = walk.machine.checkpoint();
        walk.machine.fire(event);
        let is_met = logic.holds(condition, walk.machine.state());
        walk.machine.restore(&before);
        walk.play(event).is_ok() && is_met
    }
}

/// States at rest from which the controller answers an event just as it does from the machine's, in every order of its
/// rules. They agree with it in all that is written on the way, and in why each rule that reads that is enabled or not.
fn same_race(machine: &Machine, event: RuleId) -> Option<Cube> {
    let (model, mut fired, mut states) = (machine.model(), vec![event], vec![machine.clone()]);
    states[0].forget();
    states[0].fire(event);
    for at in 0..=MAX_RACE_STATES {
        let Some(from) = states.get(at).cloned() else { break };
        for rule in from.reactions().filter(|&rule| from.can_fire(rule)) {
            let mut next = from.clone();
            next.fire(rule);
            fired.push(rule);
            if states.iter().all(|known| known.state() != next.state()) {
                states.push(next);
            }
        }
    }
    fired.sort_unstable();
    fired.dedup();
    let updates = || fired.iter().flat_map(|&rule| &model[rule].updates);
    let readers = updates().flat_map(|update| model.watchers(update.variable)).map(|&rule| &model[rule]);
    let cases = updates().flat_map(|update| &update.cases).map(|&(_, when)| when);
    let deciding: Vec<Formula> = readers.filter(|it| it.by_controller).map(|it| it.guard).chain(cases).collect();
    if states.len() > MAX_RACE_STATES {
        return None;
    }
    let mut cube = Cube::new();
    for state in states.iter().chain([machine]) {
        // What is written is known exactly in each state, so a reason that rests on it costs nothing.
        cube.retain(|&(variable, _)| updates().all(|update| update.variable != variable));
        updates().for_each(|update| narrow(&mut cube, update.variable, 1 << state.state()[update.variable.index()]));
        for &formula in &deciding {
            justify(model.logic(), state.state(), if state.holds(formula) { formula } else { !formula }, &mut cube);
        }
    }
    Some(cube)
}

/// The same formula in another logic over the same variables.
fn copy(from: &Logic, formula: Formula, to: &mut Logic) -> Formula {
    match from.shape(formula) {
        Shape::Is(variable, values) => to.is(variable, values),
        Shape::Any(_) => !copy(from, !formula, to),
        Shape::All(parts) => {
            let parts: Vec<Formula> = parts.map(|part| copy(from, part, to)).collect();
            to.all(parts)
        }
    }
}
