//! Elements and attributes that an application declares, as the station file and the table carry them.

use tappet_station::{Alternatives, Station, StationFile};

use crate::sheets::{fixture, read};
use crate::{assert_says, breaks, edited, example, parse};

const ELEMENTS: &str = "elements:\n  Platform:\n    P1: {track: main, number: 07}\n    P2:\n  Hut: {H: {}}\nroutes:";

/// A station with attributes on each sort of row.
fn text() -> String {
    let edits = [
        ("length: 500", "length: 500, attributes: {gradient: -1.10}"),
        ("length: 60", "length: 60, Attributes: {heated: true}"),
        ("TA: [west]", "TA: {track: [west], attributes: {method: axle counter}}"),
        ("LC1: [main]", "LC1: {Track: [main], attributes: {road: \"B 27; north\"}}"),
        ("distance: 10", "distance: 10, attributes: {aspects: [stop, 1e3, no]}"),
        ("spur, direction: up", "spur, direction: up, attributes: {lamp: none, unknown: }"),
        ("approach_time: 120", "approach_time: 120, attributes: {speed: 60, platforms: [P1, P2], follows: B}"),
        ("overlap_time: 30", "overlap_time: 30, attributes: {platforms: [], note: \"-\"}"),
        ("routes:", ELEMENTS),
    ];
    let throat = std::fs::read_to_string(fixture("throat.yaml")).unwrap();
    edits.iter().fold(throat, |text, (old, new)| {
        assert_says(&text, old);
        text.replacen(old, new, 1)
    })
}

fn stated(station: &Station) -> Vec<String> {
    let all = station.attributes().iter().map(|it| format!("{}.{} {}", it.element, it.name, it.values.join("|")));
    let mut all: Vec<String> = all.collect();
    all.sort();
    all
}

fn station(file: &StationFile) -> Station {
    file.check().station.unwrap()
}

#[test]
fn values_keep_their_spelling_and_come_back_from_yaml() {
    let expected = [
        "101.heated true",
        "A.follows B",
        "A.platforms P1|P2",
        "A.speed 60",
        "B.note -",
        "B.platforms ",
        "LC1.road B 27; north",
        "P1.number 07",
        "P1.track main",
        "S1.aspects stop|1e3|no",
        "Stop.lamp none",
        "Stop.unknown ",
        "TA.method axle counter",
        "west.gradient -1.10",
    ];
    let first = station(&parse(&text()).unwrap());
    let again = station(&parse(&first.to_yaml()).unwrap());
    for station in [&first, &again] {
        assert_eq!(stated(station), expected);
        let own: Vec<_> = station.own_elements().iter().map(|it| (&*it.kind, &*it.name)).collect();
        assert_eq!(own, [("Platform", "P1"), ("Platform", "P2"), ("Hut", "H")]);
    }
    assert_eq!(again.to_yaml(), first.to_yaml());
}

#[test]
fn a_value_may_be_an_alias_or_left_out_in_a_block() {
    let row = "  1a:\n    attributes:\n      a: &fast 080\n      b: *fast\n      c:\n      d: '12'\n      e: ø\n      f: 1_0\n";
    let file = parse(&edited("mini", &[("format: 1", "format: 2"), ("  1a:\n", row)])).unwrap();
    assert_eq!(stated(&station(&file)), ["1a.a 080", "1a.b 080", "1a.c ", "1a.d 12", "1a.e ø", "1a.f 1_0"]);
}

#[test]
fn routes_attributes_come_back_from_csv_and_xlsx() {
    let file = parse(&text()).unwrap();
    assert_says(file.to_csv(), "kind,attribute:follows,attribute:note,attribute:platforms,attribute:speed\n");
    for bytes in [file.to_csv().into_bytes(), file.to_xlsx().unwrap()] {
        assert_eq!(read(&file, bytes).unwrap().to_yaml(), file.to_yaml());
    }
}

#[test]
fn a_mapped_column_replaces_the_attributes_of_the_files_own_table() {
    let table = |speed: &str| {
        let sheet = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&sheet, format!("id;src;dst;path;points;Vmax\nA;S1;East;TB main;101N;{speed}")).unwrap();
        parse(&text()).unwrap().with_mapped_table(sheet.path(), &[("Vmax".into(), "attribute:speed".into())])
    };
    let file = table("80").unwrap();
    let of_routes: Vec<String> = stated(&station(&file)).into_iter().filter(|it| it.starts_with(['A', 'B'])).collect();
    assert_eq!(of_routes, ["A.speed 80"]);
    assert_says(file.notes().join("\n"), "gives no route the attributes platforms, follows, note");
    assert_says(table("7,5").unwrap_err(), "one number or a list of two");
}

#[test]
fn a_table_with_attributes_makes_a_station_of_format_2() {
    let mini = parse(&example("mini")).unwrap();
    let table =
        mini.to_csv().replacen("conflicts\n", "conflicts,attribute:speed\n", 1).replacen("\n1b,", ",60\n1b,", 1);
    let stored = station(&read(&mini, table).unwrap()).to_yaml();
    assert_eq!(stated(&station(&parse(&stored).unwrap())), ["1a.speed 60"]);
}

#[test]
fn a_generated_table_keeps_the_attributes_and_names_those_that_may_have_old_ids() {
    let generated = parse(&text()).unwrap().generate_table(Alternatives::ClosestOnly);
    assert_says(stated(&generated.station.unwrap()).join("\n"), "1.follows B\n1.platforms P1|P2\n1.speed 60\n");
    assert_says(generated.notes.join("\n"), "these may still name the old: follows of 1");
}

#[test]
fn own_elements_and_attributes_that_cannot_be_kept_are_refused() {
    assert!(breaks(&text().replace("P2:\n", "S1:\n"), "N-01"));
    let twice = text().replace("TA: {", "west: {").replace("method:", "gradient:");
    let cases = [
        (twice, "the attribute gradient of west is given twice"),
        (text().replace("speed: 60", "speed: {a: 1}"), "a list of values"),
        (text().replace("P2:\n", "\"\":\n"), "an id is empty"),
        (edited("mini", &[("routes:", ELEMENTS)]), "format 1 has no `elements`"),
        (edited("mini", &[("  1a:\n", "  1a:\n    attributes: {speed: 1}\n")]), "format 1 has no `attributes`"),
    ];
    for (text, cause) in cases {
        assert_says(parse(&text).unwrap_err(), cause);
    }
}
