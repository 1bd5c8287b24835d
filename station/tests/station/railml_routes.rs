//! A railML file's own routes, as the table.

use tappet_station::{Lie, StationFile, TablePart};

use crate::railml_as_it_is::{assumed, import, replaced, sample};
use crate::{assert_says, edited, example};

const X_AT_STOP: &str = "mustOrShould=\"must\"><relatedSignalAndAspect><refersToSignal ref=\"il_X\"/>";
const ALL: [TablePart; 3] = [TablePart::Overlaps, TablePart::Protection, TablePart::Conflicts];

#[track_caller]
fn with_routes(text: &str, as_it_is: bool) -> StationFile {
    import(text, |it| (it.as_it_is, it.railml_routes) = (as_it_is, true)).unwrap_or_else(|error| panic!("{error}"))
}

fn rules(file: &StationFile) -> Vec<String> {
    let findings = file.check().findings;
    let mut rules: Vec<String> =
        findings.iter().filter_map(|it| it.rule()).filter(|it| *it != "N-07").map(str::to_owned).collect();
    rules.dedup();
    rules
}

/// The rules that a file breaks, which must be the same in both imports.
#[track_caller]
fn broken(text: &str) -> Vec<String> {
    let found = rules(&with_routes(text, true));
    assert_eq!(found, rules(&with_routes(text, false)));
    found
}

#[test]
fn routes_end_at_buffer_stops_and_their_faults_are_found() {
    assert_says(with_routes(&example("fork.railml"), true).to_yaml(), "destination: stop2\n    path: [TA, W1, T2]");
    assert!(broken(&example("fork.railml")).is_empty());
    assert_eq!(broken(&edited("fork.railml", &[("<hasTvdSection ref=\"TW\"/>", "")])), ["R-11"]);
}

#[test]
fn a_signal_protects_only_if_it_must_be_at_stop() {
    let aspects =
        "</assetsForIL><hasAspect id='go' genericAspect='proceed'/><hasAspect id='halt' genericAspect='closed'/>";
    let cases = [
        ("mustOrShould='must'", "halt", true),
        ("mustOrShould='must'", "go", false),
        ("mustOrShould='must' isNegated='true'", "halt", false),
        ("mustOrShould='should'", "halt", false),
    ];
    for (how, aspect, protects) in cases {
        let state = format!("{how}><relatedSignalAndAspect><refersToSignal ref='il_X'/><showsAspect ref='{aspect}'/>");
        let text = edited("fork.railml", &[(X_AT_STOP, &state), ("</assetsForIL>", aspects)]);
        assert_eq!(broken(&text), if protects { &[][..] } else { &["R-13"] }, "{state}");
    }
}

#[test]
fn a_negated_position_is_the_other_and_an_indifferent_one_is_none() {
    let with = |position: &str| broken(&edited("fork.railml", &[("inPosition=\"right\"", position)]));
    assert_eq!(with("inPosition='right' isNegated='true'"), ["R-05"]);
    assert!(with("inPosition='left' isNegated='true'").is_empty());
    let indifferent = "<requiredSwitchPosition><relatedSwitchAndPosition inPosition='indifferent'>
        <refersToSwitch ref='il_sw'/></relatedSwitchAndPosition></requiredSwitchPosition></routeRelation>";
    assert!(broken(&edited("fork.railml", &[("</routeRelation>", indifferent)])).is_empty());
}

#[test]
fn a_relation_may_give_its_ends_with_decimals() {
    assert!(broken(&edited("fork.railml", &[("positionOnA=\"1\"", "positionOnA=\"1.000\"")])).is_empty());
}

#[test]
fn a_route_over_a_slip_has_both_halves() {
    let by_parts = sample("route-over-slip");
    let whole =
        |left: &str, right: &str| format!("<refersTo ref='K'/><branchLeft ref='{left}'/><branchRight ref='{right}'/>");
    let by_branches = replaced(&by_parts, "<refersTo ref=\"K1\"/>", &whole("c", "d"));
    let by_branches = replaced(&by_branches, "<refersTo ref=\"K2\"/>", &whole("b", "a"));
    for text in [by_parts, by_branches] {
        for as_it_is in [true, false] {
            let file = with_routes(&text, as_it_is).working_out(&ALL);
            assert!(rules(&file).is_empty() && assumed(&file, "lie").is_empty());
            let station = file.check().station.unwrap();
            let lies: Vec<_> =
                station.routes()[0].points.iter().map(|it| (station[it.0].name.as_str(), it.1)).collect();
            assert_eq!(lies, [("Kb", Lie::Plus), ("Ka", Lie::Plus)]);
        }
        assert_says(broken(&replaced(&text, "\"right\"", "\"left\"")).join(" "), "R-05");
    }
}

#[test]
fn derailers_level_crossings_and_shunting_are_in_the_table() {
    let equipment =
        "<derailersIS><derailerIS id='D'><spotLocation netElementRef='two' pos='360'/></derailerIS></derailersIS>
        <levelCrossingsIS><levelCrossingIS id='road'><spotLocation netElementRef='line' pos='600'/></levelCrossingIS>
        </levelCrossingsIS><borders>";
    let relation = "<routeRelations><hasRouteType id='shunt' genericRouteType='shunting'/><routeRelation id='flank'>
        <requiredDerailerPosition><relatedDerailerAndPosition inPosition='derailingPosition'><refersToDerailer ref='D'/>
        </relatedDerailerAndPosition></requiredDerailerPosition>
        <requiredLevelCrossingState><relatedLevelCrossingAndState inState='closed'><refersToLevelCrossing ref='road'/>
        </relatedLevelCrossingAndState></requiredLevelCrossingState>
        <requiredKeyLockState><relatedKeyLockAndState inState='locked'/></requiredKeyLockState></routeRelation>";
    let edits = [
        ("<borders>", equipment),
        ("<routeRelations>", relation),
        ("<route id=\"in1\">", "<route id='in1'><additionalRelation ref='flank'/>"),
        ("<route id=\"in2\">", "<route id='in2'><handlesRouteType ref='shunt'/>"),
    ];
    let file = with_routes(&edited("fork.railml", &edits), true);
    for part in ["{W1: plus, D: plus}", "{W1: minus, D: minus}", "level_crossings: [road]", "in2:\n    kind: shunting"]
    {
        assert_says(file.to_yaml(), part);
    }
    assert_eq!(rules(&file), ["R-14"]);
    assert_eq!(assumed(&file, "left_out"), ["<relatedKeyLockAndState> for in1"]);
}

#[test]
fn an_overlap_runs_to_an_open_end_and_further_ones_are_said_to_be_left_out() {
    let route = "<route id='out'><routeEntry><refersTo ref='il_P1'/></routeEntry>
        <routeExit><refersTo ref='il_X'/><hasOverlap ref='long'/><hasOverlap ref='short'/></routeExit></route></routes>
        <overlaps><overlap id='long'><isLimitedBy ref='west'/></overlap><overlap id='short' length='10'/></overlaps>";
    let file = with_routes(&edited("fork.railml", &[("</routes>", route)]), true);
    assert_says(file.to_yaml(), "overlap: [line_1]");
    assert_eq!(assumed(&file, "left_out"), ["short for out"]);
}

#[test]
fn routes_of_railml_2_are_read() {
    let text =
        replaced(&sample("points-share-a-section"), "orientation=\"outgoing\"", "orientation='outgoing' course='left'");
    for (position, is_sound) in [("left", true), ("straight", false)] {
        let route = format!(
            "<routes><route id='r' entryRef='A' exitRef='Nb'>
             <switchAndPosition switchRef='W1' switchPosition='{position}'/></route></routes><tracks>"
        );
        let file = with_routes(&replaced(&text, "<tracks>", &route), true).working_out(&ALL);
        assert_eq!(rules(&file), if is_sound { &[][..] } else { &["R-05"] });
    }
}
