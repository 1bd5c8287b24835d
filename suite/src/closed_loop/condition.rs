//! Conditions as a suite stores them.

use serde::{Deserialize, Serialize};
use tappet_model::logic::{Formula, Logic, Shape, members};
use tappet_model::{Model, VariableId};

/// A condition on the field, the observer and the outputs. `V` names a variable. This type is part of the suite's
/// format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Condition<V = String> {
    /// The variable has one of these values.
    Is(V, Vec<u8>),
    /// Every part holds.
    All(Vec<Self>),
    /// Some part holds.
    Any(Vec<Self>),
}

impl Condition {
    pub(super) fn of(model: &Model, logic: &Logic, formula: Formula) -> Self {
        match logic.shape(formula) {
            Shape::Is(variable, values) => Self::Is(model[variable].name.clone(), members(values).collect()),
            Shape::All(parts) => Self::All(parts.map(|part| Self::of(model, logic, part)).collect()),
            Shape::Any(parts) => Self::Any(parts.map(|part| Self::of(model, logic, part)).collect()),
        }
    }

    pub(super) fn resolve(
        &self,
        lookup: &impl Fn(&str) -> Result<VariableId, String>,
    ) -> Result<Condition<VariableId>, String> {
        let all = |parts: &[Self]| parts.iter().map(|part| part.resolve(lookup)).collect::<Result<_, _>>();
        Ok(match self {
            Self::Is(name, values) => Condition::Is(lookup(name)?, values.clone()),
            Self::All(parts) => Condition::All(all(parts)?),
            Self::Any(parts) => Condition::Any(all(parts)?),
        })
    }
}

impl Condition<VariableId> {
    pub(super) fn negated(&self) -> Self {
        match self {
            Self::Is(variable, values) => {
                Self::Is(*variable, members(u64::MAX).filter(|it| !values.contains(it)).collect())
            }
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
        }
    }

    pub(super) fn variables(&self) -> Vec<VariableId> {
        match self {
            Self::Is(variable, _) => vec![*variable],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::variables).collect(),
        }
    }

    pub(super) fn holds(&self, state: &[u8]) -> bool {
        match self {
            Self::Is(variable, values) => values.contains(&state[variable.index()]),
            Self::All(parts) => parts.iter().all(|part| part.holds(state)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(state)),
        }
    }
}
