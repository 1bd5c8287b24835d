//! Whether the order of the controller's rules matters. A correct device may scan them in any order, so a test can
//! use a step only if every order ends in the same state and takes each output through the same values.

use rustc_hash::FxHashSet;

use crate::{Checkpoint, Machine, Role, RuleId, VariableId};

/// The most states to explore, over all orders. A reaction with more is treated as a race, and so no test uses it.
const MAX_STATES: usize = 4000;

/// Two of the controller's rules that are enabled together, and whose order may matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Race(pub RuleId, pub RuleId);

/// What all orders must agree on: each output's sequence of values, and the final value of each other variable that has
/// changed.
type Trace = Vec<(VariableId, u8)>;

impl Machine<'_> {
    /// Runs the controller until it is at rest, if every order of its rules has the same outcome. If not, the machine
    /// is left somewhere along the way.
    pub fn settle_in_any_order(&mut self) -> Result<(), Race> {
        for _ in 0..MAX_STATES {
            let mut reactions = self.reactions();
            let (first, second) = (reactions.next(), reactions.next());
            drop(reactions);
            match (first, second) {
                (None, _) => return Ok(()),
                (Some(only), None) => drop(self.fire(only)),
                (Some(first), Some(second)) => return self.try_all_orders(Race(first, second)),
            }
        }
        self.reactions().next().map_or(Ok(()), |rule| Err(Race(rule, rule)))
    }

    fn try_all_orders(&mut self, mut suspect: Race) -> Result<(), Race> {
        let start = self.checkpoint();
        let mut seen: FxHashSet<Trace> = FxHashSet::default();
        let mut agreed: Option<Trace> = None;
        // The stack of a depth-first search. For each state on the path: its checkpoint, its enabled rules, and how
        // many of those have been tried.
        let mut path: Vec<(Checkpoint, Vec<RuleId>, usize)> = Vec::new();
        // The states on that path. Meeting one again is a loop, in which the controller need never come to rest.
        let mut states_on_path: Vec<Vec<(VariableId, u8)>> = Vec::new();
        loop {
            let (trace, state) = self.trace_and_state(&start);
            let choices: Vec<RuleId> = self.reactions().filter(|&rule| self.can_fire(rule)).collect();
            let differs = choices.is_empty() && *agreed.get_or_insert_with(|| trace.clone()) != trace;
            if differs || seen.len() > MAX_STATES || states_on_path.contains(&state) {
                return Err(suspect);
            }
            if !choices.is_empty() && seen.insert(trace) {
                path.push((self.checkpoint(), choices, 0));
                states_on_path.push(state);
            }
            while path.pop_if(|(_, choices, tried)| *tried == choices.len()).is_some() {
                states_on_path.pop();
            }
            let Some((branch, choices, tried)) = path.last_mut() else { break };
            self.restore(branch);
            if *tried > 0 {
                suspect = Race(choices[0], choices[*tried]);
            }
            self.fire(choices[*tried]);
            *tried += 1;
        }
        self.restore(&start);
        self.settle(|_, _, _| {}).map_err(|_| suspect)
    }

    /// The trace since a checkpoint, and the present state as the values that differ from those at the checkpoint.
    fn trace_and_state(&self, start: &Checkpoint) -> (Trace, Vec<(VariableId, u8)>) {
        let mut changes = self.changes_since(start).to_vec();
        changes.sort_by_key(|change| change.variable);
        let (mut trace, mut state) = (Vec::new(), Vec::new());
        for run in changes.chunk_by(|a, b| a.variable == b.variable) {
            let (variable, now) = (run[0].variable, self.state()[run[0].variable.index()]);
            if self.model()[variable].role == Role::Output {
                trace.extend(run.iter().map(|change| (variable, change.to)));
            } else if now != run[0].from {
                trace.push((variable, now));
            }
            if now != run[0].from {
                state.push((variable, now));
            }
        }
        (trace, state)
    }
}
