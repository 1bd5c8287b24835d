//! A *wide* condition is one on the whole station, such as that no element has failed.
//!
//! If each element has a rule with such a condition, then whatever goes through it once for each rule takes time that
//! grows with the square of the station. So it is [kept whole](Logic::kept_whole), and only its false parts are
//! followed, of which there are few.

use crate::logic::{Formula, Logic, Shape};
use crate::watchers::Watchers;
use crate::{Change, Model, RuleId};

/// A wide condition with one of its parts.
pub type Part = (Formula, Formula);
/// A rule with its guard and its trigger.
type Triggered = (RuleId, Formula, Formula);

/// The parts of a model's wide conditions.
#[derive(Debug)]
pub struct WideParts {
    watchers: Watchers<Part>,
    /// In order.
    false_at_first: Vec<Part>,
}

impl WideParts {
    pub(crate) fn new(model: &Model) -> Self {
        let (logic, initial) = (model.logic(), model.initial_state());
        let with_parts = |&whole: &Formula| logic.conjuncts(whole).into_iter().map(move |part| (whole, part));
        let mut all = Vec::from_iter(logic.wide_conditions().iter().flat_map(with_parts));
        all.sort_unstable();
        let mut watchers = Watchers::new(initial.len());
        all.iter().for_each(|&(whole, part)| watchers.add((whole, part), logic, [!part]));
        all.retain(|&(_, part)| !logic.holds(part, &initial));
        Self { watchers, false_at_first: all }
    }

    /// Those that are false in a state, to which some changes lead from the initial one.
    pub fn false_in(&self, logic: &Logic, state: &[u8], changes: &[Change]) -> Vec<Part> {
        let mut parts = self.false_at_first.clone();
        self.update(&mut parts, logic, state, changes);
        parts
    }

    fn update(&self, false_parts: &mut Vec<Part>, logic: &Logic, state: &[u8], changes: &[Change]) {
        self.watchers.update(false_parts, changes, |(_, part)| !logic.holds(part, state));
    }
}

/// Follows the rules whose guards have a wide condition. A change anywhere would wake them all. So a rule is looked at only
/// while its *trigger* holds: a test of one variable in its guard, which is false at first.
#[derive(Debug)]
pub(crate) struct WideRules<'m> {
    logic: &'m Logic,
    /// None if there are no such rules.
    parts: Option<&'m WideParts>,
    triggers: Watchers<Triggered>,
}

/// What of that depends on the state.
#[derive(Clone, Debug, Default)]
pub(crate) struct WideState {
    /// The rules whose triggers hold, in order.
    triggered: Vec<Triggered>,
    /// In order.
    false_parts: Vec<Part>,
}

impl<'m> WideRules<'m> {
    /// Takes those of some rules that it can follow, and gives back the others. They are in order.
    pub fn new(model: &'m Model, initial: &[u8], mut rules: Vec<RuleId>) -> (Self, Vec<RuleId>) {
        let (logic, mut triggers, count) = (&**model.logic(), Watchers::new(initial.len()), rules.len());
        let is_trigger = |&part: &Formula| matches!(logic.shape(part), Shape::Is(..)) && !logic.holds(part, initial);
        rules.retain(|&rule| {
            let guard = model[rule].guard;
            let trigger = logic.conjuncts(guard).into_iter().find(is_trigger).filter(|_| logic.has_wide(guard));
            trigger.inspect(|&trigger| triggers.add((rule, guard, trigger), logic, [trigger])).is_none()
        });
        (Self { logic, parts: (rules.len() < count).then(|| model.wide_parts()), triggers }, rules)
    }

    pub fn at_first(&self) -> WideState {
        let false_parts = self.parts.map(|parts| parts.false_at_first.clone()).unwrap_or_default();
        WideState { triggered: Vec::new(), false_parts }
    }

    /// Takes in some changes, which have led to `state`, and brings these rules up to date in an ordered list of those
    /// that are enabled.
    pub fn update(&self, own: &mut WideState, state: &[u8], changes: &[Change], enabled: &mut Vec<RuleId>) {
        let Some(parts) = self.parts else { return };
        enabled.retain(|rule| own.triggered.iter().all(|it| it.0 != *rule));
        parts.update(&mut own.false_parts, self.logic, state, changes);
        self.triggers.update(&mut own.triggered, changes, |(.., trigger)| self.logic.holds(trigger, state));
        for &(rule, ..) in own.triggered.iter().filter(|it| self.holds(own, state, it.1)) {
            enabled.insert(enabled.partition_point(|&other| other < rule), rule);
        }
    }

    fn holds(&self, own: &WideState, state: &[u8], formula: Formula) -> bool {
        match self.logic.shape(formula) {
            Shape::Is(variable, values) => values >> state[variable.index()] & 1 == 1,
            Shape::Any(_) => !self.holds(own, state, !formula),
            Shape::All(_) if self.logic.is_wide(formula) => own.false_parts.iter().all(|it| it.0 != formula),
            Shape::All(mut parts) => parts.all(|part| self.holds(own, state, part)),
        }
    }
}
