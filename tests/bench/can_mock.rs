//! An slcan adapter on the network, with a CAN node behind it. The node's logic is the simulator's, and its habits on the
//! bus are a test's own.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::rig::Served;

/// What a test can see and change of the mock.
#[derive(Default)]
pub struct Node {
    /// Every line that Tappet has sent.
    pub heard: Vec<String>,
    /// The last data of each id, from either side.
    pub data: BTreeMap<u16, Vec<u8>>,
    /// How often the adapter's queue has run over.
    pub overflows: usize,
}

/// May change a frame of the node's on its way out. False holds it back.
pub type Edit = Box<dyn FnMut(&Node, u16, &mut Vec<u8>) -> bool + Send>;

#[derive(Default)]
pub struct Habits {
    /// These ids are sent in this cycle, and at no other time.
    pub cyclic: Option<(Vec<u16>, Duration)>,
    /// It acknowledges nothing, and has a queue of 28 frames for a bus of 125 kbit/s.
    pub is_canable: bool,
    pub edit: Option<Edit>,
}

/// The id of a signal's message, and its first bit.
pub fn place(dbc: &str, signal: &str) -> (u16, usize) {
    let (before, after) = dbc.split_once(&format!(" SG_ {signal} : ")).unwrap();
    let id = before.rsplit_once("BO_ ").unwrap().1.split(' ').next().unwrap();
    (id.parse().unwrap(), after.split('|').next().unwrap().parse().unwrap())
}

impl Node {
    pub fn bit(&self, (id, bit): (u16, usize)) -> bool {
        self.data.get(&id).is_some_and(|data| data[bit / 8] >> (bit % 8) & 1 == 1)
    }
}

pub fn frame(line: &str) -> Option<(u16, Vec<u8>)> {
    let id = u16::from_str_radix(line.strip_prefix(['t', 'd'])?.get(..3)?, 16).ok()?;
    Some((id, (5..line.len()).step_by(2).map(|at| u8::from_str_radix(&line[at..at + 2], 16).unwrap()).collect()))
}

/// The whole lines that have come. None once the other end has gone.
fn lines(stream: &mut TcpStream, rest: &mut String) -> Option<Vec<String>> {
    let mut bytes = [0; 1 << 16];
    match stream.read(&mut bytes) {
        Ok(count @ 1..) => *rest += std::str::from_utf8(&bytes[..count]).unwrap(),
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        _ => return None,
    }
    let whole: String = rest.drain(..rest.rfind('\r').map_or(0, |at| at + 1)).collect();
    Some(whole.split_terminator('\r').map(str::to_owned).collect())
}

/// Gives its URL.
pub fn mock(simulator: &Served, mut habits: Habits) -> (String, Arc<Mutex<Node>>) {
    let (listener, node) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(Mutex::new(Node::default())));
    let (url, behind) = (format!("slcan://{}", listener.local_addr().unwrap()), simulator.url.replace("slcan://", ""));
    let shared = node.clone();
    std::thread::spawn(move || {
        for host in listener.incoming().flatten() {
            converse(host, TcpStream::connect(&behind).unwrap(), &mut habits, &shared);
        }
    });
    (url, node)
}

fn converse(mut host: TcpStream, mut logic: TcpStream, habits: &mut Habits, node: &Mutex<Node>) -> Option<()> {
    for stream in [&host, &logic] {
        stream.set_nonblocking(true).and(stream.set_nodelay(true)).unwrap();
    }
    logic.write_all(b"O\r").ok()?;
    let (mut from_host, mut from_logic) = (String::new(), String::new());
    let (mut looked, mut repeated, mut queued) = (Instant::now(), Instant::now(), 0.0);
    loop {
        std::thread::sleep(Duration::from_millis(1));
        let (mut node, asked) = (node.lock().unwrap(), lines(&mut host, &mut from_host)?);
        // A frame of 8 bytes takes a millisecond. The time for which this thread was held up counts for Tappet.
        queued -= std::mem::replace(&mut looked, Instant::now()).elapsed().as_secs_f64() * 1000.0;
        for line in asked {
            if let Some((id, data)) = frame(&line) {
                if habits.is_canable && queued >= 28.0 {
                    node.overflows += 1;
                    continue;
                }
                queued += 1.0;
                node.data.insert(id, data);
                logic.write_all(format!("{line}\r").as_bytes()).ok()?;
            }
            host.write_all(if habits.is_canable { b"" } else { b"\r" }).ok()?;
            node.heard.push(line);
        }
        queued = f64::max(queued, 0.0);
        let mut due: Vec<_> = lines(&mut logic, &mut from_logic)?.iter().filter_map(|line| frame(line)).collect();
        node.data.extend(due.clone());
        if let Some((ids, cycle)) = &habits.cyclic {
            due.retain(|(id, _)| !ids.contains(id));
            if repeated.elapsed() >= *cycle {
                repeated = Instant::now();
                due.extend(ids.iter().filter_map(|id| Some((*id, node.data.get(id)?.clone()))));
            }
        }
        for (id, mut data) in due {
            if habits.edit.as_mut().is_none_or(|edit| edit(&node, id, &mut data)) {
                let digits: String = data.iter().map(|byte| format!("{byte:02X}")).collect();
                host.write_all(format!("t{id:03X}{}{digits}\r", data.len()).as_bytes()).ok()?;
            }
        }
    }
}
