//! What the variables of the built-in applications that have no route display say of the track.

use tappet_model::{Model, VariableId};
use tappet_station::Station;

use super::symbols::Track;

/// A variable's name, the name of a value, and how its section is then drawn.
const SIGNS: [(&str, &str, Track); 11] = [
    ("OCC", "occupied", Track::Occupied(0)),
    ("AT", "entering", Track::Occupied(0)),
    ("AT", "inside", Track::Occupied(0)),
    ("RES", "granted", Track::Locked),
    ("LOCK", "switching", Track::Allocating),
    ("LOCK", "granted", Track::Locked),
    ("LOCK", "passing", Track::Occupied(0)),
    ("TRACK", "occupied", Track::Occupied(0)),
    ("ROUTE", "reserved", Track::Allocating),
    ("ROUTE", "setting", Track::Allocating),
    ("ROUTE", "locked", Track::Locked),
];

/// While a variable has a value, a section is drawn so, unless another sign says more.
pub(super) struct Sign {
    pub section: usize,
    pub value: u8,
    pub track: Track,
}

/// A variable speaks of the last section that its name has.
pub(super) fn signs(model: &Model, station: &Station, id: VariableId) -> Vec<Sign> {
    let variable = &model[id];
    let name = variable.name[model[variable.element].name.len() + 1..].split('.').next();
    let mut elements = variable.indices.iter().rev().chain([&variable.element]).map(|element| element.index());
    let Some(section) = elements.find(|&it| it < station.sections().len()) else { return Vec::new() };
    // The lock of a box between two segments is on neither of them.
    if name == Some("LOCK") && !station.sections()[section].is_point {
        return Vec::new();
    }
    let sign = |&(_, word, track): &(&str, &str, Track)| {
        let value = tappet_model::logic::members(model.logic().domain(id)).find(|&it| variable.show(it) == word)?;
        Some(Sign { section, value, track })
    };
    SIGNS.iter().filter(|(known, ..)| Some(*known) == name).filter_map(sign).collect()
}
