//! One open link, as the bench sees it.

use std::task::{Context, Poll};

use futures_util::future::LocalBoxFuture;
use tappet_model::Side;
use tokio::sync::mpsc::{self, Receiver, UnboundedSender};

use super::Bench;
use crate::can::CanDriver;
use crate::device::OwnDriver;
use crate::driver::{Channels, Order, Report, fault};
use crate::eulynx::EulynxDriver;
use crate::line::LineDriver;
use crate::logic::LogicDriver;
use crate::modbus::ModbusDriver;
use crate::setup::Link;
use crate::simulator::Simulator;
use crate::unit::Unit;
use crate::{Clock, Fault, Level};

/// A device that talks faster than the bench listens is made to wait.
const BACKLOG: usize = 64;

/// The link runs only while it is polled, and closes when it is dropped.
pub(super) struct Connection<'s> {
    driver: LocalBoxFuture<'s, Result<(), Fault>>,
    failed: Option<Fault>,
    orders: UnboundedSender<Order>,
    reports: Receiver<Report>,
    /// It is still being opened, or has an order that is not done.
    pub is_busy: bool,
    /// The handshake's count that was last sent.
    pub count: Level,
    /// The count that the device last repeated.
    pub echo: Option<Level>,
}

impl<'s> Connection<'s> {
    pub fn open(bench: &Bench<'s>, unit: &'s Unit) -> Self {
        let (model, setup, own) = (bench.model, bench.setup, bench.own_device);
        let (number, lines) = (bench.numbers[unit.position].clone(), bench.modbus_lines.clone());
        let ((orders, taken), (given, reports)) = (mpsc::unbounded_channel(), mpsc::channel(BACKLOG));
        let (channels, timing) = (Channels { orders: taken, reports: given }, setup.timing());
        let driver = Box::pin(async move {
            match setup.link(unit) {
                Link::Sim => {
                    let side = Side::controller(model);
                    let simulator = Simulator::new(&side, setup.wiring(), unit).map_err(Fault)?;
                    channels.drive((simulator, Simulator::IDENTITY.into())).await
                }
                Link::Own => {
                    let has_real_timers = model.has_principles() && timing.clock != Clock::Simulated;
                    channels.drive(OwnDriver::open(unit, own, has_real_timers)?).await
                }
                Link::Logic(layout) => channels.drive(LogicDriver::open(layout)).await,
                Link::Line => channels.drive(LineDriver::open(unit, timing, number).await?).await,
                Link::Can(layout) => channels.drive(CanDriver::open(unit, layout, timing).await?).await,
                Link::Modbus(layout) => channels.drive(ModbusDriver::open(unit, layout, timing, &lines).await?).await,
                Link::Eulynx(layout) => channels.drive(EulynxDriver::open(unit, layout, timing).await?).await,
            }
        });
        Self { driver, failed: None, orders, reports, is_busy: true, count: 0, echo: None }
    }

    pub fn order(&mut self, order: Order) {
        self.is_busy = true;
        // If the link has failed, the next poll says why.
        let _ = self.orders.send(order);
    }

    pub fn has_failed(&self) -> bool {
        self.failed.is_some()
    }

    /// A report that the link has already made.
    pub fn waiting(&mut self) -> Option<Report> {
        self.reports.try_recv().ok()
    }

    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Result<Report, Fault>> {
        if let Ok(report) = self.reports.try_recv() {
            return Poll::Ready(Ok(report));
        }
        if self.failed.is_none()
            && let Poll::Ready(ended) = self.driver.as_mut().poll(context)
        {
            self.failed = Some(ended.err().unwrap_or_else(|| fault!("the link was closed")));
        }
        match (self.reports.try_recv(), &self.failed) {
            (Ok(report), _) => Poll::Ready(Ok(report)),
            (Err(_), Some(fault)) => Poll::Ready(Err(fault.clone())),
            (Err(_), None) => Poll::Pending,
        }
    }
}
