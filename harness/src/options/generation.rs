//! The options for generating a suite.

use clap::{Args, ValueEnum};
use tappet_model::Pairs;
use tappet_objectives::Engine;
use tappet_suite::{Shard, Suite};

use super::{AppInput, Solving};
use crate::applied::Applied;
use crate::exit::Result;

/// What `generate` and `test` share.
#[derive(Args, Default)]
pub struct Generation {
    #[command(flatten)]
    pub app: AppInput,
    /// Which pairs of routes to test together
    #[arg(long, value_enum, default_value_t)]
    pub pairs: WhichPairs,
    /// Cover the requirements only: much quicker, but the tests find fewer faults
    #[arg(long, overrides_with = "seeded_faults")]
    pub no_seeded_faults: bool,
    /// Seed faults into rules of any size, and give PDR all that are left, however long that takes
    #[arg(long, conflicts_with = "no_seeded_faults")]
    thorough: bool,
    /// The default
    #[arg(long, hide = true)]
    seeded_faults: bool,
    /// Exit with 3 if a proof or an objective is undecided; for `test`, also if anything was not run or not observed
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum WhichPairs {
    /// Every pair
    #[default]
    All,
    /// Those that share or adjoin an element
    Near,
}

impl From<WhichPairs> for Pairs {
    fn from(which: WhichPairs) -> Self {
        match which {
            WhichPairs::All => Self::All,
            WhichPairs::Near => Self::Near,
        }
    }
}

impl Generation {
    pub fn suite(&self, engine: &Engine, applied: &Applied, shard: Option<Shard>) -> Result<Suite> {
        let subject = applied.subject();
        Ok(match (applied.model.has_principles(), self.no_seeded_faults) {
            (true, false) if self.thorough => engine.generate_thoroughly_for_principles(subject, shard)?,
            (true, has_none) => engine.generate_for_principles(subject, shard, !has_none)?,
            (false, true) => engine.generate(subject, shard),
            (false, false) if self.thorough => engine.generate_thoroughly(subject, shard),
            (false, false) => engine.generate_for_seeded_faults(subject, shard),
        })
    }
}
