//! One lane of the generation: tests for a share of the objectives, made one after another on one thread.
//! It credits all that a step covers in passing, and aims next where the most open objectives are for the least cost.

use rustc_hash::FxHashMap;
use tappet_model::RuleId;
use tappet_model::logic::Formula;

use super::stubborn::{Judge, Outcome};
use crate::context::{Theory, rule_ids};
use crate::monitor::{Monitor, Watchlist};
use crate::search::{Planner, UNREACHED};
use crate::suite::Status;

/// An aim is chosen among the first open objectives along the station, as many as have so many parts between them.
const WINDOW: usize = 256;
/// A test ends when it misses an aim in a row for so many steps of its greatest length: the longer, the dearer a new one.
const STEPS_PER_MISS: usize = 60;
/// How many times a test goes on for one obligation.
const FOLLOW_UPS: usize = 4;

/// What a lane has made.
pub struct Yield {
    pub tests: Vec<Vec<RuleId>>,
    /// For each objective that it has settled without a test, by its position in the lane.
    pub unmet: Vec<(usize, Status)>,
}

pub struct Lane<'a> {
    theory: Theory<'a>,
    list: &'a Watchlist<'a>,
    planner: Planner<'a>,
    judge: Judge<'a>,
    monitor: Monitor<'a>,
    /// How many of the planner's events the monitor has seen.
    committed: usize,
    length: usize,
    /// The open objectives, in order. It may still list some that are closed.
    open: Vec<usize>,
    closed: Vec<bool>,
    /// Objectives that leave the environment stuck, and so wait until no other is open.
    last: Vec<bool>,
    /// Objectives and parts that this test has given up on.
    missed: (Vec<bool>, Vec<bool>),
    made: Yield,
}

impl<'a> Lane<'a> {
    /// A test grows to about `length` steps.
    pub fn run(theory: Theory<'a>, list: &'a Watchlist<'a>, length: usize) -> Yield {
        let count = list.objectives.len();
        let mut lane = Self {
            theory,
            list,
            planner: Planner::new(theory),
            judge: Judge::new(theory),
            monitor: Monitor::new(list),
            committed: 0,
            length,
            open: (0..count).collect(),
            closed: vec![false; count],
            last: vec![false; count],
            missed: (vec![false; count], vec![false; list.parts.len()]),
            made: Yield { tests: Vec::new(), unmet: Vec::new() },
        };
        while lane.open.iter().any(|&objective| !lane.closed[objective]) && !theory.cx.stopped() {
            lane.make_test();
        }
        lane.made
    }

    fn make_test(&mut self) {
        let mut misses = 0;
        while misses < self.length / STEPS_PER_MISS
            && !self.theory.cx.stopped()
            && let Some(aim) = self.choose()
        {
            let (start, case) = (self.committed, self.list.objectives[aim].case);
            let shown = self.planner.show(case) || self.insist(aim);
            tracing::debug!(shown, start, end = self.planner.walk.events.len(), "{}", self.theory.model().show(case));
            if shown && start > 0 && self.planner.walk.events.len() > self.length {
                self.planner.walk.back_to(start);
                break;
            }
            if shown && !self.last[aim] && !self.planner.walk.can_calm_down(self.theory.model().logic(), &[]) {
                self.planner.walk.back_to(start);
                self.last[aim] = true;
                continue;
            }
            if shown {
                self.commit_at_least_a_step();
                self.follow_up(|lane, objective| !lane.closed[objective]);
            }
            if !self.closed[aim] {
                self.miss(aim, start == 0);
            }
            misses = if self.closed[aim] { 0 } else { misses + 1 };
        }
        self.follow_up(|_, _| true);
        self.made.tests.extend(Some(self.planner.walk.back_to(0)).filter(|events| !events.is_empty()));
        (self.monitor, self.committed) = (Monitor::new(self.list), 0);
        self.missed.0.fill(false);
        self.missed.1.fill(false);
    }

    fn choose(&mut self) -> Option<usize> {
        self.open.retain(|&objective| !self.closed[objective]);
        let only_last_left = self.open.iter().all(|&objective| self.last[objective]);
        // The parts that are missing, each with how many objectives miss nothing else.
        let (mut parts, mut gains, mut candidates) = (Vec::<Formula>::new(), Vec::<u64>::new(), Vec::new());
        let mut slots: FxHashMap<usize, usize> = FxHashMap::default();
        for &objective in &self.open {
            let missing = self.missing(objective);
            let given_up = self.missed.0[objective] || missing.clone().any(|part| self.missed.1[part]);
            if given_up || self.last[objective] && !only_last_left {
                continue;
            }
            if parts.len() >= WINDOW {
                break;
            }
            for part in missing.clone() {
                let slot = *slots.entry(part).or_insert(parts.len());
                if slot == parts.len() {
                    parts.push(self.list.parts[part]);
                    gains.push(0);
                }
                gains[slot] += u64::from(self.monitor.missing(objective) == 1);
            }
            candidates.push(objective);
        }
        let (list, monitor) = (self.list, &self.monitor);
        let price = |objective: usize, costs: &[u32]| {
            let missing = list.parts_of[objective].iter().filter(|&&part| !monitor.part_holds(part));
            missing.map(|part| slots[part]).try_fold(0, |sum: u64, slot| {
                let gain = if monitor.missing(objective) == 1 { gains[slot] } else { 1 };
                (costs[slot] != UNREACHED).then(|| sum + (u64::from(costs[slot]) << 16) / gain)
            })
        };
        let costs = self.planner.costs(&parts, |costs| candidates.iter().any(|&it| price(it, costs).is_some()));
        candidates.into_iter().min_by_key(|&objective| price(objective, &costs).unwrap_or(u64::MAX))
    }

    fn missing(&self, objective: usize) -> impl Iterator<Item = usize> + Clone {
        self.list.parts_of[objective].iter().copied().filter(|&part| !self.monitor.part_holds(part))
    }

    /// After a first failure: settles the objective by proof if it can, and at the start of a test in any case.
    fn insist(&mut self, aim: usize) -> bool {
        for &part in &self.list.parts_of[aim] {
            if let Some(reason) = self.judge.rules_out(self.list.parts[part]) {
                self.list.users_of[part].iter().for_each(|&user| self.settle(user, Status::Infeasible(reason.clone())));
                return false;
            }
        }
        let case = self.list.objectives[aim].case;
        let outcome = match self.judge.rules_out(case) {
            Some(reason) => Outcome::Unmet(Status::Infeasible(reason)),
            None if self.committed == 0 => self.judge.decide(&mut self.planner, case),
            None => return false,
        };
        let Outcome::Unmet(status) = outcome else { return true };
        self.settle(aim, status);
        false
    }

    fn miss(&mut self, aim: usize, from_start: bool) {
        if from_start {
            let reason = "its situation was reached, but no way was found to see what must follow through to the end";
            return self.settle(aim, Status::Undecided(reason.to_owned()));
        }
        self.missed.0[aim] = true;
        if let [part] = self.missing(aim).collect::<Vec<_>>()[..] {
            self.missed.1[part] = true;
        }
    }

    fn settle(&mut self, objective: usize, status: Status) {
        if !self.closed[objective] && !self.theory.cx.stopped() {
            self.close(objective);
            self.made.unmet.push((objective, status));
        }
    }

    fn close(&mut self, objective: usize) {
        if !std::mem::replace(&mut self.closed[objective], true) {
            self.theory.cx.settings.progress.advance(1);
        }
    }

    fn commit(&mut self) {
        while let Some(&event) = self.planner.walk.events.get(self.committed) {
            self.monitor.step(event).covered.into_iter().for_each(|objective| self.close(objective));
            self.committed += 1;
        }
    }

    /// Takes any step if none has been taken: a test needs one even for what holds from the start, and `X` needs a next state.
    fn commit_at_least_a_step(&mut self) {
        let (theory, walk) = (self.theory, &mut self.planner.walk);
        if walk.events.len() == self.committed {
            let events = walk.machine.urgent().to_vec().into_iter().chain(rule_ids(theory.model()));
            let mut events = events.filter(|&rule| theory.allows(rule) && !theory.model()[rule].by_controller);
            events.any(|event| walk.play(event).is_ok());
        }
        self.commit();
    }

    /// Goes on until what must follow has been seen, for the objectives that pass a filter.
    fn follow_up(&mut self, wanted: impl Fn(&Self, usize) -> bool) {
        for objective in self.monitor.unsettled() {
            for _ in 0..FOLLOW_UPS {
                let wish = wanted(self, objective).then(|| self.monitor.wish(objective, self.planner.logic()));
                let Some(goal) = wish.flatten().map(|wish| self.planner.goal_in_passing(wish)) else { break };
                if !self.planner.attain(goal, &[]) || self.planner.walk.events.len() > self.length + self.length / 4 {
                    self.planner.walk.back_to(self.committed);
                    break;
                }
                self.commit_at_least_a_step();
            }
        }
    }
}
