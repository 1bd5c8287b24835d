//! The line protocol: its spelling here, and each of its ends in a module.

mod client;
mod server;

use std::borrow::Cow;
use std::fmt::Write;

use crc::{CRC_16_IBM_3740, Crc};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

pub(crate) use client::LineDriver;
pub(crate) use server::{Answer, Conversation, converse};

use crate::Level;
use crate::stream::MAX_LINE;

/// Also known as CRC-16/CCITT-FALSE.
const CHECKSUM: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'.').remove(b'-').remove(b'~');

/// Appends a line, with its checksum if it is to have one.
fn seal(text: &str, checksum: bool, to: &mut String) {
    to.push_str(text);
    if checksum {
        let _ = write!(to, "*{:04X}", CHECKSUM.checksum(text.as_bytes()));
    }
    to.push('\n');
}

/// A line without its end and its checksum, and whether it had one.
fn unseal(line: &[u8], needs_checksum: bool) -> Result<(&[u8], bool), &'static str> {
    let line = line.trim_ascii_end();
    match line.split_last_chunk::<5>() {
        Some((text, [b'*', digits @ ..])) if digits.iter().all(u8::is_ascii_hexdigit) => {
            let right = format!("{:04X}", CHECKSUM.checksum(text)).as_bytes() == digits;
            if right { Ok((text, true)) } else { Err("a bad checksum") }
        }
        _ if needs_checksum && !line.is_empty() => Err("a missing or bad checksum"),
        _ => Ok((line, false)),
    }
}

/// Wires as ` name=level ...`, in as few pieces as fit into lines.
fn spell<'a>(wires: impl Iterator<Item = (&'a str, Level)>) -> Vec<String> {
    const ROOM: usize = MAX_LINE - 64;
    let (mut pieces, mut piece) = (Vec::new(), String::new());
    for (name, level) in wires {
        let before = piece.len();
        let _ = write!(piece, " {}={level}", utf8_percent_encode(name, ESCAPED));
        if piece.len() > ROOM && before > 0 {
            let rest = piece.split_off(before);
            pieces.push(std::mem::replace(&mut piece, rest));
        }
    }
    pieces.push(piece);
    pieces
}

fn decimal<T: std::str::FromStr>(word: &str) -> Option<T> {
    word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().ok())?
}

/// One `name=level`.
fn pair(word: &str) -> Option<(Cow<'_, str>, Level)> {
    let (name, level) = word.split_once('=').filter(|(name, _)| !name.is_empty())?;
    Some((percent_decode_str(name).decode_utf8().ok()?, decimal(level)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_has_the_standard_check_value() {
        let mut line = String::new();
        seal("123456789", true, &mut line);
        assert_eq!(line, "123456789*29B1\n");
        assert_eq!(unseal(b"123456789*29B1\r\n", true), Ok((&b"123456789"[..], true)));
        assert!(unseal(b"123456780*29B1\n", false).is_err());
        assert!(unseal(b"123456789\n", true).is_err());
    }

    #[test]
    fn any_name_survives_the_line() {
        let pieces = spell([("Wø 3*=%.CMD", 7)].into_iter());
        assert_eq!(pieces, [" W%C3%B8%203%2A%3D%25.CMD=7"]);
        assert_eq!(pair(pieces[0].trim()), Some(("Wø 3*=%.CMD".into(), 7)));
    }

    #[test]
    fn a_long_list_is_split_between_wires() {
        let pieces = spell(std::iter::repeat_n(("t10.D2U", 5), 10_000));
        assert_eq!(pieces.len(), 2);
        assert!(pieces.iter().all(|piece| piece.len() < MAX_LINE && piece.ends_with("=5")));
        assert_eq!(pieces.concat().len(), 100_000);
    }
}
