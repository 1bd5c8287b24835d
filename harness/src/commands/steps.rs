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
        let lexicon = Lexicon::new(&application);
        let (entries, synonyms) = (lexicon.entries(), lexicon.synonyms());
        for group in entries.chunk_by(|a, b| a.group == b.group) {
            let steps = group.iter().map(|it| format!("  {}\n      {}\n", printable(&it.step), printable(&it.example)));
            console.say(format!("{}\n{}", group[0].group, steps.collect::<String>()));
        }
        console.say("A capital stands for an element's id, or for a name that a choice has given.");
        let mut listed = json!({ "steps": entries });
        if !synonyms.is_empty() {
            console.say("TIME is a number and a unit, such as 120 seconds, 1.5 s or 2 minutes.\n\nSynonyms");
            for (word, others) in &synonyms {
                let others: Vec<&str> = others.iter().map(|it| if it.is_empty() { "(left out)" } else { it }).collect();
                console.say(printable(&format!("  {word}: {}", others.join(", "))));
            }
            listed["synonyms"] = json!(std::collections::BTreeMap::from_iter(synonyms));
        }
        console.json(&listed).map(|()| Exit::Well)
    }
}
