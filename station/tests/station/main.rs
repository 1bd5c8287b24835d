//! The station crate as its users see it: files in, findings and tables out.

mod damage;
mod own;
mod railml;
mod railml_as_it_is;
mod railml_layouts;
mod railml_routes;
mod sheets;
mod sheets_appearance;
mod sheets_headings;
mod throats;
mod times;
mod trains;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tappet_station::{Alternatives, Diagnostic, Severity, Source, StationFile};

fn example(name: &str) -> String {
    let ending = if name.contains('.') { "" } else { ".yaml" };
    std::fs::read_to_string(format!("{}/../examples/stations/{name}{ending}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// How many cases a seeded test tries: a few, unless `TAPPET_FUZZ` asks for a long run.
fn cases(quick: u64) -> u64 {
    std::env::var("TAPPET_FUZZ").map_or(quick, |cases| cases.parse().unwrap())
}

#[track_caller]
fn assert_says(said: impl ToString, part: &str) {
    assert!(said.to_string().contains(part), "no {part:?} in\n{}", said.to_string());
}

fn parse(text: &str) -> Result<StationFile, Diagnostic> {
    StationFile::parse(&Source::new("station.yaml", text))
}

fn edited(name: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(example(name), |text, (old, new)| {
        assert!(text.contains(old), "{name} has no `{old}`");
        text.replacen(old, new, 1)
    })
}

fn findings(text: &str) -> Vec<Diagnostic> {
    parse(text).unwrap().check().findings
}

fn breaks(text: &str, rule: &str) -> bool {
    findings(text).iter().any(|finding| finding.rule() == Some(rule))
}

#[test]
fn the_example_tables_are_sound_and_are_what_the_generator_gives() {
    let all = ["mini", "terminus", "crossovers", "lvr"].map(|name| (name, Alternatives::All));
    let closest = ["overlaps", "junction", "line"].map(|name| (name, Alternatives::ClosestOnly));
    for (name, alternatives) in all.into_iter().chain(closest) {
        let file = parse(&example(name)).unwrap();
        let given = file.check();
        assert!(given.is_sound(), "{name}: {}", given.findings[0]);
        let generated = file.generate_table(alternatives).station.unwrap();
        assert_eq!(generated.to_yaml(), given.station.unwrap().to_yaml(), "{name}");
    }
}

#[test]
fn each_rule_finds_a_station_that_breaks_it() {
    let signal = "  mb21: {section: t20, direction: up, distance: 50}\n";
    let extra = format!("{signal}  mb22: {{section: t20, direction: up, distance: 9}}\n");
    let twin = "routes:\n  9: {source: mb12, destination: mb11, path: [t11, t10], points: {t11: plus}, signals: [mb20, mb10]}\n";
    let cases: &[(&str, &[(&str, &str)])] = &[
        ("N-01", &[("  mb14: {", "  t12: {")]),
        ("N-05", &[("t12: {down: t11, up: t13", "t12: {up: t11, down: t13")]),
        ("N-07", &[("mb15: {section: b14, direction: down", "mb15: {section: b14, direction: up")]),
        ("L-01", &[("b10: {up: t10,", "b10: {up: t10, down: b10,")]),
        ("L-02", &[("linears:\n", "linears:\n  t99: {length: 5}\n")]),
        ("L-02", &[("b10: {up: t10,", "b10: {up: t10, down: t10,")]),
        ("L-03", &[("b10: {up: t10,", "b10: {up: t10, down: t77,")]),
        ("L-03", &[("b10: {up: t10,", "b10: {up: t10, down: t12,")]),
        ("L-04", &[(signal, &extra)]),
        ("L-05", &[("t10, length: 100", "t10, length: 0")]),
        ("P-01", &[("t11: {stem: t10", "t11: {stem: t11")]),
        ("P-02", &[("t11: {stem: t10, ", "t11: {")]),
        ("P-03", &[("plus: t12, minus: t20", "plus: t12, minus: t12")]),
        ("P-04", &[("t11: {stem: t10", "t11: {stem: t14")]),
        ("P-05", &[("minus: t20, length: 100", "minus: t20, length: -1")]),
        ("M-01", &[("mb12: {section: t12", "mb12: {section: t11")]),
        ("M-02", &[(signal, &extra)]),
        ("M-03", &[("distance: 50", "distance: 100")]),
        ("T-01", &[("  8:\n", "  t10:\n")]),
        ("T-02", &[("routes:\n", twin)]),
        ("T-04", &[("conflicts: [1b,", "conflicts: [1a, 1b,")]),
        ("T-05", &[("conflicts: [1b, ", "conflicts: [")]),
        ("T-05", &[("conflicts: [1b, ", "conflicts: [99, 1b, ")]),
        ("T-06", &[("3, 4, 5a", "3, 5a"), ("conflicts: [1a, 2b, 5a", "conflicts: [2b, 5a")]),
        ("R-01", &[("source: mb10", "source: mb99")]),
        ("R-01", &[("destination: mb13", "destination: mb12")]),
        ("R-02", &[("signals: [mb11,", "signals: [mb10, mb11,")]),
        ("R-02", &[("signals: [mb11,", "signals: [mb99, mb11,")]),
        ("R-03", &[("points: {t11: plus,", "points: {t12: plus, t11: plus,")]),
        ("R-04", &[("path: [t10, t11, t12]", "path: [t10, t99, t12]")]),
        ("R-05", &[("points: {t11: plus, ", "points: {")]),
        ("R-05", &[("points: {t11: plus, ", "points: {t11: minus, ")]),
        ("R-06", &[("path: [t10, t11, t12]", "path: []")]),
        ("R-07", &[("t12, direction: up, distance: 50", "t12, direction: up, distance: 49.5")]),
        ("R-08", &[("path: [t10, t11, t12]", "path: [t11, t12]")]),
        ("R-09", &[("destination: mb13", "destination: mb21")]),
        ("R-10", &[("mb13\n    path: [t10, t11, t12]", "mb14\n    path: [t10, t11, t12, t13, t14]")]),
        ("R-11", &[("path: [t10, t11, t12]", "path: [t10, t12]")]),
        ("R-11", &[("path: [t10, t11, t12]", "path: [t10, t11, t10]")]),
        ("R-12", &[("mb11\n    path: [t11, t10]", "mb20\n    path: [t11, t20]")]),
        ("R-13", &[("[mb11, mb12, mb20]", "[mb11, mb12]")]),
        ("R-13", &[("[mb11, mb12, mb20]", "[mb12, mb20]")]),
        ("R-13", &[("{t11: plus, t13: minus}", "{t11: plus}")]),
        ("R-13", &[("{t11: plus, t13: minus}", "{t11: plus, t13: plus}")]),
    ];
    assert!(findings(&example("mini")).is_empty());
    for (rule, edits) in cases {
        assert!(breaks(&edited("mini", edits), rule), "{rule} is not found after {edits:?}");
        let checked = parse(&edited("mini", edits)).unwrap().check();
        let are_waivable = checked.findings.iter().all(|finding| checked.waivable(finding).is_some());
        assert_eq!(are_waivable, checked.station.is_some(), "{rule}");
    }
}

#[test]
fn a_ring_is_a_warning() {
    let ring = edited("mini", &[("b10: {up", "b10: {down: b14, up"), ("b14: {down", "b14: {up: b10, down")]);
    let found = findings(ring.split("routes:").next().unwrap());
    assert_eq!(
        found.iter().map(|it| (it.rule(), it.severity())).collect::<Vec<_>>(),
        [(Some("N-06"), Severity::Warning)]
    );
}

#[test]
fn one_run_gives_findings_of_layout_and_table_with_place_and_fix() {
    let text =
        edited("mini", &[("b14: {down: t14", "b14: {down: t14, up: t99"), ("[mb11, mb12, mb20]", "[mb11, mb12]")]);
    let found = findings(&text);
    assert_eq!(found.iter().map(|it| it.rule().unwrap()).collect::<Vec<_>>(), ["L-03", "R-13"]);
    let shown = found[1].to_string();
    for part in ["error[R-13]", "flank protection at point t11", "station.yaml:29:15", "help: add signal mb20"] {
        assert!(shown.contains(part), "{shown}");
    }
}

#[test]
fn unusable_files_are_refused_with_their_line() {
    let cases = [
        (("  1b:\n", "  1a:\n"), 31, "1a"),
        (("length: 100}", "length: 100, colour: red}"), 5, "colour"),
        (("length: 100}", "length: long}"), 5, "not a number"),
        (("direction: up", "direction: left"), 15, "down or up"),
        (("format: 1\n", "format: 3\nnew: field\n"), 2, "format 3"),
    ];
    for (edit, line, cause) in cases {
        let error = parse(&edited("mini", &[edit])).unwrap_err();
        assert_eq!(error.position().unwrap().0, line, "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn ids_are_text_whatever_they_look_like() {
    for id in ["07", "1E3", "no", "\"null\"", "Spor 1", "Wø3", "0x1F", "1_000", r#""a: [b, \"c\"]\e""#] {
        let first = parse(&example("mini").replace("t12", id)).unwrap().check();
        let station = first.station.unwrap_or_else(|| panic!("{id}: {}", first.findings[0]));
        assert!(id.starts_with('"') || station.sections()[2].name == id);
        let again = parse(&station.to_yaml()).unwrap().check().station.unwrap();
        assert_eq!(again.sections()[2].name, station.sections()[2].name);
    }
}

#[test]
fn yaml_may_have_keys_in_any_case_decimal_commas_and_anchors() {
    let clean = parse(&edited("mini", &[("length: 100", "length: 62.5")])).unwrap().to_yaml();
    let edits = [
        ("linears:", "LINEARS :"),
        ("  b10: {up: t10, length: 100}", "  b10:\n    Up: t10\n    \" length \": 62,5"),
        ("mb10: {section: b10, direction: up", "mb10: &up {section: b10, direction: UP"),
        ("{section: t12, direction: up, distance: 50}", "{<<: *up, section: t12}"),
        ("path: [t10, t11, t12]", "path: &way [t10, t11, t12]"),
        ("path: [t10, t11, t12]", "Path: *way"),
    ];
    assert_eq!(parse(&edited("mini", &edits)).unwrap().to_yaml(), clean);
    let refused = |from, to| parse(&edited("mini", &[(from, to)])).unwrap_err();
    assert_says(refused("length: 100", "length: 62,5"), "write a decimal point");
    assert_says(refused("length: 100", "length: \"1,250\""), "decimals or thousands");
    assert_says(refused("length: 100", "length: 100, LENGTH: 90"), "duplicate field");
}

#[test]
fn generated_numbers_step_round_ids_that_are_taken() {
    let text = example("terminus").split("routes:").next().unwrap().replace("t003", "2");
    let checked = parse(&text).unwrap().check();
    assert!(checked.notes[0].contains("no route is numbered 2"));
    assert!(parse(&checked.station.unwrap().to_yaml()).unwrap().check().is_sound());
}

const XML: &str = r#"
<?xml version="1.0"?>
<x:XMI xmlns:x="urn:x"><interlocking id="halt"><network id="n">
  <trackSection id="01" length="100" type="linear"><neighbor ref="02" side="up"/></trackSection>
  <trackSection id="02" length="100" type="linear"><neighbor ref="01" side="down"/><neighbor ref="03" side="up"/></trackSection>
  <trackSection id="03" length="100" type="linear"><neighbor ref="02" side="down"/></trackSection>
  <markerboard distance="20.0" id="A" mounted="up" track="01"/>
  <markerboard distance="20.0" id="B" mounted="up" track="02"/>
  <balise id="b"/>
</network><routetable><route id="r" source="A" destination="B" dir="up">
  <condition type="trackvacancy" ref="03"/><condition type="trackvacancy" ref="02"/>
</route></routetable></interlocking></x:XMI>"#;

#[test]
fn robustrails_xml_is_read_with_its_table_and_says_what_it_ignored() {
    let file = parse(XML).unwrap();
    assert!(file.check().is_sound());
    assert!(file.to_yaml().contains("path: [\"02\"]\n    overlap: [\"03\"]"), "{}", file.to_yaml());
    assert!(file.notes().iter().any(|note| note.contains("<balise>")));
    let error = parse(&XML.replacen("trackvacancy", "timer", 1)).unwrap_err();
    assert!(error.message().contains("`timer`") && error.position().unwrap().0 == 11, "{error}");
    assert_eq!(parse(&XML.replace("<balise id=\"b\"/>", "<balise id=b/>")).unwrap_err().position().unwrap().0, 9);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_checker_accepts_generated_tables(seed: u64, pieces in 1..9_usize) {
        let file = parse(&tappet_layouts::random(seed, pieces)).unwrap();
        let table = file.generate_table(Alternatives::All).station.unwrap().to_yaml();
        let checked = parse(&table).unwrap().check();
        prop_assert!(checked.is_sound(), "{table}\n{:?}", checked.findings.iter().map(|it| it.message()).collect::<Vec<_>>());
    }

    #[test]
    fn the_checker_misses_no_entry_taken_from_a_generated_table(seed: u64, pieces in 1..7_usize, pick: prop::sample::Index) {
        let file = parse(&tappet_layouts::random(seed, pieces)).unwrap();
        let table = file.generate_table(Alternatives::ClosestOnly).station.unwrap().to_yaml();
        let lists = ["    signals:", "    conflicts:", "    overlap:"];
        let mut lines: Vec<String> = table.lines().map(str::to_owned).collect();
        let candidates: Vec<usize> = (0..lines.len()).filter(|&at| lists.iter().any(|key| lines[at].starts_with(key))).collect();
        let line = &mut lines[*pick.get(&candidates)];
        *line = format!("{}]", &line[..line.rfind(',').unwrap_or(line.find('[').unwrap() + 1)]);
        let table = lines.join("\n");
        prop_assert!(!parse(&table).unwrap().check().is_sound(), "{table}");
    }
}
