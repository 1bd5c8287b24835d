//! Playing a chain on the interpreter, and mending it where the controller answers otherwise than it supposed.

use rustc_hash::FxHashSet;
use tappet_model::logic::Formula;
use tappet_model::{Race, RuleId};

use super::Planner;
use super::atlas::NodeId;
use super::walk::{Goal, Refusal};

/// How often a chain is made anew from where the last one broke off.
const CHAINS: usize = 12;

impl Planner<'_> {
    /// `node` is the goal's, and the estimate has been run for it. If this fails, the walk is left where it got to.
    pub(super) fn follow_chains(&mut self, goal: Goal, node: NodeId, nesting: usize) -> bool {
        let (model, origin, mut seen) =
            (self.atlas.theory.model(), self.walk.machine.checkpoint(), FxHashSet::default());
        for _ in 0..CHAINS {
            let start = self.walk.events.len();
            let chain = self.coherent_chain(node);
            tracing::trace!(
                "{:nesting$}{start} chain {}",
                "",
                chain.iter().map(|&it| self.atlas.theory.model()[it].name.as_str()).collect::<Vec<_>>().join(" ")
            );
            for event in chain {
                if self.walk.events[start..].contains(&event) {
                    continue;
                }
                let played = self.play_keeping(event, nesting);
                if self.walk.events.len() > start && self.walk.meets(&self.atlas.logic, goal) {
                    return true;
                } else if !played {
                    // What was asked for last has not come about, and would only stand in the way of the next chain.
                    let moved = self.walk.events[start..].iter().rposition(|&it| !model[it].yields_to.is_empty());
                    moved.map(|at| self.walk.back_to(start + at + 1));
                    break;
                }
            }
            if !seen.insert((self.walk.fingerprint(&origin), self.banned.len()))
                || !self.estimate_for(node, nesting + 1)
            {
                break;
            }
        }
        false
    }

    /// Plays an event, unless it ends something that is kept or starts a race. Then it heads that off, or bans the event.
    fn play_keeping(&mut self, event: RuleId, nesting: usize) -> bool {
        let model = self.atlas.theory.model();
        if !self.walk.prepare_for(event) {
            return false;
        }
        let (length, was_kept) = (self.walk.events.len(), self.all_kept());
        let threat = match self.walk.play(event) {
            Ok(()) if self.all_kept() || !was_kept => return true,
            Err(Refusal::Disabled) => return false,
            Ok(()) => None,
            Err(Refusal::Race(Race(a, b))) => Some(self.atlas.logic.all([model[a].guard, model[b].guard])),
        };
        self.walk.back_to(length);
        let remedy = self.remedy(event, threat);
        self.banned.insert(event);
        let mended =
            remedy != Formula::FALSE && self.approach(Goal { condition: remedy, in_passing: false }, nesting + 1);
        tracing::trace!(mended, race = threat.is_some(), "{} is not harmless", model[event].name);
        if !mended {
            self.walk.back_to(length);
            return false;
        }
        self.banned.remove(&event);
        if threat.is_none() {
            self.keep(remedy);
        }
        self.walk.prepare_for(event) && self.walk.play(event).is_ok()
    }

    /// What would have to be otherwise before an event, for its answer not to pass through a threat. With none given,
    /// the threat is the guard of the rule that ends something kept.
    fn remedy(&mut self, event: RuleId, mut threat: Option<Formula>) -> Formula {
        let (model, start) = (self.atlas.theory.model(), self.walk.machine.checkpoint());
        let by_event = self.walk.machine.fire(event).len();
        // The answer is known to end, but for a race that is endless. No longer one is worth mending.
        for _ in 0..model.rules().len() {
            let next = self.walk.machine.reactions().next();
            let Some(rule) = next.filter(|_| threat.is_none_or(|threat| !self.holds(threat))) else { break };
            let before = self.walk.machine.checkpoint();
            self.walk.machine.fire(rule);
            if threat.is_none() && !self.all_kept() {
                self.walk.machine.restore(&before);
                threat = Some(model[rule].guard);
            }
        }
        let threat = threat.filter(|&threat| self.holds(threat));
        let changed =
            self.walk.machine.changes_since(&start)[by_event..].iter().rev().map(|it| (it.variable, 1 << it.to));
        let changed: Vec<_> = changed.collect();
        self.walk.machine.restore(&start);
        let otherwise = threat.map_or(Formula::FALSE, |threat| self.atlas.logic.given(!threat, &changed));
        let otherwise = model[event].regress(&mut self.atlas.logic, otherwise);
        let known = model.logic().leaves(model[event].guard);
        let otherwise = self.atlas.logic.given(otherwise, &known);
        // Only the alternatives that go with the event and with what is kept.
        let context = self.atlas.logic.all(self.kept.iter().copied().chain([model[event].guard]));
        self.atlas.narrowing.refine(&mut self.atlas.logic, context, otherwise, true)
    }
}
