//! Two-level logic minimisation: writes a set of situations as a *cover* of few rules with many dashes, which may
//! overlap.
//!
//! The on-set is what the rules must take in, and the off-set what they must not. Unless the budget runs out, each rule
//! is prime (no entry can become a dash) and a whole cover is irredundant (no rule can be left out). It need not be the
//! smallest cover.

use std::cmp::Reverse;

use biodivine_lib_bdd::{Bdd, BddPointer};

use crate::Entries;
use crate::space::{Space, Worked};

/// The budget for work that can be given up: making a cover smaller, or trying for one that may need too many rules.
const OPTIONAL_STEPS: usize = 1_500_000;
const STEPS_PER_RULE: usize = 8000;

pub(crate) struct Cover {
    pub rules: Vec<Entries>,
    /// Whether the rules cover the whole on-set. If not, the limit on rules or on work came first.
    pub is_whole: bool,
}

impl Space {
    /// At most `limit` rules that cover `on_set` and nothing of `off_set`.
    pub fn cover(&self, on_set: &Bdd, off_set: &Bdd, limit: usize) -> Cover {
        let mut rules = Vec::new();
        let is_whole = self.with_budget(OPTIONAL_STEPS + STEPS_PER_RULE * limit, || {
            self.cover_greedily(on_set, off_set, limit, &mut rules)
        });
        self.tidied(on_set, rules, is_whole.unwrap_or(false))
    }

    /// Like [`cover`](Self::cover), but minimises rules that are already such a cover.
    pub fn cover_from(&self, on_set: &Bdd, off_set: &Bdd, mut given: Vec<Entries>) -> Cover {
        given.sort_by_cached_key(|rule| rule.iter().flatten().count());
        let (mut rules, mut test) = (Vec::<Entries>::new(), IntersectionTest::new(off_set));
        self.with_budget(OPTIONAL_STEPS + STEPS_PER_RULE * given.len(), || {
            for rule in given {
                if !rules.iter().any(|wider| wider.iter().zip(&rule).all(|(a, b)| a.is_none() || a == b)) {
                    rules.push(test.expand_to_prime(self, &rule));
                }
            }
        });
        self.tidied(on_set, rules, true)
    }

    fn tidied(&self, on_set: &Bdd, mut rules: Vec<Entries>, is_whole: bool) -> Cover {
        if is_whole && let Ok(irredundant) = self.with_budget(OPTIONAL_STEPS, || self.irredundant(on_set, &rules)) {
            rules = irredundant;
        }
        rules.sort_by_cached_key(|rule| Reverse(rule.clone()));
        Cover { rules, is_whole }
    }

    /// Adds prime rules until `on_set` is covered. Returns false if that takes more than `limit`.
    fn cover_greedily(&self, on_set: &Bdd, off_set: &Bdd, limit: usize, rules: &mut Vec<Entries>) -> Worked<bool> {
        let (mut left, mut test) = (on_set.clone(), IntersectionTest::new(off_set));
        while let Some(path) = left.most_free_clause() {
            if rules.len() == limit {
                return Ok(false);
            }
            let rule = test.expand_to_prime(self, &self.variables().iter().map(|&it| path.get_value(it)).collect());
            let cube = self.cube(self.variables(), &rule);
            rules.push(rule);
            left = self.without(&left, &cube)?;
        }
        Ok(true)
    }

    /// Drops each rule whose part of `on_set` the remaining rules cover.
    fn irredundant(&self, on_set: &Bdd, rules: &[Entries]) -> Worked<Vec<Entries>> {
        let mut kept = rules.to_vec();
        for at in (0..rules.len()).rev() {
            let mut own = self.and(on_set, &self.cube(self.variables(), &rules[at]))?;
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

/// Tests whether a rule shares a situation with one diagram. It only walks the diagram and builds none, so it is cheap
/// to repeat.
struct IntersectionTest<'a> {
    diagram: &'a Bdd,
    /// For each node, the last test that visited it. Counting the tests in `round` saves clearing this.
    seen: Vec<usize>,
    round: usize,
}

impl<'a> IntersectionTest<'a> {
    fn new(diagram: &'a Bdd) -> Self {
        Self { diagram, seen: vec![0; diagram.size()], round: 0 }
    }

    /// Turns into a dash each entry of a rule that is not needed to keep it clear of the diagram. An entry stays if the
    /// budget runs out.
    fn expand_to_prime(&mut self, space: &Space, rule: &Entries) -> Entries {
        let mut by_level: Entries = vec![None; rule.len()];
        space.variables().iter().zip(rule).for_each(|(variable, &entry)| by_level[variable.to_index()] = entry);
        for level in 0..by_level.len() {
            let entry = by_level[level].take();
            if entry.is_some() && self.intersects(space, &by_level).unwrap_or(true) {
                by_level[level] = entry;
            }
        }
        space.variables().iter().map(|it| by_level[it.to_index()]).collect()
    }

    fn intersects(&mut self, space: &Space, by_level: &Entries) -> Worked<bool> {
        self.round += 1;
        let mut open: Vec<BddPointer> = vec![self.diagram.root_pointer()];
        while let Some(node) = open.pop() {
            space.spend(1)?;
            if node.is_one() {
                return Ok(true);
            } else if !node.is_zero() && std::mem::replace(&mut self.seen[node.to_index()], self.round) != self.round {
                let entry = by_level[self.diagram.var_of(node).to_index()];
                if entry != Some(true) {
                    open.push(self.diagram.low_link_of(node));
                }
                if entry != Some(false) {
                    open.push(self.diagram.high_link_of(node));
                }
            }
        }
        Ok(false)
    }
}
