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
    /// How often all events are offered in turn.
    passes: usize,
    /// No more passes are begun once the circuit has so many gates.
    gates: usize,
    conflicts: i32,
}

const WIDTHS: [Width; 5] = [
    Width { slack: 2, radius: 0, passes: 1, gates: 1500, conflicts: 100 },
    Width { slack: 4, radius: 0, passes: 2, gates: 3000, conflicts: 200 },
    Width { slack: 12, radius: 0, passes: 3, gates: 10_000, conflicts: 500 },
    Width { slack: 12, radius: 1, passes: 3, gates: 20_000, conflicts: 1000 },
    Width { slack: 48, radius: 1, passes: 6, gates: 60_000, conflicts: 5000 },
];

/// How many races a leg learns to avoid before it gives up.
const RACES: usize = 6;

impl Planner<'_> {
    /// `node` is the goal's, and the estimate has been run for it.
    pub(super) fn leg(&mut self, goal: Goal, node: NodeId) -> bool {
        let (model, start) = (self.atlas.theory.model(), self.walk.events.len());
        let mut cheapest = self.estimate.rules(&mut self.atlas, node, None);
        cheapest.retain(|&rule| !model[rule].by_controller);
        // With nothing to choose, a solver would only propagate what the interpreter works out faster.
        let found = self.walk.try_events(&self.atlas.logic, goal, &cheapest) || self.solve_leg(goal, node);
        if found {
            self.walk.trim(&self.atlas.logic, goal, start);
        } else {
            let names = || cheapest.iter().map(|&event| model[event].name.as_str()).collect::<Vec<_>>().join(" ");
            tracing::trace!("no leg by way of {}", names());
        }
        found
    }

    fn solve_leg(&mut self, goal: Goal, node: NodeId) -> bool {
        let (theory, model, start) = (self.atlas.theory, self.atlas.theory.model(), self.walk.events.len());
        let (mut shunned, mut racers) = (Vec::new(), Vec::new());
        let mut widths = WIDTHS.iter().take(self.effort.width).peekable();
        while let Some(&width) = widths.peek().filter(|_| shunned.len() <= RACES && !theory.cx.stopped()) {
            let events = self.near(node, width, &racers);
            let pending = self.walk.machine.urgent();
            let mut unrolling = Unrolling::new(theory, &self.atlas.logic, &self.walk.machine, goal, &shunned);
            for _ in 0..width.passes {
                if unrolling.size() < width.gates {
                    events.iter().for_each(|&event| unrolling.offer(event));
                    unrolling.offer_urgent(|event| !pending.contains(&event));
                }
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
        let mut ways = self.estimate.rules(&mut self.atlas, goal, Some(width.slack));
        ways.retain(|&rule| !model[rule].by_controller);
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
