//! Where a device is.

use std::fmt;
use std::str::FromStr;

const FORMS: &str = "a device is sim, logic:FILE, tcp://HOST:PORT, serial:PATH[?baud=N], can:INTERFACE, slcan:PATH, \
                     slcan://HOST:PORT, modbus://HOST:PORT, modbus-rtu:PATH or eulynx://HOST:PORT,HOST:PORT";

/// In place of a serial port's path, this asks for a new pseudo-terminal.
pub(crate) const NEW_TERMINAL: &str = "pty";

/// A device's URL, such as `tcp://127.0.0.1:4000` or `serial:/dev/ttyUSB0?baud=9600`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub(crate) protocol: Protocol,
    pub(crate) place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Sim,
    /// A [`Device`](crate::Device) of the user's own.
    Own,
    /// A vendor's program, which runs in this process.
    Logic,
    Line,
    Can,
    Modbus,
    Eulynx,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    InProcess,
    /// `HOST:PORT`.
    Socket(String),
    Port {
        path: String,
        baud: Option<u32>,
    },
    Interface(String),
    File(String),
    /// `HOST:PORT` for each of RaSTA's channels.
    Channels(Vec<String>),
}

impl Address {
    /// The model itself, in this process.
    pub const SIM: Self = Self { protocol: Protocol::Sim, place: Place::InProcess };
    /// No URL names it.
    pub(crate) const OWN: Self = Self { protocol: Protocol::Own, place: Place::InProcess };

    pub(crate) fn is_in_process(&self) -> bool {
        matches!(self.place, Place::InProcess | Place::File(_))
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(url: &str) -> Result<Self, String> {
        let (protocol, place) = match url.split_once(':') {
            None if url == "sim" => return Ok(Self::SIM),
            Some(("logic", path)) if !path.is_empty() => (Protocol::Logic, Ok(Place::File(path.to_owned()))),
            Some(("tcp", rest)) => (Protocol::Line, socket(rest)),
            Some(("serial", rest)) => (Protocol::Line, port(rest)),
            Some(("can", name)) if !name.is_empty() => (Protocol::Can, Ok(Place::Interface(name.to_owned()))),
            Some(("slcan", rest)) if rest.starts_with("//") && rest.contains(':') => (Protocol::Can, socket(rest)),
            Some(("slcan", rest)) => (Protocol::Can, port(rest)),
            Some(("modbus", rest)) => (Protocol::Modbus, socket(rest)),
            Some(("modbus-rtu", rest)) => (Protocol::Modbus, port(rest)),
            Some(("eulynx", rest)) => (Protocol::Eulynx, channels(rest)),
            _ => return Err(unknown(url)),
        };
        Ok(Self { protocol, place: place? })
    }
}

fn unknown(url: &str) -> String {
    let (scheme, rest) = url.split_at(url.find(':').unwrap_or(url.len()));
    let meant = scheme.to_lowercase();
    if meant != scheme && format!("{meant}{rest}").parse::<Address>().is_ok() {
        return format!("write `{scheme}` in lower case: {meant}{rest}");
    }
    FORMS.to_owned()
}

/// Whether a text is `HOST:PORT`.
pub(crate) fn is_authority(text: &str) -> bool {
    text.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
}

fn between_slashes(rest: &str) -> &str {
    rest.strip_prefix("//").unwrap_or_default().trim_end_matches('/')
}

fn socket(rest: &str) -> Result<Place, String> {
    match between_slashes(rest) {
        authority if is_authority(authority) => Ok(Place::Socket(authority.into())),
        _ => Err("a network address is //HOST:PORT, with a port up to 65535, as in tcp://127.0.0.1:4000".to_owned()),
    }
}

fn channels(rest: &str) -> Result<Place, String> {
    let channels: Vec<String> = between_slashes(rest).split(',').map(|it| it.trim().to_owned()).collect();
    if channels.iter().all(|it| is_authority(it)) {
        return Ok(Place::Channels(channels));
    }
    Err("a EULYNX link has HOST:PORT for each channel, as in eulynx://127.0.0.1:8888,127.0.0.1:8889".to_owned())
}

fn port(rest: &str) -> Result<Place, String> {
    let (path, query) = rest.split_once('?').map_or((rest, None), |(path, query)| (path, Some(query)));
    let baud = query.map(|query| query.strip_prefix("baud=").and_then(|n| n.parse().ok()).filter(|&n| n > 0));
    match baud {
        _ if path.is_empty() => Err("a serial port needs its path, as in serial:/dev/ttyUSB0".to_owned()),
        Some(None) => Err("only ?baud=N may follow the path; other settings go in the bench file".to_owned()),
        _ => Ok(Place::Port { path: path.to_owned(), baud: baud.flatten() }),
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (network, serial) = match self.protocol {
            Protocol::Own => return f.write_str("in-process"),
            Protocol::Sim | Protocol::Logic | Protocol::Line => ("tcp", "serial"),
            Protocol::Can => ("slcan", "slcan"),
            Protocol::Modbus => ("modbus", "modbus-rtu"),
            Protocol::Eulynx => ("eulynx", ""),
        };
        match &self.place {
            Place::InProcess => f.write_str("sim"),
            Place::File(path) => write!(f, "logic:{path}"),
            Place::Socket(authority) => write!(f, "{network}://{authority}"),
            Place::Channels(channels) => write!(f, "{network}://{}", channels.join(",")),
            Place::Interface(name) => write!(f, "can:{name}"),
            Place::Port { path, baud: None } => write!(f, "{serial}:{path}"),
            Place::Port { path, baud: Some(baud) } => write!(f, "{serial}:{path}?baud={baud}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_shown_as_it_was_written() {
        let urls = "sim logic:C:/a.st tcp://[::1]:1 serial:COM3?baud=9600 can:can0 slcan:/dev/x slcan://box:23 \
                    modbus://plc:502 modbus-rtu:/dev/y eulynx://a:1 eulynx://a:1,[::1]:2";
        for url in urls.split(' ') {
            assert_eq!(url.parse::<Address>().unwrap().to_string(), url);
        }
    }

    #[test]
    fn incomplete_urls_are_refused() {
        let urls = " tcp://host tcp://:1 tcp://h:65536 tcp:h:1 serial: serial:x?baud=0 can: eulynx:// eulynx://a:1,b";
        for url in urls.split(' ') {
            assert!(url.parse::<Address>().is_err(), "{url}");
        }
    }
}
