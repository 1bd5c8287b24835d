//! The general method, for which all others are short cuts: PDR from the state in which the test stands. It finds a way
//! to a condition, or proves that there is none.
//!
//! PDR knows nothing of races. So its run is played on the interpreter, and if an event starts a race, that event is
//! left without effect in the states in which it starts the same race, and PDR is asked again. No test has such a step, so a proof
//! for what is left holds for all tests.

use tappet_model::logic::{Formula, Logic, Shape};
use tappet_model::{Machine, Model, RuleId, VariableId};
use tappet_prover::cube::{Cube, justify, narrow};
use tappet_prover::pdr::{Learnt, Reachability, Run, reach_again};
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
pub fn solve(theory: Theory, walk: &mut Walk, logic: &Logic, condition: Formula, when: When, questions: usize) -> Solution {
    let mut question = Question { theory, logic, condition, when, questions, races: Vec::new() };
    let (start, mut learnt) = (walk.events.len(), Learnt::default());
    loop {
        let events = match question.ask(walk, Start::Initially, &mut learnt) {
            Ok(run) => run.rules,
            Err(solution) => return solution,
        };
        let is_refined = question.exclude_race(walk, &events);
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
        if !is_refined {
            return Solution::Unknown;
        } else if question.races.len() == 1 && let Some(solution) = question.exclude_last_races(walk) {
            return solution;
        }
    }
}

struct Question<'a> {
    theory: Theory<'a>,
    logic: &'a Logic,
    condition: Formula,
    when: When,
    questions: usize,
    /// Events, each with states in which it starts a race.
    races: Vec<(RuleId, Cube)>,
}

impl Question<'_> {
    /// A run to the condition from the end of a walk, or from anywhere, with only its events.
    fn ask(&mut self, walk: &Walk, start: Start, learnt: &mut Learnt) -> Result<Run, Solution> {
        let model = self.theory.model();
        let is_plain = walk.events.is_empty() && self.races.is_empty();
        let variant = (!is_plain).then(|| self.without_races().starting_in(walk.machine.state()));
        let cx = variant.as_ref().map(|variant| self.theory.cx.for_variant(variant));
        let theory = Theory { cx: cx.as_ref().unwrap_or(self.theory.cx), ..self.theory };
        let mut logic = Logic::extending(theory.model().logic());
        let condition = copy(self.logic, self.condition, &mut logic);
        let targets = targets(theory, condition, self.when, &mut logic);
        match reach_again(start, &[], theory, &logic, &targets, &mut self.questions, learnt) {
            Reachability::Unreachable(clauses) => Err(Solution::Impossible { clauses, races: self.races.len() }),
            Reachability::Candidate(mut run) => {
                run.rules.retain(|&rule| !model[rule].by_controller);
                Ok(run)
            }
            Reachability::Unknown => Err(Solution::Unknown),
        }
    }

    /// The model in which an event changes nothing where it is known to start a race. It stays enabled there, since
    /// others may have to wait for it.
    fn without_races(&self) -> Model {
        let model = self.theory.model();
        model.variant(model.logic(), Vec::new(), |logic| {
            let mut rules = model.rules().to_vec();
            for (event, cube) in &self.races {
                let outside: Vec<Formula> = cube.iter().map(|&(it, values)| !logic.is(it, values)).collect();
                let outside = logic.any(outside);
                for (_, when) in rules[event.index()].updates.iter_mut().flat_map(|update| &mut update.cases) {
                    *when = logic.all([*when, outside]);
                }
            }
            rules
        })
    }

    /// Plays events until one is refused. Returns whether that is for a race which is excluded from now on.
    fn exclude_race(&mut self, walk: &mut Walk, events: &[RuleId]) -> bool {
        let refused = events.iter().find_map(|&event| Some((event, walk.play(event).err()?)));
        let Some((event, Refusal::Race(_))) = refused else { return false };
        let race = same_race(&walk.machine, event).map(|cube| (event, cube)).filter(|it| !self.races.contains(it));
        race.map(|race| self.races.push(race)).is_some()
    }

    /// Excludes the races of the last steps to the condition, from any state that the invariants allow. That spares PDR
    /// the way to each. Returns the solution if no other step leads there.
    fn exclude_last_races(&mut self, walk: &Walk) -> Option<Solution> {
        let (anywhere, mut learnt) = (Start::Anywhere(VariableId::new(walk.machine.state().len())), Learnt::default());
        loop {
            let run = match self.ask(walk, anywhere, &mut learnt) {
                Ok(run) => run,
                Err(solution) => return Some(solution),
            };
            let mut trial = Walk::new(walk.cx);
            trial.machine.set(&Vec::from_iter((0..).map(VariableId::new).zip(run.start)));
            if trial.machine.reactions().next().is_some() || !self.exclude_race(&mut trial, &run.rules) {
                return None;
            }
        }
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
