//! What a proof is to exclude.

use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};

use super::states::States;
use crate::context::Theory;
use crate::sat::{Answer, Frame};

/// States in which a condition holds and it is a rule's turn. With no rule, in which the controller is at rest.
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

/// For each target, whether the theory's invariants alone are found to exclude it, in a problem of so many variables.
/// Without a limit, an answer with a train in it can call for one invariant after another all along a line.
pub fn excluded(theory: Theory, logic: &Logic, targets: &[Target], variables: usize) -> Vec<bool> {
    let mut states = States::new(theory);
    let mut ask = |target: &Target| {
        if states.variables().len() > variables / 2 {
            states = States::new(theory);
        }
        let assumptions = [states.holds(logic, target.condition), states.turn(target.turn)];
        matches!(states.solve_within(&assumptions, variables), Answer::No(_))
    };
    targets.iter().map(|target| !theory.cx.stopped() && ask(target)).collect()
}
