//! The simulation, on goals that are known to be within reach.

use tappet_layouts::models::{model_of, models};
use tappet_layouts::single_line;
use tappet_model::logic::Formula;
use tappet_model::{Model, RuleId};
use tappet_prover::context::Context;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;
use tappet_suite::monitor::Objective;

use super::Simulator;
use crate::search::Walk;
use crate::search::hint::Hint;
use crate::search::roadmap::Roadmap;

/// For each objective of a requirement, its situation and what a simulation with a sound field finds.
fn simulate(model: &Model, requirement: &str) -> Vec<(Formula, Option<Vec<RuleId>>)> {
    let cx = Context::with_defaults(model);
    let (roadmap, assumed) = (Roadmap::learn(&cx), cx.lemmas.true_initially(Runs::Steps));
    let simulator = Simulator::new(Theory { cx: &cx, runs: Runs::Steps, assumed: &assumed }, &roadmap);
    let objectives = Objective::all(model).into_iter();
    let objectives = objectives.filter(|it| model.instances()[it.instance].name.starts_with(requirement));
    objectives.map(|it| (it.case, simulator.make_visible(it.case, &Hint::default(), 1000))).collect()
}

fn reaches(model: &Model, events: &[RuleId], condition: Formula) -> bool {
    let cx = Context::with_defaults(model);
    let mut walk = Walk::new(&cx);
    events.iter().all(|&event| walk.play(event).is_ok()) && walk.machine.holds(condition)
}

#[test]
fn each_route_is_locked_by_a_test_in_which_every_event_is_needed() {
    for (model, _) in models(3) {
        let found = simulate(&model, "FR-03");
        assert!(!found.is_empty());
        for (locked, events) in found {
            let events = events.unwrap();
            assert!(reaches(&model, &events, locked));
            assert!((0..events.len()).all(|at| !reaches(&model, &[&events[..at], &events[at + 1..]].concat(), locked)));
        }
    }
}

#[test]
fn a_train_is_brought_from_afar_to_every_route_of_a_line() {
    let model = model_of(&single_line(2));
    let found = simulate(&model, "FR-04");
    let longest = found.iter().filter_map(|(_, events)| Some(events.as_ref()?.len())).max();
    for (occupied, events) in found {
        assert!(events.is_some_and(|it| reaches(&model, &it, occupied)), "{}", model.show(occupied));
    }
    assert!(longest > Some(30), "{longest:?}");
}
