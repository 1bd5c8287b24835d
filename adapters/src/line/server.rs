//! The device's end of the line protocol, played by the model.

use std::time::Duration;

use super::{decimal, pair, seal, spell, unseal};
use crate::Fault;
use crate::driver::Levels;
use crate::simulator::Simulator;
use crate::stream::{Lines, Stream, quoted};
use crate::unit::Unit;

/// A peer that reads nothing for this long is given up.
const PATIENCE: Duration = Duration::from_secs(60);

/// Answers lines until the link is lost.
pub(crate) async fn converse(stream: Stream, mut simulator: Simulator<'_>, needs_checksum: bool) -> Result<(), Fault> {
    let mut lines = Lines::new(stream, b"\n");
    let mut checksum = needs_checksum;
    loop {
        tokio::select! {
            filled = lines.fill() => filled?,
            () = simulator.timer_due() => {}
        }
        let changes = simulator.catch_up().map_err(Fault)?;
        say(&mut lines, &reports(simulator.unit(), &changes), checksum).await?;
        while let Some(line) = lines.take().transpose() {
            let line = line.map_err(|_| "a line longer than 64 KiB").and_then(|line| unseal(line, needs_checksum));
            let answers;
            (answers, checksum) = match line {
                Ok((text, checksum)) => (answer(&mut simulator, &String::from_utf8_lossy(text)), checksum),
                Err(flaw) => (vec![format!("ERROR 0 {flaw}")], needs_checksum),
            };
            say(&mut lines, &answers, checksum).await?;
        }
    }
}

async fn say(lines: &mut Lines, texts: &[String], checksum: bool) -> Result<(), Fault> {
    let mut sealed = String::new();
    texts.iter().for_each(|text| seal(text, checksum, &mut sealed));
    lines.write(sealed.as_bytes(), PATIENCE).await
}

fn reports(unit: &Unit, changes: &[Levels]) -> Vec<String> {
    let pieces = changes.iter().flat_map(|it| spell(it.iter().map(|&(wire, level)| (unit.name_of(wire), level))));
    pieces.map(|piece| format!("OUT{piece}")).collect()
}

fn answer(simulator: &mut Simulator, line: &str) -> Vec<String> {
    let unit = simulator.unit();
    let mut words = line.split_ascii_whitespace();
    let Some(verb) = words.next() else { return Vec::new() };
    let Some(number) = words.next().and_then(decimal::<u64>) else {
        return vec!["ERROR 0 a line is HELLO, RESET, SET or WAIT, and then a number".to_owned()];
    };
    let outcome = match verb {
        "HELLO" if number == 1 => return vec![format!("HELLO 1 {}", Simulator::IDENTITY)],
        "HELLO" => return vec!["ERROR 0 only version 1 is spoken here".to_owned()],
        "RESET" => Ok(vec![simulator.reset()]),
        "SET" => {
            let input = |word: &str| {
                let known = pair(word).and_then(|(name, level)| Some((unit.named(&name)?, level)));
                let input = known.filter(|(terminal, _)| terminal.is_input).map(|(it, level)| (it.wire, level));
                input.ok_or_else(|| format!("{} is not an input with a decimal value", quoted(word.as_bytes())))
            };
            words.map(input).collect::<Result<Levels, _>>().and_then(|levels| simulator.set(&levels))
        }
        "WAIT" => match (words.next().and_then(decimal), words.next()) {
            (Some(ms), None) => simulator.pass(ms),
            _ => Err("WAIT takes a number, and then a time in milliseconds".to_owned()),
        },
        _ => Err(format!("{} is not a command", quoted(verb.as_bytes()))),
    };
    match outcome {
        Err(why) => vec![format!("ERROR {number} {}", why.replace(|c: char| !matches!(c, ' '..='~') || c == '*', "?"))],
        Ok(changes) => {
            let done = (verb == "RESET" || !simulator.is_free_running()).then(|| format!("DONE {number}"));
            reports(unit, &changes).into_iter().chain(done).collect()
        }
    }
}
