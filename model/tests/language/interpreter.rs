//! The interpreter's short cuts, against evaluating every guard in full.

use proptest::prelude::*;
use tappet_model::logic::{Formula, Logic, Shape, members};
use tappet_model::{Application, Machine, Model, Pairs, RuleId, VariableId};

use crate::{example, seeded, station};

fn holds(logic: &Logic, formula: Formula, state: &[u8]) -> bool {
    match logic.shape(formula) {
        Shape::Is(variable, values) => members(values).any(|value| value == state[variable.index()]),
        Shape::All(mut parts) => parts.all(|part| holds(logic, part, state)),
        Shape::Any(mut parts) => parts.any(|part| holds(logic, part, state)),
    }
}

#[test]
fn after_any_changes_the_reactions_are_the_controllers_rules_whose_guards_hold() {
    for application in ["danish", "conventional"] {
        let application = Application::load(application).unwrap();
        let model = Model::new(&application, &station(&example("terminus")), Pairs::Near).unwrap();
        let change = (0..model.variables().len(), any::<prop::sample::Index>());
        proptest!(seeded(20), |(steps in prop::collection::vec(prop::collection::vec(change, 1..4), 150))| {
            let mut machine = Machine::new(&model);
            for changes in steps {
                let value = |(at, choice): (usize, prop::sample::Index)| {
                    let values: Vec<u8> = members(model.logic().domain(VariableId::new(at))).collect();
                    (VariableId::new(at), *choice.get(&values))
                };
                machine.set(&changes.into_iter().map(value).collect::<Vec<_>>());
                let is_enabled = |&it: &RuleId| model[it].by_controller && holds(model.logic(), model[it].guard, machine.state());
                let enabled: Vec<RuleId> = (0..model.rules().len()).map(RuleId::new).filter(is_enabled).collect();
                prop_assert_eq!(machine.reactions().collect::<Vec<_>>(), enabled);
            }
        });
    }
}
