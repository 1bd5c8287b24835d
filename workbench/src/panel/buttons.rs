//! The panel's buttons. Each is a step in the words of `conventional`, and is there if the application has its event
//! and the bench has the wires for that.

use tappet_adapters::Setup;
use tappet_model::{Model, RuleId, VariableId};
use tappet_scenarios::single_steps::written;
use tappet_station::Station;

use super::looks::Variables;
use crate::edit::{Item, Kind};

/// A button's words, its step with `{}` for the element, and its events. `{*}` stands for each route or section that
/// goes with the element.
type Row = (&'static str, &'static str, &'static [&'static str]);

const OF_ROUTE: [Row; 5] = [
    ("Set", "the signaller requests route {}", &["request_route({})"]),
    ("Cancel", "the signaller cancels route {}", &["cancel_route({})"]),
    ("Run a train through", "a train runs through route {}", &[ENTERS]),
    ("Let a train enter", "a train enters route {}", &[ENTERS]),
    (
        "Run the train to the end",
        "the train runs to the end of route {}",
        &["head_enters({}, {*})", "tail_leaves({}, {*})"],
    ),
];
const ENTERS: &str = "train_enters({})";

const OF_SECTION: [Row; 7] = [
    ("Put a train here", "a train stands on section {}", &["put_train({})"]),
    ("Take the train away", "the train is taken from section {}", &["take_train({})"]),
    ("The train's head enters", "the train reaches section {}", &["head_enters({*}, {})"]),
    ("The train's tail leaves", "the train clears section {}", &["tail_leaves({*}, {})"]),
    ("Falsely occupied", "section {} falsely reads occupied", &["false_occupation({})"]),
    ("Bob under the train", "section {} bobs under the train", &["bob({*}, {})"]),
    ("Mend the section", "section {} becomes clear again", &["mend({})"]),
];

const OF_KEY: [Row; 2] = [
    ("Key to plus", "the signaller keys point {} to plus", &["key_to_plus({})", "key_to_centre({})"]),
    ("Key to minus", "the signaller keys point {} to minus", &["key_to_minus({})", "key_to_centre({})"]),
];

const OF_POINT: [Row; 3] = [
    ("Centre the key", "the signaller centres the key of point {}", &["key_to_centre({})"]),
    ("Lose detection", "point {} loses its detection", &["lost_detection({})"]),
    ("Regain detection", "point {} regains its detection", &["regain_detection({})"]),
];

const OF_SIGNAL: [Row; 2] = [
    ("Show proceed unbidden", "signal {} shows proceed unbidden", &["disobedient_signal({})"]),
    ("Mend the signal", "signal {} obeys again", &["mend({})"]),
];

const OF_LEVEL_CROSSING: [Row; 2] = [
    ("Lose detection", "level crossing {} loses its detection", &["lost_crossing_detection({})"]),
    ("Regain detection", "level crossing {} regains its detection", &["regain_detection({})"]),
];

pub(super) struct Button {
    /// What it is for. A point's is the point that has the wires.
    pub item: Item,
    pub label: &'static str,
    pub step: String,
    pub is_fault: bool,
    /// The output that the user will look at afterwards, even if it does not change.
    pub output: Option<VariableId>,
    events: Vec<RuleId>,
    /// The signal of a route, for a step that itself puts a train before it.
    or_if_shown: Option<VariableId>,
}

impl Button {
    pub fn is_possible(&self, model: &Model, state: &[u8]) -> bool {
        self.events.iter().any(|&event| model.logic().holds(model[event].guard, state))
            || self.or_if_shown.is_some_and(|shown| state[shown.index()] != 0)
    }
}

/// Fills a pattern's `{}` with a name, and its `{*}` with another. Neither name is taken for a pattern.
fn filled(pattern: &str, name: &str, other: &str) -> String {
    pattern.split("{}").map(|part| part.replace("{*}", other)).collect::<Vec<_>>().join(name)
}

pub(super) fn of(station: &Station, model: &Model, setup: &Setup, variables: &Variables) -> Vec<Button> {
    let absent = setup.map().absent_inputs();
    let is_wired = |&event: &RuleId| {
        model[event].fault.as_ref().is_none_or(|fault| setup.expresses(fault))
            && model[event].updates.iter().all(|update| !absent.contains(&update.variable))
    };
    let mut buttons = Vec::new();
    let mut add = |rows: &[Row], kind: Kind, name: &str, others: &[&str], output: Option<VariableId>| {
        for &(label, step, patterns) in rows {
            let named = |pattern: &&str| {
                let others = if pattern.contains("{*}") { others } else { &[""] };
                others.iter().filter_map(|other| model.rule_named(&filled(pattern, name, other))).collect::<Vec<_>>()
            };
            let events: Vec<RuleId> = patterns.iter().flat_map(named).filter(is_wired).collect();
            let Some(&first) = events.first() else { continue };
            let (item, step, is_fault) =
                (Item::new(kind, name), filled(step, &written(name), ""), model[first].fault.is_some());
            let or_if_shown = variables.named(name, "SHOWN").filter(|_| patterns == [ENTERS]);
            buttons.push(Button { item, label, step, is_fault, output, events, or_if_shown });
        }
    };
    let mut routes_over = vec![Vec::new(); station.detection().len()];
    for route in station.routes() {
        let (detected, signal) = (station.detected(route), &station[route.source].name);
        let sections: Vec<_> = detected.berth.into_iter().chain(detected.path).collect();
        sections.iter().for_each(|section| routes_over[section.0].push(route.name.as_str()));
        // A route that has no berth has its signal in the place of one.
        let places: Vec<&str> = sections.iter().map(|&it| &*station[it].name).chain([&**signal]).collect();
        add(&OF_ROUTE, Kind::Route, &route.name, &places, variables.named(signal, "CMD"));
    }
    for point in station.sections().iter().filter(|it| it.is_point) {
        add(&OF_KEY, Kind::Track, &point.name, &[], variables.named(&point.name, "CMD"));
        add(&OF_POINT, Kind::Track, &point.name, &[], None);
    }
    for (section, routes) in station.detection().iter().zip(&routes_over) {
        add(&OF_SECTION, Kind::Detection, &section.name, routes, None);
    }
    station.signals().iter().for_each(|it| add(&OF_SIGNAL, Kind::Signal, &it.name, &[], None));
    station.level_crossings().iter().for_each(|it| add(&OF_LEVEL_CROSSING, Kind::LevelCrossing, &it.name, &[], None));
    buttons
}
