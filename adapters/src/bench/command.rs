//! Runs a user's reset command. One that does not end in time is ended with all that it has started, or it could reset
//! the device in the middle of a later test.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tokio::process::{Child, Command};
use tokio::time::timeout;

use crate::Fault;
use crate::driver::{fault, ms};
use crate::stream::quoted;

/// Runs a line in the shell. What a command leaves running when it ends by itself, such as the device, is left alone.
pub(super) async fn run(line: &str, folder: &Path, patience: Duration) -> Result<(), Fault> {
    tracing::info!("resetting with: {line}");
    let cannot = |error: std::io::Error| fault!("cannot run the reset command `{line}`: {error}");
    // A file and not a pipe, which a program that the command leaves running would hold open.
    let mut said = tempfile::tempfile().map_err(cannot)?;
    let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut command = Command::new(shell);
    command.args([flag, line]).current_dir(Path::new(".").join(folder)).kill_on_drop(true);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(said.try_clone().map_err(cannot)?);
    #[cfg(unix)]
    command.process_group(0);
    let mut running = Running(command.spawn().map_err(cannot)?);
    let ended = timeout(patience, running.0.wait()).await;
    let status = ended.map_err(|_| fault!("the reset command `{line}` did not end within {}", ms(patience)))?;
    let status = status.map_err(cannot)?;
    if status.success() {
        return Ok(());
    }
    let mut words = Vec::new();
    said.rewind().and_then(|()| said.take(1000).read_to_end(&mut words)).map_err(cannot)?;
    Err(fault!("the reset command `{line}` failed ({status}): {}", quoted(&words)))
}

/// Dropped at a time-out, and when the run is interrupted.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // A child that has been waited for has no id.
        if let Some(id) = self.0.id() {
            kill_with_descendants(id);
        }
    }
}

#[cfg(not(unix))]
fn kill_with_descendants(id: u32) {
    let _ = std::process::Command::new("taskkill").args(["/T", "/F", "/PID", &id.to_string()]).output();
}

/// The process leads a group. Some programs, such as `timeout`, leave that for one of their own, and are found by their
/// parents where the system has `/proc`.
#[cfg(unix)]
fn kill_with_descendants(id: u32) {
    use nix::sys::signal::{Signal, kill, killpg};
    use nix::unistd::Pid;

    let (mut family, parents) = (vec![id as i32], parents());
    let mut next = 0;
    while let Some(&parent) = family.get(next) {
        family.extend(parents.iter().filter(|it| it.1 == parent).map(|it| it.0));
        next += 1;
    }
    for process in family.into_iter().map(Pid::from_raw) {
        // Either fails if there is nothing to end.
        let _ = killpg(process, Signal::SIGKILL);
        let _ = kill(process, Signal::SIGKILL);
    }
}

/// Each process with its parent.
#[cfg(unix)]
fn parents() -> Vec<(i32, i32)> {
    let with_parent = |entry: std::fs::DirEntry| {
        let process = entry.file_name().to_str()?.parse().ok()?;
        // The line is `ID (NAME) STATE PARENT ...`, and the name may be any text.
        let line = std::fs::read(entry.path().join("stat")).ok()?;
        let parent = String::from_utf8_lossy(&line).rsplit_once(") ")?.1.split(' ').nth(1)?.parse().ok()?;
        Some((process, parent))
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(with_parent).collect()
}
