//! Changes to a station, as the page asks for them. An edit keeps the links and the drawing in step, and checks nothing
//! else: what it leaves wrong is found by the static rules.

mod detection;
mod fields;
mod lines;
mod moving;
mod names;
mod pieces;
mod signals;
mod table;
#[cfg(test)]
mod tests;
mod track;

use serde::{Deserialize, Serialize};
use tappet_reports::diagram::Point;
use tappet_station::rows::Rows;
use tappet_station::{Course, Diagnostic};

pub(crate) use self::detection::detection_of;
use self::fields::Field;
use self::signals::Way;
use crate::Result;

/// What has an id in a station file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    /// A linear section, a point or a derailer.
    Track,
    /// A signal, a buffer stop or an edge.
    Signal,
    LevelCrossing,
    Crossing,
    Detection,
    Route,
}

/// One thing in a station.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Item {
    pub kind: Kind,
    pub name: String,
}

impl Item {
    pub fn new(kind: Kind, name: &str) -> Self {
        Self { kind, name: name.to_owned() }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "edit", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Edit {
    /// A straight line of track. It makes a point where it starts or ends on other track, and a diamond where it crosses.
    Track {
        from: Point,
        to: Point,
    },
    /// Puts in a joint, or takes out the one that is there.
    Joint {
        at: Point,
    },
    /// Puts up a signal, or moves the one that is named.
    Signal {
        at: Point,
        way: Way,
        name: Option<String>,
    },
    /// Calls an end of the track an edge.
    Edge {
        at: Point,
    },
    Derailer {
        at: Point,
    },
    LevelCrossing {
        at: Point,
    },
    /// Moves a bend, a joint or an end of the track.
    MoveNode {
        from: Point,
        to: Point,
    },
    /// Takes out a joint, or else a bend.
    DeleteNode {
        at: Point,
    },
    MoveTrack {
        names: Vec<String>,
        by: Point,
    },
    SwapBranches {
        name: String,
    },
    Rename {
        item: Item,
        to: String,
    },
    Delete {
        items: Vec<Item>,
    },
    Set {
        name: String,
        field: Field,
    },
    AddRoute {
        source: String,
        destination: String,
    },
    /// Writes the generated table in the place of the station's own.
    GenerateTable,
    /// Leaves the station with no table of its own.
    DropTable,
    /// Adds the overlaps, protection and conflicts that the table lacks.
    WorkOut,
}

/// A station while it is changed. Every element of its track has a course.
pub(crate) struct Editor {
    pub rows: Rows,
    /// What the edit has made, for the page to select.
    pub made: Option<Item>,
    /// What the edit has done that the user may not expect.
    pub notes: Vec<String>,
}

impl Editor {
    /// The station after an edit.
    pub fn apply(rows: &Rows, edit: Edit) -> Result<Self> {
        let mut editor = Self { rows: rows.clone(), made: None, notes: Vec::new() };
        editor.tell_track_apart()?;
        edit.positions().into_iter().try_for_each(within_reach)?;
        match edit {
            Edit::Track { from, to } => editor.draw_track(from, to),
            Edit::Joint { at } => editor.toggle_joint(at),
            Edit::Signal { at, way, name } => editor.place_signal(at, way, name.as_deref()),
            Edit::Edge { at } => editor.place_edge(at),
            Edit::Derailer { at } => editor.place_derailer(at),
            Edit::LevelCrossing { at } => editor.place_level_crossing(at),
            Edit::MoveNode { from, to } => editor.move_node(from, to),
            Edit::DeleteNode { at } => editor.delete_node(at),
            Edit::MoveTrack { names, by } => editor.move_track(&names, by),
            Edit::SwapBranches { name } => editor.swap_branches(&name),
            Edit::Rename { item, to } => editor.rename(&item, &to),
            Edit::Delete { items } => editor.delete(&items),
            Edit::Set { name, field } => editor.set(&name, field),
            Edit::AddRoute { source, destination } => editor.add_route(&source, &destination),
            Edit::GenerateTable => editor.generate_table(),
            Edit::DropTable => editor.drop_table(),
            Edit::WorkOut => editor.work_out(),
        }?;
        Ok(editor)
    }

    fn delete(&mut self, items: &[Item]) -> Result<()> {
        // Track goes last, since its signals go with it. A point that goes with its neighbours leaves no plain track.
        let (mut track, others): (Vec<&Item>, Vec<&Item>) = items.iter().partition(|it| it.kind == Kind::Track);
        track.sort_by_key(|it| self.section(&it.name).is_ok_and(|at| self.rows.sections[at].is_point));
        for Item { kind, name } in others.into_iter().chain(track) {
            match kind {
                Kind::Track => self.delete_track(self.section(name)?),
                Kind::Signal => drop(self.rows.signals.remove(self.signal(name)?)),
                Kind::LevelCrossing => self.delete_level_crossing(name),
                Kind::Crossing => self.delete_crossing(name),
                Kind::Detection => self.rows.detection.retain(|row| row.name.value != *name),
                Kind::Route => self.delete_route(name)?,
            }
        }
        Ok(())
    }
}

impl Edit {
    fn positions(&self) -> Vec<Point> {
        match *self {
            Self::Track { from, to } | Self::MoveNode { from, to } => vec![from, to],
            Self::Joint { at }
            | Self::Signal { at, .. }
            | Self::Edge { at }
            | Self::Derailer { at }
            | Self::LevelCrossing { at }
            | Self::DeleteNode { at }
            | Self::MoveTrack { by: at, .. } => vec![at],
            _ => Vec::new(),
        }
    }
}

fn within_reach((x, y): Point) -> Result<()> {
    let reach = -Course::REACH..=Course::REACH;
    if reach.contains(&x) && reach.contains(&y) { Ok(()) } else { Err(Diagnostic::error("that is off the drawing")) }
}
