//! An application's own kinds of element and attributes.

use tappet_model::{Model, Pairs, Standing};
use tappet_station::Station;

use crate::{SMALL, application, assert_each_refused, edited, example, mini, model, station};

const DECLARED: &str = "
parameter usual_dwell \"How long a train stands\" = 30s
kind Platform
kind AxleCounter
attribute Route :: speed : number = 40
attribute Route :: platforms : set of Platform = {}
attribute Route :: class : {goods, passenger} = goods
attribute Platform :: beside : Section
attribute Platform :: dwell : time = usual_dwell
attribute Platform :: has_doors : truth = false
attribute Platform :: opposite : Platform = none
attribute Signal :: speed : list of number = {-1, 0}
";

const RULES: &str = "
encoding
  p : Platform ::
    STOP -> [INPUT, {released, pressed}]
    LAMP where has_doors(p) -> [OUTPUT, {dark, lit}]
    HELD -> [TIMER, dwell(p)] while p.STOP = pressed
extend module SUT ([=] p : Platform :- [light] has_doors(p) and p.HELD = over and p.LAMP = dark --> p.LAMP' = lit)
extend module Signaller ([=] p : Platform :- [press \"Press stop at {p} by {beside(p)}\"] p.STOP = released --> p.STOP' = pressed)
principle safety \"P-1\" \"A lamp is lit only for a stop.\"
  ([=] r : Route :- ([=] p in platforms(r) :- G [has_doors(p) and p.LAMP = lit => p.STOP = pressed]))
procedure stop_at(p) \"Press stop at {p}\" do press(p)
test \"{p}: stopped\" (p : Platform) where has_doors(p)
  stop_at(p)
  covers \"P-1\"(\"1a\", p) \"stop is pressed\"
";

fn yaml() -> String {
    let elements = "elements:\n  Platform:\n    P1: {beside: t12, dwell: 7.5, has_doors: yes, opposite: P2}\n    \
                    P2: {beside: t20}\nroutes:\n";
    let route = "  1a:\n    attributes: {speed: 60, platforms: P1, class: Passenger}\n";
    edited(&edited(&edited(&example("mini"), "format: 1", "format: 2"), "routes:\n", elements), "  1a:\n", route)
}

fn holds(station: &Station, claim: &str) -> bool {
    let explained = application(DECLARED).unwrap().why(station, claim, &[]);
    explained.unwrap_or_else(|error| panic!("{error}")).standing == Standing::Holds
}

#[test]
fn an_attribute_is_what_the_station_states_or_else_its_default() {
    let claims = [
        "speed(\"1a\") = 60 and speed(\"1b\") = 40",
        "class(\"1a\") = passenger and class(\"1b\") = goods",
        "P1 isin platforms(\"1a\") and len platforms(\"1a\") = 1 and len platforms(\"1b\") = 0",
        "beside(P1) = t12 and dwell(P1) = 7500ms and dwell(P2) = 30s",
        "has_doors(P1) and not has_doors(P2)",
        "opposite(P1) = P2 and not opposite(P2)",
        "hd speed(mb10) + 1 = 0",
        "len Platform = 2 and len AxleCounter = 0 and P1 isin Platform and t12 notin Platform",
    ];
    let first = station(&yaml());
    for station in [&station(&first.to_yaml()), &first] {
        claims.iter().for_each(|claim| assert!(holds(station, claim), "{claim}"));
        assert!(!holds(station, "all r : Route :- speed(r) = 40"));
    }
}

#[test]
fn an_own_kind_has_wires_timers_rules_principles_and_tests() {
    let application = application(&format!("{SMALL}{DECLARED}{RULES}")).unwrap_or_else(|error| panic!("{error}"));
    let station = station(&yaml());
    let model = Model::new(&application, &station, Pairs::All).unwrap_or_else(|errors| panic!("{}", errors[0]));
    let own = model.variables().iter().filter(|it| model[it.element].kind == "platform").map(|it| it.name.as_str());
    assert_eq!(own.collect::<Vec<_>>(), ["P1.STOP", "P1.LAMP", "P1.HELD", "P2.STOP", "P2.HELD"]);
    let rules: Vec<&str> = model.rules().iter().map(|it| it.name.as_str()).collect();
    assert!(rules.contains(&"light(P1)") && rules.contains(&"press(P2)") && !rules.contains(&"light(P2)"), "{rules:?}");
    assert!(model.instances().iter().any(|it| it.name == "P-1(1a, P1)"));
    let (tests, _) = application.with_vocabulary(&station, &model, |it| it.planner().tests()).unwrap();
    assert_eq!(tests.unwrap().iter().map(|it| it.name.as_str()).collect::<Vec<_>>(), ["P1: stopped"]);
    assert!(application.undeclared(&station).is_empty());
}

#[test]
fn an_axiom_may_speak_of_own_kinds_and_attributes() {
    let axiom = "axiom [served] all p : Platform :- exists r : Route :- p isin platforms(r)";
    let findings = application(&format!("{DECLARED}{axiom}")).unwrap().check_axioms(&station(&yaml())).unwrap();
    assert!(findings.len() == 1 && findings[0].to_string().contains("P2"), "{findings:?}");
}

#[test]
fn a_missing_unknown_or_ill_typed_attribute_is_refused_at_its_place_in_the_station() {
    let cases = [
        ("P2: {beside: t20}", "P2: {}", "platform P2 has no attribute beside"),
        ("speed: 60", "sped: 60", "did you mean speed?"),
        ("t10: {", "t10: {attributes: {speed: 1}, ", "section t10 has the attribute speed, which"),
        ("speed: 60", "speed: fast", "the attribute speed of route 1a is `fast`, which is not a whole number"),
        ("speed: 60", "speed: 7.5", "not a whole number"),
        ("speed: 60", "speed: 1.000", "not a whole number"),
        ("speed: 60", "speed: [60, 80]", "is a list, but must be a whole number"),
        ("dwell: 7.5", "dwell: -1", "not a time"),
        ("has_doors: yes", "has_doors: some", "not true or false"),
        ("class: Passenger", "class: mail", "not one of goods, passenger"),
        ("beside: t20", "beside: mb10", "not the id of a linear section or point"),
        ("platforms: P1", "platforms: [P1, P9]", "has `P9`, which is not the id of a platform"),
        ("platforms: P1", "platforms: [P1, P1]", "has `P1` twice"),
        ("  Platform:\n", "  Axlecounter: {Z1: {}}\n  Platform:\n", "did you mean AxleCounter?"),
        ("  Platform:\n", "  Signal: {Z1: {}}\n  Platform:\n", "Signal is a built-in kind"),
    ];
    let application = application(&format!("{SMALL}{DECLARED}")).unwrap();
    for (from, to, cause) in cases {
        let text = edited(&yaml(), from, to);
        let Err(errors) = Model::new(&application, &station(&text), Pairs::All) else { panic!("accepted {to}") };
        let (said, line) = (errors[0].to_string(), text[..text.find(to).unwrap()].matches('\n').count() + 1);
        assert!(said.contains(cause) && said.contains(&format!("station.yaml:{line}:")), "{to}: {said}");
    }
}

#[test]
fn what_an_application_does_not_declare_is_named() {
    let (small, station) = (application(SMALL).unwrap(), station(&yaml()));
    assert_eq!(
        Model::new(&small, &station, Pairs::All).unwrap().elements().len(),
        model(SMALL).unwrap().elements().len()
    );
    let warnings = small.undeclared(&station);
    let expected = [
        "unnamed declares no kind Platform, so it leaves out P1, P2",
        "unnamed does not read the attribute class of 1a",
        "unnamed does not read the attribute platforms of 1a",
        "unnamed does not read the attribute speed of 1a",
    ];
    assert_eq!(warnings.iter().map(|it| it.message()).collect::<Vec<_>>(), expected);
    assert!(small.undeclared(mini()).is_empty());
}

#[test]
fn mistakes_in_declaring_and_reading_them_are_refused() {
    assert_each_refused(&[
        ("kind Route", "a name that Tappet has"),
        ("kind Crossing", "a name that Tappet has"),
        ("kind Hut macro def Hut = 1", "also the name of a macro"),
        ("attribute Rote :: a : number", "did you mean `Route`?"),
        ("attribute Route :: a : integer", "a type is `number`"),
        ("attribute Route :: length : number", "a built-in function"),
        ("attribute Section :: a : number attribute Point :: a : time", "declared twice"),
        ("attribute Route :: a : time = 5", "must be a time"),
        ("attribute Route :: a : number = 5s", "must be a whole number"),
        ("attribute Route :: a : {x, y} = z", "one of x, y"),
        ("attribute Route :: a : Signal = \"t10\"", "no such element t10"),
        ("attribute Route :: a : {marked, other} = other", "marked is 0 here, but 1 elsewhere"),
        ("attribute Route :: a : {x, y} = x invariant [i] all r : Route :- a(r) = free", "free is not a value of a"),
        (
            "attribute Route :: a : number = 1 invariant [i] all p : Point :- a(p) = 1",
            "expected a route, found a point",
        ),
        ("kind Hut invariant [i] all h : Hut :- h.POS = 1", "a variable of a point, not of a hut"),
        ("kind Hut invariant [i] all h : Hut :- length(h) = 1", "found a hut"),
        ("attribute Route speed : number", "write it as in"),
    ]);
}

#[test]
fn kind_and_attribute_are_still_free_to_be_names() {
    let text = "macro def kind = 1 def attribute(kind) =\n kind\n\
                encoding Signal :: A -> [LOCAL, {a, b}] initially\n kind B -> [LOCAL, {a, b}]\n\
                invariant [i] all s : Signal :-\n attribute(kind) = 1 and\n kind = 1";
    let model = model(&format!("{SMALL}{text}")).unwrap_or_else(|errors| panic!("{}", errors[0]));
    assert_eq!(model.variables().iter().find(|it| it.name == "mb10.A").unwrap().initial, 1);
}
