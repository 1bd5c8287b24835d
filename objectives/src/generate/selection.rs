//! Selects the open objective that a test goes for next: the one that covers the most objectives for the smallest cost.
//! Estimating every objective each time would be too slow, so only a shortlist is estimated.

use tappet_model::logic::Formula;
use tappet_prover::context::Context;
use tappet_suite::monitor::{Monitor, Watchlist};

use crate::search::budget::SHORTLIST;
use crate::search::roadmap::{Need, Roadmap, Traffic};
use crate::search::{Effort, HORIZON, Planner, UNREACHED};

/// What starting a new test is taken to cost, in the heuristic's units. A higher cost gives fewer tests, with longer
/// detours in them.
const NEW_TEST_COST: u64 = 60;

/// The objective to go for next.
pub struct Selection<'a> {
    pub objective: usize,
    /// The budget for the search.
    pub effort: Effort,
    /// Where the trains stand, if the objective needs any to be moved.
    pub traffic: Option<Traffic<'a>>,
    /// If it does, other objectives that may turn out to cover more for their steps.
    pub alternatives: Vec<usize>,
}

/// Remembers what each part costs, so that a selection has to estimate only a few of them.
pub struct Selector<'a> {
    roadmap: &'a Roadmap,
    list: &'a Watchlist<'a>,
    /// For each part, how far along the station it is.
    places: Vec<usize>,
    /// For each part, the manoeuvres that bring it about, if it needs any.
    needs: Vec<Option<Need>>,
    /// For each part, its cost from the initial state.
    initial_costs: Vec<u32>,
    /// For each part, its cost when it was last estimated.
    costs: Vec<u32>,
    /// For each objective, how far apart its parts are.
    spans: Vec<usize>,
    /// How far along the station the last selection was.
    place: usize,
}

/// The open objectives, grouped by the parts that they miss in the present state.
struct Survey<'m> {
    monitor: &'m Monitor<'m>,
    /// For each part, how many open objectives miss only this part.
    gains: Vec<u64>,
    /// For each part, the one of those objectives whose parts are furthest apart.
    widest: Vec<usize>,
    /// The parts that are the only thing that some objective misses.
    sole_missing: Vec<usize>,
    /// The objectives that miss more than one part.
    missing_several: Vec<usize>,
}

impl<'a> Selector<'a> {
    /// The planner's walk must be empty, because the costs from the initial state are estimated here.
    pub fn new(cx: &Context, roadmap: &'a Roadmap, list: &'a Watchlist<'a>, planner: &mut Planner<'a>) -> Self {
        let parts: Vec<_> = list.parts.iter().copied().collect();
        let places: Vec<usize> = parts.iter().map(|&part| cx.index.place(part)).collect();
        let span = |parts: &Vec<usize>| {
            let places = parts.iter().map(|&part| places[part]);
            places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
        };
        let spans = list.parts_of.iter().map(span).collect();
        let needs: Vec<Option<Need>> = parts.iter().map(|&part| roadmap.needs(cx.model.logic(), part).pop()).collect();
        let (estimates, traffic) = (planner.costs(&parts, None), Traffic::new(roadmap, planner));
        let distances =
            needs.iter().map(|need| traffic.as_ref().zip(need.as_ref()).map(|(it, need)| it.distance(need)));
        let initial_costs: Vec<u32> =
            distances.zip(estimates).map(|(distance, cost)| distance.unwrap_or(cost)).collect();
        Self { roadmap, list, places, needs, costs: initial_costs.clone(), initial_costs, spans, place: 0 }
    }

    /// Forgets the costs of the last test, for a new one that starts from the initial state.
    pub fn restart(&mut self) {
        self.costs.clone_from(&self.initial_costs);
    }

    /// Selects one of the `open` objectives. Returns `None` if all on the shortlist are cheaper to reach in a new test.
    pub fn choose(
        &mut self,
        open: impl Iterator<Item = usize>,
        monitor: &Monitor,
        planner: &mut Planner<'a>,
    ) -> Option<Selection<'a>> {
        let survey = match self.survey(open, monitor) {
            Ok(survey) => survey,
            Err(objective) => {
                return Some(Selection { objective, effort: Effort::PLAIN, traffic: None, alternatives: Vec::new() });
            }
        };
        let (parts, candidates) = self.shortlist(&survey);
        let mut traffic = None;
        let (objective, effort) = self.cheapest(&survey, &parts, &candidates, planner, &mut traffic)?;
        self.place = monitor.missing_parts(objective).next().map_or(self.place, |part| self.places[part]);
        let needs_trains = monitor.missing_parts(objective).any(|part| self.needs[part].is_some());
        let traffic = needs_trains.then(|| traffic.unwrap_or_else(|| Traffic::new(self.roadmap, planner))).flatten();
        let alternatives =
            traffic.as_ref().map(|traffic| self.alternatives(&survey, traffic, objective)).unwrap_or_default();
        Some(Selection { objective, effort, traffic, alternatives })
    }

    /// Groups the open objectives. If one misses nothing, it is returned as the error, since no choice can be better.
    fn survey<'m>(&self, open: impl Iterator<Item = usize>, monitor: &'m Monitor) -> Result<Survey<'m>, usize> {
        let (count, sole_missing, missing_several) = (self.list.parts.len(), Vec::new(), Vec::new());
        let (gains, widest) = (vec![0; count], vec![0; count]);
        let mut survey = Survey { monitor, gains, widest, sole_missing, missing_several };
        for objective in open {
            let part = monitor.missing_parts(objective).next().ok_or(objective)?;
            if monitor.missing(objective) > 1 {
                survey.missing_several.push(objective);
                continue;
            }
            if survey.gains[part] == 0 {
                survey.sole_missing.push(part);
            }
            // The widest objective is preferred, because the further away its other parts are, the less they are in the
            // way.
            if survey.gains[part] == 0 || self.spans[objective] > self.spans[survey.widest[part]] {
                survey.widest[part] = objective;
            }
            survey.gains[part] += 1;
        }
        Ok(survey)
    }

    /// Returns the parts that are worth estimating, and candidate objectives that miss only those parts.
    fn shortlist(&self, survey: &Survey) -> (Vec<usize>, Vec<usize>) {
        let away = |part: usize| self.places[part].abs_diff(self.place) as u64;
        let mut parts = smallest(&survey.sole_missing, SHORTLIST, away);
        parts.extend(smallest(&survey.sole_missing, SHORTLIST / 2, |part| {
            cost_per_objective(self.costs[part], survey.gains[part])
        }));
        let mut candidates: Vec<usize> = parts.iter().map(|&part| survey.widest[part]).collect();
        let (enough, monitor) = (parts.len() + SHORTLIST, survey.monitor);
        let rank = |objective: usize| monitor.missing_parts(objective).map(away).sum();
        for objective in smallest(&survey.missing_several, SHORTLIST, rank) {
            if parts.len() < enough {
                parts.extend(monitor.missing_parts(objective).filter(|it| !parts.contains(it)).collect::<Vec<_>>());
                candidates.push(objective);
            }
        }
        (parts, candidates)
    }

    /// Estimates the parts with ever wider horizons, and returns the best candidate within the first horizon that has
    /// one. `traffic` is filled in the first time that it is needed.
    fn cheapest(
        &mut self,
        survey: &Survey,
        parts: &[usize],
        candidates: &[usize],
        planner: &mut Planner<'a>,
        traffic: &mut Option<Option<Traffic<'a>>>,
    ) -> Option<(usize, Effort)> {
        let (list, monitor, at_start) = (self.list, survey.monitor, planner.walk.events.is_empty());
        [1, 2, 4, 16].map(|times| times * HORIZON).into_iter().find_map(|horizon| {
            // Once the roadmap has been consulted, parts that need a manoeuvre get their cost from it, which is cheaper
            // than a wider estimate.
            let is_known = |part: usize| traffic.is_some() && self.needs[part].is_some();
            let sought = parts.iter().map(|&part| if is_known(part) { Formula::FALSE } else { list.parts[part] });
            let sought: Vec<Formula> = sought.filter(|_| !at_start).collect();
            let mut beyond = Vec::new();
            for (&part, mut cost) in parts.iter().zip(planner.costs(&sought, Some(horizon))) {
                if let Some(need) = self.needs[part].as_ref().filter(|_| cost == UNREACHED) {
                    cost = traffic
                        .get_or_insert_with(|| Traffic::new(self.roadmap, planner))
                        .as_ref()
                        .map_or(cost, |it| it.distance(need));
                }
                // A part beyond the horizon gets a high cost, but a finite one, so that it can come onto a later
                // shortlist.
                let waiting = self.costs[part].max(self.initial_costs[part]).saturating_mul(2).max(64);
                if cost == UNREACHED {
                    beyond.push(part);
                    cost = waiting;
                }
                self.costs[part] = cost;
            }
            let reached = |&objective: &usize| monitor.missing_parts(objective).all(|part| !beyond.contains(&part));
            let worth_it = |&objective: &usize| {
                let initial_costs: u64 =
                    list.parts_of[objective].iter().map(|&part| u64::from(self.initial_costs[part])).sum();
                monitor.missing_parts(objective).map(|part| u64::from(self.costs[part])).sum::<u64>()
                    <= initial_costs + NEW_TEST_COST
            };
            let total = |&objective: &usize| {
                let gain = |part: usize| if monitor.missing(objective) == 1 { survey.gains[part] } else { 1 };
                monitor
                    .missing_parts(objective)
                    .map(|part| cost_per_objective(self.costs[part], gain(part)))
                    .sum::<u64>()
            };
            let best = candidates.iter().copied().filter(reached).filter(worth_it).min_by_key(total)?;
            Some((best, if at_start { Effort::PLAIN } else { Effort::PLAIN.within(2 * horizon) }))
        })
    }

    /// The other objectives that are the best value by the roadmap, of those whose missing parts all need manoeuvres.
    fn alternatives(&self, survey: &Survey, traffic: &Traffic, chosen: usize) -> Vec<usize> {
        let monitor = survey.monitor;
        let distance = |need: &Option<Need>| need.as_ref().map_or(UNREACHED, |need| traffic.distance(need));
        let distances: Vec<u32> = self.needs.iter().map(distance).collect();
        let cost =
            |objective: usize| monitor.missing_parts(objective).map(|it| distances[it]).fold(0, u32::saturating_add);
        let gain = |objective: usize| {
            let alone: u64 = monitor.missing_parts(objective).map(|part| survey.gains[part]).sum();
            alone + u64::from(monitor.missing(objective) > 1)
        };
        let all =
            survey.sole_missing.iter().map(|&part| survey.widest[part]).chain(survey.missing_several.iter().copied());
        let others: Vec<usize> = all.filter(|&it| it != chosen && cost(it) != UNREACHED).collect();
        smallest(&others, SHORTLIST, |objective| cost_per_objective(cost(objective), gain(objective)))
    }
}

/// A cost divided by the number of objectives gained, as a fixed-point number.
pub fn cost_per_objective(cost: u32, gain: u64) -> u64 {
    (u64::from(cost) << 16) / gain.max(1)
}

/// The `count` items with the smallest keys, in order.
fn smallest(items: &[usize], count: usize, key: impl Fn(usize) -> u64) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> = items.iter().map(|&item| (key(item), item)).collect();
    if count < keyed.len() {
        keyed.select_nth_unstable(count);
        keyed.truncate(count);
    }
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, item)| item).collect()
}
