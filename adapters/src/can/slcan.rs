//! The ASCII protocol of serial CAN adapters: Lawicel's, with the CAN FD frames that later adapters added.
//!
//! An adapter answers each line with CR, or with BEL if it refuses. Many answer nothing. So an answer is waited for
//! only while all earlier lines have had theirs, and only then is a refusal known to be of the last line. Frames to an
//! adapter that does not answer are paced by the bit rate.

use std::collections::VecDeque;
use std::fmt::Write;
use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::pace::Pace;
use super::{BUS_ERROR, Frame, Id, Kind, LENGTHS};
use crate::Fault;
use crate::driver::{fault, ms};
use crate::stream::{Lines, Stream, quoted};

/// Each with the digit of its `S` command. `S7` is 800 kbit/s to Lawicel and 750 to CANable, and `S9` is CANable's own.
pub(super) const BITRATES: [(u32, u8); 12] = [
    (10_000, 0),
    (20_000, 1),
    (50_000, 2),
    (83_300, 9),
    (83_333, 9),
    (100_000, 3),
    (125_000, 4),
    (250_000, 5),
    (500_000, 6),
    (750_000, 7),
    (800_000, 7),
    (1_000_000, 8),
];

pub(super) fn speed_command(bitrate: u32) -> Option<String> {
    BITRATES.iter().find(|it| it.0 == bitrate).map(|it| format!("S{}", it.1))
}

const BEL: u8 = 7;
const ANSWER_WITHIN: Duration = Duration::from_millis(250);
const MAX_INBOX: usize = 100_000;
/// The status flags that mean trouble, by their bits. The others are a full send queue and lost arbitration.
const TROUBLE: [(u8, &str); 5] = [
    (0, "receive queue full"),
    (2, "error warning"),
    (3, "data overrun"),
    (5, "error passive"),
    (7, "bus error or bus-off"),
];

pub(crate) struct Slcan {
    lines: Lines,
    inbox: VecDeque<Frame>,
    /// This end plays the adapter, and owes these answers.
    answers: Option<Vec<u8>>,
    /// Until it is, what comes may be left over from earlier.
    is_open: bool,
    unanswered: usize,
    was_refused: bool,
    gives_status: bool,
    pace: Pace,
    /// A bus that leaves no room for so long is a fault.
    patience: Duration,
}

impl Slcan {
    fn new(stream: Stream, answers: Option<Vec<u8>>) -> Self {
        let (lines, inbox) = (Lines::new(stream, &[b'\r', BEL]), VecDeque::new());
        Self {
            lines,
            inbox,
            answers,
            is_open: false,
            unanswered: 0,
            was_refused: false,
            gives_status: false,
            pace: Pace::new(None),
            patience: Duration::ZERO,
        }
    }

    /// Plays an adapter that has a bus behind it.
    pub fn adapter(stream: Stream) -> Self {
        Self::new(stream, Some(Vec::new()))
    }

    /// Opens an adapter's channel, at the bit rate that it has unless one is given. One on a serial port may restart
    /// when that is opened.
    pub async fn host(
        stream: Stream,
        may_restart: bool,
        bitrate: Option<u32>,
        patience: Duration,
    ) -> Result<Self, Fault> {
        let mut adapter = Self { pace: Pace::new(bitrate), patience, ..Self::new(stream, None) };
        if may_restart {
            adapter.await_start().await?;
        }
        // The first ends any half line, and either is refused if the channel is closed already.
        adapter.ask("C", patience).await?;
        adapter.ask("C", patience).await?;
        let speed = bitrate.and_then(speed_command);
        for command in speed.iter().map(String::as_str).chain(["O"]) {
            if !adapter.ask(command, patience).await? {
                return Err(fault!(
                    "the slcan adapter refused the command {command}; does the bench file give a bitrate?"
                ));
            }
        }
        if adapter.unanswered == 0 {
            adapter.ask("F", patience).await?;
        }
        adapter.inbox.clear();
        adapter.is_open = true;
        Ok(adapter)
    }

    /// Asks for the version, which even an adapter that acknowledges nothing gives, until that is answered twice
    /// running: once could be a message of its start. One that never answers is then taken to have started.
    async fn await_start(&mut self) -> Result<(), Fault> {
        let (end, mut answers) = (Instant::now() + self.patience * 2 / 3, 0);
        while answers < 2 && Instant::now() < end {
            self.lines.write(b"V\r", self.patience).await?;
            let (again, mut is_answered) = (Instant::now() + ANSWER_WITHIN, false);
            while !is_answered
                && Instant::now() < again
                && let Ok(filled) = timeout_at(again, self.lines.fill()).await
            {
                filled?;
                while self.lines.take()?.is_some() {
                    is_answered = true;
                }
            }
            answers = if is_answered { answers + 1 } else { 0 };
        }
        Ok(())
    }

    /// Listens until a time that what is heard can put off.
    async fn listen_until(&mut self, time: fn(&Pace) -> Option<Instant>) -> Result<(), Fault> {
        let began = Instant::now();
        while let Some(end) = time(&self.pace).filter(|&end| end > Instant::now()) {
            if began.elapsed() > self.patience {
                return Err(fault!("the CAN bus has been too busy to send on for {}", ms(self.patience)));
            }
            if let Ok(filled) = timeout_at(end, self.lines.fill()).await {
                filled?;
                self.sort(false)?;
            }
        }
        Ok(())
    }

    pub(super) async fn flush(&mut self) -> Result<(), Fault> {
        self.listen_until(Pace::empty_at).await
    }

    /// False if the adapter refuses, as it does when its queue is full.
    pub(super) async fn offer(&mut self, frame: &Frame, patience: Duration) -> Result<bool, Fault> {
        match self.answers {
            None => {
                self.listen_until(Pace::room_at).await?;
                let is_taken = self.ask(&spell(frame), patience).await?;
                if self.unanswered > 0 {
                    self.pace.note_sent(frame);
                }
                Ok(is_taken)
            }
            Some(_) if self.is_open => {
                self.lines.write(format!("{}\r", spell(frame)).as_bytes(), patience).await.map(|()| true)
            }
            Some(_) => Ok(true),
        }
    }

    pub(super) async fn receive(&mut self) -> Result<Option<Frame>, Fault> {
        if self.inbox.is_empty() {
            self.lines.fill().await?;
            self.sort(false)?;
        }
        Ok(self.inbox.pop_front())
    }

    /// As the adapter, answers. As its host, asks for the status: most tell of bus errors in no other way.
    pub(super) async fn tend(&mut self, patience: Duration) -> Result<(), Fault> {
        match self.answers.as_mut().map(std::mem::take) {
            Some(answers) => self.lines.write(&answers, patience).await,
            None if self.gives_status => self.ask("F", patience).await.map(drop),
            None => Ok(()),
        }
    }

    async fn ask(&mut self, line: &str, patience: Duration) -> Result<bool, Fault> {
        self.lines.write(format!("{line}\r").as_bytes(), patience).await?;
        (self.unanswered, self.was_refused) = (self.unanswered + 1, false);
        let end = Instant::now() + ANSWER_WITHIN;
        while self.unanswered == 1
            && Instant::now() < end
            && let Ok(filled) = timeout_at(end, self.lines.fill()).await
        {
            filled?;
            self.sort(true)?;
        }
        Ok(!self.was_refused)
    }

    /// Deals with every whole line that has arrived.
    fn sort(&mut self, is_asking: bool) -> Result<(), Fault> {
        while let Some(line) = self.lines.take()?.map(<[u8]>::to_vec) {
            let text = line.trim_ascii();
            let frame = read(text);
            if let Some(answers) = &mut self.answers {
                self.is_open = text == b"O" || self.is_open && text != b"C";
                answers.extend(match text {
                    b"F" => &b"F00\r"[..],
                    _ if frame.is_some() => b"z\r",
                    _ => b"\r",
                });
            } else if let Some(frame) = &frame {
                self.pace.note_heard(frame);
            } else {
                self.note(text, is_asking)?;
            }
            self.inbox.extend(frame);
            if self.inbox.len() > MAX_INBOX {
                return Err(fault!("the slcan adapter sends frames without end"));
            }
        }
        Ok(())
    }

    /// A line from the adapter that is no data frame.
    fn note(&mut self, line: &[u8], is_asking: bool) -> Result<(), Fault> {
        let trouble = |what: String| Err(fault!("{BUS_ERROR}: the slcan adapter reports {what}"));
        match line {
            [.., BEL] if is_asking && self.unanswered == 1 => self.was_refused = true,
            [.., BEL] if self.is_open => return Err(fault!("the slcan adapter refused a frame")),
            [] | [b'z' | b'Z'] | [.., BEL] => {}
            [b'F', digits @ ..] if let Some(flags) = hex(digits) => {
                self.gives_status = true;
                let raised: Vec<&str> =
                    TROUBLE.iter().filter(|(bit, _)| flags >> bit & 1 == 1).map(|it| it.1).collect();
                if self.is_open && !raised.is_empty() {
                    return trouble(raised.join(", "));
                }
            }
            _ if !self.is_open => return Ok(()),
            [b's', b'b', ..] => return trouble("bus-off".to_owned()),
            [b's', b'w' | b'p', ..] | [b'e', b'1'..=b'9', ..] => {
                return trouble(format!("an error frame, {}", quoted(line)));
            }
            [b't' | b'T' | b'd' | b'D' | b'b' | b'B', ..] => {
                return Err(fault!("the slcan adapter sent a broken frame: {}", quoted(line)));
            }
            _ => return Ok(()),
        }
        self.unanswered = self.unanswered.saturating_sub(1);
        Ok(())
    }
}

fn hex(digits: &[u8]) -> Option<u32> {
    let value = digits.iter().try_fold(0, |value: u32, &digit| Some(value << 4 | char::from(digit).to_digit(16)?));
    value.filter(|_| matches!(digits.len(), 1..=8))
}

fn spell(frame: &Frame) -> String {
    let letter = match frame.kind {
        Kind::Classic => 't',
        Kind::Fd { switches_rate: false } => 'd',
        Kind::Fd { switches_rate: true } => 'b',
    };
    let code = LENGTHS.partition_point(|&length| length < frame.data.len());
    let mut line = match frame.id {
        Id::Standard(id) => format!("{letter}{id:03X}{code:X}"),
        Id::Extended(id) => format!("{}{id:08X}{code:X}", letter.to_ascii_uppercase()),
    };
    frame.data.iter().for_each(|byte| _ = write!(line, "{byte:02X}"));
    line
}

/// A data frame, which may end in a time stamp.
fn read(line: &[u8]) -> Option<Frame> {
    let (letter, rest) = line.split_first()?;
    let kind = match letter.to_ascii_lowercase() {
        b't' => Kind::Classic,
        b'd' => Kind::Fd { switches_rate: false },
        b'b' => Kind::Fd { switches_rate: true },
        _ => return None,
    };
    let (id, rest) = rest.split_at_checked(if letter.is_ascii_uppercase() { 8 } else { 3 })?;
    let id = if letter.is_ascii_uppercase() { Id::Extended(hex(id)?) } else { Id::Standard(hex(id)? as u16) };
    let length = LENGTHS[hex(rest.get(..1)?)? as usize].min(if kind == Kind::Classic { 8 } else { 64 });
    let (data, stamp) = rest[1..].split_at_checked(2 * length)?;
    let data = data.chunks(2).map(|byte| Some(hex(byte)? as u8)).collect::<Option<_>>()?;
    matches!(stamp.len(), 0 | 4 | 8).then_some(Frame { id, kind, data })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_of_every_kind_are_read_as_they_are_spelt() {
        for line in ["t1232AB01", "T1FFFFFFF0", "d7FF9000102030405060708090A0B", "B000000011FF"] {
            assert_eq!(spell(&read(line.as_bytes()).unwrap()), line);
        }
        assert_eq!(read(b"t1231AB4D2F").unwrap().data, [0xab]);
    }

    #[test]
    fn a_frame_of_the_wrong_length_is_not_read() {
        for line in ["t", "t123", "t1232AB", "t1231ABC", "t12G1AB", "r1230"] {
            assert_eq!(read(line.as_bytes()), None, "{line}");
        }
    }
}
