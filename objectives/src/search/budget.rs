//! The budgets that several parts of the search share. They count work and not time, so results are the same on every
//! machine.

/// The budgets of the rounds for a goal that backward chaining has missed, in PDR's questions. Each round is for the
/// goals that the one before has left. A larger budget decides more, but is spent in full on each that stays undecided.
pub const ROUNDS: [usize; 3] = [1000, 5000, 50_000];
/// The budget of a brief simulation, in which it reaches most hints that can be reached.
pub const BRIEF: usize = ROUNDS[0] / 10;
/// How many candidates of each kind are compared when the next goal is chosen. More give shorter tests, and a slower
/// generation.
pub const SHORTLIST: usize = 12;
/// How often something is tried again that may go on for ever. More tries see longer sequences through, but waste more
/// work where there is no end.
pub const MAX_REPEATS: usize = 4;
/// The horizon with which every estimate starts. A wider one finds distant goals at the first try, but makes the many
/// estimates for nearby goals cost more.
pub const HORIZON: u32 = 9;

/// The budget of one search by backward chaining. Larger numbers reach more goals, but make a search that fails take
/// longer.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many states the best-first search may expand for one leg.
    pub(super) best_first_states: usize,
    /// How many estimates the search may make.
    pub(super) estimates: usize,
    /// The search stops widening its horizon once it has come to this one.
    pub(super) horizon: u32,
    /// The seed of the noise that is added to the cost of each rule. With 0 there is no noise.
    pub(super) seed: u64,
}

impl Effort {
    /// The budget for the first attempt at a goal.
    pub const PLAIN: Self = Self { best_first_states: 8, estimates: 20, horizon: u32::MAX, seed: 0 };

    /// The same budget with another limit on the horizon, for a goal that is known to be near.
    pub fn within(self, horizon: u32) -> Self {
        Self { horizon, ..self }
    }

    /// The budget for another attempt at a goal that was not reached. Each value of `attempt` varies the costs of rules
    /// in its own way, and `thorough` allows far more work.
    pub fn varied(attempt: usize, thorough: bool) -> Self {
        let (best_first_states, estimates) = if thorough { (300, 1000) } else { (12, 60) };
        Self { best_first_states, estimates, horizon: u32::MAX, seed: attempt as u64 + 1 }
    }
}
