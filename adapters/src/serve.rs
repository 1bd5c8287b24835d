//! The model as a device, on any link.

use futures_util::future::LocalBoxFuture;
use futures_util::stream::{FuturesUnordered, StreamExt};
use tappet_model::{Model, Side};
use tokio::net::TcpListener;
use tokio_serial::SerialStream;

use crate::address::{NEW_TERMINAL, Place};
use crate::driver::fault;
use crate::setup::Link;
use crate::simulator::Simulator;
use crate::unit::{Unit, Wiring};
use crate::{Address, Fault, Setup, can, eulynx, line, modbus, stream};

/// More connections than this wait for their turn.
const MAX_CONNECTIONS: usize = 256;

/// A link that is open, with the model behind it.
pub struct Server<'s> {
    address: Address,
    /// `NAME=URL` for each link, if there are several.
    named_links: Option<String>,
    serving: LocalBoxFuture<'s, Result<(), Fault>>,
}

impl<'s> Server<'s> {
    /// Opens a link from the device's side: that of the setup's only device, or of the one that was
    /// [given another link](crate::BenchFile::relink). An interlocking on EULYNX is served together with the line
    /// protocol of its panel.
    pub async fn open(model: &'s Model, setup: &'s Setup) -> Result<Self, Fault> {
        for unit in &setup.units {
            if let Link::Eulynx(layout) = setup.link(unit) {
                return Self::open_eulynx(model, setup, unit, layout).await;
            }
        }
        let served: Vec<&Unit> = setup.units.iter().filter(|it| setup.units.len() == 1 || it.is_relinked).collect();
        let [unit] = served[..] else { return Err(fault!("the simulator is one device, and this bench has several")) };
        Simulator::new(&Side::controller(model), setup.wiring(), unit).map_err(Fault)?;
        let (mut address, device) = (unit.address.clone(), Served { model, setup, unit });
        let serving = match (setup.link(unit), &mut address.place) {
            (Link::Line, Place::Socket(authority)) => {
                let listener = listen(authority).await?;
                device.by(None, async move |simulator| accept(listener, simulator).await)
            }
            (Link::Line, Place::Port { path, baud }) => {
                let (port, other_end) = port(path, *baud, unit)?;
                device.by(other_end, async move |simulator| line::converse(Box::new(port), simulator, true).await)
            }
            (Link::Can(layout), Place::Interface(name)) => {
                let bus = can::Bus::socket(name, &layout.ids(true))?;
                device.by(None, async move |simulator| can::serve(bus, layout, simulator).await)
            }
            (Link::Can(layout), Place::Socket(authority)) => {
                let listener = listen(authority).await?;
                device.by(None, async move |simulator| can::serve_tcp(listener, layout, simulator).await)
            }
            (Link::Can(layout), Place::Port { path, baud }) => {
                let (port, other_end) = port(path, *baud, unit)?;
                let bus = match other_end {
                    Some(_) => can::Slcan::adapter(Box::new(port)),
                    None => can::Slcan::host(Box::new(port), true, layout.bitrate, setup.timing().reply).await?,
                };
                device.by(other_end, async move |simulator| can::serve(can::Bus::Slcan(bus), layout, simulator).await)
            }
            (Link::Modbus(layout), Place::Socket(authority)) => {
                let listener = listen(authority).await?;
                device.by(None, async move |simulator| modbus::serve_tcp(listener, layout, simulator).await)
            }
            (Link::Modbus(layout), Place::Port { path, baud }) => {
                let (port, other_end) = port(path, *baud, unit)?;
                device.by(other_end, async move |simulator| modbus::serve_rtu(port, layout, simulator).await)
            }
            _ => return Err(fault!("{address} is not a link that can be served")),
        };
        Ok(Self { address, named_links: None, serving })
    }

    async fn open_eulynx(
        model: &'s Model,
        setup: &'s Setup,
        field: &'s Unit,
        layout: &'s eulynx::Layout,
    ) -> Result<Self, Fault> {
        let needs_panel = || fault!("the simulator serves EULYNX together with one other device, at a tcp:// address");
        let others: Vec<&Unit> = setup.units.iter().filter(|unit| unit.position != field.position).collect();
        let [panel] = others[..] else { return Err(needs_panel()) };
        let mut panel_address = panel.address.clone();
        let (Link::Line, Place::Socket(authority)) = (setup.link(panel), &mut panel_address.place) else {
            return Err(needs_panel());
        };
        let (whole, wiring) = (panel.joined_with(field), Wiring { devices: 1, ..setup.wiring() });
        Simulator::new(&Side::controller(model), wiring, &whole).map_err(Fault)?;
        let (listener, network) = (listen(authority).await?, eulynx::Network::bind(layout, true).await?);
        let address = Address { place: Place::Channels(network.real_addresses()), ..field.address };
        let named_links = format!("{} {}", panel.labelled("=", panel_address), field.labelled("=", &address));
        let serving = Box::pin(async move {
            let side = Side::controller(model);
            let simulator = Simulator::new(&side, wiring, &whole).map_err(Fault)?;
            eulynx::serve(network, (listener, panel), simulator, wiring.timing.clock).await
        });
        Ok(Self { address, named_links: Some(named_links), serving })
    }

    /// Where it can be reached, with the real port or path.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// The same as a URL, or as `NAME=URL NAME=URL` for a panel and EULYNX.
    pub fn links(&self) -> String {
        self.named_links.clone().unwrap_or_else(|| self.address.to_string())
    }

    /// Serves until the link is lost. A listening socket never is.
    pub async fn serve(self) -> Result<(), Fault> {
        self.serving.await
    }
}

/// The model as one of a bench's devices.
struct Served<'s> {
    model: &'s Model,
    setup: &'s Setup,
    unit: &'s Unit,
}

impl<'s> Served<'s> {
    /// Gives its simulator to a link's server, and holds the other end of a pseudo-terminal while that runs.
    fn by(
        self,
        other_end: Option<SerialStream>,
        serve: impl AsyncFnOnce(Simulator<'_>) -> Result<(), Fault> + 's,
    ) -> LocalBoxFuture<'s, Result<(), Fault>> {
        Box::pin(async move {
            let (side, _held) = (Side::controller(self.model), other_end);
            serve(Simulator::new(&side, self.setup.wiring(), self.unit).map_err(Fault)?).await
        })
    }
}

async fn listen(authority: &mut String) -> Result<TcpListener, Fault> {
    let bound = TcpListener::bind(&*authority).await.and_then(|listener| Ok((listener.local_addr()?, listener)));
    let (local, listener) = bound.map_err(|error| fault!("cannot listen on {authority}: {error}"))?;
    *authority = local.to_string();
    Ok(listener)
}

/// A serial port, and the other end if it is a new pseudo-terminal. That would hang up if nobody held it.
fn port(path: &mut String, baud: Option<u32>, unit: &Unit) -> Result<(SerialStream, Option<SerialStream>), Fault> {
    #[cfg(unix)]
    if path == NEW_TERMINAL {
        let (ours, theirs) = SerialStream::pair().map_err(|error| fault!("cannot make a pseudo-terminal: {error}"))?;
        *path = tokio_serial::SerialPort::name(&theirs).unwrap_or_default();
        return Ok((ours, Some(theirs)));
    }
    Ok((stream::open_port(path, baud, &unit.serial)?, None))
}

/// Each connection has an interlocking of its own, so that shards can share one server.
async fn accept(listener: TcpListener, simulator: Simulator<'_>) -> Result<(), Fault> {
    let mut conversations = FuturesUnordered::new();
    loop {
        tokio::select! {
            accepted = listener.accept(), if conversations.len() < MAX_CONNECTIONS => {
                match accepted.and_then(|(stream, _)| stream::prompt(stream)) {
                    Ok(stream) => conversations.push(line::converse(stream, simulator.clone(), simulator.unit().checksum)),
                    Err(error) => {
                        tracing::warn!("cannot accept a connection: {error}");
                        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
                    }
                }
            }
            Some(ended) = conversations.next() => tracing::info!("a connection ended: {ended:?}"),
        }
    }
}
