//! Going for a goal by the roadmap. An estimate supposes that nothing is ever used up or in the way, so it would have one
//! train in two places. The roadmap knows better, and leaves it at most the last steps.

use tappet_model::logic::Formula;

use super::backlog::Lull;
use super::perform::perform;
use super::shunt::{Plan, Yard};
use super::{Berth, Manoeuvre, Need, OUTSIDE};
use crate::search::{Planner, UNREACHED};

/// What it costs to bring in another mover, for each that there is.
const CROWDING: u32 = 60;
/// How many positions a plan may look at in a rehearsal, and in earnest.
const POSITIONS: [usize; 2] = [60, 3000];

/// The roadmap as it lies from one state of the walk.
pub struct Stage<'a> {
    lull: Lull,
    yard: Yard<'a>,
    /// How far each berth is from the nearest mover, tolls apart.
    reach: Vec<u32>,
}

impl Stage<'_> {
    /// About what it costs to meet a need.
    pub fn distance(&self, need: &Need) -> u32 {
        let each = need.manoeuvres.iter().map(|&at| (at, &self.yard.map.manoeuvres[at]));
        let each = each.filter(|&(at, _)| self.yard.costs[at] != UNREACHED);
        each.map(|(_, it)| self.reach[it.from].saturating_add(it.cost())).min().unwrap_or(UNREACHED)
    }

    /// Whether some movers block each other for good.
    pub fn is_jammed(&self) -> bool {
        !self.lull.jammed.is_empty()
    }

    /// Plans for the needs that are not met, while the others stay so.
    fn plans_keeping(&self, met: &[Need], unmet: &[Need], positions: usize) -> Vec<Plan> {
        let map = self.yard.map;
        let held = self.lull.held_up_by(met.iter().flat_map(|need| &need.leaves).map(|leaf| leaf.0));
        let blocked: Vec<Berth> = held.into_iter().flat_map(|variable| map.berths_on(variable)).copied().collect();
        let mut yard = self.yard.clone();
        yard.block(&blocked);
        let (anchored, others): (Vec<Berth>, Vec<Berth>) = self.lull.free.iter().partition(|it| blocked.contains(it));
        let mut plans = yard.plans(&others, unmet, positions);
        // A mover that holds something can still go on, but not turn, which takes all of it.
        if !anchored.is_empty() {
            yard.bar(|it| it.lead == it.deeds.len());
            plans.extend(yard.plans(&self.lull.free, unmet, positions));
        }
        plans
    }
}

impl<'a> Planner<'a> {
    /// What of a condition takes manoeuvres.
    pub fn needs(&self, condition: Formula) -> Vec<Need> {
        self.walk.cx.roadmap().needs(&self.atlas.logic.leaves(condition))
    }

    /// None if nothing can move.
    pub fn stage(&mut self) -> Option<Stage<'a>> {
        let map = Some(self.walk.cx.roadmap()).filter(|map| !map.manoeuvres.is_empty())?;
        let lull = Lull::new(&mut self.walk)?;
        let mut yard = Yard { map, costs: map.manoeuvres.iter().map(Manoeuvre::cost).collect() };
        yard.block(&lull.jammed);
        let reach = yard.reach(&lull.free);
        for (cost, it) in yard.costs.iter_mut().zip(&map.manoeuvres) {
            let tolls = it.rules.iter().map(|rule| u32::from(self.tolls[rule.index()])).sum::<u32>();
            *cost = cost.saturating_add(tolls + if it.from == OUTSIDE { CROWDING * lull.free.len() as u32 } else { 0 });
        }
        Some(Stage { lull, yard, reach })
    }

    /// Like [`show`](Self::show), if one mover is all that a condition lacks, and is so near that an estimate will do.
    pub fn show_nearby(&mut self, condition: Formula) -> bool {
        let unmet = self.needs(condition).iter().filter(|need| !need.is_met(self.walk.machine.state())).count();
        unmet <= 1 && self.show_within(Self::HORIZON, condition)
    }

    /// Like [`show`](Self::show), by manoeuvres. The walk is where the stage was made.
    pub fn show_staged(&mut self, stage: &Stage, condition: Formula) -> bool {
        self.enact(stage, condition, true)
    }

    /// The same, but it is quick, and gives up soon.
    pub fn rehearse(&mut self, stage: &Stage, condition: Formula) -> bool {
        self.enact(stage, condition, false)
    }

    fn show_within(&mut self, horizon: u32, condition: Formula) -> bool {
        let usual = self.effort;
        self.effort = usual.within(horizon);
        let shown = self.show(condition);
        self.effort = usual;
        shown
    }

    fn enact(&mut self, stage: &Stage, condition: Formula, in_earnest: bool) -> bool {
        let (start, positions) = (self.walk.events.len(), POSITIONS[usize::from(in_earnest)]);
        let (needs, state) = (self.needs(condition), self.walk.machine.state());
        let (met, unmet): (Vec<Need>, Vec<Need>) = needs.iter().cloned().partition(|need| need.is_met(state));
        let mut try_all = |mut plans: Vec<Plan>, met: &[Need]| {
            plans.sort_by_key(|plan| plan.cost);
            plans.iter().any(|plan| {
                self.walk.back_to(start);
                let is_done = perform(&mut self.walk, &stage.lull, plan, met);
                tracing::trace!(is_done, met = met.len(), moves = plan.moves.len(), "staged");
                let may_search = in_earnest || is_done && needs.len() == 1;
                is_done && self.holds(condition) || may_search && self.show_within(4 * Self::HORIZON, condition)
            })
        };
        let anew = |needs: &[Need]| stage.yard.plans(&stage.lull.free, needs, positions);
        let shown = !met.is_empty() && try_all(stage.plans_keeping(&met, &unmet, positions), &met)
            || try_all(anew(&needs), &[])
            // One mover may meet several needs, as a long train holds two routes.
            || in_earnest && needs.len() > 1 && needs.chunks(1).any(|one| try_all(anew(one), &[]));
        if !shown {
            self.walk.back_to(start);
        }
        shown
    }
}
