//! What a proof or a search takes for granted: which runs it is about, and which invariants hold in them.

use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{ElementId, Model, Rule, RuleId, VariableId};

use crate::context::Context;
use crate::runs::Runs;

/// A set of runs, and the invariants that are assumed to hold in them.
#[derive(Clone, Copy)]
pub struct Theory<'a> {
    pub cx: &'a Context<'a>,
    pub runs: Runs,
    /// For each lemma, whether it is assumed.
    pub assumed: &'a [bool],
}

impl<'a> Theory<'a> {
    pub fn model(self) -> &'a Model {
        self.cx.model
    }

    /// Whether a rule may fire in these runs.
    pub fn allows(self, rule: RuleId) -> bool {
        self.has_faults() || self.model()[rule].fault.is_none()
    }

    /// Principles speak of field faults too, so their proof has them.
    fn has_faults(self) -> bool {
        matches!(self.runs, Runs::Faulty | Runs::InOrder) || self.model().has_principles()
    }

    /// For each variable, a set that has every value which it can take in these runs.
    pub fn possible_values(self) -> &'a [Values] {
        let find = || self.cx.relaxation().possible(self.model(), |rule| self.allows(rule), &[]).values;
        self.cx.possible[usize::from(self.has_faults())].get_or_init(find)
    }

    /// The rules that write a variable.
    pub fn writers(self, variable: VariableId) -> impl Iterator<Item = RuleId> + 'a {
        self.cx.index.writers(variable).iter().copied().filter(move |&rule| self.allows(rule))
    }

    /// The rules that write any of some variables, in order.
    pub fn writers_of(self, variables: &[VariableId]) -> Vec<RuleId> {
        let mut rules: Vec<RuleId> = variables.iter().flat_map(|&variable| self.writers(variable)).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    /// The environment's rules that write an element.
    pub fn events(self, element: ElementId) -> impl Iterator<Item = RuleId> + 'a {
        self.cx.index.events(element).iter().copied().filter(move |&rule| self.allows(rule))
    }

    /// The assumed invariants that read a variable.
    pub fn lemmas(self, variable: VariableId) -> impl Iterator<Item = usize> + 'a {
        self.cx.lemmas.readers(variable).iter().copied().filter(move |&lemma| self.assumed[lemma])
    }

    /// The assumed invariants that read what a rule writes, in order.
    pub fn touched_lemmas(self, rule: &Rule) -> Vec<usize> {
        let mut lemmas: Vec<usize> = rule.updates.iter().flat_map(|update| self.lemmas(update.variable)).collect();
        lemmas.sort_unstable();
        lemmas.dedup();
        lemmas
    }

    /// The states after which a rule's updates leave one of the assumed invariants false.
    pub fn is_broken_by(self, logic: &mut Logic, rule: &Rule) -> Formula {
        let broken =
            Vec::from_iter(self.touched_lemmas(rule).into_iter().map(|it| rule.regress(logic, !self.lemma(it))));
        logic.any(broken)
    }

    pub fn lemma(self, lemma: usize) -> Formula {
        self.cx.lemmas[lemma].formula
    }

    /// Whether `rule` has to wait while `other` is enabled. Without a rule, whether `other` keeps the controller from
    /// being at rest.
    pub fn waits(self, rule: Option<RuleId>, other: RuleId) -> bool {
        let model = self.model();
        let for_rest = rule.is_none_or(|rule| self.runs != Runs::Sound && !model[rule].by_controller);
        let for_earlier = self.runs == Runs::InOrder && Some(other) < rule;
        (for_rest || for_earlier) && model[other].by_controller
            || rule.is_some_and(|rule| model[rule].yields(other) && self.allows(other))
    }
}
