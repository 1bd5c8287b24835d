//! Judges what a device showed. A verdict is a pure function of the test, the bench file and the recorded reports.

mod blame;
mod sequence;
mod visibility;
mod words;

use std::cell::OnceCell;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tappet_adapters::{BenchFile, Level, Seen, SignalMap, Timing, WireId};
use tappet_model::{Model, Role, VariableId};
use tappet_station::{Diagnostic, Source};
use tappet_suite::journal::{self, Attempt, Exchange, Failure, Reading, Verdict, Wires};
use tappet_suite::{Catalogue, Step, Suite, Test};

use crate::closed_loop::ClosedLoop;
use sequence::{Deviation, ExpectedSequence, WrongOutput};
pub use visibility::Visibility;
pub(crate) use words::meaning;

/// Judges the outputs of one bench against one model.
pub struct Oracle<'a> {
    model: &'a Model,
    catalogue: &'a Catalogue,
    map: SignalMap,
    timing: Timing,
    variables: FxHashMap<&'a str, VariableId>,
    visibility: Visibility,
    /// Set if the model has principles.
    closed_loop: Option<ClosedLoop<'a>>,
    /// Needed only once a test fails.
    candidates: OnceCell<blame::Candidates>,
}

/// One test, judged an exchange at a time.
#[derive(Clone)]
pub(crate) struct Judging<'a> {
    oracle: &'a Oracle<'a>,
    test: &'a Test,
    /// The outputs as the model has them.
    state: Vec<u8>,
    levels: Vec<Option<Level>>,
    /// After a failure, the model's state with the device's wrong outputs laid over it.
    pub overlaid: Option<Vec<u8>>,
}

impl<'a> Oracle<'a> {
    /// Fails if the bench file's map does not fit the model. A failure names instances of the catalogue.
    pub fn new(model: &'a Model, catalogue: &'a Catalogue, file: &BenchFile) -> Result<Self, Diagnostic> {
        let map = SignalMap::new(file, model)?;
        let variables = model.variables().iter().enumerate().map(|(at, it)| (it.name.as_str(), VariableId::new(at)));
        let (variables, visibility) = (variables.collect(), Visibility::new(model, catalogue, file, &map));
        let closed_loop = model.has_principles().then(|| ClosedLoop::new(model, catalogue, map.clone(), file.timing()));
        Ok(Self {
            model,
            catalogue,
            map,
            timing: file.timing(),
            variables,
            visibility,
            closed_loop,
            candidates: OnceCell::new(),
        })
    }

    /// The oracle of a run that is on record. It opens no other file and no link.
    pub(crate) fn of_record(model: &'a Model, suite: &'a Suite, bench: &journal::Bench) -> Result<Self, Diagnostic> {
        let file = bench.text.as_ref().map(|text| BenchFile::parse(&Source::new("the journal's bench file", text)));
        let mut file = file.transpose()?.unwrap_or_default();
        file.set_station(&suite.subject.station()?);
        Self::new(model, &suite.catalogue, &file)
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.model
    }

    pub(crate) fn map(&self) -> &SignalMap {
        &self.map
    }

    pub(crate) fn timing(&self) -> Timing {
        self.timing
    }

    pub(crate) fn closed_loop(&self) -> Option<&ClosedLoop<'a>> {
        self.closed_loop.as_ref()
    }

    /// What the bench's wires do not show.
    pub fn visibility(&self) -> &Visibility {
        &self.visibility
    }

    /// Whether an instance of the model's reads an output whose values the wires do not all tell apart.
    pub(crate) fn reads_hidden_values(&self, instance: usize) -> bool {
        let formulas = self.model.instances().get(instance).into_iter().flat_map(blame::formulas);
        let mut read = formulas.flat_map(|formula| self.model.logic().support(formula));
        read.any(|it| self.model[it].role == Role::Output && !self.map.confusable(self.model, it).is_empty())
    }

    pub(crate) fn variable(&self, name: &str) -> Result<VariableId, String> {
        self.variables.get(name).copied().ok_or_else(|| format!("the model has no variable {name}"))
    }

    pub(crate) fn judging(&'a self, test: &'a Test) -> Judging<'a> {
        let (state, levels) = (self.model.initial_state(), vec![None; self.map.wires().len()]);
        Judging { oracle: self, test, state, levels, overlaid: None }
    }

    /// The verdict that follows from an attempt's records, whatever verdict it bears.
    /// Fails, with the reason, if the runner cannot have made those records.
    pub(crate) fn rejudge(&'a self, test: &'a Test, attempt: &Attempt) -> Result<Verdict, String> {
        if let Some(closed_loop) = &self.closed_loop {
            return closed_loop.rejudge(test, attempt);
        }
        let mut judging = self.judging(test);
        let steps = attempt.steps.iter().enumerate().map(|(at, exchange)| (Some(at), exchange));
        let mut exchanges = [(None, &attempt.reset)].into_iter().chain(steps);
        while let Some((step, recorded)) = exchanges.next() {
            let reports = self.reports(recorded)?;
            let (judged, verdict) = judging.judge(step, &reports, recorded.took_us, recorded.broken.clone())?;
            if !recorded.wires.is_empty() && judged.seen != recorded.seen {
                return Err(format!("{}: the outputs do not follow from the wires", place(step)));
            }
            if let Some(verdict) = verdict {
                return exchanges.next().map_or(Ok(verdict), |_| Err(format!("it goes on after {}", place(step))));
            }
        }
        Err(format!("it ends for no reason after {} of {} steps", attempt.steps.len(), test.steps.len()))
    }

    fn reports(&self, exchange: &Exchange) -> Result<Vec<Seen>, String> {
        let output = |name: &str, level: Level| {
            let wire = self.map.named(name).filter(|&wire| !self.map.groups()[self.map[wire].group].is_input);
            wire.map(|wire| (wire, level)).ok_or_else(|| format!("the bench has no output wire {name}"))
        };
        let plain = |seen: &journal::Seen| match seen.value {
            Reading::Value(value) => Ok(Seen {
                after: Duration::from_micros(seen.after_us),
                wires: vec![output(&seen.output, value.into())?],
            }),
            Reading::Illegal(_) => Err(format!("an illegal code of {} has no wires on record", seen.output)),
        };
        let raw = |report: &Wires| {
            let wires = report.values.iter().map(|(name, level)| output(name, *level)).collect::<Result<_, _>>()?;
            Ok(Seen { after: Duration::from_micros(report.after_us), wires })
        };
        if exchange.wires.is_empty() {
            exchange.seen.iter().map(plain).collect()
        } else {
            exchange.wires.iter().map(raw).collect()
        }
    }

    /// Whether a wire is a variable under its own name, at one of its values, and so needs no record of its own.
    fn is_plain(&self, wire: WireId, level: Level) -> bool {
        let wire = &self.map[wire];
        self.map.groups()[wire.group].wires.len() == 1
            && wire.plain().is_some_and(|variable| {
                let values = self.model.logic().domain(variable);
                self.model[variable].name == wire.name && values.checked_shr(level).is_some_and(|it| it & 1 == 1)
            })
    }
}

impl Judging<'_> {
    /// Judges the reset, and then each step in turn. Gives its record, and the verdict if the test ends here.
    pub fn judge(
        &mut self,
        at: Option<usize>,
        reports: &[Seen],
        took_us: u64,
        broken: Option<String>,
    ) -> Result<(Exchange, Option<Verdict>), String> {
        let oracle = self.oracle;
        let step = at.map(|at| self.test.steps.get(at).ok_or("it has more steps than the test")).transpose()?;
        let mut exchange = Exchange::default();
        let wrongs = self.follow(step, reports, &mut exchange.seen)?;
        if !reports.iter().flat_map(|report| &report.wires).all(|&(wire, level)| oracle.is_plain(wire, level)) {
            let named = |&(wire, level): &(WireId, Level)| (oracle.map[wire].name.clone(), level);
            exchange.wires =
                reports.iter().map(|it| Wires::new(it.wires.iter().map(named).collect(), micros(it.after))).collect();
        }
        // What a device shows while it restarts or babbles says nothing of its rules.
        let verdict = if let Some(cause) = &broken {
            let mut strayed = wrongs;
            strayed.retain(|wrong| matches!(wrong.how, Deviation::Strayed(_)));
            let observed =
                strayed.iter().take(3).map(|wrong| words::observed(oracle, wrong)).collect::<Vec<_>>().join(", ");
            let before = if observed.is_empty() { observed } else { format!("{observed}, which is wrong, and then ") };
            Some(Verdict::Inconclusive(format!("{}: {before}{cause}", place(at))))
        } else if at.is_none() && self.lacks_an_output() {
            return Err("the reset does not show every output".to_owned());
        } else if !wrongs.is_empty() {
            Some(Verdict::Fail(self.failure(at, &wrongs)))
        } else {
            (at.map(|at| at + 1) == Some(self.test.steps.len())).then_some(Verdict::Pass)
        };
        (exchange.set, exchange.took_us, exchange.broken) =
            (step.map_or_else(Vec::new, |it| it.set.clone()), took_us, broken);
        Ok((exchange, verdict))
    }

    /// Whether [`judge`](Self::judge) would find nothing wrong in these reports.
    pub fn would_accept(&self, at: Option<usize>, reports: &[Seen]) -> bool {
        let wrongs = self.clone().follow(at.and_then(|at| self.test.steps.get(at)), reports, &mut Vec::new());
        wrongs.is_ok_and(|wrongs| wrongs.is_empty())
    }

    fn lacks_an_output(&self) -> bool {
        let map = &self.oracle.map;
        map.wires().iter().zip(&self.levels).any(|(wire, level)| level.is_none() && !map.groups()[wire.group].is_input)
    }

    /// Holds each group of wires that changed, or should have, against the model's sequence. No other is looked at.
    fn follow(
        &mut self,
        step: Option<&Step>,
        reports: &[Seen],
        seen: &mut Vec<journal::Seen>,
    ) -> Result<Vec<WrongOutput>, String> {
        let (oracle, map) = (self.oracle, &self.oracle.map);
        let expected = step.iter().flat_map(|step| &step.expect);
        let expected: Vec<(VariableId, &[u8])> =
            expected.map(|(name, values)| Ok((oracle.variable(name)?, &values[..]))).collect::<Result<_, String>>()?;
        let mut sequences: Vec<ExpectedSequence> = Vec::new();
        let mut known: FxHashMap<usize, usize> = FxHashMap::default();
        let mut sequence_of = |sequences: &mut Vec<ExpectedSequence>, group: usize| {
            *known.entry(group).or_insert_with(|| {
                sequences.push(ExpectedSequence::new(map, group, &self.state, &expected));
                sequences.len() - 1
            })
        };
        for group in expected.iter().filter_map(|&(variable, _)| map.group_of(variable)) {
            sequence_of(&mut sequences, map[group.wires[0]].group);
        }
        for report in reports {
            let mut unread: Vec<(usize, WireId)> = Vec::new();
            for &(wire, level) in &report.wires {
                let sequence = sequence_of(&mut sequences, map[wire].group);
                // A wire that changes twice in one report has shown both levels.
                if step.is_some() && unread.contains(&(sequence, wire)) {
                    sequences[sequence].read(map, &self.levels, report.after);
                }
                self.levels[wire.index()] = Some(level);
                unread.push((sequence, wire));
            }
            unread.into_iter().for_each(|(sequence, _)| sequences[sequence].read(map, &self.levels, report.after));
        }
        let wrongs = sequences.into_iter().filter_map(|sequence| sequence.judge(oracle, seen)).collect();
        seen.sort_by_key(|it| it.after_us);
        for (variable, values) in expected {
            values.last().inspect(|&&last| self.state[variable.index()] = last);
        }
        Ok(wrongs)
    }

    fn failure(&mut self, step: Option<usize>, wrongs: &[WrongOutput]) -> Failure {
        let failed = blame::FailedStep::new(self.oracle, self.test, step, wrongs);
        self.overlaid = Some(failed.overlaid());
        let mut failure = Failure::default();
        failure.step = step;
        failure.mismatches = wrongs.iter().map(|wrong| words::mismatch(self.oracle, &failed, wrong)).collect();
        failure.instances = failed.blame(self.oracle);
        failure
    }
}

/// A step as people count them.
pub(crate) fn place(step: Option<usize>) -> String {
    step.map_or("reset".to_owned(), |at| format!("step {}", at + 1))
}

pub(crate) fn micros(duration: Duration) -> u64 {
    duration.as_micros().try_into().unwrap_or(u64::MAX)
}
