//! Makes a run of the circuit, in which timers end at will, into a short one with real times.

use std::collections::BTreeSet;

use tappet_model::Millis;
use tappet_prover::sat::Lit;

use crate::checker::{LANES, Simulator, Step};
use crate::encode::{Encoding, Order};
use crate::replay::Moment;

/// So many ends of timers may be added to a run or moved in it. Each costs a simulation of the run.
const MAX_REPAIRS: usize = 300;

/// A step that has an effect.
struct Played {
    step: Step,
    is_event: bool,
    /// The timers that are running before it, each with the number of the step that started it. The reset is step 0.
    running: Vec<(usize, usize)>,
    ending: Vec<usize>,
}

/// Step `to` is at least so long after step `from`, which may be negative.
struct Bound {
    from: usize,
    to: usize,
    at_least: i64,
    /// The timer that must not have ended by step `from`, if that is the reason.
    timer: Option<usize>,
}

/// How long the bench waits at least: before its first event, and between two.
#[derive(Clone, Copy, Default)]
pub struct Pace {
    pub start_up: Millis,
    pub gap: Millis,
}

/// Works on runs whose last step makes one literal true.
pub struct Runs<'r, 's> {
    pub encoding: &'r Encoding,
    pub simulator: &'r mut Simulator<'s>,
    pub goal: Lit,
}

impl Runs<'_, '_> {
    /// For each of up to 64 runs, how many of its steps reach the goal, if it does.
    fn lengths(&mut self, runs: &[Vec<Step>]) -> Vec<Option<usize>> {
        let (mut lengths, mut going, none) = (vec![None; runs.len()], u64::MAX, Step::new());
        self.simulator.start(&[]);
        for at in 0..runs.iter().map(Vec::len).max().unwrap_or(0) {
            self.simulator.choose(runs.iter().map(|run| run.get(at).unwrap_or(&none)));
            let reached = self.simulator.lanes(self.goal) & going;
            (0..runs.len()).filter(|lane| reached >> lane & 1 == 1).for_each(|lane| lengths[lane] = Some(at + 1));
            going &= !reached & !self.simulator.unsound();
            self.simulator.advance();
        }
        lengths
    }

    /// The shortest of some runs, cut off at the goal, that is shorter than `limit`.
    fn best(&mut self, runs: Vec<Vec<Step>>, limit: usize) -> Option<Vec<Step>> {
        runs.chunks(LANES).find_map(|runs| {
            let reaching = self.lengths(runs).into_iter().zip(runs).filter_map(|(length, run)| run.get(..length?));
            reaching.filter(|run| run.len() < limit).min_by_key(|run| run.len()).map(<[Step]>::to_vec)
        })
    }

    /// Leaves out steps for as long as the goal is still reached: all of one group, several in a row, or any two.
    pub fn shorten(&mut self, mut run: Vec<Step>) -> Vec<Step> {
        let choices = &self.encoding.system.choices;
        loop {
            run = self.play(&run).map_or(run, |played| played.into_iter().map(|it| it.step).collect());
            let without = |is_out: &dyn Fn(usize) -> bool| {
                (0..run.len()).filter(|&at| !is_out(at)).map(|at| run[at].clone()).collect()
            };
            let group = |at: usize| run[at].first().map(|&choice| choices[choice].group);
            let mut shorter: Vec<Vec<Step>> = Vec::new();
            for out in (0..run.len()).map(group).collect::<BTreeSet<_>>() {
                shorter.push(without(&|at| group(at) == out));
            }
            for size in (0..run.len().max(1).ilog2()).rev().map(|power| 1 << power) {
                shorter.extend((0..run.len().div_ceil(size)).map(|part| without(&|at| at / size == part)));
            }
            for second in (0..run.len()).filter(|_| run.len() <= LANES / 2) {
                shorter.extend((0..second).map(|first| without(&|at| at == first || at == second)));
            }
            match self.best(shorter, run.len()) {
                Some(best) => run = best,
                None => return run,
            }
        }
    }

    /// The steps up to the goal. None if it is not reached.
    fn play(&mut self, run: &[Step]) -> Option<Vec<Played>> {
        let (Encoding { system, timers, events, .. }, simulator) = (self.encoding, &mut *self.simulator);
        let (mut played, mut started) = (Vec::new(), vec![0; timers.len()]);
        simulator.start(&[]);
        for step in run {
            let step: Step = step.iter().copied().filter(|&it| simulator.is_true(system.choices[it].enabled)).collect();
            let Some(is_event) = step.first().map(|&choice| choice < events.len()) else { continue };
            simulator.choose([&step]);
            let those = |lit: fn(&crate::encode::Timer) -> Lit| {
                (0..timers.len()).filter(|&at| simulator.is_true(lit(&timers[at]))).collect::<Vec<_>>()
            };
            let running = those(|it| it.is_running).into_iter().map(|at| (at, started[at])).collect();
            played.push(Played { step, is_event, running, ending: those(|it| it.ends) });
            those(|it| it.starts).into_iter().for_each(|at| started[at] = played.len());
            if simulator.is_true(self.goal) {
                return Some(played);
            } else if simulator.unsound() & 1 == 1 {
                break;
            }
            simulator.advance();
        }
        None
    }

    /// The run with the earliest times that the timers allow. Timers that it leaves running for too long are made to end,
    /// if the goal is still reached then. If there are no such times, gives the orders that the run breaks.
    pub fn time(&mut self, run: &[Step], pace: Pace) -> Result<Vec<Moment>, Vec<Order>> {
        let (mut played, mut tried) = (self.play(run).ok_or_else(Vec::new)?, BTreeSet::new());
        for _ in 0..MAX_REPAIRS {
            let circle = match self.solve(&played, pace) {
                Ok(times) => {
                    let event = |it: &Played| self.encoding.events.get(it.step[0]).copied();
                    return Ok(played
                        .iter()
                        .zip(&times[1..])
                        .map(|(it, &time)| (time.cast_unsigned(), event(it)))
                        .collect());
                }
                Err(circle) => circle,
            };
            let steps = |played: &[Played]| played.iter().map(|it| it.step.clone()).collect::<Vec<_>>();
            tried.insert(steps(&played));
            let repairs: Vec<Vec<Step>> =
                circle.iter().flat_map(|&(timer, number)| self.repairs(&played, timer, number - 1)).collect();
            match repairs.iter().find_map(|run| self.play(run).filter(|it| !tried.contains(&steps(it)))) {
                Some(repaired) => played = repaired,
                None => {
                    return Err(circle
                        .into_iter()
                        .flat_map(|(timer, number)| self.overtakers(&played[number - 1], timer))
                        .collect());
                }
            }
        }
        Err(Vec::new())
    }

    /// The orders by which a timer would have had to end before those that end in a step.
    fn overtakers(&self, played: &Played, timer: usize) -> Vec<Order> {
        let (timers, start) =
            (&self.encoding.timers, |timer: usize| played.running.iter().find(|it| it.0 == timer).map(|it| it.1));
        let overtakes = |&&other: &&usize| start(timer) <= start(other) && timers[timer].may_precede(&timers[other]);
        played.ending.iter().filter(overtakes).map(|&other| (timer, other)).collect()
    }

    /// Runs in which a timer has ended by a step: alone, after all that are shorter, or together with others of a program.
    fn repairs(&self, played: &[Played], timer: usize, at: usize) -> Vec<Vec<Step>> {
        let (timers, run) = (&self.encoding.timers, Vec::from_iter(played.iter().map(|it| it.step.clone())));
        let mut shorter: Vec<usize> =
            played[at].running.iter().map(|it| it.0).filter(|&it| timers[it].may_precede(&timers[timer])).collect();
        shorter.sort_by_key(|&it| timers[it].duration);
        let with_ends = |ends: &[usize]| {
            let ends: Vec<Step> = ends.iter().chain([&timer]).map(|&it| vec![timers[it].choice]).collect();
            [&run[..at], &ends, &run[at..]].concat()
        };
        let mut repairs = vec![with_ends(&[]), with_ends(&shorter)];
        if timers[timer].is_programs() && played[at].ending.iter().any(|&it| timers[it].is_programs()) {
            repairs.push(run.clone());
            repairs[2][at].push(timers[timer].choice);
        }
        repairs
    }

    /// The time of the reset and of each step. If there are none, gives the timers that cannot all still be running, each
    /// with the number of the step. They are those of the first step at which that is so.
    fn solve(&self, played: &[Played], pace: Pace) -> Result<Vec<i64>, Vec<(usize, usize)>> {
        let (timers, mut bounds, mut times) = (&self.encoding.timers, Vec::new(), vec![0]);
        let mut last_event = None;
        for (it, number) in played.iter().zip(1..) {
            let mut after = |from: usize, time: Millis| {
                bounds.push(Bound { from, to: number, at_least: time.cast_signed(), timer: None })
            };
            after(number - 1, 0);
            if it.is_event {
                let (from, time) = last_event.replace(number).map_or((0, pace.start_up), |last| (last, pace.gap));
                after(from, time);
            }
            let mut running = it.running.clone();
            running
                .iter()
                .filter(|(timer, _)| it.ending.contains(timer))
                .for_each(|&(timer, start)| after(start, timers[timer].duration));
            running.sort_by_key(|&(timer, start)| times[start] + timers[timer].duration.cast_signed());
            times.push(0);
            raise(&mut times, &bounds)?;
            for (timer, start) in running {
                // At one instant the programs' timers end first, then those of the bench, and then come the events.
                let may_tie = it.ending.contains(&timer) || !it.is_event && !timers[timer].is_programs();
                let at_least = i64::from(!may_tie) - timers[timer].duration.cast_signed();
                bounds.push(Bound { from: number, to: start, at_least, timer: Some(timer) });
                raise(&mut times, &bounds)?;
            }
        }
        Ok(times)
    }
}

/// Makes times later until they meet all bounds, as Bellman and Ford do. If that has no end, gives the timers of a circle
/// of bounds that cannot be met, the latest first.
fn raise(times: &mut [i64], bounds: &[Bound]) -> Result<(), Vec<(usize, usize)>> {
    let (mut reasons, mut last): (Vec<Option<&Bound>>, _) = (vec![None; times.len()], 0);
    for _ in 0..=times.len() {
        let mut has_changed = false;
        for bound in bounds {
            if times[bound.to] < times[bound.from] + bound.at_least {
                times[bound.to] = times[bound.from] + bound.at_least;
                (reasons[bound.to], last, has_changed) = (Some(bound), bound.to, true);
            }
        }
        if !has_changed {
            return Ok(());
        }
    }
    let chain = std::iter::successors(reasons[last], |bound| reasons[bound.from]).skip(times.len()).take(times.len());
    let circle: BTreeSet<(usize, usize)> = chain.filter_map(|bound| Some((bound.from, bound.timer?))).collect();
    Err(circle.into_iter().rev().map(|(number, timer)| (timer, number)).collect())
}
