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
    runs: Vec<(Snapshot, usize)>,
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
    /// How many guides the present run counts as missing.
    missing: u64,
}

impl Archive {
    pub fn keep_if_new(&mut self, player: &Player, chooser: &Chooser) {
        let (unmet, difference) = (chooser.unmet_guides(player.state(false)), &player.position().difference);
        let (missing, mut key) = unmet.fold((0, 0), |(count, key), at| (count + 1, key ^ noise(at, u8::MAX)));
        // A difference is followed up even where that leads away from the hint.
        self.missing = if difference.is_empty() { missing } else { missing.min(self.missing) };
        difference.iter().for_each(|&(variable, value)| key ^= noise(variable.index(), value));
        if self.seen.insert((key, player.position().hash)) {
            self.last_kept = player.moves_made;
            let stage = self.stages.entry(key).or_insert(Stage { missing: self.missing, ..Stage::default() });
            stage.runs.push((player.snapshot(), 0));
        }
    }

    /// Of a stage's runs the short ones are preferred, since they have least in the way. If `is_anew`, it is the empty run.
    pub fn next_run(&mut self, is_anew: bool) -> Option<&Snapshot> {
        let turn = |it: &&mut Stage| (1 + it.tries).saturating_mul((1 + it.missing).saturating_pow(GREED));
        let choices = if is_anew { 1 } else { usize::MAX };
        let Stage { runs, tries, missing } = self.stages.values_mut().take(choices).min_by_key(turn)?;
        let (run, own_tries) =
            runs.iter_mut().take(choices).min_by_key(|it| (1 + it.1) * (1 + it.0.moves.len()).pow(2))?;
        (*tries, *own_tries, self.missing) = (*tries + 1, *own_tries + 1, *missing);
        Some(run)
    }
}
