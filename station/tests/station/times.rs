//! The times that a route has of its own.

use std::time::Duration;

use tappet_station::{Alternatives, StationFile};

use crate::sheets::read;
use crate::{assert_says, edited, example, parse};

fn timed() -> StationFile {
    let edits = [
        ("  1a:\n", "  1a:\n    approach_time: 90\n"),
        ("  3:\n", "  3:\n    Overlap_Time: 7,5 s\n    approach_time: 100\n"),
    ];
    parse(&edited("mini", &edits)).unwrap()
}

#[test]
fn a_route_has_only_the_times_that_its_row_gives() {
    let station = timed().check().station.unwrap();
    let times = |name: &str| {
        let route = station.routes().iter().find(|it| it.name == name).unwrap();
        [route.approach_time, route.overlap_time].map(|it| it.as_ref().map(Duration::as_millis))
    };
    assert_eq!([times("1a"), times("1b"), times("3")], [[Some(90_000), None], [None; 2], [Some(100_000), Some(7500)]]);
    assert_says(station.to_yaml(), "    approach_time: 100\n    overlap_time: 7.5\n");
    let plain = parse(&example("mini")).unwrap();
    assert!(!plain.to_yaml().contains("_time") && !plain.to_csv().contains("_time"));
}

#[test]
fn times_come_back_from_yaml_csv_and_xlsx() {
    let one = parse(&edited("mini", &[("  3:\n", "  3:\n    overlap_time: 0.25\n")])).unwrap();
    assert!(one.to_csv().starts_with("id,src,dst,path,overlap,points,signals,conflicts,overlap_time"));
    for file in [timed(), one] {
        let by_hand = file.to_csv().replace("overlap_time", "Overlap time (s)").replace(",\r\n", ",-\r\n");
        let tables = [file.to_csv().into_bytes(), file.to_xlsx().unwrap(), by_hand.into_bytes()];
        for back in tables.map(|bytes| read(&file, bytes)).into_iter().chain([parse(&file.to_yaml())]) {
            assert_eq!(back.unwrap().to_yaml(), file.to_yaml());
        }
    }
}

#[test]
fn a_generated_table_keeps_the_times_and_names_those_that_it_loses() {
    let all = timed().generate_table(Alternatives::All);
    assert!(all.notes.is_empty(), "{:?}", all.notes);
    assert_eq!(all.station.unwrap().to_yaml(), timed().to_yaml());

    let alternative = parse(&edited("mini", &[("  1b:\n", "  1b:\n    approach_time: 90\n")])).unwrap();
    let closest = alternative.generate_table(Alternatives::ClosestOnly);
    assert_eq!(closest.notes, ["no generated route has the times of the given route 1b"]);
    assert!(!closest.station.unwrap().to_yaml().contains("_time"));

    let closest = timed().generate_table(Alternatives::ClosestOnly).station.unwrap();
    let again = closest.to_file().generate_table(Alternatives::All).station.unwrap();
    assert_eq!(again.to_yaml().matches("approach_time: 90").count(), 2, "both alternatives have the time");
}

#[test]
fn a_time_that_could_be_misread_is_refused_at_its_place() {
    let cases = [
        ("0", "above 0"),
        ("-5", "not a number of seconds"),
        ("2 min", "not a number of seconds"),
        ("90ms", "not a number of seconds"),
        ("1:30", "not a number of seconds"),
        ("1e2", "not a number of seconds"),
        ("1,200", "decimals or thousands"),
        ("0.0001", "milliseconds"),
        ("120000", "more than a day"),
        ("99999999999999999999999", "more than a day"),
    ];
    for (time, cause) in cases {
        let text = edited("mini", &[("  1a:\n", &format!("  1a:\n    approach_time: {time}\n"))]);
        let in_table = read(&timed(), timed().to_csv().replace(",90,", &format!(",\"{time}\",")));
        for (error, line) in [(parse(&text).unwrap_err(), 25), (in_table.unwrap_err(), 2)] {
            assert_says(&error, cause);
            assert_eq!(error.position().unwrap().0, line, "{error}");
        }
    }
}

#[test]
fn a_generated_table_keeps_the_times_of_a_row_that_lists_detection_sections() {
    let generated = crate::sheets_headings::layout("throat").generate_table(Alternatives::ClosestOnly);
    let times: Vec<_> = generated.station.unwrap().routes().iter().map(|it| it.approach_time).collect();
    assert_eq!(times, [Some(Duration::from_secs(120)), None], "{:?}", generated.notes);
}
