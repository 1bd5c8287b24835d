//! Whether the model can stand in for one device of several.

use tappet_model::{Model, Role, Rule, VariableId};

use crate::SignalMap;
use crate::unit::Unit;

/// A device stands alone if nothing that decides its outputs comes in on another device's wires.
pub(crate) fn stands_alone(model: &Model, map: &SignalMap, unit: &Unit) -> Result<(), String> {
    let refuse = |why: String| format!("the simulator cannot be device {} alone: {why}", unit.name);
    if map.has_buttons() {
        return Err(refuse("it takes a panel's buttons only as the whole interlocking".to_owned()));
    }
    let mut open: Vec<VariableId> = Vec::new();
    for group in map.groups() {
        let (own, others): (Vec<_>, Vec<_>) = group.wires.iter().partition(|&&wire| unit.owns(wire));
        match (own.first(), others.first()) {
            (Some(&own), Some(&other)) if group.is_input => {
                return Err(refuse(format!("its wire {} goes with {}", map[own].name, map[other].name)));
            }
            (Some(_), _) if !group.is_input => open.extend(&group.variables),
            _ => {}
        }
    }
    let mut writers: Vec<Vec<&Rule>> = vec![Vec::new(); model.variables().len()];
    for rule in model.rules().iter().filter(|rule| rule.by_controller) {
        rule.updates.iter().for_each(|update| writers[update.variable.index()].push(rule));
    }
    let is_foreign = |variable: VariableId| {
        model[variable].role == Role::Input && map.group_of(variable).is_some_and(|group| !unit.owns(group.wires[0]))
    };
    while let Some(variable) = open.pop() {
        for rule in std::mem::take(&mut writers[variable.index()]) {
            let whens = rule.updates.iter().flat_map(|update| &update.cases).map(|&(_, when)| when);
            let awaited = rule.yields_to.iter().flat_map(|rules| &model.rules()[rules.clone()]).map(|it| it.guard);
            for read in whens.chain(awaited).chain([rule.guard]).flat_map(|formula| model.logic().support(formula)) {
                if is_foreign(read) {
                    return Err(refuse(format!("{} needs {}, which another device owns", rule.name, model[read].name)));
                }
                open.push(read);
            }
        }
    }
    Ok(())
}
