//! A panel on which a route is asked for by the buttons of its two signals, and cancelled at the first.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tappet_model::logic::members;
use tappet_model::{Millis, Model, Role, VariableId};
use tappet_station::Diagnostic;

use super::build::ID;
use super::variable_lists::{VariableLists, require_principles};
use super::{Carries, Group, SignalMap, Wire, WireId};
use crate::BenchFile;
use crate::bench_file::format::{self, Text};

/// The input of a route that the buttons stand for, and the names of its values.
const CONTROL: &str = "CTRL";
const REQUEST: &str = "request";
const CANCEL: &str = "cancel";

const DEFAULT_PRESS: Millis = 100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Buttons {
    /// By the route's input.
    pub routes: BTreeMap<VariableId, RouteButtons>,
    /// How long a button is held, and how long the pause after it is.
    pub press: Millis,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteButtons {
    pub entrance: WireId,
    pub exit: WireId,
    /// All routes from a signal share it.
    pub cancel: WireId,
    /// The input's values for the two orders.
    pub requested: u8,
    pub cancelled: u8,
}

/// A route that is worked by buttons.
pub(super) struct PanelRoute<'f> {
    pub input: VariableId,
    source: &'f str,
    destination: &'f str,
    requested: u8,
    cancelled: u8,
}

/// The routes that the file's buttons work: all but those that have wires of their own or are absent.
pub(super) fn panel_routes<'f>(
    file: &'f BenchFile,
    model: &Model,
    lists: &VariableLists,
) -> Result<Vec<PanelRoute<'f>>, Diagnostic> {
    let Some(place) = &file.content.buttons else { return Ok(Vec::new()) };
    require_principles(file, model, place)?;
    let routes = file.routes.as_ref().ok_or_else(|| {
        file.error(place, "buttons need the station's routes").help("call `BenchFile::set_station` first")
    })?;
    let inputs = model.variables().iter().enumerate().filter(|(_, it)| it.role == Role::Input);
    let inputs: FxHashMap<&str, VariableId> = inputs.map(|(at, it)| (it.name.as_str(), VariableId::new(at))).collect();
    let (mut panel, mut between) = (Vec::new(), FxHashMap::default());
    for [route, source, destination] in routes.iter().filter(|[route, ..]| file.content.elements.get(route).is_none()) {
        let found = inputs.get(format!("{route}.{CONTROL}").as_str()).and_then(|&input| {
            let value = |name: &str| members(model.logic().domain(input)).find(|&it| model[input].show(it) == name);
            Some(PanelRoute { input, source, destination, requested: value(REQUEST)?, cancelled: value(CANCEL)? })
        });
        let lacks = || format!("buttons need an input {route}.{CONTROL} with the values {REQUEST} and {CANCEL}");
        let found = found.ok_or_else(|| file.error(place, lacks()))?;
        if lists.absent.contains(&found.input) {
            continue;
        }
        if let Some(twin) = between.insert((source, destination), route) {
            let message =
                format!("routes {twin} and {route} have the same buttons: both run from {source} to {destination}");
            let help =
                format!("give one of them wires of its own under `elements`, or list its {CONTROL} under `absent`");
            return Err(file.error(place, message).help(help));
        }
        panel.push(found);
    }
    Ok(panel)
}

impl SignalMap {
    /// Adds a wire for each button that some route needs. One button may be both an entrance and an exit.
    pub(super) fn add_buttons(&mut self, file: &BenchFile, routes: &[PanelRoute]) -> Result<(), Diagnostic> {
        let Some(format::Buttons { entrance, exit, cancel, press_ms }) =
            file.content.buttons.as_ref().map(|it| &it.value)
        else {
            return Ok(());
        };
        self.buttons.press = press_ms.map_or(DEFAULT_PRESS, |ms| ms.get().into());
        // For each button, its signal and whether it cancels.
        let mut uses: FxHashMap<WireId, (&str, bool)> = FxHashMap::default();
        for route in routes {
            let mut button = |pattern: &Text, signal, cancels: bool| {
                if !pattern.value.contains(ID) || pattern.value.replace(ID, "").contains(['{', '}']) {
                    return Err(
                        file.error(pattern, format!("a button's name needs {ID} for its signal, and no other braces"))
                    );
                }
                let name = pattern.value.replace(ID, signal);
                match self.named(&name) {
                    Some(wire) if uses.get(&wire) == Some(&(signal, cancels)) => Ok(wire),
                    Some(_) => Err(file.error(pattern, format!("wire {name} is named twice"))),
                    None => {
                        let wire = self.add_button(name);
                        uses.insert(wire, (signal, cancels));
                        Ok(wire)
                    }
                }
            };
            let buttons = RouteButtons {
                entrance: button(entrance, route.source, false)?,
                exit: button(exit, route.destination, false)?,
                cancel: button(cancel, route.source, true)?,
                requested: route.requested,
                cancelled: route.cancelled,
            };
            self.buttons.routes.insert(route.input, buttons);
        }
        Ok(())
    }

    fn add_button(&mut self, name: String) -> WireId {
        let wire = WireId(self.wires.len());
        self.named.insert(name.clone(), wire);
        self.wires.push(Wire { name, group: self.groups.len(), carries: Carries::Button });
        self.groups.push(Group { is_input: true, variables: Vec::new(), wires: vec![wire] });
        wire
    }

    /// Whether any route is worked by a panel's buttons.
    pub fn has_buttons(&self) -> bool {
        !self.buttons.routes.is_empty()
    }

    /// Follows a test's inputs, and gives those of two routes if the test cancels the first while it may still want the
    /// second, and one button cancels both. The panel cannot say that.
    pub fn ambiguous_cancellation(
        &self,
        inputs: impl IntoIterator<Item = (VariableId, u8)>,
    ) -> Option<(VariableId, VariableId)> {
        let mut asked: BTreeMap<VariableId, WireId> = BTreeMap::new();
        for (input, value) in inputs {
            let Some(route) = self.buttons.routes.get(&input) else { continue };
            if value == route.requested {
                asked.insert(input, route.cancel);
            } else if value == route.cancelled {
                asked.remove(&input);
                if let Some((&other, _)) = asked.iter().find(|&(_, &cancel)| cancel == route.cancel) {
                    return Some((input, other));
                }
            }
        }
        None
    }
}
