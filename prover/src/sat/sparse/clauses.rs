//! Literals, and the store of clauses.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut, Not};

/// Twice the variable, and one more if it is negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal(u32);

impl Literal {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }
}

impl From<i32> for Literal {
    fn from(number: i32) -> Self {
        Self(2 * number.unsigned_abs() + u32::from(number < 0))
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Where a clause's literals begin in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClauseId(NonZeroU32);

/// All clauses in one block of memory. Before the literals of each stands twice its length, and one more if it is in
/// the queue of open clauses.
#[derive(Default)]
pub struct Clauses(Vec<Literal>);

impl Clauses {
    pub fn add(&mut self, literals: &[Literal]) -> ClauseId {
        let id = ClauseId(NonZeroU32::MIN.saturating_add(self.0.len() as u32));
        self.0.push(Literal(2 * literals.len() as u32));
        self.0.extend(literals);
        id
    }

    /// Notes whether a clause is in the queue, and returns whether it was.
    pub fn set_queued(&mut self, clause: ClauseId, is_queued: bool) -> bool {
        let Literal(header) = &mut self.0[clause.0.get() as usize - 1];
        std::mem::replace(header, *header & !1 | u32::from(is_queued)) & 1 == 1
    }

    #[inline]
    fn range(&self, clause: ClauseId) -> std::ops::Range<usize> {
        let start = clause.0.get() as usize;
        start..start + self.0[start - 1].index() / 2
    }
}

impl Index<ClauseId> for Clauses {
    type Output = [Literal];

    #[inline]
    fn index(&self, clause: ClauseId) -> &[Literal] {
        &self.0[self.range(clause)]
    }
}

impl IndexMut<ClauseId> for Clauses {
    #[inline]
    fn index_mut(&mut self, clause: ClauseId) -> &mut [Literal] {
        let range = self.range(clause);
        &mut self.0[range]
    }
}
