use serde_json::{Value, json};
use tappet_station::{Source, Station, StationFile, rows};

use super::{Editor, Kind};
use crate::Result;
use crate::picture::Picture;
use crate::plan::Version;

fn edited(version: &Version, edit: &Value) -> Result<Version> {
    Version::edited(Editor::apply(&version.rows, serde_json::from_value(edit.clone()).unwrap())?.rows)
}

fn after(version: Version, edits: &[Value]) -> Version {
    edits.iter().fold(version, |version, edit| edited(&version, edit).unwrap_or_else(|why| panic!("{edit}: {why}")))
}

fn drawn(edits: &[Value]) -> Version {
    after(Version::empty("Test").unwrap(), edits)
}

fn example(name: &str) -> Version {
    let path = format!("{}/../examples/stations/{name}", env!("CARGO_MANIFEST_DIR"));
    Version::drawn(&StationFile::parse(&Source::read(path.as_ref()).unwrap()).unwrap()).unwrap()
}

fn track(from: (i32, i32), to: (i32, i32)) -> Value {
    json!({ "edit": "track", "from": from, "to": to })
}

fn delete(kind: &str, name: &str) -> Value {
    json!({ "edit": "delete", "items": [{ "kind": kind, "name": name }] })
}

fn rules_broken(version: &Version) -> Vec<String> {
    version.file.check().findings.iter().filter_map(|it| Some(it.rule()?.to_owned())).collect()
}

#[track_caller]
fn sound(version: &Version) -> Station {
    assert_eq!(rules_broken(version), [""; 0], "{}", version.source.text());
    version.file.check().station.unwrap()
}

fn centre(version: &Version, name: &str) -> (i32, i32) {
    version.rows.sections.iter().find(|it| it.name.value == name).unwrap().course.as_ref().unwrap().centre
}

#[test]
fn a_branch_makes_a_point_that_faces_it_and_deleting_both_leaves_the_line_whole() {
    for (to, stem) in [((384, 96), "T1"), ((96, 96), "T2")] {
        let version = drawn(&[track((0, 0), (480, 0)), track((240, 0), to)]);
        let station = sound(&version);
        let point = station.sections().last().unwrap();
        assert_eq!(station[point.neighbour(tappet_station::End::Stem).unwrap()].name, stem);
        assert_eq!(station.sections().iter().filter(|it| it.name != "T3").map(|it| it.length).sum::<f64>(), 1000.0);

        let version = after(version, &[delete("track", "T3")]);
        assert_eq!(rules_broken(&version), ["P-02"]);
        let joints = [216, 264].map(|x| json!({ "edit": "joint", "at": [x, 0] }));
        let version = after(version, &[&[delete("track", "P1")], &joints[..]].concat());
        assert_eq!(sound(&version).sections().iter().map(|it| it.length).collect::<Vec<_>>(), [1000.0]);
    }
}

#[test]
fn track_that_is_drawn_on_keeps_its_element_and_its_buffer_stop() {
    let stop = json!({ "edit": "set", "name": "E2", "field": { "signal_kind": "buffer stop" } });
    let version = drawn(&[track((0, 0), (240, 0)), stop, track((240, 0), (336, 72)), track((480, 72), (336, 72))]);
    assert_eq!(sound(&version).sections().len(), 1);
    assert!(version.source.text().contains("buffer_stops:\n  E2: {section: T1, direction: up}"));
}

#[test]
fn track_that_is_led_back_onto_itself_makes_a_reversing_loop() {
    let version = drawn(&[track((0, 0), (480, 0)), track((480, 0), (480, 96)), track((480, 96), (240, 0))]);
    let station = sound(&version);
    assert_eq!(version.misfit(), None);
    assert_eq!((station.sections().iter().filter(|it| it.is_point).count(), station.signals().len()), (1, 1));
}

#[test]
fn track_that_crosses_makes_a_diamond_in_one_section_or_else_a_bridge() {
    let lines = [track((0, 0), (480, 0)), track((0, 96), (480, 96)), track((96, -96), (384, 192))];
    let version = drawn(&lines);
    let station = sound(&version);
    assert_eq!(station.crossings().len(), 2);
    assert_eq!(station.detection().len(), station.sections().len() - 2);
    let station = sound(&after(version, &[delete("crossing", "X1")]));
    assert_eq!((station.crossings().len(), station.detection().len()), (1, station.sections().len() - 1));
}

#[test]
fn a_joint_parts_a_shared_section_and_taking_it_out_makes_it_one_again() {
    let version = drawn(&[track((0, 0), (480, 0)), track((240, 0), (384, 96))]);
    let [before, behind] = [216, 264].map(|x| json!({ "edit": "joint", "at": [x, 0] }));
    let sizes = |version: &Version| sound(version).detection().iter().map(|it| it.track.len()).collect::<Vec<_>>();
    let shared = after(version, &[before.clone(), behind]);
    assert_eq!(sizes(&shared), [3, 1]);
    assert_eq!(sizes(&after(shared, &[before])), [1, 2, 1]);
}

#[test]
fn a_table_follows_a_cut_a_new_name_and_a_swap_of_branches() {
    let version = example("mini.yaml");
    let rename = |kind, name, to| json!({ "edit": "rename", "item": { "kind": kind, "name": name }, "to": to });
    let edits = [
        json!({ "edit": "set", "name": "t12", "field": { "length": "400,5" } }),
        json!({ "edit": "joint", "at": centre(&version, "t12") }),
        json!({ "edit": "swap_branches", "name": "t11" }),
        rename("track", "t11", "W 1: \"a\""),
        rename("signal", "mb10", "null"),
        rename("route", "1a", "07"),
    ];
    let station = sound(&after(version, &edits));
    let paths: Vec<Vec<&str>> =
        station.routes().iter().map(|it| it.path.iter().map(|&it| &*station[it].name).collect()).collect();
    assert_eq!(paths[0], ["t10", "W 1: \"a\"", "t12", "T1"]);
    assert!(paths.contains(&vec!["t14", "t13", "T1", "t12"]));
}

#[test]
fn what_a_table_lacks_is_worked_out_and_a_route_goes_with_its_conflicts() {
    let emptied = ["signals", "conflicts"].map(|it| json!({ "edit": "set", "name": "1a", "field": { it: [] } }));
    let version = after(example("mini.yaml"), &emptied);
    assert!(["R-13", "T-06"].iter().all(|it| rules_broken(&version).contains(&(*it).to_owned())));
    let version = after(version, &[json!({ "edit": "work_out" }), delete("route", "3")]);
    assert_eq!(sound(&version).routes().len(), 11);
}

#[test]
fn a_link_that_only_one_side_names_is_mended_by_joining_the_ends() {
    let text =
        "format: 1\nname: Test\nlinears:\n  a: {up: b, length: 100}\n  b: {down: typo, length: 100}\nsignals: {}\n";
    let version = Version::drawn(&StationFile::parse(&Source::new("", text)).unwrap()).unwrap();
    assert_eq!(rules_broken(&version), ["L-03", "L-03"]);
    let limit = |at: usize, end| *version.rows.sections[at].course.as_ref().unwrap().leg(end).last().unwrap();
    let join = json!({ "edit": "move_node", "from": limit(1, super::lines::DOWN), "to": limit(0, super::lines::UP) });
    assert!(rules_broken(&after(version, &[join])).iter().all(|it| it == "N-07"));
}

#[test]
fn an_edit_that_cannot_be_done_says_why() {
    let version = drawn(&[track((0, 0), (480, 0)), track((240, 0), (384, 96))]);
    let set = |name, field| json!({ "edit": "set", "name": name, "field": field });
    for (edit, why) in [
        (track((48, 0), (600, 0)), "would lie along"),
        (track((240, 0), (96, -96)), "a point needs plain track"),
        (track((0, 96), (i32::MIN, 96)), "off the drawing"),
        (json!({ "edit": "joint", "at": [0, 300] }), "no track here"),
        (json!({ "edit": "move_node", "from": [0, 0], "to": [216, 0] }), "no room for T1"),
        (json!({ "edit": "move_track", "names": ["T2"], "by": [999_999, 0] }), "is not a position"),
        (
            json!({ "edit": "rename", "item": { "kind": "track", "name": "T1" }, "to": "E1" }),
            "something else is named E1",
        ),
        (set("T1", json!({ "length": "1,250" })), "decimals or thousands"),
        (set("T9", json!({ "length": "1" })), "no track T9"),
        (set("", json!({ "safety_distance": "-1" })), "below 0"),
    ] {
        let outcome = edited(&version, &edit);
        assert!(outcome.as_ref().is_err_and(|it| it.message().contains(why)), "{edit}: {:?}", outcome.err());
    }
}

fn random_edit(random: &mut fastrand::Rng, version: &Version) -> Value {
    let lines = version.rows.sections.iter().flat_map(|it| &it.course).flat_map(|it| &it.legs);
    let nodes: Vec<(i32, i32)> = lines.flat_map(|(_, line)| line.clone()).collect();
    let mut place = || {
        let (x, y) = random.choice(&nodes).copied().unwrap_or_default();
        let reach = *random.choice(&[0, 0, 2, 8]).unwrap();
        (x + 24 * random.i32(-reach..=reach), y + 24 * random.i32(-reach / 3..=reach / 3))
    };
    let (at, to) = (place(), place());
    let name = random.choice(&version.rows.sections).map_or("", |it| &it.name.value);
    let other = random.choice(&version.rows.sections).and_then(|it| super::detection_of(&version.rows, &it.name.value));
    match random.u8(..16) {
        0..5 => track(at, to),
        5 => json!({ "edit": "joint", "at": at }),
        6 => json!({ "edit": "signal", "at": at, "way": if random.bool() { "left" } else { "right" } }),
        7 => json!({ "edit": "derailer", "at": at }),
        8 => json!({ "edit": "level_crossing", "at": at }),
        9 => json!({ "edit": "move_node", "from": at, "to": to }),
        10 => json!({ "edit": "delete_node", "at": at }),
        11 => json!({ "edit": "move_track", "names": [name], "by": [24 * random.i32(-2..3), 24 * random.i32(-2..3)] }),
        12 => json!({ "edit": "swap_branches", "name": name }),
        13 => json!({ "edit": "set", "name": name, "field": { "detection": other.filter(|_| random.bool()) } }),
        14 => {
            json!({ "edit": "rename", "item": { "kind": Kind::Track, "name": name }, "to": format!("n{}", random.u16(..)) })
        }
        _ => delete("track", name),
    }
}

#[test]
fn no_edit_breaks_a_link_an_id_or_the_drawing() {
    let rounds = std::env::var("TAPPET_FUZZ").map_or(24, |it| it.parse().unwrap());
    let mut done = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut version =
            ["mini.yaml", "throat.yaml"].get(seed as usize % 4).map_or_else(|| drawn(&[]), |it| example(it));
        for _ in 0..50 {
            let edit = random_edit(&mut random, &version);
            let Ok(next) = edited(&version, &edit) else { continue };
            let (layout, context) =
                (rows::layout(&next.file), format!("seed {seed}: {edit} on\n{}", version.source.text()));
            assert_eq!(layout.misfit(), None, "{context}");
            let never =
                ["N-01", "L-01", "L-03", "P-01", "P-03", "P-04", "M-01", "M-02", "M-04", "D-01", "X-01", "X-03"];
            assert_eq!(rules_broken(&next).into_iter().find(|it| never.contains(&&**it)), None, "{context}");
            assert_eq!(Picture::new(&layout).elements(&layout).is_empty(), next.rows.sections.is_empty());
            (version, done) = (next, done + 1);
        }
    }
    assert!(done > 15 * rounds, "only {done} edits could be done");
}
