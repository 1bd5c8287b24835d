//! The encoding of one unknown state, against the interpreter.

use fastrand::Rng;
use tappet_layouts::models::{enabled, models, sound_rules};
use tappet_model::logic::members;
use tappet_model::{Machine, Model, RuleId, VariableId};

use super::{NextState, SymbolicState};
use crate::context::Context;
use crate::runs::Runs;
use crate::sat::{Answer, Lit, StateEncoding};
use crate::theory::Theory;

fn variables(model: &Model) -> impl Iterator<Item = VariableId> + use<> {
    (0..model.variables().len()).map(VariableId::new)
}

/// Assumptions that leave only this state.
fn pinned(states: &mut SymbolicState, state: &[u8]) -> Vec<Lit> {
    state.iter().enumerate().map(|(at, value)| states.is(VariableId::new(at), 1 << value)).collect()
}

fn is_possible(states: &mut SymbolicState, pins: &[Lit], more: &[Lit]) -> bool {
    let answer = states.solve(&[pins, more].concat());
    assert_ne!(answer, Answer::Unknown);
    answer == Answer::Satisfiable
}

/// Goes some way on a random run. Then, if told to, changes a few variables, as an induction step may.
fn wander<'m>(machine: &mut Machine<'m>, rules: &[RuleId], rng: &mut Rng, scramble: bool) -> Machine<'m> {
    let model = machine.model();
    for _ in 0..rng.usize(1..30) {
        machine.fire(enabled(machine, rules, rng).unwrap());
    }
    let mut copy = machine.clone();
    for variable in variables(model).filter(|_| scramble) {
        let value = rng.choice(members(model.logic().domain(variable)).collect::<Vec<_>>()).unwrap();
        if rng.u8(..20) == 0 {
            copy.set(&[(variable, value)]);
        }
    }
    copy
}

#[test]
fn a_rule_fires_and_changes_the_state_as_on_the_interpreter() {
    let mut ended = 0;
    for (model, mut rng) in models(6) {
        let (cx, logic, rules) = (Context::with_defaults(&model), model.logic(), sound_rules(&model));
        let (nothing, mut run) = (vec![false; cx.lemmas.count()], Machine::new(&model));
        for round in 0..8 {
            let mut states = SymbolicState::new(Theory { cx: &cx, runs: Runs::Sound, assumed: &nothing });
            let before = wander(&mut run, &rules, &mut rng, round % 2 == 1);
            let pins = pinned(&mut states, before.state());
            for &rule in rules.iter().filter(|&&rule| before.holds(model[rule].guard) || rng.u8(..20) == 0) {
                let fires = [states.holds(logic, model[rule].guard), states.turn(Some(rule))];
                assert_eq!(is_possible(&mut states, &pins, &fires), before.can_fire(rule), "{}", model[rule].name);
            }

            let (rule, mut machine) = (enabled(&before, &rules, &mut rng).unwrap(), before.clone());
            machine.fire(rule);
            let mut after = NextState::new(&mut states, rule);
            let mut claims: Vec<Lit> =
                variables(&model).map(|it| after.is(it, 1 << machine.state()[it.index()])).collect();
            let guards = rules.iter().flat_map(|&rule| [model[rule].guard, !model[rule].guard]);
            for formula in guards.chain(model.invariants().iter().map(|it| it.formula)).filter(|&it| before.holds(it)) {
                let ends = after.ends(logic, formula);
                claims.push(if machine.holds(formula) { !ends } else { ends });
                ended += usize::from(!machine.holds(formula));
            }
            let all = states.gates().all(claims);
            assert!(is_possible(&mut states, &pins, &[all]), "{}", model[rule].name);
            assert!(!is_possible(&mut states, &pins, &[!all]), "{}", model[rule].name);
        }
    }
    assert!(ended > 40, "{ended}");
}

#[test]
fn the_invariants_allow_just_the_states_in_which_they_hold() {
    let mut seen = [0, 0];
    for (model, mut rng) in models(6) {
        let (cx, rules) = (Context::with_defaults(&model), sound_rules(&model));
        let (all, mut run) = (cx.lemmas.true_initially(Runs::Sound), Machine::new(&model));
        let mut states = SymbolicState::new(Theory { cx: &cx, runs: Runs::Sound, assumed: &all });
        for round in 0..8 {
            let machine = wander(&mut run, &rules, &mut rng, round % 2 == 1);
            let holds = model.invariants().iter().all(|it| machine.holds(it.formula));
            let pins = pinned(&mut states, machine.state());
            assert_eq!(is_possible(&mut states, &pins, &[]), holds);
            seen[usize::from(holds)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}
