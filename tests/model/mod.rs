//! Proving, generating, exporting, and the whole job.

pub mod export;
mod generate;
mod mutate;
mod prove;
mod suites;
mod whole;

use crate::support::{Desk, edited, repository};

/// Two sections, with one route through them each way.
const HALT: &str = include_str!("samples/halt.yaml");

/// Its invariant is true, but says nothing of marked routes, so one step of induction cannot show it.
const TINY: &str = include_str!("samples/tiny.idl");

/// On `lvr` it breaks its invariant, but only after a million steps.
const ODOMETER: &str = include_str!("samples/odometer.idl");

/// Safety conditions of `danish`: the file, the text, and what is left without the condition.
pub const WEAKENINGS: [(&str, &str, &str); 5] = [
    ("interlocking.idl", "    and (all other in conflicts(r) :- not is_set(other))\n", ""),
    ("interlocking.idl", "    and (all s in signals(r) :- s.ACT = stop)\n", ""),
    ("interlocking.idl", "    and points_lie_right(r)\n    and is_clear(r)\n", "    and is_clear(r)\n"),
    ("interlocking.idl", "r.DSPL = allocating and points_lie_right(r)\n", "r.DSPL = allocating\n"),
    ("trains.idl", "connected and permitted and", "connected and"),
];

/// A desk with `halt.yaml`, `tiny.idl` and `odometer.idl`.
fn small_desk() -> Desk {
    let desk = Desk::new();
    [("halt.yaml", HALT), ("tiny.idl", TINY), ("odometer.idl", ODOMETER)]
        .into_iter()
        .for_each(|(name, text)| desk.write(name, text));
    desk
}

/// A desk with an edited copy of the built-in application, as `danish.idl`.
pub fn danish_with((file, from, to): (&str, &str, &str)) -> Desk {
    let desk = Desk::new();
    for entry in std::fs::read_dir(repository("model/applications/danish")).unwrap().flatten() {
        desk.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    desk.write(file, edited(&desk.read(file), from, to));
    desk
}

/// `tiny.idl` with a requirement that it breaks as soon as a route locks.
fn with_a_false_requirement(desk: &Desk) {
    let clause = "([=] r : Route :- G [r.CTRL = dispatch => r.DSPL != locked])";
    desk.write(
        "false.idl",
        format!("import \"tiny.idl\"\nrequirement \"R-9\" \"No request locks a route.\" {clause}\n"),
    );
}
