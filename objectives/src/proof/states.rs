//! Questions about one unknown state. A question starts with next to nothing in it: a variable enters when it is read,
//! and an invariant or a priority only when an answer breaks it. So its size does not grow with the station's.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::{Formula, Logic, Parts, Shape, Values, members};
use tappet_model::{RuleId, VariableId};

use crate::context::{Runs, Theory};
use crate::sat::{Answer, Circuit, Frame, Gates, Lit, Value};

/// Conflicts for one call of the solver, which cannot be stopped, and calls for one answer. Most take tens of conflicts.
const CONFLICTS: i32 = 2000;
const CALLS: usize = 100;

pub struct States<'a> {
    theory: Theory<'a>,
    pub circuit: Circuit<'a>,
    values: IndexMap<VariableId, Value, FxBuildHasher>,
    memory: FxHashMap<Formula, Lit>,
    /// The invariants that have entered.
    pub lemmas: IndexSet<usize, FxBuildHasher>,
    /// Literals that imply that a rule, or any that waits for the same others, has its turn.
    turns: Vec<(Option<RuleId>, Lit)>,
    /// The rules that have entered because another has to wait for them.
    pub awaited: IndexSet<RuleId, FxBuildHasher>,
    /// Implies that this is the initial state.
    pub initially: Lit,
    /// The last answer. Variables that have not entered have their initial values.
    pub state: Vec<u8>,
}

impl<'a> States<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let mut circuit = theory.cx.trusted_circuit();
        let (initially, state) = (circuit.gates.input(), theory.cx.initial.clone());
        let (values, memory, lemmas, awaited) = Default::default();
        Self { theory, circuit, values, memory, lemmas, awaited, turns: Vec::new(), initially, state }
    }

    pub fn value(&mut self, variable: VariableId) -> Value {
        self.enter(variable);
        self.values[&variable].clone()
    }

    /// Those that have entered.
    pub fn variables(&self) -> Vec<VariableId> {
        self.values.keys().copied().collect()
    }

    fn enter(&mut self, variable: VariableId) {
        if self.values.contains_key(&variable) {
            return;
        }
        let usual = self.theory.cx.initial[variable.index()];
        let unusual = members(self.theory.model().logic().domain(variable) & !(1 << usual));
        let others: Vec<(u8, Lit)> = unusual.map(|value| (value, self.circuit.gates.input())).collect();
        for (at, &(_, one)) in others.iter().enumerate() {
            self.circuit.require(&[!one, !self.initially]);
            others[..at].iter().for_each(|&(_, another)| self.circuit.require(&[!one, !another]));
        }
        self.values.insert(variable, Value { usual, others });
    }

    /// Implies that no rule is enabled which this one must wait for. With no rule, that the controller is at rest.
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

    /// The same, but it is unknown once more than so many variables have entered.
    pub fn solve_within(&mut self, assumptions: &[Lit], variables: usize) -> Answer {
        let (theory, model) = (self.theory, self.theory.model());
        while self.values.len() <= variables {
            let budgets = std::iter::repeat_n(CONFLICTS, CALLS).take_while(|_| !theory.cx.stopped());
            let answer = self.circuit.solve_in_turns(assumptions, budgets);
            if answer != Answer::Yes {
                return answer;
            }
            // The invariants hold initially, so only those can be broken that read a variable with another value.
            let mut changed = Vec::new();
            for (&variable, value) in &self.values {
                let chosen = value.others.iter().find(|&&(_, lit)| self.circuit.is_true(lit));
                self.state[variable.index()] = chosen.map_or(value.usual, |&(value, _)| value);
                changed
                    .extend((self.state[variable.index()] != theory.cx.initial[variable.index()]).then_some(variable));
            }
            let holds = |formula| model.logic().holds(formula, &self.state);
            let mut broken: Vec<usize> = changed.iter().flat_map(|&variable| theory.lemmas(variable)).collect();
            broken.sort_unstable();
            broken.dedup();
            broken.retain(|&lemma| !self.lemmas.contains(&lemma) && !holds(theory.lemma(lemma)));

            let watchers = changed.iter().flat_map(|&variable| model.watchers(variable));
            let mut enabled: Vec<RuleId> = watchers.chain(&theory.cx.urgent_at_first).copied().collect();
            enabled.sort_unstable();
            enabled.dedup();
            enabled.retain(|&rule| holds(model[rule].guard));
            let mut jumped = Vec::new();
            for &(rule, turn) in self.turns.iter().filter(|&&(_, turn)| self.circuit.is_true(turn)) {
                jumped.extend(enabled.iter().filter(|&&other| theory.waits(rule, other)).map(|&other| (turn, other)));
            }

            if broken.is_empty() && jumped.is_empty() {
                return Answer::Yes;
            }
            broken.into_iter().for_each(|lemma| self.assume_lemma(lemma));
            for (turn, other) in jumped {
                let enabled = self.holds(model.logic(), model[other].guard);
                self.circuit.require(&[!turn, !enabled]);
                self.awaited.insert(other);
            }
        }
        Answer::Unknown
    }
}

impl Frame for States<'_> {
    fn gates(&mut self) -> &mut Gates {
        &mut self.circuit.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        self.enter(variable);
        self.values[&variable].is_in(&mut self.circuit.gates, values)
    }

    fn memory(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.memory)
    }
}

/// The state after a rule has fired in an unknown one.
pub struct After<'s, 'a> {
    pub before: &'s mut States<'a>,
    changed: Vec<(VariableId, Value)>,
    memory: FxHashMap<Formula, Lit>,
}

impl<'s, 'a> After<'s, 'a> {
    pub fn new(before: &'s mut States<'a>, rule: RuleId) -> Self {
        let model = before.theory.model();
        let changed = model[rule].updates.iter().map(|update| {
            let old = before.value(update.variable);
            (update.variable, before.updated(model.logic(), old, &update.cases, Lit::TRUE))
        });
        Self { changed: changed.collect(), before, memory: FxHashMap::default() }
    }

    /// For a formula that held before: whether it no longer does. What the rule cannot make false needs no gates.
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

impl Frame for After<'_, '_> {
    fn gates(&mut self) -> &mut Gates {
        self.before.gates()
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        match self.changed.iter().find(|(changed, _)| *changed == variable) {
            Some((_, value)) => value.is_in(self.before.gates(), values),
            None => self.before.is(variable, values),
        }
    }

    fn memory(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.memory)
    }
}
