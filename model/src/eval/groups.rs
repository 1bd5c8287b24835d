//! Groups of routes that can all be set at once, with points that none of them needs.
//!
//! Between them the groups have each route before each other route or point that it does not conflict with. A line of 200
//! routes has some 35,000 such pairs, and needs only a few hundred groups.

use std::collections::VecDeque;

use tappet_station::RouteId;

use super::Value;
use super::station::{MACHINE, World};
use crate::ElementId;

/// A member is a position in `Groups::elements`.
type Member = usize;

pub(super) struct Groups {
    /// The routes, and then the point machines.
    elements: Vec<ElementId>,
    /// In the order of the pairs that they were begun for.
    groups: Vec<Group>,
    /// For each ordered pair, the first group that has it.
    first_with: Vec<Vec<Option<u32>>>,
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
        let found = members(groups, ids.map(|id| groups.elements.iter().position(|&it| Some(it) == id)));
        Some(found.map(|found| Value::List(found.into_iter().map(|it| Value::Element(groups.elements[it])).collect())))
    }
}

impl Groups {
    fn new(world: &World) -> Self {
        let (station, routes) = (world.station, world.routes().len());
        let elements: Vec<ElementId> = world.routes().map(ElementId::new).chain(world.all(MACHINE)).collect();
        let mut fit = vec![vec![true; elements.len()]; elements.len()];
        for at in 0..routes {
            let route = &station[RouteId(at)];
            let points = route.points.iter().map(|&(point, _)| world.section(station.machine(point)));
            let machines = points.filter_map(|machine| elements[routes..].binary_search(&machine).ok());
            for other in route.conflicts.iter().map(|it| it.0).chain(machines.map(|it| routes + it)) {
                (fit[at][other], fit[other][at]) = (false, false);
            }
        }
        (0..elements.len()).for_each(|at| fit[at][at] = false);
        let mut all = Self { first_with: vec![vec![None; elements.len()]; routes], elements, groups: Vec::new() };
        for pair in (0..routes).flat_map(|first| (0..fit.len()).map(move |second| (first, second))) {
            if fit[pair.0][pair.1] && all.is_open(pair.0, pair.1) {
                all.add(pair, all.grow(pair, &fit));
            }
        }
        all
    }

    /// Whether a pair is wanted in this order, and no group has it yet.
    fn is_open(&self, first: Member, second: Member) -> bool {
        self.first_with.get(first).is_some_and(|row| row[second].is_none())
    }

    /// Adds to a pair whatever fits and brings most new pairs, for as long as anything brings any.
    fn grow(&self, pair: (Member, Member), fit: &[Vec<bool>]) -> Vec<Member> {
        let is_route = |member: Member| member < self.first_with.len();
        let (mut routes, mut machines) = (VecDeque::new(), Vec::new());
        // Each with the new pairs that it brings at the front, and at the back.
        let mut candidates: Vec<(Member, [usize; 2])> = (0..fit.len()).map(|it| (it, [0, 0])).collect();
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
            let Some(row) = self.first_with.get_mut(first) else { break };
            members[at + 1..].iter().for_each(|&second| _ = row[second].get_or_insert(self.groups.len() as u32));
        }
        self.groups.push(Group { begun_for, members });
    }

    fn partners(&self, [route, ..]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        Some(self.groups.iter().filter(|it| Some(it.begun_for.0) == route).map(|it| it.begun_for.1).collect())
    }

    fn position(&self, route: Option<Member>, partner: Option<Member>) -> Option<usize> {
        self.groups.binary_search_by_key(&(route?, partner?), |it| it.begun_for).ok()
    }

    fn members(&self, [route, partner, _]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        Some(self.groups[self.position(route, partner)?].members.clone())
    }

    fn first_grouped_before(&self, [route, partner, member]: [Option<Member>; 3]) -> Option<Vec<Member>> {
        let (at, member) = (self.position(route, partner)?, member?);
        let is_first_here = |it: &Member| self.first_with.get(*it).is_some_and(|row| row[member] == Some(at as u32));
        Some(self.groups[at].members.iter().copied().filter(is_first_here).collect())
    }
}
