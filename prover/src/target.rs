//! What a proof is to exclude.

use tappet_model::logic::{Formula, Logic};
use tappet_model::{RuleId, VariableId};

use crate::sat::{Answer, StateEncoding};
use crate::symbolic::SymbolicState;
use crate::theory::Theory;

/// The states in which a condition holds and no enabled rule has priority over `turn`. If `turn` is `None`, the
/// controller must be at rest.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub condition: Formula,
    pub turn: Option<RuleId>,
}

impl Target {
    /// The states from which a rule leads to a condition.
    pub fn before(theory: Theory, logic: &mut Logic, rule: RuleId, condition: Formula) -> Self {
        let regressed = theory.model()[rule].regress(logic, condition);
        Self { condition: logic.all([theory.model()[rule].guard, regressed]), turn: Some(rule) }
    }

    /// Where a bench can see a condition: at rest, or just after an event.
    pub fn observable(theory: Theory, logic: &mut Logic, condition: Formula) -> Vec<Self> {
        let mut events = theory.writers_of(&logic.support(condition));
        events.retain(|&rule| !theory.model()[rule].by_controller);
        let before = events.into_iter().map(|event| Self::before(theory, logic, event, condition));
        let all = std::iter::once(Self { condition, turn: None }).chain(before);
        all.filter(|target| target.condition != Formula::FALSE).collect()
    }
}

/// Where runs start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Initially,
    /// In any state at rest that meets the invariants, and in which the variables from this one on have their initial
    /// values. That saves PDR the way there, but a run that it finds may start in an unreachable state. If the
    /// controller is not at rest in the initial state, as may happen with a mutant, this means the same as `Initially`.
    Anywhere(VariableId),
}

/// For each target, whether the theory's invariants alone exclude it, in a problem of at most `variables` variables.
/// Without that limit, an answer with a train in it could draw in one invariant after another along a whole line.
pub fn excluded(theory: Theory, logic: &Logic, targets: &[Target], variables: usize) -> Vec<bool> {
    let mut states = SymbolicState::new(theory);
    let mut ask = |target: &Target| {
        if states.variables().len() > variables / 2 {
            states = SymbolicState::new(theory);
        }
        let assumptions = [states.holds(logic, target.condition), states.turn(target.turn)];
        matches!(states.solve_within(&assumptions, variables), Answer::Unsatisfiable(_))
    };
    targets.iter().map(|target| !theory.cx.stopped() && ask(target)).collect()
}
