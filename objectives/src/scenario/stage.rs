//! Finds the events of one script. A situation is reached with an eye to the actions that follow it, which are then
//! tried on the interpreter; if one cannot happen, the situation is reached in another way.

use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic, Shape};
use tappet_model::vocabulary::Action;

use super::act::Actor;
use super::{Demand, Fate, Line, Programme, Script};
use crate::context::Theory;
use crate::proof::{Reach, Target, reach};
use crate::search::{Effort, Planner};

/// What is tried for a script that resists, in turn: PDR with so many questions, then so many more varied searches.
const ROUNDS: [(usize, usize); 3] = [(1, 3), (150, 14), (2000, 3)];
/// The guards of an action with more events than this say too little to steer by.
const FEW_EVENTS: usize = 8;
/// How many actions ahead a situation prepares for.
const FORESIGHT: usize = 6;

/// A script's events, and how many of them are done after each line.
pub struct Played {
    pub events: Vec<RuleId>,
    pub ends: Vec<usize>,
}

pub type Staged = Result<Played, Fate>;

/// The line at which an attempt ended, and why.
type Stuck = (usize, String);

/// Some situations, and all that follows up to the next. The first scene may have no situation.
struct Scene<'s> {
    /// The position of its first line.
    start: usize,
    lines: &'s [Line],
    /// Its situations, together.
    given: Formula,
    /// The position of the first action that has events, and what that cannot happen without.
    opening: Option<(usize, Formula)>,
    /// What to aim for, the likeliest first. Each implies `given`.
    goals: Vec<Formula>,
}

pub struct Stage<'a> {
    theory: Theory<'a>,
    programme: &'a Programme<'a>,
    planner: Planner<'a>,
}

impl<'a> Stage<'a> {
    pub fn new(theory: Theory<'a>, programme: &'a Programme<'a>) -> Self {
        Self { theory, programme, planner: Planner::new(theory) }
    }

    /// With a plain search.
    pub fn at_once(&mut self, script: &Script) -> Option<Staged> {
        let scenes = self.scenes(script);
        self.attempt(&scenes, None).ok().map(Ok)
    }

    /// Settles a script one way or another. The theory's invariants must be proved ones.
    pub fn insist(&mut self, script: &Script) -> Staged {
        let scenes = self.scenes(script);
        let (mut furthest, mut attempts): (Option<Stuck>, usize) = (None, 0);
        for (round, (questions, searches)) in ROUNDS.into_iter().enumerate() {
            if let Some(fate) = self.refute(&scenes, questions) {
                return Err(fate);
            }
            for attempt in attempts..attempts + searches {
                match self.attempt(&scenes, Some((attempt, round + 1 == ROUNDS.len()))) {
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

    fn scenes<'s>(&mut self, script: &'s Script) -> Vec<Scene<'s>> {
        let is_situation = |line: &Line| matches!(line.demand, Demand::Reach(_));
        let mut start = 0;
        let scene = |lines: &'s [Line]| {
            start += lines.len();
            self.scene(start - lines.len(), lines)
        };
        script.lines.chunk_by(|a, b| is_situation(a) || !is_situation(b)).map(scene).collect()
    }

    fn scene<'s>(&mut self, start: usize, lines: &'s [Line]) -> Scene<'s> {
        let (model, from, logic) = (self.theory.model(), self.programme.logic, self.planner.logic());
        let (mut situations, mut ahead) = (Vec::new(), Vec::new());
        for (at, line) in lines.iter().enumerate() {
            match &line.demand {
                Demand::Reach(situation) => situations.push(copy(from, *situation, logic)),
                Demand::SetUp(action) | Demand::Do(action) if !action.only_delays && ahead.len() < FORESIGHT => {
                    let Action { events, prepares, .. } = &**action;
                    let mut guards = vec![Formula::from(events.len() > FEW_EVENTS)];
                    for &(event, when) in events.iter().take(FEW_EVENTS) {
                        let when = copy(from, when, logic);
                        guards.push(logic.all([model[event].guard, when]));
                    }
                    ahead.push((start + at, logic.any(guards), copy(from, *prepares, logic)));
                }
                _ => {}
            }
        }
        let (given, opening) = (logic.all(situations), ahead.first().map(|&(line, guard, _)| (line, guard)));
        let least = logic.all([given, opening.map_or(Formula::TRUE, |(_, guard)| guard)]);
        // Ever more is prepared, since each preparation leaves something in the station that the scenario does not name.
        let (mut goal, mut goals) = (least, Vec::new());
        let wishes = ahead.iter().map(|it| it.2).chain(ahead.iter().map(|it| it.1));
        for wish in wishes {
            let known = logic.leaves(goal);
            let wish = logic.given(wish, &known);
            goal = Some(logic.all([goal, wish])).filter(|&it| it != Formula::FALSE).unwrap_or(goal);
            goals.extend((!goals.contains(&goal)).then_some(goal));
        }
        if !goals.contains(&least) {
            goals.insert(goals.len().min(1), least);
        }
        Scene { start, lines, given, opening, goals }
    }

    /// `varied` has the number of the attempt and whether it is thorough, unless it is the plain one.
    fn attempt(&mut self, scenes: &[Scene], varied: Option<(usize, bool)>) -> Result<Played, Stuck> {
        self.planner.walk.back_to(0);
        self.planner.effort = varied.map_or(Effort::PLAIN, |(attempt, thorough)| Effort::varied(attempt, thorough));
        let (mut actor, mut ends) = (Actor::new(self.programme.logic, self.programme.answers), Vec::new());
        'scenes: for scene in scenes {
            let (start, delayed, mut furthest) = (self.planner.walk.events.len(), actor.delayed.clone(), None);
            for &goal in &scene.goals {
                match self.play(scene, goal, varied.map(|(attempt, _)| attempt), &mut actor, &mut ends) {
                    Ok(()) => continue 'scenes,
                    Err(stuck) => furthest = Some(further(furthest, stuck)),
                }
                self.planner.walk.back_to(start);
                actor.delayed.clone_from(&delayed);
                ends.truncate(scene.start);
            }
            return Err(furthest.unwrap_or_default());
        }
        Ok(Played { events: self.planner.walk.back_to(0), ends })
    }

    fn play(
        &mut self,
        scene: &Scene,
        goal: Formula,
        attempt: Option<usize>,
        actor: &mut Actor,
        ends: &mut Vec<usize>,
    ) -> Result<(), Stuck> {
        let start = self.planner.walk.events.len();
        if self.theory.cx.stopped()
            || !self.bring_about(goal, attempt)
            || self.planner.walk.events[start..].iter().any(|event| actor.delayed.contains(event))
        {
            return Err((scene.last_situation(), "no way to it was found, and no proof that there is none".to_owned()));
        }
        if self.planner.walk.events.len() > start {
            let mut calm = self.planner.walk.clone();
            let logic = &*self.planner.logic();
            // An answer that would race stays due, and counts against the first action that it follows.
            let _ = actor.answer(&mut calm, &|state| logic.holds(goal, state));
            self.planner.walk = calm;
        }
        for (at, line) in scene.lines.iter().enumerate() {
            if let Demand::SetUp(action) | Demand::Do(action) = &line.demand {
                actor.act(&mut self.planner.walk, action).map_err(|why| (scene.start + at, why))?;
            }
            ends.push(self.planner.walk.events.len());
        }
        Ok(())
    }

    /// A varied attempt brings about one part first, a different one each time.
    fn bring_about(&mut self, goal: Formula, attempt: Option<usize>) -> bool {
        let planner = &mut self.planner;
        if goal == Formula::FALSE || planner.holds(goal) {
            return goal != Formula::FALSE;
        }
        let mut missing = planner.logic().conjuncts(goal);
        missing.retain(|&part| !planner.holds(part));
        if let Some(attempt) = attempt.filter(|attempt| attempt % 4 != 3) {
            planner.show(missing[(attempt - attempt / 4) % missing.len()]);
        }
        planner.holds(goal) || planner.show(goal) && planner.holds(goal)
    }

    /// A proof that a scene cannot be played. It speaks of a sound field, so only of scenes that no fault precedes.
    fn refute(&mut self, scenes: &[Scene], questions: usize) -> Option<Fate> {
        let (theory, logic) = (self.theory, self.planner.logic());
        let never = |logic: &Logic, condition: Formula| {
            condition == Formula::FALSE
                || matches!(reach(theory, logic, &[Target { condition, turn: None }], questions), Reach::Never(_))
        };
        for scene in scenes {
            let whole = logic.all([scene.given, scene.opening.map_or(Formula::TRUE, |(_, guard)| guard)]);
            if whole != Formula::TRUE && never(logic, whole) {
                let (line, why) = match scene.opening {
                    Some((line, _)) if !never(logic, scene.given) => {
                        (line, "it cannot happen in the situation before it")
                    }
                    _ if scene.last_situation() == scene.start => (scene.start, "this situation cannot be reached"),
                    _ => (scene.last_situation(), "this situation cannot be reached together with those before it"),
                };
                return Some(Fate::Impossible { line, why: why.to_owned() });
            }
            let is_fault = |&(event, _): &(RuleId, Formula)| !theory.allows(event);
            let has_fault = |line: &Line| matches!(&line.demand, Demand::SetUp(it) | Demand::Do(it) if it.events.iter().any(is_fault));
            if scene.lines.iter().any(has_fault) {
                break;
            }
        }
        None
    }
}

impl Scene<'_> {
    fn last_situation(&self) -> usize {
        self.start + self.lines.iter().rposition(|line| matches!(line.demand, Demand::Reach(_))).unwrap_or(0)
    }
}

fn further(known: Option<Stuck>, new: Stuck) -> Stuck {
    known.filter(|known| known.0 >= new.0).unwrap_or(new)
}

/// A formula of one logic in another. Both extend the model's.
fn copy(from: &Logic, formula: Formula, into: &mut Logic) -> Formula {
    match from.shape(formula) {
        Shape::Is(variable, values) => into.is(variable, values),
        Shape::Any(_) => !copy(from, !formula, into),
        Shape::All(parts) => {
            let parts: Vec<Formula> = parts.map(|part| copy(from, part, into)).collect();
            into.all(parts)
        }
    }
}
