//! The numbers of an application that users may set.

use crate::syntax::ast::{self, Quantity};
use crate::{Application, Millis};

/// A parameter of an application.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// What it is, in words.
    pub text: String,
    /// Its value unless it is set, with the unit.
    pub default: String,
    /// Its value, with the unit.
    pub value: String,
    /// Whether it is a time, and not a plain number.
    pub is_time: bool,
}

impl ast::Parameter {
    pub(crate) fn value(&self) -> Quantity {
        self.set.unwrap_or(self.default)
    }
}

impl Application {
    /// The parameters, in the order of their declarations.
    pub fn parameters(&self) -> Vec<Parameter> {
        let show = |it: Quantity| if it.is_time { show_time(it.number.unsigned_abs()) } else { it.number.to_string() };
        let describe = |it: &ast::Parameter| Parameter {
            name: it.name.text.clone(),
            text: it.text.clone(),
            default: show(it.default),
            value: show(it.value()),
            is_time: it.default.is_time,
        };
        self.declarations.parameters.iter().map(describe).collect()
    }

    /// The ids of the principles.
    pub fn principle_ids(&self) -> Vec<&str> {
        let principles = self.declarations.requirements.iter().filter(|it| it.principle.is_some());
        principles.map(|it| it.id.text.as_str()).collect()
    }
}

/// A time in seconds, such as `120 s` or `0.25 s`.
pub fn show_time(time: Millis) -> String {
    let seconds = format!("{}.{:03}", time / 1000, time % 1000);
    format!("{} s", seconds.trim_end_matches('0').trim_end_matches('.'))
}
