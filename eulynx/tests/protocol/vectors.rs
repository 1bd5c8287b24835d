//! Bytes that are known from outside Tappet.

use tappet_eulynx::rasta::{Body, Codes, Datagram, Flaw, Pdu, SafetyCode};
use tappet_eulynx::sci::{Aspect, Message, Name, Occupancy, Position, Protocol, Side, Telegram};

fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn the_standards_heartbeat_has_its_four_safety_codes() {
    let pdu = Pdu {
        receiver: 0x0096_b43f,
        sender: 0x0023_cace,
        sequence: 0x2233_4456,
        confirmed_sequence: 0x3344_5566,
        time_stamp: 343,
        confirmed_time_stamp: 203,
        body: Body::Heartbeat,
    };
    let (datagram, usual) = (Datagram { number: 1, pdu }, Codes::default().md4_start);
    let other = [0xafb1_6782, 0x304c_59de, usual[2], usual[3]];
    let cases = [
        (usual, SafetyCode::Half, "2c00", "2400", "83f0d052406bf492"),
        (usual, SafetyCode::Full, "3400", "2c00", "92305fd7d0611261be7b28a80760c61f"),
        (other, SafetyCode::Half, "2c00", "2400", "939f1c8659cff503"),
        (other, SafetyCode::Full, "3400", "2c00", "465ccaa24e54c01a6be743295ccee085"),
    ];
    for (md4_start, safety_code, outer, inner, code) in cases {
        let header = "4c18 3fb49600 ceca2300 56443322 66554433 57010000 cb000000";
        let bytes = hex(&format!("{outer} 0000 01000000 {inner} {header} {code}"));
        let codes = Codes { md4_start, safety_code, ..Codes::default() };
        assert_eq!(datagram.encode(&codes), bytes);
        assert_eq!(Datagram::decode(&bytes, &codes).as_ref(), Ok(&datagram));
        assert_eq!(Datagram::decode(&bytes, &Codes { md4_start: [1; 4], ..codes }), Err(Flaw::SafetyCode));
    }
}

pub fn telegrams() -> Vec<(Telegram, Vec<u8>, &'static str)> {
    let answer = Message::VersionAnswer { is_match: true, version: 5, checksum: vec![0xab, 0xcd] };
    let aspect = "04 ffffffffffffff 01 fefefefefefefefefe";
    let cases = [
        (Protocol::Point, Message::VersionCheck { version: 5 }, "40 2400", "05", "check for version 5"),
        (Protocol::Point, answer, "40 2500", "02 05 02 abcd", "version 5 matches, checksum [ab, cd]"),
        (Protocol::Point, Message::InitialisationRequest, "40 2100", "", "initialisation request"),
        (Protocol::Point, Message::StartInitialisation, "40 2200", "", "start of initialisation"),
        (Protocol::Point, Message::InitialisationCompleted, "40 2300", "", "initialisation completed"),
        (Protocol::Point, Message::MovePoint(Side::Left), "40 0100", "02", "move left"),
        (Protocol::Point, Message::PointPosition(Position::End(Side::Right)), "40 0b00", "01 ff", "position right"),
        (Protocol::Point, Message::PointPosition(Position::NoEnd), "40 0b00", "03 ff", "no end position"),
        (Protocol::LightSignal, Message::IndicateAspect(Aspect::plain(4)), "30 0100", aspect, "indicate aspect 0x04"),
        (Protocol::LightSignal, Message::IndicatedAspect(Aspect::plain(4)), "30 0300", aspect, "indicated aspect 0x04"),
        (Protocol::LightSignal, Message::SetLuminosity(2), "30 0200", "02", "set luminosity 2"),
        (Protocol::LightSignal, Message::Luminosity(1), "30 0400", "01", "luminosity 1"),
        (Protocol::TrainDetection, Message::Occupancy(Occupancy::Vacant), "20 0700", "01 01 ffff ffffff", "vacant"),
        (Protocol::TrainDetection, Message::Occupancy(Occupancy::Occupied), "20 0700", "02 01 ffff ffffff", "occupied"),
        (Protocol::TrainDetection, Message::CommandRejected, "20 0600", "01", "command rejected"),
    ];
    let (sender, receiver) = ("Wø3".parse().unwrap(), "IXL".parse().unwrap());
    let with_names = |(protocol, message, start, payload, words)| {
        let bytes = [&hex(start)[..], b"W\xf83_________________IXL_________________", &hex(payload)].concat();
        (Telegram { protocol, sender, receiver, message }, bytes, words)
    };
    cases.into_iter().map(with_names).collect()
}

#[test]
fn telegrams_have_their_layouts() {
    for (telegram, bytes, words) in telegrams() {
        assert_eq!(telegram.encode(), bytes, "{words}");
        assert_eq!(Telegram::decode(&bytes).as_ref(), Ok(&telegram));
        assert_eq!(telegram.to_string(), format!("{} Wø3 to IXL: {words}", telegram.protocol));
        assert!(Telegram::decode(&bytes[..bytes.len() - 1]).is_err(), "{words}");
        assert!(Telegram::decode(&[&bytes[..], &[0]].concat()).is_err(), "{words}");
    }
}

#[test]
fn a_name_has_up_to_twenty_characters_of_latin_1() {
    assert!("ø".repeat(20).parse::<Name>().is_ok());
    for name in ["", "Łódź", &"x".repeat(21)] {
        assert!(name.parse::<Name>().is_err(), "{name}");
    }
}
