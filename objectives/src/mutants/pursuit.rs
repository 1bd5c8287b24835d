//! Extends a test until it kills one mutant, as tests for faults in a circuit are made. It first reaches a state in
//! which the changed rule acts otherwise. While only local variables differ, it goes on to a state in which a rule that
//! reads them acts otherwise too, until an output does.

use std::collections::BTreeSet;

use tappet_model::logic::{Formula, Values};
use tappet_model::{Role, RuleId, VariableId};
use tappet_prover::pdr::Run;
use tappet_suite::faults::seed::{Kind, SeededFaults};
use tappet_suite::faults::simulator::{Difference, MutantSimulator, StepEffect};

use super::killing_tests::Pursued;
use crate::search::by_sat::{Solution, When};
use crate::search::{Goal, HORIZON, Planner, UNREACHED};

/// How many carriers of a difference may lead nowhere: in the middle of a test, and at its start, which is the mutant's
/// last chance. More kill more mutants, but are wasted on each that is equivalent.
const DEAD_ENDS: [usize; 2] = [2, 10];
/// PDR's budget for a goal that the planner has missed. A larger one reaches deeper goals, but is spent in full on each
/// that it does not.
const QUESTIONS: usize = 600;

/// What the solver says of a mutant: it may differ in this state, or after these rules from there.
#[derive(Clone, Default)]
pub struct Hint {
    /// The values that are not initial. No run need reach them.
    pub state: Vec<(VariableId, u8)>,
    pub rules: Vec<RuleId>,
}

impl Hint {
    /// A run of the model, or of one that has further variables.
    pub fn of(run: &Run, initial: &[u8]) -> Self {
        let changed = (0..initial.len()).filter(|&at| run.start[at] != initial[at]);
        Self { state: changed.map(|at| (VariableId::new(at), run.start[at])).collect(), rules: run.rules.clone() }
    }
}

pub struct Pursuit<'p, 'a> {
    seeds: &'p SeededFaults,
    planner: &'p mut Planner<'a>,
    simulator: &'p mut MutantSimulator<'a>,
    pursued: Pursued<'p>,
    /// How many events of the walk the simulator has seen.
    start: usize,
    /// Whether any attempt has made a difference.
    has_differed: bool,
    dead_ends_left: usize,
    /// The differences that the present attempt has tried to carry on.
    seen: Vec<Difference>,
}

impl<'p, 'a> Pursuit<'p, 'a> {
    pub fn new(
        seeds: &'p SeededFaults,
        planner: &'p mut Planner<'a>,
        simulator: &'p mut MutantSimulator<'a>,
        pursued: Pursued<'p>,
    ) -> Self {
        let start = planner.walk.events.len();
        Self { seeds, planner, simulator, pursued, start, has_differed: false, dead_ends_left: 0, seen: Vec::new() }
    }

    /// Returns whether the walk now ends with a step that kills the mutant. If not, it is unchanged.
    pub fn kill(&mut self) -> bool {
        let (Pursued { mutant, hint, guard, differs, .. }, model) = (self.pursued, self.planner.walk.cx.model);
        if !hint.rules.is_empty() {
            return self.attempt(|it| it.follow_hint());
        }
        // A negated condition makes two faults: the rule does not fire when it should, and fires when it should not.
        let goals = match &self.seeds.mutants[mutant] {
            it if it.kind == Kind::ConditionNegated => vec![model[it.rule].guard, guard],
            _ => vec![differs],
        };
        !self.simulator.difference(mutant).is_empty() && self.attempt(|_| true)
            || self.start == 0 && self.attempt(|it| it.reach_in_stages(differs))
            || goals.iter().any(|&goal| self.attempt(|it| it.reach(goal)))
            || !self.has_differed && self.attempt(|it| it.solve(differs))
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

    /// The same by PDR, which sees what is in the way. It is tried only as a last chance, and in a cut-out.
    fn solve(&mut self, condition: Formula) -> bool {
        let (is_tried, start) = (self.start == 0 && self.pursued.is_in_cut_out, self.planner.walk.events.len());
        for when in [When::Visible, When::InPassing].into_iter().filter(|_| is_tried) {
            match self.planner.solve(condition, when, tappet_prover::knob("Q", QUESTIONS)) {
                Solution::Reached => return self.planner.walk.events.len() > start,
                Solution::Impossible { .. } => {}
                Solution::Unknown => break,
            }
        }
        false
    }

    /// Reaches a goal by way of the hint's values. They tell what must have happened before, which the planner overlooks
    /// if the way there makes other parts of the goal false. The elements whose outputs the changed rule waits for come
    /// second, since the others may have to get there while those are still free.
    fn reach_in_stages(&mut self, goal: Formula) -> bool {
        let (model, start) = (self.planner.walk.cx.model, self.planner.walk.events.len());
        let mut awaited = model.logic().leaves(model[self.seeds.mutants[self.pursued.mutant].rule].guard);
        awaited.retain(|&(it, values)| model[it].role == Role::Output && values >> model[it].initial & 1 == 0);
        let is_read = |it: VariableId| model.watchers(it).iter().any(|&rule| model[rule].by_controller);
        let is_late = |it: VariableId| awaited.iter().any(|&(other, _)| model[other].element == model[it].element);
        let hinted = self.pursued.hint.state.iter().filter(|&&(it, _)| is_read(it));
        let (mut late, mut early): (Vec<&(VariableId, u8)>, Vec<_>) = hinted.partition(|it| is_late(it.0));
        if early.iter().all(|it| model[it.0].role != Role::Output) {
            late.retain(|it| model[it.0].role == Role::Output);
            early.clear();
        }
        let mut kept = Vec::new();
        for stage in [early, late] {
            let logic = self.planner.logic();
            let parts: Vec<Formula> = stage.iter().map(|&&(it, value)| logic.is(it, 1 << value)).collect();
            let all = logic.all(kept.iter().copied().chain(parts.clone()));
            if self.planner.make_true_at_rest(all, &kept) {
                kept.extend(parts);
            }
        }
        self.planner.walk.events.len() > start
            && (self.planner.make_true_at_rest(goal, &kept) || self.planner.make_true_in_passing(goal))
    }

    /// Comes as near to the hint's state as it can, and plays the hint's events from there.
    fn follow_hint(&mut self) -> bool {
        let (cx, hint) = (self.planner.walk.cx, self.pursued.hint);
        let (model, mut state) = (cx.model, cx.index.initial.clone());
        hint.state.iter().for_each(|&(variable, value)| state[variable.index()] = value);
        let read = hint.rules.iter().flat_map(|&rule| model.logic().support(model[rule].guard));
        let known: Vec<Formula> = read.map(|it| self.planner.logic().is(it, 1 << state[it.index()])).collect();
        let known = self.planner.logic().all(known);
        if !self.reach_in_stages(known) {
            self.planner.make_true_at_rest(known, &[]);
        }
        for &event in hint.rules.iter().filter(|&&rule| !model[rule].by_controller) {
            self.planner.walk.play_in_turn(event);
        }
        if matches!(self.trial(), StepEffect::Hidden(difference) if difference.is_empty()) {
            self.reach(self.pursued.differs);
        }
        true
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
        self.has_differed = true;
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
