//! One unknown state as a SAT problem. The problem starts nearly empty. A variable is added when a formula reads it,
//! and an invariant or a priority only when an answer breaks it. So its size does not grow with the station's.

#[cfg(test)]
mod tests;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::{Formula, Logic, Parts, Shape, Values, members};
use tappet_model::{RuleId, VariableId};

use crate::runs::Runs;
use crate::sat::{Answer, Circuit, Gates, Lit, StateEncoding, Value};
use crate::theory::Theory;

/// How many conflicts one call of the solver may take. A call cannot be interrupted, so more conflicts delay a stop,
/// and fewer restart the solver more often.
const CONFLICTS: i32 = 2000;
/// How many calls one answer may take. More calls answer harder questions, but take longer to give up.
const CALLS: usize = 100;

pub struct SymbolicState<'a> {
    theory: Theory<'a>,
    pub circuit: Circuit<'a>,
    values: IndexMap<VariableId, Value, FxBuildHasher>,
    cache: FxHashMap<Formula, Lit>,
    /// The invariants that have been added to the problem.
    pub lemmas: IndexSet<usize, FxBuildHasher>,
    /// For each class of rules that wait for the same others, one of them and the literal that gives it its turn.
    turns: Vec<(Option<RuleId>, Lit)>,
    /// The rules whose guards have been added because another rule has to wait for them.
    pub awaited: IndexSet<RuleId, FxBuildHasher>,
    /// Implies that this is the initial state.
    pub initially: Lit,
    /// The state of the last satisfiable answer. Variables that are not in the problem have their initial values.
    pub state: Vec<u8>,
}

impl<'a> SymbolicState<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let mut circuit = theory.cx.trusted_circuit();
        let (initially, state) = (circuit.gates.input(), theory.cx.index.initial.clone());
        let (values, cache, lemmas, awaited) = Default::default();
        Self { theory, circuit, values, cache, lemmas, awaited, turns: Vec::new(), initially, state }
    }

    pub fn value(&mut self, variable: VariableId) -> Value {
        self.enter(variable);
        self.values[&variable].clone()
    }

    /// The variables that have been added to the problem.
    pub fn variables(&self) -> Vec<VariableId> {
        self.values.keys().copied().collect()
    }

    fn enter(&mut self, variable: VariableId) {
        if self.values.contains_key(&variable) {
            return;
        }
        let usual = self.theory.cx.index.initial[variable.index()];
        let unusual = members(self.theory.model().logic().domain(variable) & !(1 << usual));
        let others: Vec<(u8, Lit)> = unusual.map(|value| (value, self.circuit.gates.input())).collect();
        for (at, &(_, one)) in others.iter().enumerate() {
            self.circuit.require(&[!one, !self.initially]);
            others[..at].iter().for_each(|&(_, another)| self.circuit.require(&[!one, !another]));
        }
        self.values.insert(variable, Value { usual, others });
    }

    /// A literal that implies that no rule is enabled which `rule` must wait for. Without a rule, it implies that the
    /// controller is at rest.
    pub fn turn(&mut self, rule: Option<RuleId>) -> Lit {
        let (model, in_order) = (self.theory.model(), self.theory.runs == Runs::InOrder);
        let class = |rule: Option<RuleId>| {
            rule.map(|it| (model[it].by_controller.then_some(in_order.then_some(it)), &model[it].yields_to))
        };
        let known = self.turns.iter().find(|&&(other, _)| class(other) == class(rule)).map(|&(_, lit)| lit);
        known.unwrap_or_else(|| {
            let lit = self.circuit.gates.input();
            self.turns.push((rule, lit));
            lit
        })
    }

    pub fn assume_lemma(&mut self, lemma: usize) {
        if self.lemmas.insert(lemma) {
            let holds = self.holds(self.theory.model().logic(), self.theory.lemma(lemma));
            self.circuit.require(&[holds]);
        }
    }

    /// Whether a state meets the assumptions and all of the theory's invariants. If so, it is in `state`. It is
    /// unknown if the work is stopped.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Answer {
        self.solve_within(assumptions, usize::MAX)
    }

    /// Like [`solve`](Self::solve), but gives up once the problem has more than `variables` variables.
    pub fn solve_within(&mut self, assumptions: &[Lit], variables: usize) -> Answer {
        let (theory, model) = (self.theory, self.theory.model());
        while self.values.len() <= variables {
            let budgets = std::iter::repeat_n(CONFLICTS, CALLS).take_while(|_| !theory.cx.stopped());
            let answer = self.circuit.solve_in_turns(assumptions, budgets);
            if answer != Answer::Satisfiable {
                return answer;
            }
            // The invariants hold initially, so only those can be broken that read a variable with another value.
            let mut changed = Vec::new();
            for (&variable, value) in &self.values {
                let chosen = value.others.iter().find(|&&(_, lit)| self.circuit.is_true(lit));
                self.state[variable.index()] = chosen.map_or(value.usual, |&(value, _)| value);
                if self.state[variable.index()] != theory.cx.index.initial[variable.index()] {
                    changed.push(variable);
                }
            }
            let holds = |formula| model.logic().holds(formula, &self.state);
            let mut is_seen = vec![false; theory.assumed.len()];
            let read = changed.iter().flat_map(|&variable| theory.lemmas(variable));
            let mut broken: Vec<usize> = read.filter(|&lemma| !std::mem::replace(&mut is_seen[lemma], true)).collect();
            broken.retain(|&lemma| !self.lemmas.contains(&lemma) && !holds(theory.lemma(lemma)));
            broken.sort_unstable();

            let watchers = changed.iter().flat_map(|&variable| model.watchers(variable));
            let mut is_seen = vec![false; model.rules().len()];
            let mut enabled: Vec<RuleId> = watchers.chain(&theory.cx.kinds.urgent_initially).copied().collect();
            enabled.retain(|&rule| !std::mem::replace(&mut is_seen[rule.index()], true) && holds(model[rule].guard));
            enabled.sort_unstable();
            let mut overtaken = Vec::new();
            for &(rule, turn) in self.turns.iter().filter(|&&(_, turn)| self.circuit.is_true(turn)) {
                overtaken
                    .extend(enabled.iter().filter(|&&other| theory.waits(rule, other)).map(|&other| (turn, other)));
            }

            if broken.is_empty() && overtaken.is_empty() {
                return Answer::Satisfiable;
            }
            broken.into_iter().for_each(|lemma| self.assume_lemma(lemma));
            for (turn, other) in overtaken {
                let enabled = self.holds(model.logic(), model[other].guard);
                self.circuit.require(&[!turn, !enabled]);
                self.awaited.insert(other);
            }
        }
        Answer::Unknown
    }
}

impl StateEncoding for SymbolicState<'_> {
    fn gates(&mut self) -> &mut Gates {
        &mut self.circuit.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        self.enter(variable);
        self.values[&variable].is_in(&mut self.circuit.gates, values)
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.cache)
    }
}

/// The state after a rule has fired in an unknown one.
pub struct NextState<'s, 'a> {
    pub before: &'s mut SymbolicState<'a>,
    changed: Vec<(VariableId, Value)>,
    cache: FxHashMap<Formula, Lit>,
}

impl<'s, 'a> NextState<'s, 'a> {
    pub fn new(before: &'s mut SymbolicState<'a>, rule: RuleId) -> Self {
        let model = before.theory.model();
        let changed = model[rule].updates.iter().map(|update| {
            let old = before.value(update.variable);
            (update.variable, before.updated(model.logic(), old, &update.cases, Lit::TRUE))
        });
        Self { changed: changed.collect(), before, cache: FxHashMap::default() }
    }

    /// For a formula that held before the rule, a literal that is true if it no longer does. Parts that the rule cannot
    /// make false need no gates.
    pub fn ends(&mut self, logic: &Logic, formula: Formula) -> Lit {
        let ending = |after: &mut Self, parts: Parts| -> Vec<(Formula, Lit)> {
            parts.map(|part| (part, after.ends(logic, part))).filter(|&(_, ends)| ends != Lit::FALSE).collect()
        };
        match logic.shape(formula) {
            Shape::Is(variable, _) if self.changed.iter().all(|(changed, _)| *changed != variable) => Lit::FALSE,
            Shape::Is(variable, values) => {
                let (was, is) = (self.before.is(variable, values), self.is(variable, values));
                self.gates().and(was, !is)
            }
            Shape::All(parts) => {
                let ending = ending(self, parts).into_iter().map(|(_, ends)| ends).collect();
                self.gates().any(ending)
            }
            Shape::Any(parts) => match ending(self, parts.clone())[..] {
                [] => Lit::FALSE,
                [(only, ends)] => {
                    let others = parts.filter(|&part| part != only).map(|part| !self.holds(logic, part));
                    let all = others.chain([ends]).collect();
                    self.gates().all(all)
                }
                _ => !self.holds(logic, formula),
            },
        }
    }
}

impl StateEncoding for NextState<'_, '_> {
    fn gates(&mut self) -> &mut Gates {
        self.before.gates()
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        match self.changed.iter().find(|(changed, _)| *changed == variable) {
            Some((_, value)) => value.is_in(self.before.gates(), values),
            None => self.before.is(variable, values),
        }
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.cache)
    }
}
