//! Where the track lies in a drawing of the station. No rule, table or model reads this.

use crate::{End, Section, SectionId, Station};

/// The most line that a drawing may have in all. The time to render it grows with that, and a line of 200 routes has 40,000.
const MAX_LENGTH: u64 = 10_000_000;

/// Where an element of track lies in a drawing. A position is in pixels, to the right and down.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Course {
    /// A point's toe, or the middle of a linear section.
    pub centre: (i32, i32),
    /// For each end, the line from the centre to the limit there. It starts with the centre.
    pub legs: Vec<(End, Vec<(i32, i32)>)>,
}

impl Course {
    /// No position is further than this from 0, either way.
    pub const REACH: i32 = 1_000_000;

    /// An element's course. Each leg starts with the centre, and has at least one more position.
    pub fn new(centre: (i32, i32), legs: Vec<(End, Vec<(i32, i32)>)>) -> Self {
        Self { centre, legs }
    }

    /// The line from the centre to the limit at an end. It is empty if the course has no such end.
    pub fn leg(&self, end: End) -> &[(i32, i32)] {
        self.legs.iter().find(|(at, _)| *at == end).map_or(&[], |(_, line)| line)
    }

    fn length(&self) -> u64 {
        let steps = self.legs.iter().flat_map(|(_, line)| line.windows(2));
        steps.map(|two| u64::from(two[0].0.abs_diff(two[1].0) + two[0].1.abs_diff(two[1].1))).sum()
    }
}

impl Station {
    /// The course of each of the [`sections`](Self::sections), if the file has a drawing that fits the track.
    pub fn drawing(&self) -> Option<Vec<&Course>> {
        self.misfit().is_none().then(|| self.sections.iter().flat_map(|it| &it.course).collect())
    }

    /// Says why the file's drawing is not used, if it has one that is not.
    #[doc(hidden)]
    pub fn note_on_drawing(&self) -> Option<String> {
        let why = self.misfit().filter(|_| self.sections.iter().any(|it| it.course.is_some()))?;
        Some(format!("the drawing {why}, so the schematic is laid out from the track alone"))
    }

    /// What keeps the drawing from being used, as a predicate.
    #[doc(hidden)]
    pub fn misfit(&self) -> Option<String> {
        let limit = |section: &Section, end: End| section.course.as_ref()?.leg(end).last().copied();
        for section in &self.sections {
            if let Some(end) = section.ends().iter().find(|&&end| limit(section, end).is_none()) {
                let part = if section.course.is_some() { format!("the {end} end of ") } else { String::new() };
                return Some(format!("lacks {part}{}", section.name));
            }
        }
        for (at, section) in self.sections.iter().enumerate() {
            for &end in section.ends() {
                if let Some((next, entry)) = self.beyond(SectionId(at), end)
                    && limit(section, end) != limit(&self[next], entry)
                {
                    return Some(format!("does not join {} to {}", section.name, self[next].name));
                }
            }
        }
        let length: u64 = self.sections.iter().flat_map(|it| &it.course).map(Course::length).sum();
        (length > MAX_LENGTH).then(|| format!("has more than {MAX_LENGTH} pixels of line"))
    }
}
