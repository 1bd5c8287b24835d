//! Real runs that break an invariant. Whatever suggests one, it counts only as the interpreter plays it.

use tappet_model::{Machine, RuleId};

use super::Target;
use super::induction::Gap;
use crate::context::{Theory, rule_ids};
use crate::search::{Effort, Goal, Planner, shortest};

/// How many rules may fire, unasked, before the next one of a list.
const PATIENCE: usize = 10_000;

/// Rules from the initial state, the last of which breaks an invariant.
#[derive(Clone, Debug)]
pub struct Witness {
    pub lemma: usize,
    pub rules: Vec<RuleId>,
}

struct Player<'a> {
    theory: Theory<'a>,
    machine: Machine<'a>,
    rules: Vec<RuleId>,
    /// Whether urgent rules have once gone on firing for as long as they were let.
    is_restless: bool,
}

impl<'a> Player<'a> {
    fn new(theory: Theory<'a>) -> Self {
        Self { theory, machine: Machine::new(theory.model()), rules: Vec::new(), is_restless: false }
    }

    /// The error is the end of the search.
    fn fire(&mut self, rule: RuleId) -> Result<(), Witness> {
        self.rules.push(rule);
        let changes = self.machine.fire(rule).to_vec();
        let lemmas = changes.iter().flat_map(|change| self.theory.lemmas(change.variable));
        let broken = lemmas.filter(|&lemma| !self.machine.holds(self.theory.lemma(lemma))).min();
        broken.map_or(Ok(()), |lemma| Err(Witness { lemma, rules: std::mem::take(&mut self.rules) }))
    }

    /// Fires enabled urgent rules for as long as one passes the filter.
    fn fire_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) -> Result<(), Witness> {
        for _ in 0..PATIENCE {
            let mut urgent = self.machine.urgent().iter().copied().filter(|&it| self.theory.allows(it));
            match urgent.find(|&rule| wanted(rule) && self.machine.can_fire(rule)) {
                Some(rule) => self.fire(rule)?,
                None => return Ok(()),
            }
        }
        self.is_restless = true;
        Ok(())
    }

    /// Fires those of some rules that can be. If `prompt`, the controller answers each in full before the next.
    /// It gives up where urgent rules fire without end, since it would wait as long again for each rule that is left.
    fn play(mut self, rules: &[RuleId], prompt: bool) -> Result<(), Witness> {
        let model = self.theory.model();
        for &rule in rules {
            if self.is_restless {
                break;
            }
            if self.machine.holds(model[rule].guard) {
                self.fire_urgent(|other| model[rule].yields(other))?;
            }
            if self.machine.can_fire(rule) {
                self.fire(rule)?;
                self.fire_urgent(|other| prompt && model[other].by_controller)?;
            }
        }
        Ok(())
    }
}

/// Plays a suggestion as a test would, and failing that as it stands.
pub fn confirm(theory: Theory, rules: &[RuleId]) -> Option<Witness> {
    [true, false].into_iter().find_map(|prompt| Player::new(theory).play(rules, prompt).err())
}

/// Steers towards a state in which a gap's rule breaks its invariant.
pub fn plan(theory: Theory, gap: Gap) -> Option<Witness> {
    let mut planner = Planner::new(theory);
    let Target { condition, .. } = Target::before(theory, planner.logic(), gap.rule, !theory.lemma(gap.lemma));
    let goal = planner.goal_in_passing(condition);
    [Effort::PLAIN, Effort::varied(1, true)].into_iter().find_map(|effort| {
        planner.effort = effort;
        planner.walk.back_to(0);
        let attained = [Goal { in_passing: false, ..goal }, goal].into_iter().any(|goal| planner.reach_goal(goal, &[]));
        confirm(theory, &[&planner.walk.events[..], &[gap.rule]].concat()).filter(|_| attained)
    })
}

/// Fires rules at random. Each step looks at every rule, so the walk is the shorter the more rules there are.
pub fn wander(theory: Theory, seed: u64) -> Option<Witness> {
    let (model, mut player, mut rng) = (theory.model(), Player::new(theory), fastrand::Rng::with_seed(seed));
    for _ in 0..(2_000_000 / model.rules().len()).min(3000) {
        let can_fire = |&rule: &RuleId| theory.allows(rule) && player.machine.can_fire(rule);
        let enabled: Vec<RuleId> = rule_ids(model).filter(can_fire).collect();
        // Rules that wait for others seldom get their turn among those that do not, so they are given it more often.
        let patient: Vec<RuleId> = enabled.iter().copied().filter(|&rule| !model[rule].yields_to.is_empty()).collect();
        let choices = if patient.is_empty() || rng.u8(..3) == 0 { enabled } else { patient };
        let rule = rng.choice(choices)?;
        let prompt = rng.u8(..8) != 0;
        if let Err(witness) =
            player.fire(rule).and_then(|()| player.fire_urgent(|it| prompt && model[it].by_controller))
        {
            return Some(witness);
        }
        // Each further step would wait for the controller just as long.
        if player.is_restless {
            break;
        }
    }
    None
}

/// The same witness, or one like it, without the events that play no part.
pub fn shorten(theory: Theory, witness: Witness) -> Witness {
    let rules = shortest(witness.rules.clone(), |rules| confirm(theory, rules).map(|it| it.rules));
    confirm(theory, &rules).unwrap_or(witness)
}
