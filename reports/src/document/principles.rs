//! The chapters of a run that is judged by principles: differences, times, and the pass criteria.

use std::collections::HashMap;

use tappet_model::show_time;

use super::{Cell, Chapter, Medium, row};
use crate::address;
use crate::content::Content;
use crate::control::Column;
use crate::words::{capitalised, some_of};

const ROWS_ON_PAPER: usize = 200;

pub(super) fn differences(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("differences", "Differences");
    let differences = content.results.differences(|output| content.view.element_of(output).0);
    if differences.is_empty() {
        return chapter;
    }
    chapter.text(
        "In these tests the device kept every principle, but did otherwise than Tappet's own model. That is no fault. \
         Each row gathers the tests that first differ in the same way, and shows the first of them.",
    );
    let rows = differences.into_iter().map(|difference| {
        let (first, (step, planned, real)) = (difference.cases[0], difference.example);
        let test = Cell::from(format!("{}, step {}", content.title(first), step + 1));
        let test = test.link(address::step(&content.results.cases[first], step));
        let [planned_outputs, real_outputs] = [planned, real].map(|step| Cell::lines(content.expectation(step)));
        row![difference.cases.len(), test, &*planned.text, planned_outputs, real_outputs]
    });
    let mut rows: Vec<_> = rows.collect();
    chapter.shorten(medium, &mut rows, ROWS_ON_PAPER);
    let columns = [("Tests", 7), ("For example", 27), ("Step", 26), ("The model", 20), ("The device", 20)];
    chapter.table(Some("differences"), &columns, rows);
    chapter
}

pub(super) fn times(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("times", "Times");
    let parameters = content.view.parameters.iter().map(|it| {
        let default =
            if it.value == it.default { "the default".to_owned() } else { format!("set; by default {}", it.default) };
        row![&*it.name, &*it.value, default, &*it.text]
    });
    chapter.table(None, &[("Parameter", 22), ("Value", 9), ("Source", 17), ("What it is", 52)], parameters.collect());
    let times = content.results.times();
    if times.is_empty() {
        return chapter;
    }
    chapter.heading("Measured times");
    chapter.text(
        "A measured time is when a test saw that the timer had ended, on the device's clock. The test has to ask, so it \
         sees the end up to a few seconds late, and later still on a device that is slow to act. No verdict rests on \
         these figures: each timer is tried just before its earliest end and just after its latest.",
    );
    let timers = content.control.entries().filter(|(_, entry)| entry.column == Column::Times);
    let name = |route: usize| &content.view.station.routes()[route].name;
    let timers: HashMap<_, _> =
        timers.map(|it| (format!("{} time of route {}", it.1.element, name(it.0)), it)).collect();
    let rows = times.into_iter().map(|mut times| {
        times.measured.sort_unstable();
        times.measured.dedup();
        let measured: Vec<String> = times.measured.into_iter().map(show_time).collect();
        let mark = timers.get(times.what).map(|&(route, entry)| content.entry_cell(route, entry, entry.mark.word()));
        row![capitalised(times.what), show_time(times.specified), some_of(&measured, 6), mark.unwrap_or_default()]
    });
    let mut rows: Vec<_> = rows.collect();
    chapter.shorten(medium, &mut rows, 5 * ROWS_ON_PAPER);
    chapter.table(
        Some("times"),
        &[("Time", 40), ("Specified", 13), ("Measured", 27), ("In the control table", 20)],
        rows,
    );
    chapter
}

pub(super) fn criteria(chapter: &mut Chapter) {
    chapter.text(
        "Each test starts with a reset of the device. A step is one intention, such as to set a route or to run a train \
         on. Points and signals answer the device's own commands, so the journal has what was sent and seen. A test's \
         objectives are the situations in which it puts a principle to the proof.",
    );
    chapter.heading("Pass criteria");
    chapter.list([
        "Every principle holds at every moment of the test, but for those that are waived. A device that breaks one of \
         safety is unsafe, and one that breaks one of availability is restrictive.",
        "A test ends at its first failure. Where the bench or the link fails, it is inconclusive. So it is on a real \
         clock if a principle is broken by no more than the jitter.",
        "Of several attempts at a test, any failure stands.",
        "An objective has passed only if its test has, and its situation came about on the device.",
        "A principle has passed only if all of its objectives have.",
    ]);
}
