//! What one search must keep true, and which rules it therefore may not use.

use rustc_hash::FxHashSet;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, RuleId};

use super::regression::RegressionGraph;

/// The default restricts nothing.
#[derive(Clone, Default)]
pub struct Restrictions {
    /// The conditions that must stay true.
    pub kept: Vec<Formula>,
    /// The rules that would make a kept condition false, or that have been found to start a race.
    pub banned: FxHashSet<RuleId>,
    /// An urgent event that the search has to leave pending. No rule that waits for it can be used.
    pub pending: Option<RuleId>,
}

impl Restrictions {
    /// Adds a condition that must stay true, and bans the rules that always make it false.
    pub fn keep(&mut self, graph: &mut RegressionGraph, condition: Formula) {
        self.banned.extend(graph.falsifiers(condition));
        self.kept.push(condition);
    }

    /// Whether every kept condition holds in a state.
    pub fn are_met(&self, logic: &Logic, state: &[u8]) -> bool {
        self.kept.iter().all(|&condition| logic.holds(condition, state))
    }

    /// Whether the search may use a rule.
    pub fn allow(&self, model: &Model, rule: RuleId) -> bool {
        self.pending.is_none_or(|pending| !model[rule].yields(pending)) && !self.banned.contains(&rule)
    }
}
