//! A Boolean circuit of conjunctions, with constants folded and equal gates shared.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A gate's output, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<bool> for Lit {
    fn from(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

/// Each gate comes after its parts.
#[derive(Clone)]
pub struct Gates {
    /// The parts of all gates, one gate after another. An input has none.
    parts: Vec<Lit>,
    /// Where each gate's parts begin there, and where the last one's end.
    starts: Vec<u32>,
    by_parts: HashTable<u32>,
}

impl Default for Gates {
    fn default() -> Self {
        Self { parts: Vec::new(), starts: vec![0, 0], by_parts: HashTable::new() }
    }
}

impl Gates {
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// What a gate is the conjunction of. None for an input.
    pub fn parts(&self, gate: usize) -> Option<&[Lit]> {
        let parts = &self.parts[self.starts[gate] as usize..self.starts[gate + 1] as usize];
        (gate == 0 || !parts.is_empty()).then_some(parts)
    }

    pub fn input(&mut self) -> Lit {
        self.starts.push(self.parts.len() as u32);
        Lit(2 * (self.count() as u32 - 1))
    }

    /// The gate with these parts, which are in order.
    fn gate(&mut self, new: &[Lit]) -> Lit {
        let (count, Self { parts, starts, by_parts }) = (self.count() as u32, self);
        let of = |&gate: &u32| &parts[starts[gate as usize] as usize..starts[gate as usize + 1] as usize];
        let hash = |parts: &[Lit]| FxBuildHasher.hash_one(parts);
        let gate = *by_parts.entry(hash(new), |it| of(it) == new, |it| hash(of(it))).or_insert(count).get();
        if gate == count {
            parts.extend(new);
            starts.push(parts.len() as u32);
        }
        Lit(2 * gate)
    }

    pub fn all(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Lit::TRUE,
            [Lit::FALSE, ..] => Lit::FALSE,
            [only] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.gate(&parts),
        }
    }

    pub fn any(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.iter_mut().for_each(|part| *part = !*part);
        !self.all(parts)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a, b) {
            (Lit::TRUE, only) | (only, Lit::TRUE) => only,
            (Lit::FALSE, _) | (_, Lit::FALSE) => Lit::FALSE,
            _ if a == b => a,
            _ if a == !b => Lit::FALSE,
            _ => self.gate(&[a.min(b), a.max(b)]),
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(condition, otherwise),
            (_, Lit::TRUE) => self.or(!condition, then),
            _ => {
                let (first, second) = (self.and(condition, then), self.and(!condition, otherwise));
                self.or(first, second)
            }
        }
    }
}
