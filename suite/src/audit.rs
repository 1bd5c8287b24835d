//! What an audit is handed. The crate that audits has neither a bench's signal map nor a solver.

use tappet_model::Model;

use crate::journal::{Attempt, Bench, Error, Verdict};
use crate::{Assessment, Suite, Test};

/// Gives the verdict that follows from an attempt's stimuli and outputs alone, whatever verdict it bears. Fails with
/// [`Error::Altered`] if no run can have made that record.
pub type Rejudge<'a> = Box<dyn FnMut(&Test, &Attempt) -> Result<Verdict, Error> + 'a>;

/// Judges a run on record again. Whatever cannot be right is an [`Error::Altered`].
pub trait Judge {
    /// The oracle for a suite on a bench.
    fn oracle<'a>(&self, model: &'a Model, suite: &'a Suite, bench: &'a Bench) -> Result<Rejudge<'a>, Error>;

    /// Which of the suite's claims a pass on that bench supports.
    fn assess(&self, model: &Model, suite: &Suite, bench: &Bench) -> Result<Assessment, Error>;
}

/// Repeats proofs. A claim that cannot be proved is an [`Error::Altered`].
pub trait Prover {
    /// Proves again that the suite's infeasible objectives and equivalent faults are so, and the further claims.
    fn prove(&self, model: &Model, suite: &Suite, further: Claims) -> Result<(), Error>;
}

/// What a journal may claim beside those.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Claims {
    /// That the invariants are proved.
    pub invariants: bool,
    /// That each seeded fault is exposed by the test that the suite names. The first release was wrong about a few
    /// faults that act before any event, so its evidence is not failed for that: the assessment leaves them not observed.
    pub exposures: bool,
}
