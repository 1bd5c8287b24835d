//! Reads the `eulynx` settings: RaSTA's, and those that the patterns give to one element.

use tappet_eulynx::rasta::{self, CheckCode, Codes, SafetyCode};
use tappet_eulynx::sci::{Name, Protocol, Side};
use tappet_station::{Diagnostic, nearest};
use wildmatch::WildMatch;

use super::layout::Kind;
use super::wires::noun;
use crate::BenchFile;
use crate::address::is_authority;
use crate::bench_file::eulynx::{self as written, Channels, Elements, Eulynx, Hand};
use crate::bench_file::format::{Entries, Text};

/// The codes, and the settings of the field's end of a connection but for its own id.
pub(super) fn rasta(file: &BenchFile, settings: &Eulynx) -> Result<(Codes, rasta::Settings), Diagnostic> {
    let given = settings.rasta.as_ref().map(|it| it.value).unwrap_or_default();
    let codes = Codes {
        safety_code: match given.safety_code {
            Some(written::SafetyCode::None) => SafetyCode::None,
            Some(written::SafetyCode::Half) | None => SafetyCode::Half,
            Some(written::SafetyCode::Full) => SafetyCode::Full,
        },
        md4_start: given.md4_start.unwrap_or(Codes::default().md4_start),
        check_code: match given.check_code {
            Some(written::CheckCode::A) | None => CheckCode::A,
            Some(written::CheckCode::B) => CheckCode::B,
            Some(written::CheckCode::C) => CheckCode::C,
            Some(written::CheckCode::D) => CheckCode::D,
            Some(written::CheckCode::E) => CheckCode::E,
        },
    };
    let usual = rasta::Settings::new(0, settings.interlocking.rasta_id);
    let own = rasta::Settings {
        t_max: given.t_max_ms.map_or(usual.t_max, |ms| ms.get().into()),
        t_h: given.t_h_ms.map_or(usual.t_h, |ms| ms.get().into()),
        t_seq: given.t_seq_ms.map_or(usual.t_seq, |ms| ms.get().into()),
        n_send_max: given.n_send_max.map_or(usual.n_send_max, u16::from),
        mwa: given.mwa.map_or(usual.mwa, u16::from),
        ..usual
    };
    let why = if own.t_max <= 2 * own.t_h {
        format!("t_max_ms is {}, but must be more than twice t_h_ms, or an idle connection times out", own.t_max)
    } else if !(2..own.n_send_max).contains(&own.mwa) {
        format!("mwa is {}, but must be at least 2, and less than n_send_max", own.mwa)
    } else if file.timing().reply.as_millis() < (2 * own.t_max).into() {
        format!("reply_ms must be twice RaSTA's t_max_ms of {}, or more", own.t_max)
    } else {
        return Ok((codes, own));
    };
    Err(settings.rasta.as_ref().map_or_else(|| file.complaint(&why), |place| file.error(place, &why)))
}

pub(super) fn channels(file: &BenchFile, given: &Channels, count: usize) -> Result<Vec<String>, Diagnostic> {
    if let Some(address) = given.value.iter().find(|it| !is_authority(it)) {
        return Err(file.error(given, format!("`{address}` is not HOST:PORT, with a port up to 65535")));
    }
    if given.value.len() != count {
        let why = format!("this must have one address for each channel of the link, which has {count}");
        return Err(file.error(given, why));
    }
    Ok(given.value.clone())
}

fn entries(settings: &Eulynx, protocol: Protocol) -> &Entries<Elements> {
    match protocol {
        Protocol::Point => &settings.points,
        Protocol::LightSignal => &settings.signals,
        Protocol::TrainDetection => &settings.sections,
    }
}

fn matches(pattern: &Text, id: &str) -> bool {
    pattern.value == id || WildMatch::new(&pattern.value).matches(id)
}

/// Refuses an entry for an element that is not among `ids`, or with a key that is for another kind.
pub(super) fn check_entries(
    file: &BenchFile,
    settings: &Eulynx,
    protocol: Protocol,
    ids: &[&str],
) -> Result<(), Diagnostic> {
    for (pattern, entry) in &entries(settings, protocol).0 {
        let why = if pattern.value != "*" && !ids.iter().any(|id| matches(pattern, id)) {
            let error = file.error(pattern, format!("this link has no {} {}", noun(protocol), pattern.value));
            let meant = nearest(&pattern.value, ids.iter().copied());
            return Err(meant.into_iter().fold(error, |it, other| it.help(format!("did you mean {other}?"))));
        } else if entry.plus.is_some() && protocol != Protocol::Point {
            "only a point has `plus`"
        } else if (entry.stop.is_some() || entry.proceed.is_some()) && protocol != Protocol::LightSignal {
            "only a signal has `stop` and `proceed`"
        } else if entry.rasta_id.is_some() && entry.first_rasta_id.is_some() {
            "give either `rasta_id` or `first_rasta_id`"
        } else {
            continue;
        };
        return Err(file.error(pattern, why));
    }
    Ok(())
}

/// An element's RaSTA id.
pub(super) enum RastaId {
    Given(u32),
    /// The subsystems that have this first id count up from it.
    CountedFrom(u32),
}

/// The entries that apply to one element.
pub(super) struct Applied<'f> {
    file: &'f BenchFile,
    protocol: Protocol,
    id: &'f str,
    entries: Vec<&'f (Text, Elements)>,
}

impl<'f> Applied<'f> {
    pub fn new(file: &'f BenchFile, settings: &'f Eulynx, protocol: Protocol, id: &'f str) -> Self {
        let entries = entries(settings, protocol).0.iter().filter(|(pattern, _)| matches(pattern, id)).collect();
        Self { file, protocol, id, entries }
    }

    /// An error at the element's last entry.
    pub fn error(&self, why: impl std::fmt::Display) -> Diagnostic {
        let message = format!("{} {}: {why}", noun(self.protocol), self.id);
        self.entries.last().map_or_else(|| self.file.complaint(&message), |entry| self.file.error(&entry.0, &message))
    }

    fn find<T>(&self, key: impl Fn(&'f Elements) -> Option<T>) -> Option<T> {
        self.entries.iter().rev().find_map(|(_, entry)| key(entry))
    }

    fn require<T>(&self, name: &str, key: impl Fn(&'f Elements) -> Option<T>) -> Result<T, Diagnostic> {
        let lacks = || self.error(format!("it needs `{name}`, under `{}s` in `eulynx`", noun(self.protocol)));
        self.find(key).ok_or_else(lacks)
    }

    /// Its operational name, and its subsystem's technical name.
    pub fn names(&self) -> Result<(Name, Name), Diagnostic> {
        let read = |pattern: Option<&Text>| match pattern {
            Some(it) if it.value.replace("{id}", "").contains(['{', '}']) => {
                Err(self.file.error(it, "only {id} may stand in braces"))
            }
            Some(it) => it.value.replace("{id}", self.id).parse().map_err(|why: String| self.file.error(it, why)),
            None => self.id.parse().map_err(|why: String| self.error(why).help("give it a `name`")),
        };
        let name = self.find(|it| it.name.as_ref());
        Ok((read(name)?, read(self.find(|it| it.subsystem.as_ref()).or(name))?))
    }

    pub fn rasta_id(&self) -> Result<RastaId, Diagnostic> {
        self.require("rasta_id", |it| it.rasta_id.map(RastaId::Given).or(it.first_rasta_id.map(RastaId::CountedFrom)))
    }

    pub fn channels(
        &self,
        key: fn(&Elements) -> Option<&Channels>,
        count: usize,
    ) -> Result<Option<Vec<String>>, Diagnostic> {
        self.find(key).map(|given| channels(self.file, given, count)).transpose()
    }

    pub fn version(&self) -> Result<u8, Diagnostic> {
        let version = self.require("version", |it| it.version.as_ref())?;
        match version.value {
            1..=254 => Ok(version.value),
            _ => Err(self.file.error(version, "a version is from 1 to 254")),
        }
    }

    pub fn checksum(&self) -> Result<Vec<u8>, Diagnostic> {
        let text = self.require("checksum", |it| it.checksum.as_ref())?;
        let digits = text.value.strip_prefix("0x").unwrap_or(&text.value).chars().filter(|it| !it.is_whitespace());
        let digits: Option<Vec<u32>> = digits.map(|it| it.to_digit(16)).collect();
        match digits.as_ref().map(|it| it.as_chunks()) {
            Some((pairs, [])) if pairs.len() <= 255 => Ok(pairs.iter().map(|[a, b]| (a * 16 + b) as u8).collect()),
            _ => Err(self.file.error(text, "a checksum is up to 255 bytes, each as two hexadecimal digits")),
        }
    }

    pub fn kind(&self) -> Result<Kind, Diagnostic> {
        Ok(match self.protocol {
            Protocol::TrainDetection => Kind::Section,
            Protocol::Point => match self.require("plus", |it| it.plus)? {
                Hand::Left => Kind::Point { plus: Side::Left, minus: Side::Right },
                Hand::Right => Kind::Point { plus: Side::Right, minus: Side::Left },
            },
            Protocol::LightSignal => {
                let stop = self.require("stop", |it| it.stop.as_ref())?;
                let proceed = self.require("proceed", |it| it.proceed.as_ref())?;
                if let Some(empty) = [stop, proceed].into_iter().find(|it| it.value.is_empty()) {
                    return Err(self.file.error(empty, "this needs at least one aspect"));
                }
                if let Some(both) = stop.value.iter().find(|it| proceed.value.contains(it)) {
                    return Err(self.file.error(proceed, format!("aspect {both:#04x} is both stop and proceed")));
                }
                Kind::Signal { stop: stop.value.clone(), proceed: proceed.value.clone() }
            }
        })
    }
}
