//! One lane of the generation: tests for a share of the objectives, made one after another on one thread.
//! It credits all that a step covers in passing.

use rustc_hash::FxHashSet;
use tappet_model::logic::Formula;
use tappet_model::{ElementId, RuleId};

use super::aim::{Aim, Sights};
use super::rehearsal::Rehearsal;
use super::stubborn::{Judge, Outcome};
use crate::context::{Theory, elements_of, rule_ids};
use crate::monitor::{Monitor, Watchlist};
use crate::search::{Effort, Planner};
use crate::suite::Status;

/// A test ends when it misses an aim in a row for so many steps of its greatest length: the longer, the dearer a new one.
const STEPS_PER_MISS: usize = 400;
/// A part that was missed is tried again after about so many steps.
const MEMORY: usize = 300;
/// How many times a test goes on for one obligation.
const FOLLOW_UPS: usize = 4;

/// What a lane has made.
pub struct Yield {
    pub tests: Vec<Vec<RuleId>>,
    /// For each objective that it has settled without a test, by its position in the lane.
    pub unmet: Vec<(usize, Status)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Aftermath {
    Nothing,
    /// Movers block each other for good.
    Jam,
    /// The environment's urgent events cannot be played to their end.
    Unrest,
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
    /// The open objectives, in order. It may still list some that are closed.
    open: Vec<usize>,
    closed: Vec<bool>,
    /// What each objective is known to leave behind. It waits until all that leave less are closed.
    aftermaths: Vec<Aftermath>,
    /// How often each objective has been missed. Those that have been missed least go first.
    misses: Vec<u8>,
    /// Objectives and parts that this test has given up on.
    missed: (Vec<bool>, Vec<bool>),
    made: Yield,
}

impl<'a> Lane<'a> {
    /// A test grows to about `length` steps.
    pub fn run(theory: Theory<'a>, list: &'a Watchlist<'a>, length: usize) -> Yield {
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
            open: (0..count).collect(),
            closed: vec![false; count],
            aftermaths: vec![Aftermath::Nothing; count],
            misses: vec![0; count],
            missed: (vec![false; count], vec![false; list.parts.len()]),
            made: Yield { tests: Vec::new(), unmet: Vec::new() },
        };
        while lane.open.iter().any(|&objective| !lane.closed[objective]) && !theory.cx.stopped() {
            lane.make_test();
        }
        lane.made
    }

    fn make_test(&mut self) {
        let (mut misses, mut forgotten) = (0, 0);
        while misses < 2 + self.length / STEPS_PER_MISS
            && !self.theory.cx.stopped()
            && let Some(aim) = self.choose()
        {
            let (start, (aim, shown)) = (self.committed, self.go_for(aim));
            let case = self.list.objectives[aim].case;
            tracing::debug!(shown, start, end = self.planner.walk.events.len(), "{}", self.theory.model().show(case));
            if shown && start > 0 && self.planner.walk.events.len() > self.length {
                self.planner.walk.back_to(start);
                break;
            }
            if shown && let Some(worse) = self.worse_aftermath(aim) {
                self.planner.walk.back_to(start);
                self.aftermaths[aim] = worse;
                continue;
            }
            if shown {
                self.commit_at_least_a_step();
                self.follow_up(|lane, objective| !lane.closed[objective]);
            }
            if shown && self.aftermaths[aim] == Aftermath::Unrest && !self.is_calm() {
                self.keep_away_from(aim);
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

    fn choose(&mut self) -> Option<Aim<'a>> {
        self.open.retain(|&objective| !self.closed[objective]);
        let least = self.open.iter().map(|&objective| self.aftermaths[objective]).min();
        let (list, monitor, (objectives, parts)) = (self.list, &self.monitor, &self.missed);
        let given_up = |objective: usize| {
            objectives[objective]
                || list.parts_of[objective].iter().any(|&part| parts[part] && !monitor.part_holds(part))
        };
        let open = self.open.iter().copied().filter(|&it| Some(self.aftermaths[it]) == least && !given_up(it));
        let fewest = open.clone().map(|objective| self.misses[objective]).min();
        self.sights.choose(open.filter(|&objective| Some(self.misses[objective]) == fewest), monitor, &mut self.planner)
    }

    /// Takes the walk to an aim, or to a rival that turns out to cover more for its steps. Gives which, and whether it did.
    fn go_for(&mut self, Aim { objective, effort, stage, rivals }: Aim) -> (usize, bool) {
        let case = self.list.objectives[objective].case;
        self.planner.effort = effort;
        if self.show_by_waypoints(objective) {
            return (objective, true);
        }
        let mut rehearsal = Rehearsal { planner: &mut self.planner, monitor: &self.monitor, closed: &self.closed };
        let shown = match stage {
            None => self.planner.show(case),
            Some(stage) if let Some(best) = rehearsal.take_best(&stage, objective, &rivals) => return (best, true),
            Some(stage) => self.planner.show_staged(&stage, case),
        };
        (objective, shown || self.insist(objective))
    }

    /// Takes the walk to an objective through the situations that its requirement names with `via`, if it names any.
    /// They are only a hint: if that fails, the walk is as it was.
    fn show_by_waypoints(&mut self, objective: usize) -> bool {
        let (objective, start) = (self.list.objectives[objective], self.planner.walk.events.len());
        let waypoints = &self.theory.model().instances()[objective.instance].waypoints;
        let shown = !waypoints.is_empty()
            && waypoints.iter().all(|&waypoint| {
                let goal = self.planner.goal_in_passing(waypoint);
                self.planner.show(waypoint) || self.planner.attain(goal, &[])
            })
            && self.planner.show(objective.case);
        if !shown {
            self.planner.walk.back_to(start);
        }
        shown
    }

    /// What the way that has just been found to an aim leaves behind, if that is more than was known.
    fn worse_aftermath(&mut self, aim: usize) -> Option<Aftermath> {
        let known = self.aftermaths[aim];
        if known < Aftermath::Unrest && !self.is_calm() && !self.show_answered(self.list.objectives[aim].case) {
            return Some(Aftermath::Unrest);
        }
        let has_moved = self.planner.walk.events[self.committed..].iter().any(|&it| self.theory.cx.is_patient(it));
        (known < Aftermath::Jam && has_moved && self.planner.stage().is_some_and(|it| it.is_jammed()))
            .then_some(Aftermath::Jam)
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

    /// Gives up, for this test, on the objectives that read an element which an aim has left in unrest, or its neighbour.
    fn keep_away_from(&mut self, aim: usize) {
        let (cx, list) = (self.theory.cx, self.list);
        let read = |objective: usize| elements_of(cx.model, cx.model.logic().support(list.objectives[objective].case));
        let near: FxHashSet<ElementId> = read(aim).into_iter().flat_map(|it| cx.neighbours(it)).copied().collect();
        for &objective in &self.open {
            self.missed.0[objective] |= read(objective).iter().any(|element| near.contains(element));
        }
    }

    /// After a first failure: settles the objective by proof if it can, and at the start of a test in any case.
    fn insist(&mut self, aim: usize) -> bool {
        for part in self.monitor.missing_parts(aim).collect::<Vec<_>>() {
            if let Some(reason) = self.judge.rules_out(self.list.parts[part]) {
                self.list.users_of[part].iter().for_each(|&user| self.settle(user, Status::Infeasible(reason.clone())));
                return false;
            }
        }
        if self.committed > 0 {
            return false;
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
        if let [part] = self.monitor.missing_parts(aim).collect::<Vec<_>>()[..] {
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
