//! What the page may ask for.

use serde::Deserialize;
use serde_json::{Value, json};
use tappet_reports::Folder;
use tappet_station::Diagnostic;

use crate::edit::Edit;
use crate::http::{Request, Response};
use crate::panel::{Order, Panel};
use crate::run::Run;
use crate::{Devices, Result, Workbench, lock};

macro_rules! page {
    ($($name:literal),*) => { [$((concat!("/", $name), include_str!(concat!("../page/", $name)))),*] };
}

const PAGE: &[(&str, &str)] = &page![
    "index.html",
    "workbench.css",
    "main.js",
    "dom.js",
    "server.js",
    "geometry.js",
    "canvas.js",
    "marks.js",
    "table.js",
    "choice.js",
    "find.js",
    "divider.js",
    "findings.js",
    "principles.js",
    "wires.js",
    "plan.js",
    "tools.js",
    "forms.js",
    "panel.js",
    "run.js"
];

/// A report has its scripts in itself, and they may ask the workbench nothing.
const INLINE_ONLY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; form-action 'none'";

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "snake_case", deny_unknown_fields)]
enum Ask {
    Plan,
    /// `revision` is that of the plan that the page shows.
    Change {
        revision: u64,
        change: Change,
    },
    Differences,
    Text,
    /// How all stands. `panel` is the `version` of the panel's state that the page has.
    Status {
        panel: Option<u64>,
    },
    Connect {
        on_bench: bool,
    },
    PanelLayout,
    Order {
        order: Order,
    },
    SaveScenario {
        name: String,
    },
    Disconnect,
    StartTest {
        on_bench: bool,
        is_quick: bool,
    },
    StopTest,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Change {
    Edit(Edit),
    Undo,
    Redo,
    Save,
    ReadAnew,
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        _ => "application/octet-stream",
    }
}

impl Devices {
    fn panel(&self) -> Result<&Panel> {
        self.panel.as_ref().ok_or_else(|| Diagnostic::error("the panel is not connected"))
    }

    /// The panel whose steps can be saved.
    fn last_panel(&self) -> Option<&Panel> {
        self.panel.as_ref().or(self.disconnected.as_ref())
    }

    fn disconnect(&mut self) {
        if let Some(mut panel) = self.panel.take() {
            panel.disconnect();
            self.disconnected = Some(panel);
        }
    }
}

impl Workbench<'_> {
    pub(crate) fn answer(&self, Request { path, body }: Request) -> Response {
        let path = path.split('?').next().unwrap_or_default();
        match body {
            Some(body) if path == "/ask" => match serde_json::from_slice(&body) {
                Ok(ask) => {
                    let answer =
                        self.ask(ask).map_or_else(|error| json!({ "refused": error }), |it| json!({ "answer": it }));
                    Response::new(200, "application/json", answer.to_string().into_bytes())
                }
                Err(error) => Response::refusal(400, &format!("The workbench cannot read that: {error}")),
            },
            None if let Some(response) = self.file(path) => response,
            _ => Response::refusal(404, "The workbench has nothing of that name."),
        }
    }

    /// A file of the page, or a report of the last test run.
    fn file(&self, path: &str) -> Option<Response> {
        if let Some(name) = path.strip_prefix("/evidence/") {
            let name = Folder::file_names().find(|it| *it == name)?;
            let file = lock(&self.devices).run.as_ref()?.folder.join(name);
            return Some(Response {
                policy: INLINE_ONLY,
                ..Response::new(200, media_type(name), std::fs::read(file).ok()?)
            });
        }
        let (name, text) = PAGE.iter().find(|(name, _)| *name == if path == "/" { "/index.html" } else { path })?;
        Some(Response::new(200, media_type(name), text.as_bytes()))
    }

    fn ask(&self, ask: Ask) -> Result<Value> {
        let done = |()| Value::Null;
        match ask {
            Ask::Plan => Ok(lock(&self.plan).view(self.options)),
            Ask::Change { revision, change } => self.change(revision, change),
            Ask::Differences => lock(&self.plan).differences(),
            Ask::Text => Ok(json!(lock(&self.plan).whole_text())),
            Ask::Status { panel } => Ok(self.status(panel)),
            Ask::Connect { on_bench } => self.connect(on_bench).map(done),
            Ask::PanelLayout => Ok(lock(&self.devices).panel()?.layout()),
            Ask::Order { order } => lock(&self.devices).panel()?.order(order).map(done),
            Ask::SaveScenario { name } => self.save_scenario(&name),
            Ask::Disconnect => {
                lock(&self.devices).disconnect();
                Ok(Value::Null)
            }
            Ask::StartTest { on_bench, is_quick } => self.start_test(on_bench, is_quick).map(done),
            Ask::StopTest => {
                lock(&self.devices).run.iter_mut().for_each(Run::stop);
                Ok(Value::Null)
            }
        }
    }

    fn change(&self, revision: u64, change: Change) -> Result<Value> {
        let mut plan = lock(&self.plan);
        if revision != plan.revision {
            return Err(
                Diagnostic::error("the station has just been changed in another window").help("look, and try again")
            );
        }
        match change {
            Change::Edit(edit) => plan.edit(edit),
            Change::Undo => plan.undo(),
            Change::Redo => plan.redo(),
            Change::Save => plan.save(),
            Change::ReadAnew => plan.read_anew(),
        }?;
        Ok(plan.view(self.options))
    }

    fn status(&self, known: Option<u64>) -> Value {
        let (plan, mut devices) = (lock(&self.plan), lock(&self.devices));
        json!({
            "revision": plan.revision, "has_changed_on_disk": plan.files.has_changed_on_disk(),
            "panel": devices.panel.as_ref().map(|panel| panel.view(known, plan.text())),
            "steps": devices.last_panel().map(Panel::steps).unwrap_or_default(),
            "run": devices.run.as_mut().map(|run| run.view(plan.text())),
        })
    }

    fn need_bench(&self, on_bench: bool) -> Result<()> {
        if on_bench && self.options.bench_name().is_none() {
            return Err(Diagnostic::error("no bench is given").help("start `tappet serve` with --bench or --device"));
        }
        Ok(())
    }

    fn connect(&self, on_bench: bool) -> Result<()> {
        self.need_bench(on_bench)?;
        let (station, text) = {
            let plan = lock(&self.plan);
            (plan.sound_station(self.options)?, plan.text().to_owned())
        };
        let bench = on_bench.then(|| self.options.bench(&station)).transpose()?;
        let prepared = Panel::prepare(self.options.application(&station)?, station, bench, text)?;
        let mut devices = lock(&self.devices);
        if on_bench && devices.run.as_mut().is_some_and(|run| run.is_on_bench && run.is_running()) {
            return Err(Diagnostic::error("a test is running on the bench").help("stop it, or let it end"));
        }
        // The old link is closed before the new one is opened.
        (devices.panel, devices.disconnected) = (None, None);
        devices.panel = Some(Panel::connect(prepared));
        Ok(())
    }

    fn save_scenario(&self, name: &str) -> Result<Value> {
        let write = lock(&self.devices).last_panel().map(|panel| panel.scenario(name));
        let (text, notes) = write.ok_or_else(|| Diagnostic::error("nothing has been done yet"))?()?;
        let path = lock(&self.plan).files.add_scenario(&text)?;
        Ok(json!({ "file": path.to_string_lossy(), "notes": notes }))
    }

    fn start_test(&self, on_bench: bool, is_quick: bool) -> Result<()> {
        self.need_bench(on_bench)?;
        let (plan, mut devices) = (lock(&self.plan), lock(&self.devices));
        if devices.run.as_mut().is_some_and(Run::is_running) {
            return Err(Diagnostic::error("a test is running already"));
        } else if on_bench && devices.panel.as_ref().is_some_and(Panel::holds_the_bench) {
            return Err(Diagnostic::error("the panel is connected to the bench").help("disconnect it first"));
        }
        let command = self.options.test_command(on_bench);
        let mut command = command.map_err(|error| Diagnostic::error(format!("cannot start the test: {error}")))?;
        if is_quick {
            command.arg("--no-seeded-faults");
        }
        devices.run = Some(Run::start(command, &plan, on_bench)?);
        Ok(())
    }
}
