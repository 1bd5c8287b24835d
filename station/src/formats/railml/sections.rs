//! Makes a station of format 1 from the stretches: a section for each element, and the boards and borders that it
//! needs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cutting::{Cut, JOINT_DISTANCE, Part};
use super::names::Names;
use super::notes::Notes;
use super::origins::Origins;
use super::plan::{Adjoining, Area, Label, Length, METRE, Piece, Plan, to_metres};
use super::union_find::UnionFind;
use crate::file::{Name, Placed, SectionRow, SignalRow};
use crate::{Direction, End, SignalKind, Source, Span, StationFile};

/// The length of a border section that is added beyond the file's track.
const BORDER: Length = 100 * METRE;

struct Section {
    /// The name that it gets unless the file has one for it.
    name: String,
    span: Span,
    /// Of a linear section, its length. Of a point, its legs in the order of [`End::OF_POINT`].
    lengths: [Length; 3],
    neighbours: Vec<(End, usize)>,
    /// The ids of the detectors, buffer stops and open ends at its ends.
    limits: Vec<String>,
    boards: [Option<(Board, Length)>; 2],
    /// Why it is added, if it lies beyond the file's track.
    added: Option<&'static str>,
}

enum Board {
    /// A position in [`Plan::signals`].
    Given(usize),
    /// With its name, the id of the end of the track that it stands for, and why it is added.
    Added(String, Option<String>, &'static str),
}

struct Builder<'a> {
    /// The points, in the order of the plan's switches, then the linear sections.
    sections: Vec<Section>,
    /// Each joint between two sections, with its detectors.
    joints: Vec<([usize; 2], Vec<String>)>,
    /// How many sections have been named after each track.
    numbered: FxHashMap<String, usize>,
    notes: &'a mut Notes,
}

pub(super) fn build(source: &Source, plan: &Plan, stretches: Vec<Piece>, notes: &mut Notes) -> (StationFile, Origins) {
    if plan.signals.is_empty() {
        notes.say("the file has no main signal, so routes run only between the boards added at its borders".to_owned());
    }
    let sections = plan.switches.iter().map(|label| Section::new(String::new(), &label.span, 0)).collect();
    let mut builder = Builder { sections, joints: Vec::new(), numbered: FxHashMap::default(), notes };
    let mut adjoining = FxHashSet::default();
    for (stretch, is_closed) in stretches.iter().zip(closed(&stretches, plan.switches.len())) {
        let mut cut = Cut::new(stretch);
        if let [Adjoining::Switch(a, _), Adjoining::Switch(b, _)] = stretch.ends
            && cut.joint_count() == 1
            && !adjoining.insert((a.min(b), a.max(b)))
        {
            cut.keep_points_apart();
        }
        for &signal in &cut.doubled {
            let note = "left out signals that stand exactly where another does";
            builder.notes.assume("left_out", note, plan.signals[signal].shown());
        }
        builder.stretch(stretch, &cut, is_closed);
    }
    builder.finish(source, plan)
}

/// For each stretch, whether its part of the network has no open end.
fn closed(stretches: &[Piece], switches: usize) -> Vec<bool> {
    let outside = switches + stretches.len();
    let mut parts = UnionFind::new(outside + 1);
    for (at, stretch) in (switches..).zip(stretches) {
        for beyond in &stretch.ends {
            match beyond {
                Adjoining::Switch(switch, _) => parts.unite(at, *switch),
                Adjoining::Buffer(_) => {}
                _ => parts.unite(at, outside),
            }
        }
    }
    (switches..outside).map(|at| parts.find(at) != parts.find(outside)).collect()
}

impl Section {
    fn new(name: String, span: &Span, length: Length) -> Self {
        let (neighbours, limits, boards) = Default::default();
        Self { name, span: span.clone(), lengths: [length, 0, 0], neighbours, limits, boards, added: None }
    }
}

impl Builder<'_> {
    fn join(&mut self, (a, from): (usize, End), (b, to): (usize, End), detectors: Vec<String>) {
        for (here, end, there) in [(a, from, b), (b, to, a)] {
            self.sections[here].neighbours.push((end, there));
            self.sections[here].limits.extend(detectors.iter().cloned());
        }
        self.joints.push(([a, b], detectors));
    }

    fn stretch(&mut self, stretch: &Piece, cut: &Cut, is_closed: bool) {
        let (parts, label) = (cut.parts(), &stretch.label);
        let has_signal = |faces: Direction| parts.iter().any(|part| part.signals[faces as usize].is_some());
        let mut made: Vec<usize> = Vec::new();
        let mut below: Option<((usize, End), &Part)> = None;
        for (index, part) in parts.iter().enumerate() {
            let outer =
                [(index == 0).then_some(&stretch.ends[0]), (index + 1 == parts.len()).then_some(&stretch.ends[1])];
            let (section, ends) = match outer {
                [Some(&Adjoining::Switch(point, leg)), _] | [_, Some(&Adjoining::Switch(point, leg))] => {
                    let at = End::OF_POINT.iter().position(|end| *end == leg).unwrap_or(0);
                    self.sections[point].lengths[at] = part.length;
                    (point, [leg; 2])
                }
                _ => {
                    let number = self.numbered.entry(label.id.clone()).or_default();
                    *number += 1;
                    let mut section = Section::new(format!("{}_{number}", label.id), &label.span, part.length);
                    section.boards =
                        part.signals.map(|it| it.map(|(signal, distance)| (Board::Given(signal), distance)));
                    self.sections.push(section);
                    (self.sections.len() - 1, End::OF_LINEAR)
                }
            };
            if let Some((lower, part)) = below.replace(((section, ends[1]), part)) {
                self.join(lower, (section, ends[0]), part.detectors.clone());
            }
            made.push(section);
        }
        for id in &cut.unused {
            self.notes.about("ignored detectors beyond an entry signal or at an end of the track", id);
        }
        for end in Direction::BOTH {
            let inward = |steps: usize| made[if end == Direction::Up { made.len() - 1 - steps } else { steps }];
            let (id, is_buffer) = match &stretch.ends[end as usize] {
                Adjoining::Open(id) => (id.clone(), false),
                Adjoining::Buffer(id) => (id.clone(), true),
                Adjoining::Unstated => (format!("{}_{end}", label.id), false),
                _ => continue,
            };
            self.sections[inward(0)].limits.push(id.clone());
            if cut.borders[end as usize] {
                self.board(inward(1), end, &id, "added exit boards at borders");
            } else if !is_buffer {
                self.board(inward(0), end, &id, "added exit boards at borders");
                self.border(inward(0), end, &id, "added border sections at open ends");
            } else if has_signal(end.opposite()) || has_signal(end) {
                self.board(inward(0), end, &id, "added boards at buffer stops, for routes to end at");
                if is_closed {
                    let what = "no train could come in, so added border sections beyond buffer stops";
                    self.border(inward(0), end, &id, what);
                }
            }
        }
    }

    /// Gives a section a board for trains that run towards an end of the track, unless it has one.
    fn board(&mut self, section: usize, faces: Direction, end: &str, note: &'static str) {
        let Section { boards, lengths: [length, ..], .. } = &mut self.sections[section];
        if boards[faces as usize].is_none() {
            let distance = if *length > JOINT_DISTANCE { JOINT_DISTANCE } else { 0 };
            boards[faces as usize] = Some((Board::Added(format!("{end}_exit"), Some(end.to_owned()), note), distance));
        }
    }

    fn border(&mut self, last: usize, outward: Direction, end: &str, note: &'static str) {
        let mut border = Section::new(format!("{end}_border"), &self.sections[last].span, BORDER);
        let entry = Board::Added(format!("{end}_entry"), None, "added entry boards on the added border sections");
        border.boards[outward.opposite() as usize] = Some((entry, JOINT_DISTANCE));
        border.added = Some(note);
        self.sections.push(border);
        let border = (self.sections.len() - 1, End::Linear(outward.opposite()));
        self.join((last, End::Linear(outward)), border, vec![end.to_owned()]);
    }

    /// For each section, the declared areas that it lies in, and whether it is the only section in them.
    fn declared<'d>(&self, areas: &'d [Area]) -> Vec<(Vec<&'d Label>, bool)> {
        let count = self.sections.len();
        let mut detected = UnionFind::new(count);
        self.joints.iter().filter(|(_, by)| by.is_empty()).for_each(|([a, b], _)| detected.unite(*a, *b));
        let (mut limited, mut sizes): (FxHashMap<&str, Vec<usize>>, _) = (FxHashMap::default(), vec![0; count]);
        for (at, section) in self.sections.iter().enumerate() {
            sizes[detected.find(at)] += 1;
            section.limits.iter().for_each(|id| limited.entry(id).or_default().push(detected.find(at)));
        }
        let mut labels: Vec<Vec<&Label>> = vec![Vec::new(); count];
        for Area { label, limits, .. } in areas {
            let sides: Vec<&Vec<usize>> = limits.iter().filter_map(|id| limited.get(id.as_str())).collect();
            let inside = sides.first().filter(|_| sides.len() > 1).into_iter().flat_map(|first| first.iter());
            if let Some(&group) = inside.into_iter().find(|group| sides.iter().all(|side| side.contains(group))) {
                labels[group].push(label);
            }
        }
        (0..count).map(|at| (labels[detected.find(at)].clone(), sizes[detected.find(at)] == 1)).collect()
    }

    fn finish(self, source: &Source, plan: &Plan) -> (StationFile, Origins) {
        let declared = self.declared(&plan.areas);
        let Self { sections, joints, notes, .. } = self;
        let (mut names, mut origins) = (Names::default(), Origins::default());
        let mut ids = names.all("points", &plan.switches, notes);
        origins.points = ids.clone();
        let signal_ids = names.all("signals", &plan.signals, notes);
        for (section, (labels, is_alone)) in sections.iter().zip(&declared).skip(ids.len()) {
            let given = labels.first().filter(|_| *is_alone).map(|label| label.name.as_ref().unwrap_or(&label.id));
            ids.push(names.fresh(given.unwrap_or(&section.name)));
        }
        let labelled = plan.switches.iter().zip(&ids).chain(plan.signals.iter().zip(&signal_ids));
        origins.elements.extend(labelled.map(|(label, name)| (label.id.clone(), name.clone())));
        let (mut rows, mut signals) = (Vec::new(), Vec::new());
        for (at, (section, (labels, _))) in sections.into_iter().zip(declared).enumerate() {
            let Section { span, lengths: [stem, plus, minus], mut neighbours, boards, added, .. } = section;
            if let Some(note) = added {
                notes.assume("border", note, &ids[at]);
            }
            let named = |at: usize| Name { value: ids[at].clone(), span: span.clone() };
            for (board, direction) in boards.into_iter().zip(Direction::BOTH) {
                let Some((board, distance)) = board else { continue };
                let name = match board {
                    Board::Given(at) => Name { value: signal_ids[at].clone(), span: plan.signals[at].span.clone() },
                    Board::Added(name, end, note) => {
                        let value = names.fresh(&name);
                        notes.assume("signal", note, &value);
                        origins.elements.extend(end.map(|end| (end, value.clone())));
                        Name { value, span: span.clone() }
                    }
                };
                let distance = Placed { value: to_metres(distance), span: name.span.clone() };
                signals.push(SignalRow { name, section: named(at), direction, distance, kind: SignalKind::Main });
            }
            neighbours.sort_by_key(|(end, _)| End::OF_LINEAR.iter().chain(&End::OF_POINT).position(|it| it == end));
            rows.push(SectionRow {
                course: None,
                one_way: None,
                is_derailer: false,
                worked_by: None,
                name: named(at),
                is_point: at < plan.switches.len(),
                neighbours: neighbours.into_iter().map(|(end, other)| (end, named(other))).collect(),
                // The shorter way through a point is the one that an overlap can count on.
                length: Placed { value: to_metres(stem + plus.min(minus)), span: span.clone() },
            });
            origins.areas.insert(ids[at].clone(), labels.iter().map(|label| label.id.clone()).collect());
        }
        rows.sort_by_key(|row| row.is_point);
        for ([a, b], detectors) in joints {
            if detectors.is_empty() {
                notes.assume("joint", "added joints where the file has no detector", format!("{}|{}", ids[a], ids[b]));
            }
            origins.detectors.extend(detectors.into_iter().map(|id| (id, [ids[a].clone(), ids[b].clone()])));
        }
        (StationFile::new(source, String::new(), rows, signals), origins)
    }
}
