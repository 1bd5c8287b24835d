//! `tappet steps`.

use clap::Args;
use serde_json::json;
use tappet_scenarios::Lexicon;
use tappet_station::printable;

use crate::console::Console;
use crate::exit::{Exit, Result};
use crate::options::AppInput;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    app: AppInput,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let application = self.app.alone(console)?;
        let entries = Lexicon::new(&application).entries();
        for group in entries.chunk_by(|a, b| a.group == b.group) {
            let steps = group.iter().map(|it| format!("  {}\n      {}\n", printable(&it.step), printable(&it.example)));
            console.say(format!("{}\n{}", group[0].group, steps.collect::<String>()));
        }
        console.say("A capital stands for an element's id, or for a name that a choice has given.");
        console.json(&json!({ "steps": entries })).map(|()| Exit::Well)
    }
}
