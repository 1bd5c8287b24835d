//! The `eulynx` settings of a bench file, as they are written.

use std::num::{NonZeroU16, NonZeroU32};

use serde::Deserialize;
use serde_saphyr::Spanned;

use super::format::{Entries, Text};

/// One `HOST:PORT` for each channel.
pub(crate) type Channels = Spanned<Vec<String>>;

/// Each list of elements goes by patterns for their ids, and a later entry prevails.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Eulynx {
    pub interlocking: Interlocking,
    pub local: Option<Channels>,
    pub rasta: Option<Spanned<Rasta>>,
    #[serde(default)]
    pub points: Entries<Elements>,
    #[serde(default)]
    pub signals: Entries<Elements>,
    #[serde(default)]
    pub sections: Entries<Elements>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Interlocking {
    pub name: Text,
    pub rasta_id: u32,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rasta {
    pub t_max_ms: Option<NonZeroU32>,
    pub t_h_ms: Option<NonZeroU32>,
    pub t_seq_ms: Option<NonZeroU32>,
    pub n_send_max: Option<NonZeroU16>,
    pub mwa: Option<NonZeroU16>,
    pub safety_code: Option<SafetyCode>,
    pub md4_start: Option<[u32; 4]>,
    pub check_code: Option<CheckCode>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SafetyCode {
    None,
    Half,
    Full,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CheckCode {
    #[serde(alias = "A", alias = "none")]
    A,
    #[serde(alias = "B")]
    B,
    #[serde(alias = "C")]
    C,
    #[serde(alias = "D")]
    D,
    #[serde(alias = "E")]
    E,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Elements {
    pub name: Option<Text>,
    pub subsystem: Option<Text>,
    pub rasta_id: Option<u32>,
    pub first_rasta_id: Option<u32>,
    pub local: Option<Channels>,
    pub remote: Option<Channels>,
    pub version: Option<Spanned<u8>>,
    pub checksum: Option<Text>,
    pub plus: Option<Hand>,
    pub stop: Option<Spanned<Vec<u8>>>,
    pub proceed: Option<Spanned<Vec<u8>>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Hand {
    Left,
    Right,
}
