//! Deals with a situation that the plain search has not reached. Rounds of varied searches alternate with
//! attempts to prove that it cannot be reached, each with a larger budget.

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};
use tappet_prover::pdr::{Reachability, reach};
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;
use tappet_suite::Status;

use crate::Method;
use crate::search::by_sat::{Solution, When, solve};
use crate::search::{Effort, Planner, Walk};

/// The rounds in the order in which they are tried. Cheap ones come first, because they settle most situations. Larger
/// budgets leave fewer undecided, but are spent in full on each that stays so.
const ROUNDS: [Round; 3] = [
    Round { searches: 2, thorough: false, questions: 1500, allowance: usize::MAX },
    Round { searches: 30, thorough: false, questions: 0, allowance: 20_000 },
    Round { searches: 8, thorough: true, questions: MAX_QUESTIONS, allowance: 6000 },
];

/// A number of varied searches, followed by PDR with a budget of `questions` to the solver.
struct Round {
    searches: usize,
    thorough: bool,
    questions: usize,
    /// The round is skipped once the lane's undecided situations, times the number of rules, exceed this. That product
    /// is roughly the work that has been spent in vain, so this bounds the time lost on a hard station.
    allowance: usize,
}

/// PDR's budget in the last round, with no short cuts, and for checking a claim again. It is what a false claim costs.
pub const MAX_QUESTIONS: usize = 200_000;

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
    ruled_out: FxHashMap<(Formula, usize), Option<Decision>>,
    undecided: usize,
}

impl<'a> Escalation<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        Self { theory, ruled_out: FxHashMap::default(), undecided: 0 }
    }

    /// If no test can see one part of a situation, says so. Many situations share a part, so the answer is kept. Unless
    /// `by_pdr`, only the proved invariants are asked.
    pub fn rules_out(&mut self, part: Formula, by_pdr: bool) -> Option<&Decision> {
        let (theory, questions) = (self.theory, if by_pdr { ROUNDS[0].questions } else { 1 });
        let ask = || infeasible(theory, part, from_the_start(theory, part, questions));
        self.ruled_out.entry((part, questions)).or_insert_with(ask).as_ref()
    }

    /// Goes through the rounds until the situation is reached or proved infeasible. The planner's walk must be empty.
    pub fn decide(&mut self, planner: &mut Planner, condition: Formula, has_short_cuts: bool) -> Decision {
        let (mut attempts, mut asked) = (0, 0);
        let spent = self.undecided * self.theory.model().rules().len();
        for Round { searches, thorough, questions, .. } in ROUNDS.into_iter().filter(|round| spent <= round.allowance) {
            let searches = if has_short_cuts { searches } else { 0 };
            let found = (attempts..attempts + searches)
                .any(|it| varied_search(planner, condition, it, Effort::varied(it, thorough)));
            if found {
                return Decision::Reached(Method::Chaining);
            }
            let solution = planner.solve(condition, When::Visible, questions);
            tracing::debug!(questions, ?solution, "PDR");
            if solution == Solution::Reached {
                return Decision::Reached(Method::Pdr);
            } else if let Some(decision) = infeasible(self.theory, condition, solution) {
                return decision;
            }
            (attempts, asked) = (attempts + searches, asked + questions);
        }
        self.undecided += 1;
        Decision::Undecided(format!("{attempts} varied searches found no way to it, and PDR no proof in {asked} questions"))
    }
}

/// Reaches one part of a condition first, a different one in each attempt, and then the rest while that part is kept.
/// The first part may block the way to a second, so most attempts begin by going nearly all the way to the second.
fn varied_search(planner: &mut Planner, condition: Formula, attempt: usize, effort: Effort) -> bool {
    let (start, usual) = (planner.walk.events.len(), std::mem::replace(&mut planner.effort, effort));
    let (parts, mut rng) = (planner.logic().conjuncts(condition), fastrand::Rng::with_seed(attempt as u64));
    let [first, second] = [0, 1].map(|offset| parts.get((attempt + offset) % parts.len().max(1)).copied());
    if attempt >= 2 && second.is_some_and(|part| planner.make_visible(part)) {
        // The end of that way is taken back: in half of the attempts everything after the last movement but one, and
        // otherwise a few events at random.
        let events = &planner.walk.events[start..];
        let mut moves = (0..events.len()).rev().filter(|&at| planner.walk.cx.kinds.is_movement(events[at]));
        let length = match moves.nth(1).filter(|_| attempt % 4 >= 2) {
            Some(at) => at + 1,
            None => events.len().saturating_sub(rng.u32(1..8) as usize),
        };
        planner.walk.back_to(start + length);
    }
    let reached =
        first.is_none_or(|part| attempt % 7 == 6 || planner.make_visible(part)) && planner.make_visible(condition);
    if !reached {
        planner.walk.back_to(start);
    }
    planner.effort = usual;
    tracing::debug!(attempt, reached, "varied search");
    reached
}

/// Returns a function that tries to prove that no bench can see a condition. It uses every method that a lane does, so
/// that it can confirm each of a lane's claims.
pub fn is_never_observable(theory: Theory<'_>) -> impl FnMut(Formula) -> bool {
    let mut escalation = Escalation::new(theory);
    move |condition| {
        theory.model().logic().conjuncts(condition).into_iter().any(|part| escalation.rules_out(part, false).is_some())
            || theory.model().logic().conjuncts(condition).into_iter().any(|part| escalation.rules_out(part, true).is_some())
            || matches!(from_the_start(theory, condition, MAX_QUESTIONS), Solution::Impossible { .. })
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
    matches!(reach(theory, &logic, &targets, MAX_QUESTIONS), Reachability::Unreachable(_))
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
    Some(Decision::Infeasible(method, format!("no state at rest or just after an event has {situation}{unless}, by {by}")))
}
