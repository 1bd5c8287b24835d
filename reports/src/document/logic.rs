//! The chapter on a vendor's program: its proof, and how much of it the tests have exercised.

use super::{Cell, Chapter, Medium, row};
use crate::content::Content;
use crate::journal::{Contact, LogicCoverage, LogicProof};
use crate::results::{coverage_in_words, proof};
use crate::words::some_of;

const ROWS_ON_PAPER: usize = 200;
const LINES_NAMED: usize = 500;

pub(super) fn program(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("program", "Program");
    content.results.logic_proofs().iter().for_each(|it| add_proof(&mut chapter, it));
    content.results.logic_coverage().iter().for_each(|it| add_coverage(&mut chapter, it, medium));
    chapter
}

fn add_proof(chapter: &mut Chapter, logic: &LogicProof) {
    chapter.heading(format!("Proof of {}", logic.program.name));
    chapter.facts([("SHA-256", logic.program.sha256.clone())]);
    chapter.text(
        "A claim that is proved holds of the program's text on this station, through the bench file's map, for any \
         number of trains and any timing. The proof takes the field to do one thing at a time, with one fault at a time, \
         and the program to come to rest in between. It says nothing of availability, of the compiler or of the hardware.",
    );
    let rows = logic.claims.iter().map(|(id, result)| {
        let (word, text) = proof(result);
        row![&**id, word, Cell::lines(text.lines().map(str::to_owned).collect())]
    });
    chapter.table(None, &[("Claim", 15), ("Result", 11), ("Details", 74)], rows.collect());
}

fn add_coverage(chapter: &mut Chapter, coverage: &LogicCoverage, medium: Medium) {
    chapter.heading(format!("Coverage of {}", coverage.program.name));
    chapter.facts([("SHA-256", coverage.program.sha256.clone())]);
    chapter.text(format!(
        "{} A contact is a place at which the program reads a Boolean variable. It is covered once it has alone decided \
         its expression, both while the variable was true and while it was false. One that is not covered is redundant, \
         or these tests do not show that it is needed.",
        coverage_in_words(coverage)
    ));
    let lines: Vec<String> = coverage.lines_not_run.iter().map(usize::to_string).collect();
    chapter.facts((!lines.is_empty()).then(|| ("Lines not run", some_of(&lines, LINES_NAMED))));
    let describe = |contact: &Contact| {
        let decided = match contact.has_decided {
            [false, false] => "never",
            [true, _] => "only while false",
            [false, true] => "only while true",
        };
        row![contact.line, &*contact.variable, decided]
    };
    let mut rows: Vec<_> = coverage.contacts_not_covered.iter().map(describe).collect();
    chapter.shorten(medium, &mut rows, ROWS_ON_PAPER);
    chapter.table(Some("contacts"), &[("Line", 10), ("Contact that is not covered", 55), ("Has decided", 35)], rows);
}
