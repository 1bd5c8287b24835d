//! Situations that a plain search does not find: proving that there is no way to them, or trying harder.

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};

use crate::context::Theory;
use crate::proof::{Reach, Target, reach};
use crate::search::{Effort, Planner};
use crate::suite::Status;

/// What is tried for one situation, in turn.
const ROUNDS: [Round; 4] = [
    Round { searches: 2, thorough: false, questions: 1, allowance: usize::MAX },
    Round { searches: 6, thorough: false, questions: 120, allowance: 20_000 },
    Round { searches: 24, thorough: false, questions: 0, allowance: 6000 },
    Round { searches: 8, thorough: true, questions: 2000, allowance: 3000 },
];

/// So many more varied searches, then PDR with so many questions.
struct Round {
    searches: usize,
    thorough: bool,
    questions: usize,
    /// Each situation that a lane has left undecided counts as many as the model has rules, which is about what it has
    /// cost. The round is left out once they come to this.
    allowance: usize,
}

/// PDR's questions for a claim that is checked again, and for one that a situation never arises at all. No round has more.
const THOROUGH: usize = 20_000;

pub enum Outcome {
    /// The planner's walk shows it.
    Shown,
    Unmet(Status),
}

pub struct Judge<'a> {
    theory: Theory<'a>,
    ruled_out: FxHashMap<Formula, Option<String>>,
    undecided: usize,
}

impl<'a> Judge<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        Self { theory, ruled_out: FxHashMap::default(), undecided: 0 }
    }

    /// Why no bench can see a condition, if the proved invariants alone say so.
    pub fn rules_out(&mut self, condition: Formula) -> Option<String> {
        let theory = self.theory;
        let ask = || matches!(observe(theory, condition, 1), Reach::Never(_)).then(|| reason(theory, condition, 0));
        self.ruled_out.entry(condition).or_insert_with(ask).clone()
    }

    /// Settles a situation one way or another. The planner's walk is empty.
    pub fn decide(&mut self, planner: &mut Planner, condition: Formula) -> Outcome {
        let (mut attempts, mut asked) = (0, 0);
        let spent = self.undecided * self.theory.model().rules().len();
        for Round { searches, thorough, questions, .. } in ROUNDS.into_iter().filter(|round| spent <= round.allowance) {
            let found =
                (attempts..attempts + searches).any(|it| search(planner, condition, it, Effort::varied(it, thorough)));
            if let Some(outcome) = found.then_some(Outcome::Shown).or_else(|| self.prove(planner, condition, questions))
            {
                return outcome;
            }
            (attempts, asked) = (attempts + searches, asked + questions);
        }
        self.undecided += 1;
        let budget = format!("{attempts} varied searches found no way to it, and PDR no proof in {asked} questions");
        Outcome::Unmet(Status::Undecided(budget))
    }

    fn prove(&self, planner: &mut Planner, condition: Formula, questions: usize) -> Option<Outcome> {
        let answer = observe(self.theory, condition, questions);
        tracing::debug!(questions, ?answer, "PDR");
        match answer {
            Reach::Never(clauses) => Some(Outcome::Unmet(Status::Infeasible(reason(self.theory, condition, clauses)))),
            Reach::Perhaps(run) => planner.retrace(&run.rules, condition).then_some(Outcome::Shown),
            Reach::Unknown => None,
        }
    }
}

/// Brings about one part first, a different one each time, and then the rest while that one is kept. Since that may
/// shut the way to another part, most attempts start by going nearly all of that way.
fn search(planner: &mut Planner, condition: Formula, attempt: usize, effort: Effort) -> bool {
    let (start, usual) = (planner.walk.events.len(), std::mem::replace(&mut planner.effort, effort));
    let (parts, mut rng) = (planner.logic().conjuncts(condition), fastrand::Rng::with_seed(attempt as u64));
    let [first, second] = [0, 1].map(|offset| parts.get((attempt + offset) % parts.len().max(1)).copied());
    if attempt >= 2 && second.is_some_and(|part| planner.show(part)) {
        // Up to where only the last event that waits its turn is missing, or now and then a little less far.
        let events = &planner.walk.events[start..];
        let mut moves = (0..events.len()).rev().filter(|&at| planner.walk.cx.is_patient(events[at]));
        let length = match moves.nth(1).filter(|_| attempt % 4 >= 2) {
            Some(at) => at + 1,
            None => events.len().saturating_sub(rng.u32(1..8) as usize),
        };
        planner.walk.back_to(start + length);
    }
    let shown = first.is_none_or(|part| attempt % 7 == 6 || planner.show(part)) && planner.show(condition);
    if !shown {
        planner.walk.back_to(start);
    }
    planner.effort = usual;
    tracing::debug!(attempt, shown, "varied search");
    shown
}

/// Tells whether it is proved that no bench can see a condition, in any of the ways in which a lane proves that.
pub fn is_never_observable(theory: Theory<'_>) -> impl FnMut(Formula) -> bool {
    let mut judge = Judge::new(theory);
    move |condition| {
        theory.model().logic().conjuncts(condition).into_iter().any(|part| judge.rules_out(part).is_some())
            || matches!(observe(theory, condition, THOROUGH), Reach::Never(_))
    }
}

/// Whether it is proved that a condition which no bench can see does not hold even while the controller is acting.
pub fn never_holds_in_passing(theory: Theory, condition: Formula) -> bool {
    let mut logic = Logic::extending(theory.model().logic());
    let mut targets = Vec::new();
    // The first state with the condition would follow a rule that makes it true.
    for rule in theory.writers_of(&logic.support(condition)) {
        let mut target = Target::before(theory, &mut logic, rule, condition);
        target.condition = logic.all([target.condition, !condition]);
        targets.push(target);
    }
    matches!(reach(theory, &logic, &targets, THOROUGH), Reach::Never(_))
}

fn observe(theory: Theory, condition: Formula, questions: usize) -> Reach {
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
