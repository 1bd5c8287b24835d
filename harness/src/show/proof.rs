//! The result of a proof.

use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};
use tappet_model::{Model, Purpose};
use tappet_objectives::{Engine, Proof};
use tappet_station::printable;

use crate::applied::{Applied, tell};
use crate::exit::Exit;

/// More failed induction steps than this are only counted, except in JSON.
const GAPS_SHOWN: usize = 20;

/// A proof's result, for people and for programs.
pub struct ProofReport {
    pub result: Proof,
    /// What follows the result's word.
    pub text: String,
    pub json: Value,
}

impl ProofReport {
    /// The result in a word, and then the text.
    pub fn in_words(&self) -> String {
        let word = match self.result {
            Proof::Proved { .. } => "proved",
            Proof::Violated { .. } => "violated",
            Proof::Undecided { .. } => "undecided",
        };
        format!("{word}: {}", self.text)
    }
    pub fn exit(&self) -> Exit {
        match self.result {
            Proof::Proved { .. } => Exit::Well,
            Proof::Violated { .. } => Exit::AtFault,
            Proof::Undecided { .. } => Exit::NoVerdict,
        }
    }
}

/// `stop` is the engine's.
pub fn prove(applied: &Applied, engine: &Engine, stop: &AtomicBool) -> ProofReport {
    let (proof, model) = (engine.prove().clone(), &applied.model);
    let (text, json) = match &proof {
        Proof::Proved { clauses_added, .. } => (
            proved(model, *clauses_added),
            json!({ "result": "proved", "invariants": model.invariant_labels(), "clauses_added": clauses_added }),
        ),
        Proof::Violated { invariant, broken, run, state, steps, .. } => {
            let reasons = applied.reasons(invariant, &[("", state)]);
            (
                format!("{}{}", tell(invariant, run, &reasons, broken), applied.chart(steps)),
                json!({ "result": "violated", "invariant": invariant, "because": broken, "reasons": reasons, "run": run }),
            )
        }
        Proof::Undecided { gaps, .. } => {
            let stopped = stop.load(Ordering::Relaxed);
            let listed: Value = gaps.iter().map(|(it, rule)| json!({ "invariant": it, "rule": rule })).collect();
            let json = json!({ "result": "undecided", "stopped": stopped, "gaps": listed });
            (undecided(gaps, stopped), json)
        }
    };
    ProofReport { result: proof, text, json }
}

fn proved(model: &Model, clauses_added: usize) -> String {
    let (labels, instances) = (model.invariant_labels().len(), model.invariants().len());
    if labels == 0 {
        return "but the application states no invariant, so this says nothing of its safety".to_owned();
    }
    let added = if clauses_added > 0 { format!(", with {clauses_added} clauses added") } else { String::new() };
    let concurrent = match model.invariants().iter().filter(|it| it.purpose == Purpose::Concurrency).count() {
        0 => String::new(),
        pairs => format!("; {pairs} of the instances say that an event does not disable a concurrent one"),
    };
    format!(
        "{labels} invariants ({instances} instances) hold in every reachable state, by induction{added}{concurrent}"
    )
}

fn undecided(gaps: &[(String, String)], stopped: bool) -> String {
    let line =
        |(invariant, rule): &(String, String)| format!("\n  {} may break {}", printable(rule), printable(invariant));
    let mut lines: String = gaps.iter().take(GAPS_SHOWN).map(line).collect();
    lines.extend((gaps.len() > GAPS_SHOWN).then(|| format!("\n  and {} more", gaps.len() - GAPS_SHOWN)));
    if stopped {
        return format!("the proof was stopped with these induction steps still open{lines}");
    }
    format!(
        "the induction step fails, but no run was found that breaks an invariant{lines}\n  \
         help: if the state before cannot be reached, add an invariant that says why"
    )
}
