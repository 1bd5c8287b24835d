//! What an aim costs, and what else the way to it covers, shows only when that way is gone. So several are tried.

use tappet_model::RuleId;

use super::aim::price;
use crate::monitor::Monitor;
use crate::search::{Planner, Stage};

/// A way of up to so many steps is taken without trying any rival's.
const SHORT: usize = 8;

/// The monitor has seen all of the planner's walk.
pub struct Rehearsal<'r, 'a> {
    pub planner: &'r mut Planner<'a>,
    pub monitor: &'r Monitor<'a>,
    pub closed: &'r [bool],
}

struct Way {
    objective: usize,
    events: Vec<RuleId>,
    price: u64,
}

impl Rehearsal<'_, '_> {
    /// Takes the way to an aim or to a rival, whichever covers most for its steps, and gives that objective.
    pub fn take_best(&mut self, stage: &Stage, aim: usize, rivals: &[usize]) -> Option<usize> {
        let (objectives, start, mut ways) = (&self.monitor.list.objectives, self.planner.walk.events.len(), Vec::new());
        if self.planner.show_nearby(objectives[aim].case) {
            if self.planner.walk.events.len() <= start + SHORT {
                return Some(aim);
            }
            ways.push(self.take_back(aim, start));
        }
        for &objective in std::iter::once(&aim).chain(rivals) {
            if self.planner.rehearse(stage, objectives[objective].case) {
                ways.push(self.take_back(objective, start));
            }
        }
        let best = ways.into_iter().min_by_key(|way| way.price)?;
        self.planner.walk.switch_to(start, &best.events);
        Some(best.objective)
    }

    fn take_back(&mut self, objective: usize, start: usize) -> Way {
        let arisen = self.monitor.arising_in(self.planner.walk.changes_from(start));
        let gain = arisen.into_iter().filter(|&objective| !self.closed[objective]).count();
        let events = self.planner.walk.back_to(start);
        Way { objective, price: price(events.len() as u32, gain as u64), events }
    }
}
