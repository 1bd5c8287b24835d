//! `tappet audit`.

use std::path::PathBuf;

use clap::Args;
use tappet_model::Control;
use tappet_reports::{Signature, TrustedKey};
use tappet_runner::RecordJudge;
use tappet_station::printable;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::{Solving, folder};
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
    #[command(flatten)]
    solving: Solving,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let key = self.key.as_deref().map(TrustedKey::read).transpose()?;
        let folder = folder(self.folder);
        let audit = self.solving.with_settings(console, |settings| {
            let judge = RecordJudge(Control { stop: settings.stop, progress: settings.progress });
            folder.audit_with(key.as_ref(), &judge, if self.quick { None } else { Some(&settings) })
        })?;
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
        console.json(&audit)?;
        Ok(Exit::Well)
    }
}
