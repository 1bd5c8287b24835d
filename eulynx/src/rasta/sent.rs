//! What one end has to send, and what it has sent that is not yet confirmed.

use std::collections::VecDeque;

use super::Millis;

/// A user's message, with the time at which it was handed over.
pub(super) struct Message {
    pub bytes: Vec<u8>,
    pub since: Millis,
}

#[derive(Default)]
pub(super) struct Sent {
    /// The sequence number of the next PDU.
    pub next: u32,
    /// When the last PDU was sent.
    pub last_at: Millis,
    /// For each PDU up to the last, when it was sent, and its message if it may have to be sent again.
    unconfirmed: VecDeque<(Millis, Option<Message>)>,
    /// Messages for which the peer has no room yet.
    pub waiting: VecDeque<Message>,
}

impl Sent {
    pub fn starting_at(next: u32) -> Self {
        Self { next, ..Self::default() }
    }

    /// Notes a PDU, and gives its sequence number.
    pub fn push(&mut self, message: Option<Message>, now: Millis) -> u32 {
        self.unconfirmed.push_back((now, message));
        let sequence = self.next;
        (self.next, self.last_at) = (sequence.wrapping_add(1), now);
        sequence
    }

    pub fn count(&self) -> usize {
        self.unconfirmed.len()
    }

    /// How many PDUs have been sent after this one.
    fn since(&self, sequence: u32) -> usize {
        self.next.wrapping_sub(1).wrapping_sub(sequence) as usize
    }

    /// Whether a confirmation lies between the last one and the last PDU.
    pub fn can_be_confirmed(&self, sequence: u32) -> bool {
        self.since(sequence) <= self.count()
    }

    pub fn confirm(&mut self, sequence: u32) {
        self.unconfirmed.drain(..self.count().saturating_sub(self.since(sequence)));
    }

    pub fn is_confirmed(&self, sequence: u32) -> bool {
        self.since(sequence) >= self.count()
    }

    pub fn has_messages(&self) -> bool {
        !self.waiting.is_empty() || self.unconfirmed.iter().any(|(_, message)| message.is_some())
    }

    pub fn oldest_at(&self) -> Option<Millis> {
        self.unconfirmed.front().map(|&(at, _)| at)
    }

    /// Takes out the unconfirmed messages, to be sent again under new numbers.
    pub fn take_messages(&mut self) -> Vec<Message> {
        self.unconfirmed.iter_mut().filter_map(|(_, message)| message.take()).collect()
    }
}
