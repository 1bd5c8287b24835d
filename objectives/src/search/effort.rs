//! The budgets that limit how much work one search may do.

/// The horizon with which every estimate starts. A wider one finds distant goals at the first try, but makes the many
/// estimates for nearby goals cost more.
pub const HORIZON: u32 = 9;

/// The budget of one search. Larger numbers reach more goals, but make a search that fails take longer.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many ever larger SAT problems are tried for one leg.
    pub(super) sat_sizes: usize,
    /// How many states the best-first search may expand for one leg.
    pub(super) best_first_states: usize,
    /// How many estimates the search may make, besides those that it earns by passing waypoints.
    pub(super) estimates: usize,
    /// The search stops widening its horizon once it has come to this one.
    pub(super) horizon: u32,
    /// The seed of the noise that is added to the cost of each rule. With 0 there is no noise.
    pub(super) seed: u64,
}

impl Effort {
    /// The budget for the first attempt at a goal.
    pub const PLAIN: Self = Self { sat_sizes: 1, best_first_states: 8, estimates: 20, horizon: u32::MAX, seed: 0 };

    /// A smaller budget, for when there are many goals and many of them cannot be reached.
    pub const BRIEF: Self = Self { sat_sizes: 1, best_first_states: 6, estimates: 14, horizon: 4 * HORIZON, seed: 0 };

    /// The same budget with another limit on the horizon, for a goal that is known to be near.
    pub fn within(self, horizon: u32) -> Self {
        Self { horizon, ..self }
    }

    /// The budget for another attempt at a goal that was not reached. Each value of `attempt` varies the costs of rules
    /// in its own way, and `thorough` allows far more work.
    pub fn varied(attempt: usize, thorough: bool) -> Self {
        let (sat_sizes, best_first_states, estimates) =
            if thorough { (2 + attempt % 3, 300, 1000) } else { (1, 12, 60) };
        Self { sat_sizes, best_first_states, estimates, horizon: u32::MAX, seed: attempt as u64 + 1 }
    }
}
