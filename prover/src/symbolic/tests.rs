//! The encoding of one unknown state, against the interpreter.

use fastrand::Rng;
use tappet_layouts::models::{conventional_line, enabled, models, sound_rules};
use tappet_model::index::rule_ids;
use tappet_model::logic::members;
use tappet_model::{Machine, Model, Pairs, RuleId, VariableId};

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

/// Each state that differs from this one at most in some variables.
fn completions(model: &Model, state: &[u8], free: &[VariableId]) -> Vec<Vec<u8>> {
    let with = |state: &Vec<u8>, variable: VariableId, value: u8| {
        let mut state = state.clone();
        state[variable.index()] = value;
        state
    };
    free.iter().fold(vec![state.to_vec()], |states, &variable| {
        let values = members(model.logic().domain(variable));
        values.flat_map(|value| states.iter().map(move |state| with(state, variable, value))).collect()
    })
}

#[test]
fn a_condition_on_the_whole_station_can_hold_just_where_brute_force_finds_that_it_can() {
    let ((.., model), mut rng, mut seen) = (conventional_line(Pairs::Near), Rng::with_seed(0), [0, 0]);
    let (cx, logic) = (Context::with_defaults(&model), model.logic());
    let guards = Vec::from_iter(rule_ids(&model).map(|it| model[it].guard).filter(|&it| logic.has_wide(it)));
    let nothing = vec![false; cx.lemmas.count()];
    for _ in 0..20 {
        let mut states = SymbolicState::new(Theory { cx: &cx, runs: Runs::Sound, assumed: &nothing });
        for _ in 0..10 {
            let guard = *rng.choice(&guards).unwrap();
            let (condition, read) = (if rng.bool() { guard } else { !guard }, logic.support(guard));
            let holds = states.holds(logic, condition);
            assert!(is_possible(&mut states, &[], &[holds]) && logic.holds(condition, &states.state));

            let mut state = if rng.bool() { states.state.clone() } else { model.initial_state() };
            let changed = *rng.choice(&read).unwrap();
            state[changed.index()] = rng.choice(Vec::from_iter(members(logic.domain(changed)))).unwrap();
            let free = Vec::from_iter((0..rng.usize(..3)).map(|_| *rng.choice(&read).unwrap()));
            let fixed = read.iter().filter(|it| !free.contains(it));
            let pins = Vec::from_iter(fixed.map(|&it| states.is(it, 1 << state[it.index()])));
            let can_hold = completions(&model, &state, &free).iter().any(|it| logic.holds(condition, it));
            assert_eq!(is_possible(&mut states, &pins, &[holds]), can_hold);
            seen[usize::from(can_hold)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

#[test]
fn a_rule_that_a_condition_on_the_whole_station_enables_is_waited_for() {
    let (.., model) = conventional_line(Pairs::Near);
    let (cx, logic) = (Context::with_defaults(&model), model.logic());
    let nothing = vec![false; cx.lemmas.count()];
    let theory = Theory { cx: &cx, runs: Runs::Sound, assumed: &nothing };
    let rules = Vec::from_iter(model.rules().iter().filter(|it| it.by_controller && logic.has_wide(it.guard)));
    assert!(rules.len() > 20);
    for rule in rules {
        let [mut example, mut states] = [(); 2].map(|()| SymbolicState::new(theory));
        let enabled = example.holds(logic, rule.guard);
        assert!(is_possible(&mut example, &[], &[enabled]));
        let pin = |it: VariableId| states.is(it, 1 << example.state[it.index()]);
        let (pins, at_rest) = (Vec::from_iter(logic.support(rule.guard).into_iter().map(pin)), states.turn(None));
        assert!(!is_possible(&mut states, &pins, &[at_rest]), "{}", rule.name);
    }
}
