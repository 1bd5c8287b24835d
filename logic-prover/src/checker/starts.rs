//! Where the walks of one focus start: in states that are rare or surprising there, so that they get ever further.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::Samples;
use super::samples::{Sample, any_of};

/// No walk goes on from a sample with a longer run than this, since a long run is slow to shorten.
const MAX_DEPTH: usize = 120;
/// A walk goes on from a sample of the rarest of so many random latches. More give the rarest latches more of the walks.
const DRAWS: usize = 12;

/// A latch that has been true in the focus.
struct Seen {
    latch: usize,
    /// In how many walks.
    walks: usize,
    /// Its sample with the shortest run, and its latest.
    samples: [Sample; 2],
}

#[derive(Default)]
pub struct Starts {
    /// In the order of the latches.
    seen: Vec<Seen>,
    /// Samples in which a latch has been true without another for the first time. Each has how many walks had the latch
    /// before, and the latch.
    surprises: BinaryHeap<(usize, usize, Sample)>,
}

impl Starts {
    /// Takes in the last walk of the samples, and what [`Samples::add`] has said of it.
    pub fn add(&mut self, samples: &Samples, surprise: Option<(usize, Sample)>, random: &mut Rng) {
        let walk = samples.count() - 1;
        for &(latch, bits) in samples.latches(walk) {
            let (latch, first) = (latch as usize, Some((walk, bits.trailing_zeros() as usize)));
            let at = self.seen.binary_search_by_key(&latch, |it| it.latch).unwrap_or_else(|at| {
                self.seen.insert(at, Seen { latch, walks: 0, samples: [first; 2] });
                at
            });
            let (Seen { walks, samples: [shortest, latest], .. }, any) =
                (&mut self.seen[at], any_of(&[(walk as u32, bits)], random));
            *walks += 1;
            if samples.depth(first) < samples.depth(*shortest) {
                *shortest = first;
            }
            if samples.depth(any) <= MAX_DEPTH {
                *latest = any;
            }
        }
        let surprise = surprise.filter(|&(_, sample)| samples.depth(sample) <= 2 * MAX_DEPTH);
        self.surprises.extend(surprise.map(|(latch, sample)| (samples.column(latch).len(), latch, sample)));
    }

    /// A latch that is rare, and a sample of it.
    pub fn rare(&self, random: &mut Rng) -> Option<(usize, Sample)> {
        let rarest = (0..DRAWS).filter_map(|_| random.choice(&self.seen)).min_by_key(|it| it.walks)?;
        Some((rarest.latch, rarest.samples[random.usize(..2)]))
    }

    /// The greatest surprise. The greater it is, the more often it is given.
    pub fn surprising(&mut self) -> Option<(usize, Sample)> {
        let (walks, latch, sample) = self.surprises.pop()?;
        self.surprises.extend((walks > 8).then_some((walks / 2, latch, sample)));
        Some((latch, sample))
    }
}
