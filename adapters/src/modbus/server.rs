//! The model as a Modbus server. All clients see the one interlocking.

use std::io;

use futures_util::future::BoxFuture;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot};
use tokio_modbus::server::{Service, rtu, tcp};
use tokio_modbus::{ExceptionCode, Request, Response, SlaveRequest};
use tokio_serial::SerialStream;

use super::{Layout, Table, along};
use crate::Fault;
use crate::driver::{Levels, fault};
use crate::simulator::Simulator;

type Answer = Result<Response, ExceptionCode>;

/// Hands requests from the crate's tasks, which may borrow nothing, to the one that has the model.
#[derive(Clone)]
struct Counter {
    requests: mpsc::UnboundedSender<(Request<'static>, oneshot::Sender<Answer>)>,
    /// On a serial line, requests to other units get no answer.
    only_unit: Option<u8>,
}

impl Service for Counter {
    type Request = SlaveRequest<'static>;
    type Response = Option<Response>;
    type Exception = ExceptionCode;
    type Future = BoxFuture<'static, Result<Self::Response, ExceptionCode>>;

    fn call(&self, SlaveRequest { slave, request }: Self::Request) -> Self::Future {
        let (answer, answered) = oneshot::channel();
        if self.only_unit.is_none_or(|unit| unit == slave) {
            let _ = self.requests.send((request, answer));
        }
        Box::pin(async { answered.await.ok().transpose() })
    }
}

pub(crate) async fn serve_tcp(listener: TcpListener, layout: &Layout, simulator: Simulator<'_>) -> Result<(), Fault> {
    serve(layout, simulator, None, async |counter| {
        let connected = |stream: TcpStream, _| {
            std::future::ready(stream.set_nodelay(true).map(|()| Some((counter.clone(), stream))))
        };
        tcp::Server::new(listener).serve(&connected, |error| tracing::info!("a connection ended: {error}")).await
    })
    .await
}

pub(crate) async fn serve_rtu(port: SerialStream, layout: &Layout, simulator: Simulator<'_>) -> Result<(), Fault> {
    serve(layout, simulator, Some(layout.unit), async |counter| rtu::Server::new(port).serve_forever(counter).await)
        .await
}

async fn serve(
    layout: &Layout,
    mut simulator: Simulator<'_>,
    only_unit: Option<u8>,
    link: impl AsyncFnOnce(Counter) -> io::Result<()>,
) -> Result<(), Fault> {
    let (requests, mut waiting) = mpsc::unbounded_channel();
    let mut link = std::pin::pin!(link(Counter { requests, only_unit }));
    loop {
        tokio::select! {
            ended = &mut link => {
                return Err(fault!("the link was lost{}", ended.err().map(|it| format!(": {it}")).unwrap_or_default()));
            }
            Some((request, reply)) = waiting.recv() => drop(reply.send(answer(layout, &mut simulator, request))),
        }
    }
}

fn answer(layout: &Layout, simulator: &mut Simulator, request: Request) -> Answer {
    if let Err(why) = simulator.catch_up() {
        tracing::warn!("{why}");
    }
    let read = |table: Table, first: u16, length: u16| -> Result<Vec<u16>, ExceptionCode> {
        if length == 0 || length > if table.has_bits() { 2000 } else { 125 } {
            return Err(ExceptionCode::IllegalDataValue);
        }
        let words =
            along(((table, first), length)).map(|at| Some(layout.cells.get(&at)?.pack(|it| simulator.level(it))));
        words
            .collect::<Option<Vec<_>>>()
            .filter(|all| all.len() == length.into())
            .ok_or(ExceptionCode::IllegalDataAddress)
    };
    let bits = |words: Vec<u16>| words.into_iter().map(|word| word != 0).collect();
    let (table, first, words, response) = match request {
        Request::ReadCoils(first, length) => {
            return read(Table::Coils, first, length).map(bits).map(Response::ReadCoils);
        }
        Request::ReadDiscreteInputs(first, length) => {
            return read(Table::DiscreteInputs, first, length).map(bits).map(Response::ReadDiscreteInputs);
        }
        Request::ReadHoldingRegisters(first, length) => {
            return read(Table::HoldingRegisters, first, length).map(Response::ReadHoldingRegisters);
        }
        Request::ReadInputRegisters(first, length) => {
            return read(Table::InputRegisters, first, length).map(Response::ReadInputRegisters);
        }
        Request::WriteSingleCoil(at, bit) => (Table::Coils, at, vec![bit.into()], Response::WriteSingleCoil(at, bit)),
        Request::WriteSingleRegister(at, word) => {
            (Table::HoldingRegisters, at, vec![word], Response::WriteSingleRegister(at, word))
        }
        Request::WriteMultipleCoils(first, bits) => {
            let words = bits.iter().map(|&bit| bit.into()).collect();
            (Table::Coils, first, words, Response::WriteMultipleCoils(first, bits.len() as u16))
        }
        Request::WriteMultipleRegisters(first, words) => (
            Table::HoldingRegisters,
            first,
            words.to_vec(),
            Response::WriteMultipleRegisters(first, words.len() as u16),
        ),
        _ => return Err(ExceptionCode::IllegalFunction),
    };
    let mut levels = Levels::new();
    for (at, &word) in along(((table, first), words.len() as u16)).zip(&words) {
        layout
            .cells
            .get(&at)
            .filter(|cell| cell.is_input)
            .ok_or(ExceptionCode::IllegalDataAddress)?
            .unpack(word, &mut levels);
    }
    if let Err(why) = simulator.drive(&levels) {
        tracing::warn!("{why}");
    }
    Ok(response)
}
