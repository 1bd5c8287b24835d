//! What a save writes, and that nothing is lost.

use serde_json::json;

use super::{Server, desk_with};
use crate::support::{Desk, QUICK, edited};

/// The station as Tappet reads it, without its drawing and its comments.
fn content(desk: &Desk, file: &str) -> String {
    let text = tappet_station::StationFile::parse(&tappet_station::Source::read(&desk.path(file)).unwrap());
    let (text, mut is_drawing) = (text.unwrap().to_yaml(), false);
    let is_kept = |line: &&str| {
        is_drawing = *line == "drawing:" || is_drawing && line.starts_with(' ');
        !is_drawing && !line.starts_with('#')
    };
    text.lines().filter(is_kept).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_save_adds_the_drawing_and_keeps_all_else() {
    for file in ["mini.yaml", "throat.yaml", "switch-boxes.yaml", "overlaps.yaml"] {
        let desk = desk_with(file);
        let (text, before, schematic) =
            (desk.read(file), content(&desk, file), desk.tappet(0, &["schematic", file]).out);
        Server::start(&desk, &[file]).save().unwrap();
        let saved = desk.read(file);
        assert!(saved.contains("\ndrawing:\n"), "{saved}");
        assert_eq!(content(&desk, file), before);
        assert!(text.lines().filter(|it| it.starts_with('#')).all(|comment| saved.contains(comment)), "{saved}");
        assert_eq!(desk.tappet(0, &["schematic", file]).out, schematic, "{file}");
        assert_eq!(desk.path("").read_dir().unwrap().count(), 1);
    }
}

#[test]
fn the_report_shows_the_track_where_it_was_drawn() {
    let desk = desk_with("terminus.yaml");
    let server = Server::start(&desk, &["terminus.yaml"]);
    let views = |name: &str| {
        desk.tappet(0, &["test", "terminus.yaml", QUICK, "--out", name]);
        let page = desk.read(&format!("{name}/report.html"));
        let heights = page.split("viewBox=\"").skip(1).map(|it| it.split('"').next().unwrap().to_owned());
        heights.collect::<Vec<_>>()
    };
    let before = views("before");
    let track = server.plan()["elements"][0]["name"].take();
    server.change(json!({ "edit": { "edit": "move_track", "names": [track], "by": [0, 480] } })).unwrap();
    server.save().unwrap();
    assert_ne!(views("after"), before);
    desk.tappet(0, &["audit", "after"]);
}

#[test]
fn a_file_that_has_changed_on_disk_is_not_overwritten() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    server.rename_station("Mine");
    let theirs = edited(&desk.read("mini.yaml"), "name: Mini", "name: Theirs");
    desk.write("mini.yaml", &theirs);
    assert!(server.save().unwrap_err().contains("has changed on disk"));

    // Nor is it once the draft is taken up by a server that has only ever seen their file.
    drop(server);
    let server = Server::start(&desk, &["mini.yaml"]);
    assert!(server.save().unwrap_err().contains("has changed on disk"));
    assert_eq!(desk.read("mini.yaml"), theirs);

    assert_eq!(server.change(json!("read_anew")).unwrap()["name"], "Theirs");
    assert_eq!(server.change(json!("undo")).unwrap()["name"], "Mine");
    server.save().unwrap();
    assert!(desk.read("mini.yaml").contains("name: Mine\n"));
}

#[test]
fn railml_is_saved_as_a_new_file_whatever_it_is_called() {
    let desk = desk_with("loop.railml");
    let railml = desk.read("loop.railml");
    desk.write("loop.yaml", &railml);
    for (file, saved) in [("loop.railml", "loop-2.yaml"), ("loop.yaml", "loop-3.yaml")] {
        assert_eq!(Server::start(&desk, &[file]).save().unwrap()["file"], saved);
        assert!(desk.read("loop.railml") == railml && desk.read("loop.yaml") == railml);
        desk.tappet(0, &["check", saved]);
    }
}

#[test]
fn a_killed_server_loses_no_drawing() {
    let desk = Desk::new();
    let track = json!({ "edit": { "edit": "track", "from": [0, 0], "to": [240, 0] } });
    let drawn = Server::start(&desk, &[]).change(track).unwrap();
    let server = Server::start(&desk, &[]);
    assert_eq!(server.plan()["elements"], drawn["elements"]);
    server.save().unwrap();
    server.rename_station("Unsaved");
    drop(server);

    // The name `station.yaml` is taken now, so a start with no file begins another station.
    let notes = Server::start(&desk, &[]).plan()["notes"].to_string();
    assert!(notes.contains("`tappet serve station.yaml` opens them"), "{notes}");
    let server = Server::start(&desk, &["station.yaml"]);
    assert_eq!(server.plan()["name"], "Unsaved");
    assert_eq!(server.change(json!("undo")).unwrap()["is_saved"], true);
    assert_eq!(desk.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn a_file_with_a_wrong_id_is_mended_by_a_new_name_unless_the_id_is_there_twice() {
    let desk = desk_with("mini.yaml");
    let rename =
        |from: &str| json!({ "edit": { "edit": "rename", "item": { "kind": "track", "name": from }, "to": "t20" } });
    for id in ["t2O", "t11"] {
        desk.write(&format!("{id}.yaml"), edited(&desk.read("mini.yaml"), "  t20: {", &format!("  {id}: {{")));
    }
    let server = Server::start(&desk, &["t2O.yaml"]);
    assert_ne!(server.plan()["errors"], 0);
    assert_eq!(server.change(rename("t2O")).unwrap()["errors"], 0);
    assert!(Server::start(&desk, &["t11.yaml"]).change(rename("t11")).unwrap_err().contains("have the id t11"));
}
