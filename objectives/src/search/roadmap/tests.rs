//! Checks the roadmap of a made-up single line against what its interlocking table says.

use tappet_layouts::models::model_of;
use tappet_model::Model;
use tappet_model::logic::Formula;
use tappet_prover::context::Context;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;

use super::{Roadmap, Traffic};
use crate::search::Planner;

fn line() -> Model {
    model_of(&tappet_layouts::single_line(2))
}

/// The situations of a requirement's instances, with their names.
fn cases<'m>(model: &'m Model, id: &str) -> Vec<(&'m str, Formula)> {
    let instances = model.instances().iter().filter(|it| model.requirements()[it.requirement].id == id);
    instances.map(|it| (it.name.as_str(), it.property.cases[0])).collect()
}

#[test]
fn each_route_is_one_manoeuvre_and_setting_it_takes_none() {
    let model = line();
    let cx = Context::with_defaults(&model);
    let map = Roadmap::learn(&cx);
    let needs = |id| cases(&model, id).into_iter().map(|(_, case)| map.needs(model.logic(), case));
    assert!(needs("FR-04").count() > 30);
    assert!(needs("FR-04").all(|needs| needs.len() == 1 && needs[0].manoeuvres.len() == 1));
    assert!(needs("FR-10").all(|needs| needs.len() == 2));
    assert!(needs("FR-09").all(|needs| needs.is_empty()));
    let turns = map.manoeuvres.iter().filter(|it| model[it.steps[0].event].label() == "reverse");
    assert_eq!(turns.count() + needs("FR-04").count(), map.manoeuvres.len());
}

/// The pairs include routes over the same points in opposite directions, and conflicting routes from one signal.
#[test]
fn nearly_any_two_routes_are_occupied_together_from_where_the_last_two_were() {
    let model = line();
    let cx = Context::with_defaults(&model);
    let map = Roadmap::learn(&cx);
    let assumed = cx.lemmas.true_initially(Runs::Steps);
    let mut planner = Planner::new(Theory { cx: &cx, runs: Runs::Steps, assumed: &assumed });
    let (mut pairs, mut rng) = ([cases(&model, "FR-10"), cases(&model, "RR-01")].concat(), fastrand::Rng::with_seed(1));
    rng.shuffle(&mut pairs);
    let (mut missed, mut restarts) = (Vec::new(), 0);
    for (at, &(name, case)) in pairs[..60].iter().enumerate() {
        let reach = |planner: &mut Planner| {
            let reached = planner.holds(case) || Traffic::new(&map, planner).unwrap().make_visible(planner, case);
            assert_eq!(planner.holds(case), reached, "{name}");
            reached
        };
        if at % 3 == 0 || !reach(&mut planner) {
            // Two trains may have been left facing each other, where neither can turn.
            restarts += usize::from(at % 3 > 0);
            planner.walk.back_to(0);
            if !reach(&mut planner) {
                missed.push(name);
            }
        }
    }
    assert!(missed.len() <= 3 && restarts <= 5, "{missed:?}, {restarts} restarts");
}

/// The first route stays occupied only while one that leads on is set, and the second train has come that way.
#[test]
fn a_tail_is_brought_up_that_is_in_the_way_of_an_onward_route() {
    let model = model_of(include_str!("../../../../examples/stations/line.yaml"));
    let cx = Context::with_defaults(&model);
    let (map, assumed) = (Roadmap::learn(&cx), cx.lemmas.true_initially(Runs::Steps));
    let mut planner = Planner::new(Theory { cx: &cx, runs: Runs::Steps, assumed: &assumed });
    let (_, case) = cases(&model, "RR-01").into_iter().find(|it| it.0 == "RR-01(86, 95)").unwrap();
    assert!(Traffic::new(&map, &mut planner).unwrap().make_visible(&mut planner, case) && planner.holds(case));
}
