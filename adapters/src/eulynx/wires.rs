//! Which of a model's variables SCI can carry, and for which element.

use tappet_eulynx::sci::Protocol::{self, LightSignal, Point, TrainDetection};
use tappet_model::logic::members;
use tappet_model::{Model, Role, VariableId};
use tappet_station::Diagnostic;

use crate::{Level, SignalMap, WireId};

pub(super) const PLUS: Level = 0;
pub(super) const MINUS: Level = 1;
pub(super) const MOVING: Level = 2;
pub(super) const STOP: Level = 0;
pub(super) const PROCEED: Level = 1;
pub(super) const CLEAR: Level = 0;
pub(super) const OCCUPIED: Level = 1;
pub(super) const SILENT: Level = 1;

/// The field faults of `conventional` in which an element goes silent.
pub(crate) const SILENCES: [&str; 3] = ["silent_section", "silent_point", "silent_signal"];

/// What a variable is to an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Status,
    Command,
    /// Whether the element has gone silent.
    Link,
}

/// The kind of element, the variable and its values, as `conventional` has them. In a station of format 1 a point is
/// also a section.
const VARIABLES: [(&str, &str, &[&str], Protocol, Purpose); 10] = [
    ("point", "POS", &["plus", "minus", "moving"], Point, Purpose::Status),
    ("point", "CMD", &["plus", "minus"], Point, Purpose::Command),
    ("point", "POS_LINK", &["alive", "silent"], Point, Purpose::Link),
    ("signal", "ACT", &["stop", "proceed"], LightSignal, Purpose::Status),
    ("signal", "CMD", &["stop", "proceed"], LightSignal, Purpose::Command),
    ("signal", "ACT_LINK", &["alive", "silent"], LightSignal, Purpose::Link),
    ("section", "OCC", &["clear", "occupied"], TrainDetection, Purpose::Status),
    ("section", "OCC_LINK", &["alive", "silent"], TrainDetection, Purpose::Link),
    ("point", "OCC", &["clear", "occupied"], TrainDetection, Purpose::Status),
    ("point", "OCC_LINK", &["alive", "silent"], TrainDetection, Purpose::Link),
];

pub(super) fn purpose(model: &Model, id: VariableId) -> Option<(Protocol, Purpose)> {
    let (variable, element) = (&model[id], &model[model[id].element]);
    let name = &variable.name[element.name.len() + 1..];
    let &(.., values, protocol, purpose) = VARIABLES.iter().find(|it| (it.0, it.1) == (element.kind, name))?;
    let own_values = members(model.logic().domain(id)).map(|value| (value, variable.show(value)));
    let role = if purpose == Purpose::Command { Role::Output } else { Role::Input };
    let is_as_listed = own_values.eq((0..).zip(values.iter().map(|&it| it.to_owned())));
    (is_as_listed && variable.role == role && variable.initial == 0).then_some((protocol, purpose))
}

/// Whether a wire is of a variable that SCI can carry.
pub(crate) fn carries(model: &Model, map: &SignalMap, wire: WireId) -> bool {
    map.groups()[map[wire].group].variables.iter().any(|&variable| purpose(model, variable).is_some())
}

pub(super) fn noun(protocol: Protocol) -> &'static str {
    match protocol {
        Point => "point",
        LightSignal => "signal",
        TrainDetection => "section",
    }
}

pub(crate) fn require_field_wires(model: &Model) -> Result<(), Diagnostic> {
    if model.has_principles() {
        return Ok(());
    }
    let help =
        "give --app conventional: SCI's sections have no head or tail, and nothing says when a device is at rest";
    Err(Diagnostic::error("EULYNX needs an application with a conventional interlocking's wires").help(help))
}
