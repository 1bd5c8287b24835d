//! railML 2 and 3, taken as they are.

use tappet_station::{Diagnostic, Import, Misplaced, SignalKind, Source, Station, StationFile};

use crate::railml::meeting;
use crate::{assert_says, edited, example, parse};

pub fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/station/railml/{name}.railml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Imports as it is, unless `adjust` says otherwise.
pub fn import(text: &str, adjust: impl Fn(&mut Import)) -> Result<StationFile, Diagnostic> {
    let mut options = Import::default();
    options.as_it_is = true;
    adjust(&mut options);
    StationFile::import(&Source::new("station.railml", text), &options)
}

#[track_caller]
pub fn as_it_is(text: &str) -> StationFile {
    import(text, |_| {}).unwrap_or_else(|error| panic!("{error}"))
}

pub fn assumed<'f>(file: &'f StationFile, kind: &str) -> Vec<&'f str> {
    file.assumed().iter().filter(|it| it.kind == kind).map(|it| it.name.as_str()).collect()
}

#[track_caller]
pub fn replaced(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no `{old}`");
    text.replacen(old, new, 1)
}

/// The station, which must be sound, have nothing added that needs a wire, and be the same when read back.
#[track_caller]
pub fn sound(text: &str) -> Station {
    let file = as_it_is(text);
    let (checked, yaml) = (file.check(), file.to_yaml());
    assert!(checked.is_sound(), "{text}\n{yaml}\n{}", checked.findings[0]);
    assert!(["joint", "signal", "border"].iter().all(|kind| assumed(&file, kind).is_empty()));
    let (station, back) = (checked.station.unwrap(), parse(&yaml).unwrap());
    assert_eq!(back.to_yaml(), yaml);
    assert_eq!(back.check().station.unwrap().to_yaml(), station.to_yaml());
    station
}

fn sections(station: &Station) -> Vec<&str> {
    let mut names: Vec<&str> = station.detection().iter().map(|it| it.name.as_str()).collect();
    names.sort_unstable();
    names
}

fn ways(station: &Station) -> Vec<String> {
    let routes = station.routes().iter();
    routes.map(|it| format!("{}>{}", station[it.source].name, station[it.destination].name)).collect()
}

/// One track of 1,000 m in railML 2, from an open end to a buffer stop.
fn line(things: &str) -> String {
    format!(
        "<railml><tracks><track id='t'><trackTopology><trackBegin pos='0'><openEnd id='west'/></trackBegin>
         <trackEnd pos='1000'><bufferStop id='stop'/></trackEnd></trackTopology>
         <ocsElements><all>{things}</all></ocsElements></track></tracks></railml>"
    )
}

#[test]
fn sections_have_the_files_names_and_open_track_has_no_detection() {
    let station = sound(&example("fork.railml"));
    assert_eq!(sections(&station), ["T1", "T2", "TA", "TW"]);
    assert_eq!(ways(&station), ["A>stop1", "A>stop2", "P1>X", "P2>X", "X>west"]);
    assert_eq!(assumed(&as_it_is(&example("fork.railml")), "undetected"), ["line_1"]);
    assert_says(station.import_notes().join("\n"), "no train detection");
    assert!(sound(&sample("ladder")).detection().is_empty());
}

#[test]
fn points_with_no_detector_between_them_share_a_section() {
    let station = sound(&sample("points-share-a-section"));
    let points: Vec<_> = station.sections().iter().filter(|it| it.is_point).map(|it| it.detection.unwrap()).collect();
    assert_eq!((points.len(), points[0]), (2, points[1]));
}

#[test]
fn a_track_circuit_that_a_section_names_is_a_joint_in_both_imports() {
    let text = sample("track-circuit-borders");
    for file in [as_it_is(&text), parse(&text).unwrap()] {
        assert_says(file.to_yaml(), "up: T2, length: 400}");
        assert_says(file.to_yaml(), "T2: {down: T1,");
    }
}

#[test]
fn a_declared_section_is_what_its_limits_enclose() {
    let text = sample("track-circuit-borders");
    let declare = |limits: &[&str]| {
        let limits: String = limits.iter().map(|id| format!("<hasDemarcatingTraindetector ref='{id}'/>")).collect();
        replaced(&text, "<tvdSections>", &format!("<tvdSections><tvdSection id='T0'>{limits}</tvdSection>"))
    };
    for limits in [&["d1"][..], &["d1", "m0"]] {
        assert_eq!(sections(&sound(&declare(limits))), ["T0", "T1", "T2"]);
    }
    // A limit need not be a detector.
    assert_says(as_it_is(&declare(&["d1", "A"])).to_yaml(), "T0: {down: m_1, up: T1, length: 60}");
    assert_eq!(assumed(&as_it_is(&declare(&["d1", "d3"])), "left_out"), ["T0"]);
    let counter =
        "<trainDetectionElement id='inner'><spotLocation netElementRef='m' pos='500'/></trainDetectionElement>";
    let with_counter = replaced(&text, "</trainDetectionElements>", &format!("{counter}</trainDetectionElements>"));
    assert_eq!(sections(&sound(&with_counter)), ["T1", "T2"]);
}

#[test]
fn routes_over_a_diamond_conflict_whether_or_not_it_is_declared() {
    let declared = sample("diamond");
    let barred = "<netRelation id='no' positionOnA='1' positionOnB='1' navigability='None'>
                  <elementA ref='a'/><elementB ref='b'/></netRelation></netRelations>";
    let shown =
        replaced(&declared, "</netRelations>", barred).replace("<crossing ", "<x ").replace("</crossing>", "</x>");
    for text in [declared, shown] {
        let station = sound(&text);
        let at = |way: &str| ways(&station).iter().position(|it| it == way).unwrap();
        assert_eq!((station.crossings().len(), station.detection().len()), (1, 5));
        assert!(station.routes()[at("A1>D1")].conflicts.iter().any(|it| it.0 == at("B1>C1")));
    }
}

#[test]
fn slips_and_three_way_switches_of_railml_3_have_the_ways_that_their_relations_give() {
    let without = |relations: &[&str]| {
        let is_kept = |line: &&str| !relations.iter().any(|id| line.contains(&format!("<netRelation id=\"{id}\"")));
        sample("route-over-slip").lines().filter(is_kept).collect::<String>()
    };
    let from_the_west = |text: &str| {
        let is_across = |way: &String| way.starts_with("A1") || way.starts_with("B1");
        let mut ways: Vec<String> = ways(&sound(text)).into_iter().filter(is_across).collect();
        ways.sort_unstable();
        ways
    };
    assert_eq!(from_the_west(&without(&[])), ["A1>C1", "A1>D1", "B1>C1", "B1>D1"]);
    assert_eq!(from_the_west(&without(&["bd"])), ["A1>C1", "A1>D1", "B1>C1"]);
    assert_eq!(sound(&without(&["bd"])).crossings().len(), 1);
    let third =
        "<netRelation id='ab' positionOnA='1' positionOnB='0'><elementA ref='a'/><elementB ref='b'/></netRelation>";
    let three_way = replaced(&without(&["bc", "bd"]), "<netRelations>", &format!("<netRelations>{third}"));
    assert_eq!(from_the_west(&three_way)[..3], ["A1>B1", "A1>C1", "A1>D1"]);
}

#[test]
fn crossings_of_railml_2_have_the_ways_that_their_types_give() {
    let signal =
        "</trackTopology><ocsElements><signals><signal id='S' type='main' dir='up' pos='9'/></signals></ocsElements>";
    let destinations = |text: &str| ways(&sound(&text.replacen("</trackTopology>", signal, 2)));
    assert_eq!(destinations(&meeting("simpleCrossing")), ["S>one_up", "S_2>out_up"]);
    let slip = meeting("simpleSwitchCrossing");
    let joining = replaced(&slip, "'incoming'", "'incoming' passable='true'");
    assert_eq!(destinations(&joining), ["S>one_up", "S_2>out_up", "S_2>one_up"]);
    let leaving = replaced(&slip, "'outgoing'", "'outgoing' passable='true'");
    assert_eq!(destinations(&leaving), ["S>one_up", "S>out_up", "S_2>out_up"]);
    assert_says(import(&slip, |_| {}).unwrap_err(), "which way its curve runs");
}

#[test]
fn what_railml_2_gives_once_for_each_track_is_one_crossing_and_one_road() {
    let track = |own: &str, other: &str| {
        format!(
            "<track id='{own}'><trackTopology><trackBegin pos='0'/><trackEnd pos='400'/>
             <crossing id='x{own}' pos='200'><connection id='c{own}' ref='c{other}'/></crossing></trackTopology>
             <trackElements><all><levelCrossing id='l{own}' name='Mill' pos='50'/></all></trackElements></track>"
        )
    };
    let station = sound(&format!("<railml><tracks>{}{}</tracks></railml>", track("a", "b"), track("b", "a")));
    assert_eq!((station.crossings().len(), station.level_crossings().len()), (1, 1));
    assert_eq!(station.level_crossings()[0].track.len(), 2);
}

#[test]
fn a_signal_with_no_wires_at_a_buffer_stop_is_that_buffer_stop() {
    let signal = "<signalsIS><signalIS id='Z'>
        <spotLocation netElementRef='one' pos='400' applicationDirection='normal'/></signalIS>";
    let with = |how: &str| {
        let interlocked = format!("<signalsIL><signalIL {how}><refersTo ref='Z'/></signalIL>");
        as_it_is(&edited("fork.railml", &[("<signalsIS>", signal), ("<signalsIL>", &interlocked)]))
    };
    assert_says(with("function='intermediateStop' isNotWired='true'").to_yaml(), "buffer_stops:\n  Z: {section: T1");
    assert_eq!(assumed(&with("id='no_function'"), "left_out"), ["Z"]);
}

#[test]
fn a_reversing_loop_is_read() {
    let station = sound(&edited("loop.railml", &[("orientation=\"incoming\"", "orientation=\"outgoing\"")]));
    assert!(station.features().iter().any(|(feature, _)| *feature == "reversing_loops"));
}

#[test]
fn a_level_crossing_and_a_derailer_past_a_signal_are_in_its_route() {
    let text = line(
        "<signal id='A' type='main' dir='up' pos='100'/><levelCrossing id='road' pos='120'/><trainDetector pos='150'/>
         <levelCrossing id='farm' pos='300' protection='none'/>
         <signal id='R' type='shunting' dir='up' pos='500'/><derailer id='D' dir='up' pos='600'/>",
    );
    let station = sound(&text);
    assert_eq!(ways(&station), ["A>stop", "R>stop"]);
    let [train, shunting] = [0, 1].map(|at| &station.routes()[at]);
    assert_eq!((station.level_crossings().len(), train.level_crossings.len()), (1, 1));
    assert!(shunting.is_shunting && shunting.level_crossings.is_empty());
    assert!(station[train.points[0].0].is_derailer);
    let dropped = as_it_is(&text).with_a_section_for_each_element().unwrap();
    assert_eq!(assumed(&dropped, "left_out"), ["D", "R", "road"]);
}

#[test]
fn a_detector_just_behind_a_signal_is_level_with_it() {
    for (pos, place) in [(110, "t_1"), (111, "t_2")] {
        let text = line(&format!("<trainDetector pos='100'/><signal id='A' type='main' dir='up' pos='{pos}'/>"));
        assert_says(as_it_is(&text).to_yaml(), &format!("A: {{section: {place}, direction: up, distance: 0}}"));
    }
}

#[test]
fn a_signal_right_at_an_end_of_the_track_stands_for_that_end() {
    for (pos, ends) in [(995, 0), (900, 1)] {
        let station = sound(&line(&format!("<signal id='Z' type='main' dir='up' pos='{pos}'/>")));
        assert_eq!(station.signals().iter().filter(|it| it.kind == SignalKind::BufferStop).count(), ends);
    }
}

#[test]
fn heads_with_no_position_belong_to_their_mast() {
    let text = sample("signal-parent");
    assert_eq!(ways(&sound(&text)), ways(&sound(&example("fork.railml"))));
    assert_says(parse(&text).unwrap().to_yaml(), "  A: {section");
    assert!(!as_it_is(&replaced(&text, "type=\"main\"", "type=\"repeater\"")).to_yaml().contains("  A: {section"));
}

#[test]
fn misplaced_elements_are_all_listed_and_can_be_moved_or_left_out() {
    let text = sample("signals-past-the-end");
    for as_it_is in [true, false] {
        let with = |misplaced| import(&text, |it| (it.as_it_is, it.misplaced) = (as_it_is, misplaced));
        for part in ["Pb is 515 m along", "Pc is 520 m along", "--misplaced move", "--misplaced leave-out"] {
            assert_says(with(Misplaced::Refuse).unwrap_err(), part);
        }
        for (misplaced, kind) in [(Misplaced::Move, "moved"), (Misplaced::LeaveOut, "left_out")] {
            let file = with(misplaced).unwrap();
            assert_eq!(assumed(&file, kind), ["signal Pb", "signal Pc"]);
            assert_eq!(file.to_yaml().contains("  Pb: {"), kind == "moved");
            assert!(file.check().is_sound());
        }
    }
}

#[test]
fn track_is_lengthened_only_a_little_and_only_at_an_open_end() {
    let with_signal = |pos: i32| import(&line(&format!("<signal id='A' type='main' dir='up' pos='{pos}'/>")), |_| {});
    assert_eq!(assumed(&with_signal(-20).unwrap(), "length")[0], "signal A");
    let error = parse(&line("<signal id='A' type='main' dir='up' pos='-20'/>")).unwrap_err();
    assert_says(&error, "--misplaced move");
    assert_says(&error, "--app conventional");
    for pos in [-60, 1020] {
        assert_says(with_signal(pos).unwrap_err(), "--misplaced move");
    }
}
