//! Timers, parameters, principles, and changes to an imported application.

use tappet_model::{Side, TimedMachine, VariableId};

use super::*;

/// A lamp that lights while its button has been held for some time.
const TIMED: &str = "\
parameter hold \"How long\" = 2s
encoding
  r : Route ::
    CTRL -> [INPUT, {none, held}]
    LAMP -> [OUTPUT, {dark, lit}]
    OWN -> [TIMER, hold] while r.CTRL = held
    LONG -> [TIMER, 1500ms] while r.CTRL = held
transrel [SUT] [=] [Signaller] [=] [Faults]
faults Faults
module SUT ([=] r : Route :- [light] r.OWN = over and r.LAMP = dark --> r.LAMP' = lit)
module Signaller ([=] r : Route :- [press] r.CTRL = none --> r.CTRL' = held)
module Faults ([=] r : Route :- [bounce] r.CTRL = held --> r.CTRL' = none)
principle safety \"P-1\" \"No lamp lights early.\"
  ([=] r : Route :- G [r.LAMP = lit => r.LONG != running])
";

fn variable(model: &Model, name: &str) -> VariableId {
    VariableId::new(model.variables().iter().position(|it| it.name == name).unwrap())
}

/// When the lamp of route 1a lights, if its button is pressed at these times and let go at those between them.
fn lights_at(text: &str, presses: &[u64]) -> Option<u64> {
    let model = model(text).unwrap();
    let (side, button, lamp) = (Side::controller(&model), variable(&model, "1a.CTRL"), variable(&model, "1a.LAMP"));
    let mut machine = TimedMachine::new(&side);
    for (at, &time) in presses.iter().chain(&[1_000_000]).enumerate() {
        while machine.advance(time) {
            machine.settle(|_, _, _| {}).unwrap();
            if machine.state()[lamp.index()] == 1 {
                return Some(machine.now());
            }
        }
        machine.set(&[(button, u8::from(at % 2 == 0))]);
        machine.settle(|_, _, _| {}).unwrap();
    }
    None
}

#[test]
fn a_timer_ends_once_its_condition_has_held_without_a_break() {
    assert_eq!(lights_at(TIMED, &[100]), Some(2100));
    assert_eq!(lights_at(TIMED, &[100, 2099, 3000]), Some(5000));
    assert_eq!(lights_at(TIMED, &[100, 2099]), None);
}

#[test]
fn the_users_settings_prevail_over_an_applications_own() {
    let own = format!("{TIMED}set hold = 1min\n");
    assert_eq!(lights_at(&own, &[0]), Some(60_000));
    let set = application(&own).unwrap().with(Source::new("settings.idl", "set hold = 2500ms")).unwrap();
    let parameter = &set.parameters()[0];
    assert_eq!((&*parameter.default, &*parameter.value), ("2 s", "2.5 s"));
}

#[test]
fn mistakes_of_time_and_principle_are_refused_with_their_place() {
    let cases = [
        ("encoding Point :: T -> [TIMER] while true", "has no duration"),
        ("encoding Point :: T -> [TIMER, hold - 2s] while true", "has no duration"),
        ("encoding x : Route :: T -> [TIMER, 1s] while true outlasts x.LONG", "of 1 s, cannot outlast"),
        (
            "principle safety \"P-2\" \"\" ([=] x : Route :- G [x.OWN = over => x.LAMP = lit])",
            "the controller's own state",
        ),
        ("principle safety \"P-2\" \"\" ([=] x : Route :- G F [x.LAMP = lit])", "must have the form"),
        ("requirement \"R-1\" \"\" ([=] x : Route :- G F [x.LAMP = lit])", "is no principle"),
        (
            "extend module Signaller ([=] x : Route :- [peek] x.OWN = over --> x.CTRL' = none)",
            "the controller's own state",
        ),
        ("extend module Signaller ([=] x : Route :- [cheat] true --> x.LONG' = over)", "writes the timer"),
        ("require \"hold is {hold:time}, which is too short\" hold > 5s", "hold is 2 s, which is too short"),
        ("set hols = 3s", "did you mean `hold`"),
        ("set hold = 3", "is a time"),
        ("waive \"P-9\" \"No reason\"", "unknown principle"),
        ("waive \"P-1\" for \"t11\" because \"It is a point\"", "no instance of P-1"),
        ("waive \"P-1\" \" \"", "needs a reason"),
        ("drop \"press\"", "unknown requirement or field fault"),
        ("override module Signaler [SUT]", "did you mean `Signaller`"),
        ("test \"t\" (x : Route) nothing(x)", "unknown procedure"),
    ];
    for (declaration, cause) in cases {
        assert_refused(&format!("{TIMED}{declaration}"), declaration, cause);
    }
    assert_each_refused(&[("encoding Point :: T -> [TIMER, 1s] while true", "an application with principles")]);
}

#[test]
fn an_application_can_add_to_a_module_replace_one_and_drop_a_fault_or_a_principle() {
    let rules = |change: &str| {
        let model = model(&format!("{TIMED}{change}")).unwrap();
        let own = model.rules().iter().filter(|rule| rule.name.ends_with("(1a)"));
        own.map(|rule| (rule.label().to_owned(), rule.by_controller)).collect::<Vec<_>>()
    };
    let expected =
        |all: &[(&str, bool)]| all.iter().map(|&(label, is_own)| (label.to_owned(), is_own)).collect::<Vec<_>>();
    let darken = "SUT ([=] r : Route :- [darken] r.CTRL = none and r.LAMP = lit --> r.LAMP' = dark)";
    assert_eq!(
        rules(&format!("extend module {darken}\ndrop \"bounce\"")),
        expected(&[("light", true), ("darken", true), ("press", false)])
    );
    assert_eq!(
        rules(&format!("override module {darken}")),
        expected(&[("darken", true), ("press", false), ("bounce", false)])
    );
    let dropped = model(&format!("{TIMED}drop \"P-1\"")).unwrap();
    assert!(dropped.instances().is_empty() && dropped.requirements()[0].out_of_scope.is_some());
}

#[test]
fn a_waiver_takes_only_the_instances_of_its_elements_out_of_the_proof() {
    let model = model(&format!("{TIMED}waive \"P-1\" for \"1a\" because \"Not wired\"")).unwrap();
    let waived: Vec<&str> = model.instances().iter().filter(|it| it.waived.is_some()).map(|it| &*it.name).collect();
    assert_eq!((waived, model.invariants().len()), (vec!["P-1(1a)"], 11));
    assert_eq!(model.caveats(), ["P-1 is waived for 1a: Not wired."]);
}

#[test]
fn the_words_of_these_declarations_stay_free_as_names() {
    let text = "macro\n  def set(test) =\n    test\n  def drop = if\n    set(1) then 1 else 0 end\n";
    let labelled = edited(SMALL, "[request]", "[test \"a test\"]");
    model(&format!("{labelled}{text}")).unwrap();
}
