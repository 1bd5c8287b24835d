//! The second method for a leg, for when things have to be undone and done again. The events are tried on the
//! interpreter, starting from the state with the best estimate.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use tappet_model::index::elements_of;
use tappet_model::{Race, RuleId};

use super::goal_search::GoalSearch;
use super::regression::NodeId;
use super::walk::{Goal, Refusal};

/// Events are tried from the ways that cost up to this much more than the cheapest. More slack finds more detours, but
/// spreads the budget of states more thinly.
const SLACK: u32 = 3;

impl GoalSearch<'_, '_> {
    /// Returns whether the goal was met. From each state it first plays the whole cheapest chain, and then each
    /// candidate event alone. Each state costs the search one estimate. After a failure the walk is unchanged.
    pub fn search_best_first(&mut self, goal: Goal, node: NodeId) -> bool {
        let (start, origin) = (self.walk.events.len(), self.walk.machine.checkpoint());
        let (horizon, mut states_left) = (self.heuristic.estimate.horizon, self.effort.best_first_states);
        // `ways` holds the events that lead to each state found. A state is ranked by the estimate of the state before
        // it, so that an estimate is made only for the states that are expanded.
        let mut ways: Vec<Vec<RuleId>> = vec![Vec::new()];
        let mut open = BinaryHeap::from([Reverse((0, 0))]);
        let mut seen = FxHashSet::from_iter([self.walk.fingerprint(&origin)]);
        while states_left > 0
            && self.estimates_left > 0
            && let Some(Reverse((_, at))) = open.pop()
        {
            states_left -= 1;
            self.estimates_left -= 1;
            self.walk.switch_to(start, &ways[at]);
            if !self.estimate(node, horizon) {
                continue;
            }
            let length = self.walk.events.len();
            let rank = u64::from(self.heuristic.estimate.cost(node)) + (length - start) as u64;
            let (cheapest, mut events) = self.candidates(node);
            let (mut next, mut try_whole_chain) = (0, true);
            while next < events.len() {
                let mut played = false;
                if std::mem::take(&mut try_whole_chain) {
                    for &event in &cheapest {
                        if self.walk.play_in_turn(event) && self.meets(goal) {
                            return true;
                        }
                    }
                    played = self.walk.events.len() > length + 1;
                } else {
                    match self.walk.play(events[next]) {
                        Ok(()) if self.meets(goal) => return true,
                        Ok(()) => played = true,
                        Err(Refusal::Race(Race(a, b))) => self.add_related_events(&[a, b], &mut events),
                        Err(Refusal::Disabled) => {}
                    }
                    next += 1;
                }
                if played && self.all_kept() && seen.insert(self.walk.fingerprint(&origin)) {
                    let is_off_chain = next > 0 && !cheapest.contains(&events[next - 1]);
                    open.push(Reverse((rank + if is_off_chain { 4 } else { 0 }, ways.len())));
                    ways.push(self.walk.events[start..].to_vec());
                }
                self.walk.back_to(length);
            }
        }
        tracing::trace!(seen = seen.len(), states_left, "best-first search failed");
        self.walk.back_to(start);
        false
    }

    /// Returns the cheapest chain to a goal, and the single events that are worth trying next: those on nearly cheapest
    /// ways, those that may undo the chain's events, and a few urgent events that the chain has to wait for.
    fn candidates(&mut self, goal: NodeId) -> (Vec<RuleId>, Vec<RuleId>) {
        let model = self.walk.cx.model;
        let cheapest = self.heuristic.cheapest(goal);
        let mut events = self.heuristic.alternatives(goal, SLACK, &self.restrictions);
        let urgent = self.walk.machine.urgent().iter().copied();
        let waited_for: Vec<RuleId> =
            urgent.filter(|&other| cheapest.iter().any(|&it| model[it].yields(other))).collect();
        events.extend(cheapest.iter().filter(|event| !events.contains(event)).collect::<Vec<_>>());
        self.add_related_events(&cheapest, &mut events);
        events.extend(waited_for.into_iter().take(4));
        (cheapest, events)
    }

    /// Adds to `events` the enabled events of the elements that `rules` write, because they may undo what those rules
    /// do.
    fn add_related_events(&self, rules: &[RuleId], events: &mut Vec<RuleId>) {
        let (theory, model) = (self.heuristic.graph.theory, self.walk.cx.model);
        let written = rules.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        for event in elements_of(model, written).into_iter().flat_map(|element| theory.events(element)) {
            if self.walk.machine.holds(model[event].guard) && !events.contains(&event) {
                events.push(event);
            }
        }
    }
}
