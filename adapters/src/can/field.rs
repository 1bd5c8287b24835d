//! Where a signal lies in a frame.

/// As a DBC file has it: bits are numbered from the lowest of the first byte, and `start` is a little-endian signal's
/// lowest bit or a big-endian signal's highest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub start: usize,
    pub size: usize,
    pub is_big_endian: bool,
}

impl Field {
    /// The frame's bits that it takes, from its own lowest.
    pub fn bits(self) -> impl Iterator<Item = usize> {
        // Counting each byte from its highest bit makes a big-endian signal contiguous.
        let mirrored = |bit: usize| bit ^ 7;
        (0..self.size).map(move |at| match self.is_big_endian {
            true => mirrored(mirrored(self.start) + self.size - 1 - at),
            false => self.start + at,
        })
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.bits().any(|bit| other.bits().any(|its| its == bit))
    }

    /// None if the data ends before the signal does.
    pub fn get(self, data: &[u8]) -> Option<u64> {
        self.bits()
            .enumerate()
            .try_fold(0, |value, (at, bit)| Some(value | u64::from(data.get(bit / 8)? >> (bit % 8) & 1) << at))
    }

    pub fn put(self, data: &mut [u8], value: u64) {
        for (at, bit) in self.bits().enumerate() {
            data[bit / 8] = data[bit / 8] & !(1 << (bit % 8)) | ((value >> at & 1) as u8) << (bit % 8);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_byte_orders_cross_a_byte_boundary() {
        for (start, is_big_endian, bytes) in [(4, false, [0xcf, 0xab, 0xff]), (3, true, [0xfa, 0xbc, 0xff])] {
            let (field, mut data) = (Field { start, size: 12, is_big_endian }, [0xff; 3]);
            field.put(&mut data, 0xabc);
            assert_eq!(data, bytes);
            assert_eq!((field.get(&data), field.get(&data[..1])), (Some(0xabc), None));
        }
    }
}
