//! Which tests a bench cannot run, and why.

use tappet_adapters::SignalMap;
use tappet_model::{Model, VariableId};
use tappet_suite::Test;

use crate::Oracle;

/// The reason why the bench cannot run a test, if there is one.
pub fn obstacle(oracle: &Oracle, test: &Test) -> Option<String> {
    let (model, map) = (oracle.model(), oracle.map());
    let faults: Vec<&str> = test.faults.iter().map(String::as_str).filter(|fault| !map.expresses(fault)).collect();
    if !faults.is_empty() {
        return Some(format!("the bench cannot express {}", faults.join(", ")));
    }
    let absent = &oracle.visibility().observability.absent_inputs;
    let is_absent = |name: &&str| oracle.variable(name).is_ok_and(|input| absent.binary_search(&input).is_ok());
    let lacking: Vec<&str> = test.needs.iter().map(String::as_str).filter(is_absent).collect();
    if !lacking.is_empty() {
        return Some(format!("the device lacks {}", lacking.join(", ")));
    }
    let inputs = oracle.closed_loop().filter(|_| map.has_buttons())?.inputs_on_model(test);
    ambiguous_cancellation(
        model,
        map,
        inputs.iter().filter_map(|(name, value)| Some((oracle.variable(name).ok()?, *value))),
    )
}

/// Why a panel's buttons cannot say what some inputs do, if they cannot.
pub(crate) fn ambiguous_cancellation(
    model: &Model,
    map: &SignalMap,
    inputs: impl Iterator<Item = (VariableId, u8)>,
) -> Option<String> {
    let (cancelled, other) = map.ambiguous_cancellation(inputs)?;
    let route = |input: VariableId| &model[model[input].element].name;
    Some(format!("the button that cancels route {} would also cancel route {}", route(cancelled), route(other)))
}
