//! Finds the next event on a way to a condition. It takes a part that is false, a rule that would make that true, a part
//! of that rule's guard that is false, and so on, until it comes to an event that can happen. It never goes back on a
//! choice, so it costs little and is often wrong.

use std::collections::VecDeque;

use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::{Role, RuleId, VariableId};
use tappet_prover::theory::Theory;

use super::player::Player;
use crate::search::walk::noise;

/// What each false leaf adds to the distance of a way. A field fault adds 1, which only decides between equals.
const LEAF: u32 = 2;
/// The distance of a condition that could be met only by going round in a circle.
const CIRCULAR: u32 = 1000;

/// Which rules a way may use.
pub struct Means<'m> {
    /// The controller's rules, in order.
    pub rules: &'m [RuleId],
    /// Whether its other rules may be used too, where those are much nearer.
    pub has_others: bool,
    /// Whether field faults may be used.
    pub has_faults: bool,
    /// Events that are played first, whether or not they seem to help.
    pub script: VecDeque<RuleId>,
    /// What has to stay true.
    pub kept: Vec<Formula>,
    /// Events that have led nowhere.
    pub banned: Vec<RuleId>,
    /// It decides between ways that are equally near.
    pub seed: usize,
}

impl Means<'_> {
    /// The environment's rules alone.
    pub fn events(seed: usize) -> Self {
        let (script, kept, banned) = Default::default();
        Self { rules: &[], has_others: false, has_faults: true, script, kept, banned, seed }
    }
}

pub struct Descent<'d> {
    theory: Theory<'d>,
    logic: &'d Logic,
    state: &'d [u8],
    /// The events that others have to wait for there.
    urgent: &'d [RuleId],
    means: &'d Means<'d>,
    /// The values that are wanted so far, each for the sake of the one before.
    wanted: Vec<(VariableId, Values)>,
}

/// A rule that gives a wanted value if a further condition holds, or with no rule, just a condition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    distance: u32,
    chance: u64,
    rule: Option<RuleId>,
    condition: Formula,
}

impl<'d> Descent<'d> {
    /// It starts where a player stands, with the true controller or the faulty one.
    pub fn new(player: &'d Player, is_of_faulty: bool, logic: &'d Logic, means: &'d Means<'d>) -> Self {
        let (state, urgent) = (player.state(is_of_faulty), player.walk.machine.urgent());
        Self { theory: player.theory(), logic, state, urgent, means, wanted: Vec::new() }
    }

    /// An event whose guard holds, and that brings a false condition nearer.
    pub fn towards(&mut self, condition: Formula) -> Option<RuleId> {
        let (model, mut best) = (self.theory.model(), None);
        match self.logic.shape(condition) {
            Shape::Is(..) => self.find_ways(condition, &mut best),
            Shape::Any(parts) => parts.for_each(|part| self.find_ways(part, &mut best)),
            // The controller has to be ready before an input can mean anything to it.
            Shape::All(parts) => {
                let rank = |&part: &Formula| match self.logic.shape(part) {
                    Shape::Is(it, _) if !self.theory.cx.kinds.is_controlled(it) => 3,
                    Shape::Is(it, _) if model[it].role == Role::Output => 0,
                    Shape::Is(it, _) => 1 + noise(self.means.seed ^ it.index(), 1) % 2,
                    _ => 3,
                };
                return self.towards(parts.filter(|&it| !self.logic.holds(it, self.state)).min_by_key(rank)?);
            }
        }
        let Way { rule, condition, .. } = best?;
        let mut needed = [condition].into_iter().chain(rule.map(|it| model[it].guard));
        match needed.find(|&it| !self.logic.holds(it, self.state)) {
            Some(lacking) => self.towards(lacking),
            None => rule.filter(|&it| !model[it].by_controller),
        }
    }

    /// Puts the nearest way to a condition in `best`, unless that has a nearer one.
    fn find_ways(&mut self, condition: Formula, best: &mut Option<Way>) {
        let (model, means) = (self.theory.model(), self.means);
        let Shape::Is(variable, values) = self.logic.shape(condition) else {
            return self.compare(None, condition, 0, best);
        };
        if self.is_wanted(variable, values) {
            return;
        }
        self.wanted.push((variable, values));
        for rule in self.theory.writers(variable).filter(|it| !means.banned.contains(it)) {
            let penalty = match model[rule].by_controller && means.rules.binary_search(&rule).is_err() {
                true if means.has_others => 3 * LEAF,
                true => continue,
                // To wait may end the very field fault that makes its guard hold.
                false if self.urgent.iter().any(|&it| model[rule].yields(it)) => 2 * LEAF,
                false if model[rule].fault.is_none() => 0,
                false if means.has_faults => 1,
                false => continue,
            };
            let cases = model[rule].updates.iter().filter(|it| it.variable == variable).flat_map(|it| &it.cases);
            for &(_, when) in cases.filter(|&&(value, _)| values >> value & 1 == 1) {
                self.compare(Some(rule), when, penalty, best);
            }
        }
    }

    fn compare(&self, rule: Option<RuleId>, condition: Formula, penalty: u32, best: &mut Option<Way>) {
        let (limit, guard) =
            (best.map_or(CIRCULAR - 1, |it| it.distance), rule.map(|it| self.theory.model()[it].guard));
        let distance = guard.into_iter().chain([condition]).fold(penalty, |sum, it| self.add_distance(sum, it, limit));
        if distance <= limit {
            let chance = noise(self.means.seed ^ rule.map_or(condition.index(), RuleId::index), 0);
            let way = Way { distance, chance, rule, condition };
            *best = Some(best.map_or(way, |it| it.min(way)));
        }
    }

    /// Adds the distance of a condition to a sum, but stops once the sum is over a limit.
    fn add_distance(&self, mut sum: u32, condition: Formula, limit: u32) -> u32 {
        match self.logic.shape(condition) {
            Shape::Is(variable, values) if values >> self.state[variable.index()] & 1 == 1 => {}
            Shape::Is(variable, values) => sum += if self.is_wanted(variable, values) { CIRCULAR } else { LEAF },
            Shape::All(mut parts) => {
                while let Some(part) = parts.next().filter(|_| sum <= limit) {
                    sum = self.add_distance(sum, part, limit);
                }
            }
            Shape::Any(_) if sum > limit || self.logic.holds(condition, self.state) => {}
            Shape::Any(parts) => sum = parts.fold(limit + 1, |least, it| least.min(self.add_distance(sum, it, least))),
        }
        sum
    }

    fn is_wanted(&self, variable: VariableId, values: Values) -> bool {
        self.wanted.iter().any(|&(it, wanted)| it == variable && values & !wanted == 0)
    }
}
