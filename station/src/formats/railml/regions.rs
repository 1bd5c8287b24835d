//! The regions that detectors cut the track into, and which of them are train detection sections.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::network::Network;
use super::notes::Notes;
use super::parts::Kind;
use super::plan::{Area, Plan};
use super::union_find::UnionFind;

#[derive(Default)]
pub(super) struct Region {
    /// Positions in the network.
    pub elements: Vec<usize>,
    /// The positions in the plan of the declared areas that it is.
    pub areas: Vec<usize>,
    pub is_section: bool,
}

/// Something that bounds a region: a joint or an end of the track.
struct Limit<'a> {
    ids: Vec<&'a str>,
    /// The regions on its two sides, each by its first element. Those of an end are the same.
    sides: [usize; 2],
    is_joint: bool,
    has_detector: bool,
    /// Trains pass it unseen, as far as the file tells.
    is_open: bool,
}

struct Matcher<'a> {
    limits: Vec<Limit<'a>>,
    /// The limits of each region, by its first element.
    around: Vec<Vec<usize>>,
    by_id: FxHashMap<&'a str, usize>,
    /// The ids that some area names as a limit.
    declared: FxHashSet<&'a str>,
}

pub(super) fn find(plan: &Plan, network: &Network, notes: &mut Notes) -> Vec<Region> {
    let count = network.elements.len();
    let mut sets = UnionFind::new(count);
    network.links.iter().filter(|it| it.detectors.is_empty()).for_each(|it| sets.unite(it.ends[0].0, it.ends[1].0));
    network.crossings.iter().flat_map(|it| it.windows(2)).for_each(|it| sets.unite(it[0], it[1]));
    let matcher = Matcher::new(plan, network, &mut sets);
    for limit in matcher.limits.iter().filter(|it| it.is_joint && it.sides[0] == it.sides[1]) {
        notes.about("ignored detectors that have the same section on both sides", limit.ids[0]);
    }
    let mut areas: Vec<Vec<usize>> = vec![Vec::new(); count];
    for (area, regions) in matcher.areas(plan, network, &mut sets).into_iter().enumerate() {
        let name = plan.areas[area].label.shown();
        match regions.first() {
            Some(&first) => {
                regions.iter().for_each(|&other| sets.unite(first, other));
                if !areas[first].is_empty() {
                    notes.assume("section", "took declared sections with the limits of another as that other", name);
                }
                areas[first].push(area);
            }
            None => notes.assume("left_out", "left out declared sections whose limits enclose no track", name),
        }
    }
    let mut regions: Vec<Region> = (0..count).map(|_| Region::default()).collect();
    for (element, areas) in areas.into_iter().enumerate() {
        let around = || matcher.around[element].iter().map(|&it| &matcher.limits[it]);
        let is_closed = around().any(|it| it.has_detector) && !around().any(|it| it.is_open);
        let region = &mut regions[sets.find(element)];
        region.is_section |= is_closed || !areas.is_empty();
        region.areas.extend(areas);
        region.elements.push(element);
    }
    for end in network.ends.iter().filter(|it| !it.is_buffer && it.detectors.is_empty()) {
        let region = &regions[sets.find(end.element)];
        if region.is_section && !region.areas.iter().any(|&it| plan.areas[it].limits.contains(&end.id)) {
            notes.assume("section", "took train detection to reach open ends that have no detector", &end.id);
        }
    }
    regions.retain(|it| !it.elements.is_empty());
    regions
}

impl<'a> Matcher<'a> {
    fn new(plan: &'a Plan, network: &'a Network, sets: &mut UnionFind) -> Self {
        let declared: FxHashSet<&str> = plan.areas.iter().flat_map(|it| &it.limits).map(String::as_str).collect();
        let mut limits = Vec::new();
        for link in network.links.iter().filter(|it| !it.detectors.is_empty()) {
            let (ids, sides) =
                (link.detectors.iter().map(String::as_str).collect(), link.ends.map(|it| sets.find(it.0)));
            limits.push(Limit { ids, sides, is_joint: true, has_detector: true, is_open: false });
        }
        for end in &network.ends {
            let ids = end.detectors.iter().chain([&end.id]).map(String::as_str).collect();
            let has_detector = !end.detectors.is_empty();
            let is_open = !end.is_buffer && !has_detector && !declared.contains(end.id.as_str());
            limits.push(Limit { ids, sides: [sets.find(end.element); 2], is_joint: false, has_detector, is_open });
        }
        let (mut around, mut by_id) = (vec![Vec::new(); network.elements.len()], FxHashMap::default());
        for (at, limit) in limits.iter().enumerate() {
            limit.sides.iter().for_each(|&side| around[side].push(at));
            by_id.extend(limit.ids.iter().map(|&id| (id, at)));
        }
        Self { limits, around, by_id, declared }
    }

    /// The regions that each declared area is. There are several if it has detectors inside that limit nothing.
    fn areas(&self, plan: &Plan, network: &Network, sets: &mut UnionFind) -> Vec<Vec<usize>> {
        let movable =
            network.elements.iter().enumerate().filter(|(_, it)| matches!(it.kind, None | Some(Kind::Derailer(..))));
        let movable: FxHashMap<&str, usize> = movable.map(|(at, it)| (it.label.id.as_str(), sets.find(at))).collect();
        let candidates: Vec<Vec<Vec<usize>>> = plan.areas.iter().map(|it| self.candidates(it, &movable)).collect();
        let certain: FxHashSet<usize> =
            candidates.iter().filter(|it| it.len() == 1).flat_map(|it| it[0].clone()).collect();
        let choose = |mut candidates: Vec<Vec<usize>>| {
            if candidates.len() > 1 {
                candidates.retain(|it| !certain.contains(&it[0]));
            }
            if candidates.len() == 1 { candidates.remove(0) } else { Vec::new() }
        };
        candidates.into_iter().map(choose).collect()
    }

    /// What an area could be: the sets of regions that fit it best.
    fn candidates(&self, area: &Area, movable: &FxHashMap<&str, usize>) -> Vec<Vec<usize>> {
        let own: BTreeSet<usize> = area.limits.iter().filter_map(|id| self.by_id.get(id.as_str())).copied().collect();
        let named: BTreeSet<usize> = area.elements.iter().filter_map(|id| movable.get(id.as_str())).copied().collect();
        let starts: BTreeSet<usize> = match own.first() {
            Some(&first) => self.limits[first].sides.into(),
            None => named.clone(),
        };
        // Each with what it has that the area does not name: first joints, and then open ends.
        let mut fits: Vec<((bool, usize, usize), Vec<usize>)> = Vec::new();
        for start in starts {
            for regions in [Some(vec![start]), self.enclosed(start, &own)].into_iter().flatten() {
                let around: BTreeSet<usize> = regions.iter().flat_map(|&it| &self.around[it]).copied().collect();
                let is_inside = |it: &&Limit| it.is_joint && it.sides.iter().all(|side| regions.contains(side));
                let others = || around.difference(&own).map(|&it| &self.limits[it]).filter(|it| !is_inside(it));
                if own.is_subset(&around) && fits.iter().all(|it| it.1 != regions) {
                    let lacks_element = !named.iter().all(|it| regions.contains(it));
                    let (joints, open) =
                        (others().filter(|it| it.is_joint).count(), others().filter(|it| it.is_open).count());
                    fits.push(((lacks_element, joints.min(1), open.min(1)), regions));
                }
            }
        }
        let best = fits.iter().map(|it| it.0).min();
        fits.into_iter().filter(|it| Some(it.0) == best).map(|it| it.1).collect()
    }

    /// The regions from one up to the given limits, if there are only detectors in between that no area names.
    fn enclosed(&self, start: usize, own: &BTreeSet<usize>) -> Option<Vec<usize>> {
        let (mut reached, mut open) = (BTreeSet::from([start]), vec![start]);
        while let Some(region) = open.pop() {
            for limit in self.around[region].iter().filter(|it| !own.contains(it)).map(|&it| &self.limits[it]) {
                if !limit.is_joint || limit.ids.iter().any(|id| self.declared.contains(id)) {
                    return None;
                }
                open.extend(limit.sides.into_iter().filter(|&side| reached.insert(side)));
            }
        }
        Some(reached.into_iter().collect())
    }
}
