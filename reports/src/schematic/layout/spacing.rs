//! Positions along one axis that keep given least distances, with the least weighted sum of those distances.
//!
//! This is the dual of a minimum-cost flow, and is solved by successive shortest paths: the positions are the potentials.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// `to` lies at least `least` beyond `from`.
struct Constraint {
    from: usize,
    to: usize,
    least: i32,
    flow: i32,
}

/// The constraints must form no cycle.
pub(super) struct Spacing {
    constraints: Vec<Constraint>,
    /// For each variable, the constraints that name it.
    named_by: Vec<Vec<usize>>,
    /// For each variable, the weights that pull it forwards less those that pull it back.
    pull: Vec<i32>,
}

impl Spacing {
    pub fn new(variables: usize) -> Self {
        Self { constraints: Vec::new(), named_by: vec![Vec::new(); variables], pull: vec![0; variables] }
    }

    pub fn variable(&mut self) -> usize {
        self.named_by.push(Vec::new());
        self.pull.push(0);
        self.pull.len() - 1
    }

    /// Keeps `to` at least `least` beyond `from`. Each unit of their distance costs `weight`.
    pub fn keep(&mut self, from: usize, to: usize, least: i32, weight: i32) {
        self.named_by[from].push(self.constraints.len());
        self.named_by[to].push(self.constraints.len());
        self.constraints.push(Constraint { from, to, least, flow: 0 });
        self.pull[from] += weight;
        self.pull[to] -= weight;
    }

    /// The position of each variable.
    pub fn solve(mut self) -> Vec<i32> {
        let (mut positions, order) = self.earliest();
        for variable in order {
            while self.pull[variable] > 0 && self.augment(variable, &mut positions) {}
        }
        positions
    }

    /// Each variable as far back as it can be from 0, and the variables in topological order.
    fn earliest(&self) -> (Vec<i32>, Vec<usize>) {
        let (mut positions, mut waiting) = (vec![0; self.pull.len()], vec![0; self.pull.len()]);
        self.constraints.iter().for_each(|it| waiting[it.to] += 1);
        let mut order: Vec<usize> = (0..waiting.len()).filter(|&it| waiting[it] == 0).collect();
        let mut done = 0;
        while let Some(&from) = order.get(done) {
            for it in self.named_by[from].iter().map(|&at| &self.constraints[at]).filter(|it| it.from == from) {
                positions[it.to] = positions[it.to].max(positions[from] + it.least);
                waiting[it.to] -= 1;
                if waiting[it.to] == 0 {
                    order.push(it.to);
                }
            }
            done += 1;
        }
        debug_assert_eq!(order.len(), positions.len(), "the constraints form a cycle");
        (positions, order)
    }

    /// Moves a variable forwards, with all that it pushes, until it meets one that is pulled back. Their pulls then
    /// cancel, as a flow along the constraints between them.
    fn augment(&mut self, start: usize, positions: &mut [i32]) -> bool {
        // For each variable: the slack on the way to it, and the last constraint on that way.
        let mut reached: BTreeMap<usize, (i32, usize)> = BTreeMap::new();
        let mut queue = BinaryHeap::from([Reverse((0, 0, start, 0))]);
        let (end, moved) = loop {
            let Some(Reverse((slack, steps, here, by))) = queue.pop() else { return false };
            if reached.contains_key(&here) {
                continue;
            }
            reached.insert(here, (slack, by));
            if self.pull[here] < 0 {
                break (here, slack);
            }
            for &at in &self.named_by[here] {
                let Constraint { from, to, least, flow } = self.constraints[at];
                if from == here {
                    queue.push(Reverse((slack + positions[to] - positions[from] - least, steps + 1, to, at)));
                } else if flow > 0 {
                    queue.push(Reverse((slack, steps + 1, from, at)));
                }
            }
        };
        reached.iter().for_each(|(&variable, &(slack, _))| positions[variable] += moved - slack);
        let (mut path, mut here, mut amount) = (Vec::new(), end, self.pull[start].min(-self.pull[end]));
        while here != start {
            let at = reached[&here].1;
            let Constraint { from, to, flow, .. } = self.constraints[at];
            path.push((at, if to == here { 1 } else { -1 }));
            (here, amount) = if to == here { (from, amount) } else { (to, amount.min(flow)) };
        }
        path.into_iter().for_each(|(at, sign)| self.constraints[at].flow += sign * amount);
        self.pull[start] -= amount;
        self.pull[end] += amount;
        true
    }
}
