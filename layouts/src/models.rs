//! Seeded models and runs, for the tests that hold each encoding against the interpreter.

use fastrand::Rng;
use tappet_model::index::rule_ids;
use tappet_model::{Application, Machine, Model, Pairs, RuleId};
use tappet_station::{Source, Station, StationFile};

/// The built-in application on some random layouts, each with its own source of choices.
pub fn models(count: u64) -> impl Iterator<Item = (Model, Rng)> {
    (0..count).map(|seed| {
        println!("layout {seed}");
        (model_of(&crate::random(seed, 2 + seed as usize % 4)), Rng::with_seed(seed))
    })
}

/// The built-in application on a layout.
pub fn model_of(layout: &str) -> Model {
    let station = StationFile::parse(&Source::new("layout", layout)).unwrap().check().station.unwrap();
    Model::new(&Application::load("danish").unwrap(), &station, Pairs::Near).unwrap()
}

/// `conventional` on a line that is long enough for it to have conditions on the whole station.
pub fn conventional_line(pairs: Pairs) -> (Station, Application, Model) {
    let file = StationFile::parse(&Source::new("line", &crate::single_line(2))).unwrap();
    let (station, application) = (file.check().station.unwrap(), Application::load("conventional").unwrap());
    let model = Model::new(&application, &station, pairs).unwrap();
    (station, application, model)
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

/// A station for small applications, whose variables all belong to its one signal, `s`.
const ONE_SIGNAL: &str = "
format: 1
name: One
linears:
  a: {up: b, length: 900}
  b: {down: a, length: 900}
signals:
  s: {section: a, direction: up, distance: 50}
";

/// The application with this text on a station with one signal, and the model that they make.
pub fn on_one_signal(text: &str) -> (Station, Application, Model) {
    let station = StationFile::parse(&Source::new("one.yaml", ONE_SIGNAL)).unwrap().check().station.unwrap();
    let application = Application::from_sources([Source::new("random.idl", text)])
        .unwrap_or_else(|error| panic!("{}\n{text}", error.message()));
    let model = Model::new(&application, &station, Pairs::Near)
        .unwrap_or_else(|errors| panic!("{}\n{text}", errors[0].message()));
    (station, application, model)
}
