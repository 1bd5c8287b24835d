//! A leg in which things have to be undone and redone. Its SAT problem would be mostly the controller's answers to
//! events that are never taken, so it is searched on the interpreter, best estimate first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use tappet_model::{Race, RuleId};

use super::atlas::NodeId;
use super::walk::{Goal, Refusal};
use super::{Planner, UNREACHED};
use crate::context::elements_of;

/// Events on ways that cost up to so much more than the cheapest are tried.
const SLACK: u32 = 3;

impl Planner<'_> {
    /// Looks at no more than so many states.
    pub(super) fn untangle(&mut self, goal: Goal, node: NodeId, mut states: usize) -> bool {
        let (start, origin) = (self.walk.events.len(), self.walk.machine.checkpoint());
        let horizon = self.estimate.horizon;
        // Each way that has been found. They are ranked by the estimate before their last events, until they are taken up.
        let mut ways: Vec<Vec<RuleId>> = vec![Vec::new()];
        let mut open = BinaryHeap::from([Reverse((0, 0))]);
        let mut seen = FxHashSet::from_iter([self.walk.fingerprint(&origin)]);
        while states > 0
            && self.fuel > 0
            && let Some(Reverse((_, at))) = open.pop()
        {
            (states, self.fuel) = (states - 1, self.fuel - 1);
            self.walk.switch_to(start, &ways[at]);
            self.run_estimate(&[node], horizon);
            if self.estimate.cost(node) == UNREACHED {
                continue;
            }
            let length = self.walk.events.len();
            let rank = u64::from(self.estimate.cost(node)) + (length - start) as u64;
            let (cheapest, mut events) = self.promising(node);
            let (mut next, mut whole) = (0, true);
            while next < events.len() {
                let mut played = false;
                if std::mem::take(&mut whole) {
                    for &event in &cheapest {
                        if self.walk.play_in_turn(event) && self.walk.meets(&self.atlas.logic, goal) {
                            return true;
                        }
                    }
                    played = self.walk.events.len() > length + 1;
                } else {
                    match self.walk.play(events[next]) {
                        Ok(()) if self.walk.meets(&self.atlas.logic, goal) => return true,
                        Ok(()) => played = true,
                        Err(Refusal::Race(Race(a, b))) => self.add_kin(&[a, b], &mut events),
                        Err(Refusal::Disabled) => {}
                    }
                    next += 1;
                }
                if played && self.all_kept() && seen.insert(self.walk.fingerprint(&origin)) {
                    let aside = next > 0 && !cheapest.contains(&events[next - 1]);
                    open.push(Reverse((rank + if aside { 4 } else { 0 }, ways.len())));
                    ways.push(self.walk.events[start..].to_vec());
                }
                self.walk.back_to(length);
            }
        }
        tracing::trace!(seen = seen.len(), states, "still tangled");
        self.walk.back_to(start);
        false
    }

    /// The events on the cheapest way to a goal, and all that are worth trying next.
    fn promising(&mut self, goal: NodeId) -> (Vec<RuleId>, Vec<RuleId>) {
        let model = self.atlas.theory.model();
        let (cheapest, mut events) = (self.chain(goal), self.chains(goal, SLACK));
        let urgent = self.walk.machine.urgent().iter().copied();
        let waited_for: Vec<RuleId> =
            urgent.filter(|&other| cheapest.iter().any(|&it| model[it].yields(other))).collect();
        events.extend(cheapest.iter().filter(|event| !events.contains(event)).collect::<Vec<_>>());
        self.add_kin(&cheapest, &mut events);
        events.extend(waited_for.into_iter().take(4));
        (cheapest, events)
    }

    /// Adds the events of the elements that some rules write, which may undo what those do.
    fn add_kin(&self, rules: &[RuleId], events: &mut Vec<RuleId>) {
        let (theory, model) = (self.atlas.theory, self.atlas.theory.model());
        let written = rules.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        for event in elements_of(model, written).into_iter().flat_map(|element| theory.events(element)) {
            if self.walk.machine.holds(model[event].guard) && !events.contains(&event) {
                events.push(event);
            }
        }
    }
}
