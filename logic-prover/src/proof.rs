//! The result of a proof.

use std::io::{self, Write};

use tappet_prover::CrossCheck;

use crate::Counterexample;
use crate::encode::Encoding;

/// Something that is said of a program.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Claim {
    /// After each change of its inputs or end of a timer, it comes to rest.
    ComesToRest,
    /// Its output wires only show codes that the map has.
    LegalOutputs,
    /// It keeps the principle of this id.
    Principle(String),
    /// The other program gives the same outputs.
    SameOutputs,
}

impl Claim {
    /// The principle's id, or a name such as `comes_to_rest`.
    pub fn id(&self) -> &str {
        match self {
            Self::ComesToRest => "comes_to_rest",
            Self::LegalOutputs => "legal_outputs",
            Self::Principle(id) => id,
            Self::SameOutputs => "same_outputs",
        }
    }
}

/// How a claim has ended.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// No run breaks it. The proof has been checked.
    Proved,
    /// This run does. It has been replayed on the program.
    Violated(Box<Counterexample>),
    /// Neither was shown, for this reason.
    Undecided(String),
}

/// How each claim has ended.
#[non_exhaustive]
pub struct Proof {
    /// In order. A principle whose instances are all waived is left out.
    pub claims: Vec<(Claim, Verdict)>,
    /// How many clauses the inductive invariant has.
    pub clauses: usize,
    /// What the second solver has said, if one was asked.
    pub cross_check: Option<CrossCheck>,
    /// The circuit, with the claim of each goal. There is none if the program does not get through its reset.
    pub(crate) circuit: Option<(Encoding, Vec<Claim>)>,
    /// The name of each event, in the order of the circuit's choices.
    pub(crate) events: Vec<String>,
}

impl Proof {
    /// Writes the circuit that the proof is about as binary AIGER, with an output for each claim that is 1 when it is
    /// broken. Fails if the program does not get through its reset.
    pub fn write_aiger(&self, to: &mut dyn Write) -> io::Result<()> {
        let lacks = || {
            io::Error::other("the program is wrong straight after the reset, so there is no circuit; `prove` says how")
        };
        let (encoding, claims) = self.circuit.as_ref().ok_or_else(lacks)?;
        crate::export::write(self, encoding, claims, to)
    }
}
