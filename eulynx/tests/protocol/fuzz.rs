//! Sound bytes with seeded changes.

use fastrand::Rng;
use tappet_eulynx::rasta::{CheckCode, Codes, Connection, Datagram, Settings};

use crate::readers::{UNSEALED, read_conversation, read_datagram, read_telegram};
use crate::vectors::telegrams;

fn changed(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.u8(1..4) {
        let at = random.usize(..bytes.len().max(1));
        match (random.u8(..10), bytes.get_mut(at)) {
            (0, _) => bytes.truncate(at),
            (1, _) | (_, None) => bytes.insert(at, random.u8(..)),
            (2..=4, Some(byte)) => *byte = byte.wrapping_add_signed(random.i8(-2..=2)),
            (_, Some(byte)) => *byte = random.u8(..),
        }
    }
    bytes
}

/// Every type of PDU, each with the time since the last in units of 4 ms.
fn conversation() -> Vec<(u8, Datagram)> {
    let mut ends = [(1, 2), (2, 1)].map(|(own, peer)| Connection::new(Settings::new(own, peer)));
    ends.iter_mut().for_each(|end| end.open(0, 0));
    let (mut heard, mut last) = (Vec::new(), 0);
    for turn in 0..24 {
        let (now, from) = (turn as u64 / 4 * 120, turn % 2);
        ends[from].send(vec![turn as u8; 3], now);
        ends[from].tick(now);
        if turn == 23 {
            ends[from].close(now);
        }
        for mut datagram in ends[from].take_datagrams() {
            // Nobody has this id, so the datagram is lost.
            datagram.pdu.receiver *= u32::from(turn != 4);
            ends[1 - from].receive(datagram.clone(), now);
            heard.push((((now - std::mem::replace(&mut last, now)) / 4) as u8, datagram));
        }
    }
    heard
}

#[test]
fn changed_telegrams_are_read_or_refused() {
    let (mut random, sound) = (Rng::with_seed(1), telegrams());
    let read = sound.iter().cycle().take(50_000).filter(|it| read_telegram(&changed(&it.1, &mut random))).count();
    assert!((5_000..45_000).contains(&read), "{read}");
}

#[test]
fn changed_datagrams_are_read_or_refused_and_never_pass_a_code() {
    let (mut random, sound, mut read) = (Rng::with_seed(2), conversation(), 0);
    for (_, datagram) in sound.iter().cycle().take(20_000) {
        read += usize::from(read_datagram(&changed(&datagram.encode(&UNSEALED), &mut random), &UNSEALED).is_some());
        for codes in [Codes::default(), Codes { check_code: CheckCode::C, ..UNSEALED }] {
            let outcome = read_datagram(&changed(&datagram.encode(&codes), &mut random), &codes);
            assert!(outcome.is_none_or(|it| it.pdu == datagram.pdu));
        }
    }
    assert!((2_000..18_000).contains(&read), "{read}");
}

#[test]
fn changed_conversations_upset_neither_end() {
    let (mut random, sound, mut events) = (Rng::with_seed(3), conversation(), 0);
    for _ in 0..2_000 {
        let mut bytes = Vec::new();
        for (time, datagram) in &sound {
            let datagram = datagram.encode(&UNSEALED);
            let datagram = if random.u8(..8) == 0 { changed(&datagram, &mut random) } else { datagram };
            bytes.extend([&[*time, datagram.len() as u8], &datagram[..]].concat());
        }
        events += read_conversation(&bytes);
    }
    assert!(events > 10_000, "{events}");
}
