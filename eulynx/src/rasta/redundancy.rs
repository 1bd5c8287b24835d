//! The receiving side of the redundancy layer: one copy of each PDU, in order, from any number of channels.

use super::{Datagram, Millis, Pdu};

/// A datagram is kept if it is no further ahead than this. EULYNX asks for a queue of only 4, but a longer one drops
/// less after a gap, and so ends a retransmission sooner.
const WINDOW: u32 = 256;

#[derive(Default)]
pub(super) struct Receiver {
    /// None until number 0 has come.
    expected: Option<u32>,
    /// Those that have come and are not yet delivered, each with its time of arrival.
    deferred: Vec<(Datagram, Millis)>,
}

impl Receiver {
    pub fn take(&mut self, datagram: Datagram, now: Millis) {
        let is_new = match self.expected {
            None => datagram.number == 0,
            Some(expected) => datagram.number.wrapping_sub(expected) <= WINDOW,
        };
        if is_new && self.deferred.iter().all(|(other, _)| other.number != datagram.number) {
            self.expected.get_or_insert(0);
            self.deferred.push((datagram, now));
        }
    }

    /// The next PDU in order, or the first after a gap that has stayed open for `t_seq`.
    pub fn deliver(&mut self, t_seq: Millis, now: Millis) -> Option<Pdu> {
        let expected = self.expected?;
        let distances = self.deferred.iter().map(|(it, _)| it.number.wrapping_sub(expected));
        let (distance, first) = distances.zip(0..).min()?;
        if distance > 0 && self.deadline(t_seq)? > now {
            return None;
        }
        let (datagram, _) = self.deferred.swap_remove(first);
        self.expected = Some(datagram.number.wrapping_add(1));
        Some(datagram.pdu)
    }

    /// When it stops waiting for a gap to be filled, if there is one.
    pub fn deadline(&self, t_seq: Millis) -> Option<Millis> {
        self.deferred.iter().map(|(_, arrived)| arrived + t_seq).min()
    }
}
