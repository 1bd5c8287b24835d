//! railML 2 and 3, made into stations of format 1.

use std::fmt::Write;

use tappet_station::{Diagnostic, Source, StationFile};

use crate::railml_as_it_is::{as_it_is, assumed, sample};
use crate::{assert_says, cases, edited, example, parse};

fn with_routes(text: &str) -> Result<StationFile, Diagnostic> {
    StationFile::parse_with_railml_routes(&Source::new("station.railml", text))
}

fn without_comments(file: &StationFile) -> String {
    file.to_yaml().lines().filter(|it| !it.starts_with('#')).flat_map(|it| [it, "\n"]).collect()
}

fn rules(file: &StationFile) -> Vec<String> {
    file.check().findings.iter().filter_map(|it| it.rule()).filter(|it| *it != "N-07").map(str::to_owned).collect()
}

#[test]
fn railml_2_gives_sections_points_and_boards_and_says_what_it_added() {
    let file = parse(&example("loop.railml")).unwrap();
    assert_eq!(without_comments(&file), include_str!("loop.yaml"));
    assert!(rules(&file).is_empty());
    for part in ["not main signals: a (s0)", "west_exit, east_exit", "W3|W2", "1 <balise>"] {
        assert_says(file.notes().join("\n"), part);
    }
}

#[test]
fn railml_3_gives_the_same_whichever_way_positions_are_stated() {
    let file = parse(&example("fork.railml")).unwrap();
    assert_eq!(without_comments(&file), include_str!("fork.yaml"));
    assert_says(file.notes().join("\n"), "ignored the file's 2 routes");
}

#[test]
fn prefixes_and_letter_case_make_no_difference() {
    for name in ["loop.railml", "fork.railml"] {
        let text = example(name).replace('<', "<r:").replace("<r:/", "</r:").replace("xmlns=", "xmlns:r=");
        let text = ["?", "!", "dc:"].iter().fold(text, |text, it| text.replace(&format!("r:{it}"), it));
        let text = text.replace("\"up\"", "\" UP \"").replace("\"Both\"", "\"both\"").replace(" pos=", " POS=");
        assert_eq!(parse(&text).unwrap().to_yaml(), parse(&example(name)).unwrap().to_yaml());
    }
}

#[test]
fn the_routes_of_railml_3_are_checked_like_any_table() {
    let file = with_routes(&example("fork.railml")).unwrap();
    assert_says(file.to_yaml(), "destination: stop2_exit\n    path: [TA, W1, T2]\n    points: {W1: minus}");
    assert!(rules(&file).is_empty());
    let faults = [
        (("<conflictsWithRoute ref=\"in1\"/>", ""), "T-05"),
        (("<additionalRelation ref=\"opposing\"/>", ""), "R-13"),
        (("inPosition=\"right\"", "inPosition=\"left\""), "R-05"),
        (("<hasTvdSection ref=\"TW\"/>", ""), "R-11"),
        (("<refersTo ref=\"stop1\"/>", "<refersTo ref=\"il_X\"/>"), "R-01"),
    ];
    for (edit, rule) in faults {
        assert_says(rules(&with_routes(&edited("fork.railml", &[edit])).unwrap()).join(" "), rule);
    }
    assert_says(with_routes(&example("loop.railml")).unwrap_err(), "has no routes");
}

#[test]
fn an_overlap_of_railml_3_runs_over_its_sections_or_to_its_limit() {
    for extent in ["<hasTvdSection ref='TA'/>", "<isLimitedBy ref='d2'/>"] {
        let route = format!(
            "<route id='up'><routeEntry><refersTo ref='il_P1'/></routeEntry>
             <routeExit><refersTo ref='il_X'/><hasOverlap ref='o'/></routeExit></route>
             </routes><overlaps><overlap id='o'>{extent}</overlap></overlaps>"
        );
        let edits = [("</routes>", &*route), ("\"reverse\" pos=\"360\"", "\"reverse\" pos=\"790\"")];
        let yaml = with_routes(&edited("fork.railml", &edits)).unwrap().to_yaml();
        assert_eq!(yaml.contains("overlap: [TA]"), extent.contains("TA"), "{yaml}");
    }
}

#[test]
fn untidy_files_are_mended_aloud() {
    let mileage = [
        ("\"160\"", "\"12760\""),
        ("\"640\"", "\"13240\""),
        ("\"100\"", "\"12700\""),
        ("d8\" pos=\"700", "d8\" pos=\"13300"),
        ("W3\" pos=\"760", "W3\" pos=\"13360"),
    ];
    let file = parse(&edited("loop.railml", &mileage)).unwrap();
    assert_eq!(without_comments(&file), include_str!("loop.yaml"));
    assert_says(file.notes().join("\n"), "read `pos` as mileage");
    let cases: [(&[(&str, &str)], &str); 4] = [
        (&[("name=\"P2\"", "name=\"P1\""), ("\"s6\"", "\"s5\"")], "s5 to s5_2"),
        (&[("ref=\"c6\"", "ref=\"far\""), ("ref=\"c5\"", "ref=\"away\"")], "connections to nothing"),
        (&[("<openEnd id=\"west", "<bufferStop id=\"west"), ("<openEnd", "<bufferStop")], "no train could come in"),
        (&[("\"20\" dir=\"up\" type=\"distant", "\"240\" dir=\"up\" type=\"main")], "exactly where another does: A"),
    ];
    for (edits, note) in cases {
        let file = parse(&edited("loop.railml", edits)).unwrap();
        assert_says(file.notes().join("\n"), note);
        assert!(rules(&file).is_empty(), "{note}");
    }
}

/// Two lines that meet at something of a type.
pub fn meeting(kind: &str) -> String {
    let end = |tag: &str, pos: u32, inner: &str| format!("<{tag} pos='{pos}'>{inner}</{tag}>");
    let track = |id: &str, begin: &str, finish: &str, more: &str| {
        format!(
            "<track id='{id}'><trackTopology>{}{}{more}</trackTopology></track>",
            end("trackBegin", 0, begin),
            end("trackEnd", 400, finish)
        )
    };
    let crossing = format!(
        "<connections><crossing id='x' name='K1' type='{kind}' pos='200'>
         <connection id='a' ref='b' orientation='incoming'/><connection id='c' ref='d' orientation='outgoing'/>
         </crossing></connections>"
    );
    let tracks = [
        track("one", "", "", &crossing),
        track("in", "", "<connection id='b' ref='a'/>", ""),
        track("out", "<connection id='d' ref='c'/>", "", ""),
    ];
    format!("<railml><infrastructure><tracks>{}</tracks></infrastructure></railml>", tracks.concat())
}

#[test]
fn every_two_ways_over_a_double_slip_conflict() {
    let station = parse(&meeting("doubleSwitchCrossing")).unwrap().check().station.unwrap();
    assert_eq!(station.routes().len(), 8);
    assert!(station.routes().iter().all(|route| route.conflicts.len() == 7));
}

#[test]
fn what_cannot_be_modelled_is_refused_by_name_and_position() {
    assert_says(parse(&meeting("simpleCrossing")).unwrap_err(), "crossing K1 (x) at 200 m along track one");
    assert_says(parse(&meeting("simpleSwitchCrossing")).unwrap_err(), "single slip K1 (x)");
    let crossing =
        "<crossings><crossing id='k'><spotLocation netElementRef='one' pos='9'/></crossing></crossings><borders>";
    let cases = [
        ("loop.railml", ("orientation=\"incoming\"", "orientation=\"outgoing\""), "reversing loop"),
        ("loop.railml", ("pos=\"640\"", "pos=\"900\""), "N2 (s6) is 900 m along track side, which is 810 m long"),
        ("loop.railml", ("\"240\" dir=\"up\"", "\"240\" dir=\"both\""), "faces one way"),
        ("loop.railml", ("id=\"c6\" ref=\"c5\"", "id=\"c6\" ref=\"c1\""), "connects elsewhere"),
        ("fork.railml", ("<borders>", crossing), "crossing k at 9 m along net element one"),
        ("fork.railml", ("\"None\"", "\"Both\""), "3 ways through switch W1"),
        ("fork.railml", ("\"1\" navigability=\"Both\"", "\"1\" navigability=\"None\""), "switch W1 (sw) is not where"),
        ("fork.railml", ("<elementB ref=\"one\"/>", "<elementB ref=\"three\"/>"), "no net element three"),
        ("fork.railml", ("\"normal\" pos=\"240\"", "\"normal\""), "signal A (s1) has no position"),
    ];
    for (name, edit, cause) in cases {
        assert_says(parse(&edited(name, &[edit])).unwrap_err(), cause);
    }
}

#[test]
fn a_refusal_names_conventional_only_if_that_reads_the_file() {
    assert_says(parse(&sample("diamond")).unwrap_err(), "--app conventional");
    let broken = edited("fork.railml", &[("\"None\"", "\"Both\"")]);
    assert!(!parse(&broken).unwrap_err().to_string().contains("conventional"));
}

#[test]
fn all_that_is_added_is_listed_and_marked_in_the_yaml() {
    let file = parse(&sample("ladder")).unwrap();
    let (joints, yaml) = (assumed(&file, "joint"), file.to_yaml());
    assert!(joints.len() > 16);
    joints.iter().for_each(|joint| assert_says(&yaml, &format!("#   joint \"{joint}\": added")));
    assert_eq!(parse(&yaml).unwrap().to_yaml(), without_comments(&file));
    let bare = parse(&sample("no-signalling")).unwrap();
    assert_eq!(assumed(&bare, "border"), ["ab_down_border", "ab_up_border"]);
    assert_eq!(assumed(&bare, "signal").len(), 4);
    assert!(!bare.check().station.unwrap().to_yaml().contains('#'));
}

#[test]
fn a_station_of_format_2_can_be_given_a_section_for_each_element() {
    let text = sample("points-share-a-section");
    let cut = as_it_is(&text).with_a_section_for_each_element().unwrap();
    let direct = parse(&text).unwrap();
    for kind in ["joint", "signal", "border"] {
        assert_eq!(assumed(&cut, kind).len(), assumed(&direct, kind).len(), "{kind}");
    }
    assert_eq!(assumed(&cut, "joint"), ["W1|W2"]);
    let routes = |file: &StationFile| file.check().station.unwrap().routes().len();
    assert_eq!(routes(&cut), routes(&direct));
    assert!(without_comments(&cut).starts_with("format: 1"));
    assert!(direct.with_a_section_for_each_element().is_none());
    assert!(as_it_is(&sample("diamond")).with_a_section_for_each_element().is_none());
}

#[test]
fn other_formats_of_railway_data_are_called_what_they_are() {
    let files = [
        ("<n:PlanPro_Schnittstelle xmlns:n='urn:made-up'/>", "PlanPro"),
        ("<osm version='0.6'><node id='1'/></osm>", "OpenStreetMap"),
        (r#"{"version": "3", "track_sections": []}"#, "RailJSON"),
        (r#"{"type": "FeatureCollection", "features": []}"#, "GeoJSON"),
    ];
    for (text, format) in files {
        for error in [parse(text).unwrap_err(), with_routes(text).unwrap_err()] {
            assert_says(error.message(), format);
            assert_says(error, "railML 2, railML 3 or RobustRailS");
        }
    }
}

/// A line with loops and spurs, and signals and detectors strewn with no care. Gives its switches and main signals too.
fn strewn(seed: u64) -> (String, usize, usize) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let length = [0, 3, 40, 2000][rng.usize(..4)];
    let place = |rng: &mut fastrand::Rng, length: u32| {
        (length * rng.u32(0..=8) / 8 + rng.u32(0..3) * rng.u32(0..8)).min(length)
    };
    let terminal = |rng: &mut fastrand::Rng| ["<openEnd/>", "<bufferStop/>", ""][rng.usize(..3)].to_owned();
    let mut tracks = vec![(length, terminal(&mut rng), terminal(&mut rng), String::new())];
    let mut switches = 0;
    for _ in 0..rng.usize(..4) {
        let parent = rng.usize(..tracks.len());
        let mut at = [0, 1].map(|_| place(&mut rng, tracks[parent].0));
        at.sort_unstable();
        let mut ends = [terminal(&mut rng), terminal(&mut rng)];
        for &side in [&[0][..], &[1], &[0, 1]][rng.usize(..if at[0] < at[1] { 3 } else { 2 })] {
            switches += 1;
            let (way, pos) = (["outgoing", "incoming"][side], at[side]);
            let connection = format!("<connection id='s{switches}' ref='t{switches}' orientation='{way}'/>");
            write!(tracks[parent].3, "<switch id='w{switches}' pos='{pos}'>{connection}</switch>").unwrap();
            ends[side] = format!("<connection id='t{switches}' ref='s{switches}'/>");
        }
        let [begin, end] = ends;
        tracks.push(([0, 3, 40, 900][rng.usize(..4)], begin, end, String::new()));
    }
    let (mut text, mut signals) = (String::new(), 0);
    for (length, begin, end, connections) in tracks {
        let mut things = String::new();
        for _ in 0..rng.usize(..7) {
            let (kind, pos) = (rng.usize(..3), place(&mut rng, length));
            signals += usize::from(kind < 2);
            match ["up", "down"].get(kind) {
                Some(way) => {
                    write!(things, "<signal id='given{signals}' type='main' dir='{way}' pos='{pos}'/>").unwrap()
                }
                None => write!(things, "<trainDetector pos='{pos}'/>").unwrap(),
            }
        }
        let topology =
            format!("<trackBegin pos='0'>{begin}</trackBegin><trackEnd pos='{length}'>{end}</trackEnd>{connections}");
        writeln!(
            text,
            "<track><trackTopology>{topology}</trackTopology><ocsElements><all>{things}</all></ocsElements></track>"
        )
        .unwrap();
    }
    (format!("<railml><tracks>\n{text}</tracks></railml>"), switches, signals)
}

#[test]
fn any_track_gives_a_sound_station_that_accounts_for_every_switch_and_signal() {
    for seed in 0..cases(1500) {
        let (text, switches, signals) = strewn(seed);
        let file = parse(&text).unwrap_or_else(|error| panic!("{error}"));
        let checked = file.check();
        let found: Vec<&str> = checked.findings.iter().map(Diagnostic::message).collect();
        assert!(checked.is_sound(), "{seed}\n{text}\n{}\n{found:#?}", file.to_yaml());
        let station = checked.station.unwrap();
        assert_eq!(station.sections().iter().filter(|it| it.is_point).count(), switches);
        let left_out =
            file.notes().iter().find(|it| it.starts_with("left out")).map_or(0, |it| it.matches("given").count());
        let boards = station.signals().iter().filter(|it| it.name.starts_with("given")).count();
        assert_eq!(boards + left_out, signals, "{seed}\n{text}");
        // Each warning is of an end by which no train comes or goes, and only a buffer stop may be one.
        assert!(found.len() <= text.matches("<bufferStop/>").count(), "{seed}\n{text}\n{}\n{found:#?}", file.to_yaml());
    }
}
