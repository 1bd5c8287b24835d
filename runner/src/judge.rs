//! Judges a run that is on record again, for an audit or a merge.

use tappet_model::{Control, Model};
use tappet_suite::audit::{Judge, Rejudge};
use tappet_suite::journal::{Bench, Error};
use tappet_suite::{Assessment, Suite};

use crate::Oracle;

/// Judges a journal with the oracle that judges runs. It opens no other file and no link.
#[derive(Clone, Copy, Default)]
pub struct RecordJudge<'c>(pub Control<'c>);

fn oracle_of<'a>(model: &'a Model, suite: &'a Suite, bench: &Bench) -> Result<Oracle<'a>, Error> {
    Oracle::of_record(model, suite, bench).map_err(|error| Error::Altered(error.message().to_owned()))
}

impl Judge for RecordJudge<'_> {
    fn oracle<'a>(&self, model: &'a Model, suite: &'a Suite, bench: &'a Bench) -> Result<Rejudge<'a>, Error> {
        let oracle = oracle_of(model, suite, bench)?;
        let visibility = oracle.visibility();
        // An earlier Tappet lists fewer instances, and some that are now properties of the model.
        let may_be_unjudged = |&instance: &usize| {
            visibility.not_judged.binary_search(&instance).is_ok() || oracle.reads_hidden_values(instance)
        };
        if visibility.not_observed != bench.not_observed || !bench.not_judged.iter().all(may_be_unjudged) {
            return Err(Error::Altered("what it lists as not observed does not follow from its bench file".to_owned()));
        }
        Ok(Box::new(move |test, attempt| oracle.rejudge(test, attempt).map_err(Error::Altered)))
    }

    fn assess(&self, model: &Model, suite: &Suite, bench: &Bench) -> Result<Assessment, Error> {
        let assessment = suite.assess(model, &oracle_of(model, suite, bench)?.visibility().observability, self.0);
        if self.0.is_stopped() {
            return Err(Error::Unfinished("interrupted while working out what the bench can see".to_owned()));
        }
        Ok(assessment)
    }
}
