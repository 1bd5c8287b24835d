//! Finds real runs that break an invariant. A run may be suggested by chance, by the search or by PDR, but it counts
//! only once the interpreter has played it.

use tappet_model::index::rule_ids;
use tappet_model::{Machine, RuleId};
use tappet_prover::induction::Gap;
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;

use crate::search::{Effort, Goal, Planner, shortest};

/// After this many urgent rules in a row, they are taken to fire for ever. A higher limit sees longer answers through,
/// but takes longer to notice a loop.
const MAX_URGENT_FIRINGS: usize = 10_000;
/// For how many gaps a search is made. More searches find more broken invariants before PDR is needed, but are all
/// wasted if the invariants hold.
pub const GAPS_TO_PLAN: usize = 48;
/// How many random walks are tried, with the same trade.
pub const RANDOM_WALKS: u64 = 32;

/// Rules from the initial state, the last of which breaks an invariant.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub lemma: usize,
    pub rules: Vec<RuleId>,
}

struct RunPlayer<'a> {
    theory: Theory<'a>,
    machine: Machine<'a>,
    rules: Vec<RuleId>,
    /// Whether urgent rules have once been cut off at the limit.
    is_endless: bool,
}

impl<'a> RunPlayer<'a> {
    fn new(theory: Theory<'a>) -> Self {
        Self { theory, machine: Machine::new(theory.model()), rules: Vec::new(), is_endless: false }
    }

    /// Fires a rule. If that breaks an invariant, the run is returned as the error, so that `?` ends the search.
    fn fire(&mut self, rule: RuleId) -> Result<(), Counterexample> {
        self.rules.push(rule);
        let changes = self.machine.fire(rule).to_vec();
        let lemmas = changes.iter().flat_map(|change| self.theory.lemmas(change.variable));
        let broken = lemmas.filter(|&lemma| !self.machine.holds(self.theory.lemma(lemma))).min();
        broken.map_or(Ok(()), |lemma| Err(Counterexample { lemma, rules: std::mem::take(&mut self.rules) }))
    }

    /// Fires enabled urgent rules for as long as one passes the filter.
    fn fire_urgent(&mut self, wanted: impl Fn(RuleId) -> bool) -> Result<(), Counterexample> {
        for _ in 0..MAX_URGENT_FIRINGS {
            let mut urgent = self.machine.urgent().iter().copied().filter(|&it| self.theory.allows(it));
            match urgent.find(|&rule| wanted(rule) && self.machine.can_fire(rule)) {
                Some(rule) => self.fire(rule)?,
                None => return Ok(()),
            }
        }
        self.is_endless = true;
        Ok(())
    }

    /// Fires those of the rules that can fire, in order. With `prompt`, the controller answers each in full before the
    /// next. It gives up if urgent rules fire without end, because every further rule would wait just as long.
    fn play(mut self, rules: &[RuleId], prompt: bool) -> Result<(), Counterexample> {
        let model = self.theory.model();
        for &rule in rules {
            if self.is_endless {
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

/// Plays a suggested run, first with the controller answering at once as in a test, and then exactly as given. Returns
/// it if it breaks an invariant.
pub fn confirm(theory: Theory, rules: &[RuleId]) -> Option<Counterexample> {
    [true, false].into_iter().find_map(|prompt| RunPlayer::new(theory).play(rules, prompt).err())
}

/// Steers towards a state in which a gap's rule breaks its invariant.
pub fn search_for_gap(theory: Theory, gap: Gap) -> Option<Counterexample> {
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

/// Fires rules at random until an invariant breaks. Each step looks at every rule, so a larger model gets a shorter
/// walk.
pub fn random_walk(theory: Theory, seed: u64) -> Option<Counterexample> {
    let (model, mut player, mut rng) = (theory.model(), RunPlayer::new(theory), fastrand::Rng::with_seed(seed));
    for _ in 0..(2_000_000 / model.rules().len()).min(3000) {
        let can_fire = |&rule: &RuleId| theory.allows(rule) && player.machine.can_fire(rule);
        let enabled: Vec<RuleId> = rule_ids(model).filter(can_fire).collect();
        // Rules that wait for others seldom get their turn among those that do not, so they are given it more often.
        let waiting: Vec<RuleId> = enabled.iter().copied().filter(|&rule| !model[rule].yields_to.is_empty()).collect();
        let choices = if waiting.is_empty() || rng.u8(..3) == 0 { enabled } else { waiting };
        let rule = rng.choice(choices)?;
        let prompt = rng.u8(..8) != 0;
        if let Err(counterexample) =
            player.fire(rule).and_then(|()| player.fire_urgent(|it| prompt && model[it].by_controller))
        {
            return Some(counterexample);
        }
        // Each further step would wait for the controller just as long.
        if player.is_endless {
            break;
        }
    }
    None
}

/// Leaves out the rules that play no part. The result may break another invariant than the original.
pub fn shorten(theory: Theory, counterexample: Counterexample) -> Counterexample {
    let rules = shortest(counterexample.rules.clone(), |rules| confirm(theory, rules).map(|it| it.rules));
    confirm(theory, &rules).unwrap_or(counterexample)
}
