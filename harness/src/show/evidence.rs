//! What a body of evidence comes to.

use tappet_reports::{Folder, Summary};
use tappet_station::printable;

use crate::console::Console;

/// The reports have the rest.
const ANOMALIES_SHOWN: usize = 20;

pub fn conclude(console: &Console, summary: &Summary) {
    let simulator = match &summary.programs[..] {
        [] => if summary.simulator { ", on the simulator" } else { "" }.to_owned(),
        programs => format!(", on {} with no hardware", printable(&programs.join(", "))),
    };
    console.say(format!("{}{simulator}. {}.", summary.conclusion.word(), summary.counts()));
    summary.caveats.iter().for_each(|caveat| console.say(format!("  {}", printable(caveat))));
    for anomaly in summary.anomalies.iter().take(ANOMALIES_SHOWN) {
        console.say(format!("ANOMALY  {}", printable(anomaly)));
    }
}

pub fn announce(console: &Console, folder: &Folder) {
    console.say(format!("Report: {}", printable(&folder.path().join("report.html").display().to_string())));
}
