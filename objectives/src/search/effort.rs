//! The budgets of a search.

use super::Planner;

/// How hard, and how differently, a search tries.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many widths a leg goes through.
    pub(super) width: usize,
    /// How many states a tangled leg looks at.
    pub(super) states: usize,
    /// How many estimates it may make, besides those that each waypoint brings.
    pub(super) fuel: usize,
    /// The horizon beyond which it does not look for its goal.
    pub(super) horizon: u32,
    /// Varies the cost of rules, unless it is 0.
    pub(super) seed: u64,
}

impl Effort {
    pub const PLAIN: Self = Self { width: 1, states: 8, fuel: 20, horizon: u32::MAX, seed: 0 };

    /// For goals of which there are many, and many of those out of reach.
    pub const BRIEF: Self = Self { width: 1, states: 6, fuel: 14, horizon: 4 * Planner::HORIZON, seed: 0 };

    /// The same for a goal that is known to be within a horizon.
    pub fn within(self, horizon: u32) -> Self {
        Self { horizon, ..self }
    }

    /// The `attempt`th try at something that has resisted.
    pub fn varied(attempt: usize, thorough: bool) -> Self {
        let (width, states, fuel) = if thorough { (2 + attempt % 3, 300, 1000) } else { (1, 12, 60) };
        Self { width, states, fuel, horizon: u32::MAX, seed: attempt as u64 + 1 }
    }
}
