//! One leg of a search: a goal that is a few steps away. It offers the solver the events near the goal, and more of
//! them after each failure.

use rustc_hash::FxHashSet;
use tappet_model::{ElementId, Race, RuleId};

use super::Planner;
use super::atlas::NodeId;
use super::unroll::Unrolling;
use super::walk::{Goal, Refusal};
use crate::context::elements_of;

/// How much is offered.
struct Width {
    /// Take in ways to the goal that cost up to so much more than the cheapest.
    slack: u32,
    /// Take in the events of elements up to so many neighbours away from those ways.
    radius: usize,
    /// If there are more events than this, the problem is not posed.
    events: usize,
    /// How often all events are offered in turn.
    passes: usize,
    /// Nothing more is offered once the circuit has so many gates.
    gates: usize,
    conflicts: i32,
}

const WIDTHS: [Width; 4] = [
    Width { slack: 2, radius: 0, events: 10, passes: 1, gates: 2000, conflicts: 100 },
    Width { slack: 4, radius: 0, events: 24, passes: 2, gates: 8000, conflicts: 300 },
    Width { slack: 12, radius: 0, events: 48, passes: 3, gates: 20_000, conflicts: 500 },
    Width { slack: 12, radius: 1, events: 120, passes: 4, gates: 40_000, conflicts: 1000 },
];

/// How many races a leg learns to avoid before it gives up.
const RACES: usize = 6;

impl Planner<'_> {
    /// `node` is the goal's, and the estimate has been run for it.
    pub(super) fn leg(&mut self, goal: Goal, node: NodeId, nesting: usize) -> bool {
        let (start, kept, banned) = (self.walk.events.len(), self.kept.len(), self.banned.clone());
        // Where a chain can be played as it stands, a solver would only propagate what the interpreter works out faster.
        let found = self.follow_chains(goal, node, nesting) || {
            self.walk.back_to(start);
            self.kept.truncate(kept);
            let learnt = std::mem::replace(&mut self.banned, banned);
            let found = self.estimate_for(node, nesting + 1)
                && (self.solve_leg(goal, node) || self.untangle(goal, node, self.effort.states));
            tracing::trace!(found, "after the chains");
            if !found {
                self.banned = learnt;
            }
            found
        };
        if found {
            self.walk.trim(&self.atlas.logic, goal, &self.kept, start);
        }
        found
    }

    fn solve_leg(&mut self, goal: Goal, node: NodeId) -> bool {
        let (theory, model, start) = (self.atlas.theory, self.atlas.theory.model(), self.walk.events.len());
        let (mut shunned, mut racers) = (Vec::new(), Vec::new());
        let mut widths = WIDTHS.iter().take(self.effort.width).peekable();
        while let Some(&width) = widths.peek().filter(|_| shunned.len() <= RACES && !theory.cx.stopped()) {
            let events = self.near(node, width, &racers);
            if events.len() > width.events {
                widths.next();
                continue;
            }
            let pending = self.walk.machine.urgent();
            let mut unrolling =
                Unrolling::new(theory, &self.atlas.logic, &self.walk.machine, goal, &shunned, width.gates);
            for _ in 0..width.passes {
                events.iter().for_each(|&event| unrolling.offer(event));
                unrolling.offer_urgent(|event| !pending.contains(&event));
            }
            let mut refusal = Refusal::Disabled;
            for event in unrolling.solve(width.conflicts).unwrap_or_default() {
                match self.walk.play(event) {
                    Ok(()) if self.walk.meets(&self.atlas.logic, goal) => return true,
                    Ok(()) => continue,
                    Err(why) => refusal = why,
                }
                break;
            }
            self.walk.back_to(start);
            if let Refusal::Race(Race(a, b)) = refusal {
                shunned.push(self.atlas.logic.all([model[a].guard, model[b].guard]));
                racers.extend([a, b]);
            } else {
                widths.next();
            }
        }
        false
    }

    /// The events on the ways to a goal in their order, after all others of the same elements, which can undo them.
    fn near(&mut self, goal: NodeId, width: &Width, racers: &[RuleId]) -> Vec<RuleId> {
        let (theory, model) = (self.atlas.theory, self.atlas.theory.model());
        let ways = self.chains(goal, width.slack);
        let undone = ways.iter().filter(|_| width.passes > 1).chain(racers);
        let written = undone.flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        let read = self.atlas.logic.support(self.atlas.nodes[goal as usize].formula);
        let mut elements: Vec<ElementId> =
            elements_of(model, written.chain(read.into_iter().filter(|_| width.passes > 2)));
        for _ in 0..width.radius {
            elements = elements.iter().flat_map(|&element| theory.cx.neighbours(element)).copied().collect();
            elements.sort_unstable();
            elements.dedup();
        }
        let listed: FxHashSet<RuleId> = ways.iter().copied().collect();
        let mut events: Vec<RuleId> = elements.into_iter().flat_map(|element| theory.events(element)).collect();
        events.retain(|event| !listed.contains(event));
        events.sort_unstable();
        events.dedup();
        events.extend(ways);
        events
    }
}
