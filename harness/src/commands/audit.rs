//! `tappet audit`.

use std::path::PathBuf;

use clap::Args;
use tappet_adapters::BenchFile;
use tappet_model::Control;
use tappet_reports::{Audit, Signature, TrustedKey};
use tappet_runner::RecordJudge;
use tappet_station::{Source, printable};
use tappet_suite::journal::{LogicProof, Proof};

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::options::{Logic, Solving, folder, read_program};
use crate::show::evidence::conclude;

#[derive(Args)]
pub struct Arguments {
    /// A folder of evidence
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Require a signature by this minisign public key: its file, or the key itself
    #[arg(long, value_name = "KEY")]
    key: Option<String>,
    /// Do not prove again what the suite says is infeasible, equivalent or exposed
    #[arg(long)]
    quick: bool,
    /// Prove again what the evidence says is proved of this program, of which it has only the hash
    #[arg(long, value_name = "FILE", conflicts_with = "quick")]
    logic: Option<PathBuf>,
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let key = self.key.as_deref().map(TrustedKey::read).transpose()?;
        let logic = self.logic.as_deref().map(|path| read_program(console, path)).transpose()?;
        let folder = folder(self.folder);
        let audit = self.solving.with_settings(console, |settings| {
            let judge = RecordJudge(Control { stop: settings.stop, progress: settings.progress });
            folder.audit_with(key.as_ref(), &judge, if self.quick { None } else { Some(&settings) })
        })?;
        let logic = logic.map(Logic::of);
        let logic_claims = logic.map_or(Ok(0), |logic| prove_again(console, &self.solving, &logic, &audit))?;
        let proofs = audit.logic_sessions.iter().flat_map(|(_, start)| &start.logic_proof);
        let logic_skipped = proofs.flat_map(proved).count() - logic_claims;
        console.say("The evidence is whole and unchanged.");
        console.say(format!("  files     {} match the manifest", audit.files));
        console.say(format!("  records   {} in an unbroken chain", audit.records));
        console.say(format!("  attempts  {} judged again, with the same verdicts", audit.attempts));
        let on_its_word = match audit.coverage_unconfirmed {
            0 => String::new(),
            count => format!("; {count} of scenarios or seeded faults are taken on the suite's word"),
        };
        console.say(format!("  coverage  {} objectives confirmed on the model{on_its_word}", audit.coverage_confirmed));
        let skipped = match audit.claims_skipped {
            0 => String::new(),
            count if self.quick => format!("; {count} skipped by --quick"),
            count => format!("; {count} of scenarios skipped"),
        };
        console.say(format!("  proofs    {} claims proved again{skipped}", audit.claims_proved));
        if logic_skipped > 0 {
            console.say(format!("  program   {logic_skipped} claims not proved again: give the program with --logic"));
        } else if logic_claims > 0 {
            console.say(format!("  program   {logic_claims} claims proved again"));
        }
        console.say(if audit.reports_follow {
            "  reports   are what the journal renders to"
        } else {
            "  reports   not confirmed: another build of Tappet made them. `tappet report` renders them afresh"
        });
        let seal = match &audit.signature {
            Signature::Trusted(key) => format!("signed by the key that you gave, {key}"),
            Signature::OwnKey(key) => {
                format!("signed by {key}. A forger would name their own key: give yours with --key")
            }
            Signature::Unchecked => "has a signature that was not checked: give the public key with --key".to_owned(),
            _ => "not signed, so it shows accidents, not forgery".to_owned(),
        };
        console.say(format!("  seal      {seal}"));
        audit.unsealed.iter().for_each(|name| console.say(format!("  unsealed  {}", printable(name))));
        if audit.recorded_conclusion == audit.summary.conclusion {
            console.say("What it says:");
        } else {
            let recorded = audit.recorded_conclusion.word();
            console.say(format!("It was recorded as \"{recorded}\" under earlier rules. By this Tappet's it says:"));
        }
        conclude(console, &audit.summary);
        let mut json = serde_json::json!(audit);
        if !audit.logic_sessions.is_empty() {
            (json["logic_claims_proved"], json["logic_claims_skipped"]) = (logic_claims.into(), logic_skipped.into());
        }
        console.json(&json)?;
        Ok(Exit::Well)
    }
}

/// The ids of the claims that are proved.
fn proved(proof: &LogicProof) -> impl Iterator<Item = &str> {
    proof.claims.iter().filter(|(_, result)| matches!(result, Proof::Proved(_))).map(|(id, _)| id.as_str())
}

/// Repeats each proof of a program that the evidence has, and gives how many claims that confirms.
fn prove_again(console: &Console, solving: &Solving, logic: &Logic, audit: &Audit) -> Result<usize> {
    let (name, mut confirmed, mut known) = (logic.program.file_name(), 0, Vec::new());
    for (subject, start) in &audit.logic_sessions {
        let is_own = |proof: &&LogicProof| proof.program.sha256 == logic.program.sha256();
        let Some(recorded) = start.logic_proof.as_ref().filter(is_own) else { continue };
        let text = &start.bench.text;
        if known.iter().all(|(other, _)| *other != text) {
            let file = text.as_ref().map(|text| BenchFile::parse(&Source::new("the bench file", text)));
            let mut file = file.transpose()?.unwrap_or_default();
            file.set_station(&subject.station()?);
            known.push((text, logic.prove_for_evidence(console, solving, &file, subject)?.record));
        }
        let results = known.iter().filter(|(other, _)| *other == text).flat_map(|(_, proof)| &proof.claims);
        for id in proved(recorded) {
            let said = format!("the evidence says that {id} is proved of {name}");
            match results.clone().find(|(other, _)| other == id).map(|(_, result)| result) {
                Some(Proof::Proved(_)) => confirmed += 1,
                Some(Proof::Undecided(why)) => {
                    return Err(Error::new(Exit::NoVerdict, format!("{said}, but now {why}")));
                }
                _ => return Err(Error::new(Exit::AtFault, format!("{said}, but it is not"))),
            }
        }
    }
    if known.is_empty() {
        let message = format!("the evidence has no proof of a program with the SHA-256 of {name}");
        return Err(Error::new(Exit::BadInput, message));
    }
    Ok(confirmed)
}
