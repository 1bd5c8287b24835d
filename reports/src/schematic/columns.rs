//! Where along the line each section lies.

use std::collections::VecDeque;

use tappet_station::{Direction, End, Lie, Section, SectionId, Station};

pub(super) const MINUS: End = End::Branch(Lie::Minus);
/// How far a point's minus leg runs along the line to reach the next track.
pub(super) const RUN: i32 = 68;
/// The piece of a minus leg that lies on the next track, before the joint.
pub(super) const STUB: i32 = 12;

/// A joint, from the section on its left to that on its right.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    /// Whether each of the two meets it with a minus leg.
    pub minus: (bool, bool),
}

pub(super) struct Columns {
    /// The way that each point's stem faces.
    pub stems: Vec<Direction>,
    pub links: Vec<Link>,
    /// Joints that would run leftwards, as in a ring.
    pub cut: Vec<Link>,
    pub lefts: Vec<i32>,
    pub widths: Vec<i32>,
}

fn ends(section: &Section) -> impl Iterator<Item = (End, usize)> {
    let all = [End::Linear(Direction::Down), End::Linear(Direction::Up), End::Stem, End::Branch(Lie::Plus), MINUS];
    all.into_iter().filter_map(|end| Some((end, section.neighbour(end)?.0)))
}

fn faces_up(end: End, stem: Direction) -> bool {
    match end {
        End::Linear(direction) => direction == Direction::Up,
        End::Stem => stem == Direction::Up,
        End::Branch(_) => stem == Direction::Down,
    }
}

impl Columns {
    pub fn new(station: &Station, widths: Vec<i32>) -> Self {
        let (sections, stems) = (station.sections(), stems(station));
        let mut all = Vec::new();
        for (from, section) in sections.iter().enumerate() {
            for (end, to) in ends(section).filter(|&(end, _)| faces_up(end, stems[from])) {
                let minus = (end == MINUS, sections[to].end_towards(SectionId(from)) == Some(MINUS));
                all.push(Link { from, to, minus });
            }
        }
        let order = order(sections.len(), &all);
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &section)| rank[section] = at);
        let (links, cut) = all.into_iter().partition(|link| rank[link.from] < rank[link.to]);
        let mut columns = Self { stems, links, cut, lefts: vec![0; sections.len()], widths };
        columns.place(station, &order);
        columns
    }

    /// The least distance between the left edges of a link's sections. A minus leg starts in its point's middle.
    fn gap(&self, link: Link) -> i32 {
        let (from, to) = (self.widths[link.from], self.widths[link.to]);
        match link.minus {
            (false, false) => from,
            (true, false) => from / 2 + RUN + STUB,
            (false, true) => from + STUB + RUN - to / 2,
            (true, true) => from / 2 + RUN - to / 2,
        }
    }

    /// All as far left as they go; then to the right, so that crossovers stay steep; then the slack is shared out.
    fn place(&mut self, station: &Station, order: &[usize]) {
        let (mut before, mut after) = (vec![Vec::new(); order.len()], vec![Vec::new(); order.len()]);
        for &link in &self.links {
            before[link.to].push((link.from, self.gap(link), link.minus == (true, true)));
            after[link.from].push((link.to, self.gap(link)));
        }
        let least = |lefts: &[i32], at: usize| before[at].iter().map(|&(from, gap, _)| lefts[from] + gap).max();
        let most = |lefts: &[i32], at: usize| after[at].iter().map(|&(to, gap)| lefts[to] - gap).min();
        let lefts = &mut self.lefts;
        for &at in order {
            lefts[at] = least(lefts, at).unwrap_or(0);
        }
        for &at in order.iter().rev() {
            let ends_crossover =
                before[at].iter().any(|&(from, gap, crossover)| crossover && lefts[from] + gap == lefts[at]);
            lefts[at] = most(lefts, at).filter(|_| !ends_crossover).unwrap_or(lefts[at]);
        }
        for _ in 0..40 {
            for &at in order.iter().filter(|&&at| !station.sections()[at].is_point) {
                lefts[at] = match (least(lefts, at), most(lefts, at)) {
                    (Some(least), Some(most)) => least.midpoint(most),
                    (least, most) => least.or(most).unwrap_or(0),
                };
            }
        }
    }
}

/// Linear sections know their direction, and pass it on to the points.
fn stems(station: &Station) -> Vec<Direction> {
    let sections = station.sections();
    let mut stems = vec![Direction::Down; sections.len()];
    let mut known: Vec<bool> = sections.iter().map(|section| !section.is_point).collect();
    let mut open: VecDeque<usize> = (0..sections.len()).filter(|&at| known[at]).collect();
    while let Some(here) = open.pop_front().or_else(|| known.iter().position(|known| !known)) {
        known[here] = true;
        for (end, next) in ends(&sections[here]) {
            if !std::mem::replace(&mut known[next], true) {
                let by_stem = sections[next].end_towards(SectionId(here)) == Some(End::Stem);
                stems[next] = if faces_up(end, stems[here]) == by_stem { Direction::Down } else { Direction::Up };
                open.push_back(next);
            }
        }
    }
    stems
}

/// Sections from left to right, by a depth-first search, so that only a ring leaves a link that runs backwards.
fn order(count: usize, links: &[Link]) -> Vec<usize> {
    let (mut next, mut entered) = (vec![Vec::new(); count], vec![false; count]);
    for link in links {
        next[link.from].push(link.to);
        entered[link.to] = true;
    }
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    for root in (0..count).filter(|&at| !entered[at]).chain(0..count) {
        let mut path = Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(&here) = path.last() {
            match next[here].pop() {
                Some(to) => path.extend((!std::mem::replace(&mut seen[to], true)).then_some(to)),
                None => order.extend(path.pop()),
            }
        }
    }
    order.reverse();
    order
}
