//! A test under construction: the events that have been played on the interpreter, each of which can be taken back.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tappet_model::index::elements_of;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Change, Checkpoint, Machine, Race, RuleId, VariableId};
use tappet_prover::context::Context;

use super::budget::MAX_REPEATS;

/// How far back [`Walk::reset_recent_inputs`] looks. Looking further finds older requests, but is paid for before every
/// movement.
const RECENT_EVENTS: usize = 24;

/// A condition that a search has to meet.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub condition: Formula,
    /// If true, any state during a step counts. If false, only the state at rest after the step does.
    pub in_passing: bool,
}

impl Goal {
    /// The goal of meeting a condition after a step, when the controller is at rest.
    pub fn at_rest(condition: Formula) -> Self {
        Self { condition, in_passing: false }
    }
}

/// Why an event was not played.
#[derive(Clone, Copy, Debug)]
pub enum Refusal {
    Disabled,
    Race(Race),
}

/// A sequence of steps from the initial state, and the interpreter in the state at its end.
#[derive(Clone)]
pub struct Walk<'m> {
    pub cx: &'m Context<'m>,
    pub machine: Machine<'m>,
    pub events: Vec<RuleId>,
    /// The state before each event.
    checkpoints: Vec<Checkpoint>,
}

impl<'m> Walk<'m> {
    pub fn new(cx: &'m Context<'m>) -> Self {
        Self { cx, machine: Machine::new(cx.model), events: Vec::new(), checkpoints: Vec::new() }
    }

    /// Plays one step. It is refused if the event cannot happen, or if the controller's answer depends on the order of
    /// its rules.
    pub fn play(&mut self, event: RuleId) -> Result<(), Refusal> {
        if !self.machine.can_fire(event) {
            return Err(Refusal::Disabled);
        }
        let before = self.machine.checkpoint();
        self.machine.fire(event);
        if let Err(race) = self.machine.settle_in_any_order() {
            self.machine.restore(&before);
            return Err(Refusal::Race(race));
        }
        self.events.push(event);
        self.checkpoints.push(before);
        Ok(())
    }

    /// Keeps the first `length` events, takes back the rest, and returns those.
    pub fn back_to(&mut self, length: usize) -> Vec<RuleId> {
        if let Some(checkpoint) = self.checkpoints.get(length) {
            self.machine.restore(checkpoint);
        }
        self.checkpoints.truncate(length);
        self.events.split_off(length)
    }

    /// Replaces everything after the first `start` events with `events`, which must have been played from there before.
    /// A beginning that both share is not played again.
    pub fn switch_to(&mut self, start: usize, events: &[RuleId]) {
        let shared = self.events[start..].iter().zip(events).take_while(|(old, new)| old == new).count();
        self.back_to(start + shared);
        events[shared..].iter().for_each(|&event| _ = self.play(event));
    }

    /// Whether the last step has met a goal.
    pub fn meets(&mut self, logic: &Logic, goal: Goal) -> bool {
        let mut met = logic.holds(goal.condition, self.machine.state());
        if !met
            && goal.in_passing
            && let Some((&event, before)) = self.events.last().zip(self.checkpoints.last())
        {
            self.machine.restore(before);
            self.machine.fire(event);
            met = logic.holds(goal.condition, self.machine.state());
            // The step is played again rule by rule, to look at each state in it. It came to rest before, so this
            // cannot fail.
            let _ = self.machine.settle(|machine, _, _| met |= logic.holds(goal.condition, machine.state()));
        }
        met
    }

    /// Whether the urgent events come to an end, with the conditions in `kept` true afterwards. The walk is unchanged.
    pub fn can_finish_urgent_events(&mut self, logic: &Logic, kept: &[Formula]) -> bool {
        let start = self.events.len();
        let finished =
            self.finish_urgent_events() && kept.iter().all(|&condition| logic.holds(condition, self.machine.state()));
        self.back_to(start);
        finished
    }

    /// Plays urgent events until none is enabled. Returns false if they do not come to an end.
    pub fn finish_urgent_events(&mut self) -> bool {
        self.play_urgent(|_| true)
    }

    /// Plays an event and then all the urgent events that follow from it. If that fails, the walk is unchanged.
    pub fn play_macro_step(&mut self, event: RuleId) -> bool {
        let start = self.events.len();
        let played = self.play(event).is_ok() && self.finish_urgent_events();
        if !played {
            self.back_to(start);
        }
        played
    }

    /// Finishes what is under way at the elements of `variables`, and at every element that this changes in turn. It
    /// plays each event there that is `wanted`, is no field fault, and disables itself by happening.
    ///
    /// Movements come after all other events, because they have to wait for those. Among movements, one that writes an
    /// untouched variable comes first, so that the head of a train advances before its tail follows.
    pub fn run_to_completion(&mut self, variables: &[VariableId], wanted: impl Fn(RuleId) -> bool) {
        let (cx, model) = (self.cx, self.cx.model);
        let (mut open, mut tries) = (BTreeSet::new(), FxHashMap::<RuleId, usize>::default());
        let (mut elements, mut refused) = (elements_of(model, variables.iter().copied()), Vec::new());
        loop {
            let events = elements.drain(..).flat_map(|element| cx.index.events(element)).copied();
            let events = events.filter(|&it| model[it].fault.is_none() && self.machine.holds(model[it].guard));
            let rank = |event: RuleId| (cx.kinds.is_movement(event), !self.writes_untouched_variable(event), event);
            open.extend(events.filter(|&it| wanted(it)).map(rank));
            let Some(next @ (.., event)) = open.pop_first() else { return };
            let (start, tried) = (self.events.len(), tries.entry(event).or_default());
            if *tried == MAX_REPEATS || !self.machine.holds(model[event].guard) {
                continue;
            }
            *tried += 1;
            if !self.play_macro_step(event) {
                refused.push(next);
            } else if self.machine.holds(model[event].guard) {
                self.back_to(start);
            } else {
                elements = elements_of(model, self.changes_from(start).iter().map(|change| change.variable));
                open.extend(refused.drain(..));
            }
        }
    }

    /// Whether an event writes a variable that now has its initial value. The head of a train does so when it enters a
    /// vacant section. Its tail, which leaves an occupied one, does not.
    pub fn writes_untouched_variable(&self, event: RuleId) -> bool {
        let written = self.cx.model[event].updates.iter().map(|update| update.variable.index());
        written.into_iter().any(|at| self.machine.state()[at] == self.cx.index.initial[at])
    }

    /// All changes of variables that were made after the first `length` events.
    pub fn changes_from(&self, length: usize) -> &[Change] {
        self.checkpoints.get(length).map_or(&[], |checkpoint| self.machine.changes_since(checkpoint))
    }

    /// Plays the urgent events for which `wanted` is true until none of them is enabled. Returns false if some remain.
    fn play_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) -> bool {
        let model = self.machine.model();
        for _ in 0..2 * MAX_REPEATS {
            let mut urgent = self.machine.urgent().to_vec();
            urgent.retain(|&other| model[other].fault.is_none() && wanted(other));
            if urgent.is_empty() {
                return true;
            }
            urgent.into_iter().for_each(|event| _ = self.play(event));
        }
        false
    }

    /// Plays an event whose guard holds, after the urgent ones that it has to wait for.
    pub fn play_in_turn(&mut self, event: RuleId) -> bool {
        self.prepare_for(event) && self.play(event).is_ok()
    }

    /// Clears the way for an event whose guard holds: resets recent inputs, and then plays the urgent events that it
    /// has to wait for. Returns whether the event can happen now.
    pub fn prepare_for(&mut self, event: RuleId) -> bool {
        let rule = &self.machine.model()[event];
        if self.machine.holds(rule.guard) && !rule.yields_to.is_empty() {
            self.reset_recent_inputs();
            self.play_urgent(|other| rule.yields(other));
        }
        self.machine.can_fire(event)
    }

    /// A hash of how the present state differs from the one at `origin`. A collision is harmless: it only makes a
    /// search skip a state that it has not seen.
    pub fn fingerprint(&self, origin: &Checkpoint) -> u64 {
        let changes = self.machine.changes_since(origin).iter();
        changes.fold(0, |sum, it| sum ^ noise(it.variable.index(), it.from) ^ noise(it.variable.index(), it.to))
    }

    /// Plays the reset events for what recent events have set. A request that was left standing would otherwise make
    /// the controller act again as soon as it can.
    pub fn reset_recent_inputs(&mut self) {
        let recent = self.events.iter().rev().take(RECENT_EVENTS);
        let resets: Vec<RuleId> = recent.flat_map(|&event| self.cx.kinds.resets_after(event)).copied().collect();
        resets.into_iter().for_each(|event| _ = self.play(event));
    }

    /// Shortens the walk after its first `start` events. Working backwards, it drops each event without which the goal
    /// is still met and `kept` still holds. A reset event stays if a later event waits for others, as a movement does.
    pub fn trim(&mut self, logic: &Logic, goal: Goal, kept: &[Formula], start: usize) {
        let mut at = self.events.len().saturating_sub(1);
        while at > start {
            at -= 1;
            if self.cx.kinds.is_reset(self.events[at])
                && self.events[at..].iter().any(|&it| !self.cx.model[it].yields_to.is_empty())
            {
                continue;
            }
            let tail = self.back_to(at);
            let met = tail[1..].iter().any(|&event| self.play(event).is_ok() && self.meets(logic, goal));
            if !met || !kept.iter().all(|&condition| logic.holds(condition, self.machine.state())) {
                self.back_to(at);
                tail.into_iter().for_each(|event| _ = self.play(event));
            }
        }
    }
}

/// A fixed random number for a position and a value, from which hashes of states are made.
pub fn noise(at: usize, value: u8) -> u64 {
    fastrand::Rng::with_seed((at as u64) << 8 | u64::from(value)).u64(..)
}

/// Shortens a list of rules by leaving out ever smaller stretches, as delta debugging does. `passes` judges each
/// candidate: it returns the part of the list that still has the wanted property, or `None`. The work is bounded, so
/// the result need not be minimal.
pub fn shortest<T: Copy>(mut rules: Vec<T>, mut passes: impl FnMut(&[T]) -> Option<Vec<T>>) -> Vec<T> {
    let (mut stretch, mut effort) = (rules.len().div_ceil(2), 400_000_usize);
    while stretch > 0 {
        let (before, mut end) = (rules.len(), rules.len());
        while end >= stretch && effort > 0 {
            effort = effort.saturating_sub(rules.len());
            match passes(&[&rules[..end - stretch], &rules[end..]].concat()) {
                Some(shorter) => (end, rules) = ((end - stretch).min(shorter.len()), shorter),
                None => end -= stretch.div_ceil(2),
            }
        }
        stretch = if stretch == 1 && rules.len() < before { 1 } else { stretch / 2 };
    }
    rules
}
