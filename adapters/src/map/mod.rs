//! The signal map. Each wire's level is a function of the model's variables, whichever way the wire runs, so an
//! output's code is illegal exactly when no values give it.

mod build;
mod buttons;
mod closed_loop;
mod condition;
mod variable_lists;

use std::collections::BTreeMap;
use std::ops::Index;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Values, members};
use tappet_model::{Model, VariableId};

pub(crate) use buttons::{Buttons, RouteButtons};
use condition::Condition;
use variable_lists::VariableLists;

/// More combinations of values than this are not listed.
const MAX_CODES: usize = 1 << 16;

/// What is on a wire: 0 or 1, or a number on a wire that is a register or a field of a message.
pub type Level = u32;

/// A position in [`SignalMap::wires`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WireId(pub(crate) usize);

impl WireId {
    /// Its position.
    pub fn index(self) -> usize {
        self.0
    }
}

/// One input or output of a device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    /// What the device calls it.
    pub name: String,
    /// A position in [`SignalMap::groups`].
    pub group: usize,
    carries: Carries,
}

#[derive(Clone, Debug)]
enum Carries {
    Value(VariableId),
    /// The level of the first case that holds. One always does.
    Code(Vec<(Level, Condition)>),
    /// It is 1 only while the bench presses it, which no state of the model says.
    Button,
}

impl Wire {
    /// Its level in a state of the model.
    pub fn level(&self, state: &[u8]) -> Level {
        self.level_with(&|variable| state[variable.index()])
    }

    /// Its level when the variables have these values.
    pub fn level_with(&self, value: &impl Fn(VariableId) -> u8) -> Level {
        match &self.carries {
            Carries::Value(variable) => value(*variable).into(),
            Carries::Code(cases) => cases.iter().find(|(_, when)| when.holds(value)).map_or(0, |&(level, _)| level),
            Carries::Button => 0,
        }
    }

    pub(crate) fn highest(&self, model: &Model) -> Level {
        match &self.carries {
            Carries::Value(variable) => members(model.logic().domain(*variable)).last().map_or(0, Level::from),
            Carries::Code(cases) => cases.iter().map(|&(level, _)| level).max().unwrap_or(0),
            Carries::Button => 1,
        }
    }

    /// The variable, if the wire carries its value as it is.
    pub fn plain(&self) -> Option<VariableId> {
        if let Carries::Value(variable) = self.carries { Some(variable) } else { None }
    }
}

/// Wires that must be read together, and the variables that they carry. Their levels, in order, are a code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// Tappet drives them, as opposed to the device.
    pub is_input: bool,
    /// In order. A button of a panel has none.
    pub variables: Vec<VariableId>,
    /// In order.
    pub wires: Vec<WireId>,
}

/// The wires of a bench. Every input of the model is on some wire, unless it is absent or a panel's buttons stand for
/// it. An output need not be.
#[derive(Clone, Debug)]
pub struct SignalMap {
    wires: Vec<Wire>,
    groups: Vec<Group>,
    group_of: Vec<Option<usize>>,
    named: FxHashMap<String, WireId>,
    /// The kinds of field fault that the wires can express, if not all.
    faults: Option<Vec<String>>,
    pub(crate) lists: VariableLists,
    pub(crate) buttons: Buttons,
}

impl Index<WireId> for SignalMap {
    type Output = Wire;

    fn index(&self, wire: WireId) -> &Wire {
        &self.wires[wire.0]
    }
}

impl SignalMap {
    /// All wires, element by element.
    pub fn wires(&self) -> &[Wire] {
        &self.wires
    }

    /// The wire of that name.
    pub fn named(&self, name: &str) -> Option<WireId> {
        self.named.get(name).copied()
    }

    /// No two share a wire or a variable.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The group that carries a variable, if any does.
    pub fn group_of(&self, variable: VariableId) -> Option<&Group> {
        self.group_of[variable.index()].map(|group| &self.groups[group])
    }

    /// Each combination of values of a group's variables, with its code. None if they are too many to list.
    pub fn codes(&self, model: &Model, group: &Group) -> Option<Vec<(Vec<u8>, Vec<Level>)>> {
        let with_code = |values: Vec<u8>| {
            let value = among(&group.variables, &values);
            let code = group.wires.iter().map(|&wire| self[wire].level_with(&value)).collect();
            drop(value);
            (values, code)
        };
        Some(combinations(model, &group.variables)?.into_iter().map(with_code).collect())
    }

    /// The values of an output that give the same code as this one, while others on its wires have their initial values.
    pub fn alike(&self, model: &Model, output: VariableId, value: u8) -> Values {
        let wires = self.group_of(output).map_or(&[][..], |group| &group.wires);
        let level = |wire, value| self[wire].level_with(&|it| if it == output { value } else { model[it].initial });
        let is_alike = |&other: &u8| wires.iter().all(|&wire| level(wire, other) == level(wire, value));
        members(model.logic().domain(output)).filter(is_alike).fold(0, |values, other| values | 1 << other)
    }

    /// Each set of an output's values that can give one code, whatever the others on its wires do. Sets may overlap.
    pub fn confusable(&self, model: &Model, output: VariableId) -> Vec<Values> {
        let listed = self
            .group_of(output)
            .and_then(|group| group.variables.binary_search(&output).ok().zip(self.codes(model, group)));
        let Some((place, codes)) = listed else { return vec![model.logic().domain(output)] };
        let mut sets: BTreeMap<Vec<Level>, Values> = BTreeMap::new();
        for (values, code) in codes {
            *sets.entry(code).or_default() |= 1 << values[place];
        }
        sets.into_values().filter(|set| set.count_ones() > 1).collect()
    }

    /// Whether the wires can express a kind of field fault. If the file does not say, they can if they carry each
    /// input as it is, or the model has principles.
    pub fn expresses(&self, fault: &str) -> bool {
        self.faults.as_ref().is_none_or(|faults| faults.iter().any(|it| it == fault))
    }

    /// Whether a kind of field fault can reach further on the bench than in the model, so that its tests must run alone.
    /// An element that goes silent takes with it all that share its connection.
    #[doc(hidden)]
    pub fn spreads(&self, fault: &str) -> bool {
        crate::eulynx::SILENCES.contains(&fault)
    }

    /// The inputs that the device lacks, in order.
    pub fn absent_inputs(&self) -> Vec<VariableId> {
        self.lists.absent.iter().copied().collect()
    }

    /// Whether a group of inputs can have these values. An absent input keeps its initial one.
    pub(crate) fn can_be_sent(&self, model: &Model, group: &Group, values: &[u8]) -> bool {
        group
            .variables
            .iter()
            .zip(values)
            .all(|(it, &value)| !self.lists.absent.contains(it) || value == model[*it].initial)
    }

    /// Whether the device shows an output only as a pulse, so that it keeps its value while its wires show no command.
    pub fn is_pulsed(&self, output: VariableId) -> bool {
        self.lists.pulsed_outputs.contains(&output)
    }

    /// Whether the device wants an input as a pulse.
    pub fn is_pulsed_input(&self, input: VariableId) -> bool {
        self.lists.pulsed_inputs.contains_key(&input)
    }

    /// Whether an output's wires may show no command from a reset until the first.
    pub fn is_blank_after_reset(&self, output: VariableId) -> bool {
        self.lists.blank_after_reset.contains(&output)
    }

    /// Whether a code is no command: it is no value, and it has all wires at 0 or is on a single wire.
    pub fn is_blank(&self, model: &Model, group: &Group, code: &[Level]) -> bool {
        (code.len() == 1 || code.iter().all(|&level| level == 0))
            && self.codes(model, group).is_some_and(|codes| codes.iter().all(|(_, legal)| legal != code))
    }

    /// A code as `mb10_G=1 mb10_R=1`.
    pub fn show(&self, group: &Group, code: &[Level]) -> String {
        let pairs = group.wires.iter().zip(code).map(|(&wire, level)| format!("{}={level}", self[wire].name));
        pairs.collect::<Vec<_>>().join(" ")
    }
}

/// Looks a variable up in a sorted list, and gives the value at its place.
fn among(variables: &[VariableId], values: &[u8]) -> impl Fn(VariableId) -> u8 {
    move |variable| variables.binary_search(&variable).map_or(0, |at| values[at])
}

fn combinations(model: &Model, variables: &[VariableId]) -> Option<Vec<Vec<u8>>> {
    variables.iter().try_fold(vec![Vec::new()], |so_far: Vec<Vec<u8>>, &variable| {
        let values = members(model.logic().domain(variable));
        let longer = so_far.iter().flat_map(|start| values.clone().map(move |value| [start, &[value][..]].concat()));
        (so_far.len() * values.clone().count() <= MAX_CODES).then(|| longer.collect())
    })
}
