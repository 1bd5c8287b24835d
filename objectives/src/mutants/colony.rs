//! Many mutants run beside the true controller. A mutant costs nothing until its rule acts otherwise; from then on only
//! the variables in which it differs are kept, until they agree again or an output gives it away.

use std::collections::{BTreeMap, BTreeSet};

use tappet_model::logic::Values;
use tappet_model::{Change, Machine, Model, Role, RuleId, VariableId};

use super::seed::{Mutant, Seeds};
use crate::context::Context;
use crate::suite::Observability;

/// A mutant that has fired so many rules more in one step than the true controller is taken never to rest.
pub const PATIENCE: usize = 500;

/// A mutant's values, where they are not the true controller's.
pub type Difference = Vec<(VariableId, u8)>;

/// Mutants, each with a variable in which it has differed at rest.
pub type Strayed = BTreeSet<(usize, VariableId)>;

pub enum Fate {
    /// The oracle would fail the step.
    Killed,
    Hidden(Difference),
}

pub struct Colony<'a> {
    cx: &'a Context<'a>,
    seeds: &'a Seeds,
    /// None sees every value of every output.
    bench: Option<&'a Observability>,
    machine: Machine<'a>,
    /// For each rule, its mutants that are alive.
    alive: Vec<Vec<usize>>,
    /// The mutants that differ in some variable, each with the rules through which that could change.
    hidden: BTreeMap<usize, (Difference, Vec<RuleId>)>,
    pub strayed: Strayed,
    /// For each rule, the last step that changed something that it reads.
    stirred: Vec<usize>,
    steps: usize,
    at_start: bool,
}

impl<'a> Colony<'a> {
    pub fn new(cx: &'a Context<'a>, seeds: &'a Seeds, mutants: impl IntoIterator<Item = usize>) -> Self {
        let (machine, rules) = (Machine::new(cx.model), cx.model.rules().len());
        let mut alive = vec![Vec::new(); rules];
        mutants.into_iter().for_each(|mutant| alive[seeds.mutants[mutant].rule.index()].push(mutant));
        Self {
            cx,
            seeds,
            bench: None,
            machine,
            alive,
            hidden: BTreeMap::new(),
            strayed: Strayed::new(),
            stirred: vec![0; rules],
            steps: 0,
            at_start: true,
        }
    }

    /// Counts a mutant as killed only where this bench would see the difference.
    pub fn on(self, bench: &'a Observability) -> Self {
        Self { bench: Some(bench), ..self }
    }

    /// Goes back to the initial state. The dead stay dead.
    pub fn restart(&mut self) {
        (self.machine, self.at_start) = (Machine::new(self.cx.model), true);
        self.hidden.clear();
    }

    pub fn remove(&mut self, mutant: usize) {
        self.alive[self.seeds.mutants[mutant].rule.index()].retain(|&other| other != mutant);
        self.hidden.remove(&mutant);
    }

    pub fn note(&mut self, mutant: usize, differing: VariableId) {
        self.strayed.insert((mutant, differing));
    }

    pub fn difference(&self, mutant: usize) -> Difference {
        self.hidden.get(&mutant).map(|(difference, _)| difference.clone()).unwrap_or_default()
    }

    /// What some more events would do to one mutant, and how many of them it would take.
    pub fn trial(&mut self, mutant: usize, events: &[RuleId]) -> (Fate, usize) {
        let (start, mut fate, mut taken) = (self.machine.checkpoint(), Fate::Hidden(self.difference(mutant)), 0);
        while let (Fate::Hidden(difference), Some(&event)) = (&fate, events.get(taken)) {
            let before = self.machine.checkpoint();
            let truth = Truth::play(&mut self.machine, event, |_, _| {});
            self.machine.restore(&before);
            fate = truth.compare(&mut self.machine, self.seeds, &self.seeds.mutants[mutant], difference, self.bench);
            truth.repeat(&mut self.machine);
            taken += 1;
        }
        self.machine.restore(&start);
        (fate, taken)
    }

    /// Takes a step of a test, and gives the mutants that it kills.
    pub fn step(&mut self, event: RuleId) -> Vec<usize> {
        let (model, seeds, before) = (self.cx.model, self.seeds, self.machine.checkpoint());
        self.steps += 1;
        let mut suspects: Vec<usize> = Vec::new();
        let differs =
            |machine: &Machine, mutant: &usize| seeds.logic.holds(seeds.mutants[*mutant].differs, machine.state());
        let mut at_reset = Vec::new();
        if std::mem::take(&mut self.at_start) {
            suspects.extend(self.alive.iter().flatten().filter(|mutant| differs(&self.machine, mutant)));
            // One that acts before any event shows that in its outputs after the reset.
            let reset = Truth { event, changes: Vec::new(), by_event: 0 };
            let fate =
                |&mutant: &usize| reset.compare(&mut self.machine, seeds, &seeds.mutants[mutant], &[], self.bench);
            for (fate, &mutant) in suspects.iter().map(fate).zip(&suspects) {
                match fate {
                    Fate::Killed => at_reset.push(mutant),
                    // It meets the first event with the locals that it has changed.
                    Fate::Hidden(difference) => drop(self.hidden.insert(mutant, (difference, Vec::new()))),
                }
            }
        }
        let truth = Truth::play(&mut self.machine, event, |machine, changes| {
            let mut rules: Vec<RuleId> = changes.iter().flat_map(|it| model.watchers(it.variable)).copied().collect();
            rules.extend(machine.reactions());
            rules.sort_unstable();
            rules.dedup();
            for rule in rules {
                self.stirred[rule.index()] = self.steps;
                suspects.extend(self.alive[rule.index()].iter().filter(|mutant| differs(machine, mutant)));
            }
        });
        let is_stirred = |rules: &[RuleId]| rules.iter().any(|rule| self.stirred[rule.index()] == self.steps);
        suspects.extend(self.hidden.iter().filter(|(_, (_, rules))| is_stirred(rules)).map(|(&mutant, _)| mutant));
        suspects.sort_unstable();
        suspects.dedup();

        self.machine.restore(&before);
        suspects.retain(|&mutant| {
            let (difference, _) = self.hidden.remove(&mutant).unwrap_or_default();
            let fate = truth.compare(&mut self.machine, seeds, &seeds.mutants[mutant], &difference, self.bench);
            let (Fate::Hidden(difference), false) = (fate, at_reset.contains(&mutant)) else {
                self.remove(mutant);
                return true;
            };
            difference.iter().for_each(|&(variable, _)| self.note(mutant, variable));
            let touching = |&(it, _): &(VariableId, u8)| {
                model.watchers(it).iter().copied().chain(self.cx.writers(it).iter().copied())
            };
            let rules = difference.iter().flat_map(touching).chain([seeds.mutants[mutant].rule]).collect();
            self.hidden.extend((!difference.is_empty()).then_some((mutant, (difference, rules))));
            false
        });
        truth.repeat(&mut self.machine);
        self.machine.forget();
        suspects
    }
}

/// One step of the true controller.
pub struct Truth {
    event: RuleId,
    /// The event's changes, and then the controller's.
    changes: Vec<Change>,
    by_event: usize,
}

impl Truth {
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
        seeds: &Seeds,
        mutant: &Mutant,
        difference: &[(VariableId, u8)],
        bench: Option<&Observability>,
    ) -> Fate {
        let (model, before) = (machine.model(), machine.checkpoint());
        let by_event = self.changes[..self.by_event].iter().map(|change| (change.variable, change.to));
        machine.set(&difference.iter().copied().chain(by_event).collect::<Vec<_>>());
        let answer = machine.checkpoint();
        let rests = (0..self.changes.len() + PATIENCE).any(|_| !react(machine, seeds, mutant));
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
            Fate::Killed
        } else {
            Fate::Hidden(values)
        }
    }
}

/// Fires the mutant's first enabled rule, if it has one.
pub fn react(machine: &mut Machine, seeds: &Seeds, mutant: &Mutant) -> bool {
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
