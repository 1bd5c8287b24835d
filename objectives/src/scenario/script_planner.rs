//! Finds the events of one script. Each situation is reached in a way that prepares for the actions after it, and those
//! are then tried on the interpreter. If one of them cannot happen, the situation is reached in another way.

use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};
use tappet_model::vocabulary::Action;
use tappet_prover::pdr::{Reachability, reach};
use tappet_prover::target::Target;
use tappet_prover::theory::Theory;

use super::actions::ActionPlayer;
use super::{Demand, Fate, Line, Programme, Script};
use crate::search::{Effort, Planner};

/// The rounds for a script that the plain search has not solved: PDR's budget of questions, and then a number of varied
/// searches. Larger budgets leave fewer scripts undecided, but are spent in full on each that stays so.
const ROUNDS: [(usize, usize); 3] = [(1, 3), (150, 14), (2000, 3)];
/// The guards of an action steer the search only if it has at most this many events. With more, their disjunction makes
/// the goal large and says little.
const FEW_EVENTS: usize = 8;
/// How many of the following actions a situation prepares for. Preparing for more lets longer scenarios play, but makes
/// the goal harder to reach.
const ACTIONS_AHEAD: usize = 6;

/// A script's events, and how many of them are done after each line.
pub struct Played {
    pub events: Vec<RuleId>,
    pub ends: Vec<usize>,
}

/// A script's events, or the reason that it has none.
pub type Planned = Result<Played, Fate>;

/// The line at which an attempt ended, and why.
type Stuck = (usize, String);

/// Consecutive situations of a script, with all the lines up to the next situation. The first segment may have no
/// situation.
struct Segment<'s> {
    /// The position of its first line.
    start: usize,
    lines: &'s [Line],
    /// Its situations, together.
    given: Formula,
    /// The position of the first action that has events, and a condition that must hold for it to happen.
    opening: Option<(usize, Formula)>,
    /// What to aim for, the likeliest first. Each implies `given`.
    goals: Vec<Formula>,
}

/// Plans one script after another with the same planner.
pub struct ScriptPlanner<'a> {
    theory: Theory<'a>,
    programme: &'a Programme<'a>,
    planner: Planner<'a>,
}

impl<'a> ScriptPlanner<'a> {
    pub fn new(theory: Theory<'a>, programme: &'a Programme<'a>) -> Self {
        Self { theory, programme, planner: Planner::new(theory) }
    }

    /// Makes one attempt with the plain budget. Returns `None` if that fails.
    pub fn try_plain_search(&mut self, script: &Script) -> Option<Planned> {
        let segments = self.segments(script);
        self.attempt(&segments, None).ok().map(Ok)
    }

    /// Alternates proofs and varied searches, until the script is played, is proved impossible, or has used up its
    /// rounds. The theory's invariants must be proved ones.
    pub fn decide(&mut self, script: &Script) -> Planned {
        let segments = self.segments(script);
        let (mut furthest, mut attempts): (Option<Stuck>, usize) = (None, 0);
        for (round, (questions, searches)) in ROUNDS.into_iter().enumerate() {
            if let Some(fate) = self.refute(&segments, questions) {
                return Err(fate);
            }
            for attempt in attempts..attempts + searches {
                match self.attempt(&segments, Some((attempt, round + 1 == ROUNDS.len()))) {
                    Ok(played) => return Ok(played),
                    Err(stuck) => furthest = Some(further(furthest, stuck)),
                }
            }
            attempts += searches;
            // The last round is for a situation that is hard to reach, and not for an action that does not follow.
            let is_reached = |(line, _): &Stuck| !matches!(script.lines[*line].demand, Demand::Reach(_));
            if round == 1 && furthest.as_ref().is_some_and(is_reached) {
                break;
            }
        }
        let (line, why) = furthest.unwrap_or_default();
        Err(Fate::Undecided { line, why: if self.theory.cx.stopped() { "the search was stopped".into() } else { why } })
    }

    fn segments<'s>(&mut self, script: &'s Script) -> Vec<Segment<'s>> {
        let is_situation = |line: &Line| matches!(line.demand, Demand::Reach(_));
        let mut start = 0;
        let segment = |lines: &'s [Line]| {
            start += lines.len();
            self.segment(start - lines.len(), lines)
        };
        script.lines.chunk_by(|a, b| is_situation(a) || !is_situation(b)).map(segment).collect()
    }

    fn segment<'s>(&mut self, start: usize, lines: &'s [Line]) -> Segment<'s> {
        let (model, from, logic) = (self.theory.model(), self.programme.logic, self.planner.logic());
        let (mut situations, mut ahead) = (Vec::new(), Vec::new());
        for (at, line) in lines.iter().enumerate() {
            match &line.demand {
                Demand::Reach(situation) => situations.push(logic.copy(from, *situation)),
                Demand::SetUp(action) | Demand::Do(action) if !action.only_delays && ahead.len() < ACTIONS_AHEAD => {
                    let Action { events, prepares, .. } = &**action;
                    let mut guards = vec![Formula::from(events.len() > FEW_EVENTS)];
                    for &(event, when) in events.iter().take(FEW_EVENTS) {
                        let when = logic.copy(from, when);
                        guards.push(logic.all([model[event].guard, when]));
                    }
                    ahead.push((start + at, logic.any(guards), logic.copy(from, *prepares)));
                }
                _ => {}
            }
        }
        let (given, opening) = (logic.all(situations), ahead.first().map(|&(line, guard, _)| (line, guard)));
        let least = logic.all([given, opening.map_or(Formula::TRUE, |(_, guard)| guard)]);
        // Each goal prepares for more than the one before. The modest goals come first, because each preparation leaves
        // something in the station that the scenario does not mention.
        let (mut goal, mut goals) = (least, Vec::new());
        let preparations = ahead.iter().map(|it| it.2).chain(ahead.iter().map(|it| it.1));
        for preparation in preparations {
            let known = logic.leaves(goal);
            let preparation = logic.given(preparation, &known);
            goal = Some(logic.all([goal, preparation])).filter(|&it| it != Formula::FALSE).unwrap_or(goal);
            if !goals.contains(&goal) {
                goals.push(goal);
            }
        }
        if !goals.contains(&least) {
            goals.insert(goals.len().min(1), least);
        }
        Segment { start, lines, given, opening, goals }
    }

    /// Plays all segments from the initial state, trying each segment's goals in turn. `varied` is `None` for the plain
    /// attempt, and otherwise has the attempt's number and whether it is thorough.
    fn attempt(&mut self, segments: &[Segment], varied: Option<(usize, bool)>) -> Result<Played, Stuck> {
        self.planner.walk.back_to(0);
        self.planner.effort = varied.map_or(Effort::PLAIN, |(attempt, thorough)| Effort::varied(attempt, thorough));
        let (mut player, mut ends) = (ActionPlayer::new(self.programme.logic, self.programme.answers), Vec::new());
        'segments: for segment in segments {
            let (start, delayed, mut furthest) = (self.planner.walk.events.len(), player.delayed.clone(), None);
            for &goal in &segment.goals {
                match self.play(segment, goal, varied.map(|(attempt, _)| attempt), &mut player, &mut ends) {
                    Ok(()) => continue 'segments,
                    Err(stuck) => furthest = Some(further(furthest, stuck)),
                }
                self.planner.walk.back_to(start);
                player.delayed.clone_from(&delayed);
                ends.truncate(segment.start);
            }
            return Err(furthest.unwrap_or_default());
        }
        Ok(Played { events: self.planner.walk.back_to(0), ends })
    }

    fn play(
        &mut self,
        segment: &Segment,
        goal: Formula,
        attempt: Option<usize>,
        player: &mut ActionPlayer,
        ends: &mut Vec<usize>,
    ) -> Result<(), Stuck> {
        let start = self.planner.walk.events.len();
        if self.theory.cx.stopped()
            || !self.bring_about(goal, attempt)
            || self.planner.walk.events[start..].iter().any(|event| player.delayed.contains(event))
        {
            return Err((
                segment.last_situation(),
                "no way to it was found, and no proof that there is none".to_owned(),
            ));
        }
        if self.planner.walk.events.len() > start {
            let mut answered = self.planner.walk.clone();
            let logic = &*self.planner.logic();
            // An answer that would race stays due, and counts against the first action that it follows.
            let _ = player.answer(&mut answered, &|state| logic.holds(goal, state));
            self.planner.walk = answered;
        }
        for (at, line) in segment.lines.iter().enumerate() {
            if let Demand::SetUp(action) | Demand::Do(action) = &line.demand {
                player.act(&mut self.planner.walk, action).map_err(|why| (segment.start + at, why))?;
            }
            ends.push(self.planner.walk.events.len());
        }
        Ok(())
    }

    /// Makes a goal hold at the end of the walk. Most varied attempts reach one missing part first, a different one
    /// each time.
    fn bring_about(&mut self, goal: Formula, attempt: Option<usize>) -> bool {
        let planner = &mut self.planner;
        if goal == Formula::FALSE || planner.holds(goal) {
            return goal != Formula::FALSE;
        }
        let mut missing = planner.logic().conjuncts(goal);
        missing.retain(|&part| !planner.holds(part));
        if let Some(attempt) = attempt.filter(|attempt| attempt % 4 != 3) {
            planner.make_visible(missing[(attempt - attempt / 4) % missing.len()]);
        }
        planner.holds(goal) || planner.make_visible(goal) && planner.holds(goal)
    }

    /// Tries to prove that some segment cannot be played. The proof assumes that there is no field fault, so it stops
    /// after the first segment that may cause one.
    fn refute(&mut self, segments: &[Segment], questions: usize) -> Option<Fate> {
        let (theory, logic) = (self.theory, self.planner.logic());
        let never = |logic: &Logic, condition: Formula| {
            condition == Formula::FALSE
                || matches!(
                    reach(theory, logic, &[Target { condition, turn: None }], questions),
                    Reachability::Unreachable(_)
                )
        };
        for segment in segments {
            let whole = logic.all([segment.given, segment.opening.map_or(Formula::TRUE, |(_, guard)| guard)]);
            if whole != Formula::TRUE && never(logic, whole) {
                let (line, why) = match segment.opening {
                    Some((line, _)) if !never(logic, segment.given) => {
                        (line, "it cannot happen in the situation before it")
                    }
                    _ if segment.last_situation() == segment.start => {
                        (segment.start, "this situation cannot be reached")
                    }
                    _ => (segment.last_situation(), "this situation cannot be reached together with those before it"),
                };
                return Some(Fate::Impossible { line, why: why.to_owned() });
            }
            let is_fault = |&(event, _): &(RuleId, Formula)| !theory.allows(event);
            let has_fault = |line: &Line| matches!(&line.demand, Demand::SetUp(it) | Demand::Do(it) if it.events.iter().any(is_fault));
            if segment.lines.iter().any(has_fault) {
                break;
            }
        }
        None
    }
}

impl Segment<'_> {
    fn last_situation(&self) -> usize {
        self.start + self.lines.iter().rposition(|line| matches!(line.demand, Demand::Reach(_))).unwrap_or(0)
    }
}

/// Of two failures, the one that got further in the script.
fn further(known: Option<Stuck>, new: Stuck) -> Stuck {
    known.filter(|known| known.0 >= new.0).unwrap_or(new)
}
