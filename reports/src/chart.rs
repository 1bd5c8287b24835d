//! Sequence charts with a lifeline for each object, for an application whose variables say who sends them to whom.
//! The page draws the same chart from the same lifelines.

use std::collections::BTreeSet;

use tappet_model::ElementId;
use tappet_station::printable;
use tappet_suite::{Step, Subject};

use crate::Error;
use crate::schematic::StationView;

/// A run as a chart in plain text: a column for each object that takes part, and a row for each change on the wires.
/// None if the application has no messages.
pub fn sequence_chart(subject: &Subject, steps: &[Step]) -> Result<Option<String>, Error> {
    let view = StationView::new(subject)?;
    let lifelines = Lifelines::new(&view);
    let mut rows: Vec<(String, [usize; 2], String)> = Vec::new();
    for (step, number) in steps.iter().zip(1..) {
        let inputs = step.set.iter().map(|(name, value)| (name, std::slice::from_ref(value)));
        let mut label = format!("{number}.");
        for (name, values) in inputs.chain(step.expect.iter().map(|(name, values)| (name, &values[..]))) {
            let Some(ends) = lifelines.ends(name) else { continue };
            let values: Vec<String> = values.iter().map(|&value| view.show(name, value)).collect();
            rows.push((std::mem::take(&mut label), ends, format!("{name} = {}", values.join(", then "))));
        }
    }
    if rows.is_empty() {
        return Ok(None);
    }
    let names = lifelines.names();
    let (mut columns, mut heads) = (vec![0; names.len()], String::new());
    let present: BTreeSet<usize> = rows.iter().flat_map(|(_, ends, _)| *ends).collect();
    for &lifeline in &present {
        columns[lifeline] = heads.chars().count();
        heads += &format!("{:<3}  ", names[lifeline]);
    }
    let mut text = format!("       {}", heads.trim_end());
    for (label, ends, change) in rows {
        let (mut line, [from, to]) = (vec![' '; heads.chars().count()], ends.map(|it| columns[it]));
        present.iter().for_each(|&lifeline| line[columns[lifeline]] = '|');
        line[from.min(to)..from.max(to)].iter_mut().skip(1).for_each(|it| *it = '-');
        line[from] = 'o';
        if from != to {
            line[if from < to { to - 1 } else { to + 1 }] = if from < to { '>' } else { '<' };
        }
        text += &format!("\n  {label:>4} {}{}", String::from_iter(line), printable(&change));
    }
    Ok(Some(text))
}

/// A station's elements from left to right as on the schematic, with each train at the side that it comes from.
/// There are none if the application has no messages.
pub(crate) struct Lifelines<'s> {
    view: &'s StationView,
    order: Vec<ElementId>,
    /// For each element, its position in `order`.
    places: Vec<usize>,
}

impl<'s> Lifelines<'s> {
    pub fn new(view: &'s StationView) -> Self {
        let has_messages = view.model.variables().iter().any(|variable| variable.message.is_some());
        let count = if has_messages { view.model.elements().len() } else { 0 };
        let (mut order, mut places) = ((0..count).map(ElementId::new).collect::<Vec<_>>(), vec![0; count]);
        order.sort_by_cached_key(|&element| view.across(element));
        order.iter().enumerate().for_each(|(place, element)| places[element.index()] = place);
        Self { view, order, places }
    }

    pub fn names(&self) -> Vec<String> {
        self.order.iter().map(|&element| printable(&self.view.model[element].name).into_owned()).collect()
    }

    /// The lifelines of a variable's sender and receiver. One that is no message stays on its own element's.
    pub fn ends(&self, variable: &str) -> Option<[usize; 2]> {
        let variable = self.view.variable(variable)?;
        let (from, to) = variable.message.unwrap_or((variable.element, variable.element));
        Some([*self.places.get(from.index())?, *self.places.get(to.index())?])
    }
}
