//! Splits the premise of a requirement into the cases that tests must bring about.
//!
//! Every `or` is split, however deep it stands. Since one alternative could hide that a device ignores another, each
//! case is also asked for alone: with the other alternatives false, and with the response still to come.

use indexmap::IndexSet;

use super::Builder;
use crate::Ltl;
use crate::eval::Evaluated;
use crate::logic::{Formula, Logic, Shape};
use crate::syntax::ast::{Expr, Kind, Operator, Temporal};

/// If the alternatives of a conjunction's parts have more combinations than this, each is tried once, with any of the
/// other parts' alternatives.
const MAX_COMBINATIONS: usize = 16;

/// A condition and its cases. It holds exactly if one of them does.
#[derive(Clone)]
pub(super) struct Premise {
    whole: Formula,
    cases: Vec<Case>,
}

#[derive(Clone, Copy)]
struct Case {
    plain: Formula,
    /// The same, with the other alternatives of each of its `or`s false.
    alone: Formula,
}

impl Premise {
    fn unsplit(whole: Formula) -> Self {
        let cases = if whole == Formula::FALSE { Vec::new() } else { vec![Case { plain: whole, alone: whole }] };
        Self { whole, cases }
    }

    pub fn of(logic: &mut Logic, formula: Formula) -> Self {
        let (parts, is_conjunction): (Vec<Formula>, bool) = match logic.shape(formula) {
            Shape::Is(..) => return Self::unsplit(formula),
            Shape::All(parts) => (parts.collect(), true),
            Shape::Any(parts) => (parts.collect(), false),
        };
        // A conjunction's leaves are taken together, since a long route has thousands.
        let is_plain = |&part: &Formula| is_conjunction && matches!(logic.shape(part), Shape::Is(..));
        let (leaves, parts): (Vec<Formula>, Vec<Formula>) = parts.into_iter().partition(is_plain);
        let parts: Vec<Self> = parts.into_iter().map(|part| Self::of(logic, part)).collect();
        if is_conjunction {
            parts.into_iter().fold(Self::unsplit(logic.all(leaves)), |so_far, part| so_far.and(logic, part))
        } else {
            Self::any(logic, &parts)
        }
    }

    fn any(logic: &mut Logic, alternatives: &[Self]) -> Self {
        let mut cases = Vec::new();
        for (at, alternative) in alternatives.iter().enumerate() {
            let others = alternatives.iter().enumerate().filter(|&(other, _)| other != at);
            let no_other = logic.all(others.map(|(_, other)| !other.whole));
            for case in &alternative.cases {
                cases.push(Case { plain: case.plain, alone: logic.all([case.alone, no_other]) });
            }
        }
        Self { whole: logic.any(alternatives.iter().map(|it| it.whole)), cases }
    }

    pub fn and(self, logic: &mut Logic, other: Self) -> Self {
        let (first, second) = (self.cases.len(), other.cases.len());
        let pairs: Vec<(Case, Case)> = if first * second <= MAX_COMBINATIONS || first.min(second) == 1 {
            self.cases.iter().flat_map(|&a| other.cases.iter().map(move |&b| (a, b))).collect()
        } else {
            let [any_first, any_second] = [self.whole, other.whole].map(|whole| Case { plain: whole, alone: whole });
            let firsts = self.cases.iter().map(|&case| (case, any_second));
            firsts.chain(other.cases.iter().map(|&case| (any_first, case))).collect()
        };
        let both =
            |(a, b): (Case, Case)| Case { plain: logic.all([a.plain, b.plain]), alone: logic.all([a.alone, b.alone]) };
        let cases = pairs.into_iter().map(both).filter(|case| case.plain != Formula::FALSE).collect();
        Self { whole: logic.all([self.whole, other.whole]), cases }
    }

    /// The distinct cases, with no regard to the other alternatives.
    pub fn cases(&self) -> Vec<Formula> {
        distinct(self.cases.iter().map(|case| case.plain))
    }

    /// The cases, followed by a stricter form of each: the other alternatives are false, and what `response` waits for
    /// is not there yet. A stricter form is left out if it is contradictory, or the same as an earlier case.
    pub fn cases_and_lone_cases(&self, logic: &mut Logic, response: &Ltl) -> Vec<Formula> {
        let (mut cases, is_due) = (self.cases(), !already_met(logic, response));
        let mut known: IndexSet<Vec<Formula>> = cases.iter().map(|&case| simplest_parts(logic, case)).collect();
        for case in &self.cases {
            let alone = logic.all([case.alone, is_due]);
            let parts = simplest_parts(logic, alone);
            if parts != [Formula::FALSE] && known.insert(parts.clone()) {
                cases.push(logic.all(parts));
            }
        }
        cases
    }
}

/// The condition under which an `F` or `U` response is met at once. False for a response that waits for nothing.
fn already_met(logic: &mut Logic, response: &Ltl) -> Formula {
    match response {
        Ltl::Until(pair) if let Ltl::State(awaited) = pair.1 => awaited,
        Ltl::And(pair) => {
            let both = [already_met(logic, &pair.0), already_met(logic, &pair.1)];
            logic.all(both)
        }
        _ => Formula::FALSE,
    }
}

/// The conjuncts of a formula, sorted, after simplifying it by its own leaves until nothing changes. Cases are compared
/// in this form.
fn simplest_parts(logic: &mut Logic, mut formula: Formula) -> Vec<Formula> {
    loop {
        let leaves = logic.leaves(formula);
        let rest = logic.given(formula, &leaves);
        let parts: Vec<Formula> = leaves.iter().map(|&(variable, values)| logic.is(variable, values)).collect();
        formula = logic.all(parts.into_iter().chain([rest]));
        if logic.leaves(formula) == leaves {
            let mut parts = logic.conjuncts(formula);
            parts.sort_unstable();
            return parts;
        }
    }
}

pub(super) fn distinct(formulas: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
    formulas.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}

impl<'a> Builder<'a> {
    /// Splits a condition into cases. The `and`s and `or`s of the source text are split first, because the formula
    /// merges `x = a or x = b` into one leaf, which would be only one case.
    pub(super) fn premise(&mut self, condition: &'a Expr) -> Evaluated<Premise> {
        let whole = self.eval.condition(condition)?;
        Ok(match &*condition.kind {
            _ if matches!(whole, Formula::TRUE | Formula::FALSE) => Premise::unsplit(whole),
            Kind::Binary(Operator::Or, a, b) => {
                let alternatives = [self.premise(a)?, self.premise(b)?];
                Premise::any(&mut self.eval.logic, &alternatives)
            }
            Kind::Binary(Operator::And, a, b) => {
                let (a, b) = (self.premise(a)?, self.premise(b)?);
                a.and(&mut self.eval.logic, b)
            }
            _ => Premise::of(&mut self.eval.logic, whole),
        })
    }

    /// Like [`premise`](Self::premise), for a part of a temporal formula. `None` if it has a temporal operator.
    pub(super) fn temporal_premise(&mut self, formula: &'a Temporal) -> Evaluated<Option<Premise>> {
        let Ltl::State(whole) = self.ltl(formula)? else { return Ok(None) };
        let parts = match formula {
            Temporal::State(condition) => return self.premise(condition).map(Some),
            Temporal::Or(a, b) | Temporal::And(a, b) if !matches!(whole, Formula::TRUE | Formula::FALSE) => {
                self.temporal_premise(a)?.zip(self.temporal_premise(b)?)
            }
            _ => None,
        };
        let logic = &mut self.eval.logic;
        Ok(Some(match parts {
            Some((a, b)) if matches!(formula, Temporal::Or(..)) => Premise::any(logic, &[a, b]),
            Some((a, b)) => a.and(logic, b),
            None => Premise::of(logic, whole),
        }))
    }

    /// The whole premise of an implication: `a => (b => c)` has the premise `a and b`. True for any other formula.
    pub(super) fn premises(&mut self, formula: &'a Temporal) -> Evaluated<Premise> {
        match formula {
            Temporal::State(condition) => self.premises_in_state(condition),
            Temporal::Implies(first, rest) if let Some(first) = self.temporal_premise(first)? => {
                self.followed_by(first, |builder| builder.premises(rest))
            }
            _ => Ok(Premise::unsplit(Formula::TRUE)),
        }
    }

    fn premises_in_state(&mut self, condition: &'a Expr) -> Evaluated<Premise> {
        let Kind::Binary(Operator::Implies, first, rest) = &*condition.kind else {
            return Ok(Premise::unsplit(Formula::TRUE));
        };
        let first = self.premise(first)?;
        self.followed_by(first, |builder| builder.premises_in_state(rest))
    }

    /// Joins `first` with the premise that `rest` gives. If `first` is false, `rest` is not evaluated, since it may
    /// have no meaning for these elements.
    fn followed_by(
        &mut self,
        first: Premise,
        rest: impl FnOnce(&mut Self) -> Evaluated<Premise>,
    ) -> Evaluated<Premise> {
        if first.cases.is_empty() {
            return Ok(first);
        }
        let rest = rest(self)?;
        let both = first.clone().and(&mut self.eval.logic, rest);
        // An instance with no case would vanish from the reports.
        Ok(if both.cases.is_empty() { first } else { both })
    }
}
