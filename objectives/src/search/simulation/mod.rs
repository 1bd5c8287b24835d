//! Guided random simulation. On the interpreter it pursues aims in a random order, such as that one route is as far on as
//! in a hint. It keeps each run that ends in a new state, and goes on from those that meet most of the hint. So it finds
//! the order in which several things have to happen, and its cost does not grow with the station.

mod aim;
mod archive;
mod choice;
mod descent;
mod player;
#[cfg(test)]
mod tests;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic};
use tappet_model::watchers::Watchers;
use tappet_model::{Machine, RuleId};
use tappet_prover::theory::Theory;
use tappet_suite::faults::simulator::{Difference, StepEffect};

use super::budget::{MAX_REPEATS, ROUNDS};
use super::hint::{Hint, events_for, rules_for};
use super::roadmap::Roadmap;
use archive::Archive;
use choice::Chooser;
use player::Player;

/// So many moves take about as long as one of PDR's questions, which are the unit of all budgets.
const MOVES_PER_QUESTION: usize = 40;

/// What all simulations of one model share.
pub struct Simulator<'a> {
    theory: Theory<'a>,
    roadmap: &'a Roadmap,
    /// The events that cannot happen in the initial state. A run may take any of them that it has enabled.
    consequences: Watchers<RuleId>,
}

/// What a simulation looks for.
#[derive(Clone, Copy)]
pub struct Quest<'q> {
    pub logic: &'q Logic,
    /// A condition that holds at the goal, or on the way there.
    pub condition: Formula,
    /// A rule of the controller that has to fire there, or not to, if there is one.
    pub rule: Option<RuleId>,
    pub hint: &'q Hint,
}

/// Given the state before an event, and how a faulty controller differs there, it says what the step does.
/// [`StepEffect::Killed`] means that the step meets the goal. It leaves the machine as it is.
pub type Judge<'j> = &'j mut dyn FnMut(&mut Machine, RuleId, &Difference) -> StepEffect;

impl<'a> Simulator<'a> {
    pub fn new(theory: Theory<'a>, roadmap: &'a Roadmap) -> Self {
        let model = theory.model();
        let mut consequences = Watchers::new(model.variables().len());
        for event in rule_ids(model).filter(|&it| !model[it].by_controller && theory.allows(it)) {
            if !model.logic().holds(model[event].guard, &theory.cx.index.initial) {
                consequences.add(event, model.logic(), [model[event].guard]);
            }
        }
        Self { theory, roadmap, consequences }
    }

    /// Returns the events of a short test that meets the goal, if one is found in the time of so many of PDR's questions.
    pub fn find(&self, quest: Quest, judge: Judge, questions: usize) -> Option<Vec<RuleId>> {
        let model = self.theory.model();
        let conditions = Vec::from_iter(quest.rule.map(|it| model[it].guard).into_iter().chain([quest.condition]));
        let rules = rules_for(model, &quest.hint.phases(self.theory, quest.logic, &conditions, quest.rule));
        let events = events_for(self.theory, quest.logic, &rules.concat(), &conditions);
        let mut chooser = Chooser::new(self, quest, &rules, &events, questions);
        let (mut player, mut archive) = (Player::new(self, quest, judge, chooser.telling_inputs()), Archive::default());
        archive.keep_if_new(&player, &chooser);
        // If most of the work so far has found nothing new, there is probably nothing left to find.
        let end =
            |archive: &Archive| (MAX_REPEATS * (archive.last_kept + ROUNDS[0])).min(MOVES_PER_QUESTION * questions);
        let mut is_anew = false;
        while player.moves_made < end(&archive) && !self.theory.cx.stopped() {
            // Runs that meet most of the hint may have begun in the wrong order, so every other try starts anew.
            is_anew = !is_anew;
            player.go_to(archive.next_run(is_anew)?);
            // Once the aims have had their chance, about half of the other tries wander.
            let wanders = !is_anew && player.moves_made > ROUNDS[0] && player.moves_made % 4 < 2;
            for _ in 0..chooser.begin_try(wanders) {
                player.moves_made += 1;
                chooser.play(&mut player);
                archive.keep_if_new(&player, &chooser);
                if player.position().is_goal {
                    return Some(player.shortened());
                }
            }
        }
        None
    }

    /// The same, for a condition that a bench must see: at rest, or just after an event.
    pub fn make_visible(&self, condition: Formula, hint: &Hint, questions: usize) -> Option<Vec<RuleId>> {
        let mut judge = |machine: &mut Machine, event: RuleId, _: &Difference| {
            let before = machine.checkpoint();
            machine.fire(event);
            let is_seen = machine.holds(condition) || machine.settle(|_, _, _| {}).is_ok() && machine.holds(condition);
            machine.restore(&before);
            if is_seen { StepEffect::Killed } else { StepEffect::Hidden(Vec::new()) }
        };
        self.find(Quest { logic: self.theory.model().logic(), condition, rule: None, hint }, &mut judge, questions)
    }
}
