//! Random walks, which give samples and find the goals that are easy to reach.

use fastrand::Rng;

use super::samples::{Sample, Set, any_of, ones};
use super::starts::Starts;
use super::{Cube, LANES, Samples, Simulator, Step, with_value};

/// A sample has a bit for each step of its walk.
const LENGTH: usize = u64::BITS as usize;
/// A hunt gives up after so many steps. It is worth more hunts than longer ones.
const HUNT_LENGTH: usize = 32;
/// Each walk gives each kind of choice one of these odds, so that walks differ much.
const ODDS: [u32; 5] = [0, 1, 2, 4, 8];
/// How much likelier a choice is if something has had to happen before it can be made. Without that, few walks would
/// get far.
const FOLLOWING_ODDS: u32 = 4;

/// So many lanes of a batch share a narrow focus. More make a batch cheaper, but give a focus fewer turns to get further.
const LANES_PER_FOCUS: usize = 16;

/// Takes walks, 64 at a time. The same circuit gives the same walks.
pub struct Walks {
    random: Rng,
    /// For each choice, whether it is enabled in the initial state. A walk makes such a choice only within its foci.
    is_spontaneous: Vec<bool>,
    /// The choices of each kind.
    kinds: Vec<Vec<usize>>,
    /// For each narrow focus, the others that have all of its groups.
    wider: Vec<Vec<usize>>,
    /// For each narrow focus.
    starts: Vec<Starts>,
    /// How many turns they have had in all.
    turns: usize,
    /// For each goal, a run whose last step makes it true, if one has been found.
    pub goals: Vec<Option<Vec<Step>>>,
    /// The same for what makes a step unsound.
    pub unsound: Vec<Option<Vec<Step>>>,
}

/// One walk while it is taken.
#[derive(Default)]
struct Lane {
    start: Sample,
    foci: Vec<usize>,
    /// For so many steps, it takes none that leaves this cube.
    within: Cube,
    within_for: usize,
    steps: Vec<Step>,
    /// By kind.
    odds: Vec<u32>,
}

/// For each step of a batch of walks and each latch, the lanes in which it is true after that step.
type History = Vec<Vec<u64>>;

impl Walks {
    pub fn new(simulator: &mut Simulator) -> Self {
        let system = simulator.system;
        simulator.start(&[]);
        let is_spontaneous = system.choices.iter().map(|choice| simulator.is_true(choice.enabled)).collect();
        let mut kinds = vec![Vec::new(); system.choices.iter().map(|it| it.kind + 1).max().unwrap_or(0)];
        system.choices.iter().enumerate().for_each(|(at, choice)| kinds[choice.kind].push(at));
        let (goals, unsound) = (vec![None; system.goals.len()], vec![None; system.unsound.len()]);
        let wider = |own: &Vec<usize>| {
            let is_wider =
                |other: &Vec<usize>| other.len() > own.len() && own.iter().all(|it| other.binary_search(it).is_ok());
            (0..system.foci.len()).filter(|&at| is_wider(&system.foci[at])).collect()
        };
        let narrow = &system.foci[..system.narrow_foci];
        let (wider, starts) = (narrow.iter().map(wider).collect(), narrow.iter().map(|_| Starts::default()).collect());
        Self { random: Rng::with_seed(0), is_spontaneous, kinds, wider, starts, turns: 0, goals, unsound }
    }

    /// Goes on from where the walks in an earlier circuit with the same latches have got to.
    pub fn go_on_from(&mut self, earlier: Self) {
        (self.random, self.starts, self.turns) = (earlier.random, earlier.starts, earlier.turns);
    }

    /// How many batches have been taken.
    pub fn batches(&self) -> usize {
        self.turns * LANES_PER_FOCUS / LANES
    }

    /// Takes one walk in each lane, in the next few narrow foci and in some that are wider than those.
    pub fn take(&mut self, simulator: &mut Simulator, samples: &mut Samples) {
        let (count, first) = (self.starts.len(), self.turns);
        self.turns += LANES / LANES_PER_FOCUS;
        let narrow = |at: usize| (first + at / LANES_PER_FOCUS).checked_rem(count);
        let mut lanes: Vec<Lane> =
            (0..LANES).map(|at| narrow(at).map_or_else(Lane::default, |it| self.lane(it, at))).collect();
        let history = self.walk(simulator, samples, &mut lanes, LENGTH, |_| false);
        for (lane, latches) in lanes.into_iter().zip(by_lane(&history, u64::MAX)) {
            let focus = lane.foci.first().copied();
            let surprise = samples.add(lane.start, &lane.steps, focus, latches);
            if let Some(starts) = focus.and_then(|focus| self.starts.get_mut(focus)) {
                starts.add(samples, surprise, &mut self.random);
            }
        }
    }

    /// Of eight lanes, one starts afresh, two go on from a surprise and the rest from a rare latch. Two of those take a
    /// wider focus.
    fn lane(&mut self, narrow: usize, at: usize) -> Lane {
        let (random, starts) = (&mut self.random, &mut self.starts[narrow]);
        let start = match at % 8 {
            0 => None,
            1 | 2 => starts.surprising().or_else(|| starts.rare(random)),
            _ => starts.rare(random),
        };
        let focus = random.choice(&self.wider[narrow]).copied().filter(|_| at % 8 > 5).unwrap_or(narrow);
        let (within, within_for) = (start.iter().map(|&(latch, _)| (latch, true)).collect(), random.usize(..LENGTH));
        let within_for = if random.u8(..3) == 0 { 0 } else { within_for };
        Lane { start: start.and_then(|it| it.1), foci: vec![focus], within, within_for, ..Lane::default() }
    }

    /// A *hunt* tries to reach a cube that has no sample. Each walk starts in a sample that has all of its literals but one, and
    /// keeps those. Those that get there become samples. Whether any has.
    pub fn hunt(&mut self, simulator: &mut Simulator, samples: &mut Samples, cube: &Cube) -> bool {
        let near = |left_out: usize| {
            let within = [&cube[..left_out], &cube[left_out + 1..]].concat();
            Some((samples.within(&within, 0)?, within, cube[left_out].0))
        };
        let near: Vec<_> = (0..cube.len()).filter_map(near).collect();
        let lane = |(starts, within, lacking): &(Set, Cube, usize)| {
            let starts = [(); 2].map(|()| any_of(starts, &mut self.random));
            let start = starts.into_iter().min_by_key(|&it| samples.depth(it)).flatten();
            let foci = [start, any_of(samples.column(*lacking), &mut self.random)].map(|it| samples.focus(it));
            Lane {
                start,
                foci: foci.into_iter().flatten().collect(),
                within: within.clone(),
                within_for: LENGTH,
                ..Lane::default()
            }
        };
        let mut lanes: Vec<Lane> = near.iter().cycle().take(LANES).map(lane).collect();
        let reaching = |latches: &[u64]| {
            cube.iter()
                .fold(u64::MAX, |lanes, &(latch, value)| lanes & if value { latches[latch] } else { !latches[latch] })
        };
        if lanes.is_empty() {
            return false;
        }
        let history = self.walk(simulator, samples, &mut lanes, HUNT_LENGTH, |latches| reaching(latches) != 0);
        let reached = history.last().map_or(0, |latches| reaching(latches));
        for (lane, latches) in lanes.into_iter().zip(by_lane(&history, reached)).filter(|(_, it)| !it.is_empty()) {
            samples.add(lane.start, &lane.steps, None, latches);
        }
        reached != 0
    }

    /// Takes up to so many steps in all lanes. One that is unsound, or leaves its lane's cube, is not taken.
    fn walk(
        &mut self,
        simulator: &mut Simulator,
        samples: &Samples,
        lanes: &mut [Lane],
        length: usize,
        is_done: impl Fn(&[u64]) -> bool,
    ) -> History {
        let (system, mut history) = (simulator.system, History::new());
        let mut in_focus = vec![0_u64; system.choices.iter().map(|it| it.group + 1).max().unwrap_or(0)];
        for (at, lane) in lanes.iter_mut().enumerate() {
            lane.foci.iter().flat_map(|&focus| &system.foci[focus]).for_each(|&group| in_focus[group] |= 1 << at);
            let odds = |choices: &Vec<usize>| match choices.iter().any(|&it| self.is_spontaneous[it]) {
                true => ODDS[self.random.usize(..ODDS.len())],
                false => ODDS[self.random.usize(1..ODDS.len())] * FOLLOWING_ODDS,
            };
            lane.odds = self.kinds.iter().map(odds).collect();
        }
        let states: Vec<_> = lanes.iter().map(|lane| samples.state(lane.start)).collect();
        simulator.start(&states.iter().map(|state| &state[..]).collect::<Vec<_>>());
        while history.len() < length && history.last().is_none_or(|latches| !is_done(latches)) {
            let steps = self.pick(simulator, lanes, &in_focus);
            simulator.choose(&steps);
            let run = |at: usize| {
                [samples.run_to(lanes[at].start), lanes[at].steps.clone(), vec![steps[at].clone()]].concat()
            };
            let mut taken = !simulator.unsound();
            for (found, lits, among) in
                [(&mut self.unsound, &system.unsound, u64::MAX), (&mut self.goals, &system.goals, taken)]
            {
                for (found, &lit) in found.iter_mut().zip(lits) {
                    if simulator.lanes(lit) & among != 0 && found.is_none() {
                        *found = ones(simulator.lanes(lit) & among).map(run).min_by_key(Vec::len);
                    }
                }
            }
            for ((at, lane), step) in lanes.iter_mut().enumerate().zip(steps) {
                for &(latch, value) in lane.within.iter().filter(|_| history.len() < lane.within_for) {
                    taken &= simulator.lanes(with_value(system.next[latch], value)) | !(1 << at);
                }
                lane.steps.push(if taken >> at & 1 == 1 { step } else { Step::new() });
            }
            history.push(simulator.advance_in(taken));
        }
        history
    }

    /// A step for each lane: first a kind of choice by its odds, so that many of one kind do not crowd out the rest, and
    /// then one of that kind.
    fn pick(&mut self, simulator: &Simulator, lanes: &[Lane], in_focus: &[u64]) -> Vec<Step> {
        let (choices, mut open) = (&simulator.system.choices, Vec::new());
        for (kind, own) in self.kinds.iter().enumerate() {
            let (mut possible, mut any) = (Vec::new(), 0);
            for &at in own {
                let is_bound = self.is_spontaneous[at] && !choices[at].may_coincide;
                let among = simulator.lanes(choices[at].enabled)
                    & if is_bound { in_focus[choices[at].group] } else { u64::MAX };
                if among != 0 {
                    possible.push((at, among));
                    any |= among;
                }
            }
            open.push((kind, any, possible));
        }
        let pick = |(at, lane): (usize, &Lane)| {
            let odds = |&(kind, any, _): &(usize, u64, _)| lane.odds[kind] * (any >> at & 1) as u32;
            let (drawn, mut so_far) = (self.random.u32(..open.iter().map(odds).sum::<u32>().max(1)), 0);
            let is_drawn = |it: &&(usize, u64, Vec<(usize, u64)>)| {
                so_far += odds(it);
                drawn < so_far
            };
            let Some((.., possible)) = open.iter().find(is_drawn) else { return Step::new() };
            let possible = || possible.iter().filter(|(_, among)| among >> at & 1 == 1).map(|&(choice, _)| choice);
            match possible().nth(self.random.usize(..possible().count())) {
                Some(one) if choices[one].may_coincide && self.random.u8(..4) == 0 => {
                    possible().filter(|&it| choices[it].may_coincide).collect()
                }
                one => Step::from_iter(one),
            }
        };
        lanes.iter().enumerate().map(pick).collect()
    }
}

/// For each lane that is wanted, each latch that is ever true in it, with a bit for each step after which it is.
fn by_lane(history: &History, wanted: u64) -> Vec<Vec<(u32, u64)>> {
    let mut lanes = vec![Vec::new(); LANES];
    for latch in 0..history.first().filter(|_| wanted != 0).map_or(0, Vec::len) {
        let (mut bits, mut ever, mut before) = ([0_u64; LANES], 0, 0);
        for (step, latches) in history.iter().enumerate() {
            // A change turns over the bits of this step and all later ones.
            ones((latches[latch] ^ before) & wanted).for_each(|lane| bits[lane] ^= u64::MAX << step);
            (ever, before) = (ever | latches[latch], latches[latch]);
        }
        let steps = u64::MAX >> (LENGTH - history.len());
        ones(ever & wanted).for_each(|lane| lanes[lane].push((latch as u32, bits[lane] & steps)));
    }
    lanes
}
