//! Follows the rules whose guards have a condition on the whole station, such as that no element has failed.
//!
//! If each element has such a rule, a change anywhere would wake them all, and each would go through the whole condition.
//! So a rule is looked at only while its *trigger* holds: a test of one variable in its guard, which is false at first.
//! And of each condition only the parts that are false are kept, of which there are few.

use crate::logic::{Formula, Logic, Shape};
use crate::watchers::Watchers;
use crate::{Change, RuleId};

/// A rule with its guard and its trigger.
type Triggered = (RuleId, Formula, Formula);
/// A condition with one of its parts.
type Part = (Formula, Formula);

/// What does not depend on the state.
#[derive(Debug)]
pub(crate) struct WideRules {
    /// The conjunctions that the guards [keep whole](Logic::kept_whole).
    conditions: Vec<Formula>,
    triggers: Watchers<Triggered>,
    parts: Watchers<Part>,
    pub at_first: WideState,
}

/// What does.
#[derive(Clone, Debug, Default)]
pub(crate) struct WideState {
    /// The rules whose triggers hold, in order.
    triggered: Vec<Triggered>,
    /// In order.
    false_parts: Vec<Part>,
}

impl WideRules {
    /// Takes those of some rules, each with its guard, that it can follow, and gives back the others. They are in order.
    pub fn new(logic: &Logic, initial: &[u8], mut rules: Vec<(RuleId, Formula)>) -> (Self, Vec<(RuleId, Formula)>) {
        let (mut conditions, mut triggers) = (Vec::new(), Watchers::new(initial.len()));
        let is_trigger = |&part: &Formula| matches!(logic.shape(part), Shape::Is(..)) && !logic.holds(part, initial);
        rules.retain(|&(rule, guard)| {
            let (Some(trigger), known) = (logic.conjuncts(guard).into_iter().find(is_trigger), conditions.len()) else {
                return true;
            };
            add_whole_parts(logic, guard, &mut conditions);
            if conditions.len() > known {
                triggers.add((rule, guard, trigger), logic, [trigger]);
            }
            conditions.len() == known
        });
        conditions.sort_unstable();
        conditions.dedup();
        let with_parts = |&whole: &Formula| logic.conjuncts(whole).into_iter().map(move |part| (whole, part));
        let (mut all, mut parts) =
            (Vec::from_iter(conditions.iter().flat_map(with_parts)), Watchers::new(initial.len()));
        all.sort_unstable();
        all.iter().for_each(|&(whole, part)| parts.add((whole, part), logic, [!part]));
        all.retain(|&(_, part)| !logic.holds(part, initial));
        (Self { conditions, triggers, parts, at_first: WideState { triggered: Vec::new(), false_parts: all } }, rules)
    }

    /// Takes in some changes, which have led to `state`, and brings these rules up to date in an ordered list of those
    /// that are enabled.
    pub fn update(
        &self,
        own: &mut WideState,
        logic: &Logic,
        state: &[u8],
        changes: &[Change],
        enabled: &mut Vec<RuleId>,
    ) {
        if self.conditions.is_empty() {
            return;
        }
        enabled.retain(|rule| own.triggered.iter().all(|it| it.0 != *rule));
        self.parts.update(&mut own.false_parts, changes, |(_, part)| !logic.holds(part, state));
        self.triggers.update(&mut own.triggered, changes, |(.., trigger)| logic.holds(trigger, state));
        for &(rule, ..) in own.triggered.iter().filter(|it| self.holds(own, logic, state, it.1)) {
            enabled.insert(enabled.partition_point(|&other| other < rule), rule);
        }
    }

    fn holds(&self, own: &WideState, logic: &Logic, state: &[u8], formula: Formula) -> bool {
        match logic.shape(formula) {
            Shape::Is(variable, values) => values >> state[variable.index()] & 1 == 1,
            Shape::Any(_) => !self.holds(own, logic, state, !formula),
            Shape::All(_) if self.conditions.contains(&formula) => own.false_parts.iter().all(|it| it.0 != formula),
            Shape::All(mut parts) => parts.all(|part| self.holds(own, logic, state, part)),
        }
    }
}

/// A conjunction is a part of another only if it is kept whole.
fn add_whole_parts(logic: &Logic, formula: Formula, into: &mut Vec<Formula>) {
    match logic.shape(formula) {
        Shape::Is(..) => {}
        Shape::Any(_) => add_whole_parts(logic, !formula, into),
        Shape::All(parts) => parts.for_each(|part| match logic.shape(part) {
            Shape::All(_) => into.push(part),
            _ => add_whole_parts(logic, part, into),
        }),
    }
}
