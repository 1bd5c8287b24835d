//! `tappet test`, as a process of its own: so its evidence is that of the command, and it is stopped as by Ctrl-C.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde_json::{Value, json};
use tappet_station::Diagnostic;

use crate::plan::Plan;
use crate::{Result, lock};

/// The page shows so many of the last lines that the command has printed.
const MAX_LINES: usize = 400;

pub(crate) struct Run {
    pub is_on_bench: bool,
    pub folder: PathBuf,
    /// The plan's text when the run began.
    plan: String,
    child: Child,
    began: Instant,
    is_stopping: bool,
    said: Arc<Mutex<Said>>,
    /// Gives the command's JSON object, once it has printed all.
    reader: Option<JoinHandle<Value>>,
    ending: Option<Ending>,
}

struct Ending {
    code: Option<i32>,
    took: Duration,
    result: Value,
}

#[derive(Default)]
struct Said {
    lines: VecDeque<String>,
    progress: Option<Progress>,
}

/// The present stage of the command.
#[derive(Debug, PartialEq, Serialize)]
struct Progress {
    stage: String,
    done: u64,
    total: u64,
    /// As in "about 8 minutes left".
    left: Option<String>,
}

/// Reads `STAGE: TOTAL`, or `STAGE: DONE of TOTAL`, which may go on with the time that is left.
fn progress(line: &str) -> Option<Progress> {
    let (stage, counts) = line.split_once(": ").filter(|(stage, _)| stage.starts_with(char::is_uppercase))?;
    let (counts, left) = match counts.split_once(", ") {
        Some((counts, left)) if left.ends_with(" left") => (counts, Some(left.to_owned())),
        _ => (counts, None),
    };
    let (done, total) = counts.split_once(" of ").unwrap_or(("0", counts));
    Some(Progress { stage: stage.to_owned(), done: done.parse().ok()?, total: total.parse().ok()?, left })
}

impl Run {
    /// Tests the plan's file, with the evidence in a new folder beside it.
    pub fn start(mut command: Command, plan: &Plan, is_on_bench: bool) -> Result<Self> {
        let (station, folder) = (plan.saved_file()?, plan.files.new_evidence());
        let mut out = std::ffi::OsString::from("--out=");
        out.push(&folder);
        command.arg(out).args(["--json", "--"]).arg(station);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl-C at the terminal must reach it only once, through this process: a second would end it with no report.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child =
            command.spawn().map_err(|error| Diagnostic::error(format!("cannot start the test: {error}")))?;
        let (said, notes, result) = (Arc::<Mutex<Said>>::default(), child.stderr.take(), child.stdout.take());
        let heard = Arc::clone(&said);
        let reader = std::thread::spawn(move || {
            let result =
                std::thread::spawn(move || result.and_then(|it| serde_json::from_reader(BufReader::new(it)).ok()));
            for line in notes.into_iter().flat_map(|it| BufReader::new(it).split(b'\n').map_while(std::io::Result::ok))
            {
                lock(&heard).take(String::from_utf8_lossy(&line).into_owned());
            }
            result.join().ok().flatten().unwrap_or_default()
        });
        let (began, reader, plan) = (Instant::now(), Some(reader), plan.text().to_owned());
        Ok(Self { is_on_bench, folder, plan, child, began, is_stopping: false, said, reader, ending: None })
    }

    pub fn is_running(&mut self) -> bool {
        if self.reader.as_ref().is_some_and(JoinHandle::is_finished)
            && let Ok(Some(status)) = self.child.try_wait()
        {
            let result = self.reader.take().and_then(|it| it.join().ok()).unwrap_or_default();
            self.ending = Some(Ending { code: status.code(), took: self.began.elapsed(), result });
        }
        self.ending.is_none()
    }

    /// The first time it ends the run with its report. A second time it ends it at once.
    pub fn stop(&mut self) {
        if !matches!(self.child.try_wait(), Ok(None)) {
            return;
        }
        self.is_stopping = true;
        #[cfg(unix)]
        let _ = nix::sys::signal::kill(nix::unistd::Pid::from_raw(self.child.id() as i32), nix::sys::signal::SIGINT);
        #[cfg(not(unix))]
        let _ = self.child.kill();
    }

    /// `plan` is the plan's text now.
    pub fn view(&mut self, plan: &str) -> Value {
        let (is_running, ending, said) = (self.is_running(), self.ending.as_ref(), lock(&self.said));
        let result = |key: &str| ending.map(|it| it.result[key].clone());
        json!({
            "is_running": is_running, "is_stopping": self.is_stopping, "is_on_bench": self.is_on_bench,
            "seconds": ending.map_or(self.began.elapsed(), |it| it.took).as_secs(),
            "progress": said.progress, "lines": said.lines, "folder": self.folder.to_string_lossy(),
            "code": ending.and_then(|it| it.code), "has_report": !is_running && self.folder.join("report.html").is_file(),
            "conclusion": result("conclusion"), "is_outdated": self.plan != plan,
            "passed": result("passed"), "failed": result("failed"), "inconclusive": result("inconclusive"),
        })
    }
}

impl Said {
    fn take(&mut self, line: String) {
        match progress(&line) {
            Some(progress) => self.progress = Some(progress),
            None => self.lines.push_back(line),
        }
        self.lines.drain(..self.lines.len().saturating_sub(MAX_LINES));
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if !self.is_stopping {
            self.stop();
        }
        let _ = self.child.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::progress;

    #[test]
    fn progress_is_told_from_results() {
        let read = |line| progress(line).map(|it| (it.done, it.total, it.left));
        assert_eq!(read("Running tests: 890"), Some((0, 890, None)));
        let left = Some("about 8 minutes left".to_owned());
        assert_eq!(read("Running tests: 12 of 890, about 8 minutes left"), Some((12, 890, left)));
        assert_eq!(read("Mini: 1514 tests of 12354 steps in all"), None);
        assert_eq!(read("Report: mini-evidence/report.html"), None);
    }
}
