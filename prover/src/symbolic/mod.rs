//! One unknown state as a SAT problem. The problem starts nearly empty. A variable is added when a formula reads it,
//! and an invariant, a priority or a part of a wide condition only when an answer breaks it. So its size does not grow
//! with the station's.

#[cfg(test)]
mod tests;
mod wide;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::{Formula, Logic, Parts, Shape, Signature, Values, members};
use tappet_model::{Change, RuleId, VariableId};

use crate::runs::Runs;
use crate::sat::{Answer, Circuit, Gates, Lit, StateEncoding, Value};
use crate::theory::Theory;
use wide::{Mistake, WideCondition};

/// How many conflicts one call of the solver may take. A call cannot be interrupted, so more conflicts delay a stop,
/// and fewer restart the solver more often.
const CONFLICTS: i32 = 2000;
/// How many calls one answer may take. More calls answer harder questions, but take longer to give up.
const CALLS: usize = 100;
/// An invariant that has held in so many answers is added too, which costs about as much as evaluating it so often.
const EVALUATIONS: u8 = 30;

pub struct SymbolicState<'a> {
    pub theory: Theory<'a>,
    pub circuit: Circuit<'a>,
    /// If it is set before anything is added, each variable has only one of these values.
    pub possible: Option<&'a [Values]>,
    values: IndexMap<VariableId, Value, FxBuildHasher>,
    cache: FxHashMap<Formula, Lit>,
    /// The invariants that have been added to the problem.
    pub lemmas: IndexSet<usize, FxBuildHasher>,
    /// For each invariant, how often it may yet be evaluated before it is added. 0 if it is added, or is not assumed.
    evaluations_left: Vec<u8>,
    /// The invariants to add before the solver is asked again.
    due: Vec<usize>,
    /// For each class of rules that wait for the same others, one of them and the literal that gives it its turn.
    turns: Vec<(Option<RuleId>, Lit)>,
    /// The rules whose guards have been added because another rule has to wait for them.
    pub awaited: IndexSet<RuleId, FxBuildHasher>,
    wide: Vec<WideCondition>,
    /// Implies that this is the initial state.
    pub initially: Lit,
    /// The state of the last satisfiable answer. Variables that are not in the problem have their initial values.
    pub state: Vec<u8>,
    /// How that differs from the initial state.
    changes: Vec<Change>,
}

impl<'a> SymbolicState<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        let mut circuit = theory.cx.trusted_circuit();
        let (initially, state) = (circuit.gates.input(), theory.cx.index.initial.clone());
        let (values, cache, lemmas, awaited, due, turns, wide, changes) = Default::default();
        let evaluations_left = theory.assumed.iter().map(|&is_assumed| EVALUATIONS * u8::from(is_assumed)).collect();
        Self {
            theory,
            circuit,
            possible: None,
            values,
            cache,
            lemmas,
            evaluations_left,
            due,
            awaited,
            turns,
            wide,
            initially,
            state,
            changes,
        }
    }

    pub fn value(&mut self, variable: VariableId) -> Value {
        self.enter(variable);
        self.values[&variable].clone()
    }

    /// How many variables have been added to the problem.
    pub fn variable_count(&self) -> usize {
        self.values.len()
    }

    fn enter(&mut self, variable: VariableId) {
        if self.values.contains_key(&variable) {
            return;
        }
        let usual = self.theory.cx.index.initial[variable.index()];
        let values = self.possible.map_or(self.theory.model().logic().domain(variable), |it| it[variable.index()]);
        let unusual = members(values & !(1 << usual));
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
            self.evaluations_left[lemma] = 0;
            let holds = self.holds(self.theory.model().logic(), self.theory.lemma(lemma));
            self.circuit.require(&[holds]);
        }
    }

    /// Whether a state meets the assumptions and all of the theory's invariants. If so, it is in `state`. It is
    /// unknown if the work is stopped.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Answer {
        let (theory, model) = (self.theory, self.theory.model());
        loop {
            std::mem::take(&mut self.due).into_iter().for_each(|lemma| self.assume_lemma(lemma));
            let budgets = std::iter::repeat_n(CONFLICTS, CALLS).take_while(|_| !theory.cx.stopped());
            let answer = self.circuit.solve_in_turns(assumptions, budgets);
            if answer != Answer::Satisfiable {
                return answer;
            }
            let changes = self.read_state();
            let (is_consistent, overtaken) = (self.meets_lemmas(&changes), self.overtaken(&changes));
            // Few proofs need to know why a wide condition is false, so that waits while there is anything new to add. A rule
            // that is awaited already may have been overtaken for just that mistake.
            let has_new = !is_consistent || overtaken.iter().any(|(_, other)| !self.awaited.contains(other));
            let mut mistakes = self.mistakes(&changes);
            mistakes.retain(|it| !has_new || matches!(it, Mistake::TakenAsTrue(..)));
            if is_consistent && overtaken.is_empty() && mistakes.is_empty() {
                self.changes = changes;
                return Answer::Satisfiable;
            }
            mistakes.into_iter().for_each(|mistake| self.correct(mistake));
            for (turn, other) in overtaken {
                let enabled = self.holds(model.logic(), model[other].guard);
                self.circuit.require(&[!turn, !enabled]);
                self.awaited.insert(other);
            }
        }
    }

    /// A state that meets the assumptions, with as few of the outputs that the controller reads away from their initial
    /// values as a greedy search finds. If that leaves several, the same goes for the inputs, since each may be hard to keep
    /// while the outputs are brought about. The last answer must have been to those assumptions. Returns the values that
    /// are not initial.
    pub fn simplest(&mut self, mut held: Vec<Lit>) -> Vec<(VariableId, u8)> {
        let kinds = &self.theory.cx.kinds;
        let is_output = |it: VariableId| kinds.is_read_output(it);
        let (mut best, mut needed) = (self.without_needless(self.changes.clone(), &held, is_output), Vec::new());
        // One output may do for two.
        while let outputs @ [_, _, ..] = &changed(&best, is_output)[..]
            && let Some(&output) = outputs.iter().rfind(|it| !needed.contains(*it))
        {
            held.push(self.is_as_at_first(output));
            let other = (self.solve(&held) == Answer::Satisfiable)
                .then(|| self.without_needless(self.changes.clone(), &held, is_output));
            if let Some(other) = other.filter(|it| changed(it, is_output).len() < outputs.len()) {
                best = other;
            } else {
                held.pop();
                needed.push(output);
            }
        }
        if changed(&best, is_output).len() > 1 {
            best = self.without_needless(best, &held, |it| is_output(it) || !kinds.is_controlled(it));
        }
        best.into_iter().map(|change| (change.variable, change.to)).collect()
    }

    /// An answer, with each variable of some kind put back to its initial value that needs no other to take its place.
    fn without_needless(
        &mut self,
        mut best: Vec<Change>,
        held: &[Lit],
        is_of_kind: impl Fn(VariableId) -> bool + Copy,
    ) -> Vec<Change> {
        let mut needed = Vec::new();
        while let all @ [_, _, ..] = &changed(&best, is_of_kind)[..]
            && let Some(&tried) = all.iter().rfind(|it| !needed.contains(*it))
        {
            let unchanged = |it: &VariableId| is_of_kind(*it) && (*it == tried || !all.contains(it));
            let unchanged = Vec::from_iter(self.values.keys().copied().filter(unchanged));
            let unchanged = unchanged.into_iter().map(|it| self.is_as_at_first(it));
            let assumptions = Vec::from_iter(unchanged.chain(held.iter().copied()));
            if self.solve(&assumptions) == Answer::Satisfiable && changed(&self.changes, is_of_kind).len() < all.len() {
                best.clone_from(&self.changes);
            } else {
                needed.push(tried);
            }
        }
        best
    }

    fn is_as_at_first(&mut self, variable: VariableId) -> Lit {
        self.is(variable, 1 << self.theory.cx.index.initial[variable.index()])
    }

    /// Reads the state from the solver's answer, and returns how it differs from the initial one.
    fn read_state(&mut self) -> Vec<Change> {
        let mut changes = Vec::new();
        for (&variable, value) in &self.values {
            let chosen = value.others.iter().find(|&&(_, lit)| self.circuit.is_true(lit));
            self.state[variable.index()] = chosen.map_or(value.usual, |&(value, _)| value);
            changes.extend(chosen.map(|&(to, _)| Change { variable, from: value.usual, to }));
        }
        changes
    }

    /// Whether the state meets the invariants that are not in the problem. They hold initially, so only those are
    /// evaluated that the changes may have made false.
    fn meets_lemmas(&mut self, changes: &[Change]) -> bool {
        let (theory, mut all_hold) = (self.theory, true);
        let doubtful = changes.iter().flat_map(|change| theory.cx.lemmas.may_end(change));
        let mut doubtful: Vec<usize> = doubtful.filter(|&lemma| self.evaluations_left[lemma] > 0).collect();
        doubtful.sort_unstable();
        doubtful.dedup();
        for lemma in doubtful {
            let holds = theory.model().logic().holds(theory.lemma(lemma), &self.state);
            self.evaluations_left[lemma] -= 1;
            if !holds || self.evaluations_left[lemma] == 0 {
                self.due.push(lemma);
            }
            all_hold &= holds;
        }
        all_hold
    }

    /// Each turn that the answer gives, with each rule that it has to wait for and that is enabled in the state.
    fn overtaken(&mut self, changes: &[Change]) -> Vec<(Lit, RuleId)> {
        let (theory, model, mut overtaken) = (self.theory, self.theory.model(), Vec::new());
        for &(rule, turn) in self.turns.iter().filter(|&&(_, turn)| self.circuit.is_true(turn)) {
            let enabled = model.enabled_after(changes, &self.state);
            overtaken.extend(enabled.filter(|&it| theory.waits(rule, it)).map(|it| (turn, it)));
        }
        overtaken.sort_unstable();
        overtaken.dedup();
        overtaken
    }
}

/// The variables of some kind among some changes.
fn changed(changes: &[Change], is_of_kind: impl Fn(VariableId) -> bool) -> Vec<VariableId> {
    changes.iter().map(|change| change.variable).filter(|&it| is_of_kind(it)).collect()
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

    fn known(&mut self, logic: &Logic, formula: Formula) -> Option<Lit> {
        let known = self.cache.get(&formula).copied();
        if known.is_none() && logic.is_wide(formula) {
            let holds = self.add_wide(formula);
            self.cache.insert(formula, holds);
            return Some(holds);
        }
        known
    }
}

/// The state after a rule has fired in an unknown one.
pub struct NextState<'s, 'a> {
    pub before: &'s mut SymbolicState<'a>,
    changed: Vec<(VariableId, Value)>,
    written: Signature,
    /// The results of `ends`.
    ended: FxHashMap<Formula, Lit>,
    cache: FxHashMap<Formula, Lit>,
}

impl<'s, 'a> NextState<'s, 'a> {
    pub fn new(before: &'s mut SymbolicState<'a>, rule: RuleId) -> Self {
        let model = before.theory.model();
        let changed = model[rule].updates.iter().map(|update| {
            let old = before.value(update.variable);
            (update.variable, before.updated(model.logic(), old, &update.cases, Lit::TRUE))
        });
        let (written, (ended, cache)) =
            (model[rule].updates.iter().map(|it| it.variable).collect(), Default::default());
        Self { changed: changed.collect(), before, written, ended, cache }
    }

    /// For a formula that held before the rule, a literal that is true if it no longer does. Parts that the rule cannot
    /// make false need no gates.
    pub fn ends(&mut self, logic: &Logic, formula: Formula) -> Lit {
        let ending = |after: &mut Self, parts: Parts| -> Vec<(Formula, Lit)> {
            parts.map(|part| (part, after.ends(logic, part))).filter(|&(_, ends)| ends != Lit::FALSE).collect()
        };
        if !logic.may_read(formula, self.written) {
            return Lit::FALSE;
        }
        if let Some(&known) = self.ended.get(&formula) {
            return known;
        }
        let ends = match logic.shape(formula) {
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
                // That some part has ended follows from the rest. But it leads the solver to the change, where it would
                // otherwise have to compare the formula in the two states.
                ref several => {
                    let ended = several.iter().map(|&(part, ends)| {
                        let held = self.before.holds(logic, part);
                        self.gates().and(held, ends)
                    });
                    let (ended, holds) = (ended.collect(), self.holds(logic, formula));
                    let some_ended = self.gates().any(ended);
                    self.gates().and(some_ended, !holds)
                }
            },
        };
        self.ended.insert(formula, ends);
        ends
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

    fn known(&mut self, logic: &Logic, formula: Formula) -> Option<Lit> {
        match logic.may_read(formula, self.written) {
            true => self.cache.get(&formula).copied(),
            false => Some(self.before.holds(logic, formula)),
        }
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.cache)
    }
}
