//! How full the send queue is of an adapter that does not say so. It drops without a word what does not fit.

use std::collections::VecDeque;

use tokio::time::Instant;

use super::Frame;

/// The rate at which CANable's firmware starts. It is assumed where the bench file gives none.
const USUAL_BITRATE: u32 = 125_000;
/// The frames that may wait in the adapter. CANable has room for 28, and the rest of that is a margin for traffic that
/// has not been heard yet. Fewer than these would leave a fast bus idle between two ticks of the runtime's timer.
const WINDOW: usize = 8;

pub(super) struct Pace {
    bitrate: u32,
    /// When each frame that may still be waiting will have left.
    leaving: VecDeque<Instant>,
}

impl Pace {
    pub fn new(bitrate: Option<u32>) -> Self {
        Self { bitrate: bitrate.unwrap_or(USUAL_BITRATE), leaving: VecDeque::new() }
    }

    pub fn note_sent(&mut self, frame: &Frame) {
        let now = Instant::now();
        self.leaving.retain(|&leaves| leaves > now);
        self.leaving.push_back(self.empty_at().unwrap_or(now) + frame.longest_time(self.bitrate));
    }

    /// Another node's frame has held up those that wait.
    pub fn note_heard(&mut self, frame: &Frame) {
        let now = Instant::now();
        self.leaving.retain(|&leaves| leaves > now);
        self.leaving.iter_mut().for_each(|leaves| *leaves += frame.longest_time(self.bitrate));
    }

    /// When the next frame may be sent, if it may have to wait.
    pub fn room_at(&self) -> Option<Instant> {
        self.leaving.len().checked_sub(WINDOW).map(|at| self.leaving[at])
    }

    pub fn empty_at(&self) -> Option<Instant> {
        self.leaving.back().copied()
    }
}
