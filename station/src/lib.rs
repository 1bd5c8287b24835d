//! A station's data: its track layout and its interlocking table.
//!
//! A [`StationFile`] is what the user wrote, mistakes included. [`StationFile::check`] applies the static rules and
//! gives every finding, and a [`Station`] if the names in the file resolve.
//!
//! ```
//! use tappet_station::{Source, StationFile};
//!
//! let source = Source::new("halt.yaml", "
//! format: 1
//! name: Halt
//! linears:
//!   a: {up: b, length: 100}
//!   b: {down: a, length: 100}
//! signals:
//!   home: {section: a, direction: up, distance: 50}
//!   buffer: {section: b, direction: up, distance: 50}
//! ");
//! let checked = StationFile::parse(&source)?.check();
//! assert_eq!(checked.station.map(|station| station.routes().len()), Some(1));
//! # Ok::<(), tappet_station::Diagnostic>(())
//! ```

mod assumptions;
mod compare;
mod conflicts;
mod counterparts;
mod detection;
mod drawing;
mod features;
mod file;
mod formats;
mod own;
mod protection;
#[doc(hidden)]
pub mod rows;
mod rules;
mod station;
mod table;
mod times;

pub use assumptions::Assumption;
pub use compare::Difference;
pub use detection::{Detected, Detection};
pub use drawing::Course;
pub use features::FEATURES;
pub use file::StationFile;
pub use formats::{Import, Misplaced};
pub use own::{Attribute, OwnElement};
pub use rules::{Checked, TablePart, is_static_rule};
pub use station::{
    Crossing, DetectionId, Direction, End, LevelCrossing, LevelCrossingId, Lie, Route, RouteId, Section, SectionId,
    Signal, SignalId, SignalKind, Station, Train, TrainId,
};
pub use table::Alternatives;
pub use tappet_input::{Cell, Diagnostic, Severity, Sheet, Source, Span, TableKind, csv_cell, nearest, printable};
