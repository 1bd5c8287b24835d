//! The model, for other tools. Both formats have the runs that a proof speaks of: each transition fires one rule, which
//! an input chooses, within the application's priorities and with a sound field. A choice that cannot fire changes
//! nothing.

mod aiger;
mod smv;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::num::NonZeroUsize;

use tappet_model::logic::Formula;
use tappet_model::{Model, Rule};

use crate::threads::with_deep_stack;
#[doc(hidden)]
pub use aiger::{number_is, write_graph};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Binary AIGER, with symbols.
    Aiger,
    /// The language of NuSMV and nuXmv.
    Smv,
}

/// What the other tool is asked to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outputs {
    /// For each invariant's label, a state that breaks one of its instances.
    Invariants,
    /// For each objective, a state in which its situation holds.
    Objectives,
}

/// Writes a model. The work is done on a thread of its own, whose stack is deep enough for any model.
pub fn write(model: &Model, format: Format, outputs: Outputs, to: &mut dyn Write) -> io::Result<()> {
    let rules: Vec<&Rule> = model.rules().iter().filter(|rule| rule.fault.is_none()).collect();
    let write = match format {
        Format::Aiger => aiger::write,
        Format::Smv => smv::write,
    };
    // `to` cannot be sent to another thread, so the file is first made in cache.
    let mut bytes = Vec::new();
    with_deep_stack(Some(NonZeroUsize::MIN), || write(model, &rules, &properties(model, outputs), &mut bytes))?;
    to.write_all(&bytes)
}

/// The states in which any of some formulas holds.
struct Property {
    name: String,
    any: Vec<Formula>,
}

fn properties(model: &Model, outputs: Outputs) -> Vec<Property> {
    let mut properties = Vec::new();
    match outputs {
        Outputs::Invariants => {
            properties
                .extend(model.invariant_labels().iter().map(|name| Property { name: name.clone(), any: Vec::new() }));
            model.invariants().iter().for_each(|it| properties[it.label].any.push(!it.formula));
        }
        Outputs::Objectives => {
            for instance in model.instances() {
                let cases = &instance.property.cases;
                properties.extend(cases.iter().zip(1..).map(|(&case, number)| {
                    let suffix = if cases.len() > 1 { format!("#{number}") } else { String::new() };
                    Property { name: format!("{}{suffix}", instance.name), any: vec![case] }
                }));
            }
        }
    }
    properties
}

/// The guards of those rules at some positions that another may have to wait for.
fn guards(model: &Model, positions: std::ops::Range<usize>) -> impl Iterator<Item = Formula> {
    model.rules()[positions].iter().filter(|rule| rule.fault.is_none()).map(|rule| rule.guard)
}
