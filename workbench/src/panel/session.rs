//! The thread that holds the link. It does each order, and between orders lets time pass and the field answer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use tappet_adapters::{Bench, Clock};
use tappet_model::vocabulary::Vocabulary;
use tappet_model::{Millis, VariableId};
use tappet_runner::{Oracle, TestRunner};
use tappet_scenarios::Lexicon;
use tappet_scenarios::single_steps::ActionReader;
use tappet_suite::Catalogue;
use tappet_suite::closed_loop::{ByHand, Glimpse, Heard, Hindrance, Link};
use tappet_suite::journal::Reading;

use super::{Order, Shared, next_number};
use crate::lock;

/// A simulated clock that runs moves by this much, so often.
const TICK: Millis = 1000;
/// Within a step, a simulated clock that runs stays so long at each moment, so that a train can be seen to move.
const PACE: Duration = Duration::from_millis(350);
/// On a real clock, an order is taken up and the time is shown so often.
const ATTENTION: Duration = Duration::from_millis(50);

pub(super) fn run(shared: &Shared, orders: Receiver<Order>) {
    let subject = &shared.subject;
    let work = move |vocabulary: &mut Vocabulary| work(shared, &orders, vocabulary);
    let ended =
        catch_unwind(AssertUnwindSafe(|| subject.application.with_vocabulary(&subject.station, &subject.model, work)));
    let why = match ended {
        Ok(Ok((Ok(()), _))) => return,
        Ok(Ok((Err(why), _))) => why,
        Ok(Err(error)) => error.message().to_owned(),
        Err(_) => "Tappet has had an internal error".to_owned(),
    };
    shared.change(|standing| (standing.failure, standing.busy) = (Some(why), None));
}

/// Goes on until the panel is dropped, or the link fails.
fn work(shared: &Shared, orders: &Receiver<Order>, vocabulary: &mut Vocabulary) -> Result<(), String> {
    let (subject, catalogue) = (&shared.subject, Catalogue::default());
    let (lexicon, model) = (Lexicon::new(&subject.application), &subject.model);
    let reader = ActionReader::new(&lexicon, model);
    let oracle = Oracle::new(model, &catalogue, &subject.file).map_err(|error| error.message().to_owned())?;
    let unseen = oracle.visibility().not_observed.iter().map(|output| format!("{output} is on no wire"));
    let caveats = unseen.chain(oracle.visibility().notes.clone()).chain(subject.setup.caveats()).collect();
    shared.change(|standing| standing.caveats = caveats);
    let runner = TestRunner::new(Bench::new(model, &subject.setup), &oracle, &shared.stop);
    let worked = runner.map_err(|error| error.to_string())?.with_link(|player, link| {
        let (mut link, onlooker) = (Watched { link, shared, now: 0 }, |glimpse: Glimpse| look_on(shared, &glimpse));
        let mut session = Session { shared, device: ByHand::new(player, &mut link, &onlooker), reader, vocabulary };
        session.start().and_then(|()| session.obey(orders))
    });
    match worked {
        Some(Err(Hindrance::Failure(why) | Hindrance::Obstacle(why))) => Err(why),
        _ => Ok(()),
    }
}

struct Session<'s, 'v> {
    shared: &'s Shared,
    device: ByHand<'s>,
    reader: ActionReader<'s>,
    vocabulary: &'s mut Vocabulary<'v>,
}

impl Session<'_, '_> {
    fn start(&mut self) -> Result<(), Hindrance> {
        let mut planner = self.vocabulary.planner();
        let prologue = planner.prologue().map_err(|error| Hindrance::Failure(error.message().to_owned()))?;
        let intentions = planner.intentions();
        self.device.reset()?;
        for step in prologue.into_iter().map(|at| &intentions[at]) {
            self.shared.change(|standing| (standing.has_been_reset, standing.busy) = (true, Some(step.text.clone())));
            self.device.perform(self.vocabulary.logic(), &step.actions)?;
        }
        self.shared.change(|standing| (standing.has_been_reset, standing.busy) = (true, None));
        Ok(())
    }

    fn obey(&mut self, orders: &Receiver<Order>) -> Result<(), Hindrance> {
        let subject = &self.shared.subject;
        let clock = subject.setup.timing().clock;
        let patience = Duration::from_millis(if clock == Clock::Simulated { TICK } else { 0 });
        loop {
            let order = orders.recv_timeout(patience);
            let is_paused = lock(&self.shared.standing).is_paused;
            match order {
                Ok(Order::Press { button, .. }) => self.press(button)?,
                Ok(Order::Wait { ms }) => {
                    self.device.wait(ms)?;
                    let standing = &mut *lock(&self.shared.standing);
                    standing.recording.prolong(standing.now);
                }
                Ok(Order::Pause(_)) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(_) if clock != Clock::Simulated => self.device.wait(clock.device_time(ATTENTION).max(1))?,
                Err(_) if !is_paused => self.device.wait(TICK)?,
                // Only an exchange shows that the link is still there.
                Err(_) if !subject.setup.is_simulated() => self.device.wait(1)?,
                Err(_) => {}
            }
            let standing = &mut *lock(&self.shared.standing);
            if standing.recording.observe(subject, &standing.state, standing.now) || order.is_ok() {
                standing.version = next_number();
            }
            standing.busy.take_if(|_| order.is_ok());
        }
    }

    fn press(&mut self, button: usize) -> Result<(), Hindrance> {
        let button = &self.shared.subject.buttons[button];
        let before = {
            let standing = &mut *lock(&self.shared.standing);
            standing.is_pressed = true;
            standing.recording.prolong(standing.now);
            standing.state.clone()
        };
        let done = match self.reader.intention(&button.step, self.vocabulary) {
            Ok(intention) => self.device.perform(self.vocabulary.logic(), &intention.actions),
            Err(error) => Err(Hindrance::Obstacle(error.message().to_owned())),
        };
        let standing = &mut *lock(&self.shared.standing);
        standing.is_pressed = false;
        match done {
            Ok(()) => standing.recording.add(button, before, self.device.stopwatch(), standing.now),
            Err(Hindrance::Obstacle(why)) => {
                let obstacle = format!("Not done to its end: {}, as {why}", button.step);
                standing.recording.remark(&obstacle);
                standing.obstacle = Some(obstacle);
            }
            failure => return failure,
        }
        Ok(())
    }
}

fn look_on(shared: &Shared, glimpse: &Glimpse) {
    let mut standing = lock(&shared.standing);
    let illegal = glimpse
        .illegal
        .map(|(output, code)| format!("{} shows an illegal code ({code})", shared.subject.model[*output].name));
    standing.now = glimpse.now;
    if standing.state != glimpse.state || standing.broken.len() < glimpse.broken.len() || standing.illegal != illegal {
        let new = glimpse.broken.iter().skip(standing.broken.len()).map(|&instance| (instance, glimpse.now));
        standing.broken.extend(new);
        (standing.state, standing.illegal, standing.version) = (glimpse.state.to_vec(), illegal, next_number());
    }
}

/// A link whose wires are noted, and whose time passes so that it can be watched.
struct Watched<'l> {
    link: &'l mut dyn Link,
    shared: &'l Shared,
    now: Millis,
}

impl Watched<'_> {
    fn note(&mut self, heard: Heard) -> Heard {
        let (subject, mut standing) = (&self.shared.subject, lock(&self.shared.standing));
        let map = subject.setup.map();
        let reported = heard.wires.iter().flatten().map(|(name, level)| (name, Some(*level)));
        // With no map between them, each output is the wire of its own name.
        let direct = heard.outputs.iter().filter(|_| heard.wires.is_empty()).map(|(output, reading)| {
            (
                &subject.model[*output].name,
                if let Reading::Value(value) = reading { Some((*value).into()) } else { None },
            )
        });
        for (wire, level) in reported.chain(direct).filter_map(|(name, level)| Some((map.named(name)?, level))) {
            (standing.levels[wire.index()], standing.version) = (level, next_number());
        }
        (self.now, standing.jitter) = (heard.now, self.link.jitter());
        heard
    }
}

impl Link for Watched<'_> {
    fn reset(&mut self) -> Result<Heard, String> {
        self.link.reset().map(|heard| self.note(heard))
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        self.link.send(inputs).map(|heard| self.note(heard))
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        let clock = self.shared.subject.setup.timing().clock;
        if clock != Clock::Simulated {
            return self
                .link
                .wait(until.min(self.now + clock.device_time(ATTENTION).max(1)))
                .map(|heard| self.note(heard));
        }
        let is_paced = {
            let standing = lock(&self.shared.standing);
            !standing.is_paused && standing.is_pressed
        };
        if is_paced {
            std::thread::sleep(PACE.min(Duration::from_millis(until.saturating_sub(self.now))));
        }
        self.link.wait(until).map(|heard| self.note(heard))
    }

    fn close(&mut self) -> Result<Heard, String> {
        self.link.close()
    }
}
