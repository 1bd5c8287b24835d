//! How a test under way reaches the device: by a link of its own, or through its company.
//!
//! Tests that run side by side take turns on one thread, so a test is a future. It needs no runtime: alone it never
//! has to wait its turn, and in company it is polled again once its call has been answered.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use tappet_model::{Millis, VariableId};

use super::{Heard, Link};

pub(super) enum Port<'p> {
    Alone(&'p mut dyn Link),
    InCompany(&'p Mailbox),
}

/// A call of a [`Link`].
pub(super) enum Call {
    Reset,
    Send(Vec<(VariableId, u8)>),
    Wait(Millis, Standing),
    Close,
}

/// What a test that waits tells its company of itself.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// Whether its field has answered the device since its last wait.
    pub has_answered: bool,
    /// Whether an answer is on its way.
    pub owes_answer: bool,
    /// Whether it only waits for the other tests.
    pub is_done: bool,
}

/// Where a test leaves its call, and finds the answer.
#[derive(Default)]
pub(super) struct Mailbox {
    pub call: Cell<Option<Call>>,
    pub answer: Cell<Option<Result<Heard, String>>>,
    pub jitter: Cell<Millis>,
}

impl Mailbox {
    async fn make(&self, call: Call) -> Result<Heard, String> {
        self.call.set(Some(call));
        poll_fn(|_| self.answer.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

impl Port<'_> {
    pub async fn reset(&mut self) -> Result<Heard, String> {
        match self {
            Self::Alone(link) => link.reset(),
            Self::InCompany(mailbox) => mailbox.make(Call::Reset).await,
        }
    }

    pub async fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        match self {
            Self::Alone(link) => link.send(inputs),
            Self::InCompany(mailbox) => mailbox.make(Call::Send(inputs.to_vec())).await,
        }
    }

    pub async fn wait(&mut self, until: Millis, standing: Standing) -> Result<Heard, String> {
        match self {
            Self::Alone(link) => link.wait(until),
            Self::InCompany(mailbox) => mailbox.make(Call::Wait(until, standing)).await,
        }
    }

    pub async fn close(&mut self) -> Result<Heard, String> {
        match self {
            Self::Alone(link) => link.close(),
            Self::InCompany(mailbox) => mailbox.make(Call::Close).await,
        }
    }

    pub fn jitter(&self) -> Millis {
        match self {
            Self::Alone(link) => link.jitter(),
            Self::InCompany(mailbox) => mailbox.jitter.get(),
        }
    }
}

/// Does some work of a test that is alone.
pub(super) fn finish<T>(work: impl Future<Output = T>) -> T {
    match pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("a test with a link of its own never waits its turn"),
    }
}
