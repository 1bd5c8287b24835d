//! The simulator's side of a panel: which routes the presses of its buttons ask for and cancel.

use tappet_model::{Model, VariableId};

use crate::WireId;
use crate::map::Buttons;

#[derive(Clone, Default)]
pub(crate) struct Panel {
    /// The entrance button that waits for an exit.
    entrance: Option<WireId>,
    /// The routes' inputs that are set, each with the button whose release ends that.
    held: Vec<(WireId, VariableId)>,
}

impl Panel {
    /// Takes the change of a button, and gives the new values of the routes' inputs.
    pub fn take(&mut self, model: &Model, buttons: &Buttons, button: WireId, is_down: bool) -> Vec<(VariableId, u8)> {
        if !is_down {
            return self
                .held
                .extract_if(.., |it| it.0 == button)
                .map(|(_, input)| (input, model[input].initial))
                .collect();
        }
        let mut values = Vec::new();
        for (&input, route) in &buttons.routes {
            if route.cancel == button {
                values.push((input, route.cancelled));
            } else if (Some(route.entrance), route.exit) == (self.entrance, button) {
                values.push((input, route.requested));
            }
        }
        if values.is_empty() {
            self.entrance = Some(button);
        } else if buttons.routes.values().any(|route| route.exit == button) {
            self.entrance = None;
        }
        self.held.extend(values.iter().map(|&(input, _)| (button, input)));
        values
    }
}
