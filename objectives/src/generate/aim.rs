//! Which open objective a test goes for next: where the most are covered for the least cost.

use tappet_model::logic::Formula;

use crate::context::Context;
use crate::monitor::{Monitor, Watchlist};
use crate::search::{Effort, Need, Planner, Stage, UNREACHED};

/// Parts whose cost is estimated anew for each choice: so many near the last aim, so many that promised most when they
/// were last looked at, and so many of objectives that miss several.
const NEARBY: usize = 16;
const PROMISING: usize = 6;
const OTHERS: usize = 12;
/// An aim that takes manoeuvres has so many rivals.
const RIVALS: usize = 10;
/// Only so many open objectives are looked at, the first along the station.
const WINDOW: usize = 20_000;
/// What it is worth to go on with a test and not start another, in the units of cost.
const PATIENCE: u64 = 60;
/// Ways are steered if there are so many objectives for each part, by up to so much on each rule.
const SHARED: usize = 4;
const TOLL: u64 = 40;

pub struct Aim<'a> {
    pub objective: usize,
    /// The effort that it should take, if it takes no manoeuvres.
    pub effort: Effort,
    /// If it does: how the roadmap lies, and other objectives that may turn out to be better value.
    pub stage: Option<Stage<'a>>,
    pub rivals: Vec<usize>,
}

pub struct Sights<'a> {
    list: &'a Watchlist<'a>,
    /// For each part: where it is, the manoeuvres that it takes, its cost from the initial state, and its cost when it
    /// was last looked at.
    places: Vec<usize>,
    needs: Vec<Option<Need>>,
    afresh: Vec<u32>,
    costs: Vec<u32>,
    /// For each objective, how far apart its parts are.
    spans: Vec<usize>,
    /// Where the last aim was.
    place: usize,
}

/// The open objectives, by what they miss.
struct Survey<'m> {
    monitor: &'m Monitor<'m>,
    /// For each part: how many have it, how many miss nothing else, and the widest of those.
    users: Vec<u64>,
    gains: Vec<u64>,
    widest: Vec<usize>,
    /// The parts that are all that some objective misses, and the objectives that miss more.
    lone: Vec<usize>,
    several: Vec<usize>,
}

impl<'a> Sights<'a> {
    /// The planner is in the initial state.
    pub fn new(cx: &Context, list: &'a Watchlist<'a>, planner: &mut Planner<'a>) -> Self {
        let parts: Vec<_> = list.parts.iter().copied().collect();
        let places: Vec<usize> = parts.iter().map(|&part| cx.place(part)).collect();
        let span = |parts: &Vec<usize>| {
            let places = parts.iter().map(|&part| places[part]);
            places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
        };
        let spans = list.parts_of.iter().map(span).collect();
        let needs: Vec<Option<Need>> = parts.iter().map(|&part| planner.needs(part).pop()).collect();
        let (estimates, stage) = (planner.costs(&parts, None), planner.stage());
        let distances = needs.iter().map(|need| stage.as_ref().zip(need.as_ref()).map(|(it, need)| it.distance(need)));
        let afresh: Vec<u32> = distances.zip(estimates).map(|(distance, cost)| distance.unwrap_or(cost)).collect();
        Self { list, places, needs, costs: afresh.clone(), afresh, spans, place: 0 }
    }

    pub fn restart(&mut self) {
        self.costs.clone_from(&self.afresh);
    }

    /// The best of some objectives. None if all that are looked at are had more cheaply in a new test.
    pub fn choose(
        &mut self,
        open: impl Iterator<Item = usize>,
        monitor: &Monitor,
        planner: &mut Planner<'a>,
    ) -> Option<Aim<'a>> {
        let survey = match self.survey(open, monitor) {
            Ok(survey) => survey,
            Err(objective) => return Some(Aim { objective, effort: Effort::PLAIN, stage: None, rivals: Vec::new() }),
        };
        if self.is_steered() {
            self.steer(&survey, planner);
        }
        let (parts, candidates) = self.shortlist(&survey, planner.walk.events.is_empty());
        let mut stage = None;
        let (objective, effort) = self.cheapest(&survey, &parts, &candidates, planner, &mut stage)?;
        self.place = monitor.missing_parts(objective).next().map_or(self.place, |part| self.places[part]);
        let is_staged = monitor.missing_parts(objective).any(|part| self.needs[part].is_some());
        let stage = is_staged.then(|| stage.unwrap_or_else(|| planner.stage())).flatten();
        let rivals = stage.as_ref().map(|stage| self.rivals(&survey, stage, objective)).unwrap_or_default();
        Some(Aim { objective, effort, stage, rivals })
    }

    fn is_steered(&self) -> bool {
        self.list.objectives.len() > SHARED * self.list.parts.len()
    }

    /// Fails with an objective that misses nothing.
    fn survey<'m>(&self, open: impl Iterator<Item = usize>, monitor: &'m Monitor) -> Result<Survey<'m>, usize> {
        let (count, lone, several) = (self.list.parts.len(), Vec::new(), Vec::new());
        let (users, gains, widest) = (vec![0; count], vec![0; count], vec![0; count]);
        let mut survey = Survey { monitor, users, gains, widest, lone, several };
        for objective in open.take(WINDOW) {
            self.list.parts_of[objective].iter().for_each(|&part| survey.users[part] += 1);
            let part = monitor.missing_parts(objective).next().ok_or(objective)?;
            if monitor.missing(objective) > 1 {
                survey.several.push(objective);
                continue;
            }
            survey.lone.extend((survey.gains[part] == 0).then_some(part));
            // The further its other parts are, the less they are in the way.
            if survey.gains[part] == 0 || self.spans[objective] > self.spans[survey.widest[part]] {
                survey.widest[part] = objective;
            }
            survey.gains[part] += 1;
        }
        Ok(survey)
    }

    /// Makes the way to the next aim lead through the parts that most open objectives still want.
    fn steer(&self, survey: &Survey, planner: &mut Planner) {
        let worth = survey.users.iter().zip(&survey.gains).map(|(users, gain)| users + 8 * gain);
        let most = worth.clone().max().unwrap_or(0).max(1);
        for (&part, worth) in self.list.parts.iter().zip(worth) {
            planner.set_toll(part, (TOLL * (most - worth) / most) as u8);
        }
    }

    /// The parts that are worth an estimate, and objectives that miss no others.
    fn shortlist(&self, survey: &Survey, at_start: bool) -> (Vec<usize>, Vec<usize>) {
        let away = |part: usize| self.places[part].abs_diff(self.place) as u64;
        let mut parts = least(&survey.lone, NEARBY, away);
        parts.extend(least(&survey.lone, PROMISING, |part| price(self.costs[part], survey.gains[part])));
        let mut candidates: Vec<usize> = parts.iter().map(|&part| survey.widest[part]).collect();
        let (enough, monitor) = (parts.len() + OTHERS, survey.monitor);
        // A test starts with parts that are far apart: the ways to them pass many others, and do not cross.
        let rank = |objective: usize| match at_start && self.is_steered() {
            true => u64::MAX - self.spans[objective] as u64,
            false => monitor.missing_parts(objective).map(away).sum(),
        };
        for objective in least(&survey.several, OTHERS, rank) {
            if parts.len() < enough {
                parts.extend(monitor.missing_parts(objective).filter(|it| !parts.contains(it)).collect::<Vec<_>>());
                candidates.push(objective);
            }
        }
        (parts, candidates)
    }

    /// The best candidate within the first horizon that has one. `stage` is made if it is needed.
    fn cheapest(
        &mut self,
        survey: &Survey,
        parts: &[usize],
        candidates: &[usize],
        planner: &mut Planner<'a>,
        stage: &mut Option<Option<Stage<'a>>>,
    ) -> Option<(usize, Effort)> {
        let (list, monitor, at_start) = (self.list, survey.monitor, planner.walk.events.is_empty());
        [1, 2, 4, 16].map(|times| times * Planner::HORIZON).into_iter().find_map(|horizon| {
            // What the roadmap knows is estimated only within the first horizon.
            let is_known = |part: usize| stage.is_some() && self.needs[part].is_some();
            let sought = parts.iter().map(|&part| if is_known(part) { Formula::FALSE } else { list.parts[part] });
            let sought: Vec<Formula> = sought.filter(|_| !at_start).collect();
            let mut beyond = Vec::new();
            for (&part, mut cost) in parts.iter().zip(planner.costs(&sought, Some(horizon))) {
                if let Some(need) = self.needs[part].as_ref().filter(|_| cost == UNREACHED) {
                    cost = stage.get_or_insert_with(|| planner.stage()).as_ref().map_or(cost, |it| it.distance(need));
                }
                beyond.extend((cost == UNREACHED).then_some(part));
                // What is beyond the horizon is not forgotten, but has to wait its turn.
                let waiting = self.costs[part].max(self.afresh[part]).saturating_mul(2).max(64);
                self.costs[part] = if cost == UNREACHED { waiting } else { cost };
            }
            let reached = |&objective: &usize| monitor.missing_parts(objective).all(|part| !beyond.contains(&part));
            let worth_it = |&objective: &usize| {
                let afresh: u64 = list.parts_of[objective].iter().map(|&part| u64::from(self.afresh[part])).sum();
                monitor.missing_parts(objective).map(|part| u64::from(self.costs[part])).sum::<u64>()
                    <= afresh + PATIENCE
            };
            let total = |&objective: &usize| {
                let gain = |part: usize| if monitor.missing(objective) == 1 { survey.gains[part] } else { 1 };
                monitor.missing_parts(objective).map(|part| price(self.costs[part], gain(part))).sum::<u64>()
            };
            let best = candidates.iter().copied().filter(reached).filter(worth_it).min_by_key(total)?;
            Some((best, if at_start { Effort::PLAIN } else { Effort::PLAIN.within(2 * horizon) }))
        })
    }

    /// Of all other objectives that miss only what takes manoeuvres, those that promise most by the roadmap.
    fn rivals(&self, survey: &Survey, stage: &Stage, aim: usize) -> Vec<usize> {
        let monitor = survey.monitor;
        let distance = |need: &Option<Need>| need.as_ref().map_or(UNREACHED, |need| stage.distance(need));
        let distances: Vec<u32> = self.needs.iter().map(distance).collect();
        let cost =
            |objective: usize| monitor.missing_parts(objective).map(|it| distances[it]).fold(0, u32::saturating_add);
        let gain = |objective: usize| {
            let alone: u64 = monitor.missing_parts(objective).map(|part| survey.gains[part]).sum();
            alone + u64::from(monitor.missing(objective) > 1)
        };
        let all = survey.lone.iter().map(|&part| survey.widest[part]).chain(survey.several.iter().copied());
        let others: Vec<usize> = all.filter(|&it| it != aim && cost(it) != UNREACHED).collect();
        least(&others, RIVALS, |objective| price(cost(objective), gain(objective)))
    }
}

/// A cost for each of so many objectives, as a whole number.
pub fn price(cost: u32, gain: u64) -> u64 {
    (u64::from(cost) << 16) / gain.max(1)
}

/// The first few of some items by a key, in order.
fn least(items: &[usize], count: usize, key: impl Fn(usize) -> u64) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> = items.iter().map(|&item| (key(item), item)).collect();
    if count < keyed.len() {
        keyed.select_nth_unstable(count);
        keyed.truncate(count);
    }
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, item)| item).collect()
}
