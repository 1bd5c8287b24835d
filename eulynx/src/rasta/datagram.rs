//! The bytes of a datagram: one PDU of the redundancy layer, around one of the safety layer.

use std::fmt;

use super::Codes;

const REDUNDANCY_HEADER: usize = 8;
const SAFETY_HEADER: usize = 28;

const CONNECTION_REQUEST: u16 = 6200;
const CONNECTION_RESPONSE: u16 = 6201;
const RETRANSMISSION_REQUEST: u16 = 6212;
const RETRANSMISSION_RESPONSE: u16 = 6213;
const DISCONNECTION_REQUEST: u16 = 6216;
const HEARTBEAT: u16 = 6220;
const DATA: u16 = 6240;
const RETRANSMITTED_DATA: u16 = 6241;

/// What is sent, alike, on every channel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Datagram {
    /// The redundancy layer's sequence number, from 0 on each connection.
    pub number: u32,
    pub pdu: Pdu,
}

/// A protocol data unit of the safety layer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdu {
    pub receiver: u32,
    pub sender: u32,
    pub sequence: u32,
    /// That of the last PDU that the sender has accepted.
    pub confirmed_sequence: u32,
    pub time_stamp: u32,
    /// That of the last PDU that the sender has accepted.
    pub confirmed_time_stamp: u32,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    ConnectionRequest(Greeting),
    ConnectionResponse(Greeting),
    RetransmissionRequest,
    RetransmissionResponse,
    DisconnectionRequest {
        detail: u16,
        reason: Reason,
    },
    Heartbeat,
    /// EULYNX has one message in each PDU, but some stacks pack several.
    Data(Vec<Vec<u8>>),
    RetransmittedData(Vec<Vec<u8>>),
}

/// What each end says of itself as a connection is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Greeting {
    /// Four digits.
    pub version: [u8; 4],
    /// How many PDUs it may be sent before it has confirmed any.
    pub n_send_max: u16,
}

/// Why a connection is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reason(pub u16);

impl Reason {
    pub const USER: Self = Self(0);
    pub const UNEXPECTED_TYPE: Self = Self(2);
    pub const SEQUENCE_WHILE_CONNECTING: Self = Self(3);
    pub const TIME_OUT: Self = Self(4);
    pub const SERVICE_NOT_ALLOWED: Self = Self(5);
    pub const VERSION: Self = Self(6);
    pub const RETRANSMISSION_IMPOSSIBLE: Self = Self(7);
    pub const PROTOCOL_SEQUENCE: Self = Self(8);
}

/// Why some bytes are no datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("lengths that do not fit RaSTA with this check code and safety code")]
    Length,
    #[error("a wrong check code")]
    CheckCode,
    #[error("a wrong safety code")]
    SafetyCode,
    #[error("type {0}, which RaSTA does not have")]
    Type(u16),
    #[error("a body that does not fit its type, {0}")]
    Body(u16),
}

fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

/// Parts a layer's PDU, which starts with its own length, from the code at its end.
fn split_code(bytes: &[u8], header: usize, code: usize) -> Result<(&[u8], &[u8]), Flaw> {
    if bytes.len() < header + code || usize::from(u16_at(bytes, 0)) != bytes.len() {
        return Err(Flaw::Length);
    }
    Ok(bytes.split_at(bytes.len() - code))
}

impl Datagram {
    /// Reads a datagram, and verifies both of its codes.
    pub fn decode(bytes: &[u8], codes: &Codes) -> Result<Self, Flaw> {
        let (outer, check_code) = split_code(bytes, REDUNDANCY_HEADER, codes.check_code_length())?;
        if check_code != codes.check_code_of(outer) {
            return Err(Flaw::CheckCode);
        }
        let (inner, safety_code) = split_code(&outer[REDUNDANCY_HEADER..], SAFETY_HEADER, codes.safety_code_length())?;
        if safety_code != codes.safety_code_of(inner) {
            return Err(Flaw::SafetyCode);
        }
        let pdu = Pdu {
            receiver: u32_at(inner, 4),
            sender: u32_at(inner, 8),
            sequence: u32_at(inner, 12),
            confirmed_sequence: u32_at(inner, 16),
            time_stamp: u32_at(inner, 20),
            confirmed_time_stamp: u32_at(inner, 24),
            body: Body::decode(u16_at(inner, 2), &inner[SAFETY_HEADER..])?,
        };
        Ok(Self { number: u32_at(outer, 4), pdu })
    }

    pub fn encode(&self, codes: &Codes) -> Vec<u8> {
        let Pdu { receiver, sender, sequence, confirmed_sequence, time_stamp, confirmed_time_stamp, .. } = self.pdu;
        let (kind, body) = self.pdu.body.encode();
        let inner_length = SAFETY_HEADER + body.len() + codes.safety_code_length();
        let length = REDUNDANCY_HEADER + inner_length + codes.check_code_length();
        let mut bytes = Vec::with_capacity(length);
        bytes.extend([length as u16, 0].into_iter().flat_map(u16::to_le_bytes));
        bytes.extend(self.number.to_le_bytes());
        bytes.extend([inner_length as u16, kind].into_iter().flat_map(u16::to_le_bytes));
        let header = [receiver, sender, sequence, confirmed_sequence, time_stamp, confirmed_time_stamp];
        bytes.extend(header.into_iter().flat_map(u32::to_le_bytes).chain(body));
        bytes.extend(codes.safety_code_of(&bytes[REDUNDANCY_HEADER..]));
        bytes.extend(codes.check_code_of(&bytes));
        bytes
    }
}

impl Body {
    fn decode(kind: u16, bytes: &[u8]) -> Result<Self, Flaw> {
        let greeting = || Greeting { version: u32_at(bytes, 0).to_le_bytes(), n_send_max: u16_at(bytes, 4) };
        let body = match kind {
            CONNECTION_REQUEST => (bytes.len() == 14).then(|| Self::ConnectionRequest(greeting())),
            CONNECTION_RESPONSE => (bytes.len() == 14).then(|| Self::ConnectionResponse(greeting())),
            RETRANSMISSION_REQUEST => bytes.is_empty().then_some(Self::RetransmissionRequest),
            RETRANSMISSION_RESPONSE => bytes.is_empty().then_some(Self::RetransmissionResponse),
            DISCONNECTION_REQUEST => (bytes.len() == 4)
                .then(|| Self::DisconnectionRequest { detail: u16_at(bytes, 0), reason: Reason(u16_at(bytes, 2)) }),
            HEARTBEAT => bytes.is_empty().then_some(Self::Heartbeat),
            DATA => unpack(bytes).map(Self::Data),
            RETRANSMITTED_DATA => unpack(bytes).map(Self::RetransmittedData),
            _ => return Err(Flaw::Type(kind)),
        };
        body.ok_or(Flaw::Body(kind))
    }

    fn encode(&self) -> (u16, Vec<u8>) {
        let greet = |it: &Greeting| [&it.version[..], &it.n_send_max.to_le_bytes(), &[0; 8]].concat();
        let pack = |messages: &[Vec<u8>]| {
            messages.iter().flat_map(|it| [&(it.len() as u16).to_le_bytes(), &it[..]].concat()).collect()
        };
        match self {
            Self::ConnectionRequest(greeting) => (CONNECTION_REQUEST, greet(greeting)),
            Self::ConnectionResponse(greeting) => (CONNECTION_RESPONSE, greet(greeting)),
            Self::RetransmissionRequest => (RETRANSMISSION_REQUEST, Vec::new()),
            Self::RetransmissionResponse => (RETRANSMISSION_RESPONSE, Vec::new()),
            Self::DisconnectionRequest { detail, reason } => {
                (DISCONNECTION_REQUEST, [detail.to_le_bytes(), reason.0.to_le_bytes()].concat())
            }
            Self::Heartbeat => (HEARTBEAT, Vec::new()),
            Self::Data(messages) => (DATA, pack(messages)),
            Self::RetransmittedData(messages) => (RETRANSMITTED_DATA, pack(messages)),
        }
    }
}

/// One message or more, each after its length.
fn unpack(mut bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut messages = Vec::new();
    while messages.is_empty() || !bytes.is_empty() {
        let (length, rest) = bytes.split_first_chunk()?;
        let (message, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        messages.push(message.to_vec());
        bytes = rest;
    }
    Some(messages)
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::USER => "its user's request",
            Self::UNEXPECTED_TYPE => "an unexpected type of PDU",
            Self::SEQUENCE_WHILE_CONNECTING => "a wrong sequence number while connecting",
            Self::TIME_OUT => "a time-out",
            Self::SERVICE_NOT_ALLOWED => "a service that is not allowed",
            Self::VERSION => "a wrong version of RaSTA",
            Self::RETRANSMISSION_IMPOSSIBLE => "a retransmission that is impossible",
            Self::PROTOCOL_SEQUENCE => "a confirmed time stamp that is stale or out of order",
            Self(other) => return write!(f, "reason {other}"),
        })
    }
}

impl fmt::Display for Pdu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match &self.body {
            Body::ConnectionRequest(_) => "connection request",
            Body::ConnectionResponse(_) => "connection response",
            Body::RetransmissionRequest => "retransmission request",
            Body::RetransmissionResponse => "retransmission response",
            Body::DisconnectionRequest { reason, .. } => &format!("disconnection request for {reason}"),
            Body::Heartbeat => "heartbeat",
            Body::Data(_) => "data",
            Body::RetransmittedData(_) => "retransmitted data",
        };
        let Self { receiver, sender, sequence, confirmed_sequence, time_stamp, confirmed_time_stamp, .. } = self;
        write!(f, "RaSTA {sender} to {receiver}: {name}, ")?;
        write!(f, "SN {sequence}, CS {confirmed_sequence}, TS {time_stamp}, CTS {confirmed_time_stamp}")
    }
}
