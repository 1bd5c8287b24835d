//! Inputs that reach a device as pulses, or as presses of a panel's buttons one after another.

use std::collections::VecDeque;

use tappet_model::{Millis, Model, VariableId};

use crate::driver::Levels;
use crate::map::RouteButtons;
use crate::{SignalMap, WireId};

/// What is still to be sent of the inputs so far. Each time counts from when the change before it was really sent, so
/// that a hold-up never shortens a pulse.
#[derive(Default)]
pub(super) struct Pulses {
    /// Pulsed inputs that are on, each with the time at which it goes back to its initial value.
    inputs: Vec<(VariableId, Millis)>,
    /// The same for buttons that are down.
    down: Vec<(WireId, Millis)>,
    /// Presses that wait their turn.
    queue: VecDeque<Press>,
    /// The last press that took its turn, and when the next may.
    last: Option<Press>,
    next_turn: Millis,
}

#[derive(Clone, Copy)]
struct Press {
    button: WireId,
    /// The entrance button of the route that it is for.
    entrance: WireId,
}

/// What is to be sent at one time.
#[derive(Default)]
pub(super) struct Due {
    pub inputs: Vec<(VariableId, u8)>,
    pub buttons: Levels,
}

impl Pulses {
    /// When something is next due, if anything is.
    pub fn next(&self) -> Option<Millis> {
        let ends = self.inputs.iter().map(|it| it.1).chain(self.down.iter().map(|it| it.1));
        ends.chain(self.queue.front().map(|_| self.next_turn)).min()
    }

    /// Takes new values of inputs, and gives all that is due now.
    pub fn take(&mut self, model: &Model, map: &SignalMap, inputs: &[(VariableId, u8)], now: Millis) -> Due {
        let mut due = Due::default();
        for &(input, value) in inputs {
            if let Some(route) = map.buttons.routes.get(&input) {
                self.order(route, value, map.buttons.press, now, &mut due);
            } else if let Some(&length) = map.lists.pulsed_inputs.get(&input) {
                if value != model[input].initial {
                    self.inputs.retain(|&(other, _)| other != input);
                    self.inputs.push((input, now + length));
                    due.inputs.push((input, value));
                }
            } else if !map.lists.absent.contains(&input) {
                due.inputs.push((input, value));
            }
        }
        due.inputs.extend(self.inputs.extract_if(.., |it| it.1 <= now).map(|(input, _)| (input, model[input].initial)));
        let released = self.down.extract_if(.., |it| it.1 <= now).map(|(button, _)| (button, 0)).collect::<Vec<_>>();
        if !released.is_empty() {
            self.next_turn = self.next_turn.max(now + map.buttons.press);
        }
        due.buttons.extend(released);
        if let Some(press) = self.queue.pop_front_if(|_| self.next_turn <= now) {
            self.last = Some(press);
            self.press(press.button, map.buttons.press, now, &mut due);
        }
        due
    }

    /// A cancellation has the reaction time to keep, so it waits only for presses of routes from the same signal.
    fn order(&mut self, route: &RouteButtons, value: u8, length: Millis, now: Millis, due: &mut Due) {
        let press = |button| Press { button, entrance: route.entrance };
        if value == route.requested {
            self.queue.extend([press(route.entrance), press(route.exit)]);
        } else if value == route.cancelled {
            let mut under_way = self.queue.iter().chain(self.last.iter().filter(|_| now < self.next_turn));
            if under_way.any(|it| it.entrance == route.entrance) {
                self.queue.push_back(press(route.cancel));
            } else {
                self.press(route.cancel, length, now, due);
            }
        }
    }

    fn press(&mut self, button: WireId, length: Millis, now: Millis, due: &mut Due) {
        self.down.retain(|&(other, _)| other != button);
        self.down.push((button, now + length));
        self.next_turn = self.next_turn.max(now + 2 * length);
        due.buttons.push((button, 1));
    }
}
