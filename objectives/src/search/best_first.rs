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

/// Searches for one leg, within a budget of states.
pub struct BestFirst<'p, 's, 'a> {
    search: &'p mut GoalSearch<'s, 'a>,
    states_left: usize,
}

impl<'p, 's, 'a> BestFirst<'p, 's, 'a> {
    pub fn new(search: &'p mut GoalSearch<'s, 'a>) -> Self {
        Self { states_left: search.effort.best_first_states, search }
    }

    /// Returns whether the goal was met. From each state it first plays the whole cheapest chain, and then each
    /// candidate event alone. Each state costs the search one estimate. After a failure the walk is unchanged.
    pub fn run(&mut self, goal: Goal, node: NodeId) -> bool {
        let (start, origin) = (self.search.walk.events.len(), self.search.walk.machine.checkpoint());
        let horizon = self.search.heuristic.estimate.horizon;
        // `ways` holds the events that lead to each state found. A state is ranked by the estimate of the state before
        // it, so that an estimate is made only for the states that are expanded.
        let mut ways: Vec<Vec<RuleId>> = vec![Vec::new()];
        let mut open = BinaryHeap::from([Reverse((0, 0))]);
        let mut seen = FxHashSet::from_iter([self.search.walk.fingerprint(&origin)]);
        while self.states_left > 0
            && self.search.estimates_left > 0
            && let Some(Reverse((_, at))) = open.pop()
        {
            self.states_left -= 1;
            self.search.estimates_left -= 1;
            self.search.walk.switch_to(start, &ways[at]);
            if !self.search.estimate(node, horizon) {
                continue;
            }
            let length = self.search.walk.events.len();
            let rank = u64::from(self.search.heuristic.estimate.cost(node)) + (length - start) as u64;
            let (cheapest, mut events) = self.candidates(node);
            let (mut next, mut try_whole_chain) = (0, true);
            while next < events.len() {
                let mut played = false;
                if std::mem::take(&mut try_whole_chain) {
                    for &event in &cheapest {
                        if self.search.walk.play_in_turn(event) && self.search.meets(goal) {
                            return true;
                        }
                    }
                    played = self.search.walk.events.len() > length + 1;
                } else {
                    match self.search.walk.play(events[next]) {
                        Ok(()) if self.search.meets(goal) => return true,
                        Ok(()) => played = true,
                        Err(Refusal::Race(Race(a, b))) => self.add_related_events(&[a, b], &mut events),
                        Err(Refusal::Disabled) => {}
                    }
                    next += 1;
                }
                if played && self.search.all_kept() && seen.insert(self.search.walk.fingerprint(&origin)) {
                    let is_off_chain = next > 0 && !cheapest.contains(&events[next - 1]);
                    open.push(Reverse((rank + if is_off_chain { 4 } else { 0 }, ways.len())));
                    ways.push(self.search.walk.events[start..].to_vec());
                }
                self.search.walk.back_to(length);
            }
        }
        tracing::trace!(seen = seen.len(), states_left = self.states_left, "best-first search failed");
        self.search.walk.back_to(start);
        false
    }

    /// Returns the cheapest chain to a goal, and the single events that are worth trying next: those on nearly cheapest
    /// ways, those that may undo the chain's events, and a few urgent events that the chain has to wait for.
    fn candidates(&mut self, goal: NodeId) -> (Vec<RuleId>, Vec<RuleId>) {
        let model = self.search.walk.cx.model;
        let mut chains = self.search.heuristic.chains();
        let (cheapest, mut events) =
            (chains.cheapest(goal), chains.alternatives(goal, SLACK, &self.search.restrictions));
        let urgent = self.search.walk.machine.urgent().iter().copied();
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
        let (theory, model) = (self.search.heuristic.graph.theory, self.search.walk.cx.model);
        let written = rules.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        for event in elements_of(model, written).into_iter().flat_map(|element| theory.events(element)) {
            if self.search.walk.machine.holds(model[event].guard) && !events.contains(&event) {
                events.push(event);
            }
        }
    }
}
