//! Many mutants run beside the true controller. A mutant costs nothing until its rule acts otherwise; from then on only
//! the variables in which it differs are kept, until they agree again or an output gives it away.

use std::collections::{BTreeMap, BTreeSet};

use tappet_model::index::ModelIndex;
use tappet_model::logic::Values;
use tappet_model::{Change, Machine, Model, Role, RuleId, VariableId};

use super::alive::Alive;
use super::seed::{Mutant, SeededFaults};

use crate::Observability;

/// A mutant that has fired so many rules more in one step than the true controller is taken never to rest.
pub const MAX_EXTRA_RULES: usize = 500;

/// A mutant's values, where they are not the true controller's.
pub type Difference = Vec<(VariableId, u8)>;

/// Mutants, each with a variable in which it has differed at rest.
pub type DifferingVariables = BTreeSet<(usize, VariableId)>;

/// What a step does to a mutant.
pub enum StepEffect {
    /// The oracle would fail the step.
    Killed,
    /// No output gives it away, though it may differ in these variables.
    Hidden(Difference),
}

pub struct MutantSimulator<'a> {
    index: &'a ModelIndex<'a>,
    seeds: &'a SeededFaults,
    /// None sees every value of every output.
    bench: Option<&'a Observability>,
    machine: Machine<'a>,
    alive: Alive<'a>,
    /// The mutants that differ in some variable, each with the rules through which that could change.
    hidden: BTreeMap<usize, (Difference, Vec<RuleId>)>,
    pub strayed: DifferingVariables,
    /// For each rule, the last step that changed something that it reads.
    last_touched: Vec<usize>,
    steps: usize,
    at_start: bool,
}

impl<'a> MutantSimulator<'a> {
    pub fn new(index: &'a ModelIndex<'a>, seeds: &'a SeededFaults, mutants: impl IntoIterator<Item = usize>) -> Self {
        let (machine, rules) = (Machine::new(index.model), index.model.rules().len());
        let alive = Alive::new(seeds, mutants, &index.initial);
        Self {
            index,
            seeds,
            bench: None,
            machine,
            alive,
            hidden: BTreeMap::new(),
            strayed: DifferingVariables::new(),
            last_touched: vec![0; rules],
            steps: 0,
            at_start: true,
        }
    }

    /// Counts a mutant as killed only where this bench would see the difference.
    pub fn on(self, bench: &'a Observability) -> Self {
        Self { bench: Some(bench), ..self }
    }

    /// Goes back to the initial state. Mutants that have been killed stay out.
    pub fn restart(&mut self) {
        let (state, initial) = (self.machine.state(), &self.index.initial);
        self.alive.update((0..state.len()).filter(|&at| state[at] != initial[at]).map(VariableId::new), initial);
        (self.machine, self.at_start) = (Machine::new(self.index.model), true);
        self.hidden.clear();
    }

    pub fn remove(&mut self, mutant: usize) {
        self.alive.remove(mutant);
        self.hidden.remove(&mutant);
    }

    pub fn note(&mut self, mutant: usize, differing: VariableId) {
        self.strayed.insert((mutant, differing));
    }

    pub fn difference(&self, mutant: usize) -> Difference {
        self.hidden.get(&mutant).map(|(difference, _)| difference.clone()).unwrap_or_default()
    }

    /// What some more events would do to one mutant, and how many of them it would take.
    pub fn trial(&mut self, mutant: usize, events: &[RuleId]) -> (StepEffect, usize) {
        let (start, mut effect, mut taken) =
            (self.machine.checkpoint(), StepEffect::Hidden(self.difference(mutant)), 0);
        while let (StepEffect::Hidden(difference), Some(&event)) = (&effect, events.get(taken)) {
            let (seeds, machine) = (self.seeds, &mut self.machine);
            effect = step_effect(machine, seeds, &seeds.mutants[mutant], event, difference, self.bench);
            machine.fire(event);
            let _ = machine.settle(|_, _, _| {});
            taken += 1;
        }
        self.machine.restore(&start);
        (effect, taken)
    }

    /// Takes a step of a test, and gives the mutants that it kills.
    pub fn step(&mut self, event: RuleId) -> Vec<usize> {
        let (model, seeds, before) = (self.index.model, self.seeds, self.machine.checkpoint());
        self.steps += 1;
        let mut affected: Vec<usize> = Vec::new();
        let differs =
            |machine: &Machine, mutant: &usize| seeds.logic.holds(seeds.mutants[*mutant].differs, machine.state());
        let mut at_reset = Vec::new();
        if std::mem::take(&mut self.at_start) {
            affected.extend(self.alive.ready().iter().filter(|mutant| differs(&self.machine, mutant)));
            // One that acts before any event shows that in its outputs after the reset.
            let reset = TrueStep { event, changes: Vec::new(), by_event: 0 };
            let effect =
                |&mutant: &usize| reset.compare(&mut self.machine, seeds, &seeds.mutants[mutant], &[], self.bench);
            for (effect, &mutant) in affected.iter().map(effect).zip(&affected) {
                match effect {
                    StepEffect::Killed => at_reset.push(mutant),
                    // It meets the first event with the locals that it has changed.
                    StepEffect::Hidden(difference) => drop(self.hidden.insert(mutant, (difference, Vec::new()))),
                }
            }
        }
        let truth = TrueStep::play(&mut self.machine, event, |machine, changes| {
            let rules = changes.iter().flat_map(|it| model.watchers(it.variable)).copied();
            rules.chain(machine.reactions()).for_each(|rule| self.last_touched[rule.index()] = self.steps);
            self.alive.update(changes.iter().map(|change| change.variable), machine.state());
            let is_touched = |&&mutant: &&usize| self.last_touched[seeds.mutants[mutant].rule.index()] == self.steps;
            affected.extend(self.alive.ready().iter().filter(is_touched).filter(|mutant| differs(machine, mutant)));
        });
        let is_touched = |rules: &[RuleId]| rules.iter().any(|rule| self.last_touched[rule.index()] == self.steps);
        affected.extend(self.hidden.iter().filter(|(_, (_, rules))| is_touched(rules)).map(|(&mutant, _)| mutant));
        affected.sort_unstable();
        affected.dedup();

        self.machine.restore(&before);
        affected.retain(|&mutant| {
            let (earlier, mut rules) = self.hidden.remove(&mutant).unwrap_or_default();
            let effect = truth.compare(&mut self.machine, seeds, &seeds.mutants[mutant], &earlier, self.bench);
            let (StepEffect::Hidden(difference), false) = (effect, at_reset.contains(&mutant)) else {
                self.remove(mutant);
                return true;
            };
            // Most steps leave the same variables differing.
            if rules.is_empty() || !difference.iter().map(|it| it.0).eq(earlier.iter().map(|it| it.0)) {
                difference.iter().for_each(|&(variable, _)| self.note(mutant, variable));
                let touching = |&(it, _): &(VariableId, u8)| model.watchers(it).iter().chain(self.index.writers(it));
                rules = difference.iter().flat_map(touching).copied().chain([seeds.mutants[mutant].rule]).collect();
            }
            self.hidden.extend((!difference.is_empty()).then_some((mutant, (difference, rules))));
            false
        });
        truth.repeat(&mut self.machine);
        self.machine.forget();
        affected
    }
}

/// What a step does to a mutant that differs so before it. The machine is left as it is.
pub fn step_effect(
    machine: &mut Machine,
    seeds: &SeededFaults,
    mutant: &Mutant,
    event: RuleId,
    difference: &[(VariableId, u8)],
    bench: Option<&Observability>,
) -> StepEffect {
    let (before, mut may_differ) = (machine.checkpoint(), !difference.is_empty());
    let truth = TrueStep::play(machine, event, |machine, _| {
        may_differ = may_differ || seeds.logic.holds(mutant.differs, machine.state());
    });
    machine.restore(&before);
    match may_differ {
        true => truth.compare(machine, seeds, mutant, difference, bench),
        false => StepEffect::Hidden(Vec::new()),
    }
}

/// One step of the true controller.
pub struct TrueStep {
    event: RuleId,
    /// The event's changes, and then the controller's.
    changes: Vec<Change>,
    by_event: usize,
}

impl TrueStep {
    pub fn play(machine: &mut Machine, event: RuleId, mut watch: impl FnMut(&Machine, &[Change])) -> Self {
        let before = machine.checkpoint();
        let by_event = machine.fire(event).len();
        watch(machine, machine.changes_since(&before));
        let _ = machine.settle(|machine, _, changes| watch(machine, changes));
        Self { event, changes: machine.changes_since(&before).to_vec(), by_event }
    }

    pub fn repeat(&self, machine: &mut Machine) {
        machine.fire(self.event);
        let _ = machine.settle(|_, _, _| {});
    }

    /// Takes the step as a mutant would, from the state before it. The machine is left in that state.
    pub fn compare(
        &self,
        machine: &mut Machine,
        seeds: &SeededFaults,
        mutant: &Mutant,
        difference: &[(VariableId, u8)],
        bench: Option<&Observability>,
    ) -> StepEffect {
        let (model, before) = (machine.model(), machine.checkpoint());
        let by_event = self.changes[..self.by_event].iter().map(|change| (change.variable, change.to));
        machine.set(&difference.iter().copied().chain(by_event).collect::<Vec<_>>());
        let answer = machine.checkpoint();
        let rests = (0..self.changes.len() + MAX_EXTRA_RULES).any(|_| !react(machine, seeds, mutant));
        let shown = machine.changes_since(&answer).to_vec();
        let touched = machine.changes_since(&before).iter().chain(&self.changes).map(|change| change.variable);
        let mut values: Difference = touched.map(|variable| (variable, machine.state()[variable.index()])).collect();
        machine.restore(&before);

        let true_value = |variable: VariableId| {
            let last = self.changes.iter().rfind(|change| change.variable == variable);
            last.map_or(machine.state()[variable.index()], |change| change.to)
        };
        values.retain(|&(variable, value)| value != true_value(variable));
        values.sort_unstable();
        values.dedup();
        let look = |output: VariableId, value: u8| bench.map_or(1 << value, |bench| bench.alike(output, value));
        let is_wrong = |&(it, value): &(VariableId, u8)| {
            model[it].role == Role::Output && look(it, value) != look(it, true_value(it))
        };
        let sees_each_change = bench.is_none_or(|bench| !bench.may_miss_brief_values);
        let sees_unrest = bench.is_none_or(|bench| !bench.is_free_running);
        if values.iter().any(is_wrong)
            || sees_unrest && !rests
            || sees_each_change && !passes_through_true_values(model, &shown, &self.changes, look)
        {
            StepEffect::Killed
        } else {
            StepEffect::Hidden(values)
        }
    }
}

/// Fires the mutant's first enabled rule, if it has one.
pub fn react(machine: &mut Machine, seeds: &SeededFaults, mutant: &Mutant) -> bool {
    let own = seeds.logic.holds(mutant.guard, machine.state()).then_some(mutant.rule);
    let other = machine.reactions().find(|&rule| rule != mutant.rule);
    let Some(rule) = own.into_iter().chain(other).min() else { return false };
    let Some((changed, instead)) = mutant.effect.filter(|_| rule == mutant.rule) else {
        machine.fire(rule);
        return true;
    };
    let values = machine.model()[rule].updates.iter().enumerate().filter_map(|(at, update)| {
        let &(value, _) = update.cases.iter().find(|&&(_, when)| machine.holds(when))?;
        Some((update.variable, if at == changed { instead? } else { value }))
    });
    machine.set(&values.collect::<Vec<_>>());
    true
}

/// Whether each output takes only values that it truly takes, in their order. `look` gives all values that look alike.
fn passes_through_true_values(
    model: &Model,
    shown: &[Change],
    truth: &[Change],
    look: impl Fn(VariableId, u8) -> Values,
) -> bool {
    let values = |changes: &'_ [Change], output: VariableId| -> Vec<Values> {
        let own = changes.iter().filter(|it| it.variable == output);
        own.filter(|it| look(output, it.from) != look(output, it.to)).map(|it| look(output, it.to)).collect()
    };
    shown.iter().filter(|change| model[change.variable].role == Role::Output).all(|change| {
        let mut expected = values(truth, change.variable).into_iter();
        values(shown, change.variable).into_iter().all(|value| expected.any(|it| it == value))
    })
}
