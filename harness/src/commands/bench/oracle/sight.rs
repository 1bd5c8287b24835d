//! What a bench's wires do not show, and which requirements go unjudged for that.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use tappet_adapters::{Level, SignalMap};
use tappet_model::logic::{Formula, Shape, Values, members};
use tappet_model::{Model, Role, VariableId};
use tappet_objectives::suite::Catalogue;

use super::blame::{formulas, shared};

#[derive(Default)]
pub struct Sight {
    /// The outputs that are on no wire.
    pub not_observed: Vec<String>,
    /// The catalogue's instances, in order, that speak of outputs but of nothing that the wires show.
    pub not_judged: Vec<usize>,
    /// The values that the wires do not tell apart, in words.
    pub notes: Vec<String>,
}

impl Sight {
    pub fn new(model: &Model, catalogue: &Catalogue, map: &SignalMap) -> Self {
        let mut sight = Self::default();
        // For each output, the values that look like its initial one.
        let mut hidden: Vec<Values> = vec![0; model.variables().len()];
        let mut alike: BTreeMap<(&str, &str, Vec<String>), usize> = BTreeMap::new();
        for (at, variable) in model.variables().iter().enumerate().filter(|(_, it)| it.role == Role::Output) {
            let classes = classes(model, map, VariableId::new(at));
            hidden[at] =
                classes.iter().fold(0, |all, class| all | if class >> variable.initial & 1 == 1 { *class } else { 0 });
            if map.group_of(VariableId::new(at)).is_none() {
                sight.not_observed.push(variable.name.clone());
                continue;
            }
            for &class in classes.iter().filter(|class| class.count_ones() > 1) {
                let element = &model[variable.element];
                let values = members(class).map(|value| variable.show(value)).collect();
                *alike.entry((element.kind, &variable.name[element.name.len() + 1..], values)).or_default() += 1;
            }
        }
        sight.notes.extend(alike.into_iter().map(|((kind, name, values), count)| {
            format!("in {name} of {count} {kind}s these look alike on the wires: {}", values.join(", "))
        }));
        let joint = map.groups().iter().filter(|group| !group.is_input && group.variables.len() > 1);
        let masks = |group: &&tappet_adapters::Group| {
            map.codes(model, group)
                .is_none_or(|all| all.iter().map(|it| &it.1).collect::<BTreeSet<_>>().len() < all.len())
        };
        sight.notes.extend(joint.filter(masks).map(|group| {
            let names: Vec<&str> = group.variables.iter().map(|&variable| model[variable].name.as_str()).collect();
            format!("{} share wires, so that one can mask another", names.join(", "))
        }));
        if hidden.iter().any(|values| values.count_ones() > 1) {
            let is_blind =
                |&(_, own): &(usize, usize)| is_blind(model, &hidden, formulas(&model.instances()[own]).collect());
            sight.not_judged =
                shared(model, catalogue).into_iter().filter(is_blind).map(|(listed, _)| listed).collect();
        }
        sight
    }
}

/// An output's values, in sets that give the same code while the others on its wires have their initial values.
fn classes(model: &Model, map: &SignalMap, output: VariableId) -> Vec<Values> {
    let wires = map.group_of(output).map_or(&[][..], |group| &group.wires);
    let mut classes: BTreeMap<Vec<Level>, Values> = BTreeMap::new();
    for value in members(model.logic().domain(output)) {
        let state = |variable: VariableId| if variable == output { value } else { model[variable].initial };
        *classes.entry(wires.iter().map(|&wire| map[wire].level_with(&state)).collect()).or_default() |= 1 << value;
    }
    classes.into_values().collect()
}

/// Whether some formulas have conditions on outputs, and each could come about with no wire leaving its initial level.
fn is_blind(model: &Model, hidden: &[Values], mut open: Vec<Formula>) -> bool {
    let (mut visited, mut reads_output) = (FxHashSet::default(), false);
    while let Some(formula) = open.pop() {
        match model.logic().shape(formula) {
            Shape::All(parts) | Shape::Any(parts) => open.extend(parts.filter(|&part| visited.insert(part))),
            Shape::Is(variable, values) if model[variable].role == Role::Output => {
                let away = if values >> model[variable].initial & 1 == 1 { !values } else { values };
                if away & hidden[variable.index()] == 0 {
                    return false;
                }
                reads_output = true;
            }
            Shape::Is(..) => {}
        }
    }
    reads_output
}
