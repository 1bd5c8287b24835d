//! What a step sends and expects, worked out on the interpreter.

use tappet_model::{Change, Machine, Model, Role, RuleId};

use crate::{Step, Test};

impl Test {
    /// A test of steps that were played on a model. It lists the field faults that they use.
    pub fn new(model: &Model, name: String, steps: Vec<Step>) -> Self {
        let mut test = Self { name, faults: Vec::new(), needs: Vec::new(), steps };
        test.faults = test.events(model).into_iter().filter_map(|event| model[event].fault.clone()).collect();
        test.faults.sort_unstable();
        test.faults.dedup();
        test
    }

    /// The event of each step, as far as the model has them.
    pub fn events(&self, model: &Model) -> Vec<RuleId> {
        self.steps.iter().map_while(|step| model.rule_named(&step.event)).collect()
    }
}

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

    /// The step in which an event and the answer to it made these changes.
    #[doc(hidden)]
    pub fn from_changes(model: &Model, event: RuleId, changes: &[Change]) -> Self {
        let mut step = Self {
            event: model[event].name.clone(),
            text: model[event].text.clone(),
            set: Vec::new(),
            expect: Vec::new(),
            exercises: Vec::new(),
            checks: Vec::new(),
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
        step.set.shrink_to_fit();
        step.expect.shrink_to_fit();
        step
    }
}
