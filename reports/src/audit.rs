//! Checks that evidence is whole and unchanged, and that its verdicts follow from its records.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use serde::Serialize;
use tappet_model::Model;
use tappet_suite::audit::{self, Claims, Prover, Rejudge};
use tappet_suite::{Assessment, Subject, Suite, Test};

use crate::content::Content;
use crate::folder::{ALWAYS_THERE, JOURNAL, REPORTS};
use crate::journal::{Attempt, Bench, Digest, Proof, Reader, Start, Verdict, this_program};
use crate::rejudge::{Suites, check_verdicts};
use crate::results::RunResults;
use crate::seal::{MANIFEST, Manifest, SIGNATURE, read_if_there};
use crate::{Conclusion, Error, Folder, Summary, TrustedKey};

/// Judges an attempt at a test from its stimuli and outputs alone, or says why the record cannot be right.
pub type Judge<'a> = Box<dyn FnMut(&Test, &Attempt) -> Result<Verdict, String> + 'a>;

/// Gives the oracle for a suite on a bench.
pub type Oracle = for<'a> fn(&'a Model, &'a Suite, &'a Bench) -> Result<Judge<'a>, String>;

/// A judge that can only judge attempts.
struct OnlyOracle(Oracle);

impl audit::Judge for OnlyOracle {
    fn oracle<'a>(&self, model: &'a Model, suite: &'a Suite, bench: &'a Bench) -> Result<Rejudge<'a>, Error> {
        let mut judge = self.0(model, suite, bench).map_err(Error::Altered)?;
        Ok(Box::new(move |test, attempt| judge(test, attempt).map_err(Error::Altered)))
    }

    fn assess(&self, _: &Model, _: &Suite, _: &Bench) -> Result<Assessment, Error> {
        Err(Error::Unfinished("an oracle alone cannot tell what a bench sees".to_owned()))
    }
}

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
    /// Those that were taken on the suite's word: the expectations of scenarios, and in a quick audit seeded faults.
    pub coverage_unconfirmed: usize,
    /// Claims that were proved again: that an objective is infeasible, that a seeded fault is equivalent or exposed, or
    /// that the invariants hold.
    pub claims_proved: usize,
    /// Such claims that were not: all in a quick audit, and else those of scenarios.
    pub claims_skipped: usize,
    /// What the journal comes to as it was recorded. The summary is by this Tappet's rules, which may claim less.
    pub recorded_conclusion: Conclusion,
    /// Whether the reports are what this Tappet renders from the journal. Another build's may differ.
    pub reports_follow: bool,
    /// Whom the seal is by.
    pub signature: Signature,
    /// Files in the folder that the seal does not cover.
    pub unsealed: Vec<String>,
    /// What the evidence comes to.
    pub summary: Summary,
    /// The sessions that have the proof of a vendor's program. The evidence has only its hash, so that is not repeated.
    #[doc(hidden)]
    #[serde(skip)]
    pub logic_sessions: Vec<(Subject, Start)>,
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
    /// It repeats no proof, and believes what a run says that its bench could see: [`audit_with`](Self::audit_with) does not.
    pub fn audit(&self, key: Option<&TrustedKey>, oracle: Oracle) -> Result<Audit, Error> {
        self.check(key, &OnlyOracle(oracle), false, None).map(|(audit, ..)| audit)
    }

    /// The same, and works out again what each run's bench could see. With a prover it also repeats the proofs, and
    /// without one it counts the claims that it skips.
    pub fn audit_with(
        &self,
        key: Option<&TrustedKey>,
        judge: &dyn audit::Judge,
        prover: Option<&dyn Prover>,
    ) -> Result<Audit, Error> {
        self.check(key, judge, true, prover).map(|(audit, ..)| audit)
    }

    /// Also gives what the journal says, and its suites with their models.
    pub(crate) fn check(
        &self,
        key: Option<&TrustedKey>,
        judge: &dyn audit::Judge,
        assesses: bool,
        prover: Option<&dyn Prover>,
    ) -> Result<(Audit, RunResults, Suites), Error> {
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
        let names: BTreeSet<&str> = listed.chain(REPORTS[..ALWAYS_THERE].iter().map(|(name, _)| *name)).collect();
        names.iter().filter(|&&name| name != JOURNAL).try_for_each(|name| manifest.check(self.path(), name))?;
        let (journal, mut results) = (self.journal(), RunResults::load(&self.journal())?);
        let (suites, attempts) = check_verdicts(&journal, Reader::open(&journal)?, &results, judge)?;
        let content = Content::new(&results)?;
        let (mut differing, mut summary) = (self.differing_report(&manifest, &content)?, content.summary);
        let mut recorded_conclusion = summary.conclusion;
        if assesses && assess_again(&mut results, &suites, judge).map_err(Error::in_journal(&journal))? {
            // A merge renders an earlier Tappet's runs by the present rules.
            let content = Content::new(&results)?;
            if differing.is_some() && self.differing_report(&manifest, &content)?.is_none() {
                (differing, recorded_conclusion) = (None, content.summary.conclusion);
            }
            summary = content.summary;
        }
        if let Some(path) = differing.as_ref().filter(|_| manifest.tappet == this_program()) {
            return Err(Error::Altered(format!("{} is not what the journal renders to", path.display())));
        }
        let counts = prove_again(&results, &suites, prover).map_err(Error::in_journal(&journal))?;

        let entries = std::fs::read_dir(self.path()).map_err(Error::reading(self.path()))?.flatten();
        let mut unsealed: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
        unsealed.retain(|name| !names.contains(name.as_str()) && name != MANIFEST && name != SIGNATURE);
        unsealed.sort();
        let audit = Audit {
            files: names.len(),
            records: results.records,
            attempts,
            coverage_confirmed: counts.coverage_confirmed,
            coverage_unconfirmed: counts.coverage_unconfirmed,
            claims_proved: counts.claims_proved,
            claims_skipped: counts.claims_skipped,
            recorded_conclusion,
            reports_follow: differing.is_none(),
            signature,
            unsealed,
            summary,
            logic_sessions: (results.sessions().filter(|it| it.start.logic_proof.is_some()))
                .map(|it| (results.subject().clone(), it.start.clone()))
                .collect(),
        };
        Ok((audit, results, suites))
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

    /// The first report that is not what this Tappet renders.
    fn differing_report(&self, manifest: &Manifest, content: &Content) -> Result<Option<PathBuf>, Error> {
        for (name, render) in REPORTS {
            let path = self.path().join(name);
            if !manifest.files.contains(&Digest::of(name, &render(content).map_err(Error::writing(&path))?)) {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}

/// Checks each run's assessment, and gives one to each run that has none by the present rules. Whether there was such a run.
fn assess_again(results: &mut RunResults, suites: &[(Suite, Model)], judge: &dyn audit::Judge) -> Result<bool, Error> {
    let mut has_changed = false;
    // Shards and reruns mostly share a suite and a bench file.
    let mut known = HashMap::new();
    for run in &mut results.runs {
        let ((suite, model), bench) = (&suites[run.suite], &run.start().bench);
        let assessment = match known.entry((run.suite, bench.text.clone())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(judge.assess(model, suite, bench)?),
        };
        if !run.is_assessed() {
            (run.assessment, has_changed) = (Some(assessment.clone()), true);
        } else if run.assessment.as_ref().is_some_and(|recorded| !recorded.agrees_with(assessment)) {
            return Err(Error::Altered(
                "what it says was observed does not follow from its suite and bench file".to_owned(),
            ));
        }
    }
    Ok(has_changed)
}

/// The fields of [`Audit`] that have these names.
#[derive(Default)]
struct Counts {
    coverage_confirmed: usize,
    coverage_unconfirmed: usize,
    claims_proved: usize,
    claims_skipped: usize,
}

/// With no prover, it only counts.
fn prove_again(results: &RunResults, suites: &[(Suite, Model)], prover: Option<&dyn Prover>) -> Result<Counts, Error> {
    let mut counts = Counts::default();
    for (at, (suite, model)) in suites.iter().enumerate() {
        // All suites are of one station and application.
        let invariants = at == 0 && matches!(results.proof(), Proof::Proved(_));
        let (objectives, faults) = (suite.catalogue.counts(), suite.catalogue.fault_counts());
        let mut claims = faults.covered + faults.infeasible + if invariants { 1 } else { 0 };
        if suite.catalogue.is_of(model) {
            counts.coverage_confirmed += objectives.covered;
            claims += objectives.infeasible;
        } else {
            counts.coverage_unconfirmed += objectives.covered;
            counts.claims_skipped += objectives.infeasible;
        }
        if let Some(prover) = prover {
            let mut sessions = results.runs.iter().filter(|run| run.suite == at).flat_map(|run| &run.sessions);
            let mut further = Claims::default();
            (further.invariants, further.exposures) =
                (invariants, sessions.all(|session| session.start.assessment.is_some()));
            prover.prove(model, suite, further)?;
            counts.claims_proved += claims;
        } else {
            counts.coverage_unconfirmed += faults.covered;
            counts.claims_skipped += claims;
        }
    }
    Ok(counts)
}
