//! Plays a scenario's actions, and what the environment does in answer.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use tappet_model::logic::{Formula, Logic};
use tappet_model::vocabulary::Action;
use tappet_model::{Machine, RuleId};
use tappet_suite::Step;

use crate::search::Walk;

/// How many states are tried on the way to the end of one action. A higher limit completes longer actions, but takes
/// longer to give up on an impossible one.
const MAX_STATES: usize = 1500;
/// The environment's answers are taken to be endless after this many. A higher limit allows longer answers, but takes
/// longer to notice a loop.
const MAX_ANSWERS: usize = 1000;

/// Why an action was not played, as a clause.
type ActionResult = Result<(), String>;

pub struct ActionPlayer<'a> {
    logic: &'a Logic,
    answers: &'a [(RuleId, Formula)],
    /// Answers that wait for an action of their own.
    pub delayed: Vec<RuleId>,
}

impl<'a> ActionPlayer<'a> {
    pub fn new(logic: &'a Logic, answers: &'a [(RuleId, Formula)]) -> Self {
        Self { logic, answers, delayed: Vec::new() }
    }

    /// Plays one action: a single event, or as many as it takes to reach each of its end conditions.
    pub fn act(&mut self, walk: &mut Walk, action: &Action) -> ActionResult {
        let start = walk.events.len();
        self.delayed.extend(&action.delays);
        if action.only_delays {
            return Ok(());
        } else if action.until.is_empty() {
            self.once(walk, action)?;
        }
        action.until.iter().try_for_each(|&end| self.until(walk, action, end))?;
        let played = &walk.events[start..];
        self.delayed.retain(|event| !played.contains(event));
        if played.is_empty() { Err("it has already happened".to_owned()) } else { Ok(()) }
    }

    fn possible(&self, machine: &Machine, events: &[(RuleId, Formula)]) -> Vec<RuleId> {
        let can =
            |&&(event, when): &&(RuleId, Formula)| machine.can_fire(event) && self.logic.holds(when, machine.state());
        events.iter().filter(can).map(|&(event, _)| event).collect()
    }

    /// Plays the first of an action's events that can be played.
    fn once(&self, walk: &mut Walk, action: &Action) -> ActionResult {
        let mut refusal = None;
        for event in self.possible(&walk.machine, &action.events) {
            match self.play(walk, action, event) {
                Ok(()) => return Ok(()),
                Err(why) => refusal = refusal.or(Some(why)),
            }
        }
        Err(refusal.unwrap_or_else(|| self.why_blocked(&walk.machine, action)))
    }

    /// Plays an action's events until `end` holds. The search is breadth first, so that nothing moves that does not
    /// have to.
    fn until(&self, walk: &mut Walk, action: &Action, end: Formula) -> ActionResult {
        let has_ended = |walk: &Walk| self.logic.holds(end, walk.machine.state());
        if has_ended(walk) {
            return Ok(());
        }
        let (start, mut refusal) = (walk.events.len(), None);
        let (mut open, mut seen) = (VecDeque::from([Vec::new()]), FxHashSet::default());
        while let Some(way) = open.pop_front().filter(|_| seen.len() < MAX_STATES) {
            walk.back_to(start);
            way.iter().for_each(|&event| _ = walk.play(event));
            for event in self.possible(&walk.machine, &action.events) {
                match self.play(walk, action, event) {
                    Ok(()) if has_ended(walk) => return Ok(()),
                    Ok(()) if seen.insert(walk.machine.state().to_vec()) => {
                        open.push_back(walk.events[start..].to_vec())
                    }
                    Ok(()) => {}
                    Err(why) => refusal = refusal.or(Some(why)),
                }
                walk.back_to(start + way.len());
            }
        }
        walk.back_to(start);
        Err(refusal.unwrap_or_else(|| self.why_blocked(&walk.machine, action)))
    }

    /// Plays one event, and the environment's answers if the action asks for them. If that fails, the walk is
    /// unchanged.
    fn play(&self, walk: &mut Walk, action: &Action, event: RuleId) -> ActionResult {
        let start = walk.events.len();
        let played = match walk.play(event) {
            Ok(()) if action.is_answered => self.answer(walk, &|_| true),
            Ok(()) => Ok(()),
            Err(_) => Err(race(walk, event)),
        };
        played.inspect_err(|_| drop(walk.back_to(start)))
    }

    /// Plays all answers of the environment that are due, except those that lead to a state which `will_do` rejects.
    pub fn answer(&self, walk: &mut Walk, will_do: &dyn Fn(&[u8]) -> bool) -> ActionResult {
        'answers: for _ in 0..MAX_ANSWERS {
            let (mut due, mut racing) = (self.possible(&walk.machine, self.answers), None);
            due.retain(|event| !self.delayed.contains(event));
            for event in due {
                match walk.play(event) {
                    Ok(()) if will_do(walk.machine.state()) => continue 'answers,
                    Ok(()) => drop(walk.back_to(walk.events.len() - 1)),
                    Err(_) => racing = racing.or(Some(event)),
                }
            }
            return racing.map_or(Ok(()), |event| Err(race(walk, event)));
        }
        Err("the environment never stops answering".to_owned())
    }

    /// Says why none of an action's events can happen.
    fn why_blocked(&self, machine: &Machine, action: &Action) -> String {
        let model = machine.model();
        let mut ready = action.events.iter().map(|&(event, _)| &model[event]).filter(|rule| machine.holds(rule.guard));
        match ready.find_map(|rule| machine.urgent().iter().find(|&&other| rule.yields(other))) {
            Some(&other) => format!("it has to wait until {}", model[other].text),
            None => "it cannot happen after the steps before it".to_owned(),
        }
    }
}

/// Why an event that can happen was refused.
fn race(walk: &Walk, event: RuleId) -> String {
    let why = Step::play(&mut walk.machine.clone(), event).err().unwrap_or_default();
    format!("{why}, so two correct devices may differ")
}
