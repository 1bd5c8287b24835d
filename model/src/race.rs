//! Whether the order of the controller's rules matters. A correct device may scan them in any order, so a test can
//! use a step only if every order ends in the same state and takes each output through the same values.

use rustc_hash::FxHashSet;

use crate::{Checkpoint, Machine, Role, RuleId, VariableId};

/// A reaction with more states than this, over all orders, is not known to be free of races.
const MAX_STATES: usize = 4000;

/// Two of the controller's rules that are enabled together, and whose order may matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Race(pub RuleId, pub RuleId);

/// Each output's values in turn, and the last value of each other variable that is not what it was.
type Outcome = Vec<(VariableId, u8)>;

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
        let mut seen: FxHashSet<Outcome> = FxHashSet::default();
        let mut agreed: Option<Outcome> = None;
        // The way to the present state: at each branch, where it is, its rules and how many have been tried.
        let mut way: Vec<(Checkpoint, Vec<RuleId>, usize)> = Vec::new();
        // To meet one of these again is a loop, in which the controller need never come to rest.
        let mut states_on_way: Vec<Vec<(VariableId, u8)>> = Vec::new();
        loop {
            let (outcome, state) = self.outcome_and_state(&start);
            let choices: Vec<RuleId> = self.reactions().filter(|&rule| self.can_fire(rule)).collect();
            let differs = choices.is_empty() && *agreed.get_or_insert_with(|| outcome.clone()) != outcome;
            if differs || seen.len() > MAX_STATES || states_on_way.contains(&state) {
                return Err(suspect);
            }
            if !choices.is_empty() && seen.insert(outcome) {
                way.push((self.checkpoint(), choices, 0));
                states_on_way.push(state);
            }
            while way.pop_if(|(_, choices, tried)| *tried == choices.len()).is_some() {
                states_on_way.pop();
            }
            let Some((branch, choices, tried)) = way.last_mut() else { break };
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

    /// The outcome since a checkpoint, and the state as the values that differ from those at the checkpoint.
    fn outcome_and_state(&self, start: &Checkpoint) -> (Outcome, Vec<(VariableId, u8)>) {
        let mut changes = self.changes_since(start).to_vec();
        changes.sort_by_key(|change| change.variable);
        let (mut outcome, mut state) = (Vec::new(), Vec::new());
        for run in changes.chunk_by(|a, b| a.variable == b.variable) {
            let (variable, now) = (run[0].variable, self.state()[run[0].variable.index()]);
            if self.model()[variable].role == Role::Output {
                outcome.extend(run.iter().map(|change| (variable, change.to)));
            } else if now != run[0].from {
                outcome.push((variable, now));
            }
            if now != run[0].from {
                state.push((variable, now));
            }
        }
        (outcome, state)
    }
}
