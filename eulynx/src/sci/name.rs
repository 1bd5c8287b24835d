//! The identifier of a sender or a receiver.

use std::fmt;
use std::str::FromStr;

const LENGTH: usize = 20;

/// Twenty characters of Latin-1, filled up with `_`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(pub(super) [u8; LENGTH]);

impl FromStr for Name {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut bytes, count) = ([b'_'; LENGTH], text.chars().count());
        if !(1..=LENGTH).contains(&count) {
            return Err(format!("the name `{text}` has {count} characters, and SCI allows 1 to {LENGTH}"));
        }
        for (byte, character) in bytes.iter_mut().zip(text.chars()) {
            *byte = u8::try_from(character)
                .map_err(|_| format!("the name `{text}` has `{character}`, and SCI allows only Latin-1"))?;
        }
        Ok(Self(bytes))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let length = self.0.iter().rposition(|&byte| byte != b'_').map_or(1, |last| last + 1);
        self.0[..length].iter().map(|&byte| char::from(byte)).try_for_each(|character| {
            if character.is_control() { write!(f, "{}", character.escape_default()) } else { write!(f, "{character}") }
        })
    }
}
