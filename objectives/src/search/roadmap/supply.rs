//! Brings trains from afar to where a simulation needs them.

use tappet_model::{Role, RuleId, VariableId};

use super::plan::WeightedRoadmap;
use super::{Manoeuvre, Roadmap};
use crate::search::{UNREACHED, Walk};

impl Roadmap {
    /// The manoeuvres that begin with one of some events, each with the variable that shows its train before that.
    pub fn begun_by(&self, events: &[RuleId]) -> Vec<(usize, Option<VariableId>)> {
        let is_begun = |it: &Manoeuvre| it.steps.first().is_some_and(|it| events.contains(&it.event));
        let begun = self.manoeuvres.iter().enumerate().filter(|it| is_begun(it.1));
        begun.map(|(at, it)| (at, self.variable(it.from))).collect()
    }

    /// The manoeuvres of a short way for some train to the start of another, round all that is locked or occupied at the end
    /// of a walk. Their costs are varied at random, so that another call may take another way.
    pub fn way_to(&self, manoeuvre: usize, walk: &Walk, rng: &mut fastrand::Rng) -> Vec<usize> {
        let (cx, state, goal) = (walk.cx, walk.machine.state(), self.manoeuvres[manoeuvre].from);
        let is_locked =
            |it: &VariableId| state[it.index()] != cx.index.initial[it.index()] && cx.model[*it].role == Role::Local;
        let cost =
            |it: &Manoeuvre| if it.written.iter().any(is_locked) { UNREACHED } else { it.cost() * rng.u32(1..4) };
        let (mut weighted, trains) =
            (WeightedRoadmap { map: self, costs: self.manoeuvres.iter().map(cost).collect() }, self.occupied(state));
        weighted.block(&trains);
        let (distances, mut way, mut at) = (weighted.distances_from(&trains), Vec::new(), goal);
        let distance = |it: usize| distances[self.manoeuvres[it].from].saturating_add(weighted.costs[it]);
        while (1..UNREACHED).contains(&distances[at])
            && let Some(last) = self.arriving[at].iter().copied().min_by_key(|&it| distance(it))
        {
            way.insert(0, last);
            at = self.manoeuvres[last].from;
        }
        way
    }

    /// The events of a manoeuvre from the end of a walk, or none if it fails there. The walk is unchanged.
    pub fn events_of(&self, manoeuvre: usize, walk: &mut Walk) -> Vec<RuleId> {
        let (start, mut steps) = (walk.events.len(), self.manoeuvres[manoeuvre].steps.iter());
        let is_done = walk.finish_urgent_events() && steps.all(|step| walk.play_macro_step(step.event));
        let events = walk.back_to(start);
        if is_done { events } else { Vec::new() }
    }
}
