//! From records to the results. A journal whose records are out of place, or point at nothing, is refused here, so the
//! reports can index freely.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use tappet_suite::{self as suite, Catalogue, Subject, Test};

use super::{AttemptRecord, Run, RunResults, Session, SuiteRecord, TestRecord, closed_loop};
use crate::Error;
use crate::journal::{Attempt, Company, Entry, Extent, Reader, Record, SetAside, Verdict};

type Flaw = &'static str;

struct Loader {
    results: RunResults,
    /// The last hash of each run: as the merge record promises them, and as they are.
    promised: Vec<String>,
    last_hashes: Vec<String>,
    /// The present run's tests by name, and how many its suite has, once that is known.
    names: HashMap<String, usize>,
    tests: Option<usize>,
    /// The tests whose attempts may come next.
    begun: Vec<usize>,
    company: Company,
    /// The earlier evidence of the retest that is about to start, or has just started.
    earlier: Option<(RunResults, Extent)>,
}

impl RunResults {
    pub fn load(journal: &Path) -> Result<Self, Error> {
        Self::read(journal, Reader::open(journal)?)
    }

    /// The earlier evidence that a retest's journal holds.
    pub fn load_earlier(journal: &Path, extent: &Extent) -> Result<Self, Error> {
        let results = Self::read(journal, Reader::open_earlier(journal, extent)?)?;
        if (results.records, &results.last_hash) != (extent.lines_before + extent.records, &extent.last_record) {
            let (path, line) = (journal.display(), extent.lines_before);
            return Err(Error::Altered(format!(
                "{path}, line {line}: the earlier journal is not the one that it names"
            )));
        }
        Ok(results)
    }

    fn read(journal: &Path, mut reader: Reader) -> Result<Self, Error> {
        let results = Self {
            merged: false,
            records: 0,
            last_hash: String::new(),
            torn_bytes: 0,
            suites: Vec::new(),
            runs: Vec::new(),
            cases: Vec::new(),
            listed: Vec::new(),
            baseline: None,
            reactions: BTreeMap::new(),
        };
        let (promised, last_hashes, names, begun, company) = Default::default();
        let mut loader = Loader { results, promised, last_hashes, names, tests: None, begun, company, earlier: None };
        while let Some(entry) = reader.next() {
            let entry = entry?;
            if let (Record::Earlier { .. }, Some(extent)) = (&entry.record, reader.earlier()) {
                if loader.earlier.replace((Self::load_earlier(journal, extent)?, extent.clone())).is_some() {
                    return Err(reader.altered(OUT_OF_PLACE));
                }
                continue;
            }
            loader.take(entry).map_err(|flaw| reader.altered(flaw))?;
        }
        if loader.results.merged && loader.promised != loader.last_hashes {
            return Err(reader.altered("its runs are not those that its first record lists"));
        }
        if !loader.is_specified() || loader.earlier.is_some() {
            let path = journal.display();
            return Err(Error::Refused(format!("{path} ends before its suite is on record, so no test ran")));
        }
        let mut results = loader.results;
        let dangles = |run: &Run| {
            let tests = results.suites[run.suite].cases.len();
            run.assessment.iter().flat_map(|it| &it.exposures).any(|exposure| exposure.test >= tests)
        };
        if results.runs.iter().any(dangles) {
            return Err(reader.altered("an assessment refers to a test that is not in the suite"));
        }
        results.torn_bytes = reader.torn_bytes();
        results.name_cases();
        Ok(results)
    }

    /// Two suites may each have a test 1.
    fn name_cases(&mut self) {
        let mut names = BTreeSet::new();
        if !self.cases.iter().all(|case| names.insert(&case.spec.name)) {
            self.cases.iter_mut().for_each(|case| case.name += &format!(" of suite {}", case.suite + 1));
        }
    }
}

fn ensure(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}

const PASSES_IN_DETAIL: usize = 5;
const OUT_OF_PLACE: Flaw = "this record is out of place";
const DANGLING: Flaw = "this record refers to something that is not in the suite";

impl Loader {
    fn is_specified(&self) -> bool {
        self.tests == Some(self.names.len())
    }

    fn run(&mut self) -> Result<&mut Run, Flaw> {
        self.results.runs.last_mut().ok_or(OUT_OF_PLACE)
    }

    fn session(&mut self) -> Result<&mut Session, Flaw> {
        ensure(self.is_specified(), OUT_OF_PLACE)?;
        self.run()?.sessions.last_mut().filter(|session| session.end.is_none()).ok_or(OUT_OF_PLACE)
    }

    fn case(&mut self, name: &str) -> Result<usize, Flaw> {
        self.session()?;
        self.names.get(name).copied().ok_or(DANGLING)
    }

    fn take(&mut self, Entry { line, hash, record, .. }: Entry) -> Result<(), Flaw> {
        match record {
            Record::Merge { runs, requirements, baseline, .. } => {
                ensure(line == 1, OUT_OF_PLACE)?;
                (self.results.merged, self.promised) = (true, runs);
                (self.results.listed, self.results.baseline) = (requirements, baseline);
            }
            Record::Start { at, tappet, run, .. } => {
                let first = self.results.runs.is_empty();
                ensure(first || self.results.merged && self.is_specified(), OUT_OF_PLACE)?;
                (self.names, self.tests, self.begun, self.company) = Default::default();
                let named = run.retest.as_ref().map(|retest| &retest.earlier);
                ensure(
                    named == self.earlier.as_ref().map(|it| &it.0.last_hash),
                    "its earlier evidence is not before it",
                )?;
                self.last_hashes.push(String::new());
                let simulator = run.bench.simulator;
                self.results.runs.push(Run {
                    suite: 0,
                    sessions: Vec::new(),
                    devices: Vec::new(),
                    simulator,
                    assessment: None,
                    retested: None,
                });
                self.add_session(Session {
                    at,
                    tappet,
                    start: *run,
                    torn_bytes: 0,
                    seal_broken: false,
                    end: None,
                    coverage: Vec::new(),
                })?;
            }
            Record::Resume { at, tappet, torn_bytes, seal_broken, run, .. } => {
                ensure(self.is_specified(), OUT_OF_PLACE)?;
                (self.begun, self.company) = Default::default();
                self.add_session(Session {
                    at,
                    tappet,
                    start: *run,
                    torn_bytes,
                    seal_broken,
                    end: None,
                    coverage: Vec::new(),
                })?;
            }
            Record::Suite { sha256, tests, subject, catalogue, .. } => {
                self.suite(sha256, tests, subject.into_owned(), catalogue.into_owned())?;
            }
            Record::Test(test) => self.test(test.into_owned())?,
            Record::Device { identity, simulator, .. } => {
                let run = self.run()?;
                run.simulator |= simulator;
                if !run.devices.contains(&identity) {
                    run.devices.push(identity);
                }
            }
            Record::Begin { test, at, .. } => self.begin(&[test], &at, line, &hash)?,
            Record::Company { tests, at, .. } => {
                self.company = Company::default();
                self.begin(&tests, &at, line, &hash)?;
            }
            Record::Attempt(attempt) => {
                let set_aside = self.company.take(&attempt);
                self.attempt(attempt.into_owned(), line, &hash)?;
                set_aside.into_iter().try_for_each(|(test, why)| self.set_aside(&test, why))?;
            }
            Record::NotRun { test, reason, .. } => {
                let case = self.case(&test)?;
                self.results.cases[case].why_not_run = Some(reason);
            }
            Record::Diagnosis { test, lines, .. } => {
                let case = self.case(&test)?;
                self.results.cases[case].diagnosis = lines;
            }
            Record::Cause { tests, lines, .. } => {
                for test in tests {
                    let case = self.case(&test)?;
                    self.results.cases[case].likely_cause = Some(lines.join("\n"));
                }
            }
            Record::Coverage(coverage) => self.session()?.coverage.push(coverage),
            Record::End { at, ending, .. } => self.session()?.end = Some((at, ending)),
            _ => return Err("this record is of a kind that no report knows"),
        }
        if self.is_specified()
            && let Some((earlier, extent)) = self.earlier.take()
        {
            self.results.carry_over(&earlier, extent, &self.names)?;
        }
        if let Some(last) = self.last_hashes.last_mut() {
            last.clone_from(&hash);
        }
        (self.results.records, self.results.last_hash) = (line, hash);
        Ok(())
    }

    fn begin(&mut self, tests: &[String], at: &str, line: usize, hash: &str) -> Result<(), Flaw> {
        self.begun = tests.iter().map(|test| self.case(test)).collect::<Result<_, _>>()?;
        let (run, company) =
            (self.results.runs.len().saturating_sub(1), tests.len().checked_sub(1).filter(|&it| it > 0));
        for &case in &self.begun {
            self.results.cases[case].attempts.push(AttemptRecord::begun(run, at.into(), line, hash.into(), company));
        }
        Ok(())
    }

    /// Takes the verdict from a test's latest attempt in company.
    fn set_aside(&mut self, test: &str, why: SetAside) -> Result<(), Flaw> {
        let case = self.case(test)?;
        let tried =
            self.results.cases[case].attempts.iter_mut().rfind(|it| it.company.is_some()).ok_or(OUT_OF_PLACE)?;
        let observed = tried.failure().and_then(|it| it.mismatches.first()).map_or("", |it| &it.observed).to_owned();
        let reason = match &why {
            SetAside::FailsAlone => "its failure alone counts in place of that".to_owned(),
            SetAside::OtherFailsAlone(other) => {
                format!("it passes alone, and test {other} of that company fails alone")
            }
            SetAside::OnlyRestrictive => "it passes alone".to_owned(),
        };
        tried.verdict = Verdict::Inconclusive(format!("it failed in company ({observed}), but {reason}"));
        if let (SetAside::OnlyRestrictive, Some(reached)) = (why, &mut tried.reached) {
            reached.unconfirmed = Some(observed);
        }
        Ok(())
    }

    /// The list of requirements that counts is the merge's, or else the latest run's.
    fn add_session(&mut self, session: Session) -> Result<(), Flaw> {
        let listed = &session.start.particulars.requirements;
        let earlier = self.results.sessions().any(|it| it.start.particulars.requirements == self.results.listed);
        if !listed.is_empty() && (earlier || self.results.listed.is_empty()) {
            self.results.listed.clone_from(listed);
        }
        let run = self.run()?;
        run.assessment = session.start.assessment.clone().or(run.assessment.take());
        run.sessions.push(session);
        Ok(())
    }

    fn suite(&mut self, sha256: String, tests: usize, subject: Subject, catalogue: Catalogue) -> Result<(), Flaw> {
        ensure(self.tests.replace(tests).is_none(), OUT_OF_PLACE)?;
        let Catalogue { requirements, instances, objectives, violations, .. } = &catalogue;
        ensure(instances.iter().all(|it| it.requirement < requirements.len()), DANGLING)?;
        ensure(violations.iter().all(|it| it.instance < instances.len()), DANGLING)?;
        let covered_outside = |status: &_| matches!(status, suite::Status::Covered { test, .. } if *test >= tests);
        ensure(objectives.iter().all(|it| it.relies_on < Some(instances.len())), DANGLING)?;
        ensure(objectives.iter().all(|it| it.instance < instances.len() && !covered_outside(&it.status)), DANGLING)?;
        let RunResults { suites, cases, .. } = &mut self.results;
        let at = suites.iter().position(|known| known.sha256 == sha256).unwrap_or(suites.len());
        match suites.get(at) {
            Some(known) => ensure(
                known.subject == subject && known.catalogue == catalogue && known.cases.len() == tests,
                "this suite differs from an earlier one with the same SHA-256",
            )?,
            None => {
                let cases = cases.len()..cases.len().saturating_add(tests);
                suites.push(SuiteRecord { sha256, subject, catalogue, cases });
            }
        }
        self.run()?.suite = at;
        Ok(())
    }

    fn test(&mut self, spec: Test) -> Result<(), Flaw> {
        ensure(self.tests.is_some() && !self.is_specified(), OUT_OF_PLACE)?;
        let suite = self.run()?.suite;
        let SuiteRecord { catalogue, cases, .. } = &self.results.suites[suite];
        ensure(spec.steps.iter().flat_map(|it| &it.exercises).all(|&it| it < catalogue.instances.len()), DANGLING)?;
        let at = cases.start + self.names.len();
        ensure(self.names.insert(spec.name.clone(), at).is_none(), "this test is there twice")?;
        if let Some(known) = self.results.cases.get(at) {
            return ensure(known.spec == spec, "this test differs from that of an earlier run of the suite");
        }
        let (name, attempts, diagnosis) = (spec.name.clone(), Vec::new(), Vec::new());
        let (why_not_run, likely_cause, longest_reaction) = (None, None, None);
        self.results.cases.push(TestRecord {
            name,
            suite,
            spec,
            attempts,
            why_not_run,
            diagnosis,
            likely_cause,
            longest_reaction,
        });
        Ok(())
    }

    fn attempt(&mut self, attempt: Attempt, line: usize, hash: &str) -> Result<(), Flaw> {
        let is_in_company = attempt.is_in_company();
        let Attempt { test, reset, mut steps, verdict, unexplained, reached, .. } = attempt;
        let at = self.case(&test)?;
        ensure(self.begun.extract_if(.., |it| *it == at).count() == 1, "this attempt was not begun")?;
        let TestRecord { spec, suite, attempts, longest_reaction, .. } = &mut self.results.cases[at];
        let instances = self.results.suites[*suite].catalogue.instances.len();
        ensure(steps.len() <= spec.steps.len(), DANGLING)?;
        match &verdict {
            Verdict::Pass if reached.as_ref().is_some_and(|it| it.is_cut_short) => {}
            Verdict::Pass => ensure(steps.len() == spec.steps.len(), "this attempt passes without all of its steps")?,
            Verdict::Fail(failure) => {
                ensure(failure.step.is_none_or(|step| step < steps.len()), DANGLING)?;
                ensure(failure.instances.iter().all(|&instance| instance < instances), DANGLING)?;
                steps.truncate(failure.step.map_or(0, |step| step + 1));
            }
            Verdict::Inconclusive(_) => {}
        }
        let in_detail = verdict != Verdict::Pass || attempts.len() <= PASSES_IN_DETAIL;
        let tried = attempts.last_mut().ok_or(OUT_OF_PLACE)?;
        // An attempt whose reset has failed has no timeline to say whether it was in company.
        ensure(reset.timeline.is_empty() || is_in_company == tried.company.is_some(), OUT_OF_PLACE)?;
        for (exchange, step) in steps.iter().zip(&spec.steps) {
            let expected = exchange.seen.iter().filter(|seen| step.expect.iter().any(|(name, _)| *name == seen.output));
            let reaction = expected.map(|seen| seen.after_us).max();
            reaction.into_iter().for_each(|us| *self.results.reactions.entry(us).or_default() += 1);
            *longest_reaction = reaction.max(*longest_reaction);
            tried.reactions.extend(in_detail.then_some(reaction));
        }
        (tried.sent, tried.unexplained) = (steps.len(), unexplained);
        if reached.is_some() && in_detail {
            tried.happened = closed_loop::happened(spec, &steps);
        }
        tried.reached = reached;
        tried.took_us = steps.iter().fold(reset.took_us, |sum, exchange| sum.saturating_add(exchange.took_us));
        if verdict != Verdict::Pass {
            let last = steps.pop().unwrap_or(reset);
            tried.last_seen = [closed_loop::seen(&last), last.seen].concat();
        }
        (tried.line, tried.hash, tried.verdict) = (line, hash.to_owned(), verdict);
        Ok(())
    }
}
