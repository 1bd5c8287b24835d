//! Tappet's RaSTA against itself.

use tappet_eulynx::rasta::{Body, Cause, Codes, Connection, Datagram, Event, Millis, Reason, Settings};

use crate::network::{Own, SURVIVABLE, Troubles, converse};

fn talks(troubles: Troubles, seed: u64) -> bool {
    let codes = Codes::default();
    converse([&mut Own::open(1, 2, codes), &mut Own::open(2, 1, codes)], &codes, troubles, seed).is_whole
}

#[test]
fn every_message_arrives_through_loss_repetition_and_reordering() {
    assert!((0..10).all(|seed| talks(SURVIVABLE, seed)));
    assert!(talks(Troubles { loss: [100, 0], ..SURVIVABLE }, 0));
}

#[test]
fn channels_that_are_too_bad_end_the_connection_and_never_garble_it() {
    let troubles = Troubles { loss: [35, 35], longest_delay: 250, ..SURVIVABLE };
    assert!((0..30).filter(|&seed| !talks(troubles, seed)).count() > 10);
}

fn pass(from: &mut Connection, to: &mut Connection, now: Millis) {
    from.take_datagrams().into_iter().for_each(|datagram| to.receive(datagram, now));
}

/// A client and a server that are up at time 0.
pub fn connected() -> (Connection, Connection) {
    let (mut client, mut server) = (Connection::new(Settings::new(1, 2)), Connection::new(Settings::new(2, 1)));
    client.open(1000, 0);
    server.open(5000, 0);
    pass(&mut client, &mut server, 0);
    pass(&mut server, &mut client, 0);
    pass(&mut client, &mut server, 0);
    assert_eq!([client.take_events(), server.take_events()], [[Event::Up], [Event::Up]]);
    (client, server)
}

fn data(from: &mut Connection, now: Millis) -> Datagram {
    from.send(vec![7], now);
    from.take_datagrams().pop().unwrap()
}

#[test]
fn silence_ends_the_connection_just_after_t_max() {
    let (mut client, mut server) = connected();
    client.tick(1800);
    assert_eq!((client.take_events(), client.next_tick()), (vec![], Some(1801)));
    client.tick(1801);
    assert_eq!(client.take_events(), [Event::Closed(Cause::Own(Reason::TIME_OUT))]);
    pass(&mut client, &mut server, 1000);
    assert_eq!(server.take_events(), [Event::StaleTimeStamp, Event::Closed(Cause::Peer(Reason::TIME_OUT))]);
}

#[test]
fn stale_or_implausible_data_is_never_delivered() {
    type Edit = fn(&mut Datagram);
    let cases: [(Edit, Millis, Option<Event>); 7] = [
        (|_| {}, 1800, Some(Event::Message(vec![7]))),
        (|_| {}, 1801, Some(Event::Closed(Cause::Own(Reason::TIME_OUT)))),
        (|it| it.pdu.time_stamp = u32::MAX, 10, Some(Event::StaleTimeStamp)),
        (|it| it.pdu.confirmed_time_stamp = u32::MAX, 10, Some(Event::Closed(Cause::Own(Reason::PROTOCOL_SEQUENCE)))),
        (|it| it.pdu.confirmed_sequence += 1, 10, None),
        (|it| it.pdu.sequence -= 1, 10, None),
        (|it| it.pdu.sender = 3, 10, None),
    ];
    for (edit, now, event) in cases {
        let (mut client, mut server) = connected();
        let mut datagram = data(&mut client, 10);
        edit(&mut datagram);
        server.receive(datagram, now);
        assert_eq!(server.take_events(), Vec::from_iter(event));
    }
}

#[test]
fn both_ends_know_how_long_a_retransmission_has_held_a_message_up() {
    let (mut client, mut server) = connected();
    data(&mut client, 10);
    client.tick(310);
    pass(&mut client, &mut server, 310);
    server.tick(410);
    pass(&mut server, &mut client, 410);
    assert!(!client.is_confirmed());
    pass(&mut client, &mut server, 410);
    assert_eq!(server.take_events(), [Event::Message(vec![7])]);
    assert_eq!([client.take_delay(), server.take_delay()], [400, 410]);
    server.confirm(410);
    pass(&mut server, &mut client, 410);
    assert!(client.is_confirmed());
}

#[test]
fn a_slow_channel_is_measured_in_either_direction() {
    let (mut client, mut server) = connected();
    let slow = data(&mut client, 10);
    client.receive(data(&mut server, 500), 500);
    server.receive(slow, 710);
    assert_eq!([client.take_delay(), server.take_delay()], [490, 700]);
}

#[test]
fn no_more_is_sent_than_the_peer_has_room_for() {
    let (mut client, mut server) = connected();
    (0..50).for_each(|number| client.send(vec![number], 0));
    let first = client.take_datagrams();
    assert_eq!(first.len(), 19, "a heartbeat is unconfirmed too");
    first.into_iter().for_each(|datagram| server.receive(datagram, 0));
    for _ in 0..4 {
        pass(&mut server, &mut client, 0);
        pass(&mut client, &mut server, 0);
    }
    assert_eq!(server.take_events(), Vec::from_iter((0..50).map(|number| Event::Message(vec![number]))));
}

#[test]
fn a_server_answers_the_last_request_and_refuses_an_old_version() {
    let (mut client, mut server) = (Connection::new(Settings::new(1, 2)), Connection::new(Settings::new(2, 1)));
    server.open(0, 0);
    client.open(10, 0);
    client.open(20, 0);
    pass(&mut client, &mut server, 0);
    pass(&mut server, &mut client, 0);
    assert_eq!(client.take_events(), [Event::Up]);

    client.open(30, 0);
    let mut request = client.take_datagrams().pop().unwrap();
    let Body::ConnectionRequest(greeting) = &mut request.pdu.body else { unreachable!() };
    greeting.version = *b"0302";
    server.receive(request, 0);
    pass(&mut server, &mut client, 0);
    assert_eq!(client.take_events(), [Event::Closed(Cause::Peer(Reason::VERSION))]);
}
