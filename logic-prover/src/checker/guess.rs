//! Guesses why a state cannot be reached: a few of its literals that no sample has together.
//!
//! Most such cubes are only rare. So each is rated by its *evidence*: how many samples it would be expected to have if,
//! within each focus, one of its literals were independent of the others. The least such number counts.

use super::{Cube, Literal, Samples};

/// A guess of two literals with this much evidence is taken without a look at longer ones, and a longer one needs as
/// much to be tried at all. Less lets more wrong guesses through, and more leaves more to the slow way back to a sample.
pub const ENOUGH_EVIDENCE: u64 = 10;
/// The evidence for a cube counts so many times less for each literal that it has. A short one excludes more.
const LENGTH_PENALTY: u64 = 4;
/// So many cubes of three literals are rated for one state.
const MAX_TRIPLES: usize = 8;

#[derive(Clone)]
pub struct Guess {
    pub cube: Cube,
    pub evidence: u64,
    /// The same for only the narrow foci.
    pub narrow_evidence: u64,
}

impl Guess {
    pub fn new(samples: &Samples, mut cube: Cube) -> Self {
        cube.sort_unstable();
        if matches!(cube[..], [(first, true), (second, true)] if !samples.share_a_focus(first, second)) {
            return Self { cube, evidence: 0, narrow_evidence: 0 };
        }
        let expected = |at: usize| samples.expected(&[&cube[..at], &cube[at + 1..]].concat(), cube[at]);
        let least = (0..cube.len()).filter_map(expected).reduce(|a, b| [0, 1].map(|at| a[at].min(b[at])));
        // A latch that has never been true is as good a guess as any.
        let [evidence, narrow_evidence] = least.unwrap_or([ENOUGH_EVIDENCE; 2]);
        Self { cube, evidence, narrow_evidence }
    }

    /// Its worth by the narrow foci alone.
    pub fn narrow_worth(&self) -> u64 {
        (self.narrow_evidence << 16) / LENGTH_PENALTY.saturating_pow(self.cube.len() as u32)
    }

    /// Its evidence, with regard to its length.
    pub fn worth(&self) -> u64 {
        ((self.evidence + 1) << 16) / LENGTH_PENALTY.saturating_pow(self.cube.len() as u32)
    }
}

fn true_latches(literals: &[Literal]) -> impl Iterator<Item = usize> {
    literals.iter().filter(|(_, value)| *value).map(|&(latch, _)| latch)
}

fn best_first(samples: &Samples, cubes: impl Iterator<Item = Cube>) -> Vec<Guess> {
    let mut guesses: Vec<Guess> = cubes.map(|cube| Guess::new(samples, cube)).collect();
    guesses.sort_by_key(|guess| std::cmp::Reverse(guess.worth()));
    guesses
}

/// The guesses of one or two of some literals, the best first.
pub fn short_guesses(samples: &Samples, literals: &[Literal]) -> Vec<Guess> {
    let (never, seen): (Vec<usize>, Vec<usize>) = true_latches(literals).partition(|&it| samples.column(it).is_empty());
    let pairs = seen.iter().flat_map(|&latch| {
        let is_new = move |&&(other, value): &&Literal| {
            (!value || other > latch && !samples.column(other).is_empty()) && !samples.has_pair(latch, (other, value))
        };
        literals.iter().filter(is_new).map(move |&other| vec![(latch, true), other])
    });
    best_first(samples, pairs.chain(never.into_iter().map(|latch| vec![(latch, true)])))
}

/// The guesses that one of some latches is never true, or never without another that is lacking. Those that follow from
/// the others are left out.
pub fn implications(
    samples: &Samples,
    latches: &[usize],
    is_lacking: impl Fn(usize) -> bool,
    is_allowed: impl Fn(&Cube) -> bool,
) -> Vec<Guess> {
    let mut cubes = Vec::new();
    for &latch in latches {
        let mut lacking = Vec::from_iter(samples.implied(latch).iter().copied().filter(|&other| is_lacking(other)));
        // A latch that implies more is the stronger claim.
        lacking.sort_by_key(|&other| samples.implied(other).len());
        while let Some(other) = lacking.pop() {
            let cube =
                if latch < other { vec![(latch, true), (other, false)] } else { vec![(other, false), (latch, true)] };
            if is_allowed(&cube) {
                cubes.push(cube);
                lacking.retain(|it| samples.implied(other).binary_search(it).is_err());
            }
        }
        cubes.extend(Some(vec![(latch, true)]).filter(|it| samples.column(latch).is_empty() && is_allowed(it)));
    }
    cubes.into_iter().map(|cube| Guess::new(samples, cube)).collect()
}

/// Whether a cube is of two true ones of so many first latches, and no more general such cube lacks samples too.
pub fn is_general(samples: &Samples, cube: &Cube, inner: usize) -> bool {
    let [(first, true), (second, true)] = cube[..] else { return false };
    let has_wider = |own: usize, other: usize| {
        let is_weaker = |it: usize| it < own || samples.implied(it).binary_search(&own).is_err();
        samples.implied(own).iter().any(|&it| it < inner && is_weaker(it) && !samples.has_pair(it, (other, true)))
    };
    second < inner && !has_wider(first, second) && !has_wider(second, first)
}

/// Some guesses of three or more of some literals, the best first.
pub fn long_guesses(samples: &Samples, literals: &[Literal]) -> Vec<Guess> {
    let mut rarest_first: Vec<Literal> = literals.to_vec();
    rarest_first.sort_by_key(|&(latch, value)| (!value, samples.column(latch).len()));
    let cubes = |at: usize| cubes_with(samples, rarest_first[at].0, &rarest_first[at + 1..]);
    best_first(samples, (0..true_latches(literals).count()).flat_map(cubes))
}

/// Cubes with no sample, of a true latch and at least two of some other literals. None has a literal to spare.
fn cubes_with(samples: &Samples, latch: usize, others: &[Literal]) -> Vec<Cube> {
    let (column, first) = (samples.column(latch), (latch, true));
    // For each other literal that tells the latch's samples apart, those that meet it.
    let meeting = |&other: &Literal| {
        let mut masks = samples.masks(column, other);
        masks.iter_mut().zip(column).for_each(|(mask, (_, bits))| *mask &= bits);
        (other, masks)
    };
    let tells_apart =
        |&&(other, value): &&Literal| [value, !value].iter().all(|&it| samples.has_pair(latch, (other, it)));
    let rows: Vec<(Literal, Vec<u64>)> = others.iter().filter(tells_apart).map(meeting).collect();
    let mut cubes = Vec::new();
    for (at, (second, its)) in rows.iter().enumerate() {
        for (third, others) in &rows[at + 1..] {
            let is_needed = !second.1 || samples.has_pair(second.0, *third);
            if is_needed && cubes.len() < MAX_TRIPLES && its.iter().zip(others).all(|(a, b)| a & b == 0) {
                cubes.push(vec![first, *second, *third]);
            }
        }
    }
    if !cubes.is_empty() {
        return cubes;
    }
    // Take the literal that leaves the fewest samples, until none is left.
    let (mut cube, mut left) = (vec![first], Vec::from_iter(column.iter().map(|&(_, bits)| bits)));
    if (0..left.len()).any(|at| rows.iter().fold(left[at], |all, (_, row)| all & row[at]) != 0) {
        return cubes;
    }
    while left.iter().any(|&bits| bits != 0) {
        let size = |row: &[u64]| left.iter().zip(row).map(|(a, b)| (a & b).count_ones()).sum::<u32>();
        let Some((literal, row)) = rows.iter().min_by_key(|(literal, row)| (size(row), literal.1)) else {
            return cubes;
        };
        left.iter_mut().zip(row).for_each(|(bits, mask)| *bits &= mask);
        cube.push(*literal);
    }
    for literal in cube.clone() {
        let without: Cube = cube.iter().copied().filter(|&other| other != literal).collect();
        if samples.find(&without).is_none() {
            cube = without;
        }
    }
    vec![cube]
}
