//! `tappet prove`.

use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use serde_json::{Value, json};
use tappet_model::{Model, Pairs, Purpose};
use tappet_objectives::{Engine, Proof};
use tappet_station::printable;

use super::engine::Solving;
use super::instance::{Instantiated, tell};
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::inputs::{AppInput, StationInput};

/// More failed induction steps than this are only counted, except in JSON.
const GAPS_SHOWN: usize = 20;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    #[command(flatten)]
    app: AppInput,
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        // A proof reads no requirement, so it is spared most of their instances.
        let built = Instantiated::new(self.station.modellable(console)?, &self.app, Pairs::Near)?;
        let told = self.solving.with(console, &built.model, |engine, stop| prove(&built, engine, stop))?;
        console.say(&told.text);
        console.json(&told.json).map(|()| told.exit())
    }
}

/// A proof's result, for people and for programs.
pub struct Told {
    pub proof: Proof,
    /// Starts with the result and a colon.
    pub text: String,
    pub json: Value,
}

impl Told {
    pub fn exit(&self) -> Exit {
        match self.proof {
            Proof::Proved { .. } => Exit::Well,
            Proof::Violated { .. } => Exit::AtFault,
            Proof::Undecided { .. } => Exit::NoVerdict,
        }
    }
}

/// `stop` is the engine's.
pub fn prove(built: &Instantiated, engine: &Engine, stop: &AtomicBool) -> Told {
    let (proof, model) = (engine.prove().clone(), &built.model);
    let (text, json) = match &proof {
        Proof::Proved { clauses_added, .. } => (
            format!("proved: {}", proved(model, *clauses_added)),
            json!({ "result": "proved", "invariants": model.invariant_labels(), "clauses_added": clauses_added }),
        ),
        Proof::Violated { invariant, broken, run, state, steps, .. } => {
            let reasons = built.reasons(invariant, &[("", state)]);
            (
                format!("violated: {}{}", tell(invariant, run, &reasons, broken), built.chart(steps)),
                json!({ "result": "violated", "invariant": invariant, "because": broken, "reasons": reasons, "run": run }),
            )
        }
        Proof::Undecided { gaps, .. } => {
            let stopped = stop.load(Ordering::Relaxed);
            let listed: Value = gaps.iter().map(|(it, rule)| json!({ "invariant": it, "rule": rule })).collect();
            let json = json!({ "result": "undecided", "stopped": stopped, "gaps": listed });
            (format!("undecided: {}", undecided(gaps, stopped)), json)
        }
    };
    Told { proof, text, json }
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
