//! What the variables of the built-in applications that have no route display say of the track.

use tappet_model::{ElementId, Model, VariableId};
use tappet_station::{SectionId, Station};

use super::look::Track;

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

/// A variable speaks of the last section that its name has, and if that is a detection section, of all of its track.
/// `elements` gives the position in the picture of each of the model's elements.
pub(super) fn signs(model: &Model, station: &Station, elements: &[Option<usize>], id: VariableId) -> Vec<Sign> {
    let variable = &model[id];
    let name = variable.name[model[variable.element].name.len() + 1..].split('.').next();
    let of_track =
        |&element: &ElementId| Some((element, elements[element.index()].filter(|&it| it < station.sections().len())?));
    let Some((element, section)) = variable.indices.iter().rev().chain([&variable.element]).find_map(of_track) else {
        return Vec::new();
    };
    // The lock of a box between two segments is on neither of them.
    if name == Some("LOCK") && !station.sections()[section].is_point {
        return Vec::new();
    }
    let detection = station.sections()[section].detection.filter(|&it| station[it].name == model[element].name);
    let alone = [SectionId(section)];
    let spoken_of = detection.map_or(&alone[..], |it| &station[it].track);
    let mut signs = Vec::new();
    for &(_, word, track) in SIGNS.iter().filter(|(known, ..)| Some(*known) == name) {
        if let Some(value) =
            tappet_model::logic::members(model.logic().domain(id)).find(|&it| variable.show(it) == word)
        {
            signs.extend(spoken_of.iter().map(|section| Sign { section: section.0, value, track }));
        }
    }
    signs
}
