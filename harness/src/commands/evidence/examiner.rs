//! Works out what a run's passes show, and proves a suite's claims again: for a new run, an audit and a merge.

use tappet_model::{Control, Model};
use tappet_suite::audit::{Judge, Rejudge};
use tappet_suite::journal::{Bench, Error};
use tappet_suite::{Assessment, Suite};

use crate::commands::bench::Oracle;

pub struct RecordJudge;

impl Judge for RecordJudge {
    fn oracle<'a>(&self, model: &'a Model, suite: &'a Suite, bench: &'a Bench) -> Result<Rejudge<'a>, Error> {
        let mut judge = super::audit::oracle(model, suite, bench).map_err(Error::Altered)?;
        Ok(Box::new(move |test, attempt| judge(test, attempt).map_err(Error::Altered)))
    }

    fn assess(&self, model: &Model, suite: &Suite, bench: &Bench) -> Result<Assessment, Error> {
        let oracle =
            Oracle::of_record(model, &suite.catalogue, bench).map_err(|it| Error::Altered(it.message().to_owned()))?;
        Ok(suite.assess(model, &oracle.sight().observability, Control::default()))
    }
}
