//! Plays a plan's manoeuvres on the interpreter, and of the backlog only what is in their way.

use tappet_model::RuleId;

use super::backlog::{Backlog, Lull};
use super::shunt::Plan;
use super::{Manoeuvre, Need, OUTSIDE};
use crate::search::Walk;

struct Performance<'p, 'm> {
    walk: &'p mut Walk<'m>,
    backlog: Backlog<'p>,
    /// The needs that must stay met.
    kept: Vec<&'p Need>,
}

/// Keeps some needs met meanwhile. If it fails, the walk is left after the last manoeuvre that did not.
pub fn perform(walk: &mut Walk, lull: &Lull, plan: &Plan, met: &[Need]) -> bool {
    let (map, backlog) = (walk.cx.roadmap(), Backlog(lull.deeds.iter().collect()));
    let mut performance = Performance { walk, backlog, kept: met.iter().collect() };
    performance.walk.calm_down()
        && plan.moves.iter().all(|(at, need)| {
            let (manoeuvre, start) = (&map.manoeuvres[*at], performance.walk.events.len());
            let Some(played) = performance.drive(manoeuvre, need.as_ref()) else {
                performance.walk.back_to(start);
                return false;
            };
            performance.backlog.0.extend(&manoeuvre.deeds[played..]);
            performance.kept.extend(need);
            true
        })
}

impl Performance<'_, '_> {
    /// Plays a manoeuvre after as little of the backlog as that takes, and gives how many of its deeds it has played.
    fn drive(&mut self, manoeuvre: &Manoeuvre, need: Option<&Need>) -> Option<usize> {
        let (cx, state) = (self.walk.cx, self.walk.machine.state());
        let awaited = cx.roadmap().variable(manoeuvre.from).filter(|it| state[it.index()] == cx.initial[it.index()]);
        let mut due = awaited.map(|variable| self.backlog.take_first(variable)).unwrap_or_default();
        let mut clearings = [&manoeuvre.claimed, &manoeuvre.touched].into_iter();
        while due.into_iter().all(|event| self.catch_up(event)) {
            if let Some(played) = self.begin(manoeuvre, need) {
                return Some(played);
            }
            due = clearings.by_ref().map(|variables| self.backlog.take_all(variables)).find(|due| !due.is_empty())?;
        }
        None
    }

    /// Plays deeds until a need is met, or with none, the lead. If that fails, the walk is as it was.
    fn begin(&mut self, manoeuvre: &Manoeuvre, need: Option<&Need>) -> Option<usize> {
        let start = self.walk.events.len();
        for (at, deed) in manoeuvre.deeds.iter().enumerate() {
            if !self.play(deed.event) {
                break;
            } else if need.map_or(at + 1 == manoeuvre.lead, |need| need.is_met(self.walk.machine.state())) {
                return Some(at + 1);
            }
        }
        self.walk.back_to(start);
        None
    }

    /// Plays an event of the backlog. If that would end a need, then after the way on has been opened for its mover: a
    /// route stays occupied while its train stands before a signal at proceed.
    fn catch_up(&mut self, event: RuleId) -> bool {
        let (cx, map, start) = (self.walk.cx, self.walk.cx.roadmap(), self.walk.events.len());
        if self.play(event) {
            return true;
        }
        let ends = self.kept.iter().flat_map(|need| &need.manoeuvres).map(|&at| map.manoeuvres[at].to);
        let onward: Vec<usize> = ends.filter(|&it| it != OUTSIDE).flat_map(|it| &map.leaving[it]).copied().collect();
        onward.into_iter().any(|at| {
            self.walk.back_to(start);
            let mut opening = map.manoeuvres[at].deeds.iter().take_while(|deed| !cx.is_patient(deed.event));
            opening.all(|deed| self.walk.play_calmly(deed.event)) && self.play(event)
        })
    }

    /// Whether an event has been played and all is still kept. One that moves nothing may have been done already.
    fn play(&mut self, event: RuleId) -> bool {
        (self.walk.play_calmly(event) || !self.walk.cx.is_patient(event))
            && self.kept.iter().all(|need| need.is_met(self.walk.machine.state()))
    }
}
