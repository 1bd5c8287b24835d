//! A telegram's type and payload.

use std::fmt;

use super::Protocol::{self, LightSignal, Point, TrainDetection};

const NOT_APPLICABLE: u8 = 0xff;
const NO_INFORMATION: u8 = 0xfe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    VersionCheck {
        version: u8,
    },
    VersionAnswer {
        is_match: bool,
        version: u8,
        checksum: Vec<u8>,
    },
    InitialisationRequest,
    StartInitialisation,
    InitialisationCompleted,
    Close(Closing),
    ReleaseForMaintenance,
    Reset(Closing),

    MovePoint(Side),
    PointPosition(Position),

    IndicateAspect(Aspect),
    IndicatedAspect(Aspect),
    /// 1 is for day, and 2 for night.
    SetLuminosity(u8),
    Luminosity(u8),

    Occupancy(Occupancy),
    /// To force a section clear, and the like. Its type and its payload.
    SectionCommand(u16, Vec<u8>),
    /// The answer to one that cannot be obeyed now.
    CommandRejected,

    /// Any other type, with its payload.
    Other(u16, Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Right = 1,
    Left = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    End(Side),
    NoEnd,
    Unintended,
}

/// The basic aspect, and then its extension, the indicators and the national bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aspect(pub [u8; 18]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occupancy {
    Vacant = 1,
    Occupied = 2,
    /// Also while it awaits a sweeping train or an acknowledgement.
    Disturbed = 3,
}

/// Why the connection between an interlocking and a subsystem is ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closing(pub u8);

impl Closing {
    pub const PROTOCOL_ERROR: Self = Self(1);
    pub const OTHER_VERSION: Self = Self(5);
    pub const CHECKSUM: Self = Self(7);
}

impl Aspect {
    /// A basic aspect that is lit, with nothing beside it.
    pub fn plain(basic: u8) -> Self {
        let mut bytes = [NO_INFORMATION; 18];
        bytes[1..8].fill(NOT_APPLICABLE);
        (bytes[0], bytes[8]) = (basic, 1);
        Self(bytes)
    }

    pub fn basic(&self) -> u8 {
        self.0[0]
    }
}

impl Message {
    /// Whether it is about a whole subsystem, and so bears that one's technical name and not an element's.
    pub fn is_generic(&self) -> bool {
        (0x21..=0x2b).contains(&self.encode().0)
    }

    /// None if the type is known and the payload does not fit it.
    pub(super) fn decode(protocol: Protocol, kind: u16, payload: &[u8]) -> Option<Self> {
        let bare = |message: Self| payload.is_empty().then_some(message);
        let byte = || <[u8; 1]>::try_from(payload).ok().map(|[byte]| byte);
        let side = |byte: u8| [Side::Right, Side::Left].into_iter().find(|&side| side as u8 == byte);
        match (protocol, kind) {
            (_, 0x21) => bare(Self::InitialisationRequest),
            (_, 0x22) => bare(Self::StartInitialisation),
            (_, 0x23) => bare(Self::InitialisationCompleted),
            (_, 0x24) => byte().map(|version| Self::VersionCheck { version }),
            (_, 0x25) => match *payload {
                [result @ (1 | 2), version, length, ref checksum @ ..] if checksum.len() == usize::from(length) => {
                    Some(Self::VersionAnswer { is_match: result == 2, version, checksum: checksum.to_vec() })
                }
                _ => None,
            },
            (_, 0x27) => byte().map(Closing).map(Self::Close),
            (_, 0x28) => bare(Self::ReleaseForMaintenance),
            (_, 0x2b) => byte().map(Closing).map(Self::Reset),
            (Point, 0x01) => side(byte()?).map(Self::MovePoint),
            (Point, 0x0b) => match *payload {
                [3, _] => Some(Self::PointPosition(Position::NoEnd)),
                [4, _] => Some(Self::PointPosition(Position::Unintended)),
                [end, _] => side(end).map(Position::End).map(Self::PointPosition),
                _ => None,
            },
            (LightSignal, 0x01) => payload.try_into().ok().map(Aspect).map(Self::IndicateAspect),
            (LightSignal, 0x02) => byte().map(Self::SetLuminosity),
            (LightSignal, 0x03) => payload.try_into().ok().map(Aspect).map(Self::IndicatedAspect),
            (LightSignal, 0x04) => byte().map(Self::Luminosity),
            (TrainDetection, 0x01..=0x03 | 0x08) => Some(Self::SectionCommand(kind, payload.to_vec())),
            (TrainDetection, 0x06) => byte().map(|_| Self::CommandRejected),
            (TrainDetection, 0x07) => match <[u8; 7]>::try_from(payload).ok()?[0] {
                1 => Some(Self::Occupancy(Occupancy::Vacant)),
                2 => Some(Self::Occupancy(Occupancy::Occupied)),
                3..=6 => Some(Self::Occupancy(Occupancy::Disturbed)),
                _ => None,
            },
            _ => Some(Self::Other(kind, payload.to_vec())),
        }
    }

    pub(super) fn encode(&self) -> (u16, Vec<u8>) {
        match self {
            Self::InitialisationRequest => (0x21, Vec::new()),
            Self::StartInitialisation => (0x22, Vec::new()),
            Self::InitialisationCompleted => (0x23, Vec::new()),
            Self::VersionCheck { version } => (0x24, vec![*version]),
            Self::VersionAnswer { is_match, version, checksum } => {
                (0x25, [&[if *is_match { 2 } else { 1 }, *version, checksum.len() as u8], &checksum[..]].concat())
            }
            Self::Close(why) => (0x27, vec![why.0]),
            Self::ReleaseForMaintenance => (0x28, Vec::new()),
            Self::Reset(why) => (0x2b, vec![why.0]),
            Self::MovePoint(side) => (0x01, vec![*side as u8]),
            // The second byte is the degraded position.
            Self::PointPosition(Position::End(side)) => (0x0b, vec![*side as u8, NOT_APPLICABLE]),
            Self::PointPosition(Position::NoEnd) => (0x0b, vec![3, NOT_APPLICABLE]),
            Self::PointPosition(Position::Unintended) => (0x0b, vec![4, NOT_APPLICABLE]),
            Self::IndicateAspect(aspect) => (0x01, aspect.0.into()),
            Self::SetLuminosity(luminosity) => (0x02, vec![*luminosity]),
            Self::IndicatedAspect(aspect) => (0x03, aspect.0.into()),
            Self::Luminosity(luminosity) => (0x04, vec![*luminosity]),
            // For an operational reason.
            Self::CommandRejected => (0x06, vec![1]),
            // It cannot be forced clear, and has no axle count, power supply, kind of disturbance or cause to tell of.
            Self::Occupancy(occupancy) => (0x07, [&[*occupancy as u8, 1][..], &[NOT_APPLICABLE; 5]].concat()),
            Self::SectionCommand(kind, payload) | Self::Other(kind, payload) => (*kind, payload.clone()),
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Right { "right" } else { "left" })
    }
}

impl fmt::Display for Closing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            1 => "a protocol error",
            2 => "an error in a telegram's form",
            3 => "an error in a telegram's content",
            4 => "a normal end",
            5 => "another version",
            6 => "a time-out",
            7 => "a checksum that does not match",
            other => return write!(f, "reason {other}"),
        })
    }
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#04x}", self.basic())?;
        if *self != Self::plain(self.basic()) {
            write!(f, " with {:02x?}", &self.0[1..])?;
        }
        Ok(())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::VersionCheck { version } => write!(f, "check for version {version}"),
            Self::VersionAnswer { is_match: true, version, checksum } => {
                write!(f, "version {version} matches, checksum {checksum:02x?}")
            }
            Self::VersionAnswer { version, .. } => write!(f, "version {version} does not match"),
            Self::InitialisationRequest => f.write_str("initialisation request"),
            Self::StartInitialisation => f.write_str("start of initialisation"),
            Self::InitialisationCompleted => f.write_str("initialisation completed"),
            Self::Close(why) => write!(f, "close for {why}"),
            Self::ReleaseForMaintenance => f.write_str("release for maintenance"),
            Self::Reset(why) => write!(f, "reset for {why}"),
            Self::MovePoint(side) => write!(f, "move {side}"),
            Self::PointPosition(Position::End(side)) => write!(f, "position {side}"),
            Self::PointPosition(Position::NoEnd) => f.write_str("no end position"),
            Self::PointPosition(Position::Unintended) => f.write_str("unintended position"),
            Self::IndicateAspect(aspect) => write!(f, "indicate aspect {aspect}"),
            Self::IndicatedAspect(aspect) => write!(f, "indicated aspect {aspect}"),
            Self::SetLuminosity(luminosity) => write!(f, "set luminosity {luminosity}"),
            Self::Luminosity(luminosity) => write!(f, "luminosity {luminosity}"),
            Self::Occupancy(Occupancy::Vacant) => f.write_str("vacant"),
            Self::Occupancy(Occupancy::Occupied) => f.write_str("occupied"),
            Self::Occupancy(Occupancy::Disturbed) => f.write_str("disturbed"),
            Self::SectionCommand(kind, payload) => write!(f, "section command {kind:#06x} with {payload:02x?}"),
            Self::CommandRejected => f.write_str("command rejected"),
            Self::Other(kind, payload) => write!(f, "type {kind:#06x} with {payload:02x?}"),
        }
    }
}
