//! A test in the making: events that have been played on the interpreter, and can be taken back.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Change, Checkpoint, Machine, Race, RuleId, VariableId};

use crate::context::{Context, elements_of};

/// How often the environment's urgent rules are gone through before they count as endless.
const CALMING_ROUNDS: usize = 8;

/// How often an event may be tried while a walk winds down, so that none that undo each other go on for ever.
const TRIES: u8 = 3;

/// How many events back a walk tidies up.
const RECENT: usize = 24;

/// What a search is for.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub condition: Formula,
    /// Whether any state of a step will do, and not only the one at rest.
    pub in_passing: bool,
}

/// Why an event was not played.
#[derive(Clone, Copy, Debug)]
pub enum Refusal {
    Disabled,
    Race(Race),
}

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

    /// Takes a step, if the event can happen and every order of the controller's rules gives the same answer.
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

    /// Takes back all but so many events, and gives them.
    pub fn back_to(&mut self, length: usize) -> Vec<RuleId> {
        if let Some(checkpoint) = self.checkpoints.get(length) {
            self.machine.restore(checkpoint);
        }
        self.checkpoints.truncate(length);
        self.events.split_off(length)
    }

    /// Makes these the events after the first `start`. They have been played from there before.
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
            // The step has settled once, so it does again.
            let _ = self.machine.settle(|machine, _, _| met |= logic.holds(goal.condition, machine.state()));
        }
        met
    }

    /// Whether all urgent events can be played to their end, with some conditions still true then.
    pub fn can_calm_down(&mut self, logic: &Logic, kept: &[Formula]) -> bool {
        let start = self.events.len();
        let calm = self.calm_down() && kept.iter().all(|&condition| logic.holds(condition, self.machine.state()));
        self.back_to(start);
        calm
    }

    /// Plays all urgent events to their end. False if they have none.
    pub fn calm_down(&mut self) -> bool {
        self.play_urgent(|_| true)
    }

    /// Plays an event, and all urgent ones that follow. If that fails, the walk is as it was.
    pub fn play_calmly(&mut self, event: RuleId) -> bool {
        let start = self.events.len();
        let played = self.play(event).is_ok() && self.calm_down();
        if !played {
            self.back_to(start);
        }
        played
    }

    /// Plays the sound events that pass a filter and use themselves up, for as long as there are any at the elements of
    /// some variables and of those that they change. Patient ones go last, and first among them those that break ground.
    pub fn wind_down(&mut self, variables: &[VariableId], wanted: impl Fn(RuleId) -> bool) {
        let (cx, model) = (self.cx, self.cx.model);
        let (mut open, mut tries) = (BTreeSet::new(), FxHashMap::<RuleId, u8>::default());
        let (mut elements, mut refused) = (elements_of(model, variables.iter().copied()), Vec::new());
        loop {
            let events = elements.drain(..).flat_map(|element| cx.events(element)).copied();
            let events = events.filter(|&it| model[it].fault.is_none() && self.machine.holds(model[it].guard));
            let turn = |event: RuleId| (cx.is_patient(event), !self.breaks_ground(event), event);
            open.extend(events.filter(|&it| wanted(it)).map(turn));
            let Some(next @ (.., event)) = open.pop_first() else { return };
            let (start, tried) = (self.events.len(), tries.entry(event).or_default());
            if *tried == TRIES || !self.machine.holds(model[event].guard) {
                continue;
            }
            *tried += 1;
            if !self.play_calmly(event) {
                refused.push(next);
            } else if self.machine.holds(model[event].guard) {
                self.back_to(start);
            } else {
                elements = elements_of(model, self.changes_from(start).iter().map(|change| change.variable));
                open.extend(refused.drain(..));
            }
        }
    }

    /// Whether an event writes a variable that has its initial value, as the head of a train does and its tail does not.
    pub fn breaks_ground(&self, event: RuleId) -> bool {
        let written = self.cx.model[event].updates.iter().map(|update| update.variable.index());
        written.into_iter().any(|at| self.machine.state()[at] == self.cx.initial[at])
    }

    /// What has changed since the first so many events.
    pub fn changes_from(&self, length: usize) -> &[Change] {
        self.checkpoints.get(length).map_or(&[], |checkpoint| self.machine.changes_since(checkpoint))
    }

    /// Plays urgent events for as long as one passes a filter. False if some remain.
    fn play_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) -> bool {
        let model = self.machine.model();
        for _ in 0..CALMING_ROUNDS {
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

    /// If an event's guard holds, plays the urgent ones that it has to wait for. False if it is not its turn then.
    pub fn prepare_for(&mut self, event: RuleId) -> bool {
        let rule = &self.machine.model()[event];
        if self.machine.holds(rule.guard) && !rule.yields_to.is_empty() {
            self.tidy_up();
            self.play_urgent(|other| rule.yields(other));
        }
        self.machine.can_fire(event)
    }

    /// A number for the present state. Two states that share one only cost a search a way.
    pub fn fingerprint(&self, origin: &Checkpoint) -> u64 {
        let number =
            |variable: usize, value: u8| fastrand::Rng::with_seed((variable as u64) << 8 | u64::from(value)).u64(..);
        let changes = self.machine.changes_since(origin).iter();
        changes.fold(0, |sum, it| sum ^ number(it.variable.index(), it.from) ^ number(it.variable.index(), it.to))
    }

    /// Takes back what recent events have left standing, such as a request, before it sets the controller off again.
    pub fn tidy_up(&mut self) {
        let recent = self.events.iter().rev().take(RECENT);
        let tidying: Vec<RuleId> = recent.flat_map(|&event| self.cx.tidying_after(event)).copied().collect();
        tidying.into_iter().for_each(|event| _ = self.play(event));
    }

    /// Leaves out each event after the first `start` without which the goal is still met.
    pub fn trim(&mut self, logic: &Logic, goal: Goal, kept: &[Formula], start: usize) {
        let mut at = self.events.len().saturating_sub(1);
        while at > start {
            at -= 1;
            if self.cx.tidies(self.events[at])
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

/// A shorter list of rules with the same property, found by leaving out ever smaller stretches. `shows` gives the part
/// of a list that has the property, if one does.
pub fn shortest(mut rules: Vec<RuleId>, mut shows: impl FnMut(&[RuleId]) -> Option<Vec<RuleId>>) -> Vec<RuleId> {
    let (mut stretch, mut effort) = (rules.len().div_ceil(2), 400_000_usize);
    while stretch > 0 {
        let (before, mut end) = (rules.len(), rules.len());
        while end >= stretch && effort > 0 {
            effort = effort.saturating_sub(rules.len());
            match shows(&[&rules[..end - stretch], &rules[end..]].concat()) {
                Some(shorter) => (end, rules) = ((end - stretch).min(shorter.len()), shorter),
                None => end -= stretch.div_ceil(2),
            }
        }
        stretch = if stretch == 1 && rules.len() < before { 1 } else { stretch / 2 };
    }
    rules
}
