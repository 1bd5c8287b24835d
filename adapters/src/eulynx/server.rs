//! The model as an interlocking whose field is on EULYNX, and whose panel and reset are on the line protocol.

use tokio::net::TcpListener;

use super::interlocking::Interlocking;
use super::network::Network;
use crate::driver::Levels;
use crate::line::{Answer, Conversation};
use crate::simulator::Simulator;
use crate::unit::Unit;
use crate::{Clock, Fault, stream};

struct Served<'s> {
    interlocking: Interlocking<'s>,
    /// It has the wires of both links.
    simulator: Simulator<'s>,
    has_simulated_clock: bool,
    /// The answer to the panel's last line, while that waits for the field to confirm the commands that it caused.
    held: Option<Answer>,
}

/// There is one interlocking, so a new connection to the panel takes the place of the last.
pub(crate) async fn serve<'s>(
    network: Network<'s>,
    (listener, panel): (TcpListener, &'s Unit),
    simulator: Simulator<'s>,
    clock: Clock,
) -> Result<(), Fault> {
    let (interlocking, has_simulated_clock) = (Interlocking::new(network), clock == Clock::Simulated);
    let mut served = Served { interlocking, simulator, has_simulated_clock, held: None };
    let mut host: Option<Conversation> = None;
    served.restart()?;
    loop {
        served.interlocking.network.flush();
        let is_lost = tokio::select! {
            accepted = listener.accept() => {
                match accepted.and_then(|(stream, _)| stream::prompt(stream)) {
                    Ok(stream) => (host, served.held) = (Some(Conversation::new(stream, panel, panel.checksum)), None),
                    Err(_) => tokio::time::sleep(stream::RETRY).await,
                }
                false
            }
            Some(filled) = async { Some(host.as_mut()?.fill().await) }, if served.held.is_none() => filled.is_err(),
            () = served.interlocking.network.wait(None) => false,
            () = served.simulator.timer_due() => false,
        };
        let changes = served.attend_to_field()?;
        if is_lost || served.attend_to_panel(host.as_mut(), changes).await.is_err() {
            (host, served.held) = (None, None);
        }
    }
}

impl Served<'_> {
    fn restart(&mut self) -> Result<Vec<Levels>, Fault> {
        self.simulator.set(&self.interlocking.restart()).map_err(Fault)
    }

    /// Gives the changes of the outputs.
    fn attend_to_field(&mut self) -> Result<Vec<Levels>, Fault> {
        let mut changes = self.simulator.catch_up().map_err(Fault)?;
        for inputs in self.interlocking.attend() {
            changes.extend(self.simulator.set(&inputs).map_err(Fault)?);
        }
        self.interlocking.command(&changes);
        if self.has_simulated_clock {
            self.interlocking.network.confirm(None);
        }
        self.interlocking.network.flush();
        Ok(changes)
    }

    async fn attend_to_panel(
        &mut self,
        host: Option<&mut Conversation<'_>>,
        changes: Vec<Levels>,
    ) -> Result<(), Fault> {
        let Some(host) = host else { return Ok(()) };
        host.say(&Answer::unasked(changes)).await?;
        loop {
            if self.held.is_none() {
                let Some(mut answer) = host.answer_next(&mut self.simulator) else { return Ok(()) };
                if answer.is_to_reset {
                    answer.changes.extend(self.restart()?);
                }
                self.interlocking.command(&answer.changes);
                self.interlocking.network.flush();
                host.say(&Answer::unasked(std::mem::take(&mut answer.changes))).await?;
                self.held = Some(answer);
            }
            match self.held.take_if(|_| !self.has_simulated_clock || self.interlocking.network.is_confirmed()) {
                Some(answer) => host.say(&answer).await?,
                None => return Ok(()),
            }
        }
    }
}
