//! What a bench's wires do not show, and which requirements go unjudged for that.

use std::collections::{BTreeMap, BTreeSet};

use tappet_adapters::{BenchFile, SignalMap};
use tappet_model::logic::members;
use tappet_model::{Model, Role, VariableId};
use tappet_suite::{Catalogue, Observability};

/// What a bench's wires do not show.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Visibility {
    /// What the bench can see and do, for an assessment.
    pub observability: Observability,
    /// The outputs that are on no wire.
    pub not_observed: Vec<String>,
    /// The catalogue's instances, in order, that the wires cannot judge.
    pub not_judged: Vec<usize>,
    /// The values that the wires do not tell apart, and the inputs that the device lacks, in words.
    pub notes: Vec<String>,
}

impl Visibility {
    pub(crate) fn new(model: &Model, catalogue: &Catalogue, file: &BenchFile, map: &SignalMap) -> Self {
        let mut visibility = Self { observability: observability(model, file, map), ..Self::default() };
        let mut alike: BTreeMap<(&str, &str, Vec<String>), usize> = BTreeMap::new();
        for output in outputs(model) {
            let variable = &model[output];
            if map.group_of(output).is_none() {
                visibility.not_observed.push(variable.name.clone());
                continue;
            }
            let sets: BTreeSet<_> =
                members(model.logic().domain(output)).map(|value| map.alike(model, output, value)).collect();
            for set in sets.into_iter().filter(|set| set.count_ones() > 1) {
                let element = &model[variable.element];
                let values = members(set).map(|value| variable.show(value)).collect();
                *alike.entry((element.kind, &variable.name[element.name.len() + 1..], values)).or_default() += 1;
            }
        }
        visibility.notes.extend(alike.into_iter().map(|((kind, name, values), count)| {
            format!("in {name} of {count} {kind}s these look alike on the wires: {}", values.join(", "))
        }));
        let joint = map.groups().iter().filter(|group| !group.is_input && group.variables.len() > 1);
        let masks = |group: &&tappet_adapters::Group| {
            map.codes(model, group)
                .is_none_or(|all| all.iter().map(|it| &it.1).collect::<BTreeSet<_>>().len() < all.len())
        };
        visibility.notes.extend(joint.filter(masks).map(|group| {
            let names: Vec<&str> = group.variables.iter().map(|&variable| model[variable].name.as_str()).collect();
            format!("{} share wires, so that one can mask another", names.join(", "))
        }));
        visibility.notes.extend(absent_in_words(model, &visibility.observability.absent_inputs));
        if catalogue.is_of(model) {
            visibility.not_judged =
                visibility.observability.unjudged(model).into_iter().map(|(instance, _)| instance).collect();
        }
        visibility
    }
}

/// A note for each kind of input that the device lacks.
fn absent_in_words(model: &Model, absent: &[VariableId]) -> Vec<String> {
    const NAMED: usize = 4;
    let mut kinds: BTreeMap<(&str, &str), Vec<&str>> = BTreeMap::new();
    for &input in absent {
        let element = &model[model[input].element];
        kinds.entry((element.kind, &model[input].name[element.name.len() + 1..])).or_default().push(&element.name);
    }
    let note = |((kind, name), elements): ((&str, &str), Vec<&str>)| match elements.len() {
        1 => format!("the device lacks the input {name} of {kind} {}", elements[0]),
        ..=NAMED => format!("the device lacks the input {name} of {kind}s {}", elements.join(", ")),
        count => format!("the device lacks the input {name} of {count} {kind}s"),
    };
    kinds.into_iter().map(note).collect()
}

fn outputs(model: &Model) -> impl Iterator<Item = VariableId> {
    (0..model.variables().len()).map(VariableId::new).filter(|&variable| model[variable].role == Role::Output)
}

fn observability(model: &Model, file: &BenchFile, map: &SignalMap) -> Observability {
    let mut observability = Observability::default();
    for output in outputs(model) {
        map.confusable(model, output).into_iter().for_each(|values| observability.confuse(output, values));
    }
    let faults: BTreeSet<&String> = model.rules().iter().filter_map(|rule| rule.fault.as_ref()).collect();
    observability.missing_faults = faults.into_iter().filter(|fault| !map.expresses(fault)).cloned().collect();
    observability.absent_inputs = map.absent_inputs();
    observability.may_miss_brief_values = file.may_miss_brief_values();
    observability.is_free_running = file.timing().free_running.is_some();
    observability
}
