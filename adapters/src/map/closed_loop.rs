//! Whether a map serves a test in closed loop, in which the field follows the device's own outputs.

use rustc_hash::FxHashMap;
use tappet_model::{Model, Role, VariableId};
use tappet_station::Diagnostic;

use super::variable_lists::select;
use super::{Group, SignalMap};
use crate::BenchFile;

/// Every output must be on a wire, and every value must have a code of its own.
pub(super) fn check(map: &SignalMap, file: &BenchFile, model: &Model) -> Result<(), Diagnostic> {
    let refuse = |variable: VariableId, why: String, help: &str| {
        Err(file.error_about(&model[model[variable].element], format!("the loop cannot be closed: {why}")).help(help))
    };
    let mut outputs = (0..model.variables().len()).map(VariableId::new).filter(|&it| model[it].role == Role::Output);
    if let Some(output) = outputs.find(|&it| map.group_of(it).is_none()) {
        let why = format!("the output {} is on no wire", model[output].name);
        return refuse(output, why, "the field follows the device's commands, so give every output a wire");
    }
    for group in map.groups().iter().filter(|group| !group.variables.is_empty()) {
        if let Some(why) = ambiguity(map, model, group) {
            let help = if group.is_input {
                "give each value a code of its own, or list an input that the device lacks under `absent`"
            } else {
                "give each value a code of its own"
            };
            return refuse(group.variables[0], why, help);
        }
    }
    for name in file.content.pulsed_outputs.iter().chain(&file.content.blank_after_reset) {
        for group in select(file, model, name, Role::Output)?.into_iter().filter_map(|it| map.group_of(it)) {
            if let Some(why) = lack_of_blank(map, model, group) {
                return Err(file.error(name, why).help("give each value a wire of its own, which is 1 for that value"));
            }
        }
    }
    Ok(())
}

/// Why a group's code does not say what its variables are, if it does not.
fn ambiguity(map: &SignalMap, model: &Model, group: &Group) -> Option<String> {
    let Some(codes) = map.codes(model, group) else {
        return Some(format!("{} shares its wires with too many variables", model[group.variables[0]].name));
    };
    let mut known = FxHashMap::default();
    codes.iter().filter(|(values, _)| map.can_be_sent(model, group, values)).find_map(|(values, code)| {
        let other = known.insert(code, values)?;
        let at = (0..values.len()).find(|&at| values[at] != other[at])?;
        let variable = &model[group.variables[at]];
        let (first, second, wires) = (variable.show(other[at]), variable.show(values[at]), map.show(group, code));
        Some(format!("{first} and {second} in {} look alike on the wires ({wires})", variable.name))
    })
}

/// Why a group has no way to show no command, if it has none.
fn lack_of_blank(map: &SignalMap, model: &Model, group: &Group) -> Option<String> {
    let variable = &model[group.variables[0]];
    if let Some(&other) = group.variables.get(1) {
        return Some(format!("{} shares its wires with {}", variable.name, model[other].name));
    }
    let is_blank = |code: &[u32]| code.len() > 1 && code.iter().all(|&level| level == 0);
    let (values, code) = map.codes(model, group)?.into_iter().find(|(_, code)| is_blank(code))?;
    Some(format!(
        "{} is {} in {}, so it cannot also be no command",
        map.show(group, &code),
        variable.show(values[0]),
        variable.name
    ))
}
