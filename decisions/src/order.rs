//! The order of the conditions in a diagram. A diagram stays small if conditions that are used together stand together,
//! and grows exponentially if many such groups overlap. The order changes no answer.

use std::collections::BTreeSet;

use crate::{Decision, Expr};

/// How many orders are tried from each starting order. Each round looks at every group once.
const ROUNDS: usize = 12;
/// The most members of all groups together. Groups past this limit do not affect the order.
const MAX_MEMBERS: usize = 400_000;

/// Sets of conditions that are used together: in a rule, or in a part of a formula.
#[derive(Default)]
pub(crate) struct Groups {
    groups: BTreeSet<Vec<usize>>,
    members: usize,
}

impl Groups {
    /// `positions` has the number of each of the decision's conditions.
    pub fn add(&mut self, decision: &Decision, positions: &[usize]) {
        match decision {
            Decision::Formula(formula) => drop(self.parts(&formula.expr, positions)),
            Decision::Table(table) => table.rules.iter().for_each(|rule| {
                self.insert(&rule.entries.iter().zip(positions).filter_map(|(entry, &at)| entry.map(|_| at)).collect());
            }),
        }
    }

    fn parts(&mut self, expr: &Expr, positions: &[usize]) -> BTreeSet<usize> {
        let parts = match expr {
            Expr::Condition(at) => return BTreeSet::from([positions[*at]]),
            Expr::Not(inner) => return self.parts(inner, positions),
            Expr::All(parts) | Expr::Any(parts) => &parts[..],
            Expr::Same(parts) => &parts[..],
        };
        let group = parts.iter().flat_map(|part| self.parts(part, positions)).collect();
        self.insert(&group);
        group
    }

    fn insert(&mut self, group: &BTreeSet<usize>) {
        if group.len() > 1 && self.members < MAX_MEMBERS && self.groups.insert(group.iter().copied().collect()) {
            self.members += group.len();
        }
    }

    /// The level of each condition, counted from the diagram's root.
    pub fn levels(&self, count: usize) -> Vec<usize> {
        let improved = |start| std::iter::successors(Some(start), |it: &Vec<usize>| Some(self.force_round(it)));
        let starts = [(0..count).collect(), self.clustered(count)];
        let orders = starts.into_iter().flat_map(|start| improved(start).take(ROUNDS));
        orders.min_by_key(|levels| self.total_span(levels)).unwrap_or_default()
    }

    /// The cost of an order: the sum of the distances from each group's first member to its last.
    fn total_span(&self, levels: &[usize]) -> usize {
        let of = |group: &Vec<usize>| {
            let levels = group.iter().map(|&it| levels[it]);
            levels.clone().max().unwrap_or(0) - levels.min().unwrap_or(0)
        };
        self.groups.iter().map(of).sum()
    }

    /// A starting order that puts the members of each group next to each other, the smallest groups first.
    fn clustered(&self, count: usize) -> Vec<usize> {
        let mut groups: Vec<&Vec<usize>> = self.groups.iter().collect();
        groups.sort_by_key(|group| group.len());
        let mut chains: Vec<Vec<usize>> = (0..count).map(|it| vec![it]).collect();
        let mut chain_of: Vec<usize> = (0..count).collect();
        for group in groups {
            let target = chain_of[group[0]];
            for &member in group {
                if chain_of[member] != target {
                    let moved = std::mem::take(&mut chains[chain_of[member]]);
                    moved.iter().for_each(|&it| chain_of[it] = target);
                    chains[target].extend(moved);
                }
            }
        }
        levels_of(chains.concat())
    }

    /// Moves each condition to the mean of its groups' centres, as the FORCE heuristic does. Small groups pull harder.
    fn force_round(&self, levels: &[usize]) -> Vec<usize> {
        let mut pulls: Vec<(f64, f64)> = levels.iter().map(|&level| (level as f64 * 1e-9, 1e-9)).collect();
        for group in &self.groups {
            let weight = 1.0 / group.len() as f64;
            let centre = group.iter().map(|&it| levels[it]).sum::<usize>() as f64 * weight;
            group.iter().for_each(|&it| pulls[it] = (pulls[it].0 + centre * weight, pulls[it].1 + weight));
        }
        let mut order: Vec<usize> = (0..levels.len()).collect();
        order.sort_by(|&a, &b| (pulls[a].0 / pulls[a].1).total_cmp(&(pulls[b].0 / pulls[b].1)));
        levels_of(order)
    }
}

fn levels_of(order: Vec<usize>) -> Vec<usize> {
    let mut levels = vec![0; order.len()];
    order.into_iter().enumerate().for_each(|(level, condition)| levels[condition] = level);
    levels
}
