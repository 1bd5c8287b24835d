//! The station at one moment of its history.

use tappet_reports::diagram::Diagram;
use tappet_station::rows::{self, Rows};
use tappet_station::{Source, StationFile};

use crate::Result;

/// A station as it reads back from its own text. So what is checked and shown is what would be saved.
pub(crate) struct Version {
    pub source: Source,
    pub file: StationFile,
    pub rows: Rows,
}

impl Version {
    pub fn empty(name: &str) -> Result<Self> {
        let mut rows = Self::read(Source::new("", "format: 2\nname: x\nlinears: {}\nsignals: {}\n"))?.rows;
        name.clone_into(&mut rows.name);
        Self::edited(rows)
    }

    /// Text that a version has had.
    pub fn read(source: Source) -> Result<Self> {
        let file = rows::parse_unfinished(&source)?;
        Ok(Self { rows: Rows::of(&file), source, file })
    }

    /// Any station. If it has no drawing that fits, it gets the schematic's.
    pub fn drawn(file: &StationFile) -> Result<Self> {
        let (mut rows, layout) = (Rows::of(file), rows::layout(file));
        if layout.drawing().is_none() {
            let courses = Diagram::new(&layout).courses(&layout);
            rows.sections.iter_mut().zip(courses).for_each(|(row, course)| row.course = Some(course));
        }
        Self::edited(rows)
    }

    pub fn edited(mut rows: Rows) -> Result<Self> {
        for row in &mut rows.sections {
            let ends = row.ends();
            row.neighbours.sort_by_key(|(end, _)| ends.iter().position(|it| it == end));
        }
        let text = rows.into_file().to_yaml();
        // The writer tells of format 1's assumptions in comments, which a save carries over with all others.
        let text: String = text.split_inclusive('\n').skip_while(|line| line.starts_with('#')).collect();
        Self::read(Source::new("the station", &text))
    }

    /// Why its drawing would be of no use once it is saved, as a predicate.
    pub fn misfit(&self) -> Option<String> {
        rows::layout(&self.file).misfit()
    }
}
