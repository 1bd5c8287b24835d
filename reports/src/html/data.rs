//! What the page's scripts work on; `page/data.js` has the same types. Whatever recurs is stored once.

use indexmap::IndexSet;
use serde::Serialize;
use tappet_station::printable;
use tappet_suite::Step;

use super::station::StationData;
use crate::chart::Lifelines;
use crate::content::Content;
use crate::journal::Verdict;
use crate::results::{AttemptRecord, Status, TestRecord};
use crate::schematic::{Look, Snapshot, svg_shapes};
use crate::words::{capitalised, clean, time};

#[derive(Serialize)]
pub(super) struct Data {
    statuses: Vec<(Status, &'static str)>,
    texts: Vec<String>,
    /// Each with its id, text and status, and 1 if it is a kind of seeded fault.
    requirements: Vec<(String, String, usize, u8)>,
    /// Each with its name, its requirement, and the texts that are the names of its elements.
    instances: Vec<(String, usize, Vec<usize>)>,
    station: StationData,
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

/// Its instance, situation, status, reason, test and step, 1 if the situation goes on with the instance's name, and 1 if it
/// is an objective.
#[derive(Serialize)]
struct Row(usize, usize, usize, usize, Option<usize>, usize, u8, u8);

#[derive(PartialEq, Eq, Hash, Serialize)]
struct Move {
    text: String,
    set: Vec<Message>,
    expect: Vec<Message>,
}

/// An element's kind and name, a variable of it, the values that the variable takes, and the lifelines that it joins.
#[derive(PartialEq, Eq, Hash, Serialize)]
struct Message(&'static str, String, String, Vec<String>, Option<[usize; 2]>);

#[derive(Serialize)]
struct Replay {
    /// What its address has.
    name: String,
    title: String,
    purpose: String,
    finding: Option<usize>,
    status: usize,
    note: Vec<(&'static str, String)>,
    moves: Vec<usize>,
    redraws: Vec<usize>,
    attempts: Vec<Attempt>,
    /// The position of the attempt that gives the verdict.
    decisive: Option<usize>,
}

#[derive(Serialize)]
struct Attempt {
    status: usize,
    record: String,
    sent: usize,
    reactions: Vec<Option<u64>>,
    /// Its moves and redraws, if they are not those of the attempt that decides the test.
    #[serde(skip_serializing_if = "Option::is_none")]
    own: Option<[Vec<usize>; 2]>,
    ending: Option<Ending>,
}

/// The last exchange of an attempt that did not pass.
#[derive(Serialize)]
struct Ending {
    note: Vec<(&'static str, String)>,
    seen: Vec<(Message, u64)>,
    wrong: Vec<String>,
    /// The names of the elements that the wrong outputs and the broken instances are of.
    about: Vec<String>,
    redraw: usize,
    marks: String,
}

struct Builder<'e> {
    content: &'e Content<'e>,
    start: Snapshot<'e>,
    lifelines: Lifelines<'e>,
    moves: IndexSet<Move>,
    looks: IndexSet<(usize, Look)>,
    redraws: IndexSet<Vec<usize>>,
}

pub(super) fn plain(text: &str) -> String {
    printable(text).into_owned()
}

impl Data {
    pub fn new(content: &Content) -> Self {
        let Content { results, trace, view, .. } = content;
        let (moves, looks, redraws) = Default::default();
        let mut builder =
            Builder { content, start: Snapshot::new(view), lifelines: Lifelines::new(view), moves, looks, redraws };
        let initial = builder.redraw(builder.start.looks().iter().copied().enumerate().collect());
        let tests = results.cases.iter().enumerate().map(|(at, case)| builder.test(at, case)).collect();
        let counterexamples = content.counterexamples().into_iter().map(|it| {
            let title = format!("{} does not hold in the model", it.name);
            builder.replay([it.name, &title], Status::Violated, vec![("Broken", clean(it.broken))], it.steps)
        });
        let counterexamples = counterexamples.collect();
        let mut texts = IndexSet::new();
        let station = StationData::new(content, &mut texts, |looks| builder.redraw(looks));
        let mut text = |text: &str| texts.get_index_of(text).unwrap_or_else(|| texts.insert_full(text.to_owned()).0);
        let rows = trace.rows.iter().map(|row| {
            let opening = row.situation.strip_suffix(trace.instances[row.instance].name);
            let [situation, reason] = [opening.unwrap_or(row.situation), row.reason].map(&mut text);
            let (test, step) = row.place.unzip();
            let (is_named, is_objective) = (opening.is_some().into(), row.is_objective.into());
            Row(row.instance, situation, row.status as usize, reason, test, step.unwrap_or(0), is_named, is_objective)
        });
        let rows = rows.collect();
        let instances = trace.instances.iter();
        let instances =
            instances.map(|it| (plain(it.name), it.requirement, it.elements.iter().map(|it| text(it)).collect()));
        let instances = instances.collect();
        let draw =
            |&(element, look): &(usize, Look)| (element, svg_shapes(&view.plan.draw(&view.station, element, look)));
        Self {
            statuses: Status::ALL.map(|status| (status, status.word())).into(),
            rows,
            station,
            texts: texts.iter().map(|it| plain(it)).collect(),
            requirements: trace
                .requirements
                .iter()
                .map(|it| (plain(it.id), plain(it.text), it.status as usize, it.fault_kind.is_some().into()))
                .collect(),
            instances,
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

    fn replay(
        &mut self,
        [name, title]: [&str; 2],
        status: Status,
        note: Vec<(&'static str, String)>,
        steps: &[Step],
    ) -> Replay {
        let (view, mut snapshot) = (&self.content.view, self.start.clone());
        let (purpose, finding, moves, redraws, attempts, decisive) = Default::default();
        let (name, title, status) = (plain(name), plain(title), status as usize);
        let mut replay = Replay { name, title, purpose, finding, status, note, moves, redraws, attempts, decisive };
        for step in steps {
            let message = |name: &str, values: &[u8]| self.message(name, values.iter().map(|&it| view.show(name, it)));
            let set = step.set.iter().map(|(name, value)| message(name, &[*value])).collect();
            let expect = step.expect.iter().map(|(name, values)| message(name, values)).collect();
            replay.moves.push(self.moves.insert_full(Move { text: plain(&step.text), set, expect }).0);
            replay.redraws.push(self.redraw(snapshot.step(step)));
        }
        replay
    }

    fn test(&mut self, at: usize, case: &TestRecord) -> Replay {
        let (content, steps) = (self.content, case.steps_in(case.decisive()));
        let note =
            content.results.cause(at).filter(|_| case.attempts.is_empty()).map(|cause| ("Not run", plain(cause)));
        let mut replay = self.replay([&case.name, &content.title(at)], case.status(), Vec::from_iter(note), steps);
        (replay.purpose, replay.finding) = (plain(&content.purposes[at]), content.finding_of(at));
        for tried in &case.attempts {
            let own = Some(case.steps_in(Some(tried))).filter(|&own| own != steps);
            let own = own
                .map(|steps| self.replay([""; 2], case.status(), Vec::new(), steps))
                .map(|it| [it.moves, it.redraws]);
            let record = format!("{}, journal line {}, record {}", time(&tried.at), tried.line, &tried.hash[..16]);
            let run = (content.results.runs.len() > 1).then(|| format!("run {}", tried.run + 1));
            let record =
                content.circumstances(tried).into_iter().chain(run).chain([record]).collect::<Vec<_>>().join("; ");
            replay.attempts.push(Attempt {
                status: tried.status() as usize,
                record: plain(&capitalised(&record)),
                sent: tried.sent,
                reactions: if tried.reactions.iter().any(Option::is_some) {
                    tried.reactions.clone()
                } else {
                    Vec::new()
                },
                own,
                ending: self.ending(case, tried),
            });
        }
        replay.decisive = case.attempts.iter().position(|it| case.decisive().is_some_and(|own| std::ptr::eq(it, own)));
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
        let places = &content.trace.places[case.suite];
        let broken =
            tried.failure().into_iter().flat_map(|it| &it.instances).map(|&it| &content.trace.instances[places[it]]);
        // By the model, a failure bears on all that its step was to show, and only the wrong outputs say what it is about.
        let broken = broken.filter(|_| content.results.is_closed_loop()).flat_map(|it| it.elements).map(String::as_str);
        let about: IndexSet<&str> = wrong.iter().map(|it| view.element_of(it).1).chain(broken).collect();
        Some(Ending {
            note: note.into_iter().map(|(label, text)| (label, clean(&text))).collect(),
            seen: seen.collect(),
            about: about.into_iter().map(plain).collect(),
            wrong: wrong.into_iter().map(plain).collect(),
            redraw: self.redraw(snapshot.last_step(last, tried)),
            marks: svg_shapes(&marks),
        })
    }
}
