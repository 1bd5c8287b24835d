//! What the audit and the merge need, and are handed: this crate has neither a solver nor a bench's signal map.

use std::path::Path;

use serde::Serialize;
use tappet_model::Model;
use tappet_objectives::suite::{Assessment, Catalogue, Subject, Suite, Test};
use tappet_station::Source;

use crate::Error;
use crate::dossier::Dossier;
use crate::journal::{Bench, suite_sha256};

/// Works out again what a journal claims beyond its verdicts. A false claim is an [`Error::Altered`].
pub trait Examiner {
    /// Which of a suite's claims a pass on a bench supports.
    fn assess(&self, model: &Model, suite: &Suite, bench: &Bench) -> Result<Assessment, Error>;

    /// Proves again that the suite's infeasible objectives and equivalent faults are so, and the further claims.
    fn prove(&self, model: &Model, suite: &Suite, further: Claims) -> Result<(), Error>;
}

/// What a journal may claim beside those.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Claims {
    /// That the invariants are proved.
    pub invariants: bool,
    /// That each seeded fault is exposed by the test that the suite names. The first release was wrong about a few faults
    /// that act before any event, so its evidence is not failed for that: the assessment leaves them not observed.
    pub exposures: bool,
}

impl Dossier {
    /// A journal's dossier. With an examiner, each run has an assessment by the present rules.
    pub fn load_assessed(journal: &Path, examiner: Option<&dyn Examiner>) -> Result<Self, Error> {
        let mut dossier = Self::load(journal)?;
        for at in 0..dossier.runs.len() {
            if let Some(examiner) = examiner.filter(|_| !dossier.runs[at].is_assessed()) {
                let (suite, model) = dossier.replayed(dossier.runs[at].suite)?;
                dossier.runs[at].assessment = Some(examiner.assess(&model, &suite, &dossier.runs[at].start().bench)?);
            }
        }
        Ok(dossier)
    }
    /// A suite, put together again and replayed on its model, so that the expected outputs and the coverage are checked too.
    pub fn replayed(&self, at: usize) -> Result<(Suite, Model), Error> {
        #[derive(Serialize)]
        struct File<'a> {
            format: u32,
            subject: &'a Subject,
            catalogue: &'a Catalogue,
            tests: Vec<&'a Test>,
        }
        let source = &self.suites[at];
        let tests = self.cases[source.cases.clone()].iter().map(|case| &case.spec).collect();
        let file = File { format: 1, subject: &source.subject, catalogue: &source.catalogue, tests };
        let text = serde_json::to_string(&file).map_err(|error| Error::Altered(error.to_string()))?;
        let (suite, model) = Suite::read(&Source::new("suite", &text)).map_err(|error| {
            Error::Altered(format!("its suite does not follow from its model: {}", error.message()))
        })?;
        if suite_sha256(&suite) != source.sha256 {
            return Err(Error::Altered("its suite does not have the SHA-256 that it states".to_owned()));
        }
        Ok((suite, model))
    }
}
