//! The panel: a device that is worked by hand, while the principles are watched.
//!
//! Each button is a step of the application's scenarios, and is played as one. So what is saved is what was done.

mod buttons;
mod looks;
mod recording;
mod session;
mod view;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use serde::Deserialize;
use tappet_adapters::{BenchFile, Level, Setup};
use tappet_model::{Application, Millis, Model, Pairs};
use tappet_station::{Diagnostic, Station};

use self::buttons::Button;
use self::looks::Variables;
use self::recording::Recording;
use crate::picture::Picture;
use crate::{Result, first, lock};

/// The longest that the clock is moved at once: an hour.
const MAX_WAIT: Millis = 3_600_000;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Order {
    /// The button at this position among all of the panel that has this id.
    Press { panel: u64, button: usize },
    /// Moves a simulated clock on.
    Wait { ms: Millis },
    /// Whether a simulated clock is to stand still, or else to keep pace with real time.
    Pause(bool),
}

/// All that stays the same while a panel is connected.
pub(crate) struct Subject {
    id: u64,
    application: Application,
    station: Station,
    model: Model,
    file: BenchFile,
    setup: Setup,
    is_on_bench: bool,
    /// The plan's text when the panel was connected.
    plan: String,
    picture: Picture,
    variables: Variables,
    buttons: Vec<Button>,
}

/// How the device stands. The session writes it, and requests read it.
#[derive(Clone, Default)]
struct Standing {
    /// Changes whenever anything below does but the times.
    version: u64,
    state: Vec<u8>,
    /// For each wire that is an output, the level that was last reported.
    levels: Vec<Option<Level>>,
    /// The instances of principles that have been broken, each with the time.
    broken: Vec<(usize, Millis)>,
    illegal: Option<String>,
    /// What the wires do not show, and what can go unnoticed on the link.
    caveats: Vec<String>,
    has_been_reset: bool,
    /// The step that is under way.
    busy: Option<String>,
    /// Whether that is a button's, and not a mere wait.
    is_pressed: bool,
    /// Why the last step was not done.
    obstacle: Option<String>,
    /// Why the link is down. It stays so until the user connects again.
    failure: Option<String>,
    is_paused: bool,
    recording: Recording,
    now: Millis,
    jitter: Millis,
}

/// A number that no panel or state has had in this process.
fn next_number() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Ordering::Relaxed) + 1
}

struct Shared {
    subject: Subject,
    standing: Mutex<Standing>,
    stop: AtomicBool,
}

impl Shared {
    fn change(&self, change: impl FnOnce(&mut Standing)) {
        let mut standing = lock(&self.standing);
        change(&mut standing);
        standing.version = next_number();
    }
}

/// A connected panel. Dropping it closes the link.
pub(crate) struct Panel {
    shared: Arc<Shared>,
    orders: Option<Sender<Order>>,
    session: Option<JoinHandle<()>>,
}

impl Panel {
    /// For a bench, or else for the simulator. Nothing is sent yet.
    pub fn prepare(
        application: Application,
        station: Station,
        bench: Option<BenchFile>,
        plan: String,
    ) -> Result<Subject> {
        let model = Model::new(&application, &station, Pairs::Near).map_err(first)?;
        if !model.has_principles() {
            let error = Diagnostic::error("the panel needs an application that is judged by principles");
            return Err(error.help("start `tappet serve` with --app conventional"));
        }
        let (is_on_bench, mut file) = (bench.is_some(), bench.unwrap_or_default());
        file.set_station(&station);
        let (setup, variables) = (Setup::new(&file, &model)?, Variables::new(&model));
        let (picture, buttons) = (Picture::new(&station), buttons::of(&station, &model, &setup, &variables));
        let id = next_number();
        Ok(Subject { id, application, station, model, file, setup, is_on_bench, plan, picture, variables, buttons })
    }

    /// Opens the link, and resets the device.
    pub fn connect(subject: Subject) -> Self {
        let standing = Standing {
            version: next_number(),
            state: subject.model.initial_state(),
            levels: vec![None; subject.setup.map().wires().len()],
            busy: Some("the link is opened, and the device is reset".to_owned()),
            recording: Recording::new(&subject),
            ..Standing::default()
        };
        let shared = Arc::new(Shared { subject, standing: Mutex::new(standing), stop: AtomicBool::new(false) });
        let ((orders, received), own) = (channel(), Arc::clone(&shared));
        let session = std::thread::spawn(move || session::run(&own, received));
        Self { shared, orders: Some(orders), session: Some(session) }
    }

    pub fn holds_the_bench(&self) -> bool {
        self.shared.subject.is_on_bench && lock(&self.shared.standing).failure.is_none()
    }

    /// No order waits its turn: it would move points at a time when the user no longer expects that.
    pub fn order(&self, order: Order) -> Result<()> {
        let (subject, mut standing) = (&self.shared.subject, lock(&self.shared.standing));
        let step = match order {
            _ if standing.failure.is_some() => return Err(Diagnostic::error("the link is lost").help("connect again")),
            Order::Pause(is_paused) => {
                (standing.is_paused, standing.version) = (is_paused, next_number());
                return Ok(());
            }
            _ if let Some(step) = &standing.busy => {
                return Err(Diagnostic::error(format!("the last step is still under way: {step}")));
            }
            Order::Press { panel, button } if panel == subject.id && button < subject.buttons.len() => {
                subject.buttons[button].step.clone()
            }
            Order::Wait { ms: ..=MAX_WAIT } => "time passes".to_owned(),
            _ => return Err(Diagnostic::error("this panel has no such button")),
        };
        (standing.busy, standing.obstacle, standing.version) = (Some(step), None, next_number());
        self.orders.iter().for_each(|orders| orders.send(order).unwrap_or_default());
        Ok(())
    }

    /// The work of making a feature file of what has been done, which gives its text and notes on what it leaves out.
    pub fn scenario(&self, name: &str) -> impl FnOnce() -> Result<(String, Vec<String>)> + use<> {
        let (shared, name) = (Arc::clone(&self.shared), name.to_owned());
        let recording = lock(&shared.standing).recording.clone();
        move || recording.feature(&shared.subject, &name)
    }

    /// What has been done, as the steps of a scenario.
    pub fn steps(&self) -> Vec<String> {
        lock(&self.shared.standing).recording.steps()
    }

    /// Closes the link. What has been done can still be saved.
    pub fn disconnect(&mut self) {
        self.shared.stop.store(true, Ordering::Relaxed);
        self.orders = None;
        let _ = self.session.take().map(JoinHandle::join);
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        self.disconnect();
    }
}
