//! A relay on both channels between Tappet and a served interlocking, which can lose or change any datagram.

use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};

use tappet_eulynx::rasta::{Body, Codes, Datagram};
use tappet_eulynx::sci::Telegram;

/// One copy of a datagram on its way.
pub struct Passing {
    pub channel: usize,
    pub is_from_interlocking: bool,
    pub datagram: Datagram,
    /// It is sealed with these.
    pub codes: Codes,
    pub is_lost: bool,
}

impl Passing {
    /// The telegram in it, if this is not a retransmission.
    pub fn telegram(&self) -> Option<Telegram> {
        let Body::Data(messages) = &self.datagram.pdu.body else { return None };
        Telegram::decode(&messages[0]).ok()
    }

    /// Whether that is so, in the words of `-vvv`.
    pub fn says(&self, words: &str) -> bool {
        self.telegram().is_some_and(|it| it.to_string().contains(words))
    }

    pub fn rewrite(&mut self, edit: impl FnOnce(&mut Vec<u8>)) {
        if let Body::Data(messages) = &mut self.datagram.pdu.body {
            edit(&mut messages[0]);
        }
    }
}

/// Gives its URL.
pub fn relay(interlocking: &str, meddle: impl FnMut(&mut Passing) + Send + 'static) -> String {
    let (meddle, mut own) = (Arc::new(Mutex::new(meddle)), Vec::new());
    for (channel, address) in interlocking.strip_prefix("eulynx://").unwrap().split(',').enumerate() {
        let (socket, meddle) = (UdpSocket::bind("127.0.0.1:0").unwrap(), meddle.clone());
        let behind: SocketAddr = address.parse().unwrap();
        own.push(socket.local_addr().unwrap().to_string());
        std::thread::spawn(move || {
            let (mut buffer, mut field) = ([0; 2048], None);
            while let Ok((length, from)) = socket.recv_from(&mut buffer) {
                let (codes, is_from_interlocking) = (Codes::default(), from == behind);
                let datagram = Datagram::decode(&buffer[..length], &codes).unwrap();
                let mut passing = Passing { channel, is_from_interlocking, datagram, codes, is_lost: false };
                // The lock is kept, so that the datagrams of both channels leave in the order in which they were seen.
                let mut meddle = meddle.lock().unwrap();
                meddle(&mut passing);
                field = if is_from_interlocking { field } else { Some(from) };
                if let Some(to) = if is_from_interlocking { field } else { Some(behind) }.filter(|_| !passing.is_lost) {
                    socket.send_to(&passing.datagram.encode(&passing.codes), to).unwrap();
                }
            }
        });
    }
    format!("eulynx://{}", own.join(","))
}
