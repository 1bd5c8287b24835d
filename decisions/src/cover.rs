//! A set of situations as few rules with many dashes. The rules may overlap. As far as a budget goes, no entry can
//! become a dash, and no rule of a whole cover can be left out. There may still be a smaller cover.

use std::cmp::Reverse;

use biodivine_lib_bdd::{Bdd, BddPointer};

use crate::Entries;
use crate::space::{Space, Worked};

/// For work that only makes a cover neater, or that may come to nothing.
const FEW_STEPS: usize = 1_500_000;
const STEPS_PER_RULE: usize = 8000;

pub(crate) struct Cover {
    pub rules: Vec<Entries>,
    /// Whether the rules have all that was wanted. Otherwise the limit on rules or on work came first.
    pub is_whole: bool,
}

impl Space {
    /// At most `limit` rules that have all of `wanted` and nothing of `barred`.
    pub fn cover(&self, wanted: &Bdd, barred: &Bdd, limit: usize) -> Cover {
        let mut rules = Vec::new();
        let gathered =
            self.within(FEW_STEPS + STEPS_PER_RULE * limit, || self.gather(wanted, barred, limit, &mut rules));
        self.tidied(wanted, rules, gathered.unwrap_or(false))
    }

    /// The same, made from rules that are such a cover already.
    pub fn cover_from(&self, wanted: &Bdd, barred: &Bdd, mut given: Vec<Entries>) -> Cover {
        given.sort_by_cached_key(|rule| rule.iter().flatten().count());
        let (mut rules, mut search) = (Vec::<Entries>::new(), Search::new(barred));
        self.within(FEW_STEPS + STEPS_PER_RULE * given.len(), || {
            for rule in given {
                if !rules.iter().any(|wider| wider.iter().zip(&rule).all(|(a, b)| a.is_none() || a == b)) {
                    rules.push(search.widened(self, &rule));
                }
            }
        });
        self.tidied(wanted, rules, true)
    }

    fn tidied(&self, wanted: &Bdd, mut rules: Vec<Entries>, is_whole: bool) -> Cover {
        if is_whole && let Ok(needed) = self.within(FEW_STEPS, || self.needed(wanted, &rules)) {
            rules = needed;
        }
        rules.sort_by_cached_key(|rule| Reverse(rule.clone()));
        Cover { rules, is_whole }
    }

    fn gather(&self, wanted: &Bdd, barred: &Bdd, limit: usize, rules: &mut Vec<Entries>) -> Worked<bool> {
        let (mut left, mut search) = (wanted.clone(), Search::new(barred));
        while let Some(path) = left.most_free_clause() {
            if rules.len() == limit {
                return Ok(false);
            }
            let rule = search.widened(self, &self.variables().iter().map(|&it| path.get_value(it)).collect());
            let cube = self.cube(self.variables(), &rule);
            rules.push(rule);
            left = self.without(&left, &cube)?;
        }
        Ok(true)
    }

    /// The rules, less each whose share of `wanted` the others have.
    fn needed(&self, wanted: &Bdd, rules: &[Entries]) -> Worked<Vec<Entries>> {
        let mut kept = rules.to_vec();
        for at in (0..rules.len()).rev() {
            let mut own = self.and(wanted, &self.cube(self.variables(), &rules[at]))?;
            self.spend(kept.len())?;
            for (_, other) in kept.iter().enumerate().filter(|&(other, it)| other != at && overlap(it, &rules[at])) {
                own = self.without(&own, &self.cube(self.variables(), other))?;
            }
            if own.is_false() {
                kept.remove(at);
            }
        }
        Ok(kept)
    }
}

/// Whether two rules share a situation.
pub(crate) fn overlap(first: &Entries, second: &Entries) -> bool {
    first.iter().zip(second).all(|pair| !matches!(pair, (Some(a), Some(b)) if a != b))
}

/// Looks for a situation of one diagram within a rule, many times over, and builds nothing.
struct Search<'a> {
    diagram: &'a Bdd,
    /// For each node, the last round that came to it.
    seen: Vec<usize>,
    round: usize,
}

impl<'a> Search<'a> {
    fn new(diagram: &'a Bdd) -> Self {
        Self { diagram, seen: vec![0; diagram.size()], round: 0 }
    }

    /// A rule that has nothing of the diagram, with a dash for each entry that it is shown not to need for that.
    fn widened(&mut self, space: &Space, rule: &Entries) -> Entries {
        let mut by_level: Entries = vec![None; rule.len()];
        space.variables().iter().zip(rule).for_each(|(variable, &entry)| by_level[variable.to_index()] = entry);
        for level in 0..by_level.len() {
            let entry = by_level[level].take();
            if entry.is_some() && self.meets(space, &by_level).unwrap_or(true) {
                by_level[level] = entry;
            }
        }
        space.variables().iter().map(|it| by_level[it.to_index()]).collect()
    }

    fn meets(&mut self, space: &Space, by_level: &Entries) -> Worked<bool> {
        self.round += 1;
        let mut open: Vec<BddPointer> = vec![self.diagram.root_pointer()];
        while let Some(node) = open.pop() {
            space.spend(1)?;
            if node.is_one() {
                return Ok(true);
            } else if !node.is_zero() && std::mem::replace(&mut self.seen[node.to_index()], self.round) != self.round {
                let entry = by_level[self.diagram.var_of(node).to_index()];
                open.extend((entry != Some(true)).then(|| self.diagram.low_link_of(node)));
                open.extend((entry != Some(false)).then(|| self.diagram.high_link_of(node)));
            }
        }
        Ok(false)
    }
}
