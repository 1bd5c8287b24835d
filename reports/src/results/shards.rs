//! Which shards a body of evidence lacks.

use std::collections::BTreeSet;

use tappet_suite::Shard;

use super::{RunResults, SuiteRecord};

/// The shard that a run has, if it has not all, and the options that chose some of its tests.
type Part<'d> = (Option<Shard>, Option<&'d str>);

impl RunResults {
    /// Each shard of a generation or of a run that is not here, in words.
    pub fn missing_shards(&self) -> Vec<String> {
        let mut missing = Vec::new();
        for (at, suite) in self.suites.iter().enumerate() {
            let is_alike = |other: &SuiteRecord| other.catalogue.instances == suite.catalogue.instances;
            if !self.suites[..at].iter().any(is_alike) {
                let runs = self.runs.iter().filter(|run| is_alike(&self.suites[run.suite]));
                let parts = runs.map(|run| (self.suites[run.suite].catalogue.shard, run.selection()));
                missing.extend(absent(&parts.collect::<Vec<_>>(), "the generation"));
            }
            let parts = self.runs.iter().filter(|run| run.suite == at).map(|run| (run.start().shard, run.selection()));
            let of = if self.suites.len() > 1 { format!("the run of suite {}", at + 1) } else { "the run".to_owned() };
            missing.extend(absent(&parts.collect::<Vec<_>>(), &of));
        }
        missing
    }
}

/// The fellows of each shard that no part stands for. A rerun of some tests stands for no shard that was to run others.
fn absent(parts: &[Part], of: &str) -> Vec<String> {
    let mut absent = BTreeSet::new();
    let sharded: BTreeSet<_> =
        parts.iter().filter_map(|&(shard, selection)| Some((shard?.count(), selection))).collect();
    for (count, selection) in sharded {
        let stands_for = |index: usize, &(other, chosen): &Part| {
            (chosen.is_none() || chosen == selection)
                && other.is_none_or(|it| (it.index(), it.count()) == (index, count))
        };
        absent.extend((1..=count).filter(|&index| !parts.iter().any(|it| stands_for(index, it))).map(|it| (count, it)));
    }
    absent.into_iter().map(|(count, index)| format!("shard {index}/{count} of {of}")).collect()
}
