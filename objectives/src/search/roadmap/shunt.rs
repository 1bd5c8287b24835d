//! Moving several movers about a roadmap, each out of the others' way, until they stand ready for some manoeuvres.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Berth, Manoeuvre, Need, OUTSIDE, Roadmap};
use crate::search::UNREACHED;

/// How much more the way ahead counts than the way so far.
const GREED: u64 = 2;
/// How much more a manoeuvre costs while a need is held, since what that blocks is not known here.
const HOLDING: u64 = 4;
/// For each need so many movers, the nearest, may move without being in the way.
const NEAREST: usize = 2;

/// A roadmap, with what each manoeuvre costs. [`UNREACHED`] bars it.
#[derive(Clone)]
pub struct Yard<'a> {
    pub map: &'a Roadmap,
    pub costs: Vec<u32>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    /// The berths of the movers that may move, in order.
    free: Vec<Berth>,
    /// For each need that is met, the berth for which its mover is bound.
    held: Vec<Berth>,
}

pub struct Plan {
    pub cost: u64,
    /// Manoeuvres, each with the need that it is to meet.
    pub moves: Vec<(usize, Option<Need>)>,
}

/// Each position, with its cost and the position and manoeuvre before it.
type Found = IndexMap<Position, (u64, usize, usize), FxBuildHasher>;

impl Yard<'_> {
    /// Bars the manoeuvres that need any of some berths empty.
    pub fn block(&mut self, berths: &[Berth]) {
        berths.iter().flat_map(|&berth| &self.map.passing[berth]).for_each(|&at| self.costs[at] = UNREACHED);
    }

    pub(super) fn bar(&mut self, is_barred: impl Fn(&Manoeuvre) -> bool) {
        let barred = self.costs.iter_mut().zip(&self.map.manoeuvres).filter(|(_, it)| is_barred(it));
        barred.for_each(|(cost, _)| *cost = UNREACHED);
    }

    /// The cost of the way from some berths, or from outside, to each berth, if nothing were in it.
    pub fn reach(&self, taken: &[Berth]) -> Vec<u32> {
        self.spread(taken.iter().chain(&[OUTSIDE]).map(|&berth| (0, berth)), &self.map.leaving, |it| it.to)
    }

    /// The same from each berth to the end of a manoeuvre that meets a need.
    fn distances(&self, need: &Need) -> Vec<u32> {
        let starts = need.manoeuvres.iter().map(|&at| (self.costs[at], self.map.manoeuvres[at].from));
        self.spread(starts, &self.map.arriving, |it| it.from)
    }

    fn spread(
        &self,
        starts: impl Iterator<Item = (u32, Berth)>,
        edges: &[Vec<usize>],
        beyond: impl Fn(&Manoeuvre) -> Berth,
    ) -> Vec<u32> {
        let (mut least, mut open) = (vec![UNREACHED; edges.len()], starts.map(Reverse).collect::<BinaryHeap<_>>());
        while let Some(Reverse((cost, berth))) = open.pop() {
            if cost < least[berth] {
                least[berth] = cost;
                let onward = |&at: &usize| (cost.saturating_add(self.costs[at]), beyond(&self.map.manoeuvres[at]));
                open.extend(edges[berth].iter().map(onward).filter(|&(cost, it)| cost < least[it]).map(Reverse));
            }
        }
        least
    }

    /// Ways from some taken berths to meet needs, each with a mover of its own, and each need first in one of them. Each
    /// search looks at so many positions that bring it no nearer.
    pub fn plans(&self, taken: &[Berth], needs: &[Need], positions: usize) -> Vec<Plan> {
        let mut distances: Vec<Vec<u32>> = needs.iter().map(|need| self.distances(need)).collect();
        let (mut order, mut plans) = (needs.iter().collect::<Vec<_>>(), Vec::new());
        for _ in needs {
            plans.extend(self.plan(taken, &order, &distances, positions));
            order.rotate_left(1);
            distances.rotate_left(1);
        }
        plans
    }

    fn plan(&self, taken: &[Berth], needs: &[&Need], distances: &[Vec<u32>], mut positions: usize) -> Option<Plan> {
        let (mut found, mut nearest) = (Found::default(), u64::MAX);
        found.insert(Position { free: taken.to_vec(), held: Vec::new() }, (0, 0, 0));
        let mut open = BinaryHeap::from([Reverse((0, ahead(taken, distances)?, 0))]);
        loop {
            let Reverse((_, left, at)) = open.pop()?;
            positions = positions.checked_sub(usize::from(left >= nearest))?;
            nearest = nearest.min(left);
            let (position, &(cost, ..)) = found.get_index(at)?;
            let (position, met) = (position.clone(), position.held.len());
            if met == needs.len() {
                return Some(retrace(&found, at, needs));
            }
            let mut moves = self.moves(&position, &distances[met..]);
            if position.free.len() + met >= taken.len() + needs.len() {
                moves.retain(|&it| self.map.manoeuvres[it].from != OUTSIDE);
            }
            for manoeuvre in moves {
                for meets in [true, false].into_iter().filter(|&it| !it || needs[met].manoeuvres.contains(&manoeuvre)) {
                    let next = position.after(&self.map.manoeuvres[manoeuvre], meets);
                    let cost = cost + u64::from(self.costs[manoeuvre]) * if met > 0 && !meets { HOLDING } else { 1 };
                    if !found.contains_key(&next)
                        && let Some(ahead) = ahead(&next.free, &distances[next.held.len()..])
                    {
                        // What is left to do once a need is held costs more, as far as it is not the needs' own part.
                        let own = needs[next.held.len()..].iter().filter_map(|it| it.manoeuvres.first());
                        let rest = ahead.saturating_sub(own.map(|&it| u64::from(self.costs[it])).sum());
                        let ahead = ahead + if next.held.is_empty() { 0 } else { (HOLDING - 1) * rest };
                        open.push(Reverse((cost + GREED * ahead, ahead, found.len())));
                        found.insert(next, (cost, at, manoeuvre));
                    }
                }
            }
        }
    }

    /// The manoeuvres that are open to the movers nearest to the needs, and to those in their way.
    fn moves(&self, position: &Position, distances: &[Vec<u32>]) -> Vec<usize> {
        let mut movers: Vec<Berth> = Vec::new();
        for distance in distances {
            let mut nearest: Vec<Berth> = position.free.iter().copied().chain([OUTSIDE]).collect();
            nearest.sort_by_key(|&berth| distance[berth]);
            nearest.truncate(NEAREST);
            nearest.retain(|berth| !movers.contains(berth));
            movers.extend(nearest);
        }
        let (mut moves, mut next) = (Vec::new(), 0);
        while let Some(&mover) = movers.get(next) {
            next += 1;
            for &at in self.map.leaving[mover].iter().filter(|&&at| self.costs[at] != UNREACHED) {
                let passes = &self.map.manoeuvres[at].passes;
                let mut in_the_way: Vec<Berth> =
                    passes.iter().copied().filter(|it| position.free.binary_search(it).is_ok()).collect();
                moves.extend(
                    (in_the_way.is_empty() && !position.held.iter().any(|it| passes.contains(it))).then_some(at),
                );
                in_the_way.retain(|berth| !movers.contains(berth));
                movers.extend(in_the_way);
            }
        }
        moves
    }
}

impl Position {
    fn after(&self, manoeuvre: &Manoeuvre, holds: bool) -> Self {
        let mut next = self.clone();
        next.free.retain(|&berth| berth != manoeuvre.from);
        if holds {
            next.held.push(manoeuvre.to);
        } else if manoeuvre.to != OUTSIDE {
            next.free.insert(next.free.partition_point(|&it| it < manoeuvre.to), manoeuvre.to);
        }
        next
    }
}

/// What it costs to meet each need with a mover of its own, if nothing were in the way. Each has the first pick in turn.
fn ahead(free: &[Berth], distances: &[Vec<u32>]) -> Option<u64> {
    let total = |first: usize| {
        let (mut picked, mut sum) = (Vec::new(), 0);
        for distance in distances.iter().cycle().skip(first).take(distances.len()) {
            let left = free.iter().copied().filter(|berth| !picked.contains(berth)).chain([OUTSIDE]);
            let nearest = left.min_by_key(|&berth| distance[berth]).filter(|&it| distance[it] != UNREACHED)?;
            picked.push(nearest);
            sum += u64::from(distance[nearest]);
        }
        Some(sum)
    };
    (0..distances.len().max(1)).filter_map(total).min()
}

fn retrace(found: &Found, mut at: usize, needs: &[&Need]) -> Plan {
    let mut plan = Plan { cost: found[at].0, moves: Vec::new() };
    while let Some((position, &(_, previous, manoeuvre))) = found.get_index(at).filter(|_| at > 0) {
        let before = found.get_index(previous).map_or(0, |(it, _)| it.held.len());
        plan.moves.push((manoeuvre, (position.held.len() > before).then(|| needs[before].clone())));
        at = previous;
    }
    plan.moves.reverse();
    plan
}
