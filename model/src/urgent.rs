//! Finds the urgent rules that a change concerns. A rule is *urgent* if it is the controller's, or if another yields to it.

use std::sync::OnceLock;

use crate::logic::{Formula, Logic, Shape};
use crate::watchers::Watchers;
use crate::{Change, Model, Rule, RuleId, Variable, VariableId};

/// The tables are made when they are first needed. A proof needs only the smaller one.
#[derive(Debug)]
pub(crate) struct UrgentRules {
    /// In order. Those whose guards are constants are left out.
    all: Vec<RuleId>,
    /// Those that are enabled in the initial state.
    pub at_first: Vec<RuleId>,
    /// By all that their guards read.
    watchers: OnceLock<Watchers<RuleId>>,
    /// The others, by one conjunct of their guards that is false in the initial state.
    by_false_conjunct: OnceLock<Watchers<RuleId>>,
}

impl UrgentRules {
    pub fn new(logic: &Logic, variables: &[Variable], rules: &[Rule]) -> Self {
        let mut is_urgent: Vec<bool> = rules.iter().map(|rule| rule.by_controller).collect();
        for same in rules.chunk_by(|a, b| a.yields_to == b.yields_to) {
            same[0].yields_to.iter().for_each(|higher| is_urgent[higher.clone()].fill(true));
        }
        let initial: Vec<u8> = variables.iter().map(|variable| variable.initial).collect();
        let mut all = Vec::from_iter((0..rules.len()).filter(|&at| is_urgent[at]).map(RuleId::new));
        let at_first = all.iter().copied().filter(|it| logic.holds(rules[it.index()].guard, &initial)).collect();
        all.retain(|it| !matches!(rules[it.index()].guard, Formula::TRUE | Formula::FALSE));
        Self { all, at_first, watchers: OnceLock::new(), by_false_conjunct: OnceLock::new() }
    }
}

impl Model {
    /// The urgent rules whose guards read a variable. A rule is urgent if it is the controller's or another yields to it.
    #[inline]
    pub fn watchers(&self, variable: VariableId) -> &[RuleId] {
        self.all_watchers().of(variable)
    }

    /// The urgent rules that watch any variable, in order.
    #[doc(hidden)]
    pub fn urgent_rules(&self) -> &[RuleId] {
        &self.urgent.all
    }

    /// The urgent rules that are enabled in a state, to which some changes lead from the initial one. A rule may be given
    /// more than once.
    #[doc(hidden)]
    pub fn enabled_after<'a>(&'a self, changes: &'a [Change], state: &'a [u8]) -> impl Iterator<Item = RuleId> + 'a {
        let watchers = self.urgent.by_false_conjunct.get_or_init(|| {
            let initial = self.initial_state();
            self.watching(|guard| match self.logic.shape(guard) {
                Shape::All(mut parts) => parts.find(|&part| !self.logic.holds(part, &initial)),
                _ => Some(guard),
            })
        });
        let woken = changes.iter().flat_map(|change| watchers.may_begin(change));
        woken.chain(self.urgent.at_first.iter().copied()).filter(|&it| self.logic.holds(self[it].guard, state))
    }

    #[inline]
    pub(crate) fn all_watchers(&self) -> &Watchers<RuleId> {
        self.urgent.watchers.get_or_init(|| self.watching(Some))
    }

    /// The urgent rules, each by some part of its guard.
    fn watching(&self, part: impl Fn(Formula) -> Option<Formula>) -> Watchers<RuleId> {
        let mut watchers = Watchers::new(self.variables.len());
        self.urgent.all.iter().for_each(|&rule| watchers.add(rule, &self.logic, part(self[rule].guard)));
        watchers
    }
}
