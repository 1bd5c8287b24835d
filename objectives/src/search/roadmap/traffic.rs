//! Reaches a goal with the help of the roadmap. The heuristic supposes that nothing is ever used up or in the way, so
//! it would put one train in two places at once. The roadmap therefore places the trains, and the planner is left with
//! at most the last steps.

use tappet_model::logic::Formula;

use super::backlog::RestState;
use super::perform::perform;
use super::plan::{Plan, WeightedRoadmap};
use super::{LocationId, Manoeuvre, Need, OUTSIDE, Roadmap};
use crate::search::{HORIZON, Planner, UNREACHED};

/// The extra cost of bringing in a new train, for each train that is already there. A higher cost keeps the station
/// clear, but makes tests drive existing trains further.
const CROWDING_COST: u32 = 60;
/// How many arrangements that bring it no nearer a plan may look at, in a quick attempt and in a thorough one. A larger
/// budget sorts out more crowded stations, but is spent in full on every goal that has no plan.
const ARRANGEMENTS: [usize; 2] = [60, 3000];

/// The trains at one point of a walk, and what each manoeuvre costs from there.
pub struct Traffic<'a> {
    rest: RestState,
    weighted: WeightedRoadmap<'a>,
    /// For each location, the cost of bringing the nearest train there.
    distances: Vec<u32>,
}

impl<'a> Traffic<'a> {
    /// Roughly what it costs to meet a need, if no other train is in the way.
    pub fn distance(&self, need: &Need) -> u32 {
        let each = need.manoeuvres.iter().map(|&at| (at, &self.weighted.map.manoeuvres[at]));
        let each = each.filter(|&(at, _)| self.weighted.costs[at] != UNREACHED);
        each.map(|(_, it)| self.distances[it.from].saturating_add(it.cost())).min().unwrap_or(UNREACHED)
    }

    /// Plans that meet the needs in `unmet` without disturbing those in `met`.
    fn plans_keeping(&self, met: &[Need], unmet: &[Need], budget: usize) -> Vec<Plan> {
        let map = self.weighted.map;
        let held = self.rest.waiting_for(met.iter().flat_map(|need| &need.leaves).map(|leaf| leaf.0));
        let blocked: Vec<LocationId> =
            held.into_iter().flat_map(|variable| map.locations_on(variable)).copied().collect();
        let mut weighted = self.weighted.clone();
        weighted.block(&blocked);
        let others: Vec<LocationId> = self.rest.free.iter().copied().filter(|it| !blocked.contains(it)).collect();
        weighted.plans(&others, unmet, budget)
    }

    /// Looks at the trains at the end of a planner's walk. Returns `None` if no train can move.
    pub fn new(map: &'a Roadmap, planner: &mut Planner) -> Option<Self> {
        if map.manoeuvres.is_empty() {
            return None;
        }
        let rest = RestState::new(map, &mut planner.walk)?;
        let mut weighted = WeightedRoadmap { map, costs: map.manoeuvres.iter().map(Manoeuvre::cost).collect() };
        let distances = weighted.distances_from(&rest.free);
        for &at in &map.leaving[OUTSIDE] {
            weighted.costs[at] = weighted.costs[at].saturating_add(CROWDING_COST * rest.free.len() as u32);
        }
        Some(Self { rest, weighted, distances })
    }

    /// Tries the planner alone, within its first horizon, if a condition lacks at most one train. For a train that is
    /// so near, the heuristic is good enough.
    pub fn make_visible_if_near(&self, planner: &mut Planner, condition: Formula) -> bool {
        let needs = self.weighted.map.needs(planner.logic(), condition);
        let unmet = needs.iter().filter(|need| !need.is_met(planner.walk.machine.state())).count();
        unmet <= 1 && planner.make_visible_within(HORIZON, condition)
    }

    /// Like [`Planner::make_visible`], but moves the trains by manoeuvres. The planner's walk must be where it was when
    /// this value was made.
    pub fn make_visible(&self, planner: &mut Planner, condition: Formula) -> bool {
        self.try_plans(planner, condition, true)
    }

    /// Like [`make_visible`](Self::make_visible), but gives up soon, so that many conditions can be tried and compared.
    pub fn make_visible_quickly(&self, planner: &mut Planner, condition: Formula) -> bool {
        self.try_plans(planner, condition, false)
    }

    /// Tries the plans that keep the needs which are met already, and then those that meet all needs from scratch.
    fn try_plans(&self, planner: &mut Planner, condition: Formula, thorough: bool) -> bool {
        let (map, start) = (self.weighted.map, planner.walk.events.len());
        let budget = ARRANGEMENTS[usize::from(thorough)];
        let (needs, state) = (map.needs(planner.logic(), condition), planner.walk.machine.state());
        let (met, unmet): (Vec<Need>, Vec<Need>) = needs.iter().cloned().partition(|need| need.is_met(state));
        let mut try_all = |mut plans: Vec<Plan>, met: &[Need]| {
            plans.sort_by_key(|plan| plan.cost);
            // Clearing up is the last resort, for where a new test would do no better.
            let ways = [false, true].into_iter().take(1 + usize::from(thorough && start == 0));
            ways.flat_map(|clears_up| plans.iter().map(move |plan| (plan, clears_up))).any(|(plan, clears_up)| {
                planner.walk.back_to(start);
                let is_done = perform(map, &mut planner.walk, &self.rest, plan, met, clears_up);
                tracing::trace!(is_done, met = met.len(), moves = plan.moves.len(), "played a plan");
                let may_search = thorough || is_done && needs.len() == 1;
                is_done && planner.holds(condition) || may_search && planner.make_visible_within(4 * HORIZON, condition)
            })
        };
        let reached = !met.is_empty() && try_all(self.plans_keeping(&met, &unmet, budget), &met)
            || try_all(self.weighted.plans(&self.rest.free, &needs, budget), &[]);
        if !reached {
            planner.walk.back_to(start);
        }
        reached
    }
}
