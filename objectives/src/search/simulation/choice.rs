//! Chooses what a simulation does next. Mostly that is to pursue an aim.

use tappet_model::logic::{Formula, Logic};
use tappet_model::{RuleId, Update, VariableId};

use super::aim::{Aim, pursue};
use super::descent::{Descent, Means};
use super::player::{Move, Player};
use super::{Quest, Simulator};
use crate::search::budget::{MAX_REPEATS, SHORTLIST};
use crate::search::hint::{awaited, events_for};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    /// Brings a phase variable as far on as the hint has it.
    Progress,
    /// Brings about an input of the goal for which the controller has to act first, as for a point's position.
    Preparation,
    /// Pursues the goal, one of its inputs, or an input that the hint has.
    Goal,
    /// Brings about an input of the goal a few moves earlier, and makes those moves again.
    Insertion,
    /// Makes a rule of the try's phase variable fire, or keeps it from firing.
    Onward,
    /// Makes any rule fire that reads a variable in which the faulty controller differs.
    Reader,
    /// Plays any event that the run has enabled.
    Consequence,
    /// Plays any event of the hint's run, or that the rules can notice.
    Spontaneous,
    /// Brings a train from afar to where a phase begins, and makes that phase's progress with no field fault.
    Train,
}

/// How often each choice is made: on the way to the hint; there, or once the faulty controller differs; and in a try
/// that wanders. A try doubles some of the weights, so that tries differ.
const WEIGHTS: [(Choice, [u32; 3]); 9] = [
    (Choice::Progress, [320, 32, 0]),
    (Choice::Preparation, [64, 0, 0]),
    (Choice::Goal, [24, 24, 8]),
    (Choice::Insertion, [24, 24, 0]),
    (Choice::Onward, [32, 32, 32]),
    (Choice::Reader, [0, 4, 0]),
    (Choice::Consequence, [8, 8, 64]),
    (Choice::Spontaneous, [4, 4, 8]),
    (Choice::Train, [24, 8, 8]),
];

/// A phase variable that matters to the goal.
struct Phase {
    /// The controller's rules that belong to it, in order.
    rules: Vec<RuleId>,
    /// What holds once it is as far on as the hint has it.
    progress: Formula,
    /// Each rule's guard, after what that asks of the controller's own variables.
    onward: Vec<(Formula, Formula)>,
    /// The same for what holds a run up or takes it back, and so is seldom chosen.
    hindrances: Vec<(Formula, Formula)>,
}

pub struct Chooser<'c, 'a> {
    shared: &'c Simulator<'a>,
    logic: Logic,
    phases: Vec<Phase>,
    /// The rules of all phases, in order.
    rules: Vec<RuleId>,
    goal: Formula,
    /// What the goal and its rule ask of the inputs.
    inputs: Vec<Formula>,
    hinted_inputs: Vec<Formula>,
    /// The conditions by which a run's progress is measured.
    guides: Vec<Formula>,
    spontaneous: Vec<RuleId>,
    /// The manoeuvres to whose starts trains may be brought, with the variables that show them there.
    starts: Vec<(usize, Option<VariableId>)>,
    /// The simulation's budget. No train is brought from so far that its way would take much of it.
    questions: usize,
    rng: fastrand::Rng,
    /// The position in `phases` that the present try is for.
    focus: usize,
    weights: [(Choice, [u32; 3]); 9],
    /// Whether the present try takes little notice of the hint, and so comes to states that no aim leads to.
    wanders: bool,
}

impl<'c, 'a> Chooser<'c, 'a> {
    /// `rules` has the controller's rules for each phase variable that matters, and `events` what those can notice.
    pub fn new(
        shared: &'c Simulator<'a>,
        quest: Quest,
        rules: &[Vec<RuleId>],
        events: &[RuleId],
        questions: usize,
    ) -> Self {
        let (cx, model) = (shared.theory.cx, shared.theory.model());
        let mut logic = Logic::extending(model.logic());
        let split = |logic: &mut Logic, whole| <[_; 2]>::from(cx.kinds.split(logic, whole)).map(|it| logic.all(it));
        let resets = |it: &Update| it.cases.iter().all(|&(value, _)| value == model[it.variable].initial);
        let phases = Vec::from_iter(rules.iter().map(|rules| {
            let (mut onward, mut hindrances, mut progress) = (Vec::new(), Vec::new(), Formula::TRUE);
            for rule in rules.iter().map(|&it| &model[it]) {
                let list = if rule.updates.iter().all(resets) { &mut hindrances } else { &mut onward };
                list.push((split(&mut logic, rule.guard)[0], rule.guard));
            }
            // Of several rules that are ready, the last is taken to be the furthest on. None of them is to fire.
            for (rule, ready) in quest.hint.progress(cx, &mut logic, rules) {
                hindrances.push((Formula::TRUE, !split(&mut logic, model[rule].guard)[1]));
                progress = ready;
            }
            Phase { rules: rules.clone(), progress, onward, hindrances }
        }));
        let goal = logic.copy(quest.logic, quest.condition);
        let (ready, mut inputs) = cx.kinds.split(&logic, goal);
        // An input of the goal is no progress in a state that is otherwise wrong.
        let mut guides = Vec::from_iter(phases.iter().map(|it| it.progress));
        let prepared = logic.all(guides.iter().copied().chain(ready));
        let (at_first, later): (Vec<_>, Vec<_>) = inputs.iter().partition(|&&it| logic.holds(it, &cx.index.initial));
        for part in later.into_iter().chain([logic.all(at_first), Formula::TRUE]) {
            guides.push(logic.all([prepared, part]));
        }
        let of_rule = quest.rule.iter().flat_map(|&it| cx.kinds.split(&logic, model[it].guard).1);
        inputs.extend(Vec::from_iter(of_rule.filter(|it| !inputs.contains(it))));
        let hinted = quest.hint.state.iter().filter(|&&(it, _)| !cx.kinds.is_controlled(it));
        let hinted_inputs = hinted.map(|&(variable, value)| logic.is(variable, 1 << value)).collect();
        let spontaneous = events.iter().filter(|&&it| logic.holds(model[it].guard, &cx.index.initial));
        let of_run = quest.hint.rules.iter().filter(|&&it| !model[it].by_controller);
        let (spontaneous, mut rules) = (spontaneous.chain(of_run).copied().collect(), rules.concat());
        rules.sort_unstable();
        let (starts, rng, weights) =
            (shared.roadmap.begun_by(events), fastrand::Rng::with_seed(questions as u64), WEIGHTS);
        Self {
            shared,
            logic,
            phases,
            rules,
            goal,
            inputs,
            hinted_inputs,
            guides,
            spontaneous,
            starts,
            questions,
            rng,
            focus: 0,
            weights,
            wanders: false,
        }
    }

    /// The inputs by which two runs differ that leave the controller in the same state: the trains that stand ready, and
    /// what the goal needs to have changed.
    pub fn telling_inputs(&self) -> Vec<VariableId> {
        let awaited = awaited(self.shared.theory.model(), &self.logic, self.goal);
        self.starts.iter().filter_map(|&(_, variable)| variable).chain(awaited).collect()
    }

    /// The positions of the guides that do not hold in a state.
    pub fn unmet_guides(&self, state: &[u8]) -> impl Iterator<Item = usize> {
        (0..self.guides.len()).filter(move |&at| !self.logic.holds(self.guides[at], state))
    }

    /// Returns how many choices the try has. Those of one that wanders are mostly single events.
    pub fn begin_try(&mut self, wanders: bool) -> usize {
        self.wanders = wanders;
        self.focus = self.rng.usize(..self.phases.len().max(1));
        self.weights = WEIGHTS.map(|(choice, weights)| (choice, weights.map(|it| it << self.rng.u32(..3))));
        SHORTLIST * if wanders { MAX_REPEATS } else { 1 }
    }

    /// Makes one choice, and plays it.
    pub fn play(&mut self, player: &mut Player) {
        let is_there = self.phases.iter().all(|it| self.logic.holds(it.progress, player.state(false)));
        let moves = match self.draw(is_there || !player.position().difference.is_empty()) {
            Choice::Consequence => {
                Vec::from_iter(self.rng.choice(&player.position().enabled).map(|&it| Move::Event(player.in_turn(it))))
            }
            Choice::Spontaneous => Vec::from_iter(self.rng.choice(&self.spontaneous).copied().map(Move::Event)),
            Choice::Train => {
                let open =
                    self.phases.iter().filter(|it| is_there || !self.logic.holds(it.progress, player.state(false)));
                let phase = self.rng.choice(Vec::from_iter(open));
                let (theory, roadmap) = (self.shared.theory, self.shared.roadmap);
                let mut noticed = phase.map(|it| events_for(theory, &self.logic, &it.rules, &[])).unwrap_or_default();
                noticed.retain(|&it| !theory.cx.kinds.is_movement(it));
                let own = self.rng.choice(roadmap.begun_by(&noticed));
                let Some((last, _)) = own.or_else(|| self.rng.choice(&self.starts).copied()) else { return };
                let way = roadmap.way_to(last, &player.walk, &mut self.rng);
                if way.len() * MAX_REPEATS <= self.questions
                    && way.into_iter().all(|it| player.play_on(Move::Manoeuvre(it)))
                {
                    let script = roadmap.events_of(last, &mut player.walk);
                    self.pursue_any(Choice::Train, Vec::from_iter(phase.map(|it| it.progress)), script, player);
                }
                return;
            }
            Choice::Insertion => {
                let most = 1 << self.rng.u32(..5);
                let later = player.back_to(player.length().saturating_sub(self.rng.usize(1..=most)));
                self.pursue_any(Choice::Insertion, self.inputs.clone(), Vec::new(), player);
                later
            }
            choice => {
                let aims = self.aims(choice, player, is_there);
                return self.pursue_any(choice, aims, Vec::new(), player);
            }
        };
        moves.into_iter().for_each(|it| _ = player.play_on(it));
    }

    fn draw(&mut self, is_late: bool) -> Choice {
        let weights = self
            .weights
            .map(|(choice, weights)| (choice, weights[if self.wanders { 2 } else { usize::from(is_late) }]));
        let mut left = self.rng.u32(..weights.iter().map(|it| it.1).sum::<u32>());
        let drawn = weights.iter().find(|&&(_, weight)| left.checked_sub(weight).map(|it| left = it).is_none());
        drawn.map_or(Choice::Onward, |&(choice, _)| choice)
    }

    /// `is_there` says whether all phases are as in the hint.
    fn aims(&mut self, choice: Choice, player: &Player, is_there: bool) -> Vec<Formula> {
        let (theory, logic, rng) = (self.shared.theory, &self.logic, &mut self.rng);
        match choice {
            Choice::Progress => self.phases.iter().map(|it| it.progress).collect(),
            Choice::Goal if is_there && rng.bool() => vec![self.goal],
            Choice::Goal => [&self.inputs[..], &self.hinted_inputs].concat(),
            Choice::Reader => {
                let differing = rng.choice(&player.position().difference);
                let readers = differing.into_iter().flat_map(|it| theory.model().watchers(it.0));
                readers.map(|&it| &theory.model()[it]).filter(|it| it.by_controller).map(|it| it.guard).collect()
            }
            Choice::Onward => {
                let (phase, may_hinder, may_be_far) = (self.phases.get(self.focus), rng.u8(..4) == 0, rng.u8(..4) == 0);
                let all = phase
                    .iter()
                    .flat_map(|it| it.onward.iter().chain(it.hindrances.iter().filter(|_| may_hinder || may_be_far)));
                let is_ready = |ready: Formula| [false, true].iter().any(|&it| logic.holds(ready, player.state(it)));
                all.filter(|it| may_be_far || is_ready(it.0)).map(|it| it.1).collect()
            }
            _ => {
                let (state, means) = (player.state(false), Means::events(0));
                let is_direct = |it: Formula| Descent::new(player, false, logic, &means).towards(it).is_some();
                self.inputs.iter().copied().filter(|&it| !logic.holds(it, state) && !is_direct(it)).collect()
            }
        }
    }

    /// Pursues one of a choice's aims that is not met, with the events of a script first.
    fn pursue_any(&mut self, choice: Choice, mut aims: Vec<Formula>, script: Vec<RuleId>, player: &mut Player) {
        let (logic, rng, has_to_last) =
            (&self.logic, &mut self.rng, matches!(choice, Choice::Progress | Choice::Train));
        let is_of_faulty = !has_to_last && !player.position().difference.is_empty() && rng.bool();
        aims.retain(|&it| !logic.holds(it, player.state(is_of_faulty)));
        let Some(condition) = rng.choice(aims) else { return };
        let mut means =
            Means { has_faults: choice != Choice::Train, script: script.into(), ..Means::events(rng.u32(..) as usize) };
        // The more rules a way may use, the more it can do, and the more it disturbs what has been done.
        let own = self.phases.iter().find(|it| it.progress == condition);
        (means.rules, means.has_others) = match (choice, rng.u8(..6), own) {
            (Choice::Preparation | Choice::Insertion, ..) => (&[][..], true),
            (Choice::Reader, ..) | (_, 0 | 1, _) => (&self.rules[..], true),
            (_, 3.., Some(own)) => (&own.rules[..], false),
            _ => (&self.rules[..], false),
        };
        if (has_to_last || choice == Choice::Preparation) && rng.u8(..4) > 0 {
            let made = self.phases.iter().map(|it| it.progress);
            means.kept = made.filter(|&it| logic.holds(it, player.state(false))).collect();
        }
        pursue(player, &mut self.logic, Aim { condition, is_of_faulty, has_to_last }, means);
    }
}
