//! The first method for a leg: play the chain of events that the estimate suggests. The estimate ignores side effects,
//! so the controller may answer with a race or undo a kept condition. It then looks for a way to prevent that.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::logic::{Formula, Values};
use tappet_model::{Race, RuleId, VariableId};

use super::budget::MAX_REPEATS;
use super::chain::Link;
use super::goal_search::GoalSearch;
use super::regression::{NodeId, RegressionGraph};
use super::walk::{Goal, Refusal};

impl GoalSearch<'_, '_> {
    /// Returns whether the goal was met. `node` is the goal's node, and the latest estimate must be for it. After a
    /// failure the walk stays where it got to.
    pub fn play_chains(&mut self, goal: Goal, node: NodeId, nesting: usize) -> bool {
        let (model, origin, mut seen) = (self.walk.cx.model, self.walk.machine.checkpoint(), FxHashSet::default());
        // Each chain starts where the last one broke off. Half of the estimates are left for the best-first search.
        for _ in 0..self.effort.estimates / 2 {
            let start = self.walk.events.len();
            let chain = self.consistent_chain(node);
            tracing::trace!(
                "{:nesting$}{start} chain {:?}",
                "",
                Vec::from_iter(chain.iter().map(|&it| &model[it].name))
            );
            for event in chain {
                if self.walk.events[start..].contains(&event) {
                    continue;
                }
                let played = self.play_keeping(event, nesting);
                if self.walk.events.len() > start && self.meets(goal) {
                    return true;
                } else if !played {
                    // The events since the last movement have not had their effect, and would only be in the way of the
                    // next chain, so they are taken back.
                    let moved = self.walk.events[start..].iter().rposition(|&it| !model[it].yields_to.is_empty());
                    if let Some(at) = moved {
                        self.walk.back_to(start + at + 1);
                    }
                    break;
                }
            }
            if !seen.insert((self.walk.fingerprint(&origin), self.restrictions.banned.len()))
                || !self.estimate_until_found(node, nesting + 1)
            {
                break;
            }
        }
        false
    }

    /// Plays an event. If it makes a kept condition false or starts a race, it is taken back, and played again after a
    /// precaution has been made true. If there is no way to that, the event stays banned.
    fn play_keeping(&mut self, event: RuleId, nesting: usize) -> bool {
        let model = self.walk.cx.model;
        if !self.walk.prepare_for(event) {
            return false;
        }
        let (length, was_kept) = (self.walk.events.len(), self.all_kept());
        let hazard = match self.walk.play(event) {
            Ok(()) if self.all_kept() || !was_kept => return true,
            Err(Refusal::Disabled) => return false,
            Ok(()) => None,
            Err(Refusal::Race(Race(a, b))) => Some(self.heuristic.graph.logic.all([model[a].guard, model[b].guard])),
        };
        self.walk.back_to(length);
        let precaution = self.precaution(event, hazard);
        self.restrictions.banned.insert(event);
        let is_prevented = precaution != Formula::FALSE && self.approach(Goal::at_rest(precaution), nesting + 1);
        tracing::trace!(is_prevented, race = hazard.is_some(), "{} is not harmless", model[event].name);
        if !is_prevented {
            self.walk.back_to(length);
            return false;
        }
        self.restrictions.banned.remove(&event);
        if hazard.is_none() {
            self.restrictions.keep(&mut self.heuristic.graph, precaution);
        }
        self.walk.prepare_for(event) && self.walk.play(event).is_ok()
    }

    /// The condition that must hold before an event so that the controller's answer never makes `hazard` true. If no
    /// hazard is given, it is the guard of the first rule in the answer that makes a kept condition false.
    fn precaution(&mut self, event: RuleId, mut hazard: Option<Formula>) -> Formula {
        let (model, start) = (self.walk.cx.model, self.walk.machine.checkpoint());
        let by_event = self.walk.machine.fire(event).len();
        // An answer that races may never end, so it is cut off after as many firings as the model has rules.
        for _ in 0..model.rules().len() {
            let next = self.walk.machine.reactions().next();
            let Some(rule) = next.filter(|_| hazard.is_none_or(|hazard| !self.holds(hazard))) else { break };
            let before = self.walk.machine.checkpoint();
            self.walk.machine.fire(rule);
            if hazard.is_none() && !self.all_kept() {
                self.walk.machine.restore(&before);
                hazard = Some(model[rule].guard);
            }
        }
        let hazard = hazard.filter(|&hazard| self.holds(hazard));
        let changes = self.walk.machine.changes_since(&start)[by_event..].iter().rev();
        let changed = Vec::from_iter(changes.map(|it| (it.variable, 1 << it.to)));
        self.walk.machine.restore(&start);
        let RegressionGraph { logic, narrowing, .. } = &mut self.heuristic.graph;
        let otherwise = hazard.map_or(Formula::FALSE, |hazard| logic.given(!hazard, &changed));
        let otherwise = model[event].regress(logic, otherwise);
        let otherwise = logic.given(otherwise, &model.logic().leaves(model[event].guard));
        // Alternatives that contradict the event's guard or a kept condition are of no use, and are dropped.
        let context = logic.all(self.restrictions.kept.iter().copied().chain([model[event].guard]));
        narrowing.refine(logic, context, otherwise, true)
    }

    /// The events of a cheap way to a goal whose rules agree with each other. If the cheapest way to a fact conflicts
    /// with the movements after it, another way is taken. For example, a signal is cleared by the route that the train
    /// is going to take, and not by the route that is cheapest to set.
    fn consistent_chain(&mut self, goal: NodeId) -> Vec<RuleId> {
        let mut links = self.heuristic.links(goal);
        let (banned, horizon) = (self.restrictions.banned.clone(), self.heuristic.estimate.horizon);
        for _ in 0..MAX_REPEATS {
            let conflicting = self.conflicting_rules(goal, &links);
            if conflicting.is_empty() {
                break;
            }
            self.restrictions.banned.extend(conflicting);
            if !self.estimate(goal, horizon) && !self.estimate(goal, horizon.saturating_mul(2)) {
                break;
            }
            links = self.heuristic.links(goal);
        }
        self.restrictions.banned = banned;
        self.heuristic.events_of(links)
    }

    /// Finds the controller's rules in a chain whose guards contradict what a later movement or the goal needs. For the
    /// fact of each, it returns all the rules that conflict in that way, unless that would leave the fact with no rule.
    fn conflicting_rules(&self, goal: NodeId, links: &[Link]) -> Vec<RuleId> {
        let (cx, graph) = (self.walk.cx, &self.heuristic.graph);
        let model = cx.model;
        // A variable that movements or the controller write may well need one value now and another later, so it is
        // never a reason for a conflict.
        let changes_on_the_way = |variable: VariableId| {
            graph.theory.writers(variable).any(|it| cx.kinds.is_movement(it) || model[it].by_controller)
        };
        let mut wanted: FxHashMap<VariableId, Values> = self.needed_later.iter().copied().collect();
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
