//! The bench file's lists of variables that a device lacks, or takes or shows in a way of its own.

use std::collections::{BTreeMap, BTreeSet};

use tappet_model::{Millis, Model, Role, VariableId};
use tappet_station::{Diagnostic, nearest};

use super::build::KINDS;
use crate::BenchFile;
use crate::bench_file::format::Text;

/// Those lists, applied to a model.
#[derive(Clone, Debug, Default)]
pub(crate) struct VariableLists {
    pub absent: BTreeSet<VariableId>,
    /// Each with the length of its pulses.
    pub pulsed_inputs: BTreeMap<VariableId, Millis>,
    pub pulsed_outputs: BTreeSet<VariableId>,
    pub blank_after_reset: BTreeSet<VariableId>,
}

impl VariableLists {
    pub fn new(file: &BenchFile, model: &Model) -> Result<Self, Diagnostic> {
        let all = |names: &[Text], role: Role| {
            let each = names.iter().map(|name| select(file, model, name, role));
            each.collect::<Result<Vec<_>, _>>().map(|lists| lists.into_iter().flatten().collect())
        };
        let mut pulsed_inputs = BTreeMap::new();
        for (name, ms) in &file.content.pulsed_inputs.0 {
            pulsed_inputs.extend(select(file, model, name, Role::Input)?.into_iter().map(|it| (it, ms.get().into())));
        }
        Ok(Self {
            absent: all(&file.content.absent, Role::Input)?,
            pulsed_inputs,
            pulsed_outputs: all(&file.content.pulsed_outputs, Role::Output)?,
            blank_after_reset: all(&file.content.blank_after_reset, Role::Output)?,
        })
    }
}

/// Refuses a setting that only a test in closed loop can honour.
pub(super) fn require_principles<T>(
    file: &BenchFile,
    model: &Model,
    place: &serde_saphyr::Spanned<T>,
) -> Result<(), Diagnostic> {
    if model.has_principles() {
        return Ok(());
    }
    let error = file.error(place, "this setting needs an application with principles, such as `conventional`");
    Err(error.help("any other is judged by its model, whose every input and output is a steady level"))
}

/// The variables that `ID.VARIABLE` or `KIND.VARIABLE` stands for.
pub(super) fn select(file: &BenchFile, model: &Model, name: &Text, role: Role) -> Result<Vec<VariableId>, Diagnostic> {
    require_principles(file, model, name)?;
    let by_kind = |variable: VariableId| {
        let element = &model[model[variable].element];
        format!("{}{}", element.kind, &model[variable].name[element.name.len()..])
    };
    let of_role = (0..model.variables().len()).map(VariableId::new).filter(|&it| model[it].role == role);
    let found: Vec<VariableId> =
        of_role.clone().filter(|&it| model[it].name == name.value || by_kind(it) == name.value).collect();
    // A station may lack a kind, and the file must serve it all the same.
    let is_lacking = |kind: &str| KINDS.contains(&kind) && model.elements().iter().all(|it| it.kind != kind);
    if !found.is_empty() || name.value.split_once('.').is_some_and(|(kind, _)| is_lacking(kind)) {
        return Ok(found);
    }
    let (kinds, way): (BTreeSet<String>, _) =
        (of_role.clone().map(by_kind).collect(), if role == Role::Input { "input" } else { "output" });
    let known = kinds.iter().map(String::as_str).chain(of_role.map(|it| model[it].name.as_str()));
    let help = match nearest(&name.value, known) {
        Some(other) => format!("did you mean {other}?"),
        None => format!("write one of {}, or an element's id in place of the kind", Vec::from_iter(kinds).join(", ")),
    };
    Err(file.error(name, format!("there is no {way} {}", name.value)).help(help))
}
