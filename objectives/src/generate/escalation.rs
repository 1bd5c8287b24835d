//! Deals with a situation that the plain search has not reached. Rounds of varied searches alternate with
//! attempts to prove that it cannot be reached, each with a larger budget.

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};
use tappet_prover::pdr::{Reachability, reach};
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;
use tappet_suite::Status;

use crate::search::{Effort, Planner};

/// The rounds in the order in which they are tried. Cheap ones come first, because they settle most situations. Larger
/// budgets leave fewer undecided, but are spent in full on each that stays so.
const ROUNDS: [Round; 4] = [
    Round { searches: 2, thorough: false, questions: 1, allowance: usize::MAX },
    Round { searches: 6, thorough: false, questions: 120, allowance: 20_000 },
    Round { searches: 24, thorough: false, questions: 0, allowance: 6000 },
    Round { searches: 8, thorough: true, questions: MAX_QUESTIONS, allowance: 3000 },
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

/// PDR's budget for checking a claim again, and for proving that a situation never arises at all. It must be at least
/// that of any round, or a claim could fail its check. It is also what a false claim costs.
const MAX_QUESTIONS: usize = 20_000;

/// How the attempts at a situation have ended.
pub enum Decision {
    /// The planner's walk now ends in the situation.
    Reached,
    /// The situation is infeasible or undecided.
    Unmet(Status),
}

/// Keeps, for one lane, what has been proved and how many situations have been left undecided.
pub struct Escalation<'a> {
    theory: Theory<'a>,
    ruled_out: FxHashMap<Formula, Option<String>>,
    undecided: usize,
}

impl<'a> Escalation<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        Self { theory, ruled_out: FxHashMap::default(), undecided: 0 }
    }

    /// If the proved invariants alone show that no bench can see a condition, returns the reason.
    pub fn rules_out(&mut self, condition: Formula) -> Option<String> {
        let theory = self.theory;
        let ask = || {
            matches!(ask_pdr(theory, condition, 1), Reachability::Unreachable(_)).then(|| reason(theory, condition, 0))
        };
        self.ruled_out.entry(condition).or_insert_with(ask).clone()
    }

    /// Goes through the rounds until the situation is reached or proved infeasible. The planner's walk must be empty.
    pub fn decide(&mut self, planner: &mut Planner, condition: Formula) -> Decision {
        let (mut attempts, mut asked) = (0, 0);
        let spent = self.undecided * self.theory.model().rules().len();
        for Round { searches, thorough, questions, .. } in ROUNDS.into_iter().filter(|round| spent <= round.allowance) {
            let found = (attempts..attempts + searches)
                .any(|it| varied_search(planner, condition, it, Effort::varied(it, thorough)));
            if found {
                return Decision::Reached;
            }
            if let Some(decision) = self.prove(planner, condition, questions) {
                return decision;
            }
            (attempts, asked) = (attempts + searches, asked + questions);
        }
        self.undecided += 1;
        let budget = format!("{attempts} varied searches found no way to it, and PDR no proof in {asked} questions");
        Decision::Unmet(Status::Undecided(budget))
    }

    fn prove(&self, planner: &mut Planner, condition: Formula, questions: usize) -> Option<Decision> {
        let answer = ask_pdr(self.theory, condition, questions);
        tracing::debug!(questions, ?answer, "PDR");
        match answer {
            Reachability::Unreachable(clauses) => {
                Some(Decision::Unmet(Status::Infeasible(reason(self.theory, condition, clauses))))
            }
            Reachability::Candidate(run) => {
                planner.make_visible_after(&run.rules, condition).then_some(Decision::Reached)
            }
            Reachability::Unknown => None,
        }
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
        theory.model().logic().conjuncts(condition).into_iter().any(|part| escalation.rules_out(part).is_some())
            || matches!(ask_pdr(theory, condition, MAX_QUESTIONS), Reachability::Unreachable(_))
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

fn ask_pdr(theory: Theory, condition: Formula, questions: usize) -> Reachability {
    let mut logic = Logic::extending(theory.model().logic());
    let targets = Target::observable(theory, &mut logic, condition);
    reach(theory, &logic, &targets, questions)
}

fn reason(theory: Theory, condition: Formula, clauses: usize) -> String {
    let by = match clauses {
        0 => "the proved invariants".to_owned(),
        _ => format!("the proved invariants and {clauses} clauses that PDR proved"),
    };
    format!("no state at rest or just after an event has {}, by {by}", theory.model().show(condition))
}
