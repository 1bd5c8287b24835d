//! The safety layer's safety code, and the redundancy layer's check code.

use crc::{Algorithm, CRC_16_ARC, CRC_16_KERMIT, CRC_32_ISCSI, Crc};

use super::md4::md4;

const OPTION_B: Algorithm<u32> = Algorithm {
    width: 32,
    poly: 0xee5b_42fd,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0x0e7c_650a,
    residue: 0,
};
static B: Crc<u32> = Crc::<u32>::new(&OPTION_B);
static C: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);
static D: Crc<u16> = Crc::<u16>::new(&CRC_16_KERMIT);
static E: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);

/// What both ends must agree on to read each other's datagrams. The default is EULYNX's, with MD4's own start values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codes {
    pub safety_code: SafetyCode,
    pub md4_start: [u32; 4],
    pub check_code: CheckCode,
}

/// How much of the MD4 digest is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SafetyCode {
    None,
    Half,
    Full,
}

/// By the letter of its option. A is none, B and C are CRCs of 32 bits, and D and E of 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckCode {
    A,
    B,
    C,
    D,
    E,
}

impl Default for Codes {
    fn default() -> Self {
        let md4_start = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];
        Self { safety_code: SafetyCode::Half, md4_start, check_code: CheckCode::A }
    }
}

impl Codes {
    pub(super) fn safety_code_length(&self) -> usize {
        match self.safety_code {
            SafetyCode::None => 0,
            SafetyCode::Half => 8,
            SafetyCode::Full => 16,
        }
    }

    pub(super) fn safety_code_of(&self, bytes: &[u8]) -> Vec<u8> {
        let mut digest = md4(self.md4_start, bytes);
        digest.truncate(self.safety_code_length());
        digest
    }

    pub(super) fn check_code_length(&self) -> usize {
        self.check_code_of(&[]).len()
    }

    pub(super) fn check_code_of(&self, bytes: &[u8]) -> Vec<u8> {
        match self.check_code {
            CheckCode::A => Vec::new(),
            CheckCode::B => B.checksum(bytes).to_le_bytes().into(),
            CheckCode::C => C.checksum(bytes).to_le_bytes().into(),
            CheckCode::D => D.checksum(bytes).to_le_bytes().into(),
            CheckCode::E => E.checksum(bytes).to_le_bytes().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_check_code_has_its_check_value() {
        let cases: [(_, &[u8]); 5] = [
            (CheckCode::A, &[]),
            (CheckCode::B, &0x0e7c_650a_u32.to_le_bytes()),
            (CheckCode::C, &0xe306_9283_u32.to_le_bytes()),
            (CheckCode::D, &0x2189_u16.to_le_bytes()),
            (CheckCode::E, &0xbb3d_u16.to_le_bytes()),
        ];
        for (check_code, value) in cases {
            assert_eq!(Codes { check_code, ..Codes::default() }.check_code_of(b"123456789"), value);
        }
    }
}
