//! Chooses a simulation's next move. Most are for an *aim*: a condition, such as a rule's guard, for which the
//! controller's own variables are right already, so that events alone can bring it about.

use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::{Machine, RuleId, Update, VariableId};

use super::player::{Move, Player};
use super::{Quest, Simulator};
use crate::search::hint::awaited;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    /// An aim of the phase variable that the try is for.
    Onward,
    /// The goal, or an input that the hint has.
    Goal,
    /// Any event that the run has enabled.
    Consequence,
    /// An event of the hint's run.
    Hinted,
    /// Any event that the rules can notice.
    Spontaneous,
    /// A train from afar.
    Train,
}

/// How often each kind of move is chosen. A try doubles some of the weights, so that tries differ.
const WEIGHTS: [(Choice, u32); 6] = [
    (Choice::Onward, 96),
    (Choice::Goal, 24),
    (Choice::Consequence, 16),
    (Choice::Hinted, 8),
    (Choice::Spontaneous, 4),
    (Choice::Train, 1),
];

#[derive(Clone, Copy)]
struct Aim {
    /// What it asks of the controller's variables.
    ready: Formula,
    inputs: Formula,
    /// Whether it holds a run up or takes it back, and so is seldom taken.
    hinders: bool,
}

impl Aim {
    fn is_open(&self, logic: &Logic, machine: &Machine) -> bool {
        logic.holds(self.ready, machine.state()) && !logic.holds(self.inputs, machine.state())
    }
}

pub struct Chooser<'c, 'a> {
    shared: &'c Simulator<'a>,
    logic: Logic,
    /// The conditions by which a run's progress is measured.
    guides: Vec<Formula>,
    /// The goal and the hint's inputs, and then the aims of each phase variable.
    aims: Vec<Vec<Aim>>,
    /// Of the events that can happen at any time, such as requests and field faults, only these are played. In order.
    spontaneous: Vec<RuleId>,
    hinted: Vec<RuleId>,
    /// The roadmap's locations to which trains may be brought, with their variables.
    starts: Vec<(usize, VariableId)>,
    rng: fastrand::Rng,
    /// The position in `aims` that the present try is for.
    focus: usize,
    weights: [(Choice, u32); 6],
    /// The aim of the last move.
    aim: Option<Aim>,
}

impl<'c, 'a> Chooser<'c, 'a> {
    /// `rules` has the controller's rules for each phase variable that matters, and `events` what those can notice.
    pub fn new(shared: &'c Simulator<'a>, quest: Quest, rules: &[Vec<RuleId>], events: &[RuleId], seed: u64) -> Self {
        let (cx, model) = (shared.theory.cx, shared.theory.model());
        let mut logic = Logic::extending(model.logic());
        let aim = |logic: &mut Logic, whole: Formula, hinders: bool| {
            let (ready, inputs) = cx.kinds.split(logic, whole);
            Aim { ready: logic.all(ready), inputs: logic.all(inputs), hinders }
        };
        let condition = logic.copy(quest.logic, quest.condition);
        let goal = aim(&mut logic, condition, false);
        let (mut aims, mut guides) = (vec![vec![goal]], Vec::new());
        for &(variable, value) in quest.hint.state.iter().filter(|&&(it, _)| !cx.kinds.is_controlled(it)) {
            aims[0].push(Aim { ready: Formula::TRUE, inputs: logic.is(variable, 1 << value), hinders: false });
        }
        let resets = |it: &Update| it.cases.iter().all(|&(value, _)| value == model[it.variable].initial);
        for rules in rules {
            let mut own = Vec::from_iter(
                rules.iter().map(|&it| aim(&mut logic, model[it].guard, model[it].updates.iter().all(resets))),
            );
            // To stay where the hint has it, a phase variable's ready rules must be kept from firing.
            for (rule, ready) in quest.hint.progress(cx, &mut logic, rules) {
                let inputs = !aim(&mut logic, model[rule].guard, true).inputs;
                own.push(Aim { ready: Formula::TRUE, inputs, hinders: true });
                guides.push(ready);
            }
            aims.push(own);
        }
        guides.sort_unstable();
        guides.dedup();
        // A part of the goal is no progress in a state that is otherwise wrong.
        let prepared = logic.all(guides.iter().copied().chain([goal.ready]));
        let (at_first, later): (Vec<Formula>, Vec<Formula>) =
            logic.conjuncts(goal.inputs).into_iter().partition(|&part| logic.holds(part, &cx.index.initial));
        for part in later.into_iter().chain([logic.all(at_first), Formula::TRUE]) {
            guides.push(logic.all([prepared, part]));
        }
        let hinted: Vec<RuleId> = quest.hint.rules.iter().copied().filter(|&it| !model[it].by_controller).collect();
        let mut spontaneous = [events, &hinted].concat();
        spontaneous.retain(|&it| logic.holds(model[it].guard, &cx.index.initial));
        spontaneous.sort_unstable();
        let (starts, rng) = (shared.roadmap.starts_of(events), fastrand::Rng::with_seed(seed));
        Self { shared, logic, guides, aims, spontaneous, hinted, starts, rng, focus: 0, weights: WEIGHTS, aim: None }
    }

    /// The inputs by which two runs differ that leave the controller in the same state: the trains that stand ready, and
    /// what the goal needs to have changed.
    pub fn telling_inputs(&self) -> Vec<VariableId> {
        let awaited = awaited(self.shared.theory.model(), &self.logic, self.aims[0][0].inputs);
        self.starts.iter().map(|&(_, variable)| variable).chain(awaited).collect()
    }

    /// The positions of the guides that do not hold in a state.
    pub fn unmet_guides(&self, state: &[u8]) -> impl Iterator<Item = usize> {
        (0..self.guides.len()).filter(move |&at| !self.logic.holds(self.guides[at], state))
    }

    pub fn begin_try(&mut self) {
        (self.aim, self.focus) = (None, self.rng.usize(..self.aims.len()));
        self.weights = WEIGHTS.map(|(choice, weight)| (choice, weight << self.rng.u32(..3)));
    }

    /// An event, or the manoeuvres that bring a train to one of the starts.
    pub fn choose(&mut self, player: &Player) -> Vec<Move> {
        let machine = &player.walk.machine;
        if let Some(event) = self.towards_aim(machine) {
            return vec![Move::Event(event)];
        }
        let event = match self.draw() {
            choice @ (Choice::Onward | Choice::Goal) => {
                let aims = &self.aims[if choice == Choice::Onward { self.focus } else { 0 }];
                let may_hinder = self.rng.u8(..4) == 0;
                let open = aims.iter().filter(|it| (may_hinder || !it.hinders) && it.is_open(&self.logic, machine));
                self.aim = self.rng.choice(Vec::from_iter(open)).copied();
                self.towards_aim(machine).or_else(|| self.consequence(player))
            }
            Choice::Consequence => self.consequence(player),
            Choice::Hinted => self.rng.choice(&self.hinted).copied(),
            Choice::Spontaneous => self.rng.choice(&self.spontaneous).copied(),
            Choice::Train => {
                let start = self.rng.choice(&self.starts);
                let way = start.map(|&(start, _)| self.shared.roadmap.way_to(start, &player.walk, &mut self.rng));
                return way.into_iter().flatten().map(Move::Manoeuvre).collect();
            }
        };
        event.map(Move::Event).into_iter().collect()
    }

    fn consequence(&mut self, player: &Player) -> Option<RuleId> {
        self.rng.choice(&player.position().enabled).map(|&it| in_turn(it, &player.walk.machine))
    }

    fn draw(&mut self) -> Choice {
        let mut left = self.rng.u32(..self.weights.iter().map(|it| it.1).sum::<u32>());
        let drawn = self.weights.iter().find(|&&(_, weight)| left.checked_sub(weight).map(|it| left = it).is_none());
        drawn.map_or(Choice::Onward, |&(choice, _)| choice)
    }

    /// An event that brings the present aim nearer. The aim is given up if there is none, and now and then anyway.
    fn towards_aim(&mut self, machine: &Machine) -> Option<RuleId> {
        let aim = self.aim.take().filter(|aim| aim.is_open(&self.logic, machine))?;
        let event = self.towards(aim.inputs, machine, 2)?;
        self.aim = Some(aim).filter(|_| self.rng.u8(..6) > 0);
        Some(event)
    }

    /// An event that makes a part of a false condition true, or that prepares for one through at most `depth` others.
    fn towards(&mut self, condition: Formula, machine: &Machine, depth: usize) -> Option<RuleId> {
        let kinds = &self.shared.theory.cx.kinds;
        let mut parts: Vec<Formula> = match self.logic.shape(condition) {
            Shape::Is(variable, values) => return self.towards_values(variable, values, machine, depth),
            Shape::All(parts) | Shape::Any(parts) => {
                parts.filter(|&it| !self.logic.holds(it, machine.state())).collect()
            }
        };
        self.rng.shuffle(&mut parts);
        if let Shape::All(_) = self.logic.shape(condition) {
            // One part that no event can bring about makes the rest pointless.
            let is_hopeless =
                |&it: &Formula| matches!(self.logic.shape(it), Shape::Is(it, _) if kinds.is_controlled(it));
            parts.truncate(usize::from(!parts.iter().any(is_hopeless)));
        }
        parts.into_iter().find_map(|part| self.towards(part, machine, depth))
    }

    fn towards_values(
        &mut self,
        variable: VariableId,
        values: Values,
        machine: &Machine,
        depth: usize,
    ) -> Option<RuleId> {
        let (theory, model) = (self.shared.theory, self.shared.theory.model());
        let gives_value = |&event: &RuleId| {
            let mut cases = model[event].updates.iter().filter(|it| it.variable == variable).flat_map(|it| &it.cases);
            !model[event].by_controller && cases.any(|&(value, when)| values >> value & 1 == 1 && machine.holds(when))
        };
        let is_allowed = |event: &RuleId| {
            self.spontaneous.binary_search(event).is_ok()
                || !model.logic().holds(model[*event].guard, &theory.cx.index.initial)
        };
        let mut events: Vec<RuleId> = theory.writers(variable).filter(gives_value).filter(is_allowed).collect();
        self.rng.shuffle(&mut events);
        // What follows by itself is preferred to a field fault, more often than not.
        if self.rng.u8(..4) > 0 {
            events.sort_by_key(|&event| model[event].fault.is_some());
        }
        match events.iter().find(|&&event| machine.holds(model[event].guard)) {
            Some(&event) => Some(in_turn(event, machine)),
            None if depth > 0 => events.into_iter().find_map(|it| self.towards(model[it].guard, machine, depth - 1)),
            None => None,
        }
    }
}

/// An event, or one that it has to wait for.
fn in_turn(event: RuleId, machine: &Machine) -> RuleId {
    machine.urgent().iter().copied().find(|&other| machine.model()[event].yields(other)).unwrap_or(event)
}
