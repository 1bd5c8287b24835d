//! The rolling counter and the checksum that a safety device demands in each frame.

use std::ops::Range;

use wildmatch::WildMatch;

use super::field::Field;
use crate::bench_file::format::{Algorithm, Protection as Settings};

#[derive(Default)]
pub(super) struct Protection {
    /// The signal, and the count after which it starts again from 0.
    counter: Option<(Field, u64)>,
    checksum: Option<Checksum>,
}

struct Checksum {
    field: Field,
    /// The bytes that it takes up, which it does not cover.
    bytes: Range<usize>,
    algorithm: Algorithm,
    polynomial: u64,
    start: u64,
    final_xor: u64,
    is_reflected: bool,
    before: Vec<u8>,
    after: Vec<u8>,
}

fn all_ones(size: usize) -> u64 {
    u64::MAX >> (64 - size)
}

impl Protection {
    /// `signals` are those of one message.
    pub fn new(settings: &Settings, signals: &[(&str, Field)]) -> Result<Self, String> {
        let find = |pattern: &String| {
            let glob = WildMatch::new(pattern);
            match signals.iter().filter(|it| glob.matches(it.0)).collect::<Vec<_>>()[..] {
                [only] => Ok(only.1),
                [] => Err(format!("it has no signal {pattern}")),
                [first, second, ..] => Err(format!("{pattern} stands for both {} and {}", first.0, second.0)),
            }
        };
        let counter = settings.counter.as_ref().map(find).transpose()?;
        let counter = counter.map(|field| (field, settings.last_count.unwrap_or(all_ones(field.size))));
        if let Some((field, last)) = counter.filter(|&(field, last)| !(1..=all_ones(field.size)).contains(&last)) {
            return Err(format!("last_count is {last}, but must be from 1 to {}", all_ones(field.size)));
        }
        let checksum = settings.checksum.as_ref().map(|name| Checksum::new(settings, find(name)?)).transpose()?;
        match (counter, &checksum) {
            (None, None) => Err("name its `counter`, its `checksum` or both".to_owned()),
            (_, None) if settings.algorithm.is_some() => Err("an `algorithm` needs a `checksum`".to_owned()),
            (Some((counter, _)), Some(checksum)) if counter.overlaps(checksum.field) => {
                Err("its counter and its checksum share bits".to_owned())
            }
            _ => Ok(Self { counter, checksum }),
        }
    }

    pub fn overlaps(&self, field: Field) -> bool {
        self.counter.iter().map(|it| it.0).chain(self.checksum.iter().map(|it| it.field)).any(|it| it.overlaps(field))
    }

    /// Fills in the counter and the checksum of a frame, before which so many of its message were sent.
    pub fn seal(&self, data: &mut [u8], sent: u64) {
        if let Some((field, last)) = self.counter {
            field.put(data, last.checked_add(1).map_or(sent, |counts| sent % counts));
        }
        if let Some(checksum) = &self.checksum {
            let value = checksum.of(data);
            checksum.field.put(data, value);
        }
    }

    pub fn has_right_checksum(&self, data: &[u8]) -> bool {
        self.checksum.as_ref().is_none_or(|it| it.field.get(data).is_some_and(|given| given == it.of(data)))
    }

    pub fn count(&self, data: &[u8]) -> Option<u64> {
        self.counter?.0.get(data)
    }
}

impl Checksum {
    fn new(settings: &Settings, field: Field) -> Result<Self, String> {
        let bytes = field.bits().min().unwrap_or(0) / 8..field.bits().max().unwrap_or(0) / 8 + 1;
        if bytes.len() * 8 != field.size {
            return Err("a checksum must fill whole bytes".to_owned());
        }
        let algorithm = settings.algorithm.ok_or("a checksum needs its `algorithm`: xor, sum or crc")?;
        if (algorithm == Algorithm::Crc) != settings.polynomial.is_some() {
            return Err("a crc needs its `polynomial`, and no other algorithm has one".to_owned());
        }
        let numbers = [settings.polynomial, settings.start, settings.final_xor].map(Option::unwrap_or_default);
        if let Some(number) = numbers.iter().find(|&&number| number > all_ones(field.size)) {
            return Err(format!("{number:#x} has more than the {} bits of its checksum", field.size));
        }
        let [polynomial, start, final_xor] = numbers;
        let (is_reflected, before, after) = (settings.reflected, settings.before.clone(), settings.after.clone());
        Ok(Self { field, bytes, algorithm, polynomial, start, final_xor, is_reflected, before, after })
    }

    fn of(&self, data: &[u8]) -> u64 {
        let size = self.field.size;
        let covered = [&self.before, &data[..self.bytes.start], &data[self.bytes.end..], &self.after];
        let sum = covered.into_iter().flatten().fold(self.start, |sum, &byte| match self.algorithm {
            Algorithm::Xor => sum ^ u64::from(byte),
            Algorithm::Sum => sum.wrapping_add(byte.into()) & all_ones(size),
            Algorithm::Crc => self.divide(sum, if self.is_reflected { byte.reverse_bits() } else { byte }),
        });
        self.final_xor ^ if self.is_reflected { sum.reverse_bits() >> (64 - size) } else { sum }
    }

    /// The `crc` crate takes only polynomials that are known when it is compiled.
    fn divide(&self, remainder: u64, byte: u8) -> u64 {
        let size = self.field.size;
        (0..8).fold(remainder ^ u64::from(byte) << (size - 8), |remainder, _| {
            let subtrahend = if remainder >> (size - 1) == 1 { self.polynomial } else { 0 };
            (remainder << 1 ^ subtrahend) & all_ones(size)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn protection(settings: &str, checksum_size: usize) -> Protection {
        let field = |start, size| Field { start, size, is_big_endian: false };
        let signals = [("CRC", field(0, checksum_size)), ("Alive", field(checksum_size, 4))];
        Protection::new(&serde_saphyr::from_str(settings).unwrap(), &signals).unwrap()
    }

    #[test]
    fn checksums_have_their_published_check_values() {
        let cases = [
            ("crc, polynomial: 0x1D, start: 0xFF, final_xor: 0xFF", 8, crc::CRC_8_SAE_J1850.check.into()),
            ("crc, polynomial: 0x2F, start: 0xFF, final_xor: 0xFF", 8, crc::CRC_8_AUTOSAR.check.into()),
            ("crc, polynomial: 0x1021, start: 0xFFFF", 16, crc::CRC_16_IBM_3740.check.into()),
            ("crc, polynomial: 0x8005, start: 0xFFFF, reflected: true", 16, crc::CRC_16_MODBUS.check.into()),
            ("sum", 8, 0xdd_u64),
            ("xor", 8, 0x31),
        ];
        for (algorithm, size, check) in cases {
            let mut data = [&vec![0; size / 8], &b"123456789"[..]].concat();
            protection(&format!("{{checksum: CRC, algorithm: {algorithm}}}"), size).seal(&mut data, 0);
            assert_eq!(data[..size / 8], check.to_le_bytes()[..size / 8], "{algorithm}");
        }
    }

    #[test]
    fn autosar_profile_11_gives_its_example_frames_and_counts_to_14() {
        let settings =
            "{counter: Alive, last_count: 14, checksum: CRC, algorithm: crc, polynomial: 0x1D, before: [0x23, 0x01]}";
        let (protection, mut data) = (protection(settings, 8), [0; 8]);
        for (sent, start) in [(0, [0xcc, 0]), (1, [0x91, 1]), (15, [0xcc, 0])] {
            protection.seal(&mut data, sent);
            assert_eq!(data[..2], start);
            assert!(protection.has_right_checksum(&data) && !protection.has_right_checksum(&data[..7]));
        }
    }
}
