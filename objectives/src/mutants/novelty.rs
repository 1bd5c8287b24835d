//! Searches on the interpreter for events that kill one mutant. It is a novelty search: it expands only states that
//! have a value, or a pair of values, that no earlier state of their class had. Two states are in one class if they are
//! equally near the goal and the mutant differs in the same way. That keeps the number of states polynomial.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Machine, RuleId, VariableId};
use tappet_suite::Observability;
use tappet_suite::faults::seed::{Mutant, SeededFaults};
use tappet_suite::faults::simulator::{Difference, StepEffect, TrueStep};

use super::slice::Slice;

pub struct NoveltySearch<'a> {
    pub seeds: &'a SeededFaults,
    pub mutant: &'a Mutant,
    /// The bench on which the kill must show, if any.
    pub bench: Option<&'a Observability>,
    pub slice: &'a Slice,
    /// Conditions that guide the search. Of two equally novel states, one in which the mutant already differs goes
    /// first, and otherwise the one in which fewer of these are false.
    pub wanted: (&'a Logic, &'a [Formula]),
}

struct Node {
    /// The node before it, and the event between them.
    from: Option<(usize, RuleId)>,
    /// The true controller's values of the variables that have changed since the first node.
    values: Vec<(VariableId, u8)>,
    difference: Difference,
}

impl NoveltySearch<'_> {
    /// Returns events that kill the mutant, if it finds any by expanding at most `states` states. The machine is left
    /// unchanged. `strayed` is called with each variable that is seen to differ.
    pub fn run(
        &self,
        machine: &mut Machine,
        difference: Difference,
        mut states: usize,
        mut strayed: impl FnMut(VariableId),
    ) -> Option<Vec<RuleId>> {
        let (origin, mut novelty) = (machine.checkpoint(), Novelty::new(machine, &self.slice.variables));
        novelty.width(machine.state(), (self.distance(machine.state(), &difference), &difference), true);
        let mut nodes = vec![Node { from: None, values: Vec::new(), difference }];
        let mut open = BinaryHeap::from([Reverse((0, 0, 0))]);
        while states > 0
            && let Some(Reverse((.., at))) = open.pop()
        {
            states -= 1;
            machine.set(&nodes[at].values);
            let here = machine.checkpoint();
            for &event in &self.slice.events {
                if !machine.can_fire(event) {
                    continue;
                }
                let mut differs = !nodes[at].difference.is_empty();
                let truth = TrueStep::play(machine, event, |machine, _| {
                    differs = differs || self.seeds.logic.holds(self.mutant.differs, machine.state());
                });
                let mut effect = StepEffect::Hidden(Vec::new());
                if differs {
                    machine.restore(&here);
                    effect = truth.compare(machine, self.seeds, self.mutant, &nodes[at].difference, self.bench);
                    truth.repeat(machine);
                }
                let is_new = match &effect {
                    StepEffect::Killed => true,
                    StepEffect::Hidden(it) => {
                        novelty.width(machine.state(), (self.distance(machine.state(), it), it), false).is_some()
                    }
                };
                machine.restore(&here);
                if !is_new {
                    continue;
                }
                machine.fire(event);
                if machine.settle_in_any_order().is_ok() {
                    let StepEffect::Hidden(difference) = effect else {
                        machine.restore(&origin);
                        let way = std::iter::successors(Some((at, event)), |&(node, _)| nodes[node].from);
                        let mut events: Vec<RuleId> = way.map(|(_, event)| event).collect();
                        events.reverse();
                        return Some(events);
                    };
                    let distance = self.distance(machine.state(), &difference);
                    open.push(Reverse((
                        novelty.width(machine.state(), (distance, &difference), true).unwrap_or(2),
                        distance,
                        nodes.len(),
                    )));
                    let changed = machine.changes_since(&origin).iter();
                    let mut values: Vec<_> =
                        changed.map(|it| (it.variable, machine.state()[it.variable.index()])).collect();
                    values.sort_unstable();
                    values.dedup();
                    difference.iter().for_each(|&(variable, _)| strayed(variable));
                    nodes.push(Node { from: Some((at, event)), values, difference });
                }
                machine.restore(&here);
            }
            machine.restore(&origin);
        }
        tracing::trace!(states, nodes = nodes.len(), "probe");
        None
    }

    fn distance(&self, state: &[u8], difference: &Difference) -> usize {
        let (logic, parts) = self.wanted;
        if difference.is_empty() { 1 + parts.iter().filter(|&&part| !logic.holds(part, state)).count() } else { 0 }
    }
}

/// Which pairs of values have been seen together, in each class of states.
struct Novelty {
    /// Each variable, its set of values, and the number of its first value. The values of all variables are numbered in
    /// one sequence.
    variables: Vec<(VariableId, u64, usize)>,
    values: usize,
    /// For each class, a matrix of bits that says which two values have been seen in one state.
    seen: FxHashMap<usize, FxHashMap<Difference, Vec<u64>>>,
    row: Vec<u64>,
}

impl Novelty {
    fn new(machine: &Machine, variables: &[VariableId]) -> Self {
        let mut values = 0;
        let numbered = variables.iter().map(|&variable| {
            let domain = machine.model().logic().domain(variable);
            values += domain.count_ones() as usize;
            (variable, domain, values - domain.count_ones() as usize)
        });
        let variables = numbered.collect();
        Self { variables, values, seen: FxHashMap::default(), row: vec![0; values.div_ceil(64)] }
    }

    /// Returns 1 if a state has a new value, 2 if it only has a new pair of values, and `None` if it has neither. With
    /// `remember`, the state counts as seen from now on.
    fn width(&mut self, state: &[u8], (distance, difference): (usize, &Difference), remember: bool) -> Option<u8> {
        let numbers = self.variables.iter().map(|&(variable, domain, first)| {
            first + (domain & ((1 << state[variable.index()]) - 1)).count_ones() as usize
        });
        self.row.fill(0);
        numbers.clone().for_each(|number| self.row[number / 64] |= 1 << (number % 64));
        let (words, classes) = (self.row.len(), self.seen.entry(distance).or_default());
        if !classes.contains_key(difference) {
            classes.insert(difference.clone(), vec![0; words * self.values]);
        }
        let (seen, mut width) = (classes.get_mut(difference)?, None);
        for number in numbers {
            let known = &mut seen[number * words..][..words];
            if known.iter().zip(&self.row).any(|(known, now)| now & !known != 0) {
                width = Some(if known.iter().all(|&word| word == 0) { 1 } else { width.unwrap_or(2) });
                if !remember {
                    break;
                }
                known.iter_mut().zip(&self.row).for_each(|(known, now)| *known |= now);
            }
        }
        width
    }
}
