//! Checks that evidence is whole and unchanged, and that its verdicts follow from its records.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use tappet_model::Model;
use tappet_objectives::suite::{Catalogue, Subject, Suite, Test};
use tappet_station::Source;

use crate::dossier::Dossier;
use crate::evidence::Evidence;
use crate::folder::{JOURNAL, REPORTS};
use crate::journal::{Attempt, Bench, Digest, Reader, Record, Verdict, suite_sha256, this_program};
use crate::seal::{MANIFEST, Manifest, SIGNATURE, read_if_there};
use crate::{Error, Folder, Summary, TrustedKey};

/// Judges an attempt at a test from its stimuli and outputs alone, or says why the record cannot be right.
pub type Judge<'a> = Box<dyn FnMut(&Test, &Attempt) -> Result<Verdict, String> + 'a>;

/// Gives the oracle for a suite on a bench.
pub type Oracle = for<'a> fn(&'a Model, &'a Suite, &'a Bench) -> Result<Judge<'a>, String>;

/// What an audit that found nothing wrong has checked.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// Files that match the manifest.
    pub files: usize,
    /// Records in unbroken chains.
    pub records: usize,
    /// Attempts that were judged again.
    pub attempts: usize,
    /// Covered objectives whose steps were seen to cover them.
    pub coverage_confirmed: usize,
    /// Those that were taken on the suite's word: the expectations of scenarios, and seeded faults.
    pub coverage_unconfirmed: usize,
    /// Whether the reports are what this Tappet renders from the journal. Another build's may differ.
    pub reports_follow: bool,
    /// Whom the seal is by.
    pub signature: Signature,
    /// Files in the folder that the seal does not cover.
    pub unsealed: Vec<String>,
    /// What the evidence comes to.
    pub summary: Summary,
}

/// What is known of the seal's author.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "state", content = "key", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Signature {
    /// There is no signature.
    Unsigned,
    /// There is one, but no key to check it with.
    Unchecked,
    /// It is by the key that the manifest names. A forger would name their own.
    OwnKey(String),
    /// It is by the key that the auditor gave.
    Trusted(String),
}

impl Folder {
    /// Checks the seal, the journal, every verdict and the reports. The error names the first thing that is wrong.
    pub fn audit(&self, key: Option<&TrustedKey>, oracle: Oracle) -> Result<Audit, Error> {
        if !self.holds_evidence() {
            return Err(Error::Refused(format!("{} is not a folder of evidence", self.path().display())));
        }
        let missing = |name| Error::Altered(format!("{} is missing", self.path().join(name).display()));
        let manifest = Manifest::read(self.path())?.ok_or_else(|| missing(MANIFEST))?;
        let signature = self.check_signature(&manifest, key)?;
        if !self.journal().is_file() {
            return Err(missing(JOURNAL));
        }
        self.check_journal(&manifest)?;
        let listed = manifest.files.iter().map(|file| file.name.as_str());
        let names: BTreeSet<&str> = listed.chain(REPORTS.iter().map(|(name, _)| *name)).collect();
        names.iter().filter(|&&name| name != JOURNAL).try_for_each(|name| manifest.check(self.path(), name))?;
        let dossier = Dossier::load(&self.journal())?;
        let altered = |what: String| Error::Altered(format!("{}: {what}", self.journal().display()));
        let suites = (0..dossier.suites.len()).map(|at| replayed(&dossier, at).map_err(altered));
        let suites: Vec<(Suite, Model)> = suites.collect::<Result<_, _>>()?;
        let attempts = self.judge_again(&dossier, &suites, oracle)?;
        let (mut coverage_confirmed, mut coverage_unconfirmed) = (0, 0);
        for (Suite { catalogue, .. }, model) in &suites {
            let own = if catalogue.is_of(model) { &mut coverage_confirmed } else { &mut coverage_unconfirmed };
            *own += catalogue.counts().covered;
            coverage_unconfirmed += catalogue.fault_counts().covered;
        }
        let evidence = Evidence::new(&dossier)?;
        let reports_follow = self.check_reports(&manifest, &evidence)?;
        let entries = std::fs::read_dir(self.path()).map_err(Error::reading(self.path()))?.flatten();
        let mut unsealed: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
        unsealed.retain(|name| !names.contains(name.as_str()) && name != MANIFEST && name != SIGNATURE);
        unsealed.sort();
        let (files, records, summary) = (names.len(), dossier.records, evidence.summary);
        Ok(Audit {
            files,
            records,
            attempts,
            coverage_confirmed,
            coverage_unconfirmed,
            reports_follow,
            signature,
            unsealed,
            summary,
        })
    }

    /// The chain goes first, because it can name the record.
    pub(crate) fn check_journal(&self, manifest: &Manifest) -> Result<(), Error> {
        let Err(changed) = manifest.check(self.path(), JOURNAL) else { return Ok(()) };
        let records = Reader::open(&self.journal())?.try_fold(0, |_, entry| entry.map(|entry| entry.line))?;
        if records == manifest.records {
            return Err(changed);
        }
        let (path, how) = (self.journal(), if records < manifest.records { "cut off" } else { "added to" });
        let sealed = manifest.records;
        Err(Error::Altered(format!("{} was {how}: it has {records} whole records, and had {sealed}", path.display())))
    }

    fn check_signature(&self, manifest: &Manifest, trusted: Option<&TrustedKey>) -> Result<Signature, Error> {
        let path = self.path().join(SIGNATURE);
        let altered = |what: &str| Error::Altered(format!("{} {what}", path.display()));
        let named = manifest.signed_by.as_deref().map(|key| TrustedKey::parse(key).ok_or(altered("has no valid key")));
        let named = named.transpose()?;
        match (read_if_there(&path)?, trusted.or(named.as_ref())) {
            (None, None) => Ok(Signature::Unsigned),
            (None, Some(_)) => Err(altered("is missing")),
            (Some(_), None) => Ok(Signature::Unchecked),
            (Some(signature), Some(key)) => {
                let by_tappet = manifest.signed_by == Some(key.to_base64());
                let verified =
                    key.verify(&read_if_there(&self.path().join(MANIFEST))?.unwrap_or_default(), &signature, by_tappet);
                verified.map_err(|why| altered(&format!("is not the key's signature of the manifest: {why}")))?;
                Ok(if trusted.is_some() { Signature::Trusted } else { Signature::OwnKey }(key.to_base64()))
            }
        }
    }

    fn judge_again(&self, dossier: &Dossier, suites: &[(Suite, Model)], oracle: Oracle) -> Result<usize, Error> {
        let mut sittings = dossier.runs.iter().flat_map(|run| run.sittings.iter().map(|it| (&suites[run.suite], it)));
        let (mut reader, mut attempts) = (Reader::open(&self.journal())?, 0);
        let mut present: Option<(HashMap<&str, &Test>, Judge)> = None;
        while let Some(entry) = reader.next() {
            match (entry?.record, &mut present) {
                (Record::Start { .. } | Record::Resume { .. }, _) => {
                    let ((suite, model), sitting) = sittings.next().ok_or_else(|| reader.altered("it has grown"))?;
                    let judge = oracle(model, suite, &sitting.start.bench).map_err(|why| reader.altered(&why))?;
                    present = Some((suite.tests.iter().map(|test| (test.name.as_str(), test)).collect(), judge));
                }
                (Record::Attempt(attempt), Some((tests, judge))) => {
                    let checked = tests.get(attempt.test.as_str()).ok_or("it is not in the suite".to_owned());
                    let checked = checked.and_then(|test| check_attempt(test, &attempt, judge));
                    checked.map_err(|why| reader.altered(&format!("test {}: {why}", attempt.test)))?;
                    attempts += 1;
                }
                _ => {}
            }
        }
        Ok(attempts)
    }

    fn check_reports(&self, manifest: &Manifest, evidence: &Evidence) -> Result<bool, Error> {
        for (name, render) in REPORTS {
            let path = self.path().join(name);
            if !manifest.files.contains(&Digest::of(name, &render(evidence).map_err(Error::writing(&path))?)) {
                let altered = Error::Altered(format!("{} is not what the journal renders to", path.display()));
                return if manifest.tappet == this_program() { Err(altered) } else { Ok(false) };
            }
        }
        Ok(true)
    }
}

/// A suite, put together again and replayed on its model, so that the expected outputs and the coverage are checked too.
fn replayed(dossier: &Dossier, at: usize) -> Result<(Suite, Model), String> {
    #[derive(Serialize)]
    struct File<'a> {
        format: u32,
        subject: &'a Subject,
        catalogue: &'a Catalogue,
        tests: Vec<&'a Test>,
    }
    let source = &dossier.suites[at];
    let tests = dossier.cases[source.cases.clone()].iter().map(|case| &case.spec).collect();
    let file = File { format: 1, subject: &source.subject, catalogue: &source.catalogue, tests };
    let text = serde_json::to_string(&file).map_err(|error| error.to_string())?;
    let read = Suite::read(&Source::new("suite", &text));
    let (suite, model) =
        read.map_err(|error| format!("its suite does not follow from its model: {}", error.message()))?;
    if suite_sha256(&suite) != source.sha256 {
        return Err("its suite does not have the SHA-256 that it states".to_owned());
    }
    Ok((suite, model))
}

fn check_attempt(test: &Test, attempt: &Attempt, judge: &mut Judge) -> Result<(), String> {
    if let Some(at) = attempt.steps.iter().zip(&test.steps).position(|(sent, step)| sent.set != step.set) {
        return Err(format!("the stimulus of step {} is not the one that the test specifies", at + 1));
    }
    let (recorded, judged) = (gist(&attempt.verdict), gist(&judge(test, attempt)?));
    if recorded != judged {
        return Err(format!("it is recorded as {recorded}, but by its stimuli and outputs it {judged}"));
    }
    Ok(())
}

/// A verdict without its wording, which may differ between versions.
fn gist(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Pass => "passed".to_owned(),
        Verdict::Inconclusive(_) => "ended without a verdict".to_owned(),
        Verdict::Fail(failure) => {
            let outputs: Vec<&str> = failure.mismatches.iter().map(|it| it.output.as_str()).collect();
            format!("failed in step {} on {}", failure.step.map_or(0, |step| step + 1), outputs.join(", "))
        }
    }
}
