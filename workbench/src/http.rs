//! Enough HTTP for one page on this machine: one request for each connection, and none from anywhere else.
//!
//! A panel can move real points, and any page in the user's browser can send requests to a loopback port. So a request
//! must name this server as its host, which another site's name that resolves here does not, and must come from this
//! server's own page.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const MAX_HEAD: usize = 64 << 10;
const MAX_BODY: usize = 1 << 20;
const MAX_CONNECTIONS: usize = 64;
/// For the whole of a request, and for each part of an answer.
const PATIENCE: Duration = Duration::from_secs(10);
/// How soon a stop is noticed.
const TICK: Duration = Duration::from_millis(100);

const OWN_FILES_ONLY: &str = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'";

pub(crate) struct Request {
    pub path: String,
    /// JSON, if the method is POST. Any other request changes nothing.
    pub body: Option<Vec<u8>>,
}

pub(crate) struct Response {
    pub status: u16,
    pub media_type: &'static str,
    /// What the content may load and run.
    pub policy: &'static str,
    pub body: Cow<'static, [u8]>,
}

impl Response {
    pub fn new(status: u16, media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status, media_type, policy: OWN_FILES_ONLY, body: body.into() }
    }

    pub fn refusal(status: u16, why: &str) -> Self {
        Self::new(status, "text/plain; charset=utf-8", format!("{why}\n").into_bytes())
    }
}

type Answer<'a> = &'a (dyn Fn(Request) -> Response + Sync);

pub(crate) fn serve(listener: &TcpListener, port: u16, stop: &AtomicBool, answer: Answer) {
    let (open, has_ended) = (&AtomicUsize::new(0), &AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !has_ended.load(Ordering::Relaxed) {
                std::thread::sleep(TICK);
                if stop.load(Ordering::Relaxed) {
                    // Wakes the loop below.
                    let _ = TcpStream::connect((Ipv4Addr::LOCALHOST, port));
                }
            }
        });
        for stream in listener.incoming().take_while(|_| !stop.load(Ordering::Relaxed)) {
            match stream {
                Ok(stream) if open.load(Ordering::Relaxed) < MAX_CONNECTIONS => {
                    open.fetch_add(1, Ordering::Relaxed);
                    scope.spawn(move || {
                        converse(stream, port, stop, answer);
                        open.fetch_sub(1, Ordering::Relaxed);
                    });
                }
                _ => std::thread::sleep(TICK),
            }
        }
        has_ended.store(true, Ordering::Relaxed);
    });
}

fn converse(mut stream: TcpStream, port: u16, stop: &AtomicBool, answer: Answer) {
    let _ = (stream.set_read_timeout(Some(TICK)), stream.set_write_timeout(Some(PATIENCE)), stream.set_nodelay(true));
    let response = match read(&mut stream, port, stop) {
        Ok(request) => std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| answer(request)))
            .unwrap_or_else(|_| Response::refusal(500, "Tappet has had an internal error, and has changed nothing.")),
        Err(Some(refusal)) => refusal,
        Err(None) => return,
    };
    let Response { status, media_type, policy, body } = response;
    let head = format!(
        "HTTP/1.1 {status} \r\nContent-Type: {media_type}\r\nContent-Length: {}\r\nConnection: close\r\n\
         Cache-Control: no-store\r\nContent-Security-Policy: {policy}; frame-ancestors 'none'\r\n\
         X-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\n\r\n",
        body.len()
    );
    // A page that has gone needs no answer.
    let _ = stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(&body));
    // A connection that is closed with a part of the request unread is reset, and the answer may then be lost.
    let _ = stream.shutdown(Shutdown::Write).and_then(|()| stream.read(&mut [0; 4096]));
}

/// The error is the answer to give, if anyone is still there for it.
fn read(stream: &mut TcpStream, port: u16, stop: &AtomicBool) -> Result<Request, Option<Response>> {
    let (mut bytes, began) = (Vec::new(), Instant::now());
    loop {
        let mut headers = [httparse::EMPTY_HEADER; 100];
        let mut head = httparse::Request::new(&mut headers);
        match head.parse(&bytes) {
            Ok(httparse::Status::Complete(start)) => {
                let length = admit(&head, port)?;
                if let Some(body) = bytes.get(start..start + length.unwrap_or(0)) {
                    let path = head.path.unwrap_or_default().to_owned();
                    return Ok(Request { path, body: length.map(|_| body.to_vec()) });
                }
            }
            Ok(httparse::Status::Partial) if bytes.len() <= MAX_HEAD => {}
            _ => return Err(Some(Response::refusal(400, "This is no HTTP request that Tappet can read."))),
        }
        let mut more = [0; 16 << 10];
        match stream.read(&mut more) {
            _ if began.elapsed() > PATIENCE || stop.load(Ordering::Relaxed) => return Err(None),
            Ok(count @ 1..) => bytes.extend(&more[..count]),
            Err(error) if matches!(error.kind(), std::io::ErrorKind::WouldBlock | std::io::ErrorKind::TimedOut) => {}
            _ => return Err(None),
        }
    }
}

/// Refuses a request that is not from the workbench's own page. Gives the length of its body, if it is a POST.
fn admit(head: &httparse::Request, port: u16) -> Result<Option<usize>, Response> {
    let all = |name: &'static str| {
        let named = head.headers.iter().filter(move |it| it.name.eq_ignore_ascii_case(name));
        named.map(|it| String::from_utf8_lossy(it.value).trim().to_ascii_lowercase()).collect::<Vec<_>>()
    };
    // A browser leaves out the port that is usual for HTTP.
    let port = if port == 80 { String::new() } else { format!(":{port}") };
    let is_own = |host: &str| host.strip_suffix(&port).is_some_and(|name| ["127.0.0.1", "localhost"].contains(&name));
    let hosts = all("host");
    if !matches!(&hosts[..], [host] if is_own(host)) {
        return Err(Response::refusal(403, &format!("The workbench answers only as http://127.0.0.1{port}/.")));
    }
    let is_from_elsewhere = all("origin").iter().any(|origin| origin.strip_prefix("http://") != Some(&hosts[0]))
        || all("sec-fetch-site").iter().any(|site| site != "same-origin" && site != "none");
    if is_from_elsewhere {
        return Err(Response::refusal(403, "The workbench answers no other page. Type its address into the browser."));
    }
    match head.method {
        Some("GET") => Ok(None),
        // No form can send this type, and no other page's script can without leave that is never given.
        Some("POST") if !matches!(&all("content-type")[..], [it] if it.starts_with("application/json")) => {
            Err(Response::refusal(415, "The workbench takes only JSON."))
        }
        Some("POST") => match all("content-length").first().and_then(|it| it.parse().ok()) {
            Some(length @ ..=MAX_BODY) => Ok(Some(length)),
            _ => Err(Response::refusal(413, "A request must state its length, and have at most 1 MiB.")),
        },
        _ => Err(Response::refusal(405, "The workbench takes only GET and POST.")),
    }
}
