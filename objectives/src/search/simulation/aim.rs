//! Plays events until an aim is met. It takes back those that go round in a circle, and tries others.

use tappet_model::RuleId;
use tappet_model::logic::{Formula, Logic};

use super::descent::{Descent, Means};
use super::player::{Move, Player};
use crate::search::Goal;
use crate::search::budget::MAX_REPEATS;

/// A condition that a simulation follows for several moves.
#[derive(Clone, Copy)]
pub struct Aim {
    pub condition: Formula,
    /// Whether it is to hold for the faulty controller, and not for the true one.
    pub is_of_faulty: bool,
    /// Whether it has to hold at rest. If not, it is enough that it holds during a step.
    pub has_to_last: bool,
}

/// Returns whether the aim is met. If not, the player is where it was, or one step short of the aim.
pub fn pursue(player: &mut Player, logic: &mut Logic, aim: Aim, mut means: Means) -> bool {
    let (theory, origin, mut kept) = (player.theory(), player.walk.machine.checkpoint(), player.length());
    let is_met = |player: &Player, logic: &Logic| {
        player.position().is_goal || logic.holds(aim.condition, player.state(aim.is_of_faulty))
    };
    // For each state on the way: its hash, how many moves lead there, and the event that was chosen.
    let (mut way, mut setbacks) = (Vec::<(u64, usize, RuleId)>::new(), 0);
    while !is_met(player, logic) {
        let (hash, length) = (player.walk.fingerprint(&origin), player.length());
        if let Some(&(_, earlier, chosen)) = way.iter().find(|it| it.0 == hash) {
            means.banned.push(chosen);
            player.back_to(earlier);
            way.retain(|it| it.1 < earlier);
            setbacks += 1;
            continue;
        }
        let goes_on = setbacks < MAX_REPEATS && way.len() < theory.model().rules().len() && !theory.cx.stopped();
        let scripted = means.script.pop_front();
        let chosen = scripted.or_else(|| Descent::new(player, aim.is_of_faulty, logic, &means).towards(aim.condition));
        let Some(chosen) = chosen.filter(|_| goes_on) else {
            player.back_to(kept);
            return false;
        };
        let event = player.in_turn(chosen);
        let is_passed = aim.is_of_faulty && logic.holds(aim.condition, &player.faulty_state_after(event));
        let is_lost = |player: &Player| means.kept.iter().any(|&it| !logic.holds(it, player.state(false)));
        if !player.play_on(Move::Event(event)) || is_lost(player) && !player.position().is_goal {
            player.back_to(length);
            means.banned.push(chosen);
            setbacks += 1;
        } else if !is_passed && !player.walk.meets(logic, Goal { condition: aim.condition, in_passing: true }) {
            way.push((hash, length, chosen));
        } else if !aim.has_to_last {
            return true;
        } else if !is_met(player, logic) {
            // The controller has gone beyond the aim. It is held up, or else another event is tried half of the time.
            (kept, setbacks, way) = (length, setbacks + 1, Vec::new());
            player.back_to(length);
            let hold = Aim { condition: hindrance(player, logic, aim.condition, event), has_to_last: false, ..aim };
            let holding = Means {
                has_others: !means.has_faults,
                has_faults: means.has_faults,
                kept: means.kept.clone(),
                ..Means::events(means.seed + setbacks)
            };
            let is_held = pursue(player, logic, hold, holding);
            if !(is_held && player.play_on(Move::Event(event)) || player.position().is_goal) || !is_met(player, logic) {
                player.back_to(length);
                means.banned.extend((setbacks % 2 == means.seed % 2).then_some(chosen));
            }
        }
    }
    true
}

/// After an event, the controller meets a condition and goes beyond it. This is what the inputs must be before the event
/// for it to stop there.
fn hindrance(player: &mut Player, logic: &mut Logic, condition: Formula, event: RuleId) -> Formula {
    let (cx, machine) = (player.walk.cx, &mut player.walk.machine);
    let (before, mut parts) = (machine.checkpoint(), Vec::new());
    machine.fire(event);
    let mut holds = logic.holds(condition, machine.state());
    let _ = machine.settle(|machine, rule, _| {
        if logic.holds(condition, machine.state()) != holds {
            let inputs = logic.all(cx.kinds.split(logic, cx.model[rule].guard).1);
            parts.push(if holds { !inputs } else { inputs });
            holds = !holds;
        }
    });
    machine.restore(&before);
    let after = logic.all(parts);
    cx.model[event].regress(logic, after)
}
