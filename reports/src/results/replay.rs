//! A journal's suites, put together again and checked.

use std::path::Path;

use serde::Serialize;
use tappet_model::Model;
use tappet_station::Source;
use tappet_suite::audit::Judge;
use tappet_suite::{Catalogue, Subject, Suite, Test};

use super::RunResults;
use crate::Error;
use crate::journal::suite_sha256;

impl RunResults {
    /// A journal's results. With a judge, each run has an assessment by the present rules.
    pub fn load_assessed(journal: &Path, judge: Option<&dyn Judge>) -> Result<Self, Error> {
        let mut results = Self::load(journal)?;
        for at in 0..results.runs.len() {
            if let Some(judge) = judge.filter(|_| !results.runs[at].is_assessed()) {
                let (suite, model) = results.replayed(results.runs[at].suite)?;
                results.runs[at].assessment = Some(judge.assess(&model, &suite, &results.runs[at].start().bench)?);
            }
        }
        Ok(results)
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
