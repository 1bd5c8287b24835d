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
    let mut host = Conversation::new(stream, simulator.unit(), needs_checksum);
    loop {
        tokio::select! {
            filled = host.fill() => filled?,
            () = simulator.timer_due() => {}
        }
        host.say(&Answer::unasked(simulator.catch_up().map_err(Fault)?)).await?;
        while let Some(answer) = host.answer_next(&mut simulator) {
            host.say(&answer).await?;
        }
    }
}

/// What the device has to say.
#[derive(Default)]
pub(crate) struct Answer {
    /// The changes of the outputs, in turn.
    pub changes: Vec<Levels>,
    /// The line that follows those, if any does.
    last_line: Option<String>,
    pub is_to_reset: bool,
}

impl Answer {
    pub fn unasked(changes: Vec<Levels>) -> Self {
        Self { changes, ..Self::default() }
    }

    fn line(text: impl Into<String>) -> Self {
        Self { last_line: Some(text.into()), ..Self::default() }
    }
}

/// One connection, which carries the wires of one device of the bench.
pub(crate) struct Conversation<'s> {
    lines: Lines,
    unit: &'s Unit,
    needs_checksum: bool,
    /// Whether the host's last line had one.
    has_checksum: bool,
}

impl<'s> Conversation<'s> {
    pub fn new(stream: Stream, unit: &'s Unit, needs_checksum: bool) -> Self {
        Self { lines: Lines::new(stream, b"\n"), unit, needs_checksum, has_checksum: needs_checksum }
    }

    /// Ends when more has come. Nothing is lost if it is cancelled.
    pub async fn fill(&mut self) -> Result<(), Fault> {
        self.lines.fill().await
    }

    /// Has the simulator obey the next line, if a whole one has come.
    pub fn answer_next(&mut self, simulator: &mut Simulator) -> Option<Answer> {
        let line = self.lines.take().transpose()?.map_err(|_| "a line longer than 64 KiB");
        let line = line.and_then(|line| unseal(line, self.needs_checksum));
        self.has_checksum = line.map_or(self.needs_checksum, |(_, has_checksum)| has_checksum);
        Some(match line {
            Ok((text, _)) => answer(simulator, self.unit, &String::from_utf8_lossy(text)),
            Err(flaw) => Answer::line(format!("ERROR 0 {flaw}")),
        })
    }

    /// Outputs that are on another link are left out.
    pub async fn say(&mut self, answer: &Answer) -> Result<(), Fault> {
        let (unit, mut sealed) = (self.unit, String::new());
        for change in &answer.changes {
            let own = change.iter().filter(|it| unit.owns(it.0)).map(|&(wire, level)| (unit.name_of(wire), level));
            for piece in spell(own).iter().filter(|piece| !piece.is_empty()) {
                seal(&format!("OUT{piece}"), self.has_checksum, &mut sealed);
            }
        }
        answer.last_line.iter().for_each(|text| seal(text, self.has_checksum, &mut sealed));
        self.lines.write(sealed.as_bytes(), PATIENCE).await
    }
}

fn answer(simulator: &mut Simulator, unit: &Unit, line: &str) -> Answer {
    let mut words = line.split_ascii_whitespace();
    let Some(verb) = words.next() else { return Answer::default() };
    let Some(number) = words.next().and_then(decimal::<u64>) else {
        return Answer::line("ERROR 0 a line is HELLO, RESET, SET or WAIT, and then a number");
    };
    let outcome = match verb {
        "HELLO" if number == 1 => return Answer::line(format!("HELLO 1 {}", Simulator::IDENTITY)),
        "HELLO" => return Answer::line("ERROR 0 only version 1 is spoken here"),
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
        Err(why) => {
            Answer::line(format!("ERROR {number} {}", why.replace(|c: char| !matches!(c, ' '..='~') || c == '*', "?")))
        }
        Ok(changes) => {
            let is_to_reset = verb == "RESET";
            let last_line = (is_to_reset || !simulator.is_free_running()).then(|| format!("DONE {number}"));
            Answer { changes, last_line, is_to_reset }
        }
    }
}
