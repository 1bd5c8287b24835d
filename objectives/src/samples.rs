//! Seeded models and runs, for the tests that hold each encoding against the interpreter.

use fastrand::Rng;
use tappet_model::{Application, Machine, Model, Pairs, RuleId};
use tappet_station::{Source, StationFile};

use crate::context::rule_ids;

/// The built-in application on some random layouts, each with its own source of choices.
pub fn models(count: u64) -> impl Iterator<Item = (Model, Rng)> {
    (0..count).map(|seed| {
        println!("layout {seed}");
        (model_of(&tappet_layouts::random(seed, 2 + seed as usize % 4)), Rng::with_seed(seed))
    })
}

/// The built-in application on a layout.
pub fn model_of(layout: &str) -> Model {
    let station = StationFile::parse(&Source::new("layout", layout)).unwrap().check().station.unwrap();
    Model::new(&Application::load("danish").unwrap(), &station, Pairs::Near).unwrap()
}

/// All rules but field faults.
pub fn sound_rules(model: &Model) -> Vec<RuleId> {
    rule_ids(model).filter(|&rule| model[rule].fault.is_none()).collect()
}

/// One of some rules that can fire. Rules that wait for nothing can nearly always fire, so they are chosen less often.
pub fn enabled(machine: &Machine, rules: &[RuleId], rng: &mut Rng) -> Option<RuleId> {
    let (mut all, model) = (rules.to_vec(), machine.model());
    all.retain(|&rule| machine.can_fire(rule));
    let is_rare = |rule: &RuleId| model[*rule].by_controller || !model[*rule].yields_to.is_empty();
    let rare: Vec<RuleId> = all.iter().copied().filter(is_rare).collect();
    rng.choice(rare).filter(|_| rng.u8(..4) > 0).or_else(|| rng.choice(all))
}
