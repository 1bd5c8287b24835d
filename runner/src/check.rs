//! A first try of a bench, which moves no input from its initial value.

use serde::Serialize;
use tappet_adapters::{Group, Level};

use crate::oracle::meaning;
use crate::{Halt, TestRunner};

/// One output after a reset, in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutputCheck {
    /// Its name, or the names of several that share wires.
    pub output: String,
    /// What its wires show.
    pub shows: String,
    /// What they should. It is the same text if they are right.
    pub expected: String,
}

/// Connects, resets the bench and reads each output.
pub fn check_outputs(runner: &mut TestRunner) -> Result<Vec<OutputCheck>, Halt> {
    runner.reset()?;
    let (model, map) = (runner.oracle().model(), runner.oracle().map());
    let initial = model.initial_state();
    let check = |group: &Group| {
        let shown: Vec<Level> = group.wires.iter().filter_map(|&wire| runner.bench().level(wire)).collect();
        let due: Vec<Level> = group.wires.iter().map(|&wire| map[wire].level(&initial)).collect();
        let names: Vec<&str> = group.variables.iter().map(|&variable| model[variable].name.as_str()).collect();
        let (mut shows, mut expected) = (meaning(model, map, group, &shown), meaning(model, map, group, &due));
        let may_be_blank = map.is_pulsed(group.variables[0]) || map.is_blank_after_reset(group.variables[0]);
        if may_be_blank && map.is_blank(model, group, &shown) {
            shows = format!("no command ({})", map.show(group, &shown));
            expected.clone_from(&shows);
        }
        OutputCheck { output: names.join("/"), shows, expected }
    };
    Ok(map.groups().iter().filter(|group| !group.is_input).map(check).collect())
}
