//! When a test's field answers, and when the test waits for the field to stay quiet.
//!
//! In company, an answer in any test makes those waits begin again in all of them. So tests that answer at the same
//! moments take no longer together than alone, and others can take much longer.

use tappet_model::Millis;

/// Something that a test does, with its time since the reset if the test is alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Beat {
    /// The field answers the device.
    Answer { at: Millis },
    /// The test waits until no field has answered for so long.
    Settle { from: Millis, time: Millis },
    /// The test begins to go by its stopwatch. If it is held up after that, it may miss its moment.
    KeepTime { at: Millis },
}

/// How a test goes on the model, alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Rhythm {
    /// In order, since its last reset.
    pub beats: Vec<Beat>,
    pub duration: Millis,
}

/// A test of a company, as far as it has come.
struct Progress<'r> {
    rhythm: &'r Rhythm,
    beats_done: usize,
    /// How much later it is than it would be alone.
    delay: Millis,
    /// Its delay when it began to go by its stopwatch.
    harmless_delay: Option<Millis>,
}

impl Progress<'_> {
    /// When its next beat ends, unless a field answers first, and whether that beat is an answer.
    fn next(&self, last_answer: Millis) -> Option<(Millis, bool)> {
        Some(match *self.rhythm.beats.get(self.beats_done)? {
            Beat::Answer { at } => (at + self.delay, true),
            Beat::KeepTime { at } => (at + self.delay, false),
            Beat::Settle { from, time } => ((from + self.delay).max(last_answer) + time, false),
        })
    }
}

/// About how long some tests take side by side, and then alone for those that have missed their moments.
pub(super) fn time_together<'r>(rhythms: impl IntoIterator<Item = &'r Rhythm>) -> Millis {
    let start = |rhythm| Progress { rhythm, beats_done: 0, delay: 0, harmless_delay: None };
    let mut tests = Vec::from_iter(rhythms.into_iter().map(start));
    let mut last_answer = 0;
    // A wait that ends at the very moment of an answer is over.
    while let Some(((now, _), test)) =
        tests.iter_mut().filter_map(|it| Some((it.next(last_answer)?, it))).min_by_key(|&(next, _)| next)
    {
        match test.rhythm.beats[test.beats_done] {
            Beat::Answer { .. } => last_answer = now,
            Beat::Settle { from, time } => test.delay = now - (from + time),
            Beat::KeepTime { .. } => test.harmless_delay = test.harmless_delay.or(Some(test.delay)),
        }
        test.beats_done += 1;
    }
    let together = tests.iter().map(|it| it.rhythm.duration + it.delay).max().unwrap_or(0);
    let run_again = tests.iter().filter(|it| it.harmless_delay.is_some_and(|harmless| it.delay > harmless));
    together + run_again.map(|it| it.rhythm.duration).sum::<Millis>()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A test whose field answers at some times, each time followed by 10 of quiet.
    fn answering_at(times: &[Millis]) -> Rhythm {
        let beats = times.iter().flat_map(|&at| [Beat::Answer { at }, Beat::Settle { from: at, time: 10 }]).collect();
        Rhythm { beats, duration: times.last().map_or(0, |last| last + 10) }
    }

    #[test]
    fn tests_that_answer_at_the_same_moments_do_not_hold_each_other_up() {
        assert_eq!(time_together(&[answering_at(&[0, 20, 40]), answering_at(&[0, 20])]), 50);
    }

    #[test]
    fn an_answer_during_a_wait_delays_the_rest_of_that_test() {
        assert_eq!(time_together(&[answering_at(&[0, 20, 40]), answering_at(&[27])]), 57);
    }

    #[test]
    fn a_test_that_is_held_up_once_it_goes_by_its_stopwatch_is_counted_again() {
        let mut timed = answering_at(&[0, 20, 40]);
        timed.beats.insert(2, Beat::KeepTime { at: 10 });
        assert_eq!(time_together([&timed, &answering_at(&[7])]), 57);
        assert_eq!(time_together([&timed, &answering_at(&[27])]), 57 + 50);
    }

    #[test]
    fn an_answer_at_the_end_of_a_wait_delays_nothing() {
        assert_eq!(time_together(&[answering_at(&[0, 20, 40]), answering_at(&[30])]), 50);
    }
}
