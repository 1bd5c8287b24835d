//! Plays the manoeuvres of a plan on the interpreter. Of the steps that have been put off, it plays only those that are
//! in a manoeuvre's way.

use tappet_model::RuleId;

use super::backlog::{Backlog, RestState};
use super::plan::Plan;
use super::{Manoeuvre, Need, OUTSIDE, Roadmap};
use crate::search::Walk;

struct PlanPlayer<'p, 'm> {
    map: &'p Roadmap,
    walk: &'p mut Walk<'m>,
    backlog: Backlog<'p>,
    /// The needs that have been met so far. No later step may undo them.
    kept: Vec<&'p Need>,
}

/// Plays a plan, and keeps the needs in `met` true throughout. If a manoeuvre fails, the walk is left after the one
/// before it. If `clears_up`, all that has been put off is played before the first need is met. That takes more steps, but
/// leaves no tail in the way of a route that has to be set to keep the need.
pub fn perform(map: &Roadmap, walk: &mut Walk, rest: &RestState, plan: &Plan, met: &[Need], clears_up: bool) -> bool {
    let backlog = Backlog(rest.steps.iter().collect());
    let mut player = PlanPlayer { map, walk, backlog, kept: met.iter().collect() };
    player.walk.finish_urgent_events()
        && plan.moves.iter().all(|(at, need)| {
            if clears_up && need.is_some() && player.kept.is_empty() {
                std::mem::take(&mut player.backlog.0).into_iter().for_each(|step| _ = player.play(step.event));
            }
            let (manoeuvre, start) = (&map.manoeuvres[*at], player.walk.events.len());
            let Some(played) = player.play_manoeuvre(manoeuvre, need.as_ref()) else {
                player.walk.back_to(start);
                return false;
            };
            player.backlog.0.extend(&manoeuvre.steps[played..]);
            player.kept.extend(need);
            true
        })
}

impl PlanPlayer<'_, '_> {
    /// Plays a manoeuvre, and returns how many of its steps were played. As little of the backlog as possible is played
    /// first: what brings the train to its start, then what changes the variables that the manoeuvre writes, and last
    /// what changes those that it reads.
    fn play_manoeuvre(&mut self, manoeuvre: &Manoeuvre, need: Option<&Need>) -> Option<usize> {
        let (cx, state) = (self.walk.cx, self.walk.machine.state());
        let awaited = self.map.variable(manoeuvre.from).filter(|it| state[it.index()] == cx.index.initial[it.index()]);
        let mut due = awaited.map(|variable| self.backlog.take_first(variable)).unwrap_or_default();
        let mut obstacles = [&manoeuvre.written, &manoeuvre.read_or_written].into_iter();
        while due.into_iter().all(|event| self.catch_up(event)) {
            if let Some(played) = self.play_steps(manoeuvre, need) {
                return Some(played);
            }
            due = obstacles.by_ref().map(|variables| self.backlog.take_all(variables)).find(|due| !due.is_empty())?;
        }
        None
    }

    /// Plays a manoeuvre's steps until `need` is met or, without a need, until the head of the train has arrived.
    /// Returns how many that took. If it fails, the walk is unchanged.
    fn play_steps(&mut self, manoeuvre: &Manoeuvre, need: Option<&Need>) -> Option<usize> {
        let start = self.walk.events.len();
        for (at, step) in manoeuvre.steps.iter().enumerate() {
            if !self.play(step.event) {
                break;
            } else if need.map_or(at + 1 == manoeuvre.head_steps, |need| need.is_met(self.walk.machine.state())) {
                return Some(at + 1);
            }
        }
        self.walk.back_to(start);
        None
    }

    /// Plays an event of the backlog. If that would undo a kept need, it tries again after setting each route that
    /// leads on from there, because a route stays occupied while its train stands before a signal at proceed.
    fn catch_up(&mut self, event: RuleId) -> bool {
        let (cx, map, start) = (self.walk.cx, self.map, self.walk.events.len());
        if self.play(event) {
            return true;
        }
        let ends = self.kept.iter().flat_map(|need| &need.manoeuvres).map(|&at| map.manoeuvres[at].to);
        let onward: Vec<usize> = ends.filter(|&it| it != OUTSIDE).flat_map(|it| &map.leaving[it]).copied().collect();
        onward.into_iter().any(|at| {
            self.walk.back_to(start);
            let mut opening = map.manoeuvres[at].steps.iter().take_while(|step| !cx.kinds.is_movement(step.event));
            opening.all(|step| self.walk.play_macro_step(step.event)) && self.play(event)
        })
    }

    /// Plays an event, and returns whether that worked and the kept needs are still met. An event other than a movement
    /// may be refused without harm, because it may have happened already.
    fn play(&mut self, event: RuleId) -> bool {
        (self.walk.play_macro_step(event) || !self.walk.cx.kinds.is_movement(event))
            && self.kept.iter().all(|need| need.is_met(self.walk.machine.state()))
    }
}
