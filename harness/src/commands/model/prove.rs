//! `tappet prove`.

use clap::Args;
use serde_json::{Value, json};
use tappet_model::{Application, Model, Pairs};
use tappet_objectives::Proof;
use tappet_station::printable;

use super::engine::Solving;
use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::inputs::StationInput;

/// More failed induction steps than this are only counted, except in JSON.
const GAPS_SHOWN: usize = 20;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    station: StationInput,
    /// The signalling rules: a built-in application or an IDL file
    #[arg(long, value_name = "NAME|FILE", default_value = "danish")]
    app: String,
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let station = self.station.modellable(console)?;
        // A proof reads no requirement, so it is spared most of their instances.
        let model = Model::new(&Application::load(&self.app)?, &station, Pairs::Near)?;
        let proof = self.solving.with(console, &model, |engine| engine.prove().clone())?;
        console.say(describe(&model, &proof));
        console.json(&to_json(&model, &proof))?;
        Ok(match proof {
            Proof::Proved { .. } => Exit::Well,
            Proof::Violated { .. } => Exit::AtFault,
            Proof::Undecided { .. } => Exit::NoVerdict,
        })
    }
}

pub fn describe(model: &Model, proof: &Proof) -> String {
    match proof {
        Proof::Proved { .. } if model.invariant_labels().is_empty() => {
            "proved: but the application states no invariant, so this says nothing of its safety".to_owned()
        }
        Proof::Proved { clauses_added, .. } => {
            let (labels, instances) = (model.invariant_labels().len(), model.invariants().len());
            let added =
                if *clauses_added > 0 { format!(", with {clauses_added} clauses added") } else { String::new() };
            format!(
                "proved: {labels} invariants ({instances} instances) hold in every reachable state, by induction{added}"
            )
        }
        Proof::Violated { invariant, broken, run, .. } => format!("violated: {}", tell(invariant, broken, run)),
        Proof::Undecided { gaps, .. } => {
            let line = |(invariant, rule): &(String, String)| {
                format!("\n  {} may break {}", printable(rule), printable(invariant))
            };
            let mut lines: String = gaps.iter().take(GAPS_SHOWN).map(line).collect();
            lines.extend((gaps.len() > GAPS_SHOWN).then(|| format!("\n  and {} more", gaps.len() - GAPS_SHOWN)));
            format!(
                "undecided: the induction step fails, but no run was found that breaks an invariant{lines}\n  \
                 help: if the state before cannot be reached, add an invariant that says why"
            )
        }
    }
}

/// A run that breaks an invariant or a requirement.
pub fn tell(name: &str, broken: &str, run: &[String]) -> String {
    let when = if run.is_empty() { "in the initial state" } else { "by this run" };
    let lines: String =
        run.iter().zip(1..).map(|(line, number)| format!("\n  {number:>3}. {}", printable(line))).collect();
    format!("{} is broken {when}{lines}\n  because {}", printable(name), printable(broken))
}

pub fn to_json(model: &Model, proof: &Proof) -> Value {
    match proof {
        Proof::Proved { clauses_added, .. } => {
            json!({ "result": "proved", "invariants": model.invariant_labels(), "clauses_added": clauses_added })
        }
        Proof::Violated { invariant, broken, run, .. } => {
            json!({ "result": "violated", "invariant": invariant, "because": broken, "run": run })
        }
        Proof::Undecided { gaps, .. } => {
            let gaps = gaps.iter().map(|(invariant, rule)| json!({ "invariant": invariant, "rule": rule }));
            json!({ "result": "undecided", "gaps": gaps.collect::<Value>() })
        }
    }
}
