//! What is under way in a test, and the events that would take it back or see it through. They are put off for as long
//! as they can be: a train that keeps its tail where it is holds more routes, and costs fewer steps.

use rustc_hash::FxHashSet;
use tappet_model::{RuleId, VariableId};

use super::Berth;
use crate::search::Walk;

/// An event that is not urgent, and all that it changes, with the urgent ones that follow it.
pub struct Deed {
    pub event: RuleId,
    pub changed: Vec<VariableId>,
}

impl Deed {
    /// Takes back all but so many events of a walk, which is calm at that point.
    pub fn take_back(walk: &mut Walk, length: usize) -> Vec<Self> {
        let (mut deeds, mut changed) = (Vec::new(), Vec::new());
        for at in (length..walk.events.len()).rev() {
            changed.extend(walk.changes_from(at).iter().map(|change| change.variable));
            let event = walk.back_to(at)[0];
            deeds.extend((!walk.cx.is_urgent(event)).then(|| Self { event, changed: std::mem::take(&mut changed) }));
        }
        deeds.reverse();
        deeds
    }

    fn changes_any(&self, variables: &FxHashSet<VariableId>) -> bool {
        self.changed.iter().any(|variable| variables.contains(variable))
    }
}

/// How a walk would come to rest.
pub struct Lull {
    pub deeds: Vec<Deed>,
    /// The berths of the movers that can go on then, and of those that block each other for good.
    pub free: Vec<Berth>,
    pub jammed: Vec<Berth>,
}

impl Lull {
    /// None if urgent events keep everything else waiting.
    pub fn new(walk: &mut Walk) -> Option<Self> {
        let (cx, start) = (walk.cx, walk.events.len());
        let lull = walk.calm_down().then(|| {
            let (calm, state) = (walk.events.len(), walk.machine.state());
            let unusual = (0..state.len()).filter(|&at| state[at] != cx.initial[at]).map(VariableId::new);
            let is_new = |event: RuleId| !cx.model.logic().holds(cx.model[event].guard, &cx.initial);
            walk.wind_down(&unusual.collect::<Vec<_>>(), is_new);
            let mut free = cx.roadmap().taken(walk.machine.state());
            let jammed = cx.roadmap().jammed(&free);
            free.retain(|berth| !jammed.contains(berth));
            Self { deeds: Deed::take_back(walk, calm), free, jammed }
        });
        walk.back_to(start);
        lull
    }

    /// Some variables, and all that cannot come to rest while those stay as they are.
    pub fn held_up_by(&self, variables: impl Iterator<Item = VariableId>) -> FxHashSet<VariableId> {
        let mut held: FxHashSet<VariableId> = variables.collect();
        for deed in &self.deeds {
            if deed.changes_any(&held) {
                held.extend(&deed.changed);
            }
        }
        held
    }
}

/// The deeds that are still put off, in order.
pub struct Backlog<'a>(pub Vec<&'a Deed>);

impl Backlog<'_> {
    /// Takes out the deeds that change some variables, and those that must go before them.
    pub fn take_all(&mut self, variables: &[VariableId]) -> Vec<RuleId> {
        self.take(self.0.len(), variables)
    }

    /// The same for only the first deed that changes a variable.
    pub fn take_first(&mut self, variable: VariableId) -> Vec<RuleId> {
        let first = self.0.iter().position(|deed| deed.changed.contains(&variable));
        first.map(|at| self.take(at + 1, &[variable])).unwrap_or_default()
    }

    fn take(&mut self, end: usize, variables: &[VariableId]) -> Vec<RuleId> {
        let (mut wanted, mut is_taken) = (variables.iter().copied().collect(), vec![false; end]);
        for (at, deed) in self.0[..end].iter().enumerate().rev() {
            if deed.changes_any(&wanted) {
                is_taken[at] = true;
                wanted.extend(&deed.changed);
            }
        }
        let mut is_taken = is_taken.into_iter();
        self.0.extract_if(..end, |_| is_taken.next() == Some(true)).map(|deed| deed.event).collect()
    }
}
