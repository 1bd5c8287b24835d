//! The general method, for which all others are short cuts: PDR from the state in which the test stands. It finds a way
//! to a condition, or proves that there is none.
//!
//! PDR knows nothing of races. So its run is played on the interpreter, and if an event starts a race, that event is
//! left without effect in the states in which it starts the same race, and PDR is asked again. No test has such a
//! step, so a proof for what is left holds for all tests.

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, RuleId, VariableId};
use tappet_prover::cube::Cube;
use tappet_prover::pdr::{Learnt, Reachability, Run, reach_again};
use tappet_prover::target::{Start, Target};
use tappet_prover::theory::Theory;

use super::races::same_race;
use super::walk::{Goal, Refusal, Walk, shortest};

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
    Impossible {
        clauses: usize,
        races: usize,
    },
    Unknown,
}

/// Extends a walk to a condition of `logic`, in at most `questions` of PDR's questions. If not, the walk is unchanged.
pub fn solve(
    theory: Theory,
    walk: &mut Walk,
    logic: &Logic,
    condition: Formula,
    when: When,
    questions: usize,
) -> Solution {
    if logic.holds(condition, walk.machine.state()) {
        return Solution::Reached;
    }
    let mut question = Question { theory, logic, condition, when, questions, races: Vec::new() };
    let (start, mut learnt) = (walk.events.len(), Learnt::default());
    loop {
        let events = match question.ask(walk, Start::Initially, &mut learnt) {
            Ok(run) => run.rules,
            Err(solution) => return solution,
        };
        tracing::trace!(events = events.len(), left = question.questions, "PDR has a run");
        let is_refined = question.exclude_race(walk, &events);
        // A run has needless events, and one of those may be all that starts a race.
        let mut passes = |events: &[RuleId]| {
            walk.back_to(start);
            let is_met = events.iter().any(|&event| walk.play(event).is_ok() && meets(walk, logic, condition, when));
            is_met.then(|| walk.events[start..].to_vec())
        };
        let events = shortest(events, &mut passes);
        if passes(&events).is_some() {
            return Solution::Reached;
        }
        walk.back_to(start);
        if !is_refined {
            return Solution::Unknown;
        } else if question.races.len() == 1
            && let Some(solution) = question.exclude_last_races(walk)
        {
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
        // Each race makes the model larger, and the model is built anew.
        self.questions = self.questions.saturating_sub(self.races.len());
        let is_plain = walk.events.is_empty() && self.races.is_empty();
        let variant = (!is_plain).then(|| self.without_races().starting_in(walk.machine.state()));
        let cx = variant.as_ref().map(|variant| self.theory.cx.for_variant(variant));
        let theory = Theory { cx: cx.as_ref().unwrap_or(self.theory.cx), ..self.theory };
        let mut logic = Logic::extending(theory.model().logic());
        let condition = logic.copy(self.logic, self.condition);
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
        let (anywhere, mut learnt) = (Start::anywhere_in(walk.cx.model), Learnt::default());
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
