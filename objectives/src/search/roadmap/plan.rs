//! Plans how several trains move about the roadmap, and out of each other's way, until each need is met by a train of
//! its own. It is a weighted A* search over the arrangements of the trains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{LocationId, Manoeuvre, Need, OUTSIDE, Roadmap};
use crate::search::UNREACHED;

/// How much more the estimated remaining cost counts than the cost so far. A larger weight finds a plan sooner, but the
/// plan may be longer.
const ESTIMATE_WEIGHT: u64 = 2;
/// How much more a manoeuvre costs once some need is met. The plan does not know which routes the waiting train blocks,
/// so a larger factor makes it more likely to play, at the price of a longer way before the first need.
const HOLDING_FACTOR: u64 = 4;
/// For each need, this many of the nearest trains may move. Other trains move only to get out of the way. More trains
/// give more plans to choose from, but multiply the arrangements.
const NEAREST_TRAINS: usize = 2;

/// A roadmap with a cost for each manoeuvre. A manoeuvre that costs [`UNREACHED`] is forbidden.
#[derive(Clone)]
pub struct WeightedRoadmap<'a> {
    pub map: &'a Roadmap,
    pub costs: Vec<u32>,
}

/// Where the trains stand at one point of a plan.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Arrangement {
    /// The locations of the trains that may move, sorted.
    free: Vec<LocationId>,
    /// For each need that is met, the location to which its train is heading. That train moves no more.
    held: Vec<LocationId>,
}

pub struct Plan {
    pub cost: u64,
    /// The manoeuvres in order, each with the need that it meets, if any.
    pub moves: Vec<(usize, Option<Need>)>,
}

/// Each arrangement found, with its cost, the position of the arrangement before it, and the manoeuvre between the two.
type Found = IndexMap<Arrangement, (u64, usize, usize), FxBuildHasher>;

impl WeightedRoadmap<'_> {
    /// Forbids the manoeuvres that trains at the given locations would block.
    pub fn block(&mut self, locations: &[LocationId]) {
        for &at in locations.iter().flat_map(|&location| &self.map.blocked_by[location]) {
            self.costs[at] = UNREACHED;
        }
    }

    /// For each location, the cost of bringing a train there from an occupied location or from outside, if no other
    /// train were in the way.
    pub fn distances_from(&self, occupied: &[LocationId]) -> Vec<u32> {
        self.dijkstra(occupied.iter().chain(&[OUTSIDE]).map(|&location| (0, location)), &self.map.leaving, |it| it.to)
    }

    /// For each location, the cost of meeting a need with a train that stands there, if no other train were in the way.
    fn distances(&self, need: &Need) -> Vec<u32> {
        let starts = need.manoeuvres.iter().map(|&at| (self.costs[at], self.map.manoeuvres[at].from));
        self.dijkstra(starts, &self.map.arriving, |it| it.from)
    }

    /// The least cost of each location, from starts that each have a cost of their own. `edges` lists the manoeuvres to
    /// follow from each location, and `beyond` gives the location at the other end of one.
    fn dijkstra(
        &self,
        starts: impl Iterator<Item = (u32, LocationId)>,
        edges: &[Vec<usize>],
        beyond: impl Fn(&Manoeuvre) -> LocationId,
    ) -> Vec<u32> {
        let (mut least, mut open) = (vec![UNREACHED; edges.len()], starts.map(Reverse).collect::<BinaryHeap<_>>());
        while let Some(Reverse((cost, location))) = open.pop() {
            if cost < least[location] {
                least[location] = cost;
                let onward = |&at: &usize| (cost.saturating_add(self.costs[at]), beyond(&self.map.manoeuvres[at]));
                open.extend(edges[location].iter().map(onward).filter(|&(cost, it)| cost < least[it]).map(Reverse));
            }
        }
        least
    }

    /// Plans that meet all needs with trains from the occupied locations or from outside. The order of the needs
    /// matters, so one plan is sought with each need first. Each search gives up after `budget` arrangements that bring
    /// it no nearer.
    pub fn plans(&self, occupied: &[LocationId], needs: &[Need], budget: usize) -> Vec<Plan> {
        let mut distances: Vec<Vec<u32>> = needs.iter().map(|need| self.distances(need)).collect();
        let (mut order, mut plans) = (needs.iter().collect::<Vec<_>>(), Vec::new());
        for _ in needs {
            plans.extend(self.plan(occupied, &order, &distances, budget));
            order.rotate_left(1);
            distances.rotate_left(1);
        }
        plans
    }

    fn plan(
        &self,
        occupied: &[LocationId],
        needs: &[&Need],
        distances: &[Vec<u32>],
        mut budget: usize,
    ) -> Option<Plan> {
        let (mut found, mut nearest) = (Found::default(), u64::MAX);
        found.insert(Arrangement { free: occupied.to_vec(), held: Vec::new() }, (0, 0, 0));
        let mut open = BinaryHeap::from([Reverse((0, remaining_cost(occupied, distances)?, 0))]);
        loop {
            let Reverse((_, left, at)) = open.pop()?;
            budget = budget.checked_sub(usize::from(left >= nearest))?;
            nearest = nearest.min(left);
            let (arrangement, &(cost, ..)) = found.get_index(at)?;
            let (arrangement, met) = (arrangement.clone(), arrangement.held.len());
            if met == needs.len() {
                return Some(read_plan(&found, at, needs));
            }
            let mut moves = self.moves(&arrangement, &distances[met..]);
            if arrangement.free.len() + met >= occupied.len() + needs.len() {
                moves.retain(|&it| self.map.manoeuvres[it].from != OUTSIDE);
            }
            for manoeuvre in moves {
                for meets in [true, false].into_iter().filter(|&it| !it || needs[met].manoeuvres.contains(&manoeuvre)) {
                    let next = arrangement.after(&self.map.manoeuvres[manoeuvre], meets);
                    let cost =
                        cost + u64::from(self.costs[manoeuvre]) * if met > 0 && !meets { HOLDING_FACTOR } else { 1 };
                    if !found.contains_key(&next)
                        && let Some(remaining) = remaining_cost(&next.free, &distances[next.held.len()..])
                    {
                        // Once a need is met, the manoeuvres that remain cost `HOLDING_FACTOR` times as much, except
                        // those that meet needs themselves. The estimate has to reflect that.
                        let own = needs[next.held.len()..].iter().filter_map(|it| it.manoeuvres.first());
                        let rest = remaining.saturating_sub(own.map(|&it| u64::from(self.costs[it])).sum());
                        let remaining = remaining + if next.held.is_empty() { 0 } else { (HOLDING_FACTOR - 1) * rest };
                        open.push(Reverse((cost + ESTIMATE_WEIGHT * remaining, remaining, found.len())));
                        found.insert(next, (cost, at, manoeuvre));
                    }
                }
            }
        }
    }

    /// The manoeuvres that can be made next by the trains nearest to the needs, and by any train that is in their way.
    fn moves(&self, arrangement: &Arrangement, distances: &[Vec<u32>]) -> Vec<usize> {
        let mut trains: Vec<LocationId> = Vec::new();
        for distance in distances {
            let mut nearest: Vec<LocationId> = arrangement.free.iter().copied().chain([OUTSIDE]).collect();
            nearest.sort_by_key(|&location| distance[location]);
            nearest.truncate(NEAREST_TRAINS);
            nearest.retain(|location| !trains.contains(location));
            trains.extend(nearest);
        }
        let (mut moves, mut next) = (Vec::new(), 0);
        while let Some(&train) = trains.get(next) {
            next += 1;
            for &at in self.map.leaving[train].iter().filter(|&&at| self.costs[at] != UNREACHED) {
                let must_be_vacant = &self.map.manoeuvres[at].must_be_vacant;
                let mut in_the_way: Vec<LocationId> =
                    must_be_vacant.iter().copied().filter(|it| arrangement.free.binary_search(it).is_ok()).collect();
                if in_the_way.is_empty() && !arrangement.held.iter().any(|it| must_be_vacant.contains(it)) {
                    moves.push(at);
                }
                in_the_way.retain(|location| !trains.contains(location));
                trains.extend(in_the_way);
            }
        }
        moves
    }
}

impl Arrangement {
    fn after(&self, manoeuvre: &Manoeuvre, holds: bool) -> Self {
        let mut next = self.clone();
        next.free.retain(|&location| location != manoeuvre.from);
        if holds {
            next.held.push(manoeuvre.to);
        } else if manoeuvre.to != OUTSIDE {
            next.free.insert(next.free.partition_point(|&it| it < manoeuvre.to), manoeuvre.to);
        }
        next
    }
}

/// Estimates the cost of meeting each need with a train of its own, if no train blocked another. Each need in turn is
/// given the first choice of train, and the lowest total counts.
fn remaining_cost(free: &[LocationId], distances: &[Vec<u32>]) -> Option<u64> {
    let total = |first: usize| {
        let (mut picked, mut sum) = (Vec::new(), 0);
        for distance in distances.iter().cycle().skip(first).take(distances.len()) {
            let left = free.iter().copied().filter(|location| !picked.contains(location)).chain([OUTSIDE]);
            let nearest = left.min_by_key(|&location| distance[location]).filter(|&it| distance[it] != UNREACHED)?;
            picked.push(nearest);
            sum += u64::from(distance[nearest]);
        }
        Some(sum)
    };
    (0..distances.len().max(1)).filter_map(total).min()
}

/// Reads a plan by going backwards from the arrangement in which it ends.
fn read_plan(found: &Found, mut at: usize, needs: &[&Need]) -> Plan {
    let mut plan = Plan { cost: found[at].0, moves: Vec::new() };
    while let Some((arrangement, &(_, previous, manoeuvre))) = found.get_index(at).filter(|_| at > 0) {
        let before = found.get_index(previous).map_or(0, |(it, _)| it.held.len());
        plan.moves.push((manoeuvre, (arrangement.held.len() > before).then(|| needs[before].clone())));
        at = previous;
    }
    plan.moves.reverse();
    plan
}
