//! The second method for a leg: a small SAT problem, in which the solver chooses among the events near the
//! goal. After each failure the problem is posed again with more events.

use rustc_hash::FxHashSet;
use tappet_model::index::elements_of;
use tappet_model::logic::Formula;
use tappet_model::{ElementId, Race, RuleId};

use super::goal_search::GoalSearch;
use super::regression::NodeId;
use super::unroll::Unrolling;
use super::walk::{Goal, Refusal};

/// The limits of one SAT problem.
struct ProblemSize {
    /// Events are offered from the ways to the goal that cost up to this much more than the cheapest.
    slack: u32,
    /// Events are also offered from the elements that are up to this many neighbours away from those ways.
    radius: usize,
    /// If there are more events than this to offer, this size is skipped.
    events: usize,
    /// How often the whole list of events is offered. A second pass lets the solver undo and redo things.
    passes: usize,
    /// Nothing more is offered once the circuit has this many gates.
    gates: usize,
    /// The solver gives up after this many conflicts.
    conflicts: i32,
}

/// The sizes in the order in which they are tried. A larger problem contains more ways, but takes longer to solve.
const SIZES: [ProblemSize; 4] = [
    ProblemSize { slack: 2, radius: 0, events: 10, passes: 1, gates: 2000, conflicts: 100 },
    ProblemSize { slack: 4, radius: 0, events: 24, passes: 2, gates: 8000, conflicts: 300 },
    ProblemSize { slack: 12, radius: 0, events: 48, passes: 3, gates: 20_000, conflicts: 500 },
    ProblemSize { slack: 12, radius: 1, events: 120, passes: 4, gates: 40_000, conflicts: 1000 },
];

/// How many races one leg learns to avoid before it gives up. Each race that it gets round costs another SAT problem.
const MAX_RACES: usize = 6;

/// Solves one leg of a search, and remembers the races that the solver's answers have run into.
pub struct SatLeg<'p, 's, 'a> {
    search: &'p mut GoalSearch<'s, 'a>,
    /// For each race, the condition that both of its rules are enabled. Later problems must avoid these.
    forbidden: Vec<Formula>,
    /// The rules of those races.
    racers: Vec<RuleId>,
}

impl<'p, 's, 'a> SatLeg<'p, 's, 'a> {
    pub fn new(search: &'p mut GoalSearch<'s, 'a>) -> Self {
        Self { search, forbidden: Vec::new(), racers: Vec::new() }
    }

    /// Returns whether the goal was met. `node` is the goal's node, and the latest estimate must be for it. The
    /// encoding does not know of races, so each answer is played on the interpreter. After a failure the walk is
    /// unchanged.
    pub fn run(&mut self, goal: Goal, node: NodeId) -> bool {
        let (theory, model, start) =
            (self.search.heuristic.graph.theory, self.search.walk.cx.model, self.search.walk.events.len());

        let mut sizes = SIZES.iter().take(self.search.effort.sat_sizes).peekable();
        while let Some(&size) = sizes.peek().filter(|_| self.forbidden.len() <= MAX_RACES && !theory.cx.stopped()) {
            let events = self.events_to_offer(node, size);
            if events.len() > size.events {
                sizes.next();
                continue;
            }
            let pending = self.search.walk.machine.urgent();
            let mut unrolling = Unrolling::new(
                theory,
                &self.search.heuristic.graph.logic,
                &self.search.walk.machine,
                goal,
                &self.forbidden,
                size.gates,
            );
            for _ in 0..size.passes {
                events.iter().for_each(|&event| unrolling.offer(event));
                unrolling.offer_urgent(|event| !pending.contains(&event));
            }
            let mut refusal = Refusal::Disabled;
            for event in unrolling.solve(size.conflicts).unwrap_or_default() {
                match self.search.walk.play(event) {
                    Ok(()) if self.search.meets(goal) => return true,
                    Ok(()) => continue,
                    Err(why) => refusal = why,
                }
                break;
            }
            self.search.walk.back_to(start);
            if let Refusal::Race(Race(a, b)) = refusal {
                self.forbidden.push(self.search.heuristic.graph.logic.all([model[a].guard, model[b].guard]));
                self.racers.extend([a, b]);
            } else {
                sizes.next();
            }
        }
        false
    }

    /// The events to offer, in order. Other events of the elements involved come first, because they may undo something
    /// that is in the way. The events on the estimate's ways to the goal come last.
    fn events_to_offer(&mut self, goal: NodeId, size: &ProblemSize) -> Vec<RuleId> {
        let (theory, model) = (self.search.heuristic.graph.theory, self.search.walk.cx.model);
        let ways = self.search.heuristic.chains().alternatives(goal, size.slack, &self.search.restrictions);
        let undone = ways.iter().filter(|_| size.passes > 1).chain(&self.racers);
        let written = undone.flat_map(|&rule| &model[rule].updates).map(|update| update.variable);
        let read = self.search.heuristic.graph.logic.support(self.search.heuristic.graph.nodes[goal as usize].formula);
        let mut elements: Vec<ElementId> =
            elements_of(model, written.chain(read.into_iter().filter(|_| size.passes > 2)));
        for _ in 0..size.radius {
            elements = elements.iter().flat_map(|&element| theory.cx.index.neighbours(element)).copied().collect();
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
