//! Sets of states, as PDR blocks them.

use tappet_model::VariableId;
use tappet_model::logic::{Formula, Logic, Shape, Values};

/// A conjunction of "this variable has one of these values", in the order of the variables.
pub type Cube = Vec<(VariableId, Values)>;

/// Adds to a cube what makes a formula true in a state.
pub fn justify(logic: &Logic, state: &[u8], formula: Formula, cube: &mut Cube) {
    match logic.shape(formula) {
        Shape::Is(variable, values) => narrow(cube, variable, values),
        Shape::All(parts) => parts.for_each(|part| justify(logic, state, part, cube)),
        Shape::Any(parts) => {
            let adds_a_condition = |&part: &Formula| match logic.shape(part) {
                Shape::Is(variable, values) => !contains(&[(variable, values)], cube),
                _ => true,
            };
            let reason = parts.filter(|&part| logic.holds(part, state)).min_by_key(adds_a_condition);
            reason.into_iter().for_each(|part| justify(logic, state, part, cube));
        }
    }
}

pub fn narrow(cube: &mut Cube, variable: VariableId, values: Values) {
    match cube.binary_search_by_key(&variable, |&(listed, _)| listed) {
        Ok(at) => cube[at].1 &= values,
        Err(at) => cube.insert(at, (variable, values)),
    }
}

/// Whether every state of `inner` is in `outer`.
pub fn contains(outer: &[(VariableId, Values)], inner: &[(VariableId, Values)]) -> bool {
    outer
        .iter()
        .all(|&(variable, values)| inner.iter().any(|&(other, fewer)| other == variable && fewer & !values == 0))
}
