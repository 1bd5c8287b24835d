//! What a test in closed loop needs of a device: inputs go in, time passes, and outputs come back.

use tappet_model::{Millis, Model, VariableId};

use crate::journal::{Elsewhere, Reading};

/// A device and its clock. Times are on the device's clock, from its last reset. An error is a failure of the bench,
/// in words: the test is then inconclusive.
pub trait Link {
    /// Resets the device, and puts every input to its initial value. The first report has every output.
    fn reset(&mut self) -> Result<Heard, String>;

    /// Sets inputs as one change. [`Heard::now`] is when they were sent. On a simulated clock no time passes, and the
    /// reports are all that the device does at that instant. On a real clock there are none: the next wait has them.
    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String>;

    /// Lets time pass, and returns as soon as an output has changed or the clock has reached `until`. Only a real
    /// clock can return later than that.
    fn wait(&mut self, until: Millis) -> Result<Heard, String>;

    /// Has the device show that it is alive, and gives what it has sent until then. Only a reset may follow.
    fn close(&mut self) -> Result<Heard, String>;

    /// How far a time in this test can be from the truth, as measured so far. It is 0 on a simulated clock.
    fn jitter(&self) -> Millis {
        0
    }

    /// One of the outputs that a wire of [`Heard::wires`] carries.
    fn output_on(&self, _wire: &str) -> Option<VariableId> {
        None
    }
}

/// What a device showed during one call of a [`Link`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Heard {
    /// The time on the device's clock.
    pub now: Millis,
    /// The outputs that changed, in order. No output is there twice in a row with the same value.
    pub outputs: Vec<(VariableId, Reading)>,
    /// Where a signal map stands between: the device's own reports, from which the outputs were decoded.
    pub wires: Vec<Vec<(String, u32)>>,
    /// What a test learns of the others that run side by side with it. A device's link leaves this empty.
    pub elsewhere: Option<Elsewhere>,
}

/// The record of a reset leaves out each output for as long as it has its initial value.
pub fn drop_initial_values(model: &Model, outputs: &mut Vec<(VariableId, Reading)>) {
    let mut moved = Vec::new();
    outputs.retain(|(output, reading)| {
        if *reading != Reading::Value(model[*output].initial) {
            moved.push(*output);
        }
        moved.contains(output)
    });
}

/// A link that adds up the time on its device's clock, and counts its resets.
pub(super) struct Stopwatch<'l> {
    link: &'l mut dyn Link,
    pub elapsed: Millis,
    pub resets: usize,
    now: Millis,
}

impl<'l> Stopwatch<'l> {
    pub fn new(link: &'l mut dyn Link) -> Self {
        Self { link, elapsed: 0, resets: 0, now: 0 }
    }
}

impl Link for Stopwatch<'_> {
    fn reset(&mut self) -> Result<Heard, String> {
        (self.now, self.resets) = (0, self.resets + 1);
        self.link.reset()
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        self.link.send(inputs)
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        let heard = self.link.wait(until)?;
        self.elapsed += heard.now - std::mem::replace(&mut self.now, heard.now);
        Ok(heard)
    }

    fn close(&mut self) -> Result<Heard, String> {
        self.link.close()
    }
}
