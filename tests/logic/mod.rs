//! A vendor's program: as a device, proved, compared and exported.

mod abc;
mod contacts;
mod device;
mod proof;

use crate::support::{Desk, Said, repository};

/// A desk with a station of one point and two routes, its program `halt.st` and the bench file `plc.yaml`.
fn desk() -> Desk {
    let desk = Desk::new();
    let files = [
        ("halt.yaml", "tests/logic/samples/halt.yaml"),
        ("halt.st", "tests/logic/samples/halt.st"),
        ("plc.yaml", "examples/benches/plc.yaml"),
    ];
    files.iter().for_each(|(name, path)| desk.write(name, std::fs::read(repository(path)).unwrap()));
    desk
}

/// Writes `halt.st` with one change as `changed.st`, and gives the line of the change.
fn change(desk: &Desk, from: &str, to: &str) -> usize {
    let text = desk.read("halt.st");
    desk.write("changed.st", crate::support::edited(&text, from, to));
    text.split(from).next().unwrap().matches('\n').count() + 1
}

/// Runs a command on the desk's station, with its application and bench file.
#[track_caller]
fn on_halt(desk: &Desk, code: i32, command: &str, more: &[&str]) -> Said {
    desk.tappet(code, &[&[command, "halt.yaml", "--app", "conventional", "--bench", "plc.yaml"], more].concat())
}
