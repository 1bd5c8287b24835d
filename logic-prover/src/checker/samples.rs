//! States that are known to be reachable, each with a run to it.

use super::{Cube, State, Step};

/// The state after a step of a walk, or with none the initial state.
pub type Sample = Option<(usize, usize)>;

/// Some samples: walks by position and in order, each with a bit for each of its steps.
type Set = Vec<(u32, u64)>;

/// Up to 64 steps.
struct Walk {
    start: Sample,
    steps: Vec<Step>,
}

pub struct Samples {
    walks: Vec<Walk>,
    /// For each latch, the samples in which it is true.
    columns: Vec<Set>,
}

impl Samples {
    /// Only the initial state.
    pub fn new(latches: usize) -> Self {
        Self { walks: Vec::new(), columns: vec![Set::new(); latches] }
    }

    /// Adds a walk. `latches` has each latch that is true after some step, with a bit for each such step.
    pub fn add(&mut self, start: Sample, steps: Vec<Step>, latches: impl Iterator<Item = (usize, u64)>) -> usize {
        latches.for_each(|(latch, bits)| self.columns[latch].push((self.walks.len() as u32, bits)));
        self.walks.push(Walk { start, steps });
        self.walks.len() - 1
    }

    /// How many times as many walks there are as a simulator takes at once.
    pub fn batches(&self) -> usize {
        self.walks.len() / super::LANES
    }

    pub fn state(&self, sample: Sample) -> State {
        let Some((walk, step)) = sample else { return State::new() };
        (0..self.columns.len()).filter(|&latch| bits_of(&self.columns[latch], walk as u32) >> step & 1 == 1).collect()
    }

    /// The steps from the initial state.
    pub fn run_to(&self, mut sample: Sample) -> Vec<Step> {
        let mut run = Vec::new();
        while let Some((walk, step)) = sample {
            run.extend(self.walks[walk].steps[..=step].iter().rev().cloned());
            sample = self.walks[walk].start;
        }
        run.reverse();
        run
    }

    /// A random one in which a latch is true, if there is any.
    pub fn with_latch(&self, latch: usize, random: &mut fastrand::Rng) -> Sample {
        let &(walk, bits) = random.choice(&self.columns[latch])?;
        Some((walk as usize, random.choice(ones(bits).collect::<Vec<_>>())?))
    }

    /// The samples in which a latch has just become true.
    pub fn rises(&self, latch: usize) -> impl Iterator<Item = (usize, usize)> {
        let rises = |&(walk, bits): &(u32, u64)| ones(bits & !(bits << 1) & !1).map(move |step| (walk as usize, step));
        self.columns[latch].iter().flat_map(rises)
    }

    /// A sample in a cube, if there is one.
    pub fn find(&self, cube: &[(usize, bool)]) -> Option<Sample> {
        let true_ones = cube.iter().filter(|&&(_, value)| value).map(|&(latch, _)| &self.columns[latch]);
        let Some(rarest) = true_ones.min_by_key(|column| column.len()) else { return Some(None) };
        let set = cube.iter().fold(rarest.clone(), |set, &literal| self.narrowed(&set, literal));
        let earliest = set.iter().map(|&(walk, bits)| (walk as usize, bits.trailing_zeros() as usize));
        earliest.min_by_key(|&(walk, step)| (self.walks[walk].start.is_some(), step)).map(Some)
    }

    /// A few literals of a cube that has no sample, which together have none either. They are likelier to exclude only
    /// unreachable states if each true latch among them has many samples, so few such latches are preferred.
    pub fn widen(&self, cube: &Cube) -> Cube {
        let starts = cube.iter().filter(|&&(_, value)| value);
        let rank = |wider: &Cube| {
            let counts = || wider.iter().filter(|it| it.1).map(|it| self.columns[it.0].len());
            (wider.len() + counts().count(), std::cmp::Reverse(counts().min()))
        };
        starts.map(|&first| self.widen_from(cube, first)).min_by_key(rank).unwrap_or_else(|| cube.clone())
    }

    fn widen_from(&self, cube: &Cube, first: (usize, bool)) -> Cube {
        let (mut wider, mut left) = (vec![first], self.columns[first.0].clone());
        let size = |set: &Set| set.iter().map(|(_, bits)| bits.count_ones()).sum::<u32>();
        while !left.is_empty() {
            let unused = cube.iter().filter(|literal| !wider.contains(literal));
            let narrowed = unused.map(|&literal| (literal, self.narrowed(&left, literal)));
            let Some((literal, set)) = narrowed.min_by_key(|(literal, set)| (size(set), literal.1)) else { break };
            wider.push(literal);
            left = set;
        }
        for literal in wider.clone() {
            let without: Cube = wider.iter().copied().filter(|&other| other != literal).collect();
            if self.find(&without).is_none() {
                wider = without;
            }
        }
        wider.sort_unstable();
        wider
    }

    fn narrowed(&self, set: &Set, (latch, value): (usize, bool)) -> Set {
        let (column, mut at, mut narrowed) = (&self.columns[latch], 0, Set::new());
        let is_long = column.len() > 16 * set.len();
        for &(walk, bits) in set {
            if is_long {
                at += column[at..].partition_point(|&(other, _)| other < walk);
            }
            while at < column.len() && column[at].0 < walk {
                at += 1;
            }
            let own = if at < column.len() && column[at].0 == walk { column[at].1 } else { 0 };
            let both = bits & if value { own } else { !own };
            if both != 0 {
                narrowed.push((walk, both));
            }
        }
        narrowed
    }
}

fn bits_of(set: &Set, walk: u32) -> u64 {
    set.binary_search_by_key(&walk, |&(walk, _)| walk).map_or(0, |at| set[at].1)
}

/// The positions of the bits that are set.
pub fn ones(bits: u64) -> impl Iterator<Item = usize> {
    tappet_model::logic::members(bits).map(usize::from)
}
