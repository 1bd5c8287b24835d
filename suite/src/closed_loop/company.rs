//! Plays several tests side by side on one link. They are a *company*, and share their resets and their waits.
//!
//! Each test has a field, an observer and a timeline of its own, as if it were alone. It hears the outputs of its own
//! part of the station, and those that are in no test's part. Of the others it learns only when their fields answer.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use rustc_hash::FxHashMap;
use tappet_model::{Millis, VariableId};

use super::play::Obstacle;
use super::port::{Call, Mailbox, Port};
use super::{Heard, Link, Player};
use crate::Test;
use crate::journal::{Attempt, Elsewhere};
use crate::parts::Part;

type Playing<'c> = Pin<Box<dyn Future<Output = (Attempt, Option<Obstacle>)> + 'c>>;

struct Member<'c> {
    playing: Playing<'c>,
    mailbox: &'c Mailbox,
    /// The call that it waits to have answered. None once it has its verdict.
    call: Option<Call>,
    attempt: Option<Attempt>,
    /// The time of its last answer, and what the device has shown for it since.
    unread: Heard,
    /// The last that it was told of the others.
    told: Elsewhere,
    /// Whether its field has answered since the others were last told.
    has_answered: bool,
}

struct Company<'c> {
    members: Vec<Member<'c>>,
    /// The member in whose part each variable is, if it is in any.
    owners: FxHashMap<VariableId, usize>,
    link: &'c mut dyn Link,
    /// Up to when the device has been listened to.
    now: Millis,
    /// On a real clock: the longest that sending has kept the bench from listening.
    longest_gap: Millis,
}

impl Player<'_> {
    /// Resets the device, and plays some tests whose parts are independent. Gives an attempt for each.
    #[doc(hidden)]
    pub fn play_together(&self, tests: &[(&Test, &Part)], link: &mut dyn Link) -> Vec<Attempt> {
        if let [(only, _)] = tests {
            return vec![self.play(only, link)];
        }
        let mailboxes: Vec<Mailbox> = tests.iter().map(|_| Mailbox::default()).collect();
        let mut members = Vec::new();
        for (&(test, _), mailbox) in tests.iter().zip(&mailboxes) {
            members.push(Member::start(Box::pin(self.attempt(test, Port::InCompany(mailbox))), mailbox));
        }
        let owned = tests.iter().enumerate().flat_map(|(at, (_, part))| part.changed().iter().map(move |&it| (it, at)));
        let mut company = Company { members, owners: owned.collect(), link, now: 0, longest_gap: 0 };
        if let Err(why) = company.play() {
            for member in &mut company.members {
                while member.call.is_some() {
                    member.answer(Err(why.clone()));
                }
            }
        }
        company.members.into_iter().filter_map(|member| member.attempt).collect()
    }
}

impl<'c> Member<'c> {
    fn start(playing: Playing<'c>, mailbox: &'c Mailbox) -> Self {
        let (call, attempt, unread, has_answered) = Default::default();
        let mut member = Self { playing, mailbox, call, attempt, unread, told: Elsewhere::Answered, has_answered };
        member.go_on();
        member
    }

    /// Plays the test until its next call, or its verdict.
    fn go_on(&mut self) {
        if let Poll::Ready((attempt, _)) = self.playing.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            self.attempt = Some(attempt);
        }
        self.call = self.mailbox.call.take();
        self.has_answered |= matches!(self.call, Some(Call::Wait(_, standing)) if standing.has_answered);
    }

    fn answer(&mut self, answer: Result<Heard, String>) {
        self.mailbox.answer.set(Some(answer));
        self.go_on();
    }

    /// Answers with all that the device has shown for it.
    fn hand_over(&mut self, now: Millis, elsewhere: Option<Elsewhere>) {
        let now = now.max(self.unread.now);
        let unread = std::mem::replace(&mut self.unread, Heard { now, ..Heard::default() });
        self.told = elsewhere.unwrap_or(self.told);
        self.answer(Ok(Heard { now, elsewhere, ..unread }));
    }

    fn waits_until(&self) -> Option<Millis> {
        if let Some(Call::Wait(until, _)) = self.call { Some(until) } else { None }
    }

    fn owes_answer(&self) -> bool {
        matches!(self.call, Some(Call::Wait(_, standing)) if standing.owes_answer)
    }
}

impl Company<'_> {
    fn play(&mut self) -> Result<(), String> {
        while self.members.iter().any(|member| member.call.is_some()) {
            let has_acted = self.end_waits() || self.send()? || self.tell_of_answers() || self.tell_of_end();
            match self.members.iter().filter_map(Member::waits_until).min() {
                _ if has_acted => {}
                Some(until) => self.wait(until)?,
                None => self.close_and_reset()?,
            }
        }
        Ok(())
    }

    /// Answers the waits that have heard something, or whose time has come.
    fn end_waits(&mut self) -> bool {
        let mut has_ended = false;
        for member in &mut self.members {
            let has_heard = !member.unread.outputs.is_empty() || !member.unread.wires.is_empty();
            if member.waits_until().is_some_and(|until| has_heard || until <= self.now) {
                member.hand_over(self.now, None);
                has_ended = true;
            }
        }
        has_ended
    }

    /// Sends the inputs of all tests that have any, as one change.
    fn send(&mut self) -> Result<bool, String> {
        let mut inputs: Vec<(VariableId, u8)> = Vec::new();
        for member in &self.members {
            // A point that moves outside all parts is answered by every test.
            if let Some(Call::Send(own)) = &member.call {
                inputs.extend(own.iter().filter(|it| !inputs.contains(it)).collect::<Vec<_>>());
            }
        }
        if inputs.is_empty() {
            return Ok(false);
        }
        let heard = self.link.send(&inputs)?;
        self.longest_gap = self.longest_gap.max(heard.now.saturating_sub(self.now));
        self.share_out(&heard);
        let senders = self.members.iter_mut().filter(|member| matches!(member.call, Some(Call::Send(_))));
        senders.for_each(|member| member.hand_over(heard.now, None));
        Ok(true)
    }

    /// Tells each test that waits what has changed in the others' fields.
    fn tell_of_answers(&mut self) -> bool {
        let standings: Vec<(bool, bool)> =
            self.members.iter_mut().map(|it| (std::mem::take(&mut it.has_answered), it.owes_answer())).collect();
        let (answered, owing) =
            (standings.iter().filter(|it| it.0).count(), standings.iter().filter(|it| it.1).count());
        let mut has_told = false;
        for (member, (has_answered, owes)) in self.members.iter_mut().zip(standings) {
            let (is_busy, was_busy) = (owing > usize::from(owes), member.told == Elsewhere::Busy);
            // A test whose own field has just answered counts from now anyway.
            let is_news = is_busy != was_busy || !is_busy && answered > 0 && !has_answered;
            if is_news && member.waits_until().is_some() {
                member.hand_over(self.now, Some(if is_busy { Elsewhere::Busy } else { Elsewhere::Answered }));
                has_told = true;
            }
        }
        has_told
    }

    /// Tells the tests that wait that all are done, if they are.
    fn tell_of_end(&mut self) -> bool {
        let is_under_way = |it: &Member| matches!(it.call, Some(Call::Wait(_, standing)) if !standing.is_done);
        if self.members.iter().any(is_under_way) {
            return false;
        }
        let waiting = self.members.iter_mut().filter(|member| member.waits_until().is_some());
        waiting.map(|member| member.hand_over(self.now, Some(Elsewhere::Ended))).count() > 0
    }

    fn wait(&mut self, until: Millis) -> Result<(), String> {
        let heard = self.link.wait(until)?;
        self.now = heard.now;
        self.share_out(&heard);
        Ok(())
    }

    /// Each test that is left wants the one or the other.
    fn close_and_reset(&mut self) -> Result<(), String> {
        let is_closing = |member: &Member| matches!(member.call, Some(Call::Close));
        if self.members.iter().any(is_closing) {
            let heard = self.link.close()?;
            self.share_out(&heard);
            for member in self.members.iter_mut().filter(|member| is_closing(member)) {
                // A test that failed has not been watched since. It has only waited to learn that the device is alive.
                if member.told == Elsewhere::Ended {
                    member.hand_over(heard.now, None);
                } else {
                    member.answer(Ok(Heard { now: member.unread.now, ..Heard::default() }));
                }
            }
        }
        if self.members.iter().any(|member| member.call.is_some()) {
            let heard = self.link.reset()?;
            (self.now, self.longest_gap) = (heard.now, 0);
            for member in self.members.iter_mut().filter(|member| member.call.is_some()) {
                member.unread = heard.clone();
                member.hand_over(heard.now, Some(Elsewhere::Answered));
            }
        }
        Ok(())
    }

    /// Keeps for each test what it is to hear.
    fn share_out(&mut self, heard: &Heard) {
        let (link, owners) = (&*self.link, &self.owners);
        let jitter = link.jitter() + self.longest_gap;
        let owner_of = |wire: &(String, u32)| owners.get(&link.output_on(&wire.0)?).copied();
        let wire_owners: Vec<Vec<Option<usize>>> =
            heard.wires.iter().map(|it| it.iter().map(owner_of).collect()).collect();
        for (at, member) in self.members.iter_mut().enumerate() {
            member.mailbox.jitter.set(jitter);
            let outputs =
                heard.outputs.iter().filter(|(output, _)| owners.get(output).is_none_or(|&owner| owner == at));
            member.unread.outputs.extend(outputs.cloned());
            for (report, owners) in heard.wires.iter().zip(&wire_owners) {
                let own = report.iter().zip(owners).filter(|(_, owner)| owner.is_none_or(|owner| owner == at));
                let own: Vec<(String, u32)> = own.map(|(wire, _)| wire.clone()).collect();
                if !own.is_empty() {
                    member.unread.wires.push(own);
                }
            }
        }
    }
}
