//! What a journal says of a vendor's program: its proof, and how much of it the tests have exercised.

use serde::{Deserialize, Serialize};

use super::{Digest, Proof};

/// How the proof of a program ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogicProof {
    /// The program's file.
    pub program: Digest,
    /// Each claim's id, such as `CP-03` or `comes_to_rest`, with its result. A violation's text tells the run.
    pub claims: Vec<(String, Proof)>,
}

impl LogicProof {
    /// Both of its parts.
    pub fn new(program: Digest, claims: Vec<(String, Proof)>) -> Self {
        Self { program, claims }
    }
}

/// How much of a program the tests of a session have exercised.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogicCoverage {
    /// The program's file.
    pub program: Digest,
    /// How many lines have a statement or a condition.
    pub lines: usize,
    /// Those that were never run, in order and counted from 1.
    pub lines_not_run: Vec<usize>,
    /// How many contacts there are: places at which the program reads a Boolean variable.
    pub contacts: usize,
    /// Those that have not alone decided their expression with both values, in order.
    pub contacts_not_covered: Vec<Contact>,
}

/// A place at which a program reads a Boolean variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// Its position among all contacts of the program.
    pub position: usize,
    /// Counted from 1.
    pub line: usize,
    /// The variable that it reads.
    pub variable: String,
    /// Whether it has alone decided its expression while the variable was false, and while it was true.
    pub has_decided: [bool; 2],
}

impl LogicCoverage {
    /// From each line with whether it was run, and each contact with its line, its variable and what it has decided.
    pub fn new(program: Digest, lines: &[(usize, bool)], contacts: &[(usize, &str, [bool; 2])]) -> Self {
        let contact = |(position, &(line, variable, has_decided)): (usize, &(usize, &str, [bool; 2]))| {
            (has_decided != [true; 2]).then(|| Contact { position, line, variable: variable.to_owned(), has_decided })
        };
        Self {
            program,
            lines: lines.len(),
            lines_not_run: lines.iter().filter(|(_, has_run)| !has_run).map(|&(line, _)| line).collect(),
            contacts: contacts.len(),
            contacts_not_covered: contacts.iter().enumerate().filter_map(contact).collect(),
        }
    }

    /// Adds what another session has covered of the same program.
    pub fn add(&mut self, other: &Self) {
        self.lines_not_run.retain(|line| other.lines_not_run.binary_search(line).is_ok());
        self.contacts_not_covered.retain_mut(|own| {
            let others = &other.contacts_not_covered;
            let Ok(at) = others.binary_search_by_key(&own.position, |it| it.position) else { return false };
            own.has_decided = [0, 1].map(|value| own.has_decided[value] || others[at].has_decided[value]);
            own.has_decided != [true; 2]
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_either_of_two_sessions_has_covered_is_covered() {
        let session = |lines: [bool; 3], contacts: [[bool; 2]; 3]| {
            let lines: Vec<_> = (1..).zip(lines).collect();
            LogicCoverage::new(Digest::of("p.st", b""), &lines, &contacts.map(|it| (1, "a", it)))
        };
        let mut first = session([true, false, false], [[true, false], [false, false], [true, false]]);
        first.add(&session([false, true, false], [[false, true], [true, true], [false, false]]));
        assert_eq!(first, session([true, true, false], [[true, true], [true, true], [true, false]]));
    }
}
