//! Running the binary, and reading from Linux's `/proc` what it takes.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

/// `/proc` counts processor time in hundredths of a second on every Linux.
const TICK_MS: f64 = 10.0;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A process that ends with this.
pub struct Tappet(pub Child);

impl Tappet {
    pub fn start(folder: &Path, arguments: &[&str]) -> Result<Self> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tappet"));
        Ok(Self(command.args(arguments).current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?))
    }

    /// Its first line, when that comes.
    pub fn first_line(&mut self) -> mpsc::Receiver<String> {
        let ((tell, told), out) = (mpsc::channel(), self.0.stdout.take());
        let lines = out.into_iter().flat_map(|out| BufReader::new(out).lines().map_while(std::io::Result::ok));
        std::thread::spawn(move || lines.for_each(|line| _ = tell.send(line)));
        told
    }

    fn proc(&self, file: &str) -> Option<String> {
        std::fs::read_to_string(format!("/proc/{}/{file}", self.0.id())).ok()
    }

    pub fn megabytes(&self, field: &str) -> Option<f64> {
        let kilobytes: f64 = self.proc("status")?.split(field).nth(1)?.split_whitespace().next()?.parse().ok()?;
        Some(kilobytes / 1024.0)
    }

    pub fn processor_ms(&self) -> Option<f64> {
        let stat = self.proc("stat")?;
        let ticks = stat.rsplit(')').next()?.split_whitespace().skip(11).take(2).map(|it| it.parse::<f64>().ok());
        Some(ticks.sum::<Option<f64>>()? * TICK_MS)
    }
}

impl Drop for Tappet {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
