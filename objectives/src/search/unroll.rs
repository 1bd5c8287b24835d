//! Encodes a few steps from a known state as a SAT problem. Events are offered one after another, and the solver takes
//! or skips each. A variable that no offered event can affect stays a constant, so most rules never become gates.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{Machine, RuleId, VariableId};
use tappet_prover::sat::{Answer, Circuit, Gates, Lit, StateEncoding, Value};
use tappet_prover::theory::Theory;

use super::walk::Goal;

/// How often one rule of the controller may fire in one step, and how often the urgent events are offered in a row. A
/// higher limit can express longer answers, but makes every problem larger.
const MAX_REPEATS: usize = 2;

pub struct Unrolling<'a> {
    theory: Theory<'a>,
    logic: &'a Logic,
    start: &'a [u8],
    circuit: Circuit<'a>,
    /// The value, after the offers so far, of each variable that they may have changed.
    values: FxHashMap<VariableId, Value>,
    goal: Goal,
    /// Conditions that must be false in every state of every step, because they start a race.
    forbidden: &'a [Formula],
    /// Once the circuit has more gates than this, further offers are ignored.
    gates: usize,
    /// One literal for each state in which the goal may be met. At least one of them must be true.
    met: Vec<Lit>,
    /// Each event that has been offered, with the literal that is true if the solver takes it.
    offers: Vec<(RuleId, Lit)>,
    /// The urgent events that may be enabled. The flag says whether the event has been offered since a variable that it
    /// reads last changed.
    urgent: BTreeMap<RuleId, bool>,
}

impl<'a> Unrolling<'a> {
    pub fn new(
        theory: Theory<'a>,
        logic: &'a Logic,
        machine: &'a Machine,
        goal: Goal,
        forbidden: &'a [Formula],
        gates: usize,
    ) -> Self {
        let urgent = machine.urgent().iter().map(|&rule| (rule, false)).collect();
        let (circuit, values, start) = (theory.cx.circuit(), FxHashMap::default(), machine.state());
        Self {
            theory,
            logic,
            start,
            circuit,
            values,
            goal,
            forbidden,
            gates,
            met: Vec::new(),
            offers: Vec::new(),
            urgent,
        }
    }

    /// Offers an event, after the urgent ones that it would have to wait for.
    pub fn offer(&mut self, event: RuleId) {
        let rule = &self.theory.model()[event];
        if !rule.yields_to.is_empty() && self.holds(self.logic, rule.guard) != Lit::FALSE {
            self.offer_urgent(|other| rule.yields(other));
        }
        self.step(event);
    }

    /// Offers the urgent events that may have become enabled and for which `wanted` is true.
    pub fn offer_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) {
        for _ in 0..MAX_REPEATS {
            let fresh = self.urgent.iter().filter(|&(&rule, &offered)| !offered && wanted(rule));
            for rule in fresh.map(|(&rule, _)| rule).filter(|&rule| self.theory.allows(rule)).collect::<Vec<_>>() {
                self.step(rule);
                self.urgent.entry(rule).and_modify(|offered| *offered = true);
            }
        }
    }

    /// Returns the offered events that the solver takes to meet the goal. Returns `None` if there is no such choice, or
    /// if none is found within the given number of conflicts.
    pub fn solve(mut self, conflicts: i32) -> Option<Vec<RuleId>> {
        let at_end = self.holds(self.logic, self.goal.condition);
        self.met.push(at_end);
        self.circuit.require(&self.met);
        let answer = self.circuit.solve(&[], conflicts);
        tracing::trace!(offers = self.offers.len(), gates = self.circuit.gates.count(), ?answer, "leg");
        let taken =
            self.offers.iter().filter(|&&(_, taken)| answer == Answer::Satisfiable && self.circuit.is_true(taken));
        Some(taken.map(|&(event, _)| event).collect()).filter(|_| answer == Answer::Satisfiable)
    }

    /// Encodes one optional step: the event, and then the controller's answer, with its rules in their own order.
    fn step(&mut self, event: RuleId) {
        let model = self.theory.model();
        let mut needs = vec![self.holds(self.logic, model[event].guard)];
        if needs[0] == Lit::FALSE || self.circuit.gates.count() > self.gates {
            return;
        }
        for other in self.urgent.keys().copied().filter(|&other| model[event].yields(other)).collect::<Vec<_>>() {
            needs.push(!self.holds(self.logic, model[other].guard));
        }
        // The step is first encoded as if it were certain, because more values then stay constant. Only its final
        // values are made to depend on whether the solver takes it.
        let taken = self.circuit.gates.input();
        let (mut before, mut reactions, mut fired) = (BTreeMap::new(), BTreeSet::<RuleId>::new(), Vec::new());
        let (mut unsettled, mut next) = (Vec::new(), Some((event, Lit::TRUE)));
        while let Some((rule, fires)) = next.take() {
            for (variable, old) in self.fire(rule, fires) {
                before.entry(variable).or_insert(old);
                reactions.extend(model.watchers(variable).iter().filter(|&&it| model[it].by_controller));
            }
            needs.extend(self.forbidden.iter().map(|&forbidden| !self.holds(self.logic, forbidden)));
            if self.goal.in_passing {
                let met = self.holds(self.logic, self.goal.condition);
                self.met.push(self.circuit.gates.and(taken, met));
            }
            while next.is_none()
                && let Some(reaction) = reactions.pop_first()
            {
                if fired.iter().filter(|&&it| it == reaction).count() == MAX_REPEATS {
                    unsettled.push(reaction);
                    continue;
                }
                next = Some((reaction, self.holds(self.logic, model[reaction].guard))).filter(|it| it.1 != Lit::FALSE);
                if next.is_some() {
                    fired.push(reaction);
                }
            }
        }
        unsettled.sort_unstable();
        unsettled.dedup();
        needs.extend(unsettled.into_iter().map(|reaction| !self.holds(self.logic, model[reaction].guard)));
        needs.into_iter().for_each(|need| self.circuit.require(&[!taken, need]));
        for (variable, old) in before {
            let new = self.value(variable);
            self.values.insert(variable, old.or_if(&mut self.circuit.gates, taken, &new));
            self.urgent
                .extend(model.watchers(variable).iter().filter(|&&it| !model[it].by_controller).map(|&it| (it, false)));
        }
        self.offers.push((event, taken));
    }

    /// Applies a rule's updates if `fires` is true, and gives the old value of each variable that may have changed.
    fn fire(&mut self, rule: RuleId, fires: Lit) -> Vec<(VariableId, Value)> {
        let updates = self.theory.model()[rule].updates.iter();
        let mut values: Vec<(VariableId, Value)> = updates
            .map(|it| (it.variable, self.updated(self.logic, self.value(it.variable), &it.cases, fires)))
            .collect();
        values.retain_mut(|(variable, value)| {
            let old = self.value(*variable);
            let changes = old != *value;
            self.values.insert(*variable, std::mem::replace(value, old));
            changes
        });
        values
    }

    fn value(&self, variable: VariableId) -> Value {
        self.values.get(&variable).cloned().unwrap_or_else(|| Value::known(self.start[variable.index()]))
    }
}

impl StateEncoding for Unrolling<'_> {
    fn gates(&mut self) -> &mut Gates {
        &mut self.circuit.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        match self.values.get(&variable) {
            Some(value) => value.is_in(&mut self.circuit.gates, values),
            None => (values >> self.start[variable.index()] & 1 == 1).into(),
        }
    }
}
