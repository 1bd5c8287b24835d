//! What the evidence says of a vendor's program: that Tappet ran it, its proof and its coverage.

use super::RunResults;
use crate::journal::{Digest, LogicCoverage, LogicProof, Proof};
use crate::words::{count, listed};

/// A file's name, and as much of its hash as tells it from others.
fn named(program: &Digest) -> String {
    format!("{} (SHA-256 {})", program.name, program.sha256.chars().take(12).collect::<String>())
}

fn ids(proof: &LogicProof, has_result: fn(&Proof) -> bool) -> Option<String> {
    let ids: Vec<&str> = proof.claims.iter().filter(|(_, it)| has_result(it)).map(|(id, _)| id.as_str()).collect();
    (!ids.is_empty()).then(|| listed(&ids, usize::MAX))
}

impl RunResults {
    /// The programs that Tappet has run in place of a device.
    pub fn programs(&self) -> Vec<&Digest> {
        let mut all: Vec<&Digest> = Vec::new();
        for program in self.sessions().flat_map(|session| &session.start.bench.programs) {
            if all.iter().all(|known| known.sha256 != program.sha256) {
                all.push(program);
            }
        }
        all
    }

    /// One for each program that a session has tried to prove, with the weightiest result of each claim.
    pub fn logic_proofs(&self) -> Vec<LogicProof> {
        let mut all: Vec<LogicProof> = Vec::new();
        for proof in self.sessions().flat_map(|session| &session.start.logic_proof) {
            let Some(known) = all.iter_mut().find(|known| known.program.sha256 == proof.program.sha256) else {
                all.push(proof.clone());
                continue;
            };
            for (id, result) in &mut known.claims {
                let later = proof.claims.iter().find(|(other, _)| other == id).map(|(_, later)| later);
                if let Some(later) = later.filter(|later| super::weight(later) > super::weight(result)) {
                    *result = later.clone();
                }
            }
        }
        all
    }

    /// For each program, what all sessions together have covered.
    pub fn logic_coverage(&self) -> Vec<LogicCoverage> {
        let mut all: Vec<LogicCoverage> = Vec::new();
        for coverage in self.sessions().flat_map(|session| &session.coverage) {
            match all.iter_mut().find(|known| known.program.sha256 == coverage.program.sha256) {
                Some(known) => known.add(coverage),
                None => all.push(coverage.clone()),
            }
        }
        all
    }

    /// A sentence for each program that a run of the proof shows to be wrong.
    pub(super) fn logic_violations(&self) -> Vec<String> {
        let sentence = |proof: &LogicProof| {
            let ids = ids(proof, |it| matches!(it, Proof::Violated(_)))?;
            Some(format!("The proof has found that the program {} breaks {ids}.", named(&proof.program)))
        };
        self.logic_proofs().iter().filter_map(sentence).collect()
    }

    /// A sentence for each program whose proof has left something open.
    pub(super) fn logic_undecided(&self) -> Vec<String> {
        let sentence = |proof: &LogicProof| {
            let ids = ids(proof, |it| matches!(it, Proof::Undecided(_)))?;
            Some(format!("The proof of the program {} leaves {ids} undecided.", named(&proof.program)))
        };
        self.logic_proofs().iter().filter_map(sentence).collect()
    }

    /// What is proved of each program, and how much of it the tests have covered.
    pub(super) fn logic_remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for proof in self.logic_proofs() {
            let (program, proved) = (named(&proof.program), ids(&proof, |it| matches!(it, Proof::Proved(_))));
            remarks.extend(proved.map(|ids| format!("Proved of the program {program}: {ids}.")));
            if self.programs().iter().all(|run| run.sha256 != proof.program.sha256) {
                remarks.push(format!("Nothing here shows that the device runs the program {program}."));
            }
        }
        remarks.extend(self.logic_coverage().iter().map(coverage_in_words));
        remarks
    }
}

pub(crate) fn coverage_in_words(coverage: &LogicCoverage) -> String {
    format!(
        "Of the program {} the tests ran {} of {}, and covered {} of {}.",
        coverage.program.name,
        coverage.lines.saturating_sub(coverage.lines_not_run.len()),
        count(coverage.lines, "line"),
        coverage.contacts.saturating_sub(coverage.contacts_not_covered.len()),
        count(coverage.contacts, "contact"),
    )
}
