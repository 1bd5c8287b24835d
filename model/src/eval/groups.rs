//! Groups of routes that can all be set at once, with points that none of them needs.
//!
//! Between them the groups have each route before each other route or point that it does not conflict with. A line of 200
//! routes has some 35,000 such pairs, and needs only a few hundred groups. With [`Pairs::Near`] only neighbours are wanted,
//! and a group keeps to the neighbours of its first route.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;
use tappet_station::RouteId;

use super::Value;
use super::station::{MACHINE, World};
use crate::{ElementId, Pairs};

/// A member is a position in `Groups::elements`.
type Member = usize;

pub(super) struct Groups {
    /// The routes, and then the point machines.
    elements: Vec<ElementId>,
    /// The reverse of that list.
    members: FxHashMap<ElementId, Member>,
    /// In the order of the pairs that they were begun for.
    groups: Vec<Group>,
    /// For each route, and each member after it.
    pairs: Vec<Vec<Pair>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Pair {
    Unwanted,
    Open,
    /// The first group that has it.
    In(u32),
}

struct Group {
    begun_for: (Member, Member),
    /// The routes in the order of their requests, and then the point machines.
    members: Vec<Member>,
}

impl World<'_> {
    /// The built-in functions of groups. Returns as [`of_format_2`](Self::of_format_2) does.
    pub(super) fn of_groups(&self, name: &str, ids: [Option<ElementId>; 3]) -> Option<Option<Value<'static>>> {
        let members = match name {
            "group_partners" => Groups::partners,
            "group_members" => Groups::members,
            "first_grouped_before" => Groups::first_grouped_before,
            _ => return None,
        };
        let groups = self.groups.get_or_init(|| Groups::new(self));
        let found = members(groups, ids.map(|id| groups.members.get(&id?).copied()));
        Some(found.map(|found| Value::List(found.into_iter().map(|it| Value::Element(groups.elements[it])).collect())))
    }
}

impl Groups {
    fn new(world: &World) -> Self {
        let (station, routes) = (world.station, world.routes().len());
        let elements: Vec<ElementId> = world.routes().map(ElementId::new).chain(world.all(MACHINE)).collect();
        let members: FxHashMap<ElementId, Member> = elements.iter().copied().zip(0..).collect();
        let machines = |route: Member| {
            let points = station[RouteId(route)].points.iter();
            points.filter_map(|&(point, _)| members.get(&world.section(station.machine(point))).copied())
        };
        let mut fit = vec![vec![true; elements.len()]; elements.len()];
        for at in 0..routes {
            for other in station[RouteId(at)].conflicts.iter().map(|it| it.0).chain(machines(at)) {
                (fit[at][other], fit[other][at]) = (false, false);
            }
        }
        (0..elements.len()).for_each(|at| fit[at][at] = false);
        let near = (world.pairs == Pairs::Near).then(|| world.near_routes());
        let neighbours = |route: Member| -> Vec<Member> {
            let Some(near) = &near else { return (0..elements.len()).collect() };
            let routes = near[elements[route].index()].iter().map(|it| members[it]);
            Vec::from_iter(BTreeSet::from_iter(routes.flat_map(|it| machines(it).chain([it]))))
        };
        let mut pairs = vec![vec![Pair::Unwanted; elements.len()]; routes];
        for (first, row) in pairs.iter_mut().enumerate() {
            neighbours(first).into_iter().filter(|&it| fit[first][it]).for_each(|second| row[second] = Pair::Open);
        }
        let mut all = Self { elements: elements.clone(), members: members.clone(), groups: Vec::new(), pairs };
        for first in 0..routes {
            let neighbours = neighbours(first);
            for &second in &neighbours {
                if all.is_open(first, second) {
                    all.add((first, second), all.grow((first, second), &neighbours, &fit));
                }
            }
        }
        all
    }

    /// Whether a pair is wanted in this order, and no group has it yet.
    fn is_open(&self, first: Member, second: Member) -> bool {
        self.pairs.get(first).is_some_and(|row| row[second] == Pair::Open)
    }

    /// Adds to a pair whichever of some members fits and brings most new pairs, for as long as any brings one.
    fn grow(&self, pair: (Member, Member), choice: &[Member], fit: &[Vec<bool>]) -> Vec<Member> {
        let is_route = |member: Member| member < self.pairs.len();
        let (mut routes, mut machines) = (VecDeque::new(), Vec::new());
        // Each with the new pairs that it brings at the front, and at the back.
        let mut candidates: Vec<(Member, [usize; 2])> = choice.iter().map(|&it| (it, [0, 0])).collect();
        let mut next = Some((pair.0, false));
        while let Some((member, is_at_front)) = next {
            match is_route(member) {
                true if is_at_front => routes.push_front(member),
                true => routes.push_back(member),
                false => machines.push(member),
            }
            candidates.retain(|&(it, _)| fit[member][it]);
            for (it, [at_front, at_back]) in &mut candidates {
                *at_front += usize::from(self.is_open(*it, member));
                *at_back +=
                    usize::from(if is_route(member) { self.is_open(member, *it) } else { self.is_open(*it, member) });
            }
            let gains =
                candidates.iter().flat_map(|&(it, [at_front, at_back])| [(at_front, it, true), (at_back, it, false)]);
            let best = gains.filter(|&(gain, ..)| gain > 0).max_by_key(|&(gain, ..)| gain);
            let is_begun = routes.len() + machines.len() > 1;
            next = if is_begun { best.map(|(_, it, is_at_front)| (it, is_at_front)) } else { Some((pair.1, false)) };
        }
        routes.into_iter().chain(machines).collect()
    }

    fn add(&mut self, begun_for: (Member, Member), members: Vec<Member>) {
        for (at, &first) in members.iter().enumerate() {
            for &second in &members[at + 1..] {
                if self.is_open(first, second) {
                    self.pairs[first][second] = Pair::In(self.groups.len() as u32);
                }
            }
        }
        self.groups.push(Group { begun_for, members });
    }

    fn partners(&self, [route, ..]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        let own = self.groups[self.groups.partition_point(|it| Some(it.begun_for.0) < route)..].iter();
        Some(own.take_while(|it| Some(it.begun_for.0) == route).map(|it| it.begun_for.1).collect())
    }

    fn position(&self, route: Option<Member>, partner: Option<Member>) -> Option<usize> {
        self.groups.binary_search_by_key(&(route?, partner?), |it| it.begun_for).ok()
    }

    fn members(&self, [route, partner, _]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        Some(self.groups[self.position(route, partner)?].members.clone())
    }

    fn first_grouped_before(&self, [route, partner, member]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        let (at, member) = (self.position(route, partner)?, member?);
        let is_first_here = |it: &Member| self.pairs.get(*it).is_some_and(|row| row[member] == Pair::In(at as u32));
        Some(self.groups[at].members.iter().copied().filter(is_first_here).collect())
    }
}
