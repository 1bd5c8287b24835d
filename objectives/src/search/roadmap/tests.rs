//! The roadmap of a made-up single line, against what its table says.

use tappet_model::logic::Formula;
use tappet_model::{Model, VariableId};

use super::OUTSIDE;
use crate::Settings;
use crate::context::{Context, Runs, Theory};
use crate::samples::model_of;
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
    let cx = Context::new(&model, Settings::default());
    let needs = |id| cases(&model, id).into_iter().map(|(_, case)| cx.roadmap().needs(&model.logic().leaves(case)));
    assert!(needs("FR-04").count() > 30);
    assert!(needs("FR-04").all(|needs| needs.len() == 1 && needs[0].manoeuvres.len() == 1));
    assert!(needs("FR-10").all(|needs| needs.len() == 2));
    assert!(needs("FR-09").all(|needs| needs.is_empty()));
    let turns = cx.roadmap().manoeuvres.iter().filter(|it| model[it.deeds[0].event].label() == "reverse");
    assert_eq!(turns.count() + needs("FR-04").count(), cx.roadmap().manoeuvres.len());
}

#[test]
fn only_trains_that_face_each_other_and_cannot_turn_are_jammed() {
    let model = line();
    let cx = Context::new(&model, Settings::default());
    let map = cx.roadmap();
    let berths = OUTSIDE + 1..map.berths.len();
    let pairs = berths.clone().flat_map(|a| berths.clone().filter(move |&b| a < b).map(move |b| [a, b]));
    let variables = |pair: [usize; 2]| pair.map(|berth| map.variable(berth).unwrap());
    let is_apart = |[a, b]: [VariableId; 2]| model[a].element != model[b].element;
    let jams = pairs.filter(|&pair| is_apart(variables(pair)) && map.jammed(&pair) == pair);
    let names: Vec<_> = jams.map(|pair| variables(pair).map(|it| model[it].name.as_str())).collect();
    assert_eq!(names, [["t0020.U2D", "t0019.D2U"]]);
}

/// Among them are routes through one throat, in both directions, and conflicting routes from one signal.
#[test]
fn nearly_any_two_routes_are_occupied_together_from_where_the_last_two_were() {
    let model = line();
    let cx = Context::new(&model, Settings::default());
    let assumed = cx.true_at_first(Runs::Steps);
    let mut planner = Planner::new(Theory { cx: &cx, runs: Runs::Steps, assumed: &assumed });
    let (mut pairs, mut rng) = ([cases(&model, "FR-10"), cases(&model, "RR-01")].concat(), fastrand::Rng::with_seed(1));
    rng.shuffle(&mut pairs);
    let mut missed = Vec::new();
    for (at, &(name, case)) in pairs[..60].iter().enumerate() {
        if at % 3 == 0 || planner.stage().unwrap().is_jammed() {
            planner.walk.back_to(0);
        }
        let stage = planner.stage().unwrap();
        let shown = planner.holds(case) || planner.show_staged(&stage, case);
        assert_eq!(planner.holds(case), shown, "{name}");
        missed.extend((!shown).then_some(name));
    }
    assert!(missed.len() <= 3, "{missed:?}");
}
