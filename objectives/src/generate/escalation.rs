//! Deals with a situation that backward chaining has not reached. The simulation and PDR take turns at it, with ever
//! larger budgets.

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};
use tappet_prover::pdr::{Reachability, reach};
use tappet_prover::target::{Example, Target, examples};
use tappet_prover::theory::Theory;
use tappet_suite::Status;

use crate::Method;
use crate::search::budget::ROUNDS;
use crate::search::by_sat::{Solution, When, solve};
use crate::search::hint::Hint;
use crate::search::roadmap::Roadmap;
use crate::search::simulation::Simulator;
use crate::search::{Planner, Walk};

/// How the attempts at a situation have ended.
pub enum Decision {
    /// The planner's walk now ends in the situation.
    Reached(Method),
    Infeasible(Method, String),
    Undecided(String),
}

impl Decision {
    /// How an objective that is not reached is settled, if it is, and its status.
    pub fn unmet(&self) -> Option<(Option<Method>, Status)> {
        match self {
            Self::Reached(_) => None,
            Self::Infeasible(method, reason) => Some((Some(*method), Status::Infeasible(reason.clone()))),
            Self::Undecided(reason) => Some((None, Status::Undecided(reason.clone()))),
        }
    }
}

/// Keeps, for one lane, what has been proved and how many situations have been left undecided.
pub struct Escalation<'a> {
    theory: Theory<'a>,
    /// None if no short cuts are to be used.
    simulator: Option<Simulator<'a>>,
    ruled_out: FxHashMap<(Formula, usize), Option<Decision>>,
    undecided: usize,
}

impl<'a> Escalation<'a> {
    pub fn new(theory: Theory<'a>, roadmap: Option<&'a Roadmap>) -> Self {
        let simulator = roadmap.map(|roadmap| Simulator::new(theory, roadmap));
        Self { theory, simulator, ruled_out: FxHashMap::default(), undecided: 0 }
    }

    /// If no test can see one part of a situation, says so. Many situations share a part, so the answer is kept. Unless
    /// `by_pdr`, only the proved invariants are asked.
    pub fn rules_out(&mut self, part: Formula, by_pdr: bool) -> Option<&Decision> {
        let (theory, questions) = (self.theory, if by_pdr { ROUNDS[0] } else { 1 });
        let ask = || infeasible(theory, part, from_the_start(theory, part, questions));
        self.ruled_out.entry((part, questions)).or_insert_with(ask).as_ref()
    }

    /// Goes through the rounds until the situation is reached or proved infeasible. The planner's walk must be empty.
    pub fn decide(&mut self, planner: &mut Planner, condition: Formula) -> Decision {
        let (theory, mut asked) = (self.theory, 0);
        for questions in self.rounds() {
            let solution = planner.solve(condition, When::Visible, questions);
            tracing::debug!(questions, ?solution, "PDR");
            if solution == Solution::Reached {
                return Decision::Reached(Method::Pdr);
            } else if let Some(decision) = infeasible(theory, condition, solution) {
                return decision;
            } else if let Some(method) = self.search(planner, condition, questions) {
                return Decision::Reached(method);
            }
            asked += questions;
        }
        self.undecided += 1;
        Decision::Undecided(format!("the search found no way to it, and PDR no proof in {asked} questions"))
    }

    /// Looks for a way that PDR has not found within a budget. Returns the method that has.
    fn search(&self, planner: &mut Planner, condition: Formula, questions: usize) -> Option<Method> {
        let Some(simulator) = &self.simulator else {
            let by_pdr =
                |planner: &mut Planner, goal| planner.solve(goal, When::Visible, questions) == Solution::Reached;
            return by_parts(planner, condition, by_pdr).then_some(Method::Pdr);
        };
        if questions == ROUNDS[0] && by_parts(planner, condition, |planner, goal| planner.make_visible(goal)) {
            return Some(Method::Chaining);
        }
        let hints = hints(self.theory, condition);
        let events = hints.iter().find_map(|hint| simulator.make_visible(condition, hint, questions / hints.len()))?;
        planner.walk.switch_to(0, &events);
        Some(Method::Simulation)
    }

    /// The budget of each round that the lane can still afford. With no short cuts, PDR has to find long runs,
    /// and gets more.
    fn rounds(&self) -> Vec<usize> {
        match self.simulator {
            Some(_) => ROUNDS.into_iter().filter(|&it| it == ROUNDS[0] || it * self.undecided <= ROUNDS[2]).collect(),
            None => std::iter::successors(Some(ROUNDS[0]), |it| Some(4 * it)).take(6).collect(),
        }
    }
}

/// States in which the invariants let a bench see a condition, or from which one event does.
fn hints(theory: Theory, condition: Formula) -> Vec<Hint> {
    let mut logic = Logic::extending(theory.model().logic());
    let targets = Target::observable(theory, &mut logic, condition);
    let hint = |(example, target): (Example, &Target)| match example {
        Example::State(state) => Some(Hint { state, rules: Vec::from_iter(target.turn), is_harmful: false }),
        _ => None,
    };
    examples(theory, &logic, &targets).into_iter().zip(&targets).filter_map(hint).take(2).collect()
}

/// Reaches one part of a condition first, each in turn, and the whole from there. Two short ways are found far sooner
/// than a long one.
fn by_parts(planner: &mut Planner, condition: Formula, reach: impl Fn(&mut Planner, Formula) -> bool) -> bool {
    planner.logic().conjuncts(condition).into_iter().filter(|&part| part != condition).any(|part| {
        let is_reached = !planner.holds(part) && reach(planner, part) && reach(planner, condition);
        if !is_reached {
            planner.walk.back_to(0);
        }
        is_reached
    })
}

/// Returns a function that tries to prove that no bench can see a condition. It uses every method that a lane does, so
/// that it can confirm each of a lane's claims.
pub fn is_never_observable(theory: Theory<'_>) -> impl FnMut(Formula) -> bool {
    let mut escalation = Escalation::new(theory, None);
    move |condition| {
        theory.model().logic().conjuncts(condition).into_iter().any(|part| escalation.rules_out(part, false).is_some())
            || theory
                .model()
                .logic()
                .conjuncts(condition)
                .into_iter()
                .any(|part| escalation.rules_out(part, true).is_some())
            || matches!(from_the_start(theory, condition, ROUNDS[2]), Solution::Impossible { .. })
    }
}

/// For a condition that no bench can see, tries to prove that it does not hold even in the middle of the controller's
/// answer.
pub fn never_holds_in_passing(theory: Theory, condition: Formula) -> bool {
    let mut logic = Logic::extending(theory.model().logic());
    let mut targets = Vec::new();
    // The first state with the condition would follow a rule that makes it true.
    for rule in theory.writers_of(&logic.support(condition)) {
        let mut target = Target::before(theory, &mut logic, rule, condition);
        target.condition = logic.all([target.condition, !condition]);
        targets.push(target);
    }
    matches!(reach(theory, &logic, &targets, ROUNDS[2]), Reachability::Unreachable(_))
}

fn from_the_start(theory: Theory, condition: Formula, questions: usize) -> Solution {
    solve(theory, &mut Walk::new(theory.cx), theory.model().logic(), condition, When::Visible, questions)
}

fn infeasible(theory: Theory, condition: Formula, solution: Solution) -> Option<Decision> {
    let Solution::Impossible { clauses, races } = solution else { return None };
    let (method, by) = match clauses + races {
        0 => (Method::Invariants, "the proved invariants".to_owned()),
        _ => (Method::Pdr, format!("the proved invariants and {clauses} clauses that PDR proved")),
    };
    let (situation, unless) = (theory.model().show(condition), if races > 0 { " but by way of a race" } else { "" });
    Some(Decision::Infeasible(
        method,
        format!("no state at rest or just after an event has {situation}{unless}, by {by}"),
    ))
}
