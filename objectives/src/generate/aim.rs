//! Which open objective a test goes for next: where the most are covered for the least cost.

use crate::context::Context;
use crate::monitor::{Monitor, Watchlist};
use crate::search::{Effort, Planner, UNREACHED};

/// Parts whose cost is worked out anew for each choice: so many near the last aim, so many that promised most when
/// they were last looked at, and so many of objectives that miss several.
const NEARBY: usize = 16;
const PROMISING: usize = 6;
const OTHERS: usize = 12;
/// Only so many open objectives are looked at, the first along the station.
const WINDOW: usize = 20_000;
/// What it is worth to go on with a test and not start another, in the units of cost.
const PATIENCE: u64 = 60;

/// In a lane with parts that cost more than this, so many near the last aim are looked at.
const DEEP: u32 = 200;
const NEARBY_IF_DEEP: usize = 48;
/// Ways are steered if there are so many objectives for each part, by up to so much on each rule.
const SHARED: usize = 4;
const TOLL: u64 = 40;

pub struct Sights<'a> {
    list: &'a Watchlist<'a>,
    /// For each part: where it is, its cost from the initial state, and its cost when it was last looked at.
    places: Vec<usize>,
    afresh: Vec<u32>,
    costs: Vec<u32>,
    /// For each part, how many objectives miss nothing else, and the widest of them.
    gains: Vec<(u64, usize)>,
    /// For each objective, how far apart its parts are.
    spans: Vec<usize>,
    /// Whether some part takes so many rules that it is near or far by the state, and not by its place.
    deep: bool,
    /// Where the last aim was, and how many objectives went with it.
    place: usize,
    last_gain: u64,
}

impl<'a> Sights<'a> {
    /// The planner is in the initial state.
    pub fn new(cx: &Context, list: &'a Watchlist<'a>, planner: &mut Planner) -> Self {
        let parts: Vec<_> = list.parts.iter().copied().collect();
        let places: Vec<usize> = parts.iter().map(|&part| cx.place(part)).collect();
        let span = |parts: &Vec<usize>| {
            let places = parts.iter().map(|&part| places[part]);
            places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
        };
        let (spans, afresh) = (list.parts_of.iter().map(span).collect(), planner.costs(&parts, None));
        let deep = afresh.iter().any(|&cost| cost != UNREACHED && cost > DEEP);
        Self {
            list,
            places,
            spans,
            deep,
            costs: afresh.clone(),
            afresh,
            gains: vec![(0, 0); parts.len()],
            place: 0,
            last_gain: 0,
        }
    }

    /// Whether an objective is far from the initial state, and little else is to be had with it.
    pub fn is_dear(&self, objective: usize) -> bool {
        self.last_gain <= 2 && self.list.parts_of[objective].iter().any(|&part| self.afresh[part] > DEEP)
    }

    pub fn restart(&mut self) {
        self.costs.clone_from(&self.afresh);
    }

    /// The best of some objectives. None if all that are looked at are had more cheaply in a new test.
    pub fn choose(
        &mut self,
        open: impl Iterator<Item = usize>,
        monitor: &Monitor,
        planner: &mut Planner,
    ) -> Option<usize> {
        let list = self.list;
        let missing =
            |objective: usize| list.parts_of[objective].iter().copied().filter(|&part| !monitor.part_holds(part));
        let (mut lone, mut several) = (Vec::new(), Vec::new());
        let mut open_counts =
            vec![0; if list.objectives.len() > SHARED * list.parts.len() { list.parts.len() } else { 0 }];
        for objective in open.take(WINDOW) {
            if !open_counts.is_empty() {
                list.parts_of[objective].iter().for_each(|&part| open_counts[part] += 1);
            }
            match (monitor.missing(objective), missing(objective).next()) {
                (_, None) => return Some(objective),
                (1, Some(part)) => {
                    // The further its other parts are, the less they are in the way.
                    let apart = |objective: usize| self.spans[objective];
                    let (gain, best) = &mut self.gains[part];
                    lone.extend((*gain == 0).then_some(part));
                    if *gain == 0 || apart(objective) > apart(*best) {
                        *best = objective;
                    }
                    *gain += 1;
                }
                _ => several.push(objective),
            }
        }
        let price = |cost: u32, gain: u64| (u64::from(cost) << 16) / gain;
        let mut parts = least(&mut lone, if self.deep { NEARBY_IF_DEEP } else { NEARBY }, |part| {
            self.places[part].abs_diff(self.place) as u64
        })
        .to_vec();
        parts.extend(least(&mut lone, PROMISING, |part| price(self.costs[part], self.gains[part].0)));
        let mut candidates: Vec<usize> = parts.iter().map(|&part| self.gains[part].1).collect();
        let enough = parts.len() + OTHERS;
        let from_here =
            |objective: usize| missing(objective).map(|part| self.places[part].abs_diff(self.place) as u64).sum();
        // A test starts with parts that are far apart: the ways to them pass many others, and do not cross.
        let at_start = planner.walk.events.is_empty();
        let rank = |it: usize| {
            if at_start && !open_counts.is_empty() { u64::MAX - self.spans[it] as u64 } else { from_here(it) }
        };
        for &objective in least(&mut several, OTHERS, rank) {
            if parts.len() < enough {
                parts.extend(missing(objective).filter(|part| !parts.contains(part)).collect::<Vec<_>>());
                candidates.push(objective);
            }
        }

        let sum = |costs: &[u32], parts: &mut dyn Iterator<Item = usize>| {
            parts.map(|part| u64::from(costs[part])).sum::<u64>()
        };
        let formulas: Vec<_> = parts.iter().map(|&part| list.parts[part]).collect();
        let mut best = None;
        for horizon in [1, 2, 4, 16]
            .map(|times| times * Planner::HORIZON)
            .into_iter()
            .skip(usize::from(self.deep && !open_counts.is_empty()))
        {
            let costs = if at_start { Vec::new() } else { planner.costs(&formulas, Some(horizon)) };
            let mut beyond = Vec::new();
            for (&part, cost) in parts.iter().zip(costs) {
                beyond.extend((cost == UNREACHED).then_some(part));
                // What is beyond the horizon is not forgotten, but has to wait its turn.
                self.costs[part] = if cost == UNREACHED {
                    self.costs[part].max(self.afresh[part]).saturating_mul(2).max(64)
                } else {
                    cost
                };
            }
            let reached = |&objective: &usize| missing(objective).all(|part| !beyond.contains(&part));
            let worth_it = |&objective: &usize| {
                let afresh = sum(&self.afresh, &mut list.parts_of[objective].iter().copied());
                sum(&self.costs, &mut missing(objective)) <= afresh + PATIENCE
            };
            let gain =
                |objective: usize, part: usize| if monitor.missing(objective) == 1 { self.gains[part].0 } else { 1 };
            let total = |&objective: &usize| {
                missing(objective).map(|part| price(self.costs[part], gain(objective, part))).sum::<u64>()
            };
            best = candidates.iter().copied().filter(reached).filter(worth_it).min_by_key(total);
            if best.is_some() {
                planner.effort = if at_start { Effort::PLAIN } else { Effort::PLAIN.within(2 * horizon) };
                break;
            }
        }
        self.last_gain = best.and_then(|it| missing(it).next()).map_or(0, |part| self.gains[part].0);
        self.steer(&open_counts, planner);
        lone.into_iter().for_each(|part| self.gains[part] = (0, 0));
        self.place = best.and_then(|objective| missing(objective).next()).map_or(self.place, |part| self.places[part]);
        best
    }

    /// Makes the way to the next aim lead through the parts that most open objectives still want.
    fn steer(&self, open_counts: &[u64], planner: &mut Planner) {
        let worth = |part: usize| open_counts[part] + 8 * self.gains[part].0;
        let most = (0..open_counts.len()).map(worth).max().unwrap_or(0).max(1);
        for part in 0..open_counts.len() {
            planner.set_toll(self.list.parts[part], (TOLL * (most - worth(part)) / most) as u8);
        }
    }
}

/// The first few of some items by a key, in order.
fn least(items: &mut [usize], count: usize, key: impl Fn(usize) -> u64) -> &[usize] {
    let count = count.min(items.len());
    if count < items.len() {
        items.select_nth_unstable_by_key(count, |&item| (key(item), item));
    }
    items[..count].sort_unstable_by_key(|&item| (key(item), item));
    &items[..count]
}
