//! The static rules, under the ids of chapter 4 of Vu's dissertation.
//!
//! One run gives all findings. A rule is skipped only for the elements that an earlier finding leaves without meaning.

mod equipment;
mod layout;
mod network;
mod route;
mod table;
mod tracing;
mod train;
mod working_out;

use rustc_hash::FxHashMap;

use crate::file::Name;
pub(crate) use network::first_reversal;
pub use working_out::TablePart;

use crate::{
    Alternatives, Assumption, DetectionId, Diagnostic, LevelCrossingId, RouteId, SectionId, Severity, SignalId, Source,
    Span, Station, StationFile, nearest,
};

/// Suggesting a name compares it with every other, so a file that is wrong throughout gets only this many.
const MAX_SUGGESTIONS: usize = 200;

/// The result of checking a station file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Checked {
    /// Errors and warnings, in the order of the file.
    pub findings: Vec<Diagnostic>,
    /// What the table generator left out or did unusually.
    pub notes: Vec<String>,
    /// The station, if its names resolve and its routes follow the track. It may still have errors that make it unsafe,
    /// such as a missing conflict: see [`is_sound`](Self::is_sound).
    pub station: Option<Station>,
    /// The elements of each finding that can be waived, by its message.
    waivable: FxHashMap<String, Vec<String>>,
}

impl Checked {
    /// No finding is an error.
    pub fn is_sound(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity() != Severity::Error)
    }

    /// The ids of the elements that a finding is about, if it can be waived: if the station can be modelled despite it.
    pub fn waivable(&self, finding: &Diagnostic) -> Option<&[String]> {
        self.waivable.get(finding.message()).map(Vec::as_slice)
    }
}

/// Every rule that a finding can be under.
const RULES: [&str; 49] = [
    "N-01", "N-05", "N-06", "N-07", "L-01", "L-02", "L-03", "L-04", "L-05", "P-01", "P-02", "P-03", "P-04", "P-05",
    "M-01", "M-02", "M-03", "T-01", "T-02", "T-03", "T-04", "T-05", "T-06", "R-01", "R-02", "R-03", "R-04", "R-05",
    "R-06", "R-07", "R-08", "R-09", "R-10", "R-11", "R-12", "R-13", "V-01", "V-02", "V-03", "V-04", "V-05", "P-06",
    "M-04", "D-01", "D-02", "X-01", "X-02", "X-03", "R-14",
];

/// Whether an id, such as `R-13`, is that of a static rule.
pub fn is_static_rule(id: &str) -> bool {
    RULES.contains(&id)
}

/// Errors under these rules leave a station that can be modelled, though it should not carry trains.
const MODELLABLE: [&str; 12] =
    ["R-14", "L-05", "P-05", "M-03", "T-02", "T-04", "T-05", "T-06", "R-07", "R-13", "V-04", "V-05"];

impl StationFile {
    /// Applies every static rule. A file with no table is given a generated one, with its
    /// [`usual_alternatives`](Self::usual_alternatives).
    pub fn check(&self) -> Checked {
        check(self, (!self.has_table()).then_some(self.usual_alternatives()))
    }

    /// Routes that differ only in their protection are a Danish practice. So a station of format 1 gets them, and any
    /// other gets one route for each way.
    pub fn usual_alternatives(&self) -> Alternatives {
        if self.format == 1 { Alternatives::All } else { Alternatives::ClosestOnly }
    }

    /// Like [`check`](Self::check), but with a generated table in place of any that the file has. A generated
    /// route keeps the times of the file's route with the same signals and path.
    pub fn generate_table(&self, alternatives: Alternatives) -> Checked {
        check(self, Some(alternatives))
    }
}

fn check(file: &StationFile, generate: Option<Alternatives>) -> Checked {
    let mut checker = Checker::new(file);
    let mut station = checker.layout();
    checker.network(&station);
    let mut notes = Vec::new();
    match generate {
        None => {
            checker.source = &file.table_source;
            station.routes = checker.table(&station);
        }
        Some(alternatives) if checker.is_modellable() => match crate::table::generate(&mut station, alternatives) {
            Ok(generated) => notes = [generated, crate::times::carry_over(&file.routes, &mut station)].concat(),
            Err(signal) => {
                let name = &file.signals[signal.0].name;
                let message = format!("too many routes start at signal {} to generate them", name.value);
                checker.error("T-03", name, message, "add signals between the points beyond it, or write the table");
            }
        },
        Some(_) => {}
    }
    notes.extend(station.note_on_drawing());
    checker.source = &file.source;
    station.trains = checker.trains(&station);
    notes.extend(crate::own::carry_over(file, &mut station, generate.is_some()));
    let worked_out = std::mem::take(&mut checker.assumed);
    notes.extend(crate::assumptions::lines(&worked_out, crate::formats::listed));
    // The notes of an import into format 1 already tell its assumptions.
    let untold = if file.format == 1 { worked_out.clone() } else { [&file.assumed[..], &worked_out].concat() };
    station.import_notes.extend(crate::assumptions::lines(&untold, |names| names.join(", ")));
    station.assumed.extend(worked_out);
    let station = checker.is_modellable().then_some(station);
    let mut findings = checker.findings;
    findings.sort_by_cached_key(|it| (!it.is_in(&file.source), it.position()));
    Checked { findings, notes, station, waivable: checker.waivable }
}

/// The layout, with whatever links and signals are sound.
pub(crate) fn layout_of(file: &StationFile) -> Station {
    Checker::new(file).layout()
}

/// The layout, if it breaks no rule for its elements.
pub(crate) fn sound_layout_of(file: &StationFile) -> Option<Station> {
    let mut checker = Checker::new(file);
    let station = checker.layout();
    checker.findings.iter().all(|it| it.severity() != Severity::Error).then_some(station)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Section(SectionId),
    Signal(SignalId),
    Route(RouteId),
    Train,
    Detection(DetectionId),
    Crossing,
    LevelCrossing(LevelCrossingId),
    Own,
}

struct Checker<'a> {
    file: &'a StationFile,
    /// The text that findings now point into.
    source: &'a Source,
    /// Each id's elements: more than one where N-01 or T-01 is broken.
    names: FxHashMap<&'a str, Vec<Element>>,
    findings: Vec<Diagnostic>,
    waivable: FxHashMap<String, Vec<String>>,
    /// Sections whose links or signals break a rule, so that nothing can be said of the routes over them.
    damaged: Vec<bool>,
    /// What has been added to the file's table.
    assumed: Vec<Assumption>,
}

impl<'a> Checker<'a> {
    fn new(file: &'a StationFile) -> Self {
        let (names, findings, waivable, assumed) = Default::default();
        Self {
            file,
            source: &file.source,
            names,
            findings,
            waivable,
            assumed,
            damaged: vec![false; file.sections.len()],
        }
    }

    fn is_modellable(&self) -> bool {
        // An application that reads format 2 must know of passed signals anyway, as train routes pass shunting signals.
        let is_harmless = |rule: &str| MODELLABLE.contains(&rule) || rule == "R-10" && self.file.format > 1;
        let harmless = |it: &Diagnostic| it.rule().is_some_and(is_harmless);
        self.findings.iter().all(|finding| finding.severity() == Severity::Warning || harmless(finding))
    }

    fn report(&mut self, severity: Severity, rule: &'static str, span: &Span, message: String, help: String) {
        debug_assert!(is_static_rule(rule));
        let finding = Diagnostic::error(message).at(self.source, span.clone()).help(help);
        self.findings.push(finding.under_rule(rule, severity));
    }

    fn error(&mut self, rule: &'static str, at: &Name, message: String, help: impl Into<String>) {
        self.report(Severity::Error, rule, &at.span, message, help.into());
    }

    /// Says which elements the last finding is about. Each that leaves the station modellable needs this.
    fn about(&mut self, elements: &[&String]) {
        if let Some(finding) = self.findings.last() {
            self.waivable.insert(finding.message().to_owned(), elements.iter().map(|&it| it.clone()).collect());
        }
    }

    fn declare(&mut self, rule: &'static str, name: &'a Name, element: Element) {
        let elements = self.names.entry(&name.value).or_default();
        elements.push(element);
        if let [first, _, ..] = elements[..] {
            let message = format!("the id {} is already that of a {}", name.value, self.kind(first));
            self.error(rule, name, message, "give each element and route an id of its own");
        }
    }

    fn kind(&self, element: Element) -> &'static str {
        match element {
            Element::Section(id) if self.file.sections[id.0].is_derailer => "derailer",
            Element::Section(id) if self.file.sections[id.0].is_point => "point",
            Element::Section(_) => "linear section",
            Element::Signal(id) if self.file.signals[id.0].kind.is_end() => "track end",
            Element::Signal(_) => "signal",
            Element::Route(_) => "route",
            Element::Train => "train",
            Element::Detection(_) => "train detection section",
            Element::Crossing => "crossing",
            Element::Own => "row of `elements`",
            Element::LevelCrossing(_) => "level crossing",
        }
    }

    /// The element of a name that `pick` accepts. If there is none, that is a finding against `owner`.
    fn resolve<T>(
        &mut self,
        rule: &'static str,
        (owner, wanted): (&str, &str),
        name: &Name,
        pick: impl Fn(Element) -> Option<T>,
    ) -> Option<T> {
        let elements = self.names.get(name.value.as_str()).map_or(&[][..], Vec::as_slice);
        if let Some(found) = elements.iter().find_map(|&element| pick(element)) {
            return Some(found);
        }
        let message = match elements.first() {
            Some(&other) => format!("{owner} names {} as a {wanted}, but it is a {}", name.value, self.kind(other)),
            None => format!("{owner} names {wanted} {}, which does not exist", name.value),
        };
        let known = self.names.iter().filter(|(_, elements)| elements.iter().any(|&it| pick(it).is_some()));
        let similar = (self.findings.len() < MAX_SUGGESTIONS).then(|| nearest(&name.value, known.map(|(id, _)| *id)));
        let help = match similar.flatten() {
            Some(similar) => format!("did you mean {similar}?"),
            None => format!("name a {wanted} of this station, or add it"),
        };
        self.error(rule, name, message, help);
        None
    }

    fn section(&mut self, rule: &'static str, owner: &str, name: &Name, point: Option<bool>) -> Option<SectionId> {
        let rows = &self.file.sections;
        let wanted = point.map_or("section", |point| if point { "point" } else { "linear section" });
        self.resolve(rule, (owner, wanted), name, |element| match element {
            Element::Section(id) if point.is_none_or(|point| point == rows[id.0].is_point) => Some(id),
            _ => None,
        })
    }
}
