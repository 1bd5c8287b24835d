//! The model as a node on the bus.

use std::time::Duration;

use tokio::net::TcpListener;
use tokio::time::{Instant, timeout_at};

use super::{Bus, Layout, Outbox, Slcan};
use crate::simulator::Simulator;
use crate::{Fault, stream};

/// A frame that nobody takes in this time is dropped: the tester may not have started yet.
const PATIENCE: Duration = Duration::from_secs(1);

/// Plays an slcan adapter on the network, for one host after another.
pub(crate) async fn serve_tcp(listener: TcpListener, layout: &Layout, simulator: Simulator<'_>) -> Result<(), Fault> {
    loop {
        match listener.accept().await.and_then(|(host, _)| stream::prompt(host)) {
            Ok(host) => {
                let ended = serve(Bus::Slcan(Slcan::adapter(host)), layout, simulator.clone()).await;
                tracing::info!("a connection ended: {ended:?}");
            }
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(stream::RETRY).await;
            }
        }
    }
}

/// Serves until the bus cannot be read.
pub(crate) async fn serve(mut bus: Bus, layout: &Layout, mut simulator: Simulator<'_>) -> Result<(), Fault> {
    let (mut outbox, mut changes) = (Outbox::new(layout), vec![simulator.outputs()]);
    loop {
        let answered = async {
            bus.tend(PATIENCE).await?;
            for levels in std::mem::take(&mut changes) {
                outbox.send(&mut bus, &levels, PATIENCE).await?;
            }
            outbox.repeat(&mut bus, PATIENCE).await
        };
        if let Err(fault) = answered.await {
            tracing::warn!("{fault}");
        }
        let due = simulator.next_timer().into_iter().fold(outbox.next_due(), Instant::min);
        let frame = match timeout_at(due, bus.receive()).await.unwrap_or(Ok(None)) {
            Err(fault) if fault.0.starts_with(super::BUS_ERROR) => None,
            received => received?,
        };
        changes = simulator.catch_up().inspect_err(|why| tracing::warn!("{why}")).unwrap_or_default();
        let taken = frame
            .map_or(Ok(None), |frame| layout.decode(&frame, true))
            .and_then(|decoded| decoded.map_or(Ok(Vec::new()), |(_, levels)| simulator.drive(&levels).map_err(Fault)));
        changes.extend(taken.inspect_err(|fault| tracing::warn!("{fault}")).unwrap_or_default());
    }
}
