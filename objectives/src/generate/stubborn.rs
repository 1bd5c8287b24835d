//! Situations that a plain search does not find: proving that there is no way to them, or trying harder.

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};

use crate::context::Theory;
use crate::proof::{Reach, Target, reach};
use crate::search::{Effort, Planner};
use crate::suite::Status;

/// PDR's questions for one situation, before and after the varied searches.
const QUESTIONS: [usize; 2] = [150, 3000];
/// Varied searches for one situation.
const ATTEMPTS: usize = 9;
/// How many situations a lane may leave undecided after the full effort. The rest get the first part of it.
const FULL_EFFORTS: usize = 6;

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
        let full = self.undecided < FULL_EFFORTS;
        let (attempts, questions) = if full { (ATTEMPTS, QUESTIONS[1]) } else { (ATTEMPTS / 3, QUESTIONS[0]) };
        let outcome = (0..attempts.min(2))
            .find_map(|attempt| search(planner, condition, attempt))
            .or_else(|| self.prove(planner, condition, QUESTIONS[0]))
            .or_else(|| (2..attempts).find_map(|attempt| search(planner, condition, attempt)))
            .or_else(|| full.then(|| self.prove(planner, condition, questions))?);
        planner.effort = Effort::PLAIN;
        outcome.unwrap_or_else(|| {
            self.undecided += 1;
            let budget =
                format!("{attempts} varied searches found no way to it, and PDR no proof in {questions} questions");
            Outcome::Unmet(Status::Undecided(budget))
        })
    }

    fn prove(&self, planner: &mut Planner, condition: Formula, questions: usize) -> Option<Outcome> {
        let answer = observe(self.theory, condition, questions);
        tracing::debug!(questions, ?answer, "PDR");
        match answer {
            Reach::Never(clauses) => Some(Outcome::Unmet(Status::Infeasible(reason(self.theory, condition, clauses)))),
            Reach::Perhaps(rules) => planner.retrace(&rules, condition).then_some(Outcome::Shown),
            Reach::Unknown => None,
        }
    }
}

/// Brings about one part first, a different one each time, and then the rest while that one is kept.
fn search(planner: &mut Planner, condition: Formula, attempt: usize) -> Option<Outcome> {
    planner.effort = Effort::varied(attempt);
    let parts = planner.logic().conjuncts(condition);
    let first = parts.get(attempt % parts.len().max(1)).filter(|_| attempt % 5 != 4);
    if first.is_none_or(|&part| planner.show(part)) && planner.show(condition) {
        return Some(Outcome::Shown);
    }
    planner.walk.back_to(0);
    None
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
