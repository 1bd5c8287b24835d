//! A Boolean circuit of conjunctions, with constants folded and equal gates shared.

use std::ops::Not;

use indexmap::IndexSet;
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

/// Each gate comes after its parts. An input is stored as the conjunction of itself alone.
pub struct Gates(IndexSet<Box<[Lit]>, FxBuildHasher>);

impl Default for Gates {
    fn default() -> Self {
        Self(IndexSet::from_iter([Box::from([])]))
    }
}

impl Gates {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// What a gate is the conjunction of. None for an input.
    pub fn parts(&self, gate: usize) -> Option<&[Lit]> {
        Some(&*self.0[gate]).filter(|parts| parts.len() != 1)
    }

    pub fn input(&mut self) -> Lit {
        let input = Lit(2 * self.0.len() as u32);
        self.0.insert(Box::new([input]));
        input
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
            _ => Lit(2 * self.0.insert_full(parts.into()).0 as u32),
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
            _ => self.all(vec![a, b]),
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
