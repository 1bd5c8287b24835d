//! Which rules write what, and which elements lie near each other: for Tappet's own crates, and no promise to others.

use std::collections::VecDeque;

use crate::logic::Formula;
use crate::{ElementId, Model, RuleId, VariableId};

/// A model with tables for looking up its rules and elements.
pub struct ModelIndex<'m> {
    pub model: &'m Model,
    /// The initial state.
    pub initial: Vec<u8>,
    writers: Vec<Vec<RuleId>>,
    events: Vec<Vec<RuleId>>,
    neighbours: Vec<Vec<ElementId>>,
    places: Vec<usize>,
}

impl<'m> ModelIndex<'m> {
    pub fn new(model: &'m Model) -> Self {
        let elements = model.elements().len();
        let mut writers = vec![Vec::new(); model.variables().len()];
        let (mut events, mut neighbours) = (vec![Vec::new(); elements], vec![Vec::new(); elements]);
        for (id, rule) in rule_ids(model).zip(model.rules()) {
            let written: Vec<VariableId> = rule.updates.iter().map(|update| update.variable).collect();
            written.iter().for_each(|variable| writers[variable.index()].push(id));
            let written = elements_of(model, written);
            if !rule.by_controller {
                written.iter().for_each(|element| events[element.index()].push(id));
            }
            for other in
                elements_of(model, model.logic().support_without_wide(rule.guard)).into_iter().chain(written.clone())
            {
                written.iter().for_each(|element| neighbours[element.index()].push(other));
                neighbours[other.index()].extend(&written);
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }

        Self { model, initial: model.initial_state(), writers, events, places: places(&neighbours), neighbours }
    }

    /// The rules that write a variable, field faults included.
    pub fn writers(&self, variable: VariableId) -> &[RuleId] {
        &self.writers[variable.index()]
    }

    /// The environment's rules that write an element, field faults included.
    pub fn events(&self, element: ElementId) -> &[RuleId] {
        &self.events[element.index()]
    }

    /// The elements that a rule reads or writes when it writes this one, and the reverse. A condition on the whole
    /// station makes no neighbours.
    pub fn neighbours(&self, element: ElementId) -> &[ElementId] {
        &self.neighbours[element.index()]
    }

    /// How far along the station a variable's element is, in an order that keeps neighbours close.
    pub fn place_of(&self, variable: VariableId) -> usize {
        self.places[self.model[variable].element.index()]
    }

    /// How far along the station a formula's first element is.
    pub fn place(&self, formula: Formula) -> usize {
        let variables = self.model.logic().support(formula);
        variables.into_iter().map(|variable| self.place_of(variable)).min().unwrap_or(0)
    }
}

pub fn rule_ids(model: &Model) -> impl Iterator<Item = RuleId> + use<> {
    (0..model.rules().len()).map(RuleId::new)
}

pub fn elements_of(model: &Model, variables: impl IntoIterator<Item = VariableId>) -> Vec<ElementId> {
    let mut elements: Vec<ElementId> = variables.into_iter().map(|variable| model[variable].element).collect();
    elements.sort_unstable();
    elements.dedup();
    elements
}

/// Numbers the elements breadth first through each connected part of the station. The numbering starts at one end of
/// the part: the element that a first sweep, from anywhere in it, finds last.
fn places(neighbours: &[Vec<ElementId>]) -> Vec<usize> {
    let sweep = |start: usize, seen: &mut [bool]| {
        let (mut order, mut open) = (Vec::new(), VecDeque::from([start]));
        while let Some(next) = open.pop_front() {
            if !std::mem::replace(&mut seen[next], true) {
                order.push(next);
                open.extend(neighbours[next].iter().map(|other| other.index()));
            }
        }
        order
    };
    let [mut probed, mut placed] = [(); 2].map(|()| vec![false; neighbours.len()]);
    let (mut places, mut count) = (vec![0; neighbours.len()], 0..);
    for start in 0..neighbours.len() {
        if let Some(&end) = sweep(start, &mut probed).last() {
            sweep(end, &mut placed).into_iter().zip(&mut count).for_each(|(element, place)| places[element] = place);
        }
    }
    places
}
