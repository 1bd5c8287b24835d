//! Going for a goal by the roadmap. An estimate supposes that nothing is ever used up or in the way, so it would have one
//! train in two places. The roadmap knows better, and leaves it at most the last steps.

use tappet_model::RuleId;
use tappet_model::logic::Formula;

use super::backlog::{Backlog, Lull};
use super::roadmap::{Berth, Manoeuvre, Need, OUTSIDE};
use super::shunt::{Plan, Yard};
use super::{Planner, UNREACHED};

/// What a deed of a manoeuvre costs, in the estimate's units.
const DEED: u32 = 5;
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
        each.map(|(_, it)| self.reach[it.from].saturating_add(cost(it))).min().unwrap_or(UNREACHED)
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
        // A mover that holds something can still go on, but not turn.
        if !anchored.is_empty() {
            yard.bar(|it| it.lead == it.deeds.len());
            plans.extend(yard.plans(&self.lull.free, unmet, positions));
        }
        plans
    }
}

fn cost(manoeuvre: &Manoeuvre) -> u32 {
    DEED * manoeuvre.deeds.len() as u32
}

impl<'a> Planner<'a> {
    /// What of a condition takes manoeuvres.
    pub fn needs(&self, condition: Formula) -> Vec<Need> {
        self.walk.cx.roadmap().needs(&self.atlas.logic.leaves(condition))
    }

    pub fn is_met(&self, need: &Need) -> bool {
        need.leaves.iter().all(|&(variable, values)| values >> self.walk.machine.state()[variable.index()] & 1 == 1)
    }

    /// None if nothing can move.
    pub fn stage(&mut self) -> Option<Stage<'a>> {
        let (map, lull) = (self.walk.cx.roadmap(), Lull::new(&mut self.walk)?);
        let mut yard = Yard { map, costs: map.manoeuvres.iter().map(cost).collect() };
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
        let unmet = self.needs(condition).iter().filter(|need| !self.is_met(need)).count();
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
        let (needs, positions) = (self.needs(condition), POSITIONS[usize::from(in_earnest)]);
        let (met, unmet): (Vec<Need>, Vec<Need>) = needs.iter().cloned().partition(|need| self.is_met(need));
        let start = self.walk.events.len();
        let mut try_all = |mut plans: Vec<Plan>, met: &[Need]| {
            plans.sort_by_key(|plan| plan.cost);
            plans.iter().any(|plan| {
                self.walk.back_to(start);
                let is_done = self.perform(&stage.lull, plan, met);
                let shown = is_done && self.holds(condition)
                    || (in_earnest || is_done && needs.len() == 1) && self.show_within(4 * Self::HORIZON, condition);
                tracing::trace!(is_done, ok = shown, met = met.len(), moves = plan.moves.len(), "staged");
                shown
            })
        };
        let shown = !met.is_empty() && try_all(stage.plans_keeping(&met, &unmet, positions), &met)
            || try_all(stage.yard.plans(&stage.lull.free, &needs, positions), &[])
            // One mover may meet several needs, as a long train holds two routes.
            || in_earnest && needs.len() > 1 && needs.chunks(1).any(|one| try_all(stage.yard.plans(&stage.lull.free, one, positions), &[]));
        if !shown {
            self.walk.back_to(start);
        }
        shown
    }

    /// Plays a plan, while some needs stay met. If that fails, the walk is left after the last move that did not.
    fn perform(&mut self, lull: &Lull, plan: &Plan, met: &[Need]) -> bool {
        let (map, mut backlog) = (self.walk.cx.roadmap(), Backlog(lull.deeds.iter().collect()));
        let mut kept: Vec<&Need> = met.iter().collect();
        self.walk.calm_down()
            && plan.moves.iter().all(|(at, need)| {
                let (manoeuvre, start) = (&map.manoeuvres[*at], self.walk.events.len());
                let Some(played) = self.drive(manoeuvre, need.as_ref(), &mut backlog, &kept) else {
                    self.walk.back_to(start);
                    return false;
                };
                backlog.0.extend(&manoeuvre.deeds[played..]);
                kept.extend(need);
                true
            })
    }

    /// Plays a manoeuvre until a need is met, or else its lead, after as little of the backlog as that takes. Gives how
    /// many of its deeds that was.
    fn drive(
        &mut self,
        manoeuvre: &Manoeuvre,
        need: Option<&Need>,
        backlog: &mut Backlog,
        kept: &[&Need],
    ) -> Option<usize> {
        let (cx, mover) = (self.walk.cx, self.walk.cx.roadmap().variable(manoeuvre.from));
        let awaited = mover.filter(|it| self.walk.machine.state()[it.index()] == cx.initial[it.index()]);
        for urgency in 0..3 {
            let due = match urgency {
                0 => awaited.map(|variable| backlog.take_first(variable)).unwrap_or_default(),
                1 => backlog.take_all(&manoeuvre.claimed),
                _ => backlog.take_all(&manoeuvre.touched),
            };
            if urgency > 0 && due.is_empty() {
                continue;
            }
            due.into_iter().all(|event| self.catch_up(event, kept)).then_some(())?;
            let start = self.walk.events.len();
            for (at, deed) in manoeuvre.deeds.iter().enumerate() {
                // What opens the way may have been done already.
                if !self.walk.play_calmly(deed.event) && cx.is_patient(deed.event) || !self.are_met(kept) {
                    break;
                } else if need.map_or(at + 1 == manoeuvre.lead, |need| self.is_met(need)) {
                    return Some(at + 1);
                }
            }
            self.walk.back_to(start);
        }
        None
    }

    /// Plays an event of the backlog. If that would end a need, then after the way on has been opened for its mover.
    fn catch_up(&mut self, event: RuleId, kept: &[&Need]) -> bool {
        let (cx, map, start) = (self.walk.cx, self.walk.cx.roadmap(), self.walk.events.len());
        let ends = kept.iter().flat_map(|need| &need.manoeuvres).map(|&at| map.manoeuvres[at].to);
        let onward = ends
            .filter(|&it| it != OUTSIDE)
            .flat_map(|berth| &map.leaving[berth])
            .map(|&at| &map.manoeuvres[at].deeds[..]);
        std::iter::once(&[][..]).chain(onward).any(|deeds| {
            self.walk.back_to(start);
            deeds.iter().take_while(|it| !cx.is_patient(it.event)).all(|it| self.walk.play_calmly(it.event))
                && (self.walk.play_calmly(event) || !cx.is_patient(event))
                && self.are_met(kept)
        })
    }

    fn are_met(&self, needs: &[&Need]) -> bool {
        needs.iter().all(|need| self.is_met(need))
    }
}
