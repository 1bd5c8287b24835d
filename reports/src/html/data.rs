//! What the page's scripts work on; `page/data.js` has the same types. Whatever recurs is stored once.

use indexmap::IndexSet;
use serde::Serialize;
use tappet_station::printable;
use tappet_suite::Step;

use crate::chart::Lifelines;
use crate::content::Content;
use crate::journal::Verdict;
use crate::results::{AttemptRecord, Status, TestRecord};
use crate::schematic::{Look, Snapshot, svg_shapes};
use crate::words::{clean, time};

#[derive(Serialize)]
pub(super) struct Data {
    statuses: Vec<(Status, &'static str)>,
    texts: Vec<String>,
    requirements: Vec<(String, String, usize)>,
    instances: Vec<(String, usize)>,
    rows: Vec<Row>,
    lifelines: Vec<String>,
    moves: Vec<Move>,
    drawings: Vec<(usize, String)>,
    redraws: Vec<Vec<usize>>,
    initial: usize,
    /// The heading over the outputs of each step.
    outputs: &'static str,
    tests: Vec<Replay>,
    counterexamples: Vec<Replay>,
}

/// An objective: its instance, situation, status, reason, test and step, and 1 if the situation goes on with the
/// instance's name.
#[derive(Serialize)]
struct Row(usize, usize, usize, usize, Option<usize>, usize, u8);

#[derive(PartialEq, Eq, Hash, Serialize)]
struct Move {
    text: String,
    set: Vec<Message>,
    expect: Vec<Message>,
    x: Option<i32>,
}

/// An element's kind and name, a variable of it, the values that the variable takes, and the lifelines that it joins.
#[derive(PartialEq, Eq, Hash, Serialize)]
struct Message(&'static str, String, String, Vec<String>, Option<[usize; 2]>);

#[derive(Serialize)]
struct Replay {
    title: String,
    status: usize,
    note: Vec<(&'static str, String)>,
    moves: Vec<usize>,
    redraws: Vec<usize>,
    attempts: Vec<Attempt>,
}

#[derive(Serialize)]
struct Attempt {
    status: usize,
    record: String,
    sent: usize,
    reactions: Vec<Option<u64>>,
    ending: Option<Ending>,
}

/// The last exchange of an attempt that did not pass.
#[derive(Serialize)]
struct Ending {
    note: Vec<(&'static str, String)>,
    seen: Vec<(Message, u64)>,
    wrong: Vec<String>,
    redraw: usize,
    marks: String,
    x: Option<i32>,
}

struct Builder<'e> {
    content: &'e Content<'e>,
    start: Snapshot<'e>,
    lifelines: Lifelines<'e>,
    moves: IndexSet<Move>,
    looks: IndexSet<(usize, Look)>,
    redraws: IndexSet<Vec<usize>>,
}

fn plain(text: &str) -> String {
    printable(text).into_owned()
}

impl Data {
    pub fn new(content: &Content) -> Self {
        let Content { results, trace, view, .. } = content;
        let (moves, looks, redraws) = Default::default();
        let mut builder =
            Builder { content, start: Snapshot::new(view), lifelines: Lifelines::new(view), moves, looks, redraws };
        let initial = builder.redraw(builder.start.looks().iter().copied().enumerate().collect());
        let tests = results.cases.iter().enumerate().map(|(at, case)| builder.test(case, results.cause(at))).collect();
        let counterexamples = content.counterexamples().into_iter().map(|it| {
            let title = format!("{} does not hold in the model", it.name);
            builder.replay(&title, Status::Violated, vec![("Broken", clean(it.broken))], it.steps)
        });
        let counterexamples = counterexamples.collect();
        let mut texts = IndexSet::new();
        let rows = trace.rows.iter().map(|row| {
            let opening = row.situation.strip_suffix(trace.instances[row.instance].name);
            let [situation, reason] = [opening.unwrap_or(row.situation), row.reason].map(|it| texts.insert_full(it).0);
            let (test, step) = row.place.unzip();
            Row(row.instance, situation, row.status as usize, reason, test, step.unwrap_or(0), opening.is_some().into())
        });
        let draw =
            |&(element, look): &(usize, Look)| (element, svg_shapes(&view.plan.draw(&view.station, element, look)));
        Self {
            statuses: Status::ALL.map(|status| (status, status.word())).into(),
            rows: rows.collect(),
            texts: texts.into_iter().map(plain).collect(),
            requirements: trace
                .requirements
                .iter()
                .map(|it| (plain(it.id), plain(it.text), it.status as usize))
                .collect(),
            instances: trace.instances.iter().map(|it| (plain(it.name), it.requirement)).collect(),
            lifelines: builder.lifelines.names(),
            drawings: builder.looks.iter().map(draw).collect(),
            moves: builder.moves.into_iter().collect(),
            redraws: builder.redraws.into_iter().collect(),
            initial,
            outputs: content.outputs_heading(),
            tests,
            counterexamples,
        }
    }
}

impl Builder<'_> {
    fn redraw(&mut self, changed: Vec<(usize, Look)>) -> usize {
        let drawings = changed.into_iter().map(|look| self.looks.insert_full(look).0).collect();
        self.redraws.insert_full(drawings).0
    }

    fn message(&self, variable: &str, values: impl IntoIterator<Item = String>) -> Message {
        let (kind, element) = self.content.view.element_of(variable);
        let values = values.into_iter().map(|value| plain(&value)).collect();
        Message(kind, plain(element), plain(variable), values, self.lifelines.ends(variable))
    }

    fn replay(&mut self, title: &str, status: Status, note: Vec<(&'static str, String)>, steps: &[Step]) -> Replay {
        let (view, mut snapshot) = (&self.content.view, self.start.clone());
        let (moves, redraws, attempts) = Default::default();
        let mut replay = Replay { title: plain(title), status: status as usize, note, moves, redraws, attempts };
        for step in steps {
            let message = |name: &str, values: &[u8]| self.message(name, values.iter().map(|&it| view.show(name, it)));
            let set = step.set.iter().map(|(name, value)| message(name, &[*value])).collect();
            let expect = step.expect.iter().map(|(name, values)| message(name, values)).collect();
            let x = step.set.iter().find_map(|(name, _)| view.spot(name)).map(|spot| spot.x);
            replay.moves.push(self.moves.insert_full(Move { text: plain(&step.text), set, expect, x }).0);
            replay.redraws.push(self.redraw(snapshot.step(step)));
        }
        replay
    }

    fn test(&mut self, case: &TestRecord, cause: Option<&str>) -> Replay {
        let note = cause.filter(|_| case.attempts.is_empty()).map(|cause| ("Not run", plain(cause)));
        let mut replay = self.replay(
            &format!("Test {}", case.name),
            case.status(),
            Vec::from_iter(note),
            case.steps_in(case.decisive()),
        );
        for tried in &case.attempts {
            replay.attempts.push(Attempt {
                status: tried.status() as usize,
                record: plain(&format!(
                    "{}, journal line {}, record {}",
                    time(&tried.at),
                    tried.line,
                    &tried.hash[..16]
                )),
                sent: tried.sent,
                reactions: tried.reactions.clone(),
                ending: self.ending(case, tried),
            });
        }
        replay
    }

    fn ending(&mut self, case: &TestRecord, tried: &AttemptRecord) -> Option<Ending> {
        let (content, view) = (self.content, &self.content.view);
        let (note, marks, wrong) = match &tried.verdict {
            Verdict::Pass => return None,
            Verdict::Inconclusive(cause) => (vec![("Inconclusive", cause.clone())], Vec::new(), Vec::new()),
            Verdict::Fail(failure) => {
                let note = [vec![("Failed in", content.headline(case, failure))], content.note(case, failure)].concat();
                (note, view.marks(failure), failure.mismatches.iter().map(|it| &*it.output).collect())
            }
        };
        let mut snapshot = self.start.clone();
        let (last, before) = case.steps_in(Some(tried))[..tried.sent].split_last().unzip();
        before.into_iter().flatten().for_each(|step| drop(snapshot.step(step)));
        // A reset shows every output, and a device may never stop sending.
        let told = tried.last_seen.iter().filter(|seen| last.is_some() || wrong.contains(&&*seen.output)).take(40);
        let seen = told.map(|it| (self.message(&it.output, [content.reading(&it.output, &it.value)]), it.after_us));
        Some(Ending {
            note: note.into_iter().map(|(label, text)| (label, clean(&text))).collect(),
            seen: seen.collect(),
            x: tried.failure().and_then(|failure| view.focus(failure)),
            wrong: wrong.into_iter().map(plain).collect(),
            redraw: self.redraw(snapshot.last_step(last, tried)),
            marks: svg_shapes(&marks),
        })
    }
}
