//! Formula progression: what the rest of a run must meet, worked out one state at a time.

use tappet_model::Ltl;
use tappet_model::logic::{Formula, Logic};

/// The rest of the run must meet all formulas of any one of the lists. With no list it is broken, and with an empty
/// list it is met.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Obligation<'m>(Vec<Vec<Due<'m>>>);

/// A formula that must hold from the next state on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Due<'m> {
    formula: &'m Ltl,
    /// Whether it has been evaluated in some state already. What follows an `X` has not.
    is_begun: bool,
}

impl<'m> Obligation<'m> {
    pub fn new(formula: &'m Ltl) -> Self {
        Self(vec![vec![Due { formula, is_begun: false }]])
    }

    /// What is left after one more state, in which `holds` gives the truth of each condition.
    pub fn progress(&self, holds: &impl Fn(Formula) -> bool) -> Self {
        let after =
            |all: &Vec<Due<'m>>| all.iter().fold(Self::met(), |so_far, due| so_far.and(&progress(due.formula, holds)));
        Self(self.0.iter().flat_map(|all| after(all).0).collect()).simplified()
    }

    pub fn is_broken(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_met(&self) -> bool {
        self.0.first().is_some_and(Vec::is_empty)
    }

    /// Whether a test may end here: nothing has yet to happen, and what must go on holding has been seen to hold.
    pub fn is_settled(&self) -> bool {
        self.0.iter().any(|all| all.iter().all(|due| due.is_begun && matches!(due.formula, Ltl::Release(_))))
    }

    /// Whether nothing has yet to happen, even if some of what must go on holding has not been evaluated.
    pub fn awaits_nothing(&self) -> bool {
        self.0.iter().any(|all| all.iter().all(|due| matches!(due.formula, Ltl::Release(_))))
    }

    /// Every state formula in it.
    pub fn conditions(&self) -> impl Iterator<Item = Formula> {
        self.0.iter().flatten().flat_map(|due| due.formula.states())
    }

    /// A condition that would bring it nearer to being settled.
    pub fn goal(&self, logic: &mut Logic) -> Formula {
        let mut ways = Vec::new();
        for all in &self.0 {
            let goals: Vec<Formula> = all.iter().map(|due| goal(due.formula, logic)).collect();
            ways.push(logic.all(goals));
        }
        logic.any(ways)
    }

    fn met() -> Self {
        Self(vec![Vec::new()])
    }

    fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().flat_map(|a| other.0.iter().map(move |b| [&a[..], b].concat())).collect()).simplified()
    }

    fn or(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self.simplified()
    }

    /// Sorted, and without any list that asks for more than another.
    fn simplified(mut self) -> Self {
        for all in &mut self.0 {
            all.sort_unstable();
            all.dedup();
        }
        self.0.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let mut kept: Vec<Vec<Due>> = Vec::new();
        for all in self.0 {
            if !kept.iter().any(|fewer| fewer.iter().all(|due| all.contains(due))) {
                kept.push(all);
            }
        }
        Self(kept)
    }
}

/// What the run must meet from the next state on, for a formula to hold from this one.
fn progress<'m>(formula: &'m Ltl, holds: &impl Fn(Formula) -> bool) -> Obligation<'m> {
    let now = |inner| progress(inner, holds);
    let again = || Obligation(vec![vec![Due { formula, is_begun: true }]]);
    match formula {
        Ltl::State(condition) if holds(*condition) => Obligation::met(),
        Ltl::State(_) => Obligation(Vec::new()),
        Ltl::And(pair) => now(&pair.0).and(&now(&pair.1)),
        Ltl::Or(pair) => now(&pair.0).or(now(&pair.1)),
        Ltl::Next(inner) => Obligation::new(inner),
        Ltl::Until(pair) => now(&pair.1).or(now(&pair.0).and(&again())),
        Ltl::Release(pair) => now(&pair.1).and(&now(&pair.0).or(again())),
    }
}

fn goal(formula: &Ltl, logic: &mut Logic) -> Formula {
    match formula {
        Ltl::State(condition) => *condition,
        Ltl::And(pair) | Ltl::Or(pair) => {
            let goals = [goal(&pair.0, logic), goal(&pair.1, logic)];
            if matches!(formula, Ltl::And(_)) { logic.all(goals) } else { logic.any(goals) }
        }
        Ltl::Until(pair) => goal(&pair.1, logic),
        Ltl::Next(_) | Ltl::Release(_) => Formula::TRUE,
    }
}
