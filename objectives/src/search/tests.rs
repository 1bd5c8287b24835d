//! Checks the SAT encoding of a few steps against the interpreter.

use tappet_layouts::models::{enabled, models, sound_rules};
use tappet_model::logic::{Logic, members};
use tappet_model::{Machine, RuleId, VariableId};
use tappet_prover::context::Context;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;

use super::Goal;
use super::unroll::Unrolling;

fn play<'m>(from: &Machine<'m>, events: &[RuleId]) -> Machine<'m> {
    let mut machine = from.clone();
    for &event in events {
        assert!(machine.can_fire(event), "{}", machine.model()[event].name);
        machine.fire(event);
        machine.settle(|_, _, _| {}).unwrap();
    }
    machine
}

/// The events of a real run are offered to the solver, mixed with others. It must find a way to the state in which that
/// run ends. Every way that it finds, to that state or to a random value, must also work on the interpreter.
#[test]
fn the_solver_finds_the_runs_of_the_interpreter_and_no_others() {
    let mut others = [0, 0];
    for (model, mut rng) in models(6) {
        let (cx, mut events) = (Context::with_defaults(&model), sound_rules(&model));
        events.retain(|&rule| !model[rule].by_controller);
        let (assumed, mut start) = (cx.lemmas.true_initially(Runs::Steps), Machine::new(&model));
        let theory = Theory { cx: &cx, runs: Runs::Steps, assumed: &assumed };
        for _ in 0..40 {
            let (mut end, mut offers) = (start.clone(), Vec::new());
            for _ in 0..rng.usize(1..=4) {
                let event = enabled(&end, &events, &mut rng).unwrap();
                offers.extend([events[rng.usize(..events.len())], event]);
                end = play(&end, &[event]);
            }
            let mut logic = Logic::extending(model.logic());
            let values = end.state().iter().enumerate().map(|(at, value)| logic.is(VariableId::new(at), 1 << value));
            let values: Vec<_> = values.collect();
            let there = logic.all(values);
            let variable = model[offers[rng.usize(..offers.len())]].updates[0].variable;
            let value = rng.choice(members(logic.domain(variable)).collect::<Vec<_>>()).unwrap();
            let elsewhere = logic.is(variable, 1 << value);

            let [found, also] = [there, elsewhere].map(|condition| {
                let goal = Goal { condition, in_passing: false };
                let mut unrolling = Unrolling::new(theory, &logic, &start, goal, &[], usize::MAX);
                offers.iter().for_each(|&event| unrolling.offer(event));
                let taken = unrolling.solve(-1);
                taken.inspect(|taken| assert!(logic.holds(condition, play(&start, taken).state()))).is_some()
            });
            assert!(found, "{:?}", offers.iter().map(|&event| &model[event].name).collect::<Vec<_>>());
            others[usize::from(also)] += 1;
            start = end;
        }
    }
    assert!(others.iter().all(|&count| count > 20), "{others:?}");
}
