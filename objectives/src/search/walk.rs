//! A test in the making: events that have been played on the interpreter, and can be taken back.

use tappet_model::logic::{Formula, Logic};
use tappet_model::{Checkpoint, Machine, Model, Race, RuleId};

/// How often the environment's urgent rules are gone through before they count as endless.
const CALMING_ROUNDS: usize = 8;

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
    pub machine: Machine<'m>,
    pub events: Vec<RuleId>,
    /// The state before each event.
    checkpoints: Vec<Checkpoint>,
}

impl<'m> Walk<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { machine: Machine::new(model), events: Vec::new(), checkpoints: Vec::new() }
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

    /// Plays the urgent events that an event has to wait for. False if some remain.
    pub fn calm_down(&mut self, event: RuleId) -> bool {
        let model = self.machine.model();
        self.play_urgent(|other| model[event].yields(other))
    }

    /// Plays urgent events for as long as one passes a filter. False if some remain.
    pub fn play_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) -> bool {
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

    /// Plays those of some events that can be, each after what it waits for, until a goal is met. If it is not, they
    /// are taken back.
    pub fn try_events(&mut self, logic: &Logic, goal: Goal, events: &[RuleId]) -> bool {
        let start = self.events.len();
        let met = events.iter().any(|&event| self.play_in_turn(event) && self.meets(logic, goal));
        if !met {
            self.back_to(start);
        }
        met
    }

    /// Plays an event whose guard holds, after the urgent ones that it has to wait for.
    pub fn play_in_turn(&mut self, event: RuleId) -> bool {
        self.machine.holds(self.machine.model()[event].guard) && self.calm_down(event) && self.play(event).is_ok()
    }

    /// Leaves out each event after the first `start` without which the goal is still met.
    pub fn trim(&mut self, logic: &Logic, goal: Goal, start: usize) {
        let mut at = self.events.len().saturating_sub(1);
        while at > start {
            at -= 1;
            let tail = self.back_to(at);
            if !tail[1..].iter().any(|&event| self.play(event).is_ok() && self.meets(logic, goal)) {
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
