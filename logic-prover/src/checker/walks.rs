//! Random walks, which give samples and find the goals that are easy to reach.

use fastrand::Rng;

use super::samples::{Sample, ones};
use super::{LANES, Samples, Simulator, Step};

/// A sample has a bit for each step of its walk.
const LENGTH: usize = u64::BITS as usize;
/// In each walk the odds of each kind of choice are doubled a random number of times below this. More levels make walks
/// differ more, but each more one-sided.
const BIAS_LEVELS: u32 = 4;
/// How much likelier a choice is if something has had to happen before it can be made. Without that, few walks would
/// get far.
const FOLLOWING_ODDS: u32 = 6;

/// Takes walks, 64 at a time. The same circuit gives the same walks.
pub struct Walks {
    random: Rng,
    /// For each choice, whether it is enabled in the initial state. A walk makes such a choice only within its focus.
    is_spontaneous: Vec<bool>,
    /// The foci that are left before each has had its turn.
    due: Vec<usize>,
    /// For each goal, a run whose last step makes it true, if one has been found.
    pub goals: Vec<Option<Vec<Step>>>,
    /// The same for what makes a step unsound.
    pub unsound: Vec<Option<Vec<Step>>>,
}

struct Lane {
    start: Sample,
    steps: Vec<Step>,
    /// By kind.
    odds: Vec<u32>,
}

impl Walks {
    pub fn new(simulator: &mut Simulator, seed: u64) -> Self {
        let system = simulator.system;
        simulator.start(&[]);
        let is_spontaneous = system.choices.iter().map(|choice| simulator.is_true(choice.enabled)).collect();
        let (goals, unsound) = (vec![None; system.goals.len()], vec![None; system.unsound.len()]);
        Self { random: Rng::with_seed(seed), is_spontaneous, due: Vec::new(), goals, unsound }
    }

    /// Takes one walk in each lane. Half of them go on from a sample.
    pub fn take(&mut self, simulator: &mut Simulator, samples: &mut Samples) {
        let (system, mut lanes) = (simulator.system, Vec::new());
        let mut in_focus = vec![0_u64; system.choices.iter().map(|it| it.group + 1).max().unwrap_or(0)];
        for lane in 0..LANES {
            let latch = self.random.choice(0..system.latches.len()).filter(|_| lane % 2 == 1);
            let start = latch.and_then(|latch| samples.with_latch(latch, &mut self.random));
            let focus = self.focus(simulator, &samples.run_to(start));
            focus.into_iter().for_each(|group| in_focus[group] |= 1 << lane);
            let kinds = system.choices.iter().map(|it| it.kind + 1).max().unwrap_or(0);
            let odds = (0..kinds).map(|_| 1 << self.random.u32(..BIAS_LEVELS)).collect();
            lanes.push(Lane { start, steps: Vec::new(), odds });
        }
        let states: Vec<_> = lanes.iter().map(|lane| samples.state(lane.start)).collect();
        simulator.start(&states.iter().map(|state| &state[..]).collect::<Vec<_>>());
        let (mut going, mut histories) = (u64::MAX, vec![[0_u64; LANES]; system.latches.len()]);
        for step in 0..LENGTH {
            let steps = self.pick(simulator, &lanes, &in_focus);
            simulator.choose(&steps);
            let run = |lane: usize| {
                [samples.run_to(lanes[lane].start), lanes[lane].steps.clone(), vec![steps[lane].clone()]].concat()
            };
            let sound = going & !simulator.unsound();
            for (found, lits, lanes) in
                [(&mut self.unsound, &system.unsound, going), (&mut self.goals, &system.goals, sound)]
            {
                for (found, &lit) in found.iter_mut().zip(lits).filter(|(found, _)| found.is_none()) {
                    *found = ones(simulator.lanes(lit) & lanes).map(run).min_by_key(Vec::len);
                }
            }
            going = sound;
            ones(going).for_each(|lane| lanes[lane].steps.push(steps[lane].clone()));
            simulator.advance();
            for (&latch, history) in system.latches.iter().zip(&mut histories) {
                ones(simulator.lanes(latch) & going).for_each(|lane| history[lane] |= 1 << step);
            }
        }
        for (at, lane) in lanes.into_iter().enumerate() {
            let latches = histories.iter().map(|history| history[at]).enumerate().filter(|&(_, bits)| bits != 0);
            samples.add(lane.start, lane.steps, latches);
        }
    }

    /// The groups of the next focus. After a run, it is one that has to do with that.
    fn focus(&mut self, simulator: &Simulator, run: &[Step]) -> Vec<usize> {
        let system = simulator.system;
        let earlier: Vec<usize> = run.iter().rev().take(LENGTH).flatten().map(|&it| system.choices[it].group).collect();
        let Some(group) = self.random.choice(&earlier) else {
            if self.due.is_empty() {
                self.due.extend(0..system.foci.len());
                self.random.shuffle(&mut self.due);
            }
            return self.due.pop().map_or_else(Vec::new, |focus| system.foci[focus].clone());
        };
        let near = self.random.choice(system.foci.iter().filter(|focus| focus.contains(group)).collect::<Vec<_>>());
        near.into_iter().flatten().chain(&earlier).copied().collect()
    }

    /// A step for each lane.
    fn pick(&mut self, simulator: &Simulator, lanes: &[Lane], in_focus: &[u64]) -> Vec<Step> {
        let (choices, mut open) = (&simulator.system.choices, vec![Vec::new(); LANES]);
        for (at, choice) in choices.iter().enumerate() {
            let allowed =
                if self.is_spontaneous[at] && !choice.may_coincide { in_focus[choice.group] } else { u64::MAX };
            ones(simulator.lanes(choice.enabled) & allowed).for_each(|lane| open[lane].push(at));
        }
        let pick = |(lane, open): (&Lane, Vec<usize>)| {
            // The choices of one kind share its odds, so that many of one kind do not crowd out the rest.
            let mut counts = vec![0; lane.odds.len()];
            open.iter().for_each(|&at| counts[choices[at].kind] += 1);
            let odds = |at: usize| {
                let following = if self.is_spontaneous[at] { 1 } else { FOLLOWING_ODDS };
                (lane.odds[choices[at].kind] * following * 64).div_ceil(counts[choices[at].kind])
            };
            let (drawn, mut so_far) = (self.random.u32(..open.iter().map(|&at| odds(at)).sum::<u32>().max(1)), 0);
            let is_drawn = |&&at: &&usize| {
                so_far += odds(at);
                drawn < so_far
            };
            let mut step = Step::from_iter(open.iter().find(is_drawn).copied());
            if step.first().is_some_and(|&first| choices[first].may_coincide) && self.random.u8(..4) == 0 {
                step = open.into_iter().filter(|&at| choices[at].may_coincide).collect();
            }
            step
        };
        lanes.iter().zip(open).map(pick).collect()
    }
}
