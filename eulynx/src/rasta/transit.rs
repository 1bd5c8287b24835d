//! How much longer a PDU has taken than the quickest, by the peer's time stamps.

use super::Millis;

/// The two clocks may drift apart by a millisecond in so many, which is several times what crystals do.
const DRIFT: Millis = 2000;

#[derive(Default)]
pub(super) struct Transit {
    /// The difference of the clocks as the quickest PDU showed it, and when that came.
    quickest: Option<(u32, Millis)>,
}

impl Transit {
    pub fn delay_of(&mut self, time_stamp: u32, now: Millis) -> Millis {
        let difference = (now as u32).wrapping_sub(time_stamp);
        let (least, since) = *self.quickest.get_or_insert((difference, now));
        let delay = i64::from(difference.wrapping_sub(least) as i32) - ((now - since) / DRIFT) as i64;
        if delay < 0 {
            self.quickest = Some((difference, now));
        }
        delay.max(0) as Millis
    }
}
