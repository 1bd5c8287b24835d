//! One lane of the generation: tests for a share of the objectives, made one after another on one thread.
//! It credits all that a step covers in passing.

use tappet_model::RuleId;
use tappet_model::logic::Formula;

use super::aim::Sights;
use super::stubborn::{Judge, Outcome, search};
use crate::context::{Theory, rule_ids};
use crate::monitor::{Monitor, Watchlist};
use crate::search::{Effort, Planner};
use crate::suite::Status;

/// A test ends when it misses an aim in a row for so many steps of its greatest length: the longer, the dearer a new one.
const STEPS_PER_MISS: usize = 400;
/// A part that was missed is tried again after about so many steps.
const MEMORY: usize = 300;
/// Varied searches for an aim that is missed in the middle of a test.
const RETRIES: usize = 2;
/// An objective that is far from the initial state may be given up after so many misses.
const MISSES: u8 = 2;
/// How many times a test goes on for one obligation.
const FOLLOW_UPS: usize = 4;
/// A lane may do so much work for each of its objectives, and counts as having at least so many.
const WORK: u64 = 30_000;
const FEWEST: usize = 20_000;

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
    sights: Sights<'a>,
    judge: Judge<'a>,
    monitor: Monitor<'a>,
    /// How many of the planner's events the monitor has seen.
    committed: usize,
    length: usize,
    /// The planner's work after which it ends.
    budget: u64,
    /// The open objectives, in order. It may still list some that are closed.
    open: Vec<usize>,
    closed: Vec<bool>,
    /// Objectives that leave the environment stuck, and so wait until no other is open.
    last: Vec<bool>,
    /// How often each objective has been missed. Those that have been missed least go first.
    misses: Vec<u8>,
    /// Objectives and parts that this test has given up on.
    missed: (Vec<bool>, Vec<bool>),
    made: Yield,
}

impl<'a> Lane<'a> {
    /// A test grows to about `length` steps.
    pub fn run(theory: Theory<'a>, list: &'a Watchlist<'a>, length: usize, is_thorough: bool) -> Yield {
        let (count, mut planner) = (list.objectives.len(), Planner::new(theory));
        let mut lane = Self {
            theory,
            list,
            sights: Sights::new(theory.cx, list, &mut planner),
            planner,
            judge: Judge::new(theory),
            monitor: Monitor::new(list),
            committed: 0,
            length,
            budget: if is_thorough { u64::MAX } else { WORK * count.max(FEWEST) as u64 },
            open: (0..count).collect(),
            closed: vec![false; count],
            last: vec![false; count],
            misses: vec![0; count],
            missed: (vec![false; count], vec![false; list.parts.len()]),
            made: Yield { tests: Vec::new(), unmet: Vec::new() },
        };
        while lane.open.iter().any(|&objective| !lane.closed[objective]) && lane.may_go_on() {
            lane.make_test();
        }
        let reason = format!("its lane's budget of {} search steps was spent; --thorough has none", lane.budget);
        (0..count).for_each(|objective| lane.settle(objective, Status::Undecided(reason.clone())));
        tracing::info!(objectives = count, work = lane.planner.work(), "searched");
        lane.made
    }

    fn may_go_on(&self) -> bool {
        !self.theory.cx.stopped() && self.planner.work() < self.budget
    }

    fn make_test(&mut self) {
        let (mut misses, mut forgotten) = (0, 0);
        while misses < 2 + self.length / STEPS_PER_MISS
            && self.may_go_on()
            && let Some(aim) = self.choose()
        {
            let (start, case) = (self.committed, self.list.objectives[aim].case);
            let shown = self.planner.show(case) || self.insist(aim);
            tracing::debug!(shown, start, end = self.planner.walk.events.len(), "{}", self.theory.model().show(case));
            if shown && start > 0 && self.planner.walk.events.len() > self.length {
                self.planner.walk.back_to(start);
                break;
            }
            if shown && !self.last[aim] && !self.is_calm() && !self.show_answered(case) {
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
            if self.committed > forgotten + MEMORY {
                forgotten = self.committed;
                self.missed.1.fill(false);
            }
        }
        self.follow_up(|_, _| true);
        self.made.tests.extend(Some(self.planner.walk.back_to(0)).filter(|events| !events.is_empty()));
        self.planner.effort = Effort::PLAIN;
        (self.monitor, self.committed) = (Monitor::new(self.list), 0);
        self.sights.restart();
        self.missed.0.fill(false);
        self.missed.1.fill(false);
    }

    fn choose(&mut self) -> Option<usize> {
        self.open.retain(|&objective| !self.closed[objective]);
        let only_last_left = self.open.iter().all(|&objective| self.last[objective]);
        let (list, monitor, (objectives, parts)) = (self.list, &self.monitor, &self.missed);
        let given_up = |objective: usize| {
            objectives[objective]
                || list.parts_of[objective].iter().any(|&part| parts[part] && !monitor.part_holds(part))
        };
        let open = self.open.iter().copied().filter(|&it| self.last[it] == only_last_left && !given_up(it));
        let fewest = open.clone().map(|objective| self.misses[objective]).min();
        self.sights.choose(open.filter(|&objective| Some(self.misses[objective]) == fewest), monitor, &mut self.planner)
    }

    fn is_calm(&mut self) -> bool {
        self.planner.walk.can_calm_down(self.theory.model().logic(), &[])
    }

    /// In place of a way to a situation that leaves the environment stuck: one at whose end the controller answers at once.
    fn show_answered(&mut self, case: Formula) -> bool {
        let (model, start) = (self.theory.model(), self.committed);
        let writers = self.theory.writers_of(&model.logic().support(case));
        let answered = writers.into_iter().filter(|&rule| model[rule].by_controller).any(|rule| {
            self.planner.walk.back_to(start);
            let both = self.planner.logic().all([case, model[rule].guard]);
            let both = self.planner.goal_in_passing(both).condition;
            both != Formula::FALSE && self.planner.show(both) && self.is_calm()
        });
        if !answered {
            self.planner.walk.back_to(start);
        }
        answered
    }

    fn missing(&self, objective: usize) -> impl Iterator<Item = usize> + Clone {
        self.list.parts_of[objective].iter().copied().filter(|&part| !self.monitor.part_holds(part))
    }

    /// After a first failure: settles the objective by proof if it can, and at the start of a test in any case.
    fn insist(&mut self, aim: usize) -> bool {
        for part in self.missing(aim).collect::<Vec<_>>() {
            if let Some(reason) = self.judge.rules_out(self.list.parts[part]) {
                self.list.users_of[part].iter().for_each(|&user| self.settle(user, Status::Infeasible(reason.clone())));
                return false;
            }
        }
        if self.committed > 0 {
            // Where the way here was long, it is worth several tries before it is gone again.
            let (case, effort) = (self.list.objectives[aim].case, self.planner.effort);
            let tries = if self.sights.is_dear(aim) && self.misses[aim] > 0 { RETRIES } else { 0 };
            return (2..2 + tries)
                .map(|attempt| attempt + RETRIES * usize::from(self.misses[aim].saturating_sub(1)))
                .any(|attempt| search(&mut self.planner, case, attempt, effort.reseeded(attempt)));
        }
        let outcome = self.judge.decide(&mut self.planner, self.list.objectives[aim].case);
        let Outcome::Unmet(status) = outcome else { return true };
        self.settle(aim, status);
        false
    }

    fn miss(&mut self, aim: usize, from_start: bool) {
        if from_start {
            let reason = "its situation was reached, but no way was found to see what must follow through to the end";
            return self.settle(aim, Status::Undecided(reason.to_owned()));
        }
        (self.missed.0[aim], self.misses[aim]) = (true, self.misses[aim].saturating_add(1));
        if self.misses[aim] >= MISSES && self.sights.is_dear(aim) && self.judge.is_spent() {
            let reason =
                format!("the search missed it in {MISSES} tests, and the lane's budget for trying harder was spent");
            return self.settle(aim, Status::Undecided(reason));
        }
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
