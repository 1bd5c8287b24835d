//! The verdict on each claim, once the work has ended.

use tappet_model::Principle;

use super::{MAX_SCANS, Prover};
use crate::encode::{Encoding, Goal};
use crate::{Claim, Proof, Verdict};

const STOPPED: &str = "the proof was stopped";
const OUT_OF_BUDGET: &str = "neither a proof nor a run was found within the budget";
const UNTIMED: &str = "it would be broken if timers could end at will, and no real times were found for that run; a proof \
    compares timers two at a time, so it cannot add up several that run one after another";
const NEEDS_SOUNDNESS: &str = "its proof needs a program that is known to come to rest, with legal outputs";
const UNJUDGED: &str = "some of its instances read an input that the program lacks";

impl Prover<'_> {
    pub(super) fn conclude(self, encoding: Option<Encoding>) -> Proof {
        let (problem, model) = (self.problem, self.problem.model);
        let of_goals: Vec<Claim> =
            encoding.iter().flat_map(|it| &it.goals).map(|&goal| self.claim_of_goal(goal)).collect();
        let mut claims = vec![Claim::ComesToRest, Claim::LegalOutputs];
        claims.extend(problem.is_comparison().then_some(Claim::SameOutputs));
        for (at, requirement) in model.requirements().iter().enumerate().filter(|_| !problem.is_comparison()) {
            let mut instances = model.instances().iter().filter(|it| it.requirement == at).peekable();
            let is_waived = instances.peek().is_some() && instances.all(|it| it.waived.is_some());
            if requirement.principle == Some(Principle::Safety) && requirement.out_of_scope.is_none() && !is_waived {
                claims.push(Claim::Principle(requirement.id.clone()));
            }
        }
        let verdict = |claim: &Claim| {
            let is_open = of_goals.iter().enumerate().any(|(at, its)| its == claim && !self.proved.contains(&at));
            let is_unjudged =
                |&at: &usize| model.instances()[at].waived.is_none() && self.claim_of_goal(Goal::Broken(at)) == *claim;
            let why = match self.violations.get(claim) {
                Some(counterexample) => return Verdict::Violated(Box::new(counterexample.clone())),
                None if self.is_sound && !is_open && problem.unjudged.iter().any(is_unjudged) => UNJUDGED,
                None if self.is_sound && !is_open => return Verdict::Proved,
                None if self.solving.control.is_stopped() => STOPPED,
                None if *claim == Claim::ComesToRest && self.doubts.contains_key(claim) => {
                    &format!("one answer may take more than {MAX_SCANS} scans")
                }
                None if self.doubts.contains_key(claim) => UNTIMED,
                None if self.is_hopeless() => NEEDS_SOUNDNESS,
                None => OUT_OF_BUDGET,
            };
            Verdict::Undecided(why.to_owned())
        };
        let claims = claims.into_iter().map(|claim| (claim.clone(), verdict(&claim))).collect();
        let events = encoding.iter().flat_map(|it| &it.events).map(|&event| model[event].name.clone()).collect();
        Proof {
            claims,
            clauses: self.lemmas.len(),
            cross_check: None,
            circuit: encoding.map(|it| (it, of_goals)),
            events,
        }
    }
}
