//! Extends a test until it kills one mutant, as tests for faults in a circuit are made. It first reaches a state in
//! which the changed rule acts otherwise. While only local variables differ, it goes on to a state in which a rule that
//! reads them acts otherwise too, until an output does.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Values};
use tappet_model::{Role, RuleId, VariableId};
use tappet_suite::faults::seed::{Kind, SeededFaults};
use tappet_suite::faults::simulator::{Difference, MutantSimulator, StepEffect};

use super::killing_tests::Pursued;
use crate::search::{Goal, HORIZON, Planner, UNREACHED};

/// How many carriers of a difference may lead nowhere: in the middle of a test, and at its start, which is the mutant's
/// last chance. More kill more mutants, but are wasted on each that is equivalent.
const DEAD_ENDS: [usize; 2] = [2, 10];

pub struct Pursuit<'p, 'a> {
    seeds: &'p SeededFaults,
    planner: &'p mut Planner<'a>,
    simulator: &'p mut MutantSimulator<'a>,
    pursued: &'p Pursued,
    /// How many events of the walk the simulator has seen.
    start: usize,
    dead_ends_left: usize,
    /// The differences that the present attempt has tried to carry on.
    seen: Vec<Difference>,
}

impl<'p, 'a> Pursuit<'p, 'a> {
    pub fn new(
        seeds: &'p SeededFaults,
        planner: &'p mut Planner<'a>,
        simulator: &'p mut MutantSimulator<'a>,
        pursued: &'p Pursued,
    ) -> Self {
        let start = planner.walk.events.len();
        Self { seeds, planner, simulator, pursued, start, dead_ends_left: 0, seen: Vec::new() }
    }

    /// Returns whether the walk now ends with a step that kills the mutant. If not, it is unchanged.
    pub fn kill(&mut self) -> bool {
        let (&Pursued { mutant, guard, differs, ref ways }, model) = (self.pursued, self.planner.walk.cx.model);
        // A negated condition makes two faults: the rule does not fire when it should, and fires when it should not.
        let goals = match &self.seeds.mutants[mutant] {
            it if it.kind == Kind::ConditionNegated => vec![model[it.rule].guard, guard],
            _ => vec![differs],
        };
        !self.simulator.difference(mutant).is_empty() && self.attempt(|_| true)
            || ways.iter().any(|stages| !stages.is_empty() && self.attempt(|it| it.reach_after(stages, differs)))
            || goals.iter().any(|&goal| self.attempt(|it| it.reach(goal)))
            || self.start == 0 && self.attempt(|it| it.reach(goals[0]) && it.swap_last_events())
    }

    /// Makes a difference by `prepare`, and carries it to an output. If that fails, the walk is unchanged.
    fn attempt(&mut self, prepare: impl FnOnce(&mut Self) -> bool) -> bool {
        (self.dead_ends_left, self.seen) = (DEAD_ENDS[usize::from(self.start == 0)], Vec::new());
        let is_killed = prepare(self) && self.carry();
        if !is_killed {
            self.planner.walk.back_to(self.start);
        }
        is_killed
    }

    fn reach(&mut self, condition: Formula) -> bool {
        self.planner.make_true_at_rest(condition, &[]) || self.planner.make_true_in_passing(condition)
    }

    /// Reaches a condition after some stages, each of which is kept. The planner alone would overlook that they have to
    /// come first, while the elements that they need are still free.
    fn reach_after(&mut self, stages: &[Formula], condition: Formula) -> bool {
        let reach = |at: usize| {
            let all = self.planner.logic().all(stages[..=at].iter().copied());
            self.planner.make_true_at_rest(all, &stages[..at])
        };
        (0..stages.len()).all(reach)
            && (self.planner.make_true_at_rest(condition, stages) || self.planner.make_true_in_passing(condition))
    }

    /// The order of the last events may decide whether the mutant has already acted otherwise, and harmlessly.
    fn swap_last_events(&mut self) -> bool {
        let walk = &mut self.planner.walk;
        let events = walk.back_to(walk.events.len().saturating_sub(2));
        events.into_iter().rev().all(|event| walk.play(event).is_ok())
    }

    /// What the walk does to the mutant. If it kills it, it is cut off after that step.
    fn trial(&mut self) -> StepEffect {
        let (effect, taken) = self.simulator.trial(self.pursued.mutant, &self.planner.walk.events[self.start..]);
        self.planner.walk.back_to(self.start + taken);
        effect
    }

    /// A depth-first search over the rules that may carry the mutant's difference on.
    fn carry(&mut self) -> bool {
        let StepEffect::Hidden(difference) = self.trial() else { return true };
        if difference.is_empty() || self.seen.contains(&difference) {
            return false;
        }
        difference.iter().for_each(|&(variable, _)| self.simulator.note(self.pursued.mutant, variable));
        let (length, carriers) = (self.planner.walk.events.len(), self.carriers(&difference));
        self.seen.push(difference);
        for Carrier { goal, kept, .. } in carriers {
            if self.dead_ends_left == 0 {
                break;
            }
            if self.planner.reach_goal(goal, &kept) && self.carry() {
                return true;
            }
            self.planner.walk.back_to(length);
            self.dead_ends_left = self.dead_ends_left.saturating_sub(1);
        }
        false
    }

    /// The carriers of a difference, with the most promising first.
    fn carriers(&mut self, difference: &Difference) -> Vec<Carrier> {
        let (model, state) = (self.planner.walk.cx.model, self.planner.walk.machine.state().to_vec());
        let readers = difference.iter().flat_map(|&(variable, _)| model.watchers(variable)).copied();
        let readers: BTreeSet<RuleId> = readers.filter(|&rule| model[rule].by_controller).collect();
        let (own, mut carriers) = (self.seeds.mutants[self.pursued.mutant].rule, Vec::new());
        for rule in readers {
            let (guard, logic) = (model[rule].guard, self.planner.logic());
            let mut written = model[rule].updates.iter().map(|update| update.variable);
            let is_silent = written.clone().all(|it| model[it].role != Role::Output);
            let may_undo = is_silent && written.any(|it| difference.iter().any(|&(variable, _)| variable == it));
            let read = logic.support(guard);
            let differing = difference.iter().filter(|(variable, _)| read.contains(variable));
            let (true_values, its_values): (Vec<(VariableId, Values)>, Vec<_>) =
                differing.map(|&(it, value)| ((it, 1 << state[it.index()]), (it, 1 << value))).unzip();
            let in_true = logic.given(guard, &true_values);
            let in_mutant = logic.given(if rule == own { self.pursued.guard } else { guard }, &its_values);
            let unchanged: Vec<Formula> = true_values.into_iter().map(|(it, values)| logic.is(it, values)).collect();
            let [only_true, only_mutant] = [[in_true, !in_mutant], [in_mutant, !in_true]]
                .map(|unlike| logic.all(unchanged.iter().copied().chain(unlike)));
            for (condition, kept, may_undo) in [(only_true, Vec::new(), may_undo), (only_mutant, unchanged, false)] {
                carriers.push(Carrier { goal: self.planner.goal_in_passing(condition), kept, is_silent, may_undo });
            }
        }
        carriers.retain(|carrier| carrier.goal.condition != Formula::FALSE);
        let goals: Vec<Formula> = carriers.iter().map(|carrier| carrier.goal.condition).collect();
        let mut ranked = Vec::from_iter(self.planner.costs(&goals, Some(HORIZON)).into_iter().zip(carriers));
        ranked.sort_by_key(|(cost, carrier)| (carrier.may_undo, *cost == UNREACHED, carrier.is_silent, *cost));
        ranked.into_iter().map(|(_, carrier)| carrier).collect()
    }
}

/// A rule that reads a differing variable, and so may fire in only one of the controllers.
struct Carrier {
    /// Where it does.
    goal: Goal,
    /// What keeps the difference alive on the way there.
    kept: Vec<Formula>,
    /// Whether it writes no output.
    is_silent: bool,
    /// Whether the true controller may only be catching up by it.
    may_undo: bool,
}
