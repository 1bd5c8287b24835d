//! The result of a proof of a vendor's program.

use serde_json::{Map, Value, json};
use tappet_logic_prover::{Claim, Counterexample, Proof, Verdict};
use tappet_model::{Model, Principle};
use tappet_station::printable;
use tappet_suite::journal::{self, Digest, LogicProof};

use crate::exit::Exit;
use crate::options::Logic;

/// The result, for people and for programs.
pub struct LogicReport {
    /// `proved`, `violated` or `undecided`.
    pub result: &'static str,
    /// What follows that word.
    pub text: String,
    pub json: Value,
    pub exit: Exit,
    /// For the journal.
    pub record: LogicProof,
}

fn word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Violated(_) => "violated",
        Verdict::Undecided(_) => "undecided",
    }
}

/// Each claim that a run breaks, by its id.
pub fn violations(proof: &Proof) -> Vec<(&str, &Counterexample)> {
    let mut all: Vec<_> = (proof.claims.iter())
        .filter_map(
            |(claim, verdict)| if let Verdict::Violated(run) = verdict { Some((claim.id(), &**run)) } else { None },
        )
        .collect();
    all.sort_by_key(|(_, run)| run.earlier.is_some());
    all
}

impl LogicReport {
    pub fn new(logic: &Logic, model: &Model, proof: &Proof) -> Self {
        let (violations, name) = (violations(proof), logic.program.source().name());
        let is_proved = proof.claims.iter().all(|(_, verdict)| matches!(verdict, Verdict::Proved));
        let has_principles = proof.claims.iter().any(|(claim, _)| matches!(claim, Claim::Principle(_)));
        let (result, exit, mut text) = match (violations.first(), logic.other.as_ref().map(|it| it.source().name())) {
            (Some(_), Some(other)) if violations.iter().any(|it| it.0 == Claim::SameOutputs.id()) => {
                ("violated", Exit::AtFault, format!("a run tells {name} and {other} apart"))
            }
            (Some(_), other) => {
                let ids: Vec<&str> = violations.iter().map(|it| it.0).collect();
                let who = other.map_or(name.to_owned(), |other| format!("{name} or {other}"));
                ("violated", Exit::AtFault, format!("{who} breaks {}", ids.join(", ")))
            }
            (None, _) if !is_proved => ("undecided", Exit::NoVerdict, format!("not all is known of {name}")),
            (None, Some(other)) => {
                ("proved", Exit::Well, format!("{name} and {other} give the same outputs, whatever the field does"))
            }
            (None, None) if has_principles => {
                let how = format!("by an invariant of {} clauses", proof.clauses);
                (
                    "proved",
                    Exit::Well,
                    format!("{name} keeps these principles for any number of trains and any timing, {how}"),
                )
            }
            (None, None) => {
                ("proved", Exit::Well, format!("but no safety principle is in force, so this says little of {name}"))
            }
        };
        text = printable(&text).into_owned();
        let mut line = |line: String| text += &format!("\n{}", printable(&line));
        for (claim, verdict) in &proof.claims {
            let remark = remark(model, claim, verdict).map(|it| format!(": {it}")).unwrap_or_default();
            line(format!("  {:<14} {}{remark}", claim.id(), word(verdict)));
        }
        for it in
            model.requirements().iter().filter(|it| logic.other.is_none() && it.principle == Some(Principle::Safety))
        {
            if proof.claims.iter().all(|(claim, _)| claim.id() != it.id) {
                line(format!("  {:<14} not tried: it is waived or out of scope", it.id));
            }
        }
        for program in [&logic.program].into_iter().chain(&logic.other) {
            line(format!("  SHA-256 of {}: {}", program.file_name(), program.sha256()));
        }
        violations.iter().flat_map(|(_, run)| [vec![String::new()], tell(run)].concat()).for_each(line);
        Self { result, json: to_json(logic, proof, result), text, exit, record: record(logic, model, proof) }
    }

    /// What it adds to the exit code of a run.
    pub fn exit_of_run(&self, is_strict: bool) -> Exit {
        if is_strict || self.exit == Exit::AtFault { self.exit } else { Exit::Well }
    }

    pub fn in_words(&self) -> String {
        format!("{}: {}", self.result, self.text)
    }
}

/// Why a claim is undecided, or what its proof leaves out.
fn remark(model: &Model, claim: &Claim, verdict: &Verdict) -> Option<String> {
    match (claim, verdict) {
        (_, Verdict::Undecided(why)) => Some(why.clone()),
        (Claim::Principle(id), Verdict::Proved) => {
            let instances = model.instances().iter().filter(|it| model.requirements()[it.requirement].id == *id);
            match (instances.clone().count(), instances.filter(|it| it.waived.is_some()).count()) {
                (0, _) => Some("the station has nothing that it speaks of".to_owned()),
                (_, 0) => None,
                (all, waived) => Some(format!("but {waived} of its {all} instances are waived")),
            }
        }
        _ => None,
    }
}

fn record(logic: &Logic, model: &Model, proof: &Proof) -> LogicProof {
    let recorded = |(claim, verdict): &(Claim, Verdict)| {
        let remark = remark(model, claim, verdict).unwrap_or_default();
        let result = match verdict {
            Verdict::Proved => journal::Proof::Proved(remark),
            Verdict::Violated(run) => journal::Proof::Violated(tell(run).join("\n")),
            Verdict::Undecided(_) => journal::Proof::Undecided(remark),
        };
        (claim.id().to_owned(), result)
    };
    let program = Digest::new(logic.program.file_name(), logic.program.sha256().to_owned());
    LogicProof::new(program, proof.claims.iter().map(recorded).collect())
}

fn tell(run: &Counterexample) -> Vec<String> {
    let mut lines = vec![format!("{} is broken by this run", run.name)];
    lines.extend(run.run.iter().zip(1..).map(|(line, number)| format!("  {number:>3}. {line}")));
    lines.extend([format!("  expected  {}", run.expected), format!("  observed  {}", run.observed)]);
    lines.extend(run.earlier.iter().map(|it| format!("  before that the run breaks {it}, where a test of it ends")));
    lines.extend((!run.because.is_empty()).then(|| "  in the program".to_owned()));
    lines.extend(run.because.iter().map(|line| format!("    {line}")));
    lines
}

fn to_json(logic: &Logic, proof: &Proof, result: &str) -> Value {
    let (mut principles, mut undecided) = (Map::new(), Map::new());
    let mut object = json!({ "result": result, "sha256": logic.program.sha256(), "clauses": proof.clauses });
    for (claim, verdict) in &proof.claims {
        match claim {
            Claim::Principle(id) => drop(principles.insert(id.clone(), word(verdict).into())),
            _ => object[claim.id()] = word(verdict).into(),
        }
        if let Verdict::Undecided(why) = verdict {
            undecided.insert(claim.id().to_owned(), why.as_str().into());
        }
    }
    let violation = |(id, it): (&str, &Counterexample)| {
        json!({
            "id": id, "instance": it.name, "run": it.run, "expected": it.expected, "observed": it.observed,
            "because": it.because, "lines": it.lines,
        })
    };
    (object["principles"], object["undecided"]) = (principles.into(), undecided.into());
    object["violations"] = violations(proof).into_iter().map(violation).collect();
    object
}
