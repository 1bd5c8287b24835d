//! What a step sends and expects, worked out on the interpreter.

use tappet_model::{Change, Machine, Model, Role, RuleId};

use super::Step;

impl Step {
    /// Takes a step on the machine. Fails, with the reason, if the event cannot happen or the answer to it is a race.
    pub fn play(machine: &mut Machine, event: RuleId) -> Result<Self, String> {
        let (model, start) = (machine.model(), machine.checkpoint());
        let rule = &model[event];
        if rule.by_controller || !machine.can_fire(event) {
            return Err(format!("{} cannot happen here", rule.name));
        }
        machine.fire(event);
        machine.settle_in_any_order().map_err(|race| {
            let (first, second) = (&model[race.0].name, &model[race.1].name);
            format!("the answer to {} depends on the order of {first} and {second}", rule.name)
        })?;
        Ok(Self::from_changes(model, event, machine.changes_since(&start)))
    }

    pub(crate) fn from_changes(model: &Model, event: RuleId, changes: &[Change]) -> Self {
        let mut step = Self {
            event: model[event].name.clone(),
            text: model[event].text.clone(),
            set: Vec::new(),
            expect: Vec::new(),
            exercises: Vec::new(),
        };
        for change in changes {
            let variable = &model[change.variable];
            match (variable.role, step.expect.iter_mut().find(|(name, _)| *name == variable.name)) {
                (Role::Input, _) => step.set.push((variable.name.clone(), change.to)),
                (Role::Output, Some((_, values))) => values.push(change.to),
                (Role::Output, None) => step.expect.push((variable.name.clone(), vec![change.to])),
                (Role::Local, _) => {}
            }
        }
        step
    }
}
