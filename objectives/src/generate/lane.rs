//! One lane of the generation: it makes tests for its share of the objectives, one after another on one thread. Every
//! objective that a step happens to cover is credited, not only the one that the step was meant for.

use rustc_hash::FxHashSet;
use tappet_model::index::{elements_of, rule_ids};
use tappet_model::logic::Formula;
use tappet_model::{ElementId, RuleId};
use tappet_prover::theory::Theory;
use tappet_suite::Status;
use tappet_suite::monitor::{Monitor, Watchlist};

use super::comparison::Comparison;
use super::escalation::{Decision, Escalation};
use super::selection::{Selection, Selector};
use crate::Method;
use crate::search::budget::{MAX_REPEATS, ROUNDS};
use crate::search::by_sat::{Solution, When};
use crate::search::roadmap::Roadmap;
use crate::search::{Effort, Planner};

/// The events of a lane's tests, and what it has found out about the objectives that they do not cover.
pub struct LaneResult {
    pub tests: Vec<Vec<RuleId>>,
    /// Each objective that is infeasible or undecided, by its position in the lane.
    pub unmet: Vec<(usize, Status)>,
    /// For each objective, the method that has settled it, if one has.
    pub methods: Vec<Option<Method>>,
}

pub struct Lane<'a> {
    theory: Theory<'a>,
    /// If not, every way is found by PDR.
    has_short_cuts: bool,
    list: &'a Watchlist<'a>,
    planner: Planner<'a>,
    selector: Selector<'a>,
    escalation: Escalation<'a>,
    monitor: Monitor<'a>,
    /// How many of the planner's events the monitor has seen.
    committed: usize,
    length: usize,
    /// The open objectives, in order. It may still list some that are closed.
    open: Vec<usize>,
    closed: Vec<bool>,
    /// The objectives after which the urgent events are known to have no end, so that no train can move. They wait until
    /// all others are closed.
    is_dead_end: Vec<bool>,
    /// The dead ends whose response could not be seen through, even from the start of a test. Each gets one more try.
    needs_answer: Vec<bool>,
    /// How often each objective has been missed. Those that have been missed least go first.
    misses: Vec<u8>,
    /// The objectives that the current test has given up on.
    missed_objectives: Vec<bool>,
    /// The parts that the current test has given up on.
    missed_parts: Vec<usize>,
    result: LaneResult,
}

impl<'a> Lane<'a> {
    /// Makes tests of about `length` steps until every objective is closed: covered, infeasible or undecided.
    /// With no roadmap, it uses no other short cut either.
    pub fn run(theory: Theory, roadmap: Option<&Roadmap>, list: &Watchlist, length: usize) -> LaneResult {
        let (count, mut planner, empty) = (list.objectives.len(), Planner::new(theory), Roadmap::default());
        let escalation = Escalation::new(theory, roadmap);
        let (has_short_cuts, roadmap) = (roadmap.is_some(), roadmap.unwrap_or(&empty));
        let mut lane = Lane {
            theory,
            has_short_cuts,
            list,
            selector: Selector::new(theory.cx, roadmap, list, &mut planner),
            planner,
            escalation,
            monitor: Monitor::new(list),
            committed: 0,
            length,
            open: (0..count).collect(),
            closed: vec![false; count],
            is_dead_end: vec![false; count],
            needs_answer: vec![false; count],
            misses: vec![0; count],
            missed_objectives: vec![false; count],
            missed_parts: Vec::new(),
            result: LaneResult { tests: Vec::new(), unmet: Vec::new(), methods: vec![None; count] },
        };
        while lane.open.iter().any(|&objective| !lane.closed[objective]) && !theory.cx.stopped() {
            lane.make_test();
        }
        lane.result
    }

    /// Goes for one objective after another, until the test is long enough, two in a row are missed, or the rest are
    /// cheaper in a new test. A way to a dead end that was not known is taken back, and its objective put off.
    fn make_test(&mut self) {
        let mut misses = 0;
        while misses < 2
            && !self.theory.cx.stopped()
            && let Some(chosen) = self.choose()
        {
            let (start, (chosen, method)) = (self.committed, self.go_for(chosen));
            let reached = method.is_some();
            let case = self.list.objectives[chosen].case;
            tracing::debug!(reached, start, end = self.planner.walk.events.len(), "{}", self.theory.model().show(case));
            if reached && start > 0 && self.planner.walk.events.len() > self.length {
                self.planner.walk.back_to(start);
                break;
            }
            let is_new_dead_end = reached && !self.is_dead_end[chosen] && !self.can_finish_urgent_events();
            if is_new_dead_end && !(self.has_short_cuts && self.reach_with_answer(case, 0)) {
                self.planner.walk.back_to(start);
                self.is_dead_end[chosen] = true;
                continue;
            }
            if reached {
                self.commit_at_least_a_step();
                self.follow_up(|lane, objective| !lane.closed[objective]);
                self.result.methods[chosen] = method.filter(|_| self.closed[chosen]);
            }
            if reached && self.is_dead_end[chosen] && !self.can_finish_urgent_events() {
                self.keep_away_from(chosen);
            }
            if !self.closed[chosen] {
                self.miss(chosen, start == 0);
            }
            misses = if self.closed[chosen] { 0 } else { misses + 1 };
        }
        self.follow_up(|_, _| true);
        let events = self.planner.walk.back_to(0);
        if !events.is_empty() {
            self.result.tests.push(events);
        }
        self.planner.effort = Effort::PLAIN;
        (self.monitor, self.committed) = (Monitor::new(self.list), 0);
        self.selector.restart();
        self.missed_objectives.fill(false);
        self.missed_parts.clear();
    }

    /// Selects among the open objectives that are no dead ends, if there are any, and have the fewest misses.
    fn choose(&mut self) -> Option<Selection<'a>> {
        self.open.retain(|&objective| !self.closed[objective]);
        let least = self.open.iter().map(|&objective| self.is_dead_end[objective]).min();
        let (list, monitor, objectives, parts) =
            (self.list, &self.monitor, &self.missed_objectives, &self.missed_parts);
        let mut is_given_up = objectives.clone();
        for &part in parts.iter().filter(|&&part| !monitor.part_holds(part)) {
            list.users_of[part].iter().for_each(|&user| is_given_up[user] = true);
        }
        let mut open = self.open.clone();
        open.retain(|&it| Some(self.is_dead_end[it]) == least && !is_given_up[it]);
        let fewest = open.iter().map(|&objective| self.misses[objective]).min();
        open.retain(|&objective| Some(self.misses[objective]) == fewest);
        self.selector.choose(open.into_iter(), monitor, &mut self.planner)
    }

    /// Extends the walk to the selected objective, or to an alternative that covers more for its steps. Returns that
    /// objective, and the method that reached it, if one did.
    fn go_for(&mut self, Selection { objective, effort, traffic, alternatives }: Selection) -> (usize, Option<Method>) {
        let case = self.list.objectives[objective].case;
        self.planner.effort = effort;
        if self.committed == 0 && self.needs_answer[objective] && self.reach_with_answer(case, ROUNDS[1]) {
            return (objective, Some(Method::Pdr));
        }
        if !self.has_short_cuts {
            let is_near = self.committed > 0 && self.planner.solve(case, When::Visible, ROUNDS[0]) == Solution::Reached;
            return (objective, if is_near { Some(Method::Pdr) } else { self.escalate(objective) });
        }
        if self.follow_hints(objective) {
            return (objective, Some(Method::Chaining));
        }
        let mut comparison = Comparison { planner: &mut self.planner, monitor: &self.monitor, closed: &self.closed };
        let reached = match traffic {
            None => self.planner.make_visible(case).then_some(Method::Chaining),
            Some(traffic) if let Some(best) = comparison.take_best(&traffic, objective, &alternatives) => {
                return (best, Some(Method::Roadmap));
            }
            Some(traffic) => traffic.make_visible(&mut self.planner, case).then_some(Method::Roadmap),
        };
        (objective, reached.or_else(|| self.escalate(objective)))
    }

    /// Takes the walk to an objective through the situations that its requirement names with `via`, if it names any.
    /// They are only a hint: if that fails, the walk is as it was.
    fn follow_hints(&mut self, objective: usize) -> bool {
        let (objective, start) = (self.list.objectives[objective], self.planner.walk.events.len());
        let waypoints = &self.theory.model().instances()[objective.instance].waypoints;
        let reached = !waypoints.is_empty()
            && waypoints.iter().all(|&waypoint| {
                let goal = self.planner.goal_in_passing(waypoint);
                self.planner.make_visible(waypoint) || self.planner.reach_goal(goal, &[])
            })
            && self.planner.make_visible(objective.case);
        if !reached {
            self.planner.walk.back_to(start);
        }
        reached
    }

    fn can_finish_urgent_events(&mut self) -> bool {
        self.planner.walk.can_finish_urgent_events(self.theory.model().logic(), &[])
    }

    /// Replaces a way that leaves urgent events without an end. It looks for another way to the same situation, at
    /// whose end a rule of the controller is enabled that changes the situation at once. If it is given any
    /// questions, PDR helps.
    fn reach_with_answer(&mut self, case: Formula, questions: usize) -> bool {
        let (model, start) = (self.theory.model(), self.committed);
        let writers = self.theory.writers_of(&model.logic().support(case));
        let answered = writers.into_iter().filter(|&rule| model[rule].by_controller).any(|rule| {
            self.planner.walk.back_to(start);
            let both = self.planner.logic().all([case, model[rule].guard]);
            let both = self.planner.goal_in_passing(both).condition;
            let by_pdr = |planner: &mut Planner| {
                questions > 0 && planner.solve(both, When::Visible, questions) == Solution::Reached
            };
            both != Formula::FALSE
                && (self.planner.make_visible(both) || by_pdr(&mut self.planner))
                && self.can_finish_urgent_events()
        });
        if !answered {
            self.planner.walk.back_to(start);
        }
        answered
    }

    /// Gives up, for this test, on the objectives that read the same elements as this one, or their neighbours. The
    /// urgent events there have no end, so searches would fail.
    fn keep_away_from(&mut self, chosen: usize) {
        let (cx, list) = (self.theory.cx, self.list);
        let read = |objective: usize| elements_of(cx.model, cx.model.logic().support(list.objectives[objective].case));
        let near: FxHashSet<ElementId> =
            read(chosen).into_iter().flat_map(|it| cx.index.neighbours(it)).copied().collect();
        for &objective in &self.open {
            self.missed_objectives[objective] |= read(objective).iter().any(|element| near.contains(element));
        }
    }

    /// Called when the plain search has failed. It first checks whether a missing part is infeasible by itself. The
    /// costly attempts are made only at the start of a test, where nothing can be in the way. Returns the method that
    /// has reached the objective, if one has.
    fn escalate(&mut self, chosen: usize) -> Option<Method> {
        let is_shared = self.committed == 0 && self.list.parts_of[chosen].len() > 1;
        let is_covered = |&user: &usize| matches!(self.result.methods[user], Some(Method::OnTheWay | Method::Roadmap));
        let unseen = self.monitor.missing_parts(chosen).filter(|&it| !self.list.users_of[it].iter().any(is_covered));
        for part in Vec::from_iter(unseen) {
            let formula = self.list.parts[part];
            if let Some(unmet) = self.escalation.rules_out(formula, is_shared).and_then(Decision::unmet) {
                self.list.users_of[part].iter().for_each(|&user| self.settle(user, unmet.clone()));
                return None;
            }
        }
        if self.committed > 0 {
            return None;
        }
        let decision = self.escalation.decide(&mut self.planner, self.list.objectives[chosen].case);
        decision.unmet().into_iter().for_each(|unmet| self.settle(chosen, unmet));
        if let Decision::Reached(method) = decision { Some(method) } else { None }
    }

    /// Notes that an objective is still open after an attempt at it. If the attempt began in the initial state, no
    /// later one can do better, so the objective is undecided, unless it is a dead end that may have a way round.
    fn miss(&mut self, chosen: usize, from_start: bool) {
        if from_start && (!self.is_dead_end[chosen] || std::mem::replace(&mut self.needs_answer[chosen], true)) {
            let reason = "its situation was reached, but no way was found to see what must follow through to the end";
            return self.settle(chosen, (None, Status::Undecided(reason.to_owned())));
        }
        (self.missed_objectives[chosen], self.misses[chosen]) = (true, self.misses[chosen].saturating_add(1));
        if let [part] = self.monitor.missing_parts(chosen).collect::<Vec<_>>()[..] {
            self.missed_parts.push(part);
        }
    }

    fn settle(&mut self, objective: usize, (method, status): (Option<Method>, Status)) {
        if !self.closed[objective] && !self.theory.cx.stopped() {
            self.close(objective, method);
            self.result.unmet.push((objective, status));
        }
    }

    fn close(&mut self, objective: usize, method: Option<Method>) {
        if !std::mem::replace(&mut self.closed[objective], true) {
            self.result.methods[objective] = method;
            self.theory.cx.control.progress.advance(1);
        }
    }

    /// Shows the monitor the events that it has not seen, and closes the objectives that they cover. They cannot be
    /// taken back afterwards.
    fn commit(&mut self) {
        while let Some(&event) = self.planner.walk.events.get(self.committed) {
            self.monitor.step(event).covered.into_iter().for_each(|it| self.close(it, Some(Method::OnTheWay)));
            self.committed += 1;
        }
    }

    /// Like `commit`, but first plays any event if there is no new one. A test needs a step even for what holds from
    /// the start, and the temporal operator `X` needs a next state.
    fn commit_at_least_a_step(&mut self) {
        let (theory, walk) = (self.theory, &mut self.planner.walk);
        if walk.events.len() == self.committed {
            let events = walk.machine.urgent().to_vec().into_iter().chain(rule_ids(theory.model()));
            let mut events = events.filter(|&rule| theory.allows(rule) && !theory.model()[rule].by_controller);
            events.any(|event| walk.play(event).is_ok());
        }
        self.commit();
    }

    /// Extends the test until it has seen what must follow each situation that has arisen, for the objectives that are
    /// `wanted`.
    fn follow_up(&mut self, wanted: impl Fn(&Self, usize) -> bool) {
        for objective in self.monitor.unsettled() {
            for _ in 0..MAX_REPEATS {
                let wish = wanted(self, objective).then(|| self.monitor.wish(objective, self.planner.logic()));
                let Some(goal) = wish.flatten().map(|wish| self.planner.goal_in_passing(wish)) else { break };
                let reached = match self.has_short_cuts {
                    true => self.planner.reach_goal(goal, &[]),
                    false => self.planner.solve(goal.condition, When::InPassing, ROUNDS[2]) == Solution::Reached,
                };
                if !reached || self.planner.walk.events.len() > self.length + self.length / 4 {
                    self.planner.walk.back_to(self.committed);
                    break;
                }
                self.commit_at_least_a_step();
            }
        }
    }
}
