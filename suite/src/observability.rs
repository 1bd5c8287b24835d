//! What a bench can see of a device, and which requirement instances it can judge with that.
//!
//! An instance is observed only if the wires settle every condition that it has on an output, whatever the device does.
//! Then a device that passes a test has made each of those conditions true and false just when the model has. The same
//! goes for the outputs that the field answers with an input that the instance reads: a signal's lamp follows its
//! command, and the bench plays the lamp from the model, not from the device.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Shape, Values, members};
use tappet_model::{Instance, Model, Role, VariableId};

/// What one bench can see and do. The default sees every value of every output, and has every field fault.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Observability {
    /// For each output whose values are not all told apart, the sets of those that may look alike. No two sets overlap.
    alike: FxHashMap<VariableId, Vec<Values>>,
    /// Whether the bench may miss a value that an output shows only for a moment, as it does when it polls.
    pub may_miss_brief_values: bool,
    /// Whether the device does not say when it is at rest, so that one which never is may pass.
    pub is_free_running: bool,
    /// The kinds of field fault that the bench cannot express.
    pub missing_faults: Vec<String>,
    /// The inputs that the device lacks, in order.
    pub absent_inputs: Vec<VariableId>,
}

impl Observability {
    /// Notes that the wires may not tell some values of an output apart.
    pub fn confuse(&mut self, output: VariableId, mut values: Values) {
        if values.count_ones() > 1 {
            let sets = self.alike.entry(output).or_default();
            for overlapping in sets.extract_if(.., move |set| *set & values != 0).collect::<Vec<_>>() {
                values |= overlapping;
            }
            sets.push(values);
        }
    }

    /// All values of an output that may look like this one.
    pub fn alike(&self, output: VariableId, value: u8) -> Values {
        let mut sets = self.alike.get(&output).into_iter().flatten().copied();
        sets.find(|set| set >> value & 1 == 1).unwrap_or(1 << value)
    }

    /// For each of the model's instances that the wires cannot judge, its position and the reason, in order.
    pub fn unjudged(&self, model: &Model) -> Vec<(usize, String)> {
        let Some((&first, sets)) = self.alike.iter().min_by_key(|&(&output, _)| output) else { return Vec::new() };
        let mut answers: FxHashMap<VariableId, Doubt> = FxHashMap::default();
        for rule in model.rules().iter().filter(|rule| !rule.by_controller && rule.fault.is_none()) {
            for update in rule.updates.iter().filter(|update| model[update.variable].role == Role::Input) {
                let conditions = update.cases.iter().map(|&(_, when)| when).chain([rule.guard]);
                if let Some(doubt) = self.doubt(&leaves(model, conditions)) {
                    answers.entry(update.variable).or_insert(doubt);
                }
            }
        }
        let reason = |instance: &Instance| {
            if instance.is_table_rule {
                let doubt = Doubt { output: first, values: sets[0] }.in_words(model);
                return Some(format!("a rule of a decision table may show at any output, and {doubt}"));
            }
            let leaves = leaves(model, conditions(instance));
            self.doubt(&leaves).map(|doubt| doubt.in_words(model)).or_else(|| {
                let (input, doubt) = leaves.iter().find_map(|(input, _)| answers.get_key_value(input))?;
                Some(format!("{}, which {} follows", doubt.in_words(model), model[*input].name))
            })
        };
        let of_device = model.instances().iter().enumerate().filter(|(_, it)| !is_model_only(model, it));
        of_device.filter_map(|(at, instance)| Some((at, reason(instance)?))).collect()
    }

    /// The first of some leaves whose truth the wires do not settle.
    fn doubt(&self, leaves: &[(VariableId, Values)]) -> Option<Doubt> {
        leaves.iter().find_map(|&(output, wanted)| {
            let mixed = self.alike.get(&output)?.iter().find(|&&set| set & wanted != 0 && set & !wanted != 0)?;
            Some(Doubt { output, values: *mixed })
        })
    }
}

/// Values of an output that look alike, though a condition tells them apart.
struct Doubt {
    output: VariableId,
    values: Values,
}

impl Doubt {
    fn in_words(&self, model: &Model) -> String {
        let output = &model[self.output];
        if self.values == model.logic().domain(self.output) {
            return format!("the wires do not show {}", output.name);
        }
        let values: Vec<String> = members(self.values).map(|value| output.show(value)).collect();
        format!("the wires do not tell {} apart in {}", values.join(", "), output.name)
    }
}

/// Whether no device could break an instance at its outputs: it reads none, or what must follow its trigger speaks of
/// nothing but local variables.
pub(crate) fn is_model_only(model: &Model, instance: &Instance) -> bool {
    let has = |leaves: &[(VariableId, Values)], role: Role| leaves.iter().any(|&(it, _)| model[it].role == role);
    let response = leaves(model, instance.property.then.states());
    if instance.is_table_rule || has(&response, Role::Output) {
        return false;
    }
    let is_inner = has(&response, Role::Local) && !has(&response, Role::Input);
    is_inner || !has(&leaves(model, instance.property.cases.iter().copied()), Role::Output)
}

/// Every state formula of an instance.
pub(crate) fn conditions(instance: &Instance) -> impl Iterator<Item = Formula> {
    instance.property.cases.iter().copied().chain(instance.property.then.states())
}

/// The leaves of some formulas.
pub(crate) fn leaves(model: &Model, formulas: impl IntoIterator<Item = Formula>) -> Vec<(VariableId, Values)> {
    let mut open: Vec<Formula> = formulas.into_iter().collect();
    let (mut visited, mut leaves) = (FxHashSet::default(), Vec::new());
    while let Some(formula) = open.pop() {
        match model.logic().shape(formula) {
            Shape::All(parts) | Shape::Any(parts) => open.extend(parts.filter(|&part| visited.insert(part))),
            Shape::Is(variable, values) => leaves.push((variable, values)),
        }
    }
    leaves
}
