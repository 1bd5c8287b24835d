//! The first method for a leg: play the chain of events that the estimate suggests. The estimate ignores side effects,
//! so the controller may answer with a race or undo a kept condition. The player then looks for a way to prevent that.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Values};
use tappet_model::{Race, RuleId, VariableId};

use super::budget::MAX_REPEATS;
use super::chain::Link;
use super::goal_search::GoalSearch;
use super::regression::NodeId;
use super::walk::{Goal, Refusal};

/// Plays chains for one leg of a search.
pub struct ChainPlayer<'p, 's, 'a> {
    search: &'p mut GoalSearch<'s, 'a>,
    /// How deep the leg's goal is among the subgoals of the search.
    nesting: usize,
}

impl<'p, 's, 'a> ChainPlayer<'p, 's, 'a> {
    pub fn new(search: &'p mut GoalSearch<'s, 'a>, nesting: usize) -> Self {
        Self { search, nesting }
    }

    /// Returns whether the goal was met. `node` is the goal's node, and the latest estimate must be for it. After a
    /// failure the walk stays where it got to.
    pub fn run(&mut self, goal: Goal, node: NodeId) -> bool {
        let nesting = self.nesting;
        let (model, origin, mut seen) =
            (self.search.walk.cx.model, self.search.walk.machine.checkpoint(), FxHashSet::default());
        // Each chain starts where the last one broke off. Half of the estimates are left for the best-first search.
        for _ in 0..self.search.effort.estimates / 2 {
            let start = self.search.walk.events.len();
            let chain = self.consistent_chain(node);
            tracing::trace!(
                "{:nesting$}{start} chain {}",
                "",
                chain.iter().map(|&it| model[it].name.as_str()).collect::<Vec<_>>().join(" ")
            );
            for event in chain {
                if self.search.walk.events[start..].contains(&event) {
                    continue;
                }
                let played = self.play_keeping(event);
                if self.search.walk.events.len() > start && self.search.meets(goal) {
                    return true;
                } else if !played {
                    // The events since the last movement have not had their effect, and would only be in the way of the
                    // next chain, so they are taken back.
                    let moved =
                        self.search.walk.events[start..].iter().rposition(|&it| !model[it].yields_to.is_empty());
                    if let Some(at) = moved {
                        self.search.walk.back_to(start + at + 1);
                    }
                    break;
                }
            }
            if !seen.insert((self.search.walk.fingerprint(&origin), self.search.restrictions.banned.len()))
                || !self.search.estimate_until_found(node, self.nesting + 1)
            {
                break;
            }
        }
        false
    }

    /// Plays an event. If it makes a kept condition false or starts a race, it is taken back, and played again after a
    /// precaution has been made true. If there is no way to that, the event stays banned.
    fn play_keeping(&mut self, event: RuleId) -> bool {
        let model = self.search.walk.cx.model;
        if !self.search.walk.prepare_for(event) {
            return false;
        }
        let (length, was_kept) = (self.search.walk.events.len(), self.search.all_kept());
        let hazard = match self.search.walk.play(event) {
            Ok(()) if self.search.all_kept() || !was_kept => return true,
            Err(Refusal::Disabled) => return false,
            Ok(()) => None,
            Err(Refusal::Race(Race(a, b))) => {
                Some(self.search.heuristic.graph.logic.all([model[a].guard, model[b].guard]))
            }
        };
        self.search.walk.back_to(length);
        let precaution = self.precaution(event, hazard);
        self.search.restrictions.banned.insert(event);
        let is_prevented =
            precaution != Formula::FALSE && self.search.approach(Goal::at_rest(precaution), self.nesting + 1);
        tracing::trace!(is_prevented, race = hazard.is_some(), "{} is not harmless", model[event].name);
        if !is_prevented {
            self.search.walk.back_to(length);
            return false;
        }
        self.search.restrictions.banned.remove(&event);
        if hazard.is_none() {
            self.search.restrictions.keep(&mut self.search.heuristic.graph, precaution);
        }
        self.search.walk.prepare_for(event) && self.search.walk.play(event).is_ok()
    }

    /// The condition that must hold before an event so that the controller's answer never makes `hazard` true. If no
    /// hazard is given, it is the guard of the first rule in the answer that makes a kept condition false.
    fn precaution(&mut self, event: RuleId, mut hazard: Option<Formula>) -> Formula {
        let (model, start) = (self.search.walk.cx.model, self.search.walk.machine.checkpoint());
        let by_event = self.search.walk.machine.fire(event).len();
        // An answer that races may never end, so it is cut off after as many firings as the model has rules.
        for _ in 0..model.rules().len() {
            let next = self.search.walk.machine.reactions().next();
            let Some(rule) = next.filter(|_| hazard.is_none_or(|hazard| !self.search.holds(hazard))) else { break };
            let before = self.search.walk.machine.checkpoint();
            self.search.walk.machine.fire(rule);
            if hazard.is_none() && !self.search.all_kept() {
                self.search.walk.machine.restore(&before);
                hazard = Some(model[rule].guard);
            }
        }
        let hazard = hazard.filter(|&hazard| self.search.holds(hazard));
        let changed =
            self.search.walk.machine.changes_since(&start)[by_event..].iter().rev().map(|it| (it.variable, 1 << it.to));
        let changed: Vec<_> = changed.collect();
        self.search.walk.machine.restore(&start);
        let otherwise =
            hazard.map_or(Formula::FALSE, |hazard| self.search.heuristic.graph.logic.given(!hazard, &changed));
        let otherwise = model[event].regress(&mut self.search.heuristic.graph.logic, otherwise);
        let known = model.logic().leaves(model[event].guard);
        let otherwise = self.search.heuristic.graph.logic.given(otherwise, &known);
        // Alternatives that contradict the event's guard or a kept condition are of no use, and are dropped.
        let context = self
            .search
            .heuristic
            .graph
            .logic
            .all(self.search.restrictions.kept.iter().copied().chain([model[event].guard]));
        self.search.heuristic.graph.narrowing.refine(&mut self.search.heuristic.graph.logic, context, otherwise, true)
    }

    /// The events of a cheap way to a goal whose rules agree with each other. If the cheapest way to a fact conflicts
    /// with the movements after it, another way is taken. For example, a signal is cleared by the route that the train
    /// is going to take, and not by the route that is cheapest to set.
    fn consistent_chain(&mut self, goal: NodeId) -> Vec<RuleId> {
        let mut links = self.search.heuristic.chains().links(goal);
        let (banned, horizon) = (self.search.restrictions.banned.clone(), self.search.heuristic.estimate.horizon);
        for _ in 0..MAX_REPEATS {
            let conflicting = self.conflicting_rules(goal, &links);
            if conflicting.is_empty() {
                break;
            }
            self.search.restrictions.banned.extend(conflicting);
            if !self.search.estimate(goal, horizon) && !self.search.estimate(goal, horizon.saturating_mul(2)) {
                break;
            }
            links = self.search.heuristic.chains().links(goal);
        }
        self.search.restrictions.banned = banned;
        self.search.heuristic.chains().events_of(links)
    }

    /// Finds the controller's rules in a chain whose guards contradict what a later movement or the goal needs. For the
    /// fact of each, it returns all the rules that conflict in that way, unless that would leave the fact with no rule.
    fn conflicting_rules(&self, goal: NodeId, links: &[Link]) -> Vec<RuleId> {
        let (cx, graph) = (self.search.walk.cx, &self.search.heuristic.graph);
        let model = cx.model;
        // A variable that movements or the controller write may well need one value now and another later, so it is
        // never a reason for a conflict.
        let changes_on_the_way = |variable: VariableId| {
            graph.theory.writers(variable).any(|it| cx.kinds.is_movement(it) || model[it].by_controller)
        };
        let mut wanted: FxHashMap<VariableId, Values> = self.search.needed_later.iter().copied().collect();
        wanted.extend(graph.logic.leaves(graph.nodes[goal as usize].formula));
        let mut conflicting = Vec::new();
        for &(rule, fact) in links.iter().rev() {
            let conflicts = |rule: RuleId| {
                model.logic().leaves(model[rule].guard).into_iter().any(|(variable, values)| {
                    wanted.get(&variable).is_some_and(|it| it & values == 0) && !changes_on_the_way(variable)
                })
            };
            if cx.kinds.is_movement(rule) {
                wanted.extend(model.logic().leaves(model[rule].guard));
            } else if model[rule].by_controller && !wanted.is_empty() && conflicts(rule) {
                let ways = graph.known_edges(fact).iter().filter_map(|edge| edge.rule);
                let (bad, good): (Vec<RuleId>, Vec<RuleId>) = ways.partition(|&other| conflicts(other));
                if !good.is_empty() {
                    conflicting.extend(bad);
                }
            }
        }
        conflicting
    }
}
