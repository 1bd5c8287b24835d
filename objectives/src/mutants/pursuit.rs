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
use super::slice::rules_of;
use crate::search::by_sat::{Solution, When};
use crate::search::{Goal, HORIZON, Planner, UNREACHED};

/// How many carriers of a difference may lead nowhere: in the middle of a test, and at its start, which is the mutant's
/// last chance. More kill more mutants, but are wasted on each that is equivalent.
const DEAD_ENDS: [usize; 2] = [2, 10];
/// PDR's budget for a goal that the planner has missed: at first, and once a run has been hinted at. A larger one reaches
/// deeper goals, but is spent in full on each that it does not.
const QUESTIONS: [usize; 2] = [600, 10_000];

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
            let before = self.before_hint();
            return self
                .orders()
                .iter()
                .any(|order| self.attempt(|it| it.reach_in_stages(order, before) && it.play_hint()))
                || self.attempt(|it| it.reach(before) && it.play_hint())
                || self.attempt(|it| it.solve(before) && it.play_hint())
                || self.attempt(|it| it.reach(differs))
                || !self.has_differed && self.attempt(|it| it.solve(differs));
        }
        // A negated condition makes two faults: the rule does not fire when it should, and fires when it should not.
        let goals = match &self.seeds.mutants[mutant] {
            it if it.kind == Kind::ConditionNegated => vec![model[it.rule].guard, guard],
            _ => vec![differs],
        };
        !self.simulator.difference(mutant).is_empty() && self.attempt(|_| true)
            || self.start == 0
                && self.orders().iter().take(1).any(|order| self.attempt(|it| it.reach_in_stages(order, differs)))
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
        let is_tried = self.start == 0 && self.pursued.is_in_cut_out;
        for when in [When::Visible, When::InPassing].into_iter().filter(|_| is_tried) {
            match self.planner.solve(condition, when, QUESTIONS[usize::from(!self.pursued.hint.rules.is_empty())]) {
                Solution::Reached => return true,
                Solution::Impossible { .. } => {}
                Solution::Unknown => break,
            }
        }
        false
    }

    /// Orders in which to bring about the hint's outputs. In the first, those that the changed rule waits for come last,
    /// since the others may have to get there while its element is still free.
    fn orders(&self) -> Vec<Vec<VariableId>> {
        let model = self.planner.walk.cx.model;
        let mut outputs: Vec<VariableId> = self.pursued.hint.state.iter().map(|&(variable, _)| variable).collect();
        outputs.retain(|&it| model[it].role == Role::Output && rules_of(model, it).next().is_some());
        // A hinted run needs only the outputs that it reads, and those whose rules may have set what it reads.
        let read = |rule: RuleId| model.logic().support(model[rule].guard);
        let mut needed: BTreeSet<VariableId> = self.pursued.hint.rules.iter().copied().flat_map(read).collect();
        needed.retain(|it| self.pursued.hint.state.iter().any(|(variable, _)| variable == it));
        let sets_some = |rule: RuleId| model[rule].updates.iter().any(|update| needed.contains(&update.variable));
        outputs.retain(|&it| needed.is_empty() || rules_of(model, it).any(sets_some));
        let own = self.seeds.mutants[self.pursued.mutant].rule;
        outputs.sort_by_key(|&it| rules_of(model, it).any(|rule| rule == own));
        let mut orders = Vec::new();
        for _ in 0..outputs.len() {
            orders.push(outputs.clone());
            outputs.rotate_right(1);
        }
        let reversed = orders.iter().filter(|it| it.len() > 2).map(|it| it.iter().rev().copied().collect());
        [orders.clone(), reversed.collect()].concat()
    }

    /// Reaches a goal by way of the hint's outputs, each with the hinted values that its rules read. They tell what must
    /// have happened before, which the planner overlooks if the way there makes other parts of the goal false. If a
    /// stage fails, it is tried without the values that a later one may bring about.
    fn reach_in_stages(&mut self, order: &[VariableId], goal: Formula) -> bool {
        let (model, mut kept) = (self.planner.walk.cx.model, Vec::new());
        let read = |output: &VariableId| rules_of(model, *output).flat_map(|it| model.logic().support(model[it].guard));
        for (at, output) in order.iter().enumerate() {
            let (own, later): (BTreeSet<_>, BTreeSet<_>) = (
                read(output).filter(|_| at + 1 < order.len()).collect(),
                order[at + 1..].iter().flat_map(read).collect(),
            );
            let is_early =
                |it: VariableId| order[at + 1..].iter().all(|&other| model[other].element != model[it].element);
            let mut stages = Vec::from([false, true].map(|is_reduced| {
                let is_wanted =
                    |it: VariableId| own.contains(&it) && is_early(it) && !(is_reduced && later.contains(&it));
                let values = self.pursued.hint.state.iter().filter(|&&(it, _)| it == *output || is_wanted(it));
                values.map(|&(it, value)| self.planner.logic().is(it, 1 << value)).collect::<Vec<Formula>>()
            }));
            stages.dedup();
            let reached = stages.into_iter().find(|parts| {
                let all = self.planner.logic().all(kept.iter().chain(parts).copied());
                self.planner.make_true_at_rest(all, &kept)
            });
            if reached.is_none() && at + 1 < order.len() {
                return false;
            }
            kept.extend(reached.into_iter().flatten());
        }
        self.planner.make_true_at_rest(goal, &kept) || self.planner.make_true_in_passing(goal)
    }

    /// The hint's state, as far as its rules read it.
    fn before_hint(&mut self) -> Formula {
        let (cx, hint) = (self.planner.walk.cx, self.pursued.hint);
        let (model, mut state) = (cx.model, cx.index.initial.clone());
        hint.state.iter().for_each(|&(variable, value)| state[variable.index()] = value);
        let read = hint.rules.iter().flat_map(|&rule| model.logic().support(model[rule].guard));
        let known: Vec<Formula> = read.map(|it| self.planner.logic().is(it, 1 << state[it.index()])).collect();
        self.planner.logic().all(known)
    }

    /// Plays as many of the hint's events as it can, and returns whether there was any.
    fn play_hint(&mut self) -> bool {
        let (walk, rules) = (&mut self.planner.walk, &self.pursued.hint.rules);
        let events: Vec<RuleId> = rules.iter().copied().filter(|&rule| !walk.cx.model[rule].by_controller).collect();
        events.into_iter().filter(|&event| walk.play_in_turn(event)).count() > 0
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
