//! MD4, as RFC 1320 defines it, but from any four start values. The crates for it have only the standard ones.

/// For each round: the order of the block's words, the rotations and the constant.
const ROUNDS: [([usize; 16], [u32; 4], u32); 3] = [
    ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], [3, 7, 11, 19], 0),
    ([0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15], [3, 5, 9, 13], 0x5a82_7999),
    ([0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15], [3, 9, 11, 15], 0x6ed9_eba1),
];

pub(super) fn md4(start: [u32; 4], message: &[u8]) -> Vec<u8> {
    let mut padded = [message, &[0x80]].concat();
    padded.resize((padded.len() + 8).next_multiple_of(64) - 8, 0);
    padded.extend((message.len() as u64 * 8).to_le_bytes());
    padded.as_chunks().0.iter().fold(start, compress).into_iter().flat_map(u32::to_le_bytes).collect()
}

fn compress(state: [u32; 4], block: &[u8; 64]) -> [u32; 4] {
    let (words, [mut a, mut b, mut c, mut d]) = (block.as_chunks().0, state);
    for (round, (order, rotations, constant)) in ROUNDS.iter().enumerate() {
        for (step, &word) in order.iter().enumerate() {
            let mixed = match round {
                0 => b & c | !b & d,
                1 => b & c | b & d | c & d,
                _ => b ^ c ^ d,
            };
            let sum = a.wrapping_add(mixed).wrapping_add(u32::from_le_bytes(words[word])).wrapping_add(*constant);
            (a, b, c, d) = (d, sum.rotate_left(rotations[step % 4]), b, c);
        }
    }
    std::array::from_fn(|at| state[at].wrapping_add([a, b, c, d][at]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rasta::Codes;

    #[test]
    fn the_rfcs_digests_hold_for_no_one_and_two_blocks() {
        let cases = [
            (String::new(), 0x31d6cfe0d16ae931b73c59d7e0c089c0_u128),
            ("abc".to_owned(), 0xa448017aaf21d8525fc10ae87aa6729d),
            (('A'..='Z').chain('a'..='z').chain('0'..='9').collect(), 0x043f8582f241db351ce627e153e7f0e4),
            ("1234567890".repeat(8), 0xe33b4ddc9c38f2199c3e7b164fcc0536),
        ];
        for (text, digest) in cases {
            assert_eq!(md4(Codes::default().md4_start, text.as_bytes()), digest.to_be_bytes(), "{text}");
        }
    }
}
