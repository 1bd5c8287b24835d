//! Linux's SocketCAN.

use std::io;

use socketcan::id::FdFlags;
use socketcan::tokio::CanFdSocket;
use socketcan::{
    CanAnyFrame, CanDataFrame, CanFdFrame, CanFilter, EmbeddedFrame, ExtendedId, SocketOptions, StandardId,
};

use super::{BUS_ERROR, Frame, Id, Kind};
use crate::Fault;
use crate::driver::fault;

// From linux/can.h, linux/can/raw.h and linux/can/error.h.
const EXTENDED: u32 = 0x8000_0000;
const ID_BITS: u32 = 0x1fff_ffff;
const MAX_FILTERS: usize = 512;
const LOST_ARBITRATION: u32 = 0x02;
const CONTROLLER: u32 = 0x04;
const PROTOCOL: u32 = 0x08;
const RESTARTED: u32 = 0x100;
const COUNTERS: u32 = 0x200;
/// In the byte of `CONTROLLER` or of `PROTOCOL`: the controller is back in its normal state.
const ERROR_ACTIVE: u8 = 0x40;

/// Whether an error frame only says that an earlier error is over.
fn is_recovery(classes: u32, data: &[u8]) -> bool {
    let is_active = |class: u32, byte: usize| classes & class == 0 || data.get(byte) == Some(&ERROR_ACTIVE);
    classes != 0
        && classes & !(CONTROLLER | PROTOCOL | RESTARTED | COUNTERS) == 0
        && is_active(CONTROLLER, 1)
        && is_active(PROTOCOL, 2)
}

pub(crate) struct Socket {
    socket: CanFdSocket,
    interface: String,
}

impl Socket {
    pub(super) fn open(interface: &str, heard: &[Id]) -> Result<Self, Fault> {
        let filter = |id: &Id| match *id {
            Id::Standard(id) => CanFilter::new(id.into(), EXTENDED | ID_BITS),
            Id::Extended(id) => CanFilter::new(EXTENDED | id, EXTENDED | ID_BITS),
        };
        let open = || -> io::Result<CanFdSocket> {
            let socket = CanFdSocket::open(interface)?;
            // Losing arbitration is how a busy bus works, and no error.
            socket.set_error_filter(ID_BITS & !LOST_ARBITRATION)?;
            // Foreign traffic then cannot crowd the device's frames out of the socket's buffer.
            if heard.len() <= MAX_FILTERS {
                socket.set_filters(&heard.iter().map(filter).collect::<Vec<_>>())?;
            }
            Ok(socket)
        };
        let socket = open().map_err(|error| fault!("cannot open the CAN interface {interface}: {error}"))?;
        Ok(Self { socket, interface: interface.to_owned() })
    }

    /// False if the queue is full. The kernel says so with an error, and never wakes a writer for it.
    pub(super) fn offer(&self, frame: &Frame) -> Result<bool, Fault> {
        use socketcan::ShouldRetry;
        const NO_BUFFER_SPACE: i32 = 105;
        let id = match frame.id {
            Id::Standard(id) => StandardId::new(id).map(socketcan::Id::from),
            Id::Extended(id) => ExtendedId::new(id).map(socketcan::Id::from),
        };
        let built = id.and_then(|id| match frame.kind {
            Kind::Classic => CanDataFrame::new(id, &frame.data).map(CanAnyFrame::Normal),
            Kind::Fd { switches_rate } => {
                let flags = if switches_rate { FdFlags::BRS } else { FdFlags::empty() };
                CanFdFrame::with_flags(id, &frame.data, flags).map(CanAnyFrame::Fd)
            }
        });
        match self.socket.try_write_frame(&built.ok_or_else(|| fault!("{frame:?} is not a CAN frame"))?) {
            Ok(()) => Ok(true),
            Err(error) if error.should_retry() || error.raw_os_error() == Some(NO_BUFFER_SPACE) => Ok(false),
            Err(error) if error.kind() == io::ErrorKind::InvalidInput && frame.kind != Kind::Classic => {
                Err(fault!("cannot send on {}: {error}; is it set up for CAN FD?", self.interface))
            }
            Err(error) => Err(fault!("cannot send on {}: {error}", self.interface)),
        }
    }

    pub(super) async fn receive(&self) -> Result<Option<Frame>, Fault> {
        let read = self.socket.read_frame().await.map_err(|error| fault!("cannot read {}: {error}", self.interface))?;
        let kind = match &read {
            CanAnyFrame::Normal(_) => Kind::Classic,
            CanAnyFrame::Fd(frame) => Kind::Fd { switches_rate: frame.is_brs() },
            CanAnyFrame::Remote(_) => return Ok(None),
            CanAnyFrame::Error(frame) if is_recovery(frame.error_bits(), frame.data()) => return Ok(None),
            CanAnyFrame::Error(frame) => {
                return Err(fault!("{BUS_ERROR} at {}: {}", self.interface, frame.into_error()));
            }
        };
        let id = match read.id() {
            socketcan::Id::Standard(id) => Id::Standard(id.as_raw()),
            socketcan::Id::Extended(id) => Id::Extended(id.as_raw()),
        };
        Ok(Some(Frame { id, kind, data: read.data().to_vec() }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notices_of_recovery_are_told_from_errors() {
        let cases = [
            ("restarted", 0x100, [0, 0, 0], true),
            ("back to error active", 0x204, [0, 0x40, 0], true),
            ("active error announcement", 0x008, [0, 0, 0x40], true),
            ("error warning", 0x204, [0, 0x08, 0], false),
            ("back to error active, with an overflow", 0x004, [0, 0x41, 0], false),
            ("unspecified trouble of the controller", 0x004, [0, 0, 0], false),
            ("stuff error", 0x088, [0, 0, 0x04], false),
            ("bus-off and restarted", 0x140, [0, 0, 0], false),
        ];
        for (case, classes, data, is_notice) in cases {
            assert_eq!(is_recovery(classes, &data), is_notice, "{case}");
        }
    }
}
