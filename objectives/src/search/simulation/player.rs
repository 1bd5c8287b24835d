//! Plays a simulation's moves on the interpreter, and goes back to earlier runs without playing them again.

use tappet_model::{Checkpoint, Race, RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::faults::simulator::{Difference, StepEffect};

use super::{Judge, Quest, Simulator};
use crate::search::walk::{Refusal, Walk, noise, shortest};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Event(RuleId),
    /// A whole manoeuvre of the roadmap.
    Manoeuvre(usize),
}

/// What is known after a move.
#[derive(Clone, Default)]
pub struct Position {
    /// The length of the walk.
    length: usize,
    /// The events whose guards hold, and did not at first.
    pub enabled: Vec<RuleId>,
    pub difference: Difference,
    /// A hash of the variables that tell one run's end from another's.
    pub hash: u64,
    pub is_goal: bool,
}

/// A run, and where it ends.
#[derive(Default)]
pub struct Snapshot {
    pub moves: Vec<Move>,
    /// The values that are not initial.
    values: Vec<(VariableId, u8)>,
    position: Position,
}

pub struct Player<'p, 'a> {
    shared: &'p Simulator<'a>,
    quest: Quest<'p>,
    judge: Judge<'p>,
    /// The inputs that tell runs apart, as the controller's variables do.
    telling: Vec<VariableId>,
    /// It starts at the last snapshot that was gone to.
    pub walk: Walk<'a>,
    origin: Checkpoint,
    /// The faulty controller's state, while that differs.
    faulty: Vec<u8>,
    /// The moves up to that snapshot.
    earlier: Vec<Move>,
    moves: Vec<Move>,
    /// Before the first of `moves`, and after each.
    positions: Vec<Position>,
    /// How many moves have been made or refused in all. A manoeuvre counts as its events.
    pub moves_made: usize,
}

impl<'p, 'a> Player<'p, 'a> {
    pub fn new(shared: &'p Simulator<'a>, quest: Quest<'p>, judge: Judge<'p>, telling: Vec<VariableId>) -> Self {
        let (walk, (earlier, moves), positions) =
            (Walk::new(shared.theory.cx), Default::default(), vec![Position::default()]);
        Self {
            shared,
            quest,
            judge,
            telling,
            origin: walk.machine.checkpoint(),
            faulty: Vec::new(),
            walk,
            earlier,
            moves,
            positions,
            moves_made: 0,
        }
    }

    pub fn position(&self) -> &Position {
        &self.positions[self.moves.len()]
    }

    /// The state of the true controller, or of the faulty one.
    pub fn state(&self, is_of_faulty: bool) -> &[u8] {
        if is_of_faulty && !self.position().difference.is_empty() { &self.faulty } else { self.walk.machine.state() }
    }

    /// The faulty controller's state just after an event, before it answers.
    pub fn faulty_state_after(&self, event: RuleId) -> Vec<u8> {
        let mut after = self.state(true).to_vec();
        for update in &self.walk.cx.model[event].updates {
            let case = update.cases.iter().find(|&&(_, when)| self.walk.machine.holds(when));
            case.inspect(|&&(value, _)| after[update.variable.index()] = value);
        }
        after
    }

    /// How many moves have been made since the last snapshot.
    pub fn length(&self) -> usize {
        self.moves.len()
    }

    pub fn theory(&self) -> Theory<'a> {
        self.shared.theory
    }

    /// An event, or one that it has to wait for.
    pub fn in_turn(&self, event: RuleId) -> RuleId {
        self.walk
            .machine
            .urgent()
            .iter()
            .copied()
            .find(|&other| self.walk.cx.model[event].yields(other))
            .unwrap_or(event)
    }

    fn update_faulty(&mut self) {
        let difference = &self.positions[self.moves.len()].difference;
        if !difference.is_empty() {
            self.walk.machine.state().clone_into(&mut self.faulty);
            difference.iter().for_each(|&(variable, value)| self.faulty[variable.index()] = value);
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let (state, initial) = (self.walk.machine.state(), &self.walk.cx.index.initial);
        let changed = state.iter().zip(initial).enumerate().filter(|(_, (now, at_first))| now != at_first);
        Snapshot {
            moves: [&self.earlier[..], &self.moves].concat(),
            values: changed.map(|(at, (&value, _))| (VariableId::new(at), value)).collect(),
            position: Position { length: 0, ..self.position().clone() },
        }
    }

    pub fn go_to(&mut self, snapshot: &Snapshot) {
        self.follow(&[]);
        self.walk.machine.restore(&self.origin);
        self.walk.machine.set(&snapshot.values);
        self.earlier.clone_from(&snapshot.moves);
        self.positions[0] = snapshot.position.clone();
        self.update_faulty();
    }

    /// Makes a move, unless it is refused or the goal has been met.
    pub fn play_on(&mut self, next: Move) -> bool {
        self.moves_made += 1;
        let is_played = !self.position().is_goal && self.play(next);
        self.update_faulty();
        is_played
    }

    /// Makes a move, unless it is refused.
    fn play(&mut self, next: Move) -> bool {
        let (shared, mut position) = (self.shared, self.position().clone());
        let (model, start) = (shared.theory.model(), position.length);
        let events = match next {
            Move::Event(event) => vec![event],
            Move::Manoeuvre(at) => shared.roadmap.events_of(at, &mut self.walk),
        };
        self.moves_made += events.len().saturating_sub(1);
        for event in events {
            if !self.step(event, &mut position) || position.is_goal {
                break;
            }
        }
        if self.walk.events.len() == start {
            return false;
        }
        let changes = self.walk.changes_from(start);
        shared.consequences.update(&mut position.enabled, changes, |it| self.walk.machine.holds(model[it].guard));
        let tells = |it: VariableId| self.walk.cx.kinds.is_controlled(it) || self.telling.contains(&it);
        for it in changes.iter().filter(|it| tells(it.variable)) {
            position.hash ^= noise(it.variable.index(), it.from) ^ noise(it.variable.index(), it.to);
        }
        position.length = self.walk.events.len();
        self.moves.push(next);
        self.positions.push(position);
        true
    }

    /// Plays an event, unless it is refused. Most events get no answer, and are then judged only if they meet
    /// the condition.
    fn step(&mut self, event: RuleId, position: &mut Position) -> bool {
        let (cx, start) = (self.walk.cx, self.walk.events.len());
        if let Err(refusal) = self.walk.play(event) {
            // A rule that races with itself means a controller that never rests, which takes thousands of rules to see.
            self.moves_made += if matches!(refusal, Refusal::Race(Race(a, b)) if a == b) { 1000 } else { 0 };
            return false;
        }
        let changes = self.walk.changes_from(start);
        let is_answered = changes.len() > cx.model[event].updates.len()
            || changes.iter().any(|it| cx.kinds.is_controlled(it.variable));
        if is_answered
            || !position.difference.is_empty()
            || self.quest.logic.holds(self.quest.condition, self.walk.machine.state())
        {
            self.walk.back_to(start);
            match (self.judge)(&mut self.walk.machine, event, &position.difference) {
                StepEffect::Killed => position.is_goal = true,
                StepEffect::Hidden(difference) => position.difference = difference,
            }
            return self.walk.play(event).is_ok();
        }
        true
    }

    /// Keeps so many of the moves since the last snapshot, and returns the rest.
    pub fn back_to(&mut self, moves: usize) -> Vec<Move> {
        let rest = self.moves.split_off(moves);
        self.positions.truncate(moves + 1);
        self.walk.back_to(self.position().length);
        self.update_faulty();
        rest
    }

    /// Makes those of some moves that are not refused, from the last snapshot and as far as the goal.
    fn follow(&mut self, moves: &[Move]) {
        let shared = self.moves.iter().zip(moves).take_while(|(old, new)| old == new).count();
        self.back_to(shared);
        for &next in &moves[shared..] {
            if !self.position().is_goal {
                self.play(next);
            }
        }
    }

    /// The events of the present run from the initial state, without the moves that the goal does not need.
    pub fn shortened(&mut self) -> Vec<RuleId> {
        let moves = self.snapshot().moves;
        self.go_to(&Snapshot::default());
        self.shorten(moves);
        // Only a part of a manoeuvre may be needed.
        if self.moves.len() < self.walk.events.len() {
            self.shorten(self.walk.events.iter().copied().map(Move::Event).collect());
        }
        self.walk.events.clone()
    }

    fn shorten(&mut self, moves: Vec<Move>) {
        let moves = shortest(moves, |moves| {
            self.follow(moves);
            self.position().is_goal.then(|| self.moves.clone())
        });
        self.follow(&moves);
    }
}
