//! A run from the initial state, told in the station's names.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tappet_model::logic::{Formula, Shape};
use tappet_model::{Machine, Model, RuleId, VariableId};

use crate::Step;

/// One line and one step for each event, with the controller's rules that follow it.
pub fn tell(model: &Model, rules: &[RuleId]) -> (Vec<String>, Vec<Step>) {
    let mut machine = Machine::new(model);
    let told = rules.chunk_by(|_, &next| model[next].by_controller).map(|step| {
        let before = machine.checkpoint();
        step.iter().for_each(|&rule| _ = machine.fire(rule));
        let answer: Vec<&str> = step[1..].iter().map(|&rule| model[rule].text.as_str()).collect();
        let arrow = if answer.is_empty() { "" } else { " -> " };
        let line = format!("{}{arrow}{}", model[step[0]].text, answer.join("; "));
        (line, Step::from_changes(model, step[0], machine.changes_since(&before)))
    });
    told.unzip()
}

/// Events, each followed by the rules of the controller's answer.
pub fn with_answers(model: &Model, events: &[RuleId]) -> Vec<RuleId> {
    let (mut machine, mut rules) = (Machine::new(model), Vec::new());
    for &event in events {
        machine.fire(event);
        rules.push(event);
        let _ = machine.settle(|_, rule, _| rules.push(rule));
    }
    rules
}

/// The values that make a formula false.
pub fn why_not(machine: &Machine, formula: Formula) -> String {
    const MOST: usize = 12;
    let (model, mut open, mut variables) =
        (machine.model(), vec![formula], IndexSet::<VariableId, FxBuildHasher>::default());
    while let Some(formula) = open.pop() {
        match model.logic().shape(formula) {
            Shape::Is(variable, _) => _ = variables.insert(variable),
            Shape::All(mut parts) => open.extend(parts.find(|&part| !machine.holds(part))),
            Shape::Any(parts) => open.extend(parts.collect::<Vec<_>>().into_iter().rev()),
        }
    }
    let value = |&id: &VariableId| format!("{} = {}", model[id].name, model[id].show(machine.state()[id.index()]));
    let mut values: Vec<String> = variables.iter().take(MOST).map(value).collect();
    values.extend((variables.len() > MOST).then(|| "...".to_owned()));
    if values.is_empty() { "the station's data alone makes it false".to_owned() } else { values.join(", ") }
}
