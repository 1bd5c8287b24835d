//! Chooses between several objectives by trying the way to each. What a way really costs, and what else it covers, is
//! known only once it has been played.

use tappet_model::RuleId;
use tappet_suite::monitor::Monitor;

use super::selection::cost_per_objective;
use crate::search::roadmap::Traffic;
use crate::search::{HORIZON, Planner};

/// Tries ways from the end of the planner's walk. The monitor must have seen every event of that walk.
pub struct Comparison<'r, 'a> {
    pub planner: &'r mut Planner<'a>,
    pub monitor: &'r Monitor<'a>,
    pub closed: &'r [bool],
}

struct Way {
    objective: usize,
    events: Vec<RuleId>,
    cost_per_objective: u64,
}

impl Comparison<'_, '_> {
    /// Plays the way to the chosen objective or to an alternative, whichever covers most for its steps, and returns
    /// that objective. Returns `None` if no way was found.
    pub fn take_best(&mut self, traffic: &Traffic, chosen: usize, alternatives: &[usize]) -> Option<usize> {
        let (objectives, start, mut ways) = (&self.monitor.list.objectives, self.planner.walk.events.len(), Vec::new());
        if traffic.make_visible_if_near(self.planner, objectives[chosen].case) {
            // Another way could save few steps.
            if self.planner.walk.events.len() < start + HORIZON as usize {
                return Some(chosen);
            }
            ways.push(self.take_back(chosen, start));
        }
        for &objective in std::iter::once(&chosen).chain(alternatives) {
            if traffic.make_visible_quickly(self.planner, objectives[objective].case) {
                ways.push(self.take_back(objective, start));
            }
        }
        let best = ways.into_iter().min_by_key(|way| way.cost_per_objective)?;
        self.planner.walk.switch_to(start, &best.events);
        Some(best.objective)
    }

    /// Rates the way that has just been played after the first `start` events, and takes it back.
    fn take_back(&mut self, objective: usize, start: usize) -> Way {
        let arisen = self.monitor.arising_in(self.planner.walk.changes_from(start));
        let gain = arisen.into_iter().filter(|&objective| !self.closed[objective]).count();
        let events = self.planner.walk.back_to(start);
        Way { objective, cost_per_objective: cost_per_objective(events.len() as u32, gain as u64), events }
    }
}
