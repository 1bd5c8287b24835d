//! The runs that a simulation has kept, and which of them it goes on from next.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::choice::Chooser;
use super::player::{Player, Snapshot};
use crate::search::walk::noise;

/// A stage's share of the tries falls with this power of the number of guides that it misses. A higher one gets
/// sooner to a goal that lies ahead, but is slower to leave a dead end.
const GREED: u32 = 4;

/// The runs that meet the same guides, and in which a faulty controller differs alike.
#[derive(Default)]
struct Stage {
    /// Each with how often it has been tried.
    runs: Vec<(Snapshot, u64)>,
    missing: u64,
    tries: u64,
}

#[derive(Default)]
pub struct Archive {
    stages: IndexMap<u64, Stage, FxBuildHasher>,
    /// The hashes of each run's stage and of its end. A collision only loses a run.
    seen: FxHashSet<(u64, u64)>,
    /// How many moves had been made when the last run was kept.
    pub last_kept: usize,
}

impl Archive {
    pub fn keep_if_new(&mut self, player: &Player, chooser: &Chooser) {
        let unmet = chooser.unmet_guides(player.walk.machine.state());
        let (missing, mut key) = unmet.fold((0, 0), |(count, key), at| (count + 1, key ^ noise(at, u8::MAX)));
        player.position().difference.iter().for_each(|&(variable, value)| key ^= noise(variable.index(), value));
        if self.seen.insert((key, player.position().hash)) {
            self.last_kept = player.moves_made;
            self.stages.entry(key).or_insert(Stage { missing, ..Stage::default() }).runs.push((player.snapshot(), 0));
        }
    }

    /// Of a stage's runs that have been tried least, the latest has got furthest and the earliest has least in the way.
    /// They take turns.
    pub fn next_run(&mut self) -> Option<&Snapshot> {
        let turn = |it: &&mut Stage| (1 + it.tries).saturating_mul((1 + it.missing).saturating_pow(GREED));
        let Stage { runs, tries, .. } = self.stages.values_mut().min_by_key(turn)?;
        *tries += 1;
        let (run, tries) = match *tries % 2 {
            0 => runs.iter_mut().rev().min_by_key(|it| it.1)?,
            _ => runs.iter_mut().min_by_key(|it| it.1)?,
        };
        *tries += 1;
        Some(run)
    }
}
