//! States that are known to be reachable, each with a run to it.

use fastrand::Rng;

use super::{Literal, State, Step, System};

/// The state after a step of a walk, or with none the initial state.
pub type Sample = Option<(usize, usize)>;

/// Some samples: walks by position and in order, each with a bit for each of its steps.
pub type Set = Vec<(u32, u64)>;

/// Some foci in order, each with a number of its samples.
pub type Counts = Vec<(usize, u64)>;

/// Up to 64 steps.
struct Walk {
    start: Sample,
    /// How many steps lead to its start.
    depth: usize,
    /// Each choice that it makes, after the position of its step.
    choices: Vec<(u8, u32)>,
    /// Each latch that is true after some step, in order, with a bit for each such step.
    latches: Vec<(u32, u64)>,
    /// The focus that it has kept to, if it is one walk of many in that focus.
    focus: Option<usize>,
}

pub struct Samples {
    walks: Vec<Walk>,
    /// For each latch, the samples in which it is true.
    columns: Vec<Set>,
    /// For each latch, a bit for each other that has been true with it.
    partners: Vec<Vec<u64>>,
    /// For each latch that has been true, those that have been true whenever it was, in order.
    implied: Vec<Vec<usize>>,
    narrow_foci: usize,
    /// For each focus, how many samples it has.
    sizes: Vec<u64>,
    /// For each latch, how many samples of each focus have it true.
    counts: Vec<Counts>,
    /// For each latch, a bit for each of those foci.
    foci: Vec<Vec<u64>>,
}

impl Samples {
    /// Only the initial state.
    pub fn new(system: &System) -> Self {
        let (latches, narrow_foci) = (system.latches.len(), system.narrow_foci);
        let (partners, implied) = (vec![Vec::new(); latches], vec![Vec::new(); latches]);
        Self {
            walks: Vec::new(),
            columns: vec![Set::new(); latches],
            partners,
            implied,
            narrow_foci,
            sizes: vec![0; system.foci.len()],
            counts: vec![Counts::new(); latches],
            foci: vec![vec![0; system.foci.len().div_ceil(64)]; latches],
        }
    }

    /// Adds a walk. `latches` has each latch that is true after some step, in order, with a bit for each such step.
    /// If a latch is for the first time true without some other, gives the most often seen such latch and the sample.
    pub fn add(
        &mut self,
        start: Sample,
        steps: &[Step],
        focus: Option<usize>,
        latches: Vec<(u32, u64)>,
    ) -> Option<(usize, Sample)> {
        let (mut surprise, words) = (None, self.columns.len().div_ceil(64));
        for &(latch, bits) in &latches {
            let (partners, implied) = (&mut self.partners[latch as usize], &mut self.implied[latch as usize]);
            if partners.is_empty() {
                partners.resize(words, 0);
                implied.extend(latches.iter().map(|&(other, _)| other as usize));
            }
            for &(other, its) in &latches {
                partners[other as usize / 64] |= u64::from(bits & its != 0) << (other % 64);
            }
            implied.retain(|&other| {
                let without = bits & !bits_of(&latches, other as u32);
                if without != 0 {
                    surprise =
                        surprise.max(Some((self.columns[latch as usize].len(), latch, without.trailing_zeros())));
                }
                without == 0
            });
            self.columns[latch as usize].push((self.walks.len() as u32, bits));
            if let Some(focus) = focus {
                add_to(&mut self.counts[latch as usize], focus, bits);
                self.foci[latch as usize][focus / 64] |= 1 << (focus % 64);
            }
        }
        if let Some(focus) = focus {
            self.sizes[focus] += steps.len() as u64;
        }
        let choices = steps.iter().zip(0..).flat_map(|(step, at)| step.iter().map(move |&choice| (at, choice as u32)));
        self.walks.push(Walk { start, depth: self.depth(start), choices: choices.collect(), latches, focus });
        surprise.map(|(_, latch, step)| (latch as usize, Some((self.walks.len() - 1, step as usize))))
    }

    /// How many walks there are.
    pub fn count(&self) -> usize {
        self.walks.len()
    }

    /// How many steps lead to a sample.
    pub fn depth(&self, sample: Sample) -> usize {
        sample.map_or(0, |(walk, step)| self.walks[walk].depth + step + 1)
    }

    /// That of its walk, or else of the last walk before that has one.
    pub fn focus(&self, sample: Sample) -> Option<usize> {
        let walk = |sample: Sample| sample.map(|(walk, _)| &self.walks[walk]);
        std::iter::successors(walk(sample), |it| walk(it.start)).find_map(|it| it.focus)
    }

    /// Each latch that is true after some step of a walk, with a bit for each such step.
    pub fn latches(&self, walk: usize) -> &[(u32, u64)] {
        &self.walks[walk].latches
    }

    pub fn state(&self, sample: Sample) -> State {
        let Some((walk, step)) = sample else { return State::new() };
        let latches = self.walks[walk].latches.iter();
        latches.filter(|(_, bits)| bits >> step & 1 == 1).map(|&(latch, _)| latch as usize).collect()
    }

    /// The steps from the initial state.
    pub fn run_to(&self, mut sample: Sample) -> Vec<Step> {
        let mut run = vec![Step::new(); self.depth(sample)];
        while let Some((walk, last)) = sample {
            let Walk { start, depth, choices, .. } = &self.walks[walk];
            for &(step, choice) in choices.iter().take_while(|(step, _)| usize::from(*step) <= last) {
                run[depth + usize::from(step)].push(choice as usize);
            }
            sample = *start;
        }
        run.retain(|step| !step.is_empty());
        run
    }

    /// The samples in which a latch is true.
    pub fn column(&self, latch: usize) -> &Set {
        &self.columns[latch]
    }

    /// Whether a sample has a latch true, and meets another literal.
    pub fn has_pair(&self, latch: usize, (other, value): Literal) -> bool {
        match value {
            true => self.partners[latch].get(other / 64).is_some_and(|word| word >> (other % 64) & 1 == 1),
            false => !self.columns[latch].is_empty() && self.implied[latch].binary_search(&other).is_err(),
        }
    }

    /// The samples in a cube, from some walk on. None if it has no true latch, and so has the initial state.
    pub fn within(&self, cube: &[Literal], first_walk: usize) -> Option<Set> {
        let mut cube = cube.to_vec();
        cube.sort_by_key(|&(latch, value)| (!value, if value { self.columns[latch].len() } else { 0 }));
        let rarest = &self.columns[cube.first().filter(|(_, value)| *value)?.0];
        let mut set = rarest[rarest.partition_point(|&(walk, _)| (walk as usize) < first_walk)..].to_vec();
        for &literal in &cube[1..] {
            let mut masks = self.masks(&set, literal).into_iter();
            set.retain_mut(|(_, bits)| {
                *bits &= masks.next().unwrap_or(0);
                *bits != 0
            });
        }
        Some(set)
    }

    /// Whether a cube has a sample, from some walk on.
    pub fn has_since(&self, cube: &[Literal], first_walk: usize) -> bool {
        let is_recent = |latch: usize| self.columns[latch].last().is_some_and(|&(walk, _)| walk as usize >= first_walk);
        cube.iter().all(|&(latch, value)| !value || is_recent(latch))
            && self.within(cube, first_walk).is_none_or(|set| !set.is_empty())
    }

    /// A sample in a cube, with a short run, if there is one.
    pub fn find(&self, cube: &[Literal]) -> Option<Sample> {
        let Some(set) = self.within(cube, 0) else { return Some(None) };
        let earliest = set.iter().map(|&(walk, bits)| Some((walk as usize, bits.trailing_zeros() as usize)));
        earliest.min_by_key(|&sample| self.depth(sample))
    }

    /// For each walk of a set, a bit for each of its steps after which a literal holds.
    pub fn masks(&self, set: &Set, (latch, value): Literal) -> Vec<u64> {
        let (column, mut at, mut masks) = (&self.columns[latch][..], 0, Vec::with_capacity(set.len()));
        let is_long = column.len() > 16 * set.len();
        for &(walk, _) in set {
            if is_long {
                at += column[at..].partition_point(|&(other, _)| other < walk);
            }
            while at < column.len() && column[at].0 < walk {
                at += 1;
            }
            let own = if at < column.len() && column[at].0 == walk { column[at].1 } else { 0 };
            masks.push(if value { own } else { !own });
        }
        masks
    }

    /// The latches that have been true whenever a latch was.
    pub fn implied(&self, latch: usize) -> &[usize] {
        &self.implied[latch]
    }

    /// How many samples would lie in a cube and meet a literal if, within each focus, the two were independent: in
    /// all foci, and in the narrow ones. None if the cube has no true latch.
    pub fn expected(&self, cube: &[Literal], (latch, value): Literal) -> Option<[u64; 2]> {
        let mut counted = Counts::new();
        let in_cube = if let [(only, true)] = *cube {
            &self.counts[only]
        } else {
            for (walk, bits) in self.within(cube, 0)? {
                self.walks[walk as usize].focus.into_iter().for_each(|focus| add_to(&mut counted, focus, bits));
            }
            &counted
        };
        let (own, mut at, mut sums) = (&self.counts[latch][..], 0, [0.0; 2]);
        for &(focus, count) in in_cube {
            while at < own.len() && own[at].0 < focus {
                at += 1;
            }
            let with_latch = if at < own.len() && own[at].0 == focus { own[at].1 } else { 0 };
            let meeting = if value { with_latch } else { self.sizes[focus] - with_latch };
            if meeting > 0 {
                let expected = (count * meeting) as f64 / self.sizes[focus] as f64;
                sums = [sums[0] + expected, sums[1] + if focus < self.narrow_foci { expected } else { 0.0 }];
            }
        }
        Some(sums.map(|sum| sum.ceil() as u64))
    }

    /// Whether some focus has had each of two latches true, together or not.
    pub fn share_a_focus(&self, first: usize, second: usize) -> bool {
        self.foci[first].iter().zip(&self.foci[second]).any(|(first, second)| first & second != 0)
    }
}

fn add_to(counts: &mut Counts, focus: usize, bits: u64) {
    match counts.binary_search_by_key(&focus, |it| it.0) {
        Ok(at) => counts[at].1 += u64::from(bits.count_ones()),
        Err(at) => counts.insert(at, (focus, bits.count_ones().into())),
    }
}

/// A random one of some samples. The initial state if there are none.
pub fn any_of(set: &[(u32, u64)], random: &mut Rng) -> Sample {
    let &(walk, bits) = random.choice(set)?;
    Some((walk as usize, ones(bits).nth(random.usize(..bits.count_ones() as usize))?))
}

fn bits_of(set: &[(u32, u64)], key: u32) -> u64 {
    set.binary_search_by_key(&key, |&(key, _)| key).map_or(0, |at| set[at].1)
}

/// The positions of the bits that are set.
pub fn ones(bits: u64) -> impl Iterator<Item = usize> {
    tappet_model::logic::members(bits).map(usize::from)
}
