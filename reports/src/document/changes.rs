//! The chapter on what changed since earlier evidence.

use super::{Chapter, Medium, row};
use crate::content::Content;
use crate::words::time;

pub(super) fn changes(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("changes", "Changes");
    let Some((earlier, changes)) = content.results.baseline.as_ref().zip(content.summary.changes.as_ref()) else {
        return chapter;
    };
    let (at, last) = (time(&earlier.at), &earlier.last_record);
    chapter.text(format!(
        "Compared with the evidence of {at}, whose last record is {last}. It is no part of this result."
    ));
    if changes.is_empty() {
        chapter.text("Nothing has changed.");
    }
    let mut rows: Vec<_> = changes.iter().map(|[what, before, now]| row![&**what, &**before, &**now]).collect();
    chapter.shorten(medium, &mut rows, 200);
    chapter.table(Some("changes"), &[("What", 28), ("Before", 36), ("Now", 36)], rows);
    chapter
}
