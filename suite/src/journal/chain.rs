//! A line is `{"hash":"H","record":R}`. H is the SHA-256 of the line before's H, in hex, and then the bytes of R.
//! The first line of a run has no line before it.

use std::io::{self, Write};

use sha2::{Digest, Sha256};

const OPEN: &[u8] = br#"{"hash":""#;
const MIDDLE: &[u8] = br#"","record":"#;
const CLOSE: &[u8] = b"}\n";
const HEX_DIGITS: usize = 64;

/// The SHA-256 of some bytes, in lower-case hex.
pub fn sha256(bytes: &[u8]) -> String {
    link("", bytes)
}

pub(crate) fn link(previous: &str, record: &[u8]) -> String {
    Hashing(Sha256::new().chain_update(previous).chain_update(record)).finish()
}

pub(crate) fn line(hash: &str, record: &[u8]) -> Vec<u8> {
    [OPEN, hash.as_bytes(), MIDDLE, record, CLOSE].concat()
}

/// The hash and the record of a line.
pub(crate) fn split(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (hash, rest) = line.strip_prefix(OPEN)?.split_at_checked(HEX_DIGITS)?;
    Some((hash, rest.strip_prefix(MIDDLE)?.strip_suffix(CLOSE)?))
}

/// Hashes what is written to it.
#[derive(Default)]
pub struct Hashing(Sha256);

impl Hashing {
    /// The SHA-256 of all that was written, in lower-case hex.
    pub fn finish(self) -> String {
        let digits = self.0.finalize().into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
        digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
    }
}

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
