//! All that reads bytes from outside, with what must hold whatever they are. The fuzzer in `fuzz/` runs this too.

use tappet_eulynx::rasta::{Body, CheckCode, Codes, Connection, Datagram, Pdu, SafetyCode, Settings};
use tappet_eulynx::sci::Telegram;

/// With these no code stands between a changed byte and the decoder.
pub const UNSEALED: Codes = Codes { safety_code: SafetyCode::None, md4_start: [0; 4], check_code: CheckCode::A };

/// Whether the bytes are a telegram. What was read can be shown, and is read alike once it is written again.
pub fn read_telegram(bytes: &[u8]) -> bool {
    let outcome = Telegram::decode(bytes);
    match &outcome {
        Ok(telegram) => {
            assert!(!telegram.to_string().contains(char::is_control));
            assert_eq!(Telegram::decode(&telegram.encode()), outcome);
        }
        Err(flaw) => assert!(!flaw.to_string().contains(char::is_control)),
    }
    outcome.is_ok()
}

/// The same for a datagram.
pub fn read_datagram(bytes: &[u8], codes: &Codes) -> Option<Datagram> {
    let datagram = Datagram::decode(bytes, codes).ok()?;
    assert!(!datagram.pdu.to_string().contains(char::is_control));
    assert_eq!(Datagram::decode(&datagram.encode(codes), codes).as_ref(), Ok(&datagram));
    Some(datagram)
}

/// Plays datagrams to a client and a server, and gives the number of events. Each comes after a byte for the time that
/// passes and one for its length. Data from an end's own id has it send some. An end must send only sound datagrams,
/// and leave no timer due.
pub fn read_conversation(mut bytes: &[u8]) -> usize {
    let (mut ends, mut now, mut events) =
        ([(1, 2), (2, 1)].map(|(own, peer)| Connection::new(Settings::new(own, peer))), 0, 0);
    ends.iter_mut().for_each(|end| end.open(0, now));
    while let Some((&[time, length], rest)) = bytes.split_first_chunk()
        && let Some((datagram, rest)) = rest.split_at_checked(length.into())
    {
        (bytes, now) = (rest, now + 4 * u64::from(time));
        let datagram = read_datagram(datagram, &UNSEALED);
        for end in &mut ends {
            match &datagram {
                Some(Datagram { pdu: Pdu { sender, body: Body::Data(_), .. }, .. })
                    if *sender == end.settings().own_id =>
                {
                    end.send(vec![time], now)
                }
                Some(datagram) => end.receive(datagram.clone(), now),
                None => {}
            }
            end.tick(now);
            assert!(end.next_tick().is_none_or(|next| next > now));
            assert!(end.take_datagrams().iter().all(|it| read_datagram(&it.encode(&UNSEALED), &UNSEALED).is_some()));
            events += end.take_events().len();
        }
    }
    events
}
