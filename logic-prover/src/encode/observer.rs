//! The bench's side of a model as gates: its events, and the observer that then runs until it is at rest.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tappet_input::Diagnostic;
use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Shape, Values, members};
use tappet_model::watchers::Watchers;
use tappet_model::{Change, Model, Role, RuleId, VariableId};
use tappet_prover::sat::{Answer, Circuit, Gates, Lit, Solver, StateEncoding, Value};

use super::timers::{OVER, RUNNING};

/// The observer is taken not to come to rest if its rules could fire so many times each, on average, after one change.
const MAX_FIRINGS_PER_RULE: usize = 64;

/// The part of the bench's side that bears on the wires or on some instances of principles.
pub struct Bench<'m> {
    pub model: &'m Model,
    pub is_relevant: Vec<bool>,
    /// What the bench may do. The ends of timers are not among them.
    pub events: Vec<RuleId>,
    /// Positions in [`Model::instances`].
    pub instances: Vec<usize>,
    /// The observer's rules, those that start and stop its timers included.
    pub rules: Vec<RuleId>,
    rule_watchers: Watchers<RuleId>,
    /// Positions in `instances`.
    instance_watchers: Watchers<usize>,
    /// For each of the observer's rules, those that it may enable.
    enables: FxHashMap<RuleId, Vec<RuleId>>,
}

impl<'m> Bench<'m> {
    pub fn new(model: &'m Model, instances: Vec<usize>) -> Self {
        let (logic, count) = (model.logic(), model.variables().len());
        let mut is_timer = vec![false; count];
        model.timers().iter().for_each(|timer| is_timer[timer.variable.index()] = true);
        let is_event = |&id: &RuleId| {
            !model[id].by_controller && model[id].updates.iter().all(|it| !is_timer[it.variable.index()])
        };
        let events: Vec<RuleId> = rule_ids(model).filter(is_event).collect();
        let mut writers = vec![Vec::new(); count];
        let is_observers = |&id: &RuleId| model[id].by_controller && model[id].by_observer;
        for rule in events.iter().copied().chain(rule_ids(model).filter(is_observers)) {
            model[rule].updates.iter().for_each(|update| writers[update.variable.index()].push((rule, update)));
        }
        let mut open: Vec<VariableId> =
            (0..count).map(VariableId::new).filter(|&it| model[it].role != Role::Local).collect();
        let mut instance_watchers = Watchers::new(count);
        for (at, &instance) in instances.iter().enumerate() {
            let (premises, conclusion) = parts(model, instance);
            open.extend(premises.iter().chain([&conclusion]).flat_map(|&it| logic.support(it)));
            instance_watchers.add(at, logic, premises.iter().copied().chain([!conclusion]));
        }
        let (mut is_relevant, mut relevant) = (vec![false; count], BTreeSet::new());
        while let Some(variable) = open.pop() {
            if !std::mem::replace(&mut is_relevant[variable.index()], true) {
                for &(rule, update) in &writers[variable.index()] {
                    open.extend(update.cases.iter().flat_map(|&(_, when)| logic.support(when)));
                    if relevant.insert(rule) {
                        open.extend(logic.support(model[rule].guard));
                    }
                }
            }
        }
        let (rules, events): (Vec<RuleId>, Vec<RuleId>) = relevant.into_iter().partition(is_observers);
        let mut rule_watchers = Watchers::new(count);
        rules.iter().for_each(|&rule| rule_watchers.add(rule, logic, [model[rule].guard]));
        let enables = FxHashMap::default();
        let mut bench =
            Self { model, is_relevant, events, instances, rules, rule_watchers, instance_watchers, enables };
        bench.enables = bench.find_what_enables();
        bench
    }

    /// What the instances say of several variables of one element together, such as that a route is given and not
    /// excused. Each is a conjunction.
    pub fn terms(&self) -> BTreeSet<Formula> {
        let (model, mut terms, mut seen) = (self.model, BTreeSet::new(), BTreeSet::new());
        let of_instance = |&at: &usize| [parts(model, at).0, &[parts(model, at).1]].concat();
        let mut open: Vec<Formula> = self.instances.iter().flat_map(of_instance).collect();
        while let Some(formula) = open.pop() {
            let (conjunction, parts) = match model.logic().shape(formula) {
                Shape::All(parts) if seen.insert(formula) => (formula, Vec::from_iter(parts)),
                Shape::Any(parts) if seen.insert(formula) => (!formula, Vec::from_iter(parts)),
                _ => continue,
            };
            let (leaves, is_local) =
                (model.logic().leaves(conjunction), |it: VariableId| model[it].role == Role::Local);
            let is_of_one =
                leaves.iter().all(|&(it, _)| is_local(it) && model[it].element == model[leaves[0].0].element);
            if leaves.len() == parts.len() && !leaves.is_empty() && is_of_one {
                terms.insert(conjunction);
            }
            open.extend(parts);
        }
        terms
    }

    /// The changes that a rule may make.
    fn changes(&self, rule: RuleId) -> Vec<Change> {
        let (logic, rule, mut changes) = (self.model.logic(), &self.model[rule], Vec::new());
        let leaves = logic.leaves(rule.guard);
        for update in rule.updates.iter().filter(|update| self.is_relevant[update.variable.index()]) {
            let variable = update.variable;
            let before = leaves.iter().find(|leaf| leaf.0 == variable).map_or(logic.domain(variable), |leaf| leaf.1);
            for &(to, _) in &update.cases {
                changes.extend(members(before & !(1 << to)).map(|from| Change { variable, from, to }));
            }
        }
        changes
    }

    /// A rule that comes later is simply tried in its turn. Whether an earlier one must be tried again is asked of a
    /// solver, as otherwise that would have no end.
    fn find_what_enables(&self) -> FxHashMap<RuleId, Vec<RuleId>> {
        let (model, mut circuit) = (self.model, Circuit::new(Solver::default(), None));
        let any_value = |at: usize| {
            let variable = VariableId::new(at);
            let others = members(model.logic().domain(variable) & !(1 << model[variable].initial));
            Value { usual: model[variable].initial, others: others.map(|it| (it, circuit.gates.input())).collect() }
        };
        let values: Vec<Value> = (0..model.variables().len()).map(any_value).collect();
        for value in &values {
            at_most_one(&mut circuit.gates, value).into_iter().for_each(|fact| circuit.require(&[fact]));
        }
        let (mut state, mut enables) = (BenchState::new(self, values), FxHashMap::default());
        for &rule in &self.rules {
            let may_begin =
                self.changes(rule).into_iter().flat_map(|it| self.rule_watchers.may_begin(&it).collect::<Vec<_>>());
            let mut others = Vec::from_iter(may_begin.chain([rule]).collect::<BTreeSet<_>>());
            others.retain(|&other| {
                if other > rule {
                    return true;
                }
                let mut reader = state.reader(&mut circuit.gates);
                let [fires, was_enabled] = [rule, other].map(|it| reader.holds(model.logic(), model[it].guard));
                let old = state.update(&mut circuit.gates, &[(rule, Lit::TRUE)]);
                let is_enabled = state.holds(&mut circuit.gates, model[other].guard);
                state.assign(old);
                let is_new = if other == rule { Lit::TRUE } else { !was_enabled };
                !matches!(circuit.solve(&[fires, is_new, is_enabled], -1), Answer::Unsatisfiable(_))
            });
            enables.insert(rule, others);
        }
        enables
    }
}

/// An instance is broken if one of its premises holds, and its conclusion does not.
pub fn parts(model: &Model, instance: usize) -> (&[Formula], Formula) {
    let property = &model.instances()[instance].property;
    (&property.cases, property.then.states().first().copied().unwrap_or(Formula::TRUE))
}

/// What says that a variable has only one value.
pub fn at_most_one(gates: &mut Gates, value: &Value) -> Vec<Lit> {
    let pairs =
        value.others.iter().enumerate().flat_map(|(at, one)| value.others[..at].iter().map(|other| (one.1, other.1)));
    pairs.map(|(one, other)| !gates.and(one, other)).collect()
}

/// The bench's side within a step.
pub struct BenchState<'b> {
    bench: &'b Bench<'b>,
    pub values: Vec<Value>,
    cache: FxHashMap<Formula, Lit>,
    /// Of the observer's rules, only these may be enabled.
    due: BTreeSet<RuleId>,
    /// For each of the bench's instances, a literal for each state so far in which it may have come to be broken.
    pub broken: Vec<Vec<Lit>>,
    /// Each of the observer's rules that may have fired so far, with whether it has.
    pub fired: Vec<(RuleId, Lit)>,
}

struct Reader<'r> {
    gates: &'r mut Gates,
    values: &'r [Value],
    cache: &'r mut FxHashMap<Formula, Lit>,
}

impl StateEncoding for Reader<'_> {
    fn gates(&mut self) -> &mut Gates {
        self.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        self.values[variable.index()].is_in(self.gates, values)
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(self.cache)
    }
}

impl<'b> BenchState<'b> {
    /// The observer must be at rest in it.
    pub fn new(bench: &'b Bench<'b>, values: Vec<Value>) -> Self {
        let (cache, due, fired) = Default::default();
        Self { bench, values, cache, due, broken: vec![Vec::new(); bench.instances.len()], fired }
    }

    fn reader<'r>(&'r mut self, gates: &'r mut Gates) -> Reader<'r> {
        Reader { gates, values: &self.values, cache: &mut self.cache }
    }

    pub fn holds(&mut self, gates: &mut Gates, formula: Formula) -> Lit {
        let logic = self.bench.model.logic();
        self.reader(gates).holds(logic, formula)
    }

    /// Gives the values that the variables had.
    fn assign(&mut self, mut values: Vec<(VariableId, Value)>) -> Vec<(VariableId, Value)> {
        values.iter_mut().for_each(|(variable, value)| std::mem::swap(&mut self.values[variable.index()], value));
        self.cache = FxHashMap::default();
        values
    }

    /// Applies the updates of the one rule whose literal is true, if any is. Gives the values that they replace.
    fn update(&mut self, gates: &mut Gates, rules: &[(RuleId, Lit)]) -> Vec<(VariableId, Value)> {
        let (model, mut writes) = (self.bench.model, Vec::new());
        for &(rule, fires) in rules {
            for update in model[rule].updates.iter().filter(|update| self.bench.is_relevant[update.variable.index()]) {
                for &(value, when) in &update.cases {
                    let when = self.holds(gates, when);
                    writes.push((update.variable, value, gates.and(fires, when)));
                }
            }
        }
        writes.sort_by_key(|&(variable, ..)| variable);
        let updated = |writes: &[(VariableId, u8, Lit)]| {
            let (variable, old) = (writes[0].0, &self.values[writes[0].0.index()]);
            let is_value = |value: u8| {
                let when = |is_same: bool| writes.iter().filter(move |it| (it.1 == value) == is_same).map(|it| it.2);
                let was = old.is_in(gates, 1 << value);
                let stays = gates.all(when(false).map(|it| !it).chain([was]).collect());
                (value, gates.any(when(true).chain([stays]).collect()))
            };
            let others = members(model.logic().domain(variable) & !(1 << old.usual)).map(is_value).collect();
            (variable, Value { usual: old.usual, others })
        };
        let values = writes.chunk_by(|a, b| a.0 == b.0).map(updated).collect();
        self.assign(values)
    }

    /// Lets the one event happen, or the one timer end, whose literal is true, if any is. It must then be able to.
    pub fn fire(&mut self, gates: &mut Gates, events: &[(RuleId, Lit)], timers: &[(VariableId, Lit)]) {
        self.update(gates, events);
        let ended = |&(timer, ends): &(VariableId, Lit)| {
            (timer, self.values[timer.index()].or_if(gates, ends, &Value::known(OVER)))
        };
        let ended = timers.iter().map(ended).collect();
        self.assign(ended);
        let ends = timers.iter().map(|&(variable, _)| Change { variable, from: RUNNING, to: OVER });
        self.note(
            gates,
            &events.iter().flat_map(|&(event, _)| self.bench.changes(event)).chain(ends).collect::<Vec<_>>(),
        );
    }

    /// Sets variables from outside, as one change.
    pub fn set(&mut self, gates: &mut Gates, mut values: Vec<(VariableId, Value)>) {
        values.retain(|(variable, value)| self.values[variable.index()] != *value);
        let mut changes = Vec::new();
        for (variable, _) in self.assign(values) {
            let domain = self.bench.model.logic().domain(variable);
            let from = |to: u8| members(domain & !(1 << to)).map(move |from| Change { variable, from, to });
            changes.extend(members(domain).flat_map(from));
        }
        self.note(gates, &changes);
    }

    fn note(&mut self, gates: &mut Gates, changes: &[Change]) {
        self.due.extend(changes.iter().flat_map(|change| self.bench.rule_watchers.may_begin(change)));
        self.watch(gates, changes, Lit::TRUE);
    }

    /// Notes the instances that some changes, which happen only if a condition is true, may have broken.
    fn watch(&mut self, gates: &mut Gates, changes: &[Change], condition: Lit) {
        let bench = self.bench;
        for at in changes.iter().flat_map(|change| bench.instance_watchers.may_begin(change)).collect::<BTreeSet<_>>() {
            let (premises, conclusion) = parts(bench.model, bench.instances[at]);
            let premises = premises.iter().map(|&premise| self.holds(gates, premise)).collect();
            let broken = vec![condition, gates.any(premises), !self.holds(gates, conclusion)];
            self.broken[at].push(gates.all(broken));
        }
    }

    /// Fires the observer's first enabled rule, again and again, until none is.
    pub fn settle(&mut self, gates: &mut Gates) -> Result<(), Diagnostic> {
        let (bench, mut left) = (self.bench, MAX_FIRINGS_PER_RULE * self.bench.rules.len());
        while let Some(rule) = self.due.pop_first() {
            left = left.checked_sub(1).ok_or_else(|| {
                let name = &bench.model[rule].name;
                let error = Diagnostic::error(format!("the application's observer may apply {name} again and again"));
                error.help("a proof of a program needs an observer whose rules cannot enable each other in a circle")
            })?;
            let fires = self.holds(gates, bench.model[rule].guard);
            if fires != Lit::FALSE {
                self.update(gates, &[(rule, fires)]);
                self.watch(gates, &bench.changes(rule), fires);
                self.due.extend(&bench.enables[&rule]);
                self.fired.push((rule, fires));
            }
        }
        Ok(())
    }
}
